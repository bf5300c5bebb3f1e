"""The start and the stop of a motion command."""

from robot_bridge.errors import Refused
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
        self._move_has_till = self._move_blends = False
        self._stop_input_works = False

    def run(self, name: str, values: Values, target: Joints | Pose | None, speed: float) -> Steps[None]:
        """Send one motion command, once, and return at standstill."""
        is_jog = name == "jog_step"
        till = not is_jog and self._epson.stop_bit != UNUSED and values.get("condition", "none") == "none"
        calls = plan(name, {**values, "condition": "till"} if till else values, self._mailbox.area)
        request = calls[0].command.encode_request(calls[0].values)
        blends = not is_jog and (values.get("cp") or (yield from self._may_be_on("get_cp", "enabled")))
        yield from self.limit_power()
        if till:
            yield from self._arm_till()
        yield from self._mailbox.until_idle()
        self._driver.check_ready()
        self._driver.begin_motion(target, speed)
        self._readings.move_begins()
        self._move = self._mailbox.handshake.submit([request])
        self._move_has_till, self._move_blends = till, bool(blends)
        yield from self._mailbox.finish(calls, self._move, moves=True)
        if blends:
            # A blended move is answered when it begins to brake.
            yield from self._pause(self._epson.stop_time)
        self._move = None
        self._readings.move_ended()

    def limit_power(self) -> Steps[None]:
        if not self._epson.high_power and (yield from self._may_be_on("get_power", "high")):
            yield from self._mailbox.write("set_power", {"high": False})

    def halt(self) -> None:
        handshake = self._mailbox.handshake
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
        if move and move.responses:
            # The answer may precede standstill: after an error, or when the move was blended.
            yield from self._pause(self._epson.stop_time if move.refused or self._move_blends else 0.0)
        yield from self._mailbox.until_idle()
        self._move = None
        self._wire.set_stop_bit(False)
        yield from self._status.read()
        if self._status.hides_readings and (move is None or move.responses):
            return
        self._readings.doubt_standstill()
        yield from self._readings.read_joints()
        if not self._driver.settings.read_only and not self._driver.obstacle():
            yield from self._tuning.restore()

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
        yield from self._mailbox.call("set_till", bit=epson.stop_input, on=True)

    def _may_be_on(self, query: str, field: str) -> Steps[bool]:
        yield from self._mailbox.make_room(1)
        answer = yield from self._mailbox.aside(query)
        return answer is None or bool(answer[field])

    def _pause(self, seconds: float) -> Steps[None]:
        yield from self._driver.wait_until(lambda: False, seconds)
