//! PX4's multicopter, from version 1.13, as its source has it
//! (<https://github.com/PX4/PX4-Autopilot>).
//!
//! The drone takes a waypoint at the speed at which it could fly the arc that fits inside the
//! acceptance radius, and from which it could still stop at the waypoint after. It brakes gently:
//! it always keeps in hand the time that it needs to swing its acceleration round.
//!
//! | rule | source |
//! |---|---|
//! | corners and braking | `TrajectoryConstraints.hpp`, `TrajMath.hpp` |
//! | take-off and landing | `FlightTaskAuto.cpp`, `multicopter_takeoff_land_params.c` |
//! | commands | `navigator_main.cpp`, `mission.cpp`, `mission_block.cpp` |
//! | return to launch | `rtl.cpp`, `rtl_direct.cpp` |
//! | defaults | `multicopter_autonomous_params.c`, `rtl_params.yaml`, `rc.mc_defaults` |

use nalgebra::{Point2, Point3, Vector3};

use super::motion::{AxisLimits, LegRamps, Ramp, Trace, nearest_fit};
use super::{Condition, Pilot, Remark, at_height, nearest, rally_remark};
use crate::autopilot::commands::SpeedKind;
use crate::autopilot::parameters::{ACCEL, ANY, HEIGHT, SPEED, Values};
use crate::model::flight::Flight;
use crate::model::limits::TIE;
use crate::model::read_error::ReadError;
use crate::model::site::Terrain;
use crate::model::warnings::Warnings;

/// The parameters that govern timing, in metres and seconds.
pub(in crate::autopilot) struct Settings {
    pub speeds: AxisLimits,
    top_speed: f64,
    accels: AxisLimits,
    jerk: f64,
    /// The share of the level acceleration that a turn may use.
    turn_share: f64,
    pub radius: f64,
    /// From arming to leaving the ground.
    spool_time: f64,
    take_off_speed: f64,
    /// A take-off is slow below the first height. A landing slows between the two.
    slow_heights: [f64; 2],
    land_speed: f64,
    return_type: f64,
    return_height: f64,
    return_descend_height: f64,
    return_delay: f64,
    return_cone_range: f64,
    return_cone_angle: f64,
}

impl Settings {
    pub fn new(values: &mut Values, cruise: Option<f64>) -> Result<Self, ReadError> {
        // Before version 1.13, missions climbed and descended at the limits for manual flight.
        let mut renamed =
            |new, old, default| values.vital(&[(new, 1.0), (old, 1.0)], default, SPEED);
        let up = renamed("MPC_Z_V_AUTO_UP", "MPC_Z_VEL_MAX_UP", 3.0)?;
        let down = renamed("MPC_Z_V_AUTO_DN", "MPC_Z_VEL_MAX_DN", 1.5)?;
        let mut vital = |name, default, range| values.vital(&[(name, 1.0)], default, range);
        let level = vital("MPC_XY_CRUISE", 5.0, SPEED)?;
        let accel = vital("MPC_ACC_HOR", 3.0, ACCEL)?;
        let land_speed = vital("MPC_LAND_SPEED", 0.7, SPEED)?;
        let return_height = vital("RTL_RETURN_ALT", 30.0, HEIGHT)?;

        let get = |name, default, range| values.get(&[(name, 1.0)], default, range);
        let top_speed = get("MPC_XY_VEL_MAX", 12.0, SPEED)?.max(cruise.unwrap_or(0.0));
        let slow_height = get("MPC_LAND_ALT1", 10.0, HEIGHT)?;
        Ok(Self {
            speeds: AxisLimits { level: cruise.unwrap_or(level).min(top_speed), up, down },
            top_speed,
            accels: AxisLimits {
                level: accel,
                up: get("MPC_ACC_UP_MAX", 4.0, ACCEL)?,
                down: get("MPC_ACC_DOWN_MAX", 3.0, ACCEL)?,
            },
            jerk: get("MPC_JERK_AUTO", 4.0, ACCEL)?,
            turn_share: get("MPC_XY_TRAJ_P", 0.5, ACCEL)?,
            radius: get("NAV_ACC_RAD", 2.0, HEIGHT)?,
            // The climb rate rises steadily over the ramp, which costs half of its time.
            spool_time: get("COM_SPOOLUP_TIME", 1.0, ANY)? + get("MPC_TKO_RAMP_T", 3.0, ANY)? / 2.0,
            take_off_speed: get("MPC_TKO_SPEED", 1.5, SPEED)?,
            slow_heights: [slow_height, get("MPC_LAND_ALT2", 5.0, HEIGHT)?.min(slow_height)],
            land_speed,
            return_type: get("RTL_TYPE", 0.0, ANY)?,
            return_height,
            return_descend_height: get("RTL_DESCEND_ALT", 10.0, HEIGHT)?,
            return_delay: get("RTL_LAND_DELAY", 0.0, ANY)?,
            return_cone_range: get("RTL_MIN_DIST", 10.0, HEIGHT)?,
            return_cone_angle: get("RTL_CONE_ANG", 45.0, ANY)?,
        })
    }

