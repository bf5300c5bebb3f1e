"""The interface of a simulated controller. It has no socket, clock or thread."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from robot_bridge.controllers import family_of
from robot_bridge.links import ImageSizes
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Arm
from robot_bridge.sim.contrary import ContraryArm
from robot_bridge.sim.gripper import Gripper

Addressed = tuple[bytes, tuple[str, int]]
"""A UDP packet, with the host's address and port."""


class DatagramPeer(ABC):
    """The part of a controller that takes UDP packets beside its link, at a control cycle of its own."""

    period: float
    port: int
    """Where it wants to listen."""

    @abstractmethod
    def listens_at(self, number: int) -> None:
        """The server has got this port, which is another if the wanted one was taken."""

    @property
    @abstractmethod
    def is_cycling(self) -> bool:
        """Whether `run_cycle` has to be called each period."""

    @abstractmethod
    def run_cycle(self, packets: Sequence[Addressed], now: float) -> Addressed | None:
        """Take what has arrived since the last cycle, and return the reply."""


class SimController(ABC):
    datagrams: DatagramPeer | None = None

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.arm = (ContraryArm if settings.sim.contrary else Arm)(settings)
        self.violations: list[str] = []
        """Every rule of the manual that the host has broken."""

    @property
    def other_arms(self) -> list[Arm]:
        """The arms of the controller's other robots."""
        return []

    @property
    def image_sizes(self) -> ImageSizes:
        return ImageSizes()

    @abstractmethod
    def link_up(self, now: float) -> None: ...

    @abstractmethod
    def link_down(self, now: float) -> None: ...

    @abstractmethod
    def receive(self, data: bytes, now: float) -> None:
        """Take every image or text in order. `now` is its arrival, maybe before the last `advance`."""

    @abstractmethod
    def advance(self, now: float) -> None:
        """Let time pass, for the arm too. Called every few milliseconds; keep the scan time yourself."""

    @abstractmethod
    def transmit(self) -> bytes:
        """The present image, or the text that has not been sent yet."""

    # What happens to a controller from outside the link

    @abstractmethod
    def inject_alarm(self) -> None:
        """An alarm that stops the arm."""

    @abstractmethod
    def set_emergency_stop(self, pressed: bool) -> None: ...

    @abstractmethod
    def set_pendant(self, in_control: bool) -> None:
        """The pendant takes over, which stops a move, or hands back."""

    def allow_jogging(self, allowed: bool) -> None:  # noqa: B027 (most controllers need nothing)
        """What an operator does at the pendant before and after a continuous jog."""

    @abstractmethod
    def clear_alarm_at_pendant(self) -> None: ...

    @abstractmethod
    def restart(self) -> None:
        """A power cycle. Stored data stays."""


def make_controller(settings: Settings) -> SimController:
    family = family_of(settings.controller)
    controller: SimController = family.simulator.load()(settings)
    if settings.gripper.is_configured:
        controller.arm.gripper = Gripper(settings, family.terminals.load()(controller))
    return controller
