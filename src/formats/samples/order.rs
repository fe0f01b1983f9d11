//! Puts samples in order of time.
//!
//! Sorting alone would be wrong: a stamp that is false would carry its position to another part of
//! the flight, and a second run would be shuffled into the first. So the longest subsequence whose
//! stamps never fall is trusted, and the others are *strays*. While those are few, a stray is sorted
//! in if the flight passes its position at its time, and is passed over if not. Where they are many,
//! the clock itself has stepped, and a log is carried across the step by the times of arrival.

use nalgebra::Point3;

use super::{Author, Frame, Samples, indices, usual_step};
use crate::formats::reading::{ReadError, Warnings};
use crate::formats::stamps::MAX_STEP;
use crate::model::flight::{FlightError, Vertex};
use crate::text::counted;

/// Strays are few if they are at most one sample in this many.
const FEW: usize = 4;
/// More false stamps in a row than this are a clock that has stepped.
const MAX_FALSE_RUN: usize = 3;
/// A stamp more than this many usual steps outside the flight is false.
const MAX_OVERHANG: f64 = 10.0;
/// A clock that gains this many seconds on the times of arrival has been set, as from boot time to
/// the date. One that loses more than `STEP_BACK` has been set too, and is not merely jittering.
const STEP_FORWARD: f64 = 3600.0;
const STEP_BACK: f64 = 1.0;

fn is_sorted(vertices: &[Vertex]) -> bool {
    vertices.is_sorted_by(|a, b| a.t <= b.t)
}

