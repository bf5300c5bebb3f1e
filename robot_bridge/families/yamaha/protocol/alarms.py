"""The alarms whose numbers are known: from the manuals, and from a third party's work with an RCX340."""

from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    REFUSAL = auto()
    """It ends one command, or only informs, and leaves nothing standing."""
    MISSING = auto()
    """A refusal, because the controller does not hold what the command names."""
    STOP = auto()
    """It may stand until it is reset, but nothing is broken."""
    FAULT = auto()


class Known(NamedTuple):
    text: str
    remedy: str
    kind: Kind = Kind.REFUSAL


NO_CONTROL_RIGHT = "0.21"
EVENT_GROUP, DATA_DESTROYED_GROUP = "1.", "9."
_LINK = "Check the cable and the link's settings, then call reset_alarm and enable."
_SIDE = "Reach the other arm side by a PTP move first."
_SERVICE = "Restart the controller. If it comes back, the board needs service."

RCX340 = {
    "0.5": Known("busy", "Wait until the program or the other command has ended."),
    "0.20": Known("wrong mode", "Select automatic mode at the pendant."),
    NO_CONTROL_RIGHT: Known("the pendant has control", "Release control at the pendant."),
    "0.22": Known("forbidden by a safety setting", "Look at the safety settings on the pendant."),
    "2.300": Known(
        "standard coordinates are not set", "Set them at the pendant. Until then only pulses work."
    ),
    "2.314": Known("bad arch", "Choose another arch height."),
    "2.319": Known("the arm side cannot change", _SIDE),
    "2.320": Known("the arm side cannot change", _SIDE),
    "2.334": Known("soft limit exceeded", "Choose a target within the controller's own limits."),
    "2.335": Known("out of reach", "Check the target, and the selected shift and hand."),
    "3.203": Known("no such program", "Check the name on the pendant.", Kind.MISSING),
    "3.237": Known("the program is loaded already", "Reset it instead of loading it."),
    # The manual prints the first number, and a real controller gives the second.
    **dict.fromkeys(("4.2", "4.202"), Known("bad input format", "Check the command's arguments.")),
    "6.204": Known("no such point", "Teach or import it first.", Kind.MISSING),
    "6.236": Known("no such pallet", "Define it first.", Kind.MISSING),
    "6.262": Known("no such task", "Load a program into it first.", Kind.MISSING),
    "6.300": Known("motor power is off", "Call enable."),
    "6.301": Known("a servo is off", "Call enable."),
    "6.302": Known("not homed", "Send a return_to_origin goal."),
    "6.399": Known("an alarm stands", "Call get_alarms, remove the cause, then call reset_alarm."),
    "9.702": Known(
        "point data destroyed", "Initialise the points at the pendant, and restore a backup.", Kind.FAULT
    ),
    "12.75": Known("illegal remote command", "Check the setting 'controller', and the firmware's version."),
    "12.76": Known("remote commands are disabled", "Enable them at the pendant."),
    "12.100": Known("DHCP is enabled", "Give the board a fixed address, if that was not meant."),
    "12.400": Known(
        "stopped by the stop input",
        "If the bridge did not stop it, check DI06 of a parallel I/O board.",
        Kind.STOP,
    ),
    "12.551": Known("link error", _LINK, Kind.STOP),
    "12.552": Known("link time-out", _LINK, Kind.STOP),
    "12.600": Known(
        "emergency stop",
        "A closed link is one too. Release any button, then call reset_alarm and enable.",
        Kind.STOP,
    ),
    "12.762": Known("the EtherNet/IP board did not start", _SERVICE, Kind.FAULT),
    "12.763": Known(
        "the EtherNet/IP board's parameters do not match", "Initialise them at the pendant.", Kind.FAULT
    ),
    "12.900": Known("wrong option set-up", "Check which boards are fitted, and their IDs.", Kind.FAULT),
    "12.904": Known("the serial I/O board did not start", _SERVICE, Kind.FAULT),
    "17.800": Known(
        "motor overload",
        "Look for a collision, too much payload or too hard a duty cycle, and let the motor cool.",
        Kind.FAULT,
    ),
}
RCX240 = {
    "2.1": Known("soft limit exceeded", "Choose a target within the controller's own limits."),
    "5.38": Known("illegal option", "This robot or axis does not take that command."),
    "12.2": Known(
        "stopped by the interlock", "If the bridge did not stop it, check DI11 and the 24 V monitor setting."
    ),
}
