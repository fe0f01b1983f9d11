"""Whole flights: an autopilot, `mavlink_node`, the planner, the follower and a base.

The tether is 18 m and the margin 2 m, and the slack is measured from the simulator's truth. Each
test leaves the flight in `flight.txt` in its temporary folder, and prints its figures.
"""

import math
import signal

import pytest
from drones.fixtures import FIRMWARES, on
from drones.missions import INSPECTION, OUT_AND_BACK, SURVEY, TALL
from drones.pursuit import Pursuit
from scale import whole_flight

LEAST_SLACK = {"arducopter": 0.5, "px4": 0}


def pursue(airfield, items, robot, drone=None, **options):
    # PX4 returns at 30 m by default, which this tether cannot reach.
    height = {"RTL_RETURN_ALT": 12} if airfield.firmware == "px4" else {}
    field = airfield(
        items, Pursuit, robot=robot, drone=height | (drone or {}), **options
    ).take_off()
    field.began = field.now
    return field


def keeps_the_tether(field):
    holds, duration = int(field.status()["holds"]), field.now - field.began
    print(f"\nleast slack {field.least_slack:.2f} m, {holds} holds, {duration:.1f} s")
    assert field.least_slack >= LEAST_SLACK[field.autopilot.firmware], field.planner.log()[-3000:]
    return holds


def lands(field, seconds=600):
    field.until(lambda: not field.pilot.is_armed, seconds)
    assert math.hypot(*field.autopilot.truth[:2]) < 2
    return keeps_the_tether(field)


@on(long=FIRMWARES)
@pytest.mark.parametrize("robot", [1.5, 2.0])
def test_a_robot_that_is_fast_enough_adds_under_3_percent(airfield, autopilot, robot):
    field = pursue(airfield, INSPECTION, robot=robot)
    lands(field)
    supervised = field.now - field.began
    field.node.set(command=False)
    field.pilot.set(**{"NAV_DLL_ACT" if autopilot.firmware == "px4" else "FS_GCS_ENABLE": 0})
    field.pilot.set_mode("hold")
    field.pilot.upload(INSPECTION)
    field.wait(10)
    field.pilot.take_off()
    began = field.now
    field.until(lambda: not field.pilot.is_armed, 200)
    print(f"{field.now - began:.1f} s unhindered")
    assert supervised < 1.03 * (field.now - began)


@on(long=FIRMWARES)
def test_behind_a_slow_robot_the_drone_is_held_at_most_5_times(airfield, autopilot):
    assert lands(pursue(airfield, INSPECTION, robot=0.5)) <= 5


@on(long=["px4"])
@whole_flight
def test_a_robot_that_is_stuck_for_15_s(airfield, autopilot):
    field = pursue(airfield, INSPECTION if autopilot.is_real else OUT_AND_BACK, robot=1.5)
    field.until(lambda: autopilot.truth[0] > 15)
    field.base.stuck = True
    field.wait(15)
    field.base.stuck = False
    assert lands(field) >= 1


@on(long=FIRMWARES)
def test_the_pilots_return_to_launch_is_completed(airfield, autopilot):
    field = pursue(airfield, INSPECTION, robot=1)
    field.until(lambda: autopilot.truth[0] > 35, 120)
    field.pilot.set_mode("return")
    field.wait(0.5)
    since = len(field.pilot.modes) - 1
    lands(field)
    assert set(field.pilot.modes[since:-1]) <= {"return", "hold"}


@on(long=FIRMWARES)
def test_a_survey_behind_a_slow_robot(airfield, autopilot):
    # Only ArduCopter's simulator has wind.
    has_wind = autopilot.is_real and autopilot.firmware == "arducopter"
    wind = {"SIM_WIND_SPD": 6, "SIM_WIND_TURB": 1, "SIM_WIND_T": 1} if has_wind else {}
    field = pursue(airfield, SURVEY, robot=0.7, drone=wind)
    field.until(lambda: field.pilot.is_landing and autopilot.truth[2] < 1, 600)
    # In such a wind on the ground, it would not notice that it has landed.
    field.pilot.set(**dict.fromkeys(wind, 0))
    lands(field)


@on()
@whole_flight
def test_a_take_off_beyond_the_tether_is_held_and_the_pilot_is_told_why(airfield):
    field = pursue(airfield, TALL, robot=1.5)
    field.wait(45)
    keeps_the_tether(field)
    assert field.pilot.is_armed and field.pilot.speed < 0.6 and field.status()["state"] == "holding"
    assert field.pilot.was_told("Tether: held, no room")


def kill_the_node(airfield, autopilot, *passes):
    """Kills it once the drone has passed each of these x in turn."""
    field = pursue(airfield, INSPECTION, robot=1.5)
    for x in passes:
        side = math.copysign(1, x - autopilot.truth[0])
        field.until(lambda x=x, side=side: (autopilot.truth[0] - x) * side > 0)
    field.node.end(signal.SIGKILL)
    field.wait(15)
    keeps_the_tether(field)
    assert field.pilot.mode == "hold" and field.pilot.speed < 0.6


@on(long=["px4"])
def test_the_failsafe_keeps_the_tether_when_the_node_is_killed(airfield, autopilot):
    kill_the_node(airfield, autopilot, 25)


@on(long=FIRMWARES)
@pytest.mark.parametrize("passes", [[8], [31], [36], [36, 10]], ids=str)
def test_the_node_may_be_killed_anywhere_on_a_leg(airfield, autopilot, passes):
    kill_the_node(airfield, autopilot, *passes)


@on(long=FIRMWARES)
def test_a_slow_robot_and_a_radio_that_loses_a_fifth(airfield, autopilot):
    radio = {"loss": 0.2, "baud": 57600, "delay": (0.03, 0.08)}
    lands(pursue(airfield, OUT_AND_BACK, robot=0.7, radio=radio))
