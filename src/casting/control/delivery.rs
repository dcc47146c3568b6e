//! What each loop makes of its setting, as far as its meter tells.

use serde::{Deserialize, Serialize};

use crate::case::{Loop, Supply};
use crate::optimizer::Valve;

/// A loop has failed once it delivers less than the first share of its setting, and is sound again
/// at the second.
const SHORT: f64 = 0.9;
const RECOVERED: f64 = 0.95;
/// A meter's error, as a share of the loop's maximum.
const NOISE: f64 = 0.01;
/// Below this share, asking for more is no use.
const LEAST_SHARE: f64 = 0.2;
/// A share that changes by less than a failure does follows its meter this fast, line by line.
const SMOOTHING: f64 = 0.2;
/// A loop at its capacity is asked for this much more, or nobody would see it recover.
const PROBE: f64 = 1.25;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Delivery {
    Sound,
    /// Of its setting, as with a leak.
    Share(f64),
    /// In its unit, whatever is set, as with a weak pump or a shut valve.
    Capacity(f64),
}

/// What a loop was asked for between two lines, and what it delivered.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Metered {
    pub asked: f64,
    pub delivered: f64,
}

impl Delivery {
    /// In the light of the latest line, and the one before.
    pub fn judged(self, of: &Loop, now: Metered, before: Metered) -> Self {
        let (noise, share) = (NOISE * of.max, now.delivered / now.asked);
        // A valve that is still opening is not short.
        let is_short = now.delivered < SHORT * now.asked.min(before.asked) - noise;
        let failed = match share < LEAST_SHARE {
            true => Self::Capacity(now.delivered),
            false => Self::Share(share),
        };
        match self {
            Self::Sound if is_short => failed,
            Self::Share(_) if now.asked < 5.0 * noise => self,
            Self::Share(_) if share >= RECOVERED => Self::Sound,
            Self::Share(known) if (SHORT..1.0 / SHORT).contains(&(share / known)) => {
                Self::Share(known + SMOOTHING * (share - known))
            }
            // It was asked for more, and gave no more.
            Self::Share(known) if share < known && before.asked < RECOVERED * now.asked => {
                Self::Capacity(now.delivered)
            }
            Self::Share(_) => failed,
            Self::Capacity(most) if is_short && now.asked > most => Self::Capacity(now.delivered),
            Self::Capacity(_) if is_short => failed,
            Self::Capacity(most) if SHORT * now.delivered > most + noise => Self::Sound,
            Self::Sound | Self::Capacity(_) => self,
        }
    }

    pub fn of(self, asked: f64) -> f64 {
        match self {
            Self::Sound => asked,
            Self::Share(share) => share * asked,
            Self::Capacity(most) => asked.min(most),
        }
    }

    /// The setting that delivers `wanted`. A sound loop would have `usual`.
    pub fn setting_for(self, of: &Loop, wanted: f64, usual: f64) -> f64 {
        match self {
            Self::Share(share) => wanted / share,
            Self::Capacity(most) if wanted >= RECOVERED * most => {
                usual.max(PROBE * most + 2.0 * NOISE * of.max)
            }
            Self::Sound | Self::Capacity(_) => wanted,
        }
    }

    /// A sound valve, in terms of what this one delivers.
    pub fn valve(self, sound: Valve) -> Valve {
        Valve {
            lowest: self.of(sound.lowest),
            highest: self.of(sound.highest),
            ramp_per_s: sound.ramp_per_s
                * if let Self::Share(share) = self {
                    share
                } else {
                    1.0
                },
            ..sound
        }
    }

    pub fn supply(self, of: &Loop) -> Supply {
        let mut supply = Supply::default();
        match self {
            Self::Sound => {}
            Self::Share(share) => supply.flow_share = share,
            Self::Capacity(most) => supply.capacity = Some((most / of.max).min(1.0)),
        }
        supply
    }

    /// What is wrong, as the end of a sentence.
    pub fn fault(self, of: &Loop) -> Option<String> {
        match self {
            Self::Sound => None,
            Self::Share(share) => Some(format!("delivers {:.0} % of its setting", 100.0 * share)),
            Self::Capacity(most) => {
                Some(format!("delivers at most {most:.0} {}", of.unit.symbol()))
            }
        }
    }
}
