//! What the model leaves out of a case, where that makes its results look safer than they are.

use super::{Case, Place, Quantity, Shape, mould};

const EMPIRICAL_NOTE: &str = "Bulging and strain are empirical indices, good to about a factor of two. Use them to compare practices.";

impl Case {
    /// What every result of this case should be read with. Reports put these in their headline.
    pub fn cautions(&self) -> Vec<String> {
        self.unseen_corners()
            .into_iter()
            .chain(self.peritectic_in_mould())
            .collect()
    }

    /// What to say beside readings of bulging or strain, if a limit has those.
    pub fn empirical_note(&self) -> Option<&'static str> {
        let is_read = self
            .limits()
            .iter()
            .any(|limit| limit.quantity.is_in_gaps());
        is_read.then_some(EMPIRICAL_NOTE)
    }

    /// A minimum on the surface is there to prevent cracks, and those start at the corners. A slab
    /// with neither a width nor a bow is a plate on paper, and has none.
    fn unseen_corners(&self) -> Option<String> {
        let Shape::Slab { width_m, .. } = self.strand().shape else {
            return None;
        };
        let has_minimum = self.limits().iter().any(|limit| {
            let is_below_mould = matches!(limit.place, Place::Point { at_m } | Place::Stretch { to_m: at_m, .. } if at_m > self.mould_end_m());
            limit.quantity == Quantity::SurfaceTemperature && limit.min.is_some() && is_below_mould
        });
        (has_minimum && (width_m.is_some() || self.bow().is_curved())).then(|| {
            "shape = \"slab\" sees no corners, which can be 200 K colder than the mid-face that its limits read".into()
        })
    }

    /// The published laws are for steels that keep their contact with the mould.
    fn peritectic_in_mould(&self) -> Option<String> {
        let file = &self.file.mould;
        let is_fitted = mould::is_measured(file)
            || file.a_w_m2.or(file.b_w_m2).is_some()
            || self.mould().heat_factor != 1.0;
        (self.steel.is_peritectic() && file.law.is_some() && !is_fitted).then(|| {
            "this steel is peritectic, so the mould draws less heat from it than the law says, and the shell is thinner; give `heat_factor` or the mould water's heat".into()
        })
    }
}
