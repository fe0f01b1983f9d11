"""What other people's robots publish, each in the closed loop."""

import math

import numpy as np
import pytest
import yaml
from client import ERROR, LATCHED, OK, ROOT, WARN
from geometry_msgs.msg import PoseStamped, TransformStamped
from messages import odometry, put, transforms
from nav_msgs.msg import OccupancyGrid, Odometry
from pytest import approx
from std_msgs.msg import String
from test_sites import crate, grid
from tf2_msgs.msg import TFMessage
from vehicles import TETHER, Drone, Field

# Up to 4 m, and out 20 m at 1 m/s. The robot must drive 13 m.
OUTWARDS = [(0, 0, 0, 0), (3, 0, 0, 4), (23, 20, 0, 4)]


def rigid(place=(0, 0, 0), roll=0.0, pitch=0.0, yaw=0.0):
    """A transform, as a matrix."""
    matrix = np.eye(4)
    for (i, j), angle in [((0, 1), yaw), ((2, 0), pitch), ((1, 2), roll)]:
        turn = np.eye(4)
        turn[i, i] = turn[j, j] = math.cos(angle)
        turn[i, j], turn[j, i] = -math.sin(angle), math.sin(angle)
        matrix = matrix @ turn
    matrix[:3, 3] = place
    return matrix


def write(matrix, position, rotation):
    put(position, *matrix[:3, 3])
    # The quaternion is the first eigenvector of this matrix (Bar-Itzhack, 2000).
    r = matrix[:3, :3]
    skew = np.array([r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]])
    k = np.block([[r + r.T - np.trace(r) * np.eye(3), skew[:, None]], [skew, np.trace(r)]])
    rotation.x, rotation.y, rotation.z, rotation.w = map(float, np.linalg.eigh(k)[1][:, -1])


class Mounted(Field):
    """The odometry is of a `lidar` at `mount` on the base. Its frame lies at `odom`."""

    def __init__(self, ros, mount, odom, **planning):
        self.mount, self.odom, self.static = mount, odom, None
        super().__init__(ros, Drone(OUTWARDS), **planning)

    def report_robot(self):
        if not self.static:
            self.static, message = (
                self.ros.publisher(TFMessage, "tf_static", LATCHED, 2),
                TFMessage(),
            )
            for parent, child, at in [
                ("base_link", "lidar", self.mount),
                ("map", "odom", self.odom),
            ]:
                link = TransformStamped(child_frame_id=child)
                link.header.frame_id = parent
                write(at, link.transform.translation, link.transform.rotation)
                message.transforms.append(link)
            self.static.publish(message)
        base, message = self.base, odometry(self.now, 0, frame="odom")
        message.child_frame_id, pose = "lidar", message.pose.pose
        sensor = (
            np.linalg.inv(self.odom) @ rigid((base.x, base.y, 0), yaw=base.heading) @ self.mount
        )
        write(sensor, pose.position, pose.orientation)
        turning = np.array([0, 0, self.commands[-1].twist.angular.z if self.commands else 0])
        moving = np.array([base.speed, 0, 0]) + np.cross(turning, self.mount[:3, 3])
        put(message.twist.twist.linear, *self.mount[:3, :3].T @ moving)
        put(message.twist.twist.angular, *self.mount[:3, :3].T @ turning)
        self.odometry.publish(message)


@pytest.mark.parametrize(
    ("mount", "odom"),
    [
        pytest.param(rigid((-0.4, 0.2, 0.5), yaw=math.pi), rigid(), id="backwards"),
        pytest.param(rigid(pitch=0.44), rigid((1, 2, 0.5), pitch=0.44, yaw=1), id="pitched"),
    ],
)
def test_odometry_of_a_sensor_is_carried_to_the_base(ros, mount, odom):
    field = Mounted(ros, mount, odom).plan(OUTWARDS).finish()
    assert field.slacks[-1].data == approx(field.slack(), abs=0.05) and abs(field.base.y) < 0.1
    field.planner.status(level=OK)
    field.follower.status(level=OK)


class OffCentre(Field):
    def slack(self):
        base = self.base
        winch = rigid((base.x, base.y, 0), yaw=base.heading) @ [-0.8, 0.3, 0, 1]
        return TETHER - math.dist(self.drone.position(), winch[:3])


