//! `run`. Tests run one at a time, since each wants every core.

use super::args::MachineArgs;
use super::audit;
use super::batch::{self, Collector};
use super::emit::Emitter;
use super::format::PlainFormat;
use super::inputs::{self, Input, TESTS};
use super::interrupt::{self, Interrupts};
use super::output::{Outcome, Report, Status};
use super::summary::{Counted, Summary};
use super::terminal::{self, Progress};
use crate::error::{Error, ErrorKind, unsupported};
use crate::litmus::Log;
use crate::query::{Model, Options, Test};
use crate::report::audit::Finding;
use crate::report::machine::{self as report, CutShort, Happened, RunReport, Runs};
use crate::run::{self, Complaint, Counting, Counts, Ending, Harness, Machine, Plan, Unplanned, Workshop};
use crate::text::Source;
use anyhow::Context;
use std::fs::File;
use std::io::Write;
use std::ops::ControlFlow;
use std::time::Instant;

const EMULATOR_NOTE: &str = "note: these tests run on an emulator, which shows few relaxed outcomes; a state that it never reaches says little\n";

/// Where the plans go.
enum Destination {
    Machine(Workshop),
    Folder(Emitter),
}

struct Session<'s> {
    args: &'s MachineArgs,
    model: Model,
    options: Options,
    destination: Destination,
    log: Option<File>,
    interrupts: Interrupts,
    /// The signal that came.
    signal: Option<i32>,
    has_noted_emulator: bool,
}

pub fn run(args: &MachineArgs) -> Outcome {
    let model = args.model.load()?;
    let inputs = inputs::expand(&args.tests, TESTS);
    let destination = match &args.emit {
        Some(folder) => Destination::Folder(Emitter::new(folder)?),
        None => Destination::Machine(Workshop::new(args.compiler.compiler())?),
    };
    let log =
        args.log.as_ref().map(|path| File::create(path).with_context(|| format!("cannot write {}", path.display())));
    let mut session = Session {
        args,
        model,
        options: args.bounds.options(),
        destination,
        log: log.transpose()?,
        interrupts: Interrupts::catch()?,
        signal: None,
        has_noted_emulator: false,
    };
    let order = ["consistent", "inconsistent", "written", "skipped", "hang", "unknown", "error"];
    let mut summary = Summary::new("test", inputs.len(), &order);
    let progress = Progress::start_with_remarks(inputs.len());
    for input in &inputs {
        let counted = session.handle(input)?;
        if counted.result == "inconsistent" && inputs.len() > 1 {
            summary.remark("reached a forbidden state", input.name());
        }
        progress.advance();
        if summary.take(counted).is_break() || session.is_interrupted() {
            break;
        }
    }
    progress.clear();
    if let Destination::Folder(emitter) = &session.destination {
        emitter.finish()?;
    }
    let status = summary.close(batch::Ending::Complete);
    let signal = session.signal;
    // Removes the temporary folder.
    drop(session);
    signal.map_or(Ok(status), |signal| interrupt::die_of(signal))
}

fn placed(test: &Test, kind: ErrorKind, Complaint { message, pc }: Complaint) -> Error {
    match pc.map(|pc| (pc, test.program.place_of(pc))) {
        Some((_, Some(place))) => Error::new(kind, message).at(place),
        Some((pc, None)) => Error::new(kind, format!("{message}, at {}", test.program.address_name(pc))),
        None => Error::new(kind, message),
    }
}

/// What a result adds to standard error and to the exit status.
fn trouble(file: &str, happened: &Happened) -> Report {
    let status = |status: Status| Report { status, ..Report::default() };
    if let Happened::Ran(runs, _) = happened
        && let Some(CutShort::Failed(error)) = &runs.cut_short
    {
        return Report::failure(file, error);
    }
    match happened {
        Happened::Failed(error) | Happened::Ran(_, Finding::Failed(error)) => Report::failure(file, error),
        _ => match happened.result() {
            "inconsistent" => status(Status::Found),
            "hang" | "unknown" => status(Status::Unknown),
            _ => Report::default(),
        },
    }
}

