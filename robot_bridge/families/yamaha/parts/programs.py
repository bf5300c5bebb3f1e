"""Starts a program. A program command's success means only that it arrived, so each is read back."""

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts.readings import Readings
from robot_bridge.families.yamaha.protocol.dialects import PROGRAM_RESET

_EFFECT_SECONDS = 0.5
_PRIORITY = 32


def prepare(driver: Readings, name: str) -> Steps[dict[str, str]]:
    """Bring the program to its first line, and return the arguments that name it to `run_program`."""
    which = {"name": name} if driver.dialect.is_rcx340 else {}
    if driver.dialect.is_rcx340:
        try:
            yield from driver.execute("reset_program", name=name)
        except ControllerError:  # It is in no task yet.
            yield from driver.execute("load_program", name=name, priority=_PRIORITY)
    else:
        yield from driver.execute("select_program", name=name)
        # Confirmed first, or the reset would hit the program that was selected before.
        yield from _confirm(driver, name, which, at_start=False)
        yield from driver.execute("reset_program")
    yield from _confirm(driver, name, which, at_start=True)
    return which


def await_start(driver: Readings, name: str, which: dict[str, str], starts: int) -> Steps[None]:
    """`starts` is `driver.program_starts` from before the command. A short program may be over already."""
    if (yield from driver.wait_until(lambda: driver.program_starts > starts, _EFFECT_SECONDS)):
        return
    # An RCX340's reset signal speaks for all of its tasks.
    has_left_reset = not (driver.dialect.is_rcx340 or driver.outputs & PROGRAM_RESET)
    if not has_left_reset and (yield from driver.execute("read_program_info", **which))["line"] == 1:
        driver.say_once(
            f"The controller accepted the start of {name}, but it was not seen to run. "
            "That is normal for a program that ends within one scan. Otherwise look at the pendant."
        )


def _confirm(driver: Readings, name: str, which: dict[str, str], *, at_start: bool) -> Steps[None]:
    deadline = driver.now + _EFFECT_SECONDS
    while True:
        info = yield from driver.execute("read_program_info", **which)
        is_reset = info["line"] == 1 and (driver.dialect.is_rcx340 or driver.outputs & PROGRAM_RESET)
        if info["name"] != name.upper():
            problem = f"did not select {name}, but has {info['name'] or 'no program'}. Check the name"
        elif at_start and not is_reset:
            problem = f"did not reset {name}, which is at line {info['line']}"
        else:
            return
        if driver.now > deadline:
            raise ControllerError(f"The controller {problem}. Nothing was started.")
