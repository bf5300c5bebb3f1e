"""The supervised first moves, which settle what the manuals leave open."""
