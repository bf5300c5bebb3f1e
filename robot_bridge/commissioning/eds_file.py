"""Opens an EDS file with eds-pie, and looks up its entries and the references between them."""

import codecs
import logging
import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

from robot_bridge.errors import SettingsError

MAX_BYTES = 4_000_000
_SECTIONS = ("device classification", "params", "assembly", "connection manager")
_TEXT_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*"?)|\$.*')
_TEXT_OR_BRACES = re.compile(r'("[^"\n]*")|\{[^{}"]*\}')
_HEADING = re.compile(r"^[ \t]*\[([^][\n]*)\]", re.MULTILINE)
_REALS = {0xCA: "<f", 0xCB: "<d"}
_PARAM_TYPE, _PARAM_SIZE, _PARAM_LIMITS = 4, 5, slice(9, 12)
_ASSEMBLY_SIZE, _ASSEMBLY_MEMBERS = 2, 6
_MAX_NESTING = 4


class Span(NamedTuple):
    """What a field allows. A plain number allows only itself."""

    low: float
    high: float
    default: int | None


class EdsFile:
    """Names are in lower case. A lookup raises ValueError, with words for the user."""

    def __init__(self, path: Path) -> None:
        text = _needed_sections(_read(path))
        try:
            sections = _parser()(text).parse().sections
        except ImportError as error:
            raise SettingsError("Reading an EDS file needs a parser: pip install eds-pie") from error
        except Exception as error:  # The parser raises nothing more specific.
            line = re.search(r"Ln: *(\d+)", str(error))
            where = f"near line {line[1]}" if line else f"({error!s:.120})"
            raise ValueError(f"it is damaged or cut off {where}") from error
        self.entries = {
            name.lower(): [str(field.value or "").strip() for field in entry.fields]
            for section in sections.values()
            for name, entry in section.entries.items()
        }

    def fields(self, name: str, least: int) -> list[str]:
        """An entry may leave its last fields out."""
        if name.lower() not in self.entries:
            raise ValueError(f"it refers to {name!r:.40}, which it does not define")
        found = self.entries[name.lower()]
        return found + [""] * (least - len(found))

    def span(self, field: str) -> Span:
        """Of a number, a ParamN or an empty field."""
        if _is(field, "param"):
            low, high, default = self.fields(field, _PARAM_LIMITS.stop)[_PARAM_LIMITS]
        else:
            low = high = default = field
        return Span(
            number(low) if low else 0,
            number(high) if high else float("inf"),
            number(default) if default else None,
        )

    def size(self, size: str, layout: str) -> Span:
        """In bytes, from a connection's pair of fields. The layout counts where the size is empty."""
        if size or not layout:
            return self.span(size or "0")
        total = (self._bits(layout) + 7) // 8
        return Span(total, total, total)

    def default_data(self, layout: str, bits: int, depth: int = 0) -> int:
        """The first bits of a ParamN or an AssemN with every default in place, lowest first."""
        data = offset = 0
        if _is(layout, "assem"):
            for width, member in self._members(layout, depth):
                if (taken := min(width, bits - offset)) > 0:
                    data |= self.default_data(member, taken, depth + 1) << offset
                    offset += taken
        elif _is(layout, "param"):
            fields = self.fields(layout, _PARAM_LIMITS.stop)
            default = fields[_PARAM_LIMITS][-1] or "0"
            real = _REALS.get(number(fields[_PARAM_TYPE] or "0"))
            data = _real_bits(real, default) if real else number(default)
        else:
            data = number(layout or "0")
        return data & (1 << bits) - 1

    def _bits(self, layout: str, depth: int = 0) -> int:
        if _is(layout, "param"):
            return 8 * number(self.fields(layout, _PARAM_SIZE + 1)[_PARAM_SIZE])
        if size := self.fields(layout, _ASSEMBLY_MEMBERS)[_ASSEMBLY_SIZE]:
            return 8 * (self.span(size).default or 0)
        return sum(bits for bits, _ in self._members(layout, depth))

    def _members(self, assembly: str, depth: int) -> list[tuple[int, str]]:
        if depth > _MAX_NESTING:
            raise ValueError(f"{assembly} is nested more than {_MAX_NESTING} deep")
        fields = self.fields(assembly, _ASSEMBLY_MEMBERS)[_ASSEMBLY_MEMBERS:]
        return [
            (number(bits) if bits else self._bits(member, depth + 1), member)
            for bits, member in zip(fields[::2], [*fields[1::2], ""], strict=False)
            if bits or member
        ]


def number(field: str) -> int:
    try:
        return int(field[:40], 0 if field[:2].lower() in ("0x", "0b") else 10)
    except ValueError:
        raise ValueError(f"it has {field!r:.40} where a whole number belongs") from None


def _real_bits(form: str, field: str) -> int:
    try:
        return int.from_bytes(struct.pack(form, float(field)), "little")
    except (ValueError, OverflowError):
        raise ValueError(f"it has {field!r:.40} where a real number belongs") from None


def _is(field: str, kind: str) -> bool:
    return field.lower().startswith(kind)


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(error.strerror) from error
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES // 1_000_000} MB")
    if data.startswith(b"PK\x03\x04"):
        raise ValueError("it is a ZIP archive, so unpack it first")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a\0")


def _needed_sections(text: str) -> str:
    """Each line keeps its number.

    The parser stumbles over much that makers write: a comment ahead of a comma, a string that ends in a
    backslash, braces, an empty section.
    """
    text = _TEXT_OR_COMMENT.sub(lambda found: re.sub(r"\\.", "_", found[1] or ""), text)
    text = _TEXT_OR_BRACES.sub(lambda found: found[1] or "0" + "\n" * found[0].count("\n"), text)
    start, *parts = _HEADING.split(text)
    kept = ["\n" * start.count("\n")]
    for heading, body in zip(parts[::2], parts[1::2], strict=True):
        name = " ".join(heading.lower().split())
        kept.append(f"[{name}]{body}" if name in _SECTIONS and body.strip() else "\n" * body.count("\n"))
    return "".join(kept) + "\n"


def _parser() -> Any:
    # On import the library turns on debug output for the whole program, unless logging has a handler.
    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)
    try:
        from eds_pie.eds_pie import Parser
    finally:
        logging.root.removeHandler(placeholder)
    return Parser
