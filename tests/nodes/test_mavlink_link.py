"""`mavlink_node` reads the drone and its mission, over every kind of link and over a bad one."""

import math
import os
import random
import re
import socket
import subprocess
from pathlib import Path

import pytest
from client import ERROR, OK, ROOT, WARN
from drones.common import HOME, LINK, NORTH, Speaker
from drones.fixtures import on
from drones.missions import FAR, Item, jump, land, mission, speed, take_off, waypoint
from drones.radio import LOOPBACK, Channel, is_ready
from drones.standin import StandIn
from manual import COMMON_PARAMETERS, table, value_of
from messages import seconds
from pytest import approx
from test_mavlink_limit import cruising, settles_at, stops
from test_parameters import fails_to_start, values
from test_tools import launch, ros2  # noqa: F401

RADIO = {"loss": 0.2, "repeats": 0.1, "baud": 57600, "delay": (0.02, 0.2)}


def xyz(position):
    return position.x, position.y, position.z


def passes(plan, *place):
    return any(math.dist(xyz(pose.pose.position), place) < 1.5 for pose in plan.poses)


def place_at(plan, time):
    [pose] = [pose for pose in plan.poses if seconds(pose.header.stamp) == approx(time, abs=1e-6)]
    return xyz(pose.pose.position)


@on()
def test_it_publishes_the_position_the_plan_and_each_laps_target(airfield, autopilot):
    items = [take_off(5), speed(3), waypoint(12, 0, 5), waypoint(12, 9, 6), jump(2, 1), land(12, 9)]
    origin = [HOME[0] - 100 / NORTH, HOME[1]]
    field = airfield(items, origin=origin, frame_id="site")
    field.reaches(state="ready", level=OK)
    assert math.isnan(field.targets[-1].data)
    field.take_off()
    began = field.now
    # Arming moves home a little, and the plan with it.
    field.wait(2)
    first = len(field.targets)
    while field.pilot.item < 5 or field.autopilot.truth[2] > 0.5:
        assert field.now < began + 120
        field.step()
        x, y, z = autopilot.truth
        assert xyz(field.poses[-1].pose.pose.position) == approx((x, y + 100, z), abs=1.5)
    plan, pose = field.plans[-1], field.poses[-1]
    assert plan.header.frame_id == pose.header.frame_id == "site"
    assert seconds(pose.header.stamp) == approx(field.now, abs=0.3)
    assert seconds(plan.poses[-1].header.stamp) == approx(field.now - began - 3, rel=0.25)
    targets = [target.data for target in field.targets[first:] if not math.isnan(target.data)]
    assert targets == sorted(targets)
    visited = [(0, 100, 5), *[(12, 100, 5), (12, 109, 6)] * 2, (12, 109, 0)]
    places = [place_at(plan, time) for time in sorted(set(targets))]
    assert places == [approx(place, abs=1.5) for place in visited]


@on()
def test_a_mission_or_a_parameter_that_is_changed_in_flight_is_published_within_3_s(airfield):
    field = cruising(airfield, mission(8, (300, 0, 8), (300, 50, 8)))
    # The first keeps the number of items, so the autopilot does not announce it.
    for places in [[(300, 0, 8), (300, -70, 8)], [(300, 0, 8), (200, 9, 8), (100, 9, 8)]]:
        field.pilot.upload(mission(8, *places))
        began = field.now
        field.until(lambda last=places[-1]: passes(field.plans[-1], *last), 3)
        print(f"published after {field.now - began:.2f} s")
    duration = seconds(field.plans[-1].poses[-1].header.stamp)
    field.pilot.set(**{"MPC_LAND_SPEED": 0.6} if airfield.firmware == "px4" else {"LAND_SPEED": 40})
    field.until(lambda: seconds(field.plans[-1].poses[-1].header.stamp) > duration + 0.5, 3)
    count = len(field.plans)
    field.wait(5)
    assert len(field.plans) == count


def test_a_mission_that_cannot_be_read_is_an_error_and_the_limit_still_holds(airfield):
    field = cruising(airfield)
    # 42600 is ArduPilot's own, and is only left out. 94 lowers a payload, which is not modelled.
    field.pilot.upload([*FAR[:3], Item(42600), *FAR[3:]])
    field.until(lambda: "item 4: command 42600" in field.node.log())
    field.pilot.upload([*FAR[:3], Item(94, (9, 9), 8), *FAR[3:]])
    field.reaches("its mission cannot be read: item 4: command 94", level=ERROR)
    field.until(lambda: not field.plans[-1].poses and math.isnan(field.targets[-1].data), 1)
    stops(field)
    field.limit = math.inf
    settles_at(field, 3)


