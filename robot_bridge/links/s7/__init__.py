"""Siemens's S7 protocol."""
