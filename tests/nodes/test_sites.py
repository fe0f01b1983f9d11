"""Obstacles and roads, from files and from topics."""

import json
import math

from client import ERROR, LATCHED, OK, ROOT
from messages import Planner, path, speed, transforms, untimed, waypoints
from nav_msgs.msg import OccupancyGrid, Path
from pytest import approx
from scale import whole_flight
from test_closed_loop import Loop
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

# From x = 0 to 20, 4 m up. The 5 m tether reaches 3 m along the ground.
EASTWARDS = [(0, 0, 0, 4), (20, 20, 0, 4)]
IN_THE_PLANE = {"ground": "plane", "start": [0, 0], "obstacle_height": 0.2, "anchor_height": 0.6}


def grid(blocked, frame="map", origin=(-10.0, -10.0)):
    """40 m by 20 m in cells of half a metre, with those occupied whose corner is `blocked`."""
    message = OccupancyGrid()
    message.header.frame_id = frame
    message.info.resolution, message.info.width, message.info.height = 0.5, 80, 40
    message.info.origin.position.x, message.info.origin.position.y = origin
    cells = ((column / 2 - 10, row / 2 - 10) for row in range(40) for column in range(80))
    message.data = [100 if blocked(x, y) else 0 for x, y in cells]
    return message


def crate(x, y):
    return 9 <= x < 11 and -1 <= y < 1


def widest(schedule):
    return max(abs(y) for _, _, y, _ in waypoints(schedule))


def test_a_map_makes_the_robot_go_round_and_each_change_replans(ros):
    planner, maps = Planner(ros, **IN_THE_PLANE), ros.publisher(OccupancyGrid, "map", LATCHED)
    markers = ros.listen(MarkerArray, "ugv/markers", LATCHED)
    assert widest(planner.plan(path(EASTWARDS, ros.now() + 100))) < 0.01
    assert 1.5 <= widest(planner.after(lambda: maps.publish(grid(crate)))) < 2
    ros.wait(lambda: {"obstacles", "tether"} <= {m.ns for m in markers[-1].markers if m.points})
    maps.publish(grid(crate))
    assert planner.stays_quiet()

    assert not planner.after(lambda: maps.publish(grid(lambda x, _: 9 <= x < 11))).points
    planner.process.status("occupied or unknown cells", level=ERROR, state="refused")
    broken = grid(crate)
    broken.info.width = 7
    planner.after(lambda: maps.publish(broken))
    planner.process.status("the map: it has 3200 cells", level=ERROR)
    maps.publish(OccupancyGrid())
    ros.wait(lambda: planner.schedules[-1].points)
    assert widest(planner.schedules[-1]) < 0.01


def test_a_map_in_another_frame_is_waited_for_and_transformed(ros):
    planner, maps = Planner(ros, **IN_THE_PLANE), ros.publisher(OccupancyGrid, "map", LATCHED)
    maps.publish(grid(crate, frame="yard", origin=(-60.0, -10.0)))
    planner.process.discover()
    planner.refuses(path(EASTWARDS, ros.now() + 100), 'no transform from "yard" to "map"')
    static = ros.publisher(TFMessage, "tf_static", LATCHED)
    shifted = transforms(0, ("map", "yard", 50, 0, 0))
    assert 1.5 <= widest(planner.after(lambda: static.publish(shifted))) < 2


def test_a_road_comes_from_a_file_or_a_topic(ros, tmp_path):
    planner = Planner(ros, ground="road")
    planner.refuses(path(EASTWARDS, ros.now() + 100), "road")
    file = tmp_path / "site.json"
    file.write_text(json.dumps({"version": 1, "road": [[-5, 0], [25, 0]], "obstacles": []}))
    assert speed(planner.set(site=str(file))) == approx(0.7, rel=0.03)

    roads = ros.publisher(Path, "ugv/road", LATCHED)
    beside = path(untimed([(0, -5, 2, 0), (0, 25, 2, 0)]))
    schedule = planner.after(lambda: roads.publish(beside))
    assert widest(schedule) == approx(2)
    assert speed(schedule) == approx(1 - math.sqrt(5) / 10, rel=0.03)
    assert widest(planner.after(lambda: roads.publish(Path()))) == approx(0)


def test_a_site_that_cannot_be_placed_is_rejected_and_the_schedule_stands(ros, tmp_path):
    planner, file = Planner(ros), tmp_path / "shed.geojson"
    ring = [[8.00012, 47.0], [8.00014, 47.0], [8.00014, 47.00002], [8.00012, 47.0]]
    file.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    planner.plan(path(EASTWARDS, ros.now() + 100))
    for name, why in [(str(file), "set `origin`"), ("/no/such.json", "/no/such.json")]:
        assert why in planner.process.try_set(site=name)[0].reason
    assert planner.stays_quiet()
    planner.process.set(origin=[47.0, 8.0])
    assert not planner.set(site=str(file)).points
    planner.process.status("at (9.", level=ERROR)


@whole_flight
def test_a_late_drone_round_the_building_keeps_the_tether_and_both_gaps(ros):
    site = {"site": ROOT / "examples/building-site.json"}
    planning = {"ground": "road", "margin": 1, **site}
    loop = Loop(ros, ROOT / "examples/building.csv", 30, planning=planning, uav_delay=10, **site)
    report = loop.holds()
    print(report)
    assert float(report["least_tether_gap"]) >= 0.3 and float(report["least_robot_gap"]) >= 0.5
    loop.planner.status(level=OK)
