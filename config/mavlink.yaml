# A drone on mavlink_node, and a base of 1 m/s and 1 m/s². See docs/autopilot.md, and docs/robot.md
# for how to choose each value. mavlink.launch.py reads arducopter.yaml or px4.yaml before this file.
/**/mavlink:
  ros__parameters:
    # The drone's system, which must be given if the link has several.
    system_id: none
    # A file with the link's secret key, if it is signed.
    signing_key_file: none

/**/planner:
  ros__parameters:
    # Set yours here, or with the launch argument. This one is short on purpose.
    tether_length: 10.0
    # A drone that flies by satellite strays a metre or more from its legs.
    margin: 2.0
    anchor_height: 0.4
    ground: plane
    profile: variable
    max_speed: 0.9
    max_accel: 0.8
    # Spend the robot's spare speed on slack. A schedule that rides the margin has the drone held
    # whenever it is a little early.
    objective: slack
    # Keep a drone in reach that is flown by hand.
    escort: true
    # A telemetry radio loses several poses at a time.
    uav_timeout: 1.0

/**/follower:
  ros__parameters:
    max_speed: 1.0
    max_accel: 1.0
    max_turn_rate: 2.0
    lag: 0.1
