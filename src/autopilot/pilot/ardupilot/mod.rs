//! ArduCopter, from version 4.1, as its source has it (<https://github.com/ArduPilot/ardupilot>).
//!
//! | rule | source |
//! |---|---|
//! | legs, corners, changes of speed | `AP_Math/SCurve.cpp`, `AC_WPNav/AC_WPNav.cpp` |
//! | commands, take-off, landing | `ArduCopter/mode_auto.cpp`, `mode.cpp`, `config.h` |
//! | conditions, jumps, going on after a landing | `AP_Mission/AP_Mission.cpp` |
//! | return to launch | `ArduCopter/mode_rtl.cpp`, `AP_Rally/AP_Rally.cpp`, `AC_Fence/AC_Fence.h` |
//! | yaw | `ArduCopter/autoyaw.cpp` |

mod s_curve;
pub(in crate::autopilot) mod settings;

use nalgebra::{Point2, Point3};

use super::motion::{AxisLimits, Trace, nearest_fit};
use super::{Condition, LEFT_OUT, Pilot, Remark, Yaw, at_height, nearest, rally_remark};
use crate::autopilot::commands::SpeedKind;
use crate::model::flight::Flight;
use crate::model::limits::TIE;
use crate::model::read_error::ReadError;
use crate::model::site::Terrain;
use crate::model::warnings::Warnings;
use s_curve::{Corner, SCurve};
use settings::Settings;

/// `WPNAV_WP_SPEED_MIN`, in m/s: a command for a lower level speed is ignored.
pub(in crate::autopilot) const LEAST_SPEED: f64 = 0.2;
/// `ARMING_DELAY_SEC`: how long the motors stay still after arming.
const ARMING_DELAY: f64 = 2.0;
/// The least that a take-off climbs, in metres.
const LEAST_TAKE_OFF: f64 = 1.0;
/// `RTL_MIN_CONE_SLOPE`: a shallower cone is no cone.
const LEAST_CONE_SLOPE: f64 = 0.5;
/// Bits of `MIS_OPTIONS`.
const CONTINUE_AFTER_LAND: u32 = 1 << 2;
const KEEP_JUMP_COUNTS: u32 = 1 << 3;

/// A command that waits behind a condition.
#[derive(Clone, Copy)]
enum Queued {
    /// For so many seconds.
    Delay(f64),
    /// Until the next waypoint is within so many metres.
    Within(f64),
    Speed(SpeedKind, f64),
}

pub(in crate::autopilot) struct ArduCopter {
    settings: Settings,
    trace: Trace,
    speeds: AxisLimits,
    /// The speeds as they were at the end of the last leg, with which the next is first laid out.
    speeds_before: AxisLimits,
    /// The leg whose end depends on the next command, and the corner at its start.
    open_leg: Option<(SCurve, Option<Corner>)>,
    queue: Vec<Queued>,
    /// In degrees, clockwise from north. The drone faces along its last leg, unless it was turned on it.
    heading: f64,
    is_turned: bool,
    armed: bool,
    landed: bool,
}

impl ArduCopter {
    pub fn new(settings: Settings, terrain: Option<Terrain>) -> Self {
        Self {
            trace: Trace::over(terrain),
            speeds: settings.speeds,
            speeds_before: settings.speeds,
            open_leg: None,
            queue: Vec::new(),
            heading: 0.0,
            is_turned: false,
            armed: false,
            landed: true,
            settings,
        }
    }

    /// Adds the open leg to the trace, ending in a corner or at rest.
    fn close_leg(&mut self, exit: Option<Corner>) {
        let Some((leg, entry)) = self.open_leg.take() else { return };
        let profile = leg.profile();
        let duration = profile.duration();
        let distance = |t: f64| {
            let behind = entry.map_or(0.0, |turn| turn.stop.at(turn.overlap - t).distance);
            let ahead =
                exit.map_or(0.0, |turn| turn.launch.at(t + turn.overlap - duration).distance);
            profile.distance(t) - behind + ahead
        };
        let start = entry.map_or(0.0, |turn| turn.passed());
        let end = duration - exit.map_or(0.0, |turn| turn.overlap - turn.passed());
        self.trace.follow(leg.to, &profile, [start, end], distance);
    }

