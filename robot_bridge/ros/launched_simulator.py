"""The simulator of bridge.launch.py. Ctrl-C leaves it running for the node's last stop; SIGTERM ends it."""

import gc
import signal
import sys
import threading
import time
from contextlib import suppress

from robot_bridge.errors import RobotBridgeError
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.simulator import Simulator


def main(config: str, namespace: str = "", only_ready: str = "") -> int:
    """With the node's namespace, the arm enables and homes. Unless `only_ready`, it then picks and places."""
    interrupted = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    signal.signal(signal.SIGTERM, _end)
    settings = load_settings(config)
    simulator = Simulator(settings)
    gc.freeze()  # A full collection would silence the simulated controller.
    shown = 0
    with suppress(KeyboardInterrupt), simulator:
        print(f"Simulated {settings.controller} listening on {settings.link.place}.", flush=True)
        if namespace:
            _show(simulator, namespace, bool(only_ready), interrupted)
        while True:
            shown = _report_violations(simulator, shown)
            time.sleep(0.2)
    return 1 if _report_violations(simulator, shown) else 0


def _end(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _show(simulator: Simulator, namespace: str, only_ready: bool, interrupted: threading.Event) -> None:
    from robot_bridge.ros.demo import ROUNDS, show_pick_and_place

    try:
        show_pick_and_place(simulator, namespace, 0 if only_ready else ROUNDS)
        print("The arm is ready, and takes your goals. Ctrl-C ends the launch.", flush=True)
    except (RobotBridgeError, TimeoutError) as error:
        if not interrupted.is_set():
            print(error, file=sys.stderr, flush=True)


def _report_violations(simulator: Simulator, shown: int) -> int:
    with simulator.paused() as controller:
        fresh = controller.violations[shown:]
    for violation in fresh:
        print(f"Violation: {violation}", file=sys.stderr, flush=True)
    return shown + len(fresh)


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except RobotBridgeError as failure:
        sys.exit(f"Error: {failure}")
