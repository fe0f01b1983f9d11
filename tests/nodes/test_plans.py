"""Plans as they really arrive."""

import copy
import itertools
import math

import pytest
from client import BEST_EFFORT, LATCHED, OK, RELIABLE, WARN
from messages import (
    Planner,
    Trajectory,
    out_and_back,
    path,
    seconds,
    speed,
    trajectory,
    untimed,
    waypoints,
)
from nav_msgs.msg import Path
from pytest import approx

PUBLISHERS = {"best-effort": BEST_EFFORT, "reliable": RELIABLE, "latched": LATCHED}


@pytest.mark.parametrize("kind", PUBLISHERS)
def test_one_message_plans_once_and_in_a_burst_the_last_wins(ros, kind):
    planner = Planner(ros, qos=PUBLISHERS[kind])
    assert speed(planner.plan(path(out_and_back()))) == approx(0.6)
    assert planner.stays_quiet() and planner.process.status(solves="1")

    for message in [path(out_and_back(13 + index / 100)) for index in range(1, 201)]:
        planner.send(message)
        if kind == "best-effort":
            # Nothing resends what a full queue drops, so this publisher must not flood it.
            ros.spin(0.002)
    ros.wait(lambda: speed(planner.schedules[-1]) == approx(0.9))
    assert planner.stays_quiet()


def test_a_plan_latched_before_the_start_is_picked_up_even_by_a_restarted_planner(ros):
    publisher = ros.publisher(Path, "uav/plan", LATCHED, readers=0)
    publisher.publish(path(out_and_back(16)))
    publisher.publish(path(out_and_back()))
    schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
    for _ in range(2):
        schedules.clear()
        planner = ros.start("planner", tether_length=5)
        ros.wait(lambda: schedules and speed(schedules[-1]) == approx(0.6))
        assert all(schedule.points for schedule in schedules)
        planner.popen.kill()


def test_stamps_that_are_not_times_leave_the_timing_to_uav_speed(ros):
    planner, now = Planner(ros), int(ros.now())
    planner.refuses(path(untimed(out_and_back())), "set `uav_speed`")
    assert speed(planner.set(uav_speed=2.4)) == approx(1.2)
    assert now <= seconds(planner.schedules[-1].header.stamp) <= ros.now()

    for far, stamps in enumerate(
        [(now, now, now), (now, now + 1e-6, now + 3e-6), (now, now + 9, now + 5)], 13
    ):
        rows = [(t, *row[1:]) for t, row in zip(stamps, out_and_back(far), strict=True)]
        schedule = planner.plan(path(rows, header=now + 7))
        assert (
            speed(schedule) == approx((far - 6) * 2.4 / far)
            and seconds(schedule.header.stamp) == now + 7
        )
    planner.process.status("not times", level=WARN)
    assert speed(planner.plan(trajectory(untimed(out_and_back())))) == approx(1.2)


def test_a_timed_plan_with_one_bad_stamp_is_refused_and_not_timed_anew(ros):
    planner = Planner(ros, uav_speed=1)
    rows = [(2 * i, i, 0, 4) for i in range(10)]
    for bad in (3, 0, 13, 9e6):
        assert planner.plan(path(rows, ros.now() + 100)).points
        damaged = [*rows[:5], (bad, 5, 0, 4), *rows[6:]]
        planner.refuses(path(damaged, ros.now() + 100), " pose 5, " if bad > 12 else "pose 5 is")


def test_stamps_may_be_relative_or_stale(ros):
    planner, now = Planner(ros, uav_speed=9), int(ros.now())
    for message, start in [
        (path(out_and_back(), header=now + 50), now + 50),
        (path(out_and_back(), start=1, header=now + 50), now + 51),
        (trajectory(out_and_back(), header=now + 60), now + 60),
        (path(out_and_back(), start=now - 3600, header=now), now - 3600),
    ]:
        schedule = planner.plan(message)
        assert (speed(schedule), seconds(schedule.header.stamp)) == (approx(0.6), start)
    planner.process.status("already over", level=WARN)
    assert now <= seconds(planner.plan(path(out_and_back())).header.stamp) <= ros.now()


def test_repeated_times_and_points_do_no_harm(ros):
    planner = Planner(ros, uav_speed=1.2, profile="variable")
    for last in [(20, 0, 0, 4), (20, 0.01, 0, 4), (20, 2, 0, 4)]:
        assert speed(planner.plan(trajectory([*out_and_back(), last]))) == approx(0.6)
    twice = [*out_and_back(), (20, 0, 0, 4), (20, 2.5, 0, 4)]
    assert speed(planner.plan(trajectory(twice))) == approx(0.6)
    for gap in [0, 1e-15, 1e-12, 1e-9, 1e-7, 1e-6, 1e-5]:
        rows = [(0, x + step * gap, 0, z) for _, x, _, z in out_and_back() for step in range(3)]
        schedule = planner.plan(path(rows))
        times = [t for t, *_ in waypoints(schedule)]
        assert speed(schedule) == approx(0.6, abs=1e-5) and times == sorted(set(times))


