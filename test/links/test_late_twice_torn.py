"""Nothing on a link arrives late, is presented twice or is taken half updated."""

import itertools
import os
import select
import signal
import socket
import struct
import threading
from contextlib import closing
from dataclasses import replace
from unittest.mock import Mock

import pytest
from faults.cable import Cable, deafen, let_hear, unacknowledged
from faults.test_cable_cuts import Bench
from links.test_plc_links import BEHIND_A_PLC, IMAGE, LINKS, Bus, exchange

from robot_bridge.errors import LinkError, OutcomeUnknown
from robot_bridge.links import Received
from robot_bridge.links.serial.settings import SerialSettings
from robot_bridge.links.tcp.settings import TcpSettings
from robot_bridge.links.tearing import WholeImages
from robot_bridge.model import Pose
from robot_bridge.ros.client import wait_for
from robot_bridge.sim.servers.profibus import ProfibusServer
from robot_bridge.sim.servers.pseudo_terminal import PseudoTerminal
from support.ethernet_ip import Network

OTHER = bytes(range(101, 147)) + bytes(2)


@pytest.fixture
def bus(tmp_path):
    with Bus(tmp_path) as bus:
        yield bus


@pytest.fixture
def text_link(bus):
    """An open TCP link, and its far end."""
    listener = bus.enter_context(socket.create_server(("127.0.0.1", 0)))
    link = bus.open(TcpSettings(type="tcp", port=listener.getsockname()[1]))
    far = bus.enter_context(listener.accept()[0])
    far.settimeout(10)
    return link, far


def test_orderly_close_delivers_the_last_stop_though_its_first_packet_is_lost(text_link):
    link, far = text_link
    far.sendall(b"an answer that is never read")
    assert select.select([link], [], [], 10)[0]
    deafen(far)
    link.write(b"STOP")
    let_hear(far)
    link.close()
    assert (far.recv(99), far.recv(99)) == (b"STOP", b"")


@pytest.mark.parametrize("ending", ["abort", "close", "suspension"])
def test_text_that_cannot_be_delivered_is_discarded(text_link, ending):
    link, far = text_link
    ends = far.getpeername(), far.getsockname()
    deafen(far)
    link.write(b"MOVE")
    assert unacknowledged(*ends) == 4
    if ending == "suspension":
        wait_for(lambda: unacknowledged(*ends) is None, "the kernel to give up by itself", 10)
    else:
        getattr(link, ending)()
    assert unacknowledged(*ends) is None


def test_second_bridge_is_refused_on_tcp_whatever_it_calls_the_host(bus, text_link):
    with pytest.raises(LinkError, match="another bridge"):
        bus.open(replace(text_link[0].settings, host="localhost"))


def test_abort_empties_the_serial_port(bus, tmp_path):
    terminal = bus.enter_context(closing(PseudoTerminal(str(tmp_path / "tty"))))
    link = bus.open(SerialSettings(type="serial", device=str(tmp_path / "tty")))
    # The far end of a pseudo-terminal takes 4 KiB at once. The rest waits, as in a UART's queue.
    link.write(b"." * 6000 + b"MOVE")
    link.abort()
    text = b""
    while select.select([terminal.descriptor], [], [], 0.1)[0]:
        text += os.read(terminal.descriptor, 9999)
    assert b"MOVE" not in text


def test_forward_open_does_not_arrive_after_the_attempt_has_failed():
    with Network() as network:
        server, _ = network.adapter()
        cable = network.enter_context(Cable(network.robot, server.settings.port))
        cable.cut_after(2)  # The session and the identity.
        with pytest.raises(LinkError):
            network.link(port=cable.port, timeout_ms=1000)
        assert cable.held is None
        assert cable.mend() == b""


