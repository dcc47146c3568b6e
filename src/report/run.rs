//! What a report says of how its result was computed.

use serde::Serialize;
use serde_json::{Value, json};

use super::error::DrawError;
use super::output::OutputFile;
use super::plot::{self, Figure};
use crate::{Backend, Case, Engine, Error, Options};

/// How a result was computed: the device, the mesh and the time taken.
#[derive(Clone, Debug, Serialize)]
pub struct Run {
    backend: Backend,
    device: String,
    gpu_share: f64,
    ranks: usize,
    refinement: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    rho: Option<f64>,
    pub(super) time_taken_s: f64,
    #[serde(skip)]
    has_pictures: bool,
    #[serde(skip)]
    pub(super) shows_responses: bool,
}

impl Run {
    /// Call it after the job, with the job's options: only then is the device it used known.
    pub fn new(options: &Options, time_taken_s: f64) -> Self {
        Self {
            backend: options.engine.backend_used(),
            device: options.engine.describe(),
            gpu_share: options.engine.gpu_share(),
            ranks: options.ranks.count(),
            refinement: options.refinement,
            rho: options.penalty,
            time_taken_s,
            has_pictures: true,
            shows_responses: true,
        }
    }

    /// Its report then has no PNG files, and is otherwise the same.
    pub fn without_pictures(self) -> Self {
        Self {
            has_pictures: false,
            ..self
        }
    }

    /// Its report then simulates no response again, and so has no pictures or series of them.
    pub fn in_haste(self) -> Self {
        Self {
            shows_responses: false,
            ..self
        }
    }

    /// For what a report simulates again. A few single slices are no work for a GPU.
    pub(super) fn on_cpu(&self) -> Result<Options, Error> {
        let mut options = Options::new(Engine::new(Backend::Cpu)?);
        options.refinement = self.refinement;
        Ok(options)
    }

    pub(super) fn draw(
        &self,
        figures: impl FnOnce() -> Vec<Figure>,
    ) -> Result<Vec<OutputFile>, DrawError> {
        plot::render(if self.has_pictures {
            figures()
        } else {
            Vec::new()
        })
    }

    pub(super) fn sentence(&self) -> String {
        let ranks = if self.ranks > 1 {
            format!(", on each of {} ranks", self.ranks)
        } else {
            String::new()
        };
        format!("Took {:.2} s: {}{ranks}.", self.time_taken_s, self.device)
    }

    /// `result`, followed by how it was computed and from what.
    pub(super) fn record(&self, case: &Case, mut result: Value) -> Value {
        if let (Some(result), Value::Object(run)) = (result.as_object_mut(), json!(self)) {
            result.extend(
                case.empirical_note()
                    .map(|note| ("note".into(), note.into())),
            );
            result.extend(run);
            result.insert("inputs".into(), without_nulls(json!(case)));
        }
        result
    }
}

fn without_nulls(value: Value) -> Value {
    match value {
        Value::Object(object) => object
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key, without_nulls(value)))
            .collect(),
        Value::Array(items) => items.into_iter().map(without_nulls).collect(),
        other => other,
    }
}
