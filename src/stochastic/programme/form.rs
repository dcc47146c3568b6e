//! The extensive form of any set of scenarios: one model, with one copy of each node.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::Programme;
use super::model::{Model, Product, Row, Smooth};

/// Minimizes the expected cost, given that one of its scenarios holds.
#[derive(Debug, Clone)]
pub(crate) struct ExtensiveForm {
    pub model: Model,
    /// Each column's place in a policy, in rising order.
    pub places: Vec<usize>,
}

impl ExtensiveForm {
    pub fn new(programme: &Programme, scenarios: &[usize]) -> Self {
        let tree = &programme.tree;
        let nodes = tree.nodes_of(scenarios);
        let places = nodes.iter().flat_map(|&n| tree.nodes[n].places.clone());
        let mut form = Self {
            model: Model::default(),
            places: places.collect(),
        };
        for _ in &form.places {
            form.model.add_column(0.0, ..);
        }

        let total = programme.total_weight(scenarios);
        let mut rows = Vec::new();
        // The first version of each row at each node. Other scenarios there usually repeat it.
        let mut first_versions = HashMap::new();
        for &scenario in scenarios {
            let model = programme.weighted(programme.model(scenario));
            let columns: Vec<usize> = (programme.places(scenario))
                .filter_map(|place| form.column(place))
                .collect();
            form.add_columns(&model, &columns, programme.weight(scenario) / total);

            for (index, row) in model.rows.iter().enumerate() {
                let terms = row.terms.iter().map(|&(column, a)| (columns[column], a));
                let moved = Row {
                    terms: terms.collect(),
                    ..*row
                };
                let stages = row
                    .terms
                    .iter()
                    .map(|term| programme.layout.stage_of[term.0]);
                let stage = stages.max().unwrap_or(0);
                if stage == 0 || stage + 1 < tree.stages() {
                    match first_versions.entry((tree.path(scenario)[stage], index)) {
                        Entry::Occupied(first) if rows[*first.get()] == moved => continue,
                        entry => entry.or_insert(rows.len()),
                    };
                }
                rows.push(moved);
            }
        }
        form.model.rows = Arc::new(rows);
        form
    }

    /// The column that holds `place`, if its node is on one of these scenarios' paths.
    pub fn column(&self, place: usize) -> Option<usize> {
        self.places.binary_search(&place).ok()
    }

    /// Adds a scenario's bounds and its share of the cost.
    fn add_columns(&mut self, model: &Model, columns: &[usize], weight: f64) {
        let merged = &mut self.model;
        for (source, &column) in model.columns.iter().zip(columns) {
            let column = &mut merged.columns[column];
            column.cost += weight * source.cost;
            column.lower = column.lower.max(source.lower);
            column.upper = column.upper.min(source.upper);
        }
        merged.constant += weight * model.constant;
        merged
            .products
            .extend(model.products.iter().map(|product| Product {
                first: columns[product.first],
                second: columns[product.second],
                weight: weight * product.weight,
            }));
        merged
            .smooth
            .extend(model.smooth.iter().map(|smooth| Smooth {
                function: smooth.function.clone(),
                columns: columns.to_vec(),
                weight: weight * smooth.weight,
            }));
    }
}
