//! A flight as it was read, with the hints applied that hold for every format.

use super::found::{Found, Frame, OverGround, Provenance};
use super::hints::{Flag, Hints};
use super::samples::heights::stand_on_ground;
use crate::model::flight::{Flight, Vertex};
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

/// A flight as it was read from a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Reading {
    /// In metres, with z up from the ground. For a geographic file, x is east and y north of home.
    pub flight: Flight,
    /// The ROS frame, if the file names one.
    pub frame_id: Option<String>,
    /// Each way in which the flight as read may differ from the flight as flown. Show them to the user.
    pub warnings: Vec<String>,
    /// The place on Earth of x = y = 0, if the file tells it.
    pub(crate) home: Option<Home>,
    pub(crate) provenance: Provenance,
    /// With `Hints::shared`, the flags that this file had no use for.
    pub(crate) unused: Vec<&'static str>,
    /// What is left to do once the site's terrain is known.
    pub(super) over_ground: Option<OverGround>,
}

impl Reading {
    /// The latitude and longitude of a point `[x, y]` in degrees, if the file says where it is.
    pub fn geographic(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        self.home.map(|home| home.geographic(point.into()))
    }

    /// Whether its heights may depend on terrain that it has not been given yet.
    #[cfg(feature = "cli")]
    pub(crate) fn awaits_terrain(&self) -> bool {
        !matches!(self.over_ground, None | Some(OverGround::Claimed))
    }

    /// Lays a geographic flight out about another home. One in metres stays as it is.
    pub(crate) fn move_to(&mut self, home: Home) -> Result<(), String> {
        let Some(own) = self.home else { return Ok(()) };
        let vertices = self.flight.vertices().iter().map(|&Vertex { t, position }| {
            let ground = home.local_from(&own, position.xy())?;
            Ok(Vertex { t, position: ground.coords.push(position.z).into() })
        });
        self.flight = Flight::from_vertices(vertices.collect::<Result<_, String>>()?)
            .map_err(|error| error.to_string())?;
        self.home = Some(home);
        Ok(())
    }

    /// Applies the hints that hold for every format, and answers those that had no use. `what` is
    /// the format, as in "a PX4 log".
    pub(super) fn new(
        mut found: Found,
        what: &str,
        mut warnings: Warnings,
        hints: &Hints,
    ) -> Result<Self, ReadError> {
        if found.frame != Frame::Geographic {
            found.took.push(Flag::Ned);
        }
        if found.provenance != Provenance::Mission {
            found.took.push(Flag::GroundZ);
        }
        let takes = |flag| found.took.contains(&flag);
        let mut unused = Vec::new();
        for flag in hints.given().filter(|&flag| !takes(flag)) {
            let name = hints.spelling(flag);
            match flag {
                _ if hints.shared => unused.push(name),
                Flag::Ned => {
                    fail!(
                        "{name} is for local coordinates, and this file has latitudes; leave it out"
                    )
                }
                Flag::Firmware => {
                    fail!("{name} is for MAVLink missions, and this is {what}; leave it out")
                }
                Flag::Part | Flag::Height | Flag::GroundZ => {
                    fail!("{name} has no use with this file, which is {what}; leave it out")
                }
                _ => warnings.add_each(format!("{name} has no use with this file")),
            }
        }
        let ground_z = if takes(Flag::GroundZ) { hints.ground_z } else { None };
        let is_cruise_only = takes(Flag::Firmware) && hints.firmware.given().is_some();
        let mut flight =
            stand_on_ground(&found, ground_z, hints, &mut warnings)?.unwrap_or(found.flight);
        if let Some(speed) = hints.uav_speed
            && !is_cruise_only
        {
            flight = flight.retimed(speed).map_err(|error| ReadError::at("the flight", error))?;
        }
        let warnings = warnings.into_messages();
        let Found { home, provenance, frame_id, over_ground, .. } = found;
        Ok(Self { flight, home, provenance, frame_id, warnings, unused, over_ground })
    }
}
