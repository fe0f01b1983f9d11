"""`mavlink_node` enforces the speed limit in every phase, and the pilot stays in command."""

import math
import signal

import pytest
from client import OK, WARN
from drones.fixtures import on
from drones.missions import FAR, Item, land, mission, speed, take_off, waypoint
from drones.standin import StandIn
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from pytest import approx
from scale import whole_flight

# What config/arducopter.yaml and config/px4.yaml promise the planner.
UAV_LAG, UAV_ACCEL = 1.0, 2.0
# A simulated drone sways by this much in a hover.
SWAY = 0.6


def cruising(airfield, items=FAR, x=15, **options):
    field = airfield(items, **options).take_off()
    field.until(lambda: field.autopilot.truth[0] > x)
    return field


def stops(field, limit=0):
    """Sets the limit, and checks that the drone stops as soon as the planner is promised."""
    start, top = list(field.autopilot.truth), field.pilot.speed
    field.limit, furthest = limit, 0
    for _ in range(140):
        field.step()
        furthest = max(furthest, math.dist(field.autopilot.truth, start))
        # It may still be speeding up, as the limit before allowed.
        top = max(top, field.pilot.speed)
    # A limit that ceases is noticed after half a second.
    lag = UAV_LAG + (0.5 if limit is None else 0)
    print(f"from {top:.2f} m/s it stopped in {furthest:.2f} m")
    assert furthest < top * lag + top**2 / (2 * UAV_ACCEL) + SWAY
    field.until(lambda: field.pilot.speed < 0.5, 2)
    return field.reaches(state="holding")


def settles_at(field, wanted, most=None):
    assert field.pilot.top_speed(10) < (most or wanted) + 0.4
    assert field.pilot.speed == approx(wanted, abs=0.35)


@on()
def test_a_leg_is_slowed_steadily_held_at_zero_and_given_its_own_speed_back(airfield):
    field = cruising(airfield)
    assert not field.commands() and field.status()["state"] == "flying"
    field.limit = 1
    field.wait(5)
    assert field.pilot.top_speed(10) < 1.2 and field.pilot.speed > 0.6
    field.reaches(state="slowing", level=OK, holds="0", speed="0.90")
    field.limit = math.inf
    settles_at(field, 3)

    assert stops(field)["level"] == WARN
    assert field.pilot.was_told("Tether: held, no room to fly on")
    # It goes on slowly with no surge, and later at the mission's speed and not at the default.
    field.limit = 0.6
    settles_at(field, 0.54)
    field.limit = 50
    settles_at(field, 3)
    assert field.status()["holds"] == "1" and field.pilot.mode == "mission"
    assert field.pilot.was_told("Tether: flying on")

    for limit, words in [
        (None, "no speed limit is arriving"),
        (math.nan, "no room"),
        (-1, "no room"),
    ]:
        assert words in stops(field, limit)["message"] and field.pilot.was_told(words)
        field.limit = math.inf
        settles_at(field, 3)

    # It never arms or takes off, nor writes a parameter or a mission.
    assert {m.command for m in field.commands()} <= {176, 178, 193, 224}
    assert all(m.param2 <= 3 for m in field.commands() if m.command == 178)
    assert {m.get_type() for m in field.sent} <= {
        *("COMMAND_LONG", "HEARTBEAT", "TIMESYNC", "STATUSTEXT", "PARAM_REQUEST_READ"),
        *("MISSION_REQUEST_LIST", "MISSION_REQUEST_INT", "MISSION_ACK"),
    }


@on()
@whole_flight
def test_it_holds_in_a_take_off_a_waypoints_hold_a_climb_and_the_missions_return(airfield):
    items = [take_off(12), speed(3), waypoint(40, 0, 12, hold=4), waypoint(40, 0, 30), Item(20)]
    field = airfield(items).take_off()
    truth = lambda: field.autopilot.truth  # noqa: E731
    for moment in [
        lambda: truth()[2] > 3,
        lambda: truth()[0] > 39 and field.pilot.speed < 0.4,
        lambda: truth()[2] > 17,
        lambda: truth()[2] > 25 and truth()[0] < 35,
    ]:
        field.until(moment)
        stops(field)
        field.limit = math.inf
    field.until(lambda: not field.pilot.is_armed, 150)
    assert math.hypot(*truth()[:2]) < 2 and field.status()["holds"] == "4"


@on("arducopter")
def test_a_take_off_is_slowed_and_a_speed_that_is_ignored_near_a_waypoint_is_enforced(airfield):
    field = airfield(mission(10, (60, 0, 10), (0, 0, 10)))
    field.limit = 0.8
    field.take_off().until(lambda: field.autopilot.truth[2] > 2)
    assert field.pilot.top_speed(5) < 1
    field.limit = math.inf
    field.until(lambda: field.autopilot.truth[0] > 46)
    field.limit = 0.6
    field.wait(5)
    assert field.pilot.was_told("it did not slow") and field.autopilot.truth[0] < 58
    # The lower speed is kept through the corner.
    assert field.pilot.top_speed(25) < 0.8 and field.pilot.item == 3
    assert field.status()["holds"] == "1"


@on("px4")
def test_px4_climbs_only_where_the_limit_allows_its_rate_or_the_slack_the_whole_leg(
    airfield, autopilot
):
    field = airfield(mission(5, (0, 0, 50))).take_off()
    field.until(lambda: autopilot.truth[2] > 10)
    field.slack = 20
    assert "no room for this climb" in stops(field, 0.8)["message"]
    # The slack goes first, since two topics may arrive in either order.
    field.limit, field.slack = 3, 30
    field.until(lambda: autopilot.truth[2] > 25)
    field.limit = 0.8
    field.until(lambda: autopilot.truth[2] > 47)
    assert field.status()["holds"] == "1"


