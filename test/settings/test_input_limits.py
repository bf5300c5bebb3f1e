"""Small files that stand for much work, and large ones that hold nothing, are refused before the work."""

import json

import pytest

from robot_bridge.archive import make_archive
from robot_bridge.archive.backup_file import read_backup
from robot_bridge.archive.points_csv import PointFile
from robot_bridge.archive.spreadsheet import MAX_LINES, MAX_RECORDS
from robot_bridge.errors import InvalidRequest, SettingsError
from robot_bridge.families.yamaha.calibration.poses import load_samples
from robot_bridge.ros.arguments import with_readable_files
from robot_bridge.settings.edit import change_values
from robot_bridge.settings.file import load_settings, parse_assignments, read_values
from robot_bridge.trace.replay import MAX_DAMAGED, replay
from support.rig import CONFIG

FILE = CONFIG / "rcx340.yaml"
SETTINGS = load_settings(FILE)
COLUMNS = make_archive(SETTINGS).columns
HEADER, ROW = "point,unit,x,y,z,r\n", "P1,mm,1.5,2,3,4\n"
BACKUP = '{"format": "robot_bridge backup", "version": 1, "controller": "rcx340", "robot": 1, "axes": 4}\n'


def nested(form):
    levels = (f"a{n}: &a{n} " + form.replace("@", f"*a{n - 1}") for n in range(1, 30))
    return "{a0: &a0 {k: 1}, " + ", ".join(levels) + "}"


COSTLY = {
    "lists": (nested("[@, @, @]"), "over 50000 keys and values"),
    "mappings": (nested("{a: @, b: @, c: @}"), "over 50000 keys and values"),
    "merge keys": (nested("{<<: [@, @, @]}"), "over 50000 keys and values"),
    "long text": (f"[&a {'x' * 100_000}{', *a' * 200}]", "over 50000 keys and values"),
    "shallower": ("[" * 40 + "]" * 40, "nested over 32 deep"),
    "cycle": ("&a [*a]", "no whole value above"),
    "depth": ("[" * 100_000, "nested over 32 deep|nesting depth"),
    "base 60": ("1" + ":1" * 100_000, "number of over 256"),
    "no date": ("2026-13-45", "no timestamp"),
}


@pytest.mark.parametrize("case", COSTLY)
def test_costly_yaml_is_refused_wherever_it_is_read(case, tmp_path):
    value, message = COSTLY[case]
    (path := tmp_path / "robot.yaml").write_text(f"{FILE.read_text()}    prefix: {value}\n")
    for read in (
        lambda: read_values(path),
        lambda: change_values(path, {"robot": 2}),
        lambda: parse_assignments([f"prefix={value}"]),
        lambda: with_readable_files(["node", "--ros-args", "-p", f"prefix:={value}"], tmp_path / "node"),
    ):
        with pytest.raises(SettingsError, match=message):
            read()


@pytest.mark.parametrize(
    "comment",
    [
        "ﾂ表示".encode("cp932"),
        "Â• Â… read_only: true".encode("cp1252"),
        "в\u0402Ё read_only: true".encode("cp1251"),
        "聲".encode("gbk"),
        "ロボット".encode("iso2022_jp"),
        b"\xef\xbf\xbf",
        b" ".join(bytes([0xC2, byte]) for byte in range(256) if byte not in b"\r\n"),
    ],
)
def test_a_comment_in_any_code_page_is_read_and_kept(comment, tmp_path):
    (path := tmp_path / "robot.yaml").write_bytes(b"# " + comment + b"\n" + FILE.read_bytes())
    assert load_settings(path) == SETTINGS
    change_values(path, {"link.port": 7})
    assert load_settings(path).link.port == 7
    assert comment in path.read_bytes()


def points(path):
    return PointFile(path, COLUMNS)


def backup(path):
    return next(read_backup(path, SETTINGS))


@pytest.mark.parametrize(
    ("read", "head", "line", "count", "message"),
    [
        (points, HEADER, "\n", MAX_LINES + 1, "over 1100000 lines"),
        (points, HEADER, ROW, MAX_RECORDS + 1, "line 200002: A file may hold 200000 records"),
        (points, HEADER, "# remark\n", MAX_RECORDS + 1, "may hold 200000"),
        (points, HEADER, ",", 20_000, "line 2: A line may have"),
        (backup, "", "\r", MAX_LINES + 1, "over 1100000 lines"),
        (backup, BACKUP, "{}\n", MAX_RECORDS + 2, "may hold 200000 records"),
    ],
    ids=["blank", "rows", "remarks", "wide", "blank backup", "records"],
)
def test_too_long_a_file_is_refused_before_its_first_record(read, head, line, count, message, tmp_path):
    (path := tmp_path / "long").write_text(head + line * count)
    with pytest.raises(InvalidRequest, match=message):
        read(path)


def test_the_most_rows_are_taken_whatever_lies_blank_between_them(tmp_path):
    (path := tmp_path / "full.csv").write_text(f'Title\n\n{HEADER},,,\n"",""\n{ROW * MAX_RECORDS}\n')
    line, record = next(iter(points(path)))
    assert (line, record.value["x"]) == (6, 1.5)


def test_a_backup_line_of_countless_lists_is_not_parsed(tmp_path):
    record = {"kind": "variable", "name": "SGI1", "value": [[]] * 60_000}
    (path := tmp_path / "wide.backup").write_text(BACKUP + json.dumps(record))
    assert "no JSON object with a kind" in str(backup(path)[1])


def test_a_trace_of_blank_lines_is_given_up(tmp_path):
    header = (CONFIG.parent / "test/trace/recorded/simulated_rcx340.trace").read_text().splitlines()[0]
    (path := tmp_path / "blank.trace").write_text(header + "\n" * 100_000)
    with pytest.raises(InvalidRequest, match=f"line {MAX_DAMAGED + 2}: Over"):
        list(replay(path))


def test_too_many_poses_are_refused(tmp_path):
    stored = json.loads((CONFIG.parent / "test/families/yamaha/version_1/poses.json").read_text())
    stored |= {"controller": "rcx340", "poses": stored["poses"][:1] * 1001}
    (path := tmp_path / "poses.json").write_text(json.dumps(stored))
    with pytest.raises(InvalidRequest, match="over 1000 poses"):
        load_samples(path, SETTINGS)
