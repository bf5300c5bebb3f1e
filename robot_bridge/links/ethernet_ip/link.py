"""The link itself: cyclic images over UDP."""

import socket
import time
from contextlib import suppress

from robot_bridge.errors import LinkError
from robot_bridge.links.base import ImageSizes, Link, Received, claim
from robot_bridge.links.ethernet_ip import udp
from robot_bridge.links.ethernet_ip.packets import IO_PORT, RUN_HEADER, Consumer, Producer
from robot_bridge.links.ethernet_ip.session import Session
from robot_bridge.links.ethernet_ip.settings import TIMEOUT_FACTORS, EthernetIpSettings
from robot_bridge.links.watchdog import WriteGap
from robot_bridge.settings.core import LinkSettings, narrow


class EthernetIpLink(Link):
    settings: EthernetIpSettings
    _producer: Producer
    _consumer: Consumer
    _gap: WriteGap
    _destination: tuple[str, int]

    def __init__(self, settings: LinkSettings, sizes: ImageSizes) -> None:
        super().__init__(narrow(settings, EthernetIpSettings), sizes)
        self._session = Session(self.settings, sizes)
        self._udp: socket.socket | None = None
        self._claim: socket.socket | None = None
        self._facts: dict[str, str] = {}
        self._last_image = self._last_empty = 0.0
        self._idle = False

    def open(self) -> None:
        local, peer = self._session.connect()
        identity = self._session.identity()
        try:
            # An adapter on this PC's own address needs the standard port for itself.
            standard = local != peer and self._claim_route(local, peer)
            self._udp = udp.open_socket(local, IO_PORT if standard else 0, shared=True)
            input_port = self._udp.getsockname()[1]
            grant = self._session.forward_open(input_port)
            # Of the sockets that share a port, Linux serves the one connected to the sender; port 0
            # means any of its ports. Before the grant, that would steal the packets of the owner.
            self._udp.connect((peer, 0 if grant.output_port == IO_PORT else grant.output_port))
        except OSError as error:
            raise LinkError(
                f"Cannot open a UDP socket on {local}: {error}. Check 'link.local_host'."
            ) from error
        self._destination = peer, grant.output_port
        self._producer = Producer(grant.output_id)
        self._consumer = Consumer(
            peer, grant.input_id, self.sizes.from_controller, run_idle=self.settings.input_run_idle
        )
        factor = TIMEOUT_FACTORS[self.settings.timeout_multiplier]
        self._gap = WriteGap(grant.output_interval_ms * factor / 1000, "link.timeout_ms")
        self._facts = {
            "identity": identity,
            "input_port": str(input_port),
            "input_interval_ms": f"{grant.input_interval_ms:g}",
            "controller_timeout_ms": f"{grant.output_interval_ms * factor:g}",
        }
        self._last_image = self._last_empty = time.monotonic()

    def read(self) -> Received | None:
        newest = None
        now = time.monotonic()
        for packet in udp.waiting(self._socket()):
            if image := self._consumer.unpack(packet.data, packet.sender):
                self._idle = not image.running
                if image.running:
                    # The kernel stamps by the wall clock, which may be stepped.
                    self._last_image = max(packet.arrived, self._last_empty, self._last_image)
                    newest = Received(image.data, self._last_image)
        pause, self._last_empty = now - self._last_empty, now
        if now - self._last_image > self.settings.timeout:
            raise LinkError(self._explain_silence(pause))
        return newest

    def write(self, data: bytes) -> None:
        if len(data) != self.sizes.to_controller:
            raise LinkError(
                f"The image has {len(data)} bytes, but the connection {self.sizes.to_controller}."
            )
        connection, began = self._socket(), time.monotonic()
        self._gap.time_left()
        self._gap.written(began)
        try:
            # A full queue or an earlier ICMP error loses one packet, and the next cycle sends another.
            with suppress(BlockingIOError, ConnectionRefusedError):
                connection.sendto(self._producer.pack(RUN_HEADER + data), self._destination)
        except OSError as error:
            raise LinkError(f"Cannot send to {self.settings.host}: {error}. Check the cable.") from error

    def abort(self) -> None:
        if self._udp and self._facts:
            # A datagram cannot be recalled. Any that still waits for the wire is followed by "idle".
            idle = bytes(len(RUN_HEADER) + self.sizes.to_controller)
            with suppress(OSError):
                self._udp.sendto(self._producer.pack(idle), self._destination)
            self._udp.close()
            self._udp = None

    def close(self) -> None:
        # First, so that a slow Forward_Close cannot take packets from the next connection.
        for each in (self._udp, self._claim):
            if each:
                each.close()
        self._udp = self._claim = None
        self._session.close()

    def fileno(self) -> int | None:
        return self._udp.fileno() if self._udp else None

    def details(self) -> dict[str, str]:
        if not self._facts:
            return {}
        return self._facts | {f"packets_{name}": str(count) for name, count in self._consumer.counts.items()}

    def _claim_route(self, local: str, peer: str) -> bool:
        """False if another bridge, perhaps a suspended one, has this route: each would get some packets."""
        self._claim = claim(f"{local} {peer}:{self.settings.port}")
        return self._claim is not None

    def _socket(self) -> socket.socket:
        if not (self._udp and self._facts):
            raise LinkError("The EtherNet/IP connection is not open.")
        return self._udp

    def _explain_silence(self, pause: float) -> str:
        counts, port = self._consumer.counts, self._facts["input_port"]
        if self._idle:
            advice = "It marks its data as idle. Check its mode and 'link.input_run_idle'."
        elif counts["received"]:
            advice = "Check the cable and the controller. If this PC is overloaded, raise 'link.timeout_ms'."
        elif counts["malformed"]:
            advice = "Its packets have the wrong size. Check 'link.input_assembly' and 'link.input_run_idle'."
        else:
            advice = f"It accepted the connection, so check that this PC's firewall lets in UDP port {port}."
            if port != str(IO_PORT):
                advice += (
                    f" Another program holds the usual port, {IO_PORT}, and the controller may insist on it."
                )
        settings = self.settings
        if pause > settings.timeout / 2:
            advice = f"This PC did not run the cycle for {pause * 1000:.0f} ms. {advice}"
        return f"No data from the controller at {settings.host} for {settings.timeout_ms:g} ms. {advice}"


LINK = EthernetIpLink
