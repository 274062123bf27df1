//! Runs single instructions through the interpreter, and remembers what they did.

use super::behaviour::Behaviour;
use super::footprint::Footprint;
use super::host::{Answers, Returned};
use crate::error::Result;
use crate::interpret::{Destination, Environment, Exit, Interpreter, Path, Register, Step};
use crate::limits::Deadline;
use crate::logic::{Bit, Logic, Word};
use crate::program::{Program, Type, Use, Variable};
use crate::trace::{Cells, Settings, Trace};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::rc::Rc;

/// Where open addresses may point while a footprint is taken.
const SCRATCH: u64 = 0x7e00_0000_0000;

/// A word at an address, as one thread runs it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site {
    pub thread: usize,
    pub pc: u64,
    /// Where its errors are placed.
    pub blamed_pc: u64,
    pub word: u32,
    pub mode: Mode,
}

/// The registers that the ISA keeps without effects, such as the depth of calls. They follow from the path alone.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Mode {
    /// Among those of `Code`; 0 is that of the start.
    number: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Input {
    pub value: u64,
    /// Whether it was computed from a read.
    pub varies: bool,
}

/// All that an instruction is run on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Inputs {
    pub site: Site,
    /// One for each input of its footprint.
    pub registers: SmallVec<[Input; 4]>,
    pub reads: SmallVec<[Returned; 1]>,
    pub choices: SmallVec<[bool; 4]>,
    pub prediction: Option<bool>,
}

/// One turn of the instruction cycle.
pub(super) struct Stepped {
    /// As they were before it.
    pub registers: Vec<Register>,
    pub trace: Trace,
    pub exits: Vec<Exit>,
    pub reads_made: usize,
    pub choices_made: usize,
    pub choices_given: usize,
    pub conditions: Vec<bool>,
}

type Memo<K, V> = RefCell<FxHashMap<K, V>>;

fn remembered<K: Hash + Eq + Clone, V: Clone>(
    memo: &Memo<K, V>,
    key: &K,
    work: impl FnOnce() -> Result<V>,
) -> Result<V> {
    if let Some(known) = memo.borrow().get(key) {
        return Ok(known.clone());
    }
    let found = work()?;
    memo.borrow_mut().insert(key.clone(), found.clone());
    Ok(found)
}

pub struct Code<'p> {
    program: &'p Program,
    /// The same code with one small location, so that an open address has few values to try.
    probe: Program,
    /// Every word comes from the host, and whole.
    settings: Settings,
    deadline: Deadline,
    /// For each, the registers that have changed, with their values.
    modes: RefCell<IndexSet<BTreeMap<usize, u64>>>,
    has_word: Memo<u64, bool>,
    footprints: Memo<Site, Rc<Footprint>>,
    behaviours: Memo<Inputs, Rc<Behaviour>>,
    torn_words: Memo<[u32; 2], Option<u32>>,
}

impl<'p> Code<'p> {
    pub fn new(program: &'p Program, settings: &Settings, deadline: Deadline) -> Self {
        let mut probe = program.clone();
        let scratch = Variable { address: SCRATCH, ty: Type::WORD64, length: Some(2) };
        probe.image.reserve(SCRATCH, scratch.bytes(), Use::Data);
        probe.symbols.labels.clear();
        probe.symbols.variables = [("scratch".to_owned(), scratch)].into_iter().collect();
        Self {
            program,
            probe,
            settings: Settings { every_fetch: true, torn_branches: false, ..settings.clone() },
            deadline,
            modes: RefCell::new([BTreeMap::new()].into()),
            has_word: Memo::default(),
            footprints: Memo::default(),
            behaviours: Memo::default(),
            torn_words: Memo::default(),
        }
    }

    /// How many runs are remembered.
    pub fn size(&self) -> usize {
        self.behaviours.borrow().len()
    }

    fn start(&self, site: Site) -> Path {
        let mut registers = self.program.threads[site.thread].registers.clone();
        for (&register, &value) in &self.modes.borrow()[site.mode.number] {
            registers.resize(registers.len().max(register + 1), 0);
            registers[register] = value;
        }
        Path::new(Bit::TRUE, &registers)
    }

    /// The mode after an open step; `None` if that depends on its inputs.
    fn mode_after(&self, site: Site, stepped: &Stepped, outputs: &[usize]) -> Option<Mode> {
        let mut modes = BTreeSet::new();
        for exit in stepped.exits.iter().filter(|exit| matches!(exit.destination, Destination::Address { .. })) {
            let mut changed = self.modes.borrow()[site.mode.number].clone();
            for (number, after) in
                exit.path.registers.iter().enumerate().filter(|(number, _)| !outputs.contains(number))
            {
                if after.word != stepped.registers.get(number).cloned().unwrap_or_default().word {
                    changed.insert(number, after.word.constant()?);
                }
            }
            modes.insert(self.modes.borrow_mut().insert_full(changed).0);
        }
        (modes.len() <= 1).then(|| modes.first().map_or(site.mode, |&number| Mode { number }))
    }

