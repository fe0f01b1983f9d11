use mcap::{Compression, WriteOptions};

use super::writers::{Message, cdr, mcap_with};
use super::*;

const PATH: &str = "nav_msgs/msg/Path";
const ODOMETRY: &str = "nav_msgs/msg/Odometry";

fn header(t: f64) -> (i32, u32, &'static str) {
    (t as i32, 0, "map")
}

fn path(rows: &[[f64; 4]]) -> Vec<u8> {
    let pose = |&[t, x, y, z]: &[f64; 4]| (header(t + 50.0), [x, y, z, 0.0, 0.0, 0.0, 1.0]);
    cdr((header(50.0), rows.iter().map(pose).collect::<Vec<_>>()))
}

fn bag(compression: Option<Compression>, messages: &[Message]) -> Vec<u8> {
    mcap_with(WriteOptions::new().compression(compression), messages)
}

/// Two plans and a cancellation, odometry with stamps, poses without, and something else.
pub fn sample(compression: Option<Compression>) -> Vec<u8> {
    let mut messages = vec![
        ("/uav/plan", PATH, 1.0, path(&OUT_AND_BACK[..2])),
        ("/uav/plan", PATH, 2.0, path(&OUT_AND_BACK)),
        ("/uav/plan", PATH, 3.0, path(&[])),
        ("/chatter", "std_msgs/msg/String", 1.0, cdr("hello")),
    ];
    for [t, x, y, z] in OUT_AND_BACK {
        messages.push(("/odom", ODOMETRY, 2.0 * t, cdr((header(t + 9.0), "base", [x, y, z, 0.0]))));
        messages.push((
            "/pose",
            "geometry_msgs/msg/PoseStamped",
            t + 7.0,
            cdr((header(0.0), [x, y, z, 0.0])),
        ));
    }
    bag(compression, &messages)
}

fn on(topic: &str) -> Hints {
    Hints { topic: Some(topic.into()), ..Hints::default() }
}

#[test]
fn the_last_plan_or_a_recorded_topic_is_the_flight_under_any_compression() {
    for compression in [None, Some(Compression::Zstd), Some(Compression::Lz4)] {
        for topic in ["/uav/plan", "odom", "/pose"] {
            assert_flight(sample(compression), &on(topic), &OUT_AND_BACK, 0.0);
        }
    }
    assert_warns(sample(None), &on("/uav/plan"), "the last plan is empty");
}

#[test]
fn one_topic_needs_no_flag_and_several_are_listed() {
    assert_flight(
        bag(None, &[("/p", PATH, 1.0, path(&OUT_AND_BACK))]),
        &Hints::default(),
        &OUT_AND_BACK,
        0.0,
    );
    let choices = "\"/odom\" (nav_msgs/msg/Odometry), \"/pose\"";
    assert_refused(sample(None), &Hints::default(), &format!("--topic: {choices}"));
    assert_refused(sample(None), &on("/chatter"), choices);
    assert_refused(bag(None, &[]), &Hints::default(), "no Path");
    assert_refused(&sample(None)[..600], &on("/odom"), "cut short");
}
