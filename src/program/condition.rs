//! What a test observes at the end, and the proposition that it asks about.

use super::faults::{FaultPattern, is_fault};
use super::{Program, Type, page_described_at};
use crate::error::Result;
use crate::limits;
use crate::litmus::{self, Claim, Form, Format, Proposition, Quantifier, Term, thread_number};
use crate::logic::low_bits;
use crate::text::{Source, suggestion};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// No register stands for the zero register.
    Register {
        thread: usize,
        register: Option<usize>,
    },
    Memory {
        address: u64,
    },
}

/// One item of a final state.
#[derive(Clone, Debug)]
pub struct Observation {
    pub name: String,
    /// One subject, or the elements of an array.
    pub subjects: Vec<Subject>,
    pub is_array: bool,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub enum Condition {
    /// Compares the bits in `mask`. `text` is how the test wrote it.
    Is {
        subject: Subject,
        ty: Type,
        value: u64,
        mask: u64,
        text: String,
    },
    Same([(Subject, Type); 2]),
    Fault(FaultPattern),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Default for Condition {
    fn default() -> Self {
        Self::All(Vec::new())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub quantifier: Quantifier,
    pub condition: Condition,
    pub filter: Condition,
    pub observations: Vec<Observation>,
    pub faults: Vec<FaultPattern>,
    /// Whether the test speaks of faults anywhere, its filter included.
    pub mentions_faults: bool,
    pub text: String,
    /// The text that replaced the test's own outcome, if any did.
    pub replacement: Option<String>,
    /// How many subjects have been named, with repeats.
    named: usize,
}

impl Outcome {
    fn observe(&mut self, observation: Observation) -> Result<()> {
        self.named += observation.subjects.len();
        if self.named > limits::OBSERVED {
            return Err(limits::too_large("the condition names too many values", limits::OBSERVED));
        }
        self.observations.push(observation);
        Ok(())
    }
}

impl Program {
    pub(super) fn resolve_claim(&mut self, claim: &Claim, text: &str) -> Result<Outcome> {
        let mut outcome = Outcome { quantifier: claim.quantifier, text: text.to_owned(), ..Outcome::default() };
        for shown in &claim.shown {
            if is_fault(&shown.target) {
                outcome.faults.push(self.fault_pattern(&shown.target)?);
            } else {
                let observation = self.observation(&shown.target)?;
                let ty = self.declared_type(shown.ty.as_ref(), shown.pointer)?.filter(|_| !observation.ty.declared);
                let observation = Observation { ty: ty.unwrap_or(observation.ty), ..observation };
                outcome.observe(observation).map_err(self.source.locate(shown.target.span))?;
            }
        }
        self.locations_fixed = true;
        let mut unshown = Outcome::default();
        if let Some(filter) = &claim.filter {
            outcome.filter = self.condition(filter, &mut unshown)?;
        }
        outcome.mentions_faults = !unshown.faults.is_empty();
        self.ask(outcome, &claim.proposition)
    }

    fn ask(&mut self, mut outcome: Outcome, proposition: &Proposition) -> Result<Outcome> {
        outcome.condition = self.condition(proposition, &mut outcome)?;
        outcome.mentions_faults |= !outcome.faults.is_empty();
        let key = |o: &Observation| {
            (matches!(o.subjects[0], Subject::Memory { .. }).then(|| o.name.replace('[', "")), o.subjects[0])
        };
        outcome.observations.sort_by_cached_key(key);
        outcome.observations.dedup_by(|a, b| a.name == b.name);
        Ok(outcome)
    }

    /// The same test with another outcome. What the test observed stays in its final states.
    pub fn with_outcome(&self, text: &str) -> Result<Self> {
        let source = Source::new("--outcome", text);
        let (quantifier, proposition, shown) = litmus::read_outcome(&source)?;
        let outcome = Outcome { quantifier, text: shown, replacement: Some(text.to_owned()), ..self.outcome.clone() };
        let mut program = Self { source, ..self.clone() };
        program.outcome = program.ask(outcome, &proposition)?;
        Ok(Self { source: self.source.clone(), ..program })
    }

    fn condition(&mut self, proposition: &Proposition, outcome: &mut Outcome) -> Result<Condition> {
        let mut each = |parts: &[Proposition]| {
            parts.iter().map(|part| self.condition(part, outcome)).collect::<Result<Vec<Condition>>>()
        };
        Ok(match proposition {
            Proposition::Constant(true) => Condition::All(Vec::new()),
            Proposition::Constant(false) => Condition::Any(Vec::new()),
            Proposition::All(parts) => Condition::All(each(parts)?),
            Proposition::Any(parts) => Condition::Any(each(parts)?),
            Proposition::Not(inner) => Condition::Not(Box::new(self.condition(inner, outcome)?)),
            Proposition::Fault(term) => {
                let pattern = self.fault_pattern(term)?;
                if !outcome.faults.contains(&pattern) {
                    outcome.faults.push(pattern.clone());
                }
                Condition::Fault(pattern)
            }
            Proposition::Equal(place, value) => self.comparison(place, value, outcome)?,
        })
    }

    fn comparison(&mut self, place: &Term, value: &Term, outcome: &mut Outcome) -> Result<Condition> {
        let observation = self.observation(place)?;
        let observation =
            outcome.observations.iter().find(|known| known.name == observation.name).cloned().unwrap_or(observation);
        outcome.observe(observation.clone()).map_err(self.source.locate(place.span))?;
        let Observation { name, subjects, is_array, ty } = observation;
        let other = match &value.form {
            Form::Contents(place) => Some(&**place),
            _ => self.thread_register(value).ok().flatten().map(|_| value),
        };
        if let Some(other) = other {
            let other = self.observation(other)?;
            let same = Condition::Same([(subjects[0], ty), (other.subjects[0], other.ty)]);
            outcome.observe(other).map_err(self.source.locate(value.span))?;
            return Ok(same);
        }
        let values = match &value.form {
            Form::List(values) if is_array && values.len() == subjects.len() => &values[..],
            _ if is_array => return Err(self.invalid(value.span, "expected one value for each element, in braces")),
            _ => std::slice::from_ref(value),
        };
        let text = format!("{name}={}", self.source.slice(value.span));
        let mut parts = Vec::new();
        for (&subject, written) in subjects.iter().zip(values) {
            let (thread, page) = match subject {
                Subject::Register { thread, .. } => (Some(thread), None),
                Subject::Memory { address } => (None, page_described_at(address)),
            };
            let value = self.value(written, thread, page)?;
            let fits_an_int =
                matches!(written.form, Form::Number(..)) && (value >> 32 == 0 || value as i32 as u64 == value);
            let mask = if ty.declared || fits_an_int { low_bits(8 * ty.bytes) } else { u64::MAX };
            parts.push(Condition::Is { subject, ty, value: value & mask, mask, text: text.clone() });
        }
        Ok(if is_array { Condition::All(parts) } else { parts.remove(0) })
    }

    fn observation(&mut self, term: &Term) -> Result<Observation> {
        let single = |name: String, subject: Subject, ty: Type| Observation {
            name,
            subjects: vec![subject],
            is_array: false,
            ty,
        };
        if let Form::Keyed(thread, register) = &term.form
            && let Some(thread) = thread_number(thread)
            && register.name().is_some_and(|name| ["XZR", "WZR"].iter().any(|zero| zero.eq_ignore_ascii_case(name)))
        {
            self.require_thread(thread, term.span)?;
            return Ok(single(format!("{thread}:XZR"), Subject::Register { thread, register: None }, Type::UNDECLARED));
        }
        if let Some((thread, register)) = self.thread_register(term)? {
            let undeclared =
                if self.format == Format::Isla || register > crate::isa::SP { Type::WORD64 } else { Type::UNDECLARED };
            let ty = self.register_types.get(&(thread, register)).copied().unwrap_or(undeclared);
            return Ok(single(
                format!("{thread}:{}", self.isa.register_name(register)),
                Subject::Register { thread, register: Some(register) },
                ty,
            ));
        }
        self.refuse_near_miss(term)?;
        let address = self.final_location(term)?;
        Ok(match (self.variable_at(address), &term.form) {
            (Some((_, array)), Form::Element(name, index)) => {
                single(format!("{name}[{index}]"), Subject::Memory { address }, array.ty)
            }
            (Some((name, array)), _) if array.length.is_some() => {
                let elements = (0..array.bytes())
                    .step_by(array.ty.bytes as usize)
                    .map(|offset| Subject::Memory { address: address + offset });
                Observation { name: name.to_owned(), subjects: elements.collect(), is_array: true, ty: array.ty }
            }
            (Some((name, variable)), _) => {
                let name = term.name().filter(|_| self.format == Format::Isla).unwrap_or(name);
                single(format!("[{name}]"), Subject::Memory { address }, variable.ty)
            }
            (None, _) if page_described_at(address).is_some() => {
                self.needs_translation = true;
                single(format!("[{}]", self.address_name(address)), Subject::Memory { address }, Type::WORD64)
            }
            (None, _) => return Err(self.invalid(term.span, "expected a register or a location")),
        })
    }

    /// As in herd7, a location that only the condition names holds 0; but a slip must not become one.
    fn refuse_near_miss(&self, term: &Term) -> Result<()> {
        let Some(name) = term
            .name()
            .filter(|name| self.variable(name).is_none() && !name.starts_with("pte_") && !name.starts_with("phy_"))
        else {
            return Ok(());
        };
        let hint = match self.isa.register(name) {
            Some(_) if name.starts_with(['X', 'W']) => format!("; a register needs its thread, as in `0:{name}`"),
            _ => suggestion(name, self.variables.keys().filter(|own| own.len() > 2 || own.eq_ignore_ascii_case(name))),
        };
        if hint.is_empty() {
            Ok(())
        } else {
            Err(self.invalid(term.span, format!("the test has no location `{name}`{hint}")))
        }
    }

    /// herd7 reads `x` from the page that is named after it; Isla, through its initial descriptor.
    fn final_location(&mut self, term: &Term) -> Result<u64> {
        let address = self.location(term)?;
        let mapped = self
            .initial_value(super::entry_for(address), 8)
            .filter(|value| self.format == Format::Isla && value & 1 == 1);
        Ok(mapped.map_or(address, |value| (value & super::descriptor::OUTPUT_ADDRESS) + address % super::PAGE))
    }
}
