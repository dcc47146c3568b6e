//! Whether a log's speed and flows could be those of its caster.

use std::ops::RangeInclusive;

/// As shares of a control's maximum.
pub(super) const METER_NOISE: f64 = 0.02;
const FAR_ABOVE_MAX: f64 = 1.25;
/// Cubic metres an hour, taken for litres a minute, come to 0.06 of it at most.
const FAR_BELOW_MAX: f64 = 0.065;
/// As a share of its minimum.
const FAR_BELOW_MIN: f64 = 0.5;

/// The speed or one loop, through a log.
pub(super) struct Meter<'a> {
    pub name: &'a str,
    pub values: &'a mut Vec<f64>,
    /// In the case.
    pub range: RangeInclusive<f64>,
}

/// The speed comes first. An idle meter reads a little below zero, which is taken as zero.
/// Returns the warnings.
pub(super) fn tidy(meters: &mut [Meter], rows: &[usize]) -> Vec<String> {
    let mut warnings = Vec::new();
    let (mut low, mut all_are_faint) = (Vec::new(), true);
    for (
        index,
        Meter {
            name,
            values,
            range,
        },
    ) in meters.iter_mut().enumerate()
    {
        let (min, max) = (*range.start(), *range.end());
        let is_idle = |value: &f64| (-METER_NOISE * max..0.0).contains(value);
        if let Some(row) = values.iter().position(is_idle) {
            warnings.push(format!(
                "{name} is slightly negative, first in row {}; that is taken as 0",
                rows[row]
            ));
            values
                .iter_mut()
                .filter(|value| is_idle(value))
                .for_each(|value| *value = 0.0);
        }
        if let Some(row) = values.iter().position(|&value| value > FAR_ABOVE_MAX * max) {
            warnings.push(format!(
                "{name} is {} in row {}, far above the case's maximum of {max}; check its unit, and name it with --unit",
                values[row], rows[row]
            ));
        }
        let most = values.iter().copied().fold(0.0, f64::max);
        all_are_faint &= index == 0 || most < FAR_BELOW_MAX * max;
        if most > 0.0 {
            low.push((index, most, most < FAR_BELOW_MIN * min));
        }
    }
    for (index, most, is_below_min) in low {
        let Meter { name, range, .. } = &meters[index];
        if is_below_min || (all_are_faint && index > 0) {
            warnings.push(format!(
                "{name} is never above {most}, far below the case's range of {} to {}; check its unit, and name it with --unit",
                range.start(),
                range.end()
            ));
        }
    }
    warnings
}
