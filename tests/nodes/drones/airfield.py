"""The real `mavlink_node` between an autopilot and the test, on a simulated clock.

Each step waits for the node's answer, so that a busy machine only slows the clock.
"""

import math
import time

from client import LATCHED, LOCKSTEP, RELIABLE
from messages import clock, stamp
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, Header

from .common import FAILSAFES, LINK, STEP, Speaker
from .pilot import Pilot
from .radio import Channel, Port

BEGINNING = 100.0
# The real seconds for which a step waits for a pose that is due.
PATIENCE = 0.5


class Airfield:
    """The test sets `limit` and `slack`. None of either is not published."""

    def __init__(
        self, ros, autopilot, items, scheme="udpout", radio=None, drone=None, **parameters
    ):
        self.ros, self.autopilot, self.now, self.limit = ros, autopilot, BEGINNING, math.inf
        self.port, self.listener, self.sent = Port(scheme), Speaker(0, 0), []
        self.up, self.down = Channel(1, **radio or {}), Channel(2, **radio or {})
        self.uptime, self.poses_before, self.slack, self.noise = None, 0, None, lambda: b""
        self.node = ros.start("mavlink", url=self.port.url, **LOCKSTEP, **parameters)
        self.parties, self.answers = [self.node], ros.listen(Header, "lockstep")
        self.poses = ros.listen(Odometry, "uav/odom")
        self.targets = ros.listen(Float64, "uav/target")
        self.plans = ros.listen(Path, "uav/plan", LATCHED)
        self.connect()

        self.pilot = Pilot(autopilot).connect()
        self.pilot.set(**FAILSAFES[autopilot.firmware] | (drone or {}))
        self.pilot.upload(items)
        autopilot.read(LINK)
        self.pilot.step, self.until, self.wait = self.step, self.pilot.until, self.pilot.wait

    def connect(self):
        self.limits = self.ros.node.create_publisher(Float64, "uav/speed_limit", RELIABLE)
        self.slacks = self.ros.node.create_publisher(Float64, "tether/slack", RELIABLE)
        self.clock = self.ros.publisher(Clock, "clock")

    def close(self):
        self.port.close()

    def status(self):
        return (self.node.reports() or [{}])[-1]

    def reaches(self, containing="", seconds=60, **wanted):
        """Plays on until the node's status has these values and this text."""

        def matching():
            status = self.status()
            same = all(status.get(key) == value for key, value in wanted.items())
            return same and containing in status.get("message", "") and status

        return self.until(matching, seconds)

    def take_off(self):
        self.until(lambda: self.plans and self.plans[-1].poses)
        self.pilot.take_off()
        return self

    def commands(self, since=0):
        """The node's commands that change the flight, from this index of `sent`."""
        return [m for m in self.sent[since:] if m.get_type() == "COMMAND_LONG" and m.command < 511]

    def tick(self):
        for publisher, value in [(self.limits, self.limit), (self.slacks, self.slack)]:
            if value is not None:
                publisher.publish(Float64(data=float(value)))
        self.send_time()

    def send_time(self):
        """Sends the time, again if need be, until each node has done all that it asks of it."""
        waiting = {process.name for process in self.parties if process.popen.poll() is None}
        now, deadline, again = stamp(self.now), time.monotonic() + 120, 0
        while waiting:
            assert time.monotonic() < deadline, f"{waiting} do not answer"
            if time.monotonic() > again:
                self.clock.publish(clock(self.now))
                again = time.monotonic() + 0.1
            self.ros.executor.spin_once(timeout_sec=0.01)
            waiting -= {answer.frame_id for answer in self.answers if answer.stamp == now}
            self.answers.clear()

    def deliver(self, data):
        """Writes a position, and waits for its pose if the node is publishing those."""
        count, is_due = len(self.poses), len(self.poses) > self.poses_before
        self.port.write(data)
        deadline = time.monotonic() + (PATIENCE if is_due else 0)
        while len(self.poses) == count and time.monotonic() < deadline:
            self.ros.executor.spin_once(timeout_sec=0.01)
        self.poses_before = count

    def step(self):
        self.now += STEP
        self.autopilot.step()
        self.pilot.exchange()
        self.tick()
        arrived = self.down.carry(self.autopilot.read(LINK), self.now)
        data = self.noise() + b"".join(arrived)
        # A position is answered by a pose, unless it is older than one before it. On a lossy link,
        # noise may also hold it up until more has come.
        uptimes = [frame[10:14] for frame in arrived if frame[:1] + frame[7:10] == b"\xfd\x21\0\0"]
        uptime = max((int.from_bytes(four, "little") for four in uptimes), default=None)
        if (
            uptime is not None
            and not self.down.loss
            and not 0 <= (self.uptime or 0) - uptime < 3000
        ):
            self.uptime = uptime
            self.deliver(data)
        else:
            self.port.write(data)
        from_node = self.port.read()
        self.sent += self.listener.parse(from_node)
        self.autopilot.write(LINK, b"".join(self.up.carry(from_node, self.now)))
