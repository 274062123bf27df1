//! What follows from a thread's state: the registers of each instance, and how far it has come.
//!
//! Flat reads and writes registers by transitions that are always taken at once. Here they are derived, so
//! a restart has nothing to undo: a value that came from a restarted read is simply unknown again.

use super::instruction::{
    Access, Action, Barrier, Behaviour, Edge, Footprint, Input, Inputs, Mode, Needs, Returned, Site,
};
use super::machine::Machine;
use super::route::Route;
use super::thread::{Instance, Progress, Read, Stage, ThreadState};
use crate::error::{Error, Result};
use crate::interpret::Transfer;
use crate::limits;
use smallvec::SmallVec;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Unknown,
    /// Computed, from reads that may yet be restarted.
    Known,
    /// It cannot change.
    Determined,
}

#[derive(Clone, Copy)]
pub struct Held {
    pub input: Input,
    pub certainty: Certainty,
}

/// What the registers past the end of a list hold.
const ZERO: Held = Held { input: Input { value: 0, varies: false }, certainty: Certainty::Determined };
const UNKNOWN: Held = Held { input: Input { value: 0, varies: true }, certainty: Certainty::Unknown };

/// An instance that is not decoded has the footprint and the behaviour of nothing.
pub struct View {
    parent: Option<usize>,
    route: Route,
    mode: Mode,
    /// Whether the loop bound ends the path before this instance.
    pub is_cut: bool,
    /// Whether every earlier branch is determined to lead here.
    pub is_certain: bool,
    pub footprint: Rc<Footprint>,
    pub behaviour: Rc<Behaviour>,
    /// What it was run on.
    pub inputs: Option<Inputs>,
    /// That of each input register.
    certainties: SmallVec<[Certainty; 4]>,
    /// The registers after it.
    pub registers: Rc<Vec<Held>>,
}

/// One instance in its thread, which is what the condition of a rule is about.
#[derive(Clone, Copy)]
pub struct At<'a> {
    pub machine: &'a Machine<'a>,
    pub thread: &'a ThreadState,
    /// Those of the instances up to this one, at least.
    pub views: &'a [View],
    pub index: usize,
}

impl Machine<'_> {
    pub(super) fn views(&self, thread: &ThreadState) -> Result<Vec<View>> {
        let mut views = Vec::new();
        while views.len() < thread.instances.len() {
            self.view_next(thread, &mut views)?;
        }
        Ok(views)
    }

    /// Adds the view of the first instance that has none. It depends only on those before it.
    pub(super) fn view_next(&self, thread: &ThreadState, views: &mut Vec<View>) -> Result<()> {
        let index = views.len();
        if index == limits::INSTANCES {
            return Err(limits::exhausted("a thread has too many instruction instances", limits::INSTANCES));
        }
        let instance = &thread.instances[index];
        let parent = (0..index).rev().find(|&earlier| thread.instances[earlier].depth < instance.depth);
        views.push(match parent {
            Some(index) => At { machine: self, thread, views, index }.entering(instance.pc),
            None => View::first(&self.program.threads[thread.number].registers),
        });
        let Stage::Decoded { word } = instance.stage else { return Ok(()) };

        let is_in_code = self.program.image.has_instruction(instance.pc);
        let blamed_pc = parent.filter(|_| !is_in_code).map_or(instance.pc, |parent| thread.instances[parent].pc);
        let site = Site { thread: thread.number, pc: instance.pc, blamed_pc, word, mode: views[index].mode };
        let view = &mut views[index];
        view.footprint = self.code.footprint(site)?;
        let held = view.footprint.inputs.iter().map(|&register| view.registers.get(register).copied().unwrap_or(ZERO));
        view.certainties = held.clone().map(|held| held.certainty).collect();
        let inputs = Inputs {
            site,
            registers: held.map(|held| held.input).collect(),
            reads: instance
                .reads
                .iter()
                .map(|read| Returned { extent: read.extent, value: read.loaded.value })
                .collect(),
            choices: instance.choices.clone(),
            prediction: instance.prediction,
        };
        view.behaviour = self.code.behaviour(&view.footprint, &inputs)?;
        view.inputs = Some(inputs);
        views[index].registers = At { machine: self, thread, views, index }.registers_after();
        Ok(())
    }
}

impl View {
    fn first(registers: &[u64]) -> Self {
        let held = |&value| Held { input: Input { value, varies: false }, certainty: Certainty::Determined };
        Self {
            parent: None,
            route: Route::default(),
            mode: Mode::default(),
            is_cut: false,
            is_certain: true,
            footprint: Rc::default(),
            behaviour: Rc::default(),
            inputs: None,
            certainties: SmallVec::new(),
            registers: Rc::new(registers.iter().map(held).collect()),
        }
    }
}

