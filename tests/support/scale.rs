//! How much of each seeded test runs.

/// `count` times `PROPERTY_SCALE`, rounded up. The scale may be a fraction, and is 1 if it is not set.
pub fn scaled(count: u64) -> u64 {
    let scale = std::env::var("PROPERTY_SCALE")
        .map_or(1.0, |scale| scale.parse::<f64>().expect("PROPERTY_SCALE must be a number"));
    (count as f64 * scale).ceil() as u64
}
