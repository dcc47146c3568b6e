//! Reads the core file, which is MPS.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::core::{Change, Core, Entry, Relation, RightHandSide, RowName, RowRole};
use super::records::{DecodedFile, Fault, Reader, Record};
use crate::input::InputError;
use crate::stochastic::programme::model::{Product, Row};
use crate::stochastic::programme::quadratic::square_roots;

const BOUND_TYPES: [&str; 10] = ["UP", "LO", "FX", "FR", "MI", "PL", "BV", "LI", "UI", "SC"];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
enum MpsSection {
    #[default]
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// One triangle of Q, in the cost ½ xᵀQx.
    Triangle,
    /// All of Q.
    Matrix,
}

#[derive(Default)]
struct MpsReader {
    core: Core,
    section: MpsSection,
    objective_name: Option<String>,
    has_objective: bool,
    /// The first set named in each section, which is the one that counts.
    sets: HashMap<MpsSection, String>,
    skipped_sets: HashSet<(MpsSection, String)>,
    given: HashSet<Entry>,
    /// Each with its value, unless it was only the mirror image of another.
    given_products: HashMap<(usize, usize), Option<f64>>,

    quadratic_line: usize,
    warnings: Vec<String>,
}

pub(super) fn read(
    source: &DecodedFile,
    maximizes: bool,
    warnings: &mut Vec<String>,
) -> Result<Core, InputError> {
    let mut reader = source.parse(MpsReader::default, warnings)?;
    warnings.append(&mut reader.warnings);
    let mut core = reader.core;
    core.maximizes |= maximizes;
    if !core.maximizes
        && source
            .text
            .lines()
            .take(5)
            .any(|line| line.to_uppercase().starts_with("*SENSE:MAX"))
    {
        warnings.push(
            source
                .error("a comment says to maximize, but comments do not count; give --maximize")
                .to_string(),
        );
    }
    if let Some(name) = core.column_names.iter().find(|name| name.starts_with('*')) {
        let message =
            format!("{name:?} is read as a column; a comment's star must stand first in its line");
        warnings.push(source.error(message).to_string());
    }
    core.has_default_lower = (0..core.columns.len())
        .map(|column| !reader.given.contains(&Entry::Lower(column)))
        .collect();
    if core.columns.is_empty() {
        return Err(source.error("has no COLUMNS"));
    }
    if !reader.has_objective {
        let name = reader.objective_name.unwrap_or("the objective".into());
        return Err(source.error(format!("has no row of type N for {name}")));
    }
    let products = core.scenario(std::iter::empty()).products;
    if square_roots(core.columns.len(), &products).is_none() {
        let shape = if core.maximizes { "concave" } else { "convex" };
        let message = format!("the quadratic objective is not {shape}, as it must be");
        return Err(source.error_at(reader.quadratic_line, message));
    }
    core.rhs_set = reader.sets.remove(&MpsSection::Rhs);
    core.ranges_set = reader.sets.remove(&MpsSection::Ranges);
    Ok(core)
}

impl Reader for MpsReader {
    fn header(&mut self, keyword: &str, record: &Record) -> Result<(), Fault> {
        self.section = match keyword {
            "NAME" => MpsSection::Name,
            "OBJSENSE" | "OBJSENS" => MpsSection::Sense,
            "OBJNAME" => MpsSection::ObjectiveName,
            "ROWS" => MpsSection::Rows,
            "COLUMNS" => MpsSection::Columns,
            "RHS" => MpsSection::Rhs,
            "RANGES" => MpsSection::Ranges,
            "BOUNDS" => MpsSection::Bounds,
            "QUADOBJ" => MpsSection::Triangle,
            "QMATRIX" => MpsSection::Matrix,
            "QSECTION" => return Err(record.fault("QSECTION is not supported; use QUADOBJ")),
            _ => return Err(record.fault(format!("{keyword} does not belong in a core file"))),
        };
        match self.section {
            MpsSection::Sense | MpsSection::ObjectiveName if !record.fields.is_empty() => {
                self.data(record)?;
            }
            MpsSection::Triangle | MpsSection::Matrix => self.quadratic_line = record.line,
            _ => {}
        }
        Ok(())
    }

