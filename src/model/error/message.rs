//! A refusal in words.

use std::fmt::{self, Display, Formatter};

use super::{Part, PlanError};
use crate::model::site::Hindrance;

/// Two speeds within this share of each other differ only by a solver's rounding.
const SAME_SPEED: f64 = 1e-5;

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
            Self::Blocked { time, part, hindrance, description, proven, least_tether, .. } => {
                let (part, cure) = match (part, hindrance) {
                    (Part::Robot, Hindrance::SteepGround) => {
                        ("the robot", "move the flight, or raise `max_slope`")
                    }
                    (Part::Robot, Hindrance::UnknownGround) => {
                        ("the robot", "move the flight, or give terrain that covers that place")
                    }
                    (Part::Robot, _) => ("the robot", "move the flight, or lower `robot_radius`"),
                    (Part::Tether, _) => {
                        ("the tether", "fly higher or nearer, or lower `clearance`")
                    }
                    (Part::Drone, Hindrance::Terrain) => ("the drone itself", "fly higher"),
                    (Part::Drone, _) => {
                        ("the drone itself", "move the flight, or lower `clearance`")
                    }
                };
                let certainty = if *proven {
                    "it is proven that no schedule exists"
                } else {
                    "the search found no way, though it is not proven that there is none"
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
        if let Self::OutOfReach { route_adds: Some(metres), .. }
        | Self::TooFlat { route_adds: Some(metres), .. }
        | Self::Blocked { route_adds: Some(metres), .. } = self
        {
            let metres = (metres.max(0.0) * 10.0).ceil() / 10.0;
            write!(
                f,
                "; or fly another way between the same places with pursuer route, which adds {metres} m"
            )?;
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
