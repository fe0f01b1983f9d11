//! The least slowing of the drone with which a robot of a given speed keeps it in reach.
//!
//! Each drive between chosen discs has an unknown factor of at least one on its time, and the cone
//! program minimises the total time. Discs that the answer misses are added, as for the least speed.

use super::chosen::Chosen;
use super::discs::{Discs, SLACK};
use crate::model::flight::Flight;
use crate::solver::cone::{Bound, Number, Program};

/// A factor closer to one than this is the optimiser's way of writing one.
const UNCHANGED: f64 = 2e-5;
/// The program's relative accuracy, which is enough to tell that.
const ACCURACY: f64 = 1e-9;
/// The share of the reach by which the discs of a large program are shrunk, to save rounds.
const INSET: f64 = 1e-5;

/// The factor on the time of each leg of `flight`, or `None` if the optimiser fails. `discs` are of
/// that flight, and may split its legs.
pub(crate) fn slowing(discs: &Discs, flight: &Flight, speed: f64) -> Option<Vec<f64>> {
    let is_vertex = |t: f64| flight.vertices()[flight.after(t) - 1].t == t;
    let mut chosen = Chosen::outline(discs);
    // The parts of a split leg share a factor, which must reach no farther than that leg.
    let splits = (0..discs.all.len()).filter(|&index| !is_vertex(discs.all[index].t));
    chosen.add(splits.flat_map(|index| [index - 1, index, index + 1]));

    loop {
        let inset = chosen.give(INSET * discs.reach);
        let mut program = Program::default();
        let places = chosen.places(&mut program, inset);
        let per_second = places.len() as f64 / discs.duration();
        let mut unknowns: Vec<Number> = Vec::new();
        for ((from, to), ends) in chosen.legs().zip(places.windows(2)) {
            let same_leg = if is_vertex(from) { None } else { unknowns.last().copied() };
            let unknown = same_leg.unwrap_or_else(|| {
                let end = flight.vertices()[flight.after(to.next_down())].t;
                // Where it makes no difference, a crew would rather fly slower than hover longer.
                let hovers = flight.position_at(from) == flight.position_at(end);
                let unknown =
                    program.number(per_second * (end - from) * (1.0 + 1e-3 * f64::from(hovers)));
                program.floor(unknown, 1.0);
                unknown
            });
            let bound = Bound::Unknown(unknown, speed * (to - from));
            program.limit(ends[1] - ends[0], bound, speed * (to - from));
            unknowns.push(unknown);
        }
        let solution = program.solve(ACCURACY, discs.work.cancel)?;
        let stops = chosen.stops(places.iter().map(|place| solution.vector(place)));
        let starts: Vec<f64> = chosen.legs().map(|(from, _)| from).collect();
        if !chosen.add_missed(&stops, SLACK.max(inset), inset) {
            let factor = |t: f64| {
                let found = solution.number(unknowns[starts.partition_point(|&s| s <= t) - 1]);
                if found < 1.0 + UNCHANGED { 1.0 } else { found }
            };
            return Some(flight.legs().map(|(from, _)| factor(from.t)).collect());
        }
    }
}
