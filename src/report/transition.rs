//! Water through a history of speeds, in every form.

use plotters::style::RGBColor;
use serde_json::{Map, Value, json};

use super::error::DrawError;
use super::output::{OutputFile, Report, csv_text};
use super::page::{Page, PageTable};
use super::plot::{BLUE, Chart, Figure, GREY, INK, Line, ORANGE, Stroke, VERMILION};
use super::replay::{TimeAxis, breaches_csv, breaches_table, extremes_table};
use super::run::Run;
use super::windows::{MOST_PANELS, bands_over_time};
use super::{html, words};
use crate::Case;
use crate::case::{Limit, LimitKind, Loop, Place};
use crate::casting::{Breach, Schedule, TradeOff, Transition, cautions};
use crate::input::POURING;

/// One way of setting the water, and how it is shown.
struct ShownSchedule<'a> {
    name: &'static str,
    colour: RGBColor,
    stroke: Stroke,
    schedule: &'a Schedule,
}

/// The optimum last, so that it is drawn on top.
fn ways(transition: &Transition) -> Vec<ShownSchedule<'_>> {
    let all = [
        (
            "today's curves",
            VERMILION,
            Stroke::Dashed,
            transition.practice.as_ref(),
        ),
        (
            "spray table",
            GREY,
            Stroke::Dashed,
            Some(&transition.spray_table),
        ),
        (
            "effective speed",
            ORANGE,
            Stroke::Solid,
            Some(&transition.effective_speed),
        ),
        ("schedule", BLUE, Stroke::Solid, Some(&transition.schedule)),
    ];
    let shown = all
        .into_iter()
        .filter_map(|(name, colour, stroke, schedule)| {
            Some(ShownSchedule {
                name,
                colour,
                stroke,
                schedule: schedule?,
            })
        });
    shown.collect()
}

/// Reports [`transition`](crate::casting::transition()).
pub fn transition(case: &Case, transition: &Transition, run: &Run) -> Result<Report, DrawError> {
    let pictures = run.draw(|| vec![figure(case, transition)])?;
    let mut page = page(case, transition, run);
    let mut cautions = Vec::from_iter(cautions::unsupported_core(
        case,
        transition.schedule.longest_pool_m,
    ));
    cautions.extend(case.cautions());
    page.warn(&cautions);
    let log = |name, schedule| log_csv(name, case, transition, schedule);
    let mut files = vec![
        html::file(&page, &pictures, case),
        log("schedule.csv", &transition.schedule),
        log("baseline-spray-table.csv", &transition.spray_table),
        log("baseline-effective-speed.csv", &transition.effective_speed),
        breaches_csv(case, &transition.schedule.breaches),
    ];
    files.extend(
        transition
            .practice
            .iter()
            .map(|practice| log("baseline-practice.csv", practice)),
    );
    files.extend(pictures);

    let of = |schedule: &Schedule| {
        let loops = case.loops().iter().zip(&schedule.cooling);
        let cooling = loops.map(|(spray_loop, values)| (spray_loop.name.clone(), json!(values)));
        json!({
            "rms_k": schedule.rms_k,
            "worst_k": schedule.worst_k,
            "breaches": schedule.breaches,
            "inspect_m": Breach::length_m(&schedule.breaches),
            "outside_window": schedule.outside_window,
            "limits": schedule.limits,
            "cooling": Map::from_iter(cooling),
        })
    };
    let mut json: Value = of(&transition.schedule);
    json["time_s"] = json!(transition.time_s);
    json["speed_m_per_min"] = json!(transition.speed_m_per_min);
    json["trade_offs"] = json!(transition.trade_offs);
    json["usual"] = json!(transition.usual);
    json["baselines"] = json!({
        "spray_table": of(&transition.spray_table),
        "effective_speed": of(&transition.effective_speed),
    });
    if let Some(practice) = &transition.practice {
        json["baselines"]["practice"] = of(practice);
    }
    json["warnings"] = json!([&transition.warnings[..], &cautions].concat());
    Ok(Report::new(page.text(), run.record(case, json))
        .with_files(files)
        .with_page(page))
}

