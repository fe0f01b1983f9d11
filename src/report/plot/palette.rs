//! The charts' colours.

use plotters::style::RGBColor;

// From Okabe and Ito's palette, which people with colour blindness can tell apart.
pub(super) const DRONE: RGBColor = RGBColor(0, 114, 178);
pub(super) const ROBOT: RGBColor = RGBColor(0, 158, 115);
pub(super) const TETHER: RGBColor = RGBColor(204, 121, 167);
pub(super) const BOTTLENECK: RGBColor = RGBColor(230, 159, 0);
pub(super) const FAULT: RGBColor = RGBColor(213, 94, 0);
pub(super) const GREY: RGBColor = RGBColor(110, 110, 110);
