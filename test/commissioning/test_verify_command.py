"""`robot-bridge verify` as a process, for what virtual time cannot show: the terminal, the report, a PLC."""

import json
import zipfile

import pytest

from robot_bridge.commissioning.verify.assumptions import Contradiction
from robot_bridge.commissioning.verify.live import LiveStation
from robot_bridge.commissioning.verify.trial import Trial
from robot_bridge.commissioning.verify.watchdog_probe import starve_watchdog
from robot_bridge.settings.file import load_settings
from robot_bridge.trace.replay import replay
from support.workshop import Workshop


def test_the_operators_no_is_named_and_the_report_holds_the_trace(tmp_path):
    # Six joints, x and y are agreed to. Then y is shown again, and it has gone to the wrong side.
    answers = "y\n" * 8 + "what\nagain\nY\nn\n"
    with Workshop(tmp_path, "melfa") as shop:
        start = shop.look(lambda sim: sim.arm.position)
        unasked = shop.run("verify", "--enable", "--report", tmp_path / "first.zip", code=1)
        assert "--yes" in unasked.stderr
        assert "--report" in shop.run("verify", "--report", tmp_path / "first.zip", code=1).stderr
        assert shop.look(lambda sim: sim.arm.starts) == 0
        printed = shop.json("verify", input=answers, cwd=tmp_path, code=1)
        assert shop.look(lambda sim: sim.arm.position) == pytest.approx(start, abs=3e-4)
        assert shop.look(lambda sim: sim.violations) == []
    assert (printed["ok"], printed["contradicted"], printed["problem"]) == (False, "right-handed", "")
    with zipfile.ZipFile(tmp_path / printed["report"]) as report:
        contents = json.loads(report.read("report.json"))
        report.extract("wire.trace", tmp_path)
    assert contents["results"] == printed["results"]
    assert contents["settings"]["controller"] == "melfa"
    assert any("MVS" in str(moment.heard.values) for moment in replay(tmp_path / "wire.trace"))


class Agreeing:
    def confirm(self, announcement):
        pass


@pytest.mark.parametrize(("plc_ms", "words"), [(2560, ""), (60000, "stayed on"), (800, "after only")])
def test_the_plcs_timer_is_held_against_the_settings(tmp_path, plc_ms, words):
    with Workshop(tmp_path, "rcx240", {"link.watchdog_ms": plc_ms}, {"link.watchdog_ms": 2560}) as shop:
        station, results = LiveStation(load_settings(shop.config)), []
        with station.robot as robot:
            robot.enable()
            trial = Trial(station, Agreeing(), results.append)
            assert trial.wait_until(lambda: station.heartbeat_is_echoed, 20)
            if words:
                with pytest.raises(Contradiction, match=words):
                    starve_watchdog(trial)
            else:
                starve_watchdog(trial)
    assert [result.verdict for result in results] == ["held"] * (not words)
