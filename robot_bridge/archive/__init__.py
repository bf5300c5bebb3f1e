"""Copies what a controller stores to and from files. Each family exports its class as ARCHIVE."""

from robot_bridge.archive.base import Archive, Kind, Record
from robot_bridge.controllers import CONTROLLERS, load_part
from robot_bridge.settings import Settings

__all__ = ["Archive", "Kind", "Record", "make_archive"]


def make_archive(settings: Settings) -> Archive:
    archive: Archive = load_part("archive", CONTROLLERS[settings.controller].family, "ARCHIVE")(settings)
    return archive
