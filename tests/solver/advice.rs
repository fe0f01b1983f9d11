//! Every piece of advice is followed, on every ground and with every tether.

use std::collections::BTreeSet;

use rand::RngExt;
use tethered_pursuer::{
    Flight, Ground, Limit, Objective, Options, PlanError, plan, retime, retime_in_parts,
};

use crate::flights::{Case, rng, seeds, seeds_at_least};
use crate::sites::street;

/// A street or open ground, with some of: too little speed, acceleration or tether.
fn hard(seed: u64) -> Case {
    let mut rng = rng(seed);
    street(seed).with(|options| {
        options.ground = [Ground::Line, Ground::Road, Ground::Plane][seed as usize % 3];
        options.track = (options.ground == Ground::Line).then_some([-20.0, -1.0, 70.0, -1.0]);
        options.site.take_if(|_| options.ground != Ground::Road && rng.random_bool(0.25));
        match seed / 3 % 3 {
            0 => {}
            1 => options.min_elevation = rng.random_range(10.0..35.0),
            _ => {
                (options.tether_mass, options.winch_tension) =
                    (Some(0.016), Some(rng.random_range(3.0..12.0)))
            }
        }
        options.tether_length = rng.random_range(12.0..22.0);
        options.max_speed = rng.random_bool(0.6).then(|| rng.random_range(0.2..1.2));
        options.max_accel = rng.random_bool(0.4).then(|| rng.random_range(0.02..0.5));
        if options.max_speed.is_some() && rng.random_bool(0.2) {
            options.objective = Objective::Slack;
        }
    })
}

/// Each case that a refusal's message says will work, by the kind of advice.
fn advised(case: &Case, refusal: &PlanError) -> Vec<(&'static str, Case)> {
    let (message, mut all) = (refusal.to_string(), Vec::new());
    let settings = message.split('`').skip(1).step_by(2).filter_map(|part| part.split_once(": "));
    let mut changed = case.clone();
    for (name, value) in settings {
        let (number, options) = (|| value.parse::<f64>().unwrap(), &mut changed.options);
        match name {
            "uav_speed" => all.push(("uav_speed", case.flown_at(number()))),
            "ground" => all.push((
                "plane",
                case.clone().with(|o| (o.ground, o.track) = (Ground::Plane, None)),
            )),
            // These are advised together.
            "tether_length" => options.tether_length = number(),
            "winch_tension" => options.winch_tension = Some(number()),
            "min_elevation" => options.min_elevation = number(),
            "dock_radius" => options.dock_radius = number(),
            _ => panic!("{message} has advice that is not followed"),
        }
    }
    if changed.options != case.options {
        let kind = match refusal {
            PlanError::Blocked { .. } => "a tether that gets round",
            PlanError::TooFlat { .. } => "a steeper tether",
            _ => "a tether that reaches",
        };
        all.push((kind, changed));
    }
    if let PlanError::OverLimit { retime_adds: Some(seconds), .. } = refusal {
        let slower = retime(&case.flight(), &case.options).unwrap();
        assert!((slower.duration() - case.flight().duration() - seconds).abs() < 1e-6);
        all.push(("retime", Case { rows: slower.rows().collect(), ..case.clone() }));
    }
    all
}

#[test]
fn every_piece_of_advice_works() {
    let mut followed = Vec::new();
    for seed in seeds_at_least(54) {
        let case = hard(seed);
        let Err(refusal) = plan(&case.flight(), &case.options) else { continue };
        for (kind, cured) in advised(&case, &refusal) {
            let outcome = plan(&cured.flight(), &cured.options);
            assert!(outcome.is_ok(), "{seed}, {kind}: {refusal}; then {outcome:?}");
            followed.push(kind);
        }
    }
    let kinds: BTreeSet<_> = followed.iter().collect();
    println!("followed {} pieces of advice: {kinds:?}", followed.len());
    assert_eq!(kinds.len(), 6, "{kinds:?}");
}

#[test]
fn a_need_is_stated_only_if_it_is_proven_and_the_limit_that_binds_is_named() {
    let mut unproven = 0;
    for seed in seeds(9) {
        let case = street(seed);
        let Some(free) = plan(&case.flight(), &case.options).ok().filter(|free| free.speed > 0.0)
        else {
            continue;
        };
        let slow = case.with(|o| (o.max_speed, o.max_accel) = (Some(free.speed / 2.0), Some(0.01)));
        // A robot that hardly moves may get by within the road's width.
        let Err(refusal) = plan(&slow.flight(), &slow.options) else { continue };
        let PlanError::OverLimit { limit: Limit::Speed, needed: Some(needed), lower_bound, .. } =
            refusal
        else {
            panic!("{seed}: {refusal}")
        };
        assert!((lower_bound - free.lower_bound.unwrap()).abs() < 1e-6 && lower_bound <= needed);
        let is_proven = needed <= lower_bound * 1.000_01;
        assert_eq!(refusal.to_string().contains("needs"), is_proven, "{refusal}");
        unproven += usize::from(refusal.to_string().contains("the best schedule that was found"));
    }
    assert!(unproven > 0);
}

#[test]
fn retiming_on_a_site_is_no_slower_than_slowing_every_leg_alike() {
    let mut split = 0;
    for seed in seeds_at_least(12) {
        let mut case =
            street(seed).with(|o| o.ground = [Ground::Road, Ground::Plane][seed as usize % 2]);
        let Ok(free) = plan(&case.flight(), &case.options) else { continue };
        case.options.max_speed = (seed % 3 != 0).then_some((free.speed / 2.0).max(0.01));
        case.options.max_accel = (seed % 3 != 1).then_some(0.05);
        let (flight, options): (_, &Options) = (case.flight(), &case.options);
        let slower = [retime, retime_in_parts][seed as usize / 6 % 2](&flight, options).unwrap();
        split += usize::from(slower.rows().len() > flight.rows().len());
        // With ramps, a pace on a site is found to 5 %.
        let accuracy = if options.max_accel.is_some() { 1.06 } else { 1.025 };
        let times = slower.duration() / flight.duration() / accuracy;
        let alike = Flight::new(flight.rows().map(|[t, x, y, z]| [t * times, x, y, z])).unwrap();
        assert!(times <= 1.0 || plan(&alike, options).is_err(), "{seed}");
    }
    assert!(split > 0);
}
