"""Epson's .pts and Mitsubishi's .prg, in the shapes that their software saves."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_bridge.archive import make_archive, points_csv
from robot_bridge.archive.plan import Plan
from robot_bridge.archive.sources import open_points
from robot_bridge.errors import InvalidRequest
from robot_bridge.settings.file import load_settings
from support.console import Console
from support.rig import CONFIG


def block(count, number, label="", description="", undefined=0, **changed):
    values = {f"r{axis}": 0 for axis in "XYZUVWRST"} | {"nLocal": 0, "nHand": 1, "nElbow": 1, "nWrist": 1}
    values |= {"nJ1Flag": 0, "nJ2Flag": 0, "nJ4Flag": 0, "nJ6Flag": 0, "rJ1Angle": 0, "bSimVisible": False}
    head = {"nNumber": number, "sLabel": f'"{label}"', "sDescription": f'"{description}"'}
    pairs = head | {"nUndefined": undefined} | values | changed
    return f"Point{count} {{\n" + "".join(f"\t{key}={value}\n" for key, value in pairs.items()) + "}\n"


def pts(*blocks, joints=4):
    stamp = "ENVT0100,LM:2026/01/02 03:04:05:678,DS:0000000999,CS:12345,MA:00-00-5E-00-53-01,EI:    \n"
    return f'{stamp}sVersion="2.0.0"\nnNumberOfJoints={joints}\nnNumberOfPoints={len(blocks)}\n' + "".join(
        blocks
    )


PTS = pts(
    block(1, 7, "Feeder", "=Ablage für Teile, links", rX=250.1254882, rY=-100.5, rZ=-20, rU=200.5, nHand=2),
    block(2, 8, "Later", undefined=262143),
    block(3, 11, "Tray", undefined=448, rX=300, rY="1.5E+01", rV="-0", nLocal=3),
    block(4, 9, undefined=452, rX=300),
)
PTS_CSV = [
    "point,x,y,z,u,hand,local,j1flag,j2flag,label,description",
    'P7,250.125,-100.5,-20.0,200.5,left,,,,Feeder,"\'=Ablage für Teile, links"',
    "P11,300.0,15.0,0.0,0.0,right,3,,,Tray,",
]
STATEMENTS = [
    "1 Def Pos GRP1    ' 表の位置",
    "2 GRP1 = (+9.00,+9.00,+9.00,+0.00,+0.00,+0.00)(0,0)",
    "3 Mov safe_point",
    "4 End",
]
POSITIONS = [
    "GRP1=(+0.00,-0.00,+45.00,+0.00,+0.00,+0.00,+0.00,+0.00)(0,0)",
    "safe_point=(+410.25,-30.00,+520.50,+180.00,+0.00,-170.00)(7,1048576)",
    "PUnused=(0.00,0.00,0.00,0.00,0.00,0.00,0.00,0.00)(,)",
    "PRackOfLeftTrays17(2)=(+1.00,+2.00,+3.00,+4.00,+5.00,+6.00)(6,0)",
    "JPark=(+10.00,+0.00,+90.00,+0.00,+45.00,+0.00)",
]
PRG = "\n".join([*STATEMENTS, *POSITIONS, ""])
PRG_FIGURES = {
    "GRP1": [0, 0, 45, 0, 0, 0, 0, 0, 0, 0],
    "SAFE_POINT": [410.25, -30, 520.5, 180, 0, -170, 7, 1048576],
    "PRACKOFLEFTTRAYS17(2)": [1, 2, 3, 4, 5, 6, 6, 0],
    "JPARK": [10, 0, 90, 0, 45, 0],
}
ARCHIVES = {
    suffix: make_archive(load_settings(CONFIG / f"{controller}.yaml"))
    for suffix, controller in ((".pts", "epson"), (".prg", "melfa"), (".csv", "rcx340"))
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("makers")

    def read(suffix, content, archive=None):
        path, archive = folder / f"points{suffix.upper()}", archive or ARCHIVES[suffix]
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        plan = Plan(archive, path.name, open_points(path, archive))
        return {entry.record.name: list(entry.record.value.values()) for entry in plan.all_entries()}

    return read


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("robot1.pts").write_text(PTS)
    Path("Cell.prg").write_bytes(PRG.replace("\n", "\r\n").encode("cp932"))


def test_an_epson_stores_the_taught_points_only(here, monkeypatch):
    run = Console(monkeypatch, "epson")
    shown = run("points import robot1.pts")
    assert "untaught (1): P8" in shown
    assert "only partly taught (1): P9" in shown
    assert {7, 8, 9, 11} & run.rig.sim.state.saved_points.keys() == {7, 11}
    run("move P7 --enable --speed 1")
    assert run.rig.sim.arm.pose.position == pytest.approx((0.250125, -0.1005, -0.02), abs=1e-6)
    assert run.rig.sim.arm.position[1] < 0
    report = run("points import robot1.pts --json")
    assert json.loads(report[report.index("{") :])["untaught"] == 2


def test_labels_outlast_a_conversion_an_import_and_every_export(here, monkeypatch):
    run = Console(monkeypatch, "epson")
    run("points convert robot1.pts points.csv")
    assert (Path("points.csv").read_text().splitlines(), run.connections) == (PTS_CSV, 0)
    assert "--overwrite" in run("points convert robot1.pts points.csv", code=1)
    assert "Name a .csv" in run("points export robot1.pts", code=1)
    assert "passed over" not in run("points import points.csv")
    for line in ("points.csv", "fresh.csv --labels robot1.pts"):
        run(f"points export {line} --range 7-11")
        assert Path(line.split()[0]).read_text().splitlines() == PTS_CSV


def test_a_label_in_a_code_page_is_not_guessed(here, monkeypatch):
    run = Console(monkeypatch, "epson")
    Path("robot1.pts").write_bytes(PTS.replace("für", "róg łuku").encode("cp1250"))
    assert "line 8: The text is no UTF-8" in run("points convert robot1.pts", code=1)
    assert "róg łuku" in run("points convert robot1.pts --encoding cp1250")


def test_a_six_axis_point_keeps_its_sides_and_turns(read):
    six = load_settings(CONFIG / "melfa.yaml").values
    arm = {name: value for name, value in six.items() if name.startswith(("joint", "kin"))}
    archive = make_archive(load_settings(CONFIG / "epson.yaml", arm))
    point = block(1, 0, rX=1, rY=2, rZ=3, rU=4, rV=5, rW=6, nElbow=2, nWrist=2, nJ4Flag=1, nJ6Flag=5)
    assert read(".pts", pts(point, joints=6), archive) == {
        "P0": [1, 2, 3, 4, 5, 6, "right", "below", "flip", 1, 5]
    }


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932", "cp1252", "gbk"])
def test_code_pages_and_line_ends_read_alike(read, encoding, ending):
    assert read(".prg", PRG.replace("\n", ending).encode(encoding, "replace")) == PRG_FIGURES
    assert read(".pts", PTS.replace("\n", ending).encode(encoding, "replace")) == {
        "P7": [250.125, -100.5, -20, 200.5, "left"],
        "P11": [300, 15, 0, 0, "right", 3],
    }


def test_without_line_numbers_only_the_last_lines_are_positions(read):
    bare = [line[2:] for line in STATEMENTS]
    assert read(".prg", "\n".join([*bare, "M1=(M2+1)*2", "", *POSITIONS])) == PRG_FIGURES


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        (".pts", PTS.replace("-100.5", "-100,5"), "line 11: rY is '-100,5', which is no number"),
        (".pts", PTS.replace("\trZ=-20\n", ""), "line 5: The point has no rZ"),
        (".pts", PTS.replace("nHand=2", "nHand=0"), "line 20: nHand"),
        (".pts", PTS.replace("nNumber=11", "nNumber=7"), "P7 is on line 5 too"),
        (".pts", PTS.replace("rZ=-20", "rZ=-20\nrZ=3"), "line 13: rZ is there twice"),
        (".pts", PTS.replace("rV=0", "rV=90", 1), "line 14: rV .* cannot be written"),
        (".pts", PTS.replace("rS=0", "rS=400", 1), "line 17: rS .* cannot be written"),
        (".pts", PTS.replace("Joints=4", "Joints=6"), "line 3: .* another robot's"),
        (".pts", PTS[:-9], "cut off"),
        (".pts", PTS.partition("Point4")[0], "line 4: nNumberOfPoints is '4', but 3"),
        (".pts", PTS + "\n" * 1_100_000, "over 1100000 lines"),
        (".prg", PRG.replace("-30.00", "-3O.00"), "line 6: safe_point: 'y' is '-3O.00'"),
        (".prg", PRG.replace("-30.00", ""), "line 6: .* no gap"),
        (".prg", PRG.replace("(6,0)", "(6,)"), "line 8: .*'flag_2'"),
        (".prg", PRG.replace(".", ","), "line 6: safe_point has 12 values"),
        (".prg", PRG[:-9], "line 9: .* is no position"),
        (".prg", "Mov P1\nP1=(1,2,3,4,5,6)(7,0)\nP2=(1", "line 3: .* is no position"),
        (".prg", PRG + POSITIONS[0].lower(), "line 10: GRP1 is on line 5 too"),
        (".prg", "1 End\n" * 200_001, "may hold 200000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_line_is_named(read, suffix, content, message):
    with pytest.raises(InvalidRequest, match=message):
        read(suffix, content)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(suffix=st.sampled_from([".pts", ".prg"]), place=st.floats(0, 1), junk=st.binary(max_size=6))
def test_damage_gives_points_or_a_message(read, suffix, place, junk):
    clean = (PTS if suffix == ".pts" else PRG).encode()
    start = int(place * len(clean))
    try:
        points = read(suffix, clean[:start] + junk + clean[start + 1 :])
    except InvalidRequest as error:
        assert f"points{suffix.upper()}" in str(error)
    else:
        assert all(len(figures) >= 5 for figures in points.values())


@pytest.mark.parametrize("row", ['P1,mm,"1.125",2,3,4\n', 'P{},inch,"1.125",2,3,4\n'])
def test_a_long_table_is_given_up_at_its_first_bad_rows(read, monkeypatch, row):
    seen, usual = [], points_csv.read_lines
    monkeypatch.setattr(
        points_csv, "read_lines", lambda *given: (seen.append(1) or each for each in usual(*given))
    )
    with pytest.raises(InvalidRequest, match="The rest of the file was not checked"):
        read(".csv", "point,unit,x,y,z,r\n" + "".join(map(row.format, range(20_000))))
    assert len(seen) < 500


def test_a_melfa_imports_positions_under_their_own_names(here, monkeypatch):
    run = Console(monkeypatch, "melfa")
    assert "untaught (1): PUnused" in run("points import Cell.prg")
    assert "PUNUSED" not in run.rig.sim.files.file("BRIDGE").variables
    run("move jpark --enable --speed 1")
    assert run.rig.sim.arm.position[2] == pytest.approx(1.5708, abs=1e-4)
    run("points export out.csv")
    assert "SAFE_POINT,410.25,-30.0,520.5,180.0,0.0,-170.0," in Path("out.csv").read_text()
    assert "Already as in the file: 4 of 4" in run("points import out.csv")


def test_a_program_goes_up_and_comes_down_whole(here, monkeypatch, read):
    run = Console(monkeypatch, "melfa")
    run("programs upload Cell.prg")
    assert "CELL" in run("programs list").split()
    assert "--overwrite" in run("programs download cell Cell.prg", code=1)
    run("programs download cell")
    content = Path("CELL.prg").read_bytes()
    assert content.decode("cp932").split("\r\n")[:4] == STATEMENTS
    assert {name: figures[:8] for name, figures in read(".prg", content).items()} == {
        name: figures[:8] for name, figures in PRG_FIGURES.items()
    }
    assert run.rig.sim.arm.starts == 0


def test_a_program_is_replaced_only_on_request(here, monkeypatch):
    run = Console(monkeypatch, "melfa", {"allow_dangerous_commands": True})
    run("programs upload Cell.prg")
    Path("new.prg").write_text("\tMov P1\n\nEnd\nP1=(1,2,3,4,5,6)(7,0)\n")
    assert "--overwrite" in run("programs upload new.prg cell", code=1)
    assert "SAFE_POINT" in run.rig.sim.files.file("CELL").variables
    run("programs upload new.prg cell --overwrite")
    assert list(run.rig.sim.files.file("CELL").variables) == ["P1"]
    run("programs download cell")
    assert Path("CELL.prg").read_text().splitlines()[:2] == ["1 Mov P1", "2 End"]
    Path("new.prg").write_text("1 End\n")
    run("programs upload new.prg cell --overwrite")
    assert not run.rig.sim.files.file("CELL").variables


@pytest.mark.parametrize(
    ("controller", "line", "message"),
    [
        ("melfa", "programs upload bad.prg", "line 2: The line number 1 is used twice"),
        ("melfa", "programs upload bad.prg", "bad.prg, line 3: "),
        ("melfa", "programs upload bad.prg", "line 4: P1: 'x' is 'a'"),
        ("melfa", "programs upload MAIN.MB6", "Save it as .prg"),
        ("melfa", "programs download ../MAIN", "not the name of a program"),
        ("melfa", "points import robot1.pts", "read for epson only"),
        ("epson", "points import Cell.prg", "read for melfa only"),
        ("epson", "programs list", "cannot list or copy programs"),
        ("rcx340", "programs upload Cell.prg", "cannot list or copy programs"),
    ],
)
def test_a_mistake_connects_to_nothing(here, monkeypatch, controller, line, message):
    Path("bad.prg").write_text("1 Hlt\n1 End\n2 Print #1,M1;M2\nP1=(a,2,3,4,5,6)(7,0)\n")
    run = Console(monkeypatch, controller)
    assert message in run(line, code=1)
    assert run.connections == 0