    /// Whether a thread that comes to `pc` fetches anything. At the end of its code, or outside it, it does not.
    pub fn has_word(&self, thread: usize, pc: u64) -> Result<bool> {
        remembered(&self.has_word, &pc, || {
            let site = Site { thread, pc, blamed_pc: pc, word: 0, mode: Mode::default() };
            let mut logic = Logic::new(self.deadline);
            let host = Answers { words: &[0], ..Answers::default() };
            Ok(step(self.program, &self.settings, &mut logic, site, self.start(site), host)?.reads_made > 0)
        })
    }

    /// Runs the word with each register that it reads left open, until it reads no more.
    pub fn footprint(&self, site: Site) -> Result<Rc<Footprint>> {
        remembered(&self.footprints, &site, || {
            let mut open: Vec<usize> = Vec::new();
            loop {
                let stepped = self.run_open(site, &open, &[])?;
                let mut footprint = Footprint::of(&stepped, self.program.isa);
                let more: Vec<usize> = footprint.inputs.iter().copied().filter(|input| !open.contains(input)).collect();
                if more.is_empty() {
                    if footprint.is_store_exclusive() {
                        footprint.promise(&self.run_open(site, &open, &[false])?, &stepped);
                    }
                    footprint.mode_after = self.mode_after(site, &stepped, &footprint.outputs);
                    return Ok(Rc::new(footprint));
                }
                open.extend(more);
            }
        })
    }

    fn run_open(&self, site: Site, open: &[usize], choices: &[bool]) -> Result<Stepped> {
        let mut logic = Logic::new(self.deadline);
        let mut path = self.start(site);
        for &register in open {
            path.set(register, Register { word: Word::free(&mut logic, 64), varies: true, ..Register::default() });
        }
        let host = Answers { words: &[site.word], choices, is_open: true, ..Answers::default() };
        step(&self.probe, &self.settings, &mut logic, site, path, host)
    }

    pub fn behaviour(&self, footprint: &Footprint, inputs: &Inputs) -> Result<Rc<Behaviour>> {
        remembered(&self.behaviours, inputs, || {
            let Inputs { site, reads, choices, .. } = inputs;
            let mut path = self.start(*site);
            for (&number, input) in footprint.inputs.iter().zip(&inputs.registers) {
                path.set(
                    number,
                    Register { word: Word::Constant(input.value), varies: input.varies, ..Register::default() },
                );
            }
            let host =
                Answers { words: &[site.word], reads, choices, prediction: inputs.prediction, ..Answers::default() };
            let stepped = step(self.program, &self.settings, &mut Logic::new(self.deadline), *site, path, host)?;
            Ok(Rc::new(Behaviour::of(self.program, footprint, &stepped, site.blamed_pc)))
        })
    }

    /// The word that runs when a fetch is torn between two, if the ISA lets it be.
    pub fn torn(&self, thread: usize, pc: u64, words: [u32; 2]) -> Result<Option<u32>> {
        remembered(&self.torn_words, &words, || {
            let site = Site { thread, pc, blamed_pc: pc, word: words[0], mode: Mode::default() };
            let settings = Settings { torn_branches: true, ..self.settings.clone() };
            let host = Answers { words: &words, choices: &[true], ..Answers::default() };
            let stepped = step(self.program, &settings, &mut Logic::new(self.deadline), site, self.start(site), host)?;
            let fetch = self.program.isa.known.tags.fetch;
            let fetches = stepped.trace.effects.iter().filter(|effect| effect.has(fetch)).count();
            Ok(stepped.trace.instances[0].words.first().copied().filter(|_| fetches == words.len()))
        })
    }
}

fn step(
    program: &Program,
    settings: &Settings,
    logic: &mut Logic,
    site: Site,
    path: Path,
    mut host: Answers<'_>,
) -> Result<Stepped> {
    let cells = Cells::default();
    let environment = Environment { program, settings, cells: &cells, interrupts_offered: &[] };
    let mut interpreter = Interpreter::new(environment, logic, &mut host);
    let place = Step { thread: Some(site.thread), pc: site.pc, blamed_pc: site.blamed_pc };
    let registers = path.registers.clone();
    let exits = interpreter.run(place, path, program.isa.known.functions.cycle, &[])?;
    let trace = interpreter.trace;
    let Answers { reads_made, choices_made, choices, conditions, .. } = host;
    Ok(Stepped { registers, trace, exits, reads_made, choices_made, conditions, choices_given: choices.len() })
}
