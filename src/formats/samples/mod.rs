//! The one path from a file's raw samples to a flight.
//!
//! A reader says what its numbers mean, and pushes them as they come, less an estimator's `resets`.
//! Then, for every format alike, `flight` takes these steps:
//!
//! 1. `glitches`: a log's positions that cannot be the drone's are passed over;
//! 2. `order`: stamps that are out of order are sorted, passed over or bridged;
//! 3. degrees, or north-east-down, become metres east, north and up;
//! 4. `heights`: missing heights are filled in, and the ground is put at z = 0;
//! 5. stamps that repeat are settled, and gaps and jumps are told of.

pub(super) mod estimator;
mod flight;
mod glitches;
pub(super) mod heights;
pub(super) mod order;
mod resets;

use nalgebra::Point3;

use super::found::Frame;
use super::limits::MAX_VERTICES;
use crate::model::flight::Vertex;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::counted;
use estimator::Resets;

/// Near enough to compare distances by.
pub(super) const METRES_PER_DEGREE: f64 = 111_200.0;

/// What heights are measured from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Datum {
    /// The ground at home.
    Home,
    Sea,
    /// Home, unless the flight shows otherwise: the file does not say, or is often wrong.
    Unsure,
    /// Where an autopilot's estimator started, which drifts away from the ground before take-off.
    Estimator,
}

/// Who wrote the samples, which decides how much is mended unasked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Author {
    /// Perhaps a person, who means every row and can correct it.
    Anyone,
    /// A device, whose clock may restart and whose bytes may be damaged.
    Logger,
}

/// What an untimed sample says of the drone's pace.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StatedPace {
    pub wait: f64,
    /// The speed from this sample on.
    pub speed: Option<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Samples {
    pub frame: Frame,
    pub datum: Datum,
    /// The latitude and longitude of a local frame's origin.
    pub origin: Option<[f64; 2]>,
    /// Whether `--part` counts something else in this file than the runs of a clock.
    pub has_other_parts: bool,
    author: Author,
    /// What the samples are counted as in messages: "line", "POS message".
    noun: String,
    /// Times in seconds, and positions in `frame`. A height that is NaN is missing.
    vertices: Vec<Vertex>,
    /// Each one's number in the file.
    numbers: Vec<u32>,
    /// When each was received, in seconds on another clock. Empty if the file does not say.
    arrivals: Vec<f64>,
    /// The pace at each. Empty if they have times.
    paces: Vec<StatedPace>,
    /// Why the first sample that was passed over is of no use, and how many were.
    passed_over: Option<(String, usize)>,
    /// The number of the last sample from before the first horizontal fix.
    unfixed: u32,
    resets: Resets,
}

/// A clock that counts in whole ticks. Its first reading is zero, so that no digit is lost.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Epoch(Option<i64>);

impl Epoch {
    pub fn seconds(&mut self, ticks: i64, per_second: f64) -> f64 {
        ticks.saturating_sub(*self.0.get_or_insert(ticks)) as f64 / per_second
    }
}

impl Samples {
    pub fn new(noun: impl Into<String>, author: Author, frame: Frame, datum: Datum) -> Self {
        Self {
            frame,
            datum,
            origin: None,
            has_other_parts: false,
            author,
            noun: noun.into(),
            vertices: Vec::new(),
            numbers: Vec::new(),
            arrivals: Vec::new(),
            paces: Vec::new(),
            passed_over: None,
            unfixed: 0,
            resets: Resets::default(),
        }
    }

    /// The samples so far, as they were pushed.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Each sample's position, with the time at which it was received.
    pub fn received(&self) -> impl Iterator<Item = (f64, Point3<f64>)> {
        self.arrivals.iter().zip(&self.vertices).map(|(&t, vertex)| (t, vertex.position))
    }

    /// Adds a sample at `t` seconds. Give an `arrival` with all of them or with none.
    pub fn push(
        &mut self,
        number: usize,
        t: f64,
        arrival: Option<f64>,
        position: [f64; 3],
    ) -> Result<(), String> {
        if self.admit(number, t, position)? {
            self.arrivals.extend(arrival);
        }
        Ok(())
    }

    /// Adds a sample of a flight that has no times.
    pub fn push_untimed(
        &mut self,
        number: usize,
        pace: StatedPace,
        position: [f64; 3],
    ) -> Result<(), String> {
        if self.admit(number, 0.0, position)? {
            self.paces.push(pace);
        }
        Ok(())
    }

    fn admit(&mut self, number: usize, t: f64, [x, y, z]: [f64; 3]) -> Result<bool, String> {
        /// An autopilot with no fix reports its drift from latitude and longitude 0, in degrees.
        const ADRIFT: f64 = 0.01;
        let no_fix = if self.author == Author::Logger { ADRIFT } else { 0.0 };
        if !(t.is_finite() && x.is_finite() && y.is_finite()) || z.is_infinite() {
            self.pass_over(number, || "its position or time is not a number".into());
        } else if self.frame == Frame::Geographic && x.abs().max(y.abs()) <= no_fix {
            self.pass_over(number, || "latitude and longitude 0 mean no fix".into());
        } else if self.vertices.len() == MAX_VERTICES {
            return Err(format!(
                "a flight is limited to {MAX_VERTICES} positions; thin it or split it"
            ));
        } else {
            let position = self.without_resets(number, t, Point3::new(x, y, z));
            self.vertices.push(Vertex { t, position });
            self.numbers.push(u32::try_from(number).unwrap_or(u32::MAX));
            return Ok(true);
        }
        Ok(false)
    }

