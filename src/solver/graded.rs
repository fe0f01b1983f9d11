//! Time steps that are short near the moments where the robot changes speed, and long between.

/// A step at distance d from the nearer end of its span lasts at most `first` + `growth` · d.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grading {
    pub first: f64,
    pub growth: f64,
}

impl Grading {
    /// Appends the ends of the steps that cover the span from `from` to `to`; the last is `to`.
    pub fn divide(&self, from: f64, to: f64, times: &mut Vec<f64>) {
        if to - from > self.first {
            let (begin, half) = (times.len(), (to - from) / 2.0);
            let mut offset = 0.0;
            while offset < half {
                offset += self.first + self.growth * offset;
                times.push(offset);
            }
            let scale = half / offset;
            for index in (begin..times.len()).rev() {
                let offset = times[index] * scale;
                times[index] = from + offset;
                if index + 1 < times.len() {
                    times.push(to - offset);
                }
            }
        }
        times.push(to);
    }
}
