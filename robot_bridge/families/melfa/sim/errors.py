"""The error numbers with which the simulated controller refuses or trips."""

# The manual explains 60 and 4140; users report the next five. Those from 9000 are the simulator's own.
EMERGENCY, NO_PROGRAM = 60, 4140
SYNTAX, ERROR_ACTIVE, RUNNING, UNKNOWN_COMMAND, NO_RIGHT = 4220, 5600, 5640, 6010, 6020
INJECTED, NOT_READY, OUT_OF_RANGE, UNDEFINED, NOT_OPEN, PROTECTED, CAUTION = range(9000, 9007)
# Recalled from the error list, and not verified. The axis's number is added to the first.
TOO_FAST, PACKET_TIMEOUT, BAD_PACKET = 2130, 7820, 7840
TEXTS = {
    **{TOO_FAST + axis: f"J{axis} was commanded too fast" for axis in range(1, 9)},
    PACKET_TIMEOUT: "No MXT packet in time",
    BAD_PACKET: "Malformed MXT packet",
    EMERGENCY: "Emergency stop at the panel",
    NO_PROGRAM: "No such program",
    SYNTAX: "Syntax error",
    ERROR_ACTIVE: "An error is active",
    RUNNING: "Still running",
    UNKNOWN_COMMAND: "Unknown command",
    NO_RIGHT: "No operation right",
    INJECTED: "Simulated fault (過負荷)",
    NOT_READY: "Servo off, teach mode or start blocked",
    OUT_OF_RANGE: "Target out of range",
    UNDEFINED: "Not defined",
    NOT_OPEN: "Nothing is open",
    PROTECTED: "The file exists or is protected",
    CAUTION: "Simulated caution",
}


class Rejected(Exception):
    def __init__(self, number: int, place: str = "") -> None:
        self.number, self.place = number, place
