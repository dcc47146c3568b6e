//! The same caster with each roll and each nozzle as a zone of its own, in place of their mean.

use super::zone::dry_faces;
use super::{Case, Zone};
use crate::quantity::RollGap;

/// A gap is cut into at least this many pieces, at whose ends the temperatures are read.
const PIECES_PER_GAP: f64 = 12.0;

pub(crate) struct RollByRoll {
    /// It has no limits, sensors or failures.
    pub case: Case,
    /// Per loop of that case, the loop of the first that feeds it.
    pub feeds: Vec<usize>,
}

impl RollByRoll {
    /// A roll touches the strand on both sides of its position. A spray lands in the middle of its gap.
    pub fn new(mean: &Case) -> Self {
        let mut case = mean.with_only(Vec::new()).without_failures();
        (case.machine.zones, case.machine.loops) = (Vec::new(), Vec::new());
        let mut resolved = Self {
            case,
            feeds: Vec::new(),
        };
        for zone in mean.zones() {
            for &gap in mean.rolls().gaps_over(zone.start_m, zone.end_m) {
                resolved.add_gap(mean, zone, gap);
            }
            // Beyond the last roll a zone stays as it is.
            let first = resolved.feeds.len();
            if resolved.end_m() < zone.end_m - 1e-6 {
                resolved.feeds.extend(zone.loops.clone());
                resolved
                    .case
                    .machine
                    .loops
                    .extend_from_slice(&mean.loops()[zone.loops.clone()]);
                resolved.push(zone.clone(), first);
            }
        }
        resolved
    }

    fn end_m(&self) -> f64 {
        self.case
            .zones()
            .last()
            .map_or(self.case.mould_end_m(), |zone| zone.end_m)
    }

    /// Adds a zone after the last, with the loops from `first_loop` on.
    fn push(&mut self, zone: Zone, first_loop: usize) {
        let (start_m, loops) = (self.end_m(), first_loop..self.feeds.len());
        self.case.machine.zones.push(Zone {
            start_m,
            loops,
            ..zone
        });
    }

    /// Adds the part of a gap that is in a zone.
    fn add_gap(&mut self, mean: &Case, zone: &Zone, gap: RollGap) {
        let open_m = (1.0 - zone.roll_contact_share) * gap.length_m();
        let wetted_m = |of_loop: usize| mean.loops()[of_loop].wetted_m(gap);
        let lengths_m = zone
            .loops
            .clone()
            .map(wetted_m)
            .chain([open_m, gap.length_m()]);
        let edges_m =
            lengths_m.flat_map(|length_m| [-0.5, 0.5].map(|way| gap.middle_m() + way * length_m));
        let mut edges_m = Vec::from_iter(edges_m.map(|at_m| at_m.clamp(zone.start_m, zone.end_m)));
        edges_m.sort_by(f64::total_cmp);
        edges_m.dedup_by(|next, kept| *next - *kept < 1e-6);
        for ends_m in edges_m.windows(2) {
            let is_within = |length_m: f64| {
                (ends_m[0].midpoint(ends_m[1]) - gap.middle_m()).abs() < 0.5 * length_m
            };
            let contact_share = f64::from(!is_within(open_m));
            let dry = dry_faces(
                contact_share,
                zone.roll_htc_w_m2k,
                zone.dry[0].water_c,
                mean.strand(),
            );
            let pieces = (PIECES_PER_GAP * (ends_m[1] - ends_m[0]) / gap.length_m()).ceil();
            for piece in 1..=pieces as u32 {
                let first = self.feeds.len();
                for of_loop in zone
                    .loops
                    .clone()
                    .filter(|&of_loop| is_within(wetted_m(of_loop)))
                {
                    self.feeds.push(of_loop);
                    self.case
                        .machine
                        .loops
                        .push(mean.loops()[of_loop].under_nozzle());
                }
                let end_m = ends_m[0] + (ends_m[1] - ends_m[0]) * f64::from(piece) / pieces;
                self.push(
                    Zone {
                        end_m,
                        dry,
                        ..zone.clone()
                    },
                    first,
                );
            }
        }
    }
}
