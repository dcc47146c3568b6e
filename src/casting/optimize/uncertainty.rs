//! What the uncertainty costs: the hedged plan against knowing more, and against heeding less.

use std::iter::zip;

use super::answer::{Alternative, Answer, Uncertainty};
use crate::case::{Case, Scenario};
use crate::casting::survival::first_misses;
use crate::optimizer::{
    Accuracy, Bounds, CLEARLY_FASTER, Decisions, Emergency, Found, Goal, PlanTest, Runner, Task,
    Verdict, conclude, rescue, rescues_from, search_steps, solve, try_no_action, verify,
    worst_misses,
};
use crate::options::Error;
use crate::stochastic::value::Worth;
use crate::strand::{Action, Setting, Standard};

/// A failure that is less likely counts for so little in a comparison that its offsets from hedging will do.
const NOTABLE_PROBABILITY: f64 = 0.005;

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

/// The plan that ignores the failures, and the expected-value plan.
fn unhedged_plans<'a>(
    runner: &'a Runner<'a>,
    nominal: Task<'a>,
    hedged: &Task,
) -> Result<[Task<'a>; 2], Error> {
    let case = runner.case;
    let mean = Decisions::steady(case, Bounds::of(case), nominal.plan())
        .testing(PlanTest::Under(mean_failure(case)))
        .to(Accuracy::Verified);
    let mean = runner.task(mean, Some(&nominal));
    let mut plans = [nominal, mean];
    // The hedged plan keeps the limits too, so a slower plan without failures is a mere local optimum.
    if hedged.plan().speed_m_per_min > (1.0 + CLEARLY_FASTER) * plans[0].plan().speed_m_per_min {
        let from_hedged = Decisions::steady(case, Bounds::of(case), hedged.plan());
        plans[0] = runner.task(from_hedged.to(Accuracy::Verified), Some(hedged));
        conclude(runner, &mut plans[..1])?;
    }
    conclude(runner, &mut plans[1..])?;
    verify(runner, &mut plans[..1])?;
    Ok(plans)
}

