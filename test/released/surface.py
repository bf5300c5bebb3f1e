"""Prints, as YAML, all that users can depend on in the robot_bridge that Python imports.

record.yaml is the output of `python surface.py --record`, with a checkout of the release on PYTHONPATH and
that checkout's message types built. It is never written again: additions need no entry.
"""

import ast
import ctypes
import dis
import enum
import importlib
import inspect
import re
import runpy
import sys
from collections import defaultdict
from pathlib import Path
from unittest import mock

import click
import rclpy
import yaml
from rclpy.action import get_action_server_names_and_types_by_node

import robot_bridge
from robot_bridge.cli import main
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.ros.node import BridgeNode
from robot_bridge.settings.file import load_settings
from robot_bridge.settings.schema import declared
from robot_bridge.sim.simulator import Simulator

ROOT = Path(robot_bridge.__file__).parents[1]
MODULES = (
    *("robot", "model", "errors", "cycle.requests", "cycle.motions", "settings.file"),
    *("description", "launching", "resources", "sim.simulator"),
)
FAULTS = (
    *("inject_alarm", "set_emergency_stop", "set_pendant"),
    *("allow_jogging", "clear_alarm_at_pendant", "restart"),
)
ARM = ("position", "pose", "moving", "starts", "trail")
# The record leaves out what a module imports and what a class inherits. Either may stand in for it later.
OWN_ONLY = "--record" in sys.argv


def types():
    library = ctypes.CDLL("librobot_bridge__rosidl_generator_c.so")
    found = {}
    for kind in ("msg", "srv", "action"):
        for file in sorted(ROOT.glob(f"{kind}/*.{kind}")):
            get_hash = library[f"robot_bridge__{kind}__{file.stem}__get_type_hash"]
            get_hash.restype = ctypes.POINTER(ctypes.c_uint8 * 33)
            found[f"{kind}/{file.stem}"] = bytes(get_hash(None).contents)[1:].hex()
            # A hash does not cover constants.
            for name, value in re.findall(r"^\w+ +(\w+) *= *(\S+)", file.read_text(), re.MULTILINE):
                found[f"{kind}/{file.stem}.{name}"] = value
    return found


def graph():
    def named(kind):
        return f"{kind.__module__.partition('.')[0]}/{kind.__name__}"

    config = ROOT / "config" / "rcx340.yaml"
    rclpy.init(args=["", "--ros-args", "--params-file", str(config), "-p", "autostart:=false"])
    node = BridgeNode()
    found = {}
    for role, ends in (("publishes", node.publishers), ("subscribes", node.subscriptions)):
        for end in ends:
            qos = f"{end.qos_profile.reliability.name} {end.qos_profile.durability.name}".lower()
            found[f"{role} {end.topic_name}"] = f"{named(end.msg_type)} {qos}"
    for service in node.services:
        if not service.srv_type.__module__.startswith(("rcl_interfaces", "type_description")):
            found[f"serves {service.service_name}"] = named(service.srv_type)
    for name, (kind,) in get_action_server_names_and_types_by_node(node, node.get_name(), "/"):
        found[f"action {name}"] = kind
    node.destroy_node()
    rclpy.shutdown()
    return dict(sorted(found.items()))


def settings():
    """By 'controllers / links', so that what they share stands once."""
    links_by_entry = defaultdict(lambda: defaultdict(list))
    for controller, each in CONTROLLERS.items():
        for link in each.links:
            for name, one in declared({"controller": controller, "link.type": link, "joints": ["j"]}).items():
                entry = {"type": one.kind.__name__ + "[]" * one.is_list, "default": one.default}
                entry |= {key: getattr(one, key) for key in ("low", "high") if abs(getattr(one, key)) < 1e300}
                entry |= {"choices": one.choices} if one.choices else {}
                links_by_entry[name, tuple(entry.items())][controller].append(link)
    found = defaultdict(dict)
    for (name, entry), by_controller in links_by_entry.items():
        controllers_by_links = defaultdict(list)
        for controller, links in by_controller.items():
            controllers_by_links[" ".join(links)].append(controller)
        for links, controllers in controllers_by_links.items():
            found[f"{' '.join(controllers)} / {links}"][name] = dict(entry)
    return dict(found)


