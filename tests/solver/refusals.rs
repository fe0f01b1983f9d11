//! Flights and options that are refused, and the advice that comes with them.

use tethered_pursuer::{Flight, Ground, Limit, Options, PlanError, Profile, plan};

use crate::flights::{Case, flown, seeds};
use crate::sites::street;

fn refusal(case: &Case) -> PlanError {
    plan(&case.flight(), &case.options).unwrap_err()
}

fn out_and_back() -> Case {
    let rows = vec![[0.0, 0.0, 0.0, 4.0], [10.0, 12.0, 0.0, 4.0], [20.0, 0.0, 0.0, 4.0]];
    Case { rows, options: Options::new(5.0) }
}

#[test]
fn a_flight_past_the_tracks_end_is_refused_with_when_where_and_how_much() {
    let case = out_and_back().with(|options| options.track = Some([0.0, 0.0, 6.0, 0.0]));
    let PlanError::OutOfReach { time, position, shortfall, least_tether, plane_works, .. } =
        refusal(&case)
    else {
        panic!("{:?}", refusal(&case));
    };
    assert!((time - 7.5).abs() < 1e-9 && (position[0] - 9.0).abs() < 1e-9);
    assert!((shortfall - (52.0_f64.sqrt() - 5.0)).abs() < 1e-9);
    assert_eq!((least_tether, plane_works), (7.212, true));
    assert!(refusal(&case).to_string().contains("`ground: plane`"));
}

#[test]
fn a_flight_too_high_for_any_ground_does_not_point_to_the_plane() {
    let error = refusal(&out_and_back().with(|options| options.tether_length = 3.0));
    assert!(matches!(error, PlanError::OutOfReach { time: 0.0, plane_works: false, .. }));
}

#[test]
fn following_the_advised_tether_succeeds_and_one_percent_less_does_not() {
    for seed in 0..300 {
        let mut case = flown(seed).with(|options| options.tether_length = 4.0);
        case.options.max_speed = (seed % 3 == 0).then_some(0.8);
        case.options.ground = if seed % 10 == 0 { Ground::Plane } else { Ground::Line };
        let PlanError::OutOfReach { least_tether, .. } = refusal(&case) else { panic!("{case:?}") };
        case.clone().with(|options| options.tether_length = least_tether).plan();
        refusal(&case.with(|options| options.tether_length = least_tether / 1.01));
    }
}

#[test]
fn following_the_advised_drone_speed_succeeds() {
    let mut seen = [0; 2];
    for seed in 0..80 {
        let mut case = flown(seed);
        case.rows.dedup_by_key(|row| row[1]);
        case.options.max_speed = (seed % 2 == 0).then_some(0.3);
        case.options.max_accel = (seed % 4 != 0).then_some(0.02);
        let Err(error) = plan(&case.flight(), &case.options) else { continue };
        let PlanError::OverLimit { limit, uav_speed: Some(speed), .. } = error else {
            panic!("{error}: {case:?}");
        };
        seen[usize::from(limit == Limit::Speed)] += 1;
        let at =
            |speed| Flight::at_speed(case.rows.iter().map(|r| [r[1], r[2], r[3]]), speed).unwrap();
        assert!(plan(&at(speed), &case.options).is_ok(), "{case:?}");
    }
    assert!(seen[0] > 5 && seen[1] > 5, "{seen:?}");
}

#[test]
fn the_advised_drone_speed_works_on_every_ground_and_a_little_more_does_not() {
    for seed in seeds(120) {
        let case = if seed % 12 == 0 { street(seed) } else { flown(seed) };
        let case = case.with(|options| {
            options.ground = if seed % 2 == 1 { Ground::Plane } else { options.ground };
            options.max_accel = (seed % 8 < 4).then_some(1.0);
        });
        let Ok(schedule) = plan(&case.flight(), &case.options) else { continue };
        if schedule.speed < 0.01 {
            continue;
        }
        let case = case.with(|options| options.max_speed = Some(0.6 * schedule.speed));
        let PlanError::OverLimit { uav_speed: Some(speed), .. } = refusal(&case) else {
            panic!("{seed}: {}", refusal(&case));
        };
        case.flown_at(speed).plan();
        if case.rows.windows(2).all(|leg| leg[0][1..] != leg[1][1..]) {
            refusal(
                &case.flown_at(speed * if case.options.max_accel.is_some() { 1.1 } else { 1.01 }),
            );
        }
    }
}

