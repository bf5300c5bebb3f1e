"""A write counts only when the controller reads back what was written."""

import math

from robot_bridge.errors import ControllerError
from robot_bridge.model import Value


def not_taken(name: str) -> ControllerError:
    return ControllerError(
        f"The controller accepted {name}, but reads back something else. "
        "Look for a program, a protection or a dedicated signal that has a hold on it."
    )


def is_same(found: Value, written: Value, rounding: float = 0.0) -> bool:
    """A numeric variable may hold six digits only."""
    if isinstance(found, str) or isinstance(written, str):
        return str(found).upper() == str(written).upper()
    return math.isclose(found, written, rel_tol=1e-5, abs_tol=rounding)
