"""Every failure that robot_bridge reports. A message names the cause and the next step."""

import math
from collections.abc import Iterable


class RobotBridgeError(Exception):
    """The root of the hierarchy."""


class SettingsError(RobotBridgeError):
    """A setting is missing, misspelt or out of range."""


class InvalidRequest(RobotBridgeError):
    """The request is malformed or out of range. Nothing was changed or moved."""


class Unsupported(RobotBridgeError):
    """This controller, or these settings, cannot do that."""


class Refused(RobotBridgeError):
    """The request is sound, but the robot's state or a safety setting forbids it now."""


class Busy(Refused):
    """Another motion runs, or the queue is full."""


class ControllerError(RobotBridgeError):
    """The controller answered with an error. `code` is the number that its pendant shows."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class NotFound(ControllerError):
    """The controller holds no such point, variable, parameter or program."""


class Stopped(RobotBridgeError):
    """The motion was ended early, and the arm is confirmed to stand still."""


class ToleranceViolated(RobotBridgeError):
    """A trajectory did not end where, or by when, its goal demanded."""


class GripFailed(RobotBridgeError):
    """The gripper was switched, but its readings did not follow in time. The rest is as in a Grasp."""

    def __init__(self, message: str, position: float = math.nan, *, stalled: bool = False) -> None:
        super().__init__(message)
        self.position, self.stalled = position, stalled


class OutcomeUnknown(RobotBridgeError):
    """The command may or may not have run, or the arm may still move. It is never sent again."""


class LinkError(RobotBridgeError):
    """There is no usable connection. The cycle closes the link and opens it again."""


class ProtocolError(LinkError):
    """The peer sent something that its protocol does not allow."""


def nearest_word(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    import difflib  # A node that meets no misspelt word does without it.

    return next(iter(difflib.get_close_matches(word[:80].lower(), known, 1, cutoff)), None)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return ' Did you mean ...?' for the nearest known word, or '' when none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = nearest_word(word, by_lower_case)
    return f" Did you mean '{by_lower_case[nearest]}'?" if nearest else ""
