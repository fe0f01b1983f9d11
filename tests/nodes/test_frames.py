"""Odometry, poses and plans in other frames than the one that the nodes work in."""

import math

from client import ERROR, LATCHED, OK, ROOT, WARN
from messages import Planner, odometry, out_and_back, path, transforms, waypoints
from nav_msgs.msg import Odometry
from pytest import approx
from scale import whole_flight
from test_closed_loop import Loop
from tf2_msgs.msg import TFMessage
from vehicles import SHUTTLE, Drone, Field


class Localised(Field):
    """The base reports in `odom`, which lies turned and shifted in `map`. The localiser errs."""

    X, Y, YAW = 7.0, -4.0, 2.0

    def __init__(self, ros, drone, **planning):
        self.error, self.tf = 0.0, None
        super().__init__(ros, drone, **planning)

    def report_robot(self):
        self.tf = self.tf or self.ros.publisher(TFMessage, "tf", readers=2)
        dx, dy = self.base.x - self.X, self.base.y - self.Y
        cos, sin = math.cos(self.YAW), math.sin(self.YAW)
        x, y, heading = dx * cos + dy * sin, dy * cos - dx * sin, self.base.heading - self.YAW
        self.odometry.publish(odometry(self.now, x, y, heading, self.base.speed, frame="odom"))
        link = ("map", "odom", self.X + self.error * 0.6, self.Y + self.error * 0.8, self.YAW)
        self.tf.publish(transforms(self.now, link))


@whole_flight
def test_odometry_in_a_turned_frame_keeps_the_tether_across_a_jump_of_the_localiser(ros):
    field = Localised(ros, Drone(SHUTTLE, delay=4)).plan(SHUTTLE).until(22)
    field.planner.status("keeping pace", level=OK, odometry="fresh")
    field.error = 0.3
    field.finish(keeps=1)
    # The robot goes where the localiser takes it to be on its line.
    assert field.base.y == approx(-0.24, abs=0.08)


def test_a_plan_waits_for_its_transform_and_is_brought_along_a_chain(ros):
    planner = Planner(ros, frame_id="map")
    missing = 'no transform from "field" to "map"'
    planner.refuses(path(out_and_back(), ros.now() + 100, frame="field"), missing)
    static = ros.publisher(TFMessage, "tf_static", LATCHED)
    links = [("world", "map", 100, 0, 0), ("world", "field", 100, 50, math.pi / 2)]
    schedule = planner.after(lambda: static.publish(transforms(0, *links)))
    assert schedule.header.frame_id == "map"
    assert [point[1:3] for point in waypoints(schedule)] == [approx((0, y)) for y in (53, 59, 53)]


def test_a_plan_is_transformed_at_its_stamp(ros):
    planner, now = Planner(ros, frame_id="map", transform_timeout=60), int(ros.now())
    moving = ros.publisher(TFMessage, "tf")
    moving.publish(transforms(now - 4, ("map", "odom", 0, 0, 0)))
    moving.publish(transforms(now, ("map", "odom", 8, 0, 0)))
    planner.process.discover()
    schedule = planner.plan(path(out_and_back(), now + 100, header=now - 3, frame="odom"))
    assert waypoints(schedule)[0][1] == approx(3 + 2)


def test_a_missing_or_stale_transform_is_a_diagnostic_that_names_both_frames(ros):
    planner, follower = Planner(ros), ros.start("follower")
    reports = ros.publisher(Odometry, "ugv/odom", readers=2)
    ros.node.create_timer(0.05, lambda: reports.publish(odometry(ros.now(), 0, frame="odom")))
    planner.plan(path(out_and_back(), ros.now() + 100))
    planner.process.status('no transform from "odom" to "map"', level=WARN, odometry="unusable")
    follower.status('no transform from "odom" to "map"', level=ERROR)

    moving = ros.publisher(TFMessage, "tf", readers=2)
    link = ("map", "odom", 3, 0, 0)
    timer = ros.node.create_timer(0.1, lambda: moving.publish(transforms(ros.now(), link)))
    planner.process.status(level=OK, odometry="fresh")
    follower.status(level=OK, state="following")
    timer.cancel()
    for process in (planner.process, follower):
        process.status('transform from "odom" to "map" is stale')


@whole_flight
def test_the_simulation_publishes_a_drifting_odom_frame_and_the_tether_holds(ros):
    drift = {"odom_frame": "odom", "odom_offset": [5, -3, 1], "odom_drift": [0.02, 0.01, 0.002]}
    loop = Loop(ros, ROOT / "examples/inspection.csv", 11, **drift)
    reports, links = ros.listen(Odometry, "ugv/odom"), ros.listen(TFMessage, "tf")
    loop.holds()
    pairs = [(link.header.frame_id, link.child_frame_id) for link in links[-1].transforms]
    assert reports[-1].header.frame_id == "odom"
    assert pairs == [("map", "odom"), ("odom", "base_link"), ("map", "uav")]
    assert links[-1].transforms[0].transform.translation.x > 6.7
