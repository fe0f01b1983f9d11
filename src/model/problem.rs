//! The problem, checked once: what the solvers and the verifier get in place of the options.

use nalgebra::{Point2, Vector2};

use super::flight::Flight;
use super::limits::{LEAST_GAP, MAX_START_OFFSET};
use super::options::{Ground, Objective, OptionError, Options, Profile};
use super::rig::Rig;
use super::site::{Road, Surroundings};
use super::track::Track;

/// What the robot can do. The default has no limits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    pub max_speed: Option<f64>,
    pub max_accel: Option<f64>,
}

/// Every number is in its range, and a robot on a road has one.
#[derive(Clone)]
pub(crate) struct Problem {
    pub rig: Rig,
    pub limits: Limits,
    pub profile: Profile,
    pub objective: Objective,
    pub ground: Ground,
    /// The ends of the user's track.
    pub track: Option<[f64; 4]>,
    pub start: Option<Point2<f64>>,
    /// The site's road, which binds the robot only with `ground: road`.
    pub sites_road: Option<Road>,
    pub road_width: f64,
    /// `None` if nothing is in the way.
    pub surroundings: Option<Surroundings>,
    /// The gaps that the tether and the robot's centre must keep. Neither is zero, and the first
    /// includes the rig's sweep.
    pub clearance: f64,
    pub robot_radius: f64,
    /// The gap that the drone itself must keep, if one was asked for.
    pub uav_clearance: Option<f64>,
    /// The ground's heights may be off by this much, so a drone that lands may be so far under them.
    pub max_step: f64,
    /// What a route for the drone must keep to.
    pub ceiling: Option<f64>,
    pub goal_tolerance: f64,
}

impl Problem {
    pub fn new(options: &Options) -> Result<Self, OptionError> {
        options.check()?;
        let &Options { max_speed, max_accel, profile, objective, ground, track, .. } = options;
        let site = options.site.as_ref();
        let problem = Self {
            rig: options.rig(),
            limits: Limits { max_speed, max_accel },
            profile,
            objective,
            ground,
            track,
            start: options.start.map(Point2::from),
            sites_road: site.and_then(|site| site.road().cloned()),
            road_width: options.road_width,
            surroundings: options.surroundings(),
            clearance: options.swept_clearance(),
            uav_clearance: options.uav_clearance,
            max_step: options.max_step,
            ceiling: options.ceiling,
            goal_tolerance: options.goal_tolerance,
            robot_radius: options.robot_radius.max(LEAST_GAP),
        };
        if ground == Ground::Road && problem.road().is_none() {
            let cure = "give a `road`, or a `site` that has one";
            return Err(OptionError::new("ground", format_args!("road"), cure.into()));
        }
        Ok(problem)
    }

    /// The road, if the robot must keep to one.
    pub fn road(&self) -> Option<&Road> {
        if self.ground == Ground::Road { self.sites_road.as_ref() } else { None }
    }

    /// Whether there is a road to keep to, or anything to keep from. There is on all uneven ground.
    pub fn has_site(&self) -> bool {
        self.road().is_some() || self.surroundings.is_some()
    }

    /// How far from the road's middle a start may be, and still be projected onto it.
    pub fn most_off_road(&self) -> f64 {
        MAX_START_OFFSET.max(self.road_width / 2.0)
    }

    /// The user's track, or one that is fitted to the flight, with this `direction` if one is given.
    pub fn track_for(&self, flight: &Flight, direction: Option<Vector2<f64>>) -> Track {
        Track::choose(flight, self.track, self.start, direction)
    }

    /// The same for a robot that has no limits, and may wait.
    pub fn without_limits(&self) -> Self {
        let (profile, objective) = (Profile::Variable, Objective::Speed);
        Self { limits: Limits::default(), profile, objective, ..self.clone() }
    }
}
