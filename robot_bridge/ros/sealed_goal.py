"""Takes a goal from the middleware without turning it into Python objects.

That conversion is nearly all of the cost of a large trajectory, and rclpy has no raw take for an action. It
does find a type's C functions by name, so a stand-in for the type can keep the C message for later.
"""

import ctypes
import weakref
from types import SimpleNamespace
from typing import Any

from unique_identifier_msgs.msg import UUID

_Destroy = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_Convert = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p)
_address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_capsule_of = ctypes.PYFUNCTYPE(ctypes.py_object, _Destroy, ctypes.c_char_p, ctypes.c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)


class SealedGoal:
    """Owns the C message of a request. One thread at a time may use it."""

    def __init__(self, request_type: Any, address: int) -> None:
        self._address = address
        self._convert = _Convert(_address_in(type(request_type)._CONVERT_TO_PY, None))
        destroy = _Destroy(_address_in(type(request_type)._DESTROY_ROS_MESSAGE, None))
        self.discard = weakref.finalize(self, destroy, address)
        self.discard.atexit = False

    def open(self) -> Any:
        """The goal's usual message. It can be had once."""
        if not self.discard.alive:
            raise ValueError("The goal has been discarded.")
        try:
            return self._convert(self._address).goal
        finally:
            self.discard()


class GoalTaker:
    def __init__(self, action_type: Any) -> None:
        self._request_type = action_type.Impl.SendGoalService.Request
        self._kept: list[int] = []
        self._keep = _Destroy(self._kept.append)
        type(UUID).__import_type_support__()
        functions = {
            "_CREATE_ROS_MESSAGE": type(self._request_type)._CREATE_ROS_MESSAGE,
            # The goal's id is the first member of every such request, so it has the request's address.
            "_CONVERT_TO_PY": type(UUID)._CONVERT_TO_PY,
            "_DESTROY_ROS_MESSAGE": _capsule_of(self._keep, None, None),
        }
        self._stand_in = type("SealedRequest", (), functions)()

    def take(self, server_handle: Any) -> tuple[Any, Any] | None:
        """The next request's header, and the request with a SealedGoal as its goal."""
        header, goal_id = server_handle.take_goal_request(self._stand_in)
        goal = SealedGoal(self._request_type, self._kept.pop())
        return None if header is None else (header, SimpleNamespace(goal_id=goal_id, goal=goal))
