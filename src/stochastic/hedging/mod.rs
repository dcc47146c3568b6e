//! The progressive hedging loop (Rockafellar and Wets), shared by every kind of problem.
//!
//! Each decision at a shared node of the scenario tree is one *slot* of the consensus. A member,
//! which is a scenario or a bundle of them, lists the slots on its path. Callers step the loop and
//! apply their own stopping rule.

pub(super) mod adaptive;
mod bundle;
mod certificate;
mod cuts;
mod penalty;
mod policy;
pub(super) mod textbook;

use rayon::prelude::*;

use super::Ranks;

/// What hedging adds to a subproblem's cost, for each of its shared decisions x:
/// `price · x + penalty / 2 · (x − centre)²`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Pull {
    pub price: Vec<f64>,
    pub penalty: Vec<f64>,
    pub centre: Vec<f64>,
}

/// One scenario's problem, or one bundle's.
pub(crate) trait Subproblem: Send {
    type Error: Send;

    /// Minimizes the cost plus `pull`, and writes the shared decisions to `shared`.
    fn solve(&mut self, pull: &Pull, shared: &mut [f64]) -> Result<(), Self::Error>;
}

/// A subproblem and its place in the tree.
pub(crate) struct Member<S> {
    pub problem: S,
    pub probability: f64,
    /// The consensus slot of each shared decision.
    pub slots: Vec<usize>,
    /// The shared decisions last chosen.
    pub shared: Vec<f64>,
    /// Its prices are the multipliers, whose expectation at every slot stays zero.
    pub pull: Pull,
}

impl<S> Member<S> {
    pub fn new(problem: S, probability: f64, slots: Vec<usize>) -> Self {
        let zeros = vec![0.0; slots.len()];
        Self {
            problem,
            probability,
            slots,
            shared: zeros.clone(),
            pull: Pull {
                price: zeros.clone(),
                penalty: zeros.clone(),
                centre: zeros,
            },
        }
    }
}

/// The state of the loop. Under MPI `members` holds this rank's share, and the rest is common.
pub(crate) struct Hedging<S> {
    pub members: Vec<Member<S>>,
    pub consensus: Vec<f64>,
    /// One per slot and never per member, which would bias the multipliers and spoil the bound.
    pub penalty: Vec<f64>,
    /// Per slot, the probability of reaching its node.
    pub reach: Vec<f64>,
    /// Per slot, the expected squared distance of the members from the consensus.
    pub spread: Vec<f64>,
    /// Per slot, how far the last step moved the consensus.
    pub shift: Vec<f64>,
    /// Members per parallel task: tiny subproblems cost less than waking a thread.
    pub members_per_task: usize,
    ranks: Ranks,
}

impl<S: Subproblem> Hedging<S> {
    pub fn new(members: Vec<Member<S>>, start: Vec<f64>, penalty: Vec<f64>, ranks: &Ranks) -> Self {
        let zeros = vec![0.0; start.len()];
        let mut hedging = Self {
            members,
            consensus: start,
            penalty,
            reach: zeros.clone(),
            spread: zeros.clone(),
            shift: zeros,
            members_per_task: 1,
            ranks: ranks.clone(),
        };
        hedging.reach = hedging.expectation(|_, _| 1.0);
        hedging
    }

    /// One iteration: solve every member, average, and update the multipliers.
    pub fn step(&mut self) -> Result<(), S::Error> {
        self.solve_members()?;
        self.average();
        for member in &mut self.members {
            for (index, &slot) in member.slots.iter().enumerate() {
                member.pull.price[index] +=
                    self.penalty[slot] * (member.shared[index] - self.consensus[slot]);
            }
        }
        Ok(())
    }

    /// Moves the consensus to the mean of the members' shared decisions.
    pub fn average(&mut self) {
        let sums = self.expectation(|member, index| member.shared[index]);
        for (slot, sum) in sums.into_iter().enumerate() {
            let mean = sum / self.reach[slot];
            self.shift[slot] = mean - self.consensus[slot];
            self.consensus[slot] = mean;
        }

        let consensus = &self.consensus;
        self.spread = self.expectation(|member, index| {
            (member.shared[index] - consensus[member.slots[index]]).powi(2)
        });
    }

