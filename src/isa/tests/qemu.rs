//! What each instruction does on one thread, against user-mode qemu.

use super::machine::{CODE, Case, FLAGS, MEMORY, MEMORY_WORDS, SIGILL, State, run_on_qemu};
use super::samples::spellings;
use super::{Exemptions, assemble, assert_none, isa};
use crate::{ErrorKind, Model, Options, Test, Verdict, check};
use fastrand::Rng;
use regex_lite::Regex;

/// What user-mode qemu 7.2 cannot run for us.
const NOT_RUN: &[(&str, &str)] = &[
    (r"(ABS|CNT|CTZ|[SU]M(AX|IN)) [XW]", "FEAT_CSSC is newer"),
    (r"BC\.", "FEAT_HBC is newer"),
    (r"LDIAPP|STILP|STLR .*!|LDAPR .*\], ?#", "FEAT_LRCPC3 is newer"),
    (r"LDAP |STLP ", "FEAT_LSCP is newer"),
    (r"(LDAPUR|STLUR) [BHSDQ]|LDAP1|STL1", "FEAT_LRCPC3 is newer"),
    (r"SWPP|LDCLRP|LDSETP", "FEAT_LSE128 is newer"),
    (r"DC CVAP", "user-mode qemu lacks FEAT_DPB"),
    (r"RETA[AB]", "qemu cannot have pointer authentication with its keys switched off"),
    (r"BRK|HLT", "it stops the program"),
    (r"STZ?2?G|LDG|IRG|ADDG|SUBG", "user-mode qemu has no tags unless a program asks Linux for them"),
    (r"SVC", "qemu makes a Linux system call"),
    (r"MRS .*(CTR_EL0|MPIDR_EL1)", "the value is the implementation's"),
    (r"M(RS|SR) .*DAIF", "Linux keeps the interrupt masks from EL0, and we do not"),
    (r"(ADD|SUB|CMP|CMN).*ZR, ?(\w+, ?)?#", "herd7's zero register beside an immediate has no encoding"),
];

/// These are compared only in being undefined at EL0.
const PRIVILEGED: &[(&str, &str)] = &[
    (r"ERET|HVC|AT |TLBI |IC IALLU|MSR SPSEL|M(RS|SR) .*_EL[12]", "user-mode qemu has no EL1"),
    (r"UDF", "it is undefined at every level"),
];

/// From the instruction under test; each skips a different set of the additions around it.
const TARGETS: [i64; 5] = [-12, 4, 8, 12, 16];
const SUBJECT: usize = 4;

fn value(rng: &mut Rng) -> u64 {
    const EDGES: [u64; 8] = [0, 1, u64::MAX, 1 << 63, u64::MAX >> 1, 1 << 31, (1 << 31) - 1, u32::MAX as u64];
    match rng.u8(..6) {
        0 | 1 => EDGES[rng.usize(..8)],
        2 => (rng.i64(..) >> rng.u32(..64)) as u64,
        3 => u64::from(rng.u32(..)) * 0x1_0000_0001,
        _ => rng.u64(..),
    }
}

/// Bytes that make edge cases of lanes, small shifts, and indices within a table.
fn lanes(rng: &mut Rng) -> u64 {
    let byte = |_| [0, 0xff, 0x80, 0x7f, rng.i8(-66..66) as u8, rng.i8(-9..17) as u8][rng.usize(..6)];
    u64::from_le_bytes(std::array::from_fn(byte))
}

struct Staging {
    address: Regex,
    store_exclusive: Regex,
    may_be_unaligned: Regex,
    vector: Regex,
}

impl Staging {
    fn new() -> Self {
        Self {
            address: Regex::new(r" \[(\w+)(?:, (?:#(-?\d+)|([XW]\w+)(?:, (\w+))?))?").unwrap(),
            store_exclusive: Regex::new(r"^STL?X(R[BH]?|P) \w+, ([XW]).*(\[\w+)").unwrap(),
            may_be_unaligned: Regex::new(r"^(LD|ST)([UT]?R|N?P|\d)").unwrap(),
            vector: Regex::new(r"\b[VQDSHB]\d+\b").unwrap(),
        }
    }

