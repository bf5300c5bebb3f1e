"""Export, import, backup and restore, on the real drivers in virtual time."""

import io
import json
import math
from pathlib import Path

import pytest

from robot_bridge.archive import Kind, Record, make_archive
from robot_bridge.archive.backup_file import read_backup, write_backup
from robot_bridge.archive.plan import Outcome, Plan
from robot_bridge.archive.points_csv import PointFile, write_points
from robot_bridge.archive.report import json_report, text_report
from robot_bridge.archive.requests import ReadRecord, Stored, WriteRecord
from robot_bridge.archive.transfer import Download, Upload
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import ControllerError, InvalidRequest, OutcomeUnknown, Refused
from robot_bridge.families.yamaha.sim.dialects import Alarm
from robot_bridge.families.yamaha.sim.dialects import Refused as SimRefusal
from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import Command, GetPoint, SetPoint
from support.rig import Rig

STORED = Path(__file__).with_name("version_1")
SPANS = [range(1, 12)]


def load(rig, path):
    archive = make_archive(rig.settings)
    is_table = path.suffix == ".csv"
    return Plan(
        archive, path.name, PointFile(path, archive.columns) if is_table else read_backup(path, rig.settings)
    )


def upload(rig, plan, *, dry_run=False, kept=()):
    job = Upload(rig, plan, kept)
    job.run(lambda: None, lambda: False, dry_run=dry_run)
    if job.unsaved:
        job.keep()
    return plan


def records(rig, *, only_points=False):
    return list(Download(rig, only_points=only_points, spans=SPANS).records(lambda: None))


def exported(rig):
    text = io.StringIO()
    write_points(text, make_archive(rig.settings).columns, records(rig, only_points=True))
    return text.getvalue().splitlines()


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_stored_point_file_comes_back_whole_after_a_power_cycle(controller):
    rig, path = Rig(controller), STORED / f"{controller}.csv"
    plan = upload(rig, load(rig, path))
    assert plan.count(Outcome.WRITTEN) == plan.size > 1
    rig.disconnect()
    rig.sim.restart()
    rig.connect()
    assert exported(rig) == path.read_text().splitlines()
    assert upload(rig, load(rig, path)).count(Outcome.SAME) == plan.size
    assert rig.sim.arm.starts == 0


def test_imported_points_are_what_the_manual_makes_of_them():
    rig = Rig("rcx340")
    upload(rig, load(rig, STORED / "rcx340.csv"))
    machine = rig.sim.machine
    assert machine.points[1].values == (250_125, -100_500, 20_000, 400_000, 0, 0)
    assert machine.points[1].flags == 0b1111_0001_10_1
    assert (machine.points[2].values, machine.points[2].flags) == ((123_456, -7, 0, 1000, 0, 0), 0)
    assert machine.comments[1].rstrip(b"\0") == b"=SUM(A1)"


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_stored_backup_is_restored_whole(controller):
    rig, path = Rig(controller, {"allow_dangerous_commands": True}), STORED / f"{controller}.backup"
    assert upload(rig, load(rig, path)).count(Outcome.WRITTEN) > 3
    text = io.StringIO()
    write_backup(text, rig.settings, records(rig))
    assert text.getvalue().splitlines()[1:] == path.read_text().splitlines()[1:]


def test_six_axis_epson_points_keep_their_flags(tmp_path):
    six = {
        name: value
        for name, value in Rig("melfa").settings.values.items()
        if name.startswith(("joint", "kin"))
    }
    rig = Rig("epson", {"controller": "epson", **six}, shipped=False)
    lines = [
        "point,x,y,z,u,v,w,hand,elbow,wrist,local,j1flag,j4flag,j6flag",
        "P3,1.5,2.0,3.0,4.0,5.0,-6.0,left,below,flip,2,1,1,5",
        "P4,1.5,2.0,3.0,4.0,5.0,-6.0,right,above,no_flip,,,,",
    ]
    (path := tmp_path / "six.csv").write_text("\n".join(lines))
    upload(rig, load(rig, path))
    assert exported(rig) == lines


