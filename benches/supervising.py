"""The share of a core that `mavlink_node` takes in real time, while it slows a stand-in drone."""

import sys
import tempfile
import time
from pathlib import Path

import rclpy
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/nodes"))

from client import Client
from drones.common import LINK, STEP
from drones.missions import SURVEY
from drones.pilot import Pilot
from drones.radio import Port
from drones.standin import StandIn

SECONDS = 30


def measure(ros: Client) -> None:
    autopilot, port = StandIn("arducopter"), Port("udpout")
    pilot = Pilot(autopilot).connect()
    pilot.upload(SURVEY)
    node = ros.start("mavlink", url=port.url, system_id=1)
    limits = ros.publisher(Float64, "uav/speed_limit")
    poses = ros.listen(Odometry, "uav/odom")
    ros.listen(Float64, "uav/target")
    due = time.monotonic()

    def step() -> None:
        nonlocal due
        due += STEP
        autopilot.step()
        pilot.exchange()
        autopilot.write(LINK, port.read())
        port.write(autopilot.read(LINK))
        ros.spin(STEP / 2)
        limits.publish(Float64(data=1.0))
        ros.spin(due - time.monotonic())

    pilot.step = step
    pilot.until(lambda: node.reports() and node.reports()[-1]["state"] == "ready")
    pilot.take_off()
    began, used, count = time.monotonic(), node.cpu_seconds(), len(poses)
    pilot.wait(SECONDS)
    elapsed = time.monotonic() - began
    share, rate = (node.cpu_seconds() - used) / elapsed, (len(poses) - count) / elapsed
    print(f"mavlink_node: {100 * share:.2f} % of a core at {rate:.1f} poses a second")


def main() -> None:
    rclpy.init()
    with tempfile.TemporaryDirectory() as folder:
        ros = Client(Path(folder))
        try:
            measure(ros)
        finally:
            ros.close()


if __name__ == "__main__":
    main()
