//! Stamps that are out of order, false or coarse.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::writers::*;
use crate::{csv, read, support, table};

/// A spiral at 10 Hz and 12 m/s, which passes no place twice.
fn spiral(count: u32) -> Vec<Row> {
    let row = |t: f64| [t, 40.0 * (0.3 * t).cos(), 40.0 * (0.3 * t).sin(), 4.0 + t];
    (0..count).map(|index| row(f64::from(index) / 10.0)).collect()
}

#[test]
fn rows_that_are_moved_come_back_and_false_stamps_are_passed_over() {
    for seed in 0..support::scale::scaled(40) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut expected = spiral(rng.random_range(60..300));
        let mut rows = expected.clone();
        let wrong = rng.random_range(1..rows.len() - 1);
        rows[wrong][0] += [-1e6, -2.0, 2.0, 1e6][rng.random_range(0..4)];
        expected.remove(wrong);
        for _ in 0..rng.random_range(0..4) {
            let moved = rows.remove(rng.random_range(0..rows.len()));
            let is_true = expected.contains(&moved);
            let to = if is_true { rng.random_range(0..=rows.len()) } else { wrong.min(rows.len()) };
            rows.insert(to, moved);
        }
        println!("seed {seed}");
        read(csv(&rows), "").flies(&expected).says("1 row is passed over");
    }
}

#[test]
fn any_swapped_pair_is_sorted_and_counted() {
    for first in 0..16 {
        let mut rows = flight();
        rows.swap(first, first + 1);
        read(csv(&rows), "").flies(&flight()).says("1 position had to be sorted");
    }
}

#[test]
fn a_block_of_rows_that_fits_elsewhere_is_sorted_in() {
    let mut rows = spiral(200);
    rows[50..120].rotate_left(6);
    read(csv(&rows), "").flies(&spiral(200)).says("6 positions had to be sorted");
}

#[test]
fn a_second_run_or_a_second_drone_is_never_shuffled_into_the_first() {
    let rows = spiral(200);
    let other = |&[t, x, y, z]: &Row| [t, x + 30.0, y, z];
    let again: Vec<Row> = rows.iter().copied().chain(rows[..20].iter().map(other)).collect();
    read(csv(&again), "").fails(3, "line 202: the time 0 s does not follow 19.9 s");
    let two: Vec<Row> = flight().iter().flat_map(|row| [*row, other(row)]).collect();
    read(csv(&two), "").fails(3, "keep to one drone");
}

#[test]
fn positions_that_share_a_stamp_are_spread_over_it() {
    let rows: Vec<Row> = spiral(100).into_iter().step_by(2).skip(3).take(44).collect();
    let from_start = |&[t, x, y, z]: &Row| [t - rows[0][0], x, y, z];
    let coarse = table("t,x,y,z", &rows, |[t, x, y, z]| format!("{},{x},{y},{z}", t.floor()));
    read(coarse, "").flies(&rows.iter().map(from_start).collect::<Vec<_>>()).says("are spread");

    // A DJI record gives one row in fifteen the stamp of the row before.
    let mut late = spiral(100);
    (10..90).step_by(10).for_each(|index| late[index][0] = late[index - 1][0]);
    assert_eq!(read(csv(&late), "").says("are spread").rows().len(), 100);
}

#[test]
fn a_saved_path_with_one_bad_stamp_is_not_timed_anew() {
    let path = |stamps: &[u32]| {
        let pose = |(x, t)| {
            format!(
                "- {{header: {{stamp: {{sec: {t}}}}}, pose: {{position: {{x: {x}0, y: 0, z: 4}}}}}}\n"
            )
        };
        format!("poses:\n{}", (1..).zip(stamps).map(pose).collect::<String>())
    };
    read(path(&[0, 10, 20, 15, 40]), "--uav-speed 2")
        .fails(3, "pose 3 is stamped 5 s before pose 2");
    read(path(&[0, 9, 5]), "--uav-speed 2").measures([20.0, 4.0, 10.0]).says("not times");
}
