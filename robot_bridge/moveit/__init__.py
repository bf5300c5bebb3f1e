"""MoveIt's configuration, derived from the settings. It needs no MoveIt, so CI can test it."""
