//! Plant logs: named columns of numbers against time.

mod clock;
mod gaps;
mod interpretation;
mod merge;
mod options;
mod order;
mod quality;
mod query;
mod samples;
mod sides;
mod tall;
#[cfg(test)]
mod tests;
mod time;
mod units;
mod wanted;
mod wide;

pub use interpretation::DateOrder;
pub use options::LogOptions;
pub(crate) use units::Dimension;
pub(super) use units::Unit;
pub(super) use wanted::LogCell;
pub(crate) use wanted::Wanted;

use std::path::Path;

use super::table::MAX_ROWS;
use super::{InputError, foreign, quoted, quoted_list};
use interpretation::TimeKind;
use options::said_of;
use query::LogQuery;
use samples::Samples;
use tall::Tall;
use time::{DATE, TIME};
use wide::Wide;

/// A switch, which may be in words.
pub(crate) const POURING: &str = "pouring";
/// Rows times tags, once tags with their own times share one list of them.
const MAX_VALUES: usize = 200_000_000;

/// A log's columns, in the order asked for.
#[derive(Debug)]
pub(crate) struct LogColumns {
    /// Rises strictly. Clock timestamps count from the first row.
    pub time_s: Vec<f64>,
    /// Each entry's row in the file.
    pub rows: Vec<usize>,
    /// With no gaps.
    pub required: Vec<Vec<f64>>,
    /// `None` where the log has no such column. NaN marks a gap.
    pub optional: Vec<Option<Vec<f64>>>,
    pub warnings: Vec<String>,
}

/// Reads a log's time and these columns, of which the speed comes first.
pub(crate) fn read_log(
    path: &Path,
    required: &[Wanted],
    optional: &[Wanted],
    options: &LogOptions,
) -> Result<LogColumns, InputError> {
    let ask = LogQuery {
        wanted: &[required, optional].concat(),
        required: required.len(),
        options,
    };
    let names = || ask.wanted.iter().map(|wanted| wanted.name).chain([TIME]);
    let columns = names().chain([DATE, tall::TAG[0], tall::VALUE[0]]);
    check_names(&options.columns, columns.collect(), "THEIRS")
        .map_err(|message| InputError::new("--column", message))?;
    check_names(&options.units, names().collect(), "UNIT")
        .map_err(|message| InputError::new("--unit", message))?;
    let mut log = read(path, &ask).map_err(|problem| {
        let message = foreign::refusal(path, problem, "the time, the speed and the flows");
        InputError::new(path.display(), message)
    })?;
    for warning in &mut log.warnings {
        *warning = format!("{}: {warning}", path.display());
    }
    Ok(log)
}

fn check_names(pairs: &[(String, String)], known: Vec<&str>, what: &str) -> Result<(), String> {
    for (index, (ours, _)) in pairs.iter().enumerate() {
        if !known.contains(&ours.as_str()) {
            return Err(format!(
                "{} is not one of our columns, which are {}; write OURS={what}",
                quoted(ours),
                quoted_list(known)
            ));
        }
        if said_of(&pairs[..index], ours).is_some() {
            return Err(format!("{} is given twice", quoted(ours)));
        }
    }
    Ok(())
}

fn read(path: &Path, ask: &LogQuery) -> Result<LogColumns, String> {
    let mut warnings = Vec::new();
    let Samples {
        times,
        mut groups,
        is_staggered,
    } = match Wide::open(path, ask) {
        Ok(wide) => wide.read(ask, &mut warnings)?,
        Err(problem) => Tall::open(path, ask)?
            .ok_or(problem)?
            .read(ask, &mut warnings)?,
    };
    groups.retain(|group| !group.rows.is_empty() || group.tags[0].wanted < ask.required);
    if let Some(empty) = groups.iter().find(|group| group.rows.is_empty()) {
        return Err(format!("column {} has no rows", empty.tags[0].heading));
    }
    let heading = times.heading.clone();
    let times = times.finish(&mut warnings)?;
    if is_staggered && times.readings[0].seconds.len() * groups.len() > MAX_VALUES {
        return Err(format!(
            "its tags and times make more than {MAX_VALUES} values, the limit; split it"
        ));
    }
    let ordered = order::order(&times, &heading, &groups, &mut warnings)?;
    let mut log = merge::merge(groups, ordered, &mut warnings);
    if matches!(
        times.kind,
        TimeKind::Wrapping(_)
            | TimeKind::Dated {
                is_reported_as_is: false
            }
    ) {
        // Rounding to microseconds gives the very numbers that a `time_s` column would.
        let first_s = log.time_s[0];
        log.time_s
            .iter_mut()
            .for_each(|time_s| *time_s = ((*time_s - first_s) * 1e6).round() / 1e6);
    }
    if let Some(before) = log.time_s.windows(2).position(|pair| pair[1] <= pair[0]) {
        return Err(format!(
            "row {}, column {heading}: the time is under a microsecond from another",
            log.rows[before + 1]
        ));
    }

    let mut tags = std::mem::take(&mut log.tags);
    tags.sort_by_key(|tag| tag.wanted);
    let has_gaps = tags[..ask.required]
        .iter()
        .any(|tag| tag.values.iter().any(|value| value.is_nan()));
    let looks_staggered =
        !is_staggered && has_gaps && gaps::looks_staggered(&Vec::from_iter(&tags[..ask.required]));
    if looks_staggered {
        warnings.push("many cells of the speed or the flows are empty; each tag is taken as linear between its own samples".into());
    }
    let (mut required, mut optional) = (Vec::new(), vec![None; ask.wanted.len() - ask.required]);
    for mut tag in tags {
        let Some(index) = tag.wanted.checked_sub(ask.required) else {
            warnings.extend(
                looks_staggered
                    .then(|| gaps::outage(&log.time_s, &tag))
                    .flatten(),
            );
            warnings.extend(gaps::bridge(
                &log,
                &mut tag,
                is_staggered || looks_staggered,
            )?);
            required.push(tag.values);
            continue;
        };
        if ask.wanted[tag.wanted].dimension == Dimension::Switch
            && (is_staggered || looks_staggered)
        {
            gaps::hold(&mut tag);
        }
        optional[index] = Some(tag.values);
    }
    Ok(LogColumns {
        time_s: log.time_s,
        rows: log.rows,
        required,
        optional,
        warnings,
    })
}