def test_a_winch_that_is_off_the_centre_keeps_the_margin(ros):
    field = OffCentre(ros, Drone(OUTWARDS), anchor_offset=[-0.8, 0.3]).plan(OUTWARDS).finish()
    assert field.slacks[-1].data == approx(field.slack(), abs=0.05)
    assert field.lengths[-1].data == approx(TETHER - field.slack(), abs=0.05)


class Mislabelled(Field):
    """The drone's pose is from home but names `base_link`, which a localiser ties to the robot."""

    label, tf = "base_link", None

    def report_robot(self):
        self.tf = self.tf or self.ros.publisher(TFMessage, "tf", readers=2)
        base = self.base
        self.tf.publish(transforms(self.now, ("map", "base_link", base.x, base.y, base.heading)))
        super().report_robot()


def test_uav_frame_replaces_a_wrong_label_which_is_otherwise_warned_of(ros):
    field = Mislabelled(ros, Drone(OUTWARDS), topic="uav/pose").plan(OUTWARDS).until(-2)
    field.planner.status("set `uav_frame`", level=WARN)
    field.planner.set(uav_frame="map")
    field.finish().planner.status(level=OK)
    assert field.slacks[-1].data == approx(field.slack(), abs=0.05)


def test_another_type_on_a_topic_is_named(ros):
    planner, follower = ros.start("planner", tether_length=5), ros.start("follower")
    wrong = [(PoseStamped, "uav/odom"), (String, "uav/plan"), (PoseStamped, "ugv/odom")]
    publishers = [ros.node.create_publisher(kind, topic, 1) for kind, topic in wrong]
    planner.status('uav/plan is published as "std_msgs/msg/String"', level=WARN)
    planner.status('uav/odom is published as "geometry_msgs/msg/PoseStamped"', level=WARN)
    follower.status("give nav_msgs/msg/Odometry", level=WARN)
    for publisher in publishers:
        ros.node.destroy_publisher(publisher)
    ros.publisher(Odometry, "ugv/odom", readers=2)
    planner.status(level=OK)
    follower.status(level=OK)


def live_map(value):
    message = grid(crate)
    cells = ((column / 2 - 10, row / 2 - 10) for row in range(40) for column in range(80))
    message.data = [100 if crate(x, y - 3) else value(x, y) for x, y in cells]
    return message


def in_the_plane(ros, message):
    field = Field(ros, Drone(OUTWARDS), ground="plane")
    field.maps = ros.publisher(OccupancyGrid, "map", LATCHED)
    field.maps.publish(message)
    field.planner.discover()
    return field.until(-2).plan(OUTWARDS).until(-1)


def test_a_grey_floor_inflation_and_an_unknown_edge_are_refused_by_name_and_then_driven(ros):
    def value(x, y):
        return -1 if x >= 14 else 60 if math.hypot(x - 10, y - 3) < 4 else 2

    field = in_the_plane(ros, live_map(value))
    status = field.planner.status("`map_threshold`", level=ERROR, state="refused")
    assert "`map_unknown: free`" in status["message"]
    shipped = yaml.safe_load((ROOT / "config/nav2.yaml").read_text())["/**/planner"]
    field.planner.set(map_threshold=shipped["ros__parameters"]["map_threshold"])
    field.until(-0.5).planner.status("cells from 65 up", level=ERROR)
    field.planner.set(map_unknown=shipped["ros__parameters"]["map_unknown"])
    field.finish().planner.status(level=OK)


def test_unknown_cells_under_the_robot_are_free_and_stay_so(ros):
    blind_spot = live_map(lambda x, y: -1 if -0.5 <= x < 0.5 and -0.5 <= y < 0.5 else 0)
    field = in_the_plane(ros, blind_spot)
    field.planner.status(level=OK, state="planned")
    field.finish().planner.status(level=OK)


def test_a_base_that_cannot_turn_on_the_spot_is_reported(ros):
    northwards = [(t, y, x, z) for t, x, y, z in OUTWARDS]
    field = Field(ros, Drone(northwards))
    field.base.curvature = 1.0
    field.plan(northwards).until(2)
    field.follower.status("turn on the spot", level=WARN)
    field.base.curvature = None
    field.until(5).follower.status(level=OK)
    field.base.stuck = True
    field.until(9).follower.status("does not drive", level=WARN)
