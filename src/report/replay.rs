//! A replayed log in every form.

use serde_json::{Map, Value, json};

use super::error::DrawError;
use super::output::{OutputFile, Report, csv_number, csv_text};
use super::page::{Page, PageTable};
use super::plot::{BLUE, Chart, Figure, GREEN, GREY, INK, Line, ORANGE, Stroke};
use super::run::Run;
use super::windows::bands_over_time;
use super::{html, vtk, words};
use crate::Case;
use crate::case::{Limit, Quantity};
use crate::casting::{Breach, Field, LimitReading, PlantLog, Replay, cautions};

const SCREEN_BREACHES: usize = 10;
const PANELS_PER_FIGURE: usize = 12;

/// A log's times in a unit that suits its length.
pub struct TimeAxis {
    pub label: &'static str,
    pub times: Vec<f64>,
}

impl TimeAxis {
    pub fn new(time_s: &[f64]) -> Self {
        let (label, unit_s) = if time_s[time_s.len() - 1] - time_s[0] > 18_000.0 {
            ("time in the log (h)", 3600.0)
        } else {
            ("time in the log (min)", 60.0)
        };
        // A clock that counts from 1970 would fill the axis with digits.
        let origin_s = if time_s[0].abs() > 1e6 {
            time_s[0]
        } else {
            0.0
        };
        Self {
            label,
            times: time_s
                .iter()
                .map(|time_s| (time_s - origin_s) / unit_s)
                .collect(),
        }
    }

    pub fn line(
        &self,
        label: &str,
        colour: plotters::style::RGBColor,
        stroke: Stroke,
        values: &[f64],
    ) -> Line {
        Line::new(
            label,
            colour,
            stroke,
            self.times.iter().copied(),
            values.iter().copied(),
        )
    }
}

/// As many figures as the charts need, named `name`, `name-2` and so on.
pub fn figures(name: &str, title: &str, mut charts: Vec<Chart>) -> Vec<Figure> {
    let mut figures = Vec::new();
    while !charts.is_empty() {
        let name = if figures.is_empty() {
            name.to_owned()
        } else {
            format!("{name}-{}", figures.len() + 1)
        };
        figures.push(Figure::of_charts(
            name,
            title,
            charts
                .drain(..charts.len().min(PANELS_PER_FIGURE))
                .collect(),
            2,
            240,
        ));
    }
    figures
}

/// Reports [`replay`](crate::casting::replay).
/// A `field`, from [`final_field`](crate::casting::final_field), is exported for ParaView.
pub fn replay(
    case: &Case,
    log: &PlantLog,
    replay: &Replay,
    field: Option<&Field>,
    run: &Run,
) -> Result<Report, DrawError> {
    let pictures = run.draw(|| {
        figures(
            "replay",
            "The model through the log",
            charts(case, log, replay),
        )
    })?;
    let mut page = page(case, log, replay, run);
    let mut warnings = Vec::from_iter(cautions::unsupported_core(case, longest_pool_m(replay)));
    warnings.extend(case.cautions());
    page.warn(&warnings);
    let mut files = vec![
        html::file(&page, &pictures, case),
        readings_csv(case, log, replay),
        breaches_csv(case, &replay.breaches),
    ];
    files.extend(field.map(|field| vtk::file("field", case, field)));
    files.extend(pictures);

    // Digits past these are noise, and would double the size of a long log's file.
    let rounded = |values: &[f64]| {
        values
            .iter()
            .map(|value| (value * 1e3).round() / 1e3)
            .collect::<Value>()
    };
    let readings: Map<String, Value> = case
        .channel_names()
        .zip(&replay.readings)
        .map(|(name, values)| (name.to_owned(), rounded(values)))
        .collect();
    let mut json = json!({
        "limits": replay.limits,
        "metallurgical_length_m": replay.metallurgical_length_m.last(),
        "breaches": replay.breaches,
        "time_s": log.time_s(),
    });
    json["readings"] = Value::Object(readings);
    json["pool_length_m"] = rounded(&replay.metallurgical_length_m);
    json["length_at_solid_0_3_m"] = rounded(&replay.length_at_solid_0_3_m);
    json["length_at_solid_0_7_m"] = rounded(&replay.length_at_solid_0_7_m);
    json["warnings"] = json!(warnings);
    json["starts_empty"] = json!(log.starts_empty());
    json["water_from_practice"] = json!(log.is_water_from_practice());
    Ok(Report::new(page.text(), run.record(case, json))
        .with_files(files)
        .with_page(page))
}

