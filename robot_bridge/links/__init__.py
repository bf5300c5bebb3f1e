"""One folder per bus: `link.LINK` carries its bytes, and `settings.SETTINGS` needs no library of it."""

from robot_bridge.links.base import ImageSizes, Link, Received
from robot_bridge.parts import load_part
from robot_bridge.settings import LinkSettings

__all__ = ["ImageSizes", "Link", "Received", "link_class"]


def link_class(settings: LinkSettings) -> type[Link]:
    found: type[Link] = load_part(f"links.{settings.type}", "link", "LINK")
    return found
