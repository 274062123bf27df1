//! One execution that has the outcome, with a selector for each edit: which edits would forbid it?

use super::edit::{Change, Edit, Order};
use super::signals::{Signal, Target};
use super::subject::Version;
use crate::cat::syntax::Role;
use crate::cat::vocabulary::{BaseRelation, BaseSet, ValueTest, Vocabulary};
use crate::cat::{Evaluated, Evaluator};
use crate::encode::{Communication, Executions};
use crate::error::Result;
use crate::isa::{Tag, Tags};
use crate::limits::Deadline;
use crate::logic::{Assignment, Bit, Logic, Member, Pair, Relation, Set, Universe, Word};
use crate::query::formula::Checked;
use crate::solver::Solutions;
use crate::trace::{Effect, Instance, Kind, Trace};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The one choice of a model that belongs to the execution. The others may have to order new effects.
const COHERENCE: &str = "co";

pub struct Counterexample {
    logic: Logic,
    /// One for each edit.
    selectors: Vec<Bit>,
    /// The model allows the execution.
    is_allowed: Bit,
    /// The edits of which it says nothing, since it would be another execution with them.
    unseen: Vec<usize>,
}

/// A tag that an effect has if an edit is made.
struct OptionalTag {
    effect: usize,
    tag: Tag,
    holds: Bit,
}

/// Rebuilds a trace without the edits that it was run with, and with every edit under its selector.
struct Widener<'w> {
    version: &'w Version,
    tags: &'w Tags,
    fetches_everything: bool,
    /// With their selectors, by the address that they belong to.
    edits: FxHashMap<u64, Vec<(&'w Edit, Bit)>>,
    trace: Trace,
    /// The new number of each effect so far.
    numbers: Vec<usize>,
    optional: Vec<OptionalTag>,
}

struct Widened<'w> {
    executions: Executions<'w>,
    optional: Vec<OptionalTag>,
}

impl Counterexample {
    /// `checked` is an execution of `version`, which has the edits `chosen`.
    pub fn new(
        edits: &[Edit],
        chosen: &[usize],
        version: &Version,
        checked: &Checked,
        deadline: Deadline,
    ) -> Result<Self> {
        let Checked { setup, execution, judgement } = checked;
        let mut logic = Logic::new(deadline);
        let selectors: Vec<Bit> = edits.iter().map(|_| logic.variable()).collect();
        let tags = &setup.program.isa.known.tags;
        let mut widener = Widener {
            version,
            tags,
            fetches_everything: execution.settings.every_fetch,
            edits: FxHashMap::default(),
            trace: Trace::default(),
            numbers: Vec::new(),
            optional: Vec::new(),
        };
        for (edit, &selector) in edits.iter().zip(&selectors) {
            for &address in &edit.addresses {
                widener.edits.entry(address).or_default().push((edit, selector));
            }
        }
        widener.widen(&execution.trace);

        let Widener { trace, numbers, optional, .. } = widener;
        let pair = |from: usize, to: usize| Pair::certain(numbers[from], numbers[to]);
        let pairs = |old: &[Pair]| old.iter().map(|old| pair(old.from, old.to)).collect();
        let Communication { reads_from, final_writes, interrupts } = &execution.communication;
        let communication = Communication {
            reads_from: pairs(reads_from),
            final_writes: final_writes.iter().map(|last| Member::certain(numbers[last.element])).collect(),
            interrupts: pairs(interrupts),
        };
        let executions = Executions::given(&setup.program, &execution.settings, &trace, &logic, communication);
        let widened = Widened { executions, optional };

        let model = &*setup.compiled;
        let mut evaluator = Evaluator::new(model, &mut logic, &widened);
        for (index, choice) in model.choices.iter().enumerate().filter(|(_, choice)| &*choice.name == COHERENCE) {
            if let Some(order) = judgement.choices.get(COHERENCE) {
                let order = order.iter().map(|&(from, to)| pair(from, to));
                let sort = model.graph[choice.node].sort;
                evaluator.given[index] = Some(Evaluated::from_pairs(evaluator.logic, widened.universe(), sort, order));
            }
        }
        evaluator.make_choices()?;
        let axioms = model.checks_of(Role::Axiom).map(|axiom| evaluator.holds(axiom)).collect::<Result<Vec<Bit>>>()?;
        let unseen =
            (0..edits.len()).filter(|edit| edits[*edit].change == Change::Keep && !chosen.contains(edit)).collect();
        Ok(Self { is_allowed: logic.all(axioms), logic, selectors, unseen })
    }

