//! What every reader is given, and what it gives back.

pub(super) use super::error::{ReadError, fail};
use super::geography::Home;
pub(super) use super::hints::{Flag, Hints, TimeUnit};
use super::samples::{self, Frame};
use crate::model::flight::{Flight, Vertex};

/// The most vertices that a file may give.
pub(super) const MAX_VERTICES: usize = 20_000_000;

/// Ways in which the flight as read may differ from the flight as flown.
#[derive(Clone, Debug, Default)]
pub(super) struct Warnings(Vec<(&'static str, String, usize)>);

impl Warnings {
    /// Records a warning. Further ones of the same `kind` are only counted.
    pub fn add(&mut self, kind: &'static str, message: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|(known, ..)| *known == kind) {
            Some((.., more)) => *more += 1,
            None => self.0.push((kind, message(), 0)),
        }
    }

    /// Records a warning that is worth reading however many like it there are, up to a screenful.
    pub fn add_each(&mut self, message: String) {
        if self.0.len() < 40 { self.0.push(("", message, 0)) } else { self.add("rest", || message) }
    }

    /// Records that the file ends before it should, once however many layers notice.
    pub fn cut_short(&mut self) {
        if !self.0.iter().any(|(kind, ..)| *kind == CUT_SHORT) {
            self.add(CUT_SHORT, || "the file is cut short, so the flight may end early".into());
        }
    }

    /// One line for each kind.
    pub fn into_messages(self) -> Vec<String> {
        let summed = |(_, message, more): (&str, String, usize)| match more {
            0 => message,
            _ => format!("{message} (and {more} more like it)"),
        };
        self.0.into_iter().map(summed).collect()
    }

    /// An error that may come of the file's being cut short says so.
    pub fn explain(&self, error: ReadError) -> ReadError {
        match self.0.iter().any(|(kind, ..)| *kind == CUT_SHORT) {
            true => error.within("the file is cut short, and in what is left"),
            false => error,
        }
    }
}

const CUT_SHORT: &str = "cut short";

/// What kind of thing a file holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Provenance {
    /// Commands for an autopilot: a MAVLink or a DJI mission.
    Mission,
    /// A Path or a trajectory, or a table or a track that has no times.
    Plan,
    /// A log, or a table or a track with times.
    Recording,
}

/// A flight as one format's reader found it.
pub(super) struct Found {
    pub flight: Flight,
    pub home: Option<Home>,
    pub provenance: Provenance,
    pub frame_id: Option<String>,
    /// The frame that the file had it in. The flight is east-north-up, unless that was `Local`.
    pub frame: Frame,
    /// The hints that it had a use for, beyond those that its format always takes.
    pub took: Vec<Flag>,
}

impl Found {
    /// A flight in metres east, north and up from `home`, or else in a frame that is not stated.
    pub fn new(flight: Flight, home: Option<Home>, provenance: Provenance) -> Self {
        let frame = if home.is_some() { Frame::Geographic } else { Frame::Local };
        Self { flight, home, provenance, frame_id: None, frame, took: Vec::new() }
    }

    /// The same in a ROS frame, if the name is not empty.
    pub fn in_ros_frame(self, name: &str) -> Self {
        Self { frame_id: (!name.is_empty()).then(|| name.to_owned()), ..self }
    }
}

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
}

impl Reading {
    /// The latitude and longitude of a point `[x, y]` in degrees, if the file says where it is.
    pub fn geographic(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        self.home.map(|home| home.geographic(point.into()))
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
        let ground_z = hints.ground_z.filter(|_| takes(Flag::GroundZ));
        let is_cruise_only = takes(Flag::Firmware) && hints.firmware.given().is_some();
        let mut flight = samples::stand_on_ground(&found, ground_z, hints, &mut warnings)?
            .unwrap_or(found.flight);
        if let Some(speed) = hints.uav_speed.filter(|_| !is_cruise_only) {
            flight = flight.retimed(speed).map_err(|error| ReadError::at("the flight", error))?;
        }
        let warnings = warnings.into_messages();
        let Found { home, provenance, frame_id, .. } = found;
        Ok(Self { flight, home, provenance, frame_id, warnings, unused })
    }
}
