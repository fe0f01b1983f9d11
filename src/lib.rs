//! Plans the ground robot that carries the winch of a tethered drone: the slowest speed that keeps
//! the drone in reach, and the schedule with the fewest turns.
//!
//! [`plan`] is all that most callers need, and [`verify`] checks a schedule from elsewhere. Units
//! are metres and seconds; z is up, and without a [`Terrain`] the ground is z = 0.
//!
//! | cargo feature | adds |
//! |---|---|
//! | none | the solvers and the verifier |
//! | `files` | the module `files`, which reads flights and sites |
//! | `control` | that, and what the nodes and the replay decide; nothing public |
//! | `cli`, the default | those, the `pursuer` command, and `clap`'s traits for [`Options`] |
//! | `nodes` | `control` and the nodes, without the command |
//! | `ros` | `nodes` and `cli` |
//!
//! The method is that of Barrera-Vicent, Díaz-Báñez, Rodríguez and Sánchez-Canales, *Computing
//! Optimal Trajectories for a Tethered Pursuer in Straight-Line Motion* (arXiv:2507.08724).

#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses more than the API"))]

#[cfg(feature = "files")]
mod autopilot;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "control")]
#[cfg_attr(not(feature = "ros"), allow(dead_code, reason = "the nodes use more than the replay"))]
mod control;
#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "files")]
#[cfg_attr(not(feature = "cli"), allow(unused_imports, reason = "as for dead code, above"))]
mod formats;
mod model;
mod numeric;
mod planning;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "nodes")]
#[doc(hidden)]
pub mod ros;
#[cfg(all(test, feature = "files"))]
#[path = "../tests/support/scale.rs"]
mod scale;
mod solver;
mod text;
mod verifier;

pub use model::error::{Limit, Part, PlanError};
pub use model::flight::{Flight, FlightError};
pub use model::limits::TOLERANCE;
pub use model::options::{Ground, Objective, OptionError, Options, Profile};
pub use model::route::{MissedGoal, Route, RouteError};
pub use model::schedule::{Bottleneck, Schedule, Waypoint};
pub use model::site::{Hindrance, Obstacle, Road, Site, SiteError, Terrain};
pub use model::violation::Violation;
use planning::retime::Legs;
pub use verifier::verify;

use model::problem::Problem;
use planning::open_ground::corridor;

/// Plans the robot's schedule for a flight.
///
/// Every schedule has passed [`verify`]. On a line and without `max_accel`, the speed is within
/// 1e-9 relative of the least possible, and the cost is linear in the flight's size.
///
/// ```
/// use tethered_pursuer::{Flight, Options, plan};
///
/// // Out 12 m and back, 4 m up. A 5 m tether reaches 3 m along the ground.
/// let flight = Flight::new([
///     [0.0, 0.0, 0.0, 4.0],
///     [10.0, 12.0, 0.0, 4.0],
///     [20.0, 0.0, 0.0, 4.0],
/// ])?;
/// let schedule = plan(&flight, &Options::new(5.0))?;
/// assert_eq!((schedule.speed, schedule.turns), (0.6, 1));
/// assert_eq!(schedule.position_at(10.0), [9.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// A flight that cannot be followed is answered with when it fails, and what would work:
///
/// ```
/// # use tethered_pursuer::{Flight, Options, PlanError, plan};
/// let climb = Flight::new([[0.0, 0.0, 0.0, 0.0], [8.0, 0.0, 0.0, 8.0]])?;
/// let Err(PlanError::OutOfReach { time, least_tether, .. }) = plan(&climb, &Options::new(5.0))
/// else {
///     panic!("a 5 m tether does not reach 8 m up");
/// };
/// assert!((time - 5.0).abs() < 1e-9);
/// assert_eq!(least_tether, 8.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn plan(flight: &Flight, options: &Options) -> Result<Schedule, PlanError> {
    planning::advised::plan(flight, options, Legs::Whole, || {})
}

