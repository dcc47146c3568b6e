//! Times whole runs on the CPU against an earlier build, which `CASTER_OPT_RELEASE` points to.
//!
//! Both get the earlier build's own case files, and take turns, so that a busy host slows both.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

type BenchResult<T> = Result<T, Box<dyn Error>>;

/// Each work is repeated until the earlier build has spent this long on it, and the best run counts.
const MEASURE_S: f64 = 6.0;
const CLOGGING: &str = "
[clogging]
probability = 0.1
scenarios = 95
seed = 1
min_efficiency = 0.6
reaction_s = 300
";

struct Timing {
    time_s: f64,
    expected_speed_m_per_min: Option<f64>,
}

fn output(program: &Path, folder: &Path, line: &str) -> BenchResult<String> {
    let done = Command::new(program)
        .args(line.split(' '))
        .current_dir(folder)
        .output()?;
    if !done.status.success() {
        let said = String::from_utf8_lossy(&done.stderr);
        return Err(format!("{} {line} failed: {said}", program.display()).into());
    }
    Ok(String::from_utf8(done.stdout)?)
}

fn time(program: &Path, folder: &Path, work: &str) -> BenchResult<Timing> {
    let start = Instant::now();
    let printed = output(program, folder, &format!("{work} --backend cpu --json"))?;
    let time_s = start.elapsed().as_secs_f64();
    let result: Value = serde_json::from_str(&printed)?;
    Ok(Timing {
        time_s,
        expected_speed_m_per_min: result["expected_speed_m_per_min"].as_f64(),
    })
}

/// A synthetic day of the `slab` preset at one row a second. It slows down every hour, and every
/// second time to a stop.
fn day_log() -> BenchResult<String> {
    const FULL_SPEED: f64 = 1.2;
    let mut log = "time_s,speed_m_per_min,foot,bender,upper bow,lower bow,horizontal\n".to_owned();
    for second in 0..=24 * 3600 {
        let depth = ((240.0 - f64::from(second % 3600 - 1800).abs()) / 150.0).clamp(0.0, 1.0);
        let lowest = if second / 3600 % 2 == 0 { 0.6 } else { 0.0 };
        let speed =
            (1.0 - depth) * (FULL_SPEED + 0.02 * (f64::from(second) / 97.0).sin()) + depth * lowest;
        write!(log, "{second},{speed:.3}")?;
        for (full, least) in [
            (560.0, 150.0),
            (520.0, 80.0),
            (480.0, 0.0),
            (380.0, 0.0),
            (60.0, 0.0),
        ] {
            write!(log, ",{:.1}", f64::max(least, full * speed / FULL_SPEED))?;
        }
        log.push('\n');
    }
    Ok(log)
}

fn main() -> BenchResult<()> {
    let Some(release) = std::env::var_os("CASTER_OPT_RELEASE") else {
        println!(
            "Set CASTER_OPT_RELEASE to an earlier caster-opt program to time whole runs against it."
        );
        return Ok(());
    };
    let release = PathBuf::from(release)
        .canonicalize()
        .map_err(|error| format!("CASTER_OPT_RELEASE: {error}"))?;
    let (today, folder) = (
        Path::new(env!("CARGO_BIN_EXE_caster-opt")),
        tempfile::tempdir()?,
    );
    let folder = folder.path();
    let preset = |name: &str| output(&release, folder, &format!("init {name}"));
    for (name, text) in [
        ("slab.toml", preset("slab")?),
        ("billet.toml", preset("billet")?),
        ("round.toml", preset("round")?),
        (
            "eleven-zones.toml",
            include_str!("../tests/cases/eleven-zones.toml").into(),
        ),
        ("hundred.toml", preset("slab")? + CLOGGING),
        ("day.csv", day_log()?),
    ] {
        std::fs::write(folder.join(name), text)?;
    }

    println!(
        "{:26}{:>12}{:>10}{:>8}{:>17}",
        "", "release, s", "today, s", "ratio", "expected speed"
    );
    for work in [
        "--steel 11325",
        "slab.toml",
        "billet.toml",
        "round.toml",
        "eleven-zones.toml",
        "hundred.toml",
        "replay slab.toml day.csv",
    ] {
        let (mut before_s, mut now_s, mut spent_s, mut change) =
            (f64::INFINITY, f64::INFINITY, 0.0, String::new());
        while spent_s < MEASURE_S {
            let (before, now) = (time(&release, folder, work)?, time(today, folder, work)?);
            (before_s, now_s) = (before_s.min(before.time_s), now_s.min(now.time_s));
            spent_s += before.time_s;
            if let Some((before, now)) = before
                .expected_speed_m_per_min
                .zip(now.expected_speed_m_per_min)
            {
                change = format!("{:+.2} %", 100.0 * (now / before - 1.0));
            }
        }
        println!(
            "{work:26}{before_s:12.2}{now_s:10.2}{:7.1}×{change:>17}",
            before_s / now_s
        );
    }
    Ok(())
}
