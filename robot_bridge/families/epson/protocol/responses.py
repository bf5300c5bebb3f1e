"""The response codes, and what to do about each."""

from enum import IntEnum

from robot_bridge.errors import ControllerError


class Code(IntEnum):
    UNKNOWN_COMMAND = 0x1000
    OUT_OF_ORDER = 0x1002
    CANNOT_EXECUTE = 0x2000
    BOTH_AREAS_SMALL = 0x2001
    COMMAND_AREA_SMALL = 0x2002
    RESPONSE_AREA_SMALL = 0x2003
    BAD_PARAMETER = 0x2004
    ROW_OUT_OF_RANGE = 0x2005
    ROW_EMPTY = 0x2006
    NO_PALLET = 0x2007
    OTHER_CORNER_COUNT = 0x2008
    NO_BOX = 0x2009
    FAILED = 0x200A
    WRONG_STATE = 0x200B
    CONTROLLER_ERROR = 0x3000
    INTERFACE_FAULT = 0x9999


OVERLAP = 0x0001
"""The second code of an interface fault that a request during a command has caused."""

_AREAS = "Make epson.command_words and epson.response_words agree with RC+."
_TEXTS = {
    Code.UNKNOWN_COMMAND: "it does not know the command. Check its firmware and link.byte_order.",
    Code.OUT_OF_ORDER: "the parts came out of order. A frame needs one coordinate for each axis.",
    Code.CANNOT_EXECUTE: "it cannot run the command now. Look for an emergency stop or a running program, "
    "and check that Remote I/O is the control device.",
    Code.BOTH_AREAS_SMALL: f"both areas are too small. {_AREAS}",
    Code.COMMAND_AREA_SMALL: f"the command area is too small. {_AREAS}",
    Code.RESPONSE_AREA_SMALL: f"the response area is too small. {_AREAS}",
    Code.BAD_PARAMETER: "an argument is wrong for this robot. Check its range.",
    Code.ROW_OUT_OF_RANGE: "the table has no such row. Use 0 to 15.",
    Code.ROW_EMPTY: "the table row is empty. Store it first.",
    Code.NO_PALLET: "the pallet is not defined. Define it first.",
    Code.OTHER_CORNER_COUNT: "the pallet has another number of corners. Ask get_pallet_corners.",
    Code.NO_BOX: "the box is not defined. Define it first.",
    Code.FAILED: "the command failed with error {}. Look it up in Epson's list of error codes.",
    Code.WRONG_STATE: "its state does not allow the command. Restart the controller.",
    Code.CONTROLLER_ERROR: "it has error {}. Remove the cause, then call reset_alarm.",
    Code.INTERFACE_FAULT: "the interface has halted.",
}
_FAULTS = {
    OVERLAP: "a request came during a command",
    0x9901: "an internal notification failed",
    0x9902: "an internal message was malformed",
}


class Rejected(ControllerError):
    """`response` is the first response code. `code` is the controller's error number, where one came."""

    response = 0
    detail = 0
    """The second response code."""


def rejection(name: str, response: int, detail: int, *, e_stopped: bool = False) -> Rejected:
    texts: dict[int, str] = {int(code): text for code, text in _TEXTS.items()}
    text = texts.get(response, "the manual does not list this code.").format(detail)
    if e_stopped:
        text = "the emergency stop is active. Release it, then call reset_alarm and enable."
    numbered = response in (Code.FAILED, Code.CONTROLLER_ERROR) and not e_stopped
    error = Rejected(
        f"The controller answered '{name}' with {response:04X}: {text}",
        str(detail) if numbered else f"{response:04X}",
    )
    error.response, error.detail = response, detail
    return error


def fault_text(response: int, detail: int) -> str:
    cause = _FAULTS.get(detail) if response == Code.INTERFACE_FAULT else None
    return f"ExtError {response:04X}/{detail:04X}" + (f": {cause}" if cause else "")