    /// Root mean square distance of the members from the consensus.
    pub fn disagreement(&self) -> f64 {
        self.spread.iter().sum::<f64>().sqrt()
    }

    /// Root mean square distance that the last step moved the consensus.
    pub fn movement(&self) -> f64 {
        let squares = self.shift.iter().zip(&self.reach).map(|(d, p)| p * d * d);
        squares.sum::<f64>().sqrt()
    }

    /// Per slot, the probability-weighted sum of `value(member, index of the slot in the member)`
    /// over all ranks. The order is fixed, so the thread count cannot change the result.
    pub fn expectation(&self, value: impl Fn(&Member<S>, usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.consensus.len()];
        for member in &self.members {
            for (index, &slot) in member.slots.iter().enumerate() {
                sums[slot] += member.probability * value(member, index);
            }
        }
        self.ranks.sum(&mut sums);
        sums
    }

    /// Per slot, the mean given its node of `values`, which has a list like `shared` per member.
    pub fn mean_of(&self, values: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
        let mut means = vec![0.0; self.consensus.len()];
        for (member, values) in self.members.iter().zip(values) {
            for (&slot, value) in member.slots.iter().zip(values) {
                means[slot] += member.probability * value / self.reach[slot];
            }
        }
        self.ranks.sum(&mut means);
        means
    }

    fn solve_members(&mut self) -> Result<(), S::Error> {
        let (consensus, penalty) = (&self.consensus, &self.penalty);
        let solve = |member: &mut Member<S>| {
            for (index, &slot) in member.slots.iter().enumerate() {
                member.pull.centre[index] = consensus[slot];
                member.pull.penalty[index] = penalty[slot];
            }
            member.problem.solve(&member.pull, &mut member.shared)
        };
        if self.members.len() <= self.members_per_task {
            return self.members.iter_mut().try_for_each(solve);
        }
        let tasks = self
            .members
            .par_iter_mut()
            .with_min_len(self.members_per_task);
        tasks.try_for_each(solve)
    }
}

/// What to multiply a penalty by, given the `ratio` of disagreement to movement. A higher penalty
/// trades the first for the second, and progress is best when they match.
pub(crate) fn balancing_factor(ratio: f64, most: f64) -> f64 {
    ratio.sqrt().clamp(1.0 / most, most)
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    /// Half the squared distance from a target.
    struct Bowl(Vec<f64>);

    impl Subproblem for Bowl {
        type Error = Infallible;

        fn solve(&mut self, pull: &Pull, shared: &mut [f64]) -> Result<(), Infallible> {
            for (i, value) in shared.iter_mut().enumerate() {
                let drawn = self.0[i] - pull.price[i] + pull.penalty[i] * pull.centre[i];
                *value = drawn / (1.0 + pull.penalty[i]);
            }
            Ok(())
        }
    }

    #[test]
    fn each_slot_reaches_its_conditional_mean_with_prices_that_cancel() {
        let members = vec![
            Member::new(Bowl(vec![1.0, 4.0]), 0.1, vec![0, 1]),
            Member::new(Bowl(vec![2.0, 8.0]), 0.3, vec![0, 1]),
            Member::new(Bowl(vec![3.0]), 0.6, vec![0]),
        ];
        let mut hedging = Hedging::new(members, vec![0.0; 2], vec![1.0; 2], &Ranks::default());
        for step in 0..150 {
            hedging.penalty[step % 2] = [0.5, 1.0, 2.0][step % 3];
            let Ok(()) = hedging.step();
            let prices = hedging.expectation(|member, index| member.pull.price[index]);
            assert!(prices.iter().all(|sum| sum.abs() < 1e-12));
        }
        assert!((hedging.consensus[0] - 2.5).abs() < 1e-12);
        assert!((hedging.consensus[1] - 7.0).abs() < 1e-12);
        assert!(hedging.disagreement() < 1e-12 && hedging.movement() < 1e-12);
    }
}
