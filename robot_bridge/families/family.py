"""The one object that a family exports. It names the family's parts, and imports none of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from robot_bridge.parts import Part

if TYPE_CHECKING:
    from robot_bridge.archive.base import Archive
    from robot_bridge.archive.maker_file import MakerFile
    from robot_bridge.commissioning.calibration import Calibration
    from robot_bridge.commissioning.checks import Checks
    from robot_bridge.commissioning.verify.probes import Probes
    from robot_bridge.families.arm_model import ArmModel
    from robot_bridge.families.driver import Driver
    from robot_bridge.families.listener import Listener
    from robot_bridge.settings import Settings, SimSettings
    from robot_bridge.sim.base import SimController
    from robot_bridge.sim.gripper import Terminals

REGISTER_LINKS = ("ethernet_ip", "slmp", "s7", "profibus", "modbus_tcp", "logix")
TEXT_LINKS = ("tcp", "serial")


@dataclass(frozen=True)
class Controller:
    title: str
    default_link: str
    links: tuple[str, ...]
    link_effect: str = ""
    """What merely connecting or disconnecting does to it."""
    stops_on_close: bool = False
    """Closing the link is an emergency stop, so the servos never outlast a command."""


@dataclass(frozen=True)
class Samples:
    """Names that exist on the simulated controller, for the demo and the tests."""

    point: str
    undefined_point: str
    variable: str
    output: str
    parameter: str
    parameter_joint: str = ""
    """The joint to name with `parameter`, if each axis has its own."""
    program: str = ""


@dataclass(frozen=True, kw_only=True)
class Family:
    name: str
    """Of its folder, and of its group of settings."""
    controllers: Mapping[str, Controller]
    settings: Part[type]
    sim_settings: Part[type[SimSettings]]
    driver: Part[type[Driver]]
    simulator: Part[type[SimController]]
    terminals: Part[Callable[[Any], Terminals]]
    """Given the simulated controller, where a gripper is wired to it."""
    archive: Part[type[Archive]]
    listener: Part[type[Listener]]
    checks: Part[type[Checks]]
    probes: Part[type[Probes]]
    calibration: Part[type[Calibration]] | None = None
    point_files: Part[type[MakerFile]] | None = None
    """Reads the files of the maker's own software."""
    resident_program: Part[Callable[[Settings], str]] | None = None
    """Gives the text that the user enters on the controller for continuous mode."""
    samples: Samples
    models: Part[tuple[ArmModel, ...]]
    rehearsal: tuple[tuple[str, object], ...] = ()
    """Settings that a joint move needs, and that `init` chooses for a simulated arm only."""
    usual_arm: str
    """The arm that `init` assumes: one of the choices of its --arm."""
    image_sizes: Callable[[Any], tuple[int, int]] = lambda _: (0, 0)
    """The bytes sent and received on a register link, given the family's group of settings."""
    stream_filter: Callable[[Any], float] | None = None
    """Set if continuous mode streams a target for each of the controller's cycles, in place of routes.

    Given the family's group of settings: the time constant of the controller's low-pass filter.
    """
    counts_pulses: bool = False
    """It reports joints in pulses, so each needs its `pulses_per_unit`."""
    code_format: str = "{}"
    """How the manual writes a command's number."""
