//! The failure card: one sheet for the crew's wall.

use super::PlanReport;
use super::card_layout::{COLUMNS, Card, Text};
use super::instruction::{self, Instruction, time_left};
use crate::case::{CoolingUnit, LimitKind, Supply, Zone};
use crate::casting::{FirstBreach, Occasion, Verdict};
use crate::report::output::OutputFile;
use crate::report::{html, words};
use crate::strand::Setting;

/// With more faults than this in one failure, they are only counted.
const MOST_SIGNS: usize = 3;
/// Each step of a response has a line of its own, unless there are more.
const MOST_LINES: usize = 3;
const EMERGENCY: &str = "Follow the plant's emergency procedure.";

/// There is none without failures, nor for a proposal that is not to be cast.
pub fn file(planned: &PlanReport) -> Option<OutputFile> {
    let mut all = planned.instructions();
    all.truncate(planned.case.failures_on_card());
    let left_off = Some(planned.responses.len() - all.len()).filter(|&count| count > 0);
    let left_off = left_off.map(|count| {
        Text::new(
            "",
            format!("{count} samples of clogged nozzles are only in the report."),
        )
    });
    if all.is_empty() || !(planned.is_safe || planned.is_given) {
        return None;
    }
    instruction::by_urgency(&mut all);
    let card = Card {
        title: format!("Failure card: {}", planned.case.name()),
        above: broken_today(planned)
            .into_iter()
            .chain([validity(planned)])
            .collect(),
        header: [
            "You see",
            "Danger if nobody acts",
            "Do this",
            "Wait after the repair",
        ],
        rows: all.iter().map(row).collect(),
        below: way_back(planned, &all)
            .into_iter()
            .chain(left_off)
            .chain([Text::new(html::NOTICE, html::made_by())])
            .collect(),
    };
    Some(OutputFile::new("card.html", card.html()))
}

fn broken_today(planned: &PlanReport) -> Option<Text> {
    let broken = Vec::from_iter(
        planned
            .misses
            .iter()
            .filter(|miss| miss.occasion == Occasion::Normal),
    );
    let what = Vec::from_iter(broken.iter().copied().map(words::breach)).join("; ");
    let small = format!("{what}. This card judges each of them from today's reading.");
    Some(match broken.first()?.kind {
        LimitKind::Safety => {
            Text::new("A SAFETY LIMIT IS BROKEN IN NORMAL CASTING.", small).alarm()
        }
        LimitKind::Quality => Text::new("A quality limit is broken in normal casting.", small),
    })
}

/// The grade and the practice that the card is for.
fn validity(planned: &PlanReport) -> Text {
    let (case, plan) = (planned.case, &planned.plan.setting);
    let practice = match Setting::on_curves(case, plan.speed_m_per_min) {
        None => "this water",
        Some(today) if today == *plan => "today's spray curves",
        Some(_) if planned.is_given => "spray curves through this water",
        Some(_) => "the NEW spray curves",
    };
    let mut flows = Vec::new();
    for unit in [CoolingUnit::Water, CoolingUnit::Htc] {
        let of_unit = case.wet_loops().filter(|(_, of)| of.unit == unit);
        let named = of_unit
            .map(|(index, of)| format!("{}: {}", words::zone(&of.name), flow(plan.cooling[index])));
        let named = Vec::from_iter(named).join(", ");
        flows.extend((!named.is_empty()).then(|| format!("In {}, {named}.", unit.symbol())));
    }
    let speed = words::exact(plan.speed_m_per_min, 2);
    Text::new(
        format!(
            "Only for steel {} at {speed} m/min, with {practice}.",
            case.steel().name()
        ),
        flows.join(" "),
    )
}

fn flow(setting: f64) -> String {
    words::thousandths(words::significant(setting, 3).parse().unwrap_or(setting))
}

