"""Point files as spreadsheets and people save them."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_bridge.archive import Kind, Record, make_archive
from robot_bridge.archive.plan import Plan
from robot_bridge.archive.points_csv import PointFile, write_points
from robot_bridge.errors import InvalidRequest
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG

ARCHIVE = make_archive(load_settings(CONFIG / "rcx340.yaml"))
HEADER = "point,unit,x,y,z,r,hand,comment\n"
CLEAN = HEADER + "P1,mm,1250.5,-100.125,20,0,left,pick\nP2,pulse,130380,-7,0,1000,,\n"
EXPECTED = {
    "P1": {
        "unit": "mm",
        "x": 1250.5,
        "y": -100.125,
        "z": 20,
        "r": 0,
        "a": 0,
        "b": 0,
        "hand": "left",
        "comment": "pick",
    },
    "P2": {"unit": "pulse", "x": 130380, "y": -7, "z": 0, "r": 1000, "a": 0, "b": 0, "comment": ""},
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("csv") / "points.csv"

    def read(content, mark=""):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        plan = Plan(ARCHIVE, "points.csv", PointFile(path, ARCHIVE.columns, mark))
        return {entry.record.name: entry.record.value for entry in plan.all_entries()}

    return read


SPELLINGS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "shift-jis": ("ポイント表\n" + CLEAN.replace("130380", "\uff11\uff13\uff10\uff13\uff18\uff10")).encode(
        "cp932"
    ),
    "windows-1252": ("Übersicht\n" + GERMAN.replace("130380", "130\xa0380")).encode("cp1252"),
    "decimal commas": GERMAN,
    "grouped": GERMAN.replace("130380", "130.380").replace("1250", "1.250"),
    "quoted and grouped": CLEAN.replace("130380", '"130,380"').replace("1250.5", '"1,250.50"'),
    "semicolons and points": CLEAN.replace(",", ";"),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()).replace("mm", "MM").replace("left", "Left"),
    "units in the header": CLEAN.replace(",x,", ",X (mm),"),
    "title and blank rows": 'sep=,\n"Cell 3, points",,\n\n'
    + CLEAN.replace("\nP2", "\n,,,,,,,\n\nP2")
    + ",,,\n\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", " , "),
    "exponent and minus sign": CLEAN.replace("130380", "1.30380E+05").replace("-7", "\N{MINUS SIGN}7"),
    "float noise": CLEAN.replace("1250.5", "1250.5000000000002"),
    "bare numbers": CLEAN.replace("P1", "001").replace("P2", "p2"),
    "remarks": CLEAN.replace("P2", "# P9,mm,1,2,3,4,,\nP2"),
    "row numbers": "," + CLEAN.replace("\nP1", "\n0,P1").replace("\nP2", "\n1,P2"),
    "header repeated": CLEAN.replace("P2", HEADER + "P2"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_ordinary_spelling_reads_alike(read, spelling):
    assert read(SPELLINGS[spelling]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "P1,mm,1,5,2,3,4,,\n", "line 2: The row has 9 cells"),
        (HEADER + "P1,mm,1,3,4,,\n", "line 2: The row has 7 cells"),
        (GERMAN + "P3;mm;1.125;2;3;4;;\n", "line 4: 'x' is 1.125, which may mean"),
        (HEADER + "P1,mm,1,2,,4,,\n", "line 2: 'z' is empty"),
        (HEADER + "P1,mm,1,2,nan,4,,\n", "line 2: 'z' is 'nan', which is no number"),
        (HEADER + "P1,mm,1,2,12. Mai,4,,\n", "line 2: 'z' is '12. Mai'"),
        (HEADER + "P1,mm,250125,2,3,4,,\n", "line 2: 'x' is 250125 mm"),
        (HEADER + "P1,pulse,1.5,2,3,4,,\n", "line 2: .* whole numbers"),
        (HEADER + "P1,inch,1,2,3,4,,\n", "line 2: 'unit' is 'inch'"),
        (HEADER + "P30000,mm,1,2,3,4,,\n", "line 2: .* P0 to P29999"),
        (HEADER + 'P1,mm,"1,234",2,3,4,,\n', "line 2: 'x' is 1,234, which may mean 1.234 or 1234"),
        (HEADER + 'P1,mm,1,2,3,4,,"open\nP2,mm,1,2,3,4,,\n', "line 2: The row is no valid CSV"),
        ((HEADER + "P1,mm,1,2,3,4,,Ablage für\n").encode("cp1252"), "line 2: The comment 'Ablage für'"),
        (CLEAN + "\n1,mm,1,2,3,4,,\n", "line 5: P1 is on line 2 too"),
        (
            GERMAN + "P3;mm;1.5;2;3;4;;\n",
            r"line 4: 'x' is 1.5, but expected a decimal comma \(1250,5 on line 2\)",
        ),
        (CLEAN.replace(",", ";").replace("1000", "12.000"), "line 3: 'r' is 12.000, which may mean"),
        (CLEAN.replace("130380", "1.30E+05"), "line 3: .* lost digits"),
        ("P9,mm,1,2,3,4,,\n" + CLEAN, "line 1: This looks like a point"),
        (CLEAN.replace("hand", "hnad"), "line 1: Unknown column 'hnad'.*Did you mean 'hand'"),
        (CLEAN.replace(",y,", ",x,"), "line 1: The column 'x' is there twice"),
        ("point,x,y,z,r\n", "line 1: The header lacks unit"),
        (CLEAN.removeprefix(HEADER), "has no header"),
        (b"", "has no header"),
        (b"PK\x03\x04rest", "Save it as CSV"),
    ],
)
def test_a_doubtful_file_is_refused_with_line_and_cause(read, content, message):
    with pytest.raises(InvalidRequest, match=message):
        read(content)


def test_the_user_settles_an_ambiguous_decimal_mark(read):
    content = "point;unit;x;y;z;r\nP1;mm;1.234;2;3;4\n"
    with pytest.raises(InvalidRequest, match="--decimal"):
        read(content)
    assert [read(content, mark)["P1"]["x"] for mark in ".,"] == [1.234, 1234]


def test_a_comment_in_the_first_column_is_no_remark(read):
    assert read("comment,point,unit,x,y,z,r\n# 1 feeder,P1,mm,1,2,3,4\n")["P1"]["comment"] == "# 1 feeder"


def written(comment):
    text = io.StringIO()
    write_points(text, ARCHIVE.columns, [Record(Kind.POINT, "P2", {**EXPECTED["P2"], "comment": comment})])
    return text.getvalue()


@pytest.mark.parametrize("comment", ["=1+1", "+A1", "-2", "@SUM(A1)", " =A1", "007", "1-2", "TRUE", "Mar 3"])
def test_a_comment_that_a_spreadsheet_would_run_or_convert_is_marked_as_text(comment):
    assert written(comment).endswith(f",'{comment}\r\n")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(comment=st.text("='\", ;+-@#1aT.", max_size=16).map(str.rstrip))
def test_any_comment_survives_the_round_trip(read, comment):
    assert read(written(comment))["P2"]["comment"] == comment


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(start=st.integers(0, len(CLEAN)), junk=st.binary(max_size=6))
def test_damage_gives_points_or_a_message(read, start, junk):
    try:
        points = read(CLEAN.encode()[:start] + junk + CLEAN.encode()[start + 1 :])
    except InvalidRequest as error:
        assert "points.csv" in str(error)
    else:
        assert all(point["unit"] in ("mm", "pulse") for point in points.values())
