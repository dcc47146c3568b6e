//! Whether plans survive the failures that they must.

use std::iter::zip;

use crate::optimizer::{
    Accuracy, Emergency, Found, Goal, Miss, Runner, Task, rescue, rescues_from, search_steps,
    settings_under_failure, sort_misses, worst_misses,
};
use crate::options::Error;
use crate::strand::Setting;

/// What becomes of one plan in the failures that are hedged.
pub(super) struct Survival {
    /// To each of them, or its nearest miss.
    pub responses: Vec<Setting>,
    /// The worst miss of each that has no safe response, the worst first.
    pub misses: Vec<Miss>,
    pub is_safe: bool,
}

impl Survival {
    /// Its responses, if all are safe.
    pub fn into_safe(self) -> Option<Vec<Setting>> {
        self.is_safe.then_some(self.responses)
    }
}

/// Per plan, with free responses. `starts` has, per plan, one for each failure.
pub(super) fn freely<'a, 'b>(
    runner: &'a Runner<'a>,
    plans: &[&Task],
    starts: impl IntoIterator<Item = &'b Vec<Setting>>,
) -> Result<Vec<Survival>, Error> {
    let rescues = zip(plans, starts)
        .map(|(plan, starts)| rescues_from(runner, plan, starts, Accuracy::Coarse));
    let mut rescues = Vec::from_iter(rescues);
    let mut groups = Vec::from_iter(rescues.iter_mut().map(Vec::as_mut_slice));
    rescue(runner, &mut groups, |_| Accuracy::Verified)?;
    let survival = |rescues: &Vec<Task>| Survival {
        responses: settings_under_failure(rescues),
        misses: worst_misses(rescues.iter()),
        is_safe: rescues.iter().all(Task::keeps_limits),
    };
    Ok(rescues.iter().map(survival).collect())
}

/// Per plan, with a crew's fastest responses that keep the safety limits.
pub(super) fn by_crew<'a>(
    runner: &'a Runner<'a>,
    plans: &[&Task<'a>],
) -> Result<Vec<Survival>, Error> {
    let failures = runner.case.hedged_scenarios();
    let emergencies = plans
        .iter()
        .flat_map(|plan| Emergency::each(plan, failures.clone()));
    let mut all = search_steps(runner, emergencies.collect(), Goal::Survival)?.into_iter();
    let survival = |_| {
        let found = Vec::from_iter(all.by_ref().take(failures.clone().count()));
        Survival {
            responses: found.iter().map(Found::setting).collect(),
            misses: first_misses(&found),
            is_safe: found.iter().all(|found| found.verdict.is_answer()),
        }
    };
    Ok(plans.iter().map(survival).collect())
}

/// One for each that has no safe response, the worst first.
pub(super) fn first_misses(all: &[Found]) -> Vec<Miss> {
    let mut misses = Vec::from_iter(
        all.iter()
            .filter_map(|found| found.misses().into_iter().next()),
    );
    sort_misses(&mut misses);
    misses
}
