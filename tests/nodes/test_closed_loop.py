"""All three nodes together, with the lag, the noise and the margin of config/husky.yaml."""

import itertools
import math
import statistics

from client import ERROR, LATCHED, LOCKSTEP, OK, RELIABLE, ROOT
from messages import Trajectory, path, seconds
from nav_msgs.msg import Odometry, Path
from pytest import approx
from rosgraph_msgs.msg import Clock
from scale import whole_flight
from std_msgs.msg import Float64, Header
from visualization_msgs.msg import MarkerArray

HUSKY = ("--params-file", ROOT / "config/husky.yaml")
# Real seconds after which a run is taken to hang.
PATIENCE = 280
# The states of a follower that has a schedule.
FOLLOWS = ("following", "done")


class Loop:
    """The test is a party to the clock too, so it misses nothing, and can stop it at any time."""

    def __init__(self, ros, flight, tether, follower=True, planning=None, **scene):
        self.ros, self.now, self.stop_at = ros, 0, 0
        self.planner = ros.start(
            "planner", *HUSKY, tether_length=tether, **LOCKSTEP, **(planning or {})
        )
        driver = ros.start("follower", *HUSKY, **LOCKSTEP) if follower else None
        scene = {"time_scale": 50, "wait_for": 2 + follower, **scene}
        self.sim = ros.start("sim", *HUSKY, flight=flight, tether_length=tether, **scene)
        self.schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
        self.lengths = ros.listen(Float64, "tether/length")
        plans = ros.listen(Path, "uav/plan", LATCHED)
        self.answers = ros.node.create_publisher(Header, "lockstep", RELIABLE)
        ros.node.create_subscription(Clock, "clock", self.tick, RELIABLE)
        ros.wait(lambda: self.schedules and plans and self.lengths, PATIENCE)
        self.planner.status(odometry="fresh", timeout=PATIENCE)
        if driver:
            ros.wait(lambda: driver.status(timeout=PATIENCE)["state"] in FOLLOWS, PATIENCE)
        self.start = seconds(plans[0].poses[0].header.stamp)

    def tick(self, message):
        self.now = seconds(message.clock)
        if self.now < self.stop_at:
            self.answers.publish(Header(stamp=message.clock, frame_id="test"))

    def until(self, t):
        """Runs the clock until `t` seconds into the flight."""
        self.stop_at = self.start + t
        self.ros.wait(lambda: self.now >= self.stop_at, PATIENCE)

    def holds(self):
        self.stop_at = math.inf
        report = self.sim.status(state="done", timeout=PATIENCE)
        self.stop_at = 0
        print({key: report[key] for key in ("longest_tether", "least_slack", "tracking_error")})
        assert report["level"] == OK and float(report["least_slack"]) > 0, report
        assert all(schedule.points for schedule in self.schedules)
        longest = max(length.data for length in self.lengths)
        assert longest == approx(float(report["longest_tether"]), abs=0.02)
        return report


@whole_flight
def test_the_tether_holds_when_it_is_shortened_and_the_plan_is_replaced_in_mid_flight(ros):
    loop = Loop(ros, ROOT / "examples/inspection.csv", 11, heading=2.0)
    markers, plans = (
        ros.listen(MarkerArray, "sim/markers"),
        ros.publisher(Path, "uav/plan", readers=2),
    )
    loop.until(15)
    loop.planner.set(tether_length=10)
    loop.sim.set(tether_length=10)
    loop.until(30)
    # The same as the file's until 45 s, and then away to the east instead of back to the west.
    replaced = [
        (27, 24, 1, 8),
        (37, 8, 2, 8),
        (41, 14, 2, 8),
        (45, 14, 2, 8),
        (70, 34, 1, 6),
        (85, 20, 0, 5),
    ]
    solves = int(loop.planner.status()["solves"])
    plans.publish(path(replaced, loop.start))
    ros.wait(lambda: int(loop.planner.status()["solves"]) > solves, PATIENCE)
    loop.sim.discover()
    assert float(loop.holds()["longest_tether"]) > 9.5
    assert max(sent.points[0].transforms[0].translation.x for sent in loop.schedules) > 25
    assert len(loop.schedules) >= 3 and "tether" in {marker.ns for marker in markers[-1].markers}


