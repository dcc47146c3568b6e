//! Limits and sensors: what is read from the strand, where, and what it must stay within.

use std::ops::RangeInclusive;

use super::bound::{RelativeBound, StatedBound};
use super::file::{CaseFile, LimitKind, LimitTable, SensorTable};
use super::rolls::Rolls;
use super::rules::{self, NamedTable, Names, RuleError};
use super::{Spot, Strand};
use crate::quantity::{Across, Along, BoundRange, Quantity, RollGap, Scale};
use crate::thermal::{BowSide, StrandFace};

const MAX_LIMITS: usize = 200;
/// For a sensor that does not say, and for a limit that is measured.
const OFFSET_SD_K: f64 = 10.0;
/// For a limit whose scale is its bound, which may be 0.
const LEAST_SCALE: f64 = 0.01;

/// Where a limit applies, measured from the meniscus.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// At one position.
    Point {
        /// The position.
        at_m: f64,
    },
    /// Everywhere between two.
    Stretch {
        /// The first.
        from_m: f64,
        /// The last.
        to_m: f64,
    },
    /// The reading is itself a position.
    Pool,
}

impl Place {
    /// The gap that has this point, or those whose middles are on this stretch.
    pub(crate) fn gaps(self, rolls: &Rolls) -> &[RollGap] {
        let all = &rolls.gaps[..];
        match self {
            Self::Point { at_m } => {
                let gap = all.partition_point(|gap| gap.to_m < at_m - 1e-9);
                all.get(gap..=gap)
                    .filter(|found| found[0].from_m <= at_m)
                    .unwrap_or_default()
            }
            Self::Stretch { from_m, to_m } => {
                let later = &all[all.partition_point(|gap| gap.middle_m() < from_m - 1e-9)..];
                &later[..later.partition_point(|gap| gap.middle_m() <= to_m + 1e-9)]
            }
            Self::Pool => &[],
        }
    }
}

/// A reading that must stay within bounds, or near a target, or both.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Limit {
    /// Unique among zones, limits and sensors.
    pub name: String,
    /// What is at stake when it breaks.
    pub kind: LimitKind,
    /// What it reads.
    pub quantity: Quantity,
    /// Where.
    pub place: Place,
    /// In the quantity's unit, even if the case states it from the practice.
    pub min: Option<f64>,
    /// Likewise.
    pub max: Option<f64>,
    /// The minimum and the maximum, where they are stated from the practice.
    pub(crate) from_practice: [Option<PracticeBound>; 2],
    /// The value that normal casting stays nearest to, as far as that costs no speed.
    pub target: Option<f64>,
    /// How far beyond the bounds it may go during an upset. `None` is any distance.
    pub upset_tolerance: Option<f64>,
    /// For a shell or a pool, how solid the steel is at its end.
    pub solid_fraction: f64,
    /// For a surface temperature or a reheating, where across the strand it is read.
    pub spot: Spot,
    /// The side of the bow that it holds on, if that is not both.
    pub side: Option<BowSide>,
}

/// A bound that is stated from the practice, and the practice's reading that it counts from.
#[derive(Debug, Clone)]
pub(crate) struct PracticeBound {
    pub stated: RelativeBound,
    /// It and the bound are 0 until the practice has been simulated.
    pub reading: f64,
}

impl Limit {
    /// Whether either bound is stated from the practice.
    pub(crate) fn is_relative(&self) -> bool {
        self.from_practice.iter().any(Option::is_some)
    }

    /// How far a bound that is stated from the practice moves, if the practice has this reading instead.
    /// `end` is 0 for the minimum and 1 for the maximum.
    pub(crate) fn bound_shift(&self, end: usize, reading: f64, strand: &Strand) -> f64 {
        let (lowest, highest) = Self::bound_range(self.quantity, strand).into_inner();
        self.from_practice[end].as_ref().map_or(0.0, |bound| {
            let [then, usually] = [reading, bound.reading]
                .map(|reading| bound.stated.at(reading).clamp(lowest, highest));
            then - usually
        })
    }

    /// The values that a bound may have.
    pub(super) fn bound_range(quantity: Quantity, strand: &Strand) -> RangeInclusive<f64> {
        match &quantity.facts().bound_range {
            BoundRange::Fixed(range) => range.clone(),
            BoundRange::Depth => 0.0..=1e3 * strand.shape.half_thickness_m(),
            BoundRange::Position => 0.0..=strand.length_m,
        }
    }

    /// Refuses a window that is empty, or that its target is not in.
    pub(super) fn check_window(&self, table: &NamedTable) -> Result<(), RuleError> {
        if let Some(aim) = self.target {
            table.ordered(("min", self.min.unwrap_or(aim)), ("target", aim))?;
            table.ordered(("target", aim), ("max", self.max.unwrap_or(aim)))?;
        }
        match self.min.zip(self.max) {
            Some((min, max)) if min >= max => Err(table.broken(
                "min",
                min,
                format!("it must be below max = {max}; for one value, give `target`"),
            )),
            _ => Ok(()),
        }
    }

