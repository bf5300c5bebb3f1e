"""`link.*` for text over TCP."""

from dataclasses import dataclass

from robot_bridge.settings.core import LinkSettings
from robot_bridge.settings.fields import setting


@dataclass(frozen=True)
class TcpSettings(LinkSettings):
    port: int = setting(10001, "The controller's TCP port.", low=1, high=65535)
    timeout_ms: float = setting(
        2000.0, "The silence after which the link counts as lost.", low=10, high=60000
    )


SETTINGS = TcpSettings
