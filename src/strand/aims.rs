//! What each limit's readings should stay near while the speed changes.

use serde::{Deserialize, Serialize};

use super::caster::Caster;
use super::passage::Passage;
use super::route::Gauge;

/// Per limit, in order along the strand. A limit with nothing to aim at has none.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Aims(Vec<Vec<Aim>>);

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Aim {
    position_m: f64,
    value: f64,
}

impl Aims {
    /// Each limit's target. A temperature without one aims at what `steady` read, place by place.
    pub fn new(caster: &Caster, steady: &Passage) -> Self {
        let limits = caster.case.limits();
        let mut aims = vec![Vec::new(); limits.len()];
        for (index, gauge) in caster.route.gauges.iter().enumerate() {
            let Some(limit) = limits.get(gauge.channel) else {
                break;
            };
            let usual = limit
                .quantity
                .is_temperature()
                .then(|| steady.read(caster, index));
            aims[gauge.channel].extend(limit.target.or(usual).map(|value| Aim {
                position_m: gauge.position_m,
                value,
            }));
        }
        Self(aims)
    }

    /// For a gauge of any route of the case, since the reporting route has them all.
    pub fn of(&self, gauge: &Gauge) -> Option<f64> {
        let own = self.0.get(gauge.channel)?;
        let index = own.partition_point(|aim| aim.position_m < gauge.position_m - 1e-6);
        own.get(index).map(|aim| aim.value)
    }
}