    /// The violation that counts as 1.
    pub(crate) fn scale(&self, strand: &Strand) -> f64 {
        match self.quantity.facts().scale {
            Scale::Fixed(scale) => scale,
            Scale::OfStrand(share) => share * strand.length_m,
            Scale::OfBound => self
                .max
                .or(self.target)
                .or(self.min)
                .unwrap_or(0.0)
                .max(LEAST_SCALE),
        }
    }

    /// How far `value` is inside the nearer bound. It is negative outside.
    pub fn margin(&self, value: f64) -> f64 {
        let above_min = self.min.map_or(f64::INFINITY, |min| value - min);
        above_min.min(self.max.map_or(f64::INFINITY, |max| max - value))
    }

    /// Orders readings from the worst: by their margin or, with no bounds, their distance from
    /// the target.
    pub(crate) fn standing(&self, value: f64) -> f64 {
        match (self.min.or(self.max), self.target) {
            (None, Some(target)) => -(value - target).abs(),
            _ => self.margin(value),
        }
    }
}

/// A named position with no limit.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sensor {
    /// Unique among zones, limits and sensors.
    pub name: String,
    /// The surface or the corner temperature.
    pub quantity: Quantity,
    /// From the meniscus.
    pub at_m: f64,
    /// For a surface temperature, where across the strand it is read.
    pub spot: Spot,
    /// The side of the bow that it reads.
    pub side: BowSide,
    /// The likely size of an error that is the same in all its readings, as a standard deviation.
    pub offset_sd_k: f64,
}

impl Sensor {
    /// A limit on the temperature at a point can be measured as a sensor is.
    pub(super) fn of(limit: &Limit) -> Option<Self> {
        let Place::Point { at_m } = limit.place else {
            return None;
        };
        limit.quantity.is_temperature().then(|| Self {
            name: limit.name.clone(),
            quantity: limit.quantity,
            at_m,
            spot: limit.spot,
            side: limit.side.unwrap_or_default(),
            offset_sd_k: OFFSET_SD_K,
        })
    }
}

pub(super) fn read_limits(
    case: &CaseFile,
    strand: &Strand,
    rolls: &Rolls,
    names: &mut Names,
) -> Result<Vec<Limit>, RuleError> {
    let (files, mould_end_m) = (&case.limit, case.mould.end_m);
    rules::at_most("limits", files.len(), MAX_LIMITS)?;
    let read = |file: &LimitTable| {
        let table = names.claim("limit", &file.name)?;
        let spot = spot(file.quantity, file.face, file.across_mm, strand, &table)?;
        let number = |key: &str, value: f64| match &file.quantity.facts().bound_range {
            BoundRange::Position => table.position(key, value, strand.length_m),
            _ => table.within(key, value, Limit::bound_range(file.quantity, strand)),
        };
        let bound = |key: &str, stated: &Option<StatedBound>| match stated {
            None => Ok((None, None)),
            Some(StatedBound::Number(value)) => Ok((Some(number(key, *value)?), None)),
            Some(StatedBound::FromPractice(stated)) => {
                check_words(key, stated, file.quantity, case, &table)?;
                let unread = PracticeBound {
                    stated: stated.clone(),
                    reading: 0.0,
                };
                Ok((Some(0.0), Some(unread)))
            }
        };
        let (min, min_from_practice) = bound("min", &file.min)?;
        let (max, max_from_practice) = bound("max", &file.max)?;
        let target = file.target.map(|aim| number("target", aim)).transpose()?;
        if min.or(max).is_none() {
            if target.is_none() {
                return Err(table.problem(
                    "give `min`, `max` or `target`; a position with none is a [[sensor]]",
                ));
            }
            table.without(
                &[("upset_tolerance", file.upset_tolerance.is_some())],
                "needs `min` or `max`",
            )?;
        }
        let place = place(file, &table, strand.length_m, mould_end_m)?;
        if file.quantity.is_in_gaps() {
            check_gaps(file, place, strand, rolls, &table)?;
        }
        let is_sided_pool = file.side.is_some() && file.quantity.is_pool();
        table.without(
            &[("side", is_sided_pool)],
            "does not apply to a length, since both sides have one core",
        )?;
        let limit = Limit {
            name: file.name.clone(),
            kind: file.kind.unwrap_or_default(),
            from_practice: [min_from_practice, max_from_practice],
            quantity: file.quantity,
            place,
            side: strand.shape.side(&table, file.side)?,
            min,
            max,
            target,
            solid_fraction: solid_fraction(file, &table)?,
            spot,
            upset_tolerance: table.optional("upset_tolerance", file.upset_tolerance, 0.0..=1e4)?,
        };
        if !limit.is_relative() {
            limit.check_window(&table)?;
        }
        Ok(limit)
    };
    files.iter().map(read).collect()
}

fn check_words(
    key: &str,
    stated: &RelativeBound,
    quantity: Quantity,
    case: &CaseFile,
    table: &NamedTable,
) -> Result<(), RuleError> {
    let units = [quantity.unit(), quantity.difference_unit()];
    let problem = match stated.unit() {
        _ if case.practice.is_none() => {
            "the case has no [practice]; add one, or give a number".into()
        }
        Some(unit) if !units.contains(&unit) => format!("this limit is in {}", units[1]),
        _ => return Ok(()),
    };
    Err(table.problem(format!("{key} = {:?}, but {problem}", stated.words)))
}

