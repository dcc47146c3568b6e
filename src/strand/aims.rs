//! What each limit's readings should stay near while the speed changes.

use serde::{Deserialize, Serialize};

use super::axial_grid::MeasurementPoint;
use super::discretization::Discretization;
use super::slice_result::SliceResult;

/// Per profile of the grid, in order along the strand. A limit with nothing to aim at has none.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Aims(Vec<Vec<Aim>>);

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Aim {
    position_m: f64,
    value: f64,
}

impl Aims {
    /// Each limit's target. A temperature without one aims at what `steady` read, place by place.
    pub fn new(discretization: &Discretization, steady: &SliceResult) -> Self {
        let limits = discretization.case.limits();
        let mut aims = vec![Vec::new(); limits.len()];
        for (index, point) in discretization.grid.points.iter().enumerate() {
            let Some(limit) = limits.get(point.channel) else {
                break;
            };
            let usual = limit
                .quantity
                .is_temperature()
                .then(|| steady.read(discretization, index));
            aims.resize(aims.len().max(point.profile + 1), Vec::new());
            aims[point.profile].extend(limit.target.or(usual).map(|value| Aim {
                position_m: point.position_m,
                value,
            }));
        }
        Self(aims)
    }

    /// For a point of any grid of the case, since the reporting grid has them all.
    pub fn of(&self, point: &MeasurementPoint) -> Option<f64> {
        let aims = self.0.get(point.profile)?;
        let index = aims.partition_point(|aim| aim.position_m < point.position_m - 1e-6);
        aims.get(index).map(|aim| aim.value)
    }
}
