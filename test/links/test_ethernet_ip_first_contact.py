"""The whole bridge, with the shipped settings, against adapters that differ from them."""

import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from pytest import approx

from robot_bridge import Robot
from robot_bridge.model import CycleReport, Notice
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from support.ethernet_ip import until
from support.namespace import run_isolated
from support.rig import CONFIG
from support.workshop import PATIENT, Workshop

REVERSED = {"link.output_assembly": 100, "link.input_assembly": 150}


@contextmanager
def contact(controller, theirs, **injected):
    values, events = {**PATIENT, **private_link("ethernet_ip", Path(tempfile.gettempdir()))}, []
    shipped = CONFIG / f"{controller}.yaml"
    with Simulator(load_settings(shipped, {**values, **theirs})) as simulator:
        vars(simulator._server._manager).update(injected)
        with closing(Robot(load_settings(shipped, values), events.append)) as robot:
            yield simulator, robot, events
        with simulator.paused() as simulated:
            assert simulated.violations == []


def of_kind(events, kind):
    return [event for event in list(events) if isinstance(event, kind)]


def test_other_order_slow_start_and_another_interval():
    with contact("rcx340", REVERSED, first_packet_delay=3, granted_interval=0.02) as (_, robot, events):
        robot.wait_first_attempt()
        [adopted] = [notice.text for notice in of_kind(events, Notice) if notice.is_problem]
        assert "link.output_assembly: 100" in adopted and "link.cycle_ms: 20" in adopted
        events.clear()
        report = until(lambda: of_kind(events, CycleReport)[1:])[0]
        assert (report.connections, report.link["adopted"]) == (1, adopted)
        assert 0 < report.cycles * 0.02 < 2


def test_shutdown_does_not_wait_for_the_first_packet():
    with contact("epson", {}, first_packet_delay=60) as (simulator, robot, _):
        manager = simulator._server._manager
        until(lambda: manager.connection and manager.connection.consumer.counts["received"])
        began = time.monotonic()
        robot.close()
        assert time.monotonic() - began < 8
        assert manager.connection is None


def test_doctor_waits_for_the_first_packet_and_names_what_was_adopted(tmp_path):
    with Workshop(tmp_path, "epson", ours=REVERSED) as shop:
        vars(shop.simulator._server._manager).update(first_packet_delay=3, granted_interval=0.02)
        checks = {each["check"]: each for each in shop.json("doctor")["checks"]}
    assert checks["reachability"]["verdict"] == "warning"
    assert "link.output_assembly: 150" in checks["reachability"]["message"]
    assert "at 20 ms" in checks["cycle timing"]["message"]


def multicast_only():
    with contact("epson", {"link.input_connection": "multicast"}) as (simulator, robot, events):
        robot.wait_first_attempt()
        assert "link.input_connection: multicast" in of_kind(events, Notice)[0].text
        with simulator.paused() as simulated:
            position = simulated.arm.position
        assert until(lambda: robot.joints).positions == approx(position, abs=1e-4)


def test_an_epson_that_offers_only_multicast():
    run_isolated(multicast_only)
