//! One property of a user's table against temperature.

use super::columns::{Property, PropertyColumn};
use super::point::blend;

const STEP_K: f64 = 0.1;
/// Iron has four changes of phase.
const MOST_STEPS: usize = 8;

/// A property against rising temperature, without its gaps. Never empty.
#[derive(Default)]
pub(super) struct Curve {
    pub heading: String,
    pub rows: Vec<(f64, f64)>,
    pub per_volume: bool,
}

impl Curve {
    /// From rows in any order. Two at one temperature are a step, which lies above that
    /// temperature unless that is `liquidus_c`.
    pub fn new(
        property: Property,
        series: PropertyColumn,
        at: &PropertyColumn,
        liquidus_c: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let (temperatures, values, rows, heading) =
            (&at.values, &series.values, &series.rows, &series.heading);
        let mut order = Vec::from_iter((0..values.len()).filter(|&index| !values[index].is_nan()));
        if let Some(&index) = order.iter().find(|&&index| temperatures[index].is_nan()) {
            return Err(format!(
                "row {}, column {}: the temperature is missing",
                rows[index], at.heading
            ));
        }
        let is_gap = |&index: &usize| values[index].is_nan() && !temperatures[index].is_nan();
        if let (Property::Enthalpy | Property::SpecificHeat, Some(gap)) =
            (property, (0..values.len()).find(is_gap))
        {
            warnings.push(format!(
                "row {}, column {heading} has no number; such rows are left out",
                rows[gap]
            ));
        }
        // The sort is stable, so the sides of a step come in the order of rising temperature.
        if property == Property::Enthalpy {
            order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        } else if property == Property::Fraction {
            // It may be of the solid, which falls.
            order.sort_by(|&a, &b| temperatures[a].total_cmp(&temperatures[b]));
            let sign = (values[order[order.len() - 1]] - values[order[0]]).signum();
            order.sort_by(|&a, &b| (sign * values[a]).total_cmp(&(sign * values[b])));
        } else if temperatures[order[0]] > temperatures[order[order.len() - 1]] {
            order.reverse();
        }
        order.sort_by(|&a, &b| temperatures[a].total_cmp(&temperatures[b]));
        order.dedup_by_key(|index| (temperatures[*index], values[*index]));

        let mut curve = Vec::from_iter(
            order
                .iter()
                .map(|&index| (temperatures[index], values[index])),
        );
        let mut steps_c = Vec::new();
        for (place, pair) in order.windows(2).enumerate() {
            let (low, high, at_c) = (pair[0], pair[1], temperatures[pair[1]]);
            let problem = if property == Property::Enthalpy && values[high] <= values[low] {
                "must rise with temperature, but does not"
            } else if temperatures[low] < at_c {
                continue;
            } else if steps_c.last() == Some(&at_c) || steps_c.len() == MOST_STEPS {
                "has too many values at one temperature to be steps; keep one table's rows"
            } else {
                let others = temperatures
                    .iter()
                    .map(|other_c| (other_c - at_c).abs())
                    .filter(|&distance_k| distance_k > 0.0);
                let width_k = others.fold(STEP_K, |least, distance_k| least.min(distance_k / 3.0));
                match liquidus_c == Some(at_c) {
                    true => curve[place].0 -= width_k,
                    false => curve[place + 1].0 = ((at_c + width_k) * 1e9).round() / 1e9,
                }
                steps_c.push(at_c);
                continue;
            };
            return Err(format!(
                "rows {} and {} ({at_c} °C): column {heading} {problem}",
                rows[low], rows[high]
            ));
        }
        if !steps_c.is_empty() {
            let listed = Vec::from_iter(steps_c.iter().map(f64::to_string)).join(", ");
            warnings.push(format!("column {heading} has two values at {listed} °C; each pair is a step, at most {STEP_K} K wide"));
        }
        Ok(Self {
            rows: curve,
            heading: series.heading,
            per_volume: series.per_volume,
        })
    }

    /// Linear between rows and constant beyond them.
    pub fn at(&self, temperature_c: f64) -> f64 {
        let above = self.rows.partition_point(|row| row.0 <= temperature_c);
        let low = self.rows[above.saturating_sub(1)];
        match self.rows.get(above) {
            Some(high) if above > 0 => {
                blend(low.1, high.1, (temperature_c - low.0) / (high.0 - low.0))
            }
            _ => low.1,
        }
    }

    pub fn integrated(mut self) -> Self {
        let (mut last, mut sum) = (self.rows[0], 0.0);
        for row in &mut self.rows {
            sum += last.1.midpoint(row.1) * (row.0 - last.0);
            last = *row;
            row.1 = sum;
        }
        self
    }
}
