//! Steady casting and upsets as timelines, and how their knots follow from the settings.

use ndarray::ArrayView1;

use super::days::RandomParameter;
use super::setting::Setting;
use super::timeline::{Knot, Timeline, Tracks};
use super::track::Track;
use crate::case::{Case, CoolingUnit, Scenario, Variation};

/// A setting's *controls* are the logarithm of its speed, at this index, then each loop's level.
/// All are of order 1, and readings are closer to linear in them than in the settings.
pub(crate) const SPEED: usize = 0;

/// A knot's slope by one control.
#[derive(Debug, Clone, Copy)]
struct KnotSlope {
    knot: Knot,
    control: usize,
    slope: f64,
}

/// Steady casting, or one upset from its plan to its settled response. The failure is at time 0.
#[derive(Debug, Clone)]
pub(crate) struct Episode {
    pub timeline: Timeline,
    /// When an upset's response starts.
    pub response_s: Option<f64>,
    /// How many: the plan's, then in an upset the response's.
    pub controls: usize,
    /// In order of knot.
    links: Vec<KnotSlope>,
}

impl Episode {
    pub fn steady(case: &Case, setting: &Setting, failure: Option<&Scenario>) -> Self {
        let constant = |value: f64| Track::new([0.0], [value]);
        let speed = setting.speed_m_per_min;
        let mut links = vec![KnotSlope {
            knot: Knot::Speed(0),
            control: SPEED,
            slope: speed,
        }];
        let flows = deliver(case, setting, failure, &[0], 0, &mut links);
        let mut tracks = Tracks::new(
            case,
            constant(speed),
            flows.into_iter().map(constant).collect(),
        );
        if let Some(failure) = failure {
            for (track, factor) in tracks.efficiency.iter_mut().zip(&failure.efficiency) {
                track.value[0] *= factor;
            }
            tracks.mould_heat.value[0] *= failure.mould_heat;
        }
        Self::new(case, tracks, None, links)
    }

    pub fn upset(case: &Case, plan: &Setting, response: &Setting, failure: &Scenario) -> Self {
        let (mut links, second, reaction_s) =
            (Vec::new(), 1 + case.loops().len(), failure.reaction_s);
        let speed = ramps(case, [plan, response], failure, second, &mut links);
        let sound = deliver(case, plan, None, &[0], 0, &mut links);
        let failed = deliver(case, plan, Some(failure), &[1, 2], 0, &mut links);
        let answered = deliver(case, response, Some(failure), &[3], second, &mut links);
        let cooling = |of_loop: usize| {
            Track::new(
                [0.0, 0.0, reaction_s, reaction_s],
                [
                    sound[of_loop],
                    failed[of_loop],
                    failed[of_loop],
                    answered[of_loop],
                ],
            )
        };
        let mut tracks = Tracks::new(case, speed, (0..sound.len()).map(cooling).collect());
        let factors = tracks.efficiency.iter_mut().zip(&failure.efficiency);
        for (track, &factor) in factors.chain([(&mut tracks.mould_heat, &failure.mould_heat)]) {
            if factor != 1.0 {
                *track = Track::new([0.0; 2], [track.value[0], factor * track.value[0]]);
            }
        }
        Self::new(case, tracks, Some(reaction_s), links)
    }

    fn new(
        case: &Case,
        tracks: Tracks,
        response_s: Option<f64>,
        mut links: Vec<KnotSlope>,
    ) -> Self {
        links.sort_by_key(|link| link.knot);
        Self {
            timeline: Timeline::new(case, tracks),
            controls: (1 + case.loops().len()) * (1 + usize::from(response_s.is_some())),
            response_s,
            links,
        }
    }

    /// Steady casting on the day with these draws, one for each random parameter.
    pub(super) fn on_day(
        &self,
        case: &Case,
        variation: Variation,
        draws: ArrayView1<f64>,
    ) -> Timeline {
        let mut tracks = self.timeline.tracks().clone();
        for (parameter, draw) in RandomParameter::all(case).zip(draws) {
            *parameter.value(&mut tracks) += draw * parameter.sd(variation, self.timeline.tracks());
        }
        Timeline::new(case, tracks)
    }

    pub fn is_upset(&self) -> bool {
        self.response_s.is_some()
    }

    /// Adds a slope by one knot to the gradient by the controls.
    pub fn chain(&self, knot: Knot, slope: f64, gradient: &mut [f64]) {
        let links = &self.links[self.links.partition_point(|link| link.knot < knot)..];
        for link in links.iter().take_while(|link| link.knot == knot) {
            gradient[link.control] += slope * link.slope;
        }
    }
}