    /// How high above its goal a return flies, from `range` metres away.
    fn return_height(&self, range: f64) -> f64 {
        let height = if self.return_cone_angle <= 0.0 {
            self.return_height
        } else if range <= self.radius {
            2.0 * range
        } else if range <= self.return_cone_range {
            let slope = self.return_cone_angle.clamp(1.0, 89.0).to_radians().tan();
            (range / slope).max(2.0 * self.radius)
        } else {
            self.return_height
        };
        height.min(self.return_height)
    }
}

struct PendingLeg {
    to: Point3<f64>,
    direction: Vector3<f64>,
    length: f64,
    entry_speed: f64,
    /// The limits along the leg.
    cruise_speed: f64,
    accel: f64,
    jerk: f64,
}

impl PendingLeg {
    /// The time that braking keeps in hand.
    fn braking_delay(&self) -> f64 {
        2.0 * self.accel / self.jerk
    }

    /// The speed from which the drone can stop within the leg.
    fn stoppable_speed(&self) -> f64 {
        let delayed = self.accel * self.braking_delay();
        (delayed.powi(2) + 2.0 * self.accel * self.length).sqrt() - delayed
    }

    /// A ramp of the length that PX4's braking has, and the stretch at `exit` that follows it.
    fn braking(&self, speed: f64, exit: f64) -> [Ramp; 2] {
        if speed <= exit {
            return [Ramp::steady(speed, 0.0); 2];
        }
        let delay = self.braking_delay();
        let duration = (speed - exit) * (1.0 / self.accel + 2.0 * delay / (speed + exit));
        [Ramp::lasting(speed, exit, duration), Ramp::steady(exit, exit * delay)]
    }

    /// The quickest way along the leg that ends at no more than `exit`.
    fn profile(&self, exit: f64) -> LegRamps {
        let change = |speed| Ramp::quickest(self.entry_speed, speed, self.accel, self.jerk);
        let spare = |speed| {
            let braking: f64 = self.braking(speed, exit).iter().map(Ramp::length).sum();
            self.length - change(speed).length() - braking
        };
        let least = self.entry_speed.min(self.cruise_speed);
        if spare(least) < 0.0 {
            // The leg is too short to settle at its own speed.
            let duration = self.length / self.entry_speed.midpoint(exit);
            return LegRamps(vec![Ramp::lasting(self.entry_speed, exit, duration)]);
        }
        let most = self.cruise_speed.min(least + (2.0 * self.accel * self.length).sqrt());
        let speed = nearest_fit(least, most, |speed| spare(speed) >= 0.0);
        let [brake, approach] = self.braking(speed, exit);
        LegRamps(vec![change(speed), Ramp::steady(speed, spare(speed)), brake, approach])
    }
}

pub(in crate::autopilot) struct Px4 {
    settings: Settings,
    trace: Trace,
    speeds: AxisLimits,
    /// The leg whose end depends on the next command.
    open_leg: Option<PendingLeg>,
    /// The last gate since the last waypoint, and the speeds that wait behind gates.
    gate: Option<Point2<f64>>,
    gated_speeds: Vec<(Point2<f64>, f64)>,
    landed: bool,
}

