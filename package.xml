<?xml version="1.0"?>
<package format="3">
  <name>tethered_pursuer</name>
  <version>0.2.0</version>
  <description>
    Plans the ground robot that carries the winch of a tethered drone: the slowest speed that keeps
    the drone in reach, and the schedule with the fewest turns.
  </description>
  <maintainer email="maintainers@tethered-pursuer.invalid">The tethered_pursuer maintainers</maintainer>
  <license file="LICENSE-APACHE">Apache-2.0</license>
  <license file="LICENSE-MIT">MIT</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <!-- A distribution's cargo may be older than Cargo.toml asks for; rustup's is not. -->
  <buildtool_depend>cargo</buildtool_depend>
  <build_depend>libclang-dev</build_depend>

  <!-- What r2r links against. -->
  <depend>rcl</depend>
  <depend>rcl_action</depend>
  <depend>rcl_yaml_param_parser</depend>
  <depend>rcutils</depend>
  <depend>rmw</depend>
  <depend>rmw_implementation</depend>
  <depend>rosidl_default_runtime</depend>
  <depend>action_msgs</depend>
  <depend>unique_identifier_msgs</depend>

  <!-- The messages that .cargo/config.toml has r2r generate. -->
  <depend>builtin_interfaces</depend>
  <depend>diagnostic_msgs</depend>
  <depend>geometry_msgs</depend>
  <depend>lifecycle_msgs</depend>
  <depend>nav_msgs</depend>
  <depend>rcl_interfaces</depend>
  <depend>rosgraph_msgs</depend>
  <depend>sensor_msgs</depend>
  <depend>std_msgs</depend>
  <depend>tf2_msgs</depend>
  <depend>trajectory_msgs</depend>
  <depend>visualization_msgs</depend>

  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-yaml</test_depend>
  <test_depend>rclpy</test_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
