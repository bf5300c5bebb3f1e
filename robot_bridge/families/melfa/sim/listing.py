"""How answers list things: fields, and pages."""

from collections.abc import Sequence
from typing import TypeVar

K = TypeVar("K", int, str)


def joined(*fields: object) -> str:
    return ";".join(map(str, fields))


class Cursor:
    def __init__(self) -> None:
        self._last = -1

    def seek(self, keys: Sequence[K], place: str, count: int = 1) -> tuple[Sequence[K], bool]:
        """Move, and return the keys from there and whether more follow."""
        last = self._last
        named = {str(key): index for index, key in enumerate(keys)}
        ends = {"TOP": 0, "<": 0, "END": len(keys) - 1, ">": len(keys) - 1, "+1": last + 1, "-1": last - 1}
        index = (named | ends).get(place.upper(), -1)
        page = keys[index : index + count] if index >= 0 else []
        if page:
            self._last = index + len(page) - 1
        return page, index + count < len(keys)
