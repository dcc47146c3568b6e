//! A search whose plan must hold on a share of days.

use std::iter::zip;

use nalgebra::DMatrix;
use ndarray::Array2;

use super::Search;
use crate::optimizer::decisions::State;
use crate::optimizer::linear::{Cut, Price, Rule, fewest_squares};
use crate::optimizer::odds::{Odds, Scatter};
use crate::optimizer::stopping::TOLERANCES;
use crate::strand::{Days, Peak, Spread};

/// A constraint is followed within this many of its standard deviations, or this far if those are not known.
const NEAR_SDS: f64 = 5.0;
const FIRST_NEAR: f64 = 0.6;
/// What a loop's efficiency does to a reading grows about as this power of its level, since colder steel
/// gives up less. Only the speed of the answer depends on it, and not its share of days.
const LEVEL_POWER: f64 = 0.6;
const LEAST_LEVEL: f64 = 0.05;
/// A reading's cut of its own is this share as strict as it could be, so that the joint one decides.
const GUARD: f64 = 0.9;

#[derive(Clone)]
pub(super) struct Chance {
    pub odds: Odds,
    /// At the current point, by the adjoints.
    scatters: Vec<Scatter>,
    /// Per cut and scatter, its part in that cut. The joint cut is the first.
    weights: Vec<Vec<f64>>,
    /// Of all cuts in the last linear problem, in shares of the expected speed.
    price: f64,
    believed: f64,
}

impl Chance {
    pub fn new(odds: Odds) -> Self {
        Self {
            odds,
            scatters: Vec::new(),
            weights: Vec::new(),
            price: 0.0,
            believed: 0.0,
        }
    }

    /// How much further from its bound a constraint matters.
    pub fn reach(&self, constraint: usize) -> f64 {
        let known = self
            .scatters
            .iter()
            .find(|own| own.constraint == constraint);
        known.map_or(FIRST_NEAR, |own| NEAR_SDS * own.sd())
    }

    /// Hands each cut's price on to the constraints that make it up, since users relax those.
    pub fn share_out(&mut self, prices: Vec<Price>) -> Vec<Price> {
        self.price = 0.0;
        let mut all: Vec<Price> = Vec::new();
        for price in prices {
            let Rule::Odds(cut) = price.rule else {
                all.push(price);
                continue;
            };
            self.price += price.saving;
            let parts =
                zip(&self.scatters, &self.weights[cut]).filter(|(_, weight)| **weight > 0.0);
            all.extend(parts.map(|(own, weight)| Price {
                rule: Rule::Constraint(own.constraint),
                saving: weight * price.saving,
                ..price
            }));
        }
        all
    }
}

