//! Steels from a user's CSV or xlsx table.

use std::path::Path;

use super::ImportOptions;
use super::columns::{Property, PropertyColumn};
use super::curve::Curve;
use super::draft::{Draft, LATENT_HEAT_J_M3};
use super::fraction::Solidity;
use super::point::SteelPoint;
use super::range::check_range;
use crate::input::{Choices, Heading, Table, refusal};

pub(super) const MAX_TABLE_ROWS: usize = 50_000;

/// Every steel is liquid only above this, and no table in °C that is read as kelvin is.
const LEAST_LIQUIDUS_C: f64 = 1300.0;

/// The last twentieth of the liquid is a tail if it takes this long to freeze, and longer than all the rest.
const TAIL_LIQUID: f64 = 0.05;
const TAIL_K: f64 = 50.0;
/// One this long is a tail, whatever the rest takes.
const LONG_TAIL_K: f64 = 100.0;

pub(super) fn read(path: &Path, options: &ImportOptions) -> Result<Draft, String> {
    let wanted = "a row for each temperature and a column for each property";
    import(path, options).map_err(|problem| refusal(path, problem, wanted))
}

fn import(path: &Path, options: &ImportOptions) -> Result<Draft, String> {
    if let Some(mass) = options.molar_mass_g_mol {
        check_range("--molar-mass", mass, &(40.0..=70.0), " g/mol")?;
    }
    let mut import = Import::open(path, options)?;
    let heat = import.heat()?;
    let fraction = import.liquid_fraction()?;
    let (solidus_c, liquidus_c) = import.freezing_range(fraction.as_ref(), &heat)?;
    let to_volume = if heat.per_volume {
        1.0
    } else {
        import.density_at(solidus_c)?
    };
    let conductivity = import.conductivity()?;
    let point = |&(temperature_c, enthalpy): &(f64, f64)| SteelPoint {
        temperature_c,
        enthalpy_j_m3: enthalpy * to_volume,
        conductivity_w_mk: conductivity.at(temperature_c),
    };
    let density = if heat.per_volume {
        String::new()
    } else {
        format!(", at a density of {to_volume:.0} kg/m³")
    };
    let solidity = |&(temperature_c, liquid): &(f64, f64)| Solidity {
        temperature_c,
        solid_fraction: 1.0 - liquid,
    };
    let mut draft = Draft {
        name: name_of(path),
        source: format!("Imported from column {}{density}.", heat.heading),
        solidus_c,
        liquidus_c,
        liquid_conductivity_factor: 1.0,
        points: heat.rows.iter().map(point).collect(),
        solidity: fraction
            .iter()
            .flat_map(|curve| &curve.rows)
            .map(solidity)
            .collect(),
        warnings: std::mem::take(&mut import.warnings),
        ..Draft::default()
    };
    draft.check_temperatures()?;
    import.settle_latent_heat(&mut draft, fraction.as_ref())?;
    let start_c = draft.points[0].temperature_c;
    if liquidus_c < LEAST_LIQUIDUS_C {
        draft.warnings.push(format!(
            "the table starts at {start_c:.0} °C and its liquidus is {liquidus_c:.0} °C, which is not like a steel; if its temperatures are in °C, say so in the heading or with --temperature-unit C"
        ));
    }
    draft.warnings.extend(
        fraction
            .filter(|_| options.solidus_c.is_none())
            .and_then(|fraction| thin_tail(&fraction, solidus_c, liquidus_c)),
    );
    Ok(draft)
}

/// Scheil's model freezes its last few per cent over a long way, and shells and pools follow the solidus.
fn thin_tail(liquid: &Curve, solidus_c: f64, liquidus_c: f64) -> Option<String> {
    let pair = liquid
        .rows
        .windows(2)
        .rfind(|pair| pair[0].1 <= TAIL_LIQUID && pair[1].1 > TAIL_LIQUID)?;
    let tail_c =
        pair[0].0 + (TAIL_LIQUID - pair[0].1) / (pair[1].1 - pair[0].1) * (pair[1].0 - pair[0].0);
    (tail_c - solidus_c > (liquidus_c - tail_c).clamp(TAIL_K, LONG_TAIL_K)).then(|| {
        format!(
            "the freezing range of {:.0} K comes largely from a thin tail, since the steel is 95 % solid at {tail_c:.0} °C; shells and pools follow the solidus, {solidus_c:.0} °C, unless --solidus moves it",
            liquidus_c - solidus_c
        )
    })
}

