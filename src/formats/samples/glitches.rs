//! Where a recording does not show what the drone did: wild positions, jumps and gaps.

use super::{Author, Samples, usual_step};
use crate::formats::found::Frame;
use crate::model::flight::Vertex;
use crate::model::warnings::Warnings;

/// A move of more than this many metres, at more than this many m/s, was not flown.
const JUMP: f64 = 5.0;
const JUMP_SPEED: f64 = 100.0;
/// A gap lasts more than this many seconds, and this many usual steps.
const GAP: f64 = 3.0;
const GAP_STEPS: f64 = 10.0;

fn is_jump(metres: f64, a: &Vertex, b: &Vertex) -> bool {
    metres > JUMP && metres > JUMP_SPEED * (b.t - a.t)
}

/// Keeps the samples from before the first horizontal fix, as far as they agree with it.
pub(super) fn pass_over_unfixed(samples: &mut Samples, warnings: &mut Warnings) {
    /// In metres.
    const AGREES: f64 = 1.0;
    let last = samples.unfixed;
    let Some(first) = samples.numbers.iter().position(|&number| number > last) else {
        warnings.add_each(
            "the autopilot never had a horizontal fix, so x and y do not say where the drone flew; \
             use a log with one"
                .into(),
        );
        return;
    };
    let fix = samples.vertices[first].position;
    let is_astray = |(vertex, &number): (&Vertex, &u32)| {
        number <= last && (vertex.position - fix).xy().norm() > AGREES
    };
    let astray: Vec<bool> = samples.vertices.iter().zip(&samples.numbers).map(is_astray).collect();
    samples.drop_where(&astray, "it has no horizontal fix", warnings);
}

/// Passes over latitudes and longitudes in another part of the world than most, which a receiver
/// gives while it is finding itself.
pub(super) fn pass_over_far_ones(samples: &mut Samples, warnings: &mut Warnings) {
    /// In metres: as far as a flight may reach.
    const FAR: f64 = 100_000.0;
    if samples.frame != Frame::Geographic {
        return;
    }
    let positions = || samples.vertices.iter().map(|vertex| vertex.position);
    let mut some: Vec<_> = positions().step_by(1 + samples.vertices.len() / 1000).collect();
    some.sort_by(|a, b| a.x.total_cmp(&b.x));
    let middle = some[some.len() / 2];
    let far: Vec<bool> = positions().map(|at| samples.metres(middle, at) > FAR).collect();
    if 3 * far.iter().filter(|&&far| far).count() <= far.len() {
        samples.drop_where(&far, "its position is over 100 km from the others", warnings);
    }
}

/// Passes over the positions that the log jumps to and soon back from. ULog and ArduPilot logs
/// have no checksums, so that is how a damaged byte shows.
pub(super) fn pass_over_spikes(samples: &mut Samples, warnings: &mut Warnings) {
    /// Among fewer samples than this, none can be called the odd one.
    const FEWEST: usize = 10;
    /// A receiver may repeat a false position this many times.
    const LONGEST: usize = 10;
    let vertices = &samples.vertices;
    let count = vertices.len();
    if count < FEWEST {
        return;
    }
    let jumps = |a: usize, b: usize| {
        let (a, b) = (&vertices[a], &vertices[b]);
        // Samples that share a coarse stamp may be a second apart.
        let b = Vertex { t: if b.t == a.t { b.t + 1.0 } else { b.t }, ..*b };
        is_jump(samples.metres(a.position, b.position), a, &b)
    };
    let mut spikes = vec![false; count];
    spikes[0] = jumps(0, 1) && !jumps(1, 2);
    spikes[count - 1] = jumps(count - 2, count - 1) && !jumps(count - 3, count - 2);
    let mut away = 1;
    while away < count {
        let is_back = |&back: &usize| jumps(back - 1, back) && !jumps(away - 1, back);
        let mut soon = (away + 1..count).take(LONGEST);
        let back = if jumps(away - 1, away) { soon.find(is_back) } else { None };
        spikes[away..back.unwrap_or(away)].fill(true);
        away = back.unwrap_or(away) + 1;
    }
    samples.drop_where(&spikes, "its position is far from those before and after", warnings);
}

/// Warns of the longest gap and of the longest jump. The samples are in metres and in order.
pub(super) fn tell_of_gaps_and_jumps(samples: &Samples, warnings: &mut Warnings) {
    /// A table is a recording, and not a plan with some long legs, if at most one step in this
    /// many is long.
    const STEADY: usize = 20;
    let vertices = &samples.vertices;
    let usual = usual_step(vertices);
    let seconds = |index: usize| vertices[index].t - vertices[index - 1].t;
    let metres = |index: usize| (vertices[index].position - vertices[index - 1].position).norm();
    let legs = || 1..vertices.len();
    let long = legs().filter(|&leg| seconds(leg) > 2.0 * usual).count();
    if samples.author == Author::Anyone && (long == 0 || long * STEADY > vertices.len()) {
        return;
    }
    let mut tell = |found: Vec<usize>, size: &dyn Fn(usize) -> f64, what: &str| {
        let Some(&leg) = found.iter().max_by(|&&a, &&b| size(a).total_cmp(&size(b))) else {
            return;
        };
        let others = match found.len() {
            1 => String::new(),
            count => format!(" (the longest of {count})"),
        };
        warnings.add_each(format!(
            "{}: {what} of {:.1} s and {:.1} m at t = {:.1} s is taken as flown straight{others}",
            samples.place(leg),
            seconds(leg),
            metres(leg),
            vertices[leg - 1].t - vertices[0].t,
        ));
    };
    let is_gap = |&leg: &usize| seconds(leg) > GAP.max(GAP_STEPS * usual);
    tell(legs().filter(is_gap).collect(), &seconds, "a gap");
    if samples.author == Author::Logger {
        let jumps = |&leg: &usize| is_jump(metres(leg), &vertices[leg - 1], &vertices[leg]);
        tell(legs().filter(jumps).collect(), &metres, "a jump");
    }
}
