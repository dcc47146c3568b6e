//! What the uncertainty costs: the hedged plan against knowing more, and against heeding less.

use super::answer::{Alternative, Uncertainty};
use crate::case::{Case, Scenario};
use crate::optimizer::{
    Bounds, Decisions, Driver, Patience, PlanTest, Proof, Search, Stage, TOLERANCES, Verdict,
    conclude, rescue, rescues_from, try_no_action, unanswered, worst_misses,
};
use crate::options::Error;
use crate::stochastic::value::Worth;
use crate::strand::Setting;

/// What the hedged plan is compared with.
pub(super) struct Compared {
    /// The plan that ignores the failures, then the expected-value plan. Either may not exist.
    pub plans: [Option<Tried>; 2],
    /// The speed of normal casting, then after each failure, if that were known in advance.
    foreseen_m_per_min: Vec<f64>,
}

/// A plan with the best response found to each failure.
pub(super) struct Tried {
    pub plan: Alternative,
    pub responses: Vec<Setting>,
}

/// The figures for a case without failures.
pub(super) fn none(plan: &Setting) -> Uncertainty {
    let speed = Some(plan.speed_m_per_min);
    let itself = Some(Alternative {
        setting: plan.clone(),
        verdict: Verdict::NoAction,
        expected_speed_m_per_min: speed,
        misses: Vec::new(),
    });
    Uncertainty {
        wait_and_see_m_per_min: speed,
        evpi_m_per_min: Some(0.0),
        vss_m_per_min: Some(0.0),
        expected_value_plan: itself.clone(),
        nominal_plan: itself,
    }
}

/// Finds the plans that do not hedge, with a response to every failure, and the plans that know
/// the future. `steady` is the best steady casting under each failure.
pub(super) fn compare<'a>(
    driver: &'a Driver<'a>,
    mut nominal: Search<'a>,
    steady: &[Setting],
    hedged: &Search,
) -> Result<Compared, Error> {
    let (case, stage) = (
        driver.case,
        Stage::new("comparing with other plans", 0.65..0.9),
    );
    let mean = Decisions::steady(
        case,
        Bounds::of(case),
        nominal.plan(),
        PlanTest::Under(mean_failure(case)),
        Proof::Verified,
    );
    let mean = driver.search(mean, Some(&nominal));
    nominal.raise(Proof::Verified);
    let mut plans = [nominal, mean];
    conclude(driver, &mut plans, Patience::EveryStart, &stage)?;

    // A plan for the mean may break limits even in normal casting.
    let (fastest, mean) = (plans[0].plan(), plans[1].plan());
    let in_normal = Decisions::steady(
        case,
        Bounds::fixed(case, mean),
        mean,
        PlanTest::Normal,
        Proof::None,
    );
    let mut beside = vec![driver.search(in_normal, Some(&plans[1]))];
    let could_gain = |&index: &usize| {
        let ceiling = unanswered(fastest, &case.scenarios()[index])
            .speed_m_per_min
            .min(steady[index].speed_m_per_min);
        hedged.responses()[index].speed_m_per_min * (1.0 + TOLERANCES.faster) < ceiling
    };
    let open: Vec<usize> = (0..steady.len()).filter(could_gain).collect();
    let foresee = |&index: &usize| {
        let decisions = Decisions::foreseen(case, &case.scenarios()[index], &steady[index]);
        driver
            .search(decisions, Some(hedged))
            .informed_by(hedged, index)
    };
    beside.extend(open.iter().map(foresee));
    let of_plan = |plan| {
        let rescues = rescues_from(driver, plan, hedged.responses())
            .into_iter()
            .enumerate();
        rescues.map(|(index, own)| own.informed_by(hedged, index))
    };
    let rescues = plans
        .iter()
        .filter(|plan| plan.keeps_limits())
        .flat_map(of_plan)
        .collect();
    // One of a crowd counts for so little that what hedging learnt of its failure will do.
    let proof = if hedged.is_crowded() {
        Proof::None
    } else {
        Proof::Corrected
    };
    let mut rescues = rescue(driver, rescues, proof, &mut beside, &stage)?;

    let mut foreseen_m_per_min = vec![0.0; 1 + steady.len()];
    foreseen_m_per_min[0] = fastest.speed_m_per_min;
    for (index, search) in open
        .into_iter()
        .zip(&beside[1..])
        .filter(|(_, own)| own.keeps_limits())
    {
        foreseen_m_per_min[1 + index] = search.responses()[0].speed_m_per_min;
    }
    let mut rescues = rescues.chunks_mut(steady.len());
    let mut judge = |plan: &Search, normal: &[Search]| {
        let rescues = plan.keeps_limits().then(|| rescues.next()).flatten();
        rescues
            .map(|rescues| tried(driver, plan.plan(), normal, rescues))
            .transpose()
    };
    Ok(Compared {
        plans: [judge(&plans[0], &[])?, judge(&plans[1], &beside[..1])?],
        foreseen_m_per_min,
    })
}

