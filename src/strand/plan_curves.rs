//! The water that follows a plan's curves as the speed changes, and what a crew does on top of that.

use super::setting::Setting;
use crate::case::{Case, Scenario};

/// A curve's slope is a difference over this much speed.
const SLOPE_SPAN_M_PER_MIN: f64 = 1e-3;
/// A curve also bends where it is clamped, and a polynomial everywhere. So a ramp has a knot at each multiple of this.
const KNOT_SPACING_M_PER_MIN: f64 = 0.05;
/// Two speeds or two factors that differ by less are the same.
const SAME: f64 = 1e-6;

/// A crew's response to a failure.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Action {
    pub speed_m_per_min: f64,
    /// Per loop, what multiplies the setting that it would get. It is 1 for a loop that is not moved.
    pub factors: Vec<f64>,
}

impl Action {
    /// Nobody acts, though the failure may force the speed down.
    pub fn none(plan: &Setting, failure: &Scenario) -> Self {
        let forced = failure.max_speed_m_per_min.unwrap_or(f64::INFINITY);
        Self {
            speed_m_per_min: plan.speed_m_per_min.min(forced),
            factors: vec![1.0; plan.cooling.len()],
        }
    }

    /// Each loop that is moved, with its factor.
    pub fn moves(&self) -> impl Iterator<Item = (usize, f64)> {
        let factors = self.factors.iter().copied().enumerate();
        factors.filter(|&(_, factor)| factor != 1.0)
    }
}

/// The practice's curves times one factor for each loop, so that they pass through a plan. Without a
/// practice they are level.
#[derive(Clone, Copy)]
pub(crate) struct PlanCurves<'a> {
    pub case: &'a Case,
    pub plan: &'a Setting,
}

/// One loop's place on its curve, with the slopes of its level.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct OnCurve {
    pub setting: f64,
    /// By the plan's level of this loop, and by the logarithm of the plan's speed.
    pub by_plan_level: f64,
    pub by_plan_speed: f64,
    /// By the present speed, in m/min.
    pub by_speed: f64,
}

impl<'a> PlanCurves<'a> {
    pub fn new(case: &'a Case, plan: &'a Setting) -> Self {
        Self { case, plan }
    }

    /// What a loop is set to at a speed.
    pub fn at(&self, of_loop: usize, speed_m_per_min: f64) -> f64 {
        let [wanted, lowest, highest] = self.wanted(of_loop, speed_m_per_min);
        typed(wanted.clamp(lowest, highest))
    }

    /// The same in a failure, where a stuck valve stays as the plan has it.
    pub fn under(&self, failure: &Scenario, of_loop: usize, speed_m_per_min: f64) -> f64 {
        match failure.supply[of_loop].stuck {
            true => self.plan.cooling[of_loop],
            false => self.at(of_loop, speed_m_per_min),
        }
    }

    /// A setting from a loop's curve, after a move by hand. The valve ends with its range.
    pub fn moved(&self, of_loop: usize, on_curve: f64, factor: f64) -> f64 {
        let of = &self.case.loops()[of_loop];
        typed((factor * on_curve).clamp(of.min.min(on_curve), of.max.max(on_curve)))
    }

    /// The plan after these moves, before its speed has changed.
    pub fn moved_at_plan(&self, factors: &[f64]) -> Setting {
        let moved = |(of_loop, &factor)| self.moved(of_loop, self.plan.cooling[of_loop], factor);
        let cooling = Vec::from_iter(factors.iter().enumerate().map(moved));
        Setting::new(self.plan.speed_m_per_min, cooling)
    }

    /// The setting once the speed has come to that of the action.
    pub fn settled(&self, failure: &Scenario, action: &Action) -> Setting {
        let speed = action.speed_m_per_min;
        let setting = |(of_loop, &factor): (usize, &f64)| {
            self.moved(of_loop, self.under(failure, of_loop, speed), factor)
        };
        let cooling = action.factors.iter().enumerate().map(setting);
        Setting::new(speed, Vec::from_iter(cooling))
    }

    /// The action that settles at this setting, unless that has water in a loop whose curve has none. A loop
    /// at an end of its range has been moved by the first whole step that takes it there.
    pub fn action_to(&self, failure: &Scenario, settled: &Setting) -> Option<Action> {
        let speed_m_per_min = settled.speed_m_per_min;
        let factor = |(of_loop, &setting): (usize, &f64)| {
            let on_curve = self.under(failure, of_loop, speed_m_per_min);
            if (setting - on_curve).abs() <= SAME * on_curve {
                return Some(1.0);
            }
            let exact = Some(setting / on_curve).filter(|factor| factor.is_finite())?;
            let whole = self.case.response_rules().map(|rules| {
                let steps = (exact - 1.0) / rules.flow_step;
                rules.factor((steps.abs() - SAME).ceil().copysign(steps))
            });
            let gives_it = |&whole: &f64| {
                (self.moved(of_loop, on_curve, whole) - setting).abs() <= SAME * setting
            };
            Some(whole.filter(gives_it).unwrap_or(exact))
        };
        let factors = settled.cooling.iter().enumerate().map(factor);
        Some(Action {
            speed_m_per_min,
            factors: factors.collect::<Option<_>>()?,
        })
    }

