//! A spray table in every form.

use serde_json::json;

use super::error::DrawError;
use super::output::{OutputFile, Report, csv_text};
use super::page::{Page, PageTable};
use super::plot::{Chart, Figure, GREY, Line, ORANGE, SERIES, ShadedBox, Stroke, VERMILION};
use super::run::Run;
use super::spray_curves::CurvesReport;
use super::windows::EVERYWHERE;
use super::words;
use crate::case::{CoolingUnit, Loop};
use crate::casting::{SprayCurves, SprayRow, SprayStatus, cautions};
use crate::{Case, Error, Setting};

/// The most misses that are named for one speed.
const REASONS: usize = 3;

/// Reports [`spray_table`](crate::casting::spray_table). The report of a
/// [`Job`](crate::job::Job::spray_table) has curves to load too.
pub fn spray_table(case: &Case, rows: &[SprayRow], run: &Run) -> Result<Report, DrawError> {
    spray_table_with_curves(case, rows, None, run)
}

/// The curves come first. Without them, the picture shows the rows.
pub(crate) fn spray_table_with_curves(
    case: &Case,
    rows: &[SprayRow],
    curves: Option<&SprayCurves>,
    run: &Run,
) -> Result<Report, DrawError> {
    let mut warnings = warnings(case, rows, curves, run)?;
    let curves = curves.map(|curves| CurvesReport::new(case, curves));
    warnings.extend(curves.as_ref().and_then(CurvesReport::warning));
    let zones: Vec<&str> = case.loops().iter().map(|zone| zone.name.as_str()).collect();
    let mut json = json!({ "zones": zones, "rows": rows, "warnings": warnings, "practice": null, "checked_speeds": [] });
    let lead = curves
        .as_ref()
        .map_or_else(|| lead(case, rows), CurvesReport::lead);
    let (mut page, mut files) = (Page::new(words::title(case), lead), vec![csv(case, rows)]);
    let within = case.practice().map_or(String::new(), |practice| {
        format!(" within max_change = {}", practice.max_change)
    });
    // Beside curves, each speed's own cooling is left to the files, since it is not one to load.
    match &curves {
        Some(curves) => {
            curves.add_tables(&mut page);
            let covered = curves.speeds_m_per_min();
            let left_out = rows
                .iter()
                .filter(|row| !covered.contains(&row.speed_m_per_min));
            page.table(
                format!("Speeds that the curves leave out, and what breaks at best{within}"),
                reasons(left_out),
            );
            curves.add_json(&mut json);
            files.extend(curves.new.files()?);
        }
        None => {
            add_coolings(&mut page, case, rows);
            let unsafe_rows = rows.iter().filter(|row| row.hedged_cooling.is_none());
            page.table(
                format!("What breaks, at best{within}"),
                reasons(unsafe_rows),
            );
        }
    }
    words::empirical(&mut page, case);
    page.say(run.sentence());
    page.warn(&warnings);
    files.extend(
        run.draw(|| vec![curves.map_or_else(|| figure(case, rows), |curves| curves.figure())])?,
    );
    Ok(Report::new(page.text(), run.record(case, json)).with_files(files))
}

/// The first names the slowest speed at which the table leaves the core without support.
fn warnings(
    case: &Case,
    rows: &[SprayRow],
    curves: Option<&SprayCurves>,
    run: &Run,
) -> Result<Vec<String>, Error> {
    let of_row = |row: &SprayRow| {
        let all = [row.cooling.clone(), row.hedged_cooling.clone()];
        all.map(|cooling| Some(Setting::new(row.speed_m_per_min, cooling?)))
    };
    let mut settings = Vec::from_iter(rows.iter().flat_map(of_row).flatten());
    settings.extend(
        curves
            .into_iter()
            .flat_map(|curves| Setting::of_rows(&curves.table)),
    );
    settings.sort_by(|a, b| a.speed_m_per_min.total_cmp(&b.speed_m_per_min));
    let states = Vec::from_iter(settings.iter().map(|setting| (setting, None)));
    let unsupported = cautions::unsupported_cores(case, &states, &run.on_cpu()?)?;
    let slowest = unsupported
        .into_iter()
        .zip(&settings)
        .find_map(|(warning, setting)| {
            Some(format!("at {} m/min {}", setting.speed_m_per_min, warning?))
        });
    Ok(slowest.into_iter().chain(case.cautions()).collect())
}