fn tried(
    driver: &Driver,
    plan: &Setting,
    normal: &[Search],
    rescues: &mut [Search],
) -> Result<Tried, Error> {
    if rescues.iter().all(Search::keeps_limits) {
        try_no_action(driver, rescues)?;
    }
    let responses: Vec<Setting> = rescues
        .iter()
        .map(|own| own.responses()[0].clone())
        .collect();
    let survives = normal.iter().chain(&*rescues).all(Search::keeps_limits);
    let plan = Alternative {
        setting: plan.clone(),
        verdict: rescues
            .iter()
            .map(|own| own.verdict(1))
            .fold(Verdict::NoAction, Verdict::max),
        expected_speed_m_per_min: survives.then(|| expected_speed(driver.case, plan, &responses)),
        misses: worst_misses(normal.iter().chain(&*rescues)),
    };
    Ok(Tried { plan, responses })
}

impl Compared {
    pub fn against(self, case: &Case, hedged: &Search) -> Uncertainty {
        // The hedged answer is open to one who knows the future too, so wait-and-see is never below it.
        let faster =
            |(own, foreseen): (&Setting, f64)| Setting::new(own.speed_m_per_min.max(foreseen), []);
        let best: Vec<Setting> = hedged
            .settings
            .iter()
            .zip(self.foreseen_m_per_min)
            .map(faster)
            .collect();
        let wait_and_see = expected_speed(case, &best[0], &best[1..]);
        let [nominal_plan, expected_value_plan] = self.plans.map(|own| own.map(|own| own.plan));
        let eev = expected_value_plan
            .as_ref()
            .and_then(|plan| plan.expected_speed_m_per_min);
        // Those definitions minimize a cost, which here is minus the speed.
        let worth = Worth::new(
            -expected_speed(case, hedged.plan(), hedged.responses()),
            -wait_and_see,
            eev.map(|eev| -eev),
        );
        Uncertainty {
            wait_and_see_m_per_min: Some(wait_and_see),
            evpi_m_per_min: Some(worth.evpi),
            vss_m_per_min: worth.vss,
            expected_value_plan,
            nominal_plan,
        }
    }
}

pub(super) fn expected_speed(case: &Case, plan: &Setting, responses: &[Setting]) -> f64 {
    let failures = case.scenarios().iter().zip(responses);
    let in_failures: f64 = failures
        .map(|(failure, own)| failure.probability * own.speed_m_per_min)
        .sum();
    case.normal_probability() * plan.speed_m_per_min + in_failures
}

/// Each factor at its mean. Caps and stuck loops have none, and are left out.
fn mean_failure(case: &Case) -> Scenario {
    let mut mean = Scenario::harmless(case.loops().len());
    for failure in case.scenarios() {
        let add = |sum: &mut f64, factor: f64| *sum += failure.probability * (factor - 1.0);
        add(&mut mean.mould_heat, failure.mould_heat);
        for own in 0..case.loops().len() {
            add(&mut mean.efficiency[own], failure.efficiency[own]);
            add(
                &mut mean.supply[own].flow_share,
                failure.supply[own].flow_share,
            );
        }
    }
    mean
}
