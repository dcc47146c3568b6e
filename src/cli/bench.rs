//! The `bench` command: the kernels and whole runs, against scalar finite differences.

use std::path::Path;
use std::time::Instant;

use caster_opt::casting::benchmark::{Kernel, peak_flops, throughput};
use caster_opt::casting::{self, Grid, Stopwatch};
use caster_opt::job::Job;
use caster_opt::thermal::{Devices, EngineError};
use caster_opt::{Backend, Case, Engine, Error, Options, Setting};

use super::context::Context;
use super::job;
use super::machine::{self, Benchmark, HedgedRow, KernelRow, WholeRuns};
use super::output::{CommandError, CommandOutput};

/// The coarsest grid of the thesis's proportions that is within 2 K of the converged readings.
const GRID: Grid = Grid {
    across: 40,
    along: 720,
};

#[derive(clap::Args)]
pub struct BenchArgs {
    /// Time only the kernels, and no whole runs
    #[arg(long)]
    kernels: bool,
}

pub fn run(args: &BenchArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let gpu = match Engine::new(Backend::Gpu) {
        _ if context.backend == Backend::Cpu => None,
        Err(EngineError::NoAdapter) if context.backend == Backend::Auto => None,
        opened => Some(Options::new(opened.map_err(Error::from)?)),
    };
    let bench = Bench {
        cpu: Options::new(Engine::new(Backend::Cpu).map_err(Error::from)?),
        gpu,
        context,
    };
    let (slab, setting) = (
        Case::load("brno", None)?,
        Setting::new(0.7, [220.0, 250.0, 400.0, 300.0]),
    );
    let mut kernels = bench.kernels("slab", &slab, &setting, &[1, 32, 4096])?;
    kernels.extend(bench.kernels(
        "rectangle",
        &Case::load("billet", None)?,
        &Setting::new(2.2, [120.0, 150.0, 40.0]),
        &[1, 32, 1024],
    )?);
    let results = Benchmark {
        devices: Devices::find(),
        adapter: bench.gpu.as_ref().and_then(|gpu| gpu.engine.adapter()),
        peak_flops: peak_flops(),
        kernels,
        runs: (!args.kernels)
            .then(|| bench.whole_runs(&slab, &setting))
            .transpose()?,
    };
    Ok(machine::benchmark(&results).into())
}

struct Bench<'a> {
    cpu: Options,
    gpu: Option<Options>,
    context: &'a Context,
}

