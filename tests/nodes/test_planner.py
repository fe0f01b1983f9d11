"""The planner's main job: a plan in, its schedule out."""

import os
import pathlib

import pytest
from client import ERROR, LATCHED, OK, WARN
from messages import (
    Planner,
    Trajectory,
    odometry,
    out_and_back,
    path,
    seconds,
    speed,
    trajectory,
    waypoints,
)
from nav_msgs.msg import Odometry, Path
from pytest import approx
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray


def test_a_plan_gives_its_schedule_and_a_late_subscriber_gets_every_output(ros):
    planner, start = Planner(ros), int(ros.now()) + 100
    schedule = planner.plan(path(out_and_back(), start))
    assert waypoints(schedule) == [(0, 3, 0, 0.6), (10, 9, 0, -0.6), (20, 3, 0, 0)]
    assert (seconds(schedule.header.stamp), schedule.header.frame_id) == (start, "map")
    assert all(point.transforms[0].rotation.w == 1 for point in schedule.points)

    topics = {"schedule": Trajectory, "speed": Float64, "path": Path, "markers": MarkerArray}
    late = {name: ros.listen(kind, f"ugv/{name}", LATCHED) for name, kind in topics.items()}
    ros.wait(lambda: all(late.values()))
    assert late["schedule"] == [schedule] and late["speed"][0].data == 0.6
    poses = [(seconds(p.header.stamp) - start, p.pose.position.x) for p in late["path"][0].poses]
    assert poses == [(0, 3), (10, 9), (20, 3)]
    markers = {marker.ns: marker.points for marker in late["markers"][0].markers}
    assert set(markers) == {"flight", "track", "turns"} and [p.x for p in markers["turns"]] == [9]
    status = planner.process.status(level=OK, state="planned", speed="0.6", turns="1")
    assert 0 < float(status["solve_time"]) < 10


def test_a_new_plan_and_each_new_option_replan(ros):
    planner = Planner(ros)
    assert speed(planner.plan(path(out_and_back()))) == approx(0.6)
    assert speed(planner.plan(trajectory(out_and_back(16)))) == approx(1.0)
    assert speed(planner.set(tether_length=8.5)) == approx(0.1)
    assert speed(planner.set(margin=3.5)) == approx(1.0)
    assert speed(planner.set(anchor_height=1.0)) == approx(0.8)
    assert speed(planner.set(start=[0.0, 0.0])) == approx(1.2)
    assert speed(planner.set(ground="plane")) == approx(1.2, rel=0.0011)
    assert speed(planner.set(max_accel=2.0)) > 1.2 and waypoints(planner.schedules[-1])[0][3] == 0


def test_an_impossible_plan_withdraws_the_schedule_and_a_good_one_recovers(ros):
    planner = Planner(ros)
    speeds = ros.listen(Float64, "ugv/speed", LATCHED)
    planner.plan(path(out_and_back()))
    status = planner.refuses(
        path([(0, 0, 0, 4), (10, 0, 0, 6)]), "the least tether that works is 6 m"
    )
    assert "t = 5.00 s" in status["message"]
    ros.wait(lambda: speeds and speeds[-1].data == 0)
    assert speed(planner.plan(path(out_and_back()))) == approx(0.6)
    planner.process.status(level=OK)

    assert not planner.set(tether_length=3.0).points
    planner.process.status(level=ERROR)
    assert speed(planner.set(tether_length=5.0)) == approx(0.6)
    assert not planner.set(max_speed=0.3).points
    planner.process.status("`max_speed` is too low", level=ERROR)


def test_a_real_flight_takes_the_reference_speed(ros):
    if "REFERENCE_DATA" not in os.environ:
        pytest.skip("needs the EuRoC flight, in REFERENCE_DATA")
    file = pathlib.Path(os.environ["REFERENCE_DATA"], "plans/timed/euroc-v2-03-vio-estimate.txt")
    rows = [
        [float(cell) for cell in line.split()[:4]] for line in file.read_text().splitlines()[1:]
    ]
    assert len(rows) == 1905
    planner = Planner(ros, tether_length=3.6, track=[-10, 0, 10, 0])
    schedule = planner.plan(path(rows))
    assert (round(speed(schedule), 6), len(schedule.points)) == (0.066516, 4)
    planner.process.status(turns="2")
    assert not planner.set(tether_length=3.5).points
    planner.process.status("3.507 m", level=ERROR)


def drive(ros, state):
    """Publishes the odometry that `state` gives for each time, at 50 Hz."""
    publisher = ros.publisher(Odometry, "ugv/odom")
    timer = ros.node.create_timer(0.02, lambda: publisher.publish(state(ros.now())))
    ros.spin(0.2)
    return timer


def test_a_flight_under_way_is_cut_and_planned_from_the_robots_position_and_velocity(ros):
    planner = Planner(ros, max_accel=1, profile="variable", odom_timeout=2)
    start = ros.now() - 2
    # Facing west and backing up is driving east.
    drive(ros, lambda t: odometry(t, 2 + 0.4 * (t - start), heading=3.141592653589793, speed=-0.4))
    sent = ros.now()
    schedule = planner.plan(path(out_and_back(), start))
    begins = seconds(schedule.header.stamp)
    assert sent - 1e-3 <= begins <= ros.now()
    assert waypoints(schedule)[0] == approx((0, 2 + 0.4 * (begins - start), 0, 0.4), abs=1e-4)
    planner.process.status(level=OK, odometry="fresh")


def test_odometry_replans_only_when_the_margin_is_at_risk(ros):
    planner, place = Planner(ros, tether_length=5.5, margin=0.5, odom_timeout=2), [2.0, 1.0]
    drive(ros, lambda t: odometry(t, *place))
    flight = [(t, x, 1, z) for t, x, _, z in out_and_back()]
    assert waypoints(planner.plan(path(flight, ros.now() + 20)))[0] == approx((0, 2, 1, 0.7))
    place[0] = 1.8
    assert planner.stays_quiet(1.5)
    replanned = planner.after(lambda: place.__setitem__(0, 1.0))
    assert waypoints(replanned)[0] == approx((0, 1, 1, 0.8))


@pytest.mark.parametrize(
    ("state", "why"),
    [
        (lambda t: odometry(t - 5, 1), "stale"),
        (lambda t: odometry(t, 1, frame="odom"), 'frame "odom"'),
        (lambda t: odometry(t, float("nan")), "not finite"),
    ],
)
def test_odometry_that_cannot_be_trusted_is_a_diagnostic_and_is_not_used(ros, state, why):
    planner = Planner(ros)
    drive(ros, state)
    assert waypoints(planner.plan(path(out_and_back(), ros.now() + 20)))[0] == approx(
        (0, 3, 0, 0.6)
    )
    planner.process.status(why, level=WARN, odometry="unusable")
