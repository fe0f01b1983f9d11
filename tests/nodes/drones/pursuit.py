"""An airfield with the real planner and follower too, and a base that the test plays."""

import math

from client import LOCKSTEP, ROOT
from geometry_msgs.msg import Twist, TwistStamped
from messages import odometry
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from .airfield import Airfield
from .common import STEP

TETHER, MARGIN, ANCHOR_HEIGHT = 18, 2, 0.4


class Base:
    """A differential drive of 1 m/s²."""

    def __init__(self, top_speed):
        self.top_speed, self.stuck = top_speed, False
        self.x = self.y = self.heading = self.speed = 0.0

    def step(self, twist):
        wanted = min(max(twist.linear.x, -self.top_speed), self.top_speed)
        self.speed = 0.0 if self.stuck else self.speed + min(max(wanted - self.speed, -STEP), STEP)
        self.heading += 0 if self.stuck else twist.angular.z * STEP
        self.x += self.speed * math.cos(self.heading) * STEP
        self.y += self.speed * math.sin(self.heading) * STEP


class Pursuit(Airfield):
    """The nodes have the files that mavlink.launch.py gives them."""

    def __init__(self, ros, autopilot, items, robot, **options):
        self.base, self.least_slack, self.trace = Base(robot), math.inf, []
        files = [ROOT / f"config/{name}.yaml" for name in (autopilot.firmware, "mavlink")]
        files = [word for file in files for word in ("--params-file", file)]
        planning = {"tether_length": TETHER, "margin": MARGIN, "max_speed": 0.9 * robot}
        self.planner = ros.start("planner", *files, **LOCKSTEP, **planning)
        self.follower = ros.start("follower", *files[-2:], max_speed=robot, rate=25, **LOCKSTEP)
        super().__init__(ros, autopilot, items, **options)

    def connect(self):
        self.parties += [self.planner, self.follower]
        self.twists = self.ros.listen(TwistStamped, "ugv/cmd_vel")
        self.limits = self.ros.listen(Float64, "uav/speed_limit")
        self.clock = self.ros.publisher(Clock, "clock", readers=3)
        self.odometry = self.ros.publisher(Odometry, "ugv/odom", readers=2)

    def tick(self):
        base = self.base
        base.step(self.twists[-1].twist if self.twists else Twist())
        slack = TETHER - math.dist(self.autopilot.truth, (base.x, base.y, ANCHOR_HEIGHT))
        self.least_slack = min(self.least_slack, slack)
        limit = self.limits[-1].data if self.limits else math.nan
        state = (self.now, *self.autopilot.truth, self.pilot.speed, limit, base.x, base.y, slack)
        self.trace.append(" ".join(f"{n:6.2f}" for n in state) + f" {self.status().get('state')}")
        self.odometry.publish(odometry(self.now, base.x, base.y, base.heading, base.speed))
        self.send_time()

    def take_off(self):
        self.until(lambda: self.plans and self.limits)
        # A node subscribes only once it has seen the publisher, so the clock must wait.
        for topic, readers in [("uav/target", 2), ("ugv/schedule", 1)]:
            self.ros.wait(lambda t=topic, n=readers: self.ros.node.count_subscribers(t) >= n, 60)
        self.ros.wait(lambda: int(self.planner.status()["solves"]) > 0, 60)
        self.wait(2)
        return super().take_off()

    def close(self):
        (self.ros.folder / "flight.txt").write_text("\n".join(self.trace))
        super().close()
