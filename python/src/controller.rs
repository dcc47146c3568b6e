//! Live advice, a line at a time.

use std::sync::{Arc, Mutex};

use caster_opt::casting::{self, ControlOptions};
use caster_opt::report;
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::{CallError, parse_arguments};
use crate::model::Model;
use crate::setting::UsualArguments;
use crate::waiting::{Budget, duration};

#[derive(Deserialize)]
struct ControlArguments {
    usual: UsualArguments,
    trim: bool,
    watch: bool,
    line_limit: Option<f64>,
    state: Option<String>,
}

#[pyclass(frozen, module = "caster_opt._native")]
pub struct Controller {
    inner: Arc<Mutex<casting::Controller>>,
    budget: Budget,
    #[pyo3(get)]
    loops: Vec<String>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Controller {
    #[new]
    fn new(py: Python, model: &str, control: &str) -> PyResult<Self> {
        let (model, asked): (Model, ControlArguments) =
            (parse_arguments(model)?, parse_arguments(control)?);
        model.budget.wait(py, move |_| {
            let (mut warnings, mut control) = (Vec::new(), ControlOptions::default());

            control.line_limit = asked
                .line_limit
                .map(|seconds| duration("line_limit", seconds))
                .transpose()?;
            let (case, options) = (model.case(&mut warnings)?, model.options()?);
            (control.usual, control.trims) = (asked.usual.of(&case)?, asked.trim);
            control.watches = asked.watch;
            let loops = case
                .loops()
                .iter()
                .map(|spray_loop| spray_loop.name.clone())
                .collect();
            let inner = match asked.state {
                Some(state) => {
                    casting::Controller::resume(case, control, options, state.as_bytes(), "state")
                }
                None => casting::Controller::new(case, control, options),
            }?;
            Ok(Self {
                inner: Arc::new(inner.into()),
                budget: model.budget,
                loops,
                warnings,
            })
        })
    }

    fn answer(&self, py: Python, line: String) -> PyResult<String> {
        self.with(py, move |controller| {
            let advice = controller.answer(&line);
            report::advice(controller.case(), &advice).to_string()
        })
    }

    fn state(&self, py: Python) -> PyResult<String> {
        self.with(py, |controller| controller.state())
    }
}

impl Controller {
    /// A line that Ctrl-C leaves is still finished, so the strand is never half updated.
    fn with(
        &self,
        py: Python,
        work: impl FnOnce(&mut casting::Controller) -> String + Send + 'static,
    ) -> PyResult<String> {
        let inner = self.inner.clone();
        self.budget.wait(py, move |_| {
            Ok(work(&mut *inner.lock().map_err(CallError::other)?))
        })
    }
}