/// It blames only the limits that no way of setting the water keeps.
fn verdict(transition: &Transition) -> String {
    let (schedule, trade_offs) = (&transition.schedule, &transition.trade_offs);
    if schedule.breaches.is_empty() {
        return match schedule.outside_window.is_empty() {
            true => "Every limit holds throughout.".into(),
            false => "Every limit holds as far as an upset requires.".into(),
        };
    }
    let mut lost = Vec::from_iter(&schedule.breaches);
    lost.retain(|breach| {
        trade_offs
            .iter()
            .all(|trade_off| trade_off.limit != breach.limit)
    });
    lost.dedup_by_key(|breach| &breach.limit);
    lost.sort_by_key(|breach| breach.kind != LimitKind::Safety);
    let lost = Vec::from_iter(
        lost.iter()
            .map(|breach| words::with_kind(&breach.limit, breach.kind)),
    );
    let blame = match lost.join(", ") {
        none if none.is_empty() => none,
        names => format!(
            ", where no water was found that keeps these within their upset tolerance: {names}"
        ),
    };
    let traded = trade_offs.iter().map(|TradeOff { limit, saved }| {
        format!(
            " The schedule gives up {limit}, which a baseline keeps, to save {}.",
            saved.join(" and ")
        )
    });
    format!(
        "Inspect {:.1} m of strand{blame}.{}",
        Breach::length_m(&schedule.breaches),
        String::from_iter(traded)
    )
}

fn page(case: &Case, transition: &Transition, run: &Run) -> Page {
    let (time_s, schedule) = (&transition.time_s, &transition.schedule);
    let minutes = (time_s[time_s.len() - 1] - time_s[0]) / 60.0;
    let has_aims = schedule.departures_k.iter().any(Option::is_some);
    let aims = match has_aims {
        true => format!(
            "Temperatures stay within {:.1} K of their aims, and {:.1} K rms. ",
            schedule.worst_k, schedule.rms_k
        ),
        false => String::new(),
    };
    let broken = &schedule.breaches;
    let verdict = verdict(transition);
    let today_m = transition
        .practice
        .as_ref()
        .map(|today| Breach::length_m(&today.breaches));
    let today = today_m
        .filter(|today_m| today_m + 0.05 < Breach::length_m(broken))
        .map_or(String::new(), |today_m| {
            format!(" Today's curves leave less to inspect, {today_m:.1} m.")
        });
    let mut page = Page::new(
        words::title(case),
        format!("Water for {minutes:.1} min of casting. {aims}{verdict}{today}"),
    );
    let row = |way: &ShownSchedule| {
        let schedule = way.schedule;
        let figures = [
            schedule.rms_k,
            schedule.worst_k,
            Breach::length_m(&schedule.outside_window),
            Breach::length_m(&schedule.breaches),
        ];
        let figures = figures.map(|figure| format!("{figure:.1}"));
        [way.name.to_owned()].into_iter().chain(figures).collect()
    };
    let header = [
        "",
        "rms\nK",
        "worst\nK",
        "outside a window\nm",
        "to inspect\nm",
    ];
    page.table(
        "Beside what a spray table would do",
        PageTable::new(1, header, ways(transition).iter().rev().map(row)),
    );
    let margin = |limit: &Limit, worst: f64| {
        limit.margin(worst) + limit.upset_tolerance.unwrap_or(f64::INFINITY)
    };
    page.table(
        "Limits, with their upset tolerance in the margin",
        extremes_table(case, &schedule.limits, margin),
    );
    words::empirical(&mut page, case);
    page.table(
        "Strand to inspect, in metres cast since the first row",
        breaches_table(case, &schedule.breaches),
    );
    let mut limits = case.limits().iter();
    if limits.any(|limit| limit.quantity.is_temperature() && limit.target.is_none()) {
        let cooling = Vec::from_iter(transition.usual.cooling.iter().map(f64::to_string));
        page.say(format!(
            "A temperature with no target aims at its reading in steady casting at {} m/min, with cooling {}.",
            transition.usual.speed_m_per_min,
            cooling.join(", ")
        ));
    }
    page.say(run.sentence());
    page
}

