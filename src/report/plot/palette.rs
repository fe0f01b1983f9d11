//! The charts' colours.

use plotters::style::RGBColor;

// From Okabe and Ito's palette, which people with colour blindness can tell apart.
pub(super) const DRONE: RGBColor = RGBColor(0, 114, 178);
pub(super) const ROBOT: RGBColor = RGBColor(0, 158, 115);
pub(super) const TETHER: RGBColor = RGBColor(204, 121, 167);
pub(super) const BOTTLENECK: RGBColor = RGBColor(230, 159, 0);
pub(super) const FAULT: RGBColor = RGBColor(213, 94, 0);
pub(super) const GREY: RGBColor = RGBColor(110, 110, 110);
/// A flight that is shown for comparison only.
pub(super) const AS_GIVEN: RGBColor = RGBColor(86, 180, 233);

pub(super) const LOW_GROUND: RGBColor = RGBColor(250, 247, 236);
pub(super) const HIGH_GROUND: RGBColor = RGBColor(224, 208, 172);
pub(super) const CONTOUR: RGBColor = RGBColor(140, 110, 65);
pub(super) const UNKNOWN: RGBColor = RGBColor(218, 214, 236);
pub(super) const CLOUD: RGBColor = RGBColor(120, 134, 146);
pub(super) const CLOUD_OVERHEAD: RGBColor = RGBColor(192, 202, 210);
