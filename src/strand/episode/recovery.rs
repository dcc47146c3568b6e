//! The way back from a settled response to the plan, once the fault is mended.

use std::iter::zip;

use super::delivery::{Asked, deliver};
use super::{Episode, cooling_tracks, factors};
use crate::case::Scenario;
use crate::strand::plan_curves::PlanCurves;
use crate::strand::setting::Setting;
use crate::strand::timeline::Tracks;
use crate::strand::track::Track;

/// How the speed returns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct WayBack {
    /// From the mending of the fault until the speed starts to rise.
    pub wait_s: f64,
    pub ramp_m_per_min2: f64,
}

impl Episode {
    /// The fault is mended at time 0. A crew then puts the loops that it has moved back on their curves. The loops
    /// of a free response go back evenly, as the speed rises. It has no controls.
    pub fn recovery(
        curves: PlanCurves,
        response: &Setting,
        failure: &Scenario,
        way: WayBack,
    ) -> Self {
        let PlanCurves { case, plan } = curves;
        let [from, to] = [response, plan].map(|setting| setting.speed_m_per_min);
        let reached_s = |speed: f64| way.wait_s + 60.0 * (speed - from).abs() / way.ramp_m_per_min2;
        let speeds = curves.knots_m_per_min(from, to);
        let setting = |(knot, &speed): (usize, &f64)| match case.response_rules() {
            Some(_) => Vec::from_iter((0..plan.cooling.len()).map(|index| curves.at(index, speed))),
            None if knot == 0 => response.cooling.clone(),
            None => plan.cooling.clone(),
        };
        let rising = Vec::from_iter(speeds.iter().enumerate().map(setting));

        let asked = Asked::directly(response, 0);
        let failed = deliver(case, &asked, Some(failure), &[], &mut Vec::new());
        let (mut time_s, mut flows) = (vec![0.0; 2], vec![failed, rising[0].clone()]);
        for (&speed, cooling) in zip(&speeds, rising) {
            time_s.push(reached_s(speed));
            flows.push(cooling);
        }
        let speed = Track::new([0.0, way.wait_s, reached_s(to)], [from, from, to]);
        let mut tracks = Tracks::new(case, speed, cooling_tracks(&time_s, &flows));
        for (track, factor) in factors(failure, &mut tracks) {
            *track = Track::new([0.0; 2], [factor * track.value[0], track.value[0]]);
        }
        Self::new(case, tracks, Some(way.wait_s), 0, Vec::new())
    }
}
