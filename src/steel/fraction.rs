//! How solid a steel is at each temperature of its freezing range.

use super::point::{SteelPoint, blend};

/// Fractions are kept to this many parts, so that one less a liquid fraction reads back the same.
const PARTS: f64 = 1e9;

/// The solid fraction at one temperature.
#[derive(Debug, Clone, Copy)]
pub(super) struct Solidity {
    pub temperature_c: f64,
    pub solid_fraction: f64,
}

/// The solid fraction at each of `points`. It follows `stated`, which is by rising temperature,
/// or else is linear in temperature. It never rises, and is 1 or 0 only outside the freezing range.
pub(super) fn at_rows(
    points: &[SteelPoint],
    stated: &[Solidity],
    [solidus_c, liquidus_c]: [f64; 2],
) -> Vec<f64> {
    let end = |temperature_c, solid_fraction| Solidity {
        temperature_c,
        solid_fraction,
    };
    let inside = stated
        .iter()
        .filter(|point| point.temperature_c > solidus_c && point.temperature_c < liquidus_c);
    let mut curve = vec![end(solidus_c, 1.0)];
    curve.extend(inside.chain([&end(liquidus_c, 0.0)]));
    let mut most = PARTS - 1.0;
    let at = |&SteelPoint { temperature_c, .. }: &SteelPoint| {
        if temperature_c <= solidus_c || temperature_c >= liquidus_c {
            return f64::from(temperature_c <= solidus_c);
        }
        let above = curve.partition_point(|point| point.temperature_c <= temperature_c);
        let (low, high) = (curve[above - 1], curve[above]);
        let share = (temperature_c - low.temperature_c) / (high.temperature_c - low.temperature_c);
        most = (PARTS * blend(low.solid_fraction, high.solid_fraction, share))
            .round()
            .clamp(1.0, most);
        most / PARTS
    };
    points.iter().map(at).collect()
}

/// The temperature at which a table with these fractions is this solid.
pub(super) fn temperature_c(points: &[SteelPoint], fractions: &[f64], solid_fraction: f64) -> f64 {
    // Both ends of the range are plateaus, of which the inner edge is wanted.
    let above = fractions.partition_point(|&fraction| fraction >= solid_fraction && fraction > 0.0);
    let share = (fractions[above - 1] - solid_fraction) / (fractions[above - 1] - fractions[above]);
    blend(
        points[above - 1].temperature_c,
        points[above].temperature_c,
        share,
    )
}

/// Checks the fractions that a steel file lists, against its freezing range.
pub(super) fn check(stated: &[Solidity], [solidus_c, liquidus_c]: [f64; 2]) -> Result<(), String> {
    let mut before = 1.0;
    for &Solidity {
        temperature_c,
        solid_fraction,
    } in stated
    {
        let rule = match solid_fraction {
            _ if !(0.0..=1.0).contains(&solid_fraction) => "be from 0 to 1",
            ..1.0 if temperature_c <= solidus_c => "be 1 up to the solidus",
            _ if solid_fraction > 0.0 && temperature_c >= liquidus_c => "be 0 from the liquidus on",
            _ if solid_fraction > before => "not rise with temperature",
            _ => {
                before = solid_fraction;
                continue;
            }
        };
        return Err(format!(
            "`solid_fraction` at {temperature_c} °C is {solid_fraction} but must {rule}"
        ));
    }
    Ok(())
}