/// The figures for a case whose responses are by a crew. Every plan gets the responses that a crew would be given.
/// `answer` is that of `hedged`.
pub(super) fn by_crew<'a>(
    runner: &'a Runner<'a>,
    nominal: Task<'a>,
    hedged: &Task<'a>,
    answer: &Answer,
) -> Result<Uncertainty, Error> {
    runner.begin("comparing with other plans", 0.85..0.95);
    let (case, failures) = (runner.case, runner.case.scenarios());
    let plans = unhedged_plans(runner, nominal, hedged)?;
    let fastest = plans[0].plan();
    let could_gain = |&index: &usize| {
        let ceiling = Action::none(fastest, &failures[index]).speed_m_per_min;
        let speed = answer.responses[index].plan.setting.speed_m_per_min;
        !failures[index].may_stop && speed * (1.0 + CLEARLY_FASTER / 2.0) < ceiling
    };
    let open = Vec::from_iter((0..failures.len()).filter(could_gain));
    let foresee = |&index: &usize| {
        let start = &answer.responses[index].plan.setting;
        runner.task(
            Decisions::foreseen(case, &failures[index], start),
            Some(hedged),
        )
    };
    let mut foreseen = Vec::from_iter(open.iter().map(foresee));
    solve(runner, &mut foreseen)?;
    let mut in_normal = plans
        .each_ref()
        .map(|plan| runner.task(Decisions::given(case, plan.plan()), None));
    runner.check(&mut [&mut in_normal[1]], Standard::Quick, false)?;

    let castable = Vec::from_iter((0..plans.len()).filter(|&index| plans[index].keeps_limits()));
    let mut emergencies = Vec::from_iter(
        castable
            .iter()
            .flat_map(|&index| Emergency::each(&plans[index], failures)),
    );
    emergencies.extend(
        zip(&open, &foreseen).flat_map(|(&index, plan)| Emergency::each(plan, [&failures[index]])),
    );
    let found = search_steps(runner, emergencies, Goal::Comparison)?;
    let (of_plans, of_foreseen) = found.split_at(castable.len() * failures.len());

    let mut compared = Compared {
        plans: [None, None],
        foreseen_m_per_min: vec![0.0; 1 + failures.len()],
    };
    compared.foreseen_m_per_min[0] = fastest.speed_m_per_min;
    let mut foresee = |index: usize, found: &Found| {
        let speed = f64::from(found.verdict.is_answer()) * found.setting().speed_m_per_min;
        compared.foreseen_m_per_min[1 + index] = speed.max(compared.foreseen_m_per_min[1 + index]);
    };
    zip(open, of_foreseen).for_each(|(index, found)| foresee(index, found));
    for (index, found) in zip(castable, of_plans.chunks(failures.len())) {
        let (plan, responses) = (
            plans[index].plan(),
            Vec::from_iter(found.iter().map(Found::setting)),
        );
        let mut misses = in_normal[index].misses();
        misses.truncate(1);
        found
            .iter()
            .enumerate()
            .filter(|_| misses.is_empty())
            .for_each(|(index, found)| foresee(index, found));
        let verdict = found
            .iter()
            .map(|found| found.verdict)
            .fold(Verdict::NoAction, Verdict::max);
        let survives = misses.is_empty() && verdict.is_answer();
        misses.extend(first_misses(found));
        let plan = Alternative {
            setting: plan.clone(),
            expected_speed_m_per_min: survives.then(|| expected_speed(case, plan, &responses)),
            verdict,
            misses,
        };
        compared.plans[index] = Some(Tried { plan, responses });
    }
    let plans = [&answer.plan]
        .into_iter()
        .chain(answer.responses.iter().map(|response| &response.plan));
    Ok(compared.against(
        case,
        &Vec::from_iter(plans.map(|plan| plan.setting.clone())),
    ))
}

/// With free responses. Finds the plans that do not hedge, with a response to every failure, and the plans that know
/// the future. `steady` is the best steady casting under each failure.
pub(super) fn compare<'a>(
    runner: &'a Runner<'a>,
    nominal: Task<'a>,
    steady: &[Setting],
    hedged: &Task,
) -> Result<Compared, Error> {
    runner.begin("comparing with other plans", 0.65..0.9);
    let case = runner.case;
    let plans = unhedged_plans(runner, nominal, hedged)?;

    // A plan for the mean may break limits even in normal casting.
    let (fastest, mean) = (plans[0].plan(), plans[1].plan());
    let in_normal = Decisions::given(case, mean);
    let mut in_normal = [runner.task(in_normal, Some(&plans[1]))];
    let could_gain = |&index: &usize| {
        let ceiling = Action::none(fastest, &case.scenarios()[index])
            .speed_m_per_min
            .min(steady[index].speed_m_per_min);
        hedged.responses()[index].speed_m_per_min * (1.0 + CLEARLY_FASTER / 2.0) < ceiling
    };
    let open: Vec<usize> = (0..steady.len()).filter(could_gain).collect();
    let foresee = |&index: &usize| {
        let decisions = Decisions::foreseen(case, &case.scenarios()[index], &steady[index]);
        runner
            .task(decisions, Some(hedged))
            .informed_by(hedged, index)
    };
    let mut foreseen = Vec::from_iter(open.iter().map(foresee));
    let mut rescues = plans.each_ref().map(|plan| {
        let starts = if plan.keeps_limits() {
            hedged.responses()
        } else {
            &[]
        };
        let rescues = rescues_from(runner, plan, starts, Accuracy::Coarse)
            .into_iter()
            .enumerate();
        Vec::from_iter(rescues.map(|(index, rescue)| rescue.informed_by(hedged, index)))
    });
    let mut groups = Vec::from_iter(rescues.iter_mut().map(Vec::as_mut_slice));
    groups.extend(in_normal.chunks_mut(1).chain(foreseen.chunks_mut(1)));
    let wanted = |task: &Task| {
        let mut failures = task.decisions().failures.iter();
        match failures.all(|failure| failure.probability >= NOTABLE_PROBABILITY) {
            true => Accuracy::Corrected,
            false => Accuracy::Coarse,
        }
    };
    rescue(runner, &mut groups, wanted)?;

    let mut foreseen_m_per_min = vec![0.0; 1 + steady.len()];
    foreseen_m_per_min[0] = fastest.speed_m_per_min;
    for (index, foreseen) in open
        .into_iter()
        .zip(&foreseen)
        .filter(|(_, foreseen)| foreseen.keeps_limits())
    {
        foreseen_m_per_min[1 + index] = foreseen.responses()[0].speed_m_per_min;
    }
    let mut judge = |index: usize, normal: &[Task]| {
        let plan = plans[index].keeps_limits().then(|| plans[index].plan());
        plan.map(|plan| tried(runner, plan, normal, &mut rescues[index]))
            .transpose()
    };
    Ok(Compared {
        plans: [judge(0, &[])?, judge(1, &in_normal)?],
        foreseen_m_per_min,
    })
}