@pytest.mark.parametrize("version", [(4, 1), (4, 3)])
def test_an_arducopter_that_reports_no_pause_is_braked(airfield, version):
    field = cruising(airfield, autopilot=StandIn("arducopter", version), x=100)
    stops(field)
    assert field.pilot.mode == "hold"
    field.limit = math.inf
    settles_at(field, 3)


@on()
def test_a_return_to_launch_is_slowed_and_held_but_never_cancelled_nor_its_landing_held(airfield):
    field = cruising(airfield, x=45, drone=low_return(airfield.firmware))
    stops(field)
    # The pilot overrules the hold, and the return is held in its turn.
    field.pilot.set_mode("return")
    field.wait(6)
    assert field.pilot.mode == "hold" and field.autopilot.truth[0] > 44
    returned = len(field.pilot.modes)
    field.limit = 1.5
    field.until(lambda: field.autopilot.truth[0] < 35)
    assert field.pilot.top_speed(5) < 1.8 and math.isnan(field.targets[-1].data)
    stops(field)
    field.limit = math.inf
    field.until(lambda: field.pilot.is_landing)
    field.wait(0.5)
    field.limit, holds = 0, field.status()["holds"]
    field.until(lambda: not field.pilot.is_armed)
    assert math.hypot(*field.autopilot.truth[:2]) < 2 and field.status()["holds"] == holds
    assert field.pilot.modes[returned:][:3] == ["return", "hold", "return"]


def low_return(firmware):
    return {"RTL_RETURN_ALT": 5} if firmware == "px4" else {"RTL_ALT": 800}


@on(long=["px4"])
def test_a_landing_is_never_held(airfield):
    field = airfield([take_off(6), speed(3), waypoint(8, 0, 6), land(8)]).take_off()
    field.until(lambda: field.pilot.is_landing)
    field.wait(0.5)
    field.limit = None
    field.until(lambda: not field.pilot.is_armed)
    assert not field.commands() and field.status()["holds"] == "0"


@on()
def test_it_restores_only_a_hold_of_its_own_and_lets_go_when_the_pilot_changes_the_mode(airfield):
    field = cruising(airfield)
    field.pilot.set_mode("hold")
    field.wait(0.5)
    for field.limit in (0, math.inf):
        field.wait(5)
    assert not field.commands() and field.reaches(state="manual")

    field.pilot.set_mode("mission")
    field.pilot.command(178, 1, 3, -1)
    field.wait(7)
    stops(field)
    assert field.pilot.set_mode("land")
    field.wait(0.5)
    field.limit, since = math.inf, len(field.sent)
    field.wait(4)
    assert not field.commands(since) and field.pilot.mode == "land"


@on("arducopter")
def test_the_pilots_own_pause_is_left_alone(airfield):
    field = cruising(airfield)
    field.pilot.command(193, 0)
    field.wait(0.5)
    for field.limit in (0, math.inf):
        field.wait(5)
    assert not field.commands() and field.pilot.speed < 0.1


@on("px4")
def test_in_a_manual_mode_it_only_tells_the_pilot(airfield):
    field = cruising(airfield, x=30)
    # With no sticks, the drone coasts to a stop.
    field.pilot.set_mode("hold" if field.autopilot.is_real else "manual")
    field.wait(0.2)
    field.limit = 0
    field.wait(3)
    assert field.pilot.was_told("Tether: STOP") and not field.commands()


@on(long=["px4"])
def test_a_node_that_is_deactivated_or_ended_leaves_the_drone_held(airfield):
    field = cruising(
        airfield, drone={"NAV_DLL_ACT" if airfield.firmware == "px4" else "FS_GCS_ENABLE": 0}
    )

    def change(label):
        assert field.node.call(
            ChangeState, "change_state", transition=Transition(label=label)
        ).success

    change("deactivate")
    field.wait(1)
    since, poses = len(field.sent), len(field.poses)
    field.wait(5)
    assert field.pilot.speed < SWAY and field.reaches(state="inactive") and len(field.poses) > poses
    assert not field.commands(since) and "HEARTBEAT" not in [
        m.get_type() for m in field.sent[since:]
    ]
    change("activate")
    settles_at(field, 3)

    assert field.node.end(signal.SIGINT)[0] == 0
    field.wait(6)
    assert field.pilot.speed < SWAY and field.pilot.was_told("its supervisor is stopping")


def test_with_command_false_it_only_listens(airfield):
    field = airfield(FAR, command="false")
    field.limit = 0
    field.take_off().until(lambda: field.autopilot.truth[0] > 15)
    assert not field.commands() and field.poses[-1].pose.pose.position.x > 14
    assert not {"HEARTBEAT", "STATUSTEXT"} & {m.get_type() for m in field.sent}
    field.node.set(command=True)
    stops(field)


@on()
def test_before_the_flight_it_warns_of_a_failsafe_that_would_not_stop_the_drone(airfield):
    faults = {
        "arducopter": {"FS_GCS_ENABLE": (1, 7), "FS_GCS_TIMEOUT": (5, 1), "FS_OPTIONS": (2, 24)},
        "px4": {"NAV_DLL_ACT": (2, 1), "COM_DL_LOSS_T": (10, 1)},
    }[airfield.firmware]
    field = airfield(FAR, drone={name: wrong for name, (wrong, _) in faults.items()})
    for name, (wrong, right) in faults.items():
        field.reaches(f"no failsafe stops it if this link dies: {name} is {wrong}", level=WARN)
        field.pilot.set(**{name: right})
    field.reaches(state="ready", level=OK)
    assert field.pilot.was_told("no failsafe")
