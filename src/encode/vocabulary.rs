//! What the built-in sets and relations of cat are in one test.

use super::Executions;
use crate::cat::vocabulary::{BaseRelation, BaseSet, ValueTest, Vocabulary};
use crate::isa::Decoded;
use crate::logic::{Bit, BitSet, Case, Logic, Member, Pair, Relation, Set, Universe, Word};
use crate::program::{PAGE, page_described_at, page_of};
use crate::trace::{Effect, Kind, Sources};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// What `loc` compares.
#[derive(PartialEq, Eq, Hash)]
enum Place {
    Register(Option<usize>, u64),
    Memory(u64),
}

impl Executions<'_> {
    fn matching(&self, test: impl Fn(&Effect) -> bool) -> BitSet {
        self.effects().filter(|(_, effect)| test(effect)).map(|(index, _)| index).collect()
    }

    fn is_descriptor(effect: &Effect) -> bool {
        effect.kind.is_memory() && effect.address.and_then(page_described_at).is_some()
    }

    fn is_code(&self, effect: &Effect) -> bool {
        effect.kind.is_memory() && effect.address.is_some_and(|address| self.program.is_code(address))
    }

    fn is_signal(effect: &Effect, tags: u64) -> bool {
        effect.kind == Kind::Signal && effect.tags & tags != 0
    }

    /// Applies a pure function of the ISA to an effect's value. A value with too many cases passes nothing.
    fn applying(&self, logic: &mut Logic, function: &str, value: &Word, more: &[u64]) -> Word {
        let isa = self.program.isa;
        let apply = |own| Word::pointwise(logic, &[value], |value| isa.apply(own, &[value, more].concat()));
        isa.function(function).and_then(apply).unwrap_or_default()
    }

    fn by_value(&self, logic: &mut Logic, members: BitSet, test: impl Fn(u64) -> bool) -> Set {
        let mut passes = |value: &Word| {
            Word::pointwise(logic, &[value], |value| test(value[0]).into()).map_or(Bit::FALSE, |word| word.is(logic, 1))
        };
        members.iter().map(|index| Member::new(index, passes(&self.trace.effects[index].value))).collect()
    }

    fn classes<K: Hash + Eq>(&self, key: impl Fn(&Effect) -> Option<K>) -> FxHashMap<K, BitSet> {
        let mut classes = FxHashMap::<K, BitSet>::default();
        self.effects()
            .filter_map(|(index, effect)| Some((index, key(effect)?)))
            .for_each(|(index, key)| classes.entry(key).or_default().insert(index));
        classes
    }

    /// Relates the effects that have the same key.
    fn equivalence<K: Hash + Eq>(&self, logic: &mut Logic, key: impl Fn(&Effect) -> Option<K>) -> Relation {
        let classes = self.classes(key);
        Relation::from_rows(
            logic,
            &self.universe,
            classes.values().flat_map(|class| class.iter().map(move |member| (member, class))),
        )
    }

    /// Relates each of `members`, both ways, to the effects that `test` pairs it with.
    fn symmetric(
        &self,
        logic: &mut Logic,
        members: &BitSet,
        mut test: impl FnMut(&mut Logic, &Effect, &Effect) -> Bit,
    ) -> Relation {
        let mut cells = Vec::new();
        for a in members.iter() {
            for (b, other) in self.effects().filter(|(_, other)| !other.kind.is_register()) {
                let holds = test(logic, &self.trace.effects[a], other);
                cells.extend(
                    [Pair::new(a, b, holds), Pair::new(b, a, holds)].into_iter().filter(|_| holds != Bit::FALSE),
                );
            }
        }
        Relation::from_pairs(logic, &self.universe, cells)
    }

    fn intrinsic(&self, logic: &mut Logic, sources: fn(&Effect) -> &Sources) -> Relation {
        let edges = self
            .effects()
            .flat_map(|(to, effect)| sources(effect).iter().map(move |&from| Pair::certain(from as usize, to)));
        Relation::from_pairs(logic, &self.universe, edges)
    }

    /// The cache line of an access or a cache operation. By default each location and each instruction has its own.
    fn line(&self, effect: &Effect) -> Option<u64> {
        let tags = self.program.isa.tag_bit("FAULT") | self.program.isa.tag_bit("TLBI");
        let address = effect
            .address
            .filter(|_| effect.kind.is_memory() || (effect.kind == Kind::Signal && effect.tags & tags == 0))?;
        Some(match (self.settings.cache_line, self.program.variable_at(address)) {
            (Some(bytes), _) => address / bytes * bytes,
            (None, Some((_, variable))) => variable.address,
            (None, None) if page_described_at(address).is_some() => address & !7,
            (None, None) => address & !3,
        })
    }

    fn location(&self, logic: &mut Logic) -> Relation {
        let same = self.equivalence(logic, |effect| match effect.kind {
            Kind::Read | Kind::Write => effect.address.map(Place::Memory),
            Kind::RegisterRead | Kind::RegisterWrite => Some(Place::Register(effect.thread, effect.address?)),
            _ => None,
        });
        // A cache operation is at every location of its line, and a fault at every one of its page.
        let fault = self.program.isa.tag_bit("FAULT");
        let others = self.matching(|effect| effect.kind == Kind::Signal && effect.address.is_some());
        let wider = self.symmetric(logic, &others, |_, own, other| match Self::is_signal(own, fault) {
            true => ((other.kind.is_memory() || Self::is_signal(other, fault))
                && own.address.map(page_of) == other.address.map(page_of))
            .into(),
            false => self.line(own).is_some_and(|line| self.line(other) == Some(line)).into(),
        });
        if wider.is_empty() { same } else { Relation::union(logic, &self.universe, &[&same, &wider]) }
    }

    fn same_line(&self, logic: &mut Logic) -> Relation {
        let everywhere = self.program.isa.tag_bit("IC.IALLU") | self.program.isa.tag_bit("IC.IALLUIS");
        let members = self.matching(|effect| Self::is_signal(effect, everywhere));
        let all_lines = self.symmetric(logic, &members, |_, _, other| {
            (self.line(other).is_some() || Self::is_signal(other, everywhere)).into()
        });
        let same = self.equivalence(logic, |effect| self.line(effect));
        Relation::union(logic, &self.universe, &[&same, &all_lines])
    }

    fn invalidation_scope(&self, logic: &mut Logic) -> Relation {
        let tlbis = self.matching(|effect| Self::is_signal(effect, self.program.isa.tag_bit("TLBI")));
        self.symmetric(logic, &tlbis, |logic, tlbi, access| {
            match (tlbi.address, access.address.filter(|_| Self::is_descriptor(access))) {
                (_, None) => Bit::FALSE,
                (None, Some(_)) => Bit::TRUE,
                (Some(first), Some(entry)) => {
                    let index = Word::Constant(entry.checked_sub(first).map_or(u64::MAX, |distance| distance / 8));
                    index.apply(logic, crate::logic::Operator::Less, &tlbi.value).is(logic, 1)
                }
            }
        })
    }

    fn descriptor_to_page(&self, logic: &mut Logic) -> Relation {
        let pages = self.classes(|effect| effect.address.filter(|_| effect.kind.is_memory()).map(page_of));
        let mut cells = Vec::new();
        for (index, descriptor) in self.effects().filter(|(_, effect)| Self::is_descriptor(effect)) {
            for Case { value: page, holds } in
                self.applying(logic, "output_address", &descriptor.value, &[]).cases().unwrap_or_default()
            {
                cells.extend(
                    pages.get(&page).into_iter().flat_map(BitSet::iter).map(|access| Pair::new(index, access, holds)),
                );
            }
        }
        Relation::from_pairs(logic, &self.universe, cells)
    }

    fn program_order(&self, logic: &mut Logic) -> Relation {
        // Effects are numbered in program order, and pairs on different paths drop out as incompatible.
        let (mut rows, mut later) = (Vec::new(), BitSet::default());
        let mut end = self.trace.effects.len();
        for thread in self.trace.effects.chunk_by(|a, b| a.thread == b.thread).rev() {
            for instruction in thread.chunk_by(|a, b| a.instance == b.instance).rev() {
                let members = end - instruction.len()..end;
                rows.extend(Some((members.clone(), later.clone())).filter(|_| thread[0].thread.is_some()));
                members.for_each(|member| later.insert(member));
                end -= instruction.len();
            }
            later = BitSet::default();
        }
        Relation::from_rows(
            logic,
            &self.universe,
            rows.iter().flat_map(|(members, later)| members.clone().map(move |member| (member, later))),
        )
    }

    fn external(&self, logic: &mut Logic) -> Relation {
        let mut threads: Vec<(BitSet, BitSet)> = Vec::new();
        let everything = self.matching(|_| true);
        for members in self.classes(|effect| Some(effect.thread)).into_values() {
            let mut others = everything.clone();
            others.remove_all(&members);
            threads.push((members, others));
        }
        Relation::from_rows(
            logic,
            &self.universe,
            threads.iter().flat_map(|(members, others)| members.iter().map(move |member| (member, others))),
        )
    }
}

