//! One step of a search: speed first, then the targets at that speed.

use std::iter::zip;
use std::mem::take;

use nalgebra::DMatrix;

use super::linearise::{Linearised, TIE_BREAK};
use super::{Phase, Search};
use crate::optimizer::block::Block;
use crate::optimizer::decimals;
use crate::optimizer::decisions::{LEAST_WEIGHT, Proof};
use crate::optimizer::hedge::Precision;
use crate::optimizer::lattice::Lattice;
use crate::optimizer::linear::{Cut, LinearProblem, Part, Rule, Step};
use crate::optimizer::stopping::{Outcome, Promise, TOLERANCES, has_settled, pool};
use crate::stochastic::Ranks;
use crate::strand::{Peak, SPEED};

/// Against water, this keeps a target that can be met within about 0.05 K.
const TARGET_COST: f64 = 0.5;

/// How much a change in a response's moves counts against settling, beside one in the plan's water.
const RESPONSE_TIE_BREAK: f64 = 0.15;

type Solved = Result<(Step, bool), argmin::core::Error>;

impl Search<'_> {
    /// Takes one step, given the peaks of each state that needed a survey.
    pub(in crate::optimizer) fn advance(
        &mut self,
        fresh: Vec<Option<Vec<Peak>>>,
        ranks: &Ranks,
    ) -> Result<(), argmin::core::Error> {
        self.linearisations +=
            usize::from(!self.has_just_settled || fresh.iter().any(Option::is_some));
        let mut peaks = self.recall(fresh);
        self.add_room(&mut peaks[0]);
        let problem = self.linearise(&peaks);
        let has_woken = self.watch_upsets();
        let (step, solved) = self.choose_step(&problem, ranks)?;
        let promises = self.promises(&problem, &step);
        let is_freed = self.free_the_plan_if_needed(&promises);
        let may_settle = !(has_woken || is_freed || problem.parts[0].breaks_a_firm_cut());
        let is_last = self.ends_figure(&promises, &step);
        let settled = is_last || (may_settle && self.settles_with(&promises, &step, solved));
        self.is_far = self.violation.min(step.longest()) > TOLERANCES.far;
        self.exhausted = !settled && self.linearisations >= TOLERANCES.max_linearisations;

        let origin = self.decisions.controls();
        if is_last || step.longest() <= TOLERANCES.short_step || !(settled || self.exhausted) {
            self.decisions.take(
                &step
                    .moves
                    .iter()
                    .map(|own| &own.step[..])
                    .collect::<Vec<_>>(),
            );
        }
        // Once a crowd has little speed left to gain, its stragglers are reined in.
        let is_nearly_still =
            |own: &Promise| own.speed.abs() < TOLERANCES.looseness * TOLERANCES.speed;
        if self.is_hedging_a_crowd() && promises.iter().all(is_nearly_still) {
            self.decisions
                .rein_in((0.4 * step.longest()).max(0.7 * TOLERANCES.short_step));
        }
        if self.linearisations > self.round_start + TOLERANCES.patience {
            self.decisions.blocks.iter_mut().for_each(Block::shrink);
        }
        self.settings = self.decisions.settings();
        if settled || self.exhausted {
            self.has_just_settled = true;
            self.settle(&problem, origin);
        }
        Ok(())
    }

    /// The prices are those of the speeds alone.
    fn choose_step(&mut self, problem: &Linearised, ranks: &Ranks) -> Solved {
        let (mut fastest, solved) = self.solve(&problem.parts, 0, ranks)?;
        let speed = self.expected_speed_m_per_min();
        (self.prices, self.plan_reduced_cost) =
            (take(&mut fastest.prices), take(&mut fastest.reduced_cost));
        let savings = self.prices.iter_mut().map(|price| &mut price.saving);
        savings
            .chain(&mut self.plan_reduced_cost)
            .for_each(|share| *share *= speed);
        if problem.aims.is_empty() || self.cushion > 0.0 {
            return Ok((fastest, solved));
        }
        let (nearest, also_solved) = self.solve(&self.at_speeds_of(&fastest, problem), 1, ranks)?;
        Ok((nearest, solved && also_solved))
    }

    /// A failure's speed in a comparison counts only by its probability, so a longer step is trusted.
    fn ends_figure(&self, promises: &[Promise], step: &Step) -> bool {
        let is_done =
            |own: &Promise| own.slack == 0.0 && own.violation < TOLERANCES.far && !own.held_back;
        self.is_figure()
            && promises.len() > 1
            && !self.is_far
            && step.longest() <= TOLERANCES.figure_step
            && promises.iter().all(is_done)
    }

    /// A search for an early plan need only be safe. If it cannot be, it gives up its cushion.
    fn settles_with(&mut self, promises: &[Promise], step: &Step, solved: bool) -> bool {
        let is_short = step.longest() <= TOLERANCES.short_step;
        let mut settled = has_settled(promises, self.looseness(), is_short, &mut self.calm);
        settled &= solved || self.calm >= TOLERANCES.calm_steps || (self.is_crowded() && is_short);
        if self.cushion > 0.0 {
            let is_late =
                self.linearisations >= self.round_start + TOLERANCES.cushioned_linearisations;
            settled |= is_late || self.violation < -TOLERANCES.cushion_share * self.cushion;
            if settled && self.violation > 0.0 {
                (self.cushion, settled) = (0.0, false);
            }
        }
        // A long step is not taken on settling, so what it would mend would pass for a miss.
        let leaves_miss = !is_short
            && !self.is_rounded()
            && !self.keeps_limits()
            && promises.iter().all(|own| own.slack < TOLERANCES.back_off);
        settled && !self.is_far && !leaves_miss
    }

    pub(super) fn looseness(&self) -> f64 {
        let is_first = self.rounds == 0 && self.miss_to_beat.is_none() && !self.is_rounded();
        if is_first || self.cushion > 0.0 {
            TOLERANCES.looseness
        } else {
            1.0
        }
    }

    fn solve(&mut self, parts: &[Part], hedger: usize, ranks: &Ranks) -> Solved {
        if self.decisions.whole {
            let mut problem = LinearProblem::new(&parts[0], true, &parts[1..], 1.0);
            problem.solve_alone()?;
            return Ok((problem.step(), true));
        }
        // There is no use in solving a linear problem more exactly than it describes the real one.
        let plan = &self.decisions.blocks[0];
        let stride = if self.linearisations == 1 {
            1.0
        } else {
            plan.last_stride()
        };
        let looseness = self.looseness().max(2000.0 * stride.min(0.1));
        let precision = Precision {
            disagreement: 3e-6 * looseness,
            imbalance: 1e-2 * TIE_BREAK,
            rounds: if looseness > 30.0 { 2 } else { 10 },
        };
        self.hedgers[hedger].solve(parts, plan.controls[SPEED], precision, ranks)
    }

    /// The problem of coming nearest the targets, with each speed as `fastest` would have it printed.
    fn at_speeds_of(&self, fastest: &Step, problem: &Linearised) -> Vec<Part> {
        let weight = |aim: &Cut| match aim.rule {
            Rule::Constraint(index) => self.constraints[index].target_weight().unwrap_or(0.0),
            _ => 0.0,
        };
        // A distant target must not pull so hard that it breaks a limit.
        let distance = problem
            .aims
            .iter()
            .map(|aim| weight(aim) * aim.violation.powi(2))
            .sum::<f64>()
            .sqrt();
        let scale = 1.0 / (1.0 + 20.0 * distance);
        let controls = problem.parts[0].columns.len();
        let rows = DMatrix::from_fn(problem.aims.len(), controls + 1, |row, column| {
            let aim = &problem.aims[row];
            (TARGET_COST * scale * weight(aim)).sqrt()
                * aim.by_plan.get(column).unwrap_or(&aim.violation)
        });

        let mut parts = problem.parts.clone();
        // However many readings have targets, as many squares as controls have the same sum.
        let squares = rows.qr().r();
        let square = |row: usize| {
            (
                squares[(row, controls)],
                (0..controls).map(|at| squares[(row, at)]).collect(),
            )
        };
        parts[0].squares = (0..squares.nrows().min(controls)).map(square).collect();
        let speed = |block: usize| {
            self.settings[block].speed_m_per_min * fastest.moves[block].step[SPEED].exp()
        };
        for (block, part) in parts.iter_mut().enumerate() {
            for column in &mut part.columns {
                (column.cost, column.curvature) = (scale * column.cost, 0.0);
            }
            if self.decisions.blocks[block].weight > LEAST_WEIGHT || block == 0 {
                let printed = decimals::floor(SPEED, speed(block).min(speed(0)));
                let own = &mut part.columns[SPEED];
                own.lower = (printed / self.settings[block].speed_m_per_min)
                    .ln()
                    .clamp(own.lower, own.upper);
                own.cost *= if block == 0 { TIE_BREAK } else { 1.0 };
            }
        }
        parts
    }

    fn promises(&self, problem: &Linearised, step: &Step) -> Vec<Promise> {
        // The speeds of a figure's failures matter only by their probability.
        let is_figure = self.is_figure();
        let in_failures = 1.0 - self.decisions.case.normal_probability();
        let speed_matters = if is_figure && !self.decisions.failures.is_empty() {
            (2.0 * in_failures).clamp(0.1, 1.0)
        } else {
            1.0
        };
        let blocks = zip(&self.decisions.blocks, &problem.parts).zip(&step.moves);
        let promises = blocks.map(|((block, part), chosen)| Promise {
            violation: part.violation(),
            slack: chosen.slack,
            speed: chosen.step[SPEED] * speed_matters,
            tie_break: match is_figure {
                true => 0.0,
                false => chosen.cooling_cost / (TIE_BREAK * part.weight).max(f64::MIN_POSITIVE),
            },
            held_back: block.is_held_back(&chosen.step, SPEED),
        });
        let mut promises: Vec<Promise> = promises.collect();
        // A response's last small moves are dealt with by undoing them.
        promises[1..]
            .iter_mut()
            .for_each(|own| own.tie_break *= RESPONSE_TIE_BREAK);
        if self.is_hedging_a_crowd() {
            pool(&mut promises[1..]);
        }
        let changes = problem
            .aims
            .iter()
            .map(|aim| (aim.after(&step.moves[0].step, &[]) - aim.violation).abs());
        promises[0].tie_break = changes.fold(promises[0].tie_break.abs(), f64::max);
        promises
    }

    /// `origin` is where the cuts were made, per block.
    fn settle(&mut self, problem: &Linearised, origin: Vec<Vec<f64>>) {
        let mut lattice = Lattice::new(&self.decisions, origin);
        (self.violation, _) = predict(problem, &lattice);
        if self.is_rounded() {
            lattice.round();
            if self.cushion == 0.0 && self.violation < TOLERANCES.hopeless {
                lattice.improve(&problem.parts);
            }
        }
        for (cut, violation) in predict(problem, &lattice).1 {
            if let Rule::Constraint(index) = cut.rule {
                let own = &mut self.corrections[cut.state.index()][index];
                own.coarse = violation - own.offset;
            }
        }
        self.settings = lattice.settings;

        let is_no_nearer = self
            .miss_to_beat
            .filter(|_| !self.has_safe_point())
            .is_some_and(|miss| {
                self.violation > (TOLERANCES.nearer * miss).max(TOLERANCES.hopeless)
            });
        let needs_review = match self.decisions.proof {
            Proof::None => false,
            Proof::Corrected => self.rounds == 0 && !self.exhausted && !is_no_nearer,
            Proof::Verified | Proof::Reported => !is_no_nearer,
        };

        match (needs_review, self.exhausted) {
            (true, _) => self.phase = Phase::Settled,
            (_, true) => self.end(Outcome::NotConverged),
            _ if self.keeps_limits() => self.end(Outcome::Feasible),
            _ => self.end(Outcome::Infeasible),
        }
    }
}

/// What the cuts say of the lattice's point: the worst excess, and every cut's in rising order.
fn predict<'a>(problem: &'a Linearised, lattice: &Lattice) -> (f64, Vec<(&'a Cut, f64)>) {
    let shifts: Vec<Vec<f64>> = (0..problem.parts.len())
        .map(|block| lattice.shift(block))
        .collect();
    let after = |cut: &'a Cut| (cut, cut.after(&shifts[0], &shifts[cut.state.block()]));
    let mut all: Vec<_> = problem
        .parts
        .iter()
        .flat_map(|part| &part.cuts)
        .filter(|cut| cut.has_slack())
        .map(after)
        .collect();
    let worst = all.iter().fold(f64::NEG_INFINITY, |worst, (_, violation)| {
        violation.max(worst)
    });
    all.extend(problem.aims.iter().map(after));
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    (worst, all)
}
