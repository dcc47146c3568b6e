//! The command for live advice: lines in, lines out, and a state file between them.

use std::fs::File;
use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};

use caster_opt::casting::{ControlOptions, Controller};
use caster_opt::report;

use super::case_args::{ModelArgs, UsualArgs};
use super::context::{Context, STOP_POLL, duration};
use super::output::CommandError;

/// The rest of a longer line is dropped, so that a stream with no line ends cannot fill the memory.
const LONGEST_LINE_BYTES: u64 = 1 << 20;

#[derive(clap::Args)]
pub struct ControlArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
    case: PathBuf,
    /// Keep the strand in this file after every line, and go on from it if it is there
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Let the pyrometers in the lines trim the loops' efficiencies, slowly and within a quarter
    #[arg(long)]
    trim: bool,
    /// The plant sets its own flows: follow those in the lines, and call no loop failed for ignoring the advice
    #[arg(long)]
    watch: bool,
    /// Answer from the spray table if the optimizer takes longer than this over a line [default: 3]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    line_limit: Option<f64>,
    #[command(flatten)]
    usual: UsualArgs,
    #[command(flatten)]
    model: ModelArgs,
}

/// Runs until the input ends, the output closes, or a stop is asked for.
pub fn run(args: &ControlArgs, context: &Context) -> Result<(), CommandError> {
    let mut controller = context.all_or_nothing(|| open(args, context))?;
    context.clear_progress();
    if let Some(path) = &args.state {
        save(path, &controller).map_err(CommandError::Other)?;
    }
    let lines = lines_of_stdin();
    while !context.should_stop() {
        let line = match lines.recv_timeout(STOP_POLL) {
            Ok(line) => line.map_err(|error| {
                CommandError::Other(format!("cannot read standard input: {error}"))
            })?,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
        };
        let mut advice = controller.answer(&line);
        // Saved first: if the answer is then lost, the line sent again gets the same settings.
        if let Some(Err(why)) = args.state.as_ref().map(|path| save(path, &controller)) {
            let notes = [advice.message, why];
            advice.message =
                Vec::from_iter(notes.into_iter().filter(|note| !note.is_empty())).join("; ");
        }
        if !super::output::print(&format!("{}\n", report::advice(controller.case(), &advice)))? {
            break;
        }
    }
    Ok(())
}

fn open(args: &ControlArgs, context: &Context) -> Result<Controller, CommandError> {
    if context.ranks.count() > 1 {
        return Err(CommandError::Input(
            "control runs as one process, not on several ranks".into(),
        ));
    }
    let mut control = ControlOptions::default();
    if let Some(seconds) = args.line_limit {
        control.line_limit = Some(duration("--line-limit", seconds)?);
    }
    let case = args.model.load(&args.case, context)?;
    (control.usual, control.trims) = (args.usual.casting(&case)?, args.trim);
    control.watches = args.watch;
    context.warn_all(&case.cautions());
    case.empirical_note()
        .into_iter()
        .for_each(|note| context.note(note));
    let options = context.options(args.model.refine)?;
    let Some(path) = args.state.as_ref().filter(|path| path.exists()) else {
        return Ok(Controller::new(case, control, options)?);
    };
    let origin = path.display().to_string();
    if !path.is_file() {
        return Err(CommandError::Input(format!(
            "{origin}: a state must be a file"
        )));
    }
    let state = std::fs::read(path).map_err(|error| {
        CommandError::Input(format!("{origin}: cannot read it: {}", error.kind()))
    })?;
    Ok(Controller::resume(case, control, options, &state, &origin)?)
}

/// The file is whole at every moment, even through a power cut. The draft has a fixed name, so
/// that kills leave no pile of them.
fn save(path: &Path, controller: &Controller) -> Result<(), String> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let draft = path.with_file_name(format!(".caster-opt-{name}.new"));
    let replace = || {
        let mut file = File::create(&draft)?;
        file.write_all(controller.state().as_bytes())?;
        file.sync_data()?;
        std::fs::rename(&draft, path)
    };
    replace().map_err(|error| {
        format!(
            "cannot save the state to {}: {}",
            path.display(),
            error.kind()
        )
    })
}

/// Read on a thread of their own, since a read cannot be asked to stop.
fn lines_of_stdin() -> Receiver<io::Result<String>> {
    let (sender, receiver) = mpsc::sync_channel(1);
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        let mut lines = std::iter::from_fn(|| next_line(&mut input).transpose());
        lines.try_for_each(|line| sender.send(line))
    });
    receiver
}

fn next_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    let count = input
        .take(LONGEST_LINE_BYTES)
        .read_until(b'\n', &mut bytes)?;
    if count as u64 == LONGEST_LINE_BYTES && !bytes.ends_with(b"\n") {
        input.skip_until(b'\n')?;
    }
    Ok((count > 0).then(|| String::from_utf8_lossy(&bytes).into_owned()))
}
