"""trajectory.replace_running in virtual time, judged by the simulated arm's true trail."""

import numpy as np
import pytest
from pytest import approx

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.cycle.messages import ShutDown
from robot_bridge.errors import Busy, ControllerError, InvalidRequest, LinkError, OutcomeUnknown, Stopped
from robot_bridge.goals import plan_moves
from robot_bridge.goals.motions import Jog, Move
from robot_bridge.goals.requests import Disable
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from support.rig import Rig

MODES = ("point_to_point", "continuous")
every_controller = pytest.mark.parametrize("controller", CONTROLLERS)
every_mode = pytest.mark.parametrize("mode", MODES)


class Planner(Rig):
    """A place is the first two joints, counted from where they were at first."""

    def __init__(self, controller, mode=MODES[0], *, replaces=True):
        super().__init__(controller, {"trajectory.mode": mode, "trajectory.replace_running": replaces})
        self.make_ready()
        self.arm, self.zero = self.sim.arm, np.array(self.sim.arm.position[:2])

    @property
    def place(self):
        return np.array(self.arm.position[:2]) - self.zero

    @property
    def reported(self):
        return np.array(self.driver.joints.positions[:2]) - self.zero

    def plan(self, *points, **options):
        waypoints = [Waypoint(time, self.zero + place) for time, place in points]
        return self.submit(trajectory_request(self.settings, ["joint_1", "joint_2"], waypoints, **options))

    def start(self):
        job = self.plan((0, (0, 0)), (2, (-0.8, 0)))
        self.until(lambda: self.place[0] < -0.1)
        return job

    def assert_ends_at(self, job, place):
        self.result(job)
        assert self.place == approx(place, abs=1e-3)
        assert not self.arm.moving

    def trail(self):
        return np.array(self.arm.trail)[:, :2] - self.zero


@every_controller
@every_mode
def test_a_plan_from_the_reported_position_takes_over_and_is_followed_whole(controller, mode):
    rig = Planner(controller, mode)
    old, first = rig.start(), rig.reported
    rig.wait(0.2)
    rig.arm.trail.clear()
    new = rig.plan((0, first), (0.5, np.add(first, (0, 0.2))))
    with pytest.raises(Stopped, match="replaced"):
        rig.result(old)
    assert not rig.arm.moving
    assert -0.4 < rig.place[0] < first[0] - 0.05
    rig.assert_ends_at(new, np.add(first, (0, 0.2)))
    assert np.abs(rig.trail() - first).min(axis=1).max() <= 0.01


@every_controller
@every_mode
def test_the_way_back_keeps_to_a_corner_that_the_arm_has_passed(controller, mode):
    rig = Planner(controller, mode)
    rig.plan((0, (0, 0)), (0.5, (-0.2, 0)), (2.5, (-0.2, 0.8)))
    rig.until(lambda: rig.place[1] > 0.1)
    rig.arm.trail.clear()
    rig.assert_ends_at(rig.plan((0, (-0.05, 0)), (0.3, (0.05, 0))), (0.05, 0))
    assert np.abs(rig.trail() - (-0.2, 0)).min(axis=1).max() <= 0.02


@every_controller
@every_mode
def test_a_bad_plan_leaves_the_running_one_alone(controller, mode):
    rig = Planner(controller, mode)
    old, starts = rig.start(), rig.arm.starts
    for points, reason in (([(1, (-6, 0))], "joint_1"), ([(0, (0, 0.5)), (1, (0, 0))], "has not been there")):
        with pytest.raises(InvalidRequest, match=reason):
            rig.result(rig.plan(*points))
    rig.assert_ends_at(old, (-0.8, 0))
    assert rig.arm.starts == starts


@every_controller
def test_the_last_of_many_wins(controller):
    rig = Planner(controller)
    jobs, first = [rig.start()], rig.reported
    for number in range(150):
        jobs.append(rig.plan((0, first), (0.3, (0.001 * number, 0.1))))
        rig.wait(0.2 if number % 50 == 1 else 0)
    rig.assert_ends_at(jobs.pop(), (0.149, 0.1))
    assert {str(rig.answers[job].error) for job in jobs} == {"The trajectory was replaced by a newer one."}


@every_controller
@pytest.mark.parametrize("by_stop", [True, False])
def test_a_stop_or_a_cancel_during_the_braking_is_final(controller, by_stop):
    rig = Planner(controller)
    rig.start()
    new, starts = rig.plan((1, (0.3, 0))), rig.arm.starts
    rig.tick()
    assert rig.arm.moving
    rig.submit_stop() if by_stop else rig.cancel(new)
    with pytest.raises(Stopped):
        rig.result(new)
    assert not rig.arm.moving
    rig.wait(0.5)
    assert rig.arm.starts == starts


ENDINGS = {
    "stop": lambda rig, job: rig.submit_stop(),
    "cancel": lambda rig, job: rig.cancel(job),
    "disable": lambda rig, job: rig.submit(Disable()),
    "silence": lambda rig, job: rig.scheduler.client_fell_silent(),
    "shutdown": lambda rig, job: rig.scheduler.handle(ShutDown(), rig.now),
    "lost link": lambda rig, job: (rig.disconnect(), rig.connect()),
}


