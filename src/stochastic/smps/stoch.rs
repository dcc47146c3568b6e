//! Reads the stoch file, which says what is uncertain.

use std::collections::{HashMap, HashSet};

use super::core::{Change, Core, Entry, RowName};
use super::distribution::{Branch, Distribution, Factor, Realization};
use super::mps::{bound_changes, is_bound_type, name_and_pairs, pair_changes};
use super::options::Probabilities;
use super::records::{DecodedFile, Fault, Reader, Record};
use super::time::Periods;
use crate::input::InputError;
use crate::stochastic::programme::PROBABILITY_SLACK;

const BLOCK_FORM: &str = "BL, a block, a period and a probability";
const SCENARIO_FORM: &str = "SC, a scenario, its parent, a probability and a period";

#[derive(Clone, Copy, PartialEq)]
enum StochSection {
    Title,
    Indep,
    Blocks,
    Scenarios,
}

/// How a value combines with the core's.
#[derive(Clone, Copy)]
enum Modifier {
    Replace,
    Add,
    Multiply,
}

/// What ties the lines of one factor together.
#[derive(PartialEq, Eq, Hash)]
enum FactorKey {
    Indep(Vec<Entry>),
    Block(String),
}

struct StochReader<'a> {
    core: &'a Core,
    periods: &'a Periods,
    /// Whether probabilities will be rescaled, and so may be per cent.
    are_weights: bool,
    section: StochSection,
    modifier: Modifier,
    factors: Vec<Factor>,
    factor_by_key: HashMap<FactorKey, usize>,
    factor_by_entry: HashMap<Entry, usize>,
    branches: Vec<Branch>,
    branch_by_name: HashMap<String, usize>,
    /// The factor or branch that data lines add to.
    open: Option<usize>,
    unknown_periods: HashSet<String>,
    /// The columns that a negative upper bound has been warned of.
    unbounded_below: HashSet<usize>,
    warnings: Vec<String>,
}

pub(super) fn read(
    source: &DecodedFile,
    core: &Core,
    periods: &Periods,
    probabilities: Option<Probabilities>,
    warnings: &mut Vec<String>,
) -> Result<Distribution, InputError> {
    let start = || StochReader {
        core,
        periods,
        are_weights: probabilities == Some(Probabilities::Rescale),
        section: StochSection::Title,
        modifier: Modifier::Replace,
        factors: Vec::new(),
        factor_by_key: HashMap::new(),
        factor_by_entry: HashMap::new(),
        branches: Vec::new(),
        branch_by_name: HashMap::new(),
        open: None,
        unknown_periods: HashSet::new(),
        unbounded_below: HashSet::new(),
        warnings: Vec::new(),
    };
    let mut reader = source.parse(start, warnings)?;
    warnings.append(&mut reader.warnings);

    let mut check_sum = |line, subject: &str, outcomes: Vec<&mut Realization>| {
        let sum: f64 = outcomes.iter().map(|outcome| outcome.probability).sum();
        let fault = format!(
            "the probabilities of {subject} add up to {}",
            (sum * 1e9).round() / 1e9
        );
        let cure = match probabilities {
            _ if sum == 0.0 => return Err(source.error_at(line, fault)),
            None if (sum - 1.0).abs() > PROBABILITY_SLACK => {
                let rule = "must be within 1 % of 1; or give --probabilities rescale or as-written";
                return Err(source.error_at(line, format!("{fault}, but {rule}")));
            }
            Some(Probabilities::Rescale) => {
                outcomes
                    .into_iter()
                    .for_each(|outcome| outcome.probability /= sum);
                "are rescaled"
            }
            _ => "are used as written",
        };
        if (sum - 1.0).abs() > 1e-6 {
            warnings.push(
                source
                    .error_at(line, format!("{fault}, and {cure}"))
                    .to_string(),
            );
        }
        Ok(())
    };
    for factor in &mut reader.factors {
        check_sum(
            factor.line,
            &factor.name,
            factor.outcomes.iter_mut().collect(),
        )?;
    }
    match (
        reader.factors.first(),
        reader.branches.first().map(|branch| branch.line),
    ) {
        (None, None) => {
            let message =
                "has no INDEP, BLOCKS or SCENARIOS entries, so the core is the one scenario";
            warnings.push(source.error(message).to_string());
            Ok(Distribution::of_factors(Vec::new(), periods))
        }
        (Some(factor), Some(_)) => {
            let message = "INDEP and BLOCKS cannot be mixed with SCENARIOS";
            Err(source.error_at(factor.line, message))
        }
        (Some(_), None) => Ok(Distribution::of_factors(reader.factors, periods)),
        (None, Some(line)) => {
            check_sum(
                line,
                "the scenarios",
                reader
                    .branches
                    .iter_mut()
                    .map(|branch| &mut branch.outcome)
                    .collect(),
            )?;
            Ok(Distribution::of_branches(reader.branches))
        }
    }
}

