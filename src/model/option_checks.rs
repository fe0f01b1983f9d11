//! Refuses options that are out of range, or that do not go together.

use super::limits::{MAX_COORDINATE, MIN_ROAD_WIDTH, TIE};
use super::options::{
    ANY, Ground, NOT_NEGATIVE, Objective, OptionError, Options, POSITIVE, SLOPES, check_range,
};
use super::tether::GRAVITY;
use crate::numeric::rounding::{nearest_working, round};

/// The heaviest tether, in kg/m. More is surely a figure in grams.
const MAX_TETHER_MASS: f64 = 5.0;

impl Options {
    /// Checks all but that a road is there, so that it can be called before the site is read.
    pub(crate) fn check(&self) -> Result<(), OptionError> {
        check_range("tether_length", [self.tether_length], POSITIVE)?;
        check_range("uav_speed", self.uav_speed, POSITIVE)?;
        check_range("track", self.track.into_iter().flatten(), ANY)?;
        check_range("start", self.start.into_iter().flatten(), ANY)?;
        check_range("margin", [self.margin], NOT_NEGATIVE)?;
        check_range("anchor_height", [self.anchor_height], NOT_NEGATIVE)?;
        check_range("anchor_offset", self.anchor_offset, ANY)?;
        check_range("max_speed", self.max_speed, POSITIVE)?;
        check_range("max_accel", self.max_accel, POSITIVE)?;
        check_range("winch_tension", self.winch_tension, POSITIVE)?;
        check_range("dock_radius", [self.dock_radius], NOT_NEGATIVE)?;
        check_range("clearance", [self.clearance], NOT_NEGATIVE)?;
        check_range("robot_radius", [self.robot_radius], NOT_NEGATIVE)?;
        check_range("robot_height", [self.robot_height], POSITIVE)?;
        check_range("uav_clearance", self.uav_clearance, NOT_NEGATIVE)?;
        check_range("ceiling", self.ceiling, ANY)?;
        check_range("goal_tolerance", [self.goal_tolerance], NOT_NEGATIVE)?;
        check_range("max_step", [self.max_step], NOT_NEGATIVE)?;
        check_range("max_slope", [self.max_slope], SLOPES)?;
        check_range("road_width", [self.road_width], NOT_NEGATIVE)?;
        if self.tether_length <= self.margin {
            let cure = format!("keep it below `tether_length`, which is {}", self.tether_length);
            return Err(OptionError::new("margin", self.margin, cure));
        }
        if self.objective == Objective::Slack && self.max_speed.is_none() {
            let cure = "give `max_speed` too, the top speed at which the robot may keep it";
            return Err(OptionError::new("objective", format_args!("slack"), cure.into()));
        }
        self.check_anchor()?;
        self.check_ground()?;
        self.check_tether()
    }

    fn check_anchor(&self) -> Result<(), OptionError> {
        let rig = self.rig();
        let cure = if self.anchor_height + self.anchor_offset[2] < 0.0 {
            format!("keep its z from going below the ground, {} m down", self.anchor_height)
        } else if rig.tether.length <= 0.0 {
            "keep it shorter than `tether_length` less `margin`".into()
        } else if !rig.tether.is_plain() && 2.0 * rig.swing() > self.dock_radius.max(0.0) {
            let least = round(2.0 * rig.swing(), f64::ceil);
            format!("the drone must be able to land, so give at least `dock_radius: {least}`")
        } else {
            return Ok(());
        };
        Err(OptionError::new("anchor_offset", self.anchor_offset, cure))
    }

    fn check_ground(&self) -> Result<(), OptionError> {
        let on_road = self.ground == Ground::Road;
        match self.track {
            Some(ends @ [x0, y0, x1, y1]) if (x1 - x0).hypot(y1 - y0) <= TIE => {
                Err(OptionError::new("track", ends, "give two different ends".into()))
            }
            Some(ends) if on_road => {
                Err(OptionError::new("track", ends, "leave it out with `ground: road`".into()))
            }
            _ if on_road && self.max_accel.is_some() && self.road_width < MIN_ROAD_WIDTH => {
                let cure = format!(
                    "give at least {MIN_ROAD_WIDTH}, since with `max_accel` the robot rounds corners"
                );
                Err(OptionError::new("road_width", self.road_width, cure))
            }
            _ => Ok(()),
        }
    }

    fn check_tether(&self) -> Result<(), OptionError> {
        // Half the weight of the whole tether is a pull at which it reaches well.
        let fair_pull = |mass: f64| round(GRAVITY * mass * self.tether_length / 2.0, f64::ceil);
        match (self.tether_mass, self.winch_tension) {
            (Some(mass), _) if !(0.0..=MAX_TETHER_MASS).contains(&mass) => {
                let cure =
                    format!("give kilograms a metre, from 0 to {MAX_TETHER_MASS}: 16 g/m is 0.016");
                return Err(OptionError::new("tether_mass", mass, cure));
            }
            (Some(mass), None) if mass > 0.0 => {
                let cure = format!(
                    "give the winch's pull in newtons too, such as `winch_tension: {}`",
                    fair_pull(mass)
                );
                return Err(OptionError::new("tether_mass", mass, cure));
            }
            (None, Some(tension)) => {
                let cure = "give the kilograms of a metre too, such as `tether_mass: 0.016`";
                return Err(OptionError::new("winch_tension", tension, cure.into()));
            }
            _ => {}
        }
        if self.min_elevation == 0.0 && !self.rig().tether.sags() {
            return Ok(());
        }

        // A tether that cannot leave the dock at any height has no flight to plan.
        let Self { tether_length, dock_radius, min_elevation, .. } = *self;
        if dock_radius >= tether_length {
            let cure = format!("keep it below `tether_length`, which is {tether_length}");
            return Err(OptionError::new("dock_radius", dock_radius, cure));
        }
        let steepest = round((dock_radius / tether_length).acos().to_degrees() - 0.01, f64::floor);
        if !(0.0..=steepest.max(0.0)).contains(&min_elevation) {
            let cure = format!(
                "give an angle from 0 to {steepest} degrees, or the tether reaches no farther \
                 than `dock_radius`"
            );
            return Err(OptionError::new("min_elevation", min_elevation, cure));
        }
        let lifts = |tension: f64| {
            let tether = Self { winch_tension: Some(tension), ..self.clone() }.rig().tether;
            let height = tether.dock_height().unwrap_or(0.0).min(MAX_COORDINATE);
            tether.in_use(dock_radius, height) <= tether_length
        };
        match (self.tether_mass, self.winch_tension) {
            (Some(mass), Some(tension)) if !lifts(tension) => {
                let least = nearest_working(tension.max(mass / 10.0), 1.1, f64::ceil, lifts);
                let cure = format!(
                    "that is too weak to lift {mass} kg/m off the ground as far as `dock_radius`; \
                     give at least {}, and {} for a good reach",
                    least.unwrap_or(fair_pull(mass)),
                    fair_pull(mass).max(least.unwrap_or(0.0))
                );
                Err(OptionError::new("winch_tension", tension, cure))
            }
            _ => Ok(()),
        }
    }
}