def test_a_dry_run_shows_the_difference_and_writes_nothing(tmp_path):
    rig = Rig("rcx340")
    upload(rig, load(rig, STORED / "rcx340.csv"))
    before = dict(rig.sim.machine.points)
    (path := tmp_path / "new.csv").write_text("point,unit,x,y,z,r\nP2,pulse,123456,8,0,1000\nP9,mm,1,2,3,4\n")
    plan = upload(rig, load(rig, path), dry_run=True, kept=["comment"])
    changed, added, *_ = text_report(plan)
    assert changed == "~ point P2: y -7 -> 8"
    assert added.startswith("+ point P9: unit 'mm', x 1.0")
    assert json.loads("".join(json_report(plan, "")))["counts"]["differs"] == 2
    assert rig.sim.machine.points == before


def test_a_comment_beyond_ascii_outlasts_an_edit_of_its_point(tmp_path):
    rig = Rig("rcx240")
    upload(rig, load(rig, STORED / "rcx240.csv"))
    rig.sim.machine.comments[2] = katakana = "ﾋﾟｯｸ".encode("cp932").ljust(16, b"\0")
    (path := tmp_path / "edited.csv").write_text("\n".join(exported(rig)).replace("123456", "5"))
    assert upload(rig, load(rig, path)).count(Outcome.WRITTEN) == 1
    assert rig.sim.machine.comments[2] == katakana


def test_a_second_run_saves_the_epson_points_that_the_first_only_wrote():
    rig = Rig("epson")
    Upload(rig, load(rig, STORED / "epson.csv")).run(lambda: None, lambda: False, dry_run=False)
    assert upload(rig, load(rig, STORED / "epson.csv")).count(Outcome.WRITTEN) == 0
    assert {1, 2} <= rig.sim.state.saved_points.keys()


def test_a_melfa_programs_own_names_do_not_decide_the_type():
    archive = make_archive(Rig("melfa", connect=False).settings)
    pose = {**dict.fromkeys("xyzabc", 1.0), "flag_1": 7, "flag_2": 0}
    for record in (Record(Kind.POINT, "MAIN/JIG", pose), Record(Kind.VARIABLE, "MAIN/COUNT", 3)):
        assert archive.checked(record) == record


def test_a_link_lost_in_a_write_leaves_that_one_point_unconfirmed():
    rig = Rig("rcx340")
    run = rig.run

    def failing(request):
        if not (isinstance(request, WriteRecord) and request.record.name == "P3"):
            return run(request)
        job = rig.submit(request)
        rig.until(lambda: 3 in rig.sim.machine.points)
        rig.disconnect()
        return rig.result(job)

    rig.run, plan = failing, load(rig, STORED / "rcx340.csv")
    with pytest.raises(OutcomeUnknown):
        upload(rig, plan)
    assert list(text_report(plan))[:4] == [
        "Written and read back (2): P1 to P2",
        "Sent but not confirmed, so check it (1): P3",
        "Not touched (2): P4, P11",
        "Before, P3 held: nothing",
    ]
    assert sorted(rig.sim.machine.points) == [1, 2, 3]


def test_a_point_that_reads_back_differently_ends_the_import():
    class Forgetful(dict):
        def __setitem__(self, number, comment):
            pass

    rig = Rig("rcx340")
    rig.sim.machine.comments, plan = Forgetful(), load(rig, STORED / "rcx340.csv")
    with pytest.raises(ControllerError, match=r"P1 was written as .* but reads back as"):
        upload(rig, plan)
    assert (plan.count(Outcome.UNCONFIRMED), plan.count(Outcome.WRITTEN)) == (1, 0)


@pytest.mark.parametrize("alarm", [Alarm.BUSY, Alarm.EMERGENCY_STOP])
def test_another_refusal_is_not_taken_for_an_empty_point(alarm):
    rig = Rig("rcx340")
    usual = rig.sim.machine.point

    def point(number):
        if number == 5:
            raise SimRefusal(alarm)
        return usual(number)

    rig.sim.machine.point = point
    with pytest.raises(ControllerError, match=r"P5|point=5"):
        records(rig, only_points=True)


