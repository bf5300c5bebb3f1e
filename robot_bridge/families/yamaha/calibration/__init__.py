"""Finds the pulse scales and arm lengths, which these controllers do not tell."""
