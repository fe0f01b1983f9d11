# A drone that is watched through MAVROS, and a base of 1 m/s and 1 m/s². See docs/mavros.md, and
# docs/robot.md for how to choose each value.
/**/planner:
  ros__parameters:
    # Set yours here, or with the launch argument. This one is short on purpose.
    tether_length: 10.0
    # A drone that flies by satellite strays a metre or more from its legs.
    margin: 2.0
    anchor_height: 0.4
    profile: variable
    max_speed: 0.9
    max_accel: 0.8
    objective: slack

    # The latitude and longitude of the origin of MAVROS's local frame. With none, that is taken to
    # be the mission's home.
    origin: none
    # Keep a drone in reach that is flown by hand.
    escort: true
    # A telemetry radio loses several poses at a time.
    uav_timeout: 1.0
    # True only once the drone holds when uav/speed_limit is 0, and when it stops arriving.
    uav_obeys: false
    uav_lag: 1.0
    uav_accel: 2.0

/**/follower:
  ros__parameters:
    max_speed: 1.0
    max_accel: 1.0
    max_turn_rate: 2.0
    lag: 0.1
