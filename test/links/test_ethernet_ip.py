"""The scanner against the simulator's adapter and against hand-made packets, over real sockets."""

import select
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from robot_bridge.errors import LinkError, SettingsError
from robot_bridge.links import ImageSizes
from robot_bridge.links.ethernet_ip.refusals import explain
from robot_bridge.links.ethernet_ip.settings import SETTINGS
from support.ethernet_ip import PATIENCE, SIZES, Network, exchange, next_image, until


@pytest.fixture
def net():
    with Network() as network:
        yield network


def class_1(connection_id, sequence, payload):
    return (
        struct.pack("<HHHIIHHH", 2, 0x8002, 8, connection_id, sequence, 0xB1, len(payload) + 2, 7) + payload
    )


def quiet_link(net, **changes):
    """An open link whose adapter sends nothing, and the connection ID that it expects."""
    server, _ = net.adapter(**changes)
    link = net.link(cycle_ms=1000, **changes)
    server.port.silent = True
    net.callback(setattr, server.port, "silent", False)
    return link, server._manager.connection.producer._connection_id


def test_images_go_both_ways_and_close_frees_the_controller(net):
    _, echo = net.adapter()
    link = net.link()
    for value in (1, 2, 3):
        exchange(link, value)
    assert "robot_bridge simulator" in link.details()["identity"]
    link.write(b"\x09" * 48)
    link.close()
    assert (echo.events, echo.images[-1]) == (["up", "down"], b"\x09" * 48)
    successor = net.link()
    exchange(successor, 4)
    assert successor.details()["input_port"] == "2222"


@pytest.mark.parametrize(
    "changes",
    [{"input_run_idle": True}, {"config_assembly": 0}, {"output_assembly": 300, "input_assembly": 65535}],
    ids=str,
)
def test_other_connection_shapes(net, changes):
    net.adapter(**changes)
    exchange(net.link(**changes), 1)


@pytest.mark.parametrize(
    ("asked", "granted"), [(20, "20"), (21, "40"), (500, "640"), (640, "640"), (9000, "2560")]
)
def test_timeout_becomes_the_multiplier(net, asked, granted):
    server, _ = net.adapter()
    assert net.link(timeout_ms=asked).details()["controller_timeout_ms"] == granted
    assert server._manager.connection.timeout == pytest.approx(int(granted) / 1000)


def test_timeout_below_four_cycles_is_refused():
    with pytest.raises(SettingsError, match=r"link\.timeout_ms.*at least.*20"):
        SETTINGS(timeout_ms=19)


@pytest.mark.parametrize(
    ("fault", "make"),
    [
        ("foreign", lambda own: class_1(own ^ 1, 11, b"x" * 48)),
        ("stale", lambda own: class_1(own, 10, b"x" * 48)),
        ("stale", lambda own: class_1(own, 9, b"x" * 48)),
        ("malformed", lambda own: class_1(own, 11, b"x" * 47)),
        ("malformed", lambda own: class_1(own, 11, b"x" * 49)),
        ("malformed", lambda own: class_1(own, 11, b"x" * 48)[:-1]),
        ("malformed", lambda own: b""),
    ],
    ids=["other connection", "repeated", "older", "short", "long", "cut off", "empty"],
)
def test_bad_packet_is_dropped(net, fault, make):
    link, own = quiet_link(net)
    sender, target = net.udp(net.robot), (net.pc, 2222)
    sender.sendto(class_1(own, 10, b"a" * 48), target)
    assert next_image(link).data == b"a" * 48
    sender.sendto(make(own), target)

    def counted():
        assert link.read() is None
        return link.details()[f"packets_{fault}"] == "1"

    until(counted)
    sender.sendto(class_1(own, 11, b"b" * 48), target)
    assert next_image(link).data == b"b" * 48


def test_packet_of_another_sender_is_dropped(net):
    link, own = quiet_link(net)
    net.udp(net.other).sendto(class_1(own, 2, b"x" * 48), (net.pc, 2222))
    net.udp(net.robot).sendto(class_1(own, 1, b"a" * 48), (net.pc, 2222))
    assert next_image(link).data == b"a" * 48


def test_sequence_wraps_and_gaps_are_counted(net):
    link, own = quiet_link(net)
    sender = net.udp(net.robot)
    for sequence, letter in ((0xFFFFFFFF, b"a"), (2, b"b")):
        sender.sendto(class_1(own, sequence, letter * 48), (net.pc, 2222))
        assert next_image(link).data == letter * 48
    assert link.details()["packets_missed"] == "2"


