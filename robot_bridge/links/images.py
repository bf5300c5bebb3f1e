"""Checks that a controller's images fit its link."""

from robot_bridge.errors import SettingsError


def check_sizes(link_type: str, sizes: tuple[int, int], limits: tuple[int, int]) -> None:
    for name, size, limit in zip(("output", "input"), sizes, limits, strict=True):
        if size > limit:
            raise SettingsError(
                f"The {name} image has {size} bytes, but 'link.type' {link_type} carries at most {limit}. "
                f"Make it smaller on the controller and in the setting '{name}_bytes'."
            )
