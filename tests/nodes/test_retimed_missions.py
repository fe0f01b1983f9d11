"""A mission that `pursuer retime` has slowed, flown by real firmware with no node in the loop."""

import json
import subprocess

import pytest
from drones.common import HOME, STEP, geographic, local
from drones.fixtures import FIRMWARES
from drones.missions import Item, land, take_off, waypoint
from drones.pilot import Pilot

ROBOT = ["--tether-length", "30", "--max-speed", "1"]
CONDITIONS = {"arducopter": Item(115, params=(270, 10, -1, 0)), "px4": Item(4501, (20, 15), 10)}


def row(number, item):
    place = [degrees / 1e7 for degrees in geographic(*item.place)] if item.place else (0, 0)
    return "\t".join(map(str, (number, 0, 3, item.command, *item.params, *place, item.height, 1)))


def parsed(line):
    _, _, _, command, *params, lat, lon, height, _ = map(float, line.split("\t"))
    return Item(int(command), local(lat * 1e7, lon * 1e7) if lat else None, height, tuple(params))


def pursuer(*arguments):
    return subprocess.run(
        ["pursuer", *arguments], capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize("autopilot", [f"real-{name}" for name in FIRMWARES], indirect=True)
def test_the_robot_can_follow_a_retimed_mission_as_it_is_really_flown(autopilot, tmp_path):
    out = [take_off(10), waypoint(100, 0, 10), waypoint(100, 15, 10)]
    items = [*out, CONDITIONS[autopilot.firmware], waypoint(0, 15, 10), land(0, 15)]
    given, slowed, flown = (tmp_path / name for name in ("given", "slowed", "flown.csv"))
    home = "\t".join(map(str, (0, 1, 0, 16, 0, 0, 0, 0, *HOME, 1)))
    rows = [row(number, item) for number, item in enumerate(items, 1)]
    given.write_text("\n".join(["QGC WPL 110", home, *rows, ""]))
    name = {"arducopter": "ardupilot", "px4": "px4"}[autopilot.firmware]
    pursuer("retime", given, *ROBOT, "--margin", "2", "--autopilot", name, "--mission", slowed)

    pilot, truth = Pilot(autopilot).connect(), []
    pilot.upload([parsed(line) for line in slowed.read_text().splitlines()[2:]])
    pilot.take_off()
    pilot.until(lambda: truth.append(list(autopilot.truth)) or not pilot.is_armed, 400)
    rows = (f"{step * STEP},{x},{y},{z}\n" for step, (x, y, z) in enumerate(truth))
    flown.write_text("t,x,y,z\n" + "".join(rows))
    needed = json.loads(pursuer("plan", flown, *ROBOT[:2], "--format", "json"))["speed"]
    print(f"\nthe robot needs {needed:.3f} m/s over {len(truth) * STEP:.0f} s")
    assert max(x for x, _, _ in truth) > 98 and needed <= 1
