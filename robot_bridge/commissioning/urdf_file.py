"""Reads a URDF or xacro file as its maker wrote it, also from a package that was never built."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import xacro

from robot_bridge.errors import SettingsError

MAX_MEGABYTES = 8
_PREFIXES = "AMENT_PREFIX_PATH"


def read_urdf(path: Path, arguments: Mapping[str, str]) -> ElementTree.Element:
    """The expanded `robot` element."""
    if not path.is_file():
        raise SettingsError(f"{path} does not exist.")
    if path.stat().st_size > MAX_MEGABYTES << 20:
        raise SettingsError(f"{path} is larger than {MAX_MEGABYTES} MB, which no robot description is.")
    path = path.absolute()
    try:
        root = ElementTree.fromstring(path.read_bytes().lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise SettingsError(f"{path} is no URDF or xacro file: {error}.") from None
    if root.tag != "robot":
        raise SettingsError(f"{path} is no URDF or xacro file: it holds <{root.tag:.40}>, not <robot>.")
    if not any("xacro" in each.tag for each in root.iter()):
        return root
    try:
        with _findable(_packages_around(path)):
            document = xacro.process_file(str(path), mappings={**_located_defaults(root, path), **arguments})
    except Exception as error:  # A xacro file's expressions can raise anything.
        raise SettingsError(f"Cannot expand {path}: {_explained(error)}") from None
    return ElementTree.fromstring(document.toxml())


def _explained(error: Exception) -> str:
    text = " ".join(str(error).split())[:400]
    if "Undefined substitution argument" in text:
        return f"{text}. Give it with --arg NAME=VALUE."
    if "PackageNotFound" in text:
        package = re.search(r"package '([^']*)'", text)
        return (
            f"the package {package[1] if package else 'that it names'} is not found. "
            "Put it beside this file's package, or source its workspace."
        )
    return text


def _own_package(path: Path) -> Path | None:
    return next((folder for folder in path.parents if (folder / "package.xml").is_file()), None)


def _packages_around(path: Path) -> dict[str, Path]:
    """The file's own package and those beside it. Without a manifest, a folder's name stands for it."""
    if not (own := _own_package(path)):
        return {folder.name: folder for folder in reversed(path.parents) if folder.name}
    found = {}
    for manifest in (*own.parent.glob("*/package.xml"), own / "package.xml"):
        if name := re.search(r"<name>\s*([\w-]+)\s*</name>", manifest.read_text(errors="replace")):
            found[name[1]] = manifest.parent
    return found


@contextmanager
def _findable(packages: Mapping[str, Path]) -> Iterator[None]:
    """Lets `$(find)` see these folders, as if they were installed."""
    before = os.environ.get(_PREFIXES)
    with tempfile.TemporaryDirectory() as prefix:
        index = Path(prefix, "share", "ament_index", "resource_index", "packages")
        index.mkdir(parents=True)
        for name in packages.keys() - {"ament_index"}:
            (index / name).touch()
            Path(prefix, "share", name).symlink_to(packages[name])
        os.environ[_PREFIXES] = os.pathsep.join(filter(None, (prefix, before)))
        try:
            yield
        finally:
            if before is None:
                del os.environ[_PREFIXES]
            else:
                os.environ[_PREFIXES] = before


def _located_defaults(root: ElementTree.Element, path: Path) -> dict[str, str]:
    """Makers default an argument to a bare file name, which their launch file looks up in config/."""
    located = {}
    if package := _own_package(path):
        for argument in root.iterfind("{*}arg"):
            name = argument.get("default", "")
            is_bare = re.fullmatch(r"[\w.-]{1,100}\.ya?ml", name) and not (path.parent / name).exists()
            if is_bare and (package / "config" / name).is_file():
                located[argument.get("name", "")] = str(package / "config" / name)
    return located
