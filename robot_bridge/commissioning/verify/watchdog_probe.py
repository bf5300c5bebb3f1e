"""The PLC's watchdog, for a controller whose servos go off when its inputs are cleared. Nothing moves."""

from robot_bridge.commissioning.verify.assumptions import Assumption, Contradiction, Untested
from robot_bridge.commissioning.verify.trial import Trial
from robot_bridge.errors import LinkError
from robot_bridge.links.plc_settings import PlcSettings
from robot_bridge.settings import narrow

WATCHDOG = Assumption(
    "watchdog",
    "The PLC clears the robot's inputs when this PC falls silent, and not sooner than the settings say.",
    "Give link.watchdog_ms the time of the PLC's timer, and check its rungs against docs/plc-links.md.",
)
_TOO_SHORT, _LONG_ENOUGH = 0.5, 1.5
_LONGEST_WATCHDOG = 5.0
# Some controllers tell the servos' state only when asked, which the driver does each second. A reading
# that came too late would pass a timer that is too short, so there is room for several.
_STATUS_SECONDS = 3.5
_RECONNECT_SECONDS = 15.0


def starve_watchdog(trial: Trial) -> None:
    """It leaves the servos off, so it comes last."""
    station, watchdog = trial.station, narrow(trial.settings.link, PlcSettings).watchdog
    if not station.heartbeat_is_echoed:
        raise Untested("No PLC echoes a heartbeat: see docs/plc-links.md.")
    if watchdog > _LONGEST_WATCHDOG:
        raise Untested(f"Its time is over {_LONGEST_WATCHDOG:g} s.")
    if not station.status.drives_powered:
        raise Untested("The servos are not known to be on.")
    trial.confirm("Fall silent twice, with the arm at rest. The second time, the servos should go off.")
    silence = station.fall_silent(_TOO_SHORT * watchdog)
    if _servos_went_off(trial):
        if silence > 0.9 * watchdog:
            raise Untested("This PC is too busy to time a silence.")
        raise Contradiction(WATCHDOG, f"The servos went off after only {silence * 1000:.0f} ms of silence.")
    silence = station.fall_silent(_LONG_ENOUGH * watchdog)
    if not _servos_went_off(trial):
        raise Contradiction(WATCHDOG, f"The servos stayed on through {silence * 1000:.0f} ms of silence.")
    trial.held(WATCHDOG, f"The servos bore the short silence, and were off after {silence * 1000:.0f} ms.")


def _servos_went_off(trial: Trial) -> bool:
    station = trial.station
    trial.wait_until(lambda: station.status.drives_powered is False, _STATUS_SECONDS)
    if not trial.wait_until(lambda: station.status.connected, _RECONNECT_SECONDS):
        raise LinkError(f"The link has not come back. {station.status.link_problem}")
    return station.status.drives_powered is False