fn row(instruction: &Instruction) -> [Text; COLUMNS] {
    let seen = Text::new(&instruction.failure.name, signs(instruction).join(" "));
    [
        seen,
        danger(instruction),
        action(instruction),
        after_repair(instruction),
    ]
}

/// What the instruments show. Loops of one zone that fail alike are named as the zone.
fn signs(
    &Instruction {
        case,
        plan,
        failure,
        ..
    }: &Instruction,
) -> Vec<String> {
    let fault = |of_loop: usize| (failure.efficiency[of_loop], failure.supply[of_loop]);
    let places = |zone: &Zone| {
        let (loops, first) = (zone.loops.clone(), zone.loops.start);
        let is_alike = |other: usize| {
            fault(other) == fault(first) && case.loops()[other].unit == CoolingUnit::Water
        };
        match loops.len() > 1 && loops.clone().all(is_alike) {
            true => vec![(zone.name.clone(), loops)],
            false => Vec::from_iter(
                loops.map(|index| (case.loops()[index].name.clone(), index..index + 1)),
            ),
        }
    };
    let failed = case
        .zones()
        .iter()
        .flat_map(places)
        .filter(|(_, loops)| loops.clone().any(|index| failure.has_failed(index)));
    let mut signs = Vec::from_iter(failed.map(|(name, loops)| {
        let (efficiency, supply): (f64, Supply) = fault(loops.start);
        let delivered = |index: usize| {
            let most = supply
                .capacity
                .map_or(f64::INFINITY, |share| share * case.loops()[index].max);
            most.min(supply.flow_share * plan.cooling[index])
        };
        let (set, given): (f64, f64) = (
            plan.cooling[loops.clone()].iter().sum(),
            loops.clone().map(delivered).sum(),
        );
        let unit = case.loops()[loops.start].unit.symbol();
        let parts = [
            (given != set).then(|| format!("reads {} {unit}, not {}", flow(given), flow(set))),
            (given == set && supply.capacity.is_some()).then(|| "has a weak pump".into()),
            supply.stuck.then(|| "does not follow its set point".into()),
            (efficiency != 1.0).then(|| {
                format!(
                    "cools at {}, which no flow meter shows",
                    words::percent(efficiency)
                )
            }),
        ];
        let parts = Vec::from_iter(parts.into_iter().flatten()).join(" and ");
        format!(
            "{} {}.",
            words::zone(&name),
            if parts.is_empty() {
                "is off in this plan"
            } else {
                &parts
            }
        )
    }));
    if signs.len() > MOST_SIGNS {
        signs = vec![format!("{} loops or zones are faulty.", signs.len())];
    }
    signs.extend(
        failure
            .total_water_max_l_min
            .map(|most| match plan.total_water_l_min(case) {
                Some(total) if total > most => format!(
                    "All water together reads {most} L/min, not {}.",
                    flow(total)
                ),
                _ => format!("The main pump gives at most {most} L/min."),
            }),
    );
    signs.extend(
        failure
            .max_speed_m_per_min
            .map(|most| format!("The speed is held to {most} m/min.")),
    );
    let heat = Some(failure.mould_heat).filter(|&heat| heat != 1.0);
    signs.extend(heat.map(|heat| {
        format!(
            "The mould takes {} of its usual heat.",
            words::percent(heat)
        )
    }));
    signs
}

fn danger(instruction: &Instruction) -> Text {
    let limit = |breach: &FirstBreach| format!("Limit: {}", breach.limit);
    match (instruction.danger(), instruction.lasting_danger()) {
        _ if instruction.response.verdict == Verdict::NoAction => Text::new("", "none"),
        (Some(breach), _) if breach.time_s < 1.0 => Text::new("at once", limit(breach)),
        (Some(breach), _) => Text::new(format!("in {}", time_left(breach.time_s)), limit(breach)),
        (None, Some(breach)) => Text::new("if it lasts", limit(breach)),
        (None, None) if instruction.response.unanswered.is_some() => {
            Text::new("", "only to quality")
        }
        (None, None) => Text::new("not known", ""),
    }
}

