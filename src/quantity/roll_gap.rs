//! The empirical formulas for a shell between two rolls: its bulge, and the strain at its front.
//!
//! The shell is a plate that creeps under the ferrostatic pressure. The formulas are good to about a
//! factor of two, so they serve to compare practices. `docs/model.md` gives them.

use crate::thermal::BowSide;

/// The ferrostatic pressure for each metre of head, with liquid steel at 7000 kg/m³.
const PRESSURE_MPA_PER_M: f64 = 7000.0 * 9.81 / 1e6;
/// The shell's effective modulus falls from this at `COLD_C` to 0 at the solidus.
const COLD_MODULUS_MPA: f64 = 1e4;
const COLD_C: f64 = 100.0;
/// The strain in % is these times the shell, times a deflection, over the gap squared.
const STRAIN_PER_BULGE: f64 = 1600.0;
const STRAIN_PER_MISALIGNMENT: f64 = 300.0;
/// How far a roll is taken to be out of line.
const MISALIGNMENT_MM: f64 = 0.5;
/// A shell that has all but melted is read as this thick and this cool, which keeps its bulge finite.
const THINNEST_SHELL_MM: f64 = 1.0;
const LEAST_UNDERCOOLING_K: f64 = 1.0;

/// The strand between two rolls, or between the mould and the first roll.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct RollGap {
    pub from_m: f64,
    pub to_m: f64,
    /// The ferrostatic head at its middle.
    pub head_m: f64,
    /// The curvature at its end less that at its start. It is positive in bending.
    pub curvature_change_per_m: f64,
    /// Of the strand.
    pub half_thickness_m: f64,
    /// The machine's. Below it a shell is taken to creep no further.
    pub slowest_m_per_min: f64,
}

/// One side's shell in the middle of a gap, or a reading's slope by each of these.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct GapShell {
    /// To the solidus.
    pub thickness_mm: f64,
    pub surface_c: f64,
    pub speed_m_per_min: f64,
}

/// A reading in a gap whose core is liquid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct GapReading {
    pub value: f64,
    pub slopes: GapShell,
}

impl RollGap {
    pub fn length_m(self) -> f64 {
        self.to_m - self.from_m
    }

    pub fn middle_m(self) -> f64 {
        self.from_m.midpoint(self.to_m)
    }

    /// The side whose freezing front the change of curvature stretches, if there is any.
    pub fn stretched_side(self) -> Option<BowSide> {
        match self.curvature_change_per_m {
            0.0 => None,
            ..0.0 => Some(BowSide::Inner),
            _ => Some(BowSide::Outer),
        }
    }

    /// Whether a shell this thick leaves any liquid.
    pub fn has_liquid_core(self, shell_mm: f64) -> bool {
        shell_mm < 1e3 * self.half_thickness_m * (1.0 - 1e-9)
    }

    pub fn bulge_mm(self, shell: GapShell, solidus_c: f64) -> GapReading {
        let thickness_mm = shell.thickness_mm.max(THINNEST_SHELL_MM);
        let undercooling_k = (solidus_c - shell.surface_c).max(LEAST_UNDERCOOLING_K);
        let speed_m_per_min = shell.speed_m_per_min.max(self.slowest_m_per_min);
        // The shell's mean temperature is halfway between the solidus and the surface.
        let modulus_mpa = COLD_MODULUS_MPA * 0.5 * undercooling_k / (solidus_c - COLD_C);
        let time_min = self.length_m() / speed_m_per_min;
        let value =
            PRESSURE_MPA_PER_M * self.head_m * (1e3 * self.length_m()).powi(4) * time_min.sqrt()
                / (32.0 * modulus_mpa * thickness_mm.powi(3));
        // The bulge is a product of powers. An input that is held at its least has no slope.
        let slope =
            |power: f64, used: f64, given: f64| f64::from(used == given) * power * value / used;
        GapReading {
            value,
            slopes: GapShell {
                thickness_mm: slope(-3.0, thickness_mm, shell.thickness_mm),
                surface_c: slope(1.0, undercooling_k, solidus_c - shell.surface_c),
                speed_m_per_min: slope(-0.5, speed_m_per_min, shell.speed_m_per_min),
            },
        }
    }

