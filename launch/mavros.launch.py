"""Starts planner.launch.py for a drone on MAVROS. That file's other arguments are passed on.

It watches `pose` and not `odom`: the `local_position` plugin of MAVROS 2.12 publishes `pose` with
every position, but `odom` only with the covariances, once it has had any.
"""

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    share = FindPackageShare("tethered_pursuer")
    arguments = [
        ("mavros", "/mavros", "The namespace of MAVROS."),
        (
            "uav_pose_topic",
            [LaunchConfiguration("mavros"), "/local_position/pose"],
            "The drone's position.",
        ),
        (
            "params_file",
            PathJoinSubstitution([share, "config", "mavros.yaml"]),
            "The parameter file.",
        ),
    ]
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments),
            IncludeLaunchDescription(PathJoinSubstitution([share, "launch", "planner.launch.py"])),
        ]
    )
