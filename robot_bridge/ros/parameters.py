"""The settings as ROS parameters."""

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from robot_bridge.cycle.trial import try_settings_apart
from robot_bridge.errors import RobotBridgeError
from robot_bridge.robot import check_usable
from robot_bridge.settings import Settings, make_settings
from robot_bridge.settings.schema import declared

# The first three are guards. The others decide which parameters exist, or act only at the start.
_FIXED = (
    "read_only",
    "allow_dangerous_commands",
    "trace.file",
    "controller",
    "joints",
    "link.type",
    "autostart",
)


class Parameters:
    """Takes over the parameters that the node has declared from its overrides."""

    def __init__(self, node: Any) -> None:
        given = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        self.settings: Settings = make_settings({name: v for name, v in given.items() if v is not None})
        check_usable(self.settings, try_settings_apart)
        self.locked = False
        """While the node is configured, only default_speed may change."""
        values = self.settings.values
        self._declared = declared(values)
        for name, declaration in self._declared.items():
            if node.has_parameter(name):
                node.undeclare_parameter(name)
            value = declaration.check(values[name]) if name in values else declaration.default
            if declaration.is_list:
                value = list(value) or [""]
            descriptor = ParameterDescriptor(
                description=declaration.description, read_only=name in _FIXED, dynamic_typing=True
            )
            node.declare_parameter(name, value, descriptor, ignore_override=True)
        node.add_on_set_parameters_callback(self._change)

    def _change(self, parameters: list[Any]) -> Any:
        changes = {each.name: each.value for each in parameters if each.name in self._declared}
        if self.locked and changes.keys() - {"default_speed"}:
            reason = "Settings change only while the node is unconfigured. Deactivate and clean it up first."
            return SetParametersResult(successful=False, reason=reason)
        try:
            settings = make_settings({**self.settings.values, **changes})
            if not self.locked:
                check_usable(settings, try_settings_apart)
        except RobotBridgeError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if settings.gripper.is_configured != self.settings.gripper.is_configured:
            reason = "A gripper can be added or removed only when the node starts."
            return SetParametersResult(successful=False, reason=reason)
        self.settings = settings
        return SetParametersResult(successful=True)
