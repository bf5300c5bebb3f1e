"""Checks that a controller's images fit its link."""

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import Settings

# The size of each image where the family has no setting for it.
_FIXED_BYTES = 48


def check_link(settings: Settings) -> None:
    """A bus that limits or places the images has a method `check_images` in its settings."""
    if check := getattr(settings.link, "check_images", None):
        check(*(getattr(settings.family, name, _FIXED_BYTES) for name in ("output_bytes", "input_bytes")))


def check_sizes(link_type: str, sizes: tuple[int, int], limits: tuple[int, int]) -> None:
    for name, size, limit in zip(("output", "input"), sizes, limits, strict=True):
        if size > limit:
            raise SettingsError(
                f"The {name} image has {size} bytes, but 'link.type' {link_type} carries at most {limit}. "
                f"Make it smaller on the controller and in the setting '{name}_bytes'."
            )
