//! A finished job. Its pictures and its field are made only when asked for.

use std::sync::Arc;

use caster_opt::case::BowSide;
use caster_opt::casting::Field;
use caster_opt::job::JobResult;
use caster_opt::report::{DrawError, Report, Run};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::error::CallError;
use crate::waiting::Budget;

/// Its name, its contents, and its title if it is a picture.
type File = (String, Vec<u8>, Option<String>);
type Drawing = Arc<dyn Fn() -> Result<Report, DrawError> + Send + Sync>;

#[pyclass(frozen, module = "caster_opt._native")]
pub struct Outcome {
    #[pyo3(get)]
    json: String,
    #[pyo3(get)]
    text: String,
    #[pyo3(get)]
    pub warnings: Vec<String>,
    draw: Drawing,
    /// If the job is about a caster.
    result: Option<Arc<JobResult>>,
}

impl From<Report> for Outcome {
    fn from(report: Report) -> Self {
        Self {
            json: report.json_text(),
            text: report.text.clone(),
            warnings: Vec::new(),
            draw: Arc::new(move || Ok(report.clone())),
            result: None,
        }
    }
}

impl Outcome {
    pub fn of_job(result: JobResult, run: Run) -> Result<Self, DrawError> {
        let plain = Self::from(result.report(&run.clone().without_pictures())?);
        let result = Arc::new(result);
        Ok(Self {
            result: Some(result.clone()),
            draw: Arc::new(move || result.report(&run)),
            ..plain
        })
    }
}

#[pymethods]
impl Outcome {
    fn files(&self, py: Python) -> PyResult<Vec<File>> {
        let draw = self.draw.clone();
        let report = Budget::default().wait(py, move |_| Ok(draw()?))?;
        Ok(report
            .files
            .into_iter()
            .map(|file| (file.name, file.bytes, file.title))
            .collect())
    }

    /// The inner side's arrays, then the outer's if that differs. Each is the bytes of its doubles.
    fn field<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let result = self.result.clone();
        let field = Budget::default().wait(py, move |_| {
            let field = result.map_or(Ok(None), |result| result.field())?;
            field.ok_or_else(|| CallError::other("this result has no temperature field"))
        })?;
        let outer = field.has_two_sides().then(|| field.on_side(BowSide::Outer));
        [&field]
            .into_iter()
            .chain(outer)
            .map(|side| arrays(py, side))
            .collect()
    }
}

fn arrays<'py>(py: Python<'py>, field: &Field) -> PyResult<Bound<'py, PyDict>> {
    let arrays = PyDict::new(py);
    for (name, values) in [
        ("position_m", &field.position_m[..]),
        ("inset_m", &field.inset_m),
        ("depth_m", &field.depth_m),
        ("shell_mm", &field.shell_mm),
        ("temperature_c", field.temperatures_c()),
    ] {
        arrays.set_item(name, PyBytes::new(py, bytemuck::cast_slice(values)))?;
    }
    Ok(arrays)
}
