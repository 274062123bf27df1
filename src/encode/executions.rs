//! The candidate executions of a trace, and the ways in which its effects are picked out and related.

use crate::isa::syntax::FunctionId;
use crate::logic::{Bit, BitSet, Logic, Member, Pair, Relation, Universe};
use crate::program::Program;
use crate::trace::{Effect, Settings, Trace};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::RefCell;
use std::hash::Hash;

/// The choices that belong to an execution whatever the model.
#[derive(Clone, Default)]
pub struct Communication {
    /// A write, a read, and the condition for the read to take its value from that write.
    pub reads_from: Vec<Pair>,
    /// Each write, and the condition for it to be the last to its cell.
    pub final_writes: Vec<Member>,
    /// The generation of an interrupt, a delivery, and the condition for the one to cause the other.
    pub interrupts: Vec<Pair>,
}

#[derive(PartialEq, Eq, Hash)]
struct Application {
    function: FunctionId,
    arguments: SmallVec<[u64; 4]>,
}

pub struct Executions<'e> {
    pub program: &'e Program,
    pub settings: &'e Settings,
    pub trace: &'e Trace,
    pub communication: Communication,
    pub universe: Universe,
    /// What each function of the ISA has given. Many effects access the same few descriptors.
    applied: RefCell<FxHashMap<Application, u64>>,
}

/// The pairs of effects that are on different paths of one thread.
fn rivals(effects: &[Effect]) -> impl Iterator<Item = (usize, usize)> {
    let guarded = effects.iter().enumerate().filter(|(_, effect)| effect.thread.is_some() && effect.guard != Bit::TRUE);
    guarded.flat_map(move |(later, effect)| {
        let same_thread = (0..later).rev().take_while(move |&earlier| effects[earlier].thread == effect.thread);
        same_thread.filter(|&earlier| !effect.history.contains(earlier)).map(move |earlier| (earlier, later))
    })
}

impl<'e> Executions<'e> {
    pub fn given(
        program: &'e Program,
        settings: &'e Settings,
        trace: &'e Trace,
        logic: &Logic,
        communication: Communication,
    ) -> Self {
        let guards: Vec<Bit> = trace.effects.iter().map(|effect| effect.guard).collect();
        let universe = Universe::new(logic, guards, rivals(&trace.effects), !settings.no_guard_analysis);
        Self { program, settings, trace, communication, universe, applied: RefCell::default() }
    }

    pub(super) fn apply(&self, function: FunctionId, arguments: &[u64]) -> u64 {
        let application = Application { function, arguments: SmallVec::from_slice(arguments) };
        *self.applied.borrow_mut().entry(application).or_insert_with(|| self.program.isa.apply(function, arguments))
    }

    pub(super) fn effects(&self) -> impl Iterator<Item = (usize, &'e Effect)> + Clone + use<'e> {
        self.trace.effects.iter().enumerate()
    }

    pub(super) fn matching(&self, test: impl Fn(&Effect) -> bool) -> BitSet {
        self.effects().filter(|(_, effect)| test(effect)).map(|(index, _)| index).collect()
    }

    /// The effects that have each key.
    pub(super) fn classes<K: Hash + Eq>(&self, key: impl Fn(&Effect) -> Option<K>) -> FxHashMap<K, BitSet> {
        let mut classes = FxHashMap::<K, BitSet>::default();
        for (index, effect) in self.effects() {
            if let Some(key) = key(effect) {
                classes.entry(key).or_default().insert(index);
            }
        }
        classes
    }

    /// Relates the effects that have the same key.
    pub(super) fn equivalence<K: Hash + Eq>(&self, logic: &mut Logic, key: impl Fn(&Effect) -> Option<K>) -> Relation {
        let classes = self.classes(key);
        let rows = classes.values().flat_map(|class| class.iter().map(move |member| (member, class)));
        Relation::from_rows(logic, &self.universe, rows)
    }

    /// Relates each of `members`, both ways, to the effects that `test` pairs it with.
    pub(super) fn symmetric(
        &self,
        logic: &mut Logic,
        members: &BitSet,
        mut test: impl FnMut(&mut Logic, &Effect, &Effect) -> Bit,
    ) -> Relation {
        let mut pairs: Vec<Pair> = Vec::new();
        for a in members.iter() {
            for (b, other) in self.effects().filter(|(_, other)| !other.kind.is_register()) {
                let holds = test(logic, &self.trace.effects[a], other);
                if holds != Bit::FALSE {
                    pairs.extend([Pair::new(a, b, holds), Pair::new(b, a, holds)]);
                }
            }
        }
        Relation::from_pairs(logic, &self.universe, pairs)
    }
}
