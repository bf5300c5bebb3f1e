"""Follows a plan point to point: one move after another, with a reading after each."""

from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.plan_checks import PlanChecks, stand_until
from robot_bridge.goals.plan_moves import STEPS_PER_UPDATE, PlanMoves


class Stepwise:
    def __init__(self, driver: Driver, moves: PlanMoves, checks: PlanChecks) -> None:
        self._driver = driver
        self._moves = moves
        self._checks = checks

    def prepare(self) -> Steps[None]:
        return self._moves.check(self._driver.check_course)

    def follow(self) -> Steps[None]:
        """A step's time counts from when it really starts, so lost time is never made up."""
        driver = self._driver
        sent, due = self._checks.first, driver.now
        for count, step in enumerate(self._moves.steps(), 1):
            if step.positions:
                yield from stand_until(driver, due)
                yield from self._checks.check_waypoint(sent)
                due, sent = driver.now + step.seconds, step.positions
                yield from driver.follow(self._moves.course(step))
                yield from driver.read_joints()
                due = max(due, driver.now)
            else:
                due += step.seconds
            if count % STEPS_PER_UPDATE == 0:
                yield
        yield from stand_until(driver, due)
