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
    /// No setting lies between 0 and this, which is 0 if there is no such gap.
    pub least_on: f64,
    pub ramp_per_s: f64,
    pub takes_water: bool,
}

/// A loop that is off comes on once it is wanted at this share of the least that works. One that is on
/// goes off below the second. The difference keeps it from chattering.
const SWITCH_SHARES: [f64; 2] = [0.45, 0.2];

impl Valve {
    /// Whether it should be on, after it has had the setting `before`.
    pub fn is_wanted_on(&self, before: f64, wanted: f64) -> bool {
        wanted >= SWITCH_SHARES[usize::from(before > 0.0)] * self.least_on
    }

    /// The same valve while it stays on, or off.
    pub(super) fn switched(self, is_on: bool) -> Self {
        Self {
            lowest: self.lowest.max(f64::from(is_on) * self.least_on),
            highest: if is_on { self.highest } else { 0.0 },
            ..self
        }
    }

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
            least_on: case.gap_below(spray_loop),
            ramp_per_s: spray_loop.ramp_per_s,
            takes_water: spray_loop.unit == CoolingUnit::Water,
        });
        Self {
            each: each.collect(),
            total_l_min: case.total_water_max_l_min(),
        }
    }

    /// The same, if every nozzle could give any flow.
    pub fn without_gaps(mut self) -> Self {
        self.each.iter_mut().for_each(|valve| valve.least_on = 0.0);
        self
    }

    /// The same, with no loop below its floor as far as its ramp allows, this long after `before`. There may be no floors.
    pub fn keeping(&self, floors: &[f64], before: &[f64], span_s: f64) -> Self {
        let mut kept = self.clone();
        for ((valve, &floor), &before) in kept.each.iter_mut().zip(floors).zip(before) {
            if floor > 0.0 {
                let reached = floor
                    .min(valve.reachable(before, span_s)[1])
                    .max(valve.least_on);
                valve.lowest = decimals::ceil(SPEED, reached).clamp(valve.lowest, valve.highest);
            }
        }
        kept
    }

    /// Whether any of these settings is in its loop's gap.
    pub fn has_any_in_gap(&self, cooling: &[f64]) -> bool {
        let is_in_gap = |(valve, &setting): (&Valve, &f64)| {
            decimals::floor(SPEED, setting) > 0.0 && setting < valve.least_on
        };
        self.each.iter().zip(cooling).any(is_in_gap)
    }

    /// Each valve as on or off. One that is to go off first ramps down to the least that works, and
    /// then jumps. If water is short, the last loops go off first.
    fn switched(&self, before: &[f64], wanted: &[f64], span_s: f64) -> Self {
        let mut switched = self.clone();
        let least = |valves: &Self| {
            let starts = valves.each.iter().zip(before);
            Vec::from_iter(starts.map(|(valve, &before)| valve.reachable(before, span_s)[0]))
        };
        let mut on_by_choice = Vec::new();
        for (index, &ramped) in least(self).iter().enumerate() {
            let valve = self.each[index];
            let can_go_off = ramped < valve.least_on;
            let is_on = !can_go_off || valve.is_wanted_on(before[index], wanted[index]);
            switched.each[index] = valve.switched(is_on);
            on_by_choice.extend((is_on && can_go_off && valve.takes_water).then_some(index));
        }
        while let Some(index) = on_by_choice.pop()
            && self
                .total_l_min
                .is_some_and(|total| self.water_l_min(&least(&switched)) > total)
        {
            switched.each[index] = self.each[index].switched(false);
        }
        switched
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
        self.switched(before, wanted, span_s)
            .ramp(before, wanted, span_s)
    }

    fn ramp(&self, before: &[f64], wanted: &[f64], span_s: f64) -> Vec<f64> {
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
        let switched = self.switched(before, wanted, span_s);
        let cooling = switched.ramp(before, wanted, span_s);
        let rounded = |((valve, &before), setting): ((&Valve, &f64), f64)| {
            let [least, most] = valve.reachable(before, span_s);
            // As finely as a speed. Rounding down keeps a cap on water.
            decimals::floor(SPEED, setting).clamp(least, most)
        };
        switched
            .each
            .iter()
            .zip(before)
            .zip(cooling)
            .map(rounded)
            .collect()
    }
}
