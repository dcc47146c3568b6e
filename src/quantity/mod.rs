//! What can be read from the strand. Each quantity has a file with its [`Facts`], and a line in
//! the list below. Other code asks the facts, and does not branch on the quantity.

mod bulging;
mod corner_temperature;
mod facts;
mod gap_measure;
mod internal_strain;
mod liquid_length;
mod measure;
mod metallurgical_length;
mod pool;
mod reheating;
mod roll_gap;
mod shell;
mod shell_thickness;
mod smooth_shell;
mod surface_temperature;

pub(crate) use facts::{Across, Along, BoundRange, Drawing, Facts, Scale};
pub(crate) use liquid_length::LIQUID_SOLID_FRACTION;
pub(crate) use measure::{Formula, Input, Measure, ProbeIndex, Probed, Site};
pub(crate) use roll_gap::{GapShell, RollGap};
pub(crate) use shell::shell_mm;

/// Makes the enum from its variants, each with its module. A module's name is the quantity's key.
macro_rules! quantities {
    ($($(#[$doc:meta])* $variant:ident => $module:ident,)*) => {
        /// What a limit or a sensor reads.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum Quantity {
            $($(#[$doc])* $variant,)*
        }

        impl Quantity {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn facts(self) -> &'static Facts {
                match self {
                    $(Self::$variant => &$module::FACTS,)*
                }
            }

            /// Its name in a case file.
            pub(crate) fn key(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($module),)*
                }
            }
        }
    };
}

quantities! {
    /// At the middle of the wide face, or at another spot.
    SurfaceTemperature => surface_temperature,
    /// At a rectangle's corner.
    CornerTemperature => corner_temperature,
    /// From the middle of the wide face to the solidus, or to another solid fraction.
    ShellThickness => shell_thickness,
    /// The rise of the surface temperature over the metre before.
    Reheating => reheating,
    /// To where the centre starts to freeze, which is at a small solid fraction.
    LiquidLength => liquid_length,
    /// To where the centre falls to the solidus, or to another solid fraction.
    MetallurgicalLength => metallurgical_length,
    /// How far the shell swells between two rolls. It is an empirical index.
    Bulging => bulging,
    /// At the freezing front, from bulging, a misaligned roll and bending. It is an empirical index.
    InternalStrain => internal_strain,
}

impl Quantity {
    /// The unit of readings and bounds.
    pub fn unit(self) -> &'static str {
        self.facts().unit
    }

    /// The unit of margins.
    pub fn difference_unit(self) -> &'static str {
        self.facts().difference_unit
    }

    /// Whether a pyrometer could read it.
    pub fn is_temperature(self) -> bool {
        self.facts().is_temperature
    }

    /// Whether its reading is a position along the strand.
    pub(crate) fn is_pool(self) -> bool {
        self.facts().along == Along::Pool
    }

    /// Whether it is an empirical index, which is read in the gaps between rolls.
    pub(crate) fn is_in_gaps(self) -> bool {
        self.facts().along == Along::Gaps
    }

    /// For a limit that does not say.
    pub(crate) fn usual_solid_fraction(self) -> f64 {
        self.facts().solid_fraction.unwrap_or(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Quantity;

    #[test]
    fn each_quantitys_module_has_its_name_in_a_case_file() {
        for &quantity in Quantity::ALL {
            assert_eq!(serde_json::to_value(quantity).unwrap(), quantity.key());
        }
    }
}
