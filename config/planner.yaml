# Every parameter of the planner, with its default. Units are metres and seconds, and `none` leaves
# one unset. All but autostart, use_sim_time and lockstep can be changed while the node runs.
/**/planner:
  ros__parameters:
    # The tether's full length. Set yours here, or with the launch argument. The node has no
    # default, and this value is short on purpose: too long a one could pull the drone down.
    tether_length: 10.0

    # Tether kept in reserve for slack and tracking error.
    margin: 0.0
    # The height of the tether's lower end above the ground.
    anchor_height: 0.0
    # From the robot's centre to that end, in the base's frame: forwards, left and up.
    anchor_offset: [0.0, 0.0, 0.0]
    # The drone's speed, which times a plan whose stamps are not times.
    uav_speed: none

    # line: the robot drives on one straight track. plane: anywhere. road: along the site's road.
    ground: line
    # The track's ends, [x0, y0, x1, y1]. With none, an endless line is fitted to each flight.
    track: none
    # Where the robot stands, [x, y]. Fresh odometry replaces it; with neither, the plan chooses.
    start: none
    # constant: always at the least speed. variable: slower when it can be, and so less distance.
    profile: constant

    # The robot's limits. With max_accel its velocity is continuous, from rest to rest.
    max_speed: none
    max_accel: none
    # speed: the least speed. slack: the most tether to spare that max_speed allows.
    objective: speed

    # How the tether hangs: the least angle at the anchor, in degrees; and for one that sags, its
    # mass in kg/m and the winch's pull in N. Within dock_radius the drone may be as low as it likes.
    min_elevation: 0.0
    tether_mass: none
    winch_tension: none
    dock_radius: 2.0

    # Files of obstacles and of the road. origin, [latitude, longitude], places geographic ones.
    site: none
    road: none
    origin: none
    # The ground: an elevation model, or else a point cloud, which gives obstacles too.
    terrain: none
    cloud: none
    # How finely a cloud is kept, and whether all under a point is solid: auto, true or false.
    cloud_resolution: 0.2
    cloud_solid: auto
    # Moves every geographic file: east, north and up.
    site_offset: [0.0, 0.0, 0.0]
    # The height of a map's cells, and of whatever states none. With none they are endless.
    obstacle_height: none
    # A map's cells from this value up are obstacles. Its unknown cells, and all outside it, are
    # blocked or free.
    map_threshold: 1
    map_unknown: blocked
    # The gaps that the tether and the robot's centre keep from obstacles, what the robot can pass
    # under, and the width of the road.
    clearance: 0.3
    robot_radius: 0.5
    robot_height: 1.0
    road_width: 1.0
    # What the robot can drive over, and off a road its steepest terrain, in degrees.
    max_step: 0.1
    max_slope: 15.0
    # The drone's own gap to the site, if that is more than the tether's.
    uav_clearance: none

    # For a route to uav/goal: the greatest z of a new vertex, and how far the goal may be moved.
    ceiling: none
    goal_tolerance: 0.0

    # These matter once the drone is seen on uav/odom or uav/pose.
    # Escort a drone that never had a plan.
    escort: false
    # True only if the drone holds when uav/speed_limit is 0 or stops arriving.
    uav_obeys: false
    # How hard it brakes, and how long it takes to act on a limit.
    uav_accel: 2.0
    uav_lag: 0.5
    # With no newer pose than this, it is lost.
    uav_timeout: 0.5

    # A flight file, flown from when the drone sets off, and how to read it.
    plan_file: none
    autopilot: auto
    uav_params: none
    home_altitude: none
    relative_altitudes: false
    ned: false
    topic: none

    # The frame to work in, into which tf2 brings all else. Empty takes the plan's.
    frame_id: ""
    # The frame of the robot's base. Odometry of a sensor's frame is carried to it.
    base_frame: base_link
    # The frame that the drone's poses are really in, if they name another.
    uav_frame: none
    # Older odometry than this is not used.
    odom_timeout: 0.5
    # Nor is a moving frame whose latest transform is older than this.
    transform_timeout: 1.0
    # False starts the node unconfigured, for a lifecycle manager to bring up.
    autostart: true
    # A plan with more poses is refused.
    max_poses: 1000000
    # Take the time from /clock.
    use_sim_time: false
    # Answer each tick of /clock, so that a simulation can wait for this node.
    lockstep: false
