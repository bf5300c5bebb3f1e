"""The MELFA R3 text protocol: commands, answers and the one-at-a-time exchange."""
