//! The free intervals of the road at sampled times. A slice is one time's intervals, and
//! [`Slices::refine`] adds what the sampling missed.
//!
//! An interval that overlaps none of the slice before cannot be driven to. So each slice is searched
//! only within the last one's intervals, and outwards from what is free there. Where nothing narrow is about,
//! a first try may leap over several slices, which are cut only if the route is not clear there.

use crate::model::error::PlanError;
use crate::model::limits::{MAX_SEARCHED_LENGTH, TIE};
use crate::model::site::{Reached, Road};
use crate::solver::both::both;
use crate::solver::free::{FreeSpace, Moment, PAD, edge, march};

/// The least and the greatest s. On a ring it stands for all its copies, a lap apart.
pub(super) type Interval = [f64; 2];

/// A ring that is free all round.
const WHOLE: Interval = [f64::NEG_INFINITY, f64::INFINITY];
/// The least and the most that the drone flies between slices, in metres. Within these it is twice
/// the clearance, so that each place that a pole's shadow sweeps is blocked in some slice.
const STEPS: [f64; 2] = [0.2, 1.0];
/// What is blocked is probed this far apart, in metres, and at least four times an interval.
const PROBE: f64 = 0.3;
/// A flight of more steps than this has its two halves cut at once.
const WORTH_A_THREAD: f64 = 100.0;

pub(super) struct Slice {
    pub t: f64,
    pub intervals: Vec<Interval>,
}

pub(super) struct Slices<'a> {
    /// From the flight's start on.
    pub all: Vec<Slice>,
    pub free: FreeSpace<'a>,
    pub road: &'a Road,
    /// The longest step that loses no interval, in metres of the drone's flight.
    longest: f64,
}

/// The copies of `interval` that overlap `other`, as the shifts that give them.
pub(super) fn overlaps(
    road: &Road,
    interval: Interval,
    other: Interval,
) -> impl Iterator<Item = f64> {
    let (least, most) = (other[0] - interval[1], other[1] - interval[0]);
    let lap = road.length();
    let laps = if road.is_ring() && (most - least).is_finite() {
        (least / lap).ceil() as i64..(most / lap).floor() as i64 + 1
    } else {
        0..i64::from(least <= 0.0 && 0.0 <= most)
    };
    laps.map(move |laps| laps as f64 * lap)
}

impl<'a> Slices<'a> {
    /// The slices to the flight's end, or up to the first that has no interval. They are up to `stretch`
    /// steps apart, wherever that loses no interval.
    pub fn new(
        free: FreeSpace<'a>,
        road: &'a Road,
        start: Option<f64>,
        stretch: f64,
    ) -> Result<Self, PlanError> {
        let length = free.flight.length();
        if length > MAX_SEARCHED_LENGTH {
            return Err(PlanError::TooLong { length, cap: MAX_SEARCHED_LENGTH });
        }
        let longest = match free.problem.surroundings.as_ref() {
            Some(_) => (2.0 * free.problem.clearance).clamp(STEPS[0], STEPS[1]),
            None => STEPS[1],
        };
        let (whole, end) = ([0.0, road.length()], free.flight.duration());
        let from = |t: f64, seeds: Interval, until: f64| {
            let mut slices = Self { all: Vec::new(), free, road, longest };
            slices
                .carry_on(slices.cut_within(t, &[seeds], Reached::Anyhow), until, stretch)
                .map(|()| slices)
        };
        let first = start.map_or(whole, |s| [s; 2]);
        if stretch == 1.0 || length < WORTH_A_THREAD * longest {
            return from(0.0, first, end);
        }
        // The second half starts from all that is free, of which the sweep takes what can be reached.
        let (early, late) = both(|| from(0.0, first, end / 2.0), || from(end / 2.0, whole, end));
        let (mut slices, late) = (early?, late?);
        if slices.all.last().is_some_and(|last| !last.intervals.is_empty()) {
            slices.all.pop();
            let joint = slices.all.len() - 1;
            slices.all.extend(late.all);
            slices.fill(joint);
        }
        Ok(slices)
    }

