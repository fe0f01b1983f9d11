"""Every kind of publisher is heard, once, and none is told of an incompatible QoS."""

import pytest
from client import BEST_EFFORT, LATCHED, RELIABLE
from messages import Trajectory, out_and_back, path, speed, trajectory
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from pytest import approx
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from tf2_msgs.msg import TFMessage

KINDS = {
    "default": RELIABLE,
    "best-effort": BEST_EFFORT,
    "latched": LATCHED,
    "latched best-effort": QoSProfile(
        depth=1,
        reliability=ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    ),
}
INPUTS = {
    "uav/plan": Path,
    "uav/trajectory": Trajectory,
    "ugv/road": Path,
    "map": OccupancyGrid,
    "ugv/odom": Odometry,
    "uav/odom": Odometry,
    "tf": TFMessage,
}


def watched_publisher(ros, kind, topic, qos, events):
    callbacks = PublisherEventCallbacks(incompatible_qos=events.append)
    publisher = ros.node.create_publisher(kind, topic, qos, event_callbacks=callbacks)
    ros.wait(publisher.get_subscription_count)
    return publisher


def debug(ros):
    return f"{ros.namespace[1:]}:=debug"


def plans_heard(planner):
    return planner.log().count("bytes on uav/")


@pytest.mark.parametrize("kind", KINDS)
def test_a_publisher_is_heard_once_with_no_incompatible_qos(ros, kind):
    planner, events = ros.start("planner", "--log-level", debug(ros), tether_length=5), []
    schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
    publishers = {
        topic: watched_publisher(ros, message, topic, KINDS[kind], events)
        for topic, message in INPUTS.items()
    }
    planner.discover()
    publishers["uav/plan"].publish(path(out_and_back()))
    assert speed(ros.wait(lambda: schedules)[0]) == approx(0.6)
    publishers["uav/trajectory"].publish(trajectory(out_and_back(16)))
    ros.wait(lambda: speed(schedules[-1]) == approx(1.0))
    ros.spin(0.5)
    assert plans_heard(planner) == 2 and not events and "QoS" not in planner.log()
    assert {publisher.get_subscription_count() for publisher in publishers.values()} == {1}


@pytest.mark.parametrize("kind", KINDS)
def test_the_follower_takes_any_schedule_with_no_incompatible_qos(ros, kind):
    follower, events = ros.start("follower"), []
    publisher = watched_publisher(ros, Trajectory, "ugv/schedule", KINDS[kind], events)
    follower.discover()
    publisher.publish(trajectory([(0, 0, 0, 0), (100, 1, 0, 0)], ros.now()))
    follower.status(state="no_odometry")
    assert not events


def test_publishers_of_all_kinds_side_by_side_are_each_heard_once(ros):
    planner = ros.start("planner", "--log-level", debug(ros), tether_length=5)
    schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
    publishers = [
        ros.publisher(Path, "uav/plan", qos, readers)
        for qos, readers in [(BEST_EFFORT, 1), (RELIABLE, 2), (LATCHED, 3)]
    ]
    for far, publisher in enumerate([*publishers, *reversed(publishers)], 12):
        publisher.publish(path(out_and_back(far)))
        ros.wait(lambda far=far: schedules and speed(schedules[-1]) == approx((far - 6) / 10))
    ros.spin(0.5)
    assert plans_heard(planner) == len(schedules) == 6


@pytest.mark.parametrize(
    ("rule", "topic"),
    [
        ("uav/plan:=mission", "mission"),
        ("planner:uav/plan:=~/in", "planner/in"),
        ("rostopic://{ns}/uav/plan:={ns}/far/plan", "far/plan"),
        ("follower:uav/plan:=mission", "uav/plan"),
    ],
)
def test_a_remapped_topic_is_found(ros, rule, topic):
    ros.start("planner", "-r", rule.format(ns=ros.namespace), tether_length=5)
    schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
    ros.publisher(Path, topic).publish(path(out_and_back()))
    assert speed(ros.wait(lambda: schedules)[0]) == approx(0.6)
