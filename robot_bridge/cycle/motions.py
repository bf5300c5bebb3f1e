"""The released names of the requests that move the arm, which live in `goals`."""

from robot_bridge.goals.motions import Jog, Move, ReturnToOrigin, RunProgram, Target

__all__ = ["Jog", "Move", "ReturnToOrigin", "RunProgram", "Target"]
