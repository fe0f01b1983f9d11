//! What the machine says of itself.

use super::{Machine, Outcome, Stage};
use crate::control::course::{Course, Coverage, DriveMode, Reason};
use crate::control::pursuit::HoldReason;
use crate::control::status::{Level, Status};
use crate::model::schedule::Schedule;
use crate::text::{counted, quoted};

impl Machine {
    fn has_new_plan(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.stage == Stage::Unanswered)
    }

    /// Whether the plan is refused, and the reason is about to follow.
    pub fn awaits_reason(&self) -> bool {
        matches!(self.outcome, Outcome::Failed(_)) && !self.has_new_plan()
    }

    pub fn status(&self) -> Status {
        if let Some(status) = self.lifecycle.status() {
            return status;
        }
        let status = match &self.outcome {
            _ if self.awaits_reason() => {
                Status::new(Level::Error, "refused", "the flight cannot be followed")
            }
            Outcome::Refused(why) if !self.has_new_plan() => {
                Status::new(Level::Error, "refused", why)
            }
            _ if self.now.clock.is_none() => Status::no_clock(),
            _ if self.awaits_drone() => Status::new(
                Level::Ok,
                "idle",
                "the plan waits for the drone, on uav/odom or uav/pose",
            ),
            Outcome::Idle(why) if self.solves.is_answered() => Status::new(Level::Ok, "idle", *why),
            Outcome::Planned { answer, .. } => {
                let Schedule { speed, turns, distance, .. } = answer.planned.schedule;
                let summary =
                    format!("{speed:.6} m/s, {}, {distance:.2} m", counted(turns, "turn"));
                let notes = self.held.iter().flat_map(|held| &held.plan.notes).chain(&answer.notes);
                notes.fold(Status::new(Level::Ok, "planned", summary), |status, note| {
                    status.warning(note)
                })
            }
            _ => Status::new(Level::Ok, "solving", "solving; there is no schedule yet"),
        };
        let status = match self.sources.fault() {
            Some(why) if self.held.is_none() => {
                Status { level: Level::Error, ..status.warning(why) }
            }
            _ => status,
        };
        let status = match &self.drone_in_base {
            Some(frame) => self.with_the_pursuit(status).warning(&format!(
                "the drone's pose is in frame {}, which moves with the robot; set `uav_frame` to the \
                 frame that it is really in, as ArduPilot's own topic needs",
                quoted(frame)
            )),
            None => self.with_the_pursuit(status),
        };
        match self.odometry_in_use() {
            Some(Err(why)) => status.warning(&format!("{why}, so it is not used")),
            _ => status,
        }
    }

    /// The status of the plan, with what the robot does for the pursuited drone.
    fn with_the_pursuit(&self, status: Status) -> Status {
        let Some(pursuit) = &self.pursuit else {
            return match self.rejections.last_fault() {
                Some(why) => status.warning(&format!("{why}, so it is not used")),
                None => status,
            };
        };
        let (level, doing) = match (pursuit.mode, pursuit.course().map(|course| &course.coverage)) {
            (DriveMode::Following, Some(Coverage::Part(_, end))) => {
                (Level::Warn, format!("driving the part that is possible, until t = {end:.1} s"))
            }
            (DriveMode::Following, Some(Coverage::TooFast(_))) => {
                (Level::Warn, "following the drone as fast as the robot can".into())
            }
            (DriveMode::Following, _) => (Level::Ok, "keeping pace with the drone".into()),
            (DriveMode::AwaitingSite, _) => (
                Level::Error,
                "standing, with the drone told to hold, until the site is known".into(),
            ),
            (DriveMode::OffItsWay, _) => (
                Level::Error,
                "standing, since the robot is not on its track or road; bring it within 1 m".into(),
            ),
            (DriveMode::Standing, _) => (Level::Ok, "standing".into()),
            (DriveMode::Escorting(Reason::Landed), _) => (Level::Ok, "the drone has landed".into()),
            (DriveMode::Escorting(Reason::NoPlan), _) => (Level::Ok, "escorting the drone".into()),
            (DriveMode::Escorting(Reason::Finished), _) => {
                (Level::Ok, "escorting the drone, which has finished its plan".into())
            }
            (DriveMode::Escorting(Reason::OffPath), _) => {
                (Level::Warn, "escorting the drone, which is off its path".into())
            }
            (DriveMode::Escorting(Reason::BackingUp), _) => {
                (Level::Ok, "escorting the drone, which has backed up".into())
            }
            (DriveMode::Escorting(Reason::NoSchedule), _) => {
                (Level::Warn, "escorting the drone, with no schedule from here".into())
            }
        };
        if self.drone_is_lost() {
            let why = self.recent_rejection().unwrap_or("nothing comes on uav/odom or uav/pose");
            let robot = match pursuit.mode {
                DriveMode::Standing | DriveMode::OffItsWay | DriveMode::AwaitingSite => "stands",
                _ if self.settings.drone.uav_obeys => {
                    "stops where the braking drone will be in reach"
                }
                _ => "goes on at its last pace",
            };
            return Status::new(
                Level::Error,
                "lost",
                format!("the drone is no longer seen ({why}); the robot {robot}"),
            );
        }
        let escorts =
            matches!(pursuit.mode, DriveMode::Escorting(reason) if reason != Reason::Landed);
        let state =
            if escorts && status.level != Level::Error { "escorting" } else { status.state };
        let mut status =
            Status::new(status.level.max(level), state, format!("{}; {doing}", status.message));
        status = match pursuit.hold() {
            _ if pursuit.winch.is_snagged() => {
                let why = "winch/measured is longer than the two positions explain, so the drone is told to hold; look for a snag, or a localiser that has drifted";
                Status { level: Level::Error, ..status.warning(why) }
            }
            _ if pursuit.mode == DriveMode::AwaitingSite => status,
            Some(HoldReason::RobotFails) => {
                status.warning("the robot is not keeping up, so the drone is told to hold")
            }
            Some(HoldReason::NoRoom) => {
                status.warning("the tether has no room left, so the drone is told to hold")
            }
            None => status,
        };
        if let Some(why) = self.recent_rejection() {
            status = status.warning(&format!("{why}, so it is not used"));
        }
        if pursuit.is_overrun {
            status = Status::new(
                Level::Error,
                status.state,
                format!("{}; the drone is out of the tether's reach", status.message),
            );
        }
        if self.pursuit_drives() && pursuit.presumed_robot().is_none() {
            status.warning("the robot's place is unknown, so it cannot escort; publish ugv/odom")
        } else {
            status
        }
    }

    fn recent_rejection(&self) -> Option<&str> {
        self.rejections.recent_fault(self.now.clock?)
    }

    fn drone_is_lost(&self) -> bool {
        self.pursuit
            .as_ref()
            .zip(self.now.clock)
            .is_some_and(|(pursuit, now)| pursuit.is_lost(now, &self.settings))
    }

    /// What the robot is doing for the pursuited drone.
    pub fn mode(&self) -> Option<DriveMode> {
        self.pursuit.as_ref().map(|pursuit| pursuit.mode)
    }

    /// The watched drone's flight and progress.
    pub fn course(&self) -> Option<&Course> {
        self.pursuit.as_ref()?.course()
    }

    /// Why the plan is refused, if it is.
    pub fn refusal(&self) -> Option<&str> {
        if let Outcome::Refused(why) = &self.outcome { Some(why) } else { None }
    }

    /// The values that go with the status. Those of the schedule are zero if there is none.
    pub fn figures(&self) -> Vec<(&'static str, String)> {
        let (schedule, solve_time) = match &self.outcome {
            Outcome::Planned { answer, solve_time } => {
                (Some(&answer.planned.schedule), *solve_time)
            }
            _ => (None, 0.0),
        };
        let figure = |pick: fn(&Schedule) -> f64| schedule.map_or(0.0, pick).to_string();
        let odometry = self
            .odometry_in_use()
            .map_or("none", |state| if state.is_ok() { "fresh" } else { "unusable" });
        let drone = match (&self.pursuit, self.rejections.last_fault()) {
            (Some(_), _) if self.drone_is_lost() => "lost",
            (Some(_), _) => "watched",
            (None, Some(_)) => "unusable",
            (None, None) => "none",
        };
        vec![
            ("speed", figure(|schedule| schedule.speed)),
            ("turns", figure(|schedule| schedule.turns as f64)),
            ("distance", figure(|schedule| schedule.distance)),
            ("max_tether", figure(|schedule| schedule.max_tether)),
            ("solve_time", solve_time.to_string()),
            ("solves", self.solves.count().to_string()),
            ("odometry", odometry.into()),
            ("drone", drone.into()),
            ("rejected_poses", self.rejections.count.to_string()),
            ("last_rejection", self.rejections.last_fault().unwrap_or("none").into()),
            ("progress", self.course().map_or(0.0, |course| course.progress.pace().t).to_string()),
            ("route", self.routing.account.as_deref().unwrap_or("none").into()),
        ]
    }

    /// Whether the odometry can be used, if there is any and it is needed.
    fn odometry_in_use(&self) -> Option<Result<(), String>> {
        let is_under_way = self.held.is_some() && !self.awaits_drone() || self.pursuit.is_some();
        if !is_under_way {
            return None;
        }
        let now = self.now.clock?;
        Some(self.odometry(now)?.map(drop))
    }
}
