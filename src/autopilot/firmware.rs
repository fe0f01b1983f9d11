//! Settles which autopilot flies a mission, and sets its [`Pilot`] up from the parameters.

use super::commands::{Airframe, Mission, SpeedKind};
use super::kind::Autopilot;
use super::parameters::Parameters;
use super::pilot::{Pilot, ardupilot, px4, straight};
use super::setup::Setup;
use crate::model::read_error::ReadError;
use crate::model::site::Terrain;
use crate::model::warnings::Warnings;

/// No drone holds a lower speed than this, in m/s.
const LEAST_SPEED: f64 = 0.05;

/// Who flies, as the setup and the mission settle it.
#[derive(Clone)]
pub(super) struct FlightModel {
    pub autopilot: Autopilot,
    parameters: Option<Parameters>,
    /// The cruising speed, if the user gave it.
    cruise: Option<f64>,
    /// A speed for the return to launch, to try in place of the parameters' own.
    pub return_speed: Option<f64>,
}

impl FlightModel {
    pub fn choose(mission: &Mission, setup: &Setup, warnings: &mut Warnings) -> Self {
        let parameters = setup.parameters.clone();
        let asked = setup.autopilot.or(parameters.as_ref().map(|parameters| parameters.autopilot));
        // By itself, --uav-speed means every leg at that speed, whoever the file is for.
        let own = if setup.uav_speed.is_none() { mission.autopilot } else { None };
        let mut autopilot = asked.or(own).unwrap_or(Autopilot::None);

        if let Some(winged) = mission.airframe.winged() {
            let unused = match asked.filter(|&asked| asked != Autopilot::None) {
                Some(asked) => format!("; the rules of {asked} are for multicopters, and not used"),
                None => String::new(),
            };
            let speed = setup.uav_speed.map_or("its cruiseSpeed", |_| "--uav-speed");
            warnings.add_each(format!(
                "the plan is for a {winged}, and is flown with sharp corners at {speed}{unused}"
            ));
            autopilot = Autopilot::None;
        }
        let other = mission.autopilot.filter(|&own| own != autopilot);
        if let Some(own) = other
            && autopilot != Autopilot::None
        {
            warnings.add_each(format!("the plan is for {own}, and is flown as {autopilot}"));
        }
        Self { autopilot, parameters, cruise: setup.uav_speed, return_speed: None }
    }

    /// The lowest speed of this kind that is worth commanding, in m/s.
    pub fn least_speed(&self, kind: SpeedKind) -> f64 {
        match (self.autopilot, kind) {
            (Autopilot::Ardupilot, SpeedKind::Level) => ardupilot::LEAST_SPEED,
            _ => LEAST_SPEED,
        }
    }

    /// How far from a waypoint the drone may pass, in metres. An autopilot that is not named is taken to have
    /// ArduCopter's default, which is PX4's too.
    pub fn corner_radius(&self) -> Result<f64, ReadError> {
        let defaults = Parameters::none(self.autopilot);
        let mut values = self.parameters.as_ref().unwrap_or(&defaults).values();
        Ok(match self.autopilot {
            Autopilot::Px4 => px4::Settings::new(&mut values, None)?.radius,
            _ => ardupilot::settings::Settings::new(&mut values, None)?.radius,
        })
    }

    pub fn pilot(
        &self,
        mission: &Mission,
        terrain: Option<Terrain>,
        warnings: &mut Warnings,
    ) -> Result<Box<dyn Pilot>, ReadError> {
        let defaults = Parameters::none(self.autopilot);
        let parameters = self.parameters.as_ref().unwrap_or(&defaults);
        let mut values = parameters.values();
        let (cruise, pilot): (f64, Box<dyn Pilot>) = match self.autopilot {
            Autopilot::None => {
                return Ok(Box::new(straight::Straight::new(mission, self.cruise, terrain)?));
            }
            Autopilot::Ardupilot => {
                let mut settings = ardupilot::settings::Settings::new(&mut values, self.cruise)?;
                settings.return_speed = self.return_speed.unwrap_or(settings.return_speed);
                (settings.speeds.level, Box::new(ardupilot::ArduCopter::new(settings, terrain)))
            }
            Autopilot::Px4 => {
                let settings = px4::Settings::new(&mut values, self.return_speed.or(self.cruise))?;
                (settings.speeds.level, Box::new(px4::Px4::new(settings, terrain)))
            }
        };
        if self.parameters.is_none() {
            warnings.add_each(format!(
                "the mission is timed as {} flies it with its default parameters; a leg with no \
                 speed command is flown at {cruise} m/s; give the drone's own with \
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