    fn data(&mut self, record: &Record) -> Result<(), Fault> {
        match self.section {
            MpsSection::Name => Err(record.misshapen("a section such as ROWS")),
            MpsSection::Sense => self.sense(record),
            MpsSection::ObjectiveName => {
                self.objective_name = Some(record.fields.join(" "));
                Ok(())
            }
            MpsSection::Rows => self.row(record),
            MpsSection::Columns => self.column(record),
            MpsSection::Rhs => self.side(record, RowName::rhs),
            MpsSection::Ranges => self.side(record, RowName::range),
            MpsSection::Bounds => self.bound(record),
            MpsSection::Triangle | MpsSection::Matrix => self.products(record),
        }
    }
}

impl MpsReader {
    fn sense(&mut self, record: &Record) -> Result<(), Fault> {
        self.core.maximizes = match record.fields.concat().to_uppercase().as_str() {
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            _ => return Err(record.misshapen("MIN or MAX")),
        };
        Ok(())
    }

    fn row(&mut self, record: &Record) -> Result<(), Fault> {
        let [kind, name] = record.fields[..] else {
            return Err(record.misshapen("a type and a row's name"));
        };
        let relation = match kind.to_uppercase().as_str() {
            "N" => None,
            "L" => Some(Relation::AtMost),
            "G" => Some(Relation::AtLeast),
            "E" => Some(Relation::Equal),
            _ => return Err(record.fault(format!("row type {kind} must be N, L, G or E"))),
        };
        let position = self.core.sides.len();
        let role = if let Some(relation) = relation {
            self.core.sides.push(RightHandSide {
                relation,
                rhs: 0.0,
                range: None,
            });
            Arc::make_mut(&mut self.core.model.rows).push(Row::default());
            RowRole::Constraint
        } else if !self.has_objective && self.objective_name.as_ref().is_none_or(|o| o == name) {
            self.has_objective = true;
            RowRole::Objective
        } else {
            RowRole::Free
        };
        match self
            .core
            .rows
            .insert(name.into(), RowName { role, position })
        {
            Some(_) => Err(record.fault(format!("row {name} is declared twice"))),
            None => Ok(()),
        }
    }

    fn column(&mut self, record: &Record) -> Result<(), Fault> {
        let is_marker = |field: &&str| field.trim_matches('\'').eq_ignore_ascii_case("INTORG");
        if record.fields.last().is_some_and(is_marker) {
            return Err(record.fault("integer variables (MARKER INTORG) are not supported"));
        }
        let (name, pairs) = name_and_pairs(record)?;
        let core = &mut self.core;
        let column = *core.columns.entry(name.into()).or_insert_with(|| {
            core.column_names.push(name.into());
            core.model.add_column(0.0, 0.0..)
        });
        self.set_pairs(record, pairs, |row| row.coefficient(column))
    }

    fn side(&mut self, record: &Record, entry: fn(RowName) -> Option<Entry>) -> Result<(), Fault> {
        // The set's name may be left out.
        let (set, pairs) = match record.fields.len() {
            2 | 4 => ("", &record.fields[..]),
            _ => name_and_pairs(record)?,
        };
        if self.is_in_first_set(record, set) {
            self.set_pairs(record, pairs, entry)?;
        }
        Ok(())
    }

    fn set_pairs(
        &mut self,
        record: &Record,
        pairs: &[&str],
        entry: impl Fn(RowName) -> Option<Entry>,
    ) -> Result<(), Fault> {
        for pair in pairs.chunks(2) {
            for change in pair_changes(&self.core, record, pair, &entry)? {
                if !self.given.insert(change.0) {
                    let name = record.fields[..record.fields.len() - pairs.len()].concat();
                    let twice = format!("{name} {} is given twice", pair[0]);
                    if self.core.get(change.0) != change.1 {
                        return Err(record.fault(format!("{twice}, with two values")));
                    }
                    self.warnings
                        .push(record.warning(format!("{twice}, and counts once")));
                }
                self.core.set(change);
            }
        }
        Ok(())
    }

    fn bound(&mut self, record: &Record) -> Result<(), Fault> {
        let (set, changes) = bound_changes(&self.core, record, &record.fields)?;
        if !self.is_in_first_set(record, set) {
            return Ok(());
        }
        for (entry, value) in changes {
            if let (Entry::Upper(column), ..0.0) = (entry, value)
                && self.given.insert(Entry::Lower(column))
            {
                self.core.set((Entry::Lower(column), f64::NEG_INFINITY));
                let name = &self.core.column_names[column];
                let message = format!("{name} has a negative upper bound, so it loses its lower");
                self.warnings.push(record.warning(message));
            }
            self.given.insert(entry);
            self.core.set((entry, value));
        }
        Ok(())
    }

