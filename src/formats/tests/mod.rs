//! The readers, on small files of our own.

mod bags;
mod dumps;
mod logs;
mod missions;
pub(super) mod mutations;
mod tables;
#[path = "../../../tests/logs/writers.rs"]
mod writers;

use super::hints::Hints;
use super::load::read_source;
use super::reading::Reading;
use super::source::Source;
use crate::model::read_error::ReadError;

/// Reads bytes that claim to be `size` long, or of unknown length if that is zero.
fn read(file: &[u8], size: u64, hints: &Hints) -> Result<Reading, ReadError> {
    read_source(Source::new(file, size), hints)
}

const OUT_AND_BACK: [[f64; 4]; 3] =
    [[0.0, 0.0, 0.0, 4.0], [10.0, 12.0, 0.0, 4.0], [20.0, 0.0, 0.0, 4.0]];

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn at_speed(speed: f64) -> Hints {
    Hints { uav_speed: Some(speed), ..Hints::default() }
}

#[track_caller]
fn reading(file: impl AsRef<[u8]>, hints: &Hints) -> Reading {
    let file = file.as_ref();
    match read(file, 0, hints) {
        Ok(reading) => reading,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(file)),
    }
}

#[track_caller]
fn assert_flight(file: impl AsRef<[u8]>, hints: &Hints, expected: &[[f64; 4]], tolerance: f64) {
    let rows: Vec<[f64; 4]> = reading(&file, hints).flight.rows().collect();
    let close = rows
        .as_flattened()
        .iter()
        .zip(expected.as_flattened())
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        close && rows.len() == expected.len(),
        "{rows:?}\n{}",
        String::from_utf8_lossy(file.as_ref())
    );
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, hints: &Hints, message: &str) {
    match read(file.as_ref(), 0, hints) {
        Ok(reading) => panic!("not refused with {message:?}: {reading:?}"),
        Err(error) => assert!(error.to_string().contains(message), "{error} lacks {message:?}"),
    }
}

#[track_caller]
fn assert_warns(file: impl AsRef<[u8]>, hints: &Hints, message: &str) {
    let warnings = reading(file, hints).warnings;
    assert!(
        warnings.iter().any(|warning| warning.contains(message)),
        "{warnings:?} lack {message:?}"
    );
}

#[test]
fn every_text_format_reads_the_same_however_it_is_saved() {
    for name in [
        "out-and-back.csv",
        "litchi.csv",
        "box.plan",
        "box.waypoints",
        "path.yaml",
        "marsupial.yaml",
    ] {
        let text = fixture(name);
        let clean = reading(&text, &at_speed(1.0)).flight;
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        for saved in [
            format!("\u{feff}{text}").into_bytes(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            format!("```text\n{text}```\n").into_bytes(),
            format!("\n\n{}\n\x1a", text.replace('\n', " \n\n")).into_bytes(),
        ] {
            assert_eq!(reading(saved, &at_speed(1.0)).flight, clean, "{name}");
        }
    }
}

#[test]
fn what_is_no_flight_is_named() {
    for (file, message) in [
        (&b""[..], "empty"),
        (b"SQLite format 3\0", "the bag is damaged"),
        (b"PK\x03\x04", "save it as CSV"),
        (b"\x89PNG\0\0\x01\x02", "neither text nor"),
        (b"Dear reader,\nhello.\n", "no flight was found"),
    ] {
        assert_refused(file, &Hints::default(), message);
    }
    assert!(
        read(&b"t,x,y,z\n"[..], 1 << 31, &Hints::default())
            .unwrap_err()
            .to_string()
            .contains("limit of 1024 MiB")
    );
}
