//! What the loops can do: their ranges, their ramps, and the water that they share.

use crate::case::{Case, CoolingUnit};
use crate::optimizer::decimals;
use crate::strand::SPEED;

#[derive(Debug, Clone)]
pub(crate) struct Valves {
    /// Per loop.
    pub each: Vec<Valve>,
    pub total_l_min: Option<f64>,
}

/// In the loop's unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Valve {
    pub lowest: f64,
    pub highest: f64,
    pub ramp_per_s: f64,
    pub takes_water: bool,
}

impl Valve {
    /// The settings that it can come to from `before`. Its range goes before its ramp.
    pub(super) fn reachable(&self, before: f64, span_s: f64) -> [f64; 2] {
        let most = self.ramp_per_s * span_s;
        [before - most, before + most].map(|setting| setting.clamp(self.lowest, self.highest))
    }
}

impl Valves {
    pub fn of(case: &Case) -> Self {
        let each = case.loops().iter().map(|spray_loop| Valve {
            lowest: spray_loop.min,
            highest: spray_loop.max,
            ramp_per_s: spray_loop.ramp_per_s,
            takes_water: spray_loop.unit == CoolingUnit::Water,
        });
        Self {
            each: each.collect(),
            total_l_min: case.total_water_max_l_min(),
        }
    }

    pub fn water_l_min(&self, cooling: &[f64]) -> f64 {
        let flows = self.each.iter().zip(cooling);
        flows
            .filter(|(valve, _)| valve.takes_water)
            .map(|(_, flow)| flow)
            .sum()
    }

    /// What comes nearest to `wanted`, this long after `before`. If water is short, each loop
    /// gives up the same share of what it can.
    pub fn follow(&self, before: &[f64], wanted: &[f64], span_s: f64) -> Vec<f64> {
        let starts = self.each.iter().zip(before);
        let (least, mut cooling): (Vec<f64>, Vec<f64>) = starts
            .zip(wanted)
            .map(|((valve, &before), wanted)| {
                let [least, most] = valve.reachable(before, span_s);
                (least, wanted.clamp(least, most))
            })
            .unzip();
        let (asked, needed) = (self.water_l_min(&cooling), self.water_l_min(&least));
        if let Some(total) = self.total_l_min.filter(|&total| asked > total.max(needed)) {
            let share = ((total - needed) / (asked - needed)).max(0.0);
            for (index, flow) in cooling.iter_mut().enumerate() {
                if self.each[index].takes_water {
                    *flow = least[index] + share * (*flow - least[index]);
                }
            }
        }
        cooling
    }

    /// The same, with all the time that it needs.
    pub fn settle(&self, wanted: &[f64]) -> Vec<f64> {
        self.follow_rounded(wanted, wanted, f64::MAX)
    }

    /// Like [`follow`](Self::follow), in thousandths, which keep every bound as they are printed.
    pub fn follow_rounded(&self, before: &[f64], wanted: &[f64], span_s: f64) -> Vec<f64> {
        let cooling = self.follow(before, wanted, span_s);
        let rounded = |((valve, &before), setting): ((&Valve, &f64), f64)| {
            let [least, most] = valve.reachable(before, span_s);
            // As finely as a speed. Rounding down keeps a cap on water.
            decimals::floor(SPEED, setting).clamp(least, most)
        };
        self.each
            .iter()
            .zip(before)
            .zip(cooling)
            .map(rounded)
            .collect()
    }
}