def test_aborted_ethernet_ip_link_ends_with_idle_and_sends_no_more():
    with Network() as network:
        _, echo = network.adapter()
        link = network.link()
        link.write(IMAGE)
        link.abort()
        wait_for(lambda: echo.events == ["up", "down"], "idle, ahead of the adapter's time-out", 2)
        with pytest.raises(LinkError):
            link.write(IMAGE)


def test_gap_in_our_writes_ends_an_ethernet_ip_link():
    with Network() as network:
        _, echo = network.adapter()
        link = network.link(timeout_ms=320)
        link.write(IMAGE)
        wait_for(lambda: "down" in echo.events, "the adapter's time-out")
        with pytest.raises(LinkError, match="wrote nothing"):
            link.write(IMAGE)


@pytest.mark.parametrize("kind", LINKS)
def test_old_image_is_not_written_again_after_the_watchdog(bus, kind):
    settings = bus.settings(kind, **{"timeout_ms" if kind == "profibus" else "watchdog_ms": 1000})
    echo, _ = bus.serve(settings)
    link = bus.open(settings)
    exchange(link)
    wait_for(lambda: echo.images[-1] != IMAGE or "down" in echo.events, "the watchdog")
    echo.images.clear()
    for _ in range(2):
        with pytest.raises(LinkError, match="watchdog"):
            link.write(IMAGE)
    assert echo.images == []


def test_addition_runs_once_though_the_cycle_is_suspended_just_after_it(tmp_path):
    with Bench("yrc", "s7", tmp_path) as bench:
        bench.make_ready()
        bench.robot.set_variable("SGI1", 0)
        cycle, port = bench.robot._cycle._process, bench.simulator.port
        usual, images = port.receive, []

        def suspend_at_the_code(image):
            usual(image)
            if not images and image[:2] == struct.pack("<H", 0x0204):
                cycle.send_signal(signal.SIGSTOP)
                images.append(image)
            elif images and not any(image):  # The watchdog. The controller gets time to see it.
                port.receive = usual
                threading.Timer(0.3, cycle.send_signal, [signal.SIGCONT]).start()

        port.receive = suspend_at_the_code
        with pytest.raises((LinkError, OutcomeUnknown)):
            bench.robot.command("add_variable", variable="SGI1", value=1)
        assert images
        bench.make_ready()
        assert bench.robot.get_variable("SGI1") == 1


def test_profibus_slave_that_dropped_out_is_not_started_anew_unseen(bus, monkeypatch):
    settings = bus.settings("profibus", timeout_ms=5000)
    echo, _ = bus.serve(settings)
    link, usual = bus.open(settings), ProfibusServer._answer
    exchange(link)

    def power_dip(server, body):
        monkeypatch.undo()
        server._leave_exchange()
        return usual(server, body)

    monkeypatch.setattr(ProfibusServer, "_answer", power_dip)
    with pytest.raises(LinkError, match="left the data exchange"):
        exchange(link)
    assert echo.events == ["up", "down"]


@pytest.mark.parametrize("noise", [b"\xff\x00\x55", b"\x68\xf0\xf0\x68", b"\x10", b"\xe5\xa2"])
@pytest.mark.parametrize("ahead", [False, True], ids=["behind a reply", "ahead of a reply"])
def test_noise_does_not_end_a_profibus_link(bus, monkeypatch, noise, ahead):
    settings = bus.settings("profibus", timeout_ms=5000)
    echo, _ = bus.serve(settings)
    link, usual = bus.open(settings), ProfibusServer._answer

    def noisy(server, body):
        monkeypatch.undo()
        return noise + usual(server, body) if ahead else usual(server, body) + noise

    monkeypatch.setattr(ProfibusServer, "_answer", noisy)
    exchange(link)
    wait_for(lambda: exchange(link, OTHER) == OTHER, "the next image")
    assert echo.events == ["up"]


def test_the_pause_after_a_garbled_profibus_frame_is_no_busy_loop(bus):
    settings = bus.settings("profibus", timeout_ms=5000)
    bus.serve(settings)
    line = bus.open(settings)._port
    flush = line._CpPhySerial__discard = Mock(wraps=line._CpPhySerial__discard)
    line._CpPhySerial__startDiscard()
    line.pollData()
    assert 1 <= flush.call_count <= 2


