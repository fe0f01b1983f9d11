//! ArduCopter's legs and corners, after `AP_Math/SCurve.cpp`.
//!
//! Every leg is an S-curve from rest to rest. At a waypoint with no hold, the next leg starts
//! before this one has ended, and the two motions add up. It starts as early as keeps the middle of
//! the turn within the waypoint's radius, so a sharp corner costs nearly a stop, and a slight one
//! nothing.

use nalgebra::{Point3, Vector3};

use super::settings::Settings;
use crate::autopilot::pilot::motion::{AxisLimits, LegRamps, Ramp, nearest_fit};
use crate::model::limits::TIE;

/// How many starts of the next leg are tried at a corner, before the best is refined.
const CORNER_TRIALS: u32 = 16;

/// One leg's S-curve: a launch from rest, any changes of speed, a cruise and a stop.
pub(super) struct SCurve {
    pub to: Point3<f64>,
    pub direction: Vector3<f64>,
    length: f64,
    /// The limits along the leg.
    pub top_speed: f64,
    accel: f64,
    jerk: f64,
    easing: f64,
    /// The ramps before the last cruise.
    opening: LegRamps,
}

impl SCurve {
    pub fn new(
        from: Point3<f64>,
        to: Point3<f64>,
        speeds: AxisLimits,
        settings: &Settings,
    ) -> Self {
        let length = (to - from).norm();
        let direction = (to - from) / length;
        let (top_speed, accel) = (speeds.along(&direction), settings.accels.along(&direction));
        let Settings { jerk, easing, .. } = *settings;
        let opening = LegRamps::default();
        let mut leg = Self { to, direction, length, top_speed, accel, jerk, easing, opening };
        leg.launch_to(top_speed);
        leg
    }

    fn ramp(&self, from: f64, to: f64) -> Ramp {
        Ramp::quickest(from, to, self.accel, self.jerk).eased(self.easing)
    }

    /// Starts the leg with a ramp to `speed`, or to the most that half of its length allows.
    fn launch_to(&mut self, speed: f64) {
        let speed = speed.min((self.accel * self.length).sqrt());
        let peak = nearest_fit(0.0, speed, |v| self.ramp(0.0, v).length() <= self.length / 2.0);
        self.opening = LegRamps(vec![self.ramp(0.0, peak)]);
    }

    pub fn launch(&self) -> Ramp {
        self.opening.0[0]
    }

    fn cruise_speed(&self) -> f64 {
        self.opening.0[self.opening.0.len() - 1].to
    }

    /// The stop at the end, with time running backwards from there.
    pub fn stop(&self) -> Ramp {
        self.ramp(0.0, self.cruise_speed())
    }

    fn cruise(&self) -> Ramp {
        Ramp::steady(
            self.cruise_speed(),
            self.length - self.opening.length() - self.stop().length(),
        )
    }

    pub fn profile(&self) -> LegRamps {
        let closing = [self.cruise(), self.ramp(self.cruise_speed(), 0.0)];
        LegRamps(self.opening.0.iter().copied().chain(closing).collect())
    }

    /// Changes speed `t` seconds in, or when the ramp under way has ended. The change may take half
    /// of the cruise that is left, so on a short leg it falls short.
    pub fn change_speed(&mut self, t: f64, speeds: AxisLimits) {
        let (speed, cruise) = (self.cruise_speed(), self.cruise());
        self.top_speed = speeds.along(&self.direction);
        let before = Ramp::lasting(speed, speed, (t - self.opening.duration()).max(0.0));
        let room = cruise.length() - before.length();
        let left = room + self.stop().length();
        let fits = |new: f64| {
            let change = self.ramp(speed, new).length();
            change <= room / 2.0 && change + self.ramp(0.0, new).length() <= left
        };
        let wanted = self.top_speed.min(speed + (self.accel * self.length).sqrt());
        if wanted != speed && fits(speed) {
            let change = self.ramp(speed, nearest_fit(speed, wanted, fits));
            self.opening.0.extend([before, change]);
        }
    }

    /// Cuts the launch short when a lower speed is commanded `t` seconds into it. The acceleration
    /// must first reach its peak and then fall, so the drone may overshoot the new speed.
    pub fn cut_launch(&mut self, t: f64, speeds: AxisLimits) {
        let half_ramp = self.accel * (self.accel / self.jerk + self.easing) / 2.0;
        let least = self.launch().at(t).speed.max(half_ramp) + half_ramp;
        self.launch_to(least.max(speeds.along(&self.direction)).min(self.launch().to));
    }

    /// For how many seconds the end of this leg and the start of the next are flown at once.
    pub fn overlap(&self, next: &Self, settings: &Settings) -> f64 {
        let (stop, launch) = (self.stop(), next.launch());
        let fits = |overlap: f64| {
            let (old, new) = (stop.at(overlap / 2.0), launch.at(overlap / 2.0));
            let offset = next.direction * new.distance - self.direction * old.distance;
            let velocity = next.direction * new.speed + self.direction * old.speed;
            let accel = next.direction * new.accel - self.direction * old.accel;
            offset.norm() <= settings.radius
                && velocity.norm() <= self.top_speed.min(next.top_speed) + TIE
                && accel.xy().norm() <= settings.corner_accel + TIE
                && accel.z.abs() <= settings.accels.up + TIE
        };
        let step = stop.duration.min(launch.duration) / f64::from(CORNER_TRIALS);
        match (1..=CORNER_TRIALS).rev().find(|&trial| fits(step * f64::from(trial))) {
            Some(CORNER_TRIALS) => step * f64::from(CORNER_TRIALS),
            found => {
                let safe = step * f64::from(found.unwrap_or(0));
                nearest_fit(safe, safe + step, fits)
            }
        }
    }
}

/// A turn: one leg's stop and the next one's launch, flown at once for `overlap` seconds.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub stop: Ramp,
    pub launch: Ramp,
    pub overlap: f64,
}

impl Corner {
    /// How long after the launch the waypoint is passed. The flight keeps to the legs, so that is
    /// when the launch has covered as much as the stop has left.
    pub fn passed(&self) -> f64 {
        let left = |t: f64| self.stop.at(self.overlap - t).distance;
        nearest_fit(0.0, self.overlap, |t| self.launch.at(t).distance <= left(t))
    }
}