fn longest_pool_m(replay: &Replay) -> f64 {
    replay
        .metallurgical_length_m
        .iter()
        .copied()
        .fold(0.0, f64::max)
}

fn page(case: &Case, log: &PlantLog, replay: &Replay, run: &Run) -> Page {
    let time_s = log.time_s();
    let mut broken: Vec<&str> = replay
        .breaches
        .iter()
        .map(|breach| breach.limit.as_str())
        .collect();
    broken.dedup();
    let verdict = if replay
        .readings
        .iter()
        .chain([&replay.metallurgical_length_m])
        .flatten()
        .all(|value| value.is_nan())
    {
        "No steel was in the machine.".into()
    } else if broken.is_empty() {
        "Every limit held throughout.".into()
    } else {
        format!("These limits broke: {}.", broken.join(", "))
    };
    let longest_m = longest_pool_m(replay);
    let pool = if longest_m.is_finite() {
        format!("was at most {longest_m:.2} m long")
    } else {
        "reached past the exit".into()
    };
    let start = if log.starts_empty() {
        ", starting with an empty machine"
    } else {
        ""
    };
    let water = if log.is_water_from_practice() {
        ", with the water on the practice's curves"
    } else {
        ""
    };
    let end = match log.pouring_stops_s()[..] {
        [] => String::new(),
        [only_s] => format!(" Pouring stops at time_s {only_s}."),
        ref all @ [first_s, ..] => format!(
            " Pouring stops {} times, first at time_s {first_s}.",
            all.len()
        ),
    };
    let minutes = (time_s[time_s.len() - 1] - time_s[0]) / 60.0;
    let mut page = Page::new(
        words::title(case),
        format!(
            "Replayed {minutes:.1} min and {:.1} m of strand{start}{water}.{end} The pool {pool}. {verdict}",
            log.cast_length_m()
        ),
    );

    page.table(
        "Limits",
        extremes_table(case, &replay.limits, Limit::margin),
    );
    words::empirical(&mut page, case);
    page.table(
        "Strand that broke a limit, in metres cast since the first row",
        breaches_table(case, &replay.breaches),
    );
    page.say(run.sentence());
    page
}

pub(super) fn extremes_table(
    case: &Case,
    limits: &[LimitReading],
    margin: impl Fn(&Limit, f64) -> f64,
) -> PageTable {
    let row = |(limit, reading): (&Limit, &LimitReading)| {
        let mut row = words::limit_cells(limit, words::on_side(&limit.name, reading.bow_side));
        row.push(words::reading(limit.quantity, reading.value));
        let worst = reading.upset.iter().flat_map(|upset| {
            [
                words::reading(limit.quantity, upset.worst),
                format!("{:.0}", upset.time_s),
                words::margin(limit.quantity, margin(limit, upset.worst)),
            ]
        });
        row.extend(worst);
        row.resize(7, String::new());
        row
    };
    words::limits_table(
        ["at the end", "worst", "at time_s", "margin"],
        case.limits().iter().zip(limits).map(row),
    )
}

pub(super) fn breaches_table(case: &Case, breaches: &[Breach]) -> PageTable {
    let row = |breach: &Breach| {
        let quantity = case
            .limits()
            .iter()
            .find(|limit| limit.name == breach.limit)
            .map_or(Quantity::SurfaceTemperature, |limit| limit.quantity);
        vec![
            breach.limit.clone(),
            breach.kind.name().into(),
            format!("{:.1} to {:.1}", breach.from_m, breach.to_m),
            format!("{:.0} to {:.0}", breach.first_s, breach.last_s),
            words::reading(quantity, breach.worst),
            if breach.within_upset_tolerance {
                "yes"
            } else {
                "no"
            }
            .into(),
        ]
    };
    let header = [
        "",
        "kind",
        "metres",
        "time_s",
        "worst",
        "within upset tolerance",
    ];
    PageTable {
        screen_rows: SCREEN_BREACHES,
        ..PageTable::new(2, header, breaches.iter().map(row))
    }
}