    /// Starts a leg, which is followed by a wait of `hold` seconds.
    fn start_leg(&mut self, to: Point3<f64>, hold: f64) -> Remark {
        let from = self.position();
        if (to - from).norm() <= TIE {
            return self.wait(hold);
        }
        let mut leg = SCurve::new(from, to, self.speeds, &self.settings);
        if !std::mem::take(&mut self.is_turned) && (to - from).xy().norm() > TIE {
            self.heading = leg.direction.x.atan2(leg.direction.y).to_degrees();
        }
        let mut corner = None;
        if let Some((last, _)) = &self.open_leg {
            // The commands between two waypoints run when the first is passed. By then the next
            // leg has been launched towards the old speed.
            let mut launched = SCurve::new(from, to, self.speeds_before, &self.settings);
            let mut overlap = last.overlap(&launched, &self.settings);
            if launched.top_speed != leg.top_speed {
                launched.cut_launch(overlap / 2.0, self.speeds);
                overlap = overlap.min(last.overlap(&launched, &self.settings));
                launched.change_speed(0.0, self.speeds);
                leg = launched;
            }
            corner = Some(Corner { stop: last.stop(), launch: leg.launch(), overlap });
        }
        self.close_leg(corner);
        let start = corner.map_or(0.0, |corner| corner.overlap / 2.0);
        let remark = self.run_queue(Some(&mut leg), start, hold);
        (self.open_leg, self.speeds_before) = (Some((leg, corner)), self.speeds);
        if hold > 0.0 {
            self.wait(hold);
        }
        remark
    }

    /// Runs the commands that wait behind conditions, from `t` seconds into a leg. Those still
    /// waiting when the leg and its hold are over are dropped.
    fn run_queue(&mut self, mut leg: Option<&mut SCurve>, mut t: f64, hold: f64) -> Remark {
        for queued in std::mem::take(&mut self.queue) {
            let profile = leg.as_deref().map(SCurve::profile).unwrap_or_default();
            match queued {
                Queued::Delay(seconds) => t += seconds.max(0.0),
                Queued::Within(metres) => {
                    let level = leg.as_deref().map_or(0.0, |leg| leg.direction.xy().norm());
                    let far = |t| (profile.length() - profile.distance(t)) * level >= metres;
                    let never = if metres > 0.0 { 0.0 } else { f64::INFINITY };
                    t = t.max(nearest_fit(0.0, profile.duration(), far)) + never;
                }
                Queued::Speed(..) if t > profile.duration() + hold => {
                    let what = "it ends before the condition ahead of it is met, so ArduCopter \
                                drops the change of speed that waits for that";
                    return Some(what.into());
                }
                Queued::Speed(kind, speed) => {
                    self.set_speed(kind, speed);
                    if let Some(leg) = &mut leg {
                        leg.change_speed(t, self.speeds);
                    }
                }
            }
        }
        None
    }

    /// Turns the drone's nose, and gives the seconds that this takes.
    fn turn(&mut self, Yaw { degrees, is_relative, rate, direction }: Yaw) -> f64 {
        let clockwise = (degrees - self.heading).rem_euclid(360.0);
        let angle = match direction {
            _ if is_relative => degrees * if direction < 0.0 { -1.0 } else { 1.0 },
            0.0 if clockwise > 180.0 => clockwise - 360.0,
            ..0.0 if clockwise > 0.0 => clockwise - 360.0,
            _ => clockwise,
        };
        (self.heading, self.is_turned) = (self.heading + angle, true);
        angle.abs()
            / if rate > 0.0 { rate.min(self.settings.yaw_rate) } else { self.settings.yaw_rate }
    }

    fn set_speed(&mut self, kind: SpeedKind, speed: f64) {
        match kind {
            SpeedKind::Level => self.speeds.level = speed,
            SpeedKind::Climb => self.speeds.up = speed,
            SpeedKind::Descent => self.speeds.down = speed,
        }
    }

    /// A leg from rest to rest.
    fn lone_leg(&mut self, to: Point3<f64>) -> Remark {
        self.close_leg(None);
        let remark = self.start_leg(to, 0.0);
        self.close_leg(None);
        remark
    }

    fn leave_ground(&mut self) {
        let arming = if self.armed { 0.0 } else { ARMING_DELAY };
        self.trace.wait(arming + self.settings.spool_time);
        (self.armed, self.landed) = (true, false);
    }

    fn touch_down(&mut self) {
        let Settings { land_speed_high, land_speed, land_slow_height, accels, .. } = self.settings;
        let high = self.trace.height() > land_slow_height;
        // Getting up to speed costs half the time that it takes.
        let speed = if high { land_speed_high } else { land_speed };
        if self.trace.height() > 0.0 {
            self.trace.wait(speed / accels.down / 2.0);
        }
        self.trace.descend(land_slow_height, land_speed_high);
        self.trace.descend(0.0, land_speed);
        self.landed = true;
    }
}

impl Pilot for ArduCopter {
    fn position(&self) -> Point3<f64> {
        self.open_leg.as_ref().map_or(self.trace.position(), |(leg, _)| leg.to)
    }

