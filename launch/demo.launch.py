"""Runs the planner, the follower and the simulation in a closed loop, until the flight is over."""

from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

PACKAGE = "tethered_pursuer"
LOCKSTEP = ["use_sim_time:=true", "lockstep:=true"]


def shared(*path: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(PACKAGE), *path])


def node(name: str, arguments: list[str], fixed: list[str]) -> Node:
    """A node with launch `arguments` and `fixed` rules as parameters. When it ends, all end."""
    rules = [[f"{key}:=", LaunchConfiguration(key)] for key in arguments] + [[r] for r in fixed]
    return Node(
        package=PACKAGE,
        executable=f"{name}_node",
        ros_arguments=["--params-file", LaunchConfiguration("params_file")]
        + [word for rule in rules for word in (["-p"], rule)],
        output="screen",
        on_exit=Shutdown(),
    )


def generate_launch_description() -> LaunchDescription:
    arguments = [
        ("flight", shared("examples", "inspection.csv"), "The flight file."),
        ("uav_speed", "none", "The drone's speed, if the file has no times."),
        ("tether_length", "11.0", "The tether's length in metres."),
        ("ground", "line", "line or plane."),
        ("params_file", shared("config", "husky.yaml"), "The parameters of all three nodes."),
        ("time_scale", "1.0", "How many times faster than real time to run."),
        ("uav_delay", "0.0", "How many seconds late the drone takes off."),
        ("uav_log", "none", "A recorded flight, which the drone flies in place of the plan."),
        ("rviz", "false", "Whether to show it in RViz."),
    ]
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments),
            node("planner", ["tether_length", "ground"], LOCKSTEP),
            node("follower", [], LOCKSTEP),
            node(
                "sim",
                ["flight", "uav_speed", "tether_length", "time_scale", "uav_delay", "uav_log"],
                ["exit_when_done:=true", "wait_for:=2"],
            ),
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", shared("config", "demo.rviz")],
                parameters=[{"use_sim_time": True}],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
