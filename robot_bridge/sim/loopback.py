"""Link settings for a simulated robot that collides with no other on this machine."""

import secrets
import socket
from pathlib import Path


def private_link(link_type: str, folder: Path) -> dict[str, object]:
    if link_type in ("serial", "profibus"):
        return {"link.device": str(folder / "tty")}
    network = f"127.{1 + secrets.randbelow(250)}.{secrets.randbelow(256)}"
    with socket.socket() as probe:
        probe.bind((f"{network}.2", 0))
        port = probe.getsockname()[1]
    return {"link.host": f"{network}.2", "link.local_host": f"{network}.1", "link.port": port}