    fn speed(&self, kind: SpeedKind) -> Option<f64> {
        Some(match kind {
            SpeedKind::Level => self.speeds.level,
            SpeedKind::Climb => self.speeds.up,
            SpeedKind::Descent => self.speeds.down,
        })
    }

    /// Straight up, wherever the command points, and never down.
    fn take_off(&mut self, to: Point3<f64>) -> Remark {
        let from = self.position();
        let least = from.z + if self.landed { LEAST_TAKE_OFF } else { 0.0 };
        if self.landed {
            self.leave_ground();
        }
        self.lone_leg(at_height(from.xy(), to.z.max(least)))
    }

    fn fly_to(&mut self, to: Point3<f64>, hold: f64) -> Remark {
        let unlaunched = std::mem::take(&mut self.landed);
        // A hold is stored as whole seconds.
        let remark = self.start_leg(to, hold.floor().max(0.0));
        let what = "no take-off comes before it, so ArduCopter starts the mission only once it is \
                    in the air; the leg is flown from just above the ground";
        unlaunched.then(|| what.into()).or(remark)
    }

    fn wait(&mut self, seconds: f64) -> Remark {
        self.close_leg(None);
        self.trace.wait(seconds);
        self.run_queue(None, 0.0, seconds)
    }

    fn land(&mut self, at: Point2<f64>) -> Remark {
        let remark = self.lone_leg(at_height(at, self.position().z));
        self.touch_down();
        remark
    }

    fn return_to_launch(&mut self, rally: &[Point3<f64>]) -> Result<Remark, String> {
        if self.landed {
            return Ok(None);
        }
        self.close_leg(None);
        self.queue.clear();
        let (from, settings) = (self.position(), &self.settings);
        let home_range = from.xy().coords.norm();
        let rally = nearest(from, rally).filter(|&(_, range)| {
            range <= settings.rally_range && (range < home_range || !settings.rally_includes_home)
        });
        let (goal, range) = rally.unwrap_or((Point3::origin(), home_range));

        let least = from.z + settings.return_climb;
        let mut height = settings.return_height.max(goal.z).max(least);
        if settings.return_cone_slope >= LEAST_CONE_SLOPE {
            height = height.min((range * settings.return_cone_slope).max(least));
        }
        if settings.fence_is_on {
            height = height.min(settings.fence_height).max(from.z);
        }
        self.speeds = AxisLimits { level: settings.return_speed, ..settings.speeds };
        self.lone_leg(at_height(from.xy(), height));
        self.lone_leg(at_height(goal.xy(), height));
        self.trace.wait(self.settings.return_hover);
        if self.settings.return_final_height > 0.0 {
            self.lone_leg(at_height(goal.xy(), self.settings.return_final_height));
        } else {
            self.touch_down();
        }
        Ok(rally.map(|(place, _)| rally_remark(place)))
    }

    fn change_speed(&mut self, kind: SpeedKind, speed: f64) -> Remark {
        let least = if kind == SpeedKind::Level { LEAST_SPEED } else { f64::MIN_POSITIVE };
        if speed >= least {
            if self.queue.is_empty() {
                self.set_speed(kind, speed)
            } else {
                self.queue.push(Queued::Speed(kind, speed))
            }
            return None;
        }
        // −1 asks for no change.
        (speed != -1.0).then(|| format!("ArduCopter ignores a speed of {speed} m/s"))
    }

    fn await_condition(&mut self, condition: Condition) -> Remark {
        let queued = match condition {
            Condition::Delay(seconds) => Queued::Delay(seconds),
            Condition::Within(metres) => Queued::Within(metres),
            Condition::Yaw(yaw) => Queued::Delay(self.turn(yaw)),
            Condition::Gate(_) => return Some(LEFT_OUT.into()),
        };
        self.queue.push(queued);
        None
    }

    fn set_fence(&mut self, is_on: bool) {
        self.settings.fence_is_on = is_on;
    }

    fn after_landing(&self, take_off_follows: bool) -> Result<(), &'static str> {
        if take_off_follows && self.settings.options & CONTINUE_AFTER_LAND != 0 {
            Ok(())
        } else {
            Err("ArduCopter disarms when it lands, unless a take-off is next and \
                          MIS_OPTIONS has bit 2 set")
        }
    }

    fn restarts_jumps(&self) -> bool {
        self.settings.options & KEEP_JUMP_COUNTS == 0
    }

    fn finish(mut self: Box<Self>, _: &mut Warnings) -> Result<Flight, ReadError> {
        self.close_leg(None);
        self.trace.finish()
    }
}
