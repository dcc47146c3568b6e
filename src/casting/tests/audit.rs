//! Checks an answer's printed numbers by other routes than those that found them.

use super::*;
use crate::case::{CoolingUnit, LimitKind, Loop, Scenario};
use crate::strand::{
    Detail, Discretization, Episode, Evaluator, MaterialCoordinate, PeakQuery, SPEED,
    SamplingDensity, sample, search_peaks, worst_readings,
};

/// As someone would type it from the page. What the plant has today is already set, to any number of digits.
fn retyped(case: &Case, setting: &Setting) -> Setting {
    let (today, mut typed) = (Setting::usual(case), setting.clone());
    for control in SPEED..=setting.cooling.len() {
        let value = setting.control(control);
        let decimals = match control {
            SPEED => 3,
            _ => (2.0 - value.log10().floor()).clamp(0.0, 9.0) as usize,
        };
        if today
            .as_ref()
            .is_none_or(|today| today.control(control) != value)
        {
            typed.set_control(control, format!("{value:.decimals$}").parse().unwrap());
        }
    }
    typed
}

fn holds_settled(case: &Case, setting: &Setting, failure: Option<&Scenario>) -> bool {
    simulate(case, setting, failure, &cpu())
        .unwrap()
        .limits
        .iter()
        .all(|limit| limit.holds)
}

/// Simulating a plan or a response reads each limit as the answer does, to its error estimate.
pub fn assert_simulates_alike(case: &Case, plan: &Plan, failure: Option<&Scenario>) {
    let simulation = simulate(case, &plan.setting, failure, &cpu()).unwrap();
    for (verified, found) in plan.limits.iter().zip(&simulation.limits) {
        assert!(
            (verified.value - found.value).abs() <= verified.error_estimate.unwrap(),
            "{verified:?} {found:?}"
        );
    }
}

fn keeps_water(case: &Case, setting: &Setting, pump_l_min: Option<f64>) -> bool {
    [case.total_water_max_l_min(), pump_l_min]
        .into_iter()
        .flatten()
        .all(|cap| setting.total_water_l_min(case).unwrap() <= cap)
}

/// What a weak main pump lets a response set, if any valve that it feeds can be turned.
fn pump_l_min(case: &Case, failure: &Scenario) -> Option<f64> {
    let mut loops = case.loops().iter().zip(&failure.supply);
    let can_turn =
        loops.any(|(spray_loop, supply)| spray_loop.unit == CoolingUnit::Water && !supply.stuck);
    failure.total_water_max_l_min.filter(|_| can_turn)
}

fn upset_violation(case: &Case, episode: Episode, evenly: bool) -> f64 {
    let violations = upset_violations(case, episode, evenly).into_iter();
    violations.fold(f64::MIN, |worst, (_, violation)| worst.max(violation))
}

/// Each constraint's worst violation on the fine mesh: among evenly spaced slices, which know nothing of the search
/// for peaks, or else by a peak search that has no coarse mesh to guide it.
pub fn upset_violations(case: &Case, episode: Episode, evenly: bool) -> Vec<(LimitKind, f64)> {
    let engine = Engine::cpu();
    let evaluator = Evaluator::new(Discretization::new(case, Detail::Report, 1.0), &engine);
    let near = evaluator
        .constraints
        .iter()
        .map(|constraint| constraint.applies(true).then_some(0.02));
    let queries = [PeakQuery {
        episode,
        near: near.collect(),
        density: SamplingDensity::Close,
    }];
    let (episode, length_m) = (&queries[0].episode, case.strand().length_m);
    let slices = if evenly {
        let count = if case.strand().shape.has_corners() {
            24
        } else {
            200
        };
        let span_m = length_m + episode.timeline.cast_m(episode.timeline.end_s());
        let coordinate = |index: u32| MaterialCoordinate {
            cast_m: span_m * f64::from(index + 1) / f64::from(count) - length_m,
            anchor_s: 0.0,
        };
        sample(
            &evaluator,
            &queries,
            &[(0..count).map(coordinate).collect()],
        )
        .unwrap()
        .remove(0)
    } else {
        search_peaks(&evaluator, &queries).unwrap().remove(0).slices
    };
    let worsts = evaluator
        .constraints
        .iter()
        .zip(worst_readings(&evaluator, episode, &slices));
    worsts
        .filter(|(constraint, _)| constraint.applies(true))
        .filter_map(|(constraint, worst)| Some((constraint.kind, worst?.violation)))
        .collect()
}

fn idle(plan: &Setting, failure: &Scenario) -> Setting {
    Setting::new(
        plan.speed_m_per_min
            .min(failure.max_speed_m_per_min.unwrap_or(f64::MAX)),
        plan.cooling.clone(),
    )
}

