from diagnostic_msgs.msg import DiagnosticStatus

from robot_bridge.model import Status
from robot_bridge.ros.diagnostics import diagnose
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG


def test_caution_is_a_warning():
    status = Status(
        connected=True, in_error=False, motion_possible=True, alarm_code="7500", alarm_text="Battery"
    )
    controller = diagnose("node", load_settings(CONFIG / "melfa.yaml"), status, None)[-1]
    assert (controller.level, controller.message) == (DiagnosticStatus.WARN, "Caution 7500 Battery")
