//! Putting a log's rows in order of time, where that is safe.

use super::clock::DAY_S;
use super::interpretation::{DateOrder, Interpretation, TimeKind, Times};
use super::samples::Group;

/// A row may be this late, or two usual steps if that is more.
const SLIGHTLY_S: f64 = 300.0;
const HOUR_S: f64 = 3600.0;
/// Clocks are put back before this time of day.
const NIGHT_ENDS_S: f64 = 4.0 * HOUR_S;
/// If over this share of the rows differ from another at their time, the clock is too coarse.
const MOST_CLASHES: f64 = 0.25;

/// One group's samples in order.
pub(super) struct Ordered {
    pub time_s: Vec<f64>,
    /// Where each was in the group. `None` if they are as they were.
    pub samples: Option<Vec<usize>>,
}

/// Chooses among the readings of the dates, and orders each group by it. Times may still repeat.
pub(super) fn order(
    times: &Times,
    heading: &str,
    groups: &[Group],
    warnings: &mut Vec<String>,
) -> Result<Vec<Ordered>, String> {
    let by = |reading: &Interpretation| -> Result<Vec<Ordered>, String> {
        let ordered = |group: &Group| {
            // One tag may have its first sample after a midnight that another has passed.
            let lead_s = reading.seconds[0] - reading.seconds[group.stamps[0] as usize];
            let later_s = match times.kind {
                TimeKind::Wrapping(period_s) => (lead_s / period_s).round() * period_s,
                _ => 0.0,
            };
            let time_s = group
                .stamps
                .iter()
                .map(|&stamp| reading.seconds[stamp as usize] + later_s);
            sorted(time_s.collect(), times.kind, group, groups.len() > 1).map_err(
                |(sample, problem)| {
                    format!(
                        "row {}, column {heading}: the time {problem}",
                        group.rows[sample]
                    )
                },
            )
        };
        groups.iter().map(ordered).collect()
    };
    let (mut fitting, mut refusal) = (Vec::new(), String::new());
    for reading in &times.readings {
        match by(reading) {
            Ok(ordered) => fitting.push((reading.order, ordered)),
            Err(problem) => refusal = problem,
        }
    }
    let is_as_written = |all: &[Ordered]| all.iter().all(|group| group.samples.is_none());
    if fitting.iter().any(|(_, groups)| is_as_written(groups)) {
        fitting.retain(|(_, groups)| is_as_written(groups));
    }
    if fitting.len() > 1 {
        let name = |(order, _): &(Option<DateOrder>, _)| order.map_or("", DateOrder::name);
        let (orders, date) = (
            Vec::from_iter(fitting.iter().map(name)).join(" or "),
            &times.example,
        );
        // Casting does not pause for a month at midnight.
        fitting.retain(|(_, all)| {
            let mut all_s = Vec::from_iter(all.iter().flat_map(|group| &group.time_s));
            all_s.sort_by(|a, b| a.total_cmp(b));
            all_s.windows(2).all(|pair| pair[1] - pair[0] < DAY_S)
        });
        let [only] = &fitting[..] else {
            return Err(format!(
                "dates such as {date} can be read {orders}; say which with --date-order dmy, mdy or ymd"
            ));
        };
        warnings.push(format!(
            "dates such as {date} are read {}, since otherwise the log jumps by weeks at midnight",
            name(only)
        ));
    }
    fitting.pop().map(|(_, ordered)| ordered).ok_or(refusal)
}

