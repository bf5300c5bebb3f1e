"""Says in words why a controller refused a Forward_Open."""

from collections.abc import Sequence

from pycomm3.cip import EXTEND_CODES, SERVICE_STATUS

from robot_bridge.errors import LinkError
from robot_bridge.links.base import ImageSizes
from robot_bridge.links.ethernet_ip.packets import COUNT_SIZE, RUN_HEADER
from robot_bridge.links.ethernet_ip.settings import EthernetIpSettings

_CONNECTION_FAILURE = 0x01
_PATH_ERRORS = (0x04, 0x05)
_PARAMETER_ERRORS = (0x09, 0x20)
# Older adapters have only the first, for any parameter of the connection.
_WRONG_INPUT_TYPE = (0x0108, 0x0124)
_WRONG_KEY = {0x0114: "vendor or product code", 0x0115: "device type", 0x0116: "revision"}


class Refusal(LinkError):
    def __init__(
        self, status: int, extended: Sequence[int], settings: EthernetIpSettings, sizes: ImageSizes
    ) -> None:
        super().__init__(explain(status, extended, settings, sizes))
        code = extended[0] if extended and status == _CONNECTION_FAILURE else 0
        self.is_for_path = status in _PATH_ERRORS or bool(_instance(code, settings))
        self.may_be_for_type = status in _PARAMETER_ERRORS or code in _WRONG_INPUT_TYPE


def explain(status: int, extended: Sequence[int], settings: EthernetIpSettings, sizes: ImageSizes) -> str:
    code = extended[0] if extended else 0
    numbers = f"status 0x{status:02X}" + (f", extended 0x{code:04X}" if extended else "")
    words = ""
    if status == _CONNECTION_FAILURE:
        words = (
            _size(code, extended[1:], settings, sizes) or _instance(code, settings) or _other(code, settings)
        )
    elif status in _PATH_ERRORS:
        words = _instance(0x0117, settings)
    if not words:
        name = EXTEND_CODES.get(status, {}).get(code) or SERVICE_STATUS.get(status, "Unknown reason")
        words = f"{name}. Compare the link settings with the controller's EDS file."
    return f"The controller at {settings.host} refused the I/O connection ({numbers}). {words}"


def _size(code: int, wanted: Sequence[int], settings: EthernetIpSettings, sizes: ImageSizes) -> str:
    advice = "Set the controller's I/O size to match, and check"
    if code == 0x0109:
        return (
            f"Wrong size: it does not take {sizes.to_controller} bytes and send {sizes.from_controller}. "
            f"{advice} 'link.output_assembly', 'link.input_assembly' and 'link.input_run_idle'."
        )
    if code == 0x0127:
        verb, size, header, check = "take", sizes.to_controller, True, "'link.output_assembly'"
    elif code == 0x0128:
        verb, size, header = "send", sizes.from_controller, settings.input_run_idle
        check = "'link.input_assembly' and 'link.input_run_idle'"
    else:
        return ""
    instead = f" but {wanted[0] - COUNT_SIZE - len(RUN_HEADER) * header}" if wanted else ""
    return f"Wrong size: it does not {verb} {size} bytes{instead}. {advice} {check}."


def _instance(code: int, settings: EthernetIpSettings) -> str:
    outputs = f"'link.output_assembly' ({settings.output_assembly})"
    inputs = f"'link.input_assembly' ({settings.input_assembly})"
    config = f"'link.config_assembly' ({settings.config_assembly}) and 'link.config_data'"
    suspects = {
        0x012A: outputs,
        0x012B: inputs,
        **dict.fromkeys((0x0118, 0x0129), config),
        **dict.fromkeys((0x0117, 0x012F, 0x0315), f"{outputs}, {inputs}, {config}"),
    }
    if code not in suspects:
        return ""
    return f"Wrong assembly instance: compare {suspects[code]} with the controller's EDS file."


def _other(code: int, settings: EthernetIpSettings) -> str:
    if code in (0x0100, 0x0106):
        return (
            "It is owned by another scanner, such as a PLC or a second bridge. Remove it from that "
            "scanner's I/O list. A connection that was just lost frees itself after its time-out."
        )
    if code in (0x0111, 0x0112):
        return (
            f"It does not support a packet interval of {settings.cycle_ms:g} ms. "
            "Set 'link.cycle_ms' within the RPI range of its EDS file."
        )
    if code in _WRONG_KEY:
        return f"Its {_WRONG_KEY[code]} differs from 'link.electronic_key'. Check that and 'link.host'."
    if code == 0x0126:
        return (
            f"It does not take {len(settings.config_data)} bytes of configuration. Compare "
            "'link.config_data' and 'link.config_assembly' with its EDS file."
        )
    if code in _WRONG_INPUT_TYPE:
        return "It does not offer this type of connection. Compare 'link.input_connection' with its EDS file."
    if code == 0x0110:
        return "Its fieldbus interface is not configured. Enable it on the controller."
    if code == 0x0113:
        return "It has no free connection. Disconnect another scanner."
    return ""
