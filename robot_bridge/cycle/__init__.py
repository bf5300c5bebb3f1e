"""The clock, the owner of the link, scheduling and stopping."""
