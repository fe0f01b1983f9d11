"""A mission that `pursuer route` has taken round a house, flown with the nodes.

The gaps are measured from the simulator's truth, with geometry of the test's own.
"""

import itertools
import json
import math

from drones.common import HOME
from drones.fixtures import FIRMWARES, on
from drones.missions import Item, land, speed, take_off, waypoint
from drones.pursuit import ANCHOR_HEIGHT, MARGIN, TETHER, Pursuit
from scale import whole_flight
from test_retimed_missions import parsed, pursuer, row

# Its lowest and its highest corner. The mission's first leg goes straight through it.
HOUSE = (12, -3, 0), (20, 5, 14)
MISSION = [take_off(8), speed(3), waypoint(32, 0, 8), waypoint(32, -8, 8), land(32, -8)]
# Its third item is reached from two sides of the house, and its fourth is too near to be cut.
LAP = [waypoint(32, 0, 8), waypoint(22.5, 7.5, 8), waypoint(4, 8, 8)]
LAPS = [take_off(8), speed(3), *LAP, Item(177, params=(3, 1, 0, 0)), land(4, 8)]
ROBOT_SPEED = 1.5
CLEARANCE, UAV_CLEARANCE, ROBOT_RADIUS = 1.0, 2.0, 1.0
# How much of each gap may be lost. PX4's simulated drone wanders by 1.2 m even in a hover.
TRACKING = 0.7
DRONES_TRACKING = {"arducopter": 0.3, "px4": 1.2}


class OnSite(Pursuit):
    """A pursuit whose planner knows a site."""

    def __init__(self, ros, autopilot, items, robot, site):
        super().__init__(ros, autopilot, items, robot)
        self.planner.set(**site)


def gap(point):
    return math.hypot(*(max(a - x, x - b, 0) for x, a, b in zip(point, *HOUSE, strict=True)))


def tether_gap(anchor, drone):
    """The distance to a box is convex along a line, so a search by thirds finds the least."""

    def at(share):
        return gap([a + share * (b - a) for a, b in zip(anchor, drone, strict=True)])

    low, high = 0, 1
    for _ in range(30):
        third = (high - low) / 3
        low, high = (
            (low, high - third) if at(low + third) < at(high - third) else (low + third, high)
        )
    return at(low)


def for_upload(item):
    """A file counts its items from 1, and the test's pilot from 0."""
    target, *others = item.params
    return item._replace(params=(target - 1, *others)) if item.command == 177 else item


def routed(mission, folder, firmware, site):
    given, new = folder / "given", folder / "routed"
    home = "\t".join(map(str, (0, 1, 0, 16, 0, 0, 0, 0, *HOME, 1)))
    rows = [row(number, item) for number, item in enumerate(mission, 1)]
    given.write_text("\n".join(["QGC WPL 110", home, *rows, ""]))
    options = site | {
        "tether_length": TETHER,
        "margin": MARGIN,
        "anchor_height": ANCHOR_HEIGHT,
        "start": "0,0",
        # The mission leaves the robot some speed to catch up with.
        "max_speed": 0.7 * ROBOT_SPEED,
        "uav_clearance": UAV_CLEARANCE,
        "autopilot": {"arducopter": "ardupilot", "px4": "px4"}[firmware],
    }
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    pursuer("route", given, *flags, "--mission", new)
    return [for_upload(parsed(line)) for line in new.read_text().splitlines()[2:]]


def fly_routed(mission, airfield, autopilot, folder):
    """Returns the routed items, and where the drone was at each step."""
    (west, south, _), (east, north, top) = HOUSE
    outline = [[west, south], [east, south], [east, north], [west, north]]
    file = folder / "site.json"
    file.write_text(json.dumps({"obstacles": [{"polygon": outline, "top": top}]}))
    site = {
        "site": str(file),
        "ground": "plane",
        "clearance": CLEARANCE,
        "robot_radius": ROBOT_RADIUS,
    }
    items = routed(mission, folder, autopilot.firmware, site)
    assert len(items) > len(mission)

    field = airfield(items, OnSite, robot=ROBOT_SPEED, site=site).take_off()
    began, gaps, truth = field.now, [], []

    def has_landed():
        drone, anchor = tuple(autopilot.truth), (field.base.x, field.base.y, ANCHOR_HEIGHT)
        gaps.append((gap(drone), tether_gap(anchor, drone), gap(anchor)))
        truth.append(drone)
        return not field.pilot.is_armed

    field.until(has_landed, 300)
    drone, tether, robot = map(min, zip(*gaps, strict=True))
    print(
        f"\nleast gaps: drone {drone:.2f} m, tether {tether:.2f} m, robot {robot:.2f} m; "
        f"least slack {field.least_slack:.2f} m; "
        f"{field.status()['holds']} holds in {field.now - began:.0f} s"
    )
    assert math.dist(autopilot.truth[:2], mission[-1].place) < 1
    assert drone >= UAV_CLEARANCE - DRONES_TRACKING[autopilot.firmware]
    assert tether >= CLEARANCE - TRACKING
    assert robot >= ROBOT_RADIUS - TRACKING and field.least_slack >= MARGIN - TRACKING
    return items, truth


@on(long=["px4"])
@whole_flight
def test_the_tether_keeps_off_a_house_on_the_missions_way(airfield, autopilot, tmp_path):
    fly_routed(MISSION, airfield, autopilot, tmp_path)


@on(long=FIRMWARES)
def test_each_lap_takes_its_own_detour_and_stops_at_the_tight_corner(airfield, autopilot, tmp_path):
    items, truth = fly_routed(LAPS, airfield, autopilot, tmp_path)
    assert sum(item.command == 177 for item in items) == 2

    def visits(item, near):
        is_there = (math.dist(drone[:2], item.place) < near for drone in truth)
        return sum(there for there, _ in itertools.groupby(is_there))

    assert visits(LAP[0], 3) == 2
    # The second lap's detour passes near the tight corner too.
    assert visits(LAP[1], DRONES_TRACKING[autopilot.firmware]) >= 2