def test_one_pose_is_a_hover_and_no_pose_is_a_cancellation(ros):
    planner = Planner(ros)
    assert waypoints(planner.plan(path([(0, 1, 2, 3)]))) == [(0, 1, 2, 0)]
    for empty in [Path(), Trajectory()]:
        planner.plan(path(out_and_back()))
        assert not planner.plan(empty).points
        planner.process.status("cancelled", level=OK, state="idle")
    planner.process.set(tether_length=6.0)
    assert planner.stays_quiet()


def test_a_trajectory_needs_the_drones_transform_at_each_point(ros):
    planner, message = Planner(ros), trajectory(out_and_back())
    for point, other in zip(message.points, trajectory(out_and_back(16)).points, strict=True):
        point.transforms.extend(other.transforms)
    assert speed(planner.plan(message)) == approx(0.6)
    planner.process.status("several joints", level=WARN)
    message.joint_names = ["gimbal", "uav"]
    assert speed(planner.plan(message)) == approx(1.0)
    message.points[1].transforms = []
    planner.refuses(message, "point 1 has no transform")
    planner.refuses(trajectory([(0, 0, 0, 4), (5, 1, 0, 4), (4, 2, 0, 4)]), "point 2: the time")


def test_frames_must_agree_but_for_a_leading_slash(ros):
    planner = Planner(ros)
    assert (
        planner.plan(path(out_and_back(), frame="/map", pose_frame="map")).header.frame_id == "map"
    )
    assert (
        planner.plan(path(out_and_back(), frame="", pose_frame="/site")).header.frame_id == "site"
    )
    mixed = path(out_and_back())
    mixed.poses[2].header.frame_id = "odom\n\x1b[2J"
    planner.refuses(mixed, 'pose 2 is in frame "odom\\n\\u{1b}[2J" and the plan in "map"')
    planner.process.set(frame_id="/world")
    planner.refuses(path(out_and_back()), 'frame "map", and `frame_id` is "world"')
    assert planner.plan(path(out_and_back(), frame="world")).points
    assert planner.plan(path(out_and_back(), frame="")).header.frame_id == "world"


def test_numbers_that_are_not_finite_and_plans_over_the_limit_are_refused(ros):
    planner = Planner(ros, max_poses=1000)
    for index, value in enumerate([math.nan, math.inf, 1e300]):
        assert planner.plan(path(out_and_back())).points
        message = path(out_and_back())
        message.poses[index].pose.position.y = value
        planner.refuses(message, f"pose {index}: y is")
    assert planner.plan(path([(t, 0, 0, 4) for t in range(1000)])).points
    planner.refuses(path([(t, 0, 0, 4) for t in range(1001)]), "1001 poses, over the limit of 1000")


def test_a_plan_sent_again_and_again_leaves_the_schedule_alone(ros):
    planner = Planner(ros, uav_speed=1)
    for first, restamped in [
        (path(out_and_back(), start=ros.now()), True),
        (path(out_and_back(13)), False),
        (trajectory(out_and_back(14), header=ros.now()), False),
        (path(untimed(out_and_back(15)), header=ros.now()), True),
    ]:
        planner.plan(first)
        for _ in range(6):
            again = copy.deepcopy(first)
            again.header.stamp = (
                ros.node.get_clock().now().to_msg() if restamped else again.header.stamp
            )
            planner.send(again)
            assert planner.stays_quiet(0.1)
    planner.send(Path())
    planner.send(first)
    ros.wait(lambda: len(planner.schedules) >= 5 and planner.schedules[-1].points)


def test_plans_that_come_faster_than_they_are_solved_still_get_schedules(ros):
    def orbit(radius):
        return path(
            [(i / 2, radius * math.cos(i / 40), radius * math.sin(i / 40), 9) for i in range(600)]
        )

    planner = Planner(ros, tether_length=20, ground="plane", max_accel=1)
    stream = itertools.cycle([orbit(40), orbit(41)])
    timer = ros.node.create_timer(0.05, lambda: planner.send(next(stream)))
    ros.wait(lambda: any(schedule.points for schedule in planner.schedules))
    timer.cancel()
    planner.send(path([(0, 0, 0, 4)]))
    ros.wait(lambda: len(planner.schedules[-1].points) == 1)
    assert planner.stays_quiet(1)