fn place(
    file: &LimitTable,
    table: &NamedTable,
    length_m: f64,
    mould_end_m: f64,
) -> Result<Place, RuleError> {
    let stretch = [
        ("from_m", file.from_m.is_some()),
        ("to_m", file.to_m.is_some()),
    ];
    let along = file.quantity.facts().along;
    if along == Along::Pool {
        let keys = [("at_m", file.at_m.is_some()), stretch[0], stretch[1]];
        return table
            .without(
                &keys,
                "does not apply to a length; `min` and `max` are its positions",
            )
            .map(|()| Place::Pool);
    }
    if let Some(at_m) = file.at_m {
        table.without(&stretch, "cannot go with `at_m`")?;
        if matches!(along, Along::Span { .. }) && (0.0..1e-3).contains(&at_m) {
            let rule = format!("{} needs some strand before it", file.quantity.key());
            return Err(table.broken("at_m", at_m, rule));
        }
        return Ok(Place::Point {
            at_m: table.position("at_m", at_m, length_m)?,
        });
    }
    if file.from_m.is_none() && file.to_m.is_none() && along == Along::Local {
        return Err(table.problem("give `at_m` for a point, or `from_m` and `to_m` for a stretch"));
    }
    let from_m = table.position("from_m", file.from_m.unwrap_or(mould_end_m), length_m)?;
    let to_m = table.position("to_m", file.to_m.unwrap_or(length_m), length_m)?;
    if to_m - from_m < 1e-3 {
        return Err(table.broken("from_m", from_m, format!("it must be before to_m = {to_m}")));
    }
    Ok(Place::Stretch { from_m, to_m })
}

fn check_gaps(
    file: &LimitTable,
    place: Place,
    strand: &Strand,
    rolls: &Rolls,
    table: &NamedTable,
) -> Result<(), RuleError> {
    let key = file.quantity.key();
    let problem = match rolls.last_m() {
        _ if strand.shape.is_round() => {
            format!("quantity = {key:?} is a formula for a plate, so it does not apply to a round")
        }
        None => format!("quantity = {key:?} needs the rolls; give [[segment]] or [rolls]"),
        Some(last_m) if place.gaps(rolls).is_empty() => format!(
            "it is read in the middle of a gap between rolls, and none is at its position; the gaps run from {} to {last_m} m",
            rolls.gaps[0].from_m
        ),
        Some(_) => return Ok(()),
    };
    Err(table.problem(problem))
}

pub(super) fn read_sensors(
    files: &[SensorTable],
    strand: &Strand,
    names: &mut Names,
) -> Result<Vec<Sensor>, RuleError> {
    rules::at_most("sensors", files.len(), MAX_LIMITS)?;
    let read = |file: &SensorTable| {
        let table = names.claim("sensor", &file.name)?;
        let quantity = file.quantity.unwrap_or(Quantity::SurfaceTemperature);
        if !quantity.is_temperature() {
            return Err(table
                .problem("`quantity` must be \"surface_temperature\" or \"corner_temperature\""));
        }
        Ok(Sensor {
            name: file.name.clone(),
            quantity,
            spot: spot(quantity, file.face, file.across_mm, strand, &table)?,
            side: strand.shape.side(&table, file.side)?.unwrap_or_default(),
            at_m: table.position("at_m", file.at_m, strand.length_m)?,
            offset_sd_k: table.within(
                "offset_sd_k",
                file.offset_sd_k.unwrap_or(OFFSET_SD_K),
                0.0..=200.0,
            )?,
        })
    };
    files.iter().map(read).collect()
}

fn spot(
    quantity: Quantity,
    face: Option<StrandFace>,
    across_mm: Option<f64>,
    strand: &Strand,
    table: &NamedTable,
) -> Result<Spot, RuleError> {
    let across = quantity.facts().across;
    if across == Across::Corner && !strand.shape.has_corners() {
        let key = quantity.key();
        return Err(table.problem(format!("quantity = {key:?} needs shape = \"rectangle\"")));
    }
    if across != Across::Spot {
        let keys = [("face", face.is_some()), ("across_mm", across_mm.is_some())];
        table.without(
            &keys,
            "applies only to a surface temperature or a reheating",
        )?;
    }
    Spot::new(face, across_mm, table, strand.shape)
}

fn solid_fraction(file: &LimitTable, table: &NamedTable) -> Result<f64, RuleError> {
    let has_front = file.quantity.facts().solid_fraction.is_some();
    table.without(
        &[(
            "solid_fraction",
            file.solid_fraction.is_some() && !has_front,
        )],
        "applies only to a shell or a pool's length",
    )?;
    table.within(
        "solid_fraction",
        file.solid_fraction
            .unwrap_or(file.quantity.usual_solid_fraction()),
        0.0..=1.0,
    )
}
