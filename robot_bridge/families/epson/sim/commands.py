"""What each of the simulated controller's commands does, moves apart."""

import math
import re
from collections.abc import Callable

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Effect
from robot_bridge.families.epson.protocol.codec import Command, Values
from robot_bridge.families.epson.protocol.responses import Code
from robot_bridge.families.epson.protocol.table import AXES
from robot_bridge.families.epson.sim.geometry import coordinates_of, placement
from robot_bridge.families.epson.sim.motion import joints_for
from robot_bridge.families.epson.sim.state import (
    POINTS,
    PULSES_PER_UNIT,
    Error,
    Pallet,
    Refusal,
    State,
    StoredPoint,
)
from robot_bridge.motion.frames import compose, inverted

_MEMORY_BITS = 512
_ON_THE_CARD = ("weight", "inertia", "tool", "box", "plane", "xy_lim", "joint_range", "base")
_KEYS = ("table", "arch", "joint", "area", "plane", "local", "axis")
_SIDES = {"righty": "righty", "lefty": "righty", "below": "below", "above": "below"}


class Commands:
    def __init__(self, state: State) -> None:
        self._state = state
        self._letter = self._entry = 0
        self._corners: list[int] = []

    def execute(self, command: Command, values: Values) -> Values:
        handlers: tuple[tuple[int, int, Callable[[Command, Values], Values | None]], ...] = (
            (550, 558, self._pallet),
            (1200, 1228, self._point),
            (1300, 1302, self._parallel),
            (2051, 2052, self._point),
            (2100, 2114, self._signal),
            (2150, 2157, self._query),
        )
        for first, last, handler in handlers:
            if first <= command.code <= last:
                return handler(command, values) or {}
        return self._control(command, values) or {}

    def _control(self, command: Command, values: Values) -> Values | None:
        state, name = self._state, command.name
        if values.get("joint", 0) > state.axes:
            raise Refusal(Code.BAD_PARAMETER)
        if name == "reset_controller":
            state.clear()
            state.bits["output"].clear()
            state.forget(tables=True)
        elif name == "set_excitation":
            joints = {values["joint"]} if values["joint"] else set(range(1, state.axes + 1))
            state.free_joints = state.free_joints - joints if values["on"] else state.free_joints | joints
            state.forget()
        elif name == "get_excitation":
            held = set(range(1, state.axes + 1)) - state.free_joints
            return {"mask": sum(1 << joint - 1 for joint in held) if state.get("motor")["on"] else 0}
        elif name == "define_tool":
            state.tools[values["tool"]] = placement(state.point(values["point"]).coordinates)
            state.arm.tool = state.tools[state.get("tool")["tool"]]
            state.card_writes += 1
        elif name.endswith("_result"):
            return {"met": state.met[name.split("_")[1]]}
        else:
            return self._setting(command, values)
        return None

    def _setting(self, command: Command, values: Values) -> Values | None:
        state = self._state
        group = re.sub(r"^[gs]et_|_part[12]$|_only$", "", command.name)
        key = [] if group == "motion_local" else [values[name] for name in _KEYS if name in values]
        if command.effect is Effect.READ:
            return state.in_effect(group) if group == "accel" else {**state.get(group, *key), **values}
        if group == "tool" and values["tool"] not in state.tools:
            raise Refusal(Code.FAILED, Error.UNDEFINED)
        if group == "tool":
            state.arm.tool = state.tools[values["tool"]]
        if group == "motor" and values["on"]:
            state.free_joints.clear()
            state.forget()
        before = state.get(group) if group == "weight" else state.values.get((group, *key), {})
        registered = {"registered": True} if group in state.met else {}
        state.values[(group, *key)] = {**before, **values, **registered}
        state.card_writes += group in _ON_THE_CARD
        return None

    def _pallet(self, command: Command, values: Values) -> Values | None:
        state, code = self._state, command.code
        numbers = [values[name] for name in ("p1", "p2", "p3", "p4") if name in values]
        grid = [values.get("columns", 0), values.get("rows", 0)]
        selector, data = values.get("selector"), [values.get("data1", 0), values.get("data2", 0)]
        if code == 553:
            if selector != 2:
                self._corners = (self._corners if selector else []) + data[: 1 if selector == 3 else 2]
                return None
            numbers, grid = self._corners, data
        if code <= 553:
            if code == 552 and numbers[2] == numbers[3]:
                numbers.pop()
            if not 1 <= grid[0] * grid[1] <= 32767:
                raise Refusal(Code.BAD_PARAMETER)
            state.pallets[values["pallet"]] = Pallet([state.point(each).copy() for each in numbers], *grid)
            return None
        pallet = state.pallets.get(values["pallet"])
        if code == 558:
            return {"corner_count": len(pallet.corners) if pallet else 0}
        if pallet is None:
            raise Refusal(Code.NO_PALLET)
        corners, answer = pallet.corners, {"columns": pallet.columns, "rows": pallet.rows}
        needed = {554: 4, 555: 3, 557: {1: 4, 3: 3}.get(selector or 0)}.get(code)
        if needed and needed != len(corners):
            raise Refusal(Code.OTHER_CORNER_COUNT)
        if code == 557:
            numbers, corners = ([], []) if selector == 2 else (data, corners[2:] if selector else corners)
            out1, out2 = answer.values() if selector == 2 else data
            answer = {"selector": values["selector"], "out1": out1, "out2": out2}
        for number, corner in zip(numbers, corners + corners[-1:] * (code == 556), strict=False):
            self._put(number, corner)
        return answer

    def _put(self, number: int, point: StoredPoint) -> None:
        if number >= POINTS:
            raise Refusal(Code.BAD_PARAMETER)
        self._state.points[number] = point.copy()

    def _point(self, command: Command, values: Values) -> Values | None:
        state, name = self._state, command.name
        if name.endswith(("j1flag", "j2flag")) and not state.flagged and state.switches.scara_refuses_flags:
            raise Refusal(Code.FAILED, Error.WRONG_MOTION)
        if name == "save_points":
            state.saved_points = {number: point.copy() for number, point in state.points.items()}
        elif name == "copy_point":
            self._put(values["destination_point"], state.point(values["source_point"]))
        elif name in ("store_here", "teach_point", "store_found"):
            joints = state.found if name == "store_found" else state.arm.position
            if joints is None:
                raise Refusal(Code.FAILED, Error.UNDEFINED)
            self._put(values["point"], state.point_at(joints))
        elif name.endswith(("_axis", "_axes")):
            return self._coordinates(name, state.point(values["point"]), values)
        elif command.effect is Effect.READ:
            return state.point(values["point"]).attributes
        else:
            self._attribute(name.removeprefix("set_point_"), state.point(values["point"]), values)
        return None

    def _coordinates(self, name: str, point: StoredPoint, values: Values) -> Values | None:
        given = {
            AXES.index(values[f"axis{half}"]): values.get(f"value{half}", 0.0)
            for half in ("", "1", "2")
            if f"axis{half}" in values
        }
        count = self._state.axes
        if max(given) >= count:
            raise Refusal(Code.BAD_PARAMETER)
        if name.startswith("get"):
            return {"value": point.coordinates[max(given)]}
        if values.get("tool_offset"):
            offset = placement([given.get(index, 0.0) for index in range(count)])
            moved = compose(placement(point.coordinates), offset)
            point.coordinates = coordinates_of(moved, count, point.coordinates[3])
            return None
        for index, value in given.items():
            point.coordinates[index] = value + (point.coordinates[index] if name.startswith("offset") else 0)
        return None

    def _attribute(self, which: str, point: StoredPoint, values: Values) -> None:
        state = self._state
        if which == "local" and values["convert"]:
            pose = compose(state.frame(point.attributes["local"]), placement(point.coordinates))
            pose = compose(inverted(state.frame(values["local"])), pose)
            point.coordinates = coordinates_of(pose, state.axes, point.coordinates[3])
        if which == "j1angle":
            point.attributes["angle_deg"] = values.get("angle_deg", 0.0)
        elif which in values:
            point.attributes[which] = values[which]
        else:
            flag = _SIDES.get(which, "flip")
            point.attributes[flag] = which == flag

    def _parallel(self, command: Command, values: Values) -> Values | None:
        entries = self._state.parallel.setdefault(values["list"], [])
        if command.name == "clear_parallel_outputs":
            entries.clear()
        elif command.name == "add_parallel_output":
            if len(entries) == 16:
                raise Refusal(Code.CANNOT_EXECUTE)
            entries.append(values)
        else:
            self._entry = min(len(entries), 1 if values["from_top"] else self._entry + 1)
            entry = entries[self._entry - 1] if entries else {"progress_pct": 0, "bit": 0, "on": False}
            return {**entry, "position": self._entry, "count": len(entries)}
        return None

    def _signal(self, command: Command, values: Values) -> Values | None:
        words = command.name.split("_")
        bank = next(word for word in words if word in self._state.bits)
        width = 8 if "byte" in words else 16 if "word" in words else 1
        first, bits = values["bit" if width == 1 else "port"] * width, self._state.bits[bank]
        if bank == "memory" and first + width > _MEMORY_BITS:
            raise Refusal(Code.BAD_PARAMETER)
        if command.effect is Effect.READ:
            value = sum(1 << place for place in range(width) if first + place in bits)
            return {"value": value, "on": bool(value)}
        swapped = self._state.switches.memory_bit_commands_swapped
        value = values.get("value", ("on" in words) != (swapped and bank == "memory"))
        for place in range(width):
            (bits.add if value >> place & 1 else bits.discard)(first + place)
        return None

    def _query(self, command: Command, values: Values) -> Values:
        state, name = self._state, command.name
        if name == "get_position":
            return self._position(values["frame"], values["axis"] - 1)
        if name == "get_distance":
            ends = (state.point(values[end]).coordinates[:3] for end in ("point1", "point2"))
            return {"distance_mm": math.dist(*ends)}
        if name == "check_reach":
            try:
                joints_for(state, state.point(values["point"]))
            except InvalidRequest:
                return {"reachable": False}
            return {"reachable": True}
        if name == "get_model_name":
            model = "C8-SIM" if state.switches.c8_series else f"SIM-{state.axes}AXIS"
            self._letter = 0 if values["from_top"] else self._letter + 1
            left = len(model) - self._letter
            progress = "more" if left > 1 else "last" if left == 1 else "finished"
            return {"progress": progress, "character": ord(model[self._letter]) if left > 0 else 0}
        return {
            "robot_type": state.robot_type,
            "error": int(state.error),
            "device": "tp3" if state.pendant else "remote_io",
            "vendor": "none",
        }

    def _position(self, frame: str, index: int) -> Values:
        state, joints = self._state, self._state.arm.position
        if frame == "flags":
            return state.point_at(joints).attributes
        if not 0 <= index < state.axes:
            raise Refusal(Code.BAD_PARAMETER)
        if frame == "world":
            return {"value": state.point_at(joints).coordinates[index]}
        value = state.joint_reading(joints, index)
        return {"value": value, "pulses": round(value * PULSES_PER_UNIT)}
