//! A cooling loop: one control, and the spray that a setting of it gives.

use super::file::ZoneTable;
use super::rules::{self, NamedTable, RuleError};
use super::spray::{MAX_HTC_W_M2K, NOZAKI_POWER, Spray, SprayLaw};
use super::stretch::Stretch;
use super::{Band, BowSide, Strand, StrandFace};
use crate::input::{Dimension, Reach};
use crate::quantity::RollGap;
use crate::thermal::Cooling;

pub(super) const MAX_FLOW_L_MIN: f64 = 1e5;
/// How long a valve takes from shut to wide open, if the case does not say.
const USUAL_STROKE_S: f64 = 60.0;
/// Without a turn-down, a setting below this share of the maximum is taken for a trickle.
const TRICKLE: f64 = 0.02;

/// What a loop's cooling setting is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CoolingUnit {
    /// A heat transfer coefficient in W/(m² K).
    Htc,
    /// A water flow in L/min.
    Water,
}

impl CoolingUnit {
    /// The unit as printed.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Htc => "W/(m² K)",
            Self::Water => "L/min",
        }
    }

    /// What a table's column of such settings measures.
    pub(crate) fn dimension(self) -> Dimension {
        match self {
            Self::Htc => Dimension::Coefficient,
            Self::Water => Dimension::Flow,
        }
    }
}

/// One control, and the patch of surface that it cools.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loop {
    /// Its zone's, where the zone has no other loop.
    pub name: String,
    /// The unit of the settings.
    pub unit: CoolingUnit,
    /// The lowest setting. Unless that is 0, it is within the turn-down.
    pub min: f64,
    /// The highest setting.
    pub max: f64,
    /// Its nozzles work from the highest setting over this upward.
    pub turn_down: Option<f64>,
    /// How fast a schedule or live control may change the setting.
    pub ramp_per_s: f64,
    /// A factor on the spray in normal casting, as calibration finds it.
    pub efficiency: f64,
    /// The part of a rectangle that it cools, if that is not all its faces.
    pub band: Option<Band>,
    /// The side of the bow that it cools, if that is not both.
    pub side: Option<BowSide>,
    /// Along the strand, times its share of the perimeter.
    pub(crate) length_m: f64,
    water: Option<Water>,
    /// On the wide and narrow faces, what it gives over what its setting says.
    ratios: [f64; 2],
    /// The share of the surface that the spray acts on.
    sprayed_share: f64,
    /// How much of each gap between rolls it wets, if the case says.
    spray_length_m: Option<f64>,
}

#[derive(Debug, Clone)]
struct Water {
    law: SprayLaw,
    /// On the faces whose ratio is 1, at the highest setting.
    full_l_m2s: f64,
}

impl Loop {
    pub(super) fn new(
        file: &ZoneTable,
        table: &NamedTable,
        band: Option<Band>,
        side: Option<BowSide>,
        stretch: Stretch,
        strand: &Strand,
    ) -> Result<Self, RuleError> {
        let (unit, mut min, max) = control(file, table)?;
        let turn_down = table.optional("turn_down", file.turn_down, 1.0..=1000.0)?;
        if let Some(ratio) = turn_down.filter(|_| min > 0.0) {
            min = min.max(share_of(max, 1.0 / ratio));
        }
        let narrow_ratio = strand.shape.narrow_ratio(table, file.narrow_face_ratio)?;
        let mut ratios = [1.0, narrow_ratio];
        if let Some(band) = band {
            ratios[1 - band.face as usize] = 0.0;
        }
        let share = band
            .zip(strand.shape.perimeter_m(1.0))
            .map_or(1.0, |(band, whole_m)| band.perimeter_m() / whole_m);
        Ok(Self {
            name: file.name.clone(),
            unit,
            min,
            max,
            turn_down,
            ramp_per_s: ramp_per_s(file, table, unit)?.unwrap_or(max / USUAL_STROKE_S),
            efficiency: table.within("efficiency", file.efficiency.unwrap_or(1.0), 0.0..=2.0)?,
            band,
            side,
            length_m: share * share_of_sides(side) * stretch.length_m(),
            water: None,
            ratios,
            sprayed_share: stretch.open_share,
            spray_length_m: None,
        })
    }

    /// Whether it has no spray to set.
    pub fn is_dry(&self) -> bool {
        self.max == 0.0
    }

    /// Names differ by more than letter case and spacing, so those do not count.
    pub(crate) fn is_named(&self, name: &str) -> bool {
        rules::fold(&self.name) == rules::fold(name)
    }

    /// The least setting, other than off, that its nozzles can give.
    pub(crate) fn least_on(&self) -> f64 {
        match self.min {
            0.0 => share_of(self.max, self.turn_down.map_or(TRICKLE, f64::recip)),
            min => min,
        }
    }

    /// Says so, as the end of a sentence, if its nozzles cannot give this setting for their turn-down.
    pub(crate) fn below_turn_down(&self, setting: f64) -> Option<String> {
        let least = self.least_on();
        (self.turn_down.is_some() && self.min == 0.0 && setting > 0.0 && setting < least)
            .then(|| format!("below the {least} that its turn-down allows"))
    }