def test_idle_data_is_no_reading(net):
    link, own = quiet_link(net, input_run_idle=True)
    net.udp(net.robot).sendto(class_1(own, 1, bytes(4) + b"x" * 48), (net.pc, 2222))
    assert select.select([link], [], [], PATIENCE)[0]
    assert link.read() is None
    link.settings = net.settings(timeout_ms=20)
    with pytest.raises(LinkError, match="idle"):
        until(link.read)


def test_image_is_stamped_when_it_arrived_not_when_it_is_read(net):
    link, own = quiet_link(net)
    time.sleep(0.05)  # Linux switches time stamps on a moment after the first socket asks for them.
    before = time.monotonic()
    net.udp(net.robot).sendto(class_1(own, 1, bytes(48)), (net.pc, 2222))
    sent = time.monotonic()
    time.sleep(0.2)
    assert before - 0.05 < next_image(link).sampled < sent + 0.1


def test_adapter_hands_over_every_image_with_its_arrival_time(net):
    server, echo = net.adapter()
    link = net.link()
    exchange(link, 0)
    sent = []
    with server.port.lock:
        for value in range(1, 6):
            link.write(bytes([value]) * 48)
            sent.append(time.monotonic())
        time.sleep(0.2)
    until(lambda: echo.images[-1][0] == 5)
    assert [image[0] for image in echo.images[-5:]] == [1, 2, 3, 4, 5]
    assert all(arrived < moment + 0.1 for arrived, moment in zip(echo.arrivals[-5:], sent, strict=True))


def test_scanner_times_out_when_the_controller_goes(net):
    server, _ = net.adapter()
    link = net.link(timeout_ms=640)
    exchange(link, 1)
    server.stop()
    with pytest.raises(LinkError, match=r"No data from the controller .* 640 ms.*cable"):
        until(lambda: link.write(bytes(48)) or (link.read() and False))


def test_a_time_out_owns_up_to_a_stall_of_this_pc(net):
    link, own = quiet_link(net)
    net.udp(net.robot).sendto(class_1(own, 1, bytes(48)), (net.pc, 2222))
    next_image(link)
    link.settings = net.settings(timeout_ms=20)
    time.sleep(0.03)  # The stall.
    with pytest.raises(LinkError, match=r"This PC did not run the cycle for \d+ ms"):
        link.read()


def test_no_first_packet_points_at_the_firewall(net, monkeypatch):
    monkeypatch.setattr("robot_bridge.links.ethernet_ip.link.FIRST_PACKET_SECONDS", 0.05)
    link, _ = quiet_link(net)
    link.settings = net.settings(timeout_ms=20)
    with pytest.raises(LinkError, match="firewall lets in UDP port 2222"):
        until(link.read)


def test_adapter_times_out_a_silent_scanner_and_takes_the_next(net):
    _, echo = net.adapter()
    net.link(timeout_ms=40).write(bytes(48))
    until(lambda: echo.events == ["up", "down"])
    successor = net.link()
    exchange(successor, 1)
    assert successor.details()["input_port"] != "2222", "the silent one would take some of its packets"


def test_adapter_takes_idle_as_a_lost_link(net):
    server, echo = net.adapter()
    exchange(net.link(), 1)
    own = server._manager.connection.consumer._connection_id
    net.udp(net.pc).sendto(class_1(own, 100_000, bytes(4) + b"x" * 48), (net.robot, 2222))
    until(lambda: echo.events == ["up", "down"])
    assert b"x" * 48 not in echo.images


def test_injected_delay_holds_the_answer_back(net):
    server, _ = net.adapter()
    link = net.link()
    server.port.delay = 0.1
    started = time.monotonic()
    exchange(link, 1)
    assert time.monotonic() - started >= 0.1


