//! What the built-in sets and relations of cat are in one test.

use super::executions::Executions;
use super::invalidation::Scope;
use crate::cat::vocabulary::{BaseRelation, BaseSet, ValueTest, Vocabulary};
use crate::isa::Decoded;
use crate::logic::{Bit, BitSet, Logic, Member, Pair, Relation, Set, Universe, Word};
use crate::trace::{Effect, Kind, Sources};
use crate::translation::PAGE;

/// Some effects, and all that each of them is related to.
struct Block {
    members: BitSet,
    related: BitSet,
}

fn memory_address(effect: &Effect) -> Option<u64> {
    if effect.kind.is_memory() { effect.address } else { None }
}

fn is_whole_word_of_code(effect: &Effect) -> bool {
    effect.accesses_code() && effect.bytes == 4
}

impl Executions<'_> {
    /// Those effects that pass `kind` and whose value passes `test`. A value with too many cases passes nothing.
    fn by_value(&self, logic: &mut Logic, kind: fn(&Effect) -> bool, test: impl Fn(u64) -> bool) -> Set {
        let mut members: Vec<Member> = Vec::new();
        for (index, effect) in self.effects().filter(|(_, effect)| kind(effect)) {
            let passes = Word::pointwise(logic, &[&effect.value], |values| test(values[0]).into());
            members.push(Member::new(index, passes.unwrap_or_default().is(logic, 1)));
        }
        members.into_iter().collect()
    }

    fn decodable(&self, logic: &mut Logic) -> Set {
        // A part of a word, or one that has no encoding, may be anything.
        let undefined = self.by_value(logic, is_whole_word_of_code, |word| {
            matches!(self.program.isa.decode(word as u32), Decoded::Undefined)
                && self.program.instruction_text(word).is_none()
        });
        Set::from(self.matching(Effect::accesses_code)).difference(logic, &undefined)
    }

    fn intrinsic(&self, logic: &mut Logic, sources: fn(&Effect) -> &Sources) -> Relation {
        let mut edges: Vec<Pair> = Vec::new();
        for (to, effect) in self.effects() {
            edges.extend(sources(effect).iter().map(|&from| Pair::certain(from as usize, to)));
        }
        Relation::from_pairs(logic, &self.universe, edges)
    }

    fn of_blocks(&self, logic: &mut Logic, blocks: &[Block]) -> Relation {
        let rows = blocks.iter().flat_map(|block| block.members.iter().map(|member| (member, &block.related)));
        Relation::from_rows(logic, &self.universe, rows)
    }

    fn program_order(&self, logic: &mut Logic) -> Relation {
        // Effects are numbered in program order, and pairs on different paths drop out as incompatible.
        let mut blocks: Vec<Block> = Vec::new();
        let mut end = self.trace.effects.len();
        for thread in self.trace.effects.chunk_by(|a, b| a.thread == b.thread).rev() {
            let mut later = BitSet::default();
            for instruction in thread.chunk_by(|a, b| a.instance == b.instance).rev() {
                let members: BitSet = (end - instruction.len()..end).collect();
                end -= instruction.len();
                if thread[0].thread.is_some() {
                    let related = later.clone();
                    later.add_all(members.words());
                    blocks.push(Block { members, related });
                }
            }
        }
        self.of_blocks(logic, &blocks)
    }

    fn external(&self, logic: &mut Logic) -> Relation {
        let everything = self.matching(|_| true);
        let mut blocks: Vec<Block> = Vec::new();
        for members in self.classes(|effect| Some(effect.thread)).into_values() {
            let mut related = everything.clone();
            related.remove_all(&members);
            blocks.push(Block { members, related });
        }
        self.of_blocks(logic, &blocks)
    }
}

