//! The pool's length at each row, from the times at which the slices froze.

use crate::strand::timeline::Timeline;

/// When a slice's centre fell to some enthalpy.
#[derive(Debug, Clone, Copy)]
pub(super) struct Freezing {
    pub label_m: f64,
    /// Or when it left the strand. It is infinite if neither happened before the log ended.
    pub time_s: f64,
    pub beyond_exit: bool,
}

/// The pool ends at the oldest steel that is still liquid, even if younger steel has frozen.
#[derive(Default)]
pub(super) struct PoolTracker {
    /// Per row so far. It is infinite while the pool reaches past the exit.
    pub length_m: Vec<f64>,
    before: Option<Freezing>,
}

impl PoolTracker {
    /// Slices come oldest first. Each settles the rows until its own freezing.
    pub fn add(&mut self, timeline: &Timeline, rows_s: &[f64], own: Freezing) {
        let before = self.before.replace(own).unwrap_or(Freezing {
            time_s: f64::MIN,
            ..own
        });
        let length_m = |&time_s: &f64| {
            let share = (time_s - before.time_s) / (own.time_s - before.time_s);
            let end_m = before.label_m + share * (own.label_m - before.label_m);
            if own.beyond_exit {
                f64::INFINITY
            } else {
                (timeline.cast_m(time_s) - end_m).max(0.0)
            }
        };
        let rows_s = rows_s[self.length_m.len()..]
            .iter()
            .take_while(|&&time_s| time_s < own.time_s);
        self.length_m.extend(rows_s.map(length_m));
    }
}