impl Session<'_> {
    fn is_interrupted(&mut self) -> bool {
        self.signal = self.signal.or_else(|| self.interrupts.pending());
        self.signal.is_some()
    }

    /// Fails only if no later test could do better.
    fn handle(&mut self, input: &Input) -> anyhow::Result<Counted> {
        let file = input.name();
        let test = input.test();
        let happened = match &test {
            Ok(test) => self.plan_and_run(test)?,
            Err(error) => Happened::Failed(error.clone()),
        };
        let row = RunReport {
            file: &file,
            test: test.as_ref().ok().map(Test::name),
            model: self.args.model.name(),
            happened: &happened,
        };
        let stdout = match self.args.format {
            PlainFormat::Text => report::text(&row, *terminal::STDOUT_COLOURS),
            PlainFormat::Json => report::json(&row),
        };
        Ok(Counted { report: Report { stdout, ..trouble(&file, &happened) }, result: happened.result() })
    }

    fn plan_and_run(&mut self, test: &Test) -> anyhow::Result<Happened> {
        if test.is_program() {
            return Ok(Happened::Skipped(unsupported("`run` takes litmus tests; a compiled program runs by itself")));
        }
        let is_elsewhere = self.args.runner.is_some() || self.args.emit.is_some();
        let least = if Machine::RUNS_LINUX || is_elsewhere { Harness::User } else { Harness::Kernel };
        let mut plan = match Plan::new(test, &self.model, &self.options, least) {
            Ok(plan) => plan,
            Err(Unplanned::Skipped(reason)) => return Ok(Happened::Skipped(reason)),
            Err(Unplanned::Failed(error)) => return Ok(Happened::Failed(error)),
        };
        let asked = self.args.iterations.map(u64::from);
        let workshop = match &mut self.destination {
            Destination::Machine(workshop) => workshop,
            Destination::Folder(emitter) => {
                let iterations = asked.unwrap_or_else(|| plan.usual_iterations(false));
                return Ok(Happened::Written(emitter.add(test.name(), &plan, iterations)?));
            }
        };
        let machine = match Machine::find(plan.harness, self.args.runner.as_deref()) {
            Ok(machine) => machine,
            Err(error) => return Ok(Happened::Failed(error)),
        };
        if machine.is_emulated() {
            plan.assume_coherent_caches();
        }
        let iterations = asked.unwrap_or_else(|| plan.usual_iterations(machine.is_emulated()));
        let prepared = workshop.prepare(plan.harness);
        let source = run::test_source(&plan, Counting { iterations, streams: true });
        let binary = prepared.clone().and_then(|()| workshop.build(plan.harness, &source));
        // Ctrl-C reaches the compiler too.
        if self.is_interrupted() {
            return Ok(Happened::Skipped(Error::new(ErrorKind::Limit, "interrupted")));
        }
        prepared?;
        match binary {
            Ok(binary) => self.run_binary(test, &plan, &machine, &binary, iterations),
            Err(error) => Ok(Happened::Failed(error)),
        }
    }

    fn run_binary(
        &mut self,
        test: &Test,
        plan: &Plan,
        machine: &Machine,
        binary: &std::path::Path,
        iterations: u64,
    ) -> anyhow::Result<Happened> {
        if machine.is_emulated() && !std::mem::replace(&mut self.has_noted_emulator, true) {
            Report { stderr: EMULATOR_NOTE.to_owned(), ..Report::default() }.finish();
        }
        let start = Instant::now();
        let go_on = |counts: &Counts| {
            terminal::remark(format!("{} of {iterations} runs", counts.runs));
            let is_late = self.options.timeout.is_some_and(|limit| start.elapsed() > limit);
            if self.is_interrupted() || is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let (counts, ending) = run::watch(machine.command(binary, plan.harness, plan.threads()), iterations, go_on)?;
        let cut_short = match ending {
            Ending::Finished => None,
            Ending::Stopped if self.signal.is_some() => Some(CutShort::Interrupted),
            Ending::Stopped => Some(CutShort::TimeLimit),
            Ending::Hung => Some(CutShort::Hang),
            Ending::Skipped(reason) => return Ok(Happened::Skipped(placed(test, ErrorKind::Unsupported, reason))),
            Ending::Failed(reason) => Some(CutShort::Failed(placed(test, ErrorKind::Invalid, reason))),
        };
        let level = plan.harness.level();
        let is_emulated = machine.is_emulated();
        let runs = Runs { counts, level, machine: machine.name(), is_emulated, time: start.elapsed(), cut_short };
        // The counts are safe before the model, which may take long, is asked about them.
        let block = report::log(test, &runs);
        if let Some(log) = &mut self.log {
            log.write_all(block.as_bytes()).context("cannot write the log")?;
        }
        let mut log = Log::default();
        let finding = log.add(&Source::new("the machine's log", &block));
        let finding = finding.and_then(|()| audit::find(test, &self.model, &self.options, &log));
        Ok(Happened::Ran(Box::new(runs), finding.unwrap_or_else(Finding::Failed)))
    }
}
