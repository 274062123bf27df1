//! Reads what a test observes at the end, and the proposition that it asks about.

use super::builder::Builder;
use super::faults::is_fault;
use super::values::is_plain_name;
use super::wide::in_halves;
use crate::error::Result;
use crate::isa::SP;
use crate::limits;
use crate::litmus::{Claim, Form, Proposition, Term, thread_number};
use crate::logic::low_bits;
use crate::program::{
    Condition, Observation, Program, Question, Subject, ThreadRegister, Type, TypedSubject, Variable,
};
use crate::text::{Span, suggestion};
use rustc_hash::FxHashSet;

fn single(name: String, subject: Subject, ty: Type) -> Observation {
    Observation { name, subjects: vec![subject], is_array: false, is_wide: false, ty }
}

fn whole_variable(name: &str, address: u64, variable: &Variable) -> Observation {
    let ty = variable.ty;
    let Some(length) = variable.length else { return single(format!("[{name}]"), Subject::Memory { address }, ty) };
    let subjects = (0..length).map(|index| Subject::Memory { address: address + index * ty.bytes }).collect();
    Observation { name: name.to_owned(), subjects, is_array: true, is_wide: false, ty }
}

fn is_translation_result(term: &Term) -> bool {
    match &term.form {
        Form::Keyed(key, _) => key.eq_ignore_ascii_case("parel1_t"),
        Form::Tuple(fields) => fields.iter().any(is_translation_result),
        _ => false,
    }
}

/// Registers come first, by thread and number, and then locations by name.
fn place_in_state(observation: &Observation) -> (Option<String>, Subject) {
    let first = observation.subjects[0];
    match first {
        Subject::Register { .. } => (None, first),
        Subject::Lane { thread, register, .. } => (None, Subject::Register { thread, register: Some(register) }),
        Subject::Memory { .. } => (Some(observation.name.replace('[', "")), first),
    }
}

impl Builder {
    pub fn question(&mut self, claim: &Claim, text: &str) -> Result<Question> {
        let mut question = Question { quantifier: claim.quantifier, text: text.to_owned(), ..Question::default() };
        for shown in &claim.shown {
            if is_fault(&shown.target) {
                question.faults.push(self.fault_pattern(&shown.target)?);
                continue;
            }
            let mut observation = self.observation(&shown.target)?;
            if let Some(ty) = self.declared_type(shown.ty.as_ref(), shown.pointer)?
                && !observation.ty.declared
            {
                if ty.is_wide() {
                    return Err(self.invalid(shown.target.span, "declare a 128-bit location in the initial state"));
                }
                observation.ty = ty;
            }
            self.observe(&mut question, observation, shown.target.span)?;
        }
        self.locations_fixed = true;
        if let Some(filter) = &claim.filter {
            // What only the filter names is not part of a final state.
            let mut unshown = Question::default();
            question.filter = self.condition(filter, &mut unshown)?;
            question.mentions_faults = !unshown.faults.is_empty();
        }
        self.ask(question, &claim.proposition)
    }

    pub fn ask(&mut self, mut question: Question, proposition: &Proposition) -> Result<Question> {
        question.condition = self.condition(proposition, &mut question)?;
        question.mentions_faults |= !question.faults.is_empty();
        question.observations.sort_by_cached_key(place_in_state);
        // Two views of one vector register share a place, so those with one name need not be neighbours.
        let mut names: FxHashSet<String> = FxHashSet::default();
        question.observations.retain(|observation| names.insert(observation.name.clone()));
        Ok(question)
    }

    pub(super) fn observe(&mut self, question: &mut Question, observation: Observation, span: Span) -> Result<()> {
        self.subjects_named += observation.subjects.len();
        if self.subjects_named > limits::OBSERVED {
            return Err(self.at(span, limits::too_large("the condition names too many values", limits::OBSERVED)));
        }
        question.observations.push(observation);
        Ok(())
    }

    fn conditions(&mut self, parts: &[Proposition], question: &mut Question) -> Result<Vec<Condition>> {
        parts.iter().map(|part| self.condition(part, question)).collect()
    }

