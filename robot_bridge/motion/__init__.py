"""Frames, kinematics and limits. What the cycle imports needs no NumPy, which keeps it small."""
