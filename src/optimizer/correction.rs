//! What the fine mesh has taught a search about one constraint in one state.

use super::stopping::TOLERANCES;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Correction {
    /// The worst excess on the search mesh, at the current point.
    pub coarse: f64,
    /// What to add to that for the fine mesh's.
    pub offset: f64,
    /// How far inside the bound the search aims.
    pub margin: f64,
    /// The coarse and the fine excess at the last review.
    before: Option<[f64; 2]>,
}

impl Correction {
    pub fn new(offset: f64) -> Self {
        Self {
            offset,
            ..Self::default()
        }
    }

    /// What a new search takes over.
    pub fn inherited(&self) -> Self {
        Self::new(self.least_offset())
    }

    /// The same knowledge, of a reading that is this much higher.
    pub fn shifted(&self, by: f64) -> Self {
        Self {
            coarse: self.coarse + by,
            ..self.inherited()
        }
    }

    pub fn believed(&self) -> f64 {
        self.coarse + self.offset
    }

    /// The offset without what was added to it to make the search end.
    pub fn least_offset(&self) -> f64 {
        self.before
            .map_or(self.offset, |[coarse, fine]| self.offset.min(fine - coarse))
    }

    /// Whether an excess is so near the bound that the search has probably steered it there.
    pub fn is_at_bound(&self, violation: f64) -> bool {
        violation > -2.0 * self.margin - 3.0 * TOLERANCES.back_off
    }

    /// The two meshes ripple differently, so a plain difference can overshoot or crawl for ever.
    /// While a constraint is being steered onto its bound, the secant through two reviews is used.
    pub fn learn(&mut self, fine: f64, rounds: usize, free_rounds: usize) {
        let back_off = TOLERANCES.back_off;
        let is_steered = self.is_at_bound(self.believed()) && self.believed() < 4.0 * back_off;
        let secant = self.before.filter(|[coarse, _]| {
            is_steered && rounds > 1 && (self.coarse - coarse).abs() > back_off
        });
        let slope = secant.map_or(1.0, |[coarse, before]| {
            ((fine - before) / (self.coarse - coarse)).clamp(0.3, 5.0)
        });
        let offset = (fine + back_off) / slope - back_off - self.coarse;
        self.offset = match rounds.saturating_sub(free_rounds) {
            0 => offset,
            late => self
                .offset
                .max(fine - self.coarse + late as f64 * fine.max(0.0)),
        };
        self.before = Some([self.coarse, fine]);
    }
}
