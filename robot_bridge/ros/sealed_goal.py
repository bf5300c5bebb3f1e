"""Takes a goal from the middleware while other threads run, and without turning it into Python objects.

rclpy does both in one call that holds the interpreter: for the largest trajectory, tens of milliseconds to
take it and hundreds to convert it. So this calls rcl itself, and keeps the C message for later.
"""

import ctypes
import weakref
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from unique_identifier_msgs.msg import UUID

# A function of ctypes.PYFUNCTYPE holds the interpreter while it runs, and the others do not.
_Create = ctypes.CFUNCTYPE(ctypes.c_void_p)
_Destroy = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_Convert = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p)
_Exchange = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
# Looked up through rclpy's own library, so that they are those of the rcl that it has loaded.
_rcl = ctypes.CDLL(rclpy_implementation.__file__)
_take_request = _Exchange(("rcl_action_take_goal_request", _rcl))
_send_response = _Exchange(("rcl_action_send_goal_response", _rcl))
_RCL_RET_OK = 0
_NOTHING_TO_TAKE = (2201, 4201)  # RCL_RET_ACTION_SERVER_TAKE_FAILED, in Jazzy and in Kilted.
_RequestId = ctypes.c_int64 * 8  # More than an rmw_request_id_t needs. Only rcl looks inside.
type(UUID).__import_type_support__()


class _Response(ctypes.Structure):
    """That of every action's SendGoal service."""

    _fields_ = (("accepted", ctypes.c_bool), ("sec", ctypes.c_int32), ("nanosec", ctypes.c_uint32))


class SealedGoal:
    """Owns the C message of a request. One thread at a time may use it."""

    def __init__(self, request_type: Any) -> None:
        self._functions = functions = type(request_type)
        self._address = _Create(_address_in(functions._CREATE_ROS_MESSAGE, None))()
        if not self._address:
            raise MemoryError
        self._request_id = _RequestId()
        destroy = _Destroy(_address_in(functions._DESTROY_ROS_MESSAGE, None))
        self.discard = weakref.finalize(self, destroy, self._address)
        self.discard.atexit = False

    @staticmethod
    def take(server_handle: Any, action_type: Any) -> "SealedGoal | None":
        """The next goal that waits for this action server."""
        goal = SealedGoal(action_type.Impl.SendGoalService.Request)
        code = _take_request(server_handle.pointer, goal._request_id, goal._address)
        if code not in (_RCL_RET_OK, *_NOTHING_TO_TAKE):
            _rcl.rcutils_reset_error()
            raise RuntimeError(f"rcl could not take a goal (code {code}).")
        return goal if code == _RCL_RET_OK else None

    def goal_id(self) -> Any:
        # It is the first member of every such request, so it has the request's address.
        return self._convert(type(UUID))

    def respond(self, server_handle: Any, *, accepted: bool, stamp: Any) -> bool:
        """Return whether the response could be sent."""
        response = _Response(accepted, stamp.sec, stamp.nanosec)
        code: int = _send_response(server_handle.pointer, self._request_id, ctypes.byref(response))
        _rcl.rcutils_reset_error()
        return code == _RCL_RET_OK

    def open(self) -> Any:
        """The goal's usual message. It can be had once."""
        try:
            return self._convert(self._functions).goal
        finally:
            self.discard()

    def _convert(self, functions: Any) -> Any:
        if not self.discard.alive:
            raise ValueError("The goal has been discarded.")
        return _Convert(_address_in(functions._CONVERT_TO_PY, None))(self._address)
