//! The steps from samples to a flight, in their order.

use nalgebra::Point3;

use super::{Author, Datum, Samples, from_ned, glitches, heights, order};
use crate::formats::found::{Found, Frame, Provenance};
use crate::formats::hints::{Flag, Hints};
use crate::formats::stamps::{DELAYED, settle};
use crate::model::flight::{Flight, FlightError};
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::untimed_flight::UntimedFlight;
use crate::model::warnings::Warnings;

impl Samples {
    pub fn into_flight(
        mut self,
        hints: &Hints,
        warnings: &mut Warnings,
    ) -> Result<Found, ReadError> {
        self.account(warnings)?;
        self.tell_of_resets(warnings);
        let timed = self.paces.is_empty();
        let mut took = vec![Flag::Height];
        if self.author == Author::Logger {
            glitches::pass_over_unfixed(&mut self, warnings);
            glitches::pass_over_far_ones(&mut self, warnings);
        }
        if timed && order::mend(&mut self, hints.part, warnings)? {
            took.push(Flag::Part);
        }
        if timed && self.author == Author::Logger {
            glitches::pass_over_spikes(&mut self, warnings);
        }
        let home = self.east_north_up(hints)?;
        heights::measure_from_home(&mut self, hints, warnings)?;
        if matches!(self.datum, Datum::Sea | Datum::Unsure) {
            took.push(Flag::HomeAltitude);
        }
        if self.frame == Frame::Geographic || self.datum == Datum::Sea {
            took.push(Flag::RelativeAltitudes);
        }
        let frame = self.frame;
        let found = if timed {
            Found::new(self.at_stamps(warnings)?, home, Provenance::Recording)
        } else {
            Found::new(self.at_paces(hints, warnings)?, home, Provenance::Plan)
        };
        Ok(Found { frame, took, ..found })
    }

    /// Turns the positions into metres east, north and up, and gives the place of their origin.
    fn east_north_up(&mut self, hints: &Hints) -> Result<Option<Home>, ReadError> {
        if self.frame == Frame::Ned {
            if hints.enu && !hints.shared {
                fail!("this file is north-east-down, and is turned unasked; leave out --enu");
            }
            self.vertices.iter_mut().for_each(|v| v.position = from_ned(v.position));
        }
        if self.frame != Frame::Geographic {
            return Ok(self.origin.and_then(|degrees| Home::new(degrees, 0.0).ok()));
        }
        // A degree is longer at a height, by 16 cm in a kilometre for each kilometre up.
        let first = self.vertices[0].position;
        let logged = Home::new([first.x, first.y], first.z).ok();
        let home = match (hints.home_altitude, logged) {
            (None, Some(home)) if self.datum == Datum::Sea => home,
            (altitude, _) => Home::new([first.x, first.y], altitude.unwrap_or(0.0))
                .map_err(|why| ReadError::at(self.place(0), why))?,
        };
        for index in 0..self.vertices.len() {
            let at = self.vertices[index].position;
            let ground =
                home.local([at.x, at.y]).map_err(|why| ReadError::at(self.place(index), why))?;
            self.vertices[index].position = Point3::new(ground.x, ground.y, at.z);
        }
        Ok(Some(home))
    }

    fn at_stamps(mut self, warnings: &mut Warnings) -> Result<Flight, ReadError> {
        order::part_repeats(&mut self, warnings);
        glitches::tell_of_gaps_and_jumps(&self, warnings);
        let settled = settle(std::mem::take(&mut self.vertices))
            .map_err(|error| self.fault(error.index().unwrap_or(0), &error))?;
        if let Some(index) = settled.delayed {
            warnings.add("stamps", || format!("{}: {DELAYED}", self.place(index)));
        }
        Ok(settled.flight)
    }

    pub(super) fn fault(&self, index: usize, error: &FlightError) -> ReadError {
        let cure = match error {
            FlightError::Order { .. } if self.noun == "line" => {
                ", so sort the rows, and keep to one drone"
            }
            FlightError::Order { .. } => ", so keep to one flight of one drone",
            _ => "",
        };
        ReadError::at(self.place(index), format!("{error}{cure}"))
    }

    fn at_paces(self, hints: &Hints, warnings: &mut Warnings) -> Result<Flight, ReadError> {
        let at = |index: usize, why| ReadError::at(self.place(index), why);
        let mut route = UntimedFlight::new(self.vertices[0].position).map_err(|why| at(0, why))?;
        for (index, (vertex, pace)) in self.vertices.iter().zip(&self.paces).enumerate() {
            route.fly_to(vertex.position).map_err(|why| at(index, why))?;
            route.wait(pace.wait);
            route.speeds.cruise = pace.speed;
        }
        route.timed(hints.uav_speed, warnings)
    }
}