impl<'a> At<'a> {
    pub fn instance(self) -> &'a Instance {
        &self.thread.instances[self.index]
    }

    pub fn view(self) -> &'a View {
        &self.views[self.index]
    }

    pub fn footprint(self) -> &'a Footprint {
        &self.view().footprint
    }

    pub fn behaviour(self) -> &'a Behaviour {
        &self.view().behaviour
    }

    pub fn parent(self) -> Option<Self> {
        Some(Self { index: self.view().parent?, ..self })
    }

    /// The instances before this one in program order, nearest first.
    pub fn earlier(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |at| at.parent())
    }

    pub fn is_decoded(self) -> bool {
        matches!(self.instance().stage, Stage::Decoded { .. })
    }

    pub fn certainty(self, needs: Needs) -> Certainty {
        let mut least = if needs.condition { self.certainty_of_condition() } else { Certainty::Determined };
        for (index, &certainty) in self.view().certainties.iter().enumerate().take(64) {
            if needs.registers >> index & 1 == 1 {
                least = least.min(certainty);
            }
        }
        for (index, access) in self.behaviour().accesses.iter().enumerate() {
            if needs.accesses >> index & 1 == 1 {
                least = least.min(match self.read_of(access) {
                    Some(read) if read.is_finished => Certainty::Determined,
                    Some(_) => Certainty::Known,
                    None => Certainty::Unknown,
                });
            }
        }
        least
    }

    fn certainty_of_condition(self) -> Certainty {
        let computed = self.certainty(Needs { condition: false, ..self.behaviour().condition });
        match self.instance().prediction {
            Some(_) if computed == Certainty::Unknown => Certainty::Known,
            // Until the restart that this causes is over, nothing can lean on it.
            Some(guess) if Some(guess) != self.behaviour().holds => Certainty::Unknown,
            _ => computed,
        }
    }

    pub fn is_known(self, needs: Needs) -> bool {
        self.certainty(needs) >= Certainty::Known
    }

    pub fn is_determined(self, needs: Needs) -> bool {
        self.certainty(needs) == Certainty::Determined
    }

    /// How certain it is which effects the instance has, and at which addresses.
    pub fn shape(self) -> Certainty {
        let behaviour = self.behaviour();
        if behaviour.wants_choice || behaviour.failure.is_some() || self.has_broken_promise() {
            return Certainty::Unknown;
        }
        self.certainty(behaviour.shape | behaviour.address)
    }

    /// Whether it is a store-exclusive that was promised success and, as its inputs stand, cannot succeed.
    pub fn has_broken_promise(self) -> bool {
        self.footprint().is_store_exclusive()
            && self.instance().choices[..] == [true]
            && self.behaviour().accesses.is_empty()
    }

    /// Whether all the addresses that it could use are known and cannot change. An atomic writes where it
    /// reads, so it need not be known whether it writes.
    pub fn has_determined_addresses(self) -> bool {
        let behaviour = self.behaviour();
        let is_placed = !self.footprint().is_store_exclusive() || self.shape() == Certainty::Determined;
        is_placed && behaviour.failure.is_none() && self.is_determined(behaviour.address)
    }

    /// Its accesses whose addresses are known.
    pub fn accesses(self) -> impl Iterator<Item = &'a Access> {
        self.behaviour().accesses.iter().filter(move |access| self.is_known(access.place))
    }

    pub fn reads(self) -> impl Iterator<Item = &'a Access> {
        self.accesses().filter(|access| !access.is_write)
    }

    pub fn writes(self) -> impl Iterator<Item = &'a Access> {
        self.accesses().filter(|access| access.is_write)
    }

    pub fn read_of(self, access: &Access) -> Option<&'a Read> {
        self.instance().reads.iter().find(|read| !access.is_write && read.extent == access.extent)
    }

    /// Whether a read is satisfied, or a write propagated.
    pub fn has_done(self, access: &Access) -> bool {
        if access.is_write {
            self.instance().propagated.contains(&access.extent.address)
        } else {
            self.read_of(access).is_some()
        }
    }

    /// Whether a read is finished, or a write propagated.
    pub fn has_finished(self, access: &Access) -> bool {
        if access.is_write { self.has_done(access) } else { self.read_of(access).is_some_and(|read| read.is_finished) }
    }

    /// The accesses of the same instruction that `access` follows.
    pub fn before(self, access: &Access) -> impl Iterator<Item = &'a Access> {
        let after = access.after;
        let numbered = self.behaviour().accesses.iter().enumerate();
        numbered.filter(move |(index, _)| after >> index & 1 == 1).map(|(_, earlier)| earlier)
    }

    pub fn has_satisfied_reads(self) -> bool {
        !self.footprint().loads
            || self.is_known(self.behaviour().address) && self.reads().all(|read| self.has_done(read))
    }

    pub fn has_finished_reads(self) -> bool {
        !self.footprint().loads || self.has_determined_addresses() && self.reads().all(|read| self.has_finished(read))
    }

    pub fn has_propagated_writes(self) -> bool {
        !self.footprint().stores
            || self.shape() == Certainty::Determined && self.writes().all(|write| self.has_done(write))
    }

    pub fn has_finished_accesses(self) -> bool {
        self.has_finished_reads() && self.has_propagated_writes()
    }

    /// Its barrier or cache operation, once any address of that is known.
    pub fn action(self) -> Option<Action> {
        self.behaviour().action.filter(|_| self.is_known(self.behaviour().address))
    }

    /// The barrier that it is, until that is committed.
    pub fn waiting_barrier(self) -> Option<Barrier> {
        match self.behaviour().action {
            Some(Action::Barrier(barrier)) if self.instance().progress != Progress::Done => Some(barrier),
            _ => None,
        }
    }

    pub fn is_finished(self) -> bool {
        let behaviour = self.behaviour();
        self.is_decoded()
            && self.view().is_certain
            && self.shape() == Certainty::Determined
            && self.is_determined(behaviour.everything)
            && self.has_finished_accesses()
            && (behaviour.action.is_none() || self.instance().progress == Progress::Done)
    }

    /// What it does that the machine cannot go on from, with the inputs as they stand.
    pub fn failure(self) -> Option<&'a Error> {
        self.behaviour().failure.as_ref().filter(|_| self.is_known(self.behaviour().everything))
    }

    /// Whether it ends the thread, as a return with no caller does, with the inputs as they stand.
    pub fn halts(self) -> bool {
        self.behaviour().halts && self.is_known(self.behaviour().target)
    }

    /// The way to the next instruction, and how certain that is.
    pub fn edge(self) -> Option<(Edge, Certainty)> {
        let behaviour = self.behaviour();
        if !self.is_decoded() || self.halts() || self.failure().is_some() {
            return None;
        }
        if !self.footprint().branches {
            let next = Edge { target: self.instance().pc.wrapping_add(4), transfer: Transfer::Jump };
            return Some((behaviour.edge.unwrap_or(next), Certainty::Determined));
        }
        let certainty = self.certainty(behaviour.target);
        Some((behaviour.edge.filter(|_| certainty != Certainty::Unknown)?, certainty))
    }

    pub fn determined_target(self) -> Option<u64> {
        self.edge().filter(|&(_, certainty)| certainty == Certainty::Determined).map(|(edge, _)| edge.target)
    }

    /// The view of a successor at `pc`, before that is decoded.
    fn entering(self, pc: u64) -> View {
        let view = self.view();
        let guessed = view.footprint.edges.first().map_or(Transfer::Jump, |edge| edge.transfer);
        let edge = match self.edge() {
            Some((edge, _)) if edge.target == pc => edge,
            _ => Edge { target: pc, transfer: guessed },
        };
        let mut route = view.route.clone();
        let is_spent =
            route.follow(self.instance().pc, edge).is_some_and(|turns| turns >= self.machine.settings.unroll);
        let is_counted = || edge.transfer == Transfer::Decided && self.has_counted_since(pc);
        View {
            parent: Some(self.index),
            route,
            mode: view.footprint.mode_after.unwrap_or(view.mode),
            is_cut: view.is_cut || is_spent && self.is_decoded() && !is_counted(),
            is_certain: view.is_certain && self.determined_target() == Some(pc),
            registers: view.registers.clone(),
            ..View::first(&[])
        }
    }

    /// Whether the program alone has changed a register since the path was last at `pc`. A loop that
    /// the program decides runs to its end only if it does.
    fn has_counted_since(self, pc: u64) -> bool {
        let visit = std::iter::once(self).chain(self.earlier()).find(|at| at.instance().pc == pc);
        let Some(before) = visit.and_then(At::parent) else { return true };
        let mut pairs = before.view().registers.iter().zip(self.view().registers.iter());
        pairs.any(|(then, now)| !now.input.varies && then.input != now.input)
    }

    fn registers_after(self) -> Rc<Vec<Held>> {
        let behaviour = self.behaviour();
        let mut registers = self.view().registers.clone();
        for &register in &self.footprint().outputs {
            let all = Rc::make_mut(&mut registers);
            all.resize(all.len().max(register + 1), ZERO);
            let held = &mut all[register];
            match behaviour.outputs.iter().find(|output| output.register == register) {
                Some(output) => {
                    let input = Input { value: output.value, varies: output.varies };
                    *held = Held { input, certainty: self.certainty(output.needs) };
                }
                // It keeps its value, once it is clear that this instance leaves it alone.
                None => held.certainty = held.certainty.min(self.shape()).min(self.certainty(behaviour.everything)),
            }
            let promise = self.footprint().promises.iter().find(|promise| promise.register == register);
            if let Some((promise, &succeeds)) = promise.zip(self.instance().choices.first()) {
                let value = if succeeds { promise.on_success } else { promise.on_failure };
                *held = Held { input: Input { value, varies: true }, certainty: Certainty::Determined };
            }
            if held.certainty == Certainty::Unknown {
                *held = UNKNOWN;
            }
        }
        registers
    }
}
