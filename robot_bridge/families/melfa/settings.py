"""`melfa.*`, and the switches of the MELFA simulator."""

import re
from dataclasses import dataclass

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import Settings, SimSettings, narrow
from robot_bridge.settings.fields import setting

TERMINATORS = {"cr": b"\r", "crlf": b"\r\n", "none": b""}
USUAL_MXT_PORT = 10000
LEAST_MXT_TIMEOUT = 10
"""In cycles. Getting in step after a lost packet leaves several without one."""


def stem(program: str) -> str:
    """What two spellings of a program's name have in common."""
    return program.strip().upper().partition(".")[0]


@dataclass(frozen=True)
class MelfaSettings:
    slot: int = setting(1, "The task slot for moves and programs.", low=1, high=32)
    program: str = setting("", "The program whose points and variables the services use. Empty: none.")
    terminator: str = setting(
        "cr", "What ends a request. Answers may end in any way.", choices=tuple(TERMINATORS)
    )
    encoding: str = setting("cp932", "The controller's character set.", choices=("cp932", "cp1252", "utf-8"))
    answer_gap_ms: float = setting(
        150.0, "The silence that ends an answer without a terminator.", low=1, high=5000
    )
    pacing_ms: float = setting(0.0, "The pause between an answer and the next request.", low=0, high=1000)
    program_pacing_ms: float = setting(100.0, "The same while a program runs.", low=0, high=1000)
    poll_ms: float = setting(
        0.0, "The least time for one round of polling. 0: as fast as the answers come.", low=0, high=1000
    )
    linear_speed: float = setting(
        0.25, "The tool's speed, in m/s, of a linear move at speed 1.", low=0.001, high=10
    )
    start_timeout: float = setting(1.0, "Seconds that an accepted move may take to start.", low=0.05, high=60)
    settle_timeout: float = setting(
        5.0, "Seconds for the servos to switch, or the arm to stop.", low=0.1, high=60
    )
    stop_time: float = setting(
        0.3, "Seconds that the arm takes to stop from full speed. A jog allows for it.", low=0, high=5
    )
    arrival_tolerance: float = setting(
        0.05, "How near, in mm or degrees, counts as arrived.", low=0.02, high=5
    )
    writable_parameters: tuple[str, ...] = setting(
        ("BZR",), "The robot parameters that may be written without allow_dangerous_commands."
    )
    mxt_program: str = setting(
        "", "Continuous mode: the program that the bridge may write, overwrite and run. Empty: none."
    )
    mxt_port: int = setting(
        0, "Continuous mode: the controller's UDP port. 0: as its parameter NETPORT says.", low=0, high=65535
    )
    mxt_cycle_ms: float = setting(
        7.11, "Continuous mode: the control cycle. It is 3.5 on a CR800-D or CR800-R.", low=3, high=20
    )
    mxt_filter_ms: int = setting(10, "Continuous mode: the controller's low-pass filter.", low=0, high=500)
    mxt_gap_ms: float = setting(
        100.0, "A trajectory is ended when no packet was answered in time for so long.", low=20, high=5000
    )

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w-]{0,32}", self.mxt_program, re.ASCII):
            raise SettingsError("Setting 'melfa.mxt_program' may hold up to 32 letters, digits, '_' and '-'.")
        if self.mxt_program and stem(self.mxt_program) == stem(self.program):
            raise SettingsError(
                "The program in 'melfa.mxt_program' is overwritten, so it cannot be 'melfa.program' too."
            )


def mxt_obstacle(settings: Settings) -> str:
    """Why these settings do not allow continuous mode, or '' when they do."""
    otherwise = "or set trajectory.mode to point_to_point."
    if settings.link.type != "tcp":
        return (
            f"Continuous mode sends UDP packets, which a serial link cannot carry. Use Ethernet, {otherwise}"
        )
    if not narrow(settings.family, MelfaSettings).mxt_program:
        return (
            "Continuous mode needs a small program on the controller. Give a name that the bridge may "
            f"overwrite in melfa.mxt_program, {otherwise}"
        )
    return ""


@dataclass(frozen=True)
class MelfaSimSettings(SimSettings):
    terminator: str = setting("cr", "Simulator: what ends an answer.", choices=tuple(TERMINATORS))
    split_answers: bool = setting(False, "Simulator: send each answer in pieces.")
    old_controller: bool = setting(False, "Simulator: a CRn-500, without EXEC2= and the later commands.")
    five_axes: bool = setting(False, "Simulator: the six-axis arm has no J4.")
    robots: int = setting(1, "Simulator: how many mechanisms the controller has.", low=1, high=3)
    stop_reaches_all_slots: bool = setting(False, "Simulator: STOP ends the programs of all task slots.")
    start_delay: float = setting(
        0.05, "Simulator: seconds for which an accepted move shows no sign.", low=0, high=10
    )
    turn_count_degrees: float = setting(
        180.0, "Simulator: the angle past which a reading's turn count is not 0.", low=0, high=360
    )
    errors_latch: bool = setting(True, "Simulator: a refused request also raises an alarm.")
    mxt_available: bool = setting(True, "Simulator: its BASIC has the statement MXT.")
    mxt_cycle_ms: float = setting(
        0.0, "Simulator: its control cycle. 0: melfa.mxt_cycle_ms.", low=0, high=100
    )
    mxt_counter: str = setting(
        "echo", "Simulator: the counter in an MXT reply.", choices=("echo", "own", "fixed")
    )
    mxt_keeps_axis_places: bool = setting(
        True, "Simulator: an axis that the arm lacks leaves a gap in a packet."
    )
    mxt_replies_to_packets_only: bool = setting(True, "Simulator: a cycle without a packet has no reply.")
    mxt_queues_packets: bool = setting(
        False, "Simulator: of two packets in a cycle, the first is not dropped."
    )
    mxt_holds_target: bool = setting(True, "Simulator: without a packet the arm stands, and does not coast.")
    mxt_times_out: bool = setting(True, "Simulator: the parameter MXTTOUT raises error 7820.")
    mxt_checks_packets: bool = setting(True, "Simulator: a long step raises error 213n, and bad data 7840.")
    mxt_servo_lag_ms: float = setting(
        0.0, "Simulator: the servos' lag behind the filter, as if it planned moves itself.", low=0, high=5000
    )
    mxt_ignores_override: bool = setting(True, "Simulator: the override does not slow MXT.")
    mxt_undisturbed: bool = setting(True, "Simulator: a request on the text line costs MXT no cycle.")
    mxt_obeys_stop: bool = setting(True, "Simulator: STOP suspends MXT.")
    mxt_ends_on_request: bool = setting(True, "Simulator: the packet with command 255 ends MXT.")
