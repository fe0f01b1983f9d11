use super::*;

#[test]
fn paths_trajectories_and_marsupial_plans_give_the_same_flight() {
    assert_flight(fixture("path.yaml"), &Hints::default(), &OUT_AND_BACK, 0.0);
    assert_flight(fixture("trajectory.yaml"), &Hints::default(), &OUT_AND_BACK, 0.0);
    assert_flight(fixture("marsupial.yaml"), &at_speed(1.2), &OUT_AND_BACK, 0.0);
    let ros1 = fixture("path.yaml").replace("nanosec", "nsecs").replace(" sec:", " secs:");
    assert_flight(ros1, &Hints::default(), &OUT_AND_BACK, 0.0);
}

#[test]
fn of_several_plans_the_last_is_read_and_a_pose_topic_is_a_recording() {
    let two = fixture("path.yaml").replace("12.0", "99.0") + &fixture("trajectory.yaml");
    assert_flight(&two, &Hints::default(), &OUT_AND_BACK, 0.0);
    assert_warns(&two, &Hints::default(), "2 plans");
    let pose = |[t, x, y, z]: [f64; 4]| {
        format!(
            "header:\n  stamp: {{sec: {t}}}\npose:\n  pose:\n    position: {{x: {x}, y: {y}, z: {z}}}\n---\n"
        )
    };
    assert_flight(OUT_AND_BACK.map(pose).concat(), &Hints::default(), &OUT_AND_BACK, 0.0);
}

#[test]
fn faults_are_refused_by_place() {
    let path = fixture("path.yaml");
    for (dump, message) in [
        (path.replace("---", "- '...'"), "--full-length"),
        (path.replace("12.0", ".nan"), "poses[1].pose.position.x"),
        (path.replace("      x: 12.0\n", ""), "missing field `x`"),
        (path.replacen("frame_id: ''", "frame_id: odom", 1), "pose 0 is in frame \"odom\""),
        (path.replace("poses:", "poses: ["), "line 7"),
        (fixture("marsupial.yaml"), "--uav-speed"),
    ] {
        assert_refused(dump, &Hints::default(), message);
    }
}

#[test]
fn deep_nesting_and_aliases_that_multiply_are_refused() {
    assert_refused(
        format!("poses:\n{}1", "- ".repeat(100_000)),
        &Hints::default(),
        "nesting is limited",
    );
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(10));
    let laughs = format!("poses: &a0 [1]\n{}", (1..12).map(level).collect::<String>());
    assert_refused(laughs, &Hints::default(), "YAML is limited");
}
