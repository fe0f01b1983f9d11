//! Makes a route among obstacles as slow as its way round them allows, and then as short.
//!
//! The route is straight between fixed times, and one cone program minimises its peak speed and, at a
//! thousandth of the weight, its mean. Where the answer leaves the reach or is not clear, the program
//! gains a disc or a cut ([`Cuts`]) and is solved again. An answer that is clear guides the next
//! cuts, until it gains next to nothing. Only a route that is clear is ever kept.

use super::chosen::{Chosen, Visit};
use super::cuts::{Cuts, shifted};
use super::discs::{Disc, Discs, SLACK};
use super::prune;
use super::straight::DISTANCE_WEIGHT;
use super::straight::bottleneck;
use crate::model::limits::TIE;
use crate::model::schedule::{Bottleneck, Effort, Waypoint, state_at};
use crate::numeric::bisection::Bracket;
use crate::solver::cone::{Affine, Bound, Program};
use crate::solver::free::FreeSpace;

/// The route may bend at about this many even times, beside the seed's corners and the flight's.
const EVEN_KNOTS: f64 = 100.0;
/// The most programs that are solved for one guide, and the most guides.
const MAX_ROUNDS: usize = 25;
const MAX_GUIDES: usize = 30;
/// A guide that gains less than these shares of the speed and of the distance is the last.
const GAINS: [f64; 2] = [0.002, 0.02];
/// The program's relative accuracy, which is enough to tell a wait from a drive.
const ACCURACY: f64 = 1e-9;
/// The share of the reach by which each disc is shrunk, to absorb the optimiser's error.
const INSET: f64 = 1e-5;

/// A route that is clear, measured from the discs' origin.
pub(super) struct Detour {
    pub waypoints: Vec<Waypoint>,
    pub bottleneck: Option<Bottleneck>,
    pub speed: f64,
}

/// The best route near a `seed`; or else a time at which none could be made clear. The
/// `guide` is near it too, and is clear but may leap.
pub(super) fn polish(
    discs: &Discs,
    free: FreeSpace,
    [seed, guide]: [&[Waypoint]; 2],
) -> Result<Detour, f64> {
    let outline = Chosen::outline(discs).indices;
    let checks: Vec<Disc> = outline.iter().map(|&index| discs.all[index]).collect();
    let mut knots: Vec<f64> = checks.iter().map(|disc| disc.t).collect();
    let count = EVEN_KNOTS.max(4.0 * free.flight.length() / discs.reach).ceil();
    let step = discs.duration() / count;
    let others = seed.iter().map(|w| w.t).chain((1..count as u32).map(|k| step * f64::from(k)));
    for (index, t) in others.enumerate().filter(|&(_, t)| t < discs.duration()) {
        let at = knots.partition_point(|&knot| knot < t);
        let apart = if index < seed.len() { step / 1000.0 } else { step / 2.0 };
        if at > 0 && t - knots[at - 1] > apart && knots[at] - t > apart {
            knots.insert(at, t);
        }
    }

    let cuts = Cuts::new(free, discs.origin, guide.to_vec());
    let mut polisher = Polisher { discs, cuts, knots, checks };
    let (mut best, mut pair) = polisher.fit(seed).ok_or_else(|| polisher.failed_at(seed))?;
    for _ in 1..MAX_GUIDES {
        polisher.cuts.follow(best.clone());
        let Some(found) = polisher.fit(&best) else { break };
        let (old, new) = (Effort::of(&best), Effort::of(&found.0));
        if new.speed <= old.speed * (1.0 + GAINS[0] / 2.0) {
            (best, pair) = found;
        }
        if new.speed >= old.speed * (1.0 - GAINS[0])
            && new.distance >= old.distance * (1.0 - GAINS[1])
        {
            break;
        }
    }

    let stops = best.iter().map(|w| Visit { t: w.t, position: w.position() }).collect();
    let is_clear = |from: &Visit, to: &Visit| {
        free.is_clear(&shifted(&Visit::route(&[*from, *to]), discs.origin.coords))
    };
    let waypoints = prune::waypoints(discs, stops, is_clear);
    let speed = Effort::of(&waypoints).speed;
    Ok(Detour { waypoints, bottleneck: (speed > 0.0).then_some(pair), speed })
}

