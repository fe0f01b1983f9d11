//! Keeps those of a stream of points that are near the flight, and counts the others.

use super::point::{Kind, Point, quantile, some_of};
use crate::formats::survey::area::Area;
use crate::formats::survey::request::{Request, Survey};
use crate::model::limits::MAX_COORDINATE;
use crate::model::read_error::{ReadError, fail};

/// The most points in a file, which take some minutes to read. A national survey's tile has 50 million.
const MAX_IN_FILE: u64 = 2_000_000_000;
/// The most points that are held. They take 3 GB while they are sorted.
pub(super) const MAX_HELD: usize = 100_000_000;
/// With no flight, what is further than this from the middle is left out, in metres.
const MAX_RANGE: f64 = 2000.0;
/// The median of so many first points is the origin, which a stray one cannot then move.
const FIRST: usize = 1001;
/// The share of the points at each side that may be strays, which would make the ground's grid coarse.
const STRAYS: f32 = 0.001;

/// Refuses a file by the number of points that its header claims.
pub(super) fn check_count(count: u64) -> Result<(), ReadError> {
    if count > MAX_IN_FILE {
        fail!(too_large: "it has {count} points, and the limit is {MAX_IN_FILE}; cut it to the site");
    }
    Ok(())
}

/// How many points were left out, by the reason.
#[derive(Default)]
pub(super) struct LeftOut {
    pub noise: u64,
    pub zeros: u64,
    pub not_numbers: u64,
    pub far: u64,
}

pub(super) struct Gatherer {
    /// `None` while all is kept.
    area: Option<Area>,
    has_flight: bool,
    focus: [f64; 2],
    first: Vec<([f64; 3], Kind)>,
    origin: Option<[f64; 3]>,
    points: Vec<Point>,
    pub left_out: LeftOut,
    /// A place that was too far, which shows where a cloud is that is not at the flight.
    pub last_far: [f64; 2],
}

/// The points that were kept. There is at least one.
pub(super) struct Gathered {
    pub origin: [f64; 3],
    pub points: Vec<Point>,
}

impl Gatherer {
    pub fn new(request: &Request) -> Self {
        Self {
            area: request.area(),
            has_flight: request.flight.is_some(),
            focus: request.focus(),
            first: Vec::new(),
            origin: None,
            points: Vec::new(),
            left_out: LeftOut::default(),
            last_far: [0.0; 2],
        }
    }

    /// Where points are wanted, unless that is everywhere.
    pub fn area(&self) -> Option<Area> {
        self.area
    }

    /// Takes a point as a scanner gives it, which writes 0, 0, 0 or NaN where it had no echo.
    pub fn add_scanned(&mut self, at: [f64; 3]) -> Result<(), ReadError> {
        if at == [0.0; 3] {
            self.left_out.zeros += 1;
            return Ok(());
        }
        self.add(at, Kind::Plain)
    }

    #[inline]
    pub fn add(&mut self, at: [f64; 3], kind: Kind) -> Result<(), ReadError> {
        if !at.iter().all(|value| value.abs() < MAX_COORDINATE / 2.0) {
            self.left_out.not_numbers += 1;
        } else if self.area.is_some_and(|area| !area.holds([at[0], at[1]])) {
            self.left_out.far += 1;
            self.last_far = [at[0], at[1]];
        } else if let Some(origin) = self.origin {
            self.points
                .push(Point { at: [0, 1, 2].map(|axis| (at[axis] - origin[axis]) as f32), kind });
            if self.points.len() > MAX_HELD {
                return self.make_room();
            }
        } else {
            self.first.push((at, kind));
            if self.first.len() == FIRST {
                self.settle_origin()?;
            }
        }
        Ok(())
    }

    #[cold]
    fn settle_origin(&mut self) -> Result<(), ReadError> {
        let first = std::mem::take(&mut self.first);
        let median =
            |axis: usize| quantile(first.iter().map(|(at, _)| at[axis] as f32).collect(), 0.5);
        self.origin = Some([0, 1, 2].map(|axis| median(axis).round().into()));
        first.into_iter().try_for_each(|(at, kind)| self.add(at, kind))
    }

