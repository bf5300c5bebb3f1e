"""Takes the EtherNet/IP settings from a maker's EDS file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from robot_bridge.commissioning.eds_file import EdsFile, Span, number
from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.errors import SettingsError
from robot_bridge.links.ethernet_ip.settings import TIMEOUT_FACTORS, EthernetIpSettings
from robot_bridge.settings.fields import MAX_LIST_LENGTH, build, declarations

_LINK = "ethernet_ip"
# Bits of a connection's first mask, and then of its second.
_CYCLIC_CLASS_1_OWNER = 1 << 1 | 1 << 16 | 1 << 26
_OUTPUT_POINT_TO_POINT, _INPUT_MULTICAST, _INPUT_POINT_TO_POINT = 1 << 18, 1 << 21, 1 << 22
_RUN_IDLE_HEADER = 4
_CLASS, _INSTANCE, _CONNECTION_POINT = 0x20, 0x24, 0x2C


class _Connection(NamedTuple):
    """The fields of a ConnectionN entry."""

    transport: str
    parameters: str
    output_interval: str
    output_size: str
    output_layout: str
    input_interval: str
    input_size: str
    input_layout: str
    first_config_size: str
    first_config_layout: str
    second_config_size: str
    second_config_layout: str
    name: str
    help: str
    path: str


class Found(NamedTuple):
    values: dict[str, object]
    notes: list[str]
    """What the user should know about them."""


def read_eds(path: Path, controller: str, given: Mapping[str, object] | None = None) -> Found:
    """Settings by full name. `given` are the user's own, which go before them. Raises SettingsError."""
    given = given or {}
    if _LINK not in CONTROLLERS[controller].links:
        raise SettingsError(f"An EDS file is for EtherNet/IP, which the {controller} does not offer.")
    if (link := str(given.get("link.type") or _LINK).strip().lower()) != _LINK:
        raise SettingsError(f"An EDS file is for the link '{_LINK}', not for {link!r:.40}.")
    wanted = build(EthernetIpSettings, "link.", given)
    try:
        return _best_connection(EdsFile(path), controller, wanted, given)
    except ValueError as error:
        raise SettingsError(f"Cannot use the EDS file {path}: {error}.") from error


def _best_connection(
    file: EdsFile, controller: str, wanted: EthernetIpSettings, given: Mapping[str, object]
) -> Found:
    classes = [fields[0] for name, fields in file.entries.items() if re.fullmatch(r"class\d+", name)]
    if not any(name.lower().startswith("ethernetip") for name in classes):
        raise ValueError("it describes no EtherNet/IP device. CANopen and DeviceNet use the extension too")
    count = len(_Connection._fields)
    usable, problems = [], []
    for name in file.entries:
        if re.fullmatch(r"connection\d+", name):
            connection = _Connection(*file.fields(name, count)[:count])
            try:
                if number(connection.transport) & _CYCLIC_CLASS_1_OWNER == _CYCLIC_CLASS_1_OWNER:
                    link = _link_values(file, connection, wanted)
                    sizes = _size_values(file, connection, controller, given)
                    usable.append((connection.name or name, Found(link | sizes.values, sizes.notes)))
            except ValueError as error:
                problems.append(f"in {name.title()}, {error}")
    if not usable:
        raise ValueError(problems[0] if problems else "it offers no cyclic exclusive-owner connection")
    name, found = min(usable, key=lambda each: len(each[1].notes))
    if (offered := len(usable) + len(problems)) > 1:
        found.notes.append(
            f"Of the EDS file's {offered} exclusive-owner connections, {name!r:.60} was taken."
        )
    return found