@pytest.mark.parametrize("controller", ["rcx240", "epson"])
def test_a_backup_in_which_every_read_fails_is_an_error(controller):
    rig = Rig(controller)
    run = rig.run
    rig.run = lambda request: Stored(None, "6.1") if isinstance(request, ReadRecord) else run(request)
    with pytest.raises(ControllerError, match="refused every read"):
        records(rig)


@pytest.mark.parametrize(("controller", "name"), [("melfa", "program DEMO"), ("epson", r"RangeMax\[1\]")])
def test_what_needs_permission_is_refused_before_anything_is_written(controller, name):
    rig = Rig(controller)
    before = records(rig)
    with pytest.raises(Refused, match=f"{name}.*allow_dangerous_commands"):
        upload(rig, load(rig, STORED / f"{controller}.backup"))
    assert records(rig) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:-1], "cut off"),
        (lambda lines: [*lines[:3], *lines[4:]], "records, but"),
        (lambda lines: lines * 2, "more after"),
        (lambda lines: lines[1:], "no backup"),
        (lambda lines: [lines[0].replace('"version": 1', '"version": 2'), *lines[1:]], "Upgrade"),
        (lambda lines: [lines[0].replace("rcx340", "rcx240"), *lines[1:]], "another robot"),
        (lambda lines: [lines[0], lines[1][:30], *lines[2:]], "line 2: It is no JSON"),
        (lambda lines: [lines[0], lines[2], *lines[2:]], "line 3: P2 is on line 2 too"),
    ],
)
def test_a_damaged_backup_is_refused(tmp_path, change, message):
    lines = (STORED / "rcx340.backup").read_text().splitlines()
    (path := tmp_path / "damaged").write_text("\n".join(change(lines)))
    with pytest.raises(InvalidRequest, match=message):
        load(Rig("rcx340", connect=False), path)


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize(
    "value", [None, True, [[]], {"x": {}}, float("nan"), pytest.param(10**400, id="huge")]
)
def test_a_value_of_the_wrong_type_is_refused_with_a_message(controller, value):
    rig = Rig(controller, connect=False)
    for line in (STORED / f"{controller}.backup").read_text().splitlines()[1:-1]:
        entry = json.loads(line)
        with pytest.raises(InvalidRequest):
            make_archive(rig.settings).checked(Record(Kind(entry["kind"]), entry["name"], value))


@pytest.mark.parametrize("controller", ["rcx340", "rcx240"])
@pytest.mark.parametrize("way", ["message", "csv", "backup"])
def test_a_yamaha_point_past_half_a_turn_keeps_its_turn(controller, way, tmp_path):
    source, rig, path = Rig(controller), Rig(controller), tmp_path / f"points.{way}"
    point = {"point": 1, "unit": "mm", "position": [300, 100, 50, 235.9], "hand": "right"}
    source.run(Command("define_point", point))
    if way == "message":
        from robot_bridge.ros.convert import point_from, point_message

        rig.run(SetPoint("P1", point_from(point_message(source.run(GetPoint("P1"))))))
    else:
        with path.open("w") as file:
            if way == "csv":
                file.write("\n".join(exported(source)))
            else:
                write_backup(file, source.settings, records(source))
        upload(rig, load(rig, path))
    rig.make_ready().run(Move("P1", speed=1))
    first, second, _, wrist = rig.sim.arm.position
    assert math.degrees(first + second + wrist) == pytest.approx(235.9, abs=0.01)


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize("controller", ["rcx340", "epson", "melfa"])
def test_a_restore_reads_each_record_once_and_again_only_after_writing_it(controller, dry_run):
    rig, reads = Rig(controller, {"allow_dangerous_commands": True}), []
    run = rig.run

    def counting(request):
        reads.append(isinstance(request, ReadRecord))
        return run(request)

    rig.run = counting
    plan = upload(rig, load(rig, STORED / f"{controller}.backup"), dry_run=dry_run)
    assert sum(reads) == plan.size + plan.count(Outcome.WRITTEN)
