//! What a node says of itself.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Ok,
    Warn,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Status {
    pub level: Level,
    /// One word, for programs.
    pub state: &'static str,
    pub message: String,
}

impl Status {
    pub fn new(level: Level, state: &'static str, message: impl Into<String>) -> Self {
        Self { level, state, message: message.into() }
    }

    pub fn no_clock() -> Self {
        Self::new(Level::Warn, "no_clock", "waiting for /clock to start")
    }

    /// The status with a warning added.
    pub fn warning(self, note: &str) -> Self {
        Self {
            level: self.level.max(Level::Warn),
            message: format!("{}; {note}", self.message),
            ..self
        }
    }
}

/// The states in which a managed node rests. Only an active one drives anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Lifecycle {
    Unconfigured,
    Inactive,
    #[default]
    Active,
    Finalized,
}

impl Lifecycle {
    pub fn at_start(autostart: bool) -> Self {
        if autostart { Self::Active } else { Self::Unconfigured }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Unconfigured => "unconfigured",
            Self::Inactive => "inactive",
            Self::Active => "active",
            Self::Finalized => "finalized",
        }
    }

    /// The status of a node that is not active.
    pub fn status(self) -> Option<Status> {
        (self != Self::Active).then(|| {
            Status::new(Level::Warn, self.label(), format!("the node is {}", self.label()))
        })
    }
}
