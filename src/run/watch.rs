//! Starts a harness and adds up the counts that it prints, until it ends, hangs or is stopped.

use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::ops::ControlFlow;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

/// A harness prints several times a second, so one that is silent for this long hangs.
const PATIENCE: Duration = Duration::from_secs(10);
/// A runner may have to copy the binary somewhere, or boot a machine.
const PATIENCE_AT_FIRST: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(50);
const LONGEST_LINE: u64 = 1 << 20;
const MOST_REMARKS: usize = 10;

#[derive(Clone, Copy, Default)]
pub struct Seen {
    pub count: u64,
    /// Whether the state satisfies the test's proposition.
    pub satisfies: bool,
}

#[derive(Default)]
pub struct Counts {
    /// Those that the filter or the rule for faults left out too.
    pub runs: u64,
    pub states: BTreeMap<String, Seen>,
}

/// What a harness says when it gives up, and the address that it is about.
#[derive(Debug, PartialEq, Eq)]
pub struct Complaint {
    pub message: String,
    pub pc: Option<u64>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    /// The caller wanted no more.
    Stopped,
    Skipped(Complaint),
    Hung,
    Failed(Complaint),
}

fn complaint(text: &str) -> Complaint {
    let address =
        text.rsplit_once(" at 0x").and_then(|(head, digits)| Some((head, u64::from_str_radix(digits, 16).ok()?)));
    let (message, pc) = address.unzip();
    Complaint { message: message.unwrap_or(text).to_owned(), pc }
}

/// Reads a harness's output. A block counts only once it is whole.
#[derive(Default)]
pub struct Reader {
    pub counts: Counts,
    block: Vec<(String, Seen)>,
    /// The last lines that are not the harness's, such as an emulator's errors.
    remarks: Vec<String>,
}

impl Reader {
    pub fn read(&mut self, line: &str) -> Option<Ending> {
        let line = line.trim();
        let (first, rest) = line.split_once(' ').unwrap_or((line, ""));
        let state = rest.strip_prefix(":>").or_else(|| rest.strip_prefix("*>"));
        match (first, first.parse::<u64>(), state) {
            (_, Ok(count), Some(state)) if self.block.len() + self.counts.states.len() < limits::STATES => {
                self.block.push((state.to_owned(), Seen { count, satisfies: rest.starts_with('*') }));
            }
            (_, Ok(_), Some(_)) => return Some(Ending::Failed(complaint("the machine reached too many states"))),
            ("Runs", ..) => self.end_block(rest.parse().unwrap_or(0)),
            ("Test" | "Histogram", ..) => self.block.clear(),
            ("Ok" | "No", ..) => {}
            ("skipped:", ..) => return Some(Ending::Skipped(complaint(rest))),
            ("error:", ..) => return Some(Ending::Failed(complaint(rest))),
            ("hang:", ..) => return Some(Ending::Hung),
            _ => self.remark(line),
        }
        None
    }

    fn end_block(&mut self, runs: u64) {
        self.counts.runs = self.counts.runs.saturating_add(runs);
        for (state, seen) in self.block.drain(..) {
            let total = self.counts.states.entry(state).or_default();
            total.count = total.count.saturating_add(seen.count);
            total.satisfies |= seen.satisfies;
        }
    }

    fn remark(&mut self, line: &str) {
        if !line.is_empty() {
            self.remarks.push(line.to_owned());
        }
        if self.remarks.len() > MOST_REMARKS {
            self.remarks.remove(0);
        }
    }
}

enum Line {
    Output(String),
    Error(String),
}

/// The lines of both of a child's streams. The threads end when the streams do.
fn lines_of(child: &mut Child) -> Receiver<Line> {
    let (sender, receiver) = sync_channel(1024);
    let forward = |stream: Box<dyn Read + Send>, kind: fn(String) -> Line| {
        let sender = sender.clone();
        std::thread::spawn(move || {
            let mut stream = BufReader::new(stream);
            let mut line: Vec<u8> = Vec::new();
            while (&mut stream).take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|bytes| bytes > 0)
                && sender.send(kind(String::from_utf8_lossy(&line).into_owned())).is_ok()
            {
                line.clear();
            }
        });
    };
    if let Some(stream) = child.stdout.take() {
        forward(Box::new(stream), Line::Output);
    }
    if let Some(stream) = child.stderr.take() {
        forward(Box::new(stream), Line::Error);
    }
    receiver
}

fn follow(
    child: &mut Child,
    reader: &mut Reader,
    iterations: u64,
    mut go_on: impl FnMut(&Counts) -> ControlFlow<()>,
) -> Ending {
    let lines = lines_of(child);
    let mut deadline = Instant::now() + PATIENCE_AT_FIRST;
    while reader.counts.runs < iterations {
        let runs = reader.counts.runs;
        let mut has_ended = false;
        match lines.recv_timeout(POLL) {
            Ok(Line::Output(line)) => {
                if let Some(ending) = reader.read(&line) {
                    return ending;
                }
                if reader.counts.runs > runs || line.starts_with("Runs") {
                    deadline = Instant::now() + PATIENCE;
                }
            }
            Ok(Line::Error(line)) => reader.remark(line.trim()),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                // Ctrl-C may have ended the child before it reaches us.
                std::thread::sleep(POLL);
                has_ended = true;
            }
        }
        if go_on(&reader.counts).is_break() {
            return Ending::Stopped;
        }
        if let (true, Ok(Some(status))) = (has_ended, child.try_wait()) {
            let said: String = reader.remarks.iter().map(|remark| format!("\n{remark}")).collect();
            let message = format!("the harness ended after {runs} of {iterations} runs ({status}){said}");
            return Ending::Failed(Complaint { message, pc: None });
        }
        if Instant::now() > deadline {
            return Ending::Hung;
        }
    }
    // A runner may have things to tidy up.
    let deadline = Instant::now() + PATIENCE;
    while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline && go_on(&reader.counts).is_continue() {
        std::thread::sleep(Duration::from_millis(2));
    }
    Ending::Finished
}

/// `go_on` is asked several times a second.
pub fn watch(
    mut command: Command,
    iterations: u64,
    go_on: impl FnMut(&Counts) -> ControlFlow<()>,
) -> Result<(Counts, Ending)> {
    let name = command.get_program().to_string_lossy().into_owned();
    let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = child.map_err(|error| Error::new(ErrorKind::Io, format!("cannot run `{name}`: {error}")))?;
    let mut reader = Reader::default();
    let ending = follow(&mut child, &mut reader, iterations, go_on);
    // It may have ended already.
    let _ = child.kill();
    let _ = child.wait();
    Ok((reader.counts, ending))
}
