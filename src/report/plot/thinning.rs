//! Chooses how much of something a picture shows.

/// About `most` of the items at even steps, with the first and the last.
pub(super) fn thinned<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1)).chain(items.last())
}

/// The least of 1, 2 or 5 times a power of ten that is no less than `least`, which must be positive.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
    steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}
