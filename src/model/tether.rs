//! How far the tether reaches along the ground, and how much of it is in use.
//!
//! Every function takes the drone's `height` above the anchor, and its `distance` from the anchor
//! along the ground.

/// A weightless, straight tether.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tether {
    /// The length that may be paid out.
    pub length: f64,
}

impl Tether {
    /// The same tether with another length to pay out.
    pub fn with_length(self, length: f64) -> Self {
        Self { length }
    }

    /// ρ(h): the farthest that the robot may be from under the drone. It is zero where the drone is
    /// too high.
    #[inline]
    pub fn reach(&self, height: f64) -> f64 {
        (self.length * self.length - height * height).max(0.0).sqrt()
    }

    /// The length that the winch pays out.
    #[inline]
    pub fn in_use(&self, distance: f64, height: f64) -> f64 {
        (distance * distance + height * height).sqrt()
    }

    /// How far, in metres, the drone may move in any direction and still be in reach. It is
    /// negative, by the same measure, when the drone is out of reach.
    #[inline]
    pub fn room(&self, distance: f64, height: f64) -> f64 {
        self.length - self.in_use(distance, height)
    }
}
