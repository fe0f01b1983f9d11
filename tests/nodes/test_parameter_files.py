"""Parameter files and requests, as rcl and the `ros2` tools give them."""

import pytest
import rclpy
import yaml
from client import ROOT
from rclpy.parameter import Parameter
from test_parameters import fails_to_start, values


def block(*lines, key="/**"):
    return f"{key}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


LENGTH = "tether_length: 30.0"
ACCEPTED = {
    "two wildcard blocks": block(LENGTH) + block("margin: 0.5"),
    "a key given twice": block(LENGTH, "margin: 0.5", "margin: 1.5"),
    "a key given twice, with two types": block(LENGTH, "margin: 2", "margin: 1.5"),
    "a block given twice": block(LENGTH, "margin: 1.0") + block("margin: 2.0"),
    "a wildcard and a name": block(LENGTH, "margin: 1.0")
    + block("margin: 2.0", key="{ns}/planner"),
    "another node's block": block(LENGTH) + block("margin: 2.0", key="/elsewhere/planner"),
    "a nested namespace": "{ns}:\n  planner:\n    ros__parameters:\n      tether_length: 7.0\n",
    "yes and On": block(LENGTH, "use_sim_time: yes", "escort: On", "uav_obeys: Y"),
    "no and OFF": block(LENGTH, "autostart: no", "escort: OFF", "uav_obeys: n"),
    "exponents": block("tether_length: 3e1", "margin: 5E-1", "max_speed: 1.e0"),
    "bare points and signs": block("tether_length: +30.", "margin: .5"),
    "octal and hexadecimal": block("tether_length: 010", "max_poses: 0x400", "margin: 0x1.8p1"),
    "quoted text": block(LENGTH, "frame_id: '007'", 'profile: "variable"'),
    "a string tag": block(LENGTH, "frame_id: !!str 12"),
    "folded text": block(LENGTH, "frame_id: >-", "  site"),
    "lists": block(LENGTH, "track: [0.0, 0.0,", "  20.5, 0.0]", "start:", "- 1", "- 0"),
    "flow style": "{{/**: {{ros__parameters: {{tether_length: 12.5, margin: 1.0}}}}}}",
    "two documents": "---\n" + block(LENGTH) + "---\n" + block("margin: 0.5"),
    "comments and Windows line ends": block(f"{LENGTH}  # m", "# margin: 2").replace("\n", "\r\n"),
    "a byte order mark": "\ufeff" + block(LENGTH),
    "a group that is not ours": block(LENGTH, "qos_overrides:", "  /tf:", "    depth: 5"),
}
REFUSED = {
    "no ros__parameters": f"/**:\n  {LENGTH}\n",
    "no node": f"{LENGTH}\n",
    "a tab": block(LENGTH).replace("    ", "\t"),
    "an open list": block(LENGTH, "track: [0.0, 0.0"),
    "an open quote": block(LENGTH, "frame_id: 'map"),
    "a list in a list": block(LENGTH, "track: [[0.0, 0.0], [1.0, 0.0]]"),
    "a list of a number and a word": block(LENGTH, "start: [1.0, east]"),
    "an alias with no anchor": block(LENGTH, "margin: *nothing"),
}
# Version 1 of our parameter files took these, so they keep opening.
BEYOND_RCL = {
    "whole and other numbers in a list": (block(LENGTH, "start: [1, 0.5]"), "start", [1.0, 0.5]),
    "an alias": (block(LENGTH, "margin: &one 1.0", "max_speed: *one"), "max_speed", 1.0),
}


def written(ros, text):
    file = ros.folder / "parameters.yaml"
    file.write_bytes(text.format(ns=ros.namespace).encode())
    return str(file)


def read_by_rclpy(ros, file):
    node = rclpy.create_node(
        "planner",
        namespace=ros.namespace,
        cli_args=["--ros-args", "--params-file", file],
        parameter_overrides=[Parameter("start_type_description_service", value=False)],
        automatically_declare_parameters_from_overrides=True,
        start_parameter_services=False,
    )
    found = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    return found


@pytest.mark.parametrize("case", ACCEPTED)
def test_a_file_that_rclpy_accepts_gives_the_same_values(ros, case):
    file = written(ros, ACCEPTED[case])
    theirs = read_by_rclpy(ros, file)
    defaults = yaml.safe_load((ROOT / "config/planner.yaml").read_text())["/**/planner"]
    defaults = {k: None if v == "none" else v for k, v in defaults["ros__parameters"].items()}
    assert "tether_length" in theirs
    ours = values(ros.start("planner", "--params-file", file))
    assert ours == {name: theirs.get(name, default) for name, default in defaults.items()}


@pytest.mark.parametrize("case", REFUSED)
def test_a_file_that_rclpy_refuses_is_refused(ros, case):
    file = written(ros, REFUSED[case])
    with pytest.raises(Exception, match="(?i)params file|parameter"):
        read_by_rclpy(ros, file)
    assert file in fails_to_start("planner", "--params-file", file)


@pytest.mark.parametrize("case", BEYOND_RCL)
def test_a_released_file_that_rclpy_refuses_still_opens(ros, case):
    text, name, value = BEYOND_RCL[case]
    file = written(ros, text)
    with pytest.raises(Exception, match="params file"):
        read_by_rclpy(ros, file)
    assert values(ros.start("planner", "--params-file", file), [name]) == {name: value}


def test_numbers_that_the_tools_send_as_text_are_taken(ros):
    planner = ros.start("planner", tether_length=5)
    planner.set(track="[0, 0, 20.5, 0]", max_poses="1e5", max_speed="1e-1", frame_id="1e6")
    expected = {"track": [0, 0, 20.5, 0], "max_poses": 100_000, "max_speed": 0.1, "frame_id": "1e6"}
    assert values(planner, list(expected)) == expected


def test_one_request_may_set_parameters_that_depend_on_each_other(ros):
    planner = ros.start("planner", tether_length=5)
    [alone] = planner.try_set(tether_mass=0.016)
    assert "winch_tension" in alone.reason and "ros2 param load" in alone.reason
    changes = {"margin": 8.0, "tether_mass": 0.016, "tether_length": 20.0, "winch_tension": 5.0}
    planner.set(**changes)
    assert values(planner, list(changes)) == changes


@pytest.mark.parametrize(
    ("name", "node"),
    [("planner", "planner"), ("husky", "planner"), ("husky", "follower"), ("husky", "sim")],
)
def test_a_parameter_file_of_version_1_opens_whole(ros, name, node):
    file = ROOT / f"tests/fixtures/v1/{name}.yaml"
    stored = yaml.safe_load(file.read_text())[f"/**/{node}"]["ros__parameters"]
    process = ros.start(node, "--params-file", file)
    expected = {key: None if value == "none" else value for key, value in stored.items()}
    assert values(process, list(stored)) == expected and not process.warnings()
