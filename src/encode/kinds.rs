//! What can be left out of this test's executions without its model minding.

use super::executions::Executions;
use crate::cat::vocabulary::{BaseSet, Vocabulary};
use crate::cat::{Compiled, Kinds, Removable};
use crate::isa::Family;
use crate::logic::Logic;
use crate::trace::{Effect, Kind};

impl Executions<'_> {
    fn kind_of(&self, effect: &Effect) -> Kinds {
        let is_exclusive = effect.has(self.program.isa.known.tags.exclusive);
        match effect.kind {
            Kind::Read if is_exclusive => Kinds::EXCLUSIVE_READ,
            Kind::Write if is_exclusive => Kinds::EXCLUSIVE_WRITE,
            Kind::Read => Kinds::READ,
            Kind::Write => Kinds::WRITE,
            Kind::RegisterRead => Kinds::REGISTER_READ,
            Kind::RegisterWrite => Kinds::REGISTER_WRITE,
            Kind::Signal | Kind::Send | Kind::Receive => Kinds::SIGNAL,
        }
    }

    /// The kinds of effect that a set would have if the trace left none out.
    fn hidden_kinds(&self, set: &BaseSet) -> Kinds {
        let tags = &self.program.isa.known.tags;
        match *set {
            BaseSet::Everything | BaseSet::Addressed => Kinds::ALL,
            BaseSet::Reads => Kinds::READ,
            BaseSet::Writes | BaseSet::InitialWrites | BaseSet::FinalWrites => Kinds::WRITE,
            BaseSet::RegisterReads => Kinds::REGISTER_READ,
            BaseSet::RegisterWrites => Kinds::REGISTER_WRITE,
            BaseSet::Tag(tag) if tag == tags.address_operand || tag == tags.data_operand => Kinds::REGISTER_READ,
            BaseSet::Tag(tag) if tag.family == Family::Signal && tags.are_internal(tag.bit) => Kinds::SIGNAL,
            _ => Kinds::NONE,
        }
    }

    pub fn removable(&self, logic: &mut Logic, model: &Compiled) -> Removable {
        model.removable(&mut |set: &BaseSet| {
            let members = self.set(logic, set).may();
            members
                .iter()
                .map(|member| self.kind_of(&self.trace.effects[member]))
                .fold(self.hidden_kinds(set), |a, b| a | b)
        })
    }
}
