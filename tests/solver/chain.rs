//! The tether as a chain of short links, integrated from the anchor up. It knows no catenary.

use tethered_pursuer::Options;

const STEPS: u32 = 400;

/// Where a tether that leaves the anchor at `angle` is at `height`, as its length and its distance,
/// by Simpson's rule. The pull along the ground is steady, and the tension grows with the height.
fn climb(options: &Options, angle: f64, height: f64) -> (f64, f64) {
    let weight = 9.80665 * options.tether_mass.unwrap_or(0.0);
    let pull = options.winch_tension.unwrap_or(1.0);
    let (level, up) = (pull * angle.cos(), pull * angle.sin());
    // The upward pull grows by the weight of each link, so the links are of equal length.
    let end = |length: f64| {
        let sum = (0..=STEPS).fold([0.0; 2], |sum, step| {
            let share = if step % STEPS == 0 { 1.0 } else { f64::from(2 + 2 * (step % 2)) };
            let up = up + weight * length * f64::from(step) / f64::from(STEPS);
            let tension = (level * level + up * up).sqrt();
            [sum[0] + share * level / tension, sum[1] + share * up / tension]
        });
        sum.map(|sum| sum * length / f64::from(3 * STEPS))
    };
    // Newton's method, from a length that is too long.
    let mut length = height;
    while end(length)[1] < height {
        length *= 2.0;
        if length > 1e9 {
            return (f64::INFINITY, f64::INFINITY);
        }
    }
    loop {
        let [distance, reached] = end(length);
        let top = up + weight * length;
        let step = (reached - height) * top.hypot(level) / top;
        if step <= 1e-12 * length {
            return (length, distance);
        }
        length -= step;
    }
}

/// The least angle from `least` up to the vertical at which `holds`, by bisection.
fn flattest(least: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let (mut bad, mut good) = (least, std::f64::consts::FRAC_PI_2);
    if holds(least) {
        return least;
    }
    for _ in 0..42 {
        let middle = bad.midpoint(good);
        *(if holds(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}

/// ρ(h), the dock included.
pub fn reach(options: &Options, height: f64) -> f64 {
    let usable = options.tether_length - options.margin;
    if height <= 0.0 {
        return options.dock_radius;
    }
    let least = options.min_elevation.to_radians();
    let angle = flattest(least, |angle| climb(options, angle, height).0 <= usable);
    let distance = climb(options, angle, height).1;
    if angle == least { distance.max(options.dock_radius) } else { distance }
}

/// The length of the chain to a drone that is in reach, and out of the dock.
pub fn length(options: &Options, distance: f64, height: f64) -> f64 {
    let angle = flattest(0.0, |angle| climb(options, angle, height).1 <= distance);
    climb(options, angle, height).0
}

/// ρ(h) by the textbook's closed form, for where the chain would take too long.
pub fn reach_by_formula(options: &Options, h: f64) -> f64 {
    let (r, phi) = (options.tether_length - options.margin, options.min_elevation.to_radians());
    let straight = (r * r - h * h).max(0.0).sqrt();
    let (rho, is_low) = match options.tether_mass.zip(options.winch_tension) {
        None if phi == 0.0 => return straight,
        _ if h <= 0.0 => (0.0, true),
        None => (straight.min(h / phi.tan()), h / phi.tan() < straight),
        Some((mass, t0)) => {
            let w = 9.80665 * mass;
            let t = t0 + w * h;
            let taut = (t * t - t0 * t0 - w * w * r * r) / (2.0 * w * r);
            let v0 = taut.max(t0 * phi.sin());
            if v0 >= t0 {
                return 0.0;
            }
            let level = (t0 * t0 - v0 * v0).sqrt();
            let v = (t * t - level * level).sqrt();
            (level / w * ((v / level).asinh() - (v0 / level).asinh()), taut < v0)
        }
    };
    if is_low { rho.max(options.dock_radius) } else { rho }
}