fn meaning(status: SprayStatus) -> &'static str {
    match status {
        SprayStatus::Safe => "safe",
        SprayStatus::SafeIfHedged => "safe only with hedged cooling",
        SprayStatus::Unsafe => "some failure has no safe response",
        SprayStatus::CannotCast => "cannot be cast",
        _ => "not converged",
    }
}

fn lead(case: &Case, rows: &[SprayRow]) -> String {
    let fastest = |wanted: fn(&SprayRow) -> bool| {
        rows.iter()
            .filter(|row| wanted(row))
            .map(|row| row.speed_m_per_min)
            .reduce(f64::max)
    };
    match (
        fastest(|row| row.cooling.is_some()),
        fastest(|row| row.hedged_cooling.is_some()),
    ) {
        (None, _) => "None of these speeds can be cast.".into(),
        (Some(castable), _) if case.scenarios().is_empty() => {
            format!("The fastest of these speeds that can be cast is {castable} m/min.")
        }
        (Some(castable), None) => format!(
            "The fastest of these speeds that can be cast is {castable} m/min, but none survives every failure."
        ),
        (Some(castable), Some(safe)) => format!(
            "The fastest of these speeds that can be cast is {castable} m/min, and the fastest that survives every failure is {safe}."
        ),
    }
}

fn reasons<'a>(rows: impl Iterator<Item = &'a SprayRow>) -> PageTable {
    let row = |row: &SprayRow| {
        let misses = row
            .misses
            .iter()
            .take(if row.cooling.is_some() { 1 } else { REASONS });
        let why = match row.hedged_cooling {
            Some(_) => {
                "it is safe alone, but no smooth curve was found that reaches it safely".into()
            }
            None => Vec::from_iter(
                [meaning(row.status).to_owned()]
                    .into_iter()
                    .chain(misses.map(words::miss)),
            )
            .join("; "),
        };
        vec![words::exact(row.speed_m_per_min, 2), why]
    };
    PageTable::new(2, [""; 2], rows.map(row))
}

fn add_coolings(page: &mut Page, case: &Case, rows: &[SprayRow]) {
    let mut table = |heading: &str,
                     cooling: fn(&SprayRow) -> Option<&Vec<f64>>,
                     note: fn(&SprayRow) -> Option<String>| {
        let header = ["speed\nm/min".to_owned(), String::new()]
            .into_iter()
            .chain(case.loops().iter().map(words::loop_heading));
        let cells = |row: &SprayRow| {
            let settings = (0..case.loops().len())
                .map(|of_loop| cooling(row).map_or(String::new(), |all| all[of_loop].to_string()));
            Some(
                [words::exact(row.speed_m_per_min, 2), note(row)?]
                    .into_iter()
                    .chain(settings)
                    .collect(),
            )
        };
        page.table(
            heading,
            PageTable::new(2, header, rows.iter().filter_map(cells)),
        );
    };
    let note = |row: &SprayRow| match row.misses.first() {
        Some(miss) if row.cooling.is_none() => {
            Some(format!("{}: {}", meaning(row.status), miss.limit))
        }
        _ => Some(meaning(row.status).to_owned()),
    };
    table(heading(case), |row| row.cooling.as_ref(), note);
    table(
        "Hedged cooling, from which every failure has a safe response",
        |row| row.hedged_cooling.as_ref(),
        |row| (row.status == SprayStatus::SafeIfHedged).then(String::new),
    );
    table(
        "The nearest cooling where none keeps every limit, not to be cast",
        |row| row.nearest_cooling.as_ref(),
        |row| row.nearest_cooling.as_ref().map(|_| String::new()),
    );
}

