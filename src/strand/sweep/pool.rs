//! The pool's length at each row, from the times at which the slices froze.

use std::ops::RangeInclusive;

use crate::strand::timeline::Timeline;

/// When a slice's centre fell to some enthalpy.
#[derive(Debug, Clone, Copy)]
pub(super) struct Freezing {
    pub coordinate_m: f64,
    /// Or when it left the strand. It is infinite if neither happened before the log ended.
    pub time_s: f64,
    pub beyond_exit: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct PoolRow {
    /// It is infinite while the pool reaches past the exit, and NaN if there is none.
    pub length_m: f64,
    /// Whether it ends only because the strand does.
    pub ends_at_head: bool,
}

const NONE: PoolRow = PoolRow {
    length_m: f64::NAN,
    ends_at_head: false,
};

/// The pool ends at the oldest steel that is still liquid, even if younger steel has frozen.
#[derive(Default, Clone)]
pub(super) struct PoolTracker {
    /// So far.
    rows: Vec<PoolRow>,
    before: Option<Freezing>,
    /// The coordinates at the ends of the present cast.
    ends_m: [f64; 2],
}

impl PoolTracker {
    pub fn start_cast(
        &mut self,
        timeline: &Timeline,
        rows_s: &[f64],
        coordinates: RangeInclusive<f64>,
    ) {
        (self.before, self.ends_m) = (None, [*coordinates.start(), *coordinates.end()]);
        self.settle(rows_s, |time_s| {
            (timeline.cast_m(time_s) < *coordinates.start()).then_some(NONE)
        });
    }

    /// Slices come oldest first. Each settles the rows until its own freezing.
    pub fn add(&mut self, timeline: &Timeline, rows_s: &[f64], freezing: Freezing) {
        let before = self.before.replace(freezing).unwrap_or(Freezing {
            time_s: f64::MIN,
            ..freezing
        });
        let ends_at_head = freezing.coordinate_m == self.ends_m[0];
        self.settle(rows_s, |time_s| {
            let share = (time_s - before.time_s) / (freezing.time_s - before.time_s);
            let end_m = before.coordinate_m + share * (freezing.coordinate_m - before.coordinate_m);
            let length_m = match freezing.beyond_exit && !ends_at_head {
                true => f64::INFINITY,
                false => (timeline.cast_m(time_s) - end_m).max(0.0),
            };
            (time_s < freezing.time_s).then_some(PoolRow {
                length_m,
                ends_at_head,
            })
        });
    }

    /// A strand that has frozen right up to the meniscus has a pool of no length, until its tail leaves.
    pub fn end_cast(&mut self, timeline: &Timeline, rows_s: &[f64]) {
        let tail_m = self.ends_m[1];
        self.settle(rows_s, |time_s| {
            (timeline.cast_m(time_s) <= tail_m).then_some(PoolRow {
                length_m: 0.0,
                ..NONE
            })
        });
    }

    pub fn rows(mut self, count: usize, strand_m: f64) -> Vec<PoolRow> {
        self.rows.resize(count, NONE);
        let beyond = self.rows.iter_mut().filter(|row| row.length_m > strand_m);
        beyond.for_each(|row| row.length_m = f64::INFINITY);
        self.rows
    }

    /// Takes the next rows, for as long as `row` has one for their time.
    fn settle(&mut self, rows_s: &[f64], row: impl Fn(f64) -> Option<PoolRow>) {
        self.rows
            .extend(rows_s[self.rows.len()..].iter().copied().map_while(row));
    }
}
