"""The link through a Logix PLC: its own refusals, and cpppo's simulator as an outside peer."""

import socket
import subprocess
import sys
from dataclasses import replace

import pytest
from links.test_plc_links import IMAGE, bus, exchange  # noqa: F401 (a fixture)

from robot_bridge.errors import LinkError, SettingsError
from robot_bridge.ros.client import wait_for

# ruff: noqa: F811


def start_cpppo(bus, settings, *tags):
    # Left to itself it would listen on every address, and read files of the user's.
    options = ["--no-config", "--no-udp", "--address", f"{settings.host}:{settings.port}"]
    peer = subprocess.Popen([sys.executable, "-m", "cpppo.server.enip", *options, *tags])
    bus.callback(peer.wait)
    bus.callback(peer.kill)

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex((settings.host, settings.port)) == 0

    wait_for(listens, "cpppo")


def test_against_cpppo(bus):
    tags = {"heartbeat_tag": "Beat", "echo_tag": "Echo", "fault_tag": "Fault"}
    settings = bus.settings("logix", timeout_ms=20000, **tags)
    arrays = ["Bytes=SINT[48]", "Words=INT[40]", "Longs=DINT[12]"]
    start_cpppo(bus, settings, *arrays, "Beat=DINT", "Echo=INT", "Fault=BOOL")
    for tag, route in (("Bytes", "1/0"), ("Words[16]", "1,0"), ("Longs", "")):
        # cpppo runs no program, so each link reads what the other has written.
        spare = "Longs" if tag == "Bytes" else "Bytes"
        writer = bus.open(replace(settings, output_tag=tag, input_tag=spare, route=route))
        writer.write(IMAGE[::-1])
        writer.close()
        reader = bus.open(replace(settings, output_tag=spare, input_tag=tag, echo_tag="", route=route))
        assert exchange(reader, bytes(48)) == IMAGE[::-1]
        reader.close()
    ask = [
        sys.executable,
        "-m",
        "cpppo.server.enip.client",
        "--print",
        "-a",
        f"{settings.host}:{settings.port}",
    ]
    printed = subprocess.run(
        [*ask, "Words[17-18]", "Beat"], capture_output=True, text=True, check=True
    ).stdout
    assert f"[{46 + 45 * 256}, {44 + 43 * 256}]" in printed
    assert f"[{0x5A01}]" in printed
    with pytest.raises(LinkError, match="overlap"):
        bus.open(replace(settings, output_tag="Words", input_tag="Words[16]"))
    with pytest.raises(LinkError, match="too narrow"):
        bus.open(replace(settings, output_tag="Longs", input_tag="Words", heartbeat_tag="Bytes"))


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ({"input_tag": "FromRobbot"}, r"FromRobbot \(link.input_tag\).*no such tag"),
        ({"route": "1/2"}, "link.route"),
    ],
)
def test_refusal_names_the_setting(bus, mistake, advice):
    settings = bus.settings("logix")
    echo, _ = bus.serve(settings)
    with pytest.raises(LinkError, match=advice):
        bus.open(replace(settings, **mistake))
    assert echo.images == []


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"echo_tag": "heartbeat"}, "overlap"),
        ({"heartbeat_tag": "ToRobot[3]"}, "overlap"),
        ({"input_tag": "torobot[0]"}, "overlap"),
        ({"output_tag": ""}, "must be a tag"),
        ({"output_tag": "To Robot"}, "must be a tag"),
        ({"route": "1"}, "pairs"),
    ],
)
def test_wrong_tags_are_a_settings_error(bus, mistake, cause):
    with pytest.raises(SettingsError, match=cause):
        bus.settings("logix", **mistake)