    /// Adds this slice and those after it, up to a time or to the first that has no interval.
    fn carry_on(&mut self, mut last: Slice, until: f64, stretch: f64) -> Result<(), PlanError> {
        let (free, longest) = (self.free, self.longest);
        while !last.intervals.is_empty() && last.t < until {
            if free.is_cancelled() {
                return Err(PlanError::Cancelled);
            }
            // A narrow interval moves by more than its width unless the step is short.
            let widest = last.intervals.iter().map(|[lo, hi]| hi - lo).fold(0.0, f64::max);
            let mut step = (widest / 2.0).clamp(longest / 16.0, stretch * longest);
            let mut next = loop {
                if step <= longest {
                    break self.cut(self.after(last.t, step).min(until), &last.intervals);
                } else if let Some(next) = self.leap(&last, step, until) {
                    break next;
                }
                step = (step / 2.0).max(longest);
            };
            let mut t = next.t;
            for _ in 0..8 {
                if next.intervals.is_empty() && last.t < last.t.midpoint(t) {
                    t = last.t.midpoint(t);
                    let sooner = self.cut(t, &last.intervals);
                    next = if sooner.intervals.is_empty() || t - last.t > 1e-3 {
                        sooner
                    } else {
                        next
                    };
                }
            }
            self.all.push(std::mem::replace(&mut last, next));
        }
        self.all.push(last);
        Ok(())
    }

    /// The slice after a stretched step, unless that may lose an interval: one that has moved off, and is
    /// not seen to close in shorter steps, or one close by that may have split off on the way.
    fn leap(&self, last: &Slice, step: f64, until: f64) -> Option<Slice> {
        let [first, end] = self.road.ends();
        let widened = |&[lo, hi]: &Interval| [(lo - step).max(first), (hi + step).min(end)];
        let around: Vec<Interval> = last.intervals.iter().map(widened).collect();
        let next = self.cut(self.after(last.t, step).min(until), &around);
        if next.intervals.is_empty() || !next.intervals.iter().all(|&new| self.meets(new, last)) {
            return None;
        }
        let intervals =
            last.intervals.iter().copied().filter(|&old| !self.meets(old, &next)).collect();
        let mut lost = Slice { t: last.t, intervals };
        while !lost.intervals.is_empty() && lost.t < next.t {
            lost = self.cut(self.after(lost.t, self.longest).min(next.t), &lost.intervals);
        }
        lost.intervals.is_empty().then_some(next)
    }

    /// The time of the next slice: when the drone has flown `step` more, or at a vertex before that.
    /// The vertices of a dense flight are passed over.
    fn after(&self, t: f64, step: f64) -> f64 {
        let (vertices, mut flown) = (self.free.flight.vertices(), 0.0);
        let first = self.free.flight.after(t);
        for (index, leg) in vertices[first - 1..].windows(2).enumerate() {
            let (from, speed) = (leg[0].t.max(t), leg[0].speed_to(&leg[1]));
            let is_sparse = leg[1].t - t > 1.0;
            if index > 0 && (flown > step / 2.0 || is_sparse) {
                return from;
            }
            if flown + speed * (leg[1].t - from) > step {
                return (from + (step - flown) / speed).clamp(from.next_up(), leg[1].t);
            }
            flown += speed * (leg[1].t - from);
        }
        self.free.flight.duration()
    }

    /// Adds slices at and about the times at which a route is blocked at a place.
    pub fn refine(&mut self, misses: impl Iterator<Item = (f64, f64)>) {
        let free = self.free;
        for (t, s) in misses.take_while(|_| !free.is_cancelled()) {
            let t = t.min(self.free.flight.duration());
            self.fill(self.all.partition_point(|slice| slice.t < t).max(1) - 1);
            let index = self.all.partition_point(|slice| slice.t < t);
            if self.all[index].t > t {
                let [before, after] = [index - 1, index].map(|index| self.all[index].t);
                let mut times = vec![before, before.midpoint(t), t, t.midpoint(after), after];
                times.dedup();
                for (index, &t) in (index..).zip(&times[1..times.len() - 1]) {
                    let seeds = [index - 1, index].map(|i| self.all[i].intervals.as_slice());
                    self.all.insert(index, self.cut(t, &seeds.concat()));
                }
            }
            let index = self.all.partition_point(|slice| slice.t < t);
            self.split(index, s);
        }
    }