/// The speed falls as far as the failure forces it until the response starts, and then goes to
/// the response's. `second` is the response's first control.
fn ramps(
    case: &Case,
    settings: [&Setting; 2],
    failure: &Scenario,
    second: usize,
    links: &mut Vec<KnotSlope>,
) -> Track {
    let [plan, response] = settings.map(|setting| setting.speed_m_per_min);
    let (s_per_speed, reaction_s) = (60.0 / case.speeds().ramp_m_per_min2, failure.reaction_s);
    let ceiling = failure.max_speed_m_per_min.unwrap_or(f64::INFINITY);
    let forced = ceiling.clamp(plan - reaction_s / s_per_speed, plan);
    let forced_by_plan = if forced == ceiling && forced < plan {
        0.0
    } else {
        plan
    };
    let end_by_speed = s_per_speed.copysign(forced - response);
    links.extend(
        [
            (Knot::Speed(0), SPEED, plan),
            (Knot::Speed(1), SPEED, forced_by_plan),
            (
                Knot::SpeedTime(1),
                SPEED,
                s_per_speed * (plan - forced_by_plan),
            ),
            (Knot::Speed(2), SPEED, forced_by_plan),
            (Knot::Speed(3), second + SPEED, response),
            (Knot::SpeedTime(3), SPEED, end_by_speed * forced_by_plan),
            (Knot::SpeedTime(3), second + SPEED, -end_by_speed * response),
        ]
        .map(|(knot, control, slope)| KnotSlope {
            knot,
            control,
            slope,
        }),
    );
    let forced_s = (s_per_speed * (plan - forced)).min(reaction_s);
    let end_s = reaction_s + end_by_speed * (forced - response);
    Track::new(
        [0.0, forced_s, reaction_s, end_s],
        [plan, forced, forced, response],
    )
}

/// What each loop delivers of `setting`, whose controls start at `first`. Links those to the
/// cooling's knots at `indices`.
fn deliver(
    case: &Case,
    setting: &Setting,
    failure: Option<&Scenario>,
    indices: &[usize],
    first: usize,
    links: &mut Vec<KnotSlope>,
) -> Vec<f64> {
    let loops = case.loops();
    // The share of a further unit that gets through, which is none beyond a loop's capacity.
    let (asked, shares): (Vec<f64>, Vec<f64>) = (0..loops.len())
        .map(|of_loop| {
            let supply = failure.map_or_else(Default::default, |failure| failure.supply[of_loop]);
            let most = supply
                .capacity
                .map_or(f64::INFINITY, |share| share * loops[of_loop].max);
            let flow = supply.flow_share * setting.cooling[of_loop];
            (
                flow.min(most),
                if flow <= most * (1.0 + 1e-9) {
                    supply.flow_share
                } else {
                    0.0
                },
            )
        })
        .unzip();
    let by_flow: Vec<usize> = (0..loops.len())
        .filter(|&of_loop| loops[of_loop].unit == CoolingUnit::Water)
        .collect();
    let total: f64 = by_flow.iter().map(|&of_loop| asked[of_loop]).sum();
    let pump = failure
        .and_then(|failure| failure.total_water_max_l_min)
        .filter(|&most| total > most);

    let mut delivered = Vec::new();
    for (of_loop, spray_loop) in loops.iter().enumerate() {
        let mut link = |control: usize, slope: f64| {
            let knots = indices
                .iter()
                .map(|&index| Knot::Cooling { of_loop, index });
            links.extend(knots.map(|knot| KnotSlope {
                knot,
                control: first + 1 + control,
                slope,
            }));
        };
        let scale = pump
            .filter(|_| spray_loop.unit == CoolingUnit::Water)
            .map(|most| most / total);
        let flow = scale.unwrap_or(1.0) * asked[of_loop];
        link(
            of_loop,
            (scale.unwrap_or(1.0) * shares[of_loop]).powf(spray_loop.power()),
        );
        for &other in by_flow.iter().filter(|_| scale.is_some()) {
            let per_level =
                loops[other].setting_per_level(loops[other].level(setting.cooling[other]));
            link(
                other,
                -spray_loop.power() * spray_loop.level(flow) * shares[other] * per_level / total,
            );
        }
        delivered.push(flow);
    }
    delivered
}
