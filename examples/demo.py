"""The closed loop behind `./run demo`, and an example of a client in rclpy.

It starts the three nodes, prints the schedule that it receives, shortens the tether in mid-flight,
prints the new schedule, and ends with what the simulation saw.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import SetParameters
from rclpy.executors import ExternalShutdownException
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from trajectory_msgs.msg import MultiDOFJointTrajectory

ROOT = Path(__file__).resolve().parent.parent
TETHER, SHORTER = 11.0, 10.0
TIME_SCALE = 5.0
SHORTEN_AFTER = 15.0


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
        self.node = rclpy.create_node(
            "demo", parameter_overrides=[Parameter("use_sim_time", value=True)]
        )
        self.schedules: list[MultiDOFJointTrajectory] = []
        self.statuses: dict[str, DiagnosticStatus] = {}
        self.speeds = {"", "0"}
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.node.create_subscription(
            MultiDOFJointTrajectory, "ugv/schedule", self.schedules.append, latched
        )
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self.take, 10)
        self.setters = [
            self.node.create_client(SetParameters, f"/{name}/set_parameters")
            for name in ("planner", "sim")
        ]

    def take(self, message: DiagnosticArray) -> None:
        self.statuses.update({status.name: status for status in message.status})

    def value(self, node: str, key: str) -> str:
        pairs = self.statuses[node].values if node in self.statuses else []
        return next((str(pair.value) for pair in pairs if pair.key == key), "")

    def now(self) -> float:
        return float(self.node.get_clock().now().nanoseconds) / 1e9

    def wait(self, what: str, done: Callable[[], object]) -> None:
        deadline = time.monotonic() + 45
        while not done():
            if time.monotonic() > deadline:
                sys.exit(f"demo: gave up waiting for {what}")
            rclpy.spin_once(self.node, timeout_sec=0.1)

    def show_next_schedule(self, count: int) -> None:
        self.wait("a schedule", lambda: len(self.schedules) > count)
        self.wait(
            "the planner's status", lambda: self.value("/planner", "speed") not in self.speeds
        )
        self.speeds.add(self.value("/planner", "speed"))
        print(f"Schedule: {self.statuses['/planner'].message}")
        show(self.schedules[-1])

    def watch(self) -> bool:
        print(f"A drone flies examples/inspection.csv on a tether of {TETHER} m.")
        print(f"The simulation runs at {TIME_SCALE:g} times real time.\n")
        self.show_next_schedule(0)
        change = self.schedules[0].header.stamp.sec + SHORTEN_AFTER
        self.wait("mid-flight", lambda: self.now() >= change)

        print(f"\nIn mid-flight the tether is shortened to {SHORTER} m.\n")
        count = len(self.schedules)
        shorter = Parameter("tether_length", value=SHORTER).to_parameter_msg()
        for setter in self.setters:
            setter.call_async(SetParameters.Request(parameters=[shorter]))
        self.show_next_schedule(count)

        self.wait("the landing", lambda: self.value("/sim", "state") == "done")
        error = float(self.value("/sim", "tracking_error"))
        print(f"\nLanded. The robot kept within {error:.3f} m of its schedule, and")
        print(f"{self.statuses['/sim'].message}.")
        return bool(self.statuses["/sim"].level == DiagnosticStatus.OK)


def main() -> int:
    rclpy.init()
    observer = Observer()
    nodes = [
        start("planner", tether_length=TETHER, use_sim_time="true"),
        start("follower", use_sim_time="true"),
        start("sim", tether_length=TETHER, flight="examples/inspection.csv", time_scale=TIME_SCALE),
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
