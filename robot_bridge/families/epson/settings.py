"""`epson.*`, and the Epson simulator's `sim.*`."""

from dataclasses import dataclass

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import SimSettings
from robot_bridge.settings.fields import setting

UNUSED = -1
# No program is started that cannot be seen, and none is seen that cannot be stopped.
_NEEDS = {
    "select_bit": "start_bit",
    "start_bit": "running_bit",
    "paused_bit": "running_bit",
    "running_bit": "remote_stop_bit",
}
_READS = ("cmd_get", "resp_set", "cmd_result", "error", "estop", "safeguard", "alarm", "running", "paused")


def _bit(default: int, signal: str, verb: str) -> int:
    low, note = (UNUSED, " -1: not assigned.") if default == UNUSED else (0, "")
    return setting(
        default, f"The bit of {signal}, in the fieldbus data that this PC {verb}.{note}", low=low, high=2047
    )


@dataclass(frozen=True)
class EpsonSettings:
    """RC+ has no default map for these signals. The defaults here are a suggestion to copy into it."""

    output_bytes: int = setting(32, "The size of the fieldbus data that this PC writes.", low=4, high=256)
    input_bytes: int = setting(32, "The size of the fieldbus data that this PC reads.", low=8, high=256)
    cmd_set_bit: int = _bit(0, "ExtCmdSet", "writes")
    resp_get_bit: int = _bit(1, "ExtRespGet", "writes")
    cmd_reset_bit: int = _bit(2, "ExtCmdReset", "writes")
    command_word: int = setting(1, "The word of that data at which ExtCmd0 begins.", low=0, high=127)
    command_words: int = setting(8, "How many words of ExtCmd are assigned.", low=3, high=8)
    cmd_get_bit: int = _bit(0, "ExtCmdGet", "reads")
    resp_set_bit: int = _bit(1, "ExtRespSet", "reads")
    cmd_result_bit: int = _bit(2, "ExtCmdResult", "reads")
    error_bit: int = _bit(3, "ExtError", "reads")
    response_word: int = setting(1, "The word of that data at which ExtResp0 begins.", low=0, high=127)
    response_words: int = setting(8, "How many words of ExtResp are assigned.", low=3, high=8)
    estop_bit: int = _bit(UNUSED, "the remote output EStopOn", "reads")
    safeguard_bit: int = _bit(UNUSED, "the remote output SafeguardOn", "reads")
    alarm_bit: int = _bit(UNUSED, "the remote output Error", "reads")
    running_bit: int = _bit(UNUSED, "the remote output Running", "reads")
    paused_bit: int = _bit(UNUSED, "the remote output Paused", "reads")
    remote_stop_bit: int = _bit(UNUSED, "the remote input Stop", "writes")
    start_bit: int = _bit(UNUSED, "the remote input Start", "writes")
    select_bit: int = _bit(UNUSED, "the remote input SelProg1", "writes")
    select_bits: int = setting(3, "How many SelProg inputs lie in a row from select_bit.", low=1, high=6)
    stop_bit: int = _bit(UNUSED, "a spare input that ends moves by Till", "writes")
    stop_input: int = setting(UNUSED, "The controller's input number of stop_bit.", low=UNUSED, high=65535)
    report_word: int = setting(
        UNUSED,
        "The word of the data that this PC reads at which the background task's report begins. -1: no task.",
        low=UNUSED,
        high=127,
    )
    route_point: str = setting(
        "", "The first of the stored points that continuous mode may overwrite. Empty: none."
    )
    route_points: int = setting(100, "How many points that block has.", low=2, high=500)
    home_point: str = setting("", "The stored point that return_to_origin goes to. Empty: none.")
    last_point: int = setting(999, "The highest point number that a file may hold.", low=0, high=65535)
    high_power: bool = setting(False, "enable selects high power. Otherwise all moves run in low power.")
    j1_flag_range: str = setting(
        "auto",
        "Where J1Flag is 0, in degrees. auto: -180..180 on a C8 or C12, else -90..270.",
        choices=("auto", "-90..270", "-180..180"),
    )
    tool_speed: float = setting(1.0, "The speed on a line or arc at speed 1, in m/s.", low=0.01, high=10)
    tool_turn_speed: float = setting(3.0, "The same for a move that only turns, in rad/s.", low=0.01, high=17)
    stop_time: float = setting(
        0.5,
        "The longest that the arm takes to brake, in seconds. Nothing is asked meanwhile.",
        low=0.05,
        high=10,
    )
    reply_timeout: float = setting(5.0, "Seconds to wait for any answer but a move's.", low=0.1, high=120)
    reset_hold_ms: float = setting(
        100.0, "How long ExtCmdReset stays low: the manual's 30, plus the bus's jitter.", low=30, high=5000
    )
    data_lead_ms: float = setting(
        0.0, "How long a command's words precede ExtCmdSet. At least one cycle passes.", low=0, high=1000
    )

    def __post_init__(self) -> None:
        if (self.stop_bit == UNUSED) != (self.stop_input == UNUSED):
            raise SettingsError("Set both of 'epson.stop_bit' and 'epson.stop_input', or neither.")
        for signal, needed in _NEEDS.items():
            if getattr(self, signal) != UNUSED and getattr(self, needed) == UNUSED:
                raise SettingsError(f"Setting 'epson.{signal}' needs 'epson.{needed}' too.")
        writes = ("cmd_set", "resp_get", "cmd_reset", "stop", "remote_stop", "start", "select")
        self._check_image("output_bytes", "command", *writes)
        self._check_image("input_bytes", "response", *_READS)

    @property
    def input_owners(self) -> dict[int, str]:
        """The setting that places each assigned bit of the data that this PC reads."""
        return self._check_image("input_bytes", "response", *_READS)

    @property
    def selection(self) -> range:
        """The bits of SelProg1, SelProg2, SelProg4 and so on."""
        return range(self.select_bit, self.select_bit + self.select_bits * (self.select_bit != UNUSED))

    def _check_image(self, size_name: str, area: str, *signals: str) -> dict[int, str]:
        size, first = getattr(self, size_name), 16 * getattr(self, f"{area}_word")
        if size % 2:
            raise SettingsError(f"Setting 'epson.{size_name}' is {size}, but must be even.")
        owners = dict.fromkeys(range(first, first + 16 * getattr(self, f"{area}_words")), f"{area}_word")
        for name in (f"{signal}_bit" for signal in signals):
            for bit in self.selection if name == "select_bit" else (getattr(self, name),):
                if bit != UNUSED and owners.setdefault(bit, name) != name:
                    raise SettingsError(
                        f"Settings 'epson.{name}' and 'epson.{owners[bit]}' both use bit {bit}."
                    )
        if (last := max(owners)) >= 8 * size:
            raise SettingsError(
                f"Setting 'epson.{owners[last]}' reaches bit {last}, past 'epson.{size_name}', {size} bytes."
            )
        return owners


