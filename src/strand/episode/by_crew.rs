//! A crew's response as episodes: the water follows the plan's curves, and some loops are moved by hand.

use super::delivery::{Asked, deliver};
use super::{Episode, Ramps, SPEED, cooling_tracks, failing};
use crate::case::Scenario;
use crate::strand::plan_curves::{Action, PlanCurves};
use crate::strand::timeline::Tracks;

/// The controls of its episodes are the plan's, then the logarithm of its speed, and then per loop the factor
/// by which its move multiplies the level.
#[derive(Clone, Copy)]
pub(crate) struct CrewResponse<'a> {
    pub curves: PlanCurves<'a>,
    pub failure: &'a Scenario,
    pub action: &'a Action,
}

/// The slope by a move that takes its loop to an end of its range.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MoveSlopes {
    /// None, since a small change of the move does nothing.
    Exact,
    /// As if the range went on. That says what undoing the move would do.
    BeyondRange,
}

/// One knot of the cooling.
struct Moment {
    time_s: f64,
    speed_m_per_min: f64,
    /// Of the other end of the straight piece that it belongs to.
    toward_m_per_min: f64,
    /// The control that the speed then follows, and its slope by that.
    speed_slope: (usize, f64),
    is_answered: bool,
}

impl<'a> CrewResponse<'a> {
    pub fn new(curves: PlanCurves<'a>, failure: &'a Scenario, action: &'a Action) -> Self {
        Self {
            curves,
            failure,
            action,
        }
    }

    /// Its upset, or else the steady casting that it settles at.
    pub fn episode(&self, is_upset: bool, slopes: MoveSlopes) -> Episode {
        match is_upset {
            true => self.upset(slopes),
            false => self.settled(slopes),
        }
    }

    fn settled(&self, slopes: MoveSlopes) -> Episode {
        let asked = self.asked(&self.at_rest(0.0), slopes);
        let (case, speed) = (self.curves.case, self.action.speed_m_per_min);
        Episode::constant(case, speed, self.second(), &asked, Some(self.failure))
    }

    pub fn upset(&self, slopes: MoveSlopes) -> Episode {
        let (PlanCurves { case, plan }, failure) = (self.curves, self.failure);
        let speeds = [plan.speed_m_per_min, self.action.speed_m_per_min];
        let (ramps, mut links) = (Ramps::new(case, speeds, failure), Vec::new());
        let speed = ramps.track(self.second(), &mut links);
        let sound = deliver(case, &Asked::directly(plan, 0), None, &[0], &mut links);
        let (mut time_s, mut flows) = (vec![0.0], vec![sound]);
        for (index, moment) in (1..).zip(self.moments(&ramps)) {
            let asked = self.asked(&moment, slopes);
            flows.push(deliver(case, &asked, Some(failure), &[index], &mut links));
            time_s.push(moment.time_s);
        }
        let tracks = Tracks::new(case, speed, cooling_tracks(&time_s, &flows));
        let (response_s, controls) = (Some(failure.reaction_s), 2 * self.second());
        Episode::new(case, failing(tracks, failure), response_s, controls, links)
    }

    /// The response's first control.
    fn second(&self) -> usize {
        1 + self.action.factors.len()
    }

    /// Slopes are taken at fixed times. They jump from one straight piece to the next, so each has its own two knots.
    fn moments(&self, ramps: &Ramps) -> Vec<Moment> {
        let mut moments = Vec::new();
        let mut add = |speeds: [f64; 2], times_s: [f64; 2], by_plan: f64, is_answered: bool| {
            moments.extend([0, 1].map(|end| Moment {
                time_s: times_s[end],
                speed_m_per_min: speeds[end],
                toward_m_per_min: speeds[1 - end],
                speed_slope: (SPEED, by_plan),
                is_answered,
            }));
        };
        let pieces = |from: f64, to: f64| {
            let knots = self.curves.knots_m_per_min(from, to);
            let pieces = knots.windows(2).map(|ends| [ends[0], ends[1]]);
            Vec::from_iter(pieces.filter(|_| from != to))
        };
        for speeds in pieces(ramps.plan, ramps.forced) {
            add(
                speeds,
                speeds.map(|at| ramps.forced_s(at)),
                ramps.plan,
                false,
            );
        }
        let waiting_s = [ramps.forced_s(ramps.forced), ramps.reaction_s];
        add([ramps.forced; 2], waiting_s, ramps.forced_by_plan, false);
        for speeds in pieces(ramps.forced, ramps.response) {
            let times_s = speeds.map(|at| ramps.responding_s(at));
            add(speeds, times_s, ramps.forced_by_plan, true);
        }
        moments.push(self.at_rest(ramps.responding_s(ramps.response)));
        moments
    }

    fn at_rest(&self, time_s: f64) -> Moment {
        let speed_m_per_min = self.action.speed_m_per_min;
        Moment {
            time_s,
            speed_m_per_min,
            toward_m_per_min: speed_m_per_min,
            speed_slope: (self.second() + SPEED, speed_m_per_min),
            is_answered: true,
        }
    }

    fn asked(&self, moment: &Moment, slopes: MoveSlopes) -> Vec<Asked> {
        let (curves, (speed_control, speed_slope)) = (self.curves, moment.speed_slope);
        let asked = |(of_loop, &factor): (usize, &f64)| {
            let (of, speed) = (&curves.case.loops()[of_loop], moment.speed_m_per_min);
            let on_curve =
                curves.with_slopes(self.failure, of_loop, speed, moment.toward_m_per_min);
            let factor = if moment.is_answered { factor } else { 1.0 };
            let setting = curves.moved(of_loop, on_curve.setting, factor);
            let is_in_range = (setting - factor * on_curve.setting).abs() <= 1e-6 * setting;
            let of_level = f64::from(is_in_range) * factor.powf(of.power());
            let moves = moment.is_answered && (is_in_range || slopes == MoveSlopes::BeyondRange);
            let mut slopes = vec![
                (1 + of_loop, of_level * on_curve.by_plan_level),
                (SPEED, of_level * on_curve.by_plan_speed),
                (speed_control, of_level * on_curve.by_speed * speed_slope),
                (
                    self.second() + 1 + of_loop,
                    f64::from(moves) * of.level(on_curve.setting),
                ),
            ];
            slopes.retain(|&(_, slope)| slope != 0.0);
            Asked { setting, slopes }
        };
        self.action.factors.iter().enumerate().map(asked).collect()
    }
}
