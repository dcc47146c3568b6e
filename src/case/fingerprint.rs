//! A checksum of what a saved state depends on, which tells whether the state fits a case.
//!
//! Saved states hold these checksums, so the lists below are part of the states' format. Add to a
//! list only for cases that use the new thing, and never change its order.

use super::{BowSide, Case, CoolingUnit, Place, Shape, Spot, StrandFace};

/// A spray law or the mould's heat is known by its values at the ends of this many even steps.
const SAMPLE_STEPS: u32 = 32;
/// The oldest steel for which a mould's law is sampled.
const MOULD_AGE_S: f64 = 120.0;

/// A checksum in the making.
pub(crate) struct Fingerprint(crc32fast::Hasher);

impl Fingerprint {
    /// Of all that decides the steel's temperatures: the steel, the section, the mould and the sprays.
    pub fn of_machine(case: &Case) -> Self {
        let mut fingerprint = Self(crc32fast::Hasher::new());
        fingerprint.add_steel(case);
        fingerprint.add_strand(case);
        fingerprint.add_mould(case);
        fingerprint.add_sprays(case);
        fingerprint
    }

    /// Adds all that a controller's advice must keep to: the ranges, the limits and the sensors.
    pub fn add_bounds(&mut self, case: &Case) {
        let speeds = case.speeds();
        self.add_numbers([
            speeds.min_m_per_min,
            speeds.max_m_per_min,
            speeds.ramp_m_per_min2,
        ]);
        self.add_numbers(case.total_water_max_l_min());
        for spray_loop in case.loops() {
            let gap = Some(case.gap_below(spray_loop)).filter(|&gap| gap > 0.0);
            self.add_numbers(
                [spray_loop.min, spray_loop.ramp_per_s]
                    .into_iter()
                    .chain(gap),
            );
        }
        if let Some(practice) = case.practice() {
            let usual_m_per_min = practice.speed_m_per_min;
            self.add_numbers([usual_m_per_min]);
            self.add_numbers(practice.cooling(case.loops(), usual_m_per_min));
        }
        for limit in case.limits() {
            self.add_keyword(limit.quantity);
            self.add_spot(limit.spot);
            match limit.place {
                Place::Point { at_m } => self.add_numbers([at_m]),
                Place::Stretch { from_m, to_m } => self.add_numbers([from_m, to_m]),
                Place::Pool => self.add_numbers([]),
            }
            self.add_numbers([limit.solid_fraction]);
            for bound in [limit.min, limit.max, limit.target, limit.upset_tolerance] {
                self.add_numbers(bound);
            }
            self.add_side(limit.side);
            for gap in limit
                .place
                .gaps(case.rolls())
                .iter()
                .filter(|_| limit.quantity.is_in_gaps())
            {
                self.add_numbers([gap.from_m, gap.to_m, gap.head_m, gap.curvature_change_per_m]);
            }
        }
        for sensor in case.sensors() {
            self.add_keyword(sensor.quantity);
            self.add_spot(sensor.spot);
            self.add_numbers([sensor.at_m]);
            self.add_side(Some(sensor.side).filter(|&side| side != BowSide::default()));
        }
    }

    /// Adds a list, to seven digits, since the last bits differ between systems.
    pub fn add_numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        for number in numbers {
            // Adding zero makes the two zeros one.
            self.0.update(&(number as f32 + 0.0).to_le_bytes());
        }
        self.0.update(b";");
    }

    pub fn add_indices(&mut self, indices: impl IntoIterator<Item = usize>) {
        self.add_numbers(indices.into_iter().map(|index| index as f64));
    }

    pub fn finish(self) -> u32 {
        self.0.finalize()
    }

    /// Adds a choice by the word that a case file has for it.
    fn add_keyword(&mut self, choice: impl serde::Serialize) {
        self.0
            .update(serde_json::json!(choice).to_string().as_bytes());
    }

    fn add_side(&mut self, side: Option<BowSide>) {
        side.into_iter().for_each(|side| self.add_keyword(side));
    }

    fn add_spot(&mut self, spot: Spot) {
        self.add_keyword(spot.face);
        self.add_numbers([spot.across_m]);
    }

    fn add_steel(&mut self, case: &Case) {
        let steel = case.steel();
        self.add_numbers([steel.solidus_c(), steel.liquidus_c()]);
        for (point, &solid_fraction) in steel.points().iter().zip(steel.solid_fraction()) {
            self.add_numbers([
                point.temperature_c,
                point.enthalpy_j_m3,
                point.conductivity_w_mk,
                solid_fraction,
            ]);
        }
    }

    fn add_strand(&mut self, case: &Case) {
        let strand = case.strand();
        let (shape, size_m, width_m) = match strand.shape {
            Shape::Slab {
                thickness_m,
                width_m,
            } => ("slab", thickness_m, width_m),
            Shape::Rectangle {
                thickness_m,
                width_m,
            } => ("rectangle", thickness_m, Some(width_m)),
            Shape::Round { diameter_m } => ("round", diameter_m, None),
        };
        self.add_keyword(shape);
        self.add_numbers(width_m);
        self.add_numbers([
            size_m,
            strand.length_m,
            strand.pour_temperature_c,
            strand.ambient_c,
            strand.emissivity,
        ]);
    }

    fn add_mould(&mut self, case: &Case) {
        let mould = case.mould();
        self.add_numbers([
            mould.end_m,
            mould.water_c,
            mould.heat_factor,
            mould.corner_reach_m,
        ]);
        for face in [StrandFace::Wide, StrandFace::Narrow] {
            self.add_numbers([mould.share(face, [0.0, 0.001])]);
        }
        let even_m = sample_shares().map(|share| share * mould.end_m);
        for position_m in even_m.chain(mould.bends_m()) {
            let ages_s = [0.0, MOULD_AGE_S * position_m / mould.end_m];
            let cooling = mould.unit.times(mould.course(ages_s, position_m));
            self.add_numbers(cooling.to_array());
        }
    }

    fn add_sprays(&mut self, case: &Case) {
        for zone in case.zones() {
            self.add_numbers([zone.end_m]);
            self.add_indices([zone.loops.len()]);
            for face in &zone.dry {
                self.add_numbers([face.cooling.htc_w_m2k, face.water_c, face.emissivity]);
            }
        }
        for spray_loop in case.loops() {
            self.add_keyword(match spray_loop.unit {
                CoolingUnit::Htc => "htc",
                CoolingUnit::Water => "water",
            });
            self.add_numbers([spray_loop.max, spray_loop.efficiency]);
            if let Some(band) = spray_loop.band {
                self.add_keyword(band.face);
                self.add_numbers([band.from_m, band.to_m]);
            }
            self.add_side(spray_loop.side);
            for share in sample_shares() {
                for spray in spray_loop.sprays(spray_loop.level(share * spray_loop.max)) {
                    self.add_numbers(spray.cooling.to_array());
                }
            }
        }
    }
}

fn sample_shares() -> impl Iterator<Item = f64> {
    (0..=SAMPLE_STEPS).map(|step| f64::from(step) / f64::from(SAMPLE_STEPS))
}
