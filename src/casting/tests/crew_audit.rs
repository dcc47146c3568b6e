//! Checks responses in whole steps against the manual's rules, with timelines that are made here.

use std::iter::zip;

use super::audit::{assert_simulates_alike, least_flow, upset_violations};
use super::*;
use crate::case::{CoolingUnit, LimitKind, Scenario};
use crate::strand::{
    Detail, Discretization, Episode, Evaluator, MaterialCoordinate, Request, Timeline, Track,
    worst_readings,
};

/// 0.2 K, for a peak that another route finds elsewhere.
const NOISE: f64 = 2e-3;

/// A response as a crew is told it.
#[derive(Debug, Clone, PartialEq)]
struct Told {
    speed_m_per_min: f64,
    /// Per loop.
    steps: Vec<i32>,
}

struct Audit<'a> {
    case: &'a Case,
    plan: &'a Setting,
    failure: &'a Scenario,
    fine: &'a Evaluator<'a>,
}

impl Told {
    /// The less, the better.
    fn rank(&self) -> (f64, usize, i32) {
        let moves = self.steps.iter().filter(|&&steps| steps != 0);
        (
            -self.speed_m_per_min,
            moves.clone().count(),
            moves.map(|steps| steps.abs()).sum(),
        )
    }
}

impl Audit<'_> {
    fn idle(&self) -> Told {
        Told {
            speed_m_per_min: self
                .plan
                .speed_m_per_min
                .min(self.failure.max_speed_m_per_min.unwrap_or(f64::MAX)),
            steps: vec![0; self.plan.cooling.len()],
        }
    }

    /// What a loop is set to.
    fn setting(&self, of_loop: usize, speed: f64, steps: i32) -> f64 {
        let (of, planned) = (&self.case.loops()[of_loop], self.plan.cooling[of_loop]);
        let today =
            |speed: f64| Setting::on_curves(self.case, speed).map(|today| today.cooling[of_loop]);
        let on_curve = match today(speed).zip(today(self.plan.speed_m_per_min)) {
            Some((now, at_plan)) if at_plan > 0.0 && !self.failure.supply[of_loop].stuck => {
                let least = ((1e3 * least_flow(of, true)).ceil() / 1e3)
                    .min(now)
                    .min(planned)
                    .max(of.min);
                (planned * now / at_plan).clamp(least, of.max)
            }
            _ => planned,
        };
        let share = f64::from(steps) * self.case.response_rules().unwrap().flow_step;
        (on_curve * (1.0 + share)).clamp(of.min, of.max)
    }

    fn cooling(&self, speed: f64, steps: &[i32]) -> Vec<f64> {
        Vec::from_iter(
            steps
                .iter()
                .enumerate()
                .map(|(of_loop, &steps)| self.setting(of_loop, speed, steps)),
        )
    }

    fn settled(&self, told: &Told) -> Setting {
        Setting::new(
            told.speed_m_per_min,
            self.cooling(told.speed_m_per_min, &told.steps),
        )
    }

    /// With a knot of the water at each hundredth of a m/min. Only the speed and the efficiencies are the product's.
    fn upset(&self, told: &Told) -> Episode {
        let (case, reaction_s, idle) = (self.case, self.failure.reaction_s, self.idle());
        let mut upset = Episode::upset(case, self.plan, &self.settled(told), self.failure);
        let speed = upset.timeline.tracks().speed_m_per_min.clone();
        let mut knots = vec![(0.0, self.plan.cooling.clone())];
        for piece in 0..3 {
            let (ends_s, steps) = (
                &speed.time_s[piece..],
                if piece == 2 { &told.steps } else { &idle.steps },
            );
            let parts = (100.0 * (speed.value[piece] - speed.value[piece + 1]))
                .ceil()
                .max(1.0);
            for share in (0..=parts as u32).map(|part| f64::from(part) / parts) {
                let now =
                    speed.value[piece] + share * (speed.value[piece + 1] - speed.value[piece]);
                let steady = Episode::steady(
                    case,
                    &Setting::new(now, self.cooling(now, steps)),
                    Some(self.failure),
                );
                let flows = steady
                    .timeline
                    .tracks()
                    .cooling
                    .iter()
                    .map(|track| track.value[0]);
                let time_s = (ends_s[0] + share * (ends_s[1] - ends_s[0])).min(ends_s[1]);
                knots.push((time_s, flows.collect()));
            }
        }
        assert_eq!(speed.time_s[2], reaction_s);
        let track = |of_loop: usize| {
            let (time_s, flows): (Vec<f64>, Vec<f64>) = knots
                .iter()
                .map(|(time_s, flows)| (*time_s, flows[of_loop]))
                .unzip();
            Track::new(time_s, flows)
        };
        let mut tracks = upset.timeline.tracks().clone();
        tracks.cooling = (0..case.loops().len()).map(track).collect();
        upset.timeline = Timeline::new(case, tracks);
        upset
    }

    /// Per candidate, the worst settled violation of the safety limits, and that of all limits.
    fn settled_violations(&self, all: &[Told]) -> Vec<[f64; 2]> {
        let steady =
            |told: &Told| Episode::steady(self.case, &self.settled(told), Some(self.failure));
        let episodes = Vec::from_iter(all.iter().map(steady));
        let requests = episodes
            .iter()
            .map(|steady| Request::new(&steady.timeline, MaterialCoordinate::default()));
        let slices = self.fine.read(&Vec::from_iter(requests)).unwrap();
        let violations = |(steady, slice)| {
            let worsts = zip(
                &self.fine.constraints,
                worst_readings(self.fine, steady, &[slice]),
            );
            let worsts = worsts.filter(|(constraint, _)| constraint.applies(false));
            by_kind(worsts.map(|(constraint, worst)| (constraint.kind, worst.unwrap().violation)))
        };
        zip(&episodes, slices).map(violations).collect()
    }

    /// The first of these that keeps the safety limits, or all limits if `kept` is 1, and clearly so.
    fn first_that_holds<'t>(&self, all: &'t [Told], kept: usize) -> Option<&'t Told> {
        let settles =
            zip(all, self.settled_violations(all)).filter(|(_, worst)| worst[kept] < -NOISE / 10.0);
        settles.map(|(told, _)| told).find(|told| {
            let worst =
                |evenly| by_kind(upset_violations(self.case, self.upset(told), evenly))[kept];
            self.keeps_rules(told) && worst(true) < -NOISE / 10.0 && worst(false) < -NOISE / 10.0
        })
    }

    fn keeps_rules(&self, told: &Told) -> bool {
        let (case, rules, speed) = (
            self.case,
            self.case.response_rules().unwrap(),
            told.speed_m_per_min,
        );
        let (idle, speed_steps) = (self.idle(), speed / rules.speed_step_m_per_min);
        let is_whole = (speed_steps - speed_steps.round()).abs() < 1e-9
            && speed >= case.speeds().min_m_per_min;
        let keeps_water = |speed: f64| {
            let water = |steps: &[i32]| {
                let flows = zip(case.loops(), self.cooling(speed, steps))
                    .filter(|(of, _)| of.unit == CoolingUnit::Water);
                flows.map(|(_, flow)| flow).sum::<f64>()
            };
            water(&told.steps)
                <= case
                    .total_water_max_l_min()
                    .unwrap_or(f64::MAX)
                    .max(water(&idle.steps))
                    + 1e-6
        };
        let may_move = |(of_loop, &steps): (usize, &i32)| {
            let (of, flow) = (&case.loops()[of_loop], self.setting(of_loop, speed, steps));
            let has_failed = self.failure.efficiency[of_loop] != 1.0
                || self.failure.supply[of_loop] != Default::default();
            let can_be_set =
                flow == 0.0 || flow >= 0.995 * least_flow(of, case.practice().is_some());
            steps == 0 || (!has_failed && (steps > 0 || !rules.never_cut[of_loop]) && can_be_set)
        };
        (speed == idle.speed_m_per_min || (is_whole && speed < idle.speed_m_per_min))
            && told.rank().1 <= rules.max_moves
            && told.steps.iter().enumerate().all(may_move)
            && keeps_water(speed)
            && keeps_water(self.plan.speed_m_per_min)
    }

    fn told(&self, response: &Response) -> Told {
        let (changes, flow_step) = (
            response.changes.as_ref().unwrap(),
            self.case.response_rules().unwrap().flow_step,
        );
        let steps = |of: &crate::case::Loop| {
            let steps = changes.get(&of.name).map_or(0.0, |share| share / flow_step);
            assert!((steps - steps.round()).abs() < 1e-6, "{changes:?}");
            steps.round() as i32
        };
        Told {
            speed_m_per_min: response.plan.setting.speed_m_per_min,
            steps: self.case.loops().iter().map(steps).collect(),
        }
    }

    /// Returns how many moves were left out in turn.
    fn assert_sound(&self, response: &Response) -> usize {
        let (told, name) = (self.told(response), &self.failure.name);
        assert!(self.keeps_rules(&told), "{name}: {told:?}");
        assert!(
            largest_gap(&self.settled(&told).cooling, &response.plan.setting.cooling) < 1e-5,
            "{name}: {:?} {:?}",
            self.settled(&told),
            response.plan.setting
        );
        assert_simulates_alike(self.case, &response.plan, Some(self.failure));
        let kept = usize::from(response.verdict != Verdict::Downgrade);
        let settled = self.settled_violations(std::slice::from_ref(&told))[0];
        let upset = by_kind(upset_violations(self.case, self.upset(&told), true));
        assert!(
            settled[kept] < NOISE / 10.0 && upset[kept] < NOISE,
            "{name}: {settled:?} {upset:?}"
        );
        assert_eq!(
            response.verdict == Verdict::NoAction,
            told == self.idle() && kept == 1,
            "{name}"
        );
        assert_eq!(
            response
                .downgrade
                .as_ref()
                .is_some_and(|spoilt| !spoilt.limits.is_empty()),
            kept == 0
        );

        let mut lesser = vec![
            self.idle(),
            Told {
                steps: told.steps.clone(),
                ..self.idle()
            },
        ];
        for of_loop in 0..told.steps.len() {
            lesser.push(told.clone());
            lesser.last_mut().unwrap().steps[of_loop] = 0;
        }
        // Under a confidence, a move may be needed only on other days than the mean one.
        lesser.retain(|less| *less != told && response.safety_share.is_none());
        assert_eq!(
            self.first_that_holds(&lesser, kept),
            None,
            "{name}: {told:?}"
        );
        lesser.len()
    }

    /// Every speed with every set of moves, the best first.
    fn every_step(&self) -> Vec<Told> {
        let (rules, idle) = (self.case.response_rules().unwrap(), self.idle());
        let slower = (1..2000)
            .map(|steps| (1e9 * f64::from(steps) * rules.speed_step_m_per_min).round() / 1e9);
        let mut all = Vec::new();
        for speed_m_per_min in slower
            .filter(|&speed| speed < idle.speed_m_per_min)
            .chain([idle.speed_m_per_min])
        {
            let mut at_speed = vec![Told {
                speed_m_per_min,
                ..idle.clone()
            }];
            for of_loop in 0..idle.steps.len() {
                let setting = |steps: i32| self.setting(of_loop, speed_m_per_min, steps);
                let changes_flow =
                    |&steps: &i32| steps != 0 && setting(steps) != setting(steps - steps.signum());
                for told in at_speed
                    .clone()
                    .into_iter()
                    .filter(|told| told.rank().1 < rules.max_moves)
                {
                    for steps in (-(1.0 / rules.flow_step + 1e-9) as i32..=40).filter(changes_flow)
                    {
                        at_speed.push(told.clone());
                        at_speed.last_mut().unwrap().steps[of_loop] = steps;
                    }
                }
            }
            all.extend(at_speed.into_iter().filter(|told| self.keeps_rules(told)));
        }
        all.sort_by(|a, b| a.rank().partial_cmp(&b.rank()).unwrap());
        all
    }

    /// Returns how many responses were tried.
    fn assert_best(&self, response: &Response) -> usize {
        let (all, name) = (self.every_step(), &self.failure.name);
        let better = match response.verdict {
            Verdict::NoAction | Verdict::Respond | Verdict::Downgrade => {
                let rank = self.told(response).rank();
                &all[..all.partition_point(|told| told.rank() < rank)]
            }
            _ => &all[..],
        };
        let kept = usize::from(response.verdict <= Verdict::Respond);
        assert_eq!(
            self.first_that_holds(better, kept),
            None,
            "{name}: {response:?}"
        );
        if response.verdict == Verdict::Downgrade {
            assert_eq!(self.first_that_holds(&all, 1), None, "{name}: {response:?}");
            return all.len();
        }
        better.len()
    }
}

