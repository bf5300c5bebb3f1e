"""Drives industrial robot controllers through their fieldbus command registers."""

from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robot_bridge.robot import Robot

__all__ = ["Robot"]
# A colcon install has no package metadata to ask.
__version__ = "0.1.0"

# The generated msg, srv and action packages are installed apart from a checkout's sources.
__path__ = extend_path(__path__, __name__)


def __getattr__(name: str) -> Any:
    """Import Robot on first use: whoever wants only a message type should not pay for it."""
    if name == "Robot":
        from robot_bridge.robot import Robot

        return Robot
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
