//! What a reader of the ground is asked for, and what it gives back.

use super::area::Area;
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::options::Options;
use crate::model::site::{Cloud, Terrain};

/// How far from a flight the ground is read when the tether's length is not known, in metres. Few tethers
/// are half as long.
const DEFAULT_REACH: f64 = 500.0;
/// What is read beyond the tether's reach, in metres, for a drone that strays from its plan.
const SPARE: f64 = 20.0;

/// What must be known of the robot to find its ground. The fields are the options of the same names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GroundRules {
    pub start: Option<[f64; 2]>,
    pub max_slope: f64,
    pub max_step: f64,
    pub robot_height: f64,
    /// How far from the flight anything may matter, if that is known.
    pub reach: Option<f64>,
}

impl GroundRules {
    pub fn of(options: &Options) -> Self {
        let Options { start, max_slope, max_step, robot_height, .. } = *options;
        let gap = options.clearance.max(options.uav_clearance.unwrap_or(0.0));
        let [ahead, left, _] = options.anchor_offset;
        let reach = options.tether_length + ahead.hypot(left) + gap.max(options.robot_radius);
        Self { start, max_slope, max_step, robot_height, reach: Some(reach) }
    }

    /// Lengthens the reach by as much as a flight that was `flown` leaves the area of its plan.
    #[cfg(feature = "cli")]
    pub fn reach_around(&mut self, flown: &Flight, plan: &Flight) {
        if let (Some(reach), Some(flown), Some(plan)) =
            (&mut self.reach, area_of(flown), area_of(plan))
        {
            let beyond =
                |axis: usize| (plan.lo[axis] - flown.lo[axis]).max(flown.hi[axis] - plan.hi[axis]);
            *reach += beyond(0).max(beyond(1)).max(0.0);
        }
    }
}

fn area_of(flight: &Flight) -> Option<Area> {
    Area::around(flight.rows().map(|[_, x, y, _]| [x, y]))
}

impl Default for GroundRules {
    fn default() -> Self {
        let Options { start, max_slope, max_step, robot_height, .. } = Options::new(1.0);
        Self { start, max_slope, max_step, robot_height, reach: None }
    }
}

#[derive(Clone, Copy)]
pub(in crate::formats) struct Request<'a> {
    pub flight: Option<&'a Flight>,
    pub robot: GroundRules,
    /// The place on Earth of x = y = 0, if it is known.
    pub home: Option<Home>,
    /// How far a geographic file is moved east, north and up.
    pub offset: [f64; 3],
}

impl Request<'_> {
    /// The flight's surroundings, if there is a flight.
    pub fn area(&self) -> Option<Area> {
        Some(area_of(self.flight?)?.grown(self.robot.reach.unwrap_or(DEFAULT_REACH) + SPARE))
    }

    /// Where the robot starts, as well as that is known.
    pub fn focus(&self) -> [f64; 2] {
        let first = self.flight.map(|flight| flight.position_at(0.0).xy().into());
        self.robot.start.or(first).unwrap_or([0.0; 2])
    }
}

/// The ground as it was read, in the flight's frame.
#[derive(Default)]
pub(crate) struct Survey {
    /// `None` for level ground at z = 0.
    pub terrain: Option<Terrain>,
    pub cloud: Option<Cloud>,
    /// The place on Earth of x = y = 0, if the file is geographic.
    pub home: Option<Home>,
    /// What was understood.
    pub notes: Vec<String>,
    /// What was left out or assumed.
    pub warnings: Vec<String>,
}
