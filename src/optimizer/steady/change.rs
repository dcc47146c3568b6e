//! How far a plan may be from the practice's curves, and how far it is.

use super::controls::LEAST_LEVEL;
use crate::case::{Case, Practice};
use crate::optimizer::decimals;
use crate::optimizer::solver::Residual;
use crate::strand::{SPEED, Setting, Side};

/// What results call the bound on the change.
pub(crate) const MAX_CHANGE: &str = "max_change";
/// One loop a third away from its curve costs as much as 1 K from a target, or 0.005 % of the speed.
const RESIDUAL_PER_FACTOR: f64 = 0.03;
/// A curve has corners, so its slope is a central difference over this much of the speed's logarithm.
const SLOPE_SPAN: f64 = 2e-3;

#[derive(Debug, Clone, Copy)]
pub(super) struct AllowedChange<'a> {
    case: &'a Case,
    practice: &'a Practice,
}

/// One end of one loop's allowed range, as a constraint on the plan's controls.
pub(super) struct ChangeConstraint {
    pub of_loop: usize,
    pub side: Side,
    /// In levels.
    pub violation: f64,
    pub gradient: Vec<f64>,
}

impl<'a> AllowedChange<'a> {
    pub fn of(case: &'a Case) -> Option<Self> {
        Some(Self {
            case,
            practice: case.practice()?,
        })
    }

    fn today(&self, of_loop: usize, speed_m_per_min: f64) -> f64 {
        self.practice
            .setting(self.case.loops(), of_loop, speed_m_per_min)
    }

    /// The lowest and the highest setting of a loop. One that has any water today may have the least that its
    /// nozzles can give.
    fn range(&self, of_loop: usize, speed_m_per_min: f64) -> [f64; 2] {
        let (of, today) = (
            &self.case.loops()[of_loop],
            self.today(of_loop, speed_m_per_min),
        );
        let [lowest, highest] =
            [-1.0, 1.0].map(|sign| today * (1.0 + sign * self.practice.max_change));
        let least_on = f64::from(today > 0.0) * self.case.gap_below(of);
        let control = 1 + of_loop;
        [
            lowest.min(decimals::floor(control, of.max)).max(0.0),
            highest.max(decimals::ceil(control, of.min.max(least_on))),
        ]
    }

    /// Brings a loop's setting within its range. Where no round number is within it, it gets its curve's.
    pub fn clamp_rounded(&self, of_loop: usize, speed_m_per_min: f64, setting: f64) -> f64 {
        let ([lowest, highest], control) = (self.range(of_loop, speed_m_per_min), 1 + of_loop);
        let inward = [
            decimals::ceil(control, lowest),
            decimals::floor(control, highest),
        ];
        match inward[0] <= inward[1] {
            true => setting.clamp(inward[0], inward[1]),
            false => self.today(of_loop, speed_m_per_min),
        }
    }

    /// The nearest setting at the same speed that is allowed.
    pub fn nearest(&self, setting: &Setting) -> Setting {
        let speed_m_per_min = setting.speed_m_per_min;
        let clamp = |(of_loop, &value): (usize, &f64)| {
            let [lowest, highest] = self.range(of_loop, speed_m_per_min);
            value.clamp(lowest, highest)
        };
        Setting::new(
            speed_m_per_min,
            Vec::from_iter(setting.cooling.iter().enumerate().map(clamp)),
        )
    }

    /// At a plan's `controls`. Each end moves inward by what rounding may add, as far as the range has room.
    pub fn constraints(&self, controls: &[f64], rounding_errors: &[f64]) -> Vec<ChangeConstraint> {
        let mut all = Vec::new();
        for (of_loop, of) in self.case.wet_loops() {
            let levels = |speed| self.range(of_loop, speed).map(|end| of.level(end));
            let ends = levels(controls[SPEED].exp());
            let error = rounding_errors.get(1 + of_loop).copied().unwrap_or(0.0);
            let inset = error.min(0.5 * (ends[1] - ends[0]));
            for side in [Side::Min, Side::Max] {
                let mut gradient = vec![0.0; controls.len()];
                gradient[1 + of_loop] = side.sign();
                gradient[SPEED] =
                    -side.sign() * slope(controls, |speed| levels(speed)[side as usize]);
                all.push(ChangeConstraint {
                    of_loop,
                    side,
                    violation: side.sign() * (controls[1 + of_loop] - ends[side as usize]) + inset,
                    gradient,
                });
            }
        }
        all
    }

    /// How far one end of a loop's range moves outward, in levels, for each unit of `max_change`.
    pub fn level_per_change(&self, of_loop: usize, side: Side, speed_m_per_min: f64) -> f64 {
        let of = &self.case.loops()[of_loop];
        let end = of.level(self.range(of_loop, speed_m_per_min)[side as usize]);
        self.today(of_loop, speed_m_per_min) / of.setting_per_level(end.max(LEAST_LEVEL))
    }

    /// Each loop's distance from its curve, as a share of that.
    pub fn residuals(&self, controls: &[f64]) -> impl Iterator<Item = Residual> {
        self.case.wet_loops().map(move |(of_loop, of)| {
            let level = controls[1 + of_loop];
            let size = |speed| self.today(of_loop, speed).max(of.least_on()) / RESIDUAL_PER_FACTOR;
            let distance = |speed| (of.setting(level) - self.today(of_loop, speed)) / size(speed);
            let (speed, mut gradient) = (controls[SPEED].exp(), vec![0.0; controls.len()]);
            gradient[SPEED] = slope(controls, distance);
            gradient[1 + of_loop] = of.setting_per_level(level.max(LEAST_LEVEL)) / size(speed);
            Residual {
                value: distance(speed),
                gradient,
            }
        })
    }
}

/// Of a function of the speed, by the speed's control.
fn slope(controls: &[f64], of_speed: impl Fn(f64) -> f64) -> f64 {
    let [slower, faster] =
        [-0.5, 0.5].map(|share| of_speed((controls[SPEED] + share * SLOPE_SPAN).exp()));
    (faster - slower) / SLOPE_SPAN
}
