//! How far a long read has come, on one line of a terminal that is wiped afterwards.

use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A read that ends sooner than this shows nothing, and the line changes no more often.
const INTERVAL: Duration = Duration::from_millis(250);
/// A file of this many bytes is long from the start.
const LARGE: u64 = 64 << 20;

static SHOWN: AtomicBool = AtomicBool::new(false);

/// Lets reads show their progress from now on, if standard error is a terminal. A library does not.
pub(crate) fn show() {
    SHOWN.store(stderr().is_terminal(), Ordering::Relaxed);
}

pub(super) struct ReadProgress {
    /// The size of the whole in bytes, or zero if it is not known.
    total: u64,
    /// When to draw next. `None` if nobody is watching.
    due: Option<Instant>,
    drawn: bool,
}

impl ReadProgress {
    pub fn new(total: u64) -> Self {
        let wait = if total >= LARGE { Duration::ZERO } else { INTERVAL };
        Self {
            total,
            due: SHOWN.load(Ordering::Relaxed).then(|| Instant::now() + wait),
            drawn: false,
        }
    }

    /// Reports that `done` bytes are read. It looks at the clock, so call it once in many rows.
    pub fn reach(&mut self, done: u64) {
        if self.due.is_none_or(|due| Instant::now() < due) {
            return;
        }
        (self.due, self.drawn) = (Some(Instant::now() + INTERVAL), true);
        match self.total {
            0 => draw(&format!("reading: {} MB", done / 1_000_000)),
            total => {
                let percent = (100.0 * done as f64 / total as f64).min(100.0);
                draw(&format!("reading: {percent:.0} % of {} MB", total.div_ceil(1_000_000)));
            }
        }
    }
}

impl Drop for ReadProgress {
    fn drop(&mut self) {
        if self.drawn {
            draw("");
        }
    }
}

fn draw(line: &str) {
    // A terminal that has gone is no reason to stop reading.
    let _ = write!(stderr(), "\r{line}\x1b[K");
}
