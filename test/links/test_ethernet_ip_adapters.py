"""Adapters that differ from the settings: in their instances, key, configuration, interval or start."""

import time

import pytest

from robot_bridge.errors import LinkError, SettingsError
from robot_bridge.links import ImageSizes
from robot_bridge.links.ethernet_ip.settings import SETTINGS
from support.ethernet_ip import Network, exchange, until

REVERSED = {"output_assembly": 100, "input_assembly": 150}
KEY = (636, 12, 91, 2, 3)


@pytest.fixture
def net():
    with Network() as network:
        yield network


@pytest.mark.parametrize(
    ("theirs", "ours", "order"),
    [
        (REVERSED, {}, (100, 150)),
        ({}, REVERSED, (150, 100)),
        ({}, {"output_assembly": 100}, (150, 100)),
        (REVERSED, {"input_assembly": 150}, (100, 150)),
        ({"output_assembly": 7, "input_assembly": 8}, {"output_assembly": 8, "input_assembly": 7}, (7, 8)),
    ],
    ids=str,
)
def test_the_other_order_is_adopted_and_reported(net, theirs, ours, order):
    _, echo = net.adapter(**theirs)
    link = net.link(**ours)
    exchange(link, 1)
    assert "output_assembly: {} and link.input_assembly: {}".format(*order) in link.details()["adopted"]
    link.close()
    assert echo.events == ["up", "down"]


def test_the_defaults_write_150_and_read_100(net):
    net.adapter(output_assembly=150, input_assembly=100)
    assert "adopted" not in net.link().details()


def test_a_refusal_of_the_other_order_gives_its_own_reason(net):
    net.adapter(**REVERSED)
    with pytest.raises(LinkError, match=r"Wrong size.*with output instance 100 and input instance 150"):
        net.link(ImageSizes(32, 48))


@pytest.mark.parametrize("key", [(), KEY, (636, 12, 91, 2, 1), (636, 0, 0, 0, 0)], ids=str)
def test_a_fitting_key_connects(net, key):
    net.adapter(electronic_key=KEY)
    exchange(net.link(electronic_key=key), 1)


@pytest.mark.parametrize(
    ("place", "words"),
    list(enumerate(["0114.*vendor", "0115.*type", "0114.*product", "0116.*revision", "0116.*revision"])),
)
def test_another_device_is_refused_by_the_key(net, place, words):
    net.adapter(electronic_key=KEY)
    with pytest.raises(LinkError, match=f"{words}.*link.electronic_key"):
        net.link(electronic_key=tuple(value + (at == place) for at, value in enumerate(KEY)))


def test_configuration_data_reaches_the_adapter(net):
    net.adapter(config_data=(1, 2, 3))
    for wrong, code in (((), "0126"), ((1, 2), "0126"), ((1, 2, 4), "0118")):
        with pytest.raises(LinkError, match=f"{code}.*link.config_data"):
            net.link(config_data=wrong)
    exchange(net.link(config_data=(1, 2, 3)), 1)


@pytest.mark.parametrize(
    "values",
    [
        {"electronic_key": (1, 2)},
        {"electronic_key": (1, 1, 1, 128, 1)},
        {"config_data": (1,), "config_assembly": 0},
    ],
    ids=str,
)
def test_a_malformed_key_or_configuration_is_refused(values):
    with pytest.raises(SettingsError, match=next(iter(values))):
        SETTINGS(**values)


@pytest.mark.parametrize(("granted", "timeout"), [(2.5, 1280), (6, 1536), (20, 1280)])
def test_a_granted_interval_is_followed_and_keeps_the_controllers_time_out(net, granted, timeout):
    server, echo = net.adapter()
    server._manager.granted_interval = granted / 1000
    link = net.link(timeout_ms=1280)
    exchange(link, 1)
    assert link.settings.cycle_ms == granted
    assert f"link.cycle_ms: {granted}" in link.details()["adopted"]
    assert server._manager.connection.timeout == pytest.approx(timeout / 1000)
    assert echo.events == ["up"]


@pytest.mark.parametrize(("granted", "words"), [(0.5, "timeout_ms' of at least 2000"), (1e-4, "0.1 ms")])
def test_an_unusable_interval_is_given_back(net, granted, words):
    server, _ = net.adapter()
    server._manager.granted_interval = granted
    with pytest.raises(LinkError, match=words):
        net.link(timeout_ms=640)
    assert server._manager.connection is None


def test_a_late_first_packet_is_awaited_with_idle_packets(net):
    server, echo = net.adapter()
    server._manager.first_packet_delay = 1.5
    link, began = net.link(timeout_ms=640), time.monotonic()
    until(link.start_up)
    assert time.monotonic() - began > 0.64
    assert server._manager.connection.consumer.counts["received"] > 1
    assert echo.events == echo.images == []
    exchange(link, 1)