    /// A random state in which the addresses that `text` uses are those of the test.
    fn case(&self, rng: &mut Rng, text: &str) -> Case {
        // Drawing from a few values makes comparisons succeed.
        let pool: Vec<u64> = (0..[1, 2, 40, 40][rng.usize(..4)]).map(|_| value(rng)).collect();
        let mut half = || u128::from(if rng.bool() { pool[rng.usize(..pool.len())] } else { lanes(rng) });
        let vectors = std::array::from_fn(|_| half() << 64 | half());
        let mut before = State {
            vectors,
            registers: std::array::from_fn(|_| pool[rng.usize(..pool.len())]),
            signal: 0,
            memory: std::array::from_fn(|_| pool[rng.usize(..pool.len())]),
        };
        before.registers[FLAGS] = rng.u64(..16) << 28;
        let mut set = |name: &str, value: u64| isa().register(name).map(|number| before.registers[number] = value);
        let middle = MEMORY + 4 * MEMORY_WORDS as u64;
        let last = text.rsplit(' ').next().unwrap();
        if let Some(address) = self.address.captures(text) {
            if let Some(index) = address.get(3) {
                let unsigned = index.as_str().starts_with('W') && address.get(4).is_none_or(|e| e.as_str() != "SXTW");
                let small = rng.i64(if unsigned { 0 } else { -4 }..4) as u64;
                let ignored = if index.as_str().starts_with('W') { rng.u64(..) << 32 } else { 0 };
                set(index.as_str(), small ^ ignored);
            }
            let offset = address.get(2).map_or(0, |offset| offset.as_str().parse::<i64>().unwrap());
            let skew = if self.may_be_unaligned.is_match(text) && rng.bool() { rng.u64(..8) } else { 0 };
            set(&address[1], (middle + skew).wrapping_sub(offset as u64));
        } else if ["BR ", "BLR ", "RET"].iter().any(|branch| text.starts_with(branch)) {
            let target = (CODE + 4 * SUBJECT as u64).wrapping_add_signed(TARGETS[rng.usize(..5)]);
            set(if last == "RET" { "LR" } else { last }, target);
        } else if text.starts_with("DC ") || text.starts_with("IC ") {
            set(last, middle);
        }
        let prelude = match self.store_exclusive.captures(text).filter(|_| rng.u8(..4) != 0) {
            Some(store) if &store[1] == "P" => {
                let spare = if &store[3] == "[X27" { 26 } else { 27 };
                format!("LDXP {0}{spare}, {0}ZR, {1}]", &store[2], &store[3])
            }
            Some(store) => format!("LDX{} {}ZR, {}]", &store[1], &store[2], &store[3]),
            None => "NOP".to_owned(),
        };
        let mark = |bit: u32| format!("ADD X28, X28, #{}", 1 << bit);
        let code = ["B .+12".into(), mark(0), "B .+28".into(), prelude, text.into()];
        let mut code = code.into_iter().chain((1..).map(mark));
        Case { code: std::array::from_fn(|_| code.next().unwrap()), before, has_vectors: self.vector.is_match(text) }
    }
}

/// Whether we end as qemu did; `None` if the case is one that we refuse, or that leaves memory.
fn agrees(case: &Case, after: &State, model: &Model) -> Result<Option<bool>, crate::Error> {
    let proposition = match after.signal {
        0 => after.proposition(case.has_vectors),
        SIGILL => "Fault(P0,UndefinedInstruction)".to_owned(),
        _ => return Ok(None),
    };
    match check(&Test::parse("case.litmus", &case.litmus(&proposition))?, model, &Options::default()) {
        // A store-exclusive that qemu lets succeed may also fail.
        Ok(answer) if answer.verdict == Verdict::Allowed => Ok(Some(case.code[SUBJECT - 1] != "NOP")),
        Ok(answer) => Ok(Some(answer.verdict == Verdict::Required)),
        Err(error) if error.kind() == ErrorKind::Unsupported && error.message().contains("UNPREDICTABLE") => Ok(None),
        Err(error) => Err(error),
    }
}

#[test]
#[ignore = "needs binutils-aarch64-linux-gnu and qemu-user"]
fn every_spelling_behaves_as_on_qemu() {
    let not_run = Exemptions::new(NOT_RUN);
    let privileged = Exemptions::new(PRIVILEGED);
    let mut rng = Rng::with_seed(3);
    let staging = Staging::new();
    let model = Model::load("sc", &[]).unwrap();
    let spellings = spellings(&mut rng, 100, |rng| TARGETS[rng.usize(..5)]);
    let mut cases = Vec::new();
    for (index, spelling) in spellings.iter().enumerate() {
        let runs = |text: &&String| assemble(text).unwrap().word.is_some() && !not_run.cover(text);
        let texts = spelling.read.iter().map(|read| &read.text).filter(runs);
        cases.extend(texts.map(|text| (index, staging.case(&mut rng, text))));
    }
    let mut compared = vec![0; spellings.len()];
    let mut faults = Vec::new();
    for ((index, case), after) in cases.iter().zip(run_on_qemu(cases.iter().map(|(_, case)| case))) {
        let text = &case.code[SUBJECT];
        match agrees(case, &after, &model) {
            Ok(None) => {}
            Ok(Some(true)) => compared[*index] += usize::from(after.signal == 0 || privileged.cover(text)),
            Ok(Some(false)) => faults.push(format!(
                "{text}: with signal {}, qemu ends so:\n{}",
                after.signal,
                case.litmus(&after.proposition(case.has_vectors))
            )),
            Err(error) => faults.push(format!("{text}: {error}")),
        }
    }
    for (spelling, &count) in spellings.iter().zip(&compared) {
        if count < 10 && !spelling.read.iter().all(|read| not_run.cover(&read.text)) {
            faults.push(format!("{}: compared only {count} times", spelling.name));
        }
    }
    println!("{} runs of {} spellings agree", compared.iter().sum::<usize>(), spellings.len());
    assert_none(&faults);
}
