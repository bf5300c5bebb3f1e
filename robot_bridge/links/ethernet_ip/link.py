"""The link itself: cyclic images over UDP."""

import socket
import time
from contextlib import suppress

from robot_bridge.errors import LinkError
from robot_bridge.links import udp
from robot_bridge.links.base import ImageSizes, Link, Received, claim
from robot_bridge.links.ethernet_ip.negotiation import adopted, negotiate
from robot_bridge.links.ethernet_ip.packets import (
    FIRST_PACKET_SECONDS,
    IO_PORT,
    RUN_HEADER,
    Consumer,
    Producer,
)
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
        self._group: socket.socket | None = None
        self._claim: socket.socket | None = None
        self._facts: dict[str, str] = {}
        self._last_image = self._last_empty = self._next_idle = 0.0
        self._idle = False

    def open(self) -> None:
        local, peer = self._session.connect()
        identity = self._session.identity()
        try:
            # An adapter on this PC's own address needs the standard port for itself.
            standard = local != peer and self._claim_route(local, peer)
            self._udp = udp.open_socket(local, IO_PORT if standard else 0, shared=True)
            input_port = self._udp.getsockname()[1]
            agreed, grant = negotiate(self._session, self.settings, input_port)
            # Of the sockets that share a port, Linux serves the one connected to the sender; port 0
            # means any of its ports. Before the grant, that would steal the packets of the owner.
            self._udp.connect((peer, 0 if grant.output_port == IO_PORT else grant.output_port))
        except OSError as error:
            raise LinkError(
                f"Cannot open a UDP socket on {local}: {error}. Check 'link.local_host'."
            ) from error
        if grant.input_group:
            self._join(grant.input_group, local)
            input_port = grant.input_group[1]
        differences, self.settings = adopted(self.settings, agreed, grant), agreed
        self._destination = peer, grant.output_port
        self._producer = Producer(grant.output_id)
        self._consumer = Consumer(
            peer, grant.input_id, self.sizes.from_controller, run_idle=self.settings.input_run_idle
        )
        factor = TIMEOUT_FACTORS[self.settings.timeout_multiplier]
        self._gap = WriteGap(grant.output_interval_ms * factor / 1000, "link.timeout_ms")
        self._facts = {
            "identity": identity,
            "output_assembly": str(agreed.output_assembly),
            "input_assembly": str(agreed.input_assembly),
            "input_connection": f"multicast {grant.input_group[0]}"
            if grant.input_group
            else "point_to_point",
            "input_port": str(input_port),
            "output_interval_ms": f"{grant.output_interval_ms:g}",
            "input_interval_ms": f"{grant.input_interval_ms:g}",
            "controller_timeout_ms": f"{grant.output_interval_ms * factor:g}",
        }
        if differences:
            self._facts["adopted"] = differences
        self._last_image = self._last_empty = time.monotonic()

    def start_up(self) -> bool:
        self.read()
        if self._has_begun:
            return True
        # An adapter may wait for our packets before it sends its own. Idle ones command nothing.
        if (now := time.monotonic()) >= self._next_idle:
            self._next_idle = now + self.settings.cycle / 2
            self._send(self._idle_payload)
        return False

    def read(self) -> Received | None:
        newest = None
        now = time.monotonic()
        sender = self._socket()
        for packet in udp.waiting(self._group or sender):
            is_first = not self._has_begun
            if image := self._consumer.unpack(packet.data, packet.sender):
                self._idle = not image.running
                if image.running or is_first:
                    # The kernel stamps by the wall clock, which may be stepped.
                    self._last_image = max(packet.arrived, self._last_empty, self._last_image)
                if image.running:
                    newest = Received(image.data, self._last_image)
        pause, self._last_empty = now - self._last_empty, now
        if now - self._last_image > self._patience:
            raise LinkError(self._explain_silence(pause))
        return newest

    def write(self, data: bytes) -> None:
        if len(data) != self.sizes.to_controller:
            raise LinkError(
                f"The image has {len(data)} bytes, but the connection {self.sizes.to_controller}."
            )
        self._send(RUN_HEADER + data)

    def _send(self, payload: bytes) -> None:
        connection, began = self._socket(), time.monotonic()
        self._gap.time_left()
        self._gap.written(began)
        try:
            # A full queue or an earlier ICMP error loses one packet, and the next cycle sends another.
            with suppress(BlockingIOError, ConnectionRefusedError):
                connection.sendto(self._producer.pack(payload), self._destination)
        except OSError as error:
            raise LinkError(f"Cannot send to {self.settings.host}: {error}. Check the cable.") from error

    def abort(self) -> None:
        if self._udp and self._facts:
            # A datagram cannot be recalled. Any that still waits for the wire is followed by "idle".
            with suppress(OSError):
                self._udp.sendto(self._producer.pack(self._idle_payload), self._destination)
            self._udp.close()
            self._udp = None

    def close(self) -> None:
        # First, so that a slow Forward_Close cannot take packets from the next connection.
        for each in (self._udp, self._group, self._claim):
            if each:
                each.close()
        self._udp = self._group = self._claim = None
        self._session.close()

    def fileno(self) -> int | None:
        return (self._group or self._udp).fileno() if self._udp else None

    def details(self) -> dict[str, str]:
        if not self._facts:
            return {}
        return self._facts | {f"packets_{name}": str(count) for name, count in self._consumer.counts.items()}

    @property
    def _has_begun(self) -> bool:
        return self._consumer.counts["received"] > 0

    @property
    def _patience(self) -> float:
        return self.settings.timeout if self._has_begun else max(self.settings.timeout, FIRST_PACKET_SECONDS)

    @property
    def _idle_payload(self) -> bytes:
        return bytes(len(RUN_HEADER) + self.sizes.to_controller)

    def _join(self, group: tuple[str, int], local: str) -> None:
        try:
            self._group = udp.join(group, local)
        except OSError as error:
            raise LinkError(
                f"Cannot receive the controller's multicast group {group[0]} on {local}: {error}. "
                f"End any other program that holds UDP port {group[1]}, and check 'link.local_host'."
            ) from error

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
            if self._group:
                advice += f" It sends by {self._facts['input_connection']}, which each switch must pass on."
            elif port != str(IO_PORT):
                advice += (
                    f" Another program holds the usual port, {IO_PORT}, and the controller may insist on it."
                )
        settings = self.settings
        if pause > settings.timeout / 2:
            advice = f"This PC did not run the cycle for {pause * 1000:.0f} ms. {advice}"
        return f"No data from the controller at {settings.host} for {self._patience * 1000:g} ms. {advice}"


LINK = EthernetIpLink
