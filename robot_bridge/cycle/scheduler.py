"""What outlasts a connection: the client's messages, the status, and a stop that is still owed."""

from collections.abc import Callable

from robot_bridge.controllers import driver_class
from robot_bridge.cycle.messages import (
    CANCELLED_EARLY,
    STOPPED_BY_REQUEST,
    Answer,
    Cancel,
    KeepJogging,
    Keepsake,
    ShutDown,
    Stop,
    Submit,
)
from robot_bridge.cycle.session import Session
from robot_bridge.errors import InvalidRequest, LinkError, OutcomeUnknown, RobotBridgeError, Stopped
from robot_bridge.families.driver import Driver
from robot_bridge.links import Received
from robot_bridge.model import CONNECTING, Event, Notice, Status
from robot_bridge.settings import Settings

_REASONS_PER_OUTAGE = 4


class Scheduler:
    """The cycle without its I/O: the caller brings the time, the link's bytes and the client's messages."""

    def __init__(
        self,
        settings: Settings,
        emit: Callable[[Event | Answer | Keepsake], None],
        *,
        stop_owed: bool = False,
        keepsake: object = None,
    ) -> None:
        self.settings = settings
        self.session: Session | None = None
        self.closing = False
        self.notices_dead_host = True
        self._send = emit
        self._stop_owed = stop_owed and not settings.read_only
        self._last_driver: Driver | None = None
        self._keepsake = keepsake
        self._program_was_running = False
        self._last_submit = self._last_stop = -1
        self._cancelled_early: set[int] = set()
        self.link_problem = CONNECTING
        self._logged: set[str] = set()
        self._status: Status | None = None
        self._status_basis: object = None

    @property
    def finished(self) -> bool:
        return self.closing and (self.session.finished if self.session else not self._stop_owed)

    @property
    def stop_problem(self) -> str:
        """What to tell the user if the bridge ends now, or '' when no stop is owed."""
        if not (self.session.arm_may_move if self.session else self._stop_owed):
            return ""
        advice = "The arm may still move: use the emergency stop."
        if self._connected_session:
            return f"The controller did not confirm the stop. {advice}"
        return f"The stop was never delivered. {advice} {self.link_problem}"

    @property
    def _connected_session(self) -> Session | None:
        return self.session if self.session and self.session.connected else None

    def link_opened(self, now: float) -> None:
        driver = driver_class(self.settings.controller)(self.settings, self._send)
        driver.now = now
        if self._keepsake is not None:
            driver.inherit(self._keepsake)
        if self._last_driver:
            driver.take_over(self._last_driver)
        self._last_driver = driver
        self.session = Session(driver, self._emit, stop_owed=self._stop_owed)
        if self.closing:
            self.session.shut_down()

    def link_lost(self, reason: str) -> None:
        session, self.session = self.session, None
        # Attempts may fail in turn for several reasons. The status always has the latest.
        if reason not in self._logged and len(self._logged) < _REASONS_PER_OUTAGE:
            self._logged.add(reason)
            self._send(Notice(f"No connection to the controller; trying again. {reason}"))
        self.link_problem = reason
        self._publish_changes()
        if session:
            self._stop_owed = session.arm_may_move
            if session.connected:
                self._program_was_running = bool(session.driver.status.program_running)
            session.abandon(reason)

    def handle(self, message: object, now: float) -> None:
        if self.session:
            self.session.driver.now = now
        session = self._connected_session
        if isinstance(message, Submit):
            self._submit(message, session)
        elif isinstance(message, Stop):
            self._stop(message.job, session)
        elif isinstance(message, ShutDown):
            self.closing = True
            self._owe_stop_to_a_program()
            if self.session:
                self.session.shut_down()
        elif isinstance(message, Cancel) and message.job > self._last_submit:
            self._cancelled_early.add(message.job)
        elif isinstance(message, Cancel) and session:
            session.cancel(message.job)
        elif isinstance(message, KeepJogging) and session:
            session.keep_jogging()

    def client_fell_silent(self) -> None:
        self._owe_stop_to_a_program()
        session = self._connected_session
        if session and not self.settings.read_only:
            timeout = self.settings.parent_timeout
            cause = Stopped(f"The motion was stopped: the node was silent for {timeout:g} s.")
            session.end_grip(cause)
            if session.arm_may_move or session.has_motion or session.driver.status.program_running:
                session.stop(cause)

    def update(self, now: float, received: Received | None) -> None:
        """Raises when the connection has to go; call `link_lost` then."""
        if self.session:
            driver = self.session.driver
            driver.now = now
            if received:
                driver.received_at = received.sampled
                driver.receive(received.data)
            self.session.update()
        self._publish_changes()

    def _stop(self, job: int, session: Session | None) -> None:
        self._last_stop = job
        if session:
            session.stop(Stopped(STOPPED_BY_REQUEST), job)
            return
        self._owe_stop()
        text = f"Not connected, so the stop goes out as soon as the link is back. {self.link_problem}"
        self._send(Answer(job, error=OutcomeUnknown(text)))

    def _owe_stop(self) -> None:
        self._stop_owed = True
        if self.session:
            self.session.owe_stop()

    def _owe_stop_to_a_program(self) -> None:
        """A program outlives a lost link, but not the client that could have stopped it."""
        if self._program_was_running and not self._connected_session and not self.settings.read_only:
            self._owe_stop()

    def _submit(self, message: Submit, session: Session | None) -> None:
        job = self._last_submit = message.job
        try:
            if job in self._cancelled_early:
                self._cancelled_early.remove(job)
                raise Stopped(CANCELLED_EARLY)
            if job < self._last_stop and (
                message.request.drives_gripper or message.request.moves(self.settings)
            ):
                raise Stopped(STOPPED_BY_REQUEST)
            if session is None:
                raise LinkError(f"Not connected to the controller, so nothing was sent. {self.link_problem}")
            session.submit(job, message.request, notices_dead_host=self.notices_dead_host)
        except RobotBridgeError as error:
            self._send(Answer(job, error=error))
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            self._send(Answer(job, error=InvalidRequest(f"The request is malformed: {error}")))

    def _emit(self, message: Event | Answer) -> None:
        # A client that has its answer must not see the status from before it.
        self._publish_changes()
        self._send(message)

    def _publish_changes(self) -> None:
        if self._last_driver and (keepsake := self._last_driver.keepsake) != self._keepsake:
            self._keepsake = keepsake
            self._send(Keepsake(keepsake))
        self._publish_status()

    def _publish_status(self) -> None:
        session = self._connected_session
        basis = (session.driver.status, session.driver.motion_started) if session else self.link_problem
        if basis == self._status_basis:
            return
        self._status_basis = basis
        status = session.status() if session else Status(link_problem=self.link_problem)
        if status.connected and not (self._status and self._status.connected):
            self.link_problem = CONNECTING
            self._logged.clear()
            self._send(Notice("Connected to the controller.", is_problem=False))
        if status != self._status:
            self._status = status
            self._send(status)
