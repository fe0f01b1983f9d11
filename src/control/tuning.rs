//! Every value that tunes what the nodes decide, with its unit and its reason.
//!
//! Lengths and speeds here are those of sensors and of weather, which do not grow with the rig. What
//! does grow is a share of the tether, or is worked out from the vehicles' limits where it is used.

// Times, in seconds.

/// The least time between two steps of the controller. The speed limit is promised at 20 Hz.
pub(super) const PERIOD: f64 = 0.035;
/// The time that it takes to notice a change of speed: three poses at 10 Hz.
pub(super) const REACTION: f64 = 0.3;
/// How gently guidance closes an error. Less tracks the schedule closer, and more is calmer.
pub(super) const SMOOTHING: f64 = 0.8;
/// How long an old answer may stand in for a new one, and so how often a new one is sought.
pub(super) const PATIENCE: f64 = 2.0;
/// How far ahead a drone's present motion says where it will be. It outlasts a gust.
pub(super) const HORIZON: f64 = 4.0;
/// How long the last thing that was seen of a vehicle is worth anything. After that a robot that
/// went by it would be as likely to drive away from the drone as towards it.
pub(super) const MEMORY: f64 = 10.0;

// Speeds, in m/s.

/// A vehicle that is slower stands: odometry's noise is about as large. A lower limit is a hold.
pub(super) const AT_REST: f64 = 0.05;
/// Odometry cannot tell which way a slower robot drives, or whether it obeys.
pub(super) const CREEPING: f64 = 0.15;
/// A hovering drone sways at up to this speed, so a slower one shows no intent.
pub(super) const SWAYING: f64 = 0.3;

// Lengths, in metres.

/// The noise of a good localiser. Nothing is measured, or corrected, more finely.
pub(super) const NOISE: f64 = 0.03;
/// About how far a good robot gets from its schedule.
pub(super) const TRACKING_ERROR: f64 = 0.25;
/// How far a drone that is flying well may be from where it is expected. Autopilots stop this far
/// short of a waypoint, and no pose that is nearer to its prediction is a jump.
pub(super) const STRAYING: f64 = 0.9;
/// A drone this little above the anchor may be on the ground, or on the robot's deck.
pub(super) const GROUND_LEVEL: f64 = 0.6;

// The estimate.

/// A drone's usual acceleration, in m/s². It sets how quickly the filter follows the poses.
pub(super) const AGILITY: f64 = 1.2;
/// A pose is rejected beyond this many standard deviations, which noise alone never reaches.
pub(super) const GATE: f64 = 5.0;
/// How much a metre of height counts beside a metre along the ground. Drones cut climbs short, and
/// their heights drift.
pub(super) const HEIGHT_WEIGHT: f64 = 0.3;
/// A drone is off its path beyond this share of the usable tether, or beyond the margin if that is more.
pub(super) const OFF_PATH_SHARE: f64 = 0.2;
/// A pass stays likely while it leaves at most this many metres of flight more unexplained than the best.
pub(super) const AMBIGUITY: f64 = 3.0;
/// A pass that the drone is not on leaves this many metres unexplained each second. A far lap, which
/// costs about two tether lengths to jump to, then wins after about [`MEMORY`].
pub(super) const MISFIT: f64 = 5.0;

// Guidance.

/// The shares of a base's speed and acceleration that the planner should be given. The rest is for
/// catching up.
pub(super) const SPEED_SHARE: f64 = 0.9;
pub(super) const ACCEL_SHARE: f64 = 0.8;
/// How many times as much each rank of guidance's wishes weighs as the rank below it.
pub(super) const FIRMNESS: f64 = 30.0;
/// An escort stands while a slow drone is within this share of the reach.
pub(super) const LEASH_SHARE: f64 = 0.7;

// The guard.

/// The share of the margin and of the clearance that the guard keeps. A schedule uses up all else by
/// design, so a guard that kept them whole would hold the drone wherever the schedule is tight.
pub(super) const GUARDED_SHARE: f64 = 0.5;

// The follower.

/// How fast an error of position, and one of heading, is closed, per second. They are well damped for
/// a base with the default lag, and shrink for a slower one.
pub(super) const POSITION_GAIN: f64 = 1.5;
pub(super) const HEADING_GAIN: f64 = 4.0;
/// A robot that stands turns on the spot from this error of heading, in radians. One that drives
/// only slows down, since stopping would lose more ground.
pub(super) const ASKEW: f64 = 0.35;

// The machine.

/// A latched plan can arrive before the first odometry does, so planning waits this many seconds for it.
pub(super) const DISCOVERY: f64 = 0.4;
/// At most this share of the time is spent on looking for a better schedule.
pub(super) const SOLVING_SHARE: f64 = 0.03;
/// A new schedule is worth using part of the margin for if the robot would otherwise need this many
/// times the speed.
pub(super) const WORTH_BORROWING: f64 = 1.1;
