//! The slices in the machine at one moment.

use serde::{Deserialize, Serialize};

use super::discretization::Discretization;
use super::slice_result::SliceResult;
use super::spacing::Detail;
use super::timeline::Timeline;
use crate::case::{Case, Fingerprint};
use crate::input::InputError;

/// Leads the bytes, and names their layout.
const MARK: &[u8] = b"caster-opt strand state, format 1\n";
const ORIGIN: &str = "strand state";

/// The steel in the machine at the end of a log, from which a replay can go on.
#[derive(Debug, Clone)]
pub struct StrandState(pub(super) Saved);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Saved {
    /// Of the machine, the steel and the layout of a slice.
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

    /// What the machine has done, if this is a state of `discretization`, which has this refinement.
    pub(crate) fn past(
        &self,
        discretization: &Discretization,
        refinement: f64,
    ) -> Result<&Timeline, InputError> {
        let (saved, expected) = (self.0.fingerprint, fingerprint(discretization));
        let is_alike = |case: Case| {
            fingerprint(&Discretization::new(&case, Detail::Report, refinement)) == expected
        };
        let cells = &discretization.grid.cells;
        let first_saved_for = || discretization.case.first_saved_for(saved, cells);
        if saved != expected && !first_saved_for().is_some_and(is_alike) {
            return Err(InputError::new(
                ORIGIN,
                "it was saved for another case, steel or refinement",
            ));
        }
        Ok(&self.0.past)
    }
}

pub(super) fn fingerprint(discretization: &Discretization) -> u32 {
    let mut fingerprint = Fingerprint::of_machine(discretization.case);
    discretization.add_layout_to(&mut fingerprint);
    fingerprint.finish()
}

impl Discretization<'_> {
    /// Adds what the numbers of a saved slice stand for: its cells, and its probes at each station.
    pub fn add_layout_to(&self, fingerprint: &mut Fingerprint) {
        let (mesh, grid) = (&self.section.mesh, &self.grid);
        for axis in [&mesh.thickness, &mesh.width] {
            fingerprint.add_numbers(axis.depth_m.iter().copied());
        }
        for station in &grid.stations {
            fingerprint.add_numbers([station.position_m]);
            fingerprint.add_indices(grid.cells[station.probes.clone()].iter().copied());
        }
        fingerprint.add_numbers(grid.pool_ends_j_m3.iter().copied());
        for shell_mesh in &self.shell_meshes {
            shell_mesh.discretization.add_layout_to(fingerprint);
        }
    }
}