    #[cold]
    fn make_room(&mut self) -> Result<(), ReadError> {
        let range = self.area.map_or(MAX_RANGE, |area| area.sides()[0] / 2.0 * 0.7);
        if self.has_flight || range < 1.0 {
            fail!(
                too_large: "over {MAX_HELD} of its points are near the flight; thin it, as with: pdal \
                translate FILE new.laz sample --filters.sample.radius=0.05"
            );
        }
        self.keep_within(range);
        Ok(())
    }

    /// Keeps what is near the robot's start, or if the cloud is elsewhere, near its own middle.
    fn keep_within(&mut self, range: f64) {
        let Some([x, y, _]) = self.origin else { return };
        let middle = self.area.map(|area| area.middle()).unwrap_or_else(|| {
            let focus = [self.focus[0] - x, self.focus[1] - y];
            let is_on_it = bulk_of(&self.points).grown(range / 2.0).holds(focus);
            let median = |axis| quantile(sample(&self.points, axis), 0.5);
            if is_on_it { self.focus } else { [x + f64::from(median(0)), y + f64::from(median(1))] }
        });
        let (near, before) =
            (Area::at([middle[0] - x, middle[1] - y]).grown(range), self.points.len());
        self.points.retain(|point| near.holds(point.place()));
        self.left_out.far += (before - self.points.len()) as u64;
        self.area = Some(Area::at(middle).grown(range));
    }

    /// Tells what was left out. `None` if that was all.
    pub fn finish(mut self, survey: &mut Survey) -> Result<Option<Gathered>, ReadError> {
        if self.origin.is_none() {
            self.settle_origin()?;
        }
        let extent = Area::around(self.points.iter().map(Point::place));
        let is_wide =
            extent.is_some_and(|it| it.sides().iter().any(|&side| side > 2.0 * MAX_RANGE));
        if self.area.is_none() && is_wide {
            self.keep_within(MAX_RANGE);
        }
        let LeftOut { noise, zeros, not_numbers, far } = self.left_out;
        let beyond = match self.area {
            Some(area) if !self.has_flight => {
                let ([x, y], range) = (area.middle(), area.sides()[0] / 2.0);
                format!("over {range:.0} m from ({x:.0}, {y:.0}), as it is too large to read whole")
            }
            _ => "out of the tether's reach".into(),
        };
        let reasons = [
            (noise, "marked as noise or withheld"),
            (zeros, "at 0, 0, 0, which means no echo"),
            (not_numbers, "with no finite place"),
            (far, &beyond),
        ];
        let told = reasons.iter().filter(|(count, _)| *count > 0);
        let told: Vec<String> = told.map(|(count, why)| format!("{count} {why}")).collect();
        if self.points.is_empty() && far == 0 {
            let but =
                if told.is_empty() { String::new() } else { format!(" but {}", told.join("; ")) };
            fail!("it has no points{but}; export it again");
        } else if !told.is_empty() {
            survey.warnings.push(format!("points left out: {}", told.join("; ")));
        }
        let origin = if self.points.is_empty() { None } else { self.origin };
        Ok(origin.map(|origin| Gathered { origin, points: self.points }))
    }
}

fn sample(points: &[Point], axis: usize) -> Vec<f32> {
    some_of(points, 10_000).map(|point| point.at[axis]).collect()
}

/// The area of all the points but for far strays.
pub(super) fn bulk_of(points: &[Point]) -> Area {
    let end = |share| [0, 1].map(|axis| quantile(sample(points, axis), share).into());
    let most = Area { lo: end(STRAYS), hi: end(1.0 - STRAYS) };
    let near = most.grown(most.sides()[0].max(most.sides()[1]));
    Area::around(points.iter().map(Point::place).filter(|&place| near.holds(place))).unwrap_or(most)
}
