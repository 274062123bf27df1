//! Picks the harness for a test, and gathers what it needs to know. `harness/eyot.h` has the same structures.

use super::footprint::{Executed, Footprint};
use super::observed::Observed;
use super::{system, user};
use crate::error::{Error, unsupported};
use crate::isa::SP;
use crate::program::{Program, Subject};
use crate::query::{Model, Options, Test};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Harness {
    /// A program for Linux, at EL0.
    User,
    /// An image for a machine that starts at EL1.
    Kernel,
    /// One for a machine that starts at EL2.
    Hypervisor,
}

impl Harness {
    pub fn level(self) -> u64 {
        match self {
            Self::User => 0,
            Self::Kernel => 1,
            Self::Hypervisor => 2,
        }
    }
}

/// Why a test has no plan.
#[derive(Debug)]
pub enum Unplanned {
    /// The test is right, but no harness can run it.
    Skipped(Error),
    Failed(Error),
}

impl From<Error> for Unplanned {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(super) type Planned<T> = Result<T, Unplanned>;

pub(super) fn skip(reason: impl Into<String>) -> Unplanned {
    Unplanned::Skipped(unsupported(reason))
}

pub(super) fn skip_at(program: &Program, pc: u64, reason: impl Into<String>) -> Unplanned {
    Unplanned::Skipped(program.blame(pc, unsupported(reason)))
}

/// The registers that both harnesses set, in the order of `struct context`: X0 to X30, SP, and these two.
pub(super) const AFTER_SP: [&str; 2] = ["NZCV", "TPIDR_EL0"];

#[derive(Default)]
pub(super) struct ThreadPlan {
    pub registers: Vec<u64>,
    /// A bit for each of them that holds an address that moves.
    pub pointers: u64,
    pub vectors: Vec<u64>,
    pub entry: u64,
    pub pstate: u64,
    /// By their names in `isa/`.
    pub system: BTreeMap<&'static str, u64>,
    /// The code of each exception vector, by its number among those of EL1 and then EL2.
    pub targets: BTreeMap<u64, u64>,
    pub acknowledges: bool,
}

pub(super) struct Region {
    pub address: u64,
    pub bytes: Vec<u8>,
    pub is_code: bool,
}

/// Addresses that move together.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub address: u64,
    pub bytes: u64,
    pub is_code: bool,
}

impl Area {
    pub fn contains(&self, address: u64) -> bool {
        address.wrapping_sub(self.address) < self.bytes
    }
}

/// The three general registers that the harness keeps while the test runs.
#[derive(Clone, Copy)]
pub(super) struct Reserved {
    pub context: usize,
    pub target: usize,
    pub spare: usize,
}

pub struct Plan {
    pub harness: Harness,
    pub(super) program: Arc<Program>,
    pub(super) reserved: Reserved,
    pub(super) threads: Vec<ThreadPlan>,
    pub(super) regions: Vec<Region>,
    pub(super) has_vectors: bool,
    pub(super) modifies_code: bool,
    /// Names from `enum need`.
    pub(super) needs: Vec<&'static str>,
    pub(super) observed: Observed,
    pub(super) areas: Vec<Area>,
    /// Where memory starts with an address that moves.
    pub(super) pointers: Vec<u64>,
    pub(super) system: system::Setting,
}

/// The variants that promise more than every machine gives, with their names in `enum need`.
const NEEDS: [(&str, &str); 5] = [("dic", "DIC"), ("idc", "IDC"), ("lse2", "LSE2"), ("ets2", "ETS2"), ("ets3", "ETS3")];

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
}

/// All that a final state shows, or the filter looks at.
pub(super) fn subjects(program: &Program) -> Vec<Subject> {
    let observations = program.question.observations.iter();
    let mut subjects: Vec<Subject> = observations.flat_map(|observation| observation.subjects.clone()).collect();
    program.question.filter.collect_subjects(&mut subjects);
    subjects
}

fn reserve_registers(footprint: &Footprint, executed: &BTreeSet<Executed>) -> Planned<Reserved> {
    let program = &footprint.program;
    let named = executed.iter().flat_map(|instruction| words_of(&instruction.text));
    let mut used: BTreeSet<usize> = named.filter_map(|word| program.isa.register(word)).collect();
    for subject in subjects(program) {
        if let Subject::Register { register, .. } = subject {
            used.extend(register);
        }
    }
    // Calls use X30 without naming it, and the hints of pointer authentication X16 and X17.
    let mut free = (3..30).rev().filter(|number| !used.contains(number) && ![16, 17].contains(number));
    match (free.next(), free.next(), free.next()) {
        (Some(context), Some(target), Some(spare)) => Ok(Reserved { context, target, spare }),
        _ => Err(skip("the harness needs three of X3 to X29, other than X16 and X17, that no thread uses")),
    }
}