/// The plan and each response, typed back in, keep every limit and ask nothing impossible.
pub fn assert_holds(case: &Case, answer: &Answer) {
    let plan = &retyped(case, &answer.plan.setting);
    assert_eq!(*plan, answer.plan.setting);
    assert_simulates_alike(case, &answer.plan, None);
    assert!(holds_settled(case, plan, None) && keeps_water(case, plan, None));
    if case.response_rules().is_some() {
        crew_audit::assert_responses_are_sound(case, plan, &answer.responses);
        return;
    }
    for (failure, response) in case.scenarios().iter().zip(&answer.responses) {
        let (setting, name) = (&retyped(case, &response.plan.setting), &failure.name);
        assert_eq!(*setting, response.plan.setting);
        assert_simulates_alike(case, &response.plan, Some(failure));
        assert!(holds_settled(case, setting, Some(failure)), "{name}");
        // 0.2 K, for a peak that the fine mesh has elsewhere than the coarse one.
        let violation = upset_violation(case, Episode::upset(case, plan, setting, failure), true);
        assert!(violation < 2e-3, "{name}: {violation}");

        let acts = *setting != idle(plan, failure);
        assert_eq!(
            response.verdict,
            if acts {
                Verdict::Respond
            } else {
                Verdict::NoAction
            }
        );
        assert!(setting.speed_m_per_min <= idle(plan, failure).speed_m_per_min);
        assert!(
            keeps_water(case, setting, pump_l_min(case, failure).filter(|_| acts)),
            "{name}"
        );
        for (index, (of_loop, supply)) in case.loops().iter().zip(&failure.supply).enumerate() {
            let (setting, most) = (
                setting.cooling[index],
                supply.capacity.unwrap_or(1.0) * of_loop.max,
            );
            let is_moved = setting != plan.cooling[index];
            assert_eq!(is_moved, response.moved.contains(&of_loop.name));
            assert!(
                !is_moved || (!supply.stuck && (of_loop.min..=most + 1e-9).contains(&setting)),
                "{name}"
            );
        }
    }
}

/// Undoes each move of each free response, and all of them at once. Returns how many were tried. For responses in
/// whole steps, [`assert_holds`] has done so.
pub fn assert_moves_are_needed(case: &Case, answer: &Answer) -> usize {
    let (plan, mut tried) = (&answer.plan.setting, 0);
    let responses = answer
        .responses
        .iter()
        .filter(|_| case.response_rules().is_none());
    for (failure, response) in case.scenarios().iter().zip(responses) {
        let (setting, idle) = (&response.plan.setting, idle(plan, failure));
        let without = |index: usize| {
            let mut less = setting.clone();
            less.cooling[index] = plan.cooling[index];
            less
        };
        let whole = [
            idle.clone(),
            Setting::new(idle.speed_m_per_min, setting.cooling.clone()),
        ];
        for less in (0..setting.cooling.len())
            .map(without)
            .chain(whole)
            .filter(|less| less != setting)
        {
            // 0.02 K, since the two meshes put a peak in slightly different places.
            let is_needed = !keeps_water(
                case,
                &less,
                pump_l_min(case, failure).filter(|_| less != idle),
            ) || !holds_settled(case, &less, Some(failure))
                || upset_violation(case, Episode::upset(case, plan, &less, failure), false) > -2e-4;
            assert!(
                is_needed,
                "{}: {less:?} does as well as {setting:?}",
                failure.name
            );
            tried += 1;
        }
    }
    tried
}

/// The least that a loop may have other than 0, by the rules as the manual has them.
pub fn least_flow(spray_loop: &Loop, avoids_trickles: bool) -> f64 {
    let trickle = 0.02 * f64::from(avoids_trickles && spray_loop.min == 0.0);
    spray_loop.max * spray_loop.turn_down.map_or(trickle, f64::recip) - 1e-9
}

/// Nozzles can give every flow, and the plan is within `max_change` of the practice.
pub fn assert_can_be_set(case: &Case, answer: &Answer) {
    let plans = answer
        .responses
        .iter()
        .filter(|_| case.response_rules().is_none())
        .map(|response| &response.plan)
        .chain([&answer.plan]);
    for (spray_loop, &flow) in plans.flat_map(|plan| case.loops().iter().zip(&plan.setting.cooling))
    {
        assert!(
            flow == 0.0 || flow >= least_flow(spray_loop, case.practice().is_some()),
            "{flow} in {}",
            spray_loop.name
        );
    }
    let plan = &answer.plan.setting;
    let Some(practice) = case.practice() else {
        return;
    };
    let today = Setting::given(case, Some(plan.speed_m_per_min), None).unwrap();
    for (spray_loop, (new, old)) in case
        .loops()
        .iter()
        .zip(plan.cooling.iter().zip(today.cooling))
    {
        let is_least_on = *new <= 1.01 * least_flow(spray_loop, true) && *new > old;
        assert!(
            (new - old).abs() <= practice.max_change * old + 1e-6 || is_least_on,
            "{new} for {old}"
        );
    }
}