fn action(instruction: &Instruction) -> Text {
    let response = instruction.response;
    match response.verdict {
        Verdict::Stop => return Text::new("STOP CASTING", EMERGENCY).alarm(),
        Verdict::NoSafeResponse => return Text::new("NO SAFE RESPONSE", EMERGENCY).alarm(),
        Verdict::Unknown => return Text::new("NO SAFE RESPONSE IS KNOWN", EMERGENCY).alarm(),
        Verdict::NoAction | Verdict::Respond | Verdict::Downgrade => {}
    }
    let slow = instruction
        .slowdown_m_per_min()
        .map(|speed| format!("Slow to {} m/min", words::exact(speed, 2)));
    let steps = Vec::from_iter(slow.into_iter().chain(instruction.moves()));
    let within =
        (!steps.is_empty()).then(|| format!("Start within {} s.", instruction.failure.reaction_s));
    let spoilt = response
        .downgrade
        .iter()
        .map(|spoilt| format!("Downgrade {}.", instruction::downgrade(spoilt)));
    let small = Vec::from_iter(within.into_iter().chain(spoilt)).join(" ");
    match steps.is_empty() {
        true => Text::new("Keep casting", small),
        false if steps.len() <= MOST_LINES => Text::new(steps.join("\n"), small),
        false => Text::new(steps.join(", "), small),
    }
}

fn after_repair(&Instruction { response, plan, .. }: &Instruction) -> Text {
    let Some(recovery) = &response.recovery else {
        let has_left = response.verdict <= Verdict::Downgrade && response.plan.setting != *plan;
        return Text::new(if has_left { "not known" } else { "" }, "");
    };
    let breaks = recovery.breaks.join(", ");
    let wait = match recovery.wait_s {
        0.0 => "no wait".into(),
        wait_s => format!("{} min", wait_s / 60.0),
    };
    match recovery.is_safe {
        true if breaks.is_empty() => Text::new(wait, ""),
        true => Text::new(wait, format!("Inspect: {breaks}")),
        false => Text::new("Stay slow", format!("No safe way back: {breaks}")),
    }
}

/// How to read the rows, and how to return to the plan.
fn way_back(planned: &PlanReport, all: &[Instruction]) -> Vec<Text> {
    let (case, speed) = (
        planned.case,
        words::exact(planned.plan.setting.speed_m_per_min, 2),
    );
    let has_moves = all
        .iter()
        .any(|one| one.response.verdict <= Verdict::Downgrade && !one.moves().is_empty());
    let (water, undo, meanwhile) = match (case.practice(), case.response_rules()) {
        (Some(_), _) => (
            "Leave the water in automatic: it follows its curves.",
            "Put the loops that you moved back on their curves. ",
            "",
        ),
        (None, Some(_)) => (
            "Leave the other loops as they are.",
            "Put the loops that you moved back. ",
            "",
        ),
        (None, None) => (
            "Leave the other loops as they are.",
            "",
            " Turn the loops back evenly as it rises.",
        ),
    };
    let share = if has_moves && case.practice().is_some() {
        " Up and down count from a loop's curve."
    } else {
        ""
    };
    let ramp = words::thousandths(case.speeds().ramp_m_per_min2);
    let mut texts = vec![Text::new(
        "",
        format!("Slow down by {ramp} m/min each minute. {water}{share}"),
    )];
    let [undo, meanwhile] = [undo, meanwhile].map(|words| if has_moves { words } else { "" });
    let recovery = all.iter().find_map(|one| one.response.recovery.as_ref());
    texts.extend(recovery.map(|recovery| {
        let ramp = recovery.ramp_m_per_min2;
        Text::new(
            "Back to normal, once the fault is repaired",
            format!("{undo}Wait as long as the row says. Then raise the speed by {ramp} m/min each minute, to {speed} m/min.{meanwhile}"),
        )
    }));
    texts
}
