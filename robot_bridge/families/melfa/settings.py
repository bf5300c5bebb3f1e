"""`melfa.*`, and the switches of the MELFA simulator."""

from dataclasses import dataclass

from robot_bridge.settings.core import SimSettings
from robot_bridge.settings.fields import setting

TERMINATORS = {"cr": b"\r", "crlf": b"\r\n", "none": b""}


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
