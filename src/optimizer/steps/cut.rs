//! Cuts, which rule moves out, and the fewest and smallest moves that none rules out.

use crate::case::LimitKind;

/// A gradient is trusted only to within this factor, and less over a long way: by a further factor e for
/// this change of a level's factor.
const DOUBT: f64 = 1.25;
const DOUBT_LENGTH: f64 = 0.7;
/// The sets of moves that one search for the best may look at.
const MOST_NODES: usize = 3_000_000;

/// One move of one loop.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Move {
    pub of_loop: usize,
    pub steps: i32,
    /// What it multiplies the settled level by, within the loop's range.
    pub level_factor: f64,
}

/// A lower bound on one violation, for any set of moves: `base` plus each move's change.
pub(super) struct Cut {
    pub kind: LimitKind,
    base: f64,
    /// Per move of the list.
    changes: Vec<f64>,
    /// Per loop and count, the least that so many moves of this loop and later ones can add.
    least: Vec<Vec<f64>>,
}

impl Cut {
    /// `moves` is the list of all moves, in order of loop. Up to `count` are made at once.
    pub fn new(
        kind: LimitKind,
        base: f64,
        moves: &[Move],
        count: usize,
        change: impl Fn(&Move) -> f64,
    ) -> Self {
        let changes = Vec::from_iter(moves.iter().map(change));
        let loops = moves.last().map_or(0, |last| last.of_loop + 1);
        let mut of_loops = vec![0.0_f64; loops];
        for (one, &change) in moves.iter().zip(&changes) {
            of_loops[one.of_loop] = of_loops[one.of_loop].min(change);
        }
        let mut least = vec![vec![0.0_f64; count + 1]; loops + 1];
        for of_loop in (0..loops).rev() {
            for made in 1..=count {
                let later = &least[of_loop + 1];
                least[of_loop][made] = later[made].min(of_loops[of_loop] + later[made - 1]);
            }
        }
        Self {
            kind,
            base,
            changes,
            least,
        }
    }

    /// From a violation and its slopes by the levels' factors, which were `at` these. It gives every move the
    /// benefit of the doubt.
    pub fn from_slopes(
        kind: LimitKind,
        violation: f64,
        [slopes, at]: [&[f64]; 2],
        moves: &[Move],
        count: usize,
    ) -> Self {
        let least_change = |of_loop: usize, factor: f64| {
            let distance = factor - at[of_loop];
            let (linear, doubt) = (
                slopes[of_loop] * distance,
                DOUBT * (distance.abs() / DOUBT_LENGTH).exp(),
            );
            (linear * doubt).min(linear / doubt)
        };
        let base = violation
            + (0..at.len())
                .map(|of_loop| least_change(of_loop, 1.0))
                .sum::<f64>();
        Self::new(kind, base, moves, count, |one| {
            least_change(one.of_loop, one.level_factor) - least_change(one.of_loop, 1.0)
        })
    }
}

/// The search gave up.
pub(super) struct TooMany;

/// The fewest moves, and then the smallest, that no cut rules out and that `is_untried`. They are of different loops.
pub(super) fn best_moves(
    moves: &[Move],
    most: usize,
    cuts: &[&Cut],
    is_untried: &dyn Fn(&[Move]) -> bool,
) -> Result<Option<Vec<Move>>, TooMany> {
    let mut tree = Tree {
        moves,
        cuts,
        is_untried,
        chosen: Vec::new(),
        best: None,
        nodes: 0,
    };
    let bases = Vec::from_iter(cuts.iter().map(|cut| cut.base));
    for count in 0..=most {
        if cuts.iter().all(|cut| cut.base + cut.least[0][count] <= 0.0) {
            tree.descend(0, count, &bases)?;
        }
        if tree.best.is_some() {
            break;
        }
    }
    Ok(tree.best)
}

/// Branch and bound over sets of moves.
struct Tree<'a> {
    moves: &'a [Move],
    cuts: &'a [&'a Cut],
    is_untried: &'a dyn Fn(&[Move]) -> bool,
    chosen: Vec<Move>,
    best: Option<Vec<Move>>,
    nodes: usize,
}

impl Tree<'_> {
    /// Adds `left` more moves, from the one at `first` on. `bounds` are the cuts' values so far.
    fn descend(&mut self, first: usize, left: usize, bounds: &[f64]) -> Result<(), TooMany> {
        if left == 0 {
            if (self.is_untried)(&self.chosen) {
                self.best = Some(self.chosen.clone());
            }
            return Ok(());
        }
        for (index, &next) in self.moves.iter().enumerate().skip(first) {
            self.nodes += 1;
            if self.nodes > MOST_NODES {
                return Err(TooMany);
            }
            let least_size = size(&self.chosen) + size(&[next]) + left - 1;
            let after = self
                .cuts
                .iter()
                .zip(bounds)
                .map(|(cut, bound)| (cut, bound + cut.changes[index]));
            let could_hold =
                |(cut, bound): (&&Cut, f64)| bound + cut.least[next.of_loop + 1][left - 1] <= 0.0;
            // The latest cuts are the likeliest to rule it out.
            if self
                .best
                .as_ref()
                .is_some_and(|best| size(best) <= least_size)
                || !after.clone().rev().all(could_hold)
            {
                continue;
            }
            let later = self
                .moves
                .partition_point(|other| other.of_loop <= next.of_loop);
            let bounds = Vec::from_iter(after.map(|(_, bound)| bound));
            self.chosen.push(next);
            self.descend(later, left - 1, &bounds)?;
            self.chosen.pop();
        }
        Ok(())
    }
}

fn size(moves: &[Move]) -> usize {
    moves
        .iter()
        .map(|one| one.steps.unsigned_abs() as usize)
        .sum()
}