    /// Whether its spray reaches a face at all.
    pub(crate) fn wets(&self, face: StrandFace) -> bool {
        !self.is_dry() && self.ratios[face as usize] > 0.0
    }

    /// What a message calls it.
    pub(crate) fn kind(&self) -> &'static str {
        if self.is_part_of_zone() {
            "loop"
        } else {
            "zone"
        }
    }

    /// Whether it is a `[[zone.loop]]`, with a name of its own.
    pub(crate) fn is_part_of_zone(&self) -> bool {
        self.band.is_some() || self.side.is_some()
    }

    pub(crate) fn serves(&self, side: BowSide) -> bool {
        self.side.is_none_or(|served| served == side)
    }

    /// The water on each square metre that it wets of the wide face, or of its band, if it is set by flow.
    pub(crate) fn water_l_m2s(&self, setting: f64) -> Option<f64> {
        Some(self.water.as_ref()?.full_l_m2s * setting / self.max)
    }

    /// How much of a gap between rolls it wets.
    pub(super) fn wetted_m(&self, gap: RollGap) -> f64 {
        self.spray_length_m
            .unwrap_or(self.sprayed_share * gap.length_m())
    }

    /// The same loop where its spray lands, with the water that it has there.
    pub(super) fn under_nozzle(&self) -> Self {
        Self {
            sprayed_share: 1.0,
            ..self.clone()
        }
    }

    /// Controls are *levels*: 1 at the highest setting, and linear in the coefficient where the
    /// law allows. Nozaki's infinite slope at zero flow thus never reaches the optimizer.
    pub(crate) fn level(&self, setting: f64) -> f64 {
        if self.max > 0.0 {
            (setting / self.max).powf(self.power())
        } else {
            0.0
        }
    }

    pub(crate) fn setting(&self, level: f64) -> f64 {
        self.max * level.powf(1.0 / self.power())
    }

    pub(crate) fn setting_per_level(&self, level: f64) -> f64 {
        self.max / self.power() * level.powf(1.0 / self.power() - 1.0)
    }

    pub(crate) fn power(&self) -> f64 {
        match &self.water {
            Some(Water {
                law: SprayLaw::Nozaki { .. },
                ..
            }) => NOZAKI_POWER,
            _ => 1.0,
        }
    }

    /// The spray on the wide and narrow faces at efficiency 1, with its slope per level.
    pub(crate) fn sprays(&self, level: f64) -> [Spray; 2] {
        self.ratios.map(|ratio| {
            let spray = match &self.water {
                Some(_) if ratio == 0.0 => Spray::default(),
                Some(water) => water.law.spray(level, ratio * water.full_l_m2s),
                None => Spray {
                    cooling: Cooling::htc(ratio * self.max * level),
                    slope: Cooling::htc(ratio * self.max),
                },
            };
            Spray {
                cooling: spray.cooling.times(self.sprayed_share),
                slope: spray.slope.times(self.sprayed_share),
            }
        })
    }

    /// The highest setting that the spray law covers, which a plant's log may reach.
    fn highest_plausible(&self) -> f64 {
        match &self.water {
            Some(water) => {
                self.max * water.law.max_density_l_m2s()
                    / (water.full_l_m2s * self.ratios[1].max(1.0))
            }
            None if self.max > 0.0 => MAX_HTC_W_M2K,
            None => 0.0,
        }
    }

    /// Refuses a setting that the model does not cover.
    pub(crate) fn check(&self, setting: f64) -> Result<(), String> {
        let highest = self.highest_plausible();
        if (0.0..=highest * (1.0 + 1e-9)).contains(&setting) {
            return Ok(());
        }
        let rule = match self.is_dry() {
            true => "it is dry, so that must be 0".into(),
            false => format!(
                "it must be a number from 0 to {highest:.0}, the most that the model covers"
            ),
        };
        Err(format!(
            "{} {:?} has {setting} {}, but {rule}",
            self.kind(),
            self.name,
            self.unit.symbol()
        ))
    }

    /// Gives a loop that is set by flow its area and its spray law.
    pub(super) fn add_water(
        &mut self,
        file: &ZoneTable,
        table: &NamedTable,
        strand: &Strand,
        stretch: Stretch,
        water_c: f64,
        reach: &Reach,
    ) -> Result<(), RuleError> {
        if self.is_dry() {
            // It keeps its law, so that one key turns a zone off.
            return SprayLaw::new(file, table, water_c, reach).map(drop);
        }
        let perimeter_m = |narrow_ratio: f64| {
            let both_sides_m = self
                .band
                .map(Band::perimeter_m)
                .or(strand.shape.perimeter_m(narrow_ratio));
            Some(share_of_sides(self.side) * both_sides_m?)
        };
        let (wetted, weighted) = (
            perimeter_m(f64::from(self.ratios[1] > 0.0)),
            perimeter_m(self.ratios[1]),
        );
        let length_m = stretch.length_m();
        let mut stated_m2 =
            table.optional("sprayed_area_m2", file.sprayed_area_m2, 0.001..=2000.0)?;
        if let Some(spray_length_mm) = file.spray_length_mm {
            table.without(
                &[("sprayed_area_m2", stated_m2.is_some())],
                "cannot go with `spray_length_mm`",
            )?;
            let around_m = wetted
                .ok_or_else(|| table.problem("`spray_length_mm` needs `width_mm` in [strand]"))?;
            stated_m2 = Some(around_m * stretch.wetted_m(table, spray_length_mm)?);
            self.spray_length_m = Some(spray_length_mm / 1e3);
        }
        let wide_equivalent_m2 = match (wetted.zip(weighted), stated_m2) {
            (Some((wetted_m, weighted_m)), _) => {
                let open_m2 = self.sprayed_share * wetted_m * length_m;
                let area_m2 = stated_m2.unwrap_or(open_m2);
                // A rounded figure for the whole surface should pass.
                if area_m2 > 1.02 * open_m2 {
                    return Err(table.broken(
                        "sprayed_area_m2",
                        area_m2,
                        format!("it has only {open_m2:.3} m² open to sprays"),
                    ));
                }
                self.sprayed_share = area_m2 / (wetted_m * length_m);
                area_m2 * weighted_m / wetted_m
            }
            (None, Some(area_m2)) => area_m2,
            (None, None) => {
                return Err(table.problem(
                    "a water flow on a slab needs `sprayed_area_m2`, or `width_mm` in [strand]",
                ));
            }
        };
        let water = Water {
            law: SprayLaw::new(file, table, water_c, reach)?,
            full_l_m2s: self.max / 60.0 / wide_equivalent_m2,
        };
        let (densest, covered) = (
            water.full_l_m2s * self.ratios[1].max(1.0),
            water.law.max_density_l_m2s(),
        );
        if densest > covered * (1.0 + 1e-9) {
            let rule = format!(
                "that is {densest:.2} L/(m² s), and the spray law covers only up to {covered}"
            );
            return Err(table.broken("water_max_l_min", self.max, rule));
        }
        self.water = Some(water);
        Ok(())
    }
}

