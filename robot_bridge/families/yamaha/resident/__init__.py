"""Continuous mode: the program that stays on the controller, and the parts that work it."""