    /// Cuts the slices that a stretched step after this one has left out. An interval that is found only so
    /// is followed on through the next steps.
    fn fill(&mut self, mut index: usize) {
        while let [last, next, ..] = &self.all[index..] {
            let t = self.after(last.t, self.longest).min(next.t);
            let found = self.cut(t, &last.intervals);
            index += 1;
            if t < next.t - TIE {
                self.all.insert(index, found);
                continue;
            }
            let is_new = |&new: &Interval| !self.meets(new, next);
            let new: Vec<Interval> = found.intervals.into_iter().filter(is_new).collect();
            if new.is_empty() {
                break;
            }
            self.all[index].intervals.extend(new);
        }
    }

    fn meets(&self, interval: Interval, slice: &Slice) -> bool {
        slice.intervals.iter().any(|&other| overlaps(self.road, interval, other).next().is_some())
    }

    /// Splits the interval that holds a blocked place, over which the march strode.
    fn split(&mut self, index: usize, s: f64) {
        let (road, moment) = (self.road, self.free.at(self.all[index].t));
        let room = |s: f64| self.free.room(road.point(s), &moment, Reached::Anyhow);
        let blocked = room(s).value;
        let holds = |interval: &mut Interval| overlaps(road, *interval, [s; 2]).next().is_some();
        if blocked >= -TIE {
            return;
        }
        let intervals = &mut self.all[index].intervals;
        for interval in intervals.extract_if(.., holds).collect::<Vec<_>>() {
            let s = s - overlaps(road, interval, [s; 2]).next().unwrap_or(0.0);
            let [before, after] = [-1.0, 1.0].map(|way| {
                let tries = (0..30).map(|doublings| s + way * PAD * 2.0_f64.powi(doublings));
                let mut tries =
                    tries.map(|x| x.clamp(interval[0], interval[1])).map(|x| (x, room(x)));
                let free = tries.find(|(_, room)| room.value >= -TIE)?;
                Some(edge(room, free, (s, blocked)).0)
            });
            if interval == WHOLE {
                intervals.extend(after.zip(before).map(|(lo, hi)| [lo, hi + road.length()]));
            } else {
                intervals.extend(before.map(|hi| [interval[0], hi]));
                intervals.extend(after.map(|lo| [lo, interval[1]]));
            }
        }
    }

    /// The free intervals at `t` that overlap one of `seeds`.
    fn cut(&self, t: f64, seeds: &[Interval]) -> Slice {
        self.cut_within(t, seeds, Reached::FromOutside)
    }

    /// The same for seeds that may lie inside an obstacle, depending on how they were `reached`.
    fn cut_within(&self, t: f64, seeds: &[Interval], reached: Reached) -> Slice {
        let (road, moment) = (self.road, self.free.at(t));
        let mut intervals: Vec<Interval> = Vec::new();
        for &seed in seeds {
            let [mut s, end] = if seed == WHOLE { [0.0, road.length()] } else { seed };
            let probe = PROBE.min((end - s) / 4.0).max(PAD);
            // A shadow has most often moved over one end, so that is left out until last.
            let first = s;
            s = (s + probe).min(end);
            for (mut s, end) in [(s, end), (first, first)] {
                loop {
                    let known = intervals.iter().find_map(|&interval| {
                        overlaps(road, interval, [s; 2]).next().map(|shift| interval[1] + shift)
                    });
                    let next = known.map(|hi| hi + probe).unwrap_or_else(|| {
                        match self.interval_about(s, &moment, reached) {
                            Ok(interval) => {
                                intervals.push(interval);
                                interval[1] + probe
                            }
                            Err(depth) => s + depth.max(probe),
                        }
                    });
                    if s >= end {
                        break;
                    }
                    s = next.min(end);
                }
            }
        }
        Slice { t, intervals }
    }

    /// The free interval that holds `s`, or else how far from being free it is.
    fn interval_about(&self, s: f64, moment: &Moment, reached: Reached) -> Result<Interval, f64> {
        let road = self.road;
        let here = (s, self.free.room(road.point(s), moment, reached));
        if here.1.value < -TIE {
            return Err(-here.1.value);
        }
        let room = |s: f64| self.free.room(road.point(s), moment, Reached::FromOutside);
        let towards = |to: f64| march(room, here, to).map(|(s, _)| s);
        if !road.is_ring() {
            return Ok(road.ends().map(|end| towards(end).unwrap_or(end)));
        }
        let Some(hi) = towards(s + road.length()) else { return Ok(WHOLE) };
        let lap_before = hi - road.length() + PAD;
        Ok([towards(lap_before.min(s)).unwrap_or(lap_before.min(s)), hi])
    }
}
