//! The column in which a historian says how good each sample is. Every maker has its own codes.

use std::collections::HashMap;

use super::samples::Tag;
use crate::input::heading::{Heading, name_key};

/// Its headings, the most telling first. Under the first three, 0 is bad.
pub(super) const HEADINGS: [&str; 9] = [
    "validity",
    "good",
    "dataintegrity",
    "opcquality",
    "quality",
    "qualität",
    "statuscode",
    "qualitycode",
    "status",
];
const BAD_WORDS: [&str; 8] = [
    "bad", "err", "fail", "false", "invalid", "timeout", "comm", "schlecht",
];
/// OPC's codes for a value that is good, or merely uncertain.
const OPC_USABLE: std::ops::Range<i64> = 64..256;

/// One tag's codes, which are judged once all have been seen.
#[derive(Default)]
pub(super) struct Qualities {
    is_zero_bad: bool,
    /// Each text, with the samples that have it.
    samples: HashMap<String, Vec<u32>>,
}

impl Qualities {
    pub fn new(heading: &Heading) -> Self {
        Self {
            is_zero_bad: HEADINGS[..3]
                .iter()
                .any(|name| heading.matches(name).is_some()),
            ..Self::default()
        }
    }

    /// Beside a tag's own column. A plain `Status` there is more likely the machine's.
    pub fn beside(heading: &Heading) -> Option<Self> {
        let key = name_key(heading.name());
        let key = key.trim_end_matches(|letter: char| letter.is_ascii_digit());
        HEADINGS[..8]
            .iter()
            .any(|name| key == *name || key.ends_with("quality"))
            .then(|| Self::new(heading))
    }

    pub fn push(&mut self, text: &str, sample: usize) {
        match self.samples.get_mut(text) {
            Some(samples) => samples.push(sample as u32),
            None => drop(self.samples.insert(text.into(), vec![sample as u32])),
        }
    }

    /// Makes gaps of the samples that are bad.
    pub fn spoil(&self, tag: &mut Tag) {
        let counted = || {
            self.samples
                .iter()
                .filter_map(|(text, samples)| Some((code(text)?, samples.len())))
        };
        let counts = [0, 1].map(|wanted| {
            counted()
                .filter(|count| count.0 == wanted)
                .map(|count| count.1)
                .sum::<usize>()
        });
        let is_opc = counted().any(|(code, _)| [128, 192].contains(&code));
        // Else the good code is 0 or 1, whichever is the usual.
        let good = (counts != [0, 0]).then_some(i64::from(counts[1] > counts[0]));
        let is_bad = |text: &str| match code(text) {
            Some(code) if is_opc => !OPC_USABLE.contains(&code),
            Some(code) if self.is_zero_bad => code == 0,
            Some(code) => good.is_some_and(|good| code != good) && !OPC_USABLE.contains(&code),
            None => BAD_WORDS
                .iter()
                .any(|word| text.to_lowercase().starts_with(word)),
        };
        let bad = Vec::from_iter(self.samples.iter().filter(|(text, _)| is_bad(text)));
        if let Some((first, _)) = bad.iter().min_by_key(|(_, samples)| samples[0]) {
            let samples = bad.iter().flat_map(|(_, samples)| samples.iter());
            tag.spoil(
                samples.map(|&sample| sample as usize),
                &format!("quality {first}"),
            );
        }
    }
}

fn code(text: &str) -> Option<i64> {
    match text.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}
