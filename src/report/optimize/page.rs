//! An optimization's answer in words and tables.

use crate::case::{Limit, Quantity};
use crate::casting::{Alternative, Answer, Bottleneck, Plan};
use crate::report::page::{Page, Table};
use crate::report::run::Run;
use crate::report::words;
use crate::{Case, Status};

const SCREEN_RESPONSES: usize = 11;
const SCREEN_NOTES: usize = 5;

pub fn page(case: &Case, answer: &Answer, run: &Run) -> Page {
    let mut page = Page::new(words::title(case), lead(answer));
    let heading = match (answer.verified, answer.responses.is_empty()) {
        (false, _) => "Nearest miss, not to be cast",
        (true, true) => "Plan",
        (true, false) => "Plan, and the response to each failure",
    };
    page.table(heading, settings(case, answer));
    let of_several = if answer.responses.len() > 1 {
        ", at their worst over the failures"
    } else {
        ""
    };
    page.table(
        format!("Limits and margins{of_several}"),
        limits(case, answer),
    );

    let misses = answer.misses.iter().map(|miss| vec![words::miss(miss)]);
    page.table(
        "What breaks",
        Table {
            screen_rows: SCREEN_NOTES,
            ..Table::new(1, [""], misses)
        },
    );
    let bottlenecks = answer.bottlenecks.iter().map(bottleneck);
    page.table(
        "What holds the speed back, and the expected speed that relaxing it would gain",
        Table {
            screen_rows: SCREEN_NOTES,
            ..Table::new(3, [""; 3], bottlenecks)
        },
    );
    if !answer.responses.is_empty() {
        uncertainty(answer, &mut page);
    }
    page.say(format!("{} {}", verification(case, answer), run.sentence()));
    page
}

fn lead(answer: &Answer) -> String {
    let speed = answer.plan.setting.speed_m_per_min;
    let expected = answer
        .expected_speed_m_per_min
        .filter(|_| !answer.responses.is_empty());
    let expected = expected.map_or(String::new(), |expected| {
        format!(" Every failure has a safe response. Expected speed: {expected:.3} m/min.")
    });
    let nearest = answer.misses.first().map_or(String::new(), |miss| {
        format!(" In the nearest miss, {}.", words::miss(miss))
    });
    match answer.status {
        Status::Optimal => format!("Optimal: cast at {speed:.3} m/min.{expected}"),
        Status::Infeasible => format!(
            "Infeasible: within the machine's ranges these limits cannot all hold: {}.{nearest}",
            answer.conflicts.join(", ")
        ),
        _ if answer.verified => format!(
            "Not converged: {speed:.3} m/min is the best plan so far. It passed verification, but a faster one may exist.{expected}"
        ),
        _ => format!(
            "Not converged: the search ended before it had a plan that passes verification.{nearest}"
        ),
    }
}

fn settings(case: &Case, answer: &Answer) -> Table {
    let mut header = vec![String::new(), "probability".into(), "speed\nm/min".into()];
    header.extend(case.zones().iter().map(words::zone_heading));
    header.extend(answer.plan.total_water_l_min.map(|_| "total\nL/min".into()));
    let row = |name: &str, probability: f64, plan: &Plan| {
        let mut row = vec![
            name.to_owned(),
            words::percent(probability),
            format!("{:.3}", plan.setting.speed_m_per_min),
        ];
        row.extend(
            case.zones()
                .iter()
                .zip(&plan.setting.cooling)
                .map(|(zone, &setting)| words::cooling(zone, setting)),
        );
        row.extend(plan.total_water_l_min.map(|total| format!("{total:.0}")));
        row
    };
    let mut responses: Vec<_> = answer.responses.iter().collect();
    // When not all fit on the screen, those that slow the machine most are shown.
    if responses.len() > SCREEN_RESPONSES {
        responses.sort_by(|a, b| {
            a.plan
                .setting
                .speed_m_per_min
                .total_cmp(&b.plan.setting.speed_m_per_min)
        });
    }
    let responses = responses
        .into_iter()
        .map(|response| row(&response.scenario, response.probability, &response.plan));
    let rows = [row("plan", case.normal_probability(), &answer.plan)]
        .into_iter()
        .chain(responses);
    Table {
        screen_rows: 1 + SCREEN_RESPONSES,
        ..Table::new(1, header, rows)
    }
}