    /// If the execution is still allowed with the edits `chosen`, the others of which a repair must have one.
    ///
    /// They are those outside a greatest set that leaves it allowed, since less ordering never forbids more.
    pub fn clause(&self, edits: &[Edit], chosen: &[usize]) -> Result<Option<Vec<usize>>> {
        let mut is_made: Vec<bool> = (0..edits.len()).map(|edit| chosen.contains(&edit)).collect();
        if self.unseen.iter().any(|&edit| is_made[edit]) {
            return Ok(None);
        }
        let Some(mut solution) = self.solve(&is_made)? else { return Ok(None) };
        // With the cheap edits in the set, the clause has dear ones, and so tells most about the cost.
        let mut others: Vec<usize> =
            (0..edits.len()).filter(|edit| !is_made[*edit] && !self.unseen.contains(edit)).collect();
        others.sort_by_key(|&edit| edits[edit].cost);
        let mut pending: Vec<&[usize]> = vec![&others];
        while let Some(group) = pending.pop() {
            self.logic.check_limits()?;
            group.iter().for_each(|&edit| is_made[edit] = true);
            if self.still_solves(&solution, &is_made) {
                continue;
            }
            if let Some(other) = self.solve(&is_made)? {
                solution = other;
                continue;
            }
            group.iter().for_each(|&edit| is_made[edit] = false);
            if group.len() > 1 {
                let (cheaper, dearer) = group.split_at(group.len() / 2);
                pending.extend([dearer, cheaper]);
            }
        }
        Ok(Some((0..edits.len()).filter(|&edit| !is_made[edit]).collect()))
    }

    fn solve(&self, is_made: &[bool]) -> Result<Option<Assignment>> {
        let selected =
            self.selectors.iter().zip(is_made).map(|(&selector, &is_made)| if is_made { selector } else { !selector });
        let goals: Vec<Bit> = selected.chain([self.is_allowed]).collect();
        Solutions::new(&self.logic, &goals, true).next(&self.logic)
    }

    /// Whether the model's choices can stay as they are, which needs no solver.
    fn still_solves(&self, solution: &Assignment, is_made: &[bool]) -> bool {
        let value = |node: usize| match self.selectors.binary_search_by_key(&node, |selector| selector.node()) {
            Ok(edit) => is_made[edit],
            Err(_) => solution.holds(Bit::of_node(node)),
        };
        let moved = Assignment::new(&self.logic, value);
        moved.holds(self.is_allowed) && self.logic.facts().iter().all(|&fact| moved.holds(fact))
    }
}

impl<'w> Widener<'w> {
    fn widen(&mut self, old: &Trace) {
        let mut effects = old.effects.iter().peekable();
        while let Some(initial) = effects.next_if(|effect| effect.instance.is_none()) {
            self.copy(initial.clone());
        }
        // An exception returns to its instruction, and not to what has been put before that.
        let mut interrupted: BTreeMap<(Option<usize>, u64), bool> = BTreeMap::new();
        for (number, instance) in old.instances.iter().enumerate() {
            let origin = instance.thread.and(self.version.origin(instance));
            let edits = origin.and_then(|origin| self.edits.get(&origin)).cloned().unwrap_or_default();
            let is_resumed = interrupted.entry((instance.thread, instance.pc)).or_default();
            if !std::mem::take(is_resumed) && !self.version.is_in_library(instance) {
                for &(edit, selector) in &edits {
                    if let Change::Insert { signal, .. } | Change::Replace { signal, .. } = edit.change {
                        self.add_signal(instance, signal, selector);
                    }
                }
            }
            self.trace.instances.push(instance.clone());
            while let Some(effect) = effects.next_if(|effect| effect.instance == Some(number)) {
                *is_resumed |= effect.has(self.tags.exception_entry) && !effect.has(self.tags.supervisor_call);
                let mut effect = Effect { instance: Some(self.trace.instances.len() - 1), ..effect.clone() };
                if origin.is_none() && self.is_ordering(&effect) {
                    effect = Effect { tags: 0, address: None, concern: None, ..effect };
                }
                self.make_optional(&mut effect, &edits);
                self.copy(effect);
            }
        }
    }