    fn condition(&mut self, proposition: &Proposition, question: &mut Question) -> Result<Condition> {
        Ok(match proposition {
            Proposition::Constant(true) => Condition::All(Vec::new()),
            Proposition::Constant(false) => Condition::Any(Vec::new()),
            Proposition::All(parts) => Condition::All(self.conditions(parts, question)?),
            Proposition::Any(parts) => Condition::Any(self.conditions(parts, question)?),
            Proposition::Not(inner) => Condition::Not(Box::new(self.condition(inner, question)?)),
            Proposition::Fault(term) => {
                let pattern = self.fault_pattern(term)?;
                if !question.faults.contains(&pattern) {
                    question.faults.push(pattern.clone());
                }
                Condition::Fault(pattern)
            }
            Proposition::Compare(place, order, value) => self.inequality(place, *order, value, question)?,
            Proposition::Equal(place, value) => self.comparison(place, value, question)?,
        })
    }

    fn comparison(&mut self, place: &Term, value: &Term, question: &mut Question) -> Result<Condition> {
        let mut left = self.observation(place)?;
        // The test may have given it a type where it listed it.
        if let Some(known) = question.observations.iter().find(|known| known.name == left.name) {
            left = known.clone();
        }
        self.observe(question, left.clone(), place.span)?;

        let other_place = match &value.form {
            Form::Contents(location) => &**location,
            _ if self.vector_view(value)?.is_some() || matches!(self.thread_register(value), Ok(Some(_))) => value,
            _ => return self.has_value(&left, value),
        };
        let right = self.observation(other_place)?;
        if left.subjects.len() != right.subjects.len() {
            return Err(self.invalid(value.span, format!("this is not of the same size as `{}`", left.name)));
        }
        let mut parts: Vec<Condition> = Vec::new();
        for index in 0..left.subjects.len() {
            let sides = [&left, &right].map(|side| TypedSubject { subject: side.subjects[index], ty: side.ty });
            parts.push(Condition::Same(sides));
        }
        self.observe(question, right, value.span)?;
        Ok(if parts.len() == 1 { parts.remove(0) } else { Condition::All(parts) })
    }

    fn has_value(&mut self, observation: &Observation, value: &Term) -> Result<Condition> {
        let text = format!("{}={}", observation.name, self.source.slice(value.span));
        let ty = observation.ty;
        if let [only] = observation.subjects[..]
            && !observation.is_array
        {
            return self.is(only, ty, value, text);
        }
        let groups = observation.subjects.chunks(if observation.is_wide { 2 } else { 1 });
        let elements = match &value.form {
            _ if !observation.is_array => std::slice::from_ref(value),
            Form::List(elements) if elements.len() == groups.len() => elements,
            _ => return Err(self.invalid(value.span, "expected one value for each element, in braces")),
        };
        let mut parts: Vec<Condition> = Vec::new();
        for (subjects, element) in groups.zip(elements) {
            if observation.is_wide {
                for (&subject, value) in subjects.iter().zip(self.wide_value(element, None)?) {
                    parts.push(Condition::Is { subject, ty, value, mask: u64::MAX, text: text.clone() });
                }
            } else {
                parts.push(self.is(subjects[0], ty, element, text.clone())?);
            }
        }
        Ok(Condition::All(parts))
    }

    fn is(&mut self, subject: Subject, ty: Type, written: &Term, text: String) -> Result<Condition> {
        let value = match subject {
            Subject::Register { thread, .. } | Subject::Lane { thread, .. } => {
                self.value(written, Some(thread), None)?
            }
            Subject::Memory { address } if self.program.granule_of(address).is_some() => {
                self.allocation_tag(written)?
            }
            Subject::Memory { address } => {
                let page = self.program.tables.describes(address).map(|describes| describes.page);
                self.value(written, None, page)?
            }
        };
        let fits_an_int =
            matches!(written.form, Form::Number(..)) && (value >> 32 == 0 || value as i32 as u64 == value);
        let mut mask = if ty.declared || fits_an_int { low_bits(8 * ty.bytes) } else { u64::MAX };
        if is_translation_result(written) {
            mask &= !self.isa.known.constants.translation_details;
        }
        self.note_if_too_wide(value, ty, written);
        Ok(Condition::Is { subject, ty, value, mask, text })
    }

