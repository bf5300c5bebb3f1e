"""Imports a part only when it is used, so that a process holds just its own family and its own link."""

import importlib
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from robot_bridge.errors import SettingsError

T = TypeVar("T")


@dataclass(frozen=True)
class Part(Generic[T]):
    """A name in a module of `robot_bridge.<package>`."""

    package: str
    module: str
    name: str

    def load(self) -> T:
        return cast(T, load_part(self.package, self.module, self.name))


def load_part(package: str, module: str, name: str) -> Any:
    """Return `name` from `robot_bridge.<package>.<module>`."""
    try:
        return getattr(importlib.import_module(f"robot_bridge.{package}.{module}"), name)
    except ModuleNotFoundError as error:
        user = package.partition(".")[2] if package.startswith("links.") else module
        raise SettingsError(
            f"'{user}' needs the Python module '{error.name}', which is not installed. "
            "docs/install.md names its package."
        ) from error
