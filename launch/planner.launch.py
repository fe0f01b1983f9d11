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
    "map_topic": "map",
    "road_topic": "ugv/road",
    "cloud_topic": "site/cloud",
    "goal_topic": "uav/goal",
    "route_topic": "uav/route",
    "tf_topic": "/tf",
    "tf_static_topic": "/tf_static",
    "speed_limit_topic": "uav/speed_limit",
    "slack_topic": "tether/slack",
    "winch_topic": "winch/length",
    "schedule_topic": "ugv/schedule",
    "speed_topic": "ugv/speed",
    "path_topic": "ugv/path",
    "markers_topic": "ugv/markers",
    "cmd_vel_topic": "ugv/cmd_vel",
}
# The parameters that an argument can set.
FOR_THE_PLANNER = {
    "tether_length": "The tether's length in metres",
    "uav_speed": "The drone's speed for plans without times",
    "plan_file": "A flight file to fly when the drone sets off",
    "site": "A file of obstacles",
    "road": "A file of the road",
    "terrain": "An elevation model",
    "cloud": "A point cloud or an OctoMap",
    "ground": "line, plane or road",
    "origin": "[latitude, longitude] of x = y = 0",
}
FOR_BOTH = {
    "autostart": "Whether to start active, with no lifecycle manager",
    "use_sim_time": "Whether to take the time from /clock",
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

    started = [node("planner", [*FOR_THE_PLANNER, *FOR_BOTH])]
    if value("follower").lower() == "true":
        started.append(node("follower", [*FOR_BOTH]))
    return started


def generate_launch_description() -> LaunchDescription:
    defaults = PathJoinSubstitution([FindPackageShare(PACKAGE), "config", "planner.yaml"])
    arguments = [
        *(
            (name, "", f"{meaning}; empty takes the file's.")
            for name, meaning in (FOR_THE_PLANNER | FOR_BOTH).items()
        ),
        ("params_file", defaults, "The parameter file."),
        ("namespace", "", "The namespace of the nodes and their topics."),
        ("follower", "false", "Whether to start the follower too, which drives the robot."),
        *((argument, topic, f"The name for {topic}.") for argument, topic in TOPICS.items()),
    ]
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
