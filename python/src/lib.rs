//! The library's jobs for Python. Arguments come as JSON, and the package around this gives them types.

mod controller;
mod error;
mod jobs;
mod model;
mod outcome;
mod setting;
mod solve;
mod waiting;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::controller::Controller;
    #[pymodule_export]
    use crate::jobs::{run, steel};
    #[pymodule_export]
    use crate::model::{grades, parse_toml, preset};
    #[pymodule_export]
    use crate::outcome::Outcome;
    #[pymodule_export]
    use crate::solve::solve;
}
