//! Where on Earth x = y = 0 is.
//!
//! An autopilot moves its home when it arms, and the robot's frame does not move with it. So where
//! home is the origin, it is so only until the first take-off, and stays where it was then.

use super::messages::Place;
use crate::model::home::Home;

pub(super) struct Origin {
    given: Option<[f64; 2]>,
    frame: Option<Home>,
    is_fixed: bool,
}

impl Origin {
    pub fn new(given: Option<[f64; 2]>) -> Self {
        Self { given, frame: None, is_fixed: false }
    }

    pub fn frame(&self) -> Option<&Home> {
        self.frame.as_ref()
    }

    pub fn follow(&mut self, home: Place, is_airborne: bool) -> Result<(), String> {
        if !self.is_fixed {
            self.frame = Some(Home::new(self.given.unwrap_or(home.degrees), home.altitude)?);
            self.is_fixed = is_airborne;
        }
        Ok(())
    }
}
