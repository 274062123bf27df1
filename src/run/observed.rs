//! How a harness reads a final state, spells it, and tests the condition on it.

use super::footprint::Footprint;
use super::plan::{AFTER_SP, Planned, skip};
use crate::isa::SP;
use crate::program::{Condition, Fault, FaultPattern, Observation, Program, Quantity, Subject, Type};
use crate::query::Test;
use crate::translation::{PAGE, page_of};
use std::collections::{BTreeMap, BTreeSet};

/// As in `harness/common.c`.
const MOST_VALUES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Zero,
    /// By its place among the first words of `struct context`.
    Register {
        thread: usize,
        index: usize,
    },
    /// So many bytes into the vector registers.
    Vector {
        thread: usize,
        offset: u64,
    },
    System {
        thread: usize,
        register: usize,
    },
    Memory {
        address: u64,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Plain,
    Pointer,
    Translation,
}

#[derive(Clone, Copy)]
pub enum Format {
    Hidden,
    Unsigned,
    Signed,
    LowHalf,
    WideUnsigned,
    WideSigned,
}

pub struct Reported {
    pub place: Place,
    pub ty: Type,
    pub meaning: Meaning,
    pub format: Format,
    pub before: String,
    pub after: &'static str,
}

pub struct Watch {
    pub thread: usize,
    /// A bit for each of [`fault_kinds`].
    pub kinds: u64,
    pub pc: Option<u64>,
    /// The first address and the bytes.
    pub range: Option<(u64, u64)>,
    /// `None` for a fault that is watched only to name it.
    pub pattern: Option<FaultPattern>,
    /// `None` if no state shows it.
    pub text: Option<String>,
}

pub enum Step {
    Is { word: usize, value: u64, mask: u64 },
    Same(usize, usize),
    Faulted(usize),
    Number { value: u64, is_negative: bool },
    Value { word: usize, ty: Type },
    Less { or_equal: bool },
    Not,
    All(usize),
    Any(usize),
}

#[derive(Default)]
pub struct Observed {
    pub words: Vec<Reported>,
    pub names: BTreeMap<u64, String>,
    pub watches: Vec<Watch>,
    pub filter: Vec<Step>,
    pub condition: Vec<Step>,
}

/// The tags of each kind of fault, in the order of their bits in `harness/eyot.h`.
fn fault_kinds(program: &Program) -> Vec<u64> {
    let tags = &program.isa.known.tags;
    let causes =
        [tags.translation_fault, tags.access_flag_fault, tags.permission_fault].map(|cause| cause.bit | tags.mmu.bit);
    let on_data = causes.map(|cause| cause | tags.data_side.bit);
    let of_stage1 = [on_data, causes].concat();
    let of_stage2 = of_stage1.iter().map(|kind| kind | tags.stage2_fault.bit).collect();
    [of_stage1, of_stage2, vec![tags.supervisor_call.bit, tags.hypervisor_call.bit, tags.undefined.bit]].concat()
}

fn kinds_where(program: &Program, test: impl Fn(u64) -> bool) -> u64 {
    fault_kinds(program).into_iter().enumerate().map(|(index, tags)| u64::from(test(tags)) << index).sum()
}

fn place_of(program: &Program, subject: Subject) -> Place {
    match subject {
        Subject::Register { register: None, .. } => Place::Zero,
        Subject::Register { thread, register: Some(index @ ..=SP) } => Place::Register { thread, index },
        Subject::Register { thread, register: Some(register) } => {
            match AFTER_SP.iter().position(|name| *name == program.isa.register_name(register)) {
                Some(position) => Place::Register { thread, index: SP + 1 + position },
                None => Place::System { thread, register },
            }
        }
        Subject::Lane { thread, register, lowest } => {
            Place::Vector { thread, offset: 8 * (register - program.isa.vector_register(0)) as u64 + lowest / 8 }
        }
        Subject::Memory { address } => Place::Memory { address },
    }
}

/// The names of values, where a condition reads the name as that value again.
fn names(test: &Test, footprint: &Footprint) -> BTreeMap<u64, String> {
    let mut names: BTreeMap<u64, String> = BTreeMap::new();
    for value in footprint.values() {
        let name = test.program.value_name(value, Type::WORD64, footprint.trace.touches_code());
        if name == value.to_string() {
            continue;
        }
        let Ok(asking) = test.with_outcome(&format!("0:XZR={name}")) else { continue };
        if matches!(asking.program.question.condition, Condition::Is { value: read, .. } if read == value) {
            names.insert(value, name);
        }
    }
    names
}

impl Observed {
    pub fn new(test: &Test, footprint: &Footprint) -> Planned<Self> {
        let program = &*footprint.program;
        let question = &program.question;
        let mut observed = Self { names: names(test, footprint), ..Self::default() };
        for observation in &question.observations {
            observed.show(program, observation);
        }
        observed.watch_possible_faults(footprint);
        for pattern in &question.faults {
            let index = observed.watch(program, pattern);
            observed.watches[index].text = Some(program.pattern_name(pattern));
        }
        observed.filter = observed.steps(program, &question.filter);
        observed.condition = observed.steps(program, &question.condition);
        let sizes = [observed.words.len() + observed.watches.len(), observed.filter.len(), observed.condition.len()];
        if sizes.iter().any(|&size| size > MOST_VALUES) {
            return Err(skip(format!("the harness observes at most {MOST_VALUES} values")));
        }
        Ok(observed)
    }

