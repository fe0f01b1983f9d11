"""From a plan published to its schedule received, beside a bare r2r node that echoes the Path.

Two clients are timed. One is an ordinary rclpy client, which builds and reads messages in Python.
The other sends and takes serialized bytes, so that next to nothing of the time is its own.
"""

import math
import statistics
import subprocess
import time
from typing import Any

import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from trajectory_msgs.msg import MultiDOFJointTrajectory

ROUNDS = {10: 400, 1000: 150, 10_000: 40}


def plan(poses: int, reach: float) -> Path:
    """Five minutes to and fro, out to `reach` metres."""
    path = Path()
    path.header.frame_id = "map"
    for index in range(poses):
        pose, t = PoseStamped(), 300 * index / poses
        pose.header.stamp.sec, pose.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
        pose.pose.position.x, pose.pose.position.z = reach * math.sin(t / 15), 8.0
        path.poses.append(pose)
    return path


class RoundTrip:
    def __init__(self, out: str, back: str, kind: Any, raw: bool) -> None:
        quiet = [Parameter("start_type_description_service", value=False)]
        self.node = rclpy.create_node(f"timer_{out.split('/')[0]}", parameter_overrides=quiet)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.arrivals: list[float] = []
        self.publisher = self.node.create_publisher(Path, out, 10)
        self.node.create_subscription(
            kind, back, lambda _: self.arrivals.append(time.perf_counter()), 10, raw=raw
        )
        while not (self.publisher.get_subscription_count() and self.node.count_publishers(back)):
            time.sleep(0.1)
        time.sleep(1)

    def time(self, message: Any) -> float:
        self.arrivals.clear()
        time.sleep(0.005)
        began = time.perf_counter()
        self.publisher.publish(message)
        while not self.arrivals:
            if time.perf_counter() > began + 20:
                raise TimeoutError("no answer")
            self.executor.spin_once(timeout_sec=1)
        return (self.arrivals[0] - began) * 1e3


def measure(raw: bool) -> None:
    trips = [
        RoundTrip("uav/plan", "ugv/schedule", MultiDOFJointTrajectory, raw),
        RoundTrip("echo/in", "echo/out", Path, raw),
    ]
    for poses, rounds in ROUNDS.items():
        # Two plans in turn, since the planner ignores a repeat.
        plans = [plan(poses, reach) for reach in (30.0, 31.0)]
        messages = [serialize_message(path) if raw else path for path in plans]
        times = [[trip.time(messages[index % 2]) for trip in trips] for index in range(rounds)]
        ours, echo = (
            statistics.quantiles(column, n=100, method="inclusive")
            for column in zip(*times, strict=True)
        )
        print(
            f"  {'bytes' if raw else 'rclpy'} {poses:6} poses:"
            f" median {ours[49]:7.2f} ms / {echo[49]:7.2f} ms = {ours[49] / echo[49]:.2f};"
            f" 99th percentile {ours[98]:7.2f} ms / {echo[98]:7.2f} ms"
        )
    for trip in trips:
        trip.executor.shutdown()
        trip.node.destroy_node()


def main() -> None:
    print("plan to schedule, beside an echo of the Path (target: 1.5)")
    rclpy.init()
    planner = ["planner_node", "--ros-args", "-p", "tether_length:=15"]
    nodes = [subprocess.Popen(c, stderr=subprocess.DEVNULL) for c in (planner, ["echo_node"])]
    try:
        measure(raw=False)
        measure(raw=True)
    finally:
        for node in nodes:
            node.terminate()
            node.wait()


if __name__ == "__main__":
    main()
