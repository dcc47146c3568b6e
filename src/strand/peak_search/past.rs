//! Until the failure, every slice of an upset lives as the plan's steady slice does. So that is
//! simulated once, and the others start from it.

use super::peaks::PeakQuery;
use crate::strand::evaluator::Evaluator;
use crate::strand::request::{Origin, Request};
use crate::strand::slice_result::{Keep, SliceResult};
use crate::strand::timeline::MaterialCoordinate;
use crate::thermal::EngineError;

/// Fewer slices than this run side by side, in less time than it takes to wait for their past.
const LEAST_SLICES: usize = 32;

pub(super) struct Pasts {
    /// Per plan that is worth it, what the machine does before the failure, and the steady slice.
    plans: Vec<(Vec<f64>, SliceResult)>,
}

impl Pasts {
    /// For queries that are to run these slices.
    pub fn new(
        evaluator: &Evaluator,
        queries: &[PeakQuery],
        coordinates: &[Vec<MaterialCoordinate>],
    ) -> Result<Self, EngineError> {
        // A GPU has lanes to spare, and would only wait twice.
        let upsets = queries
            .iter()
            .zip(coordinates)
            .filter(|(query, _)| query.episode.is_upset() && !evaluator.engine.is_on_gpu());
        let openings = Vec::from_iter(upsets.map(|(query, coordinates)| {
            (query.episode.timeline.opening(), query, coordinates.len())
        }));
        let (mut wanted, mut requests) = (Vec::new(), Vec::new());
        for (opening, query, _) in &openings {
            let alike = openings.iter().filter(|(other, ..)| other == opening);
            if !wanted.contains(opening)
                && alike.map(|(.., slices)| slices).sum::<usize>() >= LEAST_SLICES
            {
                let timeline = &query.episode.timeline;
                let gone = timeline.coordinate(evaluator.discretization.grid.end_m() + 1.0, 0.0);
                requests.push(Request {
                    keep: Keep::Checkpoints,
                    ..Request::new(timeline, gone)
                });
                wanted.push(opening.clone());
            }
        }
        Ok(Self {
            plans: wanted.into_iter().zip(evaluator.read(&requests)?).collect(),
        })
    }

    pub fn origin(&self, query: &PeakQuery) -> Origin<'_> {
        let opening = query.episode.timeline.opening();
        let found = self
            .plans
            .iter()
            .find(|(known, _)| query.episode.is_upset() && *known == opening);
        found.map_or(Origin::Pour, |(_, steady)| Origin::Steady(steady))
    }
}
