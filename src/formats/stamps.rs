//! Makes a flight of stamped positions, whose stamps may repeat.

use crate::model::flight::{Flight, FlightError, Vertex, check_position};
use crate::model::limits::TIE;

/// The farthest apart, in metres, that two positions with one stamp are still one drone logged by
/// a coarse clock.
pub(super) const MAX_STEP: f64 = 1.0;

pub(super) struct Settled {
    pub flight: Flight,
    /// The first position that repeated a stamp at another place, and was given a later time.
    pub delayed: Option<usize>,
}

pub(super) const DELAYED: &str =
    "the time repeats at another position, which is taken as reached just afterwards";

/// A position that repeats both stamp and place is dropped. One that repeats only the stamp is
/// kept, since the drone does go there: it is reached at the speed of the leg before, or sooner if
/// the next stamp demands it. Errors carry the index among the given vertices.
pub(super) fn settle(vertices: Vec<Vertex>) -> Result<Settled, FlightError> {
    if vertices.windows(2).all(|pair| pair[0].t != pair[1].t) {
        return Ok(Settled { flight: Flight::from_vertices(vertices)?, delayed: None });
    }
    let (mut kept, mut indices): (Vec<Vertex>, Vec<usize>) = (Vec::new(), Vec::new());
    let (mut delayed, mut index) = (None, 0);
    for run in vertices.chunk_by(|a, b| a.t == b.t) {
        let next = vertices.get(index + run.len()).map_or(f64::INFINITY, |next| next.t);
        let share = (next - run[0].t).abs() / run.len() as f64;
        for (repeat, mut vertex) in run.iter().copied().enumerate() {
            check_position(index, &vertex.position)?;
            index += 1;
            if let Some(last) = kept.last()
                && repeat > 0
            {
                let step = (vertex.position - last.position).norm();
                // Planners often give the goal the time of the point before it.
                let goal = index == vertices.len() && last.t == vertex.t && kept.len() > 1;
                if step <= TIE {
                    continue;
                } else if step <= MAX_STEP || goal {
                    let before = kept.len().checked_sub(2).map_or(0.0, |i| kept[i].speed_to(last));
                    vertex.t = last.t + (step / before.max(1.0)).min(share);
                    delayed = delayed.or(Some(index - 1));
                }
            }
            kept.push(vertex);
            indices.push(index - 1);
        }
    }
    match Flight::from_vertices(kept) {
        Ok(flight) => Ok(Settled { flight, delayed }),
        Err(FlightError::Order { index, previous, value }) => {
            Err(FlightError::Order { index: indices[index], previous, value })
        }
        Err(FlightError::Time { index, value }) => {
            Err(FlightError::Time { index: indices[index], value })
        }
        Err(error) => Err(error),
    }
}
