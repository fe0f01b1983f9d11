//! The frame that the machine works in, and how a plan is brought into it.

use std::sync::Arc;

use super::solves::Need;
use super::{Machine, Timed};
use crate::control::frames::FrameLink;
use crate::formats::poses::frame_name;
use crate::model::flight::{Flight, Vertex};
use crate::text::quoted;

impl Machine {
    fn plan_frame(&self) -> Option<&str> {
        self.held.as_ref().map(|held| held.plan.frame()).filter(|frame| !frame.is_empty())
    }

    fn frame_id(&self) -> Option<&str> {
        Some(frame_name(&self.settings.inputs.frame_id)).filter(|frame| !frame.is_empty())
    }

    /// `frame_id`; or else the plan's frame, unless the robot already drives for a drone in another; or
    /// else the first goal's. It is empty while nothing names one.
    pub(super) fn frame(&self) -> &str {
        let of_pursuit = self.pursuit.as_ref().map(|pursuit| pursuit.frame.as_str());
        let of_goal = self.routing.frame.as_deref();
        self.frame_id().or(of_pursuit).or(self.plan_frame()).or(of_goal).unwrap_or_default()
    }

    /// Ends a pursuit that is in another frame than the machine now wants. The next pose starts a new one.
    pub(super) fn follow_frame(&mut self) {
        let plan_frame = if self.pursuit_drives() { None } else { self.plan_frame() };
        let wanted = self.frame_id().or(plan_frame);
        if wanted.is_some_and(|wanted| {
            self.pursuit.as_ref().is_some_and(|pursuit| pursuit.frame != wanted)
        }) {
            self.was_engaged = self.pursuit.take().is_some_and(|pursuit| pursuit.engaged);
            self.track = None;
        }
    }

    pub(super) fn take_transforms(&mut self, links: &[FrameLink]) {
        links.iter().for_each(|link| self.frames.insert(link));
        self.sources.take_transforms();
        let lacked = self.held.as_ref().is_some_and(|held| held.lacks_transform);
        if lacked
            && self.solves.is_answered()
            && self.now.clock.is_some_and(|now| self.flight(now).is_ok())
        {
            self.request_solve(Need::Replacement);
        }
    }

    /// The held plan's flight in the working frame. It is transformed once, at its header's stamp.
    pub(super) fn flight(&mut self, now: i64) -> Result<Arc<Flight>, String> {
        let (frame, uav_speed) = (self.frame().to_owned(), self.settings.options.uav_speed);
        let own = self.plan_frame().unwrap_or(&frame).to_owned();
        let whose = if self.frame_id().is_some() { "`frame_id` is" } else { "the drone in" };
        let held = self.held.as_mut().ok_or("there is no plan")?;
        if let Some(timed) =
            held.timed.as_ref().filter(|timed| timed.uav_speed == uav_speed && timed.frame == frame)
        {
            return Ok(timed.flight.clone());
        }
        let transform = self.frames.between(&own, &frame, held.plan.stamp(now));
        held.lacks_transform = transform.is_err();
        let transform = transform.map_err(|why| {
            format!("the plan is in frame {}, and {whose} {}: {why}", quoted(&own), quoted(&frame))
        })?;
        let mut flight = held.plan.flight(uav_speed)?;
        if own != frame {
            let moved = flight
                .vertices()
                .iter()
                .map(|&Vertex { t, position }| Vertex { t, position: transform * position });
            flight = Arc::new(
                Flight::from_vertices(moved.collect())
                    .map_err(|error| format!("in frame {}, {error}", quoted(&frame)))?,
            );
        }
        held.timed = Some(Timed { flight: flight.clone(), uav_speed, frame });
        Ok(flight)
    }
}