/// Slows the drone only where the robot cannot keep up, so that the flight can be planned within
/// `max_speed` and `max_accel`.
///
/// The new flight has the same vertices, and no leg is faster. Without obstacles, a road or
/// `max_accel`, it is within 0.5 % of the shortest such flight. One that can be planned as it is
/// comes back unchanged.
///
/// ```
/// # use tethered_pursuer::{Flight, Options, plan, retime};
/// // The robot must drive 6 m on the first leg, and can stand on the second.
/// let flight =
///     Flight::new([[0.0, 0.0, 0.0, 4.0], [10.0, 12.0, 0.0, 4.0], [15.0, 7.0, 0.0, 4.0]])?;
/// let mut options = Options::new(5.0);
/// options.max_speed = Some(0.3);
/// let slower = retime(&flight, &options)?;
/// assert!((slower.duration() - 25.0).abs() < 0.01);
/// assert!(plan(&slower, &options).is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As [`plan`], for a flight that no slowing helps, such as one that is out of reach.
pub fn retime(flight: &Flight, options: &Options) -> Result<Flight, PlanError> {
    planning::advised::retime(flight, options, Legs::Whole, || {})
}

/// As [`retime`], but on a site the flight gains a vertex wherever only a part of a leg must be slower. That
/// can be much quicker where a long leg is tight for a few metres. `pursuer retime` does this.
///
/// # Errors
/// As [`retime`].
pub fn retime_in_parts(flight: &Flight, options: &Options) -> Result<Flight, PlanError> {
    planning::advised::retime(flight, options, Legs::Split, || {})
}

/// Finds a flight through the same vertices that can be planned: the shortest that a search finds.
///
/// The vertices are goals. They keep their order and their hovers, and vertices are added where a straight leg
/// cannot be flown or followed. Each leg keeps its speed, unless the robot needs it slowed. A flight that can be
/// planned as it is comes back unchanged, and the same input always gives the same route.
///
/// ```
/// # use tethered_pursuer::{Flight, Ground, Obstacle, Options, Site, plan, route};
/// let tower = Obstacle::new([[8.0, -2.0], [12.0, -2.0], [12.0, 2.0], [8.0, 2.0]])?;
/// let mut options = Options::new(10.0);
/// (options.site, options.ground) = (Some(Site::new([tower])?), Ground::Plane);
/// let through = Flight::new([[0.0, 0.0, 0.0, 4.0], [20.0, 20.0, 0.0, 4.0]])?;
/// assert!(plan(&through, &options).is_err());
///
/// let round = route(&through, &options)?.flight;
/// assert!(round.duration() < 21.0 && plan(&round, &options).is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// Each goal that is farther than `goal_tolerance` from any way is named, with the cause and the nearest place
/// that can be reached.
pub fn route(flight: &Flight, options: &Options) -> Result<Route, RouteError> {
    planning::advised::route(flight, options)
}

/// The least speed at which a robot on the track keeps the drone in reach: the paper's Min-Slope
/// problem alone, which is several times quicker than [`plan`].
///
/// It is a bound, not a schedule, so it reads only the options that shape the corridor: the tether,
/// `margin`, `anchor_height`, `track` and `start`. Its errors carry no tested advice.
///
/// ```
/// # use tethered_pursuer::{Flight, Options, least_speed};
/// let flight = Flight::new([[0.0, 0.0, 0.0, 4.0], [10.0, 12.0, 0.0, 4.0]])?;
/// assert_eq!(least_speed(&flight, &Options::new(5.0))?, 0.6);
/// assert_eq!(least_speed(&flight, &Options::new(8.0))?, 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn least_speed(flight: &Flight, options: &Options) -> Result<f64, PlanError> {
    options.check()?;
    // The corridor is that of a track, so a road need not be there.
    let problem = Problem::new(&Options { ground: Ground::Line, ..options.clone() })?;
    let corridor = corridor(flight, &problem, problem.track_for(flight, None))?;
    Ok(match solver::min_slope::min_slope(&corridor.gates) {
        solver::min_slope::Least::Still(_) => 0.0,
        solver::min_slope::Least::Speed(speed, _) => speed,
    })
}