def open_ports(process):
    """The local ports of its UDP sockets and of its TCP listeners."""
    links = {os.readlink(fd) for fd in Path(f"/proc/{process.popen.pid}/fd").iterdir()}
    rows = [
        (table, row.split())
        for table in ("udp", "tcp")
        for row in Path(f"/proc/net/{table}").read_text().splitlines()[1:]
    ]
    own = [(table, row) for table, row in rows if f"socket:[{row[9]}]" in links]
    return [row[1] for table, row in own if table == "udp" or row[3] == "0A"]


@pytest.mark.parametrize("scheme", ["udpin", "tcp", "serial"])
def test_each_kind_of_link_works_and_opens_no_other_port(ros, airfield, scheme):
    field = cruising(airfield, x=3, scheme=scheme, system_id=1)
    # DDS has ports of its own, as many as in any node.
    other = ros.start("follower")
    other.status()
    assert len(open_ports(field.node)) == len(open_ports(other)) + (scheme == "udpin")
    if scheme == "tcp":
        field.port.hang_up()
        field.node.status("is not open", state="no_link", level=ERROR)
        ros.wait(lambda: is_ready(field.port.socket))
    field.wait(5)
    stops(field)


def test_a_port_that_cannot_be_opened_is_an_error_until_it_can(ros):
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind((LOOPBACK, 0))
        node = ros.start("mavlink", url=f"udpin:{LOOPBACK}:{taken.getsockname()[1]}")
        node.status("in use", state="no_link", level=ERROR)
    node.status("listening for a multicopter", state="searching", level=WARN)


@on()
def test_a_radio_that_loses_delays_repeats_and_reorders_with_noise_between(airfield):
    field = airfield(FAR, scheme="serial", radio=RADIO)
    noise = random.Random(3)
    field.noise = lambda: noise.randbytes(noise.choice([0, 0, 7, 30]))
    field.take_off().until(lambda: field.autopilot.truth[0] > 15)
    for _ in range(3):
        start, field.limit = field.autopilot.truth[0], 0
        field.wait(7)
        # The radio's delay adds to the lag.
        assert field.pilot.speed < 0.6 and field.autopilot.truth[0] < start + 7.5
        field.limit = math.inf
        settles_at(field, 3)
    stamps = [seconds(pose.header.stamp) for pose in field.poses]
    assert stamps == sorted(set(stamps)) and field.status()["holds"] == "3"
    assert field.down.free_at < field.now + 0.2, "the radio is overloaded"


@on(long=["px4"])
def test_a_link_that_drops_lets_the_failsafe_act_and_its_hold_is_left_to_the_pilot(airfield):
    field = cruising(airfield)
    # Only the way down is cut, so the autopilot would still hear heartbeats.
    field.down = Channel(0, loss=1)
    field.reaches("no longer heard", state="lost", level=ERROR)
    field.until(lambda: field.pilot.mode == "hold", 15)
    field.down = Channel(0)
    field.wait(8)
    # PX4 goes on by itself.
    if airfield.firmware == "arducopter":
        assert field.reaches(state="manual") and field.pilot.mode == "hold"
        field.pilot.set_mode("mission")
    field.reaches(state="flying", level=OK)
    assert 176 not in [message.command for message in field.commands()]


@on(long=["px4"])
def test_an_autopilot_that_reboots_is_read_again(airfield, autopilot):
    field = airfield(FAR)
    field.reaches(state="ready")
    field.wait(30)
    autopilot.reboot()
    field.pilot.latest.clear()
    field.pilot.connect()
    field.pilot.upload(mission(5, (90, 0, 5)))
    field.until(lambda: seconds(field.plans[-1].poses[-1].header.stamp) < 100)
    field.until(lambda: "the autopilot has started again" in field.node.log(), 5)
    field.take_off().until(lambda: autopilot.truth[0] > 15)
    stops(field)


def share_the_link(field, other):
    """Puts another vehicle on the link. It hears all that the node sends."""
    heard = 0

    def noise():
        nonlocal heard
        other.write(LINK, b"".join(message.get_msgbuf() for message in field.sent[heard:]))
        heard = len(field.sent)
        other.step()
        return other.read(LINK)

    field.noise = noise


def test_with_two_drones_it_commands_neither_until_it_is_told_which(airfield):
    field = airfield(FAR)
    share_the_link(field, StandIn("px4", system=2))
    field.limit = 0
    field.reaches("the systems 1, 2 are all drones; set `system_id`", state="refused", level=ERROR)
    field.wait(5)
    assert {message.get_type() for message in field.sent} == {"TIMESYNC"} and not field.poses


