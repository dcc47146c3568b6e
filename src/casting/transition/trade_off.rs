//! Where a schedule breaks a limit that a simpler way of setting the water keeps, and what it gets for that.
//!
//! One limit is *graver* than another if it is for safety and the other is not or, of one kind, if the case lists it first.

use serde::Serialize;

use crate::case::{Case, LimitKind};
use crate::strand::Breach;

/// A limit that the schedule takes beyond its upset tolerance, and that a baseline does not.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TradeOff {
    /// The limit's name.
    pub limit: String,
    /// The graver limits which the schedule keeps by that. Each baseline that keeps this limit breaks one of them.
    pub saved: Vec<String>,
}

/// Per limit, the gravest first: whether it passes its upset tolerance. The less is the better.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Record(Vec<bool>);

/// The limits' indices, the gravest first.
fn by_gravity(case: &Case) -> Vec<usize> {
    let mut order = Vec::from_iter(0..case.limits().len());
    order.sort_by_key(|&index| case.limits()[index].kind != LimitKind::Safety);
    order
}

impl Record {
    pub fn new(case: &Case, breaches: &[Breach]) -> Self {
        let breaks = |index: usize| {
            breaches
                .iter()
                .any(|breach| breach.limit == case.limits()[index].name)
        };
        Self(by_gravity(case).into_iter().map(breaks).collect())
    }

    /// The limits that it breaks, and every baseline too.
    pub fn lost(&self, case: &Case, baselines: &[Self]) -> Vec<usize> {
        let is_lost = |&(rank, _): &(usize, usize)| {
            self.0[rank] && baselines.iter().all(|other| other.0[rank])
        };
        by_gravity(case)
            .into_iter()
            .enumerate()
            .filter(is_lost)
            .map(|(_, index)| index)
            .collect()
    }

    /// The limits that it breaks, and that some baseline keeps without breaking a graver one in their place.
    pub fn needless(&self, case: &Case, baselines: &[Self]) -> Vec<usize> {
        let is_needless = |&(rank, _): &(usize, usize)| {
            self.keepers(rank, baselines)
                .any(|other| self.saved(rank, other).next().is_none())
        };
        by_gravity(case)
            .into_iter()
            .enumerate()
            .filter(is_needless)
            .map(|(_, index)| index)
            .collect()
    }

    pub fn trade_offs(&self, case: &Case, baselines: &[Self]) -> Vec<TradeOff> {
        let order = by_gravity(case);
        let name = |rank: usize| case.limits()[order[rank]].name.clone();
        let trade_off = |rank: usize| {
            let mut saved = Vec::from_iter(
                self.keepers(rank, baselines)
                    .flat_map(|other| self.saved(rank, other)),
            );
            saved.sort_unstable();
            saved.dedup();
            (!saved.is_empty()).then(|| TradeOff {
                limit: name(rank),
                saved: saved.into_iter().map(name).collect(),
            })
        };
        (0..order.len()).filter_map(trade_off).collect()
    }

    /// The baselines that keep the limit of this rank, if it breaks it.
    fn keepers<'a>(&self, rank: usize, baselines: &'a [Self]) -> impl Iterator<Item = &'a Self> {
        baselines
            .iter()
            .filter(move |other| self.0[rank] && !other.0[rank])
    }

    /// The ranks above this one that it keeps and `other` breaks.
    fn saved(&self, rank: usize, other: &Self) -> impl Iterator<Item = usize> {
        (0..rank).filter(|&graver| other.0[graver] && !self.0[graver])
    }
}