@pytest.mark.parametrize(("controller", "mode"), [("rcx340", MODES[0]), ("melfa", MODES[1])])
@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("is_going_back", [False, True])
def test_every_ending_is_final_during_the_braking_and_the_way_back(controller, mode, ending, is_going_back):
    rig = Planner(controller, mode)
    old, starts = rig.start(), rig.arm.starts
    new = rig.plan((0, (0, 0)), (0.5, (0, 0.2)))
    rig.until(lambda: rig.arm.starts == starts + is_going_back)
    ENDINGS[ending](rig, new)
    rig.until(lambda: old in rig.answers and new in rig.answers)
    assert isinstance(
        rig.answers[new].error, (LinkError, OutcomeUnknown) if ending == "lost link" else Stopped
    )
    assert not rig.arm.moving
    rig.wait(0.3)
    assert rig.arm.starts == starts + is_going_back


@every_controller
def test_there_is_no_way_back_for_a_plan_that_leaves_out_a_joint_that_has_moved(controller):
    rig = Planner(controller)
    rig.plan((0, (0, 0)), (2, (-0.8, 0.8)))
    rig.until(lambda: rig.place[0] < -0.1)
    starts, waypoints = rig.arm.starts, [Waypoint(0, rig.zero[:1]), Waypoint(1, rig.zero[:1] + 0.1)]
    with pytest.raises(InvalidRequest, match="joint_2"):
        rig.run(trajectory_request(rig.settings, ["joint_1"], waypoints))
    assert (rig.arm.starts, rig.arm.moving) == (starts, False)


@every_controller
def test_a_joint_that_the_new_plan_does_not_name_stays_where_it_has_braked(controller):
    rig = Planner(controller)
    old = rig.start()
    waypoints = [Waypoint(0, rig.zero[1:]), Waypoint(0.3, rig.zero[1:] + 0.1)]
    new = rig.submit(trajectory_request(rig.settings, ["joint_2"], waypoints))
    rig.until(lambda: old in rig.answers)
    rig.assert_ends_at(new, (rig.place[0], 0.1))


@pytest.mark.parametrize("mode", MODES)
def test_the_arm_does_not_go_back_for_a_plan_that_cannot_run(mode, monkeypatch):
    rig = Planner("rcx340", mode)
    rig.start()
    monkeypatch.setattr(plan_moves, "MAX_STEPS", 2)
    starts = rig.arm.starts
    with pytest.raises(InvalidRequest, match="steps"):
        rig.result(rig.plan((0, (0, 0)), (1, (0, 0.2)), (2, (0.2, 0.2)), (3, (0.2, 0))))
    assert rig.arm.starts == starts


def test_a_curve_that_swings_past_a_limit_leaves_the_running_plan_alone():
    rig = Planner("melfa", "continuous")
    old, near_limit = rig.start(), rig.settings.axes[0].max - 0.01
    waypoints = [Waypoint(4, [near_limit], [0.3]), Waypoint(6, [near_limit], [0.0])]
    with pytest.raises(InvalidRequest, match="Between two waypoints"):
        rig.run(trajectory_request(rig.settings, ["joint_1"], waypoints))
    rig.assert_ends_at(old, (-0.8, 0))


def test_the_rest_of_a_move_that_was_braked_is_no_place_to_start_from():
    rig = Planner("rcx340")
    old = rig.start()
    rig.plan((1, (0.3, 0)), delay=1.0)
    rig.until(lambda: old in rig.answers)
    with pytest.raises(InvalidRequest, match="has not been there"):
        rig.result(rig.plan((0, (-0.7, 0)), (0.3, (-0.7, 0.1))))


def test_nothing_takes_over_after_a_stop_that_is_not_confirmed(monkeypatch):
    def fail():
        yield
        raise ControllerError("No.")

    rig = Planner("melfa")
    rig.start()
    monkeypatch.setattr(rig.driver, "stop", fail)
    starts = rig.arm.starts
    with pytest.raises(OutcomeUnknown):
        rig.result(rig.plan((1, (0.3, 0))))
    rig.wait(0.5)
    assert rig.arm.starts == starts


def test_a_lost_link_answers_both():
    rig = Planner("rcx340")
    jobs = [rig.start(), rig.plan((1, (0.3, 0)))]
    rig.cancel(jobs[1])
    rig.disconnect()
    assert all(isinstance(rig.answers[job].error, OutcomeUnknown) for job in jobs)


def test_a_later_stamp_counts_from_the_plan_s_arrival():
    rig = Planner("melfa")
    rig.start()
    arrival, starts = rig.now, rig.arm.starts
    rig.plan((1, (0.3, 0)), delay=1.0)
    rig.until(lambda: rig.arm.starts > starts)
    assert 1.0 <= rig.now - arrival <= 1.15


def test_only_a_trajectory_replaces_and_only_a_trajectory_is_replaced():
    rig = Planner("melfa")
    for motion in (Move({"joint_1": -2.0}, speed=0.01), Jog("joint_1", -1, 0.01, 0.5)):
        rig.submit(motion)
        rig.until(lambda: rig.arm.moving)
        with pytest.raises(Busy):
            rig.result(rig.plan((1, (0.3, 0))))
        rig.result(rig.submit_stop())
    rig.start()
    with pytest.raises(Busy):
        rig.run(Move({"joint_1": 0.0}))


def test_a_standing_arm_does_not_go_back_to_a_stale_first_point():
    rig = Planner("melfa")
    rig.result(rig.plan((0, (0, 0)), (0.3, (-0.1, 0))))
    with pytest.raises(InvalidRequest, match="Plan from the present position"):
        rig.result(rig.plan((0, (0, 0)), (0.3, (-0.1, 0))))


def test_without_the_setting_a_second_plan_is_busy():
    rig = Planner("melfa", replaces=False)
    rig.start()
    with pytest.raises(Busy):
        rig.result(rig.plan((1, (0.3, 0))))
