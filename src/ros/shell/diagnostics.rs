//! The node's status on `/diagnostics`: once a second, and at once when it changes.

use std::collections::BTreeSet;
use std::time::Duration;

use r2r::QosProfile;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus, KeyValue};
use tokio::sync::watch;
use tokio::time::Instant;

use super::endpoints::{Endpoints, LoggedPublisher};
use crate::control::status::{Level, Status};
use crate::ros::convert::header;

pub(in crate::ros) struct Diagnostics {
    publisher: LoggedPublisher<DiagnosticArray>,
    name: String,
    /// The warnings of topics that are published as another type.
    mistypes: watch::Receiver<BTreeSet<String>>,
    last: Option<Status>,
    due: Instant,
}

impl Diagnostics {
    pub(super) fn new(endpoints: &mut Endpoints, name: &str) -> r2r::Result<Self> {
        let publisher = endpoints.publisher("/diagnostics", QosProfile::default())?;
        let mistypes = endpoints.mistypes.subscribe();
        Ok(Self { publisher, name: name.into(), mistypes, last: None, due: Instant::now() })
    }

    /// Completes when the next regular report is due.
    pub async fn due(&self) {
        tokio::time::sleep_until(self.due).await;
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    /// Publishes the status if it has changed or is due, and logs it if it has changed.
    pub fn report(
        &mut self,
        now: Option<i64>,
        status: Status,
        values: impl FnOnce() -> Vec<(&'static str, String)>,
    ) {
        let status =
            self.mistypes.borrow().iter().fold(status, |status, note| status.warning(note));
        if self.last.as_ref() != Some(&status) {
            let (name, message) = (&self.name, &status.message);
            match status.level {
                Level::Ok => tracing::info!("{name}: {message}"),
                Level::Warn => tracing::warn!("{name}: {message}"),
                Level::Error => tracing::error!("{name}: {message}"),
            }
        } else if !self.is_due() {
            return;
        }
        let pair = |(key, value): (&str, String)| KeyValue { key: key.into(), value };
        let entry = DiagnosticStatus {
            level: status.level as u8,
            name: self.name.clone(),
            message: status.message.clone(),
            hardware_id: "tethered_pursuer".into(),
            values: [("state", status.state.into())]
                .into_iter()
                .chain(values())
                .map(pair)
                .collect(),
        };
        self.publisher
            .send(&DiagnosticArray { header: header(now.unwrap_or(0), ""), status: vec![entry] });
        (self.last, self.due) = (Some(status), Instant::now() + Duration::from_secs(1));
    }
}
