//! A zone with one flow, in a log that has a meter for each side of the bow.

use super::units::Dimension;
use super::wanted::Wanted;
use crate::input::heading::{Heading, name_key};
use crate::input::quoted;

/// What plants call the inner and the outer side.
const SIDES: [[&str; 2]; 2] = [["inner", "outer"], ["loose", "fixed"]];
const ADVICE: &str =
    "give the zone a [[zone.loop]] for each `side`, or add the two flows up in the log";

/// What to do about a flow that is not in the log, if its two sides are.
pub(super) fn advice<'a>(
    wanted: &Wanted,
    headings: impl Iterator<Item = &'a Heading> + Clone,
) -> Option<String> {
    let is_named = |heading: &&Heading| name_key(heading.name()).contains(&name_key(wanted.name));
    let pair = headings
        .clone()
        .filter(is_named)
        .find_map(|one| Some((one, twin(wanted, one, headings.clone())?)));
    pair.map(|(one, other)| {
        format!(
            "If {} and {} are its two sides, {ADVICE}",
            quoted(one.text()),
            quoted(other.text())
        )
    })
}

/// Warns if a flow is read from one side's meter, and the other side's is not used.
pub(super) fn warning(wanted: &Wanted, used: &Heading, unused: &[&Heading]) -> Option<String> {
    let other = twin(wanted, used, unused.iter().copied())?;
    Some(format!(
        "{} is read from {} alone, and {} is not used; if these are its two sides, {ADVICE}",
        quoted(wanted.name),
        quoted(used.text()),
        quoted(other.text())
    ))
}

/// The heading that differs from a flow's only by the side that it names.
fn twin<'a>(
    wanted: &Wanted,
    heading: &Heading,
    mut others: impl Iterator<Item = &'a Heading>,
) -> Option<&'a Heading> {
    let key = name_key(heading.name());
    let mut swaps = SIDES
        .into_iter()
        .flat_map(|[one, other]| [[one, other], [other, one]]);
    let [side, opposite] =
        swaps.find(|[side, _]| wanted.dimension == Dimension::Flow && key.contains(side))?;
    others.find(|other| name_key(other.name()) == key.replace(side, opposite))
}
