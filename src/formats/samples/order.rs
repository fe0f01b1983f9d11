//! Puts samples in order of time.
//!
//! Sorting alone would be wrong: a stamp that is false would carry its position to another part of
//! the flight, and a second run would be shuffled into the first. So the longest subsequence whose
//! stamps never fall is trusted, and the others are *strays*. While those are few, a stray is sorted
//! in if the flight passes its position at its time, and is passed over if not. Where they are many,
//! the clock itself has stepped, and a log is carried across the step by the times of arrival.

use std::num::NonZeroUsize;

use nalgebra::Point3;

use super::{Author, Samples, indices, usual_step};
use crate::formats::stamps::MAX_STEP;
use crate::model::flight::{FlightError, Vertex};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::counted;

/// Strays are few if they are at most one sample in this many.
const FEW: usize = 4;
/// More false stamps in a row than this are a clock that has stepped.
const MAX_FALSE_RUN: usize = 3;
/// A stamp more than this many usual steps outside the flight is false.
const MAX_OVERHANG: f64 = 10.0;
/// A clock that gains this many seconds on the times of arrival has been set, as from boot time to
/// the date. So has one that loses more than `STEP_BACK`, or stays behind for long.
const STEP_FORWARD: f64 = 3600.0;
const STEP_BACK: f64 = 1.0;

fn is_sorted(vertices: &[Vertex]) -> bool {
    vertices.is_sorted_by(|a, b| a.t <= b.t)
}

/// Sorts samples by when they were received, unless their own stamps are in order already. A bag
/// need not be stored in the order in which it was recorded.
pub(in crate::formats) fn sort_by_arrival(samples: &mut Samples) {
    /// If the recorder's clock restarted, sorting shuffles two runs into a zigzag this much longer.
    const ZIGZAG: f64 = 5.0;
    let Samples { vertices, arrivals, .. } = &*samples;
    let stamped = vertices.iter().any(|vertex| vertex.t != vertices[0].t);
    if arrivals.is_sorted() || (stamped && is_sorted(vertices)) {
        return;
    }
    let stored: Vec<u32> = indices(arrivals.len()).collect();
    let mut sorted = stored.clone();
    sorted.sort_by(|&a, &b| arrivals[a as usize].total_cmp(&arrivals[b as usize]));
    let length = |order: &[u32]| -> f64 {
        let at = |index: u32| vertices[index as usize].position;
        order.windows(2).map(|leg| samples.metres(at(leg[0]), at(leg[1]))).sum()
    };
    if length(&sorted) <= ZIGZAG * length(&stored) {
        samples.select(&sorted);
    }
}

/// Leaves the samples with times that never fall. If the clock restarts, `part` may choose one of
/// the runs; the result says whether it did.
pub(super) fn mend(
    samples: &mut Samples,
    part: Option<NonZeroUsize>,
    warnings: &mut Warnings,
) -> Result<bool, ReadError> {
    if samples.vertices.iter().all(|vertex| vertex.t == samples.vertices[0].t) {
        samples.vertices.iter_mut().zip(&samples.arrivals).for_each(|(vertex, &t)| vertex.t = t);
    }
    sort_strays(samples, warnings);
    let steps = if samples.author == Author::Logger { clock_steps(samples) } else { Vec::new() };
    let part = if !steps.is_empty() && !samples.has_other_parts { part } else { None };
    match part {
        Some(part) => {
            let ends = steps.iter().map(|step| step.index).chain([samples.vertices.len()]);
            let bounds: Vec<usize> = [0].into_iter().chain(ends).collect();
            let Some(&[start, end]) = bounds.get(part.get() - 1..=part.get()) else {
                fail!("--part is {part}, and the log has {} runs; count from 1", steps.len() + 1);
            };
            samples.select(&Vec::from_iter(start as u32..end as u32));
        }
        None => bridge(samples, &steps, warnings),
    }
    if !steps.is_empty() {
        sort_strays(samples, warnings);
    }
    match samples.vertices.windows(2).position(|pair| pair[1].t < pair[0].t) {
        Some(before) => {
            let [previous, value] = [before, before + 1].map(|index| samples.vertices[index].t);
            let error = FlightError::Order { index: before + 1, previous, value };
            Err(samples.fault(before + 1, &error))
        }
        None => Ok(part.is_some()),
    }
}

