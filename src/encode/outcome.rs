//! The final state as terms, and the test's proposition over it.

use super::Executions;
use super::State;
use super::faults::Fault;
use crate::logic::{Assignment, Bit, Case, Logic, Member, Operator, Word, low_bits};
use crate::program::{Condition, Observation, Program, Subject, Type};
use indexmap::IndexMap;
use std::collections::BTreeMap;

/// What the test observes at the end of each execution.
pub struct FinalState {
    /// For each observation, its subjects' values.
    values: Vec<Vec<Word>>,
    /// The faults that the test's patterns match, by their spelling.
    faults: IndexMap<String, (Fault, Bit)>,
    reads_code: bool,
}

impl Executions<'_> {
    /// The value of the last write to each cell in a range, by the cell's address and size.
    fn final_cells(&self, logic: &mut Logic, range: std::ops::Range<u64>) -> BTreeMap<(u64, u64), Word> {
        let mut writes = BTreeMap::<(u64, u64), Vec<(&Word, Bit)>>::new();
        for &Member { element: write, holds: is_last } in &self.communication.final_writes {
            let write = &self.trace.effects[write];
            if let Some(address) =
                write.address.filter(|&address| address < range.end && address + write.bytes > range.start)
            {
                writes.entry((address, write.bytes)).or_default().push((&write.value, logic.and(is_last, write.guard)));
            }
        }
        let mut last = |writes: Vec<(&Word, Bit)>| {
            if writes.iter().any(|write| write.0.cases().is_none()) {
                return writes
                    .iter()
                    .fold(Word::default(), |rest, &(value, is_last)| Word::select(logic, is_last, value, &rest));
            }
            let cases = writes
                .iter()
                .flat_map(|&(value, is_last)| value.cases().into_iter().flatten().map(move |case| (case, is_last)));
            let cases =
                cases.map(|(Case { value, holds }, is_last)| Case::new(value, logic.and(holds, is_last))).collect();
            Word::from_cases(logic, cases)
        };
        writes.into_iter().map(|(cell, writes)| (cell, last(writes))).collect()
    }

    fn final_value(&self, logic: &mut Logic, subject: Subject, ty: Type) -> Word {
        let address = match subject {
            Subject::Register { register: None, .. } => return Word::default(),
            Subject::Register { thread, register: Some(register) } => {
                return self.trace.registers[thread][register].field(logic, 0, 8 * ty.storage());
            }
            Subject::Memory { address } => address,
        };
        let (mut untouched, end) =
            (self.program.initial_value(address, ty.storage()).unwrap_or(0), address + ty.storage());
        let mut value = Word::default();
        for ((start, bytes), word) in self.final_cells(logic, address..end) {
            let (from, to) = (start.max(address), (start + bytes).min(end));
            let part = word.field(logic, 8 * (from - start), 8 * (to - from)).apply(
                logic,
                Operator::ShiftLeft,
                &Word::Constant(8 * (from - address)),
            );
            value = value.apply(logic, Operator::Or, &part);
            untouched &= !(low_bits(8 * (to - from)) << (8 * (from - address)));
        }
        value.apply(logic, Operator::Or, &Word::Constant(untouched))
    }

    pub fn satisfies(&self, logic: &mut Logic, condition: &Condition) -> Bit {
        let mut each = |parts: &[Condition]| parts.iter().map(|part| self.satisfies(logic, part)).collect::<Vec<Bit>>();
        match condition {
            Condition::All(parts) => each(parts).into_iter().fold(Bit::TRUE, |all, part| logic.and(all, part)),
            Condition::Any(parts) => each(parts).into_iter().fold(Bit::FALSE, |any, part| logic.or(any, part)),
            Condition::Not(inner) => !self.satisfies(logic, inner),
            Condition::Is { subject, ty, value, mask, .. } => self
                .final_value(logic, *subject, *ty)
                .apply(logic, Operator::And, &Word::Constant(*mask))
                .is(logic, *value),
            Condition::Same(sides) => {
                let [a, b] = sides.map(|(subject, ty)| self.final_value(logic, subject, ty));
                a.equals(logic, &b)
            }
            Condition::Fault(pattern) => {
                logic.any(self.faults().filter(|fault| pattern.matches(&fault.0)).map(|fault| fault.1))
            }
        }
    }

    pub fn final_state(&self, logic: &mut Logic) -> FinalState {
        let outcome = &self.program.outcome;
        let mut observe =
            |own: &Observation| own.subjects.iter().map(|&subject| self.final_value(logic, subject, own.ty)).collect();
        let values = outcome.observations.iter().map(&mut observe).collect();
        let mut all: Vec<(Fault, Bit)> = self.faults().collect();
        all.sort_unstable();
        let mut faults = IndexMap::<String, (Fault, Bit)>::new();
        for (fault, taken) in all {
            let matching = || outcome.faults.iter().filter(|pattern| pattern.matches(&fault));
            if matching().next().is_some() {
                let spelling = fault.spelling(self.program, matching().find(|pattern| pattern.kind.is_some()));
                let known = faults.entry(spelling).or_insert((fault, Bit::FALSE));
                known.1 = logic.or(known.1, taken);
            }
        }
        FinalState { values, faults, reads_code: self.trace.touches_code(self.program) }
    }
}

impl FinalState {
    /// Terms that together say that an execution ends as the one in `assignment` does.
    pub fn same_as(&self, logic: &mut Logic, assignment: &Assignment) -> Vec<Bit> {
        let faults = self.faults.values().map(|&(_, taken)| if assignment.holds(taken) { taken } else { !taken });
        self.values.iter().flatten().map(|word| word.is(logic, word.evaluate(assignment))).chain(faults).collect()
    }

    pub fn read(&self, program: &Program, assignment: &Assignment) -> State {
        let (mut values, mut key) = (Vec::new(), Vec::new());
        for (Observation { name, is_array, ty, .. }, words) in program.outcome.observations.iter().zip(&self.values) {
            let numbers: Vec<u64> = words.iter().map(|word| word.evaluate(assignment)).collect();
            let spell = |&number: &u64| {
                program.value_name(program.instruction_number(number).unwrap_or(number), *ty, self.reads_code)
            };
            let spelled = numbers.iter().map(spell).collect::<Vec<String>>().join(",");
            values.push((name.clone(), if *is_array { format!("{{{spelled}}}") } else { spelled }));
            key.extend(numbers);
        }
        let taken = || self.faults.iter().filter(|(_, fault)| assignment.holds(fault.1));
        let absent =
            program.outcome.faults.iter().filter(|pattern| !taken().any(|(_, fault)| pattern.matches(&fault.0)));
        let absent = absent.map(|pattern| format!("~{}", pattern.spelling(program)));
        State { values, faults: taken().map(|(spelling, _)| spelling.clone()).chain(absent).collect(), key }
    }
}
