"""What a transfer asks of the cycle process, one record at a time."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from robot_bridge.archive import make_archive
from robot_bridge.archive.base import Kind, Names, Record
from robot_bridge.errors import NotFound
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.requests import Request, T


class _Bulk(Request[T]):
    usual_effect = Effect.READ
    is_bulk = True

    def runs_beside_motion(self, driver: Driver) -> bool:
        return False


class Stored(NamedTuple):
    value: Any
    """None: it is not there."""
    refusal: str = ""
    """The code with which the controller said so."""


@dataclass(frozen=True)
class ListRecords(_Bulk[dict[Kind, Names]]):
    only_points: bool

    def run(self, driver: Driver) -> Steps[dict[Kind, Names]]:
        archive = make_archive(driver.settings)
        if self.only_points:
            return {Kind.POINT: (yield from archive.point_names(driver))}
        return (yield from archive.inventory(driver))


@dataclass(frozen=True)
class ReadRecord(_Bulk[Stored]):
    kind: Kind
    name: str

    def run(self, driver: Driver) -> Steps[Stored]:
        try:
            return Stored((yield from make_archive(driver.settings).read(driver, self.kind, self.name)))
        except NotFound as error:
            return Stored(None, error.code)


@dataclass(frozen=True)
class ReadWholeProgram(_Bulk[tuple[list[str], list[str]]]):
    """Its statements, and its positions' lines."""

    name: str

    def run(self, driver: Driver) -> Steps[tuple[list[str], list[str]]]:
        statements = yield from driver.read_program(self.name)
        return statements, (yield from make_archive(driver.settings).read_positions(driver, self.name))


@dataclass(frozen=True)
class WriteRecord(_Bulk[None]):
    record: Record
    usual_effect = Effect.WRITE

    def run(self, driver: Driver) -> Steps[None]:
        return make_archive(driver.settings).write(driver, self.record)


@dataclass(frozen=True)
class KeepRecords(_Bulk[None]):
    usual_effect = Effect.WRITE

    def run(self, driver: Driver) -> Steps[None]:
        return make_archive(driver.settings).keep(driver)
