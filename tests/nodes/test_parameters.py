"""Parameters, in all three nodes."""

import importlib
import math
import re
import subprocess

import pytest
import yaml
from client import LATCHED, NODES, ROOT, parameter_messages
from manual import COMMON_PARAMETERS, table, value_of
from messages import Planner, Trajectory, out_and_back, path, speed
from nav_msgs.msg import Path
from pytest import approx
from rcl_interfaces import srv
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import parameter_value_to_python

# Topics that the manual lists once, for several nodes.
SHARED = {"tf", "tf_static", "transition_event"}


def values(process, names=None):
    names = names or process.call(srv.ListParameters, "list_parameters").result.names
    answer = process.call(srv.GetParameters, "get_parameters", names=names).values
    return {
        name: parameter_value_to_python(value) for name, value in zip(names, answer, strict=True)
    }


def fails_to_start(node, *arguments):
    done = subprocess.run(
        [f"{node}_node", "--ros-args", *arguments], capture_output=True, text=True, timeout=20
    )
    assert done.returncode == 2 and "panicked" not in done.stderr
    return done.stderr


def test_whole_numbers_work_in_a_file_on_the_command_line_and_at_run_time(ros, tmp_path):
    file = tmp_path / "whole.yaml"
    file.write_text(
        "/**:\n  ros__parameters:\n    tether_length: 30\n    margin: 2\n"
        "    track: [-10, 0, 10.5, 0]\n"
    )
    planner = ros.start("planner", "--params-file", file, margin=1, start=[1, 0.5])
    expected = {
        "tether_length": 30.0,
        "margin": 1.0,
        "track": [-10.0, 0.0, 10.5, 0.0],
        "start": [1.0, 0.5],
    }
    assert values(planner, list(expected)) == expected
    planner.set(tether_length=20, track=[0, 0, 9, 0], start="none")
    now = values(planner)
    assert (repr(now["tether_length"]), now["track"], now["start"]) == (
        "20.0",
        [0.0, 0.0, 9.0, 0.0],
        None,
    )


def test_a_bad_value_is_rejected_with_a_reason_and_changes_nothing(ros):
    planner = Planner(ros)
    planner.plan(path(out_and_back()))
    before = values(planner.process)
    for name, value, why in [
        ("tether_length", math.nan, "NaN"),
        ("tether_length", -3.0, "-3"),
        ("tether_length", "long", "a number"),
        ("tether_length", None, "a number"),
        ("max_speed", math.nan, "NaN"),
        ("margin", 5.0, "below `tether_length`"),
        ("margin", True, "a number"),
        ("profile", "fast", "constant or variable"),
        ("track", [1.0, 2.0], "4 numbers"),
        ("track", [0.0, 0.0, math.inf, 0.0], "4 numbers"),
        ("use_sim_time", True, "start-up only"),
        ("tether_lenght", 6.0, "did you mean `tether_length`"),
    ]:
        [result] = planner.process.try_set(**{name: value})
        assert not result.successful and why in result.reason, result.reason
    assert values(planner.process) == before and planner.stays_quiet()


def test_a_track_in_the_plane_is_warned_of_once(ros):
    planner = ros.start("planner", tether_length=5, track=[0, 0, 20, 0])
    planner.set(margin=1)
    assert not planner.warnings()
    planner.set(ground="plane")
    planner.set(margin=2)
    [warning] = planner.warnings()
    assert "`track` is not used" in warning


def test_an_atomic_set_is_all_or_nothing_and_plans_once(ros):
    planner = Planner(ros)
    planner.plan(path(out_and_back()))

    def atomically(**changes):
        request = {"parameters": parameter_messages(changes)}
        return planner.process.call(
            srv.SetParametersAtomically, "set_parameters_atomically", **request
        ).result

    assert not atomically(tether_length=9.0, margin=-1.0).successful and planner.stays_quiet()
    assert speed(planner.after(lambda: atomically(margin=6.0, tether_length=14.5))) == approx(0)
    assert planner.stays_quiet() and values(planner.process, ["margin"]) == {"margin": 6.0}


