"""The links through a PLC or a gateway, and PROFIBUS: against our servers, and against other people's."""

import asyncio
import threading
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest
import snap7
from behaviour.targets import GATEWAY, LOGIX
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from robot_bridge.errors import LinkError
from robot_bridge.links import link_class
from robot_bridge.parts import load_part
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.servers.base import Port
from robot_bridge.sim.servers.profibus import ProfibusServer
from support.ethernet_ip import SIZES, Echo
from support.rig import CONFIG

IMAGE = bytes(range(1, 47)) + bytes(2)
LINKS = {
    "slmp": ("rcx240", {}),
    "s7": ("yrc", {}),
    "modbus_tcp": ("yrc", GATEWAY),
    "logix": ("rcx340", LOGIX),
    "profibus": ("yrc", {"link.type": "profibus"}),
}
BEHIND_A_PLC = ["slmp", "s7", "modbus_tcp", "logix"]


class Bus(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder = folder

    def settings(self, kind, **changes):
        controller, overrides = LINKS[kind]
        changes = {f"link.{name}": value for name, value in {"timeout_ms": 1500, **changes}.items()}
        values = {**overrides, **private_link(kind, self._folder), **changes}
        return load_settings(CONFIG / f"{controller}.yaml", values).link

    def serve(self, settings):
        echo = Echo()
        port = Port(echo)
        server = load_part("sim.servers", settings.type, "SERVER")(settings, port)
        server.start()
        self.callback(server.stop)
        return echo, port

    def open(self, settings):
        link = link_class(settings)(settings, SIZES)
        self.callback(link.close)
        link.open()
        return link


@pytest.fixture
def bus(tmp_path):
    with Bus(tmp_path) as bus:
        yield bus


def exchange(link, image=IMAGE):
    link.write(image)
    return link.read().data


@pytest.mark.parametrize("kind", BEHIND_A_PLC)
def test_watchdog_drops_the_outputs_of_a_silent_pc(bus, kind):
    settings = bus.settings(kind)
    echo, _ = bus.serve(settings)
    link = bus.open(settings)
    assert not link.notices_dead_host
    assert exchange(link) == IMAGE
    assert link.notices_dead_host
    wait_for(lambda: echo.images[-1] == bytes(48), "the watchdog")
    assert echo.events == ["up"]


@pytest.mark.parametrize("kind", BEHIND_A_PLC)
def test_inputs_fetched_ahead_of_a_write_are_not_asked_for_again(bus, kind):
    settings = bus.settings(kind)
    bus.serve(settings)
    link = bus.open(settings)
    wait_for(lambda: exchange(link) == IMAGE, "the echo")
    link.fetch()
    assert link.read().data == IMAGE
    link.write(bytes(48))
    assert link.read() is None
    wait_for(lambda: link.fetch() or link.read().data == bytes(48), "the next echo")


@pytest.mark.parametrize("kind", LINKS)
def test_dead_station_is_a_lost_link(bus, kind):
    settings = bus.settings(kind)
    _, port = bus.serve(settings)
    link = bus.open(settings)
    assert exchange(link) == IMAGE
    port.silent = True
    with pytest.raises(LinkError, match="station"):
        exchange(link)


@pytest.mark.parametrize("kind", BEHIND_A_PLC)
def test_write_is_not_sent_again_when_an_answer_is_late(bus, kind):
    settings = bus.settings(kind)
    echo, port = bus.serve(settings)
    link = bus.open(settings)
    port.delay = 60
    with pytest.raises(LinkError):
        exchange(link)
    assert echo.images.count(IMAGE) == 1


def test_initial_handshake_of_cc_link(bus):
    settings = bus.settings("slmp", plc_profile="melsec:qnudv")
    bus.serve(replace(settings, initial_request_bit=120))
    assert exchange(bus.open(settings)) == IMAGE


def test_slmp_end_code_has_its_own_advice(bus):
    settings = bus.settings("slmp")
    bus.serve(settings)
    with pytest.raises(LinkError, match=r"end code C056\. A device lies beyond") as refusal:
        bus.open(replace(settings, rwr="W900"))
    assert "link.host" not in str(refusal.value)


MODULAR_GSD = """#Profibus_DP
Ident_Number=0X1234
Modular_Station=1
Module="16 bytes   in/out " 0X3F
EndModule
Module="48 bytes   in/out " 0X3F,0X3F,0X3F
EndModule
"""


def test_gsd_may_have_capital_hexadecimals_and_padded_names(bus, tmp_path):
    bus.serve(bus.settings("profibus"))
    (gsd := tmp_path / "robot.gsd").write_text(MODULAR_GSD, newline="\r\n")
    assert exchange(bus.open(bus.settings("profibus", gsd=str(gsd), modules=["48 Bytes in/out"]))) == IMAGE


@pytest.mark.parametrize("modules", [[], ["46 bytes   in/out"]])
def test_wrong_choice_of_modules_lists_them(bus, tmp_path, modules):
    (gsd := tmp_path / "robot.gsd").write_text(MODULAR_GSD)
    with pytest.raises(LinkError, match="'16 bytes   in/out', '48 bytes   in/out'"):
        bus.open(bus.settings("profibus", gsd=str(gsd), modules=modules))


def test_wrong_ident_number_is_refused_and_a_gsd_gives_the_right_one(bus, tmp_path):
    settings = bus.settings("profibus")
    bus.serve(settings)
    with pytest.raises(LinkError, match="GSD"):
        bus.open(bus.settings("profibus", ident_number=1))
    gsd = tmp_path / "robot.gsd"
    gsd.write_text(
        '#Profibus_DP\nIdent_Number=0x1234\nModular_Station=1\nModule="All" 0x3F,0x3F,0x3F\nEndModule\n'
    )
    bus.close()
    bus.serve(settings)
    assert (
        exchange(bus.open(bus.settings("profibus", ident_number=1, gsd=str(gsd), modules=["All"]))) == IMAGE
    )


def test_against_snap7_s_own_server(bus):
    settings, block = bus.settings("s7"), bytearray(128)
    server = snap7.Server(log=False)
    server.register_area(snap7.SrvArea.DB, 1, block)
    server.start_to(settings.host, settings.port)
    bus.callback(server.stop)
    block[64:112] = IMAGE[::-1]
    link = bus.open(settings)
    assert exchange(link) == IMAGE[::-1]
    assert block[:50] == IMAGE + b"\x5a\x01"
    for count in range(1, 6):
        block[112:114] = count.to_bytes(2, "big")
        exchange(link)
        assert not link.notices_dead_host, "an unrelated counter was taken for the echo"
    block[112:114] = block[48:50]
    exchange(link)
    assert link.notices_dead_host


def in_background(bus, start):
    """Run an asyncio server until the test ends."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    bus.callback(thread.join)
    bus.callback(loop.call_soon_threadsafe, loop.stop)
    server, stop = asyncio.run_coroutine_threadsafe(start(), loop).result(30)
    bus.callback(lambda: asyncio.run_coroutine_threadsafe(stop(), loop).result(30))
    return server


def test_against_pymodbus_s_server(bus):
    settings = replace(bus.settings("modbus_tcp"), input_register=1)  # An overlap, so that it echoes.

    async def start():
        device = SimDevice(1, [SimData(0, count=400, values=0, datatype=DataType.REGISTERS)])
        server = ModbusTcpServer(device, address=(settings.host, settings.port))
        await server.serve_forever(background=True)
        return server, server.shutdown

    in_background(bus, start)
    assert exchange(bus.open(settings)) == IMAGE[2:] + bytes(2)


def test_against_aslmp_s_simulator(bus):
    peer = pytest.importorskip("aslmp.testing", reason="aslmp needs Python 3.11")

    async def start():
        plc = peer.PlcSimulator()
        await plc.start()
        return plc, plc.aclose

    host, port = in_background(bus, start).address("tcp")
    # The inputs lie on the outputs, so that this PLC echoes both the image and the heartbeat.
    devices = {"rww": "D200", "rwr": "D200", "ry": "M256", "rx": "M256", "echo_device": "D100"}
    settings = bus.settings("slmp", host=host, port=port, plc_profile="melsec:iq-f", fault_device="")
    link = bus.open(replace(settings, **devices))
    assert exchange(link) == IMAGE
    assert link.notices_dead_host


def test_profibus_goes_on_after_one_lost_frame(bus):
    settings = bus.settings("profibus", timeout_ms=5000)
    _, port = bus.serve(settings)
    link = bus.open(settings)
    assert exchange(link) == IMAGE

    class OnlyOnce:
        def __bool__(self):
            port.silent = False
            return True

    port.silent = OnlyOnce()
    assert exchange(link, IMAGE[::-1]) == IMAGE[::-1]


def test_profibus_bears_a_stall_within_its_time_out(bus):
    settings = bus.settings("profibus", timeout_ms=5000)
    _, port = bus.serve(settings)
    link, drops = bus.open(settings), []
    exchange(link)
    port.link_down = lambda: drops.append("the slave was started anew")
    time.sleep(0.7)  # The stall itself.
    for image in (IMAGE[::-1], IMAGE):
        assert exchange(link, image) == image
    assert drops == []


def test_profibus_does_not_take_surplus_replies_for_later_requests(bus, monkeypatch):
    settings = bus.settings("profibus", timeout_ms=5000)
    bus.serve(settings)
    link, usual = bus.open(settings), ProfibusServer._answer
    with monkeypatch.context() as patch:
        patch.setattr(ProfibusServer, "_answer", lambda server, body: usual(server, body) * 10)
        exchange(link)
    # One reply may be late on a busy machine, but not nine.
    for _ in range(4):
        link.write(IMAGE[::-1])
    assert link.read().data == IMAGE[::-1]
