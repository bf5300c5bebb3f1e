"""Epson RC+ extended remote I/O: a mailbox for one command at a time."""
