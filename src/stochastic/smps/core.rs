//! The core problem, and the changes that turn it into a scenario.

use std::collections::HashMap;
use std::sync::Arc;

use crate::stochastic::programme::model::{Model, Row};

/// The deterministic problem of the core file.
#[derive(Debug, Default)]
pub(super) struct Core {
    /// Its rows' limits are not set: they come from `sides`.
    pub model: Model,
    pub sides: Vec<RightHandSide>,
    pub maximizes: bool,
    /// Per column, whether its lower bound is 0 only because the file gives none.
    pub has_default_lower: Vec<bool>,
    pub column_names: Vec<String>,
    pub columns: HashMap<String, usize>,
    pub rows: HashMap<String, RowName>,
    pub rhs_set: Option<String>,
    pub ranges_set: Option<String>,
}

/// What a name in the ROWS section stands for.
#[derive(Debug, Clone, Copy)]
pub(super) struct RowName {
    pub role: RowRole,
    /// How many constraints are listed before it.
    pub position: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum RowRole {
    Objective,
    Constraint,
    /// Another row of type N, which limits nothing.
    Free,
}

/// A row's limits, as MPS states them.
#[derive(Debug, Clone, Copy)]
pub(super) struct RightHandSide {
    pub relation: Relation,
    pub rhs: f64,
    pub range: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

/// One number of the problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Entry {
    Cost(usize),
    Coefficient {
        row: usize,
        column: usize,
    },
    Rhs(usize),
    Range(usize),
    Lower(usize),
    Upper(usize),
    /// The objective's right-hand side, which is minus its constant.
    ObjectiveRhs,
}

/// An entry and its new value.
pub(super) type Change = (Entry, f64);

impl RowName {
    pub fn coefficient(self, column: usize) -> Option<Entry> {
        let row = self.position;
        match self.role {
            RowRole::Objective => Some(Entry::Cost(column)),
            RowRole::Constraint => Some(Entry::Coefficient { row, column }),
            RowRole::Free => None,
        }
    }

    pub fn rhs(self) -> Option<Entry> {
        match self.role {
            RowRole::Objective => Some(Entry::ObjectiveRhs),
            RowRole::Constraint => Some(Entry::Rhs(self.position)),
            RowRole::Free => None,
        }
    }

    pub fn range(self) -> Option<Entry> {
        (self.role == RowRole::Constraint).then_some(Entry::Range(self.position))
    }
}

impl Entry {
    /// Whether an infinite value makes sense.
    pub fn is_limit(self) -> bool {
        matches!(
            self,
            Self::Rhs(_) | Self::Range(_) | Self::Lower(_) | Self::Upper(_)
        )
    }
}

impl Core {
    pub fn get(&self, entry: Entry) -> f64 {
        match entry {
            Entry::Cost(column) => self.model.columns[column].cost,
            Entry::Coefficient { row, column } => {
                let row = &self.model.rows[row];
                find(row, column).map_or(0.0, |at| row.terms[at].1)
            }
            Entry::Rhs(row) => self.sides[row].rhs,
            Entry::Range(row) => self.sides[row].range.unwrap_or(0.0),
            Entry::Lower(column) => self.model.columns[column].lower,
            Entry::Upper(column) => self.model.columns[column].upper,
            Entry::ObjectiveRhs => -self.model.constant,
        }
    }

    pub fn set(&mut self, change: Change) {
        apply(&mut self.model, &mut self.sides, change);
    }

    /// The model to minimize after `changes`, of which later ones win.
    pub fn scenario(&self, changes: impl Iterator<Item = Change>) -> Model {
        let (mut model, mut sides) = (self.model.clone(), self.sides.clone());
        let mut has_default_lower = self.has_default_lower.clone();
        for change in changes {
            if let Entry::Lower(column) = change.0 {
                has_default_lower[column] = false;
            }
            apply(&mut model, &mut sides, change);
        }
        for (column, is_default) in model.columns.iter_mut().zip(has_default_lower) {
            if is_default && column.upper < 0.0 {
                column.lower = f64::NEG_INFINITY;
            }
        }
        for (row, side) in Arc::make_mut(&mut model.rows).iter_mut().zip(sides) {
            (row.lower, row.upper) = side.limits();
        }
        if self.maximizes {
            model.negate_cost();
        }
        model
    }
}

impl RightHandSide {
    fn limits(self) -> (f64, f64) {
        let width = self.range.map_or(f64::INFINITY, f64::abs);
        let beyond = |step: f64| {
            if step.is_finite() {
                self.rhs + step
            } else {
                step
            }
        };
        match (self.relation, self.range) {
            (Relation::Equal, None) => (self.rhs, self.rhs),
            (Relation::AtMost, _) | (Relation::Equal, Some(..0.0)) => (beyond(-width), self.rhs),
            (Relation::AtLeast | Relation::Equal, _) => (self.rhs, beyond(width)),
        }
    }
}

fn apply(model: &mut Model, sides: &mut [RightHandSide], (entry, value): Change) {
    match entry {
        Entry::Cost(column) => model.columns[column].cost = value,
        Entry::Coefficient { row, column } => {
            let row = &mut Arc::make_mut(&mut model.rows)[row];
            match find(row, column) {
                Ok(at) => row.terms[at].1 = value,
                Err(at) => row.terms.insert(at, (column, value)),
            }
        }
        Entry::Rhs(row) => sides[row].rhs = value,
        Entry::Range(row) => sides[row].range = Some(value),
        Entry::Lower(column) => model.columns[column].lower = value,
        Entry::Upper(column) => model.columns[column].upper = value,
        Entry::ObjectiveRhs => model.constant = -value,
    }
}

/// A core row's terms are kept in column order.
fn find(row: &Row, column: usize) -> Result<usize, usize> {
    row.terms.binary_search_by_key(&column, |term| term.0)
}