impl Search<'_> {
    /// The cuts that keep the share, given the plan's peaks, and squares for how the joint one bends.
    pub(super) fn chance_cuts(&mut self, peaks: &[Peak]) -> (Vec<Cut>, Vec<(f64, Vec<f64>)>) {
        let Some(chance) = self
            .chance
            .as_mut()
            .filter(|_| !self.decisions.blocks[0].is_pinned)
        else {
            return Default::default();
        };
        let (case, levels) = (self.decisions.case, &self.decisions.blocks[0].controls);
        let highest = peaks
            .chunk_by(|a, b| a.constraint == b.constraint)
            .map(|own| &own[0]);
        let tops = Vec::from_iter(
            highest.filter(|peak| peak.matters && self.constraints[peak.constraint].applies(false)),
        );
        let scatter = |peak: &&Peak| Scatter {
            constraint: peak.constraint,
            excess: peak.excess + self.corrections[0][peak.constraint].offset,
            slopes: peak.gradient[levels.len()..].to_vec(),
        };
        chance.scatters = tops.iter().map(scatter).collect();
        let scatters = chance.odds.amended(&chance.scatters);
        let Some(brink) = chance.odds.brink(&scatters) else {
            return Default::default();
        };

        let cut = |index: usize, excess: f64, weights: &[f64], blame: &[f64]| {
            let slope = |control: usize| {
                zip(&tops, weights)
                    .map(|(peak, weight)| weight * peak.gradient[control])
                    .sum()
            };
            let mut by_plan: Vec<f64> = (0..levels.len()).map(slope).collect();
            for (spread, blame) in Spread::all(case).zip(blame) {
                if let Spread::Efficiency { of_loop } = spread {
                    by_plan[1 + of_loop] +=
                        LEVEL_POWER * blame / levels[1 + of_loop].max(LEAST_LEVEL);
                }
            }
            Cut {
                state: State::Plan,
                rule: Rule::Odds(index),
                slack: case.limits().len() + 1,
                excess,
                margin: 0.0,
                by_plan,
                by_response: Vec::new(),
            }
        };
        let mut cuts = vec![cut(0, brink.excess, &brink.weights, &brink.blame)];
        (chance.believed, chance.weights) = (brink.excess, vec![brink.weights.clone()]);
        // The joint cut cannot see a reading that is seldom the worst here, but would be a step away.
        let sds = chance.odds.sds().max(0.0);
        for (index, own) in scatters
            .iter()
            .enumerate()
            .filter(|(_, own)| own.sd() > 0.0)
        {
            let weights = Vec::from_iter(
                (0..scatters.len()).map(|other| f64::from(u8::from(other == index))),
            );
            let blame = Vec::from_iter(
                own.slopes
                    .iter()
                    .map(|slope| GUARD * sds * slope * slope / own.sd()),
            );
            let excess = (own.excess + GUARD * sds * own.sd()).min(brink.excess);
            cuts.push(cut(cuts.len(), excess, &weights, &blame));
            chance.weights.push(weights);
        }

        // A reading's weight grows by a factor e as it rises by its standard deviation over `sds`.
        let rows = DMatrix::from_fn(scatters.len(), levels.len() + 1, |row, control| {
            let bend = chance.price * brink.weights[row] * sds.max(1.0)
                / scatters[row].sd().max(TOLERANCES.hopeless);
            let mean = |control: usize| {
                zip(&tops, &brink.weights)
                    .map(|(peak, weight)| weight * peak.gradient[control])
                    .sum::<f64>()
            };
            if control < levels.len() {
                bend.sqrt() * (tops[row].gradient[control] - mean(control))
            } else {
                0.0
            }
        });
        (cuts, fewest_squares(rows))
    }

    /// Takes the plan's last readings on the fine mesh. Gives the excess at the share's quantile, and how
    /// far the search was off in that.
    pub(super) fn read_chance(&mut self) -> Option<[f64; 2]> {
        let chance = self.chance.as_mut()?;
        for own in &mut chance.scatters {
            own.excess = self.worsts[0][own.constraint].map_or(own.excess, |worst| worst.excess);
        }
        let excess = chance
            .odds
            .brink(&chance.odds.amended(&chance.scatters))?
            .excess;
        // Days that are sampled have the last word, so a hair is not worth another round.
        Some([
            excess - TOLERANCES.too_close,
            (excess - chance.believed).abs(),
        ])
    }

    /// Whether the share of days is what holds its speed back.
    pub fn is_held_back_by_chance(&self) -> bool {
        self.chance
            .as_ref()
            .is_some_and(|chance| chance.price > 5.0 * TOLERANCES.faster)
    }

    /// The share of days that its plan holds on, by the model of `odds`.
    pub fn share_held(&self, odds: &Odds) -> f64 {
        odds.share_held(&odds.amended(self.scatters()))
    }

    /// Corrects `odds` by days that were simulated at its plan.
    pub fn teach(&self, odds: &mut Odds, days: &Days, excesses: &Array2<f64>, worst: &[f64]) {
        odds.learn(self.scatters(), days, excesses, worst);
    }

    fn scatters(&self) -> &[Scatter] {
        self.chance.as_ref().map_or(&[], |chance| &chance.scatters)
    }
}