    pub(super) fn observation(&mut self, term: &Term) -> Result<Observation> {
        if let Form::Keyed(thread, register) = &term.form
            && let Some(thread) = thread_number(thread)
            && register.name().is_some_and(|name| ["XZR", "WZR"].iter().any(|zero| zero.eq_ignore_ascii_case(name)))
        {
            self.require_thread(thread, term.span)?;
            return Ok(single(format!("{thread}:XZR"), Subject::Register { thread, register: None }, Type::UNDECLARED));
        }
        if let Some(view) = self.vector_view(term)? {
            return Ok(view.observation());
        }
        if let Some(register) = self.thread_register(term)? {
            return Ok(self.register_observation(register));
        }
        let observation = self.memory_observation(term)?;
        Ok(if observation.ty.is_wide() { in_halves(observation) } else { observation })
    }

    fn register_observation(&self, observed: ThreadRegister) -> Observation {
        let ThreadRegister { thread, register } = observed;
        let undeclared = if self.is_isla() || register > SP { Type::WORD64 } else { Type::UNDECLARED };
        let ty = self.program.symbols.register_types.get(&observed).copied().unwrap_or(undeclared);
        let name = format!("{thread}:{}", self.isa.register_name(register));
        single(name, Subject::Register { thread, register: Some(register) }, ty)
    }

    fn memory_observation(&mut self, term: &Term) -> Result<Observation> {
        self.refuse_near_miss(term)?;
        let address = self.final_location(term)?;
        let subject = Subject::Memory { address };
        if self.program.granule_of(address).is_some() {
            return Ok(single(format!("[{}]", self.program.address_name(address)), subject, Type::TAG));
        }
        if self.program.tables.describes(address).is_some() {
            self.program.tables.are_needed = true;
            return Ok(single(format!("[{}]", self.program.address_name(address)), subject, Type::WORD64));
        }
        let Some((name, variable)) = self.program.symbols.variable_at(address) else {
            return Err(self.invalid(term.span, "expected a register or a location"));
        };
        let ty = variable.ty;
        if let Form::Element(array, index) = &term.form {
            return Ok(single(format!("{array}[{index}]"), subject, ty));
        }
        if variable.length.is_some_and(|length| length > limits::OBSERVED as u64) {
            return Err(self.at(term.span, limits::too_large("the condition names too many values", limits::OBSERVED)));
        }
        let shown = if self.is_isla() && variable.length.is_none() { term.name().unwrap_or(name) } else { name };
        Ok(whole_variable(shown, address, variable))
    }

    /// As in herd7, a location that only the condition names holds 0; but a slip must not become one.
    fn refuse_near_miss(&self, term: &Term) -> Result<()> {
        let symbols = &self.program.symbols;
        let Some(name) = term.name() else { return Ok(()) };
        if !is_plain_name(name) || self.program.tables.hierarchy.is_some() || symbols.variable(name).is_some() {
            return Ok(());
        }
        let hint = if name.starts_with(['X', 'W']) && self.isa.register(name).is_some() {
            format!("; a register needs its thread, as in `0:{name}`")
        } else {
            suggestion(
                name,
                symbols.variables.keys().filter(|known| known.len() > 2 || known.eq_ignore_ascii_case(name)),
            )
        };
        if hint.is_empty() {
            return Ok(());
        }
        Err(self.invalid(term.span, format!("the test has no location `{name}`{hint}")))
    }

    /// herd7 reads `x` from the page that is named after it; Isla, through its initial descriptor.
    fn final_location(&mut self, term: &Term) -> Result<u64> {
        let address = self.location(term)?;
        if !self.is_isla() || self.program.tables.hierarchy.is_some() {
            return Ok(address);
        }
        Ok(self.program.tables.initial_translation(address).unwrap_or(address))
    }
}

/// The variables of a compiled program that it can change, as items of a final state.
pub fn variables_of(program: &Program) -> Vec<Observation> {
    /// A larger array would drown the others, and has to be asked about by name.
    const MOST_ELEMENTS: u64 = 64;
    let mut observations: Vec<Observation> = Vec::new();
    for (name, variable) in &program.symbols.variables {
        let section = program.process.as_ref().and_then(|process| process.section_at(variable.address));
        if section.is_some_and(|section| section.permission.allows_writes())
            && variable.length.unwrap_or(1) <= MOST_ELEMENTS
        {
            observations.push(whole_variable(name, variable.address, variable));
        }
    }
    observations.sort_by_cached_key(place_in_state);
    observations
}