    /// Takes the x and y so far as longitude and latitude.
    pub fn take_as_degrees(&mut self, datum: Datum) {
        (self.frame, self.datum) = (Frame::Geographic, datum);
        self.vertices.iter_mut().for_each(|vertex| vertex.position = vertex.position.yxz());
    }

    /// Notes that the sample of this number has a height but no horizontal fix, and says whether to
    /// push it all the same. Before the first fix, the drone is standing where that will find it.
    pub fn lacks_fix(&mut self, number: usize) -> bool {
        if self.fixes() > 0 {
            self.pass_over(number, || "it has no horizontal fix".into());
            return false;
        }
        self.unfixed = u32::try_from(number).unwrap_or(u32::MAX);
        true
    }

    /// How many samples have a horizontal fix.
    pub fn fixes(&self) -> usize {
        match self.unfixed {
            0 => self.numbers.len(),
            last => self.numbers.len() - self.numbers.partition_point(|&number| number <= last),
        }
    }

    /// Counts a sample that holds no position.
    pub fn pass_over(&mut self, number: usize, why: impl FnOnce() -> String) {
        let noun = &self.noun;
        self.passed_over.get_or_insert_with(|| (format!("{noun} {number}: {}", why()), 0)).1 += 1;
    }

    /// Where the sample at `index` stands in the file.
    fn place(&self, index: usize) -> String {
        format!("{} {}", self.noun, self.numbers[index])
    }

    /// Keeps the samples at these indices, in this order.
    fn select(&mut self, indices: &[u32]) {
        fn pick<T: Copy>(values: &mut Vec<T>, indices: &[u32]) {
            if values.is_empty() {
                return;
            }
            if indices.is_sorted() {
                // In place, which halves the memory that a long log needs.
                for (to, &from) in indices.iter().enumerate() {
                    values[to] = values[from as usize];
                }
                values.truncate(indices.len());
            } else {
                *values = indices.iter().map(|&index| values[index as usize]).collect();
            }
        }
        pick(&mut self.vertices, indices);
        pick(&mut self.numbers, indices);
        pick(&mut self.arrivals, indices);
        pick(&mut self.paces, indices);
    }

    /// Drops the samples that are `unwanted`, with a warning that says `why` of the first.
    fn drop_where(&mut self, unwanted: &[bool], why: &str, warnings: &mut Warnings) {
        let Some(first) = unwanted.iter().position(|&unwanted| unwanted) else { return };
        let kept: Vec<u32> = indices(unwanted.len()).filter(|&i| !unwanted[i as usize]).collect();
        let (place, count) = (self.place(first), unwanted.len() - kept.len());
        warnings.add_each(format!("{place}: {why}; {}", self.left_out(count)));
        self.select(&kept);
    }

    fn left_out(&self, count: usize) -> String {
        let noun = if self.noun == "line" { "row" } else { &self.noun };
        format!("{} {} passed over", counted(count, noun), if count == 1 { "is" } else { "are" })
    }

    /// Refuses samples of which too few were of use, and otherwise tells of those that were not.
    fn account(&mut self, warnings: &mut Warnings) -> Result<(), ReadError> {
        match self.passed_over.take() {
            Some((why, _)) if self.vertices.len() < 2 => {
                fail!("{why}, and under two positions are left; give a file with more")
            }
            Some((why, count)) => warnings.add_each(format!("{why}; {}", self.left_out(count))),
            None if self.vertices.is_empty() => fail!("it has no position; give at least one"),
            None => {}
        }
        Ok(())
    }

    /// The positions as the file has them, in its order.
    pub fn into_points(mut self, warnings: &mut Warnings) -> Result<Vec<Point3<f64>>, ReadError> {
        self.account(warnings)?;
        Ok(self.vertices.into_iter().map(|vertex| vertex.position).collect())
    }

    /// About how far apart two positions are as the file has them. A missing height counts as level.
    fn metres(&self, a: Point3<f64>, b: Point3<f64>) -> f64 {
        let mut step = b - a;
        if self.frame == Frame::Geographic {
            step.x *= METRES_PER_DEGREE;
            let east = (step.y + 180.0).rem_euclid(360.0) - 180.0;
            step.y = east * METRES_PER_DEGREE * a.x.to_radians().cos();
        }
        if step.z.is_nan() { step.xy().norm() } else { step.norm() }
    }
}

fn from_ned(p: Point3<f64>) -> Point3<f64> {
    Point3::new(p.y, p.x, 0.0 - p.z)
}

/// Indices are kept small, since a log has millions.
fn indices(count: usize) -> std::ops::Range<u32> {
    0..count as u32
}

/// The median time between samples that differ in time, from a thousand of them, or 0.
fn usual_step(vertices: &[Vertex]) -> f64 {
    let steps = || vertices.windows(2).map(|pair| pair[1].t - pair[0].t).filter(|&step| step > 0.0);
    let mut some: Vec<f64> = steps().step_by(1 + steps().count() / 1000).collect();
    some.sort_by(f64::total_cmp);
    some.get(some.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}
