"""The follower, against odometry and clocks that the test makes up."""

import math
import signal

import pytest
from client import ERROR, LATCHED, WARN
from geometry_msgs.msg import Twist, TwistStamped
from messages import (
    Planner,
    Trajectory,
    clock,
    odometry,
    out_and_back,
    path,
    seconds,
    speed,
    trajectory,
)
from nav_msgs.msg import Odometry
from pytest import approx
from rosgraph_msgs.msg import Clock


def eastwards(start, duration=60, vx=0.5):
    return trajectory([(0, 0, 0, 0), (duration, vx * duration, 0, 0)], start, velocities=[vx, 0])


class Base:
    """A follower, and a robot whose odometry at each time is whatever `state` gives."""

    def __init__(self, ros, state, now=None, kind=TwistStamped, **parameters):
        self.ros, self.state, self.now = ros, state, now or ros.now
        self.process = ros.start("follower", **parameters)
        self.heard = ros.listen(kind, "ugv/cmd_vel")
        self.schedules = ros.publisher(Trajectory, "ugv/schedule", LATCHED)
        self.odometry = ros.publisher(Odometry, "ugv/odom")
        ros.node.create_timer(
            0.02, lambda: self.state and self.odometry.publish(self.state(self.now()))
        )

    def commands(self):
        twists = [getattr(message, "twist", message) for message in self.heard]
        return [(twist.linear.x, twist.angular.z) for twist in twists]

    def settles_at(self, forward):
        self.heard.clear()
        self.ros.wait(
            lambda: self.commands()[-3:] == [approx((forward, 0), abs=0.02 if forward else 0)] * 3
        )


def on_schedule(start):
    return lambda t: odometry(t, 0.5 * (t - start), speed=0.5)


def test_it_follows_and_commands_zero_whenever_it_must_not(ros):
    start = ros.now()
    base = Base(ros, on_schedule(start))
    base.settles_at(0)
    invalid = eastwards(start)
    invalid.points[0].velocities[0].linear.x = math.nan
    for stop, state in [
        (Trajectory(), "idle"),
        (eastwards(start, 0.01), "done"),
        (invalid, "refused"),
    ]:
        base.schedules.publish(eastwards(start))
        base.settles_at(0.5)
        base.schedules.publish(stop)
        base.settles_at(0)
        base.process.status(state=state)

    base.schedules.publish(eastwards(start))
    for state, why in [
        (None, "stale"),
        (lambda t: odometry(t, 0, frame="odom"), "frame"),
        (lambda t: odometry(t, math.nan), "finite"),
    ]:
        base.state = on_schedule(start)
        base.settles_at(0.5)
        base.state = state
        base.settles_at(0)
        base.process.status(why, level=ERROR)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_its_last_command_on_shutdown_is_zero(ros, number):
    start = ros.now()
    base = Base(ros, on_schedule(start), kind=Twist, stamped_cmd_vel="false")
    base.schedules.publish(eastwards(start))
    base.settles_at(0.5)
    assert base.process.end(number)[0] == 0
    ros.wait(lambda: base.commands()[-1] == (0, 0))


def test_it_keeps_its_limits_backs_up_and_turns_on_the_spot(ros):
    base = Base(ros, lambda t: odometry(t, 0, heading=1.2), max_speed=0.7, max_turn_rate=0.9)
    base.schedules.publish(eastwards(ros.now() - 10, vx=3))
    ros.wait(lambda: (0, -0.9) in base.commands())
    assert all(forward == 0 for forward, _ in base.commands())
    base.process.status("faster than `max_speed`", level=WARN)
    base.state = lambda t: odometry(t, 0, heading=math.pi)
    ros.wait(lambda: base.commands()[-1] == approx((-0.7, 0), abs=1e-6))
    assert all(abs(forward) <= 0.7 and abs(turn) <= 0.9 for forward, turn in base.commands())
    assert (
        base.heard[-1].header.frame_id == "base_link" and seconds(base.heard[-1].header.stamp) > 0
    )


def test_it_finishes_its_schedule_if_the_planner_is_killed(ros):
    planner = Planner(ros)
    base = Base(ros, None)
    start = ros.now()
    base.state = lambda t: odometry(t, 0.5 * (t - start), speed=0.5)
    planner.plan(path([(0, 0, 0, 4), (5, 5.5, 0, 4)], start))
    base.settles_at(0.5)
    planner.process.popen.kill()
    base.process.status(state="done")
    assert ros.now() >= start + 5 - 0.01
    base.settles_at(0)


class SimulatedTime:
    def __init__(self, ros):
        self.now, self.step = 0, 0
        publisher = ros.publisher(Clock, "clock")

        def tick():
            self.now += self.step
            publisher.publish(clock(self.now))

        ros.node.create_timer(0.02, tick)


def test_a_paused_clock_pauses_it_and_a_jump_back_drops_its_schedule(ros):
    base = Base(ros, None, use_sim_time="true")
    time = SimulatedTime(ros)
    base.schedules.publish(eastwards(100))
    base.process.status(state="no_clock")
    base.settles_at(0)
    time.now, time.step = 100, 0.02
    base.now, base.state = lambda: time.now, on_schedule(100)
    base.settles_at(0.5)
    time.step = 0
    base.process.status(state="paused")
    base.settles_at(0)
    time.step = 0.02
    base.settles_at(0.5)
    time.now = 100.1
    base.process.status(state="idle")
    base.settles_at(0)
    base.schedules.publish(eastwards(100, 50))
    base.settles_at(0.5)


def test_the_planner_waits_for_the_clock_and_starts_anew_when_it_jumps_back(ros):
    planner = Planner(ros, use_sim_time="true")
    time = SimulatedTime(ros)
    planner.send(path(out_and_back()))
    planner.process.status(state="no_clock", level=WARN)
    assert planner.stays_quiet(0.6)
    first = planner.after(lambda: setattr(time, "now", 500))
    assert (seconds(first.header.stamp), speed(first)) == (500, approx(0.6))
    assert not planner.after(lambda: setattr(time, "now", 20)).points
    planner.process.status("jumped back", state="idle")
    assert seconds(planner.plan(path(out_and_back(13))).header.stamp) == 20


def test_the_simulation_waits_for_the_clock_and_starts_anew_when_it_jumps_back(ros):
    sim = ros.start("sim", tether_length=5, use_sim_time="true", noise=0)
    time, fixes = SimulatedTime(ros), ros.listen(Odometry, "ugv/odom")
    wheel, forward = ros.publisher(TwistStamped, "ugv/cmd_vel"), TwistStamped()
    sim.status(state="no_clock")
    assert not fixes
    forward.twist.linear.x, time.now, time.step = 1.0, 500, 0.02
    driving = ros.node.create_timer(0.05, lambda: wheel.publish(forward))
    ros.wait(lambda: fixes and fixes[-1].pose.pose.position.x > 0.2)
    driving.cancel()
    ros.spin(0.3)
    time.now = 20
    ros.wait(lambda: seconds(fixes[-1].header.stamp) < 30 and fixes[-1].pose.pose.position.x == 0)