/// Fails with the sample that is out of place, and the end of a sentence.
fn sorted(
    mut time_s: Vec<f64>,
    kind: TimeKind,
    group: &Group,
    is_one_tag: bool,
) -> Result<Ordered, (usize, String)> {
    if let TimeKind::Wrapping(period_s) = kind {
        let mut wraps = 0.0;
        for index in 1..time_s.len() {
            wraps +=
                f64::from(time_s[index] + wraps * period_s < time_s[index - 1] - 0.5 * period_s);
            time_s[index] += wraps * period_s;
        }
    }
    let Some(fall) = time_s.windows(2).position(|pair| pair[1] <= pair[0]) else {
        return Ok(Ordered {
            time_s,
            samples: None,
        });
    };
    let is_dated = matches!(kind, TimeKind::Dated { .. });
    if !(is_dated || is_one_tag && time_s.is_sorted()) {
        let problem = "is not later than the one above; time must rise, since rows without dates are not sorted";
        return Err((fall + 1, problem.into()));
    }
    let mut samples = Vec::from_iter(0..time_s.len());
    let count = |is: fn(&[f64]) -> bool| time_s.windows(2).filter(|pair| is(pair)).count();
    if count(|pair| pair[1] < pair[0]) > count(|pair| pair[1] > pair[0]) {
        samples.reverse();
    }
    let arriving = samples.clone();
    samples.sort_by(|&a, &b| time_s[a].total_cmp(&time_s[b]));
    let sorted_s = Vec::from_iter(samples.iter().map(|&sample| time_s[sample]));
    let mut steps_s = Vec::from_iter(
        sorted_s
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|&step_s| step_s > 0.0),
    );
    steps_s.sort_by(f64::total_cmp);
    let step_s = steps_s.get(steps_s.len() / 2).copied().unwrap_or(0.0);

    let (mut repeats, mut clashes, mut twice) =
        (vec![false; samples.len()], Vec::new(), Vec::new());
    for pair in samples
        .windows(2)
        .filter(|pair| time_s[pair[0]] == time_s[pair[1]])
    {
        // NaN is a gap, and differs from nothing.
        let differs = group
            .tags
            .iter()
            .any(|tag| (tag.values[pair[0]] - tag.values[pair[1]]).abs() > 0.0);
        repeats[pair[1]] = !differs;
        clashes.extend(differs.then_some(pair[1]));
        twice.push(pair[1]);
    }
    // Sorted by time, the hour of a clock change has each of its times twice.
    for hour in twice.chunk_by(|&a, &b| time_s[b] - time_s[a] <= 2.0 * step_s) {
        let (from_s, to_s) = (time_s[hour[0]], time_s[hour[hour.len() - 1]]);
        let is_an_hour =
            hour.len() > 1 && (HOUR_S - 2.0 * step_s - 60.0..HOUR_S).contains(&(to_s - from_s));
        if is_dated
            && is_an_hour
            && from_s.rem_euclid(DAY_S) < NIGHT_ENDS_S
            && 2 * twice.len() < samples.len()
        {
            return Err((hour[0], "starts an hour that comes twice; time must rise, so export in UTC if the clocks went back".into()));
        }
    }
    let mut latest_s = f64::NEG_INFINITY;
    for pair in arriving.windows(2) {
        let [before_s, sample_s] = [pair[0], pair[1]].map(|sample| time_s[sample]);
        latest_s = latest_s.max(before_s);
        // Even rows that repeat the hour exactly may be another hour of steady casting.
        let is_clock_change = is_dated
            && ((HOUR_S - 2.0 * step_s - 60.0).max(0.0)..=HOUR_S).contains(&(before_s - sample_s))
            && (before_s > sample_s || step_s == HOUR_S)
            && sample_s.rem_euclid(DAY_S) < NIGHT_ENDS_S;
        if is_clock_change
            || (latest_s - sample_s > SLIGHTLY_S.max(2.0 * step_s) && !repeats[pair[1]])
        {
            let problem = format!(
                "goes back by {:.0} min; time must rise, so sort the rows, and export in UTC if the clocks went back",
                (latest_s - sample_s) / 60.0
            );
            return Err((pair[1], problem));
        }
    }
    if clashes.len() > 2 && clashes.len() as f64 > MOST_CLASHES * samples.len() as f64 {
        let problem = format!(
            "is that of another row with other values, as are {} more; export it with its seconds",
            clashes.len() - 1
        );
        return Err((clashes[0], problem));
    }
    Ok(Ordered {
        time_s: sorted_s,
        samples: Some(samples),
    })
}
