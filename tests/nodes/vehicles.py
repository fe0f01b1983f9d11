"""A robot and a drone that the test plays, on a simulated clock, around the real nodes."""

import bisect
import math
from collections import deque

from client import BEST_EFFORT, LATCHED, LOCKSTEP
from geometry_msgs.msg import PoseStamped, TwistStamped
from messages import Trajectory, clock, odometry, path, put, stamp
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, Header

STEP = 0.04
BEGINNING, COUNTDOWN = 100.0, 3.0
TETHER = 9.5
PLANNING = {"tether_length": TETHER, "margin": 1.5, "max_speed": 0.9, "max_accel": 0.8}
# Up to 4 m, out 24 m at 1 m/s and back. The robot needs about 0.7 m/s.
SHUTTLE = [(0, 0, 0, 0), (4, 0, 0, 4), (28, 24, 0, 4), (52, 0, 0, 4)]


def position(rows, t):
    after = min(max(bisect.bisect(rows, t, key=lambda row: row[0]), 1), len(rows) - 1)
    (start, *a), (end, *b) = rows[after - 1], rows[after]
    share = min(max((t - start) / (end - start), 0), 1)
    return [p + (q - p) * share for p, q in zip(a, b, strict=True)]


class Drone:
    """Flies its rows at `pace`. It brakes at 2 m/s², and obeys a limit half a second late."""

    def __init__(self, rows, delay=0, pace=1, obeys=False):
        self.rows, self.pace, self.obeys = rows, pace, obeys
        # How far to the north its localiser is wrong.
        self.error = 0
        self.progress, self.rate, self.seen = -COUNTDOWN - delay, pace, True
        self.limits = deque([math.inf] * round(0.5 / STEP), maxlen=round(0.5 / STEP))

    def step(self, limit):
        self.limits.append(limit if self.obeys else math.inf)
        speed = math.dist(position(self.rows, self.progress + 1e-3), self.position()) / 1e-3
        if speed > 0:
            wanted, change = min(self.pace, self.limits[0] / speed), 2 * STEP / speed
            self.rate = min(max(wanted, self.rate - change), self.rate + change)
        self.progress += STEP * (self.rate if speed > 0 else 1)

    def position(self):
        return position(self.rows, self.progress)


class Base:
    """A differential drive of 1 m/s and 1 m/s²."""

    def __init__(self):
        self.x = self.y = self.heading = self.speed = 0.0
        self.stuck = False
        # The most that it turns in a metre, if it steers like a car.
        self.curvature = None

    def step(self, twist):
        self.speed += min(max(twist.linear.x - self.speed, -STEP), STEP)
        self.speed = 0.0 if self.stuck else min(max(self.speed, -1), 1)
        most = math.inf if self.curvature is None else self.curvature * abs(self.speed)
        self.heading += 0 if self.stuck else min(max(twist.angular.z, -most), most) * STEP
        self.x += self.speed * math.cos(self.heading) * STEP
        self.y += self.speed * math.sin(self.heading) * STEP


class Field:
    """The planner and the follower, with a base and a drone."""

    # The frame that the drone's poses name.
    label = "map"

    def __init__(self, ros, drone, topic="uav/odom", **planning):
        self.ros, self.drone, self.base, self.now = ros, drone, Base(), BEGINNING
        planning = {**PLANNING, "profile": "variable", **planning}
        self.planner = ros.start("planner", **LOCKSTEP, **planning)
        self.follower = ros.start("follower", **LOCKSTEP, max_speed=1, max_accel=1, rate=30)
        self.commands = ros.listen(TwistStamped, "ugv/cmd_vel")
        self.schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
        self.limits, self.slacks, self.lengths = (
            ros.listen(Float64, name)
            for name in ("uav/speed_limit", "tether/slack", "winch/length")
        )
        self.answers = ros.listen(Header, "lockstep")
        self.plans = ros.publisher(Path, "uav/plan", LATCHED)
        self.clock = ros.publisher(Clock, "clock", readers=2)
        self.odometry = ros.publisher(Odometry, "ugv/odom", readers=2)
        self.kind = Odometry if topic == "uav/odom" else PoseStamped
        self.poses = ros.publisher(self.kind, topic, BEST_EFFORT)
        self.least_slack, self.flown_limits = math.inf, []
        self.until(-COUNTDOWN + 0.5)
        # The follower subscribes only once it has seen the planner, so the clock must wait.
        ros.wait(lambda: ros.node.count_subscribers("ugv/schedule") >= 2, 60)
        self.planner.discover()

    def plan(self, rows):
        """Sends a plan, and holds the clock until the planner has taken it."""
        solves = int(self.status()["solves"])
        self.plans.publish(path(rows, BEGINNING + COUNTDOWN))
        self.ros.wait(lambda: int(self.planner.status()["solves"]) > solves, 60)
        return self

    def status(self):
        """The planner's status at the present of the clock."""
        return self.planner.status(stamp=stamp(self.now), timeout=60)

    def slack(self):
        return TETHER - math.dist(self.drone.position(), (self.base.x, self.base.y, 0))

    def report_robot(self):
        base = self.base
        self.odometry.publish(odometry(self.now, base.x, base.y, base.heading, base.speed))

    def step(self):
        """One step, which waits for both nodes, so that a busy machine only slows the clock."""
        self.now += STEP
        self.drone.step(self.limits[-1].data if self.limits else math.inf)
        self.base.step(self.commands[-1].twist if self.commands else TwistStamped().twist)
        if self.limits and 0 <= self.drone.progress < self.drone.rows[-1][0]:
            self.flown_limits.append(self.limits[-1].data)
        self.least_slack = min(self.least_slack, self.slack())
        self.report_robot()
        if self.drone.seen:
            message = self.kind()
            message.header.frame_id, message.header.stamp = self.label, stamp(self.now)
            x, y, z = self.drone.position()
            put(getattr(message.pose, "pose", message.pose).position, x, y + self.drone.error, z)
            self.poses.publish(message)
        self.answers.clear()
        self.tick(stamp(self.now))

    def tick(self, now):
        """Sends the time, again if need be, until both nodes have done all that it asks of them."""

        def have_answered():
            return len({answer.frame_id for answer in self.answers if answer.stamp == now}) == 2

        for _ in range(600):
            self.clock.publish(clock(self.now))
            again = self.ros.now() + 0.2
            self.ros.wait(lambda t=again: have_answered() or self.ros.now() > t)
            if have_answered():
                return
        raise AssertionError(f"a node does not answer\n{self.planner.log()}")

    def until(self, t):
        """Plays on until `t` seconds after the plan's start."""
        while self.now < BEGINNING + COUNTDOWN + t:
            self.step()
        return self

    def finish(self, keeps=1.3):
        """Plays the flight to its end, in which the slack must never have been under `keeps`."""
        while self.drone.progress < self.drone.rows[-1][0] + 2:
            assert self.now < BEGINNING + 200, f"the flight does not finish\n{self.planner.log()}"
            self.step()
        return self.holds(keeps)

    def holds(self, keeps=0):
        print(f"least slack {self.least_slack:.2f} m")
        assert self.least_slack > keeps, self.planner.log()
        return self