/// A steel with no name of its own takes its file's.
pub(super) fn name_of(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

struct Import<'a> {
    table: Table,
    options: &'a ImportOptions,
    temperatures: PropertyColumn,
    /// Whether the enthalpy was integrated from a specific heat.
    is_integrated: bool,
    warnings: Vec<String>,
}

impl<'a> Import<'a> {
    fn open(path: &Path, options: &'a ImportOptions) -> Result<Self, String> {
        let chosen = options.as_table();
        let is_chosen = |heading: &Heading| {
            chosen.iter().any(|(key, value)| {
                key.ends_with("_column") && value.as_str() == Some(heading.text())
            })
        };
        let is_wanted = |heading: &Heading| Property::of(heading).is_some() || is_chosen(heading);
        let choices = Choices {
            sheet: options.sheet.as_deref(),
            decimal: options.decimal,
            flag_prefix: Some("--table-"),
        };
        let mut table = Table::open(path, &choices, &is_wanted)?;
        let wanted: Vec<_> = (0..table.headings().len())
            .filter(|&column| is_wanted(&table.headings()[column]))
            .collect();
        table.settle_decimal_mark(&wanted)?;
        let Some(temperatures) = Property::Temperature.read(&mut table, options)? else {
            return Err(format!(
                "there are no temperatures; {}. Name their column with --temperature-column",
                table.describe_header()
            ));
        };
        if temperatures.rows.len() > MAX_TABLE_ROWS {
            return Err(format!(
                "the table has {} rows; the limit for a steel is {MAX_TABLE_ROWS}",
                temperatures.rows.len()
            ));
        }
        Ok(Self {
            table,
            options,
            temperatures,
            is_integrated: false,
            warnings: Vec::new(),
        })
    }

    /// Reads a property, whose rows may come in any order.
    fn curve(&mut self, property: Property) -> Result<Option<Curve>, String> {
        let Some(series) = property.read(&mut self.table, self.options)? else {
            return Ok(None);
        };
        let liquidus_c = self.options.liquidus_c;
        Curve::new(
            property,
            series,
            &self.temperatures,
            liquidus_c,
            &mut self.warnings,
        )
        .map(Some)
    }

    /// The enthalpy, from its own column or else from the specific heat.
    fn heat(&mut self) -> Result<Curve, String> {
        if self.options.specific_heat_column.is_none() {
            if let Some(enthalpy) = self.curve(Property::Enthalpy)? {
                return Ok(enthalpy);
            }
        } else if self.options.enthalpy_column.is_some() {
            return Err("give --enthalpy-column or --specific-heat-column, not both".into());
        }
        self.is_integrated = true;
        self.curve(Property::SpecificHeat)?.map(Curve::integrated).ok_or_else(|| {
            format!(
                "there is no enthalpy or specific heat; {}. Name one with --enthalpy-column or --specific-heat-column",
                self.table.describe_header()
            )
        })
    }

    fn liquid_fraction(&mut self) -> Result<Option<Curve>, String> {
        let Some(mut fraction) = self.curve(Property::Fraction)? else {
            return Ok(None);
        };
        if fraction.at(f64::MIN) > fraction.at(f64::MAX) {
            fraction.rows.iter_mut().for_each(|row| row.1 = 1.0 - row.1);
        }
        Ok(Some(fraction))
    }

    fn freezing_range(&self, fraction: Option<&Curve>, heat: &Curve) -> Result<(f64, f64), String> {
        let rows = fraction.map_or(&[][..], |fraction| &fraction.rows);
        let last_solid = rows.iter().rfind(|row| row.1 <= 0.0).map(|row| row.0);
        let first_liquid = rows.iter().find(|row| row.1 >= 1.0).map(|row| row.0);
        let range = self
            .options
            .solidus_c
            .or(last_solid)
            .zip(self.options.liquidus_c.or(first_liquid));
        range.ok_or_else(|| {
            let slope = |pair: &[(f64, f64)]| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
            let steepest = heat.rows.windows(2).max_by(|a, b| slope(a).total_cmp(&slope(b)));
            let hint = steepest.map_or(String::new(), |pair| format!(" (the enthalpy is steepest from {} to {} °C)", pair[0].0, pair[1].0));
            format!("no column of liquid fraction runs from 0 to 1 to show the freezing range; give --solidus and --liquidus in °C{hint}")
        })
    }