    pub fn strain_percent(self, side: BowSide, shell: GapShell, solidus_c: f64) -> GapReading {
        let (bulge, thickness_mm) = (self.bulge_mm(shell, solidus_c), shell.thickness_mm);
        let per_mm2 = (1e3 * self.length_m()).powi(-2);
        let by_bulge = STRAIN_PER_BULGE * thickness_mm.max(THINNEST_SHELL_MM) * per_mm2;
        let by_misalignment = STRAIN_PER_MISALIGNMENT * MISALIGNMENT_MM * per_mm2;
        let by_bending = match self.stretched_side() == Some(side) {
            true => 100.0 * self.curvature_change_per_m.abs() / 1e3,
            false => 0.0,
        };
        let front_mm = 1e3 * self.half_thickness_m - thickness_mm;
        GapReading {
            value: by_bulge * bulge.value + by_misalignment * thickness_mm + by_bending * front_mm,
            slopes: GapShell {
                // The shell times the bulge falls as the shell squared, and the bulge as its cube.
                thickness_mm: 2.0 / 3.0 * by_bulge * bulge.slopes.thickness_mm + by_misalignment
                    - by_bending,
                surface_c: by_bulge * bulge.slopes.surface_c,
                speed_m_per_min: by_bulge * bulge.slopes.speed_m_per_min,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOLIDUS_C: f64 = 1465.8;
    const GAP: RollGap = RollGap {
        from_m: 4.666,
        to_m: 4.934,
        head_m: 4.798,
        curvature_change_per_m: 0.0,
        half_thickness_m: 0.115,
        slowest_m_per_min: 0.4,
    };
    const SHELL: GapShell = GapShell {
        thickness_mm: 40.62,
        surface_c: 1026.7,
        speed_m_per_min: 1.2,
    };

    #[test]
    fn the_worked_example_has_its_bulge_and_strains() {
        assert!((GAP.bulge_mm(SHELL, SOLIDUS_C).value - 0.233).abs() < 5e-4);
        let strain = GAP.strain_percent(BowSide::Inner, SHELL, SOLIDUS_C).value;
        assert!((strain - (0.211 + 0.085)).abs() < 1e-3, "{strain}");
        let weightless = RollGap { head_m: 0.0, ..GAP };
        let misaligned = weightless
            .strain_percent(BowSide::Inner, SHELL, SOLIDUS_C)
            .value;
        assert!((misaligned - 0.085).abs() < 5e-4, "{misaligned}");
    }

    #[test]
    fn bending_strains_the_outer_front_and_unbending_the_inner() {
        let straight = GAP.strain_percent(BowSide::Inner, SHELL, SOLIDUS_C).value;
        // The front is 74.38 mm from the middle, and the curvature changes by 1e-5 per mm.
        for (change_per_m, added) in [(0.01, [0.0, 0.07438]), (-0.01, [0.07438, 0.0])] {
            let gap = RollGap {
                curvature_change_per_m: change_per_m,
                ..GAP
            };
            for (side, added) in BowSide::BOTH.into_iter().zip(added) {
                let strain = gap.strain_percent(side, SHELL, SOLIDUS_C).value;
                assert!((strain - straight - added).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_stop_reads_as_the_slowest_speed_and_a_melted_shell_is_finite() {
        let at = |speed_m_per_min| {
            GAP.bulge_mm(
                GapShell {
                    speed_m_per_min,
                    ..SHELL
                },
                SOLIDUS_C,
            )
            .value
        };
        assert_eq!(at(0.0), at(0.4));
        assert!((at(0.4) / at(1.6) - 2.0).abs() < 1e-12);
        let melted = GapShell {
            thickness_mm: 0.0,
            surface_c: 1500.0,
            ..SHELL
        };
        let strain = GAP.strain_percent(BowSide::Inner, melted, SOLIDUS_C).value;
        assert!(strain.is_finite() && strain > 100.0);
    }
}
