"""The simulated Yamaha or Omron controller's switches, for what the manuals leave open."""

from dataclasses import dataclass

from robot_bridge.settings.core import SimSettings
from robot_bridge.settings.fields import setting


@dataclass(frozen=True)
class YamahaSimSettings(SimSettings):
    byte_order: str = setting(
        "auto",
        "Simulator: which byte of a word comes first. auto: as link.byte_order, or else little.",
        choices=("auto", "little", "big"),
    )
    position_while_moving: bool = setting(False, "Simulator: a move reports its position while it runs.")
    stop_raises_alarm: bool = setting(
        False, "Simulator, RCX340: a move ended by the stop input needs an alarm reset."
    )
    stop_reported_early: bool = setting(
        True, "Simulator: a stopped move reports its end while the arm still brakes."
    )
    speeds_multiply: bool = setting(
        True, "Simulator: the automatic and program speeds scale a command's own speed."
    )
    boots_before_host: bool = setting(False, "Simulator, RCX340: start with the alarm of a missing scanner.")
    any_alarm_drops_ready: bool = setting(
        False,
        "Simulator, RCX340: SO04 is off under the alarm of a past stop too, and not only under a fault.",
    )
    turn_flag_degrees: float = setting(
        180.0, "Simulator, RCX340: the angle past which a reading has a turn flag.", low=0, high=360
    )
    reals_high_word_first: bool = setting(
        False, "Simulator: a real variable travels with its high word first."
    )
    relative_end_survives: bool = setting(
        False, "Simulator: another move does not erase the end of an interrupted relative move."
    )
    standard_coordinates: bool = setting(
        True, "Simulator: the standard coordinates are set. Otherwise no position is given in millimetres."
    )
    mode: str = setting(
        "auto", "Simulator, RCX240 and YRC: the mode at power-up.", choices=("auto", "manual")
    )
    move_needs_auto: bool = setting(
        True, "Simulator, RCX240 and YRC: MOVE and DRIVE are refused in MANUAL mode."
    )
    unknown_program_fails: bool = setting(
        False, "Simulator, RCX240 and YRC: selecting a program that does not exist ends with an alarm."
    )
    display_unit: str = setting(
        "pulse", "Simulator, RCX240 and YRC: the display unit at power-up.", choices=("pulse", "mm", "tool")
    )
    resident_program: str = setting(
        "shipped",
        "Simulator: what is stored as yamaha.program. An endless one moves nothing, and never ends.",
        choices=("shipped", "none", "older", "empty", "endless"),
    )
    language_lacks: tuple[str, ...] = setting(
        (),
        "Simulator: a program that uses one of these does not compile.",
        choices=("cont", "indexed_points", "point_elements", "speed_option", "outpos", "where", "wait_arm"),
    )
    position_during_run: str = setting(
        "live",
        "Simulator: the position while a program runs. no_stream: only single readings are answered.",
        choices=("live", "no_stream", "refused", "frozen"),
    )
    outputs_during_run: bool = setting(True, "Simulator: a command can set an output while a program runs.")
    cont_blends: bool = setting(True, "Simulator: CONT begins the next move early. Otherwise it is ignored.")
    outpos_bounds_corner: bool = setting(
        True, "Simulator: the next move begins within OUTPOS. Otherwise it begins 20 times as far away."
    )
    outpos_survives_reset: bool = setting(True, "Simulator: a program's OUTPOS stays when it is reset.")
    points_hold_six_values: bool = setting(
        True, "Simulator: a point keeps values for axes that no robot has."
    )
    halt_resets: bool = setting(False, "Simulator: a program that has ended is at its first line again.")
    reset_keeps_outputs: bool = setting(
        True, "Simulator: the general outputs stay when a program is selected, is reset or ends."
    )
    mark_axes: tuple[int, ...] = setting(
        (), "Simulator: the axes that are homed by the mark method.", low=1, high=6
    )
    absolute_axes: tuple[int, ...] = setting(
        (), "Simulator: the axes with an absolute encoder.", low=1, high=6
    )
    robots: int = setting(
        1, "Simulator: how many alike robots the controller holds, at least.", low=1, high=4
    )
