"""Finds the files that ship with the package: config/, examples/, launch/ and urdf/."""

from pathlib import Path

from robot_bridge.errors import SettingsError


def share_path(*parts: str) -> Path:
    """The path of a shipped file, as in `share_path("config", "rcx340.yaml")`. It need not exist."""
    package = Path(__file__).resolve().parent
    # A checkout has the folders beside the package; pip and colcon put them under the install prefix.
    for folder in (package.parent, *(prefix / "share" / "robot_bridge" for prefix in package.parents)):
        if (folder / "package.xml").is_file():
            return folder.joinpath(*parts)
    raise SettingsError(f"There is no share/robot_bridge folder above {package}. Reinstall robot_bridge.")
