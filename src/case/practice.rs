//! What the plant does today: a usual speed, and a curve of cooling against speed for each loop.

use super::curve::{Curve, CurveTable};
use super::file::{CurvesByLoop, PracticeTable};
use super::rules::{self, NamedTable, RuleError};
use super::spray_loop::MAX_FLOW_L_MIN;
use super::{Loop, Speeds, Zone};
use crate::input::{Choices, CurveQuery, Reach, Wanted, near_matches, quoted, quoted_list};

const MAX_ROWS: usize = 1000;
const MAX_COEFFICIENTS: usize = 8;
const USUAL_MAX_CHANGE: f64 = 0.3;
/// Without speeds of its own, a practice has a row at each tenth of a m/min.
const ROWS_PER_M_PER_MIN: f64 = 10.0;

#[derive(Debug, Clone)]
pub(crate) struct Practice {
    /// The usual one.
    pub speed_m_per_min: f64,
    /// The share of each curve by which an optimum may differ from it.
    pub max_change: f64,
    /// The speeds of its rows, rising.
    pub rows_m_per_min: Vec<f64>,
    /// Per loop.
    curves: Vec<Curve>,
    pub(super) warnings: Vec<String>,
}

/// What a practice is read against.
#[derive(Clone, Copy)]
pub(super) struct Plant<'a> {
    pub zones: &'a [Zone],
    pub loops: &'a [Loop],
    pub speeds: Speeds,
    pub reach: &'a Reach,
}

/// A practice's curves before they are checked against their loops' ranges.
struct StatedCurves {
    speeds_m_per_min: Option<Vec<f64>>,
    /// Per loop, if it has one.
    curves: Vec<Option<Curve>>,
    warnings: Vec<String>,
}

impl Practice {
    pub(super) fn new(file: &PracticeTable, plant: Plant) -> Result<Self, RuleError> {
        let (table, speeds) = (NamedTable::plain("practice"), plant.speeds);
        let range = speeds.min_m_per_min..=speeds.max_m_per_min;
        let speed_m_per_min = table.required("speed_m_per_min", file.speed_m_per_min, range)?;
        let stated = match &file.table_file {
            Some(name) => from_file(name, file, &table, plant)?,
            None => from_keys(file, &table, plant)?,
        };
        let lacking = plant.loops.iter().zip(&stated.curves);
        let lacking = lacking.filter(|(of, curve)| curve.is_none() && !of.is_dry());
        let lacking = Vec::from_iter(lacking.map(|(of, _)| of.name.as_str()));
        if !lacking.is_empty() {
            return Err(table.problem(format!(
                "there is no curve for {}; every loop that has water needs one, in [practice.cooling], [practice.polynomial] or `table_file`",
                quoted_list(lacking)
            )));
        }
        let dry = || Curve::Polynomial(Vec::new());
        let mut practice = Self {
            speed_m_per_min,
            max_change: table
                .optional("max_change", file.max_change, 0.0..=2.0)?
                .unwrap_or(USUAL_MAX_CHANGE),
            rows_m_per_min: stated.speeds_m_per_min.unwrap_or(even_rows(speeds)),
            curves: Vec::from_iter(stated.curves.into_iter().map(|c| c.unwrap_or_else(dry))),
            warnings: stated.warnings,
        };
        practice.warnings.extend(practice.out_of_range(plant));
        practice.warnings.extend(practice.slips(plant));
        Ok(practice)
    }

    /// With these curves, and their fastest row as its usual speed.
    pub(super) fn of_table(table: &CurveTable) -> Self {
        let speeds = &table.speeds_m_per_min;
        Self {
            speed_m_per_min: speeds[speeds.len() - 1],
            max_change: USUAL_MAX_CHANGE,
            rows_m_per_min: speeds.clone(),
            curves: Vec::from_iter((0..table.cooling[0].len()).map(|of_loop| table.curve(of_loop))),
            warnings: Vec::new(),
        }
    }

    /// What one loop gets at a speed.
    pub fn setting(&self, loops: &[Loop], of_loop: usize, speed_m_per_min: f64) -> f64 {
        self.curves[of_loop].at(&loops[of_loop], speed_m_per_min)
    }

    /// What each loop gets.
    pub fn cooling(&self, loops: &[Loop], speed_m_per_min: f64) -> Vec<f64> {
        Vec::from_iter((0..loops.len()).map(|index| self.setting(loops, index, speed_m_per_min)))
    }

    /// The speeds between its rows at which a curve, times its factor, meets an end of its loop's range, or did so before.
    pub fn corners_m_per_min(&self, loops: &[Loop], factors: &[f64]) -> Vec<f64> {
        let mut corners = Vec::new();
        for ((of, curve), factor) in loops.iter().zip(&self.curves).zip(factors) {
            let ends = [of.min, of.max, of.min / factor, of.max / factor];
            for (rows, end) in self
                .rows_m_per_min
                .windows(2)
                .flat_map(|rows| ends.map(|end| (rows, end)))
            {
                let [before, after] = [rows[0], rows[1]].map(|speed| curve.stated_at(speed) - end);
                if before * after < 0.0 && (of.min..=of.max).contains(&end) {
                    let speed = rows[0] + (rows[1] - rows[0]) * before / (before - after);
                    corners.push((100.0 * speed).round() / 100.0);
                }
            }
        }
        corners
    }