impl Reader for StochReader<'_> {
    fn header(&mut self, keyword: &str, record: &Record) -> Result<(), Fault> {
        (self.open, self.modifier) = (None, Modifier::Replace);
        self.section = match keyword {
            "STOCH" | "NAME" => StochSection::Title,
            "INDEP" => StochSection::Indep,
            "BLOCKS" => StochSection::Blocks,
            "SCENARIOS" => StochSection::Scenarios,
            _ => return Err(record.fault(format!("{keyword} does not belong in a stoch file"))),
        };
        for word in record
            .fields
            .iter()
            .filter(|_| self.section != StochSection::Title)
        {
            match word.to_uppercase().as_str() {
                "DISCRETE" | "REPLACE" => {}
                "ADD" => self.modifier = Modifier::Add,
                "MULTIPLY" => self.modifier = Modifier::Multiply,
                _ => {
                    let message = format!("{keyword} {word} is not supported, only DISCRETE");
                    return Err(record.fault(message));
                }
            }
        }
        Ok(())
    }

    fn data(&mut self, record: &Record) -> Result<(), Fault> {
        let opens = |code: &str| match record.fields[..] {
            [first, second, ..] => {
                first.eq_ignore_ascii_case(code) && !self.is_entry(first, second)
            }
            _ => false,
        };
        match (self.section, self.open) {
            (StochSection::Title, _) => Err(record.misshapen("INDEP, BLOCKS or SCENARIOS")),
            (StochSection::Indep, _) => self.independent(record),
            (StochSection::Blocks, _) if opens("BL") => self.block(record),
            (StochSection::Blocks, Some(factor)) => {
                let changes = self.changes(record)?;
                self.extend_outcome(record, factor, changes)
            }
            (StochSection::Blocks, None) => Err(record.misshapen(BLOCK_FORM)),
            (StochSection::Scenarios, _) if opens("SC") => self.scenario(record),
            (StochSection::Scenarios, Some(branch)) => {
                let changes = self.changes(record)?;
                self.branches[branch].outcome.changes.extend(changes);
                Ok(())
            }
            (StochSection::Scenarios, None) => Err(record.misshapen(SCENARIO_FORM)),
        }
    }
}

