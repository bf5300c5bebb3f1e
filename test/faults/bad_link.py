"""A rig whose link can be slow, lossy and worse. Images travel as real EtherNet/IP packets."""

import heapq
import itertools
import random
from dataclasses import dataclass

from robot_bridge.errors import LinkError
from robot_bridge.links.ethernet_ip.packets import Consumer, Producer
from support.rig import Rig


@dataclass(frozen=True)
class Weather:
    delay: float = 0.0
    jitter: float = 0.0
    """A packet may overtake another. Text cannot."""
    loss: float = 0.0
    copies: float = 0.0
    noise: float = 0.0
    """The share of the robot's messages that arrive as random bytes."""
    nonsense: float = 0.0
    """The share of its images that are random inside a sound packet."""


CALM = Weather()


class Lane:
    def __init__(self, size, choice):
        self._size, self._choice = size, choice
        self._producer, self._consumer = Producer(1), Consumer("peer", 1, size, run_idle=False)
        self._under_way, self._order, self._latest = [], itertools.count(), 0.0
        self.heard = None

    def send(self, data, now, weather, *, from_robot):
        choice = self._choice
        if from_robot and choice.random() < weather.nonsense:
            data = choice.randbytes(len(data))
        message = self._producer.pack(data) if self._size else data
        if from_robot and choice.random() < weather.noise:
            message = choice.randbytes(choice.randrange(1, 90))
        # No cable repeats a request that was sent once; a repeated answer is a confused peer's.
        may_copy = self._size or from_robot
        for _ in range(
            (choice.random() >= weather.loss) * (1 + (choice.random() < weather.copies * bool(may_copy)))
        ):
            due = now + weather.delay + choice.random() * weather.jitter
            self._latest = due if self._size else max(due, self._latest)
            heapq.heappush(self._under_way, (self._latest, next(self._order), message))

    def arrivals(self, now):
        found = []
        while self._under_way and self._under_way[0][0] <= now:
            message = heapq.heappop(self._under_way)[2]
            if not self._size:
                found.append(message)
            elif image := self._consumer.unpack(message, "peer"):
                found.append(image.data)
        if found or self.heard is None:
            self.heard = now
        return found


class DatagramLane:
    """UDP beside the link. Any packet may be doubled or overtaken, and they outlast a connection."""

    def __init__(self, choice):
        self._choice, self._under_way, self._order = choice, [], itertools.count()

    def send(self, data, now, weather, *, from_robot):
        choice = self._choice
        if from_robot and choice.random() < weather.nonsense:
            data = choice.randbytes(len(data))
        if from_robot and choice.random() < weather.noise:
            data = data[: choice.randrange(len(data))]
        for _ in range((choice.random() >= weather.loss) * (1 + (choice.random() < weather.copies))):
            due = now + weather.delay + choice.random() * weather.jitter
            heapq.heappush(self._under_way, (due, next(self._order), data))

    def arrivals(self, now):
        found = []
        while self._under_way and self._under_way[0][0] <= now:
            found.append(heapq.heappop(self._under_way)[2])
        return found


class BadLinkRig(Rig):
    """`datagram_weather`, unless it is None, replaces `weather` for the UDP packets."""

    def __init__(self, *arguments, **options):
        self.weather, self.choice = CALM, random.Random(0)
        self.datagram_weather = None
        self._datagrams_out, self._datagrams_in = DatagramLane(self.choice), DatagramLane(self.choice)
        super().__init__(*arguments, **options)

    def connect(self):
        self._out, self._in = (Lane(size, self.choice) for size in self.sim.image_sizes)
        super().connect()

    def to_robot(self, data):
        self._out.send(data, self.now, self.weather, from_robot=False)
        self.carry()

    def carry(self):
        if self.scheduler.session:
            for data in self._out.arrivals(self.now):
                self.sim.receive(data, self.now)

    def from_robot(self):
        if data := self.sim.transmit():
            self._in.send(data, self.now, self.weather, from_robot=True)
        arrived = self._in.arrivals(self.now)
        if not any(self.sim.image_sizes):
            return b"".join(arrived)
        if self.now - min(self._in.heard, self._out.heard) > self.settings.link.timeout:
            raise LinkError("No data for link.timeout_ms.")
        return arrived[-1] if arrived else b""

    def datagram_to_robot(self, data):
        self._datagrams_out.send(data, self.now, self.datagram_weather or self.weather, from_robot=False)

    def datagrams_at_robot(self):
        return self._datagrams_out.arrivals(self.now)

    def datagrams_from_robot(self, reply):
        if reply:
            self._datagrams_in.send(reply, self.now, self.datagram_weather or self.weather, from_robot=True)
        return self._datagrams_in.arrivals(self.now)
