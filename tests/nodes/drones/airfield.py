"""The real `mavlink_node` between an autopilot and the test, on a simulated clock.

Each step waits for the node's answer, so that a busy machine only slows the clock.
"""

import math
import time

from client import LATCHED, RELIABLE
from messages import clock
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from .common import FAILSAFES, LINK, STEP, Speaker
from .pilot import Pilot
from .radio import Channel, Port

BEGINNING = 100.0
# The real seconds for which a step waits for an answer that is due, and pauses if none is.
PATIENCE, PAUSE = 1.0, 0.003


class Airfield:
    """The test sets `limit`, or None for none at all."""

    def __init__(
        self, ros, autopilot, items, scheme="udpout", radio=None, drone=None, **parameters
    ):
        self.ros, self.autopilot, self.now, self.limit = ros, autopilot, BEGINNING, math.inf
        self.port, self.listener, self.sent = Port(scheme), Speaker(0, 0), []
        self.up, self.down = Channel(1, **radio or {}), Channel(2, **radio or {})
        self.uptime, self.answers, self.noise = None, {}, lambda: b""
        self.node = ros.start("mavlink", url=self.port.url, use_sim_time="true", **parameters)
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

    def answer(self, action, **lists):
        """Does something, and waits for a new message in each list that had one the last time."""
        counts = {name: len(messages) for name, messages in lists.items()}
        due = [name for name in lists if self.answers.get(name)]
        action()
        deadline = time.monotonic() + (PATIENCE if due else PAUSE)
        while time.monotonic() < deadline and any(len(lists[n]) == counts[n] for n in due or lists):
            self.ros.executor.spin_once(timeout_sec=0.001)
        self.answers |= {name: len(lists[name]) > counts[name] for name in lists}

    def tick(self):
        if self.limit is not None:
            self.limits.publish(Float64(data=float(self.limit)))
        self.answer(lambda: self.clock.publish(clock(self.now)), target=self.targets)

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
            self.answer(lambda: self.port.write(data), pose=self.poses)
        else:
            self.port.write(data)
        from_node = self.port.read()
        self.sent += self.listener.parse(from_node)
        self.autopilot.write(LINK, b"".join(self.up.carry(from_node, self.now)))