fn limits(case: &Case, answer: &Answer) -> Table {
    let row = |(index, limit): (usize, &Limit)| {
        let pair = |value: f64, margin: Option<f64>| {
            [
                words::reading(limit.quantity, value),
                margin.map_or("free".into(), |margin| {
                    words::margin(limit.quantity, margin)
                }),
            ]
        };
        let own = &answer.plan.limits[index];
        let mut row = vec![limit.name.clone(), words::window(limit)];
        row.extend(pair(own.value, Some(own.margin)));

        let readings = answer
            .responses
            .iter()
            .map(|response| &response.plan.limits[index]);
        if let Some(settled) = readings
            .clone()
            .min_by(|a, b| a.margin.total_cmp(&b.margin))
        {
            let upset = readings
                .filter_map(|reading| reading.upset.as_ref())
                .min_by(|a, b| limit.margin(a.worst).total_cmp(&limit.margin(b.worst)));
            row.extend(pair(settled.value, Some(settled.margin)));
            row.extend(
                upset.map_or_else(Default::default, |upset| pair(upset.worst, upset.margin)),
            );
        }
        row
    };
    let header = [
        "", "window", "plan", "margin", "settled", "margin", "upset", "margin",
    ];
    let columns = if answer.responses.is_empty() {
        4
    } else {
        header.len()
    };
    Table::new(
        2,
        header[..columns].iter().copied(),
        case.limits().iter().enumerate().map(row),
    )
}

fn bottleneck(bottleneck: &Bottleneck) -> Vec<String> {
    let name = if bottleneck.is_control {
        words::zone(&bottleneck.name)
    } else {
        bottleneck.name.clone()
    };
    vec![
        format!("{name} {}", words::side(bottleneck.side)),
        words::occasion(&bottleneck.occasion),
        format!(
            "+{} m/min per {}",
            words::significant(bottleneck.gain_m_per_min, 2),
            bottleneck.unit
        ),
    ]
}

fn uncertainty(answer: &Answer, page: &mut Page) {
    let figures = &answer.uncertainty;
    let mut rows = Vec::new();
    if let Some((speed, evpi)) = figures.wait_and_see_m_per_min.zip(figures.evpi_m_per_min) {
        rows.push(vec![
            "wait-and-see".into(),
            format!("{speed:.3}"),
            format!("so knowing the future (EVPI) is worth {evpi:.3}"),
        ]);
    }
    let mut add = |name: &str, plan: &Option<Alternative>, verdict: String| {
        let Some(plan) = plan else { return };
        rows.push(vec![
            name.into(),
            format!("{:.3}", plan.setting.speed_m_per_min),
            verdict,
        ]);
        rows.extend(plan.misses.first().map(|miss| {
            vec![
                String::new(),
                String::new(),
                format!("at best, {}", words::miss(miss)),
            ]
        }));
    };
    let expected =
        |plan: &Option<Alternative>| plan.as_ref().and_then(|plan| plan.expected_speed_m_per_min);
    let vss = match expected(&figures.expected_value_plan).zip(figures.vss_m_per_min) {
        Some((eev, vss)) => format!("expects {eev:.3} (EEV), so hedging (VSS) is worth {vss:.3}"),
        None => "cannot be rescued, so EEV is undefined and VSS is unbounded".into(),
    };
    add("expected-value plan", &figures.expected_value_plan, vss);
    let fate = expected(&figures.nominal_plan).map_or("cannot be rescued".into(), |speed| {
        format!("survives the failures, and expects {speed:.3}")
    });
    add("ignoring failures", &figures.nominal_plan, fate);
    page.table(
        "What the uncertainty costs, in m/min",
        Table::new(3, [""; 3], rows),
    );
}

fn verification(case: &Case, answer: &Answer) -> String {
    let error = |wanted: fn(Quantity) -> bool, unit: &str| {
        let plans = [&answer.plan]
            .into_iter()
            .chain(answer.responses.iter().map(|response| &response.plan));
        let readings = plans
            .flat_map(|plan| case.limits().iter().zip(&plan.limits))
            .filter(|(limit, _)| wanted(limit.quantity));
        let largest = readings
            .filter_map(|(_, reading)| reading.error_estimate)
            .reduce(f64::max)?;
        Some(format!("{:.1} {unit}", largest.max(0.1)))
    };
    let errors = [
        error(Quantity::is_temperature, "K"),
        error(
            |quantity| quantity == Quantity::ShellThickness,
            "mm of shell",
        ),
    ];
    let errors: Vec<String> = errors.into_iter().flatten().collect();
    let precision = if errors.is_empty() {
        String::new()
    } else {
        format!(", to about {}", errors.join(" and "))
    };
    format!(
        "{} in f64 on a finer mesh{precision}.",
        if answer.verified { "Verified" } else { "Read" }
    )
}