    fn products(&mut self, record: &Record) -> Result<(), Fault> {
        let (name, pairs) = name_and_pairs(record)?;
        let first = record.look_up(&self.core.columns, name, "a column")?;
        for pair in pairs.chunks(2) {
            let second = record.look_up(&self.core.columns, pair[0], "a column")?;
            let is_mirrored = self.section == MpsSection::Triangle && first != second;
            let value = record.number(pair[1])?;
            let known = self.given_products.insert((first, second), Some(value));
            if known == Some(Some(value)) {
                self.warnings.push(record.warning(format!(
                    "{name} × {} is given twice, and counts once",
                    pair[0]
                )));
                continue;
            }
            if known.is_some()
                || is_mirrored && self.given_products.insert((second, first), None).is_some()
            {
                let message = "is given twice; QUADOBJ takes one triangle, and QMATRIX both";
                return Err(record.fault(format!("{name} × {} {message}", pair[0])));
            }
            self.core.model.products.push(Product {
                first,
                second,
                weight: value * if is_mirrored { 1.0 } else { 0.5 },
            });
        }
        Ok(())
    }

    fn is_in_first_set(&mut self, record: &Record, set: &str) -> bool {
        if set.is_empty() {
            return true;
        }
        let first = self.sets.entry(self.section).or_insert_with(|| set.into());
        if first != set && self.skipped_sets.insert((self.section, set.into())) {
            let message = format!("set {set} is skipped: only the first, {first}, counts");
            self.warnings.push(record.warning(message));
        }
        first == set
    }
}

pub(super) fn name_and_pairs<'r>(record: &'r Record) -> Result<(&'r str, &'r [&'r str]), Fault> {
    match &record.fields[..] {
        [name, pairs @ ..] if matches!(pairs.len(), 2 | 4) => Ok((name, pairs)),
        _ => Err(record.misshapen("a name, then one or two pairs of a name and a value")),
    }
}

/// Reads `pairs` of a row and a value.
pub(super) fn pair_changes(
    core: &Core,
    record: &Record,
    pairs: &[&str],
    entry: impl Fn(RowName) -> Option<Entry>,
) -> Result<Vec<Change>, Fault> {
    let mut changes = Vec::new();
    for pair in pairs.chunks(2) {
        match entry(record.look_up(&core.rows, pair[0], "a row of the core file")?) {
            Some(entry) if entry.is_limit() => changes.push((entry, record.limit(pair[1])?)),
            entry => changes.extend(entry.zip(Some(record.number(pair[1])?))),
        }
    }
    Ok(changes)
}

pub(super) fn is_bound_type(field: &str) -> bool {
    BOUND_TYPES
        .iter()
        .any(|kind| kind.eq_ignore_ascii_case(field))
}

/// Reads a bound's type, set, column and value. The set's name may be left out.
pub(super) fn bound_changes<'r>(
    core: &Core,
    record: &Record,
    fields: &[&'r str],
) -> Result<(&'r str, Vec<Change>), Fault> {
    let kind = fields.first().unwrap_or(&"").to_uppercase();
    let refuse = |what| Err(record.fault(format!("{what} (bound type {kind}) are not supported")));
    let (set, name, value) = match (kind.as_str(), fields) {
        ("BV" | "LI" | "UI", _) => return refuse("integer variables"),
        ("SC", _) => return refuse("semi-continuous variables"),
        ("UP" | "LO" | "FX", &[_, set, name, value]) => (set, name, record.limit(value)?),
        ("UP" | "LO" | "FX", &[_, name, value]) => ("", name, record.limit(value)?),
        ("FR" | "MI" | "PL", &[_, set, name] | &[_, set, name, _]) => (set, name, 0.0),
        ("FR" | "MI" | "PL", &[_, name]) => ("", name, 0.0),
        _ => return Err(record.misshapen("UP, LO, FX, FR, MI or PL, a set, a column and a value")),
    };
    let column = record.look_up(&core.columns, name, "a column of the core file")?;
    let (lower, upper) = (Entry::Lower(column), Entry::Upper(column));
    let changes = match kind.as_str() {
        "UP" => vec![(upper, value)],
        "LO" => vec![(lower, value)],
        "FX" => vec![(lower, value), (upper, value)],
        "MI" => vec![(lower, f64::NEG_INFINITY)],
        "PL" => vec![(upper, f64::INFINITY)],
        _ => vec![(lower, f64::NEG_INFINITY), (upper, f64::INFINITY)],
    };
    Ok((set, changes))
}
