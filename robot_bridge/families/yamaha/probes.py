"""What `verify` tests on a Yamaha or Omron alone."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from robot_bridge.commissioning.verify.assumptions import STOP, Assumption, Contradiction, Untested
from robot_bridge.commissioning.verify.probes import Probe, Probes
from robot_bridge.commissioning.verify.stop_probes import stop_midway
from robot_bridge.commissioning.verify.trial import Trial
from robot_bridge.commissioning.verify.watchdog_probe import WATCHDOG, starve_watchdog
from robot_bridge.errors import Refused
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.resident.probes import AFTER_THE_STOP, BEFORE_ANY_MOVE
from robot_bridge.goals.requests import Command, GetVariable, SetVariable
from robot_bridge.links.plc_settings import PlcSettings

REALS = Assumption(
    "reals",
    "Real variables are IEEE 754, with the low word first.",
    "No setting mends this. Use integer variables, and send the report.",
)
RELATIVE_END = Assumption(
    "relative-end",
    "Another move erases the end of an interrupted relative move.",
    "Set scratch_point and give absolute targets for linear moves. Send the report.",
)
_VARIABLE = "SGR7"
_VALUE, _FACTOR = 1.5, 2.5
_QUARTER_PERCENT = 25
_JOG_END_SECONDS = 2.0


class YamahaProbes(Probes):
    jog_share = 0.2

    def in_order(self) -> list[Probe]:
        first, *rest = super().in_order()
        if self.settings.trajectory.is_continuous:
            return [first, BEFORE_ANY_MOVE, *rest, AFTER_THE_STOP]
        return [first, *rest]

    def own(self) -> list[Probe]:
        probes = [Probe(_multiply_a_real, (REALS,))]
        if not DIALECTS[self.settings.controller].has_display_unit:
            probes.append(Probe(_repeat_a_relative_move, (RELATIVE_END,)))
        if isinstance(self.settings.link, PlcSettings):
            probes.append(Probe(starve_watchdog, (WATCHDOG,)))
        return probes

    def check_safe(self, trial: Trial) -> None:
        settings = self.settings
        if settings.kinematics.type == "none" and not all(axis.is_prismatic for axis in settings.axes[:2]):
            raise Refused("Without kinematics, a wrong scale could not show. Run 'robot-bridge calibrate'.")

    @contextmanager
    def jogging(self, trial: Trial) -> Iterator[None]:
        dialect = DIALECTS[self.settings.controller]
        if dialect.jogs_in_manual_mode:
            if not trial.operator.is_present:
                raise Untested("It needs an operator, who selects MANUAL mode at the pendant.")
            trial.confirm("Select MANUAL mode at the pendant, for a jog.")
        field = (
            "sub_manual_percent"
            if self.settings.robot == 2 and not dialect.robot_in_code
            else "manual_percent"
        )
        before = trial.run(Command("read_speeds"))[field]
        try:
            yield
        finally:
            # After Ctrl-C the jog may still be ending, and would refuse any other command.
            trial.wait_until(lambda: not trial.station.status.in_motion, _JOG_END_SECONDS)
            if trial.run(Command("read_speeds"))[field] != before:
                trial.run(Command("set_manual_speed", {"speed_percent": before}))
            if dialect.jogs_in_manual_mode:
                trial.ask_before_moving("Select AUTO mode at the pendant again.")


def _multiply_a_real(trial: Trial) -> None:
    """Reading back would hide a wrong word order, but the controller's own arithmetic does not."""
    before = trial.run(GetVariable(_VARIABLE))
    if not math.isfinite(float(before)):
        raise Untested(f"{_VARIABLE} holds {before}, which could not be written back.")
    trial.confirm(f"Calculate in the variable {_VARIABLE}, and put its value, {before}, back.")
    try:
        trial.run(SetVariable(_VARIABLE, _VALUE))
        trial.run(Command("multiply_variable", {"variable": _VARIABLE, "value": _FACTOR}))
        product = trial.run(GetVariable(_VARIABLE))
    finally:
        trial.run(SetVariable(_VARIABLE, before))
    observed = f"{_VALUE} times {_FACTOR} gave {product}."
    if product != _VALUE * _FACTOR:
        raise Contradiction(REALS, observed)
    trial.held(REALS, observed)


def _repeat_a_relative_move(trial: Trial) -> None:
    """Between the two comes a move to where the arm stands, as before the driver's own relative moves."""
    if not trial.has_held(STOP):
        raise Untested("It needs the stop.")
    joint = trial.slowest_joint()
    axis, way = trial.settings.axes[joint], trial.reaches[joint] / 2
    pulses = [round(way * axis.pulses_per_unit) * (each is axis) for each in trial.settings.axes]
    common = {"axes": [joint + 1], "speed_hundredths": _QUARTER_PERCENT}
    relative = Command("movei_pulse", {**common, "position": pulses})
    trial.confirm(
        f"Move {trial.settings.joint_names[joint]} by {trial.amount(joint, way)} and back. "
        "Stop that move on its way, send it again, and move back."
    )
    stopped_at = stop_midway(trial, relative, joint, way).way
    here = trial.run(Command("read_position_pulse"))["position"]
    trial.run(Command("move_pulse", {**common, "position": list(here)}))
    trial.run(relative)
    went = trial.joints()[joint] - trial.start.joints[joint] - stopped_at
    observed = f"The repeated move went {trial.amount(joint, went)} of {trial.amount(joint, way)}."
    if abs(went - way) > abs(stopped_at) / 2:
        raise Contradiction(RELATIVE_END, observed)
    trial.go_back()
    trial.held(RELATIVE_END, observed)
