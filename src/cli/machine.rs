//! What this machine has, and how fast it is.

use caster_opt::report::Report;
use caster_opt::thermal::{Adapter, Devices};
use serde::Serialize;
use serde_json::json;

#[derive(Serialize)]
pub struct Benchmark {
    pub devices: Devices,
    /// The one that ran the shaders.
    pub adapter: Option<Adapter>,
    pub kernels: Vec<KernelRow>,
    pub runs: Option<WholeRuns>,
}

/// Cell updates a second. An adjoint's time includes its forward steps.
#[derive(Serialize)]
pub struct KernelRow {
    pub section: &'static str,
    pub cells: usize,
    pub slices: usize,
    pub plain_per_s: f64,
    pub simd_one_thread_per_s: f64,
    pub simd_per_s: f64,
    pub simd_adjoint_per_s: f64,
    pub wgsl_per_s: Option<f64>,
    pub wgsl_adjoint_per_s: Option<f64>,
}

#[derive(Serialize)]
pub struct WholeRuns {
    pub fixed_grid_s: f64,
    pub simulate_s: f64,
    pub default_run_s: f64,
    pub scenarios_10_s: f64,
    pub scenarios_20_s: f64,
    pub scenarios_20_one_thread_s: f64,
    pub scenarios_100_s: f64,
}

fn cpu(devices: &Devices) -> String {
    format!("CPU: {}, threads: {}", devices.simd, devices.threads)
}

pub fn devices(devices: &Devices) -> Report {
    let adapters: String = devices
        .adapters
        .iter()
        .map(|adapter| format!("Adapter: {adapter}\n"))
        .collect();
    let auto = if devices.adapters.iter().any(|adapter| !adapter.software) {
        "the first GPU for large batches, and the CPU for small ones"
    } else {
        "the CPU"
    };
    let text = format!(
        "{}\n{}--backend auto uses {auto}.\n",
        cpu(devices),
        if adapters.is_empty() {
            "No GPU adapter.\n"
        } else {
            &adapters
        }
    );
    Report::new(text, json!(devices))
}

pub fn benchmark(results: &Benchmark) -> Report {
    let adapter = match &results.adapter {
        Some(adapter) if adapter.software => {
            format!("WGSL: {adapter}.\nIts figures say nothing about a hardware GPU.")
        }
        Some(adapter) => format!("WGSL: {adapter}"),
        None => "WGSL: not measured".into(),
    };
    let mut text = format!("{}\n{adapter}\n", cpu(&results.devices));

    let header = [
        ",,,plain,SIMD,SIMD,over,adjoint,,over,adjoint",
        "section,nodes,slices,f64,1 thread,all,plain,cost,WGSL,plain,cost",
    ];
    let mut rows = header
        .map(|line| line.split(',').map(String::from).collect())
        .to_vec();
    rows.extend(results.kernels.iter().map(kernel_row));
    text += "\nMillions of cell updates a second. The adjoint's cost includes its forward run.\n";
    text += &aligned(&rows, 1);
    if let Some(runs) = &results.runs {
        let row = |what: &str, time_s: f64, ratio: Option<(f64, &str)>| {
            vec![
                what.to_owned(),
                three_digits(time_s),
                ratio.map_or(String::new(), |(ratio, of)| {
                    format!("{}× {of}", three_digits(ratio))
                }),
            ]
        };
        let rows = [
            vec![String::new(), "seconds".into(), String::new()],
            row(
                "one simulation, fixed grid 40 × 720",
                runs.fixed_grid_s,
                None,
            ),
            row(
                "one simulation, slices",
                runs.simulate_s,
                Some((
                    runs.fixed_grid_s / runs.simulate_s,
                    "faster than the fixed grid",
                )),
            ),
            row(
                "the default run, pictures included",
                runs.default_run_s,
                Some((
                    runs.fixed_grid_s / runs.default_run_s,
                    "faster than the fixed grid",
                )),
            ),
            row("10 scenarios", runs.scenarios_10_s, None),
            row(
                "20 scenarios, 1 thread",
                runs.scenarios_20_one_thread_s,
                None,
            ),
            row(
                "20 scenarios",
                runs.scenarios_20_s,
                Some((
                    runs.scenarios_20_one_thread_s / runs.scenarios_20_s,
                    "faster than 1 thread",
                )),
            ),
            row(
                "100 scenarios",
                runs.scenarios_100_s,
                Some((runs.scenarios_100_s / runs.scenarios_10_s, "the time of 10")),
            ),
        ];
        text += "\nWhole runs on the CPU\n";
        text += &aligned(&rows, 3);
    }
    Report::new(text, json!(results))
}

/// The first `word_columns` columns are set to the left, and the rest to the right.
fn aligned(rows: &[Vec<String>], word_columns: usize) -> String {
    let cell = |(column, cell): (usize, &String)| {
        let width = rows
            .iter()
            .fold(0, |width, row| row[column].chars().count().max(width));
        if column < word_columns {
            format!("  {cell:<width$}")
        } else {
            format!("  {cell:>width$}")
        }
    };
    let line = |row: &Vec<String>| row.iter().enumerate().map(cell).collect::<String>();
    rows.iter()
        .map(|row| format!("{}\n", line(row).trim_end()))
        .collect()
}

fn three_digits(value: f64) -> String {
    format!(
        "{value:.*}",
        (2.0 - value.log10().floor()).clamp(0.0, 9.0) as usize
    )
}

fn kernel_row(row: &KernelRow) -> Vec<String> {
    let millions = |per_s: f64| format!("{:.0}", per_s / 1e6);
    let engine = |forward: f64, adjoint: f64| {
        [
            millions(forward),
            format!("{:.1}×", forward / row.plain_per_s),
            format!("{:.1}", forward / adjoint),
        ]
    };
    let mut cells = vec![
        row.section.into(),
        row.cells.to_string(),
        row.slices.to_string(),
        millions(row.plain_per_s),
        millions(row.simd_one_thread_per_s),
    ];
    cells.extend(engine(row.simd_per_s, row.simd_adjoint_per_s));
    cells.extend(
        row.wgsl_per_s
            .zip(row.wgsl_adjoint_per_s)
            .map_or_else(Default::default, |(forward, adjoint)| {
                engine(forward, adjoint)
            }),
    );
    cells
}
