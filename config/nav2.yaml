# A robot that runs Nav2, with a live map on `map`: a base of 1 m/s and 1 m/s². See docs/robot.md.
/**/planner:
  ros__parameters:
    # Set yours here, or with the launch argument. This one is short on purpose.
    tether_length: 10.0
    margin: 1.5
    anchor_height: 0.4
    ground: plane
    profile: variable
    max_speed: 0.9
    max_accel: 0.8
    # The localiser ties the odometry's frame to this one.
    frame_id: map
    base_frame: base_link
    # Give the radius that Nav2 has, and a little more.
    robot_radius: 0.5
    # Nav2's own threshold for an occupied cell. For a costmap give 100, since it marks the cells
    # round each obstacle with up to 99.
    map_threshold: 65
    # As Nav2's planners do by default, go where the map has not yet seen. Each new map replans.
    # Use `blocked` wherever an unseen obstacle could catch the tether.
    map_unknown: free
    # A map does not know heights, so its obstacles are endless unless you give one.
    obstacle_height: none

/**/follower:
  ros__parameters:
    max_speed: 1.0
    max_accel: 1.0
    max_turn_rate: 2.0
    lag: 0.1
    base_frame: base_link
    # Nav2 uses Twist until Jazzy, unless it has enable_stamped_cmd_vel. Match what your base takes.
    stamped_cmd_vel: false
