"""The stand-in has the real firmwares' habits and stopping distances. No node takes part."""

import pytest
from drones.fixtures import on
from drones.missions import FAR, Item, land, mission, speed, take_off, waypoint
from drones.pilot import Pilot
from drones.standin import StandIn
from pytest import approx

# The metres that the real firmware flies before it is down to the new speed, beyond what that speed
# covers, from each speed in m/s. The new speed of command 178 is 0.3 m/s.
DISTANCES = {
    "arducopter": {
        "pause": {1: 0.7, 3: 3.0, 5: 6.8, 10: 23.7},
        "speed": {1: 0.8, 3: 5.1, 5: 11.4, 10: 35.1},
        "hold": {1: 1.5, 3: 5.0, 5: 8.8, 10: 19.4},
    },
    "px4": {"speed": {3: 3.2, 5: 8.0}, "hold": {3: 3.9, 5: 8.1}},
}


def flying(autopilot, items):
    pilot = Pilot(autopilot).connect()
    pilot.upload(items)
    pilot.take_off()
    return pilot


def stopping_distances(autopilot):
    pilot = flying(autopilot, mission(8, (3000, 0, 8)))
    pilot.until(lambda: autopilot.truth[0] > 5)
    found = {}
    for manner, distances in DISTANCES[autopilot.firmware].items():
        for start in distances:
            pilot.command(178, 1, start, -1)
            pilot.wait(12)
            (x, *_), began, end = autopilot.truth, pilot.now, 0.3 if manner == "speed" else 0
            if manner == "hold":
                pilot.set_mode("hold")
            else:
                pilot.command(*{"pause": (193, 0), "speed": (178, 1, end, -1)}[manner])
            beyond = 0
            while pilot.now < began + 9:
                pilot.step()
                beyond = max(beyond, autopilot.truth[0] - x - end * (pilot.now - began))
            found[manner, start] = round(beyond, 2)
            pilot.command(193, 1) if manner == "pause" else pilot.set_mode("mission")
            pilot.wait(1)
    return found


@on()
def test_the_stopping_distances_are_within_a_fifth_of_the_real_ones(autopilot):
    found = stopping_distances(autopilot)
    print(found)
    if autopilot.is_real:
        assert stopping_distances(StandIn(autopilot.firmware)) == approx(found, rel=0.2)
    else:
        table = DISTANCES[autopilot.firmware]
        recorded = {(manner, v): far for manner, row in table.items() for v, far in row.items()}
        assert found == approx(recorded, rel=0.2)


@on("arducopter")
def test_a_lower_speed_is_ignored_near_a_waypoint_until_the_item_is_set_again(autopilot):
    pilot = flying(autopilot, mission(8, (60, 0, 8), (0, 0, 8)))
    pilot.until(lambda: autopilot.truth[0] > 46)
    assert pilot.command(178, 1, 0.5, -1)
    pilot.wait(1.5)
    assert pilot.speed > 2.8 and pilot.command(193, 0)
    pilot.wait(4)
    assert pilot.speed < 0.1 and pilot.command(224, pilot.item + 1)
    assert pilot.top_speed(5) == approx(0.5, abs=0.1)


@on("arducopter")
def test_continuing_surges_and_a_change_of_mode_forgets_the_pause_and_the_speed(autopilot):
    pilot = flying(autopilot, FAR)
    pilot.until(lambda: autopilot.truth[0] > 20)
    assert not pilot.command(178, 1, 0, -1) and pilot.command(193, 0)
    pilot.wait(4)
    assert pilot.command(178, 1, 0.5, -1) and pilot.command(193, 1)
    assert 1.5 < pilot.top_speed(8) < 3 and pilot.speed == approx(0.5, abs=0.1)
    assert pilot.command(193, 0) and pilot.set_mode("hold") and pilot.set_mode("mission")
    assert pilot.top_speed(10) > 9


@on("arducopter")
def test_a_pause_fails_off_a_leg_and_only_the_take_off_obeys_a_vertical_speed(autopilot):
    pilot = flying(
        autopilot, [take_off(14), waypoint(10, 0, 14, hold=6), waypoint(10, 0, 4), land(10)]
    )
    pilot.until(lambda: autopilot.truth[2] > 2)
    assert not pilot.command(193, 0) and pilot.command(178, 2, 0.5, -1)
    pilot.wait(5)
    assert pilot.speed == approx(0.5, abs=0.1)
    pilot.until(lambda: autopilot.truth[0] > 9.5)
    pilot.wait(3)
    assert not pilot.command(193, 0)
    pilot.until(lambda: pilot.item == 2)
    assert pilot.command(178, 3, 0.8, -1)
    pilot.wait(7)
    assert pilot.speed == approx(0.8, abs=0.15)
    pilot.until(lambda: pilot.is_landing)
    assert not pilot.command(193, 0) and pilot.command(178, 3, 0.2, -1)
    pilot.wait(3)
    assert pilot.speed == approx(0.5, abs=0.1)
    for mode in ("return", "land", "loiter"):
        assert pilot.set_mode(mode) and not pilot.command(193, 0)


@on("px4")
def test_px4_has_no_pause_and_no_climb_rate_and_its_mission_mode_resets_the_speed(autopilot):
    pilot = flying(autopilot, FAR)
    pilot.until(lambda: autopilot.truth[2] > 2)
    assert pilot.command(178, 2, 0.5, -1)
    pilot.wait(2)
    assert pilot.speed > 1.2
    pilot.until(lambda: autopilot.truth[0] > 20)
    assert not pilot.command(193, 0) and pilot.set_mode("return") and pilot.set_mode("hold")
    pilot.wait(3)
    x = autopilot.truth[0]
    assert pilot.set_mode("mission") and pilot.top_speed(10) > 4 and autopilot.truth[0] > x + 10


@pytest.mark.parametrize(("version", "pauses", "cruise"), [((4, 1), False, 3), ((4, 3), True, 10)])
def test_older_arducopters_lack_the_pause_or_lose_the_speed_after_a_take_off(
    version, pauses, cruise
):
    pilot = flying(
        StandIn("arducopter", version), [take_off(5), speed(3), waypoint(900, 0, 5), Item(20)]
    )
    pilot.wait(20)
    assert pilot.speed == approx(cruise, abs=0.1) and pilot.command(193, 0) == pauses
