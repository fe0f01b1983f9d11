"""Starts the planner, and on request the follower."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription

PACKAGE = "tethered_pursuer"
TOPICS = {
    "plan_topic": "uav/plan",
    "trajectory_topic": "uav/trajectory",
    "odom_topic": "ugv/odom",
    "uav_odom_topic": "uav/odom",
    "uav_pose_topic": "uav/pose",
    "speed_limit_topic": "uav/speed_limit",
    "slack_topic": "tether/slack",
    "winch_topic": "winch/length",
    "schedule_topic": "ugv/schedule",
    "speed_topic": "ugv/speed",
    "path_topic": "ugv/path",
    "markers_topic": "ugv/markers",
    "cmd_vel_topic": "ugv/cmd_vel",
}


def nodes(context: LaunchContext) -> list[Node]:
    def value(name: str) -> str:
        return str(LaunchConfiguration(name).perform(context))

    def node(name: str, overridable: list[str]) -> Node:
        # An empty argument leaves the file's value. The node itself checks the others.
        rules = [f"{key}:={value(key)}" for key in overridable if value(key)]
        return Node(
            package=PACKAGE,
            executable=f"{name}_node",
            namespace=value("namespace"),
            ros_arguments=["--params-file", value("params_file")]
            + [word for rule in rules for word in ("-p", rule)],
            remappings=[(topic, value(argument)) for argument, topic in TOPICS.items()],
            output="screen",
        )

    started = [node("planner", ["tether_length", "uav_speed", "plan_file", "use_sim_time"])]
    if value("follower").lower() == "true":
        started.append(node("follower", ["use_sim_time"]))
    return started


def generate_launch_description() -> LaunchDescription:
    defaults = PathJoinSubstitution([FindPackageShare(PACKAGE), "config", "planner.yaml"])
    arguments = [
        ("tether_length", "", "The tether's length in metres; empty takes the file's."),
        ("uav_speed", "", "The drone's speed for plans without times; empty takes the file's."),
        ("plan_file", "", "A flight file to fly when the drone sets off; empty takes the file's."),
        ("params_file", defaults, "The parameter file."),
        ("namespace", "", "The namespace of the nodes and their topics."),
        ("follower", "false", "Whether to start the follower too, which drives the robot."),
        ("use_sim_time", "", "Whether to take the time from /clock; empty takes the file's."),
        *((argument, topic, f"The name for {topic}.") for argument, topic in TOPICS.items()),
    ]
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