    /// Warnings of what looks like a slip in typing.
    fn slips(&self, Plant { loops, speeds, .. }: Plant) -> Vec<String> {
        let falls = (0..loops.len()).filter_map(|of_loop| {
            let at = |speed: f64| self.setting(loops, of_loop, speed);
            let rows = self
                .rows_m_per_min
                .windows(2)
                .find(|rows| at(rows[1]) < at(rows[0]))?;
            Some(format!(
                "the curve of {:?} falls from {} to {} m/min",
                loops[of_loop].name, rows[0], rows[1]
            ))
        });
        let far = self
            .rows_m_per_min
            .last()
            .filter(|&&speed| speed > 2.0 * speeds.max_m_per_min);
        let far = far.map(|speed| {
            format!(
                "it has a row at {speed} m/min, and the machine's fastest is {}",
                speeds.max_m_per_min
            )
        });
        falls
            .chain(far)
            .map(|slip| format!("[practice]: {slip}; is that meant?"))
            .collect()
    }

    /// A warning for each loop whose curve asks for what its nozzles cannot give, at a row or at the usual speed.
    fn out_of_range(&self, plant: Plant) -> Vec<String> {
        let speeds = || {
            [self.speed_m_per_min]
                .into_iter()
                .chain(self.rows_m_per_min.clone())
        };
        let warning = |(of, curve): (&Loop, &Curve)| {
            speeds().find_map(|speed| {
                let setting = curve.stated_at(speed);
                let fault = match curve.at(of, speed) {
                    clamped if clamped != setting => format!(
                        "outside its range of {} to {}, so it is clamped to {clamped}",
                        of.min, of.max
                    ),
                    _ => of.below_turn_down(setting)?,
                };
                Some(format!(
                    "[practice]: {} {:?} has {setting} {} at {speed} m/min, which is {fault}",
                    of.kind(),
                    of.name,
                    of.unit.symbol()
                ))
            })
        };
        plant
            .loops
            .iter()
            .zip(&self.curves)
            .filter_map(warning)
            .collect()
    }
}

fn even_rows(speeds: Speeds) -> Vec<f64> {
    let (slowest, fastest) = (speeds.min_m_per_min, speeds.max_m_per_min);
    let steps = (0..).map(|step| f64::from(step) / ROWS_PER_M_PER_MIN);
    let between = steps.skip_while(|&speed| speed <= slowest);
    let mut rows = vec![slowest];
    rows.extend(
        between
            .take_while(|&speed| speed < fastest)
            .chain([fastest]),
    );
    rows.dedup();
    rows
}

fn from_keys(
    file: &PracticeTable,
    table: &NamedTable,
    plant: Plant,
) -> Result<StatedCurves, RuleError> {
    let of_file = [
        ("sheet", file.sheet.is_some()),
        ("decimal", file.decimal.is_some()),
        ("unit", file.unit.is_some()),
        ("columns", file.columns.is_some()),
        ("ignore", file.ignore.is_some()),
    ];
    table.without(&of_file, "needs `table_file`")?;
    let speeds = file.speeds_m_per_min.as_ref();
    speeds.map_or(Ok(()), |speeds| check_speeds(table, speeds))?;
    let mut curves = vec![None; plant.loops.len()];

    let lists = NamedTable::plain("practice.cooling");
    for LoopList {
        of_loop,
        name,
        numbers: settings,
    } in by_loop(&file.cooling, &lists, plant)?
    {
        let speeds = speeds.ok_or_else(|| table.problem("`speeds_m_per_min` is missing"))?;
        if settings.len() != speeds.len() {
            return Err(lists.problem(format!(
                "{name:?} has {} settings, but `speeds_m_per_min` has {} speeds; give one for each",
                settings.len(),
                speeds.len()
            )));
        }
        if curves[of_loop]
            .replace(rows(&lists, name, speeds, settings.to_vec())?)
            .is_some()
        {
            return Err(lists.problem(format!("{name:?} is given twice")));
        }
    }
    let polynomials = NamedTable::plain("practice.polynomial");
    for LoopList {
        of_loop,
        name,
        numbers: coefficients,
    } in by_loop(&file.polynomial, &polynomials, plant)?
    {
        let is_sound = (1..=MAX_COEFFICIENTS).contains(&coefficients.len())
            && coefficients.iter().all(|number| number.abs() < 1e9);
        if !is_sound {
            return Err(polynomials.problem(format!(
                "{name:?} must be a list of 1 to {MAX_COEFFICIENTS} numbers, as in [a, b, c] for a + b v + c v²"
            )));
        }
        if curves[of_loop]
            .replace(Curve::Polynomial(coefficients.to_vec()))
            .is_some()
        {
            return Err(polynomials.problem(format!(
                "{name:?} has a list in [practice.cooling] too; keep one"
            )));
        }
    }
    Ok(StatedCurves {
        speeds_m_per_min: speeds.cloned(),
        curves,
        warnings: Vec::new(),
    })
}