fn heading(case: &Case) -> &'static str {
    match case.limits().iter().any(|limit| limit.target.is_some()) {
        true => "The cooling nearest the targets that keeps every limit",
        false if case.practice().is_some() => {
            "The cooling nearest the practice that keeps every limit"
        }
        false => "The least cooling that keeps every limit",
    }
}

fn csv(case: &Case, rows: &[SprayRow]) -> OutputFile {
    let names = |prefix: &str| {
        case.loops()
            .iter()
            .map(|spray_loop| csv_text(&format!("{prefix}{}", spray_loop.name)))
            .collect::<Vec<_>>()
    };
    let header = [
        vec!["speed_m_per_min".into(), "status".into()],
        names(""),
        names("hedged "),
        vec!["reason".into()],
        names("nearest "),
    ];
    let row = |row: &SprayRow| {
        let cells = |cooling: &Option<Vec<f64>>| match cooling {
            Some(cooling) => cooling.iter().map(f64::to_string).collect(),
            None => vec![String::new(); case.loops().len()],
        };
        let status = json!(row.status).as_str().unwrap_or_default().to_owned();
        let reason = row
            .misses
            .first()
            .map_or(String::new(), |miss| csv_text(&words::miss(miss)));
        let first = vec![row.speed_m_per_min.to_string(), status];
        [
            first,
            cells(&row.cooling),
            cells(&row.hedged_cooling),
            vec![reason],
            cells(&row.nearest_cooling),
        ]
        .concat()
    };
    OutputFile::csv("spray-table.csv", header.concat(), rows.iter().map(row))
}

fn figure(case: &Case, rows: &[SprayRow]) -> Figure {
    let mut rows: Vec<&SprayRow> = rows.iter().collect();
    rows.sort_by(|a, b| a.speed_m_per_min.total_cmp(&b.speed_m_per_min));
    let speeds: Vec<f64> = rows.iter().map(|row| row.speed_m_per_min).collect();
    let chart = |unit: CoolingUnit| {
        let zones = case
            .loops()
            .iter()
            .enumerate()
            .zip(SERIES.iter().cycle())
            .filter(|((_, zone), _)| zone.unit == unit);
        let line = |((index, zone), &colour): ((usize, &Loop), _)| {
            let settings = rows.iter().map(|row| {
                row.cooling
                    .as_ref()
                    .map_or(f64::NAN, |cooling| cooling[index])
            });
            Line::new(
                words::zone(&zone.name),
                colour,
                Stroke::Marked,
                speeds.clone(),
                settings,
            )
        };
        let mut chart = Chart::new(
            "",
            "casting speed (m/min)",
            format!("cooling ({})", unit.symbol()),
            zones.map(line).collect(),
        );
        for (index, row) in rows
            .iter()
            .enumerate()
            .filter(|(_, row)| row.status != SprayStatus::Safe)
        {
            let edge = |other: usize, beyond: f64| {
                speeds
                    .get(other)
                    .map_or(beyond, |speed| 0.5 * (speed + row.speed_m_per_min))
            };
            let colour = match row.status {
                SprayStatus::SafeIfHedged => ORANGE,
                SprayStatus::Unsafe => VERMILION,
                _ => GREY,
            };
            let opacity = if row.status == SprayStatus::SafeIfHedged {
                0.14
            } else {
                0.3
            };
            chart.bands.push(ShadedBox::new(
                meaning(row.status),
                colour,
                opacity,
                edge(index.wrapping_sub(1), EVERYWHERE.start)..edge(index + 1, EVERYWHERE.end),
                EVERYWHERE,
            ));
        }
        (!chart.lines.is_empty()).then_some(chart)
    };
    Figure::of_charts(
        "spray-table",
        heading(case),
        [CoolingUnit::Water, CoolingUnit::Htc]
            .into_iter()
            .filter_map(chart)
            .collect(),
        1,
        440,
    )
}