    /// The speeds of a ramp between which each curve is as good as straight, with its two ends.
    pub(super) fn knots_m_per_min(&self, from: f64, to: f64) -> Vec<f64> {
        let (slowest, fastest) = (from.min(to), from.max(to));
        let mut knots = Vec::new();
        if let Some(practice) = self.case.practice() {
            let even = 1..=(fastest / KNOT_SPACING_M_PER_MIN) as u32;
            knots.extend(even.map(|count| f64::from(count) * KNOT_SPACING_M_PER_MIN));
            knots.extend(&practice.rows_m_per_min);
        }
        knots.retain(|&speed| speed > slowest + SAME && speed < fastest - SAME);
        knots.sort_by(f64::total_cmp);
        knots.dedup_by(|next, kept| *next - *kept < SAME);
        knots.insert(0, slowest);
        knots.push(fastest);
        if to < from {
            knots.reverse();
        }
        knots
    }

    /// At a corner of the curve, the slope by the speed is that on the side of `toward_m_per_min`.
    pub(super) fn with_slopes(
        &self,
        failure: &Scenario,
        of_loop: usize,
        speed_m_per_min: f64,
        toward_m_per_min: f64,
    ) -> OnCurve {
        let (of, plan_m_per_min) = (&self.case.loops()[of_loop], self.plan.speed_m_per_min);
        let level = OnCurve {
            setting: self.under(failure, of_loop, speed_m_per_min),
            by_plan_level: 1.0,
            ..OnCurve::default()
        };
        let [now, at_plan] = [speed_m_per_min, plan_m_per_min].map(|at| self.today(of_loop, at));
        if at_plan == 0.0 || failure.supply[of_loop].stuck {
            return level;
        }
        let [wanted, lowest, highest] = self.wanted(of_loop, speed_m_per_min);
        if now == 0.0 || !(lowest..=highest).contains(&typed(wanted)) {
            return OnCurve {
                by_plan_level: 0.0,
                ..level
            };
        }
        let slope = |at: f64, toward: f64| {
            let [slower, faster] = [toward <= at, toward >= at].map(f64::from);
            let ends = [-slower, faster].map(|side| side * SLOPE_SPAN_M_PER_MIN);
            let [below, above] = ends.map(|end| self.today(of_loop, at + end));
            (above - below) / (ends[1] - ends[0])
        };
        let per_share = of.power() * of.level(level.setting);
        OnCurve {
            by_plan_level: (now / at_plan).powf(of.power()),
            by_plan_speed: -per_share * slope(plan_m_per_min, plan_m_per_min) * plan_m_per_min
                / at_plan,
            by_speed: per_share * slope(speed_m_per_min, toward_m_per_min) / now,
            ..level
        }
    }

    /// It is 0 without a practice.
    fn today(&self, of_loop: usize, speed_m_per_min: f64) -> f64 {
        self.case.practice().map_or(0.0, |practice| {
            practice.setting(self.case.loops(), of_loop, speed_m_per_min)
        })
    }

    /// The curve before it is clamped, and its lowest and highest setting. A factor takes no loop below the
    /// least that its nozzles can give. A loop that is off today has no factor, so the plan's water is added.
    fn wanted(&self, of_loop: usize, speed_m_per_min: f64) -> [f64; 3] {
        let (of, planned) = (&self.case.loops()[of_loop], self.plan.cooling[of_loop]);
        let now = self.today(of_loop, speed_m_per_min);
        let wanted = match self.today(of_loop, self.plan.speed_m_per_min) {
            0.0 => now + planned,
            at_plan => planned * (now / at_plan),
        };
        let lowest = of.min.max(self.case.gap_below(of).min(now)).min(planned);
        [wanted, lowest, of.max.max(planned)]
    }
}

/// Without the last bits that a product leaves, as in 242.00000000000003.
fn typed(setting: f64) -> f64 {
    match (setting * 1e9).round() / 1e9 {
        rounded if (rounded - setting).abs() <= 1e-12 * setting => rounded,
        _ => setting,
    }
}
