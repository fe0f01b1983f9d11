# How ArduCopter obeys mavlink_node, with its default parameters and on a link with little delay. See
# docs/autopilot.md. Add a radio's delay, there and back, to uav_lag.
/**/planner:
  ros__parameters:
    uav_obeys: true
    uav_lag: 1.0
    uav_accel: 2.0
