"""A serial line."""
