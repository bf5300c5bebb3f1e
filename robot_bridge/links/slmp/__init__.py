"""Mitsubishi's SLMP."""
