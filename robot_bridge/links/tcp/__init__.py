"""A plain TCP connection."""