    /// The mesh does not shrink, so one density serves for all temperatures.
    fn density_at(&mut self, solidus_c: f64) -> Result<f64, String> {
        let density = match self.options.density_kg_m3 {
            Some(given) => given,
            None => self
                .curve(Property::Density)?
                .ok_or("heat is given per kilogram and there is no density; give --density in kg/m³ at the solidus")?
                .at(solidus_c),
        };
        check_range(
            "the density at the solidus",
            density,
            &(5000.0..=10_000.0),
            " kg/m³",
        )?;
        Ok(density)
    }

    fn conductivity(&mut self) -> Result<Curve, String> {
        match self.options.conductivity_w_mk {
            Some(given) => Ok(Curve { rows: vec![(0.0, given)], ..Curve::default() }),
            None => self.curve(Property::Conductivity)?.ok_or_else(|| {
                "there is no conductivity; name its column with --conductivity-column, or give --conductivity in W/(m K)".into()
            }),
        }
    }

    /// Sees that the latent heat is counted once: in the table's own heat, or added to it.
    fn settle_latent_heat(
        &mut self,
        draft: &mut Draft,
        fraction: Option<&Curve>,
    ) -> Result<(), String> {
        // A coarse table smears its latent heat out to the rows around the freezing range.
        let temperatures = || draft.points.iter().map(|point| point.temperature_c);
        let from_c = temperatures()
            .rfind(|&at| at <= draft.solidus_c)
            .unwrap_or(draft.solidus_c);
        let to_c = temperatures()
            .find(|&at| at >= draft.liquidus_c)
            .unwrap_or(draft.liquidus_c);
        let held_j_m3 = draft.latent_heat_j_m3(from_c, to_c);
        if held_j_m3 < *LATENT_HEAT_J_M3.start() {
            return self.add_latent_heat(draft, fraction);
        }
        let held = format!(
            "the table already holds {:.2} GJ/m³ of latent heat from {from_c} to {to_c} °C",
            held_j_m3 / 1e9
        );
        if self.options.latent_heat_kj_kg.is_some() {
            return Err(format!(
                "{held}, so --latent-heat would count it twice; leave that option out"
            ));
        }
        let mut properties = self.table.headings().iter().map(Property::of);
        if self.is_integrated && properties.any(|property| property == Some(Property::LatentHeat)) {
            draft
                .warnings
                .push(format!("{held}, so its column of latent heat is not added"));
        }
        if draft.latent_heat_j_m3(draft.solidus_c, draft.liquidus_c) < 0.8 * held_j_m3 {
            draft.warnings.push(format!("{held}, much of it outside the freezing range; add rows at the solidus and liquidus"));
        }
        Ok(())
    }

    fn add_latent_heat(
        &mut self,
        draft: &mut Draft,
        fraction: Option<&Curve>,
    ) -> Result<(), String> {
        let density = |import: &mut Self| import.density_at(draft.solidus_c);
        let latent_j_m3 = if let Some(given) = self.options.latent_heat_kj_kg {
            check_range("--latent-heat", given, &(0.0..=1000.0), " kJ/kg")?;
            given * 1e3 * density(self)?
        } else if let Some(column) = Property::LatentHeat.read(&mut self.table, self.options)? {
            // The column may hold one value, repeat it, or add up to it.
            match column.per_volume {
                true => column.largest(),
                false => column.largest() * density(self)?,
            }
        } else {
            return Err(format!(
                "the table holds no latent heat from {} to {} °C; check its units, or add some with --latent-heat in kJ/kg (steel has about 260)",
                draft.solidus_c, draft.liquidus_c
            ));
        };
        let (solidus_c, liquidus_c) = (draft.solidus_c, draft.liquidus_c);
        let even = Curve {
            rows: vec![(solidus_c, 0.0), (liquidus_c, 1.0)],
            ..Curve::default()
        };
        let fraction = fraction
            .filter(|curve| curve.at(liquidus_c) > curve.at(solidus_c))
            .unwrap_or(&even);
        let (start, end) = (fraction.at(solidus_c), fraction.at(liquidus_c));
        draft.insert_freezing_range();
        for point in &mut draft.points {
            let melted = fraction.at(point.temperature_c.clamp(solidus_c, liquidus_c));
            point.enthalpy_j_m3 += latent_j_m3 * (melted - start) / (end - start);
        }
        draft.source += &format!(" Latent heat of {:.2} GJ/m³ added.", latent_j_m3 / 1e9);
        Ok(())
    }
}
