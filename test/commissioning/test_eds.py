"""Settings from EDS files, written here in the shapes that makers use."""

import random
import subprocess
import sys
from contextlib import suppress

import pytest

from robot_bridge.commissioning.eds import read_eds
from robot_bridge.commissioning.eds_file import MAX_BYTES
from robot_bridge.errors import SettingsError
from robot_bridge.settings import make_settings

EDS = """$ An adapter; made up
[File]
    DescText = "Costs 5 $; \\"cheap\\", in C:\\\\";
[Device]
    ProdName = "Grüße";
[Device Classification]
    Class1 = EtherNetIP;
[Params]
    Param1 = 0,,,0x0000,0xC8,4,"RPI","","",2000,3200000,10000,,,,,,,,,;
    Param2 = 0,,,0x0000,0xC7,2,"Word","","",,,0x1234;
    Param3 = 0,,,0x0000,0xCA,4,"Gain","","",,,1.0;
    Param4 = 0,,,0x0000,0xC7,2,"Size","","",2,500,64;
[Groups]
[Assembly]
    Assem1 = "Out","",48,0x0000,,;
    Assem2 = "In","",,0x0000,,,368,,,Param2;
    Assem3 = "Set-up","",,0x0000,,,4,5,4,1,16,Param2,32,Param3;
[Connection Manager]
    Connection1 = 0x02010002,0x44640305,Param1,0,,Param1,,Assem2,,,,,"Input","","20 04 24 05 2C C6 2C 65";
    Connection2 =
        0x04010002 $ ahead of its comma
        ,0x44640405,
        Param1,,Assem1,  $ outputs
        Param1,,Assem2,  $ inputs
        ,, ,,
        "Owner","",
        "20 04 24 05 2C 70 2C 65";
"""
FOUND = {
    "link.type": "ethernet_ip",
    "link.output_assembly": 112,
    "link.input_assembly": 101,
    "link.config_assembly": 5,
    "link.input_run_idle": False,
    "link.input_connection": "point_to_point",
    "link.cycle_ms": 5,
}


@pytest.fixture
def read(tmp_path):
    def read(data=EDS, controller="rcx340", given=None):
        path = tmp_path / "robot.eds"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_eds(path, controller, given)

    return read


@pytest.mark.parametrize(
    "data",
    [
        EDS,
        EDS.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
        EDS.replace("\n", "\r"),
        EDS.encode("utf-8-sig"),
        EDS.encode("utf-16"),
        EDS.upper().rstrip(),
        EDS.replace(",,,1.0;", ",,,1.0,{1,2};"),
    ],
    ids=["plain", "dos", "mac", "bom", "utf-16", "capitals", "braces"],
)
def test_the_owner_connection_is_read(read, data):
    assert read(data) == (FOUND, [])


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("0x44640405", "0x44240405", {"input_connection": "multicast"}),
        ("0x44640405", "0x44644405", {"input_run_idle": True}),
        ("2000,3200000", "20000,", {"cycle_ms": 20}),
        ("2000,3200000", "1000,4000", {"cycle_ms": 4}),
        ("Param1,,Assem1", "200000,,Assem1", {"cycle_ms": 200, "timeout_ms": 800}),
        ("24 05 2C 70", "2C 70", {"config_assembly": 0}),
        ("2C 70", "2D 00 01 03", {"output_assembly": 769}),
        ("2C 70", "2C [Param4]", {"output_assembly": 64}),
        (",, ,,", ",, ,Assem3,", {"config_data": [0x15, 0x34, 0x12, 0, 0, 0x80, 0x3F]}),
    ],
)
def test_what_the_file_says_is_taken(read, old, new, changes):
    values, _ = read(EDS.replace(old, new))
    assert values == FOUND | {f"link.{name}": value for name, value in changes.items()}
    make_settings({"controller": "rcx340", "joints": ["a"], **values})


def test_sizes_become_settings_where_the_controller_has_them(read):
    adjustable = EDS.replace("Param1,,Assem2,  $", "Param1,Param4,Assem2,  $")
    assert read(adjustable, "epson") == (FOUND | {"epson.output_bytes": 48, "epson.input_bytes": 64}, [])
    assert read(adjustable) == (FOUND, [])


@pytest.mark.parametrize("controller", ["rcx340", "epson"])
def test_sizes_that_cannot_be_taken_are_noted(read, controller):
    values, [note] = read(EDS.replace('"",48', '"",400'), controller)
    assert values == FOUND
    assert "takes 400 bytes and sends 48" in note


def test_the_connection_that_fits_is_chosen(read):
    other = 'Connection9 = 0x04010002,0x44640405,,8,,,8,,,,,,"Small","","20 04 24 01 2C 02 2C 03";'
    values, [note] = read(EDS.replace("Connection2 =", f"{other} Connection2 ="))
    assert values == FOUND
    assert "'Owner' was taken" in note


def test_the_users_interval_is_kept_where_it_is_allowed(read):
    assert read(given={"link.cycle_ms": 8}).values["link.cycle_ms"] == 8


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "no EtherNet/IP device"),
        ("[FileInfo]\nFileName=drive.eds\n[1000]\nDataType=0x0007\n", "CANopen"),
        (b"PK\x03\x04", "unpack it"),
        (bytes(MAX_BYTES + 1), "larger than 4 MB"),
        (EDS.replace('"Owner",', '"Owner" 7'), "damaged or cut off near line 26"),
        (EDS[:-12], "damaged or cut off"),
        (EDS.replace("0x04010002", "0x01010002"), "no cyclic exclusive-owner"),
        (EDS.replace("0x44640405", "0x44640005"), "run/idle header"),
        (EDS.replace("Assem1 =", "Assem7 ="), "'Assem1', which it does not define"),
        (EDS.replace("368,,,Param2", ",Assem2"), "nested"),
        (EDS.replace("2C 70 2C 65", "2C"), "does not name an output and an input"),
        (EDS.replace("2C 70", "2C 00"), "link.output_assembly"),
        (EDS.replace(",, ,,", ",, 300,,"), "300 bytes, and the limit is 256"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_explained(read, data, words):
    with pytest.raises(SettingsError, match=f"robot.eds: .*{words}"):
        read(data)


def test_a_missing_file_and_another_link_are_explained(read, tmp_path):
    with pytest.raises(SettingsError, match="No such file"):
        read_eds(tmp_path / "none.eds", "epson")
    with pytest.raises(SettingsError, match="does not offer"):
        read(controller="melfa")
    with pytest.raises(SettingsError, match="not for 's7'"):
        read(given={"link.type": "s7"})


def test_damage_gives_usable_settings_or_a_settings_error(read):
    choice = random.Random(1)
    for _ in range(60):
        at = choice.randrange(len(EDS))
        with suppress(SettingsError):
            values, _ = read(EDS[:at] + choice.choice('",;[{-9\0') + EDS[at + choice.randrange(4) :])
            assert make_settings({"controller": "rcx340", "joints": ["a"], **values})


def test_the_parser_prints_nothing(read, tmp_path):
    read()
    code = "import pathlib, robot_bridge.commissioning.eds as e; e.read_eds(pathlib.Path('robot.eds'), 'yrc')"
    ended = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, timeout=60)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, b"", b"")
