"""The planner and the follower keep the tether for a drone that the test flies."""

import math

from client import ERROR, LATCHED, OK, WARN
from messages import Planner, odometry, out_and_back, path, waypoints
from nav_msgs.msg import Odometry
from pytest import approx
from scale import whole_flight
from std_msgs.msg import Float64
from vehicles import COUNTDOWN, SHUTTLE, STEP, TETHER, Drone, Field


def test_the_robot_waits_for_a_late_drone_and_the_drone_and_the_winch_are_told(ros):
    field = Field(ros, Drone(SHUTTLE, delay=15)).plan(SHUTTLE).until(15)
    assert math.hypot(field.base.x, field.base.y) < 0.1
    field.until(35).planner.status("keeping pace", level=OK, state="planned", drone="watched")
    assert float(field.status()["progress"]) == approx(20, abs=0.1)
    assert field.slacks[-1].data == approx(field.slack(), abs=0.1)
    assert field.lengths[-1].data == approx(TETHER - field.slack(), abs=0.1)
    field.finish()
    assert all(schedule.points for schedule in field.schedules)
    assert min(map(len, (field.limits, field.slacks, field.lengths))) >= 20 * (69 + COUNTDOWN)
    # The robot follows, so the drone at 1 m/s is never held back.
    assert min(field.flown_limits) > 1


@whole_flight
def test_the_tether_holds_for_a_drone_that_waits_at_the_far_end(ros):
    flown = [*SHUTTLE[:3], (48, 24, 0, 4), (72, 0, 0, 4)]
    Field(ros, Drone(flown), topic="uav/pose").plan(SHUTTLE).finish()


def test_a_drone_at_two_and_a_half_times_its_pace_is_slowed_by_the_limit(ros):
    field = Field(ros, Drone(SHUTTLE, pace=2.5, obeys=True), uav_obeys="true")
    field.plan(SHUTTLE).finish(keeps=0.9)
    assert min(limit.data for limit in field.limits) < 1.2


@whole_flight
def test_the_tether_holds_when_the_plan_is_replaced_by_an_impossible_one(ros):
    field = Field(ros, Drone(SHUTTLE)).plan(SHUTTLE).until(12)
    field.plan([*SHUTTLE[:3], (40, 24, 0, 16)]).until(16)
    field.planner.status("reach at t = 32.00 s", level=ERROR, state="refused")
    field.finish(keeps=2.5).planner.status("escorting", level=ERROR)
    assert all(schedule.points for schedule in field.schedules)


@whole_flight
def test_a_drone_with_no_plan_is_escorted(ros):
    field = Field(ros, Drone(SHUTTLE, pace=0.9), escort="true")
    field.finish(keeps=2.5).planner.status(level=OK, state="escorting")


@whole_flight
def test_the_drone_is_held_while_the_robot_is_stuck(ros):
    field = Field(ros, Drone(SHUTTLE, obeys=True), uav_obeys="true").plan(SHUTTLE).until(14)
    field.base.stuck = True
    assert field.until(24).limits[-1].data == 0
    assert field.status()["level"] == WARN and "told to hold" in field.status()["message"]
    field.base.stuck = False
    field.finish()


@whole_flight
def test_a_drone_that_is_not_seen_is_held_within_a_second_and_then_flies_on(ros):
    field = Field(ros, Drone(SHUTTLE, obeys=True), uav_obeys="true").plan(SHUTTLE).until(20)
    field.drone.seen = False
    assert field.until(20.9).limits[-1].data == 0
    field.until(30).planner.status("no longer seen", level=ERROR, state="lost", drone="lost")
    assert field.base.speed == approx(0, abs=0.02) and field.limits[-1].data == 0
    field.drone.seen = True
    field.finish()


@whole_flight
def test_a_plan_file_is_flown_from_when_the_drone_sets_off(ros, tmp_path):
    file = tmp_path / "shuttle.csv"
    file.write_text("x,y,z\n" + "".join(f"{x},{y},{z}\n" for _, x, y, z in SHUTTLE))
    field = Field(ros, Drone(SHUTTLE, delay=8), topic="uav/pose", plan_file=file, uav_speed=1)
    [result] = field.planner.try_set(plan_file=str(tmp_path / "missing.plan"))
    assert "missing.plan" in result.reason and not result.successful
    field.until(8).planner.status("keeping pace", level=OK, progress="0")
    field.finish()


