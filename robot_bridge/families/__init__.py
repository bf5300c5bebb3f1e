"""One folder per maker, and beside them what every family builds on."""