def test_second_bridge_cannot_open_the_profibus_port(bus):
    settings = bus.settings("profibus")
    echo, _ = bus.serve(settings)
    link = bus.open(settings)
    with pytest.raises(LinkError, match="another bridge"):
        bus.open(replace(settings, device=os.path.realpath(settings.device)))
    assert exchange(link) == IMAGE
    assert echo.events == ["up"]


@pytest.mark.parametrize("kind", BEHIND_A_PLC)
@pytest.mark.parametrize("tear_at", [16, -16, 3])
def test_torn_image_is_never_passed_on(bus, kind, tear_at):
    settings = bus.settings(kind)
    echo, port = bus.serve(settings)
    link = bus.open(settings)
    port.tear_at = tear_at
    for image in (IMAGE, OTHER, IMAGE):
        assert exchange(link, image) == image
    assert set(echo.images) > {IMAGE, OTHER}, "the PLC tore nothing"


def streamed(position):
    return struct.pack("<H6x4i24x", 0x0100, position, -position, 7, 2 * position)


@pytest.mark.parametrize("tear_at", range(2, 24, 2))
def test_a_stream_flows_and_no_value_in_it_is_torn(tear_at):
    positions, images = range(40_000, 240_000, 501), WholeImages()
    samples = list(map(streamed, positions))
    reads = [new[:tear_at] + old[tear_at:] for old, new in itertools.pairwise(samples)]
    taken = [whole for moment, data in enumerate(reads) if (whole := images.add(Received(data, moment)))]
    assert len(taken) > 0.9 * len(reads)
    for data, moment in taken:
        true = zip(*(struct.unpack_from("<8x4i", each) for each in samples[moment : moment + 2]), strict=True)
        assert all(value in pair for value, pair in zip(struct.unpack_from("<8x4i", data), true, strict=True))


@pytest.mark.parametrize("kind", BEHIND_A_PLC)
def test_position_that_differs_at_every_read_comes_in_each_cycle(bus, kind):
    settings, positions = bus.settings(kind), itertools.count(1)
    echo, _ = bus.serve(settings)
    echo.transmit = lambda: streamed(next(positions))
    link = bus.open(settings)
    assert len({exchange(link) for _ in range(20)}) == 20


def test_image_that_never_settles_is_a_lost_link(bus):
    settings, counter = bus.settings("modbus_tcp"), itertools.count()
    echo, _ = bus.serve(settings)
    echo.transmit = lambda: bytes([next(counter) % 256]) * 48
    link = bus.open(settings)
    with pytest.raises(LinkError, match="differs at every read"):
        wait_for(lambda: link.write(IMAGE) or link.read(), "the time-out")


@pytest.mark.parametrize(
    ("controller", "link", "tear_at"),
    [("yrc", "s7", 16), ("rcx240", "slmp", -16), ("rcx340", "modbus_tcp", 16), ("epson", "modbus_tcp", 6)],
)
def test_relative_move_behind_a_tearing_plc_moves_only_its_axis(controller, link, tear_at, tmp_path):
    with Bench(controller, link, tmp_path) as bench:
        bench.make_ready()
        names = bench.robot.settings.joint_names
        bench.robot.move(dict(zip(names, (0.3, 0.9, -0.12, 0.4), strict=True)), speed=1.0)
        bench.simulator.port.tear_at = tear_at
        x, y, z = bench.look(lambda sim: sim.arm.pose.position)
        bench.robot.move(Pose((0.001, 0.0, 0.0)), relative=True)
        assert bench.look(lambda sim: sim.arm.pose.position) == pytest.approx((x + 0.001, y, z), abs=5e-5)
        assert bench.look(lambda sim: sim.violations) == []
