//! Why a flight has no schedule, and what would work instead.

use std::fmt::{self, Display, Formatter};

use crate::model::options::OptionError;
use crate::model::schedule::Bottleneck;
use crate::model::site::{Gap, Surroundings};
use crate::model::violation::Violation;

/// Two speeds within this share of each other differ only by a solver's rounding.
const SAME_SPEED: f64 = 1e-5;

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
    /// The drone itself, which keeps `clearance` too.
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
    },
    /// An obstacle is in the way.
    #[non_exhaustive]
    Blocked {
        /// From when.
        time: f64,
        /// What it is in the way of.
        part: Part,
        /// Its index in [`Site::obstacles`](crate::Site::obstacles).
        obstacle: usize,
        /// Its name or index, and its place, as the message gives them.
        description: String,
        /// Whether no schedule exists. If not, only the search found none.
        proven: bool,
        /// About the least `tether_length` that works, if a longer tether is the cure.
        least_tether: Option<f64>,
        /// Whether a robot that is free in the plane can follow.
        plane_works: bool,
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
            obstacle: gap.obstacle,
            description,
            proven,
            least_tether: None,
            plane_works: false,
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

/// Options stand in backticks, as `name` or `name: value`, which the command line turns into flags.
impl Display for PlanError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidOption(error) => write!(f, "{error}")?,
            Self::OutOfReach {
                time,
                position: [x, y, z],
                shortfall,
                least_tether,
                suffices,
                for_limits,
                ..
            } => {
                write!(
                    f,
                    "the drone leaves the tether's reach at t = {time:.2} s, at ({x:.2}, {y:.2}, \
                     {z:.2}), and the tether is up to {:.3} m too short; ",
                    shortfall.max(0.001)
                )?;
                let robot = if *for_limits { ", for a robot with these limits," } else { "" };
                match (suffices, for_limits) {
                    (true, _) => write!(
                        f,
                        "the least tether that works{robot} is {least_tether} m \
                         (`tether_length: {least_tether}`)"
                    )?,
                    (false, true) => write!(
                        f,
                        "{least_tether} m would reach, but the robot's limits fail too, even with \
                         a much longer one; raise them or slow the drone as well"
                    )?,
                    (false, false) => write!(
                        f,
                        "no way was found with a much longer one either; move the flight"
                    )?,
                }
            }
            Self::TooFlat { time, position: [x, y, z], cure, .. } => {
                write!(
                    f,
                    "the drone leaves the tether's reach at t = {time:.2} s, at ({x:.2}, {y:.2}, \
                     {z:.2}), and flies so low and so far out that a tether of any length would \
                     hang too flat; fly higher or nearer"
                )?;
                for (index, (name, value)) in cure.iter().enumerate() {
                    write!(
                        f,
                        "{} `{name}: {value}`",
                        if index == 0 { ", or use" } else { " with" }
                    )?;
                }
            }
            Self::Blocked { time, part, description, proven, least_tether, .. } => {
                let (part, cure) = match part {
                    Part::Robot => ("the robot", "move the flight, or lower `robot_radius`"),
                    Part::Tether => ("the tether", "fly higher or nearer, or lower `clearance`"),
                    Part::Drone => ("the drone itself", "move the flight, or lower `clearance`"),
                };
                let certainty = match proven {
                    true => "it is proven that no schedule exists",
                    false => "the search found no way, though it is not proven that there is none",
                };
                write!(f, "at t = {time:.2} s {description} blocks {part}, and {certainty}; ")?;
                match least_tether {
                    Some(length) => write!(
                        f,
                        "the least tether that was found to work is {length} m \
                         (`tether_length: {length}`)"
                    )?,
                    None => write!(f, "{cure}")?,
                }
            }
            Self::TooLong { length, cap } => write!(
                f,
                "the flight is {length:.0} m long, and a way on a site is sought for at most {cap} m; \
                 plan it in parts"
            )?,
            Self::OverLimit { time, needed, lower_bound, uav_speed, retime_adds, .. } => {
                match needed {
                    Some(needed) if *needed <= lower_bound * (1.0 + SAME_SPEED) => write!(
                        f,
                        "`max_speed` is too low: from t = {time:.2} s the robot needs {:.3} m/s",
                        (needed * 1000.0).ceil() / 1000.0
                    )?,
                    Some(needed) => write!(
                        f,
                        "`max_speed` is too low for the best schedule that was found: from t = \
                         {time:.2} s it takes {:.3} m/s, and none takes less than {:.3} m/s",
                        (needed * 1000.0).ceil() / 1000.0,
                        (lower_bound * 1000.0).floor() / 1000.0
                    )?,
                    None => write!(
                        f,
                        "`max_accel` is too low: from t = {time:.2} s no way was found for the \
                         robot to change speed fast enough"
                    )?,
                }
                match uav_speed {
                    Some(v) => write!(
                        f,
                        "; the limits suffice if the drone flies at {v} m/s (`uav_speed: {v}`)"
                    )?,
                    None => write!(f, "; raise the limit or lengthen the tether")?,
                }
                if let Some(seconds) = retime_adds {
                    let seconds = (seconds * 10.0).ceil() / 10.0;
                    write!(
                        f,
                        "; or slow only the legs that need it with pursuer retime, which adds \
                         {seconds} s"
                    )?;
                }
            }
            Self::TooManyTurns { time, cap } => write!(
                f,
                "near t = {time:.2} s the tether is so close to full stretch that a robot which \
                 never stops would turn more than {cap} times; let it wait, with \
                 `profile: variable`"
            )?,
            Self::TooLarge { vertices, cap } => write!(
                f,
                "the flight has {vertices} vertices, and `max_accel` and `ground: plane` take at \
                 most {cap}; thin it or plan it in parts"
            )?,
            Self::NotConverged { status } => write!(
                f,
                "the search on the site did not converge ({status}), so there is no schedule; try \
                 a slightly longer tether, or a lower `clearance`"
            )?,
            Self::Unverified(violation) => write!(
                f,
                "the schedule failed its final check and is withheld: {violation}; please report \
                 this flight as a fault of the planner"
            )?,
            Self::Cancelled => write!(f, "the solve was cancelled")?,
        }
        if let Self::OutOfReach { plane_works: true, .. }
        | Self::TooFlat { plane_works: true, .. }
        | Self::Blocked { plane_works: true, .. }
        | Self::OverLimit { plane_works: true, .. } = self
        {
            write!(
                f,
                "; or let the robot leave the line or road, which works as it is (`ground: plane`)"
            )?;
        }
        Ok(())
    }
}

impl std::error::Error for PlanError {}