impl StochReader<'_> {
    fn independent(&mut self, record: &Record) -> Result<(), Fault> {
        let width = if self.is_bound(record) { 4 } else { 3 };
        let (period, probability) = match record.fields.get(width..) {
            Some(&[probability]) => (None, probability),
            Some(&[period, probability]) => (Some(period), probability),
            _ => {
                return Err(
                    record.misshapen("a column, a row, a value, a period and a probability")
                );
            }
        };
        let fields = &record.fields[..width];
        let changes = match width {
            4 => bound_changes(self.core, record, fields)?.1,
            _ => self.row_changes(record, fields[0], &fields[1..])?,
        };
        if changes.is_empty() {
            return Ok(());
        }
        let changes = self.modified(record, changes)?;
        let key = FactorKey::Indep(changes.iter().map(|change| change.0).collect());
        let name = fields[..width - 1].join(" ");
        let factor = self.add_outcome(record, key, name, period, probability)?;
        self.extend_outcome(record, factor, changes)
    }

    fn block(&mut self, record: &Record) -> Result<(), Fault> {
        let (name, period, probability) = match record.fields[1..] {
            [name, period, probability] => (name, Some(period), probability),
            [name, probability] => (name, None, probability),
            _ => return Err(record.misshapen(BLOCK_FORM)),
        };
        let (key, name) = (FactorKey::Block(name.into()), format!("block {name}"));
        self.open = Some(self.add_outcome(record, key, name, period, probability)?);
        Ok(())
    }

    fn add_outcome(
        &mut self,
        record: &Record,
        key: FactorKey,
        name: String,
        period: Option<&str>,
        probability: &str,
    ) -> Result<usize, Fault> {
        let stage = period.and_then(|period| self.stated_stage(record, period));
        let index = *self.factor_by_key.entry(key).or_insert(self.factors.len());
        if index == self.factors.len() {
            self.factors.push(Factor {
                name,
                line: record.line,
                stage,
                outcomes: Vec::new(),
            });
        }
        let factor = &mut self.factors[index];
        if stage
            .zip(factor.stage)
            .is_some_and(|(stage, first)| stage != first)
        {
            let message = format!("{} has another period on line {}", factor.name, factor.line);
            return Err(record.fault(message));
        }
        factor
            .outcomes
            .push(outcome(record, probability, self.are_weights)?);
        Ok(index)
    }

    fn extend_outcome(
        &mut self,
        record: &Record,
        factor: usize,
        changes: Vec<Change>,
    ) -> Result<(), Fault> {
        for &(entry, _) in &changes {
            let owner = *self.factor_by_entry.entry(entry).or_insert(factor);
            if owner != factor {
                let Factor { name, line, .. } = &self.factors[owner];
                let message = format!("this entry already varies with {name}, on line {line}");
                return Err(record.fault(message));
            }
        }
        if let Some(outcome) = self.factors[factor].outcomes.last_mut() {
            outcome.changes.extend(changes);
        }
        Ok(())
    }

    fn scenario(&mut self, record: &Record) -> Result<(), Fault> {
        // With two stages there is only one place to branch, whatever the file calls it.
        let (name, parent, probability, stage) = match (&record.fields[1..], self.periods.count()) {
            (&[name, parent, probability] | &[name, parent, probability, _], ..=2) => {
                (name, parent, probability, 1)
            }
            (&[name, parent, probability, period], _) => {
                let kind = "a period of the time file";
                (
                    name,
                    parent,
                    probability,
                    record.look_up(&self.periods.by_name, period, kind)?,
                )
            }
            _ => return Err(record.misshapen(SCENARIO_FORM)),
        };
        let is_root = parent
            .trim_matches(['\'', '"'])
            .eq_ignore_ascii_case("ROOT");
        let parent = if is_root && !self.branch_by_name.contains_key(parent) {
            None
        } else {
            Some(record.look_up(&self.branch_by_name, parent, "ROOT or an earlier scenario")?)
        };
        let index = self.branches.len();
        if self.branch_by_name.insert(name.into(), index).is_some() {
            return Err(record.fault(format!("scenario {name} is declared twice")));
        }
        self.branches.push(Branch {
            name: name.into(),
            line: record.line,
            parent,
            inherits_from: parent,
            stage,
            outcome: outcome(record, probability, self.are_weights)?,
        });
        self.open = Some(index);
        Ok(())
    }

    fn stated_stage(&mut self, record: &Record, period: &str) -> Option<usize> {
        let stage = self.periods.by_name.get(period).copied();
        if stage.is_none() && self.unknown_periods.insert(period.into()) {
            let message = "is not in the time file, so the period of its entries is used";
            self.warnings
                .push(record.warning(format!("period {period} {message}")));
        }
        stage
    }

    /// Whether the line has a bound's type, a set and a column, rather than a column and a row.
    fn is_bound(&self, record: &Record) -> bool {
        matches!(record.fields[..], [kind, second, _, ..] if is_bound_type(kind)
            && !self.is_entry(kind, second))
    }

    /// A column may have a code such as SC or UP for its name, but then a row's name follows.
    fn is_entry(&self, column: &str, row: &str) -> bool {
        self.core.columns.contains_key(column) && self.core.rows.contains_key(row)
    }

    /// The changes on one line of a block or a scenario.
    fn changes(&mut self, record: &Record) -> Result<Vec<Change>, Fault> {
        let changes = if self.is_bound(record) {
            bound_changes(self.core, record, &record.fields)?.1
        } else {
            let (name, pairs) = name_and_pairs(record)?;
            self.row_changes(record, name, pairs)?
        };
        self.modified(record, changes)
    }

    fn row_changes(
        &self,
        record: &Record,
        name: &str,
        pairs: &[&str],
    ) -> Result<Vec<Change>, Fault> {
        let core = self.core;
        let is = |set: &str| set.eq_ignore_ascii_case(name);
        if !core.columns.contains_key(name) {
            if core.ranges_set.as_deref().is_some_and(is) && core.ranges_set != core.rhs_set
                || is("RANGES")
            {
                return pair_changes(core, record, pairs, RowName::range);
            }
            // Public files often call the right-hand side one thing here and another in the core.
            let is_usual = name.to_uppercase().starts_with("RHS") || is("RIGHT");
            if core.rhs_set.as_deref().is_some_and(is) || is_usual {
                return pair_changes(core, record, pairs, RowName::rhs);
            }
        }
        let kind = "a column, right-hand side or range set of the core file";
        let column = record.look_up(&core.columns, name, kind)?;
        pair_changes(core, record, pairs, |row| row.coefficient(column))
    }

    fn modified(
        &mut self,
        record: &Record,
        mut changes: Vec<Change>,
    ) -> Result<Vec<Change>, Fault> {
        for (entry, value) in &mut changes {
            match self.modifier {
                Modifier::Replace => {}
                Modifier::Add => *value += self.core.get(*entry),
                Modifier::Multiply => *value *= self.core.get(*entry),
            }
            if value.is_nan() {
                return Err(record.fault("this value cannot be combined with an infinite one"));
            }
            if let (Entry::Upper(column), ..0.0) = (*entry, *value)
                && self.core.has_default_lower[column]
                && self.unbounded_below.insert(column)
            {
                let name = &self.core.column_names[column];
                let message = format!(
                    "{name} has a negative upper bound, so it loses its lower there, unless the scenario gives one"
                );
                self.warnings.push(record.warning(message));
            }
        }
        Ok(changes)
    }
}

fn outcome(record: &Record, field: &str, is_a_weight: bool) -> Result<Realization, Fault> {
    let probability = record.number(field)?;
    if probability < 0.0 || (probability > 1.0 && !is_a_weight) {
        return Err(record.fault(format!("probability {field} must be from 0 to 1")));
    }
    Ok(Realization {
        probability,
        changes: Vec::new(),
    })
}
