//! Shows on a terminal what long work is being done, and for how long.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Work that ends sooner shows nothing. The line is written again as often.
const PERIOD: Duration = Duration::from_millis(500);
/// Goes to the start of the line and clears it.
const CLEAR: &str = "\r\x1b[K";

/// The result of `work`. It is given a function to call once it knows that the answer is a refusal.
pub(super) fn during<T>(task: &str, work: impl FnOnce(&dyn Fn()) -> T) -> T {
    if io::stderr().is_terminal() { shown(io::stderr(), task, work) } else { work(&|| {}) }
}

fn shown<T>(mut out: impl Write + Send, task: &str, work: impl FnOnce(&dyn Fn()) -> T) -> T {
    let (refused, news) = mpsc::channel();
    let show = move || {
        let (began, mut task, mut is_shown) = (Instant::now(), task, false);
        loop {
            match news.recv_timeout(PERIOD) {
                Ok(()) => task = "refused; looking for what would work",
                Err(RecvTimeoutError::Timeout) => {
                    let seconds = began.elapsed().as_secs_f64();
                    is_shown |= write!(out, "{CLEAR}{task} ({seconds:.1} s)").is_ok();
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        if is_shown {
            let _ = write!(out, "{CLEAR}");
        }
    };
    std::thread::scope(move |scope| {
        // With no thread to be had, the work goes on unseen.
        let _ = std::thread::Builder::new().spawn_scoped(scope, show);
        work(&move || {
            let _ = refused.send(());
        })
    })
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Read};

    use super::*;

    #[test]
    fn long_work_is_named_and_so_is_a_refusal_and_the_line_is_then_cleared() -> io::Result<()> {
        let (reader, writer) = io::pipe()?;
        let (mut reader, mut seen) = (BufReader::new(reader), Vec::new());
        shown(writer, "planning", |refused| {
            reader.read_until(b')', &mut seen)?;
            refused();
            reader.skip_until(b';').and_then(|_| reader.read_until(b')', &mut seen))
        })?;
        reader.read_to_end(&mut seen)?;
        let seen = String::from_utf8_lossy(&seen);
        assert!(seen.starts_with("\r\x1b[Kplanning (") && seen.ends_with(CLEAR), "{seen:?}");
        assert!(seen.contains("looking for what would work"), "{seen:?}");
        Ok(())
    }
}
