//! Filling the speed and the flows where a log has no value for them.

use std::ops::Range;

use super::merge::Merged;
use super::samples::Tag;

/// Between the good values on either side of a bad one.
const LONGEST_GAP_S: f64 = 300.0;

/// Each run of NaN.
fn gaps(values: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    let runs = values.chunk_by(|a, b| a.is_nan() == b.is_nan());
    runs.filter_map(move |run| {
        end += run.len();
        run[0].is_nan().then(|| end - run.len()..end)
    })
}

/// Whether blanks in a table are only times at which other tags were sampled: one tag seldom has two
/// rows in a row, or most rows lack some tag, and not always the same.
pub(super) fn looks_staggered(required: &[&Tag]) -> bool {
    let has_blank =
        |tag: &Tag, gap: &Range<usize>| gap.clone().any(|row| tag.bad.binary_search(&row).is_err());
    let is_sparse = |tag: &&Tag| {
        let samples = tag.values.iter().filter(|value| !value.is_nan()).count();
        let blanks = gaps(&tag.values).filter(|gap| has_blank(tag, gap)).count();
        2 * blanks >= samples || (blanks > 1 && 2 * samples < tag.values.len())
    };
    let rows = 0..required[0].values.len();
    let lacking = |row: usize| {
        required
            .iter()
            .filter(|tag| tag.values[row].is_nan())
            .count()
    };
    let is_left_out = |tag: &&&Tag| {
        rows.clone()
            .any(|row| tag.values[row].is_nan() && lacking(row) < required.len())
    };
    let takes_turns = || required.iter().filter(is_left_out).count() > 1;
    required.iter().any(is_sparse)
        || (2 * rows.clone().filter(|&row| lacking(row) > 0).count() > rows.len() && takes_turns())
}

/// Among blanks that are only a tag's own pace, an outage looks the same. So one far longer is named.
pub(super) fn outage(time_s: &[f64], tag: &Tag) -> Option<String> {
    let sampled_s = Vec::from_iter(
        time_s
            .iter()
            .zip(&tag.values)
            .filter(|(_, value)| !value.is_nan())
            .map(|(&time_s, _)| time_s),
    );
    let mut steps_s = Vec::from_iter(sampled_s.windows(2).map(|pair| pair[1] - pair[0]));
    steps_s.sort_by(f64::total_cmp);
    let (usual_s, longest_s) = (steps_s.get(steps_s.len() / 2)?, steps_s.last()?);
    (*longest_s > LONGEST_GAP_S.max(5.0 * usual_s)).then(|| {
        format!(
            "{} has no sample for {:.0} min at one point, far longer than usual",
            tag.heading,
            longest_s / 60.0
        )
    })
}

/// Linear between the values on either side, and level at the ends. Gives a warning if a cell was
/// bad, which in a staggered log a blank is not.
pub(super) fn bridge(
    log: &Merged,
    tag: &mut Tag,
    is_staggered: bool,
) -> Result<Option<String>, String> {
    let (time_s, heading, mut bridged) = (&log.time_s, &tag.heading, Vec::new());
    for gap in Vec::from_iter(gaps(&tag.values)) {
        let (before, after) = (
            gap.start.checked_sub(1),
            Some(gap.end).filter(|&end| end < time_s.len()),
        );
        let bad = tag.bad[tag.bad.partition_point(|&row| row < gap.start)..]
            .first()
            .filter(|row| gap.contains(row));
        let said = match bad {
            Some(_) => format!("bad cells such as {}", tag.first_bad),
            None => "empty cells".into(),
        };
        let row = log.rows[*bad.unwrap_or(&gap.start)];
        let Some([from, to]) = before
            .or(after)
            .zip(after.or(before))
            .map(<[usize; 2]>::from)
        else {
            return Err(format!(
                "row {row}, column {heading}: it has no number at all, only {said}"
            ));
        };
        if bad.is_some() || !is_staggered {
            let span_s = time_s[after.unwrap_or(gap.end - 1)] - time_s[before.unwrap_or(0)];
            if span_s > LONGEST_GAP_S + 1e-3 {
                return Err(format!(
                    "row {row}, column {heading}: {said} leave {:.1} min without a number, and the most that is bridged is {}; fill them, or split the log there",
                    span_s / 60.0,
                    LONGEST_GAP_S / 60.0
                ));
            }
            bridged.push(row);
        }
        for index in gap {
            let share = if from == to {
                0.0
            } else {
                (time_s[index] - time_s[from]) / (time_s[to] - time_s[from])
            };
            tag.values[index] = tag.values[from] + share * (tag.values[to] - tag.values[from]);
        }
    }
    Ok(bridged.first().map(|row| {
        let more = match bridged.len() {
            1 => String::new(),
            count => format!(", and in {} more gaps", count - 1),
        };
        format!("{heading} has no number in row {row}{more}; it is bridged from the rows around")
    }))
}

/// A switch stays as it is between its samples.
pub(super) fn hold(tag: &mut Tag) {
    for gap in Vec::from_iter(gaps(&tag.values)) {
        let known = tag
            .values
            .get(gap.start.checked_sub(1).unwrap_or(gap.end))
            .copied();
        for index in gap.filter(|row| tag.bad.binary_search(row).is_err()) {
            tag.values[index] = known.unwrap_or(f64::NAN);
        }
    }
}
