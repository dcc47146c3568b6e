//! Progressive hedging that needs no tuning, and stops on a certified gap.

use super::Hedging;
use super::bundle::{Bundle, Partition};
use super::certificate::Certificate;
use super::penalty::Tuner;
use crate::stochastic::solution::AlgorithmResult;
use crate::stochastic::{Programme, Settings, Watcher};

/// Bundles grow until there are this few: enough to keep several threads busy.
const FEWEST_BUNDLES: usize = 8;
/// Past this size there are more bundles instead, so that time and memory stay linear.
const LARGEST_BUNDLE: usize = 64;

/// `watcher` ends the run, and `grace` any solve within it.
pub(crate) fn hedge(
    programme: &Programme,
    settings: &Settings,
    watcher: &dyn Watcher,
    grace: &dyn Watcher,
) -> AlgorithmResult {
    let partition = Partition::new(programme, bundles(programme, settings));
    let mut hedging = partition.hedging(programme, 1.0, &settings.ranks, grace);
    let mut certificate = Certificate::new(programme, &partition, grace);

    start_from_optima(&mut hedging, &mut certificate);
    certificate.lower_cost(&hedging, &hedging.consensus);
    let mut tuner = Tuner::new(&mut hedging, certificate.cost - certificate.bound);

    let (mut iteration, mut next_check) = (0, 1);
    let mut is_last = settings.max_iterations == 0 || settings.ranks.any(watcher.should_stop());
    while !is_last && !certificate.is_closed(settings.gap) {
        iteration += 1;
        let Ok(()) = hedging.step();
        is_last = iteration == settings.max_iterations;
        if iteration == next_check || is_last {
            // A check costs two iterations or more, so checks thin out as the run goes on.
            next_check += (2 + iteration / 4).min(20);
            certificate.tighten(&mut hedging, settings.gap, watcher);
        }
        tuner.adapt(&mut hedging, iteration);
        is_last |= certificate.report(&hedging, iteration, watcher);
    }
    certificate.into_finding(&hedging, iteration)
}

/// The bundles do not depend on threads or ranks, so neither does the answer.
fn bundles(programme: &Programme, settings: &Settings) -> Vec<Vec<usize>> {
    match settings.bundle_size.or(programme.is_smooth.then_some(1)) {
        Some(size) => programme.tree.bundles(size, size),
        None => {
            let size = programme.scenario_count().div_ceil(FEWEST_BUNDLES);
            programme
                .tree
                .bundles(size.min(LARGEST_BUNDLE), LARGEST_BUNDLE)
        }
    }
}

/// Sets the consensus and its spread from each bundle's own optimum, which is also a first bound.
/// A bundle that has none starts from zero.
fn start_from_optima(hedging: &mut Hedging<Bundle>, certificate: &mut Certificate) {
    let optima = certificate.raise_bound(hedging);
    for (member, optimum) in hedging.members.iter_mut().zip(optima) {
        if let Some(optimum) = optimum {
            member.shared = member.problem.shared_values(&optimum.point).collect();
            member.problem.point = optimum.point;
        }
    }
    hedging.average();
}

#[cfg(test)]
mod tests {
    use crate::stochastic::ranks::tests::on_ranks;
    use crate::stochastic::{Method, Model, Programme, Scenario, Settings, Status};

    /// Stock costs 1 and must cover every demand; what is left over costs 0.5 to keep.
    fn stock(demands: [f64; 3], most: f64) -> Programme {
        let scenarios = demands.map(|demand| {
            let model = Model::new([1.0, 0.5]).row([(0, 1.0), (1, -1.0)], demand..=demand);
            Scenario::new("demand", 1.0 / 3.0, model.bounds(0, 0.0..=most))
        });
        Programme::new([["stock"], ["left"]], scenarios).unwrap()
    }

    #[test]
    fn ranks_agree_with_one_process_even_when_some_have_no_share() {
        let textbook = Method::Textbook {
            penalty: 1.0,
            tolerance: 1e-9,
        };
        for (count, method) in [(2, Method::Hedging), (5, Method::Hedging), (5, textbook)] {
            let outcomes = on_ranks(count, |ranks| {
                let settings = Settings {
                    method: Some(method),
                    ranks,
                    ..Settings::default()
                };
                [10.0, 5.0].map(|most| stock([1.0, 2.0, 6.0], most).solve(&settings).unwrap())
            });
            for [ample, short] in outcomes {
                assert_eq!(ample.status, Status::Optimal);
                assert!((ample.objective.unwrap() - 7.5).abs() < 1e-6);
                assert_eq!(short.status, Status::Infeasible);
            }
        }
    }
}
