"""The read-update-write cycle: the only owner of the link, in a process of its own."""
