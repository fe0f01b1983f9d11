//! A solve ends when its token is cancelled.

use crate::model::problem::Problem;
use crate::model::site::{Obstacle, Road, Site};
use crate::planning::advice::advise;
use crate::planning::retime::{Legs, retime};
use crate::planning::solve::Planner;
use crate::{Flight, Ground, Options, PlanError};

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
    for (ground, on_site) in
        [(Ground::Line, false), (Ground::Plane, false), (Ground::Plane, true), (Ground::Road, true)]
    {
        let (flight, mut options) = zigzag(3, ground);
        if !on_site {
            options.site = None;
        }
        let (planner, problem) = (Planner::default(), Problem::new(&options).unwrap());
        assert!(planner.dispatch(&flight, &problem).is_ok(), "{ground:?}");
        planner.cancel.cancel();
        assert!(planner.dispatch(&flight, &problem).is_err(), "{ground:?}");
        assert_eq!(planner.solve(&flight, &problem), Err(PlanError::Cancelled));
        assert_eq!(retime(&planner, &flight, &problem, Legs::Split), Err(PlanError::Cancelled));
    }
}

#[test]
fn another_thread_cancels_a_solve_that_is_under_way() {
    for ground in [Ground::Plane, Ground::Road] {
        let (flight, options) = zigzag(5000, ground);
        let (planner, problem) = (Planner::default(), Problem::new(&options).unwrap());
        let outcome = std::thread::scope(|scope| {
            let solving = scope.spawn(|| planner.solve(&flight, &problem));
            std::thread::sleep(std::time::Duration::from_millis(20));
            planner.cancel.cancel();
            solving.join().unwrap()
        });
        assert_eq!(outcome, Err(PlanError::Cancelled));
    }
}

#[test]
fn the_search_for_advice_is_cancelled_too() {
    let (flight, options) = zigzag(3, Ground::Road);
    let options = Options { max_speed: Some(0.1), ..options };
    let planner = Planner::default();
    let refusal = planner.solve(&flight, &Problem::new(&options).unwrap()).unwrap_err();
    planner.cancel.cancel();
    let advised = advise(&planner, refusal, &flight, &options, Legs::Split);
    assert_eq!(advised, PlanError::Cancelled);
}