impl Px4 {
    pub fn new(settings: Settings, terrain: Option<Terrain>) -> Self {
        let speeds = settings.speeds;
        Self {
            settings,
            trace: Trace::over(terrain),
            speeds,
            open_leg: None,
            gate: None,
            gated_speeds: Vec::new(),
            landed: true,
        }
    }

    /// Adds the open leg to the trace, ending at no more than `exit`. Gives the speed that it has.
    fn close_leg(&mut self, exit: f64) -> f64 {
        let Some(leg) = self.open_leg.take() else { return 0.0 };
        let profile = leg.profile(exit.min(leg.cruise_speed));
        self.trace.follow(leg.to, &profile, [0.0, profile.duration()], |t| profile.distance(t));
        profile.0.last().map_or(0.0, |ramp| ramp.to)
    }

    fn corner_speed(&self, next: &PendingLeg) -> f64 {
        let Settings { accels, turn_share, radius, .. } = self.settings;
        let Some(last) = &self.open_leg else { return 0.0 };
        let (inward, outward) = (last.direction.xy(), next.direction.xy());
        if outward.norm() * next.length < radius.max(TIE) || inward.norm() * last.length <= TIE {
            return 0.0;
        }
        let opening = (-inward).angle(&outward);
        let turning = (turn_share * accels.level * radius * (opening / 2.0).tan()).sqrt();
        let climbing = AxisLimits { level: f64::INFINITY, ..self.speeds }.along(&next.direction);
        turning.min(next.stoppable_speed()).min(climbing)
    }

    fn start_leg(&mut self, to: Point3<f64>) {
        let from = self.position();
        let length = (to - from).norm();
        if length <= TIE {
            self.close_leg(0.0);
            return;
        }
        let direction = (to - from) / length;
        let mut leg = PendingLeg {
            to,
            direction,
            length,
            entry_speed: 0.0,
            cruise_speed: self.speeds.along(&direction),
            accel: self.settings.accels.along(&direction),
            jerk: self.settings.jerk,
        };
        leg.entry_speed = self.close_leg(self.corner_speed(&leg));
        self.open_leg = Some(leg);
    }

    /// Flies to an item's place, and takes up each speed on the way as its gate is passed.
    fn pass_gates_to(&mut self, to: Point3<f64>) {
        self.gate = None;
        for (gate, speed) in std::mem::take(&mut self.gated_speeds) {
            // A gate is the line through its place that is square to the way from there to the item.
            let (from, onwards) = (self.position(), to.xy() - gate);
            let share = (gate - from.xy()).dot(&onwards) / (to - from).xy().dot(&onwards);
            if (gate - from.xy()).dot(&onwards) > 0.0 {
                self.start_leg(from.lerp(&to, share));
            }
            self.speeds.level = speed;
        }
        self.start_leg(to);
    }

    /// Straight up from the ground: slowly at first, and then at the rate for missions.
    fn leave_ground(&mut self, height: f64) {
        if !self.landed || height <= self.position().z + TIE {
            return;
        }
        self.landed = false;
        let (place, Settings { take_off_speed, slow_heights, .. }) =
            (self.position().xy(), &self.settings);
        let (slow_speed, slow_height) = (*take_off_speed, self.trace.ground() + slow_heights[0]);
        self.close_leg(0.0);
        self.trace.wait(self.settings.spool_time);
        let slow_climb = slow_height - self.position().z;
        let goes_on = height > slow_height + TIE;
        if goes_on && slow_climb > TIE {
            self.trace.push(at_height(place, slow_height), slow_climb / slow_speed);
        }
        self.start_leg(at_height(place, height));
        if let Some(leg) = &mut self.open_leg {
            leg.entry_speed = slow_speed.min(leg.stoppable_speed());
            leg.cruise_speed = if goes_on { leg.cruise_speed } else { slow_speed };
        }
        self.close_leg(0.0);
    }

