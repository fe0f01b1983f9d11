# A base with limits like a Clearpath Husky's: 1 m/s and 1 m/s². docs/robot.md says how to choose
# each value.
/**/planner:
  ros__parameters:
    # Set yours here, or with the launch argument. This one is short on purpose.
    tether_length: 10.0
    # Enough for the base's own errors. A real drone strays, so add how far yours does: 1 m or more.
    margin: 0.3
    anchor_height: 0.4
    profile: variable
    # A little under the base's limits, so that the follower has some left to catch up with.
    max_speed: 0.9
    max_accel: 0.8
    # On a real robot, use this. The least speed rides the end of the tether, where one gust uses up
    # the margin; this spends the robot's spare speed on slack.
    # objective: slack

/**/follower:
  ros__parameters:
    max_speed: 1.0
    max_accel: 1.0
    max_turn_rate: 2.0
    lag: 0.1

# The same base, in simulation.
/**/sim:
  ros__parameters:
    tether_length: 10.0
    anchor_height: 0.4
    max_speed: 1.0
    max_accel: 1.0
    max_turn_rate: 2.0
    lag: 0.1
    noise: 0.02