@dataclass(frozen=True)
class EpsonSimSettings(SimSettings):
    scan_ms: float = setting(2.0, "Simulator: the period of the controller's I/O scan.", low=0.1, high=500)
    answers_in_error: bool = setting(False, "Simulator: queries are still answered during an error.")
    speeds_survive_abort: bool = setting(False, "Simulator: an interface reset keeps speeds and tables.")
    motor_survives_abort: bool = setting(True, "Simulator: the motors stay on when a reset aborts a move.")
    inputs_drop_with_link: bool = setting(False, "Simulator: a lost link zeroes the inputs, ending a move.")
    memory_bit_commands_swapped: bool = setting(
        False, "Simulator: 2112 turns off and 2113 on, as their headings say and their texts do not."
    )
    estop_response: str = setting(
        "cannot_execute",
        "Simulator: the response code that refuses commands in an emergency stop.",
        choices=("cannot_execute", "wrong_state", "controller_error"),
    )
    refused_query: int = setting(
        UNUSED,
        "Simulator: the number of a command that this firmware lacks. -1: none.",
        low=UNUSED,
        high=65535,
    )
    answers_beside_program: bool = setting(False, "Simulator: commands are served while a program runs.")
    stop_ends_move: bool = setting(False, "Simulator: the remote input Stop also ends a command's move.")
    auto_ljm: bool = setting(False, "Simulator: the preference that turns AutoLJM on with the motors.")
    other_side_names: bool = setting(
        False, "Simulator: on six axes, Flip and NoFlip are swapped, and so are Above and Below when Lefty."
    )
    c8_series: bool = setting(
        False, "Simulator: a six-axis arm is a C8, whose J1Flag is 0 within 180 degrees."
    )
    cp_answer: str = setting(
        "braking",
        "Simulator: when a move with CP is answered.",
        choices=("braking", "end", "start"),
    )
    cp_overlaps: bool = setting(True, "Simulator: a Go begins while the Go with CP before it still brakes.")
    shortest_cp_move: float = setting(
        0.0, "Simulator: CP has no effect on a move that takes fewer seconds than this at full speed.", low=0
    )
    stop_ends_answered_move: bool = setting(
        False, "Simulator: Till and an interface reset also act on a move with CP that has been answered."
    )
    report_task: str = setting(
        "auto",
        "Simulator: the background task. auto: it runs in continuous mode. frozen: it ends at the first "
        "move. stale: only its counter changes. torn: its words appear in two halves.",
        choices=("auto", "running", "absent", "frozen", "stale", "torn"),
    )
    answers_beside_task: bool = setting(True, "Simulator: commands are served while that task runs.")
    scara_refuses_flags: bool = setting(
        False, "Simulator: a plain SCARA refuses J1Flag and J2Flag. Otherwise it stores and ignores them."
    )