def _link_values(file: EdsFile, connection: _Connection, wanted: EthernetIpSettings) -> dict[str, object]:
    mask = number(connection.parameters)
    if mask >> 8 & 7 != _RUN_IDLE_HEADER or not mask & _OUTPUT_POINT_TO_POINT:
        raise ValueError(
            "the outputs are not point to point with a run/idle header, as the bridge sends them"
        )
    if not mask & (_INPUT_MULTICAST | _INPUT_POINT_TO_POINT):
        raise ValueError("the inputs are neither point to point nor multicast")
    *config, outputs, inputs = _instances(file, connection.path)
    cycle_ms = _cycle_ms(file, connection, wanted.cycle_ms)
    values: dict[str, object] = {
        "link.type": _LINK,
        "link.output_assembly": outputs,
        "link.input_assembly": inputs,
        "link.config_assembly": config[0] if config else 0,
        "link.input_run_idle": mask >> 12 & 7 == _RUN_IDLE_HEADER,
        "link.input_connection": "point_to_point" if mask & _INPUT_POINT_TO_POINT else "multicast",
        "link.cycle_ms": cycle_ms,
    }
    if (shortest := cycle_ms * TIMEOUT_FACTORS[0]) > wanted.timeout_ms:
        values["link.timeout_ms"] = shortest
    if data := _config_data(file, connection):
        values["link.config_data"] = list(data)
    try:
        build(EthernetIpSettings, "link.", {"link.timeout_ms": wanted.timeout_ms, **values})
    except SettingsError as error:
        raise ValueError(f"a value is out of range. {str(error).rstrip('.')}") from error
    return values


def _instances(file: EdsFile, path: str) -> list[int]:
    """The configuration's if there is one, the output's and the input's."""
    unusable = ValueError(f"the path {path!r:.80} does not name an output and an input assembly")
    words, segments = re.findall(r"\w+", path), []
    try:
        while words:
            kind = int(words.pop(0), 16)
            width = 1 + kind % 2
            if width == 2 and words[0] == "00" and len(words) > 1:
                del words[0]  # The pad.
            if words[0].lower().startswith("param"):
                value = file.default_data(words.pop(0), 16)
            else:
                value = int.from_bytes(bytes(int(words.pop(0), 16) for _ in range(width)), "little")
            segments.append((kind & ~1, value))
    except (ValueError, IndexError) as error:
        raise unusable from error
    if segments[:1] != [(_CLASS, 4)] or len(segments) not in (3, 4):
        raise unusable
    if any(kind not in (_INSTANCE, _CONNECTION_POINT) for kind, _ in segments[1:]):
        raise unusable
    return [value for _, value in segments[1:]]


def _cycle_ms(file: EdsFile, connection: _Connection, wanted_ms: float) -> float:
    """The interval nearest to the wanted one that both directions allow."""
    spans = file.span(connection.output_interval), file.span(connection.input_interval)
    low, high = max(span.low for span in spans), min(span.high for span in spans)
    if low > high:
        raise ValueError("no packet interval suits both directions")
    return min(max(wanted_ms, low / 1000), high / 1000)


def _config_data(file: EdsFile, connection: _Connection) -> bytes:
    data = b""
    for size, layout in (
        (connection.first_config_size, connection.first_config_layout),
        (connection.second_config_size, connection.second_config_layout),
    ):
        length = file.size(size, layout).default or 0
        if not 0 <= length <= MAX_LIST_LENGTH:
            raise ValueError(f"the configuration has {length} bytes, and the limit is {MAX_LIST_LENGTH}")
        if length:
            data += file.default_data(layout, 8 * length).to_bytes(length, "little")
    return data


def _size_values(
    file: EdsFile, connection: _Connection, controller: str, given: Mapping[str, object]
) -> Found:
    """A family whose image can be resized has the settings `output_bytes` and `input_bytes`."""
    spans = (
        file.size(connection.output_size, connection.output_layout),
        file.size(connection.input_size, connection.input_layout),
    )
    family = family_of(controller)
    group, prefix = family.settings.load(), f"{family.name}."
    own: object = build(group, prefix, given)
    values: dict[str, object] = {
        name: span.default
        for name, span in zip((f"{prefix}output_bytes", f"{prefix}input_bytes"), spans, strict=True)
        if name in declarations(group, prefix)
    }
    try:
        own = build(group, prefix, {**values, **given})
    except SettingsError:
        values = {}
    sizes = family.image_sizes(own)
    if all(span.low <= size <= span.high for span, size in zip(spans, sizes, strict=True)):
        return Found(values, [])
    note = (
        f"The EDS file's device takes {_in_words(spans[0])} bytes and sends {_in_words(spans[1])}, but "
        f"the bridge will ask the {CONTROLLERS[controller].title} for {sizes[0]} and {sizes[1]}. "
        "Check that the file is this controller's."
    )
    return Found(values, [note])


def _in_words(span: Span) -> str:
    return f"{span.low:g}" if span.low == span.high else f"{span.low:g} to {span.high:g}"
