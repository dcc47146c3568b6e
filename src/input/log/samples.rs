//! What a log holds before its rows are put in order, whatever its layout.

use super::time::TimeCells;
use super::wanted::LogCell;
use crate::input::quoted;

pub(super) struct Samples {
    /// Every timestamp that was read, in the file's order.
    pub times: TimeCells,
    pub groups: Vec<Group>,
    /// Whether each tag has timestamps of its own.
    pub is_staggered: bool,
}

/// The tags that share their timestamps: all of them, or one.
#[derive(Default)]
pub(super) struct Group {
    /// Per sample, its place among the times, and its row in the file.
    pub stamps: Vec<u32>,
    pub rows: Vec<u32>,
    pub tags: Vec<Tag>,
}

pub(super) struct Tag {
    /// Among the columns that are wanted.
    pub wanted: usize,
    /// As the file has it, in quotes.
    pub heading: String,
    /// Per sample. NaN is a gap.
    pub values: Vec<f64>,
    /// The samples that are gaps but not blank.
    pub bad: Vec<usize>,
    /// What the first of those says.
    pub first_bad: String,
}

impl Group {
    #[inline]
    pub fn push(&mut self, stamp: u32, row: usize) {
        self.stamps.push(stamp);
        self.rows.push(row as u32);
    }
}

impl Tag {
    pub fn new(wanted: usize, heading: &str) -> Self {
        Self {
            wanted,
            heading: quoted(heading),
            values: Vec::new(),
            bad: Vec::new(),
            first_bad: String::new(),
        }
    }

    /// Makes these samples bad ones.
    pub fn spoil(&mut self, samples: impl Iterator<Item = usize>, why: &str) {
        if self.bad.is_empty() {
            self.first_bad = quoted(why);
        }
        for sample in samples {
            self.values[sample] = f64::NAN;
            self.bad.push(sample);
        }
        self.bad.sort_unstable();
    }

    #[inline]
    pub fn push(&mut self, cell: LogCell, text: &str) {
        if let LogCell::Bad = cell {
            if self.bad.is_empty() {
                self.first_bad = quoted(text);
            }
            self.bad.push(self.values.len());
        }
        self.values.push(if let LogCell::Value(value) = cell {
            value
        } else {
            f64::NAN
        });
    }
}
