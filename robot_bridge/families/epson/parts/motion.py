"""The start and the stop of a motion command."""

from collections.abc import Sequence
from typing import NamedTuple

from robot_bridge.errors import ControllerError, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.status import StatusReader
from robot_bridge.families.epson.parts.tuning import Tuning
from robot_bridge.families.epson.parts.wire import Wire
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.handshake import Phase, Transaction
from robot_bridge.families.epson.protocol.operations import plan
from robot_bridge.families.epson.settings import UNUSED, EpsonSettings
from robot_bridge.model import Joints, Pose
from robot_bridge.settings import narrow

ORDERS_PER_UPDATE = 20


class Order(NamedTuple):
    """A motion command's values, and what `Driver.begin_motion` is told of it."""

    values: Values
    target: Joints | Pose | None
    speed: float


class Motion:
    def __init__(
        self,
        driver: Driver,
        wire: Wire,
        mailbox: Mailbox,
        readings: Readings,
        status: StatusReader,
        tuning: Tuning,
    ) -> None:
        self._driver = driver
        self._wire = wire
        self._mailbox = mailbox
        self._readings = readings
        self._status = status
        self._tuning = tuning
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._move: Transaction | None = None
        """The motion command, until it has ended well or a stop has dealt with it."""
        self._move_has_till = False
        self._may_coast = False
        """A move with CP has been sent. It is answered when it begins to brake, and then still moves."""
        self._stop_input_works = False

    def run(self, name: str, values: Values, target: Joints | Pose | None, speed: float) -> Steps[None]:
        """Send one motion command, once, and return at standstill."""
        yield from self.run_all(name, [Order(values, target, speed)])

    def run_all(self, name: str, orders: Sequence[Order]) -> Steps[list[float]]:
        """Each follows the answer to the one before at once. Return how long each exchange took."""
        mailbox, driver, is_jog = self._mailbox, self._driver, name == "jog_step"
        has_own_condition = orders[0].values.get("condition", "none") != "none"
        till = not (is_jog or has_own_condition) and self._epson.stop_bit != UNUSED
        condition = {"condition": "till"} if till else {}
        encoded = []
        for order in orders:
            calls = plan(name, order.values | condition, mailbox.area)
            encoded.append((order, calls, calls[0].command.encode_request(calls[0].values)))
            if len(encoded) % ORDERS_PER_UPDATE == 0:
                yield
        always_blends = not is_jog and (yield from self._cp_may_be_on())
        yield from self.limit_power()
        if till:
            yield from self._arm_till()
        seconds = []
        for order, calls, request in encoded:
            yield from mailbox.until_idle()
            driver.check_ready()
            driver.begin_motion(order.target, order.speed)
            self._readings.move_begins()
            began, has_cp = driver.now, bool(order.values.get("cp"))
            self._move, self._move_has_till = mailbox.handshake.submit([request]), till
            self._may_coast |= has_cp or always_blends
            yield from mailbox.finish(calls, self._move, moves=True)
            seconds.append(driver.now - began)
            must_stand = not has_cp or len(seconds) == len(orders)
            if must_stand and (has_cp or always_blends):
                yield from self._pause(self._epson.stop_time)
        self._move, self._may_coast = None, False
        mailbox.memory.renew()
        self._readings.move_ended()
        return seconds

    def has_high_power(self) -> Steps[bool]:
        """False also when the controller does not tell."""
        answer = yield from self._mailbox.aside("get_power")
        return bool(answer and answer["high"])

    def limit_power(self) -> Steps[None]:
        if not self._epson.high_power and (yield from self._may_be_on("get_power", "high")):
            yield from self._mailbox.write("set_power", {"high": False})

    def halt(self) -> None:
        handshake = self._mailbox.handshake
        if self._may_coast and self._move_has_till:
            self._wire.set_stop_bit(True)
        if self._move is None or self._move.done or self._move.responses:
            return
        if handshake.withdraw():
            self._move = None
        elif self._move_has_till and handshake.phase is not Phase.REQUEST:
            self._wire.set_stop_bit(True)
        else:
            # Only the reset takes back a request that the controller may not have seen yet.
            handshake.reset()

    def stop(self) -> Steps[None]:
        move, handshake = self._move, self._mailbox.handshake
        if move and not (yield from self._driver.wait_until(lambda: move.done, 2 * self._epson.stop_time)):
            handshake.reset()
        # An answer may precede standstill: after an error, or with CP.
        if self._may_coast or (move and move.refused):
            yield from self._pause(self._epson.stop_time)
        yield from self._mailbox.until_idle()
        coasted, self._move, self._may_coast = self._may_coast, None, False
        self._wire.set_stop_bit(False)
        yield from self._status.read()
        if self._status.hides_readings and (move is None or move.responses):
            return
        self._readings.doubt_standstill()
        try:
            yield from self._readings.read_joints()
        except Refused:
            if not coasted:
                raise
            yield from self._stop_coasting()
        if not self._driver.settings.read_only and not self._driver.obstacle():
            yield from self._tuning.restore()

    def _stop_coasting(self) -> Steps[None]:
        self._mailbox.handshake.reset()
        problem = (
            "A move with CP went on for longer than epson.stop_time after its answer (assumption cp-stop). "
            "Set trajectory.mode to point_to_point."
        )
        self._driver.say_once(problem)
        try:
            yield from self._readings.read_joints()
        except Refused:
            raise ControllerError(problem) from None

    def _cp_may_be_on(self) -> Steps[bool]:
        if (answer := self._mailbox.recall("get_cp", {})) is None:
            answer = {"enabled": (yield from self._may_be_on("get_cp", "enabled"))}
            self._mailbox.memory.keep("get_cp", {}, answer)
        return bool(answer["enabled"])

    def _arm_till(self) -> Steps[None]:
        """A wrong input number would make a stop late, so the first move tries the wire out."""
        epson = self._epson
        for level in () if self._stop_input_works else (True, False):
            self._wire.set_stop_bit(level)
            if (yield from self._mailbox.call("get_input_bit", bit=epson.stop_input))["on"] != level:
                self._wire.set_stop_bit(False)
                raise Refused(
                    f"Input {epson.stop_input} does not follow image bit {epson.stop_bit}, so it could "
                    "not stop the move. Correct epson.stop_input and epson.stop_bit, or set both to -1."
                )
        self._stop_input_works = True
        yield from self._mailbox.ensure("set_till", bit=epson.stop_input, on=True)

    def _may_be_on(self, query: str, field: str) -> Steps[bool]:
        yield from self._mailbox.make_room(1)
        answer = yield from self._mailbox.aside(query)
        return answer is None or bool(answer[field])

    def _pause(self, seconds: float) -> Steps[None]:
        yield from self._driver.wait_until(lambda: False, seconds)
