//! The searches that more than one job is made of.

use super::controls::Bounds;
use super::decisions::{Decisions, PlanTest, Proof};
use super::driver::{Driver, Stage};
use super::findings::Verdict;
use super::restarts::{Patience, fastest, retry};
use super::search::{Phase, Search};
use super::stopping::Outcome;
use super::undo::undo_needless_moves;
use crate::options::Error;
use crate::strand::Setting;

/// The fastest plan with no failure in mind, corrected once. A spray that quenches can trap a
/// search at a low speed, and a few more steady slices cost next to nothing, so it has several starts.
pub(crate) fn nominal<'a>(driver: &'a Driver<'a>) -> Result<Search<'a>, Error> {
    let (case, stage) = (
        driver.case,
        Stage::new("casting without failures", 0.0..0.1),
    );
    let start = Bounds::of(case).point(case, [0.6, 0.6]);
    let decisions = Decisions::steady(
        case,
        Bounds::of(case),
        &start,
        PlanTest::Normal,
        Proof::None,
    );
    let mut best = fastest(driver, vec![driver.search(decisions, None)], 3, &stage)?;
    best[0].raise(Proof::Corrected);
    retry(driver, &mut best, Patience::EveryStart, &stage)?;
    Ok(best.remove(0))
}

/// What each search of [`best_under_each_failure`] found.
pub(crate) fn settings_under_failure(degraded: &[Search]) -> Vec<Setting> {
    Vec::from_iter(degraded.iter().map(|own| own.responses()[0].clone()))
}

/// The fastest steady casting under each failure, nearest to the nominal plan. No response beats it.
pub(crate) fn best_under_each_failure<'a>(
    driver: &'a Driver<'a>,
    nominal: &Search,
) -> Result<Vec<Search<'a>>, Error> {
    let (plan, stage) = (
        nominal.plan(),
        Stage::new("casting under each failure", 0.1..0.2),
    );
    let search = |failure| {
        let settled = Decisions {
            with_upsets: false,
            ..Decisions::rescue(driver.case, failure, plan, plan)
        };
        driver.search(settled, Some(nominal))
    };
    fastest(
        driver,
        driver.case.scenarios().iter().map(search).collect(),
        1,
        &stage,
    )
}

/// A search for the best response to each failure from `plan`. `starts` has one for each failure.
pub(crate) fn rescues_from<'a>(
    driver: &'a Driver<'a>,
    plan: &Search,
    starts: &[Setting],
) -> Vec<Search<'a>> {
    let failures = driver.case.scenarios().iter().zip(starts);
    let search = |(failure, start)| {
        driver.search(
            Decisions::rescue(driver.case, failure, plan.plan(), start),
            Some(plan),
        )
    };
    failures.map(search).collect()
}

/// Runs the `rescues` of one plan after another. Those that hold get `proof`, and those that miss are
/// at least corrected. The searches `beside` them share their batches.
pub(crate) fn rescue<'a>(
    driver: &'a Driver<'a>,
    rescues: Vec<Search<'a>>,
    proof: Proof,
    beside: &mut Vec<Search<'a>>,
    stage: &Stage,
) -> Result<Vec<Search<'a>>, Error> {
    let mut searches = std::mem::take(beside);
    let others = searches.len();
    searches.extend(rescues);
    let wanted = |own: &Search| {
        if own.keeps_limits() {
            proof
        } else {
            proof.max(Proof::Corrected)
        }
    };
    loop {
        conclude(driver, &mut searches, Patience::UntilTwoAgree, stage)?;
        let (sharers, rescues) = searches.split_at_mut(others);
        let mut due: Vec<(&mut Search, Proof)> = sharers
            .iter_mut()
            .map(|own| {
                let wanted = wanted(own).min(Proof::Corrected);
                (own, wanted)
            })
            .collect();
        for of_plan in rescues.chunks_mut(driver.case.scenarios().len()) {
            // One failure that is surely lost condemns a plan, however well it meets the others.
            let is_lost = of_plan.iter().any(Search::is_doomed);
            due.extend(
                of_plan
                    .iter_mut()
                    .filter(|own| !(is_lost && own.keeps_limits()))
                    .map(|own| {
                        // One correction cannot tell a near miss from a safe response.
                        let is_close = !is_lost
                            && own.decisions.proof == Proof::Corrected
                            && !own.keeps_limits();
                        let wanted = if is_close {
                            Proof::Verified
                        } else {
                            wanted(own)
                        };
                        (own, wanted)
                    }),
            );
        }
        due.retain(|(own, wanted)| own.decisions.proof < *wanted);
        if due.is_empty() || driver.was_stopped() {
            let rescues = searches.split_off(others);
            *beside = searches;
            return Ok(rescues);
        }
        due.into_iter().for_each(|(own, proof)| own.raise(proof));
    }
}

/// A nearest miss spreads its misses over all responses, so it cannot tell which failures are to
/// blame. Each response that misses gets a search of its own from that plan, and takes any safe end.
pub(crate) fn rescue_one_by_one<'a>(
    driver: &'a Driver<'a>,
    hedged: &mut Search<'a>,
) -> Result<(), Error> {
    if driver.was_stopped() {
        return Ok(());
    }
    let misses = |&block: &usize| hedged.verdict(block) == Verdict::Unknown;
    let blocks: Vec<usize> = (1..hedged.settings.len()).filter(misses).collect();
    let search = |&block: &usize| {
        let (failure, start) = (
            hedged.decisions.failures[block - 1],
            &hedged.settings[block],
        );
        let mut decisions = Decisions::rescue(driver.case, failure, hedged.plan(), start);
        decisions.proof = Proof::Verified;
        driver.search(decisions, Some(hedged))
    };
    let mut rescues: Vec<Search> = blocks.iter().map(search).collect();
    let stage = Stage::new("trying each failure alone", 0.65..1.0);
    conclude(driver, &mut rescues, Patience::UntilTwoAgree, &stage)?;
    for (block, rescue) in blocks.into_iter().zip(rescues) {
        match rescue.verdict(1) {
            Verdict::NoAction | Verdict::Respond => {
                hedged.settings[block] = rescue.settings[1].clone()
            }
            Verdict::NoSafeResponse => hedged.lost.push(block),
            Verdict::Unknown => {}
        }
    }
    hedged.phase = Phase::Ended;
    undo_needless_moves(driver, hedged)?;
    driver.prove(std::slice::from_mut(hedged))?;
    if hedged.keeps_limits() {
        hedged.outcome = Outcome::NotConverged;
    }
    Ok(())
}

/// Takes the searches all the way: from as many starts as they need, through to their proofs.
pub(crate) fn conclude(
    driver: &Driver,
    searches: &mut [Search],
    patience: Patience,
    stage: &Stage,
) -> Result<(), Error> {
    loop {
        retry(driver, searches, patience, stage)?;
        for search in searches.iter_mut() {
            if search.phase == Phase::Ended
                && search.decisions.proof == Proof::Reported
                && search.keeps_limits()
            {
                undo_needless_moves(driver, search)?;
            }
        }
        driver.prove(searches)?;
        if searches
            .iter()
            .all(|search| search.phase != Phase::Searching)
        {
            return Ok(());
        }
    }
}
