//! A route for the drone, or why there is none.

use std::fmt::{self, Display, Formatter};

use super::error::PlanError;
use super::flight::Flight;
use super::schedule::Schedule;

/// The most goals that one message names.
const NAMED: usize = 10;

/// A flight through the goals that can be followed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The goals in their order, with their hovers, and with vertices added between them.
    pub flight: Flight,
    /// What [`plan`](crate::plan) gives for that flight.
    pub schedule: Schedule,
    /// The goals that could not be reached, and were moved within `goal_tolerance`.
    pub moved: Vec<MissedGoal>,
}

/// A goal that cannot be reached.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MissedGoal {
    /// Its index among the vertices of the flight that was given, from zero.
    pub index: usize,
    /// Where it is.
    pub position: [f64; 3],
    /// Why, in words.
    pub cause: String,
    /// About the nearest place that can be reached, if any was found.
    pub nearest: Option<[f64; 3]>,
}

impl MissedGoal {
    /// How far the nearest place that can be reached is, in metres. It is infinite if there is none.
    pub fn distance(&self) -> f64 {
        let squares = |nearest: [f64; 3]| {
            (0..3).map(|axis| (nearest[axis] - self.position[axis]).powi(2)).sum()
        };
        self.nearest.map_or(f64::INFINITY, squares).sqrt()
    }

    /// What follows the goal's name in a message.
    pub(crate) fn account(&self) -> String {
        let ([x, y, z], cause) = (self.position, &self.cause);
        let nearest = match self.nearest {
            Some([x, y, z]) => {
                format!(
                    "the nearest place that can is ({x:.2}, {y:.2}, {z:.2}), {:.2} m away",
                    self.distance()
                )
            }
            None => "no place near it can either".into(),
        };
        format!("at ({x:.2}, {y:.2}, {z:.2}) cannot be reached: {cause}; {nearest}")
    }
}

/// Goals count from one in messages, as the rows of a table do.
impl Display for MissedGoal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "goal {} {}", self.index + 1, self.account())
    }
}

/// Why [`route`](crate::route()) gave no flight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum RouteError {
    /// These goals are farther than `goal_tolerance` from any place that was reached.
    Unreachable(Vec<MissedGoal>),
    /// No other way for the drone would help, or none that was found could be planned. This is the planner's refusal.
    Unplanned(PlanError),
}

impl RouteError {
    /// The message, in which each goal has the name that is given for it.
    pub(crate) fn naming(&self, name: impl Fn(&MissedGoal) -> String) -> String {
        let goals = match self {
            Self::Unplanned(error) => {
                return format!("no route was found that can be planned: {error}");
            }
            Self::Unreachable(goals) => goals,
        };
        let mut parts: Vec<String> = goals
            .iter()
            .take(NAMED)
            .map(|goal| format!("{} {}", name(goal), goal.account()))
            .collect();
        parts
            .extend((goals.len() > NAMED).then(|| format!("nor can {} more", goals.len() - NAMED)));
        let farthest =
            (goals.iter().map(MissedGoal::distance).fold(0.0, f64::max) * 100.0).ceil() / 100.0;
        let them = if goals.len() == 1 { "it" } else { "them" };
        parts.push(if farthest.is_finite() {
            format!("move {them}, or allow that with `goal_tolerance: {farthest}`")
        } else {
            format!("move {them}")
        });
        parts.join("; ")
    }
}

impl Display for RouteError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.naming(|goal| format!("goal {}", goal.index + 1)))
    }
}

impl From<PlanError> for RouteError {
    fn from(error: PlanError) -> Self {
        Self::Unplanned(error)
    }
}

impl std::error::Error for RouteError {}
