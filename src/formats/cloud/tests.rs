use super::*;

#[test]
fn points_in_memory_give_a_floor_and_the_post_on_it() {
    let floor = (0..10_000).map(|n| [f64::from(n % 100) / 10.0, f64::from(n / 100) / 10.0, 0.5]);
    let post = (0..20).map(|n| [5.0, 5.0, 0.7 + f64::from(n) / 10.0]);
    let points = floor.chain(post).chain([[f64::NAN; 3]]);
    let survey = from_points(points, CloudRules::DEFAULT, GroundRules::default(), None).unwrap();

    assert!((survey.terrain.unwrap().height_at([2.0, 7.0]).unwrap() - 0.5).abs() < 1e-3);
    let blocks: Vec<_> = survey.cloud.unwrap().blocks().collect();
    let [[lo, hi]] = blocks[..] else { panic!("{blocks:?}") };
    assert!((lo.z - 0.7).abs() < 1e-3 && (hi.z - 2.6).abs() < 1e-3 && hi.x - lo.x < 1e-3);
    assert_eq!(survey.warnings, ["points left out: 1 with no finite place"]);
}
