//! A bow or rolls that a case may have, but no caster does: most are millimetres for metres.

use std::ops::RangeInclusive;

use super::Case;

const RADIUS_M: RangeInclusive<f64> = 1.5..=25.0;
const TURN_DEGREES: RangeInclusive<f64> = 75.0..=105.0;
const SHORTEST_GAP_MM: f64 = 60.0;
/// A plate needs its rolls close together. A billet or a round holds its own shape.
const LONGEST_GAP_MM: f64 = 800.0;
const LONGEST_BILLET_GAP_MM: f64 = 6000.0;

impl Case {
    pub(super) fn geometry_slips(&self) -> impl Iterator<Item = String> {
        [self.odd_bow(), self.odd_gap(), self.too_narrow_to_bulge()]
            .into_iter()
            .flatten()
    }

    fn odd_bow(&self) -> Option<String> {
        let radius_m = self.file.bow.as_ref()?.radius_m;
        if !RADIUS_M.contains(&radius_m) {
            return Some(format!(
                "[bow]: `radius_m` = {radius_m} is no caster's; is it in metres? Most have 4 to 15"
            ));
        }
        let degrees = self.bow().turn_rad(self.strand().length_m).to_degrees();
        (!TURN_DEGREES.contains(&degrees)).then(|| format!(
            "[bow]: with `radius_m` = {radius_m} the strand turns through {degrees:.0}°, where a bow has 90°; check that, `bend_m` and `unbend_m`"
        ))
    }

    /// The first is enough, since one slip spoils many.
    fn odd_gap(&self) -> Option<String> {
        let longest_mm = if self.strand().shape.is_plate() {
            LONGEST_GAP_MM
        } else {
            LONGEST_BILLET_GAP_MM
        };
        let is_odd = |index: &usize| {
            let length_mm = 1e3 * self.rolls().gaps[*index].length_m();
            // The first roll may stand close below the mould.
            let is_near_mould = *index == 0 && self.file.rolls.is_some();
            length_mm > longest_mm || (length_mm < SHORTEST_GAP_MM && !is_near_mould)
        };
        let gap = self.rolls().gaps[(0..self.rolls().gaps.len()).find(is_odd)?];
        let (length_mm, at_m) = (1e3 * gap.length_m(), gap.to_m);
        let counted = self
            .file
            .segment
            .iter()
            .find(|segment| segment.rolls.is_some() && segment.end_m >= at_m - 1e-9);
        Some(match counted {
            Some(segment) => format!(
                "segment {:?}: its `rolls` are {length_mm:.0} mm apart, which is no caster's gap; it is the count on one side, and `end_m` is from the meniscus",
                segment.name
            ),
            None => format!(
                "[rolls]: the gap before the roll at {at_m} m is {length_mm:.0} mm, which is no caster's; check the unit, and that no roll is missing"
            ),
        })
    }

    fn too_narrow_to_bulge(&self) -> Option<String> {
        let limit = self
            .limits()
            .iter()
            .find(|limit| limit.quantity.is_in_gaps())?;
        (!self.strand().shape.is_plate()).then(|| format!(
            "limit {:?}: its `quantity` is a formula for a plate, and this section is under twice as wide as it is thick; its corners hold the shell, so it bulges less",
            limit.name
        ))
    }
}
