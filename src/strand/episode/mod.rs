//! Steady casting and upsets as timelines, and how their knots follow from the settings.

mod by_crew;
mod delivery;
mod recovery;

pub(crate) use by_crew::{CrewResponse, MoveSlopes};
pub(crate) use recovery::WayBack;

use ndarray::ArrayView1;

use super::days::RandomParameter;
use super::plan_curves::PlanCurves;
use super::setting::Setting;
use super::timeline::{Knot, Timeline, Tracks};
use super::track::Track;
use crate::case::{Case, Scenario, Variation};
use delivery::{Asked, deliver};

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
    /// How many: the plan's, then the response's if it has one.
    pub controls: usize,
    /// In order of knot.
    links: Vec<KnotSlope>,
}

impl Episode {
    pub fn steady(case: &Case, setting: &Setting, failure: Option<&Scenario>) -> Self {
        let asked = Asked::directly(setting, 0);
        Self::constant(case, setting.speed_m_per_min, 0, &asked, failure)
    }

    /// `response` is the setting once it has settled. In a case with a practice the water follows the plan's curves
    /// on the way there, and the response's controls are those of a [`CrewResponse`].
    pub fn upset(case: &Case, plan: &Setting, response: &Setting, failure: &Scenario) -> Self {
        let curves = PlanCurves::new(case, plan);
        match case
            .practice()
            .and_then(|_| curves.action_to(failure, response))
        {
            Some(action) => CrewResponse::new(curves, failure, &action).upset(MoveSlopes::Exact),
            None => Self::with_free_response(case, plan, response, failure),
        }
    }

    /// Every loop switches to the response's setting at once.
    fn with_free_response(
        case: &Case,
        plan: &Setting,
        response: &Setting,
        failure: &Scenario,
    ) -> Self {
        let (mut links, second, reaction_s) =
            (Vec::new(), 1 + case.loops().len(), failure.reaction_s);
        let speeds = [plan, response].map(|setting| setting.speed_m_per_min);
        let speed = Ramps::new(case, speeds, failure).track(second, &mut links);
        let [of_plan, of_response] = [Asked::directly(plan, 0), Asked::directly(response, second)];
        let sound = deliver(case, &of_plan, None, &[0], &mut links);
        let failed = deliver(case, &of_plan, Some(failure), &[1, 2], &mut links);
        let answered = deliver(case, &of_response, Some(failure), &[3], &mut links);
        let cooling = [sound, failed.clone(), failed, answered];
        let cooling = cooling_tracks(&[0.0, 0.0, reaction_s, reaction_s], &cooling);
        let tracks = failing(Tracks::new(case, speed, cooling), failure);
        Self::new(case, tracks, Some(reaction_s), 2 * second, links)
    }

    /// Steady casting. Its speed is the first of a setting's controls, which start at `first`.
    fn constant(
        case: &Case,
        speed_m_per_min: f64,
        first: usize,
        asked: &[Asked],
        failure: Option<&Scenario>,
    ) -> Self {
        let mut links = vec![KnotSlope {
            knot: Knot::Speed(0),
            control: first + SPEED,
            slope: speed_m_per_min,
        }];
        let flows = deliver(case, asked, failure, &[0], &mut links);
        let speed = Track::new([0.0], [speed_m_per_min]);
        let mut tracks = Tracks::new(case, speed, cooling_tracks(&[0.0], &[flows]));
        if let Some(failure) = failure {
            factors(failure, &mut tracks).for_each(|(track, factor)| track.value[0] *= factor);
        }
        Self::new(case, tracks, None, first + 1 + asked.len(), links)
    }

    fn new(
        case: &Case,
        tracks: Tracks,
        response_s: Option<f64>,
        controls: usize,
        mut links: Vec<KnotSlope>,
    ) -> Self {
        links.sort_by_key(|link| link.knot);
        Self {
            timeline: Timeline::new(case, tracks),
            controls,
            response_s,
            links,
        }
    }

    /// The same on the day with these draws, one for each random parameter.
    pub(super) fn on_day(
        &self,
        case: &Case,
        variation: Variation,
        draws: ArrayView1<f64>,
    ) -> Timeline {
        let mut tracks = self.timeline.tracks().clone();
        for (parameter, &draw) in RandomParameter::all(case).zip(draws) {
            parameter.vary(&mut tracks, variation, draw);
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

/// Per loop, from each knot's time and its flows.
fn cooling_tracks(time_s: &[f64], flows: &[Vec<f64>]) -> Vec<Track> {
    let track = |of_loop: usize| {
        Track::new(
            time_s,
            Vec::from_iter(flows.iter().map(|knot| knot[of_loop])),
        )
    };
    (0..flows[0].len()).map(track).collect()
}

/// Each track that a failure multiplies, with its factor.
fn factors<'a>(
    failure: &'a Scenario,
    tracks: &'a mut Tracks,
) -> impl Iterator<Item = (&'a mut Track, f64)> {
    let of_loops = tracks
        .efficiency
        .iter_mut()
        .zip(failure.efficiency.iter().copied());
    of_loops
        .chain([(&mut tracks.mould_heat, failure.mould_heat)])
        .filter(|&(_, factor)| factor != 1.0)
}

/// The same tracks, with the failure's factors from time 0 on.
fn failing(mut tracks: Tracks, failure: &Scenario) -> Tracks {
    for (track, factor) in factors(failure, &mut tracks) {
        *track = Track::new([0.0; 2], [track.value[0], factor * track.value[0]]);
    }
    tracks
}

/// The speed falls as far as the failure forces it until the response starts, and then goes to the response's.
struct Ramps {
    /// In m/min.
    plan: f64,
    forced: f64,
    response: f64,
    /// The slope of `forced` by the logarithm of the plan's speed.
    forced_by_plan: f64,
    s_per_speed: f64,
    reaction_s: f64,
}

impl Ramps {
    fn new(case: &Case, [plan, response]: [f64; 2], failure: &Scenario) -> Self {
        let (s_per_speed, reaction_s) = (60.0 / case.speeds().ramp_m_per_min2, failure.reaction_s);
        let ceiling = failure.max_speed_m_per_min.unwrap_or(f64::INFINITY);
        let forced = ceiling.clamp(plan - reaction_s / s_per_speed, plan);
        let is_at_ceiling = forced == ceiling && forced < plan;
        Self {
            plan,
            forced,
            response,
            forced_by_plan: if is_at_ceiling { 0.0 } else { plan },
            s_per_speed,
            reaction_s,
        }
    }

    /// When the forced ramp comes to a speed.
    fn forced_s(&self, speed_m_per_min: f64) -> f64 {
        (self.s_per_speed * (self.plan - speed_m_per_min)).min(self.reaction_s)
    }

    /// When the response's ramp does.
    fn responding_s(&self, speed_m_per_min: f64) -> f64 {
        self.reaction_s + self.s_per_speed * (self.forced - speed_m_per_min).abs()
    }

    /// `second` is the response's first control.
    fn track(&self, second: usize, links: &mut Vec<KnotSlope>) -> Track {
        let Self {
            plan,
            forced,
            response,
            forced_by_plan,
            s_per_speed,
            reaction_s,
        } = *self;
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
        Track::new(
            [
                0.0,
                self.forced_s(forced),
                reaction_s,
                self.responding_s(response),
            ],
            [plan, forced, forced, response],
        )
    }
}
