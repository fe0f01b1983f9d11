//! Every tolerance and size limit of the model, each with its reason.

/// Positions closer than this, in metres, are tied. It is a hundred times the rounding of a UTM
/// coordinate, and a tenth of [`TOLERANCE`], so that a tie settled either way keeps the promise.
pub(crate) const TIE: f64 = 1e-7;

/// The promise: no schedule exceeds the usable tether, in metres, or a limit, by more than this.
pub const TOLERANCE: f64 = 1e-6;

/// The largest coordinate or length, in metres. An `f64` still resolves a fraction of [`TIE`] here.
pub(crate) const MAX_COORDINATE: f64 = 1e8;

/// The longest flight, in seconds: 31 years, which a ROS duration can still hold.
pub(crate) const MAX_DURATION: f64 = 1e9;

/// No drone flies faster than this, in m/s. Stamps that imply more are not times.
pub(crate) const MAX_DRONE_SPEED: f64 = 50.0;

/// How far from the track a start may be, in metres, and still be projected onto it.
pub(crate) const MAX_START_OFFSET: f64 = 1.0;

/// The narrowest road, in metres, on which corners can be rounded.
pub(crate) const MIN_ROAD_WIDTH: f64 = 0.05;

/// How many more turns than the flight has vertices the `constant` profile may make. Turns are not
/// bounded by the flight's size: a long hover at nearly full stretch makes the robot shuttle.
pub(crate) const MAX_EXTRA_TURNS: usize = 100_000;

/// The most vertices that are planned with `max_accel` or in the plane, which cost far more time
/// and memory per vertex than the line solvers do.
pub(crate) const MAX_OPTIMISED_VERTICES: usize = 1_000_000;

/// The most corners in a site's obstacles, or in its road. They take about 400 MB.
pub(crate) const MAX_SITE_CORNERS: usize = 4_000_000;

/// The most heights in a terrain: 4,096 by 4,096. They take about 500 MB with their index.
pub(crate) const MAX_TERRAIN_HEIGHTS: usize = 1 << 24;

/// The least cell of a terrain, in metres. No wheel feels less.
pub(crate) const MIN_TERRAIN_CELL: f64 = 0.001;

/// The most blocks that stand for a cloud's obstacles. They take about 1 GB with their index.
pub(crate) const MAX_CLOUD_BLOCKS: usize = 20_000_000;

/// The least gap to an obstacle, in metres, whatever the options say. A gap of zero could not be
/// told from passing through.
pub(crate) const LEAST_GAP: f64 = 1e-3;

/// The longest flight, in metres, for which a way is sought along a road or among obstacles. The
/// searches look at every metre of it or more.
pub(crate) const MAX_SEARCHED_LENGTH: f64 = 200_000.0;
