//! The final state as terms, and the test's proposition over it.

use super::executions::Executions;
use super::state::{Item, State};
use crate::logic::{Assignment, Bit, Case, Logic, Operator, Word, low_bits};
use crate::program::{Condition, Fault, Observation, Program, Quantity, Subject, Type};
use crate::trace::Extent;
use indexmap::IndexMap;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PossibleFault {
    fault: Fault,
    is_taken: Bit,
}

struct PossiblyLast<'w> {
    value: &'w Word,
    is_last: Bit,
}

/// What the test observes at the end of each execution.
pub struct FinalState {
    /// For each observation, its subjects' values.
    values: Vec<Vec<Word>>,
    /// The faults that the test's patterns match, by their spelling.
    faults: IndexMap<String, PossibleFault>,
    reads_code: bool,
    /// If the question is whether it fails: each failure, under the condition for it to be the one that is reported.
    failures: IndexMap<String, Bit>,
}

/// The value of whichever write is last.
fn last_value(logic: &mut Logic, writes: &[PossiblyLast<'_>]) -> Word {
    if writes.iter().any(|write| write.value.cases().is_none()) {
        let mut value = Word::default();
        for write in writes {
            value = Word::select(logic, write.is_last, write.value, &value);
        }
        return value;
    }
    let mut cases: Vec<Case> = Vec::new();
    for write in writes {
        for case in write.value.cases().unwrap_or_default() {
            cases.push(Case::new(case.value, logic.and(case.holds, write.is_last)));
        }
    }
    Word::from_cases(logic, cases.into())
}

impl Executions<'_> {
    /// The final value of each cell that overlaps a range.
    fn final_cells(&self, logic: &mut Logic, range: Extent) -> BTreeMap<Extent, Word> {
        let mut writes = BTreeMap::<Extent, Vec<PossiblyLast<'_>>>::new();
        for last in &self.communication.final_writes {
            let write = &self.trace.effects[last.element];
            let cell = Extent::new(write.address.unwrap_or(0), write.bytes);
            if cell.address < range.end() && cell.end() > range.address {
                let is_last = logic.and(last.holds, write.guard);
                writes.entry(cell).or_default().push(PossiblyLast { value: &write.value, is_last });
            }
        }
        writes.into_iter().map(|(cell, writes)| (cell, last_value(logic, &writes))).collect()
    }

    pub(super) fn final_memory(&self, logic: &mut Logic, range: Extent) -> Word {
        let mut untouched = self.program.initial_value(range.address, range.bytes).unwrap_or(0);
        let mut value = Word::default();
        for (cell, word) in self.final_cells(logic, range) {
            let start = cell.address.max(range.address);
            let width = 8 * (cell.end().min(range.end()) - start);
            let offset = 8 * (start - range.address);
            let part = word.field(logic, 8 * (start - cell.address), width);
            let placed = part.apply(logic, Operator::ShiftLeft, &Word::Constant(offset));
            value = value.apply(logic, Operator::Or, &placed);
            untouched &= !(low_bits(width) << offset);
        }
        value.apply(logic, Operator::Or, &Word::Constant(untouched))
    }

    fn final_value(&self, logic: &mut Logic, subject: Subject, ty: Type) -> Word {
        match subject {
            Subject::Register { register: None, .. } => Word::default(),
            Subject::Register { thread, register: Some(register) } => {
                self.trace.registers[thread][register].field(logic, 0, 8 * ty.storage())
            }
            Subject::Lane { thread, register, lowest } => match self.trace.registers[thread].get(register) {
                Some(half) => half.field(logic, lowest, 8 * ty.bytes),
                None => Word::default(),
            },
            Subject::Memory { address } => self.final_memory(logic, Extent::new(address, ty.storage())),
        }
    }

    /// A quantity in 64 bits, and whether it is negative.
    fn number(&self, logic: &mut Logic, quantity: Quantity) -> (Word, Bit) {
        let side = match quantity {
            Quantity::Number { value, is_negative } => return (Word::Constant(value), is_negative.into()),
            Quantity::Final(side) => side,
        };
        let width = 8 * side.ty.bytes;
        let value = self.final_value(logic, side.subject, side.ty).field(logic, 0, width);
        let is_negative = if side.ty.signed { value.field(logic, width - 1, 1).is(logic, 1) } else { Bit::FALSE };
        let extended = value.apply(logic, Operator::Or, &Word::Constant(!low_bits(width)));
        (Word::select(logic, is_negative, &extended, &value), is_negative)
    }

    fn is_less(&self, logic: &mut Logic, a: Quantity, b: Quantity) -> Bit {
        let (a, a_is_negative) = self.number(logic, a);
        let (b, b_is_negative) = self.number(logic, b);
        let is_below = a.apply(logic, Operator::Less, &b).is(logic, 1);
        let signs_differ = logic.xor(a_is_negative, b_is_negative);
        logic.select(signs_differ, a_is_negative, is_below)
    }

    fn faults(&self) -> Vec<PossibleFault> {
        let mut faults: Vec<PossibleFault> = Vec::new();
        for effect in &self.trace.effects {
            if effect.has(self.program.isa.known.tags.fault)
                && let Some(thread) = effect.thread
                && let Some(pc) = self.trace.pc_of(effect)
            {
                let is_precise = effect.has(self.program.isa.known.tags.exception_entry);
                let fault = Fault { thread, pc, address: effect.address, tags: effect.tags, is_precise };
                faults.push(PossibleFault { fault, is_taken: effect.guard });
            }
        }
        faults
    }

    pub fn satisfies(&self, logic: &mut Logic, condition: &Condition) -> Bit {
        let mut each = |parts: &[Condition]| parts.iter().map(|part| self.satisfies(logic, part)).collect::<Vec<Bit>>();
        match condition {
            Condition::All(parts) => each(parts).into_iter().fold(Bit::TRUE, |all, part| logic.and(all, part)),
            Condition::Any(parts) => each(parts).into_iter().fold(Bit::FALSE, |any, part| logic.or(any, part)),
            Condition::Fails => {
                let failures = self.failures(logic);
                logic.any(failures.iter().map(|failing| failing.guard))
            }
            Condition::Not(inner) => !self.satisfies(logic, inner),
            Condition::Is { subject, ty, value, mask, .. } => {
                let whole = self.final_value(logic, *subject, *ty);
                whole.apply(logic, Operator::And, &Word::Constant(*mask)).is(logic, value & mask)
            }
            Condition::Less { sides: [a, b], or_equal: false, .. } => self.is_less(logic, *a, *b),
            Condition::Less { sides: [a, b], or_equal: true, .. } => !self.is_less(logic, *b, *a),
            Condition::Same(sides) => {
                let [a, b] = sides.map(|side| self.final_value(logic, side.subject, side.ty));
                a.equals(logic, &b)
            }
            Condition::Fault(pattern) => {
                let mut faults = self.faults();
                faults.retain(|possible| pattern.matches(&self.program.tables, &possible.fault));
                logic.any(faults.iter().map(|possible| possible.is_taken))
            }
        }
    }

    pub fn final_state(&self, logic: &mut Logic) -> FinalState {
        let question = &self.program.question;
        let mut values: Vec<Vec<Word>> = Vec::new();
        for Observation { subjects, ty, .. } in &question.observations {
            values.push(subjects.iter().map(|&subject| self.final_value(logic, subject, *ty)).collect());
        }
        let mut all = self.faults();
        all.sort_unstable();
        let mut faults = IndexMap::<String, PossibleFault>::new();
        for PossibleFault { fault, is_taken } in all {
            let mut patterns =
                question.faults.iter().filter(|pattern| pattern.matches(&self.program.tables, &fault)).peekable();
            if patterns.peek().is_some() {
                let spelling = self.program.fault_name(&fault, patterns.find_map(|pattern| pattern.kind));
                let alike = faults.entry(spelling).or_insert(PossibleFault { fault, is_taken: Bit::FALSE });
                alike.is_taken = logic.or(alike.is_taken, is_taken);
            }
        }
        FinalState { values, faults, reads_code: self.trace.touches_code(), failures: self.reported_failures(logic) }
    }

    fn reported_failures(&self, logic: &mut Logic) -> IndexMap<String, Bit> {
        let mut reported = IndexMap::<String, Bit>::new();
        if !self.program.question.asks_about_failure() {
            return reported;
        }
        let mut any_earlier = Bit::FALSE;
        for failing in self.failures(logic) {
            let place = failing.describe(self.program, self.trace).place.map(|place| place.position());
            let spelling = format!("Fails({},{})", failing.kind, place.unwrap_or_default());
            let is_first = logic.and(failing.guard, !any_earlier);
            let alike = reported.entry(spelling).or_insert(Bit::FALSE);
            *alike = logic.or(*alike, is_first);
            any_earlier = logic.or(any_earlier, failing.guard);
        }
        reported
    }
}

