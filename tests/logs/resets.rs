//! An estimator's resets, which move the logged position and not the drone.

use crate::writers::*;
use crate::{read, table};

/// 10 Hz: a second on the ground, up to 10 m, and then 30 m to the north-east.
fn smooth() -> Vec<Row> {
    let row = |step: u32| {
        let t = f64::from(step) / 10.0;
        let along = (t - 11.0).max(0.0);
        [t, 0.6 * along, 0.8 * along, (t - 1.0).clamp(0.0, 10.0)]
    };
    (0..=410).map(row).collect()
}

/// The flight as `ulog2csv` gives it, for an estimator that jumps by `step` at `when`. It states
/// `stated` as the step, and its counts rise by `count`.
fn exported(when: f64, step: [f64; 3], stated: [f64; 3], count: u8) -> String {
    let header = "timestamp,x,y,z,delta_xy[0],delta_xy[1],delta_z,xy_reset_counter,z_reset_counter,\
                  xy_valid,z_valid";
    table(header, &smooth(), |[t, east, north, up]| {
        let after = f64::from(u8::from(t >= when));
        let [x, y, z] = [0, 1, 2].map(|axis| [north, east, -up][axis] + after * step[axis]);
        let ([dx, dy, dz], count) = (stated.map(|part| after * part), after * f64::from(count));
        format!("{:.0},{x},{y},{z},{dx},{dy},{dz},{count},{count},1,1", (t + 5.0) * 1e6)
    })
}

#[test]
fn a_reset_is_taken_out_whether_or_not_its_step_is_stated() {
    let step = [2.0, -4.0, 4.0];
    for (stated, count) in [(step, 1), ([0.5, 0.0, 1.0], 2), ([f64::NAN; 3], 1)] {
        for when in [5.0, 20.0] {
            read(exported(when, step, stated, count), "")
                .flies(&smooth())
                .says("the estimator's reset of 6.00 m is taken out");
        }
    }
}

#[test]
fn a_reset_on_the_ground_moves_what_came_before_it() {
    let step = [3.0, 0.0, 0.0];
    let moved: Vec<Row> = smooth().iter().map(|&[t, x, y, z]| [t, x, y + 3.0, z]).collect();
    read(exported(0.5, step, step, 1), "").flies(&moved).says("reset of 3.00 m");
}

#[test]
fn a_count_that_changes_with_no_step_moves_nothing() {
    read(exported(20.0, [0.0; 3], [7.0; 3], 1), "").flies(&smooth()).warns_of_nothing();
}

#[test]
fn a_reset_within_the_estimates_own_error_stays() {
    let step = [0.0, 0.0, -0.7];
    read(exported(20.0, step, step, 1), "").measures([30.0, 10.7, 41.0]).warns_of_nothing();
}

#[test]
fn a_ulog_whose_origin_moves_stays_about_its_first() {
    let logged = |&row: &Row| {
        let origin = if row[0] < 20.0 { [0.0; 4] } else { [0.0, 0.0, 10.0, 0.0] };
        let mut message = ulog_local(0, [row[0], row[1], row[2] - origin[2], row[3]], true);
        message[21..37].copy_from_slice(degrees(origin).map(f64::to_le_bytes).as_flattened());
        message
    };
    let log = [ulog_start(None), smooth().iter().flat_map(logged).collect()].concat();
    read(log, "").flies(&smooth()).says("reset of 10.00 m");
}

#[test]
fn a_bags_reset_is_taken_out() {
    let jumped = |&[t, x, y, z]: &Row| [t, x, y, if t < 20.0 { z } else { z - 8.0 }];
    let mut messages = px4_positions(&smooth().iter().map(jumped).collect::<Vec<_>>(), 30, true);
    for (_, _, _, bytes) in messages.iter_mut().filter(|message| message.2 >= 20.0) {
        bytes[48..52].copy_from_slice(&8.0_f32.to_le_bytes());
        bytes[52] += 1;
    }
    read(mcap(&messages), "").flies(&smooth()).says("reset of 8.00 m");
}
