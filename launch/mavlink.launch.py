"""Starts mavlink_node, the planner and the follower, for a drone with ArduCopter or PX4."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription

PACKAGE = "tethered_pursuer"
TOPICS = {
    "odom_topic": "ugv/odom",
    "cmd_vel_topic": "ugv/cmd_vel",
    "map_topic": "map",
    "road_topic": "ugv/road",
    "cloud_topic": "site/cloud",
    "tf_topic": "/tf",
    "tf_static_topic": "/tf_static",
    "winch_topic": "winch/length",
}
# The parameters that an argument can set: what each means, and the nodes that get it.
EVERY_NODE = ["mavlink", "planner", "follower"]
PARAMETERS = {
    "url": ("The link, such as serial:/dev/ttyUSB0:57600", ["mavlink"]),
    "system_id": ("The drone's system, if the link has several", ["mavlink"]),
    "origin": ("[latitude, longitude] of x = y = 0", ["mavlink", "planner"]),
    "frame_id": ("The frame whose x is east and y north from there", ["mavlink"]),
    "tether_length": ("The tether's length in metres", ["planner"]),
    "site": ("A file of obstacles", ["planner"]),
    "road": ("A file of the road", ["planner"]),
    "terrain": ("An elevation model", ["planner"]),
    "cloud": ("A point cloud or an OctoMap", ["planner"]),
    "ground": ("line, plane or road", ["planner"]),
    "autostart": ("Whether to start active, with no lifecycle manager", EVERY_NODE),
    "use_sim_time": ("Whether to take the time from /clock", EVERY_NODE),
}


def shared(name: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(PACKAGE), "config", name])


def nodes(context: LaunchContext) -> list[Node]:
    def value(name: str) -> str:
        return str(LaunchConfiguration(name).perform(context))

    def node(name: str) -> Node:
        # Of two files or rules the later wins. An empty argument leaves the files' value.
        words = ["--params-file", value("params_file")]
        if name == "planner":
            words = ["--params-file", shared(f"{value('autopilot')}.yaml"), *words]
        for key, (_, takers) in PARAMETERS.items():
            if name in takers and value(key):
                words += ["-p", f"{key}:={value(key)}"]
        return Node(
            package=PACKAGE,
            executable=f"{name}_node",
            namespace=value("namespace"),
            ros_arguments=words,
            remappings=[(topic, value(argument)) for argument, topic in TOPICS.items()],
            output="screen",
        )

    follows = value("follower").lower() == "true"
    return [node(name) for name in EVERY_NODE if name != "follower" or follows]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        *(
            (name, "", f"{meaning}; empty takes the file's.")
            for name, (meaning, _) in PARAMETERS.items()
        ),
        ("params_file", shared("mavlink.yaml"), "The parameter file."),
        ("namespace", "", "The namespace of the nodes and their topics."),
        ("follower", "true", "Whether to start the follower, which drives the robot."),
        *((argument, topic, f"The name for {topic}.") for argument, topic in TOPICS.items()),
    ]
    autopilot = DeclareLaunchArgument(
        "autopilot",
        default_value="arducopter",
        choices=["arducopter", "px4"],
        description="Whose lag and braking the planner allows for.",
    )
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([autopilot, *declared, OpaqueFunction(function=nodes)])