@pytest.mark.parametrize("node", NODES)
def test_every_parameter_is_described_announced_and_documented(ros, node):
    events = ros.listen(ParameterEvent, "/parameter_events")
    process = ros.start(node, max_sped=1, **NODES[node])
    defaults = values(process)
    assert 'no parameter "max_sped"; did you mean `max_speed`' in process.log()
    described = process.call(
        srv.DescribeParameters, "describe_parameters", names=list(defaults)
    ).descriptors
    assert all(d.description and d.additional_constraints for d in described)
    assert all(d.floating_point_range for d in described if d.type == 3)
    assert not process.try_set(max_speed=-1.0)[0].successful
    helped = subprocess.run([f"{node}_node", "--help"], capture_output=True, text=True).stdout
    stated = dict(re.findall(r"^  (\w+) .*\((?:default: )?(.*)\)\.$", helped, re.M))
    fixed = re.findall(r"^  (\w+) .* start-up only\.", helped, re.M)
    assert set(fixed) == {d.name for d in described if d.read_only} >= {"use_sim_time"}
    unset = {"none": None, "required": 5.0}
    assert {
        name: unset.get(text, yaml.safe_load(text)) for name, text in stated.items()
    } == defaults

    process.set(max_speed=3)
    assert list(
        process.call(srv.GetParameterTypes, "get_parameter_types", names=["max_speed"]).types
    ) == [3]
    [changed] = ros.wait(
        lambda: [p for e in events if e.node == process.name for p in e.changed_parameters]
    )
    assert (changed.name, changed.value.double_value) == ("max_speed", 3.0)

    # The manual's section for the node lists exactly its topics and diagnostic values. It lists
    # its parameters too, except the planner's flags and the simulation's, which --help gives.
    page = (ROOT / "docs/nodes.md").read_text()
    section = page.split(f"\n## `{node}_node`")[1].split("\n## ")[0]
    flags = subprocess.run(["pursuer", "plan", "-h"], capture_output=True, text=True).stdout
    as_flags = {flag.replace("-", "_") for flag in re.findall(r"--([\w-]+)", flags)}
    elsewhere = COMMON_PARAMETERS | {"planner": as_flags, "sim": set(defaults)}.get(node, set())
    assert {name: value_of(text) for name, text in table(section, "parameter").items()} == {
        name: value for name, value in defaults.items() if name not in elsewhere
    }
    # Some subscriptions are made only for a publisher.
    for name, kind in table(section, "topic").items():
        if re.search(rf"`{name}`[^|]* \| {kind} \| [^|]*in, any", section):
            package, message = kind.split("/")
            ros.publisher(getattr(importlib.import_module(f"{package}.msg"), message), name)
    own = (
        ros.node.get_publisher_names_and_types_by_node,
        ros.node.get_subscriber_names_and_types_by_node,
    )
    topics = {
        name.removeprefix(f"{ros.namespace}/"): types[0]
        for ask in own
        for name, types in ask(node, ros.namespace)
    }
    common = {"/diagnostics", "/parameter_events", "/rosout"}
    topics = {name: kind for name, kind in topics.items() if name.split("/")[-1] not in SHARED}
    assert table(section, "topic") == {
        name: kind.replace("/msg", "") for name, kind in topics.items() if name not in common
    }
    assert all(f"{name}`" in page for name in [*common, *SHARED])
    reported = set(process.status()) - {"name", "level", "message", "at", "stamp"}
    assert set(table(section, "diagnostic value")) == reported


