"""The wire trace: JSON Lines, in which a header precedes entries of [seconds, kind, text]."""

FORMAT, VERSION = "robot_bridge trace", 1
HEADER_START = f'{{"format": "{FORMAT}"'.encode()
