"""Multicast input, in a network namespace of its own."""

from pathlib import Path

import pytest

from robot_bridge.errors import LinkError
from support.ethernet_ip import Network, exchange, until
from support.namespace import run_isolated

MULTICAST = {"input_connection": "multicast"}


def is_member():
    """Of a group in 239.192.0.0/16, which the kernel lists with its bytes reversed."""
    return "C0EF" in Path("/proc/net/igmp").read_text()


def fall_back():
    with Network() as net:
        _, echo = net.adapter(**MULTICAST, output_assembly=100, input_assembly=150)
        with pytest.raises(LinkError, match=r"0x0124.*link\.input_connection"):
            net.link(input_connection="point_to_point")
        link = net.link()
        until(link.start_up)
        exchange(link, 1)
        assert link.details()["input_connection"].startswith("multicast 239.192.")
        assert "link.input_connection: multicast" in link.details()["adopted"]
        assert "link.output_assembly: 100" in link.details()["adopted"]
        assert is_member()
        link.close()
        assert not is_member()
        assert echo.events == ["up", "down"]


def share_a_group():
    with Network() as net:
        ports = 44818, 24819
        for port in ports:
            net.adapter(port=port, **MULTICAST)
        links = [net.link(port=port, **MULTICAST) for port in ports]
        for value in range(1, 7):
            exchange(links[value % 2], value)
        for link in links:
            assert "adopted" not in link.details()
            assert link.details()["packets_foreign"] != "0"


def find_the_port_taken():
    with Network() as net:
        net.udp("0.0.0.0", 2222)
        server, _ = net.adapter(**MULTICAST)
        with pytest.raises(LinkError, match=r"Cannot receive .* multicast group .* holds UDP port 2222"):
            net.link()
        assert server._manager.connection is None


@pytest.mark.parametrize("scenario", [fall_back, share_a_group, find_the_port_taken])
def test_multicast(scenario):
    run_isolated(scenario)
