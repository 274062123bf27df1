//! Moves the names of a `page_table_setup` so that its assertions hold.
//!
//! The solver says only what is possible. The choice among that is ours, so it is the same on every run.

use super::builder::Builder;
use super::functions::operator_named;
use super::placement::NAMES;
use crate::error::Result;
use crate::limits::{self, Deadline};
use crate::litmus::{Action, Form, Setup, Term, Written};
use crate::logic::{Bit, Logic, Operator, Word, low_bits};
use crate::solver::Solutions;
use crate::text::suggestion;
use indexmap::IndexMap;
use std::time::Duration;

/// The names that assertions speak of.
const MOST_NAMES: usize = 32;
/// The terms of the assertions, with each function written out.
const MOST_TERMS: usize = 2000;
const MOST_TIME: Duration = Duration::from_secs(20);

/// Where a name would be if nothing were asserted.
pub struct Wish<'w> {
    pub name: &'w str,
    pub address: u64,
    pub is_fixed: bool,
    pub alignment: u64,
    pub statement: Option<usize>,
}

#[derive(Clone)]
struct Bits {
    word: Word,
    width: u64,
}

struct Problem<'p> {
    builder: &'p Builder,
    setup: &'p Setup,
    wishes: &'p [Wish<'p>],
    logic: Logic,
    /// The names that the assertions may move, by their place among the wishes.
    unknowns: IndexMap<usize, Word>,
    terms: usize,
}

impl Builder {
    /// The address for each of `wishes`.
    pub fn meet_assertions(&self, setup: &Setup, wishes: &[Wish<'_>]) -> Result<Vec<u64>> {
        let mut addresses: Vec<u64> = wishes.iter().map(|wish| wish.address).collect();
        let logic = Logic::new(Deadline::after(Some(MOST_TIME)));
        let mut problem = Problem { builder: self, setup, wishes, logic, unknowns: IndexMap::new(), terms: 0 };
        for statement in &setup.statements {
            let Action::Assert(claim) = &statement.action else { continue };
            let value = problem.evaluate(claim, &[])?;
            if value.width != 1 {
                return Err(self.invalid(claim.span, "an assertion is a comparison"));
            }
            let holds = value.word.is(&mut problem.logic, 1);
            if !problem.require_if_possible(holds).map_err(self.source.locate(claim.span))? {
                return Err(self.invalid(claim.span, "no choice of addresses meets this assertion and those before it"));
            }
        }
        problem.settle(&mut addresses).map_err(self.source.locate(setup.span))?;
        Ok(addresses)
    }
}

impl Problem<'_> {
    fn require_if_possible(&mut self, goal: Bit) -> Result<bool> {
        let is_possible = Solutions::new(&self.logic, &[goal], true).next(&self.logic)?.is_some();
        if is_possible {
            self.logic.require(goal);
        }
        Ok(is_possible)
    }

    /// Keeps names apart where it can, and then gives each as many as it can of the high bits that it wishes for.
    fn settle(&mut self, addresses: &mut [u64]) -> Result<()> {
        let unknowns = std::mem::take(&mut self.unknowns);
        for (place, word) in unknowns.values().enumerate() {
            let others = (0..addresses.len()).filter(|other| !unknowns.contains_key(other));
            let apart: Vec<Bit> = others.map(|other| !word.is(&mut self.logic, addresses[other])).collect();
            let from_all = self.logic.all(apart);
            self.require_if_possible(from_all)?;
            for earlier in unknowns.values().take(place) {
                let differ = !word.equals(&mut self.logic, earlier);
                self.require_if_possible(differ)?;
            }
        }
        for (&index, word) in &unknowns {
            let as_wished = word.is(&mut self.logic, addresses[index]);
            if self.require_if_possible(as_wished)? {
                continue;
            }
            for position in (0..NAMES.end.ilog2().into()).rev() {
                let agrees =
                    word.field(&mut self.logic, position, 1).is(&mut self.logic, addresses[index] >> position & 1);
                if !self.require_if_possible(agrees)? {
                    addresses[index] ^= 1 << position;
                }
            }
        }
        Ok(())
    }