/// Rounded up to thousandths, so that it can be printed and typed.
fn share_of(max: f64, share: f64) -> f64 {
    ((max * share * 1e3 - 1e-6).ceil().abs() / 1e3).min(max)
}

fn share_of_sides(side: Option<BowSide>) -> f64 {
    if side.is_some() { 0.5 } else { 1.0 }
}

fn ramp_per_s(
    file: &ZoneTable,
    table: &NamedTable,
    unit: CoolingUnit,
) -> Result<Option<f64>, RuleError> {
    let (key, ramp) = match unit {
        CoolingUnit::Htc => ("htc_ramp_w_m2k_per_s", file.htc_ramp_w_m2k_per_s),
        CoolingUnit::Water => ("water_ramp_l_min_per_s", file.water_ramp_l_min_per_s),
    };
    table.optional(key, ramp, 0.001..=1e5)
}

fn control(file: &ZoneTable, table: &NamedTable) -> Result<(CoolingUnit, f64, f64), RuleError> {
    let (unit, min, max, range) = match (file.htc_max_w_m2k, file.water_max_l_min) {
        (Some(max), None) => {
            let water_keys = [
                ("water_min_l_min", file.water_min_l_min.is_some()),
                ("water_ramp_l_min_per_s", file.water_ramp_l_min_per_s.is_some()),
                ("sprayed_area_m2", file.sprayed_area_m2.is_some()),
                ("spray_length_mm", file.spray_length_mm.is_some()),
                ("law", file.law.is_some()),
                ("nozaki_alpha", file.nozaki_alpha.is_some()),
                ("table_file", file.table_file.is_some()),
                ("table_water_l_m2s", file.table_water_l_m2s.is_some()),
                ("table_htc_w_m2k", file.table_htc_w_m2k.is_some()),
            ];
            table.without(&water_keys, "belongs to a zone with `water_max_l_min`")?;
            (
                CoolingUnit::Htc,
                ("htc_min_w_m2k", file.htc_min_w_m2k),
                ("htc_max_w_m2k", max),
                0.0..=MAX_HTC_W_M2K,
            )
        }
        (None, Some(max)) => {
            table.without(
                &[("htc_min_w_m2k", file.htc_min_w_m2k.is_some()), ("htc_ramp_w_m2k_per_s", file.htc_ramp_w_m2k_per_s.is_some())],
                "belongs to a zone with `htc_max_w_m2k`",
            )?;
            (
                CoolingUnit::Water,
                ("water_min_l_min", file.water_min_l_min),
                ("water_max_l_min", max),
                if max == 0.0 { 0.0 } else { 0.01 }..=MAX_FLOW_L_MIN,
            )
        }
        _ => return Err(table.problem("give exactly one of `htc_max_w_m2k` and `water_max_l_min`; for no spray, set either to 0")),
    };
    let lowest = table.within(min.0, min.1.unwrap_or(0.0), 0.0..=*range.end())?;
    table.within(max.0, max.1, range)?;
    table.ordered((min.0, lowest), max)?;
    Ok((unit, lowest, max.1))
}