def test_the_shipped_files_name_real_parameters_and_the_planners_gives_all_defaults(ros):
    plain = ros.start("planner", tether_length=10)
    text = (ROOT / "config/planner.yaml").read_text()
    shipped = yaml.safe_load(text)["/**/planner"]["ros__parameters"]
    assert {name: None if value == "none" else value for name, value in shipped.items()} == values(
        plain
    )
    for node in NODES:
        for name in ["husky"] if node == "sim" else ["husky", "mavros", "nav2"]:
            file = ("--params-file", ROOT / f"config/{name}.yaml")
            process = ros.start(node, *file, namespace=f"{ros.namespace}/{name}")
            assert values(process)["max_speed"] <= 1 and not process.warnings()


def test_file_keys_match_as_they_do_for_rclcpp(ros, tmp_path):
    ns = ros.namespace
    applied = {
        "/**": "margin",
        "/**/planner": "anchor_height",
        "/*/planner": "uav_speed",
        f"{ns}/*": "max_speed",
        f"{ns}/planner": "max_accel",
    }
    ignored = ["planner", "/*", "/other/*", "/**/follower"]
    tree = {key: {"ros__parameters": {name: 2}} for key, name in applied.items()}
    tree[ns[1:]] = {"planner": {"ros__parameters": {"tether_length": 9}}}
    tree.update({key: {"ros__parameters": {"tether_length": 99}} for key in ignored})
    file = tmp_path / "keys.yaml"
    file.write_text(yaml.safe_dump(tree, sort_keys=False))
    found = values(ros.start("planner", "--params-file", file, "-p", "follower:margin:=7"))
    assert [found[name] for name in applied.values()] == [2.0] * 5 and found["tether_length"] == 9.0


@pytest.mark.parametrize("node", NODES)
def test_a_fault_at_start_up_is_one_line(node, tmp_path):
    broken = tmp_path / "broken.yaml"
    broken.write_text("max_speed: 1\n")
    for arguments, why in [
        (["--params-file", "/no/such.yaml"], "/no/such.yaml"),
        (["--params-file", str(broken)], "ros__parameters"),
        (["-p", "max_speed:=.nan"], "`max_speed` cannot be"),
        (["--no-such-flag"], "--no-such-flag"),
    ]:
        [line] = fails_to_start(node, *arguments).splitlines()
        assert why in line
    assert "ROS cannot start" in fails_to_start(node, "-r", "no rule")


def test_a_misspelt_tether_length_is_named_with_the_real_one():
    last = fails_to_start("planner", "-p", "tether_lenght:=30").splitlines()[-1]
    assert "missing parameter `tether_length`" in last and '"tether_lenght"' in last


def test_parameters_answer_during_a_long_solve_and_a_newer_plan_overtakes_it(ros):
    orbit = [(i / 4, 40 * math.cos(i / 80), 40 * math.sin(i / 80), 10) for i in range(20_000)]
    planner = Planner(ros, tether_length=20, ground="plane", max_accel=1)
    planner.send(path(orbit))
    planner.process.status(state="solving")
    assert len(values(planner.process)) > 10
    assert planner.process.call(
        srv.DescribeParameters, "describe_parameters", names=["margin"]
    ).descriptors
    planner.process.set(odom_timeout=1.0)
    assert not planner.schedules
    assert len(planner.plan(path([(0, 0, 0, 4)])).points) == 1
    status, took = planner.process.end()
    assert status == 0 and took < 1 and len(planner.schedules) == 1


def test_two_planners_in_two_namespaces_do_not_interfere(ros):
    here, there = (
        Planner(ros),
        ros.start("planner", namespace=f"{ros.namespace}/b", tether_length=8.5),
    )
    theirs = ros.listen(Trajectory, "b/ugv/schedule", LATCHED)
    ros.publisher(Path, "b/uav/plan").publish(path(out_and_back(16)))
    assert speed(here.plan(path(out_and_back()))) == approx(0.6)
    assert speed(ros.wait(lambda: theirs)[0]) == approx(0.1)
    there.set(tether_length=5)
    ros.wait(lambda: speed(theirs[-1]) == approx(1.0))
    assert here.stays_quiet() and len(here.schedules) == 1
