//! Answers a goal with a route from where both vehicles are. It changes nothing else.

use nalgebra::Point3;

use super::{Action, Machine};
use crate::control::fix::Fix;
use crate::control::route_job::{ProposedRoute, RouteJob};
use crate::solver::cancel::Cancel;
use crate::text::quoted;

impl Machine {
    /// A newer goal ends the search for the one before.
    pub(super) fn take_goal(&mut self, goal: Fix<Point3<f64>>) {
        std::mem::take(&mut self.routing.cancel).cancel();
        if self.routing.frame.is_none() && !goal.frame.is_empty() {
            self.routing.frame = Some(goal.frame.clone());
        }
        self.routing.goal = Some(goal);
    }

    /// Starts the search, once the site is whole.
    pub(super) fn start_route(&mut self, now: i64) {
        let is_ready = !self.sources.is_building();
        let Some(goal) = self.routing.goal.take_if(|_| is_ready) else { return };
        let frame = self.frame().to_owned();
        self.routing.cancel = Cancel::default();
        match self.route_job(now, &goal, &frame) {
            Ok(job) => {
                self.routing.account = Some("searching".into());
                self.actions.push(Action::Route(Box::new(job)));
            }
            Err(why) => self.take_proposal(ProposedRoute::refused(frame, &why)),
        }
    }

    fn route_job(
        &self,
        now: i64,
        goal: &Fix<Point3<f64>>,
        frame: &str,
    ) -> Result<RouteJob, String> {
        if !self.is_active() {
            return Err("the node is not active".into());
        }
        self.sources.fault().map_or(Ok(()), |why| Err(why.to_owned()))?;
        let place = goal.state.ok_or("the goal has a number that is not finite")?;
        let own = if goal.frame.is_empty() { frame } else { &goal.frame };
        let to_frame = (self.frames.between(own, frame, goal.stamp.min(now)))
            .map_err(|why| format!("the goal is in frame {}, and {why}", quoted(own)))?;
        // A goal with no height has none in any frame.
        let mut goal = to_frame * place;
        goal.z = if place.z == 0.0 { 0.0 } else { goal.z };

        let mut options = self.settings.options.clone();
        if let Some(fix) = &self.robot {
            let robot = fix.state(now, frame, &self.frames, self.settings.inputs.odom_timeout)?;
            options.start = Some(robot.position.into());
        }
        let drone = match (&self.pursuit, options.start) {
            (Some(pursuit), _) if pursuit.is_lost(now, &self.settings) => {
                return Err("the drone is lost".into());
            }
            (Some(pursuit), _) => pursuit.sighting(None).drone.position,
            // A drone that has never been seen stands on the robot.
            (None, Some(start)) => options.rig().anchor(start.into()),
            (None, None) => {
                return Err(
                    "neither vehicle has been seen; publish ugv/odom, or set `start`".into()
                );
            }
        };
        Ok(RouteJob {
            frame: frame.into(),
            ends: [drone, goal],
            options,
            cancel: self.routing.cancel.clone(),
        })
    }

    pub(super) fn take_proposal(&mut self, proposal: ProposedRoute) {
        self.routing.account = Some(proposal.account.clone());
        self.actions.push(Action::PublishRoute(proposal));
    }
}
