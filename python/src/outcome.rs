//! A finished job. Its pictures and its field are made only when asked for.

use std::sync::Arc;

use caster_opt::casting::Field;
use caster_opt::report::{DrawError, Report, Run};
use caster_opt::{Error, Options};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::fault::Fault;
use crate::waiting::Budget;

/// Its name, its contents, and its title if it is a picture.
type File = (String, Vec<u8>, Option<String>);
type Drawing = Arc<dyn Fn() -> Result<Report, DrawError> + Send + Sync>;
type Fielding = Arc<dyn Fn(&mut Options) -> Result<Field, Error> + Send + Sync>;

#[pyclass(frozen, module = "caster_opt._native")]
pub struct Outcome {
    #[pyo3(get)]
    json: String,
    #[pyo3(get)]
    text: String,
    #[pyo3(get)]
    pub warnings: Vec<String>,
    draw: Drawing,
    field: Option<Fielding>,
}

impl From<Report> for Outcome {
    fn from(report: Report) -> Self {
        Self {
            json: report.json_text(),
            text: report.text.clone(),
            warnings: Vec::new(),
            draw: Arc::new(move || Ok(report.clone())),
            field: None,
        }
    }
}

impl Outcome {
    pub fn new(
        run: Run,
        report: impl Fn(&Run) -> Result<Report, DrawError> + Send + Sync + 'static,
    ) -> Result<Self, DrawError> {
        let plain = Self::from(report(&run.clone().without_pictures())?);
        Ok(Self {
            draw: Arc::new(move || report(&run)),
            ..plain
        })
    }

    /// `field` is run on the mesh of these options.
    pub fn with_field(
        self,
        options: &Options,
        field: impl Fn(&Options) -> Result<Field, Error> + Send + Sync + 'static,
    ) -> Self {
        let refinement = options.refinement;
        let on_mesh = move |options: &mut Options| {
            options.refinement = refinement;
            field(options)
        };
        Self {
            field: Some(Arc::new(on_mesh)),
            ..self
        }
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
            .map(|own| (own.name, own.bytes, own.title))
            .collect())
    }

    /// Each array as the bytes of its doubles.
    fn field<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let make = self
            .field
            .clone()
            .ok_or_else(|| Fault::other("this result has no temperature field"))?;
        let field = Budget::default().wait(py, move |_| Ok(make(&mut Options::default())?))?;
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
}
