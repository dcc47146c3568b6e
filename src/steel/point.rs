//! The rows of a property table, and the lines between them.

pub(super) const ZERO_CELSIUS_K: f64 = 273.15;

/// One row of a steel's property table. Properties are linear between rows.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct SteelPoint {
    /// Temperature.
    pub temperature_c: f64,
    /// Enthalpy per volume, latent heat included, from any zero.
    pub enthalpy_j_m3: f64,
    /// Conductivity, with any factor for the stirred liquid applied.
    pub conductivity_w_mk: f64,
}

/// The line through the two of `points` around a temperature, or the two nearest to it.
pub(super) fn point_at(points: &[SteelPoint], temperature_c: f64) -> SteelPoint {
    let above = points.partition_point(|point| point.temperature_c <= temperature_c);
    let above = above.clamp(1, points.len() - 1);
    let (low, high) = (points[above - 1], points[above]);
    let share = (temperature_c - low.temperature_c) / (high.temperature_c - low.temperature_c);
    SteelPoint {
        temperature_c,
        enthalpy_j_m3: blend(low.enthalpy_j_m3, high.enthalpy_j_m3, share),
        conductivity_w_mk: blend(low.conductivity_w_mk, high.conductivity_w_mk, share),
    }
}

/// The value that lies `share` of the way from one to the other.
pub(super) fn blend(from: f64, to: f64, share: f64) -> f64 {
    from + share * (to - from)
}
