"""Opens a file of points with the reader that fits it."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from robot_bridge.archive.base import Archive, Fields, Record
from robot_bridge.archive.maker_file import MakerFile
from robot_bridge.archive.points_csv import PointFile
from robot_bridge.archive.spreadsheet import first_line_in_code_page
from robot_bridge.controllers import FAMILIES, family_of
from robot_bridge.errors import InvalidRequest
from robot_bridge.families.family import Family


def open_points(path: Path, archive: Archive, mark: str = "", code_page: str = "") -> PointFile | MakerFile:
    """A maker's file is told by its suffix, and any other is taken for CSV."""
    controller = archive.settings.controller
    for family, reader in _readers(path):
        if family is not family_of(controller):
            raise InvalidRequest(
                f"Points in a {path.suffix} file are read for {', '.join(family.controllers)} only, "
                f"but the controller is {controller}."
            )
        return reader(path, archive, code_page)
    return PointFile(
        path, archive.columns, mark, labels=archive.labels, code_page=code_page, check=archive.checked
    )


def check_csv_name(output: Path) -> None:
    """CSV under a maker's suffix could replace that software's file, and would not be read back."""
    if any(_readers(output)):
        raise InvalidRequest(f"Points are written as CSV, not as {output.suffix}. Name a .csv file.")


def _readers(path: Path) -> Iterator[tuple[Family, type[MakerFile]]]:
    suffix = path.suffix.lower()
    # The usual file needs no other family's code.
    for family in FAMILIES.values() if suffix != ".csv" else ():
        if family.point_files and suffix in (reader := family.point_files.load()).suffixes:
            yield family, reader


def read_labels(path: Path, archive: Archive, code_page: str = "") -> dict[str, Fields]:
    """By point, the texts that only files hold. A row's other cells do not matter."""
    found: dict[str, Fields] = {}
    for record in open_points(path, archive, code_page=code_page).labelled():
        with suppress(InvalidRequest):
            found[archive.point_name(record.name)] = record.value
    is_ascii = all(text.isascii() for texts in found.values() for text in texts.values())
    if not (is_ascii or code_page) and (line := first_line_in_code_page(path)):
        raise InvalidRequest(
            f"{path}, line {line}: The text is no UTF-8. Name its code page, as in --encoding cp1252."
        )
    return found


def has_labels(path: Path, archive: Archive) -> bool:
    """Whether this is a CSV file with a column for them."""
    try:
        return bool(archive.labels and PointFile(path, archive.columns, ".", labels=archive.labels).labels)
    except InvalidRequest:
        return False


def with_labels(record: Record, labels: dict[str, Fields]) -> Record:
    return record._replace(value={**record.value, **labels.get(record.name, {})})
