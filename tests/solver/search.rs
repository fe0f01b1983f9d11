//! The search in the plane, on seeded towns and orchards.

use rand::RngExt;
use tethered_pursuer::{Obstacle, Options, Site};

use crate::fine_search::Lattice;
use crate::flights::{Case, rng, seeds};
use crate::sites::block;
use crate::towns::{Scene, scene};

/// Four, and 200 in the long mode.
fn scenes() -> impl Iterator<Item = (u64, Scene)> {
    let many = seeds(20);
    (if many.end > 20 { many } else { 0..4 }).map(|seed| (seed, scene(seed)))
}

fn speed(scene: &Scene, degrees: f64, shift: [f64; 2]) -> f64 {
    let (rows, options) = scene.placed(degrees, shift);
    let schedule = Case { rows, options }.plan();
    assert!(schedule.lower_bound.is_none_or(|bound| bound <= schedule.speed));
    schedule.speed
}

#[test]
fn a_fine_search_finds_no_way_that_is_5_percent_slower() {
    let (mut beaten, mut confirmed) = (Vec::new(), Vec::new());
    for (seed, scene) in scenes() {
        let (speed, lattice) = (speed(&scene, 0.0, [0.0; 2]), Lattice::new(&scene, 0.5));
        // A robot counts as at the nearest place, which flatters a short drive, so a finer lattice must agree.
        let is_beaten = |lattice: &Lattice| lattice.suffices(speed / 1.05);
        beaten.extend(
            (speed > 0.0 && is_beaten(&lattice) && is_beaten(&Lattice::new(&scene, 0.25)))
                .then_some((seed, speed)),
        );
        // The reference must be able to say yes. It has no way through gaps under its own cell.
        confirmed.extend((seed < 4).then(|| lattice.suffices(1.1 * speed)));
    }
    assert_eq!(beaten, []);
    assert_eq!(confirmed, [true; 4]);
}

#[test]
fn turning_and_shifting_a_scene_changes_its_speed_by_under_3_percent() {
    let mut worst = 1.0_f64;
    for (seed, scene) in scenes() {
        let mut rng = rng(seed);
        let shift = [(); 2].map(|()| rng.random_range(-1000.0..1000.0));
        let (own, moved) =
            (speed(&scene, 0.0, [0.0; 2]), speed(&scene, rng.random_range(0.0..360.0), shift));
        assert!(own.max(moved) <= 1.03 * own.min(moved) + 1e-9, "{seed}: {own} and {moved}");
        worst = worst.max(own / moved).max(moved / own);
    }
    println!("at most {worst:.4} times");
}

/// In 85 a gap between two trees is closed by a third's shadow. In 115 the best way is narrower than a cell.
#[test]
fn a_way_that_only_looks_open_is_given_up_and_a_narrow_one_is_found() {
    for (seed, known) in [(85, 1.19), (115, 1.4)] {
        assert!(speed(&scene(seed), 0.0, [0.0; 2]) <= 1.05 * known, "{seed}");
    }
}

#[test]
fn a_tether_is_not_led_through_a_deck_from_under_its_edge() {
    let deck = block([15.0, 0.0], [10.0, 80.0], None).with_heights(6.5, Some(8.0)).unwrap();
    for edge in [9.9, 10.0, 10.1] {
        let rows = vec![
            [0.0, 25.0, 0.0, 4.0],
            [20.0, 2.0, 0.0, 4.0],
            [25.0, 2.0, 0.0, 12.0],
            [35.0, 15.0, 0.0, 12.0],
        ];
        let mut options = Options::new(32.0);
        (options.ground, options.start) = (tethered_pursuer::Ground::Plane, Some([edge, 0.0]));
        options.site = Some(Site::new([deck.clone()]).unwrap());
        assert!(Case { rows, options }.plan().position_at(35.0)[0] < 1.0);
    }
}

#[test]
fn a_deck_below_the_wheels_does_not_block_the_robot() {
    let on = |top: f64| {
        let deck: Obstacle =
            block([10.0, 0.0], [40.0, 10.0], None).with_heights(-1.5, Some(top)).unwrap();
        let mut options = Options::new(6.0);
        (options.site, options.anchor_height) = (Site::new([deck]).ok(), 1.0);
        Case { rows: vec![[0.0, 0.0, 0.0, 4.0], [10.0, 20.0, 0.0, 4.0]], options }
    };
    for max_step in [0.0, Options::new(6.0).max_step] {
        let plans = |top: f64| {
            let case = on(top).with(|options| options.max_step = max_step);
            tethered_pursuer::plan(&case.flight(), &case.options).is_ok()
        };
        assert!(plans(max_step - 0.01) && !plans(max_step + 0.01), "{max_step}");
    }
}
