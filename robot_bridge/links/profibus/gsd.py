"""Reads a slave's GSD file, as makers write them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyprofibus.gsd.interp import GsdInterp

from robot_bridge.errors import LinkError

MAX_BYTES = 2_000_000
_MOST_LISTED = 40


def read_gsd(path: str, chosen: Sequence[str]) -> Any:
    """The file, with the chosen modules plugged in."""
    with Path(path).expanduser().open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise LinkError(f"{path} is larger than {MAX_BYTES} bytes, so it is no GSD file.")
    # The library knows hexadecimal only as 0x, and passes over a line that has 0X. Names keep their case.
    lines = re.sub(rb'("[^"\n]*")|\b0X', lambda found: found[1] or b"0x", data.removeprefix(b"\xef\xbb\xbf"))
    gsd = GsdInterp.fromBytes(lines, path)
    names = [module.name for module in gsd.getField("Module", [])]
    listed = ", ".join(repr(name.strip()) for name in names[:_MOST_LISTED]) + ", ..." * (
        len(names) > _MOST_LISTED
    )
    for wanted in chosen:
        gsd.setConfiguredModule(_module(wanted, names, f"{path} has no module {wanted!r:.80}", listed))
    if gsd.isModular() and not gsd.getCfgDataElements():
        raise LinkError(f"{path} describes a modular slave. Choose link.modules from: {listed}.")
    return gsd


def _module(wanted: str, names: list[str], problem: str, listed: str) -> str:
    """The library would take the most similar name, and so configure another size."""

    def plain(name: str) -> str:
        return " ".join(name.lower().split())

    same = [name for name in names if plain(name) == plain(wanted)]
    begun = [name for name in names if plain(name).startswith(plain(wanted))]
    if not same and len(begun) != 1:
        raise LinkError(f"{problem}. Choose link.modules from: {listed}.")
    return (same or begun)[0]
