//! Which metres of strand broke which limit.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::case::{BowSide, Case, Limit, LimitKind};
use crate::strand::timeline::Timeline;

/// A length of strand that broke a limit.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Breach {
    /// The limit's name.
    pub limit: String,
    /// Its kind.
    pub kind: LimitKind,
    /// Where it starts, in strand cast since the log's first row. Steel that was already in the
    /// machine then counts as negative.
    pub from_m: f64,
    /// Where it ends, likewise.
    pub to_m: f64,
    /// When the limit first broke on it.
    pub first_s: f64,
    /// When it last did.
    pub last_s: f64,
    /// The reading with the least margin.
    pub worst: f64,
    /// Whether the limit has an upset tolerance, and this stayed within it.
    pub within_upset_tolerance: bool,
}

impl Breach {
    /// Of them all. Strand that broke several limits counts once.
    pub(crate) fn length_m(breaches: &[Self]) -> f64 {
        let mut breaches = Vec::from_iter(breaches);
        breaches.sort_by(|a, b| a.from_m.total_cmp(&b.from_m));
        let (mut length_m, mut counted_m) = (0.0, f64::NEG_INFINITY);
        for breach in breaches {
            length_m += (breach.to_m - breach.from_m.max(counted_m)).max(0.0);
            counted_m = counted_m.max(breach.to_m);
        }
        length_m
    }

    fn absorb(&mut self, other: &Self, limit: &Limit) {
        self.to_m = self.to_m.max(other.to_m);
        self.first_s = self.first_s.min(other.first_s);
        self.last_s = self.last_s.max(other.last_s);
        if limit.margin(other.worst) < limit.margin(self.worst) {
            (self.worst, self.within_upset_tolerance) = (other.worst, other.within_upset_tolerance);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PieceKey {
    limit: usize,
    /// The coordinate, in slice spacings.
    piece: i64,
}

/// One reading, and when and on which side it was taken.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Moment {
    pub time_s: f64,
    pub value: f64,
    pub side: Option<BowSide>,
}

/// Every reading's part in its limit's extremes, and broken ones gathered by piece of strand.
pub(super) struct BreachTally<'a> {
    case: &'a Case,
    timeline: &'a Timeline,
    span_s: RangeInclusive<f64>,
    spacing_m: f64,
    casts: Vec<RangeInclusive<f64>>,
    pieces: BTreeMap<PieceKey, Breach>,
    /// Per limit, the lowest and the highest.
    pub extremes: Vec<Option<[Moment; 2]>>,
}

impl<'a> BreachTally<'a> {
    pub fn new(
        case: &'a Case,
        timeline: &'a Timeline,
        span_s: RangeInclusive<f64>,
        spacing_m: f64,
    ) -> Self {
        Self {
            case,
            timeline,
            span_s,
            spacing_m,
            casts: timeline.casts(),
            pieces: BTreeMap::new(),
            extremes: vec![None; case.limits().len()],
        }
    }

    /// Counts a reading of a limit, if it falls within the span.
    pub fn add(&mut self, index: usize, position_m: f64, moment: Moment) {
        let limit = &self.case.limits()[index];
        let Moment { time_s, value, .. } = moment;
        if !self.span_s.contains(&time_s) {
            return;
        }
        let [lowest, highest] = self.extremes[index].get_or_insert([moment; 2]);
        if value < lowest.value {
            *lowest = moment;
        }
        if value > highest.value {
            *highest = moment;
        }
        let margin = limit.margin(value);
        if margin >= 0.0 {
            return;
        }
        let coordinate_m = self.timeline.cast_m(time_s) - position_m;
        let cast = self
            .casts
            .partition_point(|cast| *cast.end() < coordinate_m - 1e-6);
        let (head_m, tail_m) = self
            .casts
            .get(cast)
            .map_or((coordinate_m, coordinate_m), |cast| {
                cast.clone().into_inner()
            });
        let breach = Breach {
            limit: String::new(),
            kind: limit.kind,
            from_m: (coordinate_m - 0.5 * self.spacing_m).max(head_m),
            to_m: (coordinate_m + 0.5 * self.spacing_m).min(tail_m),
            first_s: time_s,
            last_s: time_s,
            worst: value,
            within_upset_tolerance: limit
                .upset_tolerance
                .is_some_and(|tolerance| margin >= -tolerance),
        };
        let key = PieceKey {
            limit: index,
            piece: (coordinate_m / self.spacing_m).round() as i64,
        };
        self.pieces
            .entry(key)
            .and_modify(|known| known.absorb(&breach, limit))
            .or_insert(breach);
    }

    /// The wanted pieces, with neighbours joined, by limit and then along the strand.
    pub fn breaches(&self, is_wanted: impl Fn(&Limit, &Breach) -> bool) -> Vec<Breach> {
        let mut breaches: Vec<Breach> = Vec::new();
        for (key, piece) in &self.pieces {
            let limit = &self.case.limits()[key.limit];
            if !is_wanted(limit, piece) {
                continue;
            }
            match breaches.last_mut().filter(|last| {
                last.limit == limit.name && piece.from_m <= last.to_m + self.spacing_m
            }) {
                Some(last) => last.absorb(piece, limit),
                None => breaches.push(Breach {
                    limit: limit.name.clone(),
                    ..*piece
                }),
            }
        }
        breaches
    }
}
