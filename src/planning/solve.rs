//! From a flight and options to a verified schedule, without advice on a refusal.

use crate::model::departure::Departure;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::limits::MAX_OPTIMISED_VERTICES;
use crate::model::options::{Ground, Objective, Options};
use crate::model::schedule::Schedule;
use crate::planning::on_site;
use crate::planning::open_ground::on_open_ground;
use crate::planning::slack::most_slack;

/// The verified schedule, or a refusal that has no advice yet.
pub(crate) fn solve(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    unless_cancelled(options, || dispatch(flight, options, departure))
}

/// The outcome of `work`, unless it was cancelled: what a solver says as it gives up is not true.
pub(crate) fn unless_cancelled<T>(
    options: &Options,
    work: impl FnOnce() -> Result<T, PlanError>,
) -> Result<T, PlanError> {
    let outcome = (!options.cancel.is_cancelled()).then(work);
    outcome.filter(|_| !options.cancel.is_cancelled()).unwrap_or(Err(PlanError::Cancelled))
}

fn dispatch(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    options.check_with_site()?;
    if options.objective == Objective::Slack {
        return most_slack(flight, options, |options| solve(flight, options, departure));
    }
    let vertices = flight.vertices().len();
    let optimised = options.max_accel.is_some() || options.ground == Ground::Plane;
    if optimised && vertices > MAX_OPTIMISED_VERTICES {
        return Err(PlanError::TooLarge { vertices, cap: MAX_OPTIMISED_VERTICES });
    }
    // Noise in odometry may put a robot at its top speed just over it.
    let velocity = departure.velocity.cap_magnitude(options.max_speed.unwrap_or(f64::MAX));
    let departure = &Departure { velocity, ..*departure };
    if options.has_site() {
        return on_site::solve(flight, options, departure);
    }
    on_open_ground(flight, options, departure)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::site::{Obstacle, Road, Site};

    /// A zigzag beside a road, with a wall under it.
    fn zigzag(legs: u32, ground: Ground) -> (Flight, Options) {
        let vertex = |i: u32| [20.0 * f64::from(i), 30.0 * f64::from(i % 2), 0.0, 8.0];
        let wall = Obstacle::new([[14.0, -3.0], [16.0, -3.0], [16.0, 1.0], [14.0, 1.0]]).unwrap();
        let site = Site::new(vec![wall.with_heights(0.0, Some(2.0)).unwrap()]).unwrap();
        let site = Some(site.with_road(Road::new([[-10.0, 3.0], [40.0, 3.0]]).unwrap()));
        let options = Options { ground, site, max_accel: Some(1.0), ..Options::new(12.0) };
        (Flight::new((0..=legs).map(vertex)).unwrap(), options)
    }

    #[test]
    fn every_solver_gives_up_once_it_is_cancelled() {
        for (ground, on_site) in [
            (Ground::Line, false),
            (Ground::Plane, false),
            (Ground::Plane, true),
            (Ground::Road, true),
        ] {
            let (flight, mut options) = zigzag(3, ground);
            options.site = options.site.filter(|_| on_site);
            assert!(dispatch(&flight, &options, &Departure::default()).is_ok(), "{ground:?}");
            options.cancel.cancel();
            assert!(dispatch(&flight, &options, &Departure::default()).is_err(), "{ground:?}");
            assert_eq!(crate::plan(&flight, &options), Err(PlanError::Cancelled));
            assert_eq!(crate::retime(&flight, &options), Err(PlanError::Cancelled));
        }
    }

    #[test]
    fn another_thread_cancels_a_solve_that_is_under_way() {
        for ground in [Ground::Plane, Ground::Road] {
            let (flight, options) = zigzag(5000, ground);
            let outcome = std::thread::scope(|scope| {
                let solving = scope.spawn(|| crate::plan(&flight, &options));
                std::thread::sleep(std::time::Duration::from_millis(20));
                options.cancel.cancel();
                solving.join().unwrap()
            });
            assert_eq!(outcome, Err(PlanError::Cancelled));
        }
    }

    #[test]
    fn the_search_for_advice_is_cancelled_too() {
        let (flight, options) = zigzag(3, Ground::Road);
        let options = Options { max_speed: Some(0.1), ..options };
        let refusal = solve(&flight, &options, &Departure::default()).unwrap_err();
        options.cancel.cancel();
        let advised =
            crate::planning::advice::advise(refusal, &flight, &options, &Departure::default());
        assert_eq!(advised, PlanError::Cancelled);
    }
}