    fn show(&mut self, program: &Program, observation: &Observation) {
        let Observation { ref name, is_array, is_wide, ty, .. } = *observation;
        for (index, &subject) in observation.subjects.iter().enumerate() {
            let format = match (is_wide, ty.signed) {
                (true, _) if index % 2 == 0 => Format::LowHalf,
                (true, true) => Format::WideSigned,
                (true, false) => Format::WideUnsigned,
                (false, true) => Format::Signed,
                (false, false) => Format::Unsigned,
            };
            let before = match (index, is_array) {
                (0, true) => format!("{name}={{"),
                (0, false) => format!("{name}="),
                _ => String::new(),
            };
            let after = match format {
                Format::LowHalf => "",
                _ if index + 1 < observation.subjects.len() => ",",
                _ if is_array => "}; ",
                _ => "; ",
            };
            self.words.push(Reported {
                place: place_of(program, subject),
                ty,
                meaning: Meaning::Plain,
                format,
                before,
                after,
            });
        }
    }

    fn word(&mut self, program: &Program, subject: Subject, ty: Type) -> usize {
        let place = place_of(program, subject);
        let known = self.words.iter().position(|word| word.place == place && word.ty.storage() == ty.storage());
        known.unwrap_or_else(|| {
            let format = Format::Hidden;
            self.words.push(Reported { place, ty, meaning: Meaning::Plain, format, before: String::new(), after: "" });
            self.words.len() - 1
        })
    }

    /// The faults that the model foresees and the test asks about are spelled as in the model's states.
    fn watch_possible_faults(&mut self, footprint: &Footprint) {
        let program = &*footprint.program;
        let mut faults: BTreeSet<Fault> = BTreeSet::new();
        for effect in footprint.tagged(program.isa.known.tags.fault) {
            if let (Some(thread), Some(pc)) = (effect.thread, footprint.trace.pc_of(effect)) {
                let kinds = fault_kinds(program).into_iter().filter(|&kind| effect.tags & kind == kind);
                let tags = kinds.max_by_key(|kind| kind.count_ones());
                faults.extend(tags.map(|tags| Fault { thread, pc, address: effect.address, tags, is_precise: true }));
            }
        }
        for fault in faults {
            let patterns = program.question.faults.iter();
            let patterns: Vec<&FaultPattern> =
                patterns.filter(|pattern| pattern.matches(&program.tables, &fault)).collect();
            if !patterns.is_empty() {
                self.watches.push(Watch {
                    thread: fault.thread,
                    kinds: kinds_where(program, |tags| tags == fault.tags),
                    pc: Some(fault.pc),
                    range: fault.address.map(|address| (address, 1)),
                    pattern: None,
                    text: Some(program.fault_name(&fault, patterns.iter().find_map(|pattern| pattern.kind))),
                });
            }
        }
    }

    fn watch(&mut self, program: &Program, pattern: &FaultPattern) -> usize {
        if let Some(known) = self.watches.iter().position(|watch| watch.pattern.as_ref() == Some(pattern)) {
            return known;
        }
        let thread = pattern.thread;
        let pc = pattern.label.as_ref().map(|label| label.address);
        let example =
            |tags: u64| Fault { thread, pc: pc.unwrap_or(0), address: pattern.address, tags, is_precise: true };
        let location =
            |address: u64| program.tables.entry_at(address).map_or((page_of(address), PAGE), |entry| (entry, 8));
        self.watches.push(Watch {
            thread,
            kinds: kinds_where(program, |tags| pattern.matches(&program.tables, &example(tags))),
            pc,
            range: pattern.address.map(location),
            pattern: Some(pattern.clone()),
            text: None,
        });
        self.watches.len() - 1
    }

    fn steps(&mut self, program: &Program, condition: &Condition) -> Vec<Step> {
        let mut steps: Vec<Step> = Vec::new();
        let last = match condition {
            // A harness that gets as far as a final state has not hung.
            Condition::Fails => return self.steps(program, &Condition::Any(Vec::new())),
            &Condition::Is { subject, ty, value, mask, .. } => {
                Step::Is { word: self.word(program, subject, ty), value: value & mask, mask }
            }
            Condition::Same([a, b]) => {
                Step::Same(self.word(program, a.subject, a.ty), self.word(program, b.subject, b.ty))
            }
            &Condition::Less { sides, or_equal, .. } => {
                for side in sides {
                    steps.push(match side {
                        Quantity::Number { value, is_negative } => Step::Number { value, is_negative },
                        Quantity::Final(side) => {
                            Step::Value { word: self.word(program, side.subject, side.ty), ty: side.ty }
                        }
                    });
                }
                Step::Less { or_equal }
            }
            Condition::Fault(pattern) => Step::Faulted(self.watch(program, pattern)),
            Condition::Not(inner) => {
                steps = self.steps(program, inner);
                Step::Not
            }
            Condition::All(parts) | Condition::Any(parts) => {
                steps = parts.iter().flat_map(|part| self.steps(program, part)).collect();
                if matches!(condition, Condition::All(_)) { Step::All(parts.len()) } else { Step::Any(parts.len()) }
            }
        };
        steps.push(last);
        steps
    }
}
