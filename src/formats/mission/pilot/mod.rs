//! Who flies a mission. The interpreter decides which command runs next and where it points; a
//! [`Pilot`] decides what the drone does about it, and how long that takes.

mod ardupilot;
mod motion;
mod px4;
mod straight;

use nalgebra::{Point2, Point3};

use super::commands::{Airframe, Mission, SpeedKind};
use super::parameters::Parameters;
use super::{Autopilot, FirmwareHints};
use crate::formats::hints::Hints;
use crate::model::flight::Flight;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;

/// What the crew should know about how a command was flown.
pub(super) type Remark = Option<String>;

pub(super) const LEFT_OUT: &str = "it is left out, and may change the path";

/// No drone holds a lower speed than this, in m/s.
const LEAST_SPEED: f64 = 0.05;

/// What must come about before the commands that follow are run.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    /// So many seconds pass.
    Delay(f64),
    /// The next waypoint is within so many metres.
    Within(f64),
}

pub(super) trait Pilot {
    /// Where the drone is after the commands so far.
    fn position(&self) -> Point3<f64>;

    /// The speed of this kind that is in force, if there is one that a command can change.
    fn speed(&self, kind: SpeedKind) -> Option<f64>;

    fn take_off(&mut self, to: Point3<f64>) -> Remark;

    /// Flies to a waypoint, and may carry its speed through it unless it is to `hold` there.
    fn fly_to(&mut self, to: Point3<f64>, hold: f64) -> Remark;

    /// Comes to rest, and stays for some seconds, which may be none.
    fn wait(&mut self, seconds: f64) -> Remark;

    fn land(&mut self, at: Point2<f64>) -> Remark;

    /// Returns to home, or to one of the rally points.
    fn return_to_launch(&mut self, rally: &[Point3<f64>]) -> Result<Remark, String>;

    fn change_speed(&mut self, kind: SpeedKind, speed: f64) -> Remark;

    fn await_condition(&mut self, condition: Condition) -> Remark;

    /// A VTOL changes between its rotors and its wing.
    fn transition(&mut self, _to_hover: bool) -> Remark {
        Some(LEFT_OUT.into())
    }

    /// Whether the mission goes on after a landing; if not, why.
    fn after_landing(&self, _take_off_follows: bool) -> Result<(), &'static str> {
        Ok(())
    }

    /// Whether a jump that has used up its count starts afresh when an outer loop comes back to it.
    fn restarts_jumps(&self) -> bool {
        false
    }

    fn finish(self: Box<Self>, warnings: &mut Warnings) -> Result<Flight, ReadError>;
}

/// Who flies, as the flags and the file settle it.
#[derive(Clone)]
pub(super) struct Firmware {
    pub autopilot: Autopilot,
    parameters: Option<Parameters>,
    /// The cruising speed, if the user gave it.
    cruise: Option<f64>,
    /// A speed for the return to launch, to try in place of the parameters' own.
    pub return_speed: Option<f64>,
}

impl Firmware {
    pub fn choose(
        mission: &Mission,
        hints: &Hints,
        warnings: &mut Warnings,
    ) -> Result<Self, ReadError> {
        let FirmwareHints { autopilot: asked, uav_params, .. } = &hints.firmware;
        let parameters = uav_params.as_deref().map(|path| Parameters::read(path, *asked));
        let parameters = parameters.transpose()?;
        let asked = asked.or(parameters.as_ref().map(|parameters| parameters.autopilot));
        // By itself, --uav-speed means every leg at that speed, whoever the file is for.
        let own = mission.autopilot.filter(|_| hints.uav_speed.is_none());
        let mut autopilot = asked.or(own).unwrap_or(Autopilot::None);

        if let Some(winged) = mission.airframe.winged() {
            let unused = match asked.filter(|&asked| asked != Autopilot::None) {
                Some(asked) => format!("; the rules of {asked} are for multicopters, and not used"),
                None => String::new(),
            };
            let speed = hints.uav_speed.map_or("its cruiseSpeed", |_| "--uav-speed");
            warnings.add_each(format!(
                "the plan is for a {winged}, and is flown with sharp corners at {speed}{unused}"
            ));
            autopilot = Autopilot::None;
        }
        let other = mission.autopilot.filter(|&own| own != autopilot);
        if let Some(own) = other.filter(|_| autopilot != Autopilot::None) {
            warnings.add_each(format!("the plan is for {own}, and is flown as {autopilot}"));
        }
        Ok(Self { autopilot, parameters, cruise: hints.uav_speed, return_speed: None })
    }

    /// The lowest speed of this kind that is worth commanding, in m/s.
    pub fn least_speed(&self, kind: SpeedKind) -> f64 {
        match (self.autopilot, kind) {
            (Autopilot::Ardupilot, SpeedKind::Level) => ardupilot::LEAST_SPEED,
            _ => LEAST_SPEED,
        }
    }

    pub fn pilot(
        &self,
        mission: &Mission,
        warnings: &mut Warnings,
    ) -> Result<Box<dyn Pilot>, ReadError> {
        let defaults = Parameters::none(self.autopilot);
        let parameters = self.parameters.as_ref().unwrap_or(&defaults);
        let mut values = parameters.values();
        let (cruise, pilot): (f64, Box<dyn Pilot>) = match self.autopilot {
            Autopilot::None => return Ok(Box::new(straight::Straight::new(mission, self.cruise)?)),
            Autopilot::Ardupilot => {
                let mut settings = ardupilot::Settings::new(&mut values, self.cruise)?;
                settings.return_speed = self.return_speed.unwrap_or(settings.return_speed);
                (settings.speeds.level, Box::new(ardupilot::ArduCopter::new(settings)))
            }
            Autopilot::Px4 => {
                let settings = px4::Settings::new(&mut values, self.return_speed.or(self.cruise))?;
                (settings.speeds.level, Box::new(px4::Px4::new(settings)))
            }
        };
        if self.parameters.is_none() {
            warnings.add_each(format!(
                "the mission is timed as {} flies it with its default parameters, and where no \
                 command sets a speed at {cruise} m/s; give the drone's own with \
                 --uav-params, or --autopilot none for straight legs at the stated speed",
                self.autopilot
            ));
        } else if let Some(missing) = values.missing() {
            warnings.add_each(missing);
        }
        if let Airframe::Multicopter { hover_speed: Some(estimate) } = mission.airframe
            && estimate != cruise
            && self.cruise.is_none()
        {
            warnings.add_each(format!(
                "hoverSpeed, {estimate} m/s, is the ground station's estimate and never reaches \
                 the drone, whose own speed is {cruise} m/s; set it with command 178"
            ));
        }
        Ok(pilot)
    }
}

/// The nearest of some places, on the ground, and how far it is.
fn nearest(from: Point3<f64>, places: &[Point3<f64>]) -> Option<(Point3<f64>, f64)> {
    let with_range = places.iter().map(|&place| (place, (place - from).xy().norm()));
    with_range.min_by(|a, b| a.1.total_cmp(&b.1))
}

fn at_height(place: Point2<f64>, height: f64) -> Point3<f64> {
    Point3::new(place.x, place.y, height)
}

fn rally_remark(place: Point3<f64>) -> String {
    format!("it goes to the rally point {:.0} m from home", place.xy().coords.norm())
}