def test_with_system_id_another_drone_and_a_ground_station_are_left_alone(airfield):
    field = airfield(FAR, autopilot=StandIn("arducopter", system=7), system_id=7)
    other, station = StandIn("arducopter", system=1), Speaker(255, 190)
    other.periods[LINK][33] = 0.05
    share_the_link(field, other)
    vehicle = field.noise

    def noise():
        station.heartbeat_send(6, 8, 0, 0, 4)
        station.statustext_send(2, b"\x1b[2J\nERROR forged")
        return vehicle() + station.take()

    field.noise = noise
    field.reaches("a ground station is system 255 too", level=WARN)
    field.take_off().until(lambda: field.autopilot.truth[0] > 15)
    stops(field)
    assert {getattr(message, "target_system", 0) for message in field.sent} == {0, 7}
    assert field.poses[-1].pose.pose.position.x == approx(field.autopilot.truth[0], abs=0.1)
    assert "forged" not in field.node.log()


def test_with_a_key_it_signs_and_ignores_what_is_not_signed_with_it(ros, airfield, autopilot):
    key, file = bytes(range(32)), ros.folder / "key"
    file.write_text(key.hex() + "\n")
    field = airfield(FAR, signing_key_file=file, system_id=1)
    for wrong in (None, bytes(32)):
        if wrong:
            autopilot.ports[LINK].sign_with(wrong)
        field.wait(3)
        assert field.reaches(state="searching") and not field.poses
    autopilot.ports[LINK].sign_with(key)
    field.take_off().until(lambda: autopilot.truth[0] > 15)
    stops(field)
    assert autopilot.ports[LINK].signing.goodsig_count > 100 and key.hex() not in field.node.log()


@pytest.mark.parametrize(
    ("rules", "why"),
    [
        ([], "missing parameter `url`"),
        (["url:=udp://127.0.0.1:1"], "give udpin:HOST:PORT, udpout:"),
        (["url:=tcp:127.0.0.1:70000"], "give a port from 1 to 65535"),
        (["url:=serial:/no/such:fast"], "give a baud rate"),
        (["url:=serial:/no/such:1", "origin:=[95, 0]"], "`origin`: latitude 95"),
        (["url:=serial:/no/such:1", "system_id:=255"], "are both 255"),
        (["url:=serial:/no/such:1", "signing_key_file:=/no/such"], "correct the path"),
        (["url:=serial:/no/such:1", f"signing_key_file:={__file__}"], "64 hexadecimal digits"),
    ],
)
def test_a_bad_parameter_is_one_line_with_its_cure(rules, why):
    [line] = fails_to_start("mavlink", *(w for rule in rules for w in ("-p", rule))).splitlines()
    assert why in line


def test_the_manual_the_help_and_the_shipped_files_have_its_parameters(ros):
    files = [
        w
        for name in ("arducopter", "px4", "mavlink")
        for w in ("--params-file", ROOT / f"config/{name}.yaml")
    ]
    node, planner = (
        ros.start("mavlink", *files[-2:], url="serial:/no/such:1"),
        ros.start("planner", *files),
    )
    defaults = values(node) | {"url": "required"}
    assert values(planner)["uav_obeys"] and not planner.warnings() and "parameter" not in node.log()
    assert "start-up only" in node.try_set(url="serial:/no/other:1")[0].reason

    helped = subprocess.run(["mavlink_node", "--help"], capture_output=True, text=True).stdout
    stated = re.findall(r"^  (\w+) .*\((?:default: )?(.*)\)\.$", helped, re.M)
    assert {name: value_of(text) for name, text in stated} == defaults
    documented = table((ROOT / "docs/autopilot.md").read_text(), "parameter")
    assert {name: value_of(text) for name, text in documented.items()} == {
        name: value for name, value in defaults.items() if name not in COMMON_PARAMETERS
    }


def test_ros2_launch_starts_the_three_nodes(ros, launch):  # noqa: F811
    arguments = ["url:=serial:/no/such:57600", "autopilot:=px4", "tether_length:=18"]
    command = [*launch, "mavlink.launch.py", f"namespace:={ros.namespace}", *arguments]
    process = ros.adopt(f"{ros.namespace}/mavlink", command)
    process.status("serial:/no/such:57600", state="no_link")
    process.name = f"{ros.namespace}/follower"
    process.status(state="idle")
    process.name = f"{ros.namespace}/planner"
    found = values(process)
    assert found["uav_obeys"] and found["tether_length"] == 18
