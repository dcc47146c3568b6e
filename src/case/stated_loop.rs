//! How a zone's surface is shared among its loops.

use super::file::{LoopTable, ZoneTable};
use super::rules::{self, NamedTable, Names, RuleError};
use super::{Band, BowSide, Strand, StrandFace};

pub(super) const MAX_LOOPS: usize = 120;

/// The keys of one loop, which are its zone's if that has no others.
pub(super) struct StatedLoop {
    pub file: ZoneTable,
    pub table: NamedTable,
    pub band: Option<Band>,
    pub side: Option<BowSide>,
}

impl StatedLoop {
    fn new(
        file: &LoopTable,
        table: NamedTable,
        zone: &ZoneTable,
        strand: &Strand,
    ) -> Result<Self, RuleError> {
        let (shape, side) = (strand.shape, strand.shape.side(&table, file.side)?);
        let across = [
            ("face", file.face.is_some()),
            ("from_mm", file.from_mm.is_some()),
            ("to_mm", file.to_mm.is_some()),
        ];
        let band = if shape.has_corners() {
            Some(Band::new(file, &table, shape)?)
        } else if side.is_some() {
            table.without(&across, "needs shape = \"rectangle\"")?;
            None
        } else {
            return Err(NamedTable::named("zone", &zone.name).problem(format!(
                "loop {:?} needs shape = \"rectangle\", or on a slab a `side`, since other shapes are the same all across",
                file.name
            )));
        };
        let is_narrow = file.face == Some(StrandFace::Narrow);
        table.without(
            &[("side", side.is_some() && is_narrow)],
            "applies to the wide face only",
        )?;
        Ok(Self {
            file: file.as_zone(zone),
            table,
            band,
            side,
        })
    }

    fn check_apart_from(&self, other: &Self) -> Result<(), RuleError> {
        let name = &other.file.name;
        match (self.band.zip(other.band), self.side.zip(other.side)) {
            (_, Some((side, other))) if side != other => Ok(()),
            (Some((band, other)), _) => match 1e3 * band.overlap_m(other) {
                ..=1e-6 => Ok(()),
                overlap_mm => Err(self.table.problem(format!(
                    "its band overlaps that of loop {name:?} by {overlap_mm:.1} mm; give each its own with `side`, `face`, `from_mm` and `to_mm`"
                ))),
            },
            (None, _) => Err(self.table.problem(format!("its `side` is that of loop {name:?}; give each its own"))),
        }
    }
}

pub(super) fn stated_loops(
    zone: &ZoneTable,
    table: &NamedTable,
    strand: &Strand,
    names: &mut Names,
) -> Result<Vec<StatedLoop>, RuleError> {
    let Some(loops) = zone.loops.as_ref().filter(|loops| !loops.is_empty()) else {
        return Ok(vec![StatedLoop {
            file: zone.clone(),
            table: table.clone(),
            band: None,
            side: None,
        }]);
    };
    rules::at_most("loops", loops.len(), MAX_LOOPS)?;
    let mut stated_loops: Vec<StatedLoop> = Vec::new();
    for file in loops {
        let next = StatedLoop::new(file, names.claim("loop", &file.name)?, zone, strand)?;
        stated_loops
            .iter()
            .try_for_each(|other| next.check_apart_from(other))?;
        stated_loops.push(next);
    }
    let of_whole_zone = [
        ("htc_min_w_m2k", zone.htc_min_w_m2k),
        ("htc_max_w_m2k", zone.htc_max_w_m2k),
        ("water_min_l_min", zone.water_min_l_min),
        ("water_max_l_min", zone.water_max_l_min),
        ("htc_ramp_w_m2k_per_s", zone.htc_ramp_w_m2k_per_s),
        ("water_ramp_l_min_per_s", zone.water_ramp_l_min_per_s),
        ("sprayed_area_m2", zone.sprayed_area_m2),
        ("narrow_face_ratio", zone.narrow_face_ratio),
    ];
    table.without(
        &of_whole_zone.map(|(key, value)| (key, value.is_some())),
        "cannot go with [[zone.loop]], since each loop has its own control and its own face",
    )?;
    let is_taken = loops.iter().any(LoopTable::takes_zones_spray_length);
    table.without(
        &[(
            "spray_length_mm",
            zone.spray_length_mm.is_some() && !is_taken,
        )],
        "has no effect, since no loop with `water_max_l_min` takes it from the zone",
    )?;
    Ok(stated_loops)
}