impl Bench<'_> {
    fn kernels(
        &self,
        section: &'static str,
        case: &Case,
        setting: &Setting,
        batches: &[usize],
    ) -> Result<Vec<KernelRow>, CommandError> {
        let rate = |slices: usize, kernel: Kernel| {
            throughput(case, setting, slices, kernel).map(|found| found.updates_per_s)
        };
        let plain = throughput(case, setting, 1, Kernel::Plain)?;
        let (scalar_per_s, cpu) = (rate(1, Kernel::Scalar)?, &self.cpu.engine);
        let row = |&slices: &usize| {
            self.context
                .progress(&format!("{section}, {slices} slices"));
            // A software adapter would take a minute over the largest batch, and is saturated long before.
            let is_slow = |gpu: &&Engine| is_software(gpu) && slices * plain.cells > 100_000;
            let gpu = self
                .gpu
                .as_ref()
                .map(|gpu| &gpu.engine)
                .filter(|gpu| !is_slow(gpu));
            Ok(KernelRow {
                section,
                cells: plain.cells,
                slices,
                flops_per_update: plain.flops_per_update,
                plain_per_s: plain.updates_per_s,
                scalar_per_s,
                simd_one_thread_per_s: on_one_thread(|| rate(slices, Kernel::Forward(cpu)))??,
                simd_per_s: rate(slices, Kernel::Forward(cpu))?,
                simd_adjoint_per_s: rate(slices, Kernel::Adjoint(cpu))?,
                wgsl_per_s: gpu
                    .map(|gpu| rate(slices, Kernel::Forward(gpu)))
                    .transpose()?,
                wgsl_adjoint_per_s: gpu
                    .map(|gpu| rate(slices, Kernel::Adjoint(gpu)))
                    .transpose()?,
            })
        };
        batches.iter().map(row).collect()
    }

    fn whole_runs(&self, case: &Case, setting: &Setting) -> Result<WholeRuns, CommandError> {
        self.context.progress("the fixed-grid scheme");
        let fixed_grid_s = best_of(1, || {
            casting::simulate_fixed_grid(case, setting, None, GRID, &self.cpu)
        })?;
        let simulate_s = best_of(20, || casting::simulate(case, setting, None, &self.cpu))?;
        self.context.progress("the default run");
        let default_run_s = best_of(3, || {
            let result = Job::optimize(case.clone()).run(&self.cpu, &Stopwatch::new(None))?;
            job::report(&result, &self.cpu, self.context)
        })?;

        let scenarios_s = |count: usize, repeats: usize| {
            self.context.progress(&format!("{count} scenarios"));
            let case = with_scenarios(case, count)?;
            Ok::<_, CommandError>(best_of(repeats, || caster_opt::optimize(&case, &self.cpu))?)
        };
        Ok(WholeRuns {
            fixed_grid_s,
            simulate_s,
            default_run_s,
            scenarios_10_s: scenarios_s(10, 2)?,
            scenarios_20_s: scenarios_s(20, 2)?,
            scenarios_20_one_thread_s: on_one_thread(|| scenarios_s(20, 2))??,
            scenarios_100_s: scenarios_s(100, 1)?,
            hedged: self.hedged_runs()?,
        })
    }

    fn hedged_runs(&self) -> Result<Vec<HedgedRow>, CommandError> {
        let row = |case: &'static str| {
            self.context.progress(&format!("{case} on each device"));
            let loaded = Case::load(case, None)?;
            let time_s = |options: &Options| best_of(1, || caster_opt::optimize(&loaded, options));
            // A software adapter takes minutes over a rectangle.
            let gpu = self
                .gpu
                .as_ref()
                .filter(|gpu| case == "brno" || !is_software(&gpu.engine));
            Ok(HedgedRow {
                case,
                cpu_s: time_s(&self.cpu)?,
                wgsl_first_s: gpu.map(time_s).transpose()?,
                wgsl_s: gpu.map(time_s).transpose()?,
                auto_s: gpu
                    .filter(|gpu| !is_software(&gpu.engine))
                    .map(|_| time_s(&Options::default()))
                    .transpose()?,
            })
        };
        let has_hardware = self
            .gpu
            .as_ref()
            .is_some_and(|gpu| !is_software(&gpu.engine));
        let cases = ["brno", "billet"]
            .into_iter()
            .chain(has_hardware.then_some("wide-slab"));
        cases.map(row).collect()
    }
}

fn is_software(engine: &Engine) -> bool {
    engine.adapter().is_some_and(|adapter| adapter.software)
}

/// The default case, with random clogging added to its breakdown.
fn with_scenarios(case: &Case, count: usize) -> Result<Case, CommandError> {
    let clogging = format!(
        "[clogging]\nprobability = 0.1\nscenarios = {}\nseed = 1\nmin_efficiency = 0.5\nreaction_s = 60",
        count - 1
    );
    Ok(Case::from_toml(
        &format!("{}\n{clogging}", case.text()),
        "benchmark",
        Path::new(""),
        None,
    )?)
}

fn best_of<T, E>(repeats: usize, work: impl Fn() -> Result<T, E>) -> Result<f64, E> {
    (0..repeats).try_fold(f64::INFINITY, |best_s, _| {
        let start = Instant::now();
        std::hint::black_box(work()?);
        Ok(best_s.min(start.elapsed().as_secs_f64()))
    })
}

fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, CommandError> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    Ok(pool
        .map_err(|error| CommandError::Other(format!("cannot start a thread: {error}")))?
        .install(work))
}
