//! An optimization's result in every form.

use serde_json::json;

use super::change::ChangeReport;
use super::error::DrawError;
use super::output::Report;
use super::page::{Page, PageTable};
use super::plan::{PlanReport, SCREEN_NOTES};
use super::run::Run;
use super::{days, hedging, words};
use crate::casting::{Alternative, Answer, Bottleneck, Verdict};
use crate::optimizer::MAX_CHANGE;
use crate::{Case, Status};

const DOUBTFUL: &str = "whether it can be rescued is unknown";

/// Reports [`optimize`](crate::optimize). `with_vtk` adds the temperature fields for ParaView.
///
/// The plan and a few responses are simulated again, on the CPU, for their pictures.
pub fn optimize(
    case: &Case,
    answer: &Answer,
    with_vtk: bool,
    run: &Run,
) -> Result<Report, DrawError> {
    let change = answer.change.as_ref().map(|change| ChangeReport {
        case,
        plan: &answer.plan,
        change,
    });
    let curves = change.as_ref().and_then(ChangeReport::curves);
    let planned = PlanReport {
        case,
        plan: &answer.plan,
        responses: &answer.responses,
        misses: &answer.misses,
        bottlenecks: &answer.bottlenecks,
        days: answer.days.as_ref(),
        is_safe: answer.verified,
        has_been_shown: curves.is_some(),
        is_given: false,
    };
    let gain = change.as_ref().map_or(String::new(), ChangeReport::gain);
    let mut page = Page::new(
        words::title(case),
        lead(answer, &gain, &planned.verdicts()) + &of_days(answer),
    );
    let mut json = json!(answer);
    if let Some(change) = &change {
        page.lead.insert_str(0, &change.before_lead());
        change.add_tables(&mut page);
        change.add_json(&mut json);
        page.lead += change.after_lead();
        let warnings = change.warnings();
        page.warn(&warnings);
        json["warnings"] = json!(warnings);
    }
    planned.add_settings(
        &mut page,
        match answer.status {
            _ if answer.verified => "Plan",
            Status::Infeasible => "Nearest miss, not to be cast",
            _ => "Point reached, not to be cast",
        },
    );
    planned.add_readings(&mut page);
    let bottlenecks = answer.bottlenecks.iter().map(bottleneck);
    page.table(
        "What holds the speed back, and the expected speed that relaxing it would gain",
        PageTable {
            screen_rows: SCREEN_NOTES,
            ..PageTable::new(3, [""; 3], bottlenecks)
        },
    );
    if !answer.responses.is_empty() {
        uncertainty(answer, &mut page);
    }
    let mut figures = Vec::from_iter(change.as_ref().and_then(ChangeReport::figure));
    figures.extend(hedging::figure(&answer.hedging));
    if let Some(confidence) = &answer.confidence {
        days::add_prices(&mut page, confidence);
        figures.extend(days::prices_figure(confidence));
    }
    let mut report = planned.report(page, json, figures, with_vtk, run)?;
    if let Some(curves) = curves {
        report.files.extend(curves.files()?);
    }
    Ok(report)
}

/// The end of the lead.
fn of_days(answer: &Answer) -> String {
    let holds = answer.days.as_ref().map_or(String::new(), |sampled| {
        format!(" It holds on {}.", days::share(sampled.holding))
    });
    let Some(asked) = &answer.confidence else {
        return holds;
    };
    let share = days::asked(asked.share);
    match answer.status {
        Status::Optimal => format!(
            "{holds} {share} was asked; on its limits the plan would cast {} m/min.",
            words::exact(asked.speed_on_limits_m_per_min, 3)
        ),
        Status::Infeasible => holds,
        _ if answer
            .plan
            .holding
            .is_some_and(|holding| holding.share >= asked.share) =>
        {
            holds
        }
        _ => format!("{holds} The {share} of days that was asked is not confirmed."),
    }
}

/// `gain` follows the speed.
fn lead(answer: &Answer, gain: &str, verdicts: &str) -> String {
    let speed = words::exact(answer.plan.setting.speed_m_per_min, 3);
    let expected = answer
        .expected_speed_m_per_min
        .filter(|_| !answer.responses.is_empty());
    let expected = expected.map_or(String::new(), |expected| {
        format!("{verdicts} Expected speed: {expected:.3} m/min.")
    });
    let nearest = answer.misses.first().map_or(String::new(), |miss| {
        format!(" In the nearest miss, {}.", words::miss(miss))
    });
    match answer.status {
        Status::Optimal => format!("Optimal: cast at {speed} m/min{gain}.{expected}"),
        Status::Infeasible if answer.verified => format!(
            "Infeasible: no plan was found that holds on {} of days, since these limits leave too little room for the spread: {}. The steadiest plan casts at {speed} m/min.{expected}",
            days::asked(answer.confidence.as_ref().map_or(1.0, |asked| asked.share)),
            answer.conflicts.join(", ")
        ),
        Status::Infeasible => format!(
            "Infeasible: within the machine's ranges these limits cannot all hold: {}.{nearest}",
            answer.conflicts.join(", ")
        ),
        _ if answer.verified => format!(
            "Not converged: {speed} m/min is the best plan so far. It passed verification, but a faster one, or one with fewer moves, may exist.{expected}"
        ),
        _ => format!("Not converged: the search ended before it had a safe plan.{nearest}"),
    }
}

fn bottleneck(bottleneck: &Bottleneck) -> Vec<String> {
    let name = if bottleneck.is_control {
        words::zone(&bottleneck.name)
    } else {
        words::with_kind(&bottleneck.name, bottleneck.kind.unwrap_or_default())
    };
    let is_bound = bottleneck.name == MAX_CHANGE;
    vec![
        if is_bound {
            name
        } else {
            format!("{name} {}", words::side(bottleneck.side))
        },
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
    let doom = |plan: &Option<Alternative>| match plan.as_ref().map(|plan| plan.verdict) {
        Some(Verdict::NoSafeResponse) => "cannot be rescued",
        Some(Verdict::Unknown) => DOUBTFUL,
        _ => "breaks a limit in normal casting",
    };
    let is_doubtful = |plan: &Option<Alternative>| doom(plan) == DOUBTFUL;
    let vss = match expected(&figures.expected_value_plan).zip(figures.vss_m_per_min) {
        Some((eev, vss)) => format!("expects {eev:.3} (EEV), so hedging (VSS) is worth {vss:.3}"),
        None if is_doubtful(&figures.expected_value_plan) => {
            format!("{DOUBTFUL}, and so are EEV and VSS")
        }
        None => format!(
            "{}, so EEV is undefined and VSS is unbounded",
            doom(&figures.expected_value_plan)
        ),
    };
    add("expected-value plan", &figures.expected_value_plan, vss);
    let fate = expected(&figures.nominal_plan)
        .map_or(doom(&figures.nominal_plan).into(), |speed| {
            format!("survives the failures, and expects {speed:.3}")
        });
    add("ignoring failures", &figures.nominal_plan, fate);
    page.table(
        "What the uncertainty costs, in m/min",
        PageTable::new(3, [""; 3], rows),
    );
}
