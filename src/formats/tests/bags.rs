use std::io::Cursor;

use byteorder::LittleEndian;
use mcap::{Compression, WriteOptions};

use super::*;

const PATH: &str = "nav_msgs/msg/Path";
const ODOMETRY: &str = "nav_msgs/msg/Odometry";

fn cdr(message: impl serde::Serialize) -> Vec<u8> {
    [vec![0, 1, 0, 0], cdr_encoding::to_vec::<_, LittleEndian>(&message).unwrap()].concat()
}

fn header(t: f64) -> (i32, u32, &'static str) {
    (t as i32, 0, "map")
}

fn path(rows: &[[f64; 4]]) -> Vec<u8> {
    let pose = |&[t, x, y, z]: &[f64; 4]| (header(t + 50.0), [x, y, z, 0.0, 0.0, 0.0, 1.0]);
    cdr((header(50.0), rows.iter().map(pose).collect::<Vec<_>>()))
}

/// A bag of (topic, type, seconds, message).
fn bag(compression: Option<Compression>, messages: &[(&str, &str, f64, Vec<u8>)]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut writer = WriteOptions::new().compression(compression).create(&mut file).unwrap();
    for (topic, type_name, t, data) in messages {
        let schema = writer.add_schema(type_name, "ros2msg", b"").unwrap();
        let channel_id = writer.add_channel(schema, topic, "cdr", &Default::default()).unwrap();
        let log_time = (t * 1e9) as u64;
        let header = mcap::records::MessageHeader {
            channel_id,
            sequence: 0,
            log_time,
            publish_time: log_time,
        };
        writer.write_to_known_channel(&header, data).unwrap();
    }
    writer.finish().unwrap();
    drop(writer);
    file.into_inner()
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