    fn touch_down(&mut self) {
        self.close_leg(0.0);
        let Settings { slow_heights: [high, low], land_speed, speeds, .. } = self.settings;
        self.trace.descend(high, speeds.down);
        // Between the two heights the speed falls in step with the height. The mean over time of
        // such a speed is the logarithmic mean of its ends.
        let share = ((self.trace.height() - low) / (high - low)).clamp(0.0, 1.0);
        let extra = (speeds.down - land_speed) * share;
        let mean =
            if extra.abs() > TIE { extra / (extra / land_speed).ln_1p() } else { land_speed };
        self.trace.descend(low, mean);
        self.trace.descend(0.0, land_speed);
        self.landed = true;
    }
}

impl Pilot for Px4 {
    fn position(&self) -> Point3<f64> {
        self.open_leg.as_ref().map_or(self.trace.position(), |leg| leg.to)
    }

    fn speed(&self, kind: SpeedKind) -> Option<f64> {
        (kind == SpeedKind::Level).then_some(self.speeds.level)
    }

    /// Straight up, and then to where the command points.
    fn take_off(&mut self, to: Point3<f64>) -> Remark {
        self.fly_to(to, 0.0)
    }

    fn fly_to(&mut self, to: Point3<f64>, hold: f64) -> Remark {
        self.leave_ground(to.z);
        self.pass_gates_to(to);
        if hold > 0.0 { self.wait(hold) } else { None }
    }

    fn wait(&mut self, seconds: f64) -> Remark {
        self.close_leg(0.0);
        self.trace.wait(seconds);
        None
    }

    fn land(&mut self, at: Point2<f64>) -> Remark {
        self.pass_gates_to(at_height(at, self.position().z));
        self.touch_down();
        None
    }

    fn return_to_launch(&mut self, rally: &[Point3<f64>]) -> Result<Remark, String> {
        if self.landed {
            return Ok(None);
        }
        let (from, return_type) = (self.position(), self.settings.return_type);
        let home_range = from.xy().coords.norm();
        let rally = match return_type {
            0.0 | 3.0 => nearest(from, rally).filter(|&(_, range)| range < home_range),
            1.0 | 5.0 => nearest(from, rally),
            6.0 => None,
            _ => {
                return Err(format!(
                    "with RTL_TYPE {return_type} the drone returns along its mission, which is not \
                     modelled; set RTL_TYPE to 0, or end the mission with waypoints and a landing"
                ));
            }
        };
        let (goal, range) = rally.unwrap_or((Point3::origin(), home_range));
        let height = from.z.max(goal.z + self.settings.return_height(range));
        let low = height.min(goal.z + self.settings.return_descend_height);
        self.speeds = self.settings.speeds;
        for (place, height) in [(from, height), (goal, height), (goal, low)] {
            self.close_leg(0.0);
            self.start_leg(at_height(place.xy(), height));
        }
        // A negative delay is a hover without end.
        self.wait(self.settings.return_delay);
        if self.settings.return_delay >= 0.0 {
            self.touch_down();
        }
        Ok(rally.map(|(place, _)| rally_remark(place)))
    }

    /// Any speed is the level speed, and any that is not positive restores the default.
    fn change_speed(&mut self, kind: SpeedKind, speed: f64) -> Remark {
        let Settings { speeds, top_speed, .. } = self.settings;
        let before = self.speeds.level;
        let level = if speed > 0.0 { speed.min(top_speed) } else { speeds.level };
        match self.gate {
            Some(gate) => self.gated_speeds.push((gate, level)),
            None => self.speeds.level = level,
        }
        if speed > top_speed {
            Some(format!("PX4 flies no faster than MPC_XY_VEL_MAX, which is {top_speed} m/s"))
        } else if speed > 0.0 && kind != SpeedKind::Level {
            Some(format!("PX4 ignores the speed's type, and takes {level} m/s as the level speed"))
        } else if level != before && level != speed && speed != -2.0 {
            Some(format!("PX4 takes a speed of {speed} as its default, {level} m/s"))
        } else {
            None
        }
    }

    fn await_condition(&mut self, condition: Condition) -> Remark {
        match condition {
            Condition::Gate(place) => self.gate = Some(place),
            Condition::Yaw(_) => {}
            _ => return Some("PX4 has no such command, so it is left out".into()),
        }
        None
    }

    fn finish(mut self: Box<Self>, _: &mut Warnings) -> Result<Flight, ReadError> {
        self.close_leg(0.0);
        self.trace.finish()
    }
}