def commands(command=main, path="robot-bridge"):
    found = {path: "command"}
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        info = each.to_info_dict()
        kind = info["type"]
        entry = {"type": "flag" if info.get("is_flag") else kind["param_type"].replace("Range", "").lower()}
        given = {
            "default": info["default"] if isinstance(info["default"], str | int | float) else None,
            "low": kind.get("min"),
            "high": kind.get("max"),
            "choices": kind.get("choices"),
            "required": each.required or None,
            "multiple": each.multiple or None,
            "values": each.nargs if each.nargs != 1 else None,
        }
        entry |= {key: value for key, value in given.items() if value is not None}
        names = [f"<{arguments.index(each) + 1}>"] if each in arguments else each.opts + each.secondary_opts
        found |= {f"{path} {name}": dict(entry) for name in names}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= commands(command.get_command(context, name), f"{path} {name}")
    return found


def launch_arguments():
    """PyPI has no ROS 2 launch, so a stand-in notes what each file declares."""
    found = {}
    for file in sorted(ROOT.glob("launch/*.launch.py")):
        launch = mock.MagicMock()
        imported = re.findall(r"^from (launch\S*) import", file.read_text(), re.MULTILINE)
        with mock.patch.dict(sys.modules, dict.fromkeys(imported, launch)):
            runpy.run_path(str(file))["generate_launch_description"]()
        for call in launch.DeclareLaunchArgument.call_args_list:
            found[f"{file.name} {call.args[0]}"] = call.kwargs.get("default_value", {"required": True})
    return found


def python():
    found = {"Robot": robot_bridge.Robot.__name__}
    for short in MODULES:
        module = importlib.import_module(f"robot_bridge.{short}")
        for name in _defined(module) if OWN_ONLY else vars(module):
            if not name.startswith("_") and name != "T":
                found |= _described(f"{short}.{name}", getattr(module, name))
    for name in CONTROLLERS:
        with Simulator(load_settings(ROOT / "config" / f"{name}.yaml")).paused() as controller:
            arm = controller.arm
            arm.position = arm.position
            faults = {fault: _shape(getattr(controller, fault, None)) for fault in FAULTS}
            found[f"simulated {name}"] = faults | {"violations": type(controller.violations).__name__}
            found[f"simulated {name} arm"] = {each: type(getattr(arm, each, None)).__name__ for each in ARM}
    return found


def _defined(module):
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            yield from (
                each.id
                for each in ast.walk(node)
                if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)
            )


def _described(path, thing):
    if not (inspect.isclass(thing) and thing.__module__.startswith("robot_bridge")):
        return {path: _shape(thing)}
    if issubclass(thing, enum.Enum):
        return {path: {name: member.value for name, member in thing.__members__.items()}}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("robot_bridge")]
    found = {path: _shape(thing.__init__) if inspect.isfunction(thing.__init__) else "class"}
    found |= {f"{path} is a {base.__name__}": True for base in ours[1:] if issubclass(thing, Exception)}
    for base in ours[:1] if OWN_ONLY else ours:
        for name in _set_by(base.__init__):
            found[f"{path}.{name}"] = "attribute"
        for name in vars(base):
            is_public = not name.startswith("_") or name in ("__enter__", "__exit__")
            if is_public and name not in getattr(thing, "__dataclass_fields__", ()):
                member = getattr(thing, name)
                found[f"{path}.{name}"] = _shape(member) if callable(member) else "attribute"
    return found


def _set_by(constructor):
    steps = dis.get_instructions(constructor) if inspect.isfunction(constructor) else ()
    return [step.argval for step in steps if step.opname == "STORE_ATTR" and step.argval[0] != "_"]


def _shape(thing):
    """A function's parameters as a list, or a constant's value."""
    if isinstance(thing, str | int | float | None):
        return thing
    if not inspect.isroutine(thing) or inspect.isbuiltin(thing):
        return "object"
    words = []
    for each in inspect.signature(thing).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        word = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "") + each.name
        if each.default is not each.empty:
            word += "=..." if callable(each.default) else f"={each.default!r}"
        words += [word] if word != "self" else []
    return words


def _show(entries, indent):
    for name, entry in entries.items():
        if " / " in name:
            print(f"{indent}{name}:")
            _show(entry, indent + "  ")
        else:
            line = yaml.safe_dump([entry], default_flow_style=True, sort_keys=False, width=1000)
            print(f"{indent}{name}: {line.strip()[1:-1]}")


if __name__ == "__main__":
    for part in (types, graph, settings, commands, launch_arguments, python):
        print(f"{part.__name__}:")
        _show(part(), "  ")
