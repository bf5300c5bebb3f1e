"""One module per bus. Each exports its class as LINK."""

from robot_bridge.controllers import load_part
from robot_bridge.links.base import ImageSizes, Link, Received
from robot_bridge.settings import LinkSettings

__all__ = ["ImageSizes", "Link", "Received", "link_class"]


def link_class(settings: LinkSettings) -> type[Link]:
    found: type[Link] = load_part("links", settings.type, "LINK")
    return found
