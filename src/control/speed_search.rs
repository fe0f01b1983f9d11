//! Finds the greatest speed of the drone that passes a test.

use super::tuning::AT_REST;
use crate::model::limits::MAX_DRONE_SPEED;
use crate::numeric::bisection::Bracket;

/// Speeds are tried on a ladder of this many rungs, from a hold to no limit, each about 4 % above
/// the last. So a limit stays exactly the same while nothing changes.
const RUNGS: u8 = 180;

fn speed_on(rung: f64) -> f64 {
    AT_REST * (MAX_DRONE_SPEED / AT_REST).powf(rung / f64::from(RUNGS))
}

/// A speed up to `most` that passes, and next to which one fails: 0 if the slowest fails, and `most`,
/// which may be infinite, if that passes. It takes two trials if the `guess` is right.
pub(super) fn greatest_speed(guess: f64, most: f64, mut passes: impl FnMut(f64) -> bool) -> f64 {
    if most.is_nan() || most < AT_REST {
        return 0.0;
    }
    let rung_of = |speed: f64| {
        let speed = speed.clamp(AT_REST, MAX_DRONE_SPEED);
        f64::from(RUNGS) * (speed / AT_REST).ln() / (MAX_DRONE_SPEED / AT_REST).ln()
    };
    let top = rung_of(most).ceil();
    let speed = |rung: f64| if rung < top { speed_on(rung) } else { most };
    // The search gallops away from the guess until it has both ends, and then bisects.
    let (mut first, mut stride) = (Some(rung_of(guess).round().min(top)), 0.5);
    let next = |rungs: &Bracket| {
        let rung = first.take().unwrap_or_else(|| {
            stride *= 2.0;
            match (rungs.good < 0.0, rungs.bad > top) {
                (false, true) => (rungs.good + stride).min(top),
                (true, false) => (rungs.bad - stride).max(0.0),
                _ => rungs.middle().floor(),
            }
        });
        (rungs.width() > 1.0).then_some(rung)
    };
    let found = Bracket { good: -1.0, bad: top + 1.0 }
        .split(next, |rung| passes(speed(rung).min(MAX_DRONE_SPEED)));
    if found.good < 0.0 { 0.0 } else { speed(found.good) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_is_found_from_any_guess_and_in_two_trials_from_the_last_answer() {
        for guess in [0.0, 0.3, 2.0, 49.0, f64::INFINITY] {
            let found = greatest_speed(guess, f64::INFINITY, |speed| speed <= 2.0);
            assert!((0.96 * 2.0..=2.0).contains(&found), "{found} from {guess}");
            let mut trials = 0;
            let again = greatest_speed(found, f64::INFINITY, |speed| {
                trials += 1;
                speed <= 2.0
            });
            assert_eq!((again, trials), (found, 2));
            assert_eq!(greatest_speed(guess, f64::INFINITY, |_| true), f64::INFINITY);
            assert_eq!(greatest_speed(guess, 1.234, |_| true), 1.234);
            assert_eq!(greatest_speed(guess, 1.234, |_| false), 0.0);
            assert_eq!(greatest_speed(guess, f64::NAN, |_| true), 0.0);
        }
    }
}