impl Vocabulary for Executions<'_> {
    fn universe(&self) -> &Universe {
        &self.universe
    }

    fn set(&self, logic: &mut Logic, set: &BaseSet) -> Set {
        let isa = self.program.isa;
        let of_kind = |kind: Kind| self.matching(|effect| effect.kind == kind);
        match set {
            BaseSet::Everything => self.matching(|_| true).into(),
            BaseSet::Reads => of_kind(Kind::Read).into(),
            BaseSet::Writes => of_kind(Kind::Write).into(),
            BaseSet::RegisterReads => of_kind(Kind::RegisterRead).into(),
            BaseSet::RegisterWrites => of_kind(Kind::RegisterWrite).into(),
            BaseSet::InitialWrites => self.matching(|effect| effect.instance.is_none()).into(),
            BaseSet::FinalWrites => self.communication.final_writes.iter().copied().collect(),
            BaseSet::Spontaneous => self.matching(|effect| effect.instance.is_some() && effect.thread.is_none()).into(),
            BaseSet::Descriptors => self.matching(Effect::accesses_descriptor).into(),
            BaseSet::AllocationTags => self.matching(Effect::accesses_tag).into(),
            BaseSet::Code => self.matching(Effect::accesses_code).into(),
            BaseSet::Addressed => self.matching(|effect| effect.address.is_some() && effect.kind != Kind::Send).into(),
            BaseSet::Tag(tag) => self.matching(|effect| effect.has(*tag)).into(),
            BaseSet::EveryFetch => self.matching(|effect| effect.has(isa.known.tags.fetch)).into(),
            BaseSet::Class(index) => self.descriptors_in_class(logic, isa.classes[*index].test),
            BaseSet::TableDescriptors => self.table_descriptors(logic),
            BaseSet::Decodable => self.decodable(logic),
            BaseSet::Opcode(name) => {
                self.by_value(logic, is_whole_word_of_code, |word| match isa.decode(word as u32) {
                    Decoded::Known(instruction) => isa.entry(instruction.entry).name == **name,
                    Decoded::Undefined | Decoded::Missing(_) => false,
                })
            }
        }
    }

    fn relation(&self, logic: &mut Logic, relation: BaseRelation) -> Relation {
        let of_pairs =
            |logic: &mut Logic, pairs: &[Pair]| Relation::from_pairs(logic, &self.universe, pairs.iter().copied());
        match relation {
            BaseRelation::ProgramOrder => self.program_order(logic),
            BaseRelation::Internal => self.equivalence(logic, |effect| effect.thread),
            BaseRelation::External => self.external(logic),
            BaseRelation::Location => self.location(logic),
            BaseRelation::SameLine => self.same_line(logic),
            BaseRelation::SameAddress => self.equivalence(logic, memory_address),
            BaseRelation::SameLowOrderBits => self.equivalence(logic, |effect| Some(memory_address(effect)? % PAGE)),
            BaseRelation::SameInstance => self.equivalence(logic, |effect| effect.instance),
            BaseRelation::SameInstruction => {
                self.equivalence(logic, |effect| Some((effect.thread?, self.trace.pc_of(effect)?)))
            }
            BaseRelation::SingleCopy => {
                self.equivalence(logic, |effect| effect.kind.is_memory().then_some(effect.group))
            }
            BaseRelation::ReadsFrom => of_pairs(logic, &self.communication.reads_from),
            BaseRelation::KnownCoherence => of_pairs(logic, &self.known_coherence()),
            BaseRelation::Interrupt => of_pairs(logic, &self.communication.interrupts),
            BaseRelation::IntrinsicData => self.intrinsic(logic, |effect| &effect.data),
            BaseRelation::IntrinsicControl => self.intrinsic(logic, |effect| &effect.control),
            BaseRelation::IntrinsicOrder => self.intrinsic(logic, |effect| &effect.order),
            BaseRelation::InvalidationScope => self.invalidation_scope(logic, Scope::Architectural),
            BaseRelation::NamedScope => self.invalidation_scope(logic, Scope::AsNamed),
            BaseRelation::DescriptorAbove => self.descriptor_above(logic),
            BaseRelation::DescriptorToPage => self.descriptor_to_page(logic),
            BaseRelation::Identity => {
                let pairs = self.effects().map(|(index, _)| Pair::certain(index, index));
                Relation::from_pairs(logic, &self.universe, pairs)
            }
        }
    }

    fn values(&self, logic: &mut Logic, test: ValueTest, a: usize, b: usize) -> Bit {
        let [a, b] = [a, b].map(|index| &self.trace.effects[index]);
        match test {
            ValueTest::Different => !a.value.equals(logic, &b.value),
            ValueTest::SameOutputAddress => self.same_output_address(logic, a, b),
            ValueTest::EitherWritable => {
                let [first, second] = [a, b].map(|effect| self.is_writable_descriptor(logic, effect));
                logic.or(first, second)
            }
        }
    }
}
