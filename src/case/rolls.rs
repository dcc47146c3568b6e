//! The rolls that support the strand, and the segments that hold them.

use std::ops::RangeInclusive;

use super::bow::Bow;
use super::file::{CaseFile, RollsTable, SegmentTable};
use super::roll_table::{self, RollTable};
use super::rules::{self, NamedTable, Names, RuleError};
use super::{Speeds, Strand};
use crate::input::Reach;
use crate::quantity::RollGap;

const MAX_SEGMENTS: usize = 100;
const MAX_ROLLS: usize = 1000;
const SHORTEST_GAP_M: f64 = 1e-3;

/// Both lists are in order along the strand, and are empty if the case has no rolls.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rolls {
    /// Each ends at a roll, and the first starts at the mould's end.
    pub gaps: Vec<RollGap>,
    pub segments: Vec<RollSegment>,
}

/// A frame of rolls.
#[derive(Debug, Clone)]
pub(crate) struct RollSegment {
    pub name: String,
    pub start_m: f64,
    pub end_m: f64,
}

impl Rolls {
    pub(super) fn new(
        file: &CaseFile,
        strand: &Strand,
        bow: Bow,
        speeds: Speeds,
        reach: &Reach,
    ) -> Result<Self, RuleError> {
        let mould_end_m = file.mould.end_m;
        let mut segments = segments(&file.segment, mould_end_m, strand)?;
        let positions_m = match &file.rolls {
            None => evenly_spaced(&file.segment, &segments)?,
            Some(rolls) => {
                let listed = listed(rolls, mould_end_m, strand, reach)?;
                check_no_second_list(&file.segment, &listed)?;
                segments.extend(segments_of(&listed, mould_end_m)?);
                listed.positions_m
            }
        };
        rules::at_most("rolls", positions_m.len(), MAX_ROLLS)?;
        let starts_m = [mould_end_m].into_iter().chain(positions_m.iter().copied());
        let gap = |(from_m, &to_m): (f64, &f64)| RollGap {
            from_m,
            to_m,
            head_m: bow.point(from_m.midpoint(to_m)).head_m,
            curvature_change_per_m: bow.curvature_per_m(to_m) - bow.curvature_per_m(from_m),
            half_thickness_m: strand.shape.half_thickness_m(),
            slowest_m_per_min: speeds.min_m_per_min,
        };
        Ok(Self {
            gaps: starts_m.zip(&positions_m).map(gap).collect(),
            segments,
        })
    }

    pub fn last_m(&self) -> Option<f64> {
        self.gaps.last().map(|gap| gap.to_m)
    }

    /// The gaps that reach into a stretch.
    pub fn gaps_over(&self, from_m: f64, to_m: f64) -> &[RollGap] {
        let later = &self.gaps[self.gaps.partition_point(|gap| gap.to_m <= from_m + 1e-9)..];
        &later[..later.partition_point(|gap| gap.from_m < to_m - 1e-9)]
    }

    /// The names of the segments that reach into a stretch.
    pub fn segments_over(&self, stretch_m: RangeInclusive<f64>) -> Vec<String> {
        let reaches = |segment: &&RollSegment| {
            segment.start_m < *stretch_m.end() && segment.end_m >= *stretch_m.start()
        };
        let segments = self.segments.iter().filter(reaches);
        segments.map(|segment| segment.name.clone()).collect()
    }
}

fn segments(
    files: &[SegmentTable],
    mould_end_m: f64,
    strand: &Strand,
) -> Result<Vec<RollSegment>, RuleError> {
    rules::at_most("segments", files.len(), MAX_SEGMENTS)?;
    let (mut segments, mut names) = (Vec::<RollSegment>::new(), Names::default());
    for file in files {
        let table = names.claim("segment", &file.name)?;
        let start_m = segments.last().map_or(mould_end_m, |before| before.end_m);
        let end_m = table.position("end_m", file.end_m, strand.length_m)?;
        if end_m <= start_m {
            let rule = format!(
                "it must lie beyond {start_m} m, where the mould or the segment before it ends; list segments in order"
            );
            return Err(table.broken("end_m", end_m, rule));
        }
        segments.push(RollSegment {
            name: file.name.clone(),
            start_m,
            end_m,
        });
    }
    Ok(segments)
}