/// Refuses what no machine can do as the model does.
fn require_runnable(footprint: &Footprint, executed: &BTreeSet<Executed>) -> Planned<()> {
    let program = &*footprint.program;
    let unencoded = program.image.written().filter(|written| written.instruction.word.is_none());
    if let Some(span) = unencoded.map(|written| written.span).min_by_key(|span| span.start) {
        let reason = format!("no encoding holds `{}`", program.source.slice(span));
        return Err(Unplanned::Skipped(unsupported(reason).at(program.source.place(span))));
    }
    if let Some(point) = program.threads.iter().find_map(|thread| thread.interrupt_points.first()) {
        let reason = unsupported("a machine cannot be made to take an interrupt at a label");
        return Err(Unplanned::Skipped(reason.at(program.source.place(point.span))));
    }
    if footprint.variants.has("memtag") {
        return Err(skip("the harness has no tagged memory"));
    }
    // A loop of cache maintenance works for any size of line.
    let tags = &program.isa.known.tags;
    let maintains_caches =
        footprint.has_effect(tags.clean_to_unification) || footprint.has_effect(tags.invalidate_line);
    if let Some(read) = executed.iter().find(|instruction| instruction.text.contains("CTR_EL0"))
        && !maintains_caches
    {
        return Err(skip_at(program, read.pc, "each machine has its own value of CTR_EL0"));
    }
    Ok(())
}

fn start_of(program: &Program, thread: usize) -> ThreadPlan {
    let isa = program.isa;
    let initial = &program.threads[thread].registers;
    let mut registers = initial[..=SP].to_vec();
    registers.extend(AFTER_SP.map(|name| isa.register(name).map_or(0, |register| initial[register])));
    let vectors = initial.get(isa.vector_register(0)..).unwrap_or_default().to_vec();
    ThreadPlan { registers, vectors, entry: program.threads[thread].entry, ..ThreadPlan::default() }
}

/// The test's memory, with the instruction `ending` wherever a thread finishes.
pub(super) fn regions(footprint: &Footprint, ending: u32) -> Planned<Vec<Region>> {
    let image = &footprint.program.image;
    let mut regions: Vec<Region> = Vec::new();
    for (address, length) in image.extents() {
        let bytes = (address..address + length).map(|at| image.byte(at).unwrap_or(0)).collect();
        let is_executed = footprint.trace.instances.iter().any(|step| step.pc.wrapping_sub(address) < length);
        regions.push(Region { address, bytes, is_code: image.is_code(address) || is_executed });
    }
    for &end in &image.ends {
        if image.use_at(end).is_some() {
            return Err(skip("the harness needs the word after a thread's last instruction"));
        }
        regions.push(Region { address: end, bytes: ending.to_le_bytes().to_vec(), is_code: true });
    }
    regions.sort_by_key(|region| region.address);
    Ok(regions)
}

impl Plan {
    /// The plan for the first harness, from `least` on, that can run the test.
    pub fn new(test: &Test, model: &Model, options: &Options, least: Harness) -> Planned<Self> {
        let model = &model.axiomatic_twin();
        let footprint = Footprint::checked(test, model, options)?;
        let program = &footprint.program;
        let executed = footprint.executed();
        require_runnable(&footprint, &executed)?;

        let is_vector = |register: usize| register >= program.isa.vector_register(0);
        let mut registers = footprint.trace.effects.iter().filter(|effect| effect.kind.is_register());
        let mut plan = Self {
            harness: Harness::User,
            program: program.clone(),
            reserved: reserve_registers(&footprint, &executed)?,
            threads: (0..program.threads.len()).map(|thread| start_of(program, thread)).collect(),
            regions: Vec::new(),
            has_vectors: registers.any(|effect| effect.address.is_some_and(|register| is_vector(register as usize)))
                || subjects(program).iter().any(|subject| matches!(subject, Subject::Lane { .. })),
            modifies_code: footprint.modifies_code(),
            needs: NEEDS.iter().filter(|(variant, _)| footprint.variants.has(variant)).map(|&(_, need)| need).collect(),
            observed: Observed::new(test, &footprint)?,
            areas: Vec::new(),
            pointers: Vec::new(),
            system: system::Setting::default(),
        };
        if least == Harness::User && user::can_run(&footprint, &executed, model, options)? {
            user::complete(&mut plan, &footprint, model, options)?;
        } else {
            system::complete(&mut plan, &footprint, &executed)?;
        }
        Ok(plan)
    }

    /// QEMU has no caches, so it keeps the promises of DIC and IDC, whatever its CTR_EL0 says.
    pub fn assume_coherent_caches(&mut self) {
        self.needs.retain(|need| !["DIC", "IDC"].contains(need));
    }

    pub fn threads(&self) -> usize {
        self.threads.len()
    }

    /// Enough to see a state that one run in a few thousand reaches, within seconds.
    pub fn usual_iterations(&self, is_emulated: bool) -> u64 {
        let is_batched = self.harness == Harness::User && !self.areas.is_empty() && !self.modifies_code;
        let native = if is_batched { 1_000_000 } else { 100_000 };
        match (is_emulated, is_batched) {
            (false, _) => native,
            (true, true) => native / 10,
            (true, false) => native / 50,
        }
    }
}