@whole_flight
def test_the_tether_holds_on_a_survey_wider_than_its_reach(ros):
    loop = Loop(ros, ROOT / "examples/survey.csv", 14, planning={"ground": "plane"})
    loop.holds()
    assert not loop.planner.try_set(ground="line")[0].reason
    ys = [point.transforms[0].translation.y for point in loop.schedules[0].points]
    assert max(ys) - min(ys) > 10


def test_with_the_follower_off_the_simulation_reports_the_overrun(ros, tmp_path):
    mission = tmp_path / "east.waypoints"
    mission.write_text("QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 400 1\n1 0 3 16 0 0 0 0 47 8.0002 4 1\n")
    loop = Loop(ros, mission, 6, follower=False, uav_speed=1, exit_when_done="true")
    loop.stop_at = math.inf
    loop.sim.status("tether overrun", level=ERROR, timeout=PATIENCE)
    ros.wait(lambda: loop.sim.popen.poll() is not None, PATIENCE)
    assert loop.sim.popen.returncode == 4 and "tether overrun by 9.6" in loop.sim.log()
    loop.planner.status(level=ERROR)


@whole_flight
def test_the_simulated_drone_is_late_and_gusty_and_holds_for_a_slow_robot(ros):
    habits = {"uav_delay": 6, "uav_pause": [20, 8], "gust": 0.1, "max_speed": 0.4}
    planning = {"margin": 1.5, "uav_obeys": "true"}
    poses = ros.listen(Odometry, "uav/odom")
    loop = Loop(ros, ROOT / "examples/inspection.csv", 12, planning=planning, **habits)
    loop.holds()
    in_the_air = [seconds(p.header.stamp) - loop.start for p in poses if p.pose.pose.position.z > 1]
    # The file has it above 1 m from 0.5 s to 84.4 s. The delay and the pause add 14 s.
    assert in_the_air[0] == approx(6.5, abs=0.1) and in_the_air[-1] > 84.4 + 14 + 5


def test_the_tether_holds_for_a_drone_with_flawed_poses_that_ignores_some_limits(ros, tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("t,x,y,z\n0,0,0,0.5\n4,0,0,4\n18,20,0,4\n")
    flaws = {"uav_noise": 0.05, "uav_pose_delay": 0.1, "uav_dropouts": [7, 0.8]}
    habits = {"uav_lag": 0.3, "uav_jitter": 0.1, "uav_loss": 0.3, "uav_jerk": 8}
    poses = ros.listen(Odometry, "uav/odom")
    planning = {"margin": 1.5, "uav_obeys": "true"}
    loop = Loop(ros, plan, 9, planning=planning, **flaws, **habits)
    loop.holds()
    stamps = [seconds(pose.header.stamp) for pose in poses]
    gaps = [later - earlier for earlier, later in itertools.pairwise(stamps)]
    assert max(gaps) == approx(0.8, abs=0.05)
    assert statistics.pstdev(pose.pose.pose.position.y for pose in poses) == approx(0.05, rel=0.1)
    assert any(report["state"] == "lost" for report in loop.planner.reports())


@whole_flight
def test_the_simulation_flies_a_log_and_a_sagging_tether_stays_off_the_ground(ros, tmp_path):
    plan, log = tmp_path / "plan.csv", tmp_path / "log.csv"
    plan.write_text("t,x,y,z\n0,0,0,0.5\n5,0,0,4\n35,27,0,4\n")
    log.write_text("t,x,y,z\n0,0,0,0.5\n9,0,0,4\n30,15,0.2,4\n50,27,0,3.9\n")
    sagging = {"tether_mass": 0.016, "winch_tension": 5}
    poses = ros.listen(Odometry, "uav/odom")
    loop = Loop(ros, plan, 30, planning={"margin": 1, **sagging}, uav_log=log, **sagging)
    assert 0 < float(loop.holds()["least_lift"]) < 2
    # The log lasts 50 s, and the plan 35 s.
    arrival = next(pose for pose in poses if pose.pose.pose.position.x > 26)
    assert 48 < seconds(arrival.header.stamp) - loop.start < 55
