//! A flight that is given as places, speeds and waits, not as times.

use nalgebra::Point3;

use super::flight::{Flight, Vertex, check_position};
use super::limits::TIE;
use super::read_error::{ReadError, fail};
use super::warnings::Warnings;

/// The speeds in force, in m/s.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Speeds {
    pub cruise: Option<f64>,
    pub climb: Option<f64>,
    pub descent: Option<f64>,
}

enum Step {
    Fly(Point3<f64>, Speeds),
    Wait(f64),
}

pub(crate) struct UntimedFlight {
    start: Point3<f64>,
    steps: Vec<Step>,
    /// Where the drone is after the steps so far.
    pub position: Point3<f64>,
    /// The speeds of the legs that are added next.
    pub speeds: Speeds,
}

pub(crate) const NO_TIMES: &str =
    "the flight has no times and no speed; give the drone's speed with --uav-speed";

impl UntimedFlight {
    pub fn new(start: Point3<f64>) -> Result<Self, String> {
        check_position(0, &start).map_err(|error| error.to_string())?;
        Ok(Self { start, steps: Vec::new(), position: start, speeds: Speeds::default() })
    }

    pub fn fly_to(&mut self, position: Point3<f64>) -> Result<(), String> {
        check_position(0, &position).map_err(|error| error.to_string())?;
        if (position - self.position).norm() > TIE {
            self.steps.push(Step::Fly(position, self.speeds));
            self.position = position;
        }
        Ok(())
    }

    /// A wait under a microsecond, or one that is NaN or negative, is none.
    pub fn wait(&mut self, seconds: f64) {
        if seconds >= 1e-6 {
            self.steps.push(Step::Wait(seconds));
        }
    }

    /// Times the route. A leg with no speed of its own takes `fallback`, or else the first speed
    /// that the route states.
    pub fn timed(
        self,
        fallback: Option<f64>,
        warnings: &mut Warnings,
    ) -> Result<Flight, ReadError> {
        let stated = self.steps.iter().find_map(|step| match step {
            Step::Fly(_, speeds) => speeds.cruise,
            Step::Wait(_) => None,
        });
        let mut last = Vertex { t: 0.0, position: self.start };
        let mut vertices = vec![last];
        for step in self.steps {
            let duration = match step {
                Step::Wait(seconds) => seconds,
                Step::Fly(to, speeds) => {
                    let Some(cruise) = speeds.cruise.or(fallback).or(stated) else {
                        fail!(needs "uav_speed": "{NO_TIMES}");
                    };
                    if speeds.cruise.or(fallback).is_none() {
                        warnings.add("speed", || {
                            format!(
                                "a leg has no speed, and is flown at the first stated: {cruise} \
                                 m/s"
                            )
                        });
                    }
                    let leg = to - std::mem::replace(&mut last.position, to);
                    let vertical = if leg.z > 0.0 { speeds.climb } else { speeds.descent };
                    match vertical {
                        Some(rate) => (leg.xy().norm() / cruise).max(leg.z.abs() / rate),
                        None => leg.norm() / cruise,
                    }
                }
            };
            last.t = (last.t + duration).max(last.t.next_up());
            vertices.push(last);
        }
        Flight::from_vertices(vertices)
            .map_err(|error| ReadError::at("its speeds and waits", error))
    }
}
