//! Spray laws: the heat transfer that a density of water buys.

use super::file::{SprayLawName, ZoneTable};
use super::rules::{NamedTable, RuleError};
use crate::input::{self, Reach};
use crate::thermal::Cooling;

pub(super) const NOZAKI_POWER: f64 = 0.55;
const DEFAULT_NOZAKI_ALPHA: f64 = 4.0;
/// The top of the range that Wendelstorf measured.
const LEIDENFROST_MAX_L_M2S: f64 = 30.0;
const MAX_DENSITY_L_M2S: f64 = 200.0;
pub(super) const MAX_HTC_W_M2K: f64 = 1e5;

#[derive(Debug, Clone)]
pub(super) enum SprayLaw {
    /// The coefficient at 1 L/(m² s).
    Nozaki {
        unit_htc_w_m2k: f64,
    },
    Leidenfrost,
    /// Starts at zero water, and is linear between rows.
    Table {
        water_l_m2s: Vec<f64>,
        htc_w_m2k: Vec<f64>,
    },
}

/// A boundary's coefficients, and their derivative with respect to whatever set them.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Spray {
    pub cooling: Cooling,
    pub slope: Cooling,
}

impl SprayLaw {
    pub fn new(
        file: &ZoneTable,
        table: &NamedTable,
        water_c: f64,
        reach: &Reach,
    ) -> Result<Self, RuleError> {
        let rows = [
            ("table_file", file.table_file.is_some()),
            ("table_water_l_m2s", file.table_water_l_m2s.is_some()),
            ("table_htc_w_m2k", file.table_htc_w_m2k.is_some()),
        ];
        let law = file.law.unwrap_or(SprayLawName::Nozaki);
        if law != SprayLawName::Table {
            table.without(&rows, "needs law = \"table\"")?;
        }
        if law != SprayLawName::Nozaki {
            table.without(
                &[("nozaki_alpha", file.nozaki_alpha.is_some())],
                "needs law = \"nozaki\"",
            )?;
        }
        match law {
            SprayLawName::Nozaki => {
                let alpha = table.within(
                    "nozaki_alpha",
                    file.nozaki_alpha.unwrap_or(DEFAULT_NOZAKI_ALPHA),
                    0.5..=20.0,
                )?;
                Ok(Self::Nozaki {
                    unit_htc_w_m2k: 1570.0 * (1.0 - 0.0075 * water_c) / alpha,
                })
            }
            SprayLawName::Leidenfrost => Ok(Self::Leidenfrost),
            SprayLawName::Table => Self::table(file, table, reach),
        }
    }

    fn table(file: &ZoneTable, table: &NamedTable, reach: &Reach) -> Result<Self, RuleError> {
        let (mut water, mut htc) = match (&file.table_file, &file.table_water_l_m2s, &file.table_htc_w_m2k) {
            (None, Some(water), Some(htc)) => (water.clone(), htc.clone()),
            (Some(name), None, None) => {
                let path = reach.find(name).map_err(|message| table.problem(format!("`table_file`: {message}")))?;
                let read = input::read_columns(&path, &["water_l_m2s", "htc_w_m2k"]);
                let columns = read.map_err(|error| table.problem(error))?;
                (columns[0].clone(), columns[1].clone())
            }
            _ => return Err(table.problem("law = \"table\" needs either `table_file`, or `table_water_l_m2s` with `table_htc_w_m2k`")),
        };
        if water.len() != htc.len() || water.is_empty() {
            let counts = format!(
                "{} water densities and {} coefficients",
                water.len(),
                htc.len()
            );
            return Err(table.problem(format!(
                "the spray table has {counts}, but it needs as many of each, and at least one"
            )));
        }
        for (&water, &htc) in water.iter().zip(&htc) {
            table.within("table_water_l_m2s", water, 0.0..=MAX_DENSITY_L_M2S)?;
            table.within("table_htc_w_m2k", htc, 0.0..=MAX_HTC_W_M2K)?;
        }
        if let Some(pair) = water.windows(2).find(|pair| pair[1] < pair[0] + 1e-6) {
            return Err(table.broken(
                "table_water_l_m2s",
                pair[1],
                format!("it must rise from the {} before it", pair[0]),
            ));
        }
        if water[0] > 0.0 {
            water.insert(0, 0.0);
            htc.insert(0, 0.0);
        }
        Ok(Self::Table {
            water_l_m2s: water,
            htc_w_m2k: htc,
        })
    }

    /// The densest spray that the law covers.
    pub fn max_density_l_m2s(&self) -> f64 {
        match self {
            Self::Nozaki { .. } => MAX_DENSITY_L_M2S,
            Self::Leidenfrost => LEIDENFROST_MAX_L_M2S,
            Self::Table { water_l_m2s, .. } => water_l_m2s[water_l_m2s.len() - 1],
        }
    }

    /// The spray at a loop's `level`, where level 1 has `full_l_m2s` of water.
    pub fn spray(&self, level: f64, full_l_m2s: f64) -> Spray {
        let density = level * full_l_m2s;
        let per_density = match self {
            Self::Nozaki { unit_htc_w_m2k } => {
                let full = Cooling::htc(unit_htc_w_m2k * full_l_m2s.powf(NOZAKI_POWER));
                return Spray {
                    cooling: full.times(level),
                    slope: full,
                };
            }
            Self::Leidenfrost => wendelstorf(density),
            Self::Table {
                water_l_m2s: water,
                htc_w_m2k: htc,
            } => {
                let row = water[1..water.len() - 1].partition_point(|&known| known <= density);
                let slope = (htc[row + 1] - htc[row]) / (water[row + 1] - water[row]);
                Spray {
                    cooling: Cooling::htc((htc[row] + slope * (density - water[row])).max(0.0)),
                    slope: Cooling::htc(slope),
                }
            }
        };
        Spray {
            slope: per_density.slope.times(full_l_m2s),
            ..per_density
        }
    }
}

/// h = 190 + tanh(W/8) [140 W (1 − W ΔT / 72000) + 3.26 ΔT² (1 − tanh(ΔT/128))].
///
/// The fit starts at W = 3. Its 190 is faded by tanh W, 0.995 there, so that no water is no cooling.
fn wendelstorf(density: f64) -> Spray {
    let (fade, wet) = (density.tanh(), (density / 8.0).tanh());
    let bracket = Cooling::from_array([
        0.0,
        140.0 * density,
        -140.0 * density * density / 72000.0,
        3.26,
    ]);
    let bracket_slope = Cooling::from_array([0.0, 140.0, -280.0 * density / 72000.0, 0.0]);
    Spray {
        cooling: Cooling::htc(190.0 * fade).plus(bracket.times(wet)),
        slope: Cooling::htc(190.0 * (1.0 - fade * fade))
            .plus(bracket.times((1.0 - wet * wet) / 8.0))
            .plus(bracket_slope.times(wet)),
    }
}