impl FinalState {
    /// Terms whose values tell every two states apart, and no two executions with one state; `None` if there are no such few.
    pub fn distinctions(&self) -> Option<Vec<Bit>> {
        if !self.failures.is_empty() {
            return None;
        }
        let mut terms: Vec<Bit> = self.faults.values().map(|possible| possible.is_taken).collect();
        for word in self.values.iter().flatten() {
            terms.extend(word.cases()?.iter().map(|case| case.holds));
        }
        Some(terms)
    }

    /// Terms that together say that an execution ends as the one in `assignment` does.
    pub fn same_as(&self, logic: &mut Logic, assignment: &Assignment) -> Vec<Bit> {
        if let Some(&fails) = self.failures.values().find(|&&fails| assignment.holds(fails)) {
            return vec![fails];
        }
        let mut terms: Vec<Bit> =
            self.values.iter().flatten().map(|word| word.is(logic, word.evaluate(assignment))).collect();
        terms.extend(self.failures.values().map(|&fails| !fails));
        for &PossibleFault { is_taken, .. } in self.faults.values() {
            terms.push(if assignment.holds(is_taken) { is_taken } else { !is_taken });
        }
        terms
    }

    /// Terms that together say that the observed values are `numbers`, as the key of a state has them.
    pub fn has_numbers(&self, logic: &mut Logic, numbers: &[u64]) -> Vec<Bit> {
        self.values.iter().flatten().zip(numbers).map(|(word, &number)| word.is(logic, number)).collect()
    }

    pub fn read(&self, program: &Program, assignment: &Assignment) -> State {
        let mut state = State { values: Vec::new(), faults: Vec::new(), key: Vec::new() };
        // A failure is all that there is to say of a run that it cuts short.
        if let Some((spelling, _)) = self.failures.iter().find(|&(_, &fails)| assignment.holds(fails)) {
            state.faults.push(spelling.clone());
            return state;
        }
        for (observation, words) in program.question.observations.iter().zip(&self.values) {
            let numbers: Vec<u64> = words.iter().map(|word| word.evaluate(assignment)).collect();
            let value = program.observed_value(observation, &numbers, self.reads_code);
            state.key.extend(numbers);
            state.values.push(Item { name: observation.name.clone(), value });
        }
        let mut taken: Vec<Fault> = Vec::new();
        for (spelling, possible) in &self.faults {
            if assignment.holds(possible.is_taken) {
                state.faults.push(spelling.clone());
                taken.push(possible.fault);
            }
        }
        for pattern in &program.question.faults {
            if !taken.iter().any(|fault| pattern.matches(&program.tables, fault)) {
                state.faults.push(format!("~{}", program.pattern_name(pattern)));
            }
        }
        state
    }
}
