"""A file as the maker's own software saves it. A family names its reader in `point_files`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from robot_bridge.archive.base import Archive, Record, no_programs
from robot_bridge.errors import InvalidRequest
from robot_bridge.settings import Settings

_MOST_NAMED = 8


class MakerFile(ABC):
    """Iterating gives each taught point's line with its record, or a line with what is wrong with it."""

    suffixes: ClassVar[tuple[str, ...]]
    """In lower case. The first is the usual one."""
    holds_a_program: ClassVar[bool] = False

    def __init__(self, path: Path, archive: Archive, code_page: str = "") -> None:
        self.path, self.archive = path, archive
        self.code_page = code_page or self.usual_code_page(archive.settings)
        self.untaught = 0
        """How many points were left out. It is known after iterating, as is `remarks`."""
        self._noted: dict[str, list[str]] = {}

    @classmethod
    def usual_code_page(cls, settings: Settings) -> str:
        """Of a file that is no Unicode. '' if the settings do not tell."""
        return ""

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[int, Record | InvalidRequest]]: ...

    def labelled(self) -> Iterator[Record]:
        """The points that have one of the archive's `labels`, with only those as their value."""
        return iter(())

    def program_lines(self) -> list[str]:
        """The whole file, checked, as `write_program` takes it."""
        raise no_programs()

    def remarks(self) -> Iterator[str]:
        for remark, names in self._noted.items():
            more = ", ..." * (len(names) > _MOST_NAMED)
            yield f"{remark} ({len(names)}): {', '.join(names[:_MOST_NAMED])}{more}"

    def note(self, remark: str, name: str) -> None:
        self._noted.setdefault(remark, []).append(name[:40])

    def leave_out(self, name: str, *, partly: bool = False) -> None:
        self.untaught += 1
        self.note(f"Left out as {'only partly taught' if partly else 'untaught'}", name)
