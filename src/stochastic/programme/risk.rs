//! Criteria other than the mean: as formulas, and as additions to the extensive form.

use super::Programme;
use super::model::{Affine, Model, Terms};
use super::quadratic::square_roots;
use crate::stochastic::{Criterion, Error};

/// A policy's cost in one scenario.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScenarioCost {
    pub unweighted: f64,
    /// By [`Programme::weighted`].
    pub weighted: f64,
}

impl Criterion {
    /// The objective of a policy with these costs.
    pub(crate) fn combine(self, programme: &Programme, costs: &[ScenarioCost]) -> f64 {
        let mean = |value: &dyn Fn(&ScenarioCost) -> f64| -> f64 {
            let terms = costs.iter().enumerate();
            terms
                .map(|(s, cost)| programme.weight(s) * value(cost))
                .sum()
        };
        match self {
            Self::Expected => mean(&|cost| cost.weighted),
            Self::WorstCase => possible(programme)
                .map(|scenario| costs[scenario].unweighted)
                .fold(f64::NEG_INFINITY, f64::max),
            Self::Cvar { level } => {
                let mut worst_first = programme.all_scenarios();
                worst_first.sort_by(|&a, &b| costs[b].unweighted.total_cmp(&costs[a].unweighted));
                let (mut tail, mut total) = (1.0 - level, 0.0);
                for scenario in worst_first {
                    let share = programme.weight(scenario).min(tail);
                    total += share * costs[scenario].unweighted;
                    tail -= share;
                }
                total / (1.0 - level)
            }
            Self::MeanDeviation { weight } => {
                let centre = mean(&|cost| cost.unweighted);
                centre + weight * mean(&|cost| (cost.unweighted - centre).powi(2)).sqrt()
            }
        }
    }

    /// Replaces the expected cost of the whole tree's extensive form by this criterion.
    pub(crate) fn impose(self, programme: &Programme, expected: Model) -> Result<Model, Error> {
        if self == Self::Expected {
            return Ok(expected);
        }
        let mut model = expected.without_cost();
        // The worst cost, the value at risk or the mean: what each scenario is measured from.
        let reference = model.add_column(1.0, ..);
        let mut excesses = Vec::new();
        for scenario in possible(programme) {
            let mut excess = self.cost_of(programme, scenario, &mut model)?;
            excess.terms.push((reference, -1.0));
            excesses.push((programme.weight(scenario), excess));
        }

        if let Self::MeanDeviation { weight } = self {
            let mut cone = vec![affine(vec![(model.add_column(weight, ..), 1.0)], 0.0)];
            let mut mean = Vec::new();
            for (probability, mut excess) in excesses {
                let deviation = model.add_column(0.0, ..);
                excess.terms.push((deviation, -1.0));
                model = model.row(excess.terms, -excess.constant..=-excess.constant);
                mean.push((deviation, probability));
                cone.push(affine(vec![(deviation, probability.sqrt())], 0.0));
            }
            model.cones.push(cone);
            return Ok(model.row(mean, 0.0..=0.0));
        }
        for (probability, mut excess) in excesses {
            // Rockafellar and Uryasev (2000): charge for the expected excess over the reference.
            if let Self::Cvar { level } = self {
                let charged = model.add_column(probability / (1.0 - level), 0.0..);
                excess.terms.push((charged, -1.0));
            }
            model = model.row(excess.terms, ..=-excess.constant);
        }
        Ok(model)
    }

    /// A scenario's cost. Its quadratic part becomes a new column of `whole`, held up by a cone.
    fn cost_of(
        self,
        programme: &Programme,
        scenario: usize,
        whole: &mut Model,
    ) -> Result<Affine, Error> {
        let original = programme.model(scenario);
        let places: Vec<usize> = programme.places(scenario).collect();
        let unsupported = |message: &str| Err(Error::Unsupported(message.into()));
        if !original.smooth.is_empty() {
            return unsupported("smooth costs can be minimized only in expectation");
        }
        let costs = places
            .iter()
            .zip(&original.columns)
            .map(|(&p, c)| (p, c.cost));
        let mut terms: Terms = costs.filter(|term| term.1 != 0.0).collect();
        if !original.products.is_empty() {
            let roots = square_roots(places.len(), &original.products);
            let (Some(roots), Self::WorstCase | Self::Cvar { .. }) = (roots, self) else {
                return unsupported("the standard deviation of a quadratic cost is not convex");
            };
            // (q + ½)² − (q − ½)² = 2q, which must cover the sum of the squares.
            let quadratic = whole.add_column(0.0, ..);
            let sides = [0.5, -0.5].map(|half| affine(vec![(quadratic, 1.0)], half));
            let moved = |root: Terms| root.into_iter().map(|(c, a)| (places[c], a)).collect();
            let squares = roots.into_iter().map(|root| affine(moved(root), 0.0));
            whole.cones.push(sides.into_iter().chain(squares).collect());
            terms.push((quadratic, 1.0));
        }
        Ok(affine(terms, original.constant))
    }
}

fn possible(programme: &Programme) -> impl Iterator<Item = usize> {
    (0..programme.scenario_count()).filter(|&s| programme.outlines[s].probability > 0.0)
}

fn affine(terms: Terms, constant: f64) -> Affine {
    Affine { terms, constant }
}
