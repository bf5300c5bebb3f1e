"""Copies what a controller stores to and from files."""

from robot_bridge.archive.base import Archive, Kind, Record
from robot_bridge.controllers import family_of
from robot_bridge.settings import Settings

__all__ = ["Archive", "Kind", "Record", "make_archive"]


def make_archive(settings: Settings) -> Archive:
    archive: Archive = family_of(settings.controller).archive.load()(settings)
    return archive
