//! A route in the plane whose acceleration, as a vector, is bounded.
//!
//! The route is a quadratic [`spline`], whose steps of constant acceleration are graded about the
//! corners of the sharp route, which has no such bound ([`knots`]). On given knots the least speed is
//! a cone program. Halving the steps quarters what they cost in speed, so they are halved until
//! little is left to gain. Then the route is fitted again on the few knots that it really uses.
//!
//! Every spline that is found keeps the tether. A flight is refused if even the finest needs more
//! than the robot's limits, or if the gains so far show that no finer one can do with less. On a
//! site, [`Cuts`] keep the route clear.
//!
//! The program may exceed `max_accel` at a high cost, so it always has an optimum, which says by how
//! much and when. At full stretch the reach is a point, through which no ramp passes, so half of the
//! tolerance is used to make it a disc of about a millimetre.

mod bound;
mod knots;
mod robot;
mod spline;

use super::chosen::Chosen;
use super::cuts::Cuts;
use super::discs::Discs;
use crate::model::error::PlanError;
use crate::model::limits::TIE;
use crate::model::schedule::{Bottleneck, Effort, Waypoint};
use knots::Corners;
use robot::HOPELESS;
pub(super) use robot::PlaneRobot;
use spline::{Fit, Spline};

/// The scales of the knots, in the order in which they are tried.
const SCALES: [f64; 4] = [1.0, 0.5, 0.25, 0.125];
/// A route within this ratio of the least speed is as good as any.
const GOOD_ENOUGH: f64 = 1.01;
/// The share of the bottleneck's length by which a dense flight's discs are shrunk.
const INSET: f64 = 5e-4;
/// On a site, the most times that a route guides the next, and the least ratio that it must gain.
const MAX_GUIDES: usize = 12;
const GUIDES_GAIN: f64 = 1.005;
/// Accelerations that differ by less than this share of a ramp's are the same.
const SAME_ACCEL: f64 = 0.01;
/// The ratio by which the route may be faster, so as to have fewer waypoints.
const FOR_FEWER_WAYPOINTS: f64 = 1.002;

/// The route from the robot's velocity to rest, given the `sharp` one without the bound.
pub(super) fn solve<'a>(
    discs: &Discs,
    sharp: &'a [Waypoint],
    bottleneck: Option<Bottleneck>,
    robot: &'a PlaneRobot,
    cuts: Option<Cuts<'a>>,
) -> Result<Vec<Waypoint>, PlanError> {
    let discs = &discs.eased();
    refuse_if_hopeless(discs, sharp, robot)?;
    let speed = Effort::of(sharp).speed.max(robot.velocity.norm()).max(f64::EPSILON);
    let span = bottleneck.map_or(0.0, |pair| pair.to - pair.from);
    let length = if span > 0.0 { (speed * span).min(discs.reach) } else { discs.reach };
    let ramp = (speed / robot.accel).min((discs.reach / robot.accel).sqrt()).max(span / 100.0);
    let corners = Corners::new(discs, sharp, robot, speed, ramp);
    let mut chosen = Chosen::outline(discs);
    chosen.add(sharp.iter().map(|corner| discs.flight.after(corner.t) - 1));
    let mut spline = Spline { chosen, sharp, robot, speed, inset: INSET * length, cuts };

    let forced_at = bottleneck.map_or(0.0, |pair| pair.from);
    let best =
        refine(&mut spline, &corners).ok_or(PlanError::over_acceleration(forced_at, None))?;
    if best.overload > 1.0 {
        return Err(PlanError::over_acceleration(
            best.strained_at,
            Some(best.overload * robot.accel),
        ));
    }
    if best.speed > robot.max_speed + TIE {
        return Err(PlanError::over_speed(forced_at, best.speed));
    }
    if robot.is_trial {
        return Ok(best.waypoints);
    }
    Ok(with_fewer_knots(&mut spline, &best, speed / ramp).unwrap_or(best).waypoints)
}

