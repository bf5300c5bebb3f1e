"""`points`, `backup` and `restore` as processes, over real sockets."""

import json
import signal
from pathlib import Path

import pytest

from robot_bridge.ros.client import wait_for
from support.workshop import Workshop

STORED = Path(__file__).with_name("version_1")


@pytest.mark.parametrize("controller", ["rcx340", "yrc", "epson", "melfa"])
def test_import_then_export_gives_the_file_again(tmp_path, controller):
    given, exported = STORED / f"{controller}.csv", tmp_path / "out.csv"
    with Workshop(tmp_path, controller) as shop:
        assert "+ point P1" in shop.run("points", "import", given, "--dry-run").stdout
        counts = shop.json("points", "import", given)["counts"]
        assert shop.json("points", "export", exported, "--range", "1-9,11")["read"] == {
            "point": counts["written"]
        }
        assert shop.look(lambda sim: sim.violations) == []
    assert exported.read_text() == given.read_text()


def test_a_backup_goes_onto_another_controller(tmp_path):
    backup = tmp_path / "robot.backup"
    with Workshop(tmp_path, "melfa", {"allow_dangerous_commands": True}) as shop:
        shop.run("restore", STORED / "melfa.backup")
        shop.run("backup", backup)
    with Workshop(tmp_path, "melfa") as shop:
        assert "--skip" in shop.run("restore", backup, code=1).stderr
        assert "not in" in shop.run("restore", backup, "--skip", "DEM", code=1).stderr
        shop.run("restore", backup, "--only", "program", "--only", "point", "--skip", "demo")
        assert shop.look(lambda sim: sim.files.file("WAVE").variables["P1"]).startswith("(+10.000,+20.000")


def test_a_column_that_is_left_out_keeps_what_is_stored(tmp_path):
    (path := tmp_path / "bare.csv").write_text("point,unit,x,y,z,r\nP1,mm,1,2,3,4\n")
    with Workshop(tmp_path, "rcx340") as shop:
        shop.run("points", "import", STORED / "rcx340.csv")
        shop.run("points", "import", path)
        shop.run("points", "export", path, "--range", "1")
        assert "left as it was" in shop.run("points", "export", path, "--range", "50", code=1).stderr
        assert "settings file" in shop.run("points", "export", shop.config, code=1).stderr
        path.chmod(0o444)
        assert "write-protected" in shop.run("backup", path, code=1).stderr
    assert path.read_text().splitlines()[1] == "P1,mm,1.0,2.0,3.0,4.0,0.0,0.0,left,1,-1,'=SUM(A1)"


def test_one_bad_row_keeps_every_row_from_being_written(tmp_path):
    (path := tmp_path / "bad.csv").write_text("point,unit,x,y,z,r\nP1,mm,1,2,3,4\nP2,mm,1,two,3,4\n")
    with Workshop(tmp_path, "rcx340") as shop:
        assert "line 3" in shop.run("points", "import", path, code=1).stderr
        assert (
            "read_only"
            in shop.run("points", "import", STORED / "rcx340.csv", "--set", "read_only=true", code=1).stderr
        )
        assert shop.look(lambda sim: (sim.machine.points, list(sim.machine.history))) == ({}, [])


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda number: number.name
)
def test_an_interrupted_import_names_exactly_what_it_wrote(tmp_path, number):
    rows = "".join(f"P{point},mm,1,2,3,4\n" for point in range(2000))
    (path := tmp_path / "many.csv").write_text("point,unit,x,y,z,r\n" + rows)
    with Workshop(tmp_path, "rcx340") as shop:
        importer = shop.start("points", "import", path, "--json")
        wait_for(lambda: shop.look(lambda sim: len(sim.machine.points) > 3), "some points")
        importer.send_signal(number)
        report = json.loads(importer.communicate(timeout=60)[0])
        written = [record["name"] for record in report["records"] if record["outcome"] == "written"]
        assert written == shop.look(lambda sim: [f"P{point}" for point in sim.machine.points])
    assert importer.returncode == 1
    assert report["counts"]["untouched"] == 2000 - len(written) > 0


@pytest.mark.parametrize("ending", ["signal", "lost link"])
def test_an_export_that_does_not_finish_leaves_the_old_file(tmp_path, ending):
    (folder := tmp_path / "exports").mkdir()
    (path := folder / "points.csv").write_text("yesterday")
    with Workshop(tmp_path, "rcx340") as shop:
        exporter = shop.start("points", "export", path)
        wait_for(lambda: shop.look(lambda sim: len(sim.machine.history) > 3), "some readings")
        exporter.terminate() if ending == "signal" else shop.simulator.unplug()
        assert "Traceback" not in exporter.communicate(timeout=60)[1]
    assert exporter.returncode == 1
    assert [(each.name, each.read_text()) for each in folder.iterdir()] == [("points.csv", "yesterday")]
