//! The slices in the machine at one moment.

use serde::{Deserialize, Serialize};

use super::discretization::Discretization;
use super::slice_result::SliceResult;
use super::timeline::Timeline;
use crate::input::InputError;

/// Leads the bytes, and names their layout.
const MARK: &[u8] = b"caster-opt strand state, format 1\n";
const ORIGIN: &str = "strand state";

/// The steel in the machine at the end of a log, from which a replay can go on.
#[derive(Debug, Clone)]
pub struct StrandState(pub(super) Saved);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Saved {
    /// Tells the machine, the steel, the points and the mesh from others.
    pub fingerprint: u32,
    /// Since the oldest slice was poured. A slice between the saved ones starts from its pour.
    pub past: Timeline,
    /// Evenly spaced but for the ends of a cast, the oldest first.
    pub slices: Vec<SliceResult>,
}

impl StrandState {
    /// The moment, on the log's clock.
    pub fn time_s(&self) -> f64 {
        self.0.past.end_s()
    }

    /// The state as bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        // Writing plain numbers to memory cannot fail.
        let body = postcard::to_stdvec(&self.0).unwrap_or_default();
        [MARK, &crc32fast::hash(&body).to_le_bytes(), &body].concat()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, InputError> {
        let refuse = |why: &str| InputError::new(ORIGIN, why);
        let rest = bytes
            .strip_prefix(MARK)
            .ok_or_else(|| refuse("this is not one of format 1"))?;
        rest.split_first_chunk()
            .filter(|(checksum, body)| u32::from_le_bytes(**checksum) == crc32fast::hash(body))
            .and_then(|(_, body)| postcard::from_bytes(body).ok().map(Self))
            .ok_or_else(|| refuse("it is damaged or cut short"))
    }

    /// What the machine has done, if this is a state of `discretization`.
    pub(crate) fn past(&self, discretization: &Discretization) -> Result<&Timeline, InputError> {
        if self.0.fingerprint != fingerprint(discretization) {
            return Err(InputError::new(
                ORIGIN,
                "it was saved for another case, steel or refinement",
            ));
        }
        Ok(&self.0.past)
    }
}

pub(super) fn fingerprint(discretization: &Discretization) -> u32 {
    let inputs = (discretization.case, &discretization.grid.cells);
    crc32fast::hash(&serde_json::to_vec(&inputs).unwrap_or_default())
}
