//! Why a flight has no schedule, and what would work instead.

mod message;

use crate::model::options::OptionError;
use crate::model::schedule::Bottleneck;
use crate::model::site::{Gap, Hindrance, Surroundings};
use crate::model::violation::Violation;

/// One of the robot's limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// `max_speed`
    Speed,
    /// `max_accel`
    Acceleration,
}

/// What an obstacle is in the way of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The robot, which keeps `robot_radius` from footprints.
    Robot,
    /// The tether, which keeps `clearance`.
    Tether,
    /// The drone itself, which keeps `clearance` too, and `uav_clearance`.
    Drone,
}

/// Why [`plan`](crate::plan) gave no schedule. Times count from the flight's first vertex, and
/// advice is rounded to the safe side, so that following it succeeds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PlanError {
    /// An option has a value that it cannot have.
    InvalidOption(OptionError),
    /// The drone goes where the tether does not reach from anywhere that the robot can be.
    #[non_exhaustive]
    OutOfReach {
        /// When it first does.
        time: f64,
        /// Where the drone is then.
        position: [f64; 3],
        /// The most by which the usable tether falls short during the flight, in metres.
        shortfall: f64,
        /// The least `tether_length` that works, or if none does, the least that reaches.
        least_tether: f64,
        /// Whether that length has been planned with. If not, something else fails too.
        suffices: bool,
        /// Whether the robot's limits make that much more than reach alone needs, or fail with any length.
        for_limits: bool,
        /// Whether a robot that is free in the plane can follow with the present tether.
        plane_works: bool,
        /// The metres that [`route`](crate::route()) adds to the flight to cure this, if it can.
        route_adds: Option<f64>,
    },
    /// The drone goes so low and so far out that a tether of any length would touch the ground, or
    /// leave the anchor below `min_elevation`.
    #[non_exhaustive]
    TooFlat {
        /// When it first leaves the tether's reach.
        time: f64,
        /// Where the drone is then.
        position: [f64; 3],
        /// Options, named as in [`Options`](crate::Options), with values that together work. It is
        /// empty if none were found.
        cure: Vec<(&'static str, f64)>,
        /// Whether a robot that is free in the plane can follow with the present tether.
        plane_works: bool,
        /// The metres that [`route`](crate::route()) adds to the flight to cure this, if it can.
        route_adds: Option<f64>,
    },
    /// An obstacle or the ground is in the way.
    #[non_exhaustive]
    Blocked {
        /// From when.
        time: f64,
        /// What it is in the way of.
        part: Part,
        /// What it is.
        hindrance: Hindrance,
        /// Its index in [`Site::obstacles`](crate::Site::obstacles), or `usize::MAX` if it is none of those.
        obstacle: usize,
        /// Its name or index, and its place, as the message gives them.
        description: String,
        /// Whether no schedule exists. If not, only the search found none.
        proven: bool,
        /// About the least `tether_length` that works, if a longer tether is the cure.
        least_tether: Option<f64>,
        /// Whether a robot that is free in the plane can follow.
        plane_works: bool,
        /// The metres that [`route`](crate::route()) adds to the flight to cure this, if it can.
        route_adds: Option<f64>,
    },
    /// The robot is too slow, or too slow to change speed.
    #[non_exhaustive]
    OverLimit {
        /// Which limit does not suffice.
        limit: Limit,
        /// When the robot would need more.
        time: f64,
        /// The speed of the best schedule that was found, if speed is what lacks.
        needed: Option<f64>,
        /// A speed that no schedule is under. Where it is `needed`, that is proven the least.
        lower_bound: f64,
        /// About the acceleration that it needs, if that is what lacks. It has not been tried.
        needed_accel: Option<f64>,
        /// A speed at which the drone can fly every leg for the limits to suffice, if any.
        uav_speed: Option<f64>,
        /// The seconds that [`retime`](crate::retime()) adds to the flight for the limits to suffice,
        /// if it can.
        retime_adds: Option<f64>,
        /// Whether a robot that is free in the plane can follow within the present limits.
        plane_works: bool,
    },
    /// A robot that never stops would have to shuttle without end in a narrow corridor.
    #[non_exhaustive]
    TooManyTurns {
        /// When it was shuttling.
        time: f64,
        /// The most turns allowed for this flight.
        cap: usize,
    },
    /// The flight has too many vertices to plan with `max_accel` or in the plane.
    #[non_exhaustive]
    TooLarge {
        /// How many it has.
        vertices: usize,
        /// How many it may have.
        cap: usize,
    },
    /// The flight is too long to search for a way along a road or among obstacles.
    #[non_exhaustive]
    TooLong {
        /// Its length, in metres.
        length: f64,
        /// How long it may be.
        cap: f64,
    },
    /// A search on a site stopped with no route, and with no obstacle to name. On open ground there
    /// is always an answer.
    #[non_exhaustive]
    NotConverged {
        /// How it stopped.
        status: String,
    },
    /// The verifier refused the solver's schedule, so it was not given out.
    Unverified(Violation),
    /// A node gave the solve up for a newer one. [`plan`](crate::plan) never answers so.
    Cancelled,
}

impl PlanError {
    pub(crate) fn over_speed(time: f64, needed: f64) -> Self {
        Self::over(Limit::Speed, time, Some(needed), None)
    }

    pub(crate) fn over_acceleration(time: f64, needed: Option<f64>) -> Self {
        Self::over(Limit::Acceleration, time, None, needed)
    }

    /// Refuses a speed over the limit. One that ties with it, to the promised accuracy, passes.
    pub(crate) fn check_speed(
        limit: Option<f64>,
        speed: f64,
        forced: Bottleneck,
    ) -> Result<(), Self> {
        match limit {
            Some(limit) if speed > limit + 1e-9 * limit.min(1.0) => {
                Err(Self::over_speed(forced.from, speed))
            }
            _ => Ok(()),
        }
    }

    /// The refusal for this `gap`, which is to one of the `surroundings`.
    pub(crate) fn blocked(
        surroundings: Option<&Surroundings>,
        time: f64,
        part: Part,
        gap: &Gap,
        proven: bool,
    ) -> Self {
        let description = surroundings.map(|site| site.describe(gap)).unwrap_or_default();
        Self::Blocked {
            time,
            part,
            hindrance: gap.hindrance,
            obstacle: if let Hindrance::Obstacle(index) = gap.hindrance {
                index
            } else {
                usize::MAX
            },
            description,
            proven,
            least_tether: None,
            plane_works: false,
            route_adds: None,
        }
    }

    fn over(limit: Limit, time: f64, needed: Option<f64>, needed_accel: Option<f64>) -> Self {
        Self::OverLimit {
            limit,
            time,
            needed,
            lower_bound: 0.0,
            needed_accel,
            uav_speed: None,
            retime_adds: None,
            plane_works: false,
        }
    }

    /// When the flight fails, if it fails at some moment.
    pub fn time(&self) -> Option<f64> {
        self.clone().time_mut().copied()
    }

    pub(crate) fn time_mut(&mut self) -> Option<&mut f64> {
        match self {
            Self::OutOfReach { time, .. }
            | Self::TooFlat { time, .. }
            | Self::Blocked { time, .. }
            | Self::OverLimit { time, .. }
            | Self::TooManyTurns { time, .. } => Some(time),
            _ => None,
        }
    }
}

impl From<OptionError> for PlanError {
    fn from(error: OptionError) -> Self {
        Self::InvalidOption(error)
    }
}

impl std::error::Error for PlanError {}
