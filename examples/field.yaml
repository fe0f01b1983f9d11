# The robot and the tether of docs/tutorial.md, for all three nodes.
/**/planner:
  ros__parameters:
    tether_length: 30.0
    margin: 2.0
    profile: variable
    max_speed: 0.9
    max_accel: 0.8
    # Any speed that the robot has to spare goes into slack.
    objective: slack
    autopilot: ardupilot

/**/follower:
  ros__parameters:
    max_speed: 1.0
    max_accel: 1.0

/**/sim:
  ros__parameters:
    tether_length: 30.0
    max_speed: 1.0
    max_accel: 1.0
    autopilot: ardupilot