fn figure(case: &Case, transition: &Transition) -> Figure {
    let time_axis = TimeAxis::new(&transition.time_s);
    let chart = |title: String, axis: String, values: &dyn Fn(&Schedule) -> Option<&Vec<f64>>| {
        let line = |way: &ShownSchedule| {
            Some(time_axis.line(way.name, way.colour, way.stroke, values(way.schedule)?))
        };
        let lines: Vec<Line> = ways(transition).iter().filter_map(line).collect();
        Chart::new(title, time_axis.label, axis, lines)
    };
    let speed = time_axis.line("", INK, Stroke::Solid, &transition.speed_m_per_min);
    let mut charts = vec![Chart::new(
        "casting speed",
        time_axis.label,
        "speed (m/min)",
        vec![speed],
    )];
    // A loop that stays put in every way would only show its rounding.
    let moves = |&(index, spray_loop): &(usize, &Loop)| {
        let mut settings = ways(transition)
            .into_iter()
            .flat_map(|way| &way.schedule.cooling[index]);
        settings.any(|setting| {
            (setting - transition.schedule.cooling[index][0]).abs() > 0.01 * spray_loop.max
        })
    };
    let moving = case.loops().iter().enumerate().filter(moves);
    charts.extend(moving.take(MOST_PANELS).map(|(index, spray_loop)| {
        chart(
            format!("water: {}", words::zone(&spray_loop.name)),
            spray_loop.unit.symbol().into(),
            &|schedule| Some(&schedule.cooling[index]),
        )
    }));
    for (index, limit) in case.limits().iter().enumerate().take(MOST_PANELS) {
        if limit.quantity.is_temperature() {
            charts.push(chart(
                words::place(limit),
                "departure (K)".into(),
                &|schedule| schedule.departures_k[index].as_ref(),
            ));
        }
        let is_in_mould =
            matches!(limit.place, Place::Point { at_m } if at_m <= case.mould_end_m());
        if (limit.upset_tolerance.is_some() && !is_in_mould)
            || (limit.target.is_some() && !limit.quantity.is_temperature())
        {
            charts.push(Chart {
                bands: bands_over_time(limit),
                ..chart(
                    words::place(limit),
                    words::axis(limit.quantity),
                    &|schedule| Some(&schedule.readings[index]),
                )
            });
        }
    }
    let columns = if charts.len() > 8 { 3 } else { 2 };
    Figure::of_charts(
        "transition",
        "Water through the history",
        charts,
        columns,
        230,
    )
}

/// As a log that `replay` reads.
fn log_csv(name: &str, case: &Case, transition: &Transition, schedule: &Schedule) -> OutputFile {
    let pouring = transition.pouring.as_ref();
    let pouring =
        pouring.map(|flags| Vec::from_iter(flags.iter().map(|&flag| f64::from(u8::from(flag)))));
    let mut columns = vec![
        ("time_s".to_owned(), &transition.time_s),
        ("speed_m_per_min".to_owned(), &transition.speed_m_per_min),
    ];
    columns.extend(
        case.loops()
            .iter()
            .map(|spray_loop| csv_text(&spray_loop.name))
            .zip(&schedule.cooling),
    );
    columns.extend(
        transition
            .pour_temperature_c
            .iter()
            .map(|pour_c| ("pour_temperature_c".to_owned(), pour_c)),
    );
    columns.extend(pouring.iter().map(|flags| (POURING.to_owned(), flags)));
    let row = |row: usize| {
        columns
            .iter()
            .map(move |(_, values)| values[row].to_string())
    };
    OutputFile::csv(
        name,
        columns.iter().map(|(name, _)| name.clone()),
        (0..transition.time_s.len()).map(row),
    )
}