fn charts(case: &Case, log: &PlantLog, replay: &Replay) -> Vec<Chart> {
    let time_axis = TimeAxis::new(log.time_s());
    let chart = |title: String, axis: String, values: &[f64], measured: Option<&[f64]>| {
        let measured =
            measured.map(|measured| time_axis.line("measured", GREY, Stroke::Dots, measured));
        Chart::new(
            title,
            time_axis.label,
            axis,
            measured
                .into_iter()
                .chain([time_axis.line("model", BLUE, Stroke::Solid, values)])
                .collect(),
        )
    };
    let mut charts = vec![Chart::new(
        "casting speed",
        time_axis.label,
        "speed (m/min)",
        vec![time_axis.line("", INK, Stroke::Solid, log.speed_m_per_min())],
    )];
    let pools = [
        ("solid", INK, &replay.metallurgical_length_m),
        ("0.7 solid", GREEN, &replay.length_at_solid_0_7_m),
        ("0.3 solid", ORANGE, &replay.length_at_solid_0_3_m),
    ];
    let lines = pools
        .map(|(label, colour, lengths_m)| time_axis.line(label, colour, Stroke::Solid, lengths_m));
    charts.push(Chart::new(
        "pool",
        time_axis.label,
        "length (m)",
        lines.into(),
    ));
    for (channel, values) in replay.readings.iter().enumerate() {
        charts.push(match case.limits().get(channel) {
            Some(limit) => Chart {
                bands: bands_over_time(limit),
                ..chart(
                    words::place(limit),
                    words::axis(limit.quantity),
                    values,
                    log.measured(channel),
                )
            },
            None => {
                let sensor = &case.sensors()[channel - case.limits().len()];
                chart(
                    format!("{} at {} m", sensor.name, sensor.at_m),
                    words::axis(sensor.quantity),
                    values,
                    log.measured(channel),
                )
            }
        });
    }
    charts
}

fn readings_csv(case: &Case, log: &PlantLog, replay: &Replay) -> OutputFile {
    let header = ["time_s", "speed_m_per_min", "pool_length_m"]
        .map(String::from)
        .into_iter()
        .chain(case.channel_names().map(csv_text));
    let row = |row: usize| {
        let first = [
            log.time_s()[row].to_string(),
            log.speed_m_per_min()[row].to_string(),
            csv_number(replay.metallurgical_length_m[row], 2),
        ];
        first
            .into_iter()
            .chain((0..).zip(&replay.readings).map(move |(channel, values)| {
                csv_number(values[row], words::file_decimals(case, channel))
            }))
    };
    OutputFile::csv("readings.csv", header, (0..log.time_s().len()).map(row))
}

pub(super) fn breaches_csv(case: &Case, breaches: &[Breach]) -> OutputFile {
    let header = [
        "limit",
        "from_m",
        "to_m",
        "first_s",
        "last_s",
        "worst",
        "within_upset_tolerance",
        "kind",
    ]
    .map(String::from);
    let row = |breach: &Breach| {
        let numbers = [breach.from_m, breach.to_m, breach.first_s, breach.last_s]
            .map(|value| csv_number(value, 2));
        let channel = case.channel_names().position(|name| name == breach.limit);
        let worst = csv_number(
            breach.worst,
            words::file_decimals(case, channel.unwrap_or(0)),
        );
        [csv_text(&breach.limit)].into_iter().chain(numbers).chain([
            worst,
            breach.within_upset_tolerance.to_string(),
            breach.kind.name().into(),
        ])
    };
    OutputFile::csv("breaches.csv", header, breaches.iter().map(row))
}
