"""The package under ROS's own tools: `ros2 launch`, `lifecycle` and `param`, and the build."""

import os
import shutil
import subprocess

import pytest
from client import LATCHED, OK, ROOT
from geometry_msgs.msg import PoseStamped
from messages import Trajectory, out_and_back, path, put, speed, stamp
from nav_msgs.msg import Path
from pytest import approx
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64
from test_parameters import values


@pytest.fixture
def ros2():
    """Runs `ros2` to its end, and returns what it printed."""
    if not shutil.which("ros2"):
        pytest.skip("there is no `ros2` command here: the wheels of ROS 2 do not include it")

    def run(group, verb, *arguments):
        command = ["ros2", group, verb, "--no-daemon", "--spin-time", "2", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
        return done.stdout + done.stderr

    return run


@pytest.fixture
def launch(ros2, tmp_path, monkeypatch):
    """The package as colcon would lay it out, around the programs under test."""
    prefix = tmp_path / "install"
    index = prefix / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / "tethered_pursuer").touch()
    for folder in ("launch", "config", "examples"):
        shutil.copytree(ROOT / folder, prefix / "share/tethered_pursuer" / folder)
    (prefix / "lib/tethered_pursuer").mkdir(parents=True)
    for node in ("planner_node", "follower_node", "mavlink_node", "sim_node"):
        (prefix / "lib/tethered_pursuer" / node).symlink_to(shutil.which(node))
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{prefix}:{os.environ['AMENT_PREFIX_PATH']}")
    return ["ros2", "launch", "tethered_pursuer"]


def test_ros2_launch_starts_the_planner_with_its_arguments(ros, launch):
    arguments = [
        "tether_length:=5",
        f"namespace:={ros.namespace}",
        "plan_topic:=mission",
        "follower:=true",
    ]
    follower = ros.adopt(f"{ros.namespace}/follower", [*launch, "planner.launch.py", *arguments])
    follower.status(state="idle")
    schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
    ros.publisher(Path, "mission").publish(path(out_and_back()))
    assert speed(ros.wait(lambda: schedules)[0]) == approx(0.6)


def test_ros2_launch_runs_the_demo_to_its_end(ros, launch):
    demo = ros.adopt("/sim", [*launch, "demo.launch.py", "time_scale:=8"])
    ros.wait(lambda: demo.popen.poll() is not None, 90)
    assert demo.popen.returncode == 0 and "the longest tether was 10." in demo.log()


@pytest.mark.parametrize("launched", [False, True])
def test_a_drone_on_mavros_is_watched_on_a_mission_about_the_estimators_origin(
    ros, request, launched
):
    mission, topic = ros.folder / "east.waypoints", "mavros/local_position/pose"
    mission.write_text("QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 400 1\n1 0 3 16 0 0 0 0 47 8.0004 4 1\n")
    # The mission's home is 11.1 m north of this origin.
    settings = {"plan_file": mission, "uav_speed": 0.8, "origin": [46.9999, 8.0]}
    if launched:
        arguments = {**settings, "namespace": ros.namespace, "mavros": f"{ros.namespace}/mavros"}
        command = [*request.getfixturevalue("launch"), "mavros.launch.py"]
        command += [f"{name}:={value}" for name, value in arguments.items()]
        planner = ros.adopt(f"{ros.namespace}/planner", command)
    else:
        file = ROOT / "config/mavros.yaml"
        planner = ros.start(
            "planner", "--params-file", file, "-r", f"uav/pose:={topic}", **settings
        )
    poses, pose = ros.publisher(PoseStamped, topic, qos_profile_sensor_data), PoseStamped()
    pose.header.frame_id = "map"
    put(pose.pose.position, 0, 11.1, 0)

    def publish():
        pose.header.stamp = stamp(ros.now())
        poses.publish(pose)

    ros.node.create_timer(0.1, publish)
    planner.status(level=OK, state="planned", drone="watched", progress="0")
    schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
    limits = ros.listen(Float64, "uav/speed_limit")
    ros.wait(lambda: schedules and limits)
    assert schedules[-1].header.frame_id == "map" and limits[-1].data > 0.8
    assert schedules[-1].points[0].transforms[0].translation.y == approx(11.12, abs=0.02)


def test_ros2_lifecycle_manages_the_planner(ros, ros2):
    planner = ros.start("planner", tether_length=5, autostart="false")
    planner.status(state="unconfigured")
    assert "unconfigured" in ros2("lifecycle", "get", planner.name)
    for transition in ("configure", "activate"):
        assert "successful" in ros2("lifecycle", "set", planner.name, transition)
    planner.status(level=OK, state="idle")
    assert "deactivate" in ros2("lifecycle", "list", planner.name)


def test_ros2_param_sets_dumps_and_loads(ros, ros2):
    planner = ros.start("planner", tether_length=5)
    before, dump = values(planner), ros.folder / "dump.yaml"
    dump.write_text(ros2("param", "dump", planner.name))
    for name, text in [("track", "[0, 0, 20.5, 0]"), ("tether_length", "1e2")]:
        assert "successful" in ros2("param", "set", planner.name, name, text)
    assert values(planner) == {**before, "track": [0, 0, 20.5, 0], "tether_length": 100}
    assert "fail" not in ros2("param", "load", planner.name, dump)
    assert values(planner) == before
    planner.end()
    assert values(ros.start("planner", "--params-file", dump)) == before


@pytest.mark.parametrize("command", [[ROOT / "run", "demo"], ["cmake", "-S", ROOT, "-B", "."]])
def test_a_distribution_that_cannot_work_is_named_before_anything_is_built(command, tmp_path):
    kilted = {**os.environ, "ROS_DISTRO": "kilted"}
    done = subprocess.run(command, env=kilted, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "Compiling" not in done.stderr
    assert "ROS_DISTRO='kilted'" in done.stderr and "jazzy" in done.stderr
