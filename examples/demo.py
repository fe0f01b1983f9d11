"""The closed loop behind `./run demo`, and an example of a client in rclpy.

It starts the three nodes with a drone that takes off late, sways and pauses. It prints the schedule
that it receives, then how the robot keeps pace, and ends with what the simulation saw.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

ROOT = Path(__file__).resolve().parent.parent
TETHER, MARGIN = 12.0, 1.0
TIME_SCALE = 5.0
DELAY, PAUSE_AT, PAUSE = 10.0, 20.0, 15.0
# Seconds from one line of the report to the next.
EVERY = 5.0


def start(node: str, **parameters: object) -> subprocess.Popen[bytes]:
    command = [f"{node}_node", "--ros-args", "--params-file", str(ROOT / "config/husky.yaml")]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={value}"]
    return subprocess.Popen([*command, "--log-level", "error"], cwd=ROOT)


def show(schedule: MultiDOFJointTrajectory) -> None:
    print(f"{'t (s)':>9} {'x (m)':>8} {'y (m)':>8} {'vx (m/s)':>9} {'ax (m/s²)':>10}")
    for point in schedule.points:
        t = point.time_from_start.sec + point.time_from_start.nanosec / 1e9
        at = point.transforms[0].translation
        vx, ax = point.velocities[0].linear.x, point.accelerations[0].linear.x
        print(f"{t:9.2f} {at.x:8.2f} {at.y:8.2f} {vx:9.3f} {ax:10.3f}", flush=True)


class Observer:
    def __init__(self) -> None:
        self.node = rclpy.create_node("demo")
        self.schedules: list[MultiDOFJointTrajectory] = []
        self.statuses: dict[str, DiagnosticStatus] = {}
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.node.create_subscription(
            MultiDOFJointTrajectory, "ugv/schedule", self.schedules.append, latched
        )
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self.take, 10)
        self.latest: dict[str, Any] = {}
        topics = {"uav/odom": Odometry, "ugv/odom": Odometry, "tether/slack": Float64}
        for topic, kind in topics.items():
            self.node.create_subscription(kind, topic, partial(self.latest.__setitem__, topic), 1)
        # The clock waits for this node too, and stands until the node has seen the whole schedule.
        self.now, self.is_ready = 0.0, False
        self.answers = self.node.create_publisher(Header, "lockstep", 10)
        self.node.create_subscription(Clock, "/clock", self.tick, 1)

    def tick(self, message: Clock) -> None:
        self.now = message.clock.sec + message.clock.nanosec / 1e9
        if self.is_ready:
            self.answers.publish(Header(stamp=message.clock, frame_id="/demo"))

    def take(self, message: DiagnosticArray) -> None:
        self.statuses.update({status.name: status for status in message.status})

    def value(self, node: str, key: str) -> str:
        pairs = self.statuses[node].values if node in self.statuses else []
        return next((str(pair.value) for pair in pairs if pair.key == key), "")

    def has_reached(self, t: float) -> bool:
        return self.now >= t and len(self.latest) == 3

    def wait(self, what: str, done: Callable[[], object]) -> None:
        deadline = time.monotonic() + 120
        while not done():
            if time.monotonic() > deadline:
                sys.exit(f"demo: gave up waiting for {what}")
            rclpy.spin_once(self.node, timeout_sec=0.1)

    def report(self, t: float) -> None:
        drone, robot = (self.latest[f"{name}/odom"].pose.pose.position for name in ("uav", "ugv"))
        progress = float(self.value("/planner", "progress"))
        slack = self.latest["tether/slack"].data
        print(
            f"{t:9.0f} {progress:13.0f} {drone.x:12.1f} {robot.x:12.1f} {slack:10.2f}", flush=True
        )

    def watch(self) -> bool:
        print(f"A drone flies examples/inspection.csv on a tether of {TETHER:g} m.")
        print(f"The simulation runs at up to {TIME_SCALE:g} times real time.\n")
        self.wait(
            "a schedule", lambda: self.schedules and self.value("/planner", "state") == "planned"
        )
        print(f"The schedule for a drone that is on time: {self.statuses['/planner'].message}")
        show(self.schedules[0])
        self.is_ready = True

        print(f"\nBut it takes off {DELAY:g} s late, sways in gusts, and pauses for {PAUSE:g} s.")
        print("    t (s)  progress (s)  drone x (m)  robot x (m)  slack (m)")
        start = due = float(self.schedules[0].header.stamp.sec)
        while self.value("/sim", "state") != "done":
            self.wait("the clock", partial(self.has_reached, due))
            self.report(due - start)
            due += EVERY

        error = float(self.value("/sim", "tracking_error"))
        print(f"\nLanded. The robot kept within {error:.3f} m of its schedule, and")
        print(f"{self.statuses['/sim'].message}.")
        return bool(self.statuses["/sim"].level == DiagnosticStatus.OK)


def main() -> int:
    rclpy.init()
    observer = Observer()
    nodes = [
        start("planner", tether_length=TETHER, margin=MARGIN, use_sim_time="true", lockstep="true"),
        start("follower", use_sim_time="true", lockstep="true"),
        start(
            "sim",
            tether_length=TETHER,
            flight="examples/inspection.csv",
            time_scale=TIME_SCALE,
            wait_for=3,
            uav_delay=DELAY,
            uav_pause=[PAUSE_AT, PAUSE],
            gust=0.1,
        ),
    ]
    try:
        return 0 if observer.watch() else 1
    except (KeyboardInterrupt, ExternalShutdownException):
        return 130
    finally:
        for node in nodes:
            node.terminate()
        for node in nodes:
            node.wait()


if __name__ == "__main__":
    sys.exit(main())
