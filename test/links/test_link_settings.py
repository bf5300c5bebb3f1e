"""Areas that overlap, and images that do not fit, are refused when the settings are read."""

import pytest

from robot_bridge.errors import SettingsError
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG

MODBUS = {"type": "modbus_tcp"}


def load(controller, link, **others):
    values = {f"link.{name}": value for name, value in link.items()}
    return load_settings(CONFIG / f"{controller}.yaml", values | others)


@pytest.mark.parametrize(
    ("controller", "link", "words"),
    [
        ("yrc", {"heartbeat_offset": 32}, "output_offset.*heartbeat_offset.*overlap"),
        ("yrc", {"heartbeat_offset": 47}, "overlap"),
        ("yrc", {"echo_offset": 48}, "heartbeat_offset.*echo_offset.*overlap"),
        ("yrc", {"fault_offset": 113}, "echo_offset.*fault_offset"),
        ("yrc", {"input_offset": 40}, "output_offset.*input_offset"),
        ("yrc", {"input_offset": 65500}, "runs past"),
        ("yrc", {"watchdog_ms": 15}, "twice"),
        ("yrc", MODBUS | {"heartbeat_register": 23}, "overlap"),
        ("yrc", MODBUS | {"heartbeat_register": 99, "echo_register": 99}, "overlap"),
        ("yrc", MODBUS | {"input_table": "input", "fault_register": 279}, "overlap"),
        ("epson", MODBUS | {"input_register": 15}, "overlap"),
        ("epson", MODBUS | {"output_register": 65530}, "runs past"),
        ("rcx240", {"echo_device": "d0100"}, "heartbeat_device.*echo_device"),
        ("rcx240", {"heartbeat_device": "W10F"}, "rww.*heartbeat_device"),
        ("rcx240", {"rwr": "W0F1"}, "rww.*rwr"),
        ("rcx240", {"heartbeat_device": "Y1070"}, "ry.*heartbeat_device"),
        ("rcx240", {"ry": "M0", "rx": "M112"}, "ry.*rx"),
        ("rcx240", {"plc_profile": "melsec:iq-f", "heartbeat_device": "Y1160"}, "overlap"),
        ("rcx240", {"rww": "100"}, "must be a device"),
    ],
)
def test_refused(controller, link, words):
    with pytest.raises(SettingsError, match=words):
        load(controller, link)


@pytest.mark.parametrize(
    ("controller", "link"),
    [
        ("yrc", {"heartbeat_offset": 62, "input_offset": 65488}),
        ("yrc", MODBUS | {"heartbeat_register": 24}),
        ("yrc", MODBUS | {"input_table": "input", "input_register": 0}),
        ("rcx240", {"heartbeat_device": "W110", "rwr": "W0F0", "echo_device": "Y1080"}),
    ],
)
def test_neighbours_and_other_memories_are_no_overlap(controller, link):
    settings = load(controller, link).link
    assert {name: getattr(settings, name) for name in link} == link


@pytest.mark.parametrize(
    ("link", "image", "most"),
    [
        ("modbus_tcp", "output", 246),
        ("modbus_tcp", "input", 250),
        ("profibus", "input", 244),
        ("slmp", "output", 48),
    ],
)
def test_image_must_fit_the_link(link, image, most):
    load("epson", {"type": link}, **{f"epson.{image}_bytes": most})
    with pytest.raises(SettingsError, match=f"{image} image .* at most {most}"):
        load("epson", {"type": link}, **{f"epson.{image}_bytes": most + 2})