/// The worst of the safety limits' violations, and of all.
fn by_kind(violations: impl IntoIterator<Item = (LimitKind, f64)>) -> [f64; 2] {
    violations.into_iter().fold(
        [f64::MIN; 2],
        |[safety, all], (kind, violation)| match kind {
            LimitKind::Safety => [safety.max(violation), all.max(violation)],
            LimitKind::Quality => [safety, all.max(violation)],
        },
    )
}

fn sum_over(
    case: &Case,
    plan: &Setting,
    responses: &[Response],
    each: impl Fn(&Audit, &Response) -> usize,
) -> usize {
    let engine = Engine::cpu();
    let fine = &Evaluator::new(Discretization::new(case, Detail::Report, 1.0), &engine);
    assert_eq!(responses.len(), case.scenarios().len());
    let audited = |(failure, response)| {
        each(
            &Audit {
                case,
                plan,
                failure,
                fine,
            },
            response,
        )
    };
    zip(case.scenarios(), responses).map(audited).sum()
}

/// Each response keeps the rules, holds as it is told, and has no move that could be left out. Returns how many were.
pub fn assert_responses_are_sound(case: &Case, plan: &Setting, responses: &[Response]) -> usize {
    sum_over(case, plan, responses, |audit, response| {
        match response.verdict {
            Verdict::NoAction | Verdict::Respond | Verdict::Downgrade => {
                audit.assert_sound(response)
            }
            verdict => {
                assert_eq!(verdict == Verdict::Stop, audit.failure.may_stop);
                0
            }
        }
    })
}

/// Trying every step finds none that is better. Returns how many were tried.
pub fn assert_responses_are_best(case: &Case, plan: &Setting, responses: &[Response]) -> usize {
    sum_over(case, plan, responses, |audit, response| {
        audit.assert_best(response)
    })
}
