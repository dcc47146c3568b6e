//! The mould: the heat that it draws, along its length and across its faces.

use super::Strand;
use super::file::MouldTable;
use super::mould_law::{MouldLaw, Profile};
use super::rules::{NamedTable, RuleError};
use super::spray::MAX_HTC_W_M2K;
use crate::thermal::{Cooling, StrandFace};

/// Of water near 35 °C.
const WATER_J_PER_L_K: f64 = 4150.0;
const DEFAULT_WATER_C: f64 = 30.0;
const MAX_FLUX_W_M2: f64 = 1e7;
/// With a share of 0.2 at the corner, this leaves about 0.9 at 10 mm, as Alizadeh et al. (2008) have.
const DEFAULT_CORNER_REACH_MM: f64 = 15.0;

#[derive(Debug, Clone)]
pub(crate) struct Mould {
    pub end_m: f64,
    /// What a coefficient cools toward, and a flux is capped by.
    pub water_c: f64,
    /// A factor on the heat in normal casting, as calibration finds it.
    pub heat_factor: f64,
    /// The middle of the wide face gets this times the course.
    pub unit: Cooling,
    course: Course,
    /// The narrow faces' heat over the wide faces'.
    narrow_ratio: f64,
    /// At a corner, the heat over that at the middle of the face.
    corner_share: f64,
    /// How far from a corner it starts to fall, along a parabola. It is 0 if it does not.
    pub corner_reach_m: f64,
}

#[derive(Debug, Clone)]
enum Course {
    Even,
    Law(MouldLaw),
    Profile(Profile),
}

impl Mould {
    pub(super) fn new(file: &MouldTable, strand: &Strand) -> Result<Self, RuleError> {
        let table = NamedTable::plain("mould");
        let (corner_share, corner_reach_m) = corners(file, strand, &table)?;
        let mut mould = Self {
            end_m: table.position("end_m", file.end_m, strand.length_m)?,
            water_c: table.within(
                "water_c",
                file.water_c.unwrap_or(DEFAULT_WATER_C),
                0.0..=500.0,
            )?,
            heat_factor: table.within("heat_factor", file.heat_factor.unwrap_or(1.0), 0.0..=2.0)?,
            unit: Cooling::flux(1.0),
            course: MouldLaw::new(file, &table)?.map_or(Course::Even, Course::Law),
            narrow_ratio: strand.shape.narrow_ratio(&table, file.narrow_face_ratio)?,
            corner_share,
            corner_reach_m,
        };
        check_one_kind(file, &table)?;
        let flux = |key: &str, flux: f64| match table.within(key, flux, 0.0..=MAX_FLUX_W_M2)? {
            ..100.0 if flux > 0.0 => {
                Err(table.broken(key, flux, "a mould draws about 1e6 W/m²; check the unit"))
            }
            _ => Ok(flux),
        };
        let htc = |key: &str, htc: f64| match table.within(key, htc, 0.0..=MAX_HTC_W_M2K)? {
            ..10.0 if htc > 0.0 => {
                Err(table.broken(key, htc, "a mould has about 1000 W/(m² K); check the unit"))
            }
            _ => Ok(htc),
        };
        let profile =
            |key: &str, values: &[f64], check: &dyn Fn(&str, f64) -> Result<f64, RuleError>| {
                values
                    .iter()
                    .try_for_each(|&value| check(key, value).map(drop))?;
                Profile::new(file, &table, key, values).map(Course::Profile)
            };
        if let Some(value) = file.heat_flux_w_m2 {
            mould.unit = Cooling::flux(flux("heat_flux_w_m2", value)?);
        } else if let Some(value) = file.htc_w_m2k {
            mould.unit = Cooling::htc(htc("htc_w_m2k", value)?);
        } else if let Some(values) = &file.profile_heat_flux_w_m2 {
            mould.course = profile("profile_heat_flux_w_m2", values, &flux)?;
        } else if let Some(values) = &file.profile_htc_w_m2k {
            (mould.unit, mould.course) = (
                Cooling::htc(1.0),
                profile("profile_htc_w_m2k", values, &htc)?,
            );
        } else if is_measured(file) {
            mould.unit = Cooling::flux(mould.measured_scale(file, strand, &table)?);
        }
        Ok(mould)
    }

    /// What the course must be multiplied by to give the heat that the water takes.
    fn measured_scale(
        &self,
        file: &MouldTable,
        strand: &Strand,
        table: &NamedTable,
    ) -> Result<f64, RuleError> {
        let flow_l_s = table.required("water_l_min", file.water_l_min, 10.0..=1e5)? / 60.0;
        let rise_k = table.required("water_rise_k", file.water_rise_k, 0.1..=50.0)?;
        let perimeter_m = strand.shape.perimeter_m(self.narrow_ratio).ok_or_else(|| {
            table.problem("`water_l_min` needs `width_mm` in [strand], for the mould's area")
        })?;
        let at_corners_m = 4.0 * (1.0 + self.narrow_ratio) * self.shortfall_m(0.0);
        let flux =
            flow_l_s * WATER_J_PER_L_K * rise_k / ((perimeter_m - at_corners_m) * self.end_m);
        if flux > MAX_FLUX_W_M2 {
            let rule = format!(
                "with water_rise_k = {rise_k} that is {flux:.2e} W/m², and the most allowed is {MAX_FLUX_W_M2:e}"
            );
            return Err(table.broken("water_l_min", 60.0 * flow_l_s, rule));
        }
        let Course::Law(law) = self.course else {
            return Ok(flux);
        };
        let speed = table.required(
            "measured_at_m_per_min",
            file.measured_at_m_per_min,
            0.01..=20.0,
        )?;
        Ok(flux / law.mean_flux_w_m2([0.0, 60.0 * self.end_m / speed]))
    }

