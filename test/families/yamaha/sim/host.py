"""A host that speaks to the simulated controller in literal words, with none of the driver's code."""

import struct
from pathlib import Path

from robot_bridge.settings.file import load_settings
from robot_bridge.sim.base import make_controller

CONFIG = Path(__file__).parents[4] / "config" / "rcx340.yaml"
CONTROLLERS = ["rcx340", "rcx240", "yrc"]
OK, FAILED, RUNNING = 0x0200, 0x4000, 0x0100


def sixteen(words):
    return [*words, *[0] * 16][:16]


def longs(*values):
    return list(struct.unpack(f"<{2 * len(values)}H", struct.pack(f"<{len(values)}i", *values)))


def position(response):
    return list(struct.unpack("<6i", struct.pack("<12H", *response[4:])))


class Host:
    def __init__(self, controller, overrides=None, order="<", config=CONFIG):
        self.sim = make_controller(load_settings(config, {"controller": controller, **(overrides or {})}))
        self.machine, self.robot = self.sim.machine, self.sim.machine.robots[0]
        self.is_rcx340 = controller == "rcx340"
        self.stop_bit = 0x0040 if self.is_rcx340 else 0x0200
        self.now, self.order = 0.0, order
        self.words, self.bits, self.ports = sixteen([]), 0x0001 | self.stop_bit, [0] * 14
        self.sim.link_up(self.now)
        self.wait(0.1)

    @property
    def response(self):
        return list(struct.unpack(f"{self.order}16H", self.sim.transmit()[:32]))

    @property
    def outputs(self):
        return int.from_bytes(self.sim.transmit()[32:34], "little")

    def tick(self):
        image = struct.pack(f"{self.order}16H", *self.words) + struct.pack("<H14B", self.bits, *self.ports)
        self.sim.receive(image, self.now)
        self.now += 0.01
        self.sim.advance(self.now)

    def wait(self, seconds):
        for _ in range(round(seconds / 0.01)):
            self.tick()

    def until(self, condition):
        deadline = self.now + 60
        while not condition():
            assert self.now < deadline
            self.tick()

    def set_bits(self, mask, on):
        self.bits = self.bits | mask if on else self.bits & ~mask
        self.wait(0.1)

    def pulse(self, mask):
        self.set_bits(mask, True)
        self.set_bits(mask, False)

    def send(self, code, *data):
        for first in (0, code):
            self.words = sixteen([first, *data])
            self.tick()

    def finish(self):
        self.until(lambda: self.response[0] in (OK, FAILED))
        response, pause = self.response, 0.1 if self.words[0] >> 8 == 4 else 0.01
        self.words = sixteen([])
        self.wait(pause)
        assert self.response == sixteen([])
        return response

    def run(self, *words):
        self.send(*words)
        return self.finish()

    def ok(self, *words):
        response = self.run(*words)
        assert (response[0], self.sim.violations) == (OK, []), response
        return response

    def alarm(self, *words):
        """The group and number with which the command fails."""
        response = self.run(*words)
        assert response[0] == FAILED
        return tuple(response[1:3]) if self.is_rcx340 else divmod(response[1], 256)

    def ready(self):
        self.ok(0x0034)
        self.ok(0x0032)
        return self

    def start_long_move(self):
        self.send(0x0013, 0x8005, 1, 5, *longs(-200_000))
        self.wait(0.2)
        assert self.sim.arm.moving