def test_a_wild_pose_is_counted_and_named_at_once(ros):
    field = Field(ros, Drone(SHUTTLE)).plan(SHUTTLE).until(10)
    assert (field.status()["level"], field.status()["rejected_poses"]) == (OK, "0")
    field.drone.error = 8
    field.step()
    field.drone.error = 0
    field.planner.status("jumped", level=WARN, rejected_poses="1")
    assert field.until(13).status()["level"] == OK and "jumped" in field.status()["last_rejection"]
    assert min(field.flown_limits) > 1


def test_the_autopilots_target_settles_the_lap(ros):
    twice = [*SHUTTLE, (76, 24, 0, 4), (100, 0, 0, 4)]
    field = Field(ros, Drone(SHUTTLE)).plan(twice).until(14)
    targets = ros.publisher(Float64, "uav/target", LATCHED)
    assert float(field.status()["progress"]) == approx(14, abs=0.1)
    targets.publish(Float64(data=76.0))
    field.planner.discover()
    assert float(field.until(15).status()["progress"]) == approx(63, abs=0.1)
    targets.publish(Float64(data=math.nan))
    field.planner.discover()
    assert "off its path" in field.until(16).status()["message"]


@whole_flight
def test_a_tether_that_is_longer_than_the_geometry_explains_holds_the_drone(ros):
    field = Field(ros, Drone(SHUTTLE, obeys=True), uav_obeys="true").plan(SHUTTLE).until(8)
    winch = ros.publisher(Float64, "winch/measured")

    def measure(seconds, extra):
        for _ in range(round(seconds / STEP)):
            winch.publish(Float64(data=TETHER - field.slack() + extra))
            field.step()

    measure(3, extra=1)
    assert field.status()["level"] == OK and field.limits[-1].data > 1
    measure(1.3, extra=2)
    assert field.status()["level"] == ERROR and "snag" in field.status()["message"]
    assert field.until(18).limits[-1].data == 0
    measure(2, extra=0)
    assert field.status()["level"] == OK
    field.finish()


def test_a_waiting_robot_turns_to_face_its_way_with_no_long_wait_in_the_schedule(ros):
    field = Field(ros, Drone(SHUTTLE, delay=20), uav_obeys="true")
    field.base.heading = 1.2
    field.plan(SHUTTLE).until(5)
    assert abs(math.sin(field.base.heading)) < 0.2 and math.hypot(field.base.x, field.base.y) < 0.01
    assert max(sent.points[-1].time_from_start.sec for sent in field.schedules) < 10


def test_an_unwatched_drone_gets_no_limit_and_its_winch_keeps_the_clock(ros):
    planner = Planner(ros, tether_length=12, tether_mass=0.016, winch_tension=5)
    limits, lengths = ros.listen(Float64, "uav/speed_limit"), ros.listen(Float64, "winch/length")
    poses = ros.publisher(Odometry, "uav/odom")
    ros.node.create_timer(0.05, lambda: poses.publish(odometry(ros.now(), 0, frame="elsewhere")))
    hover = [(0, 6, 0, 8), (60, 6, 0, 8)]
    planner.process.set(start=[0.0, 0.0])
    assert waypoints(planner.plan(path(hover, ros.now()))) == [(0, 0, 0, 0), (60, 0, 0, 0)]
    planner.process.status('pose is in frame "elsewhere"', level=WARN, drone="unusable")
    limits.clear()
    ros.spin(0.5)
    limits.clear()
    # The straight distance is 10 m, and the sag adds a little.
    assert 10.001 < ros.wait(lambda: lengths)[-1].data < 10.1 and planner.stays_quiet()
    assert not limits
    assert not planner.plan(path([(t, x, y, 20) for t, x, y, _ in out_and_back()])).points
