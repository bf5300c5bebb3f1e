"""The TCP and the serial link against their servers."""

import os
import select
import termios

import pytest

from robot_bridge.errors import LinkError
from robot_bridge.links import ImageSizes, link_class
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from support.rig import CONFIG


def prepare(link_type, folder):
    settings = load_settings(
        CONFIG / "melfa.yaml", {"link.type": link_type, **private_link(link_type, folder)}
    )
    return Simulator(settings), lambda: link_class(settings.link)(settings.link, ImageSizes())


def read_line(link):
    text = b""
    while not text.endswith(b"\r"):
        assert select.select([link.fileno()], [], [], 20)[0]
        text += received.data if (received := link.read()) else b""
    return text


@pytest.mark.parametrize("link_type", ["tcp", "serial"])
def test_clients_come_and_go_and_notice_a_loss(link_type, tmp_path):
    simulator, make_link = prepare(link_type, tmp_path)
    with pytest.raises(LinkError, match=r"Check link\."):
        make_link().open()
    with simulator:
        for is_last in (False, True):
            link = make_link()
            link.open()
            assert link.read() is None
            link.write(b"1;1;OVRD\r")
            assert read_line(link) == b"QoK100\r"
            if is_last:
                simulator.unplug()
                with pytest.raises(LinkError):
                    read_line(link)
            link.close()
    assert not os.listdir(tmp_path)


def test_serial_port_has_the_default_format_and_one_owner(tmp_path):
    simulator, make_link = prepare("serial", tmp_path)
    with simulator:
        link = make_link()
        link.open()
        _, _, control, _, speed, *_ = termios.tcgetattr(link.fileno())
        with pytest.raises(LinkError, match="lock"):
            make_link().open()
        link.close()
    assert (speed, control & termios.CSIZE, control & termios.CSTOPB) == (
        termios.B9600,
        termios.CS8,
        termios.CSTOPB,
    )


def test_the_simulator_overwrites_no_file(tmp_path):
    (tmp_path / "tty").write_text("mine")
    with pytest.raises(LinkError, match=r"link\.device"):
        prepare("serial", tmp_path)[0].plug_in()
    assert (tmp_path / "tty").read_text() == "mine"