    fn address_of(&mut self, name: &str, term: &Term) -> Result<Word> {
        let Some(index) = self.wishes.iter().position(|wish| wish.name == name) else {
            let hint = suggestion(name, self.wishes.iter().map(|wish| wish.name));
            return Err(self.builder.invalid(term.span, format!("`{name}` is not declared{hint}")));
        };
        let wish = &self.wishes[index];
        if wish.is_fixed {
            return Ok(Word::Constant(wish.address));
        }
        if let Some(word) = self.unknowns.get(&index) {
            return Ok(word.clone());
        }
        if self.unknowns.len() == MOST_NAMES {
            return Err(self.builder.at(term.span, limits::too_large("too many names in assertions", MOST_NAMES)));
        }
        let logic = &mut self.logic;
        let free = Word::free(logic, NAMES.end.ilog2().into());
        let word = free.apply(logic, Operator::And, &Word::Constant(!(wish.alignment - 1)));
        let is_too_low = word.apply(logic, Operator::Less, &Word::Constant(NAMES.start)).is(logic, 1);
        logic.require(!is_too_low);
        for (&other, other_word) in &self.unknowns {
            if wish.statement.is_some() && self.wishes[other].statement == wish.statement {
                let coincide = word.equals(logic, other_word);
                logic.require(!coincide);
            }
        }
        self.unknowns.insert(index, word.clone());
        Ok(word)
    }

    /// `scope` has the parameters of the function that `term` is in.
    fn evaluate(&mut self, term: &Term, scope: &[(&Written, Bits)]) -> Result<Bits> {
        self.terms += 1;
        if self.terms > MOST_TERMS {
            return Err(self.builder.at(term.span, limits::too_large("the assertions are too long", MOST_TERMS)));
        }
        match &term.form {
            Form::Number(value, _) => Ok(Bits { word: Word::Constant(*value), width: 64 }),
            Form::Name(name) => match scope.iter().find(|(parameter, _)| parameter.text == *name) {
                Some((_, value)) => Ok(value.clone()),
                None => Ok(Bits { word: self.address_of(name, term)?, width: 64 }),
            },
            Form::Call(function, arguments) => {
                let values =
                    arguments.iter().map(|argument| self.evaluate(argument, scope)).collect::<Result<Vec<Bits>>>()?;
                self.call(function, values, term)
            }
            _ => Err(self.builder.invalid(term.span, "expected an address or a number")),
        }
    }

    fn call(&mut self, function: &str, values: Vec<Bits>, term: &Term) -> Result<Bits> {
        for statement in &self.setup.statements {
            if let Action::Define { name, parameters, body } = &statement.action
                && name.text == function
                && parameters.len() == values.len()
            {
                return self.evaluate(body, &parameters.iter().zip(values).collect::<Vec<(&Written, Bits)>>());
            }
        }
        let logic = &mut self.logic;
        let (word, width) = match (function, &values[..], operator_named(function)) {
            ("eq_bits", [a, b], _) => (a.word.equals(logic, &b.word).into(), 1),
            ("neq_bits", [a, b], _) => ((!a.word.equals(logic, &b.word)).into(), 1),
            ("bvult", [a, b], _) => (a.word.apply(logic, Operator::Less, &b.word), 1),
            ("not_bits" | "not", [a], _) => (a.word.apply(logic, Operator::Xor, &Word::Constant(u64::MAX)), a.width),
            ("vector_subrange", [whole, high, low], _) => match (high.word.constant(), low.word.constant()) {
                (Some(high @ ..64), Some(low)) if low <= high => (whole.word.field(logic, low, 64), high - low + 1),
                _ => return Err(self.builder.invalid(term.span, "a slice goes from a higher bit down to a lower one")),
            },
            (_, [a, b], Some(operator)) => (a.word.apply(logic, operator, &b.word), a.width),
            _ => {
                let message = format!("an assertion has no function `{function}` of {} arguments", values.len());
                return Err(self.builder.invalid(term.span, message));
            }
        };
        Ok(Bits { word: word.apply(logic, Operator::And, &Word::Constant(low_bits(width))), width })
    }
}
