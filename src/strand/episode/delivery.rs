//! What the loops deliver of their settings, and how that follows from the controls.

use super::KnotSlope;
use crate::case::{Case, CoolingUnit, Scenario};
use crate::strand::setting::Setting;
use crate::strand::timeline::Knot;

/// One loop's setting at one moment.
pub(super) struct Asked {
    pub setting: f64,
    /// Each control that it depends on, with the slope of its level by that.
    pub slopes: Vec<(usize, f64)>,
}

impl Asked {
    /// Per loop of a setting whose controls start at `first`.
    pub fn directly(setting: &Setting, first: usize) -> Vec<Self> {
        let asked = |(of_loop, &setting): (usize, &f64)| Self {
            setting,
            slopes: vec![(first + 1 + of_loop, 1.0)],
        };
        setting.cooling.iter().enumerate().map(asked).collect()
    }
}

/// What each loop delivers. Links the controls to the cooling's knots at `indices`.
pub(super) fn deliver(
    case: &Case,
    asked: &[Asked],
    failure: Option<&Scenario>,
    indices: &[usize],
    links: &mut Vec<KnotSlope>,
) -> Vec<f64> {
    let loops = case.loops();
    // The share of a further unit that gets through, which is none beyond a loop's capacity.
    let (flows, shares): (Vec<f64>, Vec<f64>) = (0..loops.len())
        .map(|of_loop| {
            let supply = failure.map_or_else(Default::default, |failure| failure.supply[of_loop]);
            let most = supply
                .capacity
                .map_or(f64::INFINITY, |share| share * loops[of_loop].max);
            let flow = supply.flow_share * asked[of_loop].setting;
            let is_within = flow <= most * (1.0 + 1e-9);
            (flow.min(most), f64::from(is_within) * supply.flow_share)
        })
        .unzip();
    let by_flow: Vec<usize> = (0..loops.len())
        .filter(|&of_loop| loops[of_loop].unit == CoolingUnit::Water)
        .collect();
    let total: f64 = by_flow.iter().map(|&of_loop| flows[of_loop]).sum();
    let pump = failure
        .and_then(|failure| failure.total_water_max_l_min)
        .filter(|&most| total > most);

    let mut delivered = Vec::new();
    for (of_loop, spray_loop) in loops.iter().enumerate() {
        let mut link = |source: usize, by_level: f64| {
            for &(control, slope) in &asked[source].slopes {
                links.extend(indices.iter().map(|&index| KnotSlope {
                    knot: Knot::Cooling { of_loop, index },
                    control,
                    slope: by_level * slope,
                }));
            }
        };
        let scale = pump
            .filter(|_| spray_loop.unit == CoolingUnit::Water)
            .map(|most| most / total);
        let flow = scale.unwrap_or(1.0) * flows[of_loop];
        link(
            of_loop,
            (scale.unwrap_or(1.0) * shares[of_loop]).powf(spray_loop.power()),
        );
        for &other in by_flow.iter().filter(|_| scale.is_some()) {
            let per_level =
                loops[other].setting_per_level(loops[other].level(asked[other].setting));
            link(
                other,
                -spray_loop.power() * spray_loop.level(flow) * shares[other] * per_level / total,
            );
        }
        delivered.push(flow);
    }
    delivered
}