/// Most steps carry on as the one before did. This fits again without them, if that costs next to
/// no speed. A ramp has about the acceleration `usual`.
fn with_fewer_knots(spline: &mut Spline, fit: &Fit, usual: f64) -> Option<Fit> {
    let is_change = |pair: &&[Waypoint]| {
        (pair[1].acceleration() - pair[0].acceleration()).norm() > SAME_ACCEL * usual
    };
    let changes = fit.waypoints.windows(2).filter(is_change).map(|pair| pair[1].t);
    let end = fit.waypoints.last().map(|last| last.t);
    let mut knots: Vec<f64> = [0.0].into_iter().chain(changes).chain(end).collect();
    knots.dedup();
    let allowed = (FOR_FEWER_WAYPOINTS * fit.speed).min(spline.robot.max_speed + TIE);
    spline.fit(&knots).filter(|fewer| fewer.overload <= 1.0 && fewer.speed <= allowed)
}

/// Refuses a flight that is proven to need several times the robot's acceleration. One that is
/// closer gets a program, which measures it better.
fn refuse_if_hopeless(
    discs: &Discs,
    sharp: &[Waypoint],
    robot: &PlaneRobot,
) -> Result<(), PlanError> {
    let too_much = |&(_, accel): &(f64, f64)| accel > robot.accel;
    let failures = bound::least_accels(discs, sharp, robot.velocity).filter(too_much);
    match failures.reduce(|first, later| (first.0, first.1.max(later.1))) {
        Some((time, accel)) if accel > HOPELESS * robot.accel => {
            Err(PlanError::over_acceleration(time, Some(accel)))
        }
        _ => Ok(()),
    }
}

/// The best fit on ever finer knots, until a finer one could change nothing that matters.
fn refine(spline: &mut Spline, corners: &Corners) -> Option<Fit> {
    let mut best: Option<Fit> = None;
    for scale in SCALES {
        let Some(fit) = settle(spline, &corners.knots(scale)) else { continue };
        let is_last = spline.robot.is_trial || is_fine_enough(spline, best.as_ref(), &fit);
        best = best.filter(|coarser| coarser.is_better_than(&fit)).or(Some(fit));
        if is_last {
            break;
        }
    }
    best
}

/// Whether finer knots could neither gain much speed nor turn a refusal into a plan. Together they
/// gain about a third of what these did on the `coarser` ones, so this errs on the side of going on.
fn is_fine_enough(spline: &Spline, coarser: Option<&Fit>, fit: &Fit) -> bool {
    if fit.overload > 1.0 {
        let hope = |coarser: &Fit| 2.0 * (coarser.overload - fit.overload).abs();
        let refused_too = coarser.filter(|coarser| coarser.overload > 1.0);
        return refused_too.is_some_and(|coarser| fit.overload - hope(coarser) > GOOD_ENOUGH);
    }
    let comparable = coarser.filter(|coarser| coarser.overload <= 1.0);
    let gain = comparable.map_or(f64::INFINITY, |coarser| (coarser.speed - fit.speed).max(0.0));
    let [likely, at_best] = [gain / 2.0, gain].map(|less| (fit.speed - less).max(spline.speed));
    let might_meet_the_limit = (at_best..fit.speed).contains(&spline.robot.max_speed);
    fit.speed <= GOOD_ENOUGH * likely && !might_meet_the_limit
}

/// The fit on some knots. On a site, each route guides the next for as long as that gains.
fn settle(spline: &mut Spline, knots: &[f64]) -> Option<Fit> {
    let mut best = spline.fit(knots)?;
    for _ in 0..MAX_GUIDES {
        let cuts = match &mut spline.cuts {
            Some(cuts) if best.overload <= 1.0 => cuts,
            _ => break,
        };
        cuts.follow(best.waypoints.clone());
        let will_do = spline.robot.is_trial && best.speed <= spline.robot.max_speed;
        if will_do || best.speed <= GOOD_ENOUGH * spline.speed {
            break;
        }
        match spline.fit(knots) {
            Some(fit) if fit.overload <= 1.0 && fit.speed * GUIDES_GAIN < best.speed => best = fit,
            _ => break,
        }
    }
    Some(best)
}

impl Fit {
    fn is_better_than(&self, other: &Self) -> bool {
        (self.overload, self.speed) < (other.overload, other.speed)
    }
}
