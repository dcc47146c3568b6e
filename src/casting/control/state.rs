//! A controller's state as a file: JSON that says what it is, around exact bytes.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::clock::Clock;
use super::memory::Memory;
use super::speed_limit::SpeedLimit;
use super::vigil::Vigil;
use crate::case::{Case, Fingerprint};
use crate::casting::usual::UsualCasting;
use crate::strand::{Detail, Discretization};

const KIND: &str = "caster-opt control state";
const FORMAT: u32 = 1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct State {
    pub usual: UsualCasting,
    pub speed_limit: SpeedLimit,
    /// `None` before the first line.
    pub memory: Option<Memory>,
    pub clock: Clock,
    /// The key whose value spoilt the last lines, and how many in a row.
    pub spoiler: Option<(String, u8)>,
    /// It has a key of its own in the file, which older files lack.
    #[serde(skip)]
    pub vigil: Vigil,
}

#[derive(Deserialize)]
struct Header {
    kind: String,
    format: u32,
}

#[derive(Serialize, Deserialize)]
struct File {
    kind: String,
    format: u32,
    /// Both for people.
    case: String,
    time_s: Option<f64>,
    /// Of the machine, the steel, the bounds and the layout of a slice.
    fingerprint: u32,
    #[serde(flatten)]
    state: Packed,
    alarm: Option<Packed>,
}

/// A value's exact bytes, as text.
#[derive(Serialize, Deserialize)]
struct Packed {
    checksum: u32,
    state: String,
}

impl Packed {
    fn new(value: &impl Serialize) -> Self {
        // Writing plain numbers to memory cannot fail.
        let bytes = postcard::to_stdvec(value).unwrap_or_default();
        Self {
            checksum: crc32fast::hash(&bytes),
            state: STANDARD.encode(bytes),
        }
    }

    fn unpack<T: DeserializeOwned>(&self) -> Result<T, String> {
        let bytes = STANDARD.decode(&self.state).ok();
        bytes
            .filter(|bytes| crc32fast::hash(bytes) == self.checksum)
            .and_then(|bytes| postcard::from_bytes(&bytes).ok())
            .ok_or_else(|| "it is damaged".into())
    }
}

impl State {
    pub fn to_text(&self, case: &Case, refinement: f64) -> String {
        let file = File {
            kind: KIND.into(),
            format: FORMAT,
            case: case.name().into(),
            time_s: self.memory.as_ref().map(|memory| memory.fine.time_s),
            fingerprint: fingerprint(case, refinement),
            state: Packed::new(self),
            alarm: Some(Packed::new(&self.vigil)),
        };
        serde_json::to_string_pretty(&file).unwrap_or_default() + "\n"
    }

    /// Or what is wrong with it.
    pub fn from_text(text: &[u8], case: &Case, refinement: f64) -> Result<Self, String> {
        let header = serde_json::from_slice::<Header>(text)
            .ok()
            .filter(|header| header.kind == KIND);
        let format = header
            .ok_or("it is not a state of `control`, or is cut short")?
            .format;
        if format != FORMAT {
            return Err(format!(
                "it has format {format}, and this version reads only {FORMAT}"
            ));
        }
        let file: File = serde_json::from_slice(text).map_err(|_| "it is damaged")?;
        if !fits(file.fingerprint, case, refinement) {
            return Err(format!(
                "it was saved for another case, steel or refinement, named {}",
                crate::input::quoted(&file.case)
            ));
        }
        Ok(Self {
            vigil: file
                .alarm
                .map_or(Ok(Vigil::default()), |alarm| alarm.unpack())?,
            ..file.state.unpack()?
        })
    }
}

/// Whether a state with the fingerprint `saved` can go on with this case. The case may have gained a practice since,
/// as the presets have. The state then keeps the usual casting that it was saved with.
fn fits(saved: u32, case: &Case, refinement: f64) -> bool {
    let is_expected = |found: u32| {
        found == fingerprint(case, refinement)
            || found == fingerprint(&case.without_practice(), refinement)
    };
    is_expected(saved)
        || case
            .first_saved_for(saved, refinement)
            .is_some_and(|first| is_expected(fingerprint(&first, refinement)))
}

fn fingerprint(case: &Case, refinement: f64) -> u32 {
    let mut fingerprint = Fingerprint::of_machine(case);
    fingerprint.add_bounds(case);
    fingerprint.add_numbers([refinement]);
    // The two meshes of a memory, both on the search's stations.
    for detail in [Detail::Report, Detail::Search] {
        Discretization::with_stations(case, detail, refinement, Detail::Search)
            .add_layout_to(&mut fingerprint);
    }
    fingerprint.finish()
}
