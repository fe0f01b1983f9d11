"""Terrain, clouds and roads with heights, from files and from topics; and routes to a goal."""

import json
import math
import struct

from client import ERROR, LATCHED, ROOT
from geometry_msgs.msg import PoseStamped
from messages import Planner, path, speed, transforms
from nav_msgs.msg import Path
from pytest import approx
from scale import whole_flight
from sensor_msgs.msg import PointCloud2, PointField
from test_closed_loop import Loop
from test_sites import EASTWARDS, IN_THE_PLANE, widest
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

FLOOR = [(x / 5, y / 5, 0.0) for x in range(-25, 125) for y in range(-25, 25)]
POST = [(10.0, y / 10, z / 10) for y in range(-10, 11) for z in range(2, 5)]


def cloud(points, frame="map", form="<fff"):
    message, size = PointCloud2(), struct.calcsize(form) // 3
    message.header.frame_id, message.height, message.width = frame, 1, len(points)
    kind = PointField.FLOAT32 if size == 4 else PointField.FLOAT64
    message.fields = [
        PointField(name=name, offset=size * index, datatype=kind, count=1)
        for index, name in enumerate("xyz")
    ]
    message.is_bigendian, message.point_step = form[0] == ">", 3 * size + 4
    message.data = b"".join(struct.pack(form + "4x", *point) for point in points)
    message.row_step = len(message.data)
    return message


def places(schedule):
    return [point.transforms[0].translation for point in schedule.points]


def test_an_elevation_model_carries_the_anchor_and_the_schedule_has_its_heights(ros, tmp_path):
    file, row = tmp_path / "slope.asc", " ".join(str(x / 10) for x in range(-10, 31))
    header = "ncols 41\nnrows 21\nxllcenter -10\nyllcenter -10\ncellsize 1\n"
    file.write_text(header + (row + "\n") * 21)
    planner = Planner(ros, ground="plane", start=[0, 0], anchor_height=0.5)
    markers = ros.listen(MarkerArray, "ugv/markers", LATCHED)
    level = planner.plan(path(EASTWARDS, ros.now() + 100))
    sloping = planner.set(terrain=str(file))
    end = places(sloping)[-1]
    assert speed(sloping) < speed(level) and end.z == approx(end.x / 10, abs=1e-4)
    assert math.hypot(20 - end.x, 4 - 0.5 - end.z) == approx(5, abs=0.02)
    ros.wait(lambda: "terrain" in {m.ns for m in markers[-1].markers if m.points})
    assert not planner.set(max_slope=5).points
    planner.process.status("too steep", level=ERROR)


def test_a_cloud_gives_the_ground_and_the_obstacles_and_each_change_replans(ros):
    planner = Planner(ros, **IN_THE_PLANE, cloud_solid=True)
    clouds = ros.publisher(PointCloud2, "site/cloud", LATCHED)
    assert widest(planner.plan(path(EASTWARDS, ros.now() + 100))) < 0.01
    nothing = [(math.nan,) * 3]
    assert 1.5 <= widest(planner.after(lambda: clouds.publish(cloud(FLOOR + POST + nothing)))) < 2
    clouds.publish(cloud(FLOOR + POST + nothing))
    assert planner.stays_quiet()

    static = ros.publisher(TFMessage, "tf_static", LATCHED)
    static.publish(transforms(0, ("map", "scanner", 50, 0, 0)))
    raised = [(x - 50, y, z + 0.5) for x, y, z in FLOOR]
    clouds.publish(cloud(raised, frame="scanner", form=">ddd"))
    ros.wait(lambda: planner.schedules[-1].points and places(planner.schedules[-1])[-1].z > 0.4)
    assert widest(planner.schedules[-1]) < 0.01

    broken = cloud(FLOOR)
    broken.width = 7
    assert not planner.after(lambda: clouds.publish(broken)).points
    planner.process.status("the cloud: it has 120000 bytes", level=ERROR)
    clouds.publish(PointCloud2())
    ros.wait(lambda: planner.schedules[-1].points and places(planner.schedules[-1])[-1].z == 0)


@whole_flight
def test_a_late_drone_on_the_hillside_keeps_the_tether_off_the_ground(ros):
    site = {"site": ROOT / "examples/hillside-site.json", "anchor_height": 0.5}
    planning = {"ground": "plane", "margin": 1, **site}
    flight = ROOT / "examples/hillside.csv"
    loop = Loop(ros, flight, 34, planning=planning, uav_speed=1.0, uav_delay=10, **site)
    report = loop.holds()
    print(report)
    assert float(report["least_tether_gap"]) >= 0.15
    # A replan in flight may leave a note, which is a WARN.
    assert loop.planner.status("has finished its plan")["level"] != ERROR


def test_a_goal_is_answered_with_a_route_that_nothing_flies_until_it_comes_back(ros, tmp_path):
    file = tmp_path / "site.json"
    shed = {"name": "shed", "polygon": [[8, -3], [12, -3], [12, 3], [8, 3]]}
    file.write_text(json.dumps({"obstacles": [shed]}))
    planner = Planner(ros, site=str(file), ground="plane", start=[0, 0], anchor_height=0.5)
    goals, routes = ros.publisher(PoseStamped, "uav/goal"), ros.listen(Path, "uav/route", LATCHED)
    ros.wait(goals.get_subscription_count)

    def ask(*place):
        goal, count = PoseStamped(), len(routes)
        goal.header.frame_id = "map"
        goal.pose.position.x, goal.pose.position.y, goal.pose.position.z = map(float, place)
        goals.publish(goal)
        ros.wait(lambda: len(routes) > count)
        return [(p.x, p.y, p.z) for p in (pose.pose.position for pose in routes[-1].poses)]

    assert ask(10, 0, 3) == []
    assert ask(20, 0, 0)[-1] == (20, 0, 2)
    first, *corners, last = ask(20, 0, 3)
    assert (first, last) == ((0, 0, 0.5), (20, 0, 3)) and min(abs(y) for _, y, _ in corners) >= 3.2
    assert routes[-1].header.frame_id == "map" and not any(s.points for s in planner.schedules)
    assert widest(planner.plan(routes[-1])) >= 3.5