fn tried(
    runner: &Runner,
    plan: &Setting,
    normal: &[Task],
    rescues: &mut [Task],
) -> Result<Tried, Error> {
    if rescues.iter().all(Task::keeps_limits) {
        try_no_action(runner, rescues)?;
    }
    let responses: Vec<Setting> = rescues
        .iter()
        .map(|rescue| rescue.responses()[0].clone())
        .collect();
    let survives = normal.iter().chain(&*rescues).all(Task::keeps_limits);
    let plan = Alternative {
        setting: plan.clone(),
        verdict: rescues
            .iter()
            .map(|rescue| rescue.verdict(1))
            .fold(Verdict::NoAction, Verdict::max),
        expected_speed_m_per_min: survives.then(|| expected_speed(runner.case, plan, &responses)),
        misses: worst_misses(normal.iter().chain(&*rescues)),
    };
    Ok(Tried { plan, responses })
}

impl Compared {
    /// `hedged` is the plan, and then its responses.
    pub fn against(self, case: &Case, hedged: &[Setting]) -> Uncertainty {
        // The hedged answer is open to one who knows the future too, so wait-and-see is never below it.
        let faster = |(setting, foreseen): (&Setting, f64)| {
            Setting::new(setting.speed_m_per_min.max(foreseen), [])
        };
        let best: Vec<Setting> = hedged
            .iter()
            .zip(self.foreseen_m_per_min)
            .map(faster)
            .collect();
        let wait_and_see = expected_speed(case, &best[0], &best[1..]);
        let [nominal_plan, expected_value_plan] =
            self.plans.map(|tried| tried.map(|tried| tried.plan));
        let eev = expected_value_plan
            .as_ref()
            .and_then(|plan| plan.expected_speed_m_per_min);
        // Those definitions minimize a cost, which here is minus the speed.
        let worth = Worth::new(
            -expected_speed(case, &hedged[0], &hedged[1..]),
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
        .map(|(failure, response)| failure.probability * response.speed_m_per_min)
        .sum();
    case.normal_probability() * plan.speed_m_per_min + in_failures
}

/// Each factor at its mean. Caps and stuck loops have none, and are left out.
fn mean_failure(case: &Case) -> Scenario {
    let mut mean = Scenario::harmless(case.loops().len());
    for failure in case.scenarios() {
        let add = |sum: &mut f64, factor: f64| *sum += failure.probability * (factor - 1.0);
        add(&mut mean.mould_heat, failure.mould_heat);
        for of_loop in 0..case.loops().len() {
            add(&mut mean.efficiency[of_loop], failure.efficiency[of_loop]);
            add(
                &mut mean.supply[of_loop].flow_share,
                failure.supply[of_loop].flow_share,
            );
        }
    }
    mean
}
