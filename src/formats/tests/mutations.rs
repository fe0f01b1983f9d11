use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::scale::scaled;
use crate::{Options, PlanError, plan};

const SPLICES: [&[u8]; 16] = [
    b"-",
    b"1e308",
    b"nan",
    b"99999999999999999999",
    b"\"",
    b"\n",
    b"[",
    b"{",
    b"&a *a",
    b",",
    b";",
    b"\xff\xff\xff\xff",
    b"\xc3\xa9",
    b"177",
    b"0",
    b"1e-320",
];

/// Whatever comes of a damaged file, it is an error with a message, or a flight that is planned or
/// refused in the ordinary way.
#[test]
fn no_truncation_or_mutation_of_any_format_panics_or_hangs() {
    let texts = [
        "out-and-back.csv",
        "litchi.csv",
        "box.plan",
        "box.waypoints",
        "path.yaml",
        "trajectory.yaml",
        "marsupial.yaml",
    ];
    let dated =
        "time;x;y;z\n2025-07-11T09:30:00,5Z;1.000,5;0;4\n2025-07-11T09:30:10Z;1.012,0;0;4\n";
    let mut samples: Vec<Vec<u8>> = texts.map(|name| fixture(name).into_bytes()).into();
    samples.extend([
        dated.into(),
        bags::sample(None),
        bags::sample(Some(mcap::Compression::Zstd)),
        bags::sample(Some(mcap::Compression::Lz4)),
    ]);
    let hints = Hints { topic: Some("/uav/plan".into()), ..at_speed(2.0) };
    for (seed, sample) in samples.iter().enumerate() {
        assert_survives(sample, seed as u64, 3000, &hints);
    }
}

/// Every truncation of a sample, and then `rounds` mutations of it, times `PROPERTY_SCALE`.
pub(in crate::formats) fn damaged(
    sample: &[u8],
    seed: u64,
    rounds: usize,
) -> impl Iterator<Item = Vec<u8>> {
    let rounds = (scaled(rounds as u64) as usize).min(30 * rounds);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mutate =
        move |_| {
            let mut file = sample.to_vec();
            for _ in 0..rng.random_range(1..4) {
                let at = rng.random_range(0..file.len());
                match rng.random_range(0..4) {
                    0 => file[at] = rng.random(),
                    1 => drop(file.splice(
                        at..=at,
                        SPLICES[rng.random_range(0..SPLICES.len())].iter().copied(),
                    )),
                    2 => drop(file.drain(at..file.len().min(at + rng.random_range(1..8)))),
                    _ => file.extend_from_within(at..),
                }
            }
            file
        };
    (0..sample.len()).map(|end| sample[..end].to_vec()).chain((0..rounds).map(mutate))
}

#[track_caller]
pub(super) fn assert_survives(sample: &[u8], seed: u64, rounds: usize, hints: &Hints) {
    let mut read_well = 0;
    for file in damaged(sample, seed, rounds) {
        match read(file.as_slice(), 0, hints) {
            Ok(reading) => {
                let outcome = plan(&reading.flight, &Options::new(60.0));
                assert!(
                    !matches!(outcome, Err(PlanError::Unverified(_))),
                    "{outcome:?} {reading:?}"
                );
                read_well += 1;
            }
            Err(error) => assert!(error.to_string().len() > 15, "seed {seed}: {error}"),
        }
    }
    assert!(read_well > 0, "seed {seed}");
}