/// The indices of a longest subsequence whose times never fall, by patience sorting (Fredman, "On
/// computing the length of longest increasing subsequences", 1975).
fn longest_in_order(vertices: &[Vertex]) -> Vec<u32> {
    // `ends[k]` ends the subsequence of k + 1 samples that ends earliest.
    let mut ends: Vec<u32> = Vec::new();
    let mut before = Vec::with_capacity(vertices.len());
    for (index, vertex) in indices(vertices.len()).zip(vertices) {
        let length = ends.partition_point(|&end| vertices[end as usize].t <= vertex.t);
        before.push(length.checked_sub(1).map_or(0, |shorter| ends[shorter]));
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    for length in (1..ends.len()).rev() {
        ends[length - 1] = before[ends[length] as usize];
    }
    ends
}

/// Sorts in or passes over the strays, if they are few.
fn sort_strays(samples: &mut Samples, warnings: &mut Warnings) {
    let vertices = &samples.vertices;
    if is_sorted(vertices) {
        return;
    }
    let mut trusted = longest_in_order(vertices);
    if (vertices.len() - trusted.len()) * FEW > vertices.len() {
        return;
    }
    let time = |index: u32| vertices[index as usize].t;
    let overhang = MAX_OVERHANG * usual_step(vertices);
    // A false early stamp on the second sample makes as long a subsequence as the first sample does.
    if trusted[0] > 0 && time(trusted[1]) - time(trusted[0]) > overhang {
        trusted.remove(0);
    }
    let span = time(trusted[0]) - overhang..=time(trusted[trusted.len() - 1]) + overhang;
    // How much longer the flight gets with a position put before `trusted[slot]`.
    let detour = |slot: usize, at: Point3<f64>| {
        let near = |slot: usize| vertices[trusted[slot.min(trusted.len() - 1)] as usize].position;
        let (a, b) = (near(slot.saturating_sub(1)), near(slot));
        samples.metres(a, at) + samples.metres(at, b) - samples.metres(a, b)
    };
    let (mut is_false, mut sorted) = (vec![false; vertices.len()], Vec::new());
    for (index, vertex) in indices(vertices.len()).zip(vertices) {
        let Err(in_file) = trusted.binary_search(&index) else { continue };
        let in_time = trusted.partition_point(|&other| time(other) <= vertex.t);
        let swapped = in_time.abs_diff(in_file) <= 1;
        let (by_time, by_file) =
            (detour(in_time, vertex.position), detour(in_file, vertex.position));
        if span.contains(&vertex.t) && (swapped || by_time <= by_file.max(MAX_STEP)) {
            sorted.push((index as usize, by_time <= MAX_STEP));
        } else {
            is_false[index as usize] = true;
        }
    }
    let longest_run = is_false.split(|&is_false| !is_false).map(<[_]>::len).max();
    // A block of rows was moved only if it fits exactly, and a logger moves none.
    let was_moved = |run: &[(usize, bool)]| {
        samples.author == Author::Anyone && run.iter().all(|&(_, fits_exactly)| fits_exactly)
    };
    let mut runs = sorted.chunk_by(|a, b| a.0 + 1 == b.0);
    let restarts = runs.any(|run| run.len() > MAX_FALSE_RUN && !was_moved(run));
    if longest_run > Some(MAX_FALSE_RUN) || restarts {
        return;
    }
    if let Some(&(first, _)) = sorted.first() {
        let (place, count) = (samples.place(first), counted(sorted.len(), "position"));
        warnings.add_each(format!("{place}: its time is out of order; {count} had to be sorted"));
    }
    samples.drop_where(&is_false, "its time is out of order, and does not fit its place", warnings);
    let mut order: Vec<u32> = indices(samples.vertices.len()).collect();
    let time = |index: u32| samples.vertices[index as usize].t;
    order.sort_by(|&a, &b| time(a).total_cmp(&time(b)));
    samples.select(&order);
}

/// Where a clock was set.
struct Step {
    /// The first sample after it.
    index: usize,
    /// The time that really passed: by the times of arrival, or else one usual step.
    elapsed: f64,
}

/// Steps at every turn are two sources mixed, and are left for the caller to refuse.
fn clock_steps(Samples { vertices, arrivals, .. }: &Samples) -> Vec<Step> {
    let usual = usual_step(vertices);
    let elapsed = |index: usize| arrivals.get(index).map(|t| t - arrivals[index - 1]);
    let is_step = |&index: &usize| {
        let before = vertices[index - 1].t;
        let stated = vertices[index].t - before;
        let lasts = || vertices.get(index + MAX_FALSE_RUN).is_some_and(|soon| soon.t < before);
        stated < -STEP_BACK
            || (stated < 0.0 && lasts())
            || elapsed(index).is_some_and(|t| stated > t.abs() + STEP_FORWARD)
    };
    let step =
        |index| Step { index, elapsed: elapsed(index).filter(|&t| t > 0.0).unwrap_or(usual) };
    let steps: Vec<Step> = (1..vertices.len()).filter(is_step).map(step).collect();
    if steps.len() * FEW > vertices.len() { Vec::new() } else { steps }
}

/// Carries the time across each step.
fn bridge(samples: &mut Samples, steps: &[Step], warnings: &mut Warnings) {
    let Some(first) = steps.first() else { return };
    let cure = if samples.has_other_parts {
        "so cut the file there to read one"
    } else {
        "and --part reads one"
    };
    warnings.add_each(format!(
        "{}: the clock jumps, as after a restart; its {} runs are joined, {cure}",
        samples.place(first.index),
        steps.len() + 1
    ));
    let vertices = &mut samples.vertices;
    let ends = steps.iter().skip(1).map(|step| step.index).chain([vertices.len()]);
    for (&Step { index, elapsed }, end) in steps.iter().zip(ends) {
        let (stated, meant) = (vertices[index].t, vertices[index - 1].t + elapsed);
        vertices[index..end].iter_mut().for_each(|vertex| vertex.t = meant + (vertex.t - stated));
    }
}

/// Deals with stamps that repeat, in metres and in order, beyond what `settle` does.
pub(super) fn part_repeats(samples: &mut Samples, warnings: &mut Warnings) {
    /// So few repeats at a distance are slips, and not a second drone.
    const RARE: usize = 20;
    if samples.vertices.windows(2).all(|pair| pair[0].t != pair[1].t) {
        return;
    }
    if has_coarse_clock(&samples.vertices) && spread(&mut samples.vertices, warnings) {
        return;
    }
    let mut is_far = Vec::with_capacity(samples.vertices.len());
    for run in samples.vertices.chunk_by(|a, b| a.t == b.t) {
        let mut last = run[0].position;
        for vertex in run {
            let far = (vertex.position - last).norm() > MAX_STEP;
            is_far.push(far);
            last = if far { last } else { vertex.position };
        }
    }
    // The last may be a plan's goal, which `settle` keeps.
    if samples.author == Author::Anyone
        && let Some(last) = is_far.last_mut()
    {
        *last = false;
    }
    if is_far.iter().filter(|&&far| far).count() * RARE <= is_far.len() {
        samples.drop_where(&is_far, "its time repeats at another place", warnings);
    } else if is_far.len() >= RARE && usual_step(&samples.vertices) <= 1.0 {
        spread(&mut samples.vertices, warnings);
    }
}

/// Whether a clock of whole seconds stamped several positions a second.
fn has_coarse_clock(vertices: &[Vertex]) -> bool {
    let seconds = vertices.chunk_by(|a, b| a.t == b.t).count();
    seconds >= 3
        && 2 * vertices.len() >= 3 * seconds
        && usual_step(vertices) == 1.0
        && vertices.iter().all(|vertex| vertex.t.fract() == 0.0)
}

/// Spreads the positions that share a stamp over the clock's tick, if they lie along one path.
fn spread(vertices: &mut [Vertex], warnings: &mut Warnings) -> bool {
    let runs = || vertices.chunk_by(|a, b| a.t == b.t);
    // Two drones in one table repeat their stamps too, but the line through both is a zigzag.
    let length = |points: Vec<Point3<f64>>| -> f64 {
        points.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum()
    };
    let last = vertices.last().map(|vertex| vertex.position);
    let coarse = length(runs().map(|run| run[0].position).chain(last).collect());
    let fine = length(vertices.iter().map(|vertex| vertex.position).collect());
    if fine > 1.5 * coarse + 0.2 * vertices.len() as f64 {
        return false;
    }
    // The first and the last tick are only partly logged, at the rate of the others.
    let (tick, rate) = (usual_step(vertices), runs().nth(1).map_or(1, <[_]>::len));
    let mut runs = vertices.chunk_by_mut(|a, b| a.t == b.t).enumerate().peekable();
    while let Some((number, run)) = runs.next() {
        let room = runs.peek().map(|(_, next)| next[0].t - run[0].t);
        let slots = if number == 0 || room.is_none() { rate.max(run.len()) } else { run.len() };
        let first = if number == 0 { slots - run.len() } else { 0 };
        let step = room.unwrap_or(tick).min(tick) / slots as f64;
        (first..).zip(run).for_each(|(slot, vertex)| vertex.t += slot as f64 * step);
    }
    warnings.add_each(format!("positions that share a stamp are spread over the next {tick:.2} s"));
    true
}
