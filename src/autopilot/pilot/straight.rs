//! No autopilot: straight legs at the stated speed, with no time to accelerate. Commands mean what
//! MAVLink's common message set says that they mean.

use nalgebra::{Point2, Point3};

use super::{Condition, Pilot, Remark, at_height};
use crate::autopilot::commands::{Airframe, Mission, SpeedKind};
use crate::autopilot::terrain::ground;
use crate::model::flight::Flight;
use crate::model::read_error::ReadError;
use crate::model::site::Terrain;
use crate::model::untimed_flight::{Speeds, UntimedFlight};
use crate::model::warnings::Warnings;

/// Below this height, in metres, a return to launch is likely to climb first.
const USUAL_RETURN_HEIGHT: f64 = 30.0;

pub(in crate::autopilot) struct Straight {
    route: UntimedFlight,
    /// The speeds until a command changes them.
    defaults: Speeds,
    is_vtol: bool,
    terrain: Option<Terrain>,
    /// Whether a condition has been met with since the last move.
    after_condition: bool,
    /// The first position that the route would not take.
    failure: Option<String>,
}

impl Straight {
    pub fn new(
        mission: &Mission,
        cruise: Option<f64>,
        terrain: Option<Terrain>,
    ) -> Result<Self, ReadError> {
        let (stated, vertical) = match mission.airframe {
            Airframe::Multicopter { hover_speed } => (hover_speed, None),
            Airframe::FixedWing { cruise_speed } => (cruise_speed, None),
            Airframe::Vtol { cruise_speed, hover_speed } => (cruise_speed, hover_speed),
        };
        let defaults = Speeds { cruise: cruise.or(stated), climb: vertical, descent: vertical };
        let mut route = UntimedFlight::new(Point3::origin()).map_err(ReadError::invalid)?;
        route.speeds = defaults;
        let is_vtol = matches!(mission.airframe, Airframe::Vtol { .. });
        Ok(Self { route, defaults, is_vtol, terrain, after_condition: false, failure: None })
    }

    fn leg(&mut self, to: Point3<f64>) {
        self.after_condition = false;
        if let Err(why) = self.route.fly_to(to) {
            self.failure.get_or_insert(why);
        }
    }
}

impl Pilot for Straight {
    fn position(&self) -> Point3<f64> {
        self.route.position
    }

    fn speed(&self, kind: SpeedKind) -> Option<f64> {
        match kind {
            SpeedKind::Level => self.route.speeds.cruise,
            SpeedKind::Climb => self.route.speeds.climb,
            SpeedKind::Descent => self.route.speeds.descent,
        }
    }

    fn take_off(&mut self, to: Point3<f64>) -> Remark {
        self.leg(at_height(self.position().xy(), to.z));
        self.leg(to);
        None
    }

    fn fly_to(&mut self, to: Point3<f64>, hold: f64) -> Remark {
        if self.position() == Point3::origin()
            || self.position().z == ground(self.terrain.as_ref(), self.position().xy())
        {
            self.take_off(to);
        }
        self.leg(to);
        self.wait(hold)
    }

    fn wait(&mut self, seconds: f64) -> Remark {
        self.route.wait(seconds);
        None
    }

    fn land(&mut self, at: Point2<f64>) -> Remark {
        self.leg(at_height(at, self.position().z));
        self.leg(at_height(at, ground(self.terrain.as_ref(), at)));
        None
    }

    fn return_to_launch(&mut self, rally: &[Point3<f64>]) -> Result<Remark, String> {
        let remark = if !rally.is_empty() {
            Some("it is flown home, though the autopilot may choose a rally point")
        } else if (0.1..USUAL_RETURN_HEIGHT).contains(&self.position().z) {
            Some(
                "it is flown at the present height, though the autopilot may first climb to its own",
            )
        } else {
            None
        };
        self.land(Point2::origin());
        Ok(remark.map(String::from))
    }

    fn change_speed(&mut self, kind: SpeedKind, speed: f64) -> Remark {
        let (speeds, defaults) = (&mut self.route.speeds, self.defaults);
        let (present, default) = match kind {
            SpeedKind::Level => (&mut speeds.cruise, defaults.cruise),
            SpeedKind::Climb => (&mut speeds.climb, defaults.climb),
            SpeedKind::Descent => (&mut speeds.descent, defaults.descent),
        };
        // −1 leaves the speed as it is, and −2 restores the default.
        if speed > 0.0 {
            *present = Some(speed);
        } else if speed == -2.0 {
            *present = default;
        }
        let what = "it is taken at once, though an autopilot first waits for the condition before it; \
                    give --autopilot ardupilot or px4";
        self.after_condition.then(|| what.into())
    }

    fn await_condition(&mut self, _: Condition) -> Remark {
        self.after_condition = true;
        None
    }

    fn transition(&mut self, to_hover: bool) -> Remark {
        if !self.is_vtol {
            return Some(super::LEFT_OUT.into());
        }
        let hover_speed = if to_hover { self.defaults.climb } else { None };
        self.route.speeds.cruise = hover_speed.or(self.defaults.cruise);
        None
    }

    fn finish(self: Box<Self>, warnings: &mut Warnings) -> Result<Flight, ReadError> {
        match self.failure {
            Some(why) => Err(ReadError::invalid(why)),
            None => self.route.timed(None, warnings),
        }
    }
}