/// The position of each roll, from the count in each segment.
fn evenly_spaced(files: &[SegmentTable], segments: &[RollSegment]) -> Result<Vec<f64>, RuleError> {
    let mut positions_m = Vec::new();
    for (file, segment) in files.iter().zip(segments) {
        let table = NamedTable::named("segment", &file.name);
        let count = table.required("rolls", file.rolls, 1.0..=MAX_ROLLS as f64)?;
        let gap_m = (segment.end_m - segment.start_m) / count;
        if count.fract() != 0.0 {
            return Err(table.broken(
                "rolls",
                count,
                "it counts the rolls on one side, so it must be a whole number",
            ));
        }
        if gap_m < SHORTEST_GAP_M {
            return Err(table.broken("rolls", count, "they would be less than 1 mm apart"));
        }
        positions_m.extend(
            (0..count as u32)
                .rev()
                .map(|to_go| segment.end_m - f64::from(to_go) * gap_m),
        );
    }
    Ok(positions_m)
}

/// With positions from the meniscus.
fn listed(
    file: &RollsTable,
    mould_end_m: f64,
    strand: &Strand,
    reach: &Reach,
) -> Result<RollTable, RuleError> {
    let table = NamedTable::plain("rolls");
    let (key, mut listed) = match (&file.at_m, &file.table_file) {
        (Some(at_m), None) if !at_m.is_empty() => {
            let positions_m = at_m.clone();
            (
                "at_m",
                RollTable {
                    positions_m,
                    segments: Vec::new(),
                },
            )
        }
        (None, Some(name)) => {
            let read = reach
                .find(name)
                .and_then(|path| roll_table::read(&path).map_err(|error| error.to_string()));
            (
                "table_file",
                read.map_err(|message| table.problem(format!("`table_file`: {message}")))?,
            )
        }
        _ => {
            return Err(
                table.problem("give either `at_m`, with at least one position, or `table_file`")
            );
        }
    };
    let meniscus_m = table.within("meniscus_m", file.meniscus_m.unwrap_or(0.0), -200.0..=200.0)?;
    let mut before_m = mould_end_m;
    for (number, at_m) in (1..).zip(&mut listed.positions_m) {
        // Rounding to nanometres undoes the binary error of the shift.
        *at_m = (1e9 * (*at_m - meniscus_m)).round() / 1e9;
        let rule = if !(..=strand.length_m).contains(at_m) {
            format!(
                "it must lie on the strand, which ends at {} m; check the unit",
                strand.length_m
            )
        } else if *at_m < before_m + SHORTEST_GAP_M {
            format!(
                "it must lie beyond {before_m} m, where the mould ends or the roll before it is; list the rolls of one side, in order"
            )
        } else {
            before_m = *at_m;
            continue;
        };
        return Err(table.problem(format!(
            "`{key}` has roll {number} at {at_m} m from the meniscus, but {rule}"
        )));
    }
    Ok(listed)
}

fn check_no_second_list(files: &[SegmentTable], listed: &RollTable) -> Result<(), RuleError> {
    for file in files {
        let table = NamedTable::named("segment", &file.name);
        table.without(
            &[("rolls", file.rolls.is_some())],
            "cannot go with [rolls], which lists them",
        )?;
        if !listed.segments.is_empty() {
            return Err(table.problem("the table of rolls names the segments already"));
        }
    }
    Ok(())
}

/// Each ends at the last roll that has its name.
fn segments_of(listed: &RollTable, mould_end_m: f64) -> Result<Vec<RollSegment>, RuleError> {
    let (mut segments, mut names) = (Vec::<RollSegment>::new(), Names::default());
    for (name, &end_m) in listed.segments.iter().zip(&listed.positions_m) {
        match segments.last_mut() {
            // A drawing names a segment once, at its first roll.
            Some(last) if last.name.to_lowercase() == name.to_lowercase() || name.is_empty() => {
                last.end_m = end_m
            }
            last => {
                let start_m = last.map_or(mould_end_m, |before| before.end_m);
                let in_table = |error: RuleError| {
                    NamedTable::plain("rolls").problem(format!("`table_file`: {}", error.0))
                };
                names.claim("segment", name).map_err(in_table)?;
                segments.push(RollSegment {
                    name: name.clone(),
                    start_m,
                    end_m,
                });
            }
        }
    }
    Ok(segments)
}