struct Polisher<'a> {
    discs: &'a Discs<'a>,
    cuts: Cuts<'a>,
    /// The times at which the route may bend, from the flight's start to its end.
    knots: Vec<f64>,
    /// The discs that the program knows of.
    checks: Vec<Disc>,
}

impl Polisher<'_> {
    /// The best route that is clear and keeps to the side of each obstacle that the guide does.
    fn fit(&mut self, near: &[Waypoint]) -> Option<(Vec<Waypoint>, Bottleneck)> {
        for _ in 0..MAX_ROUNDS {
            let (stops, pair) = self.optimise(near, &self.cuts)?;
            let known = self.checks.len();
            for ends in stops.windows(2) {
                // The route bends at its knots, so it can leave the reach there as at a vertex.
                let excess = |disc: &Disc| disc.excess(ends[0].towards(&ends[1], disc.t));
                let passed = self.discs.between(ends[0].t, ends[1].t).iter().copied();
                let passed = passed.chain([self.discs.at(ends[1].t)]);
                let worst = passed.max_by(|a, b| excess(a).total_cmp(&excess(b)));
                self.checks.extend(worst.filter(|disc| excess(disc) > SLACK));
            }
            let route = Visit::route(&stops);
            match (self.cuts.add_missed(&route), self.checks.len() > known) {
                (None, false) => return Some((route, pair)),
                (Some(0), false) => return None,
                _ => {}
            }
        }
        None
    }

    /// When a fit has failed: the time from which the cuts contradict each other, or else of its first miss.
    fn failed_at(&self, near: &[Waypoint]) -> f64 {
        let holds_until = |t: f64| self.optimise(near, &self.cuts.until(t)).is_some();
        let times = Bracket { good: 0.0, bad: self.discs.duration() };
        if holds_until(times.bad) {
            return self.cuts.missed_at;
        }
        times.narrowed(times.bad / self.knots.len() as f64, holds_until).bad
    }

    fn optimise(&self, near: &[Waypoint], cuts: &Cuts) -> Option<(Vec<Visit>, Bottleneck)> {
        let (reach, knots, first) = (self.discs.reach, &self.knots, self.discs.all[0]);
        let mut program = Program::default();
        let place = |&t: &f64| {
            if t == 0.0 && first.radius <= TIE {
                Affine::from(first.centre.coords)
            } else {
                program.vector(state_at(near, t).position().coords, reach)
            }
        };
        let places: Vec<Affine> = knots.iter().map(place).collect();
        let position = |t: f64| {
            let step = knots[1..knots.len() - 1].partition_point(|&knot| knot < t);
            let share = (t - knots[step]) / (knots[step + 1] - knots[step]);
            places[step] * (1.0 - share) + places[step + 1] * share
        };

        // Speeds are measured in the guide's, and costs are scaled so that a step's is about one.
        let unit = Effort::of(near).speed.max(reach / self.discs.duration() / 100.0);
        let steps = (knots.len() - 1) as f64;
        let peak = program.shared_number(steps / DISTANCE_WEIGHT);
        let mut rows = Vec::new();
        for (times, ends) in knots.windows(2).zip(places.windows(2)) {
            let duration = times[1] - times[0];
            let speed = program.number(steps * duration / self.discs.duration());
            program.limit(
                ends[1] - ends[0],
                Bound::Unknown(speed, unit * duration),
                unit * duration,
            );
            rows.push((program.order(speed, peak, 0.0), duration));
        }
        for disc in self.checks.iter().map(|disc| disc.shrunk(INSET * reach)) {
            if disc.t > 0.0 || disc.radius > TIE {
                Disc { radius: disc.radius.max(TIE), ..disc }.hold(&mut program, position(disc.t));
            }
        }
        cuts.constrain(&mut program, reach, position);

        let solution = program.solve(ACCURACY, self.discs.work.cancel)?;
        let stop =
            |(&t, place): (&f64, &Affine)| Visit { t, position: solution.vector(place).into() };
        let dual_values: Vec<f64> =
            rows.iter().map(|&(row, time)| solution.dual_value(row) / time).collect();
        Some((
            knots.iter().zip(&places).map(stop).collect(),
            bottleneck(&dual_values, |index| knots[index]),
        ))
    }
}
