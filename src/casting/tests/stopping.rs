//! What a run leaves when it is stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::*;

/// Stops after so many questions, and notes whether it had heard of a safe plan by then.
struct StopAfter {
    asks: AtomicUsize,
    heard: AtomicBool,
}

impl Observer for StopAfter {
    fn found_safe_plan(&self) {
        self.heard.store(true, Ordering::Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.asks
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| {
                left.checked_sub(1)
            })
            .is_err()
    }
}

#[test]
fn a_run_has_a_safe_plan_early_and_a_stop_at_any_later_moment_leaves_one() {
    for case in [brno(), edited("round", &[])] {
        let mut speeds = Vec::new();
        for asks in (0..).step_by(4) {
            let observer = Arc::new(StopAfter {
                asks: asks.into(),
                heard: false.into(),
            });
            let answer = optimize(
                &case,
                &Options {
                    observer: Some(observer.clone()),
                    ..cpu()
                },
            )
            .unwrap();
            assert_eq!(
                answer.verified,
                answer.misses.is_empty() && answer.responses.len() == case.scenarios().len()
            );
            assert!(answer.verified || !observer.heard.load(Ordering::Relaxed));
            speeds.push(answer.expected_speed_m_per_min);
            if answer.verified {
                audit::assert_holds(&case, &answer);
            }
            if answer.status != Status::NotConverged {
                break;
            }
        }
        println!("stopped runs: {speeds:.3?}");
        let first = speeds.iter().position(Option::is_some).unwrap();
        assert!(2 * first < speeds.len() && speeds[first] < speeds[speeds.len() - 1]);
        assert!(speeds[first..].iter().all(Option::is_some));
    }
}

/// A whole simulation has only a few batches, so this many questions must have come from within one.
#[test]
fn a_halt_ends_a_long_simulation_from_within() {
    let (case, mut options) = (Case::load("slab", None).unwrap(), Options::default());
    let asks = AtomicUsize::new(0);
    options
        .engine
        .halt_when(move || asks.fetch_add(1, Ordering::Relaxed) >= 20);
    let crawl = Setting::new(0.01, [150.0, 80.0, 0.0, 0.0, 0.0]);
    let error = simulate(&case, &crawl, None, &options).unwrap_err();
    assert_eq!(error.to_string(), Error::Stopped.to_string());
}
