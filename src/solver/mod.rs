//! The algorithms. They know nothing of ROS or of files.
//!
//! "The paper" is arXiv:2507.08724. A gate is the interval of track positions in reach at one vertex,
//! and the gates' ends trace the corridor's two walls. β* is the least peak speed of a robot with any
//! acceleration. `docs/method.md` has the picture.
//!
//! | module | finds |
//! |---|---|
//! | [`line`](mod@line) | the motion on a line, by the next four |
//! | [`min_slope`] | the least speed on a line, and the bottleneck |
//! | [`mod@min_link`] | the fewest turns at that speed: the `constant` profile |
//! | [`mod@taut_string`] | the least distance and the fewest reversals: the `variable` profile |
//! | [`ramps`] | either profile under an acceleration limit |
//! | [`plane`] | the least speed and the shortest route off the line, also among obstacles |
//! | [`road`] | the same along a road, or a track among obstacles |
//! | [`free`] | where there is room on a site, for those two |
//! | [`route`] | a way for the drone that the robot can follow |
//! | [`cone`] | the optimum of each of the plane's cone programs |

pub(crate) mod both;
pub(crate) mod cancel;
mod cone;
mod free;
mod graded;
pub(crate) mod knot;
pub(crate) mod line;
mod min_link;
pub(crate) mod min_slope;
pub(crate) mod plane;
mod ramps;
pub(crate) mod road;
pub(crate) mod route;
mod taut_string;
pub(crate) mod work;
