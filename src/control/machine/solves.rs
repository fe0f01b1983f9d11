//! Which solve is owed, which are running, and whose answer still counts.
//!
//! ```text
//!  Answered --the problem changes--> Queued --a thread is free--> Solving --its answer--> Answered
//!                                      ^--------the problem changes again--------'
//! ```
//!
//! A new solve cancels those before it, so it never waits for one. Only when problems keep coming
//! faster than they can be solved is one old solve spared, and its answer taken in place of none.

use crate::control::tuning::PATIENCE;
use crate::solver::cancel::Cancel;

/// The most solves at once. All but two are cancelled ones, which are about to end.
const MAX_JOBS: usize = 4;
/// When this many solves in a row have been outdated, problems keep coming.
const DISCARDS_BEFORE_SPARING: usize = 2;

/// Names a job. Later jobs have greater ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JobId(u64);

/// How long an answer has been owed.
#[derive(Clone, Copy)]
struct Wait {
    since: f64,
    /// How many solves have been cancelled, or have come too late, in that time.
    discarded: usize,
    need: Need,
}

/// Why a solve is wanted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    /// What stands will do, if the solve finds nothing better.
    Improvement,
    /// What stands is outdated.
    Replacement,
}

#[derive(Clone, Copy, Default)]
enum Request {
    #[default]
    Answered,
    Queued(Wait),
    Solving(JobId, Wait),
}

/// What a running job's answer will be about.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    HeldPlan,
    EarlierPlan,
    /// Something later has been answered, or the plan was dropped.
    Nothing,
}

struct Running {
    job_id: JobId,
    subject: Subject,
    since: f64,
    cancel: Cancel,
}

impl Running {
    fn give_up(&mut self) {
        self.subject = Subject::Nothing;
        self.cancel.cancel();
    }
}

#[derive(Default)]
pub(super) struct Solves {
    request: Request,
    running: Vec<Running>,
    latest: JobId,
}

/// An answer that counts.
pub(super) struct Accepted {
    pub subject: Subject,
    pub solve_time: f64,
}

impl Solves {
    /// How many jobs have been started.
    pub fn count(&self) -> u64 {
        self.latest.0
    }

    pub fn is_running(&self) -> bool {
        !self.running.is_empty()
    }

    pub fn is_answered(&self) -> bool {
        matches!(self.request, Request::Answered)
    }

    fn wait(&self) -> Option<Wait> {
        match self.request {
            Request::Answered => None,
            Request::Queued(wait) | Request::Solving(_, wait) => Some(wait),
        }
    }

    pub fn need(&self) -> Option<Need> {
        self.wait().map(|wait| wait.need)
    }

    /// The uptime since which a replacement is owed.
    pub fn owed_since(&self) -> Option<f64> {
        self.wait().filter(|wait| wait.need == Need::Replacement).map(|wait| wait.since)
    }

    /// The problem has changed.
    pub fn request(&mut self, uptime: f64, need: Need) {
        let wait = self.wait().filter(|wait| wait.need >= need);
        self.request = Request::Queued(wait.unwrap_or(Wait { since: uptime, discarded: 0, need }));
    }

    /// The held plan has been replaced.
    pub fn replace_plan(&mut self) {
        for job in self.running.iter_mut().filter(|job| job.subject == Subject::HeldPlan) {
            job.subject = Subject::EarlierPlan;
        }
    }

    /// The problem has been answered without a solve, so no running job matters.
    pub fn settle(&mut self) {
        self.request = Request::Answered;
        self.running.iter_mut().for_each(Running::give_up);
    }

    pub fn can_start(&self) -> bool {
        matches!(self.request, Request::Queued(_)) && self.running.len() < MAX_JOBS
    }

    /// Notes that a job starts, which `cancel` can end.
    pub fn start(&mut self, uptime: f64, cancel: Cancel) -> JobId {
        self.latest.0 += 1;
        let job_id = self.latest;
        if let Some(mut wait) = self.wait() {
            let mut may_spare = wait.discarded >= DISCARDS_BEFORE_SPARING;
            for job in &mut self.running {
                if job.subject == Subject::Nothing {
                    // It may be finding the reason for a refusal, which an improvement leaves standing.
                    if wait.need == Need::Replacement {
                        job.give_up();
                    }
                } else if may_spare {
                    may_spare = false;
                } else {
                    job.give_up();
                    wait.discarded += 1;
                }
            }
            self.request = Request::Solving(job_id, wait);
        }
        self.running.push(Running { job_id, subject: Subject::HeldPlan, since: uptime, cancel });
        job_id
    }

    /// Notes that a job which was only to improve on what stands has found nothing. What stands may be
    /// a refusal whose reason is still being sought, so no other job is ended.
    pub fn dismiss(&mut self, job_id: JobId) -> bool {
        self.running.retain(|job| job.job_id != job_id);
        let was_wanted = matches!(self.request, Request::Solving(wanted, _) if wanted == job_id);
        if was_wanted {
            self.request = Request::Answered;
        }
        was_wanted
    }

    /// When a job started, if it is running.
    pub fn started(&self, job_id: JobId) -> Option<f64> {
        self.running.iter().find(|job| job.job_id == job_id).map(|job| job.since)
    }

    /// Takes a job's answer if it counts. A job that fails says so at once, and has not `ended`
    /// until it has also found the reason.
    pub fn accept(&mut self, job_id: JobId, ended: bool, uptime: f64) -> Option<Accepted> {
        let index = self.running.iter().position(|job| job.job_id == job_id)?;
        let Running { subject, since, .. } = self.running[index];
        if ended {
            self.running.remove(index);
        }
        let starved = |wait: Wait| {
            uptime - wait.since > PATIENCE / 2.0 && wait.discarded >= DISCARDS_BEFORE_SPARING
        };
        match &mut self.request {
            Request::Answered => return None,
            Request::Solving(wanted, _) if *wanted == job_id => self.request = Request::Answered,
            Request::Queued(wait) | Request::Solving(_, wait) => {
                if subject == Subject::Nothing || !starved(*wait) {
                    wait.discarded += usize::from(ended && subject != Subject::Nothing);
                    return None;
                }
                wait.since = uptime;
            }
        }
        for job in self.running.iter_mut().filter(|job| job.job_id <= job_id) {
            if job.job_id == job_id { job.subject = Subject::Nothing } else { job.give_up() }
        }
        Some(Accepted { subject, solve_time: uptime - since })
    }
}
