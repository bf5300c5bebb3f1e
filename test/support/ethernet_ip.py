"""An echoing controller behind the simulator's adapter, on loopback addresses of the test's own."""

import secrets
import select
import socket
import time
from contextlib import ExitStack

from robot_bridge.errors import LinkError
from robot_bridge.links import ImageSizes
from robot_bridge.links.ethernet_ip.link import LINK
from robot_bridge.links.ethernet_ip.settings import SETTINGS
from robot_bridge.sim.servers.base import Port
from robot_bridge.sim.servers.ethernet_ip import SERVER

SIZES = ImageSizes(48, 48)
PATIENCE = 10


class Echo:
    image_sizes = SIZES

    def __init__(self):
        self.events, self.images, self.arrivals = [], [], []

    def link_up(self, now):
        self.events.append("up")

    def link_down(self, now):
        self.events.append("down")

    def receive(self, data, now):
        self.arrivals.append(now)
        self.images.append(data)

    def advance(self, now):
        pass

    def transmit(self):
        return self.images[-1] if self.images else bytes(48)


class Network(ExitStack):
    """Everything made through it is closed with it."""

    def __init__(self):
        super().__init__()
        self._prefix = f"127.{1 + secrets.randbelow(254)}.{secrets.randbelow(256)}"
        self.pc, self.robot, self.other = (f"{self._prefix}.{number}" for number in (1, 2, 3))

    def settings(self, **changes):
        return SETTINGS(**{"host": self.robot, "local_host": self.pc, "timeout_ms": 5000, **changes})

    def adapter(self, **changes):
        echo = Echo()
        server = SERVER(self.settings(**changes), Port(echo))
        server.start()
        self.callback(server.stop)
        return server, echo

    def link(self, sizes=SIZES, **changes):
        link = LINK(self.settings(**changes), sizes)
        try:
            link.open()
        except LinkError:
            link.close()
            raise
        self.callback(link.close)
        return link

    def udp(self, host, port=0):
        udp = self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        udp.bind((host, port))
        udp.settimeout(PATIENCE)
        return udp

    def listener(self, host):
        listener = self.enter_context(socket.create_server((host, 44818)))
        listener.settimeout(PATIENCE)
        return listener


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.002)
    return result


def next_image(link):
    return until(lambda: select.select([link], [], [], 0.05)[0] and link.read())


def exchange(link, value):
    """Send an image until it comes back."""
    image = bytes([value]) * 48

    def echoed():
        link.write(image)
        return next_image(link).data == image

    until(echoed)
