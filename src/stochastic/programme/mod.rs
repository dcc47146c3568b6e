//! A stochastic programme: decisions by stage, and a model for each scenario.

pub(super) mod form;
pub(super) mod model;
pub(super) mod quadratic;
pub(super) mod risk;
mod tree;

use std::sync::Arc;

use self::model::Model;
use self::quadratic::square_roots;
use self::tree::Tree;
use super::Error;

/// How far from 1 the probabilities may add up.
pub(super) const PROBABILITY_SLACK: f64 = 0.01 + 1e-9;
/// Stands in for a probability of zero, so that every node has a mean.
const LEAST_WEIGHT: f64 = 1e-30;

/// One way that the future may turn out.
#[derive(Debug, Clone)]
pub struct Scenario {
    outline: Outline,
    model: Model,
}

/// A scenario without its model.
#[derive(Debug, Clone)]
pub(super) struct Outline {
    pub name: String,
    pub probability: f64,
    pub branches: Vec<usize>,
}

impl Scenario {
    /// A scenario with its whole model, all stages included.
    pub fn new(name: impl Into<String>, probability: f64, model: Model) -> Self {
        let outline = Outline {
            name: name.into(),
            probability,
            branches: Vec::new(),
        };
        Self { outline, model }
    }

    /// With three or more stages, labels the branch taken into each stage but the first and the
    /// last. Scenarios share a stage's decisions as long as their labels agree.
    #[must_use]
    pub fn branches(mut self, labels: impl IntoIterator<Item = usize>) -> Self {
        self.outline.branches = labels.into_iter().collect();
        self
    }
}

/// The decisions that every scenario's model has in common.
#[derive(Debug, Clone)]
pub(super) struct DecisionLayout {
    pub names: Vec<String>,
    pub stage_of: Vec<usize>,
    /// Each column's position among those of its stage.
    pub position: Vec<usize>,
    pub widths: Vec<usize>,
}

impl DecisionLayout {
    pub fn new(names: Vec<String>, stage_of: Vec<usize>, stages: usize) -> Self {
        let mut widths = vec![0; stages];
        let mut position = Vec::new();
        for &stage in &stage_of {
            position.push(widths[stage]);
            widths[stage] += 1;
        }
        Self {
            names,
            stage_of,
            position,
            widths,
        }
    }

    /// Whichever of two columns is decided later.
    fn later(&self, a: usize, b: usize) -> usize {
        std::cmp::max_by_key(a, b, |&column| self.stage_of[column])
    }
}

/// Makes a scenario's model on demand, so that a large tree need not be held in memory.
pub(super) type ModelSource = Arc<dyn Fn(usize) -> Model + Send + Sync>;

/// Decisions to take in stages, while it comes to light which scenario holds.
#[derive(Clone)]
pub struct Programme {
    pub(super) layout: DecisionLayout,
    pub(super) tree: Tree,
    pub(super) outlines: Vec<Outline>,
    pub(super) is_smooth: bool,
    /// The models hold the negative of what the user maximizes.
    pub(super) maximizes: bool,
    /// The sum of the probabilities as written.
    mass: f64,
    source: ModelSource,
}

impl Programme {
    /// A programme that minimizes cost. `stages` names the columns of each stage in turn.
    ///
    /// # Errors
    /// If a model does not fit the columns, holds a number that is not finite or has products
    /// that are not convex, or if the probabilities do not add up to 1 within 1 %.
    pub fn new(
        stages: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>,
        scenarios: impl IntoIterator<Item = Scenario>,
    ) -> Result<Self, Error> {
        let (mut names, mut stage_of, mut count) = (Vec::new(), Vec::new(), 0);
        for stage in stages {
            names.extend(stage.into_iter().map(Into::into));
            stage_of.resize(names.len(), count);
            count += 1;
        }
        if names.is_empty() {
            return Err(Error::Invalid("a programme needs a column".into()));
        }
        let layout = DecisionLayout::new(names, stage_of, count);

        let (mut outlines, mut models) = (Vec::new(), Vec::new());
        for scenario in scenarios {
            let name = &scenario.outline.name;
            check(&scenario, &layout)
                .map_err(|rule| Error::Invalid(format!("scenario {name}: {rule}")))?;
            outlines.push(scenario.outline);
            models.push(scenario.model);
        }
        let mass: f64 = outlines.iter().map(|outline| outline.probability).sum();
        if (mass - 1.0).abs() > PROBABILITY_SLACK {
            let message = format!("the probabilities add up to {mass}, not 1");
            return Err(Error::Invalid(message));
        }
        let is_smooth = models.iter().any(|model| !model.smooth.is_empty());
        let source = Arc::new(move |scenario: usize| models[scenario].clone());
        Ok(Self {
            is_smooth,
            ..Self::assemble(layout, outlines, source, false)
        })
    }

    /// Builds a programme from parts that have been checked.
    pub(super) fn assemble(
        layout: DecisionLayout,
        outlines: Vec<Outline>,
        source: ModelSource,
        maximizes: bool,
    ) -> Self {
        Self {
            tree: Tree::new(&layout.widths, outlines.iter().map(|o| &o.branches[..])),
            mass: outlines.iter().map(|outline| outline.probability).sum(),
            layout,
            outlines,
            is_smooth: false,
            maximizes,
            source,
        }
    }

    /// How many stages there are.
    pub fn stage_count(&self) -> usize {
        self.tree.stages()
    }

    /// How many scenarios there are.
    pub fn scenario_count(&self) -> usize {
        self.outlines.len()
    }