def test_close_works_after_the_controller_hung_up_the_session(net):
    server, echo = net.adapter()
    link = net.link(cycle_ms=50)
    exchange(link, 1)
    next(iter(server._clients)).shutdown(socket.SHUT_RDWR)
    exchange(link, 2)
    link.close()
    assert echo.events == ["up", "down"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sizes": ImageSizes(32, 48)}, r"0x0127.*does not take 32 bytes but 48"),
        ({"sizes": ImageSizes(48, 64)}, r"0x0128.*does not send 64 bytes but 48"),
        ({"sizes": ImageSizes(506, 48)}, r"506 bytes does not fit"),
        ({"output_assembly": 7}, r"Wrong assembly instance.*'link.output_assembly' \(7\)"),
        ({"input_assembly": 7}, r"Wrong assembly instance.*'link.input_assembly' \(7\)"),
        ({"config_assembly": 7}, r"Wrong assembly instance.*'link.config_assembly' \(7\)"),
        ({"cycle_ms": 1}, r"interval of 1 ms.*link.cycle_ms"),
    ],
)
def test_refusal_is_explained(net, changes, words):
    _, echo = net.adapter()
    with pytest.raises(LinkError, match=words):
        net.link(**changes)
    assert echo.events == []
    exchange(net.link(), 1)


@pytest.mark.parametrize(
    ("status", "extended", "words"),
    [
        (0x01, [0x0100], "owned by another scanner"),
        (0x01, [0x0109], "Wrong size"),
        (0x01, [0x0110], "not configured"),
        (0x01, [0x0112], "link.cycle_ms"),
        (0x01, [0x0113], "no free connection"),
        (0x01, [0x0117], "Wrong assembly instance"),
        (0x05, [], "Wrong assembly instance"),
        (0x08, [], "Service not supported"),
        (0x01, [0xABCD], "extended 0xABCD"),
    ],
)
def test_refusals_that_the_simulator_never_gives(status, extended, words):
    assert words in explain(status, extended, SETTINGS(), SIZES)


def test_second_scanner_is_refused_and_leaves_the_owner_alone(net):
    _, echo = net.adapter()
    owner = net.link()
    exchange(owner, 1)
    with pytest.raises(LinkError, match=r"0x0106.*owned by another scanner, such as a PLC"):
        net.link()
    exchange(owner, 2)
    assert echo.events == ["up"]


def test_two_bridges_share_port_2222(net):
    net.adapter()
    net.adapter(host=net.other)
    links = net.link(), net.link(host=net.other)
    for value in range(1, 11):
        exchange(links[value % 2], value)
    for link in links:
        assert (link.details()["input_port"], link.details()["packets_foreign"]) == ("2222", "0")


@pytest.mark.parametrize("local", ["pc", "robot"])
def test_three_simulators_on_one_address(net, local):
    ports = 44818, 24819, 24820
    echoes = [net.adapter(port=port)[1] for port in ports]
    links = [net.link(port=port, local_host=getattr(net, local)) for port in ports]
    for value, link in enumerate(links, 1):
        exchange(link, value)
    assert [set(echo.images) for echo in echoes] == [{bytes([value]) * 48} for value in (1, 2, 3)]


def test_another_program_holds_port_2222(net):
    net.udp(net.pc, 2222)
    net.adapter()
    exchange(net.link(), 1)


def test_second_simulator_on_one_port_is_refused(net):
    net.adapter()
    with pytest.raises(LinkError, match="cannot listen"):
        net.adapter()


def test_nothing_listens(net):
    with pytest.raises(LinkError, match=r"refused.*link\.host"):
        net.link()


def test_local_host_of_another_pc(net):
    with pytest.raises(LinkError, match=r"link\.local_host.*not an address of this PC"):
        net.link(local_host="::1")


@pytest.mark.parametrize(
    "answer",
    [b"", b"Welcome to RCX340\r\nlogin:", b"\x65\x00\x00\x00" + b"\x01" * 20],
    ids=["nothing", "text", "error"],
)
def test_peer_is_no_adapter(net, answer):
    listener = net.listener(net.robot)
    with ThreadPoolExecutor(1) as pool:
        opening = pool.submit(net.link)
        with listener.accept()[0] as client:
            client.recv(100)
            client.sendall(answer)
        with pytest.raises(LinkError, match=r"No EtherNet/IP connection.*link\.port"):
            opening.result(PATIENCE)


@pytest.mark.parametrize(("command", "status"), [(0x6F, 0x64), (0x1234, 0x01), (0x65, 0x69)])
def test_adapter_rejects_bad_encapsulation_and_goes_on(net, command, status):
    net.adapter()
    with socket.create_connection((net.robot, 44818), PATIENCE) as client:
        client.sendall(struct.pack("<HH20x", command, 0))
        assert struct.unpack_from("<H6xI", client.recv(100)) == (command, status)
    exchange(net.link(), 1)