/// Leaves the samples with times that never fall.
pub(super) fn mend(samples: &mut Samples, warnings: &mut Warnings) -> Result<(), ReadError> {
    let stamped = samples.vertices.iter().any(|vertex| vertex.t != samples.vertices[0].t);
    if !stamped {
        samples.vertices.iter_mut().zip(&samples.arrivals).for_each(|(vertex, &t)| vertex.t = t);
    }
    // A bag need not be stored in the order in which it was recorded.
    if !is_sorted(&samples.vertices) && !samples.arrivals.is_sorted() {
        let mut order: Vec<u32> = indices(samples.arrivals.len()).collect();
        order.sort_by(|&a, &b| {
            samples.arrivals[a as usize].total_cmp(&samples.arrivals[b as usize])
        });
        samples.select(&order);
    }
    if !sort_strays(samples, warnings) && samples.author == Author::Logger {
        bridge(samples, warnings);
        sort_strays(samples, warnings);
    }
    if let Some(before) = samples.vertices.windows(2).position(|pair| pair[1].t < pair[0].t) {
        let [previous, value] = [before, before + 1].map(|index| samples.vertices[index].t);
        let error = FlightError::Order { index: before + 1, previous, value };
        return Err(samples.fault(before + 1, &error));
    }
    // All that is left to bridge are steps forward.
    if !samples.arrivals.is_empty() {
        bridge(samples, warnings);
    }
    Ok(())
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

/// Sorts in or passes over the strays, if they are few. Says whether all is now in order.
fn sort_strays(samples: &mut Samples, warnings: &mut Warnings) -> bool {
    let vertices = &samples.vertices;
    if is_sorted(vertices) {
        return true;
    }
    let mut trusted = longest_in_order(vertices);
    if (vertices.len() - trusted.len()) * FEW > vertices.len() {
        return false;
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
        let at = vertex.position;
        if span.contains(&vertex.t)
            && (swapped || detour(in_time, at) <= detour(in_file, at).max(MAX_STEP))
        {
            sorted.push(index as usize);
        } else {
            is_false[index as usize] = true;
        }
    }
    let longest_run = is_false.split(|&is_false| !is_false).map(<[_]>::len).max();
    let restarts = sorted.chunk_by(|a, b| a + 1 == *b).any(|run| run.len() > MAX_FALSE_RUN)
        && samples.author == Author::Logger;
    if longest_run > Some(MAX_FALSE_RUN) || restarts {
        return false;
    }
    if let Some(&first) = sorted.first() {
        let (place, count) = (samples.place(first), counted(sorted.len(), "position"));
        warnings.add_each(format!("{place}: its time is out of order; {count} had to be sorted"));
    }
    samples.drop_where(&is_false, "its time is out of order, and does not fit its place", warnings);
    let mut order: Vec<u32> = indices(samples.vertices.len()).collect();
    let time = |index: u32| samples.vertices[index as usize].t;
    order.sort_by(|&a, &b| time(a).total_cmp(&time(b)));
    samples.select(&order);
    true
}

/// Carries the time across each step of the clock: by the times of arrival, or else by one usual
/// step. Steps at every turn are two sources mixed, and are left for the caller to refuse.
fn bridge(samples: &mut Samples, warnings: &mut Warnings) {
    let Samples { vertices, arrivals, .. } = &*samples;
    let usual = usual_step(vertices);
    let elapsed = |index: usize| arrivals.get(index).map(|t| t - arrivals[index - 1]);
    let is_step = |&index: &usize| {
        let stated = vertices[index].t - vertices[index - 1].t;
        stated < -STEP_BACK || elapsed(index).is_some_and(|t| stated > t.abs() + STEP_FORWARD)
    };
    let bridged = |index| (index, elapsed(index).filter(|&t| t > 0.0).unwrap_or(usual));
    let steps: Vec<(usize, f64)> = (1..vertices.len()).filter(is_step).map(bridged).collect();
    if steps.is_empty() || steps.len() * FEW > vertices.len() {
        return;
    }
    warnings.add_each(format!(
        "{}: the clock jumps, as after a restart; the time is carried across {}",
        samples.place(steps[0].0),
        counted(steps.len(), "jump")
    ));
    let ends = steps.iter().skip(1).map(|&(index, _)| index).chain([samples.vertices.len()]);
    for (&(start, elapsed), end) in steps.iter().zip(ends) {
        let (stated, meant) = (samples.vertices[start].t, samples.vertices[start - 1].t + elapsed);
        samples.vertices[start..end].iter_mut().for_each(|v| v.t = meant + (v.t - stated));
    }
}

/// Deals with stamps that repeat, in metres and in order, beyond what `settle` does.
pub(super) fn part_repeats(samples: &mut Samples, warnings: &mut Warnings) {
    /// So few repeats at a distance are slips, and not a second drone.
    const RARE: usize = 20;
    if samples.vertices.windows(2).all(|pair| pair[0].t != pair[1].t) {
        return;
    }
    if spread_whole_seconds(&mut samples.vertices) {
        warnings.add_each(
            "the stamps are whole seconds, so the positions are spread evenly over each".into(),
        );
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
    if let Some(last) = is_far.last_mut().filter(|_| samples.author == Author::Anyone) {
        *last = false;
    }
    if is_far.iter().filter(|&&far| far).count() * RARE <= is_far.len() {
        samples.drop_where(&is_far, "its time repeats at another place", warnings);
    }
}

/// If a clock of whole seconds stamped several positions a second, spreads them over it.
fn spread_whole_seconds(vertices: &mut [Vertex]) -> bool {
    let runs = || vertices.chunk_by(|a, b| a.t == b.t);
    let seconds = runs().count();
    if seconds < 3
        || 2 * vertices.len() < 3 * seconds
        || usual_step(vertices) != 1.0
        || vertices.iter().any(|vertex| vertex.t.fract() != 0.0)
    {
        return false;
    }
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
    // The first and the last second are only partly logged, at the rate of the others.
    let rate = runs().nth(1).map_or(1, <[_]>::len);
    for (second, run) in vertices.chunk_by_mut(|a, b| a.t == b.t).enumerate() {
        let partial = second == 0 || second + 1 == seconds;
        let slots = if partial { rate.max(run.len()) } else { run.len() };
        let first = if second == 0 { slots - run.len() } else { 0 };
        (first..).zip(run).for_each(|(slot, vertex)| vertex.t += slot as f64 / slots as f64);
    }
    true
}

impl Samples {
    /// About how far apart two positions are as the file has them. A missing height counts as level.
    pub(super) fn metres(&self, a: Point3<f64>, b: Point3<f64>) -> f64 {
        const METRES_PER_DEGREE: f64 = 111_200.0;
        let mut step = b - a;
        if self.frame == Frame::Geographic {
            step.x *= METRES_PER_DEGREE;
            let east = (step.y + 180.0).rem_euclid(360.0) - 180.0;
            step.y = east * METRES_PER_DEGREE * a.x.to_radians().cos();
        }
        if step.z.is_nan() { step.xy().norm() } else { step.norm() }
    }
}