    /// Whether the heat changes from the meniscus down.
    pub fn varies(&self) -> bool {
        !matches!(self.course, Course::Even)
    }

    /// The positions within the mould at which its profile bends.
    pub fn bends_m(&self) -> impl Iterator<Item = f64> {
        let rows = match &self.course {
            Course::Profile(profile) => &profile.at_m[..],
            _ => &[],
        };
        rows.iter()
            .copied()
            .filter(|at_m| (0.0..self.end_m).contains(at_m))
    }

    /// The course's mean for steel between two ages, on a straight part of any profile whose middle
    /// is at `position_m`.
    pub fn course(&self, ages_s: [f64; 2], position_m: f64) -> f64 {
        match &self.course {
            Course::Even => 1.0,
            Course::Law(law) => law.mean_flux_w_m2(ages_s),
            Course::Profile(profile) => profile.at(position_m),
        }
    }

    /// The slopes of that by the two ages.
    pub fn course_slopes(&self, ages_s @ [from_s, to_s]: [f64; 2]) -> [f64; 2] {
        match self.course {
            Course::Law(law) if to_s - from_s >= 1e-6 => {
                let edge = |age_s: f64| {
                    (law.flux_w_m2(age_s) - law.mean_flux_w_m2(ages_s)) / (to_s - from_s)
                };
                // The first age stays 0 whatever the speed, and there the flux can be infinite.
                [if from_s > 0.0 { -edge(from_s) } else { 0.0 }, edge(to_s)]
            }
            _ => [0.0; 2],
        }
    }

    /// The mean heat between two distances from the corner, over that at the middle of the wide face.
    pub fn share(&self, face: StrandFace, [from_m, to_m]: [f64; 2]) -> f64 {
        let lost = (self.shortfall_m(from_m) - self.shortfall_m(to_m))
            / (to_m - from_m).max(f64::MIN_POSITIVE);
        [1.0, self.narrow_ratio][face as usize] * (1.0 - lost)
    }

    /// The width of face whose heat the fall takes away, from this distance from the corner onward.
    fn shortfall_m(&self, inset_m: f64) -> f64 {
        if inset_m >= self.corner_reach_m {
            return 0.0;
        }
        (1.0 - self.corner_share) * self.corner_reach_m / 3.0
            * (1.0 - inset_m / self.corner_reach_m).powi(3)
    }
}

pub(super) fn is_measured(file: &MouldTable) -> bool {
    file.water_l_min.is_some() || file.water_rise_k.is_some()
}

fn check_one_kind(file: &MouldTable, table: &NamedTable) -> Result<(), RuleError> {
    let is_scaled_law = is_measured(file) && file.law.is_some();
    let has_profile = file.profile_heat_flux_w_m2.is_some() || file.profile_htc_w_m2k.is_some();
    let has_htc = file.htc_w_m2k.is_some() || file.profile_htc_w_m2k.is_some();
    for (key, is_idle, reason) in [
        (
            "measured_at_m_per_min",
            file.measured_at_m_per_min.is_some() && !is_scaled_law,
            "needs `law`, `water_l_min` and `water_rise_k`",
        ),
        (
            "profile_at_m",
            file.profile_at_m.is_some() && !has_profile,
            "needs `profile_heat_flux_w_m2` or `profile_htc_w_m2k`",
        ),
        (
            "water_c",
            file.water_c.is_some() && !has_htc,
            "needs `htc_w_m2k` or `profile_htc_w_m2k`",
        ),
    ] {
        table.without(&[(key, is_idle)], reason)?;
    }
    let kinds = [
        ("heat_flux_w_m2", file.heat_flux_w_m2.is_some()),
        ("htc_w_m2k", file.htc_w_m2k.is_some()),
        (
            "profile_heat_flux_w_m2",
            file.profile_heat_flux_w_m2.is_some(),
        ),
        ("profile_htc_w_m2k", file.profile_htc_w_m2k.is_some()),
        ("law", file.law.is_some()),
        ("water_l_min", is_measured(file) && !is_scaled_law),
    ];
    let Some(first) = kinds.iter().position(|(_, given)| *given) else {
        return Err(table.problem("give `heat_flux_w_m2`, `htc_w_m2k`, `law`, `water_l_min` with `water_rise_k`, or a profile with `profile_at_m`"));
    };
    table.without(
        &kinds[first + 1..],
        &format!("cannot go with `{}`", kinds[first].0),
    )
}

/// The share of the heat at a corner, and the reach of its fall.
fn corners(
    file: &MouldTable,
    strand: &Strand,
    table: &NamedTable,
) -> Result<(f64, f64), RuleError> {
    let Some(share) = file.corner_share else {
        table.without(
            &[("corner_reach_mm", file.corner_reach_mm.is_some())],
            "needs `corner_share`",
        )?;
        return Ok((1.0, 0.0));
    };
    table.without(
        &[("corner_share", !strand.shape.has_corners())],
        "needs shape = \"rectangle\"",
    )?;
    let half_mm = 1e3 * strand.shape.half_thickness_m();
    let reach_mm = file
        .corner_reach_mm
        .unwrap_or(DEFAULT_CORNER_REACH_MM.min(half_mm));
    Ok((
        table.within("corner_share", share, 0.0..=1.0)?,
        table.within("corner_reach_mm", reach_mm, 1.0..=half_mm)? / 1e3,
    ))
}