    fn is_ordering(&self, effect: &Effect) -> bool {
        let tags = self.tags;
        [tags.barrier, tags.clean_to_unification, tags.invalidate_line, tags.tlbi]
            .into_iter()
            .any(|tag| effect.has(tag))
    }

    fn add_signal(&mut self, before: &Instance, signal: Signal, selector: Bit) {
        let address = match signal.target {
            Target::Fixed(address) => address,
            Target::Code(original) => Some(self.version.address_of(original)),
        };
        if self.fetches_everything {
            // Nothing writes the new instruction, so its fetch needs no address and no source.
            let fetch = Effect::bare(Kind::Read, Word::default(), 0);
            self.add_effect(before, selector, Effect { tags: self.tags.fetch.bit | self.tags.implicit.bit, ..fetch });
        }
        let effect = Effect::bare(Kind::Signal, Word::Constant(signal.value), 0);
        self.add_effect(before, selector, Effect { tags: signal.tags, address, concern: signal.concern(), ..effect });
        self.trace.instances.push(before.clone());
    }

    /// Adds an effect to the instance that is to be the next.
    fn add_effect(&mut self, before: &Instance, guard: Bit, effect: Effect) {
        let number = self.trace.effects.len();
        let instance = Some(self.trace.instances.len());
        self.trace.effects.push(Effect {
            instance,
            thread: before.thread,
            guard,
            group: number,
            history: (0..number).collect(),
            ..effect
        });
    }

    /// Gives an effect, which is to be the next, the tags that it has with no edit, and notes those of the edits.
    fn make_optional(&mut self, effect: &mut Effect, edits: &[(&Edit, Bit)]) {
        let tags = self.tags;
        let is_explicit = effect.kind.is_memory() && !effect.has(tags.implicit);
        for &(edit, holds) in edits {
            let tag = match edit.change {
                Change::Replace { base, .. } if effect.has(tags.barrier) => {
                    effect.tags = base;
                    continue;
                }
                Change::Order { order, base }
                    if is_explicit && (order == Order::Release) == (effect.kind == Kind::Write) =>
                {
                    effect.tags = effect.tags & !order.tag(tags).bit | base;
                    order.tag(tags)
                }
                Change::Broadcast if effect.has(tags.tlbi) => {
                    effect.tags &= !tags.broadcast.bit;
                    tags.broadcast
                }
                _ => continue,
            };
            self.optional.push(OptionalTag { effect: self.trace.effects.len(), tag, holds });
        }
    }

    fn copy(&mut self, mut effect: Effect) {
        let number = self.trace.effects.len();
        self.numbers.push(number);
        for source in effect.data.iter_mut().chain(&mut effect.control).chain(&mut effect.order) {
            *source = self.numbers[*source as usize] as u32;
        }
        effect.group = self.numbers[effect.group];
        self.trace.effects.push(effect);
    }
}

impl Vocabulary for Widened<'_> {
    fn universe(&self) -> &Universe {
        &self.executions.universe
    }

    fn set(&self, logic: &mut Logic, set: &BaseSet) -> Set {
        let mut optional: BTreeMap<usize, Bit> = BTreeMap::new();
        for OptionalTag { effect, holds, .. } in
            self.optional.iter().filter(|optional| *set == BaseSet::Tag(optional.tag))
        {
            let known = optional.entry(*effect).or_insert(Bit::FALSE);
            *known = logic.or(*known, *holds);
        }
        let optional: Set = optional.into_iter().map(|(effect, holds)| Member::new(effect, holds)).collect();
        self.executions.set(logic, set).union(logic, &optional)
    }

    fn relation(&self, logic: &mut Logic, relation: BaseRelation) -> Relation {
        self.executions.relation(logic, relation)
    }

    fn values(&self, logic: &mut Logic, test: ValueTest, a: usize, b: usize) -> Bit {
        self.executions.values(logic, test, a, b)
    }
}
