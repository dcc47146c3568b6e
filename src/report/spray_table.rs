//! A spray table in every form.

use serde_json::json;

use super::error::DrawError;
use super::output::{OutputFile, Report, csv_number, csv_text};
use super::page::{Page, Table};
use super::plot::{self, Band, Chart, Figure, GREY, Line, ORANGE, SERIES, Stroke, VERMILION};
use super::run::Run;
use super::strand::EVERYWHERE;
use super::words;
use crate::Case;
use crate::case::{CoolingUnit, Zone};
use crate::casting::{SprayRow, SprayStatus};

/// Reports [`spray_table`](crate::casting::spray_table).
pub fn spray_table(case: &Case, rows: &[SprayRow], run: &Run) -> Result<Report, DrawError> {
    let mut files = vec![csv(case, rows)];
    files.extend(
        plot::render(vec![figure(case, rows)])?
            .into_iter()
            .map(|picture| picture.file),
    );
    let zones: Vec<&str> = case.zones().iter().map(|zone| zone.name.as_str()).collect();
    Ok(Report::new(
        page(case, rows, run).text(),
        run.record(case, json!({ "zones": zones, "rows": rows })),
    )
    .with_files(files))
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

fn page(case: &Case, rows: &[SprayRow], run: &Run) -> Page {
    let fastest = |wanted: fn(&SprayRow) -> bool| {
        rows.iter()
            .filter(|row| wanted(row))
            .map(|row| row.speed_m_per_min)
            .reduce(f64::max)
    };
    let lead = match (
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
    };
    let mut page = Page::new(words::title(case), lead);

    let header = || {
        ["speed\nm/min".to_owned(), String::new()]
            .into_iter()
            .chain(case.zones().iter().map(words::zone_heading))
    };
    let cells = |row: &SprayRow, note: String, cooling: &Option<Vec<f64>>| {
        let cell = |(index, zone): (usize, &Zone)| {
            cooling.as_ref().map_or(String::new(), |cooling| {
                words::cooling(zone, cooling[index])
            })
        };
        [format!("{:.2}", row.speed_m_per_min), note]
            .into_iter()
            .chain(case.zones().iter().enumerate().map(cell))
            .collect()
    };
    let note = |row: &SprayRow| match row.misses.first() {
        Some(miss) if row.cooling.is_none() => format!("{}: {}", meaning(row.status), miss.limit),
        _ => meaning(row.status).to_owned(),
    };
    page.table(
        "The least cooling that keeps every limit",
        Table::new(
            2,
            header(),
            rows.iter().map(|row| cells(row, note(row), &row.cooling)),
        ),
    );
    let hedged = rows
        .iter()
        .filter(|row| row.status == SprayStatus::SafeIfHedged)
        .map(|row| cells(row, String::new(), &row.hedged_cooling));
    page.table(
        "Hedged cooling: the least from which every failure has a safe response",
        Table::new(2, header(), hedged),
    );
    page.say(run.sentence());
    page
}

fn csv(case: &Case, rows: &[SprayRow]) -> OutputFile {
    let zones = case.zones();
    let mut header = vec!["speed_m_per_min".to_owned(), "status".into()];
    header.extend(
        zones
            .iter()
            .map(|zone| csv_text(&zone.name))
            .chain(zones.iter().map(|zone| format!("hedged {}", zone.name))),
    );
    header.push("reason".into());
    let row = |row: &SprayRow| {
        let mut cells = vec![
            row.speed_m_per_min.to_string(),
            json!(row.status).as_str().unwrap_or_default().to_owned(),
        ];
        for cooling in [&row.cooling, &row.hedged_cooling] {
            cells.extend((0..zones.len()).map(|zone| {
                csv_number(
                    cooling.as_ref().map_or(f64::NAN, |cooling| cooling[zone]),
                    2,
                )
            }));
        }
        cells.push(
            row.misses
                .first()
                .map_or(String::new(), |miss| csv_text(&words::miss(miss))),
        );
        cells
    };
    OutputFile::csv("spray-table.csv", header, rows.iter().map(row))
}

fn figure(case: &Case, rows: &[SprayRow]) -> Figure {
    let mut rows: Vec<&SprayRow> = rows.iter().collect();
    rows.sort_by(|a, b| a.speed_m_per_min.total_cmp(&b.speed_m_per_min));
    let speeds: Vec<f64> = rows.iter().map(|row| row.speed_m_per_min).collect();
    let chart = |unit: CoolingUnit| {
        let zones = case
            .zones()
            .iter()
            .enumerate()
            .zip(SERIES.iter().cycle())
            .filter(|((_, zone), _)| zone.unit == unit);
        let line = |((index, zone), &colour): ((usize, &Zone), _)| {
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
            chart.bands.push(Band::new(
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
        "The least cooling that keeps every limit",
        [CoolingUnit::Water, CoolingUnit::Htc]
            .into_iter()
            .filter_map(chart)
            .collect(),
        1,
        440,
    )
}
