//! What each loop makes of its setting, as far as its meter tells.

use serde::{Deserialize, Serialize};

use crate::case::{Loop, Supply};
use crate::optimizer::Valve;

/// A loop has failed at once if it delivers less than this share of its setting.
const SHORT: f64 = 0.8;
/// It has failed too if its mean share falls below the first of these, and is sound again at the second.
const MEAN_SHORT: f64 = 0.95;
const RECOVERED: f64 = 0.97;
/// A mean share follows its meter with this lag.
const LAG_S: f64 = 30.0;
/// A meter's error, as a share of the loop's maximum.
const NOISE: f64 = 0.01;
/// Below this share, asking for more is no use.
const LEAST_SHARE: f64 = 0.2;
/// A loop at its capacity is asked for this much more, or nobody would see it recover.
const PROBE: f64 = 1.25;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Delivery {
    /// With the mean share of its setting, which is too near 1 to count.
    Sound(f64),
    /// Of its setting, as with a leak. `since` is when it last delivered more for being asked more.
    Share { share: f64, since: Metered },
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
    pub const SOUND: Self = Self::Sound(1.0);

    /// In the light of the latest line, and the one `span_s` before.
    pub fn judged(self, of: &Loop, now: Metered, before: Metered, span_s: f64) -> Self {
        let noise = NOISE * of.max;
        // A valve that is still opening is not short.
        let due = now.asked.min(before.asked);
        let is_short = now.delivered < SHORT * due - noise;
        let toward = |known: f64, share: f64| share + (known - share) * (-span_s / LAG_S).exp();
        let anew = match now.delivered / now.asked {
            ..LEAST_SHARE => Self::Capacity(now.delivered),
            RECOVERED.. => Self::SOUND,
            share => Self::Share { share, since: now },
        };
        match self {
            Self::Sound(_) if is_short => anew,
            Self::Sound(_) | Self::Share { .. } if due < 5.0 * noise => self,
            Self::Sound(known) => match toward(known, now.delivered / due).min(1.0 / MEAN_SHORT) {
                share @ ..MEAN_SHORT => Self::Share { share, since: now },
                share => Self::Sound(share),
            },
            Self::Share {
                share: known,
                since,
            } => {
                let (share, growth) = (now.delivered / now.asked, now.delivered / since.delivered);
                let gave_more = growth > 1.0 / MEAN_SHORT;
                if SHORT * now.asked > since.asked && !gave_more {
                    return Self::Capacity(now.delivered);
                }
                match toward(known, share) {
                    _ if !(SHORT..1.0 / SHORT).contains(&(share / known)) => anew,
                    mean @ RECOVERED.. => Self::Sound(mean),
                    share if gave_more || now.asked < since.asked => {
                        Self::Share { share, since: now }
                    }
                    share => Self::Share { share, since },
                }
            }
            Self::Capacity(most) if MEAN_SHORT * MEAN_SHORT * now.delivered > most + noise => anew,
            Self::Capacity(most) if due > most => {
                Self::Capacity(toward(most, now.delivered).min(now.delivered + noise))
            }
            Self::Capacity(_) if is_short => anew,
            Self::Capacity(_) => self,
        }
    }

    pub fn is_sound(self) -> bool {
        matches!(self, Self::Sound(_))
    }

    pub fn of(self, asked: f64) -> f64 {
        match self {
            Self::Sound(_) => asked,
            Self::Share { share, .. } => share * asked,
            Self::Capacity(most) => asked.min(most),
        }
    }

    /// The setting that delivers `wanted`. A sound loop would have `usual`.
    pub fn setting_for(self, of: &Loop, wanted: f64, usual: f64) -> f64 {
        match self {
            Self::Share { share, .. } => wanted / share,
            Self::Capacity(most) if wanted >= MEAN_SHORT * most => {
                usual.max(PROBE * most + 2.0 * NOISE * of.max)
            }
            Self::Sound(_) | Self::Capacity(_) => wanted,
        }
    }

    /// A sound valve, in terms of what this one delivers.
    pub fn valve(self, sound: Valve) -> Valve {
        Valve {
            lowest: self.of(sound.lowest),
            highest: self.of(sound.highest),
            ramp_per_s: sound.ramp_per_s
                * if let Self::Share { share, .. } = self {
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
            Self::Sound(_) => {}
            Self::Share { share, .. } => supply.flow_share = share,
            Self::Capacity(most) => supply.capacity = Some((most / of.max).min(1.0)),
        }
        supply
    }

    /// What is wrong, as the end of a sentence.
    pub fn fault(self, of: &Loop) -> Option<String> {
        match self {
            Self::Sound(_) => None,
            Self::Share { share, .. } => {
                Some(format!("delivers {:.0} % of its setting", 100.0 * share))
            }
            Self::Capacity(most) => {
                Some(format!("delivers at most {most:.0} {}", of.unit.symbol()))
            }
        }
    }
}

impl Metered {
    /// By more than a valve that is still closing would.
    pub fn is_far_over(self, of: &Loop) -> bool {
        SHORT * self.delivered > self.asked + 10.0 * NOISE * of.max
    }
}
