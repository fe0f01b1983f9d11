//! Finds the value at which a plan begins to work, in few trials, since each may be a solve.
//!
//! The search runs on logarithms, turned so that up is safer. A trial that tells how far the robot
//! is over or under its limits gives a secant step. Without that the steps grow until one works,
//! and then bisect. Only a value that has worked is returned.
//!
//! ```text
//!  ln load ^  x
//!          |    ` x            x fails, o works
//!        0 +--------`o-----> safer
//!          |           ` o
//! ```

use super::rounding::round;

/// The search gives up at this logarithm of a ratio to its guess: about twenty thousandfold.
const FARTHEST: f64 = 10.0;
/// After this many trials every second one bisects, so that a poor secant cannot hold things up.
const TRUSTED_TRIALS: i32 = 5;
/// A secant is taken to fall at least this steeply, and to be accurate over this short a span.
const FLATTEST: f64 = 0.2;
const LOCAL: f64 = 0.06;
/// At full stretch the load says little of a length, so a first step is no longer than this.
const STRIDE: f64 = 0.35;

/// The outcome for one value.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub works: bool,
    /// How many times too fast the drone is for the robot, if that is known.
    pub load: Option<f64>,
}

impl From<bool> for Trial {
    fn from(works: bool) -> Self {
        Self { works, load: None }
    }
}

/// What the value is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// The tether's. More is safer, and the load may fall at any rate.
    Length,
    /// The drone's. Less is safer, and the load falls no faster than it does.
    Pace,
}

pub(crate) struct Threshold {
    pub kind: Kind,
    /// No value beyond this one is of interest.
    pub boldest: f64,
    /// The share by which the result may be safer than it need be.
    pub tolerance: f64,
}

/// What the trials so far have shown, in logarithms.
struct Bracket {
    /// Nothing under the floor works, and the ceiling does.
    floor: f64,
    ceiling: f64,
    /// Whether a load has raised the floor, so that the threshold is likely to be just there.
    is_foretold: bool,
    /// Where the loads of the last two trials, or of the last alone, say that the threshold is.
    secant: Option<f64>,
    /// The last trial's place and load, if it told that.
    last: Option<[f64; 2]>,
}

impl Threshold {
    /// A round value that works, and is within the tolerance of the boldest that does.
    pub fn find(&self, guess: f64, mut trial: impl FnMut(f64) -> Trial) -> Option<f64> {
        let (floor, ceiling) = (self.safety(self.boldest), f64::INFINITY);
        let mut bracket = Bracket { floor, ceiling, is_foretold: false, secant: None, last: None };
        let (mut value, mut best) = (guess, None);
        for count in (1..).take_while(|_| guess > 0.0) {
            let (outcome, here) = (trial(value), self.safety(value));
            best = if outcome.works { Some(value) } else { best };
            if self.narrow(&mut bracket, here, outcome) || here - self.safety(guess) > FARTHEST {
                break;
            }
            value = self.value(self.next(&bracket, count));
            if self.safety(value) >= bracket.ceiling {
                break;
            }
        }
        best
    }

    fn safety(&self, value: f64) -> f64 {
        if self.kind == Kind::Length { value.ln() } else { -value.ln() }
    }

    fn value(&self, safety: f64) -> f64 {
        match self.kind {
            Kind::Length => round(safety.exp(), f64::ceil),
            Kind::Pace => round((-safety).exp(), f64::floor),
        }
    }

    /// Takes in a trial, and says whether the search is over.
    fn narrow(&self, bracket: &mut Bracket, here: f64, Trial { works, load }: Trial) -> bool {
        let excess = load.map(f64::ln).filter(|excess| excess.is_finite());
        let before = std::mem::replace(&mut bracket.last, excess.map(|excess| [here, excess]));
        bracket.secant = excess.and_then(|excess| {
            let fall = before.map_or(1.0, |[at, earlier]| (earlier - excess) / (here - at));
            let is_on_a_plateau = works && fall < FLATTEST;
            let fall = if fall > 0.0 { fall.max(FLATTEST) } else { 1.0 };
            (!is_on_a_plateau).then_some(here + excess / fall)
        });
        let paced = if self.kind == Kind::Pace { excess } else { None };
        if works {
            bracket.ceiling = here;
        } else {
            bracket.floor = bracket.floor.max(here + paced.unwrap_or(0.0).max(0.0));
            bracket.is_foretold = paced.is_some();
        }
        let is_local = before.is_some_and(|[at, _]| (here - at).abs() < LOCAL);
        let is_at_the_limit = match paced {
            Some(excess) => -excess <= self.tolerance,
            None => is_local && bracket.secant.is_some_and(|at| here - at <= 0.75 * self.tolerance),
        };
        (works && is_at_the_limit) || bracket.ceiling - bracket.floor <= self.tolerance
    }

    /// Where to try after `count` trials.
    fn next(&self, bracket: &Bracket, count: i32) -> f64 {
        let (&Bracket { floor, ceiling, .. }, half) = (bracket, self.tolerance / 2.0);
        let is_trusted = count < TRUSTED_TRIALS || count % 2 == 0;
        if ceiling.is_infinite() {
            let untrusted = if bracket.secant.is_some() { count - TRUSTED_TRIALS } else { count };
            let least = floor + half * 4.0_f64.powi(untrusted.max(0));
            let longest =
                if self.kind == Kind::Length { STRIDE * f64::from(count) } else { FARTHEST };
            return bracket.secant.map_or(least, |at| (at + half).min(floor + longest).max(least));
        }
        let within = bracket.secant.filter(|&at| at + half > floor && at < ceiling);
        let likely =
            if is_trusted { within.or(bracket.is_foretold.then_some(floor)) } else { None };
        // Failing that, bisect the digits of the way from the boldest, which is most often short.
        let origin = self.safety(self.boldest) - self.tolerance;
        let middle = origin + ((floor - origin) * (ceiling - origin)).sqrt();
        likely.map_or(middle.max(floor + half), |at| at + half).min(ceiling - 0.8 * self.tolerance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pace that is found, and the number of trials, if the load is this function of it.
    fn pace(load: impl Fn(f64) -> f64, tells: bool) -> (Option<f64>, usize) {
        let mut trials = 0;
        let found =
            Threshold { kind: Kind::Pace, boldest: 10.0, tolerance: 0.01 }.find(10.0, |x| {
                trials += 1;
                Trial { works: load(x) <= 1.0, load: tells.then(|| load(x)) }
            });
        (found, trials)
    }

    #[test]
    fn a_load_that_follows_the_pace_needs_two_trials() {
        let (found, trials) = pace(|x| x / 0.37, true);
        assert!((0.99 * 0.37..=0.37).contains(&found.unwrap()) && trials == 2, "{found:?}");
    }

    #[test]
    fn a_plateau_or_no_load_at_all_still_ends_within_the_tolerance() {
        for tells in [true, false] {
            let (found, trials) = pace(|x| (x / 0.37).min(1.05), tells);
            assert!((0.99 * 0.37..=0.37).contains(&found.unwrap()) && trials < 25, "{found:?}");
        }
    }

    #[test]
    fn a_search_in_which_nothing_works_gives_up() {
        for tells in [true, false] {
            let (found, trials) = pace(|_| 1.001, tells);
            assert!(found.is_none() && trials < 15, "{trials}");
        }
    }
}
