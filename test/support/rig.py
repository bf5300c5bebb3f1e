"""The real scheduler and driver against a simulated controller, in memory and in virtual time."""

import itertools
from pathlib import Path

from robot_bridge.cycle.messages import Answer, Cancel, KeepJogging, Keepsake, Stop, Submit
from robot_bridge.cycle.parcel import admit
from robot_bridge.cycle.scheduler import Scheduler
from robot_bridge.errors import LinkError, RobotBridgeError
from robot_bridge.families.family import TEXT_LINKS
from robot_bridge.goals import motions, requests
from robot_bridge.links import Received
from robot_bridge.model import Notice, Status
from robot_bridge.settings import make_settings
from robot_bridge.settings.file import read_values
from robot_bridge.sim.base import make_controller

CONFIG = Path(__file__).parents[2] / "config"
HOST = "127.0.0.1", 50000


class _Steps(requests.Request):
    def __init__(self, steps):
        self._steps = steps

    def run(self, driver):
        return self._steps


class Rig:
    """Each `tick` is one cycle. A violation or an internal error fails the test at once."""

    def __init__(
        self, controller, overrides=None, sim_overrides=None, *, connect=True, strict=True, shipped=True
    ):
        values = {**(read_values(CONFIG / f"{controller}.yaml") if shipped else {}), **(overrides or {})}
        self.settings = make_settings(values)
        self.sim = make_controller(make_settings({**values, **(sim_overrides or {})}))
        self.now = 1000.0
        self.events, self.answers = [], {}
        self.status = Status()
        self.strict = strict
        self._keepsake = None
        self.scheduler = Scheduler(self.settings, self.take)
        self.numbers = itertools.count()
        self._control_cycle = self.now
        self._datagrams = []
        self.sim.advance(self.now)
        if connect:
            self.connect()

    @property
    def driver(self):
        return self.scheduler.session.driver

    def connect(self):
        self.sim.link_up(self.now)
        self.scheduler.link_opened(self.now)
        self.until(lambda: self.status.connected or self.scheduler.session is None)
        if not self.status.connected:
            raise LinkError(self.status.link_problem)

    def disconnect(self, reason="The cable was pulled."):
        self.sim.link_down(self.now)
        self.scheduler.link_lost(reason)

    def kill_cycle(self):
        """The next one has only what the node was told before the kill, and is not connected yet."""
        keepsake = self._keepsake
        if self.scheduler.session:
            self.disconnect()
        self.scheduler = Scheduler(self.settings, self.take, stop_owed=True, keepsake=keepsake)

    def make_ready(self):
        self.run(requests.Enable())
        self.run(motions.ReturnToOrigin())
        return self

    def tick(self):
        half = self.settings.link.cycle / 2
        for writes in (True, False):
            self._pass_time(self.now + half)
            self.carry()
            if self.scheduler.session:
                try:
                    self._exchange(writes)
                except LinkError as error:
                    self.disconnect(str(error))
        assert not (self.strict and self.sim.violations), self.sim.violations

    def wait(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end, seconds + 1)

    def until(self, condition, seconds=120):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, f"still waiting after {seconds} virtual seconds"
            self.tick()

    def submit(self, request):
        job = next(self.numbers)
        try:
            admit(request, self.settings)
        except RobotBridgeError as error:
            self.take(Answer(job, error=error))
        else:
            self.scheduler.handle(Submit(job, request), self.now)
        return job

    def submit_stop(self):
        job = next(self.numbers)
        self.scheduler.handle(Stop(job), self.now)
        self._hurry_stop()
        return job

    def cancel(self, job):
        self.scheduler.handle(Cancel(job), self.now)
        self._hurry_stop()

    def keep_jogging(self):
        self.scheduler.handle(KeepJogging(), self.now)

    def result(self, job):
        self.until(lambda: job in self.answers)
        if self.answers[job].error:
            raise self.answers[job].error
        return self.answers[job].value

    def run(self, request):
        return self.result(self.submit(request))

    def steps(self, steps):
        """Run one of the driver's generators as a short command."""
        return self.run(_Steps(steps))

    # A perfect link. The fault campaign has a worse one.

    def to_robot(self, data):
        self.sim.receive(data, self.now)

    def from_robot(self):
        return self.sim.transmit()

    def carry(self):
        pass

    def datagram_to_robot(self, data):
        self._datagrams.append(data)

    def datagrams_at_robot(self):
        arrived, self._datagrams = self._datagrams, []
        return arrived

    def datagrams_from_robot(self, reply):
        """Send the robot's reply, if it has one, and return those that arrive now."""
        return [reply] if reply else []

    def _pass_time(self, end):
        """A control cycle has a beat of its own, and its reply wakes the host."""
        peer = self.sim.datagrams
        while peer and peer.is_cycling and self._control_cycle <= end:
            self.now = max(self.now, self._control_cycle)
            self._control_cycle = self.now + peer.period
            self.sim.advance(self.now)
            reply = peer.run_cycle([(data, HOST) for data in self.datagrams_at_robot()], self.now)
            self._exchange_datagrams(reply and reply[0])
        self.now = end
        self.sim.advance(self.now)
        if peer:
            self._exchange_datagrams(None)
            if not peer.is_cycling:
                self.datagrams_at_robot()

    def _exchange_datagrams(self, reply):
        arrived = self.datagrams_from_robot(reply)
        if self.scheduler.session:
            self.driver.local_host = HOST[0]
            for data in arrived:
                self.driver.receive_datagram(data, self.now)
            while data := self.driver.transmit_datagram(self.now):
                self.datagram_to_robot(data)

    def _exchange(self, writes):
        """Images go out and come in by turns. Text does both whenever there is some, as in the cycle."""
        if self.settings.link.type in TEXT_LINKS:
            self._read()
            self._send()
        else:
            self._write() if writes else self._read()

    def _write(self):
        self.scheduler.update(self.now, None)
        self._send()

    def _hurry_stop(self):
        if self.scheduler.session and self.driver.stop_is_unsent:
            self._send()

    def _send(self):
        if data := self.driver.transmit():
            self.to_robot(data)
            self.driver.transmitted()

    def _read(self):
        data = self.from_robot()
        self.scheduler.update(self.now, Received(data, self.now) if data else None)
        self._hurry_stop()

    def take(self, message):
        if isinstance(message, Answer):
            assert message.job not in self.answers, "a job was answered twice"
            self.answers[message.job] = message
            return
        self.events.append(message)
        if isinstance(message, Keepsake):
            self._keepsake = message.value
        if isinstance(message, Status):
            self.status = message
        assert not (isinstance(message, Notice) and "Traceback" in message.text), message.text