    /// Whether the objective is maximized, which only an SMPS file can ask for.
    pub fn maximizes(&self) -> bool {
        self.maximizes
    }

    /// The programme in which the scenario called `name` is certain.
    ///
    /// # Errors
    /// If no scenario has that name.
    pub fn only(&self, name: &str) -> Result<Self, Error> {
        let Some(scenario) = self.outlines.iter().position(|o| o.name == name) else {
            let known: Vec<_> = self.outlines.iter().take(5).map(|o| &o.name[..]).collect();
            let known = known.join(", ");
            let message = format!("no scenario is called {name}; the names begin {known}");
            return Err(Error::Invalid(message));
        };
        Ok(self.certain(name, self.model(scenario)))
    }

    /// A programme with these columns and a single model.
    pub(super) fn certain(&self, name: &str, model: Model) -> Self {
        let is_smooth = !model.smooth.is_empty();
        let outlines = vec![Scenario::new(name, 1.0, Model::default()).outline];
        let source = Arc::new(move |_| model.clone());
        Self {
            is_smooth,
            ..Self::assemble(self.layout.clone(), outlines, source, self.maximizes)
        }
    }

    pub(super) fn model(&self, scenario: usize) -> Model {
        (self.source)(scenario)
    }

    /// Turns a scenario's model into one whose mean under [`weight`](Self::weight) uses the
    /// probabilities as written: the first stage counts once, and later ones by their probability.
    pub(super) fn weighted(&self, mut model: Model) -> Model {
        let layout = &self.layout;
        let factor = |column| {
            if layout.stage_of[column] == 0 {
                1.0
            } else {
                self.mass
            }
        };
        model.scale_cost(factor, |a, b| layout.later(a, b), 1.0);
        model
    }

    /// Bounds and rows that the first stage must meet on its own, over its columns alone.
    pub(super) fn first_stage_constraints(&self) -> Model {
        let DecisionLayout {
            stage_of, position, ..
        } = &self.layout;
        let whole = self.model(0);
        let mut model = Model::default();
        for (column, _) in whole
            .columns
            .iter()
            .zip(stage_of)
            .filter(|pair| *pair.1 == 0)
        {
            model.add_column(0.0, column.lower..column.upper);
        }
        for row in whole.rows.iter() {
            if row.terms.iter().all(|term| stage_of[term.0] == 0) {
                let terms = row.terms.iter().map(|&(column, a)| (position[column], a));
                model = model.row(terms, row.lower..row.upper);
            }
        }
        model
    }

    /// The scenario's share of the total probability.
    pub(super) fn weight(&self, scenario: usize) -> f64 {
        (self.outlines[scenario].probability / self.mass).max(LEAST_WEIGHT)
    }

    pub(super) fn total_weight(&self, scenarios: &[usize]) -> f64 {
        scenarios.iter().map(|&s| self.weight(s)).sum()
    }

    pub(super) fn all_scenarios(&self) -> Vec<usize> {
        (0..self.scenario_count()).collect()
    }

    /// Where each of a scenario's columns sits in a policy.
    pub(super) fn places(&self, scenario: usize) -> impl Iterator<Item = usize> {
        let path = self.tree.path(scenario);
        let columns = self.layout.stage_of.iter().zip(&self.layout.position);
        columns.map(move |(&stage, position)| self.tree.nodes[path[stage]].places.start + position)
    }

    /// A cost in the user's sense.
    pub(super) fn objective(&self, cost: f64) -> f64 {
        if self.maximizes { -cost } else { cost }
    }
}

impl std::fmt::Debug for Programme {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Programme")
            .field("columns_by_stage", &self.layout.widths)
            .field("scenarios", &self.scenario_count())
            .finish_non_exhaustive()
    }
}

/// The rule that `scenario` breaks, if any.
fn check(Scenario { outline, model }: &Scenario, layout: &DecisionLayout) -> Result<(), String> {
    let (size, probability) = (layout.names.len(), outline.probability);
    if !(0.0..=1.0).contains(&probability) {
        return Err(format!("probability {probability} is not from 0 to 1"));
    }
    let (labels, needed) = (
        outline.branches.len(),
        layout.widths.len().saturating_sub(2),
    );
    if labels != needed {
        return Err(format!(
            "{labels} branch labels, but the stages need {needed}"
        ));
    }
    if model.columns.len() != size {
        return Err(format!("{} costs for {size} columns", model.columns.len()));
    }

    let terms = model.rows.iter().flat_map(|row| row.terms.iter().copied());
    let factors = (model.products.iter()).flat_map(|p| [(p.first, p.weight), (p.second, p.weight)]);
    let costs = model.columns.iter().map(|column| column.cost).enumerate();
    let stray = model.stray_column.map(|column| (column, 0.0));
    for (column, value) in terms.chain(factors).chain(costs).chain(stray) {
        let Some(name) = layout.names.get(column) else {
            return Err(format!(
                "there is no column {column}; the last is {}",
                size - 1
            ));
        };
        if !value.is_finite() {
            return Err(format!(
                "a coefficient of {name} is {value}, but must be finite"
            ));
        }
    }
    let bounds = model.columns.iter().flat_map(|c| [c.lower, c.upper]);
    let mut limits = bounds.chain(model.rows.iter().flat_map(|r| [r.lower, r.upper]));
    if limits.any(f64::is_nan) || !model.constant.is_finite() {
        return Err("a bound, a row's range or the constant is not a number".into());
    }
    match square_roots(size, &model.products) {
        Some(_) => Ok(()),
        None => Err("the products are not convex".into()),
    }
}