/// One loop's list of numbers.
struct LoopList<'a> {
    of_loop: usize,
    name: &'a str,
    numbers: &'a [f64],
}

fn by_loop<'a>(
    lists: &'a Option<CurvesByLoop>,
    table: &NamedTable,
    Plant { zones, loops, .. }: Plant,
) -> Result<Vec<LoopList<'a>>, RuleError> {
    let names = || loops.iter().map(|of| of.name.as_str());
    let unknown = |name: &str| {
        let advice = match zones.iter().find(|zone| zone.name == name) {
            Some(zone) => format!(
                "that zone needs a curve for each of its loops, {}",
                quoted_list(loops[zone.loops.clone()].iter().map(|of| of.name.as_str()))
            ),
            None => match near_matches(name, names()).first() {
                Some(nearest) => format!("did you mean {}?", quoted(nearest)),
                None => format!("the loops are {}", quoted_list(names())),
            },
        };
        table.problem(format!("there is no loop {}; {advice}", quoted(name)))
    };
    let found = lists.iter().flatten().map(|(name, list)| {
        let of_loop = loops.iter().position(|of| of.is_named(name));
        Ok(LoopList {
            of_loop: of_loop.ok_or_else(|| unknown(name))?,
            name,
            numbers: list,
        })
    });
    found.collect()
}

fn from_file(
    name: &str,
    file: &PracticeTable,
    table: &NamedTable,
    plant: Plant,
) -> Result<StatedCurves, RuleError> {
    let typed = [
        ("speeds_m_per_min", file.speeds_m_per_min.is_some()),
        ("cooling", file.cooling.is_some()),
        ("polynomial", file.polynomial.is_some()),
    ];
    table.without(&typed, "cannot go with `table_file`")?;
    let blame = |problem: String| table.problem(format!("table_file: {problem}"));
    let path = plant.reach.find(name).map_err(blame)?;
    let choices = Choices {
        sheet: file.sheet.as_deref(),
        decimal: file.decimal,
        flag_prefix: Some("the key "),
    };
    let wanted = Vec::from_iter(plant.loops.iter().map(|of| Wanted {
        name: &of.name,
        dimension: of.unit.dimension(),
    }));
    let query = CurveQuery {
        loops: &wanted,
        choices,
        columns: &file.columns.clone().unwrap_or_default(),
        ignored: file.ignore.as_deref().unwrap_or_default(),
        unit: file.unit.as_deref(),
    };
    let read = query
        .read(&path)
        .map_err(|error| blame(error.to_string()))?;
    let in_file = NamedTable::plain("practice").at(&format!("table_file: {}", path.display()));
    check_speeds(&in_file, &read.speeds_m_per_min)?;
    let curve = |(of, settings): (&Loop, Option<Vec<f64>>)| {
        settings
            .map(|settings| rows(&in_file, &of.name, &read.speeds_m_per_min, settings))
            .transpose()
    };
    let warnings = read
        .warnings
        .iter()
        .map(|warning| in_file.problem(warning).0);
    Ok(StatedCurves {
        curves: plant
            .loops
            .iter()
            .zip(read.settings)
            .map(curve)
            .collect::<Result<_, _>>()?,
        warnings: warnings.collect(),
        speeds_m_per_min: Some(read.speeds_m_per_min),
    })
}

fn check_speeds(table: &NamedTable, speeds: &[f64]) -> Result<(), RuleError> {
    rules::at_most("speeds in the practice", speeds.len(), MAX_ROWS)?;
    if speeds.is_empty() {
        return Err(table.problem("`speeds_m_per_min` needs at least one speed"));
    }
    for &speed in speeds {
        table.within("speeds_m_per_min", speed, 0.0..=20.0)?;
    }
    match speeds.windows(2).find(|pair| pair[1] <= pair[0]) {
        Some(pair) => Err(table.problem(format!(
            "`speeds_m_per_min` must rise, but {} comes after {}; list the speeds in order, each once",
            pair[1], pair[0]
        ))),
        None => Ok(()),
    }
}

fn rows(
    table: &NamedTable,
    name: &str,
    speeds: &[f64],
    settings: Vec<f64>,
) -> Result<Curve, RuleError> {
    for &setting in &settings {
        table.within(&format!("{name:?}"), setting, 0.0..=10.0 * MAX_FLOW_L_MIN)?;
    }
    Ok(Curve::Rows {
        speeds_m_per_min: speeds.to_vec(),
        settings,
    })
}