#[test]
fn a_dash_at_full_stretch_before_an_hours_drift_is_refused_with_advice_that_works() {
    let rows = vec![
        [0.0, 0.0, 0.0, 7.2],
        [1.6, 10.374, 16.156, 0.0],
        [4.762, -19.919, 35.607, 12.0],
        [4.763, -19.919, 35.607, 11.999988],
        [4.764, -19.919, 35.607, 12.0],
        [3607.764, -52.654, 20.626, 11.88],
        [3610.764, -37.673, -12.109, 11.999988],
        [3611.164, -37.668, -12.12, 7.2],
    ];
    let case = Case { rows, options: Options::new(12.0) };
    let case =
        case.with(|options| (options.ground, options.max_accel) = (Ground::Plane, Some(1.0)));
    let PlanError::OverLimit { limit, uav_speed: Some(speed), .. } = refusal(&case) else {
        panic!("{}", refusal(&case));
    };
    assert_eq!(limit, Limit::Acceleration);
    case.flown_at(speed).plan();
}

#[test]
fn a_speed_limit_is_named_with_the_speed_needed_and_a_tie_passes() {
    let with = |limit| out_and_back().with(|options| options.max_speed = Some(limit));
    assert_eq!(with(0.6).plan().speed, 0.6);
    let message = refusal(&with(0.3)).to_string();
    assert!(
        message.starts_with("`max_speed` is too low: from t = 0.00 s the robot needs 0.600 m/s")
    );
    assert!(
        message.contains("`uav_speed: 0.59") || message.contains("`uav_speed: 0.6`"),
        "{message}"
    );
}

#[test]
fn hover_at_full_stretch_is_refused_with_advice() {
    for height in [5.0, 5.0 - 1e-11] {
        let mut case = out_and_back();
        case.rows.extend([[30.0, 0.0, 0.0, height], [3000.0, 0.0, 0.0, height]]);
        let error = refusal(&case);
        assert!(matches!(error, PlanError::TooManyTurns { .. }), "{error}");
        assert!(error.to_string().contains("`profile: variable`"));
        assert_eq!(case.with(|options| options.profile = Profile::Variable).plan().turns, 1);
    }
}

#[test]
fn a_start_near_the_track_is_projected_and_one_far_from_it_is_refused() {
    let from = |y| {
        out_and_back().with(|o| (o.track, o.start) = (Some([-9.0, 0.0, 20.0, 0.0]), Some([1.0, y])))
    };
    assert_eq!(from(1.0).plan().position_at(0.0), [1.0, 0.0]);
    assert!(refusal(&from(1.5)).to_string().contains("1.50 m from the track"));
}

#[test]
fn invalid_options_are_refused_by_name() {
    type Change = fn(&mut Options);
    let changes: [(&str, Change); 7] = [
        ("tether_length", |o| o.tether_length = f64::NAN),
        ("margin", |o| o.margin = 5.0),
        ("anchor_height", |o| o.anchor_height = -1.0),
        ("track", |o| o.track = Some([1.0; 4])),
        ("start", |o| o.start = Some([1e300, 0.0])),
        ("max_speed", |o| o.max_speed = Some(0.0)),
        ("max_accel", |o| o.max_accel = Some(f64::INFINITY)),
    ];
    for (name, change) in changes {
        let error = refusal(&out_and_back().with(change));
        assert!(matches!(&error, PlanError::InvalidOption(e) if e.name == name), "{error}");
    }
}

#[test]
fn invalid_vertices_are_refused_by_index() {
    for bad in [
        [1.0, f64::NAN, 0.0, 0.0],
        [1.0, 0.0, 1e300, 0.0],
        [f64::INFINITY, 0.0, 0.0, 0.0],
        [0.0; 4],
    ] {
        assert_eq!(Flight::new([[0.0; 4], bad]).unwrap_err().index(), Some(1));
    }
    assert!(Flight::new([]).is_err() && Flight::at_speed([[0.0; 3]], 0.0).is_err());
}
