"""The robot's fieldbus data through two arrays in an Allen-Bradley PLC."""

import socket

from robot_bridge.errors import LinkError, SettingsError
from robot_bridge.links.cip import CipSession
from robot_bridge.links.logix.settings import TAGS, LogixSettings
from robot_bridge.links.logix.tags import BOOL, Tag, Tags
from robot_bridge.links.polled import PolledLink
from robot_bridge.settings import narrow


class LogixLink(PolledLink):
    @property
    def output_place(self) -> str:
        link = narrow(self.settings, LogixSettings)
        return f"the tag {link.output_tag.lower().removesuffix('[0]')} of CPU {link.route.replace(',', '/')}"

    def connect(self) -> socket.socket:
        link = narrow(self.settings, LogixSettings)
        source = (link.local_host, 0) if link.local_host else None
        self._connection = socket.create_connection((link.host, link.port), link.timeout, source)
        self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        session = CipSession(self._connection)
        session.register()
        self._tags = Tags(session, link)
        self._found = {name: self._tags.find(name) for name in TAGS if getattr(link, name)}
        self._check_types(link, self._found)
        return self._connection

    def disconnect(self) -> None:
        self._connection.close()

    def put_image(self, image: bytes) -> None:
        self._tags.write(self._found["output_tag"], image)

    def put_heartbeat(self, heartbeat: int) -> None:
        if tag := self._found.get("heartbeat_tag"):
            self._tags.write(tag, heartbeat.to_bytes(tag.width, "little"))

    def get_image(self) -> bytes:
        return self._tags.read(self._found["input_tag"], self.sizes.from_controller)

    def get_echo(self) -> int | None:
        return self._number("echo_tag")

    def station_is_dead(self) -> bool:
        return bool(self._number("fault_tag"))

    def _number(self, setting: str) -> int | None:
        tag = self._found.get(setting)
        return int.from_bytes(self._tags.read(tag, tag.width), "little") if tag else None

    def _check_types(self, link: LogixSettings, found: dict[str, Tag]) -> None:
        for name, tag in found.items():
            is_counter = name in ("heartbeat_tag", "echo_tag")
            if (tag.kind == BOOL and name != "fault_tag") or (is_counter and tag.width == 1):
                raise LinkError(
                    f"The tag {getattr(link, name)} (link.{name}) is too narrow. Make it INT or DINT."
                )
        sizes = dict(zip(("output_tag", "input_tag"), self.sizes, strict=True))
        if sizes["output_tag"] % found["output_tag"].width:
            raise LinkError(f"{sizes['output_tag']} bytes do not fill whole elements of link.output_tag.")
        try:
            link.check_tags({name: -(-size // found[name].width) for name, size in sizes.items()})
        except SettingsError as error:
            raise LinkError(str(error)) from None


LINK = LogixLink
