//! A few instructions and the state that they run in, for qemu and as a litmus test.

use super::{assemble, succeed};
use std::fmt::Write;

/// Where `src/layout` puts the first thread and the first location.
pub const CODE: u64 = 0x5c00_0000;
pub const MEMORY: u64 = 0x6e00_0000;
pub const MEMORY_WORDS: usize = 20;
pub const CODE_WORDS: usize = 12;
pub const FLAGS: usize = 32;
pub const SIGILL: u64 = 4;

#[derive(Clone)]
pub struct State {
    /// X0 to X30, SP, NZCV and TPIDR_EL0.
    pub registers: [u64; 34],
    /// The signal that ended the run, or 0.
    pub signal: u64,
    pub vectors: [u128; 32],
    pub memory: [u64; MEMORY_WORDS],
}

pub struct Case {
    pub code: [String; CODE_WORDS],
    pub before: State,
    /// Whether the test sets and observes the vector registers.
    pub has_vectors: bool,
}

impl State {
    fn items(&self, has_vectors: bool) -> Vec<(String, u128)> {
        let names =
            (0..31).map(|number| format!("0:X{number}")).chain(["0:SP", "0:NZCV", "0:TPIDR_EL0"].map(String::from));
        let mut items: Vec<(String, u128)> = names.zip(self.registers.map(u128::from)).collect();
        if has_vectors {
            items.extend((0..).map(|number| format!("0:V{number}")).zip(self.vectors));
        }
        items
    }

    fn array(&self) -> String {
        format!("{{{}}}", self.memory.map(|word| format!("{word:#x}")).join(","))
    }

    /// The proposition that a test ends in this state.
    pub fn proposition(&self, has_vectors: bool) -> String {
        let items = self.items(has_vectors);
        let registers: String = items.iter().map(|(name, value)| format!("{name}={value:#x} /\\ ")).collect();
        format!("~Fault(P0) /\\ {registers}m={}", self.array())
    }
}

impl Case {
    /// The case as a test at EL0, where qemu runs it.
    pub fn litmus(&self, proposition: &str) -> String {
        let mut text = format!("AArch64 case\nEL0=P0\n{{ uint64_t m[{MEMORY_WORDS}]={};", self.before.array());
        for (name, value) in self.before.items(self.has_vectors) {
            write!(text, " uint64_t {name}={value:#x};").unwrap();
        }
        text + &format!(" }}\nP0;\n{};\nforall {proposition}\n", self.code.join(";\n"))
    }

    fn record(&self) -> impl Iterator<Item = u8> {
        let State { registers, signal, vectors, memory } = self.before;
        let halves = vectors.into_iter().flat_map(|vector| [vector as u64, (vector >> 64) as u64]);
        let code = self.code.iter().flat_map(|text| assemble(text).unwrap().word.unwrap().to_le_bytes());
        registers.into_iter().chain([signal]).chain(halves).chain(memory).flat_map(u64::to_le_bytes).chain(code)
    }
}

/// The final state of each case. Saving one costs a vector register, so each of two runs gives up another.
pub fn run_on_qemu<'c>(cases: impl Iterator<Item = &'c Case>) -> Vec<State> {
    let records = cases.flat_map(Case::record).collect::<Vec<u8>>();
    let mut states = run_records(&records, 31);
    for (state, again) in states.iter_mut().zip(run_records(&records, 30)) {
        state.vectors[31] = again.vectors[31];
    }
    states
}

fn run_records(records: &[u8], spare: usize) -> Vec<State> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let sizes = format!(".equ MEMORY_WORDS, {MEMORY_WORDS}\n.equ CODE_WORDS, {CODE_WORDS}\nspare .req d{spare}\n");
    std::fs::write(folder.join("cases.bin"), records).unwrap();
    std::fs::write(folder.join("harness.s"), sizes + include_str!("harness.s")).unwrap();
    succeed(folder, "aarch64-linux-gnu-as", &["harness.s", "-o", "harness.o"]);
    let places = [(".subject", CODE), (".text", CODE + (1 << 20)), (".data", CODE + (1 << 24)), (".memory", MEMORY)];
    let places = places.map(|(section, address)| format!("--section-start={section}={address:#x}"));
    let arguments: Vec<&str> = places.iter().map(String::as_str).chain(["harness.o", "-o", "harness"]).collect();
    succeed(folder, "aarch64-linux-gnu-ld", &arguments);

    let output = succeed(folder, "qemu-aarch64", &["-cpu", "max,pauth=off", "./harness"]);
    assert_eq!(output.len(), records.len());
    let state = |record: &[u8]| {
        let word = |index: usize| u64::from_le_bytes(record.as_chunks::<8>().0[index]);
        State {
            registers: std::array::from_fn(word),
            signal: word(34),
            vectors: std::array::from_fn(|i| u128::from(word(36 + 2 * i)) << 64 | u128::from(word(35 + 2 * i))),
            memory: std::array::from_fn(|i| word(99 + i)),
        }
    };
    output.chunks(8 * (99 + MEMORY_WORDS) + 4 * CODE_WORDS).map(state).collect()
}