impl Vocabulary for Executions<'_> {
    fn universe(&self) -> &Universe {
        &self.universe
    }

    fn set(&self, logic: &mut Logic, set: &BaseSet) -> Set {
        let isa = self.program.isa;
        let of_kind = |kind: Kind| self.matching(|effect| effect.kind == kind);
        let tagged =
            |family, bit: u64| self.matching(|effect| effect.tags & bit != 0 && effect.kind.family() == family);
        let whole_words = || self.matching(|effect| self.is_code(effect) && effect.bytes == 4);
        match set {
            BaseSet::Everything => self.matching(|_| true).into(),
            BaseSet::Reads => of_kind(Kind::Read).into(),
            BaseSet::Writes => of_kind(Kind::Write).into(),
            BaseSet::RegisterReads => of_kind(Kind::RegisterRead).into(),
            BaseSet::RegisterWrites => of_kind(Kind::RegisterWrite).into(),
            BaseSet::InitialWrites => self.matching(|effect| effect.instance.is_none()).into(),
            BaseSet::FinalWrites => self.communication.final_writes.iter().copied().collect(),
            BaseSet::Spontaneous => self.matching(|effect| effect.instance.is_some() && effect.thread.is_none()).into(),
            BaseSet::Descriptors => self.matching(Self::is_descriptor).into(),
            BaseSet::Code => self.matching(|effect| self.is_code(effect)).into(),
            BaseSet::Addressed => self.matching(|effect| effect.address.is_some() && effect.kind != Kind::Send).into(),
            BaseSet::Tag(family, bit) => tagged(*family, *bit).into(),
            BaseSet::EveryFetch => {
                let (family, bit) = isa.tag("Fetch").expect("the ISA declares this tag");
                tagged(family, bit).into()
            }
            BaseSet::Class(index) => {
                let (_, test) = isa.classes[*index];
                self.by_value(logic, self.matching(Self::is_descriptor), |value| {
                    isa.apply(&isa.functions[test], &[value]) != 0
                })
            }
            BaseSet::Decodable => {
                let is_instruction = |word: u64| !matches!(isa.decode(word as u32), Decoded::Undefined);
                // A part of a word, or one that has no encoding, may be anything.
                let undefined = self.by_value(logic, whole_words(), |word| {
                    !is_instruction(word) && self.program.instruction_text(word).is_none()
                });
                Set::from(self.matching(|effect| self.is_code(effect))).difference(logic, &undefined)
            }
            BaseSet::Opcode(name) => self.by_value(logic, whole_words(), |word| match isa.decode(word as u32) {
                Decoded::Known(instruction) => isa.entries[instruction.entry].name == **name,
                _ => false,
            }),
        }
    }

    fn relation(&self, logic: &mut Logic, relation: BaseRelation) -> Relation {
        let memory = |effect: &Effect| effect.address.filter(|_| effect.kind.is_memory());
        match relation {
            BaseRelation::ProgramOrder => self.program_order(logic),
            BaseRelation::Internal => self.equivalence(logic, |effect| effect.thread),
            BaseRelation::External => self.external(logic),
            BaseRelation::Location => self.location(logic),
            BaseRelation::SameLine => self.same_line(logic),
            BaseRelation::SameAddress => self.equivalence(logic, memory),
            BaseRelation::SameLowOrderBits => {
                self.equivalence(logic, |effect| memory(effect).map(|address| address % PAGE))
            }
            BaseRelation::SameInstance => self.equivalence(logic, |effect| effect.instance),
            BaseRelation::SameInstruction => {
                self.equivalence(logic, |effect| Some((effect.thread?, self.trace.instances[effect.instance?].pc)))
            }
            BaseRelation::SingleCopy => {
                self.equivalence(logic, |effect| effect.kind.is_memory().then_some(effect.group))
            }
            BaseRelation::ReadsFrom => {
                Relation::from_pairs(logic, &self.universe, self.communication.reads_from.iter().copied())
            }
            BaseRelation::Interrupt => {
                Relation::from_pairs(logic, &self.universe, self.communication.interrupts.iter().copied())
            }
            BaseRelation::IntrinsicData => self.intrinsic(logic, |effect| &effect.data),
            BaseRelation::IntrinsicControl => self.intrinsic(logic, |effect| &effect.control),
            BaseRelation::IntrinsicOrder => self.intrinsic(logic, |effect| &effect.order),
            BaseRelation::InvalidationScope => self.invalidation_scope(logic),
            BaseRelation::DescriptorToPage => self.descriptor_to_page(logic),
            BaseRelation::Identity => Relation::from_pairs(
                logic,
                &self.universe,
                self.effects().map(|(index, _)| Pair::certain(index, index)),
            ),
        }
    }

    fn values(&self, logic: &mut Logic, test: ValueTest, a: usize, b: usize) -> Bit {
        let (a, b) = (&self.trace.effects[a], &self.trace.effects[b]);
        match test {
            ValueTest::Different => !a.value.equals(logic, &b.value),
            ValueTest::SameOutputAddress if Self::is_descriptor(a) && Self::is_descriptor(b) => {
                let [first, second] = [a, b].map(|effect| self.applying(logic, "output_address", &effect.value, &[]));
                first.equals(logic, &second)
            }
            ValueTest::SameOutputAddress => Bit::FALSE,
            ValueTest::EitherWritable => {
                let threads = || self.program.threads.iter();
                let updates = [
                    threads().any(|thread| thread.updates_access_flag).into(),
                    threads().any(|thread| thread.updates_dirty_bit).into(),
                ];
                let descriptors = [a, b].into_iter().filter(|effect| Self::is_descriptor(effect));
                let writable: Vec<Bit> = descriptors
                    .map(|effect| self.applying(logic, "is_writable", &effect.value, &updates).is(logic, 1))
                    .collect();
                logic.any(writable)
            }
        }
    }
}
