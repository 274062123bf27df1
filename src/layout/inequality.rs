//! Reads `<`, `<=`, `>` and `>=` in a condition.

use super::builder::Builder;
use crate::error::Result;
use crate::litmus::{Form, Order, Term};
use crate::program::{Condition, Quantity, Question, Type, TypedSubject};

impl Builder {
    pub fn inequality(
        &mut self,
        place: &Term,
        order: Order,
        value: &Term,
        question: &mut Question,
    ) -> Result<Condition> {
        let (name, mut left) = self.ordered_subject(place, question)?;
        let written = self.source.slice(value.span).to_owned();
        let right = match &value.form {
            Form::Contents(location) => Quantity::Final(self.ordered_subject(location, question)?.1),
            _ if matches!(self.thread_register(value), Ok(Some(_))) => {
                Quantity::Final(self.ordered_subject(value, question)?.1)
            }
            _ => {
                let number = self.number(value)?;
                // As with `=`, a value that no `int` can hold asks for all 64 bits.
                if !left.ty.declared && number as i32 as u64 != number {
                    left.ty = Type { bytes: 8, ..left.ty };
                }
                Quantity::Number { value: number, is_negative: written.starts_with('-') && number != 0 }
            }
        };
        let left = Quantity::Final(left);
        let (symbol, sides) = match order {
            Order::Less => ("<", [left, right]),
            Order::AtMost => ("<=", [left, right]),
            Order::Greater => (">", [right, left]),
            Order::AtLeast => (">=", [right, left]),
        };
        let or_equal = matches!(order, Order::AtMost | Order::AtLeast);
        Ok(Condition::Less { sides, or_equal, text: format!("{name}{symbol}{written}") })
    }

    /// One side of an inequality, with its name.
    fn ordered_subject(&mut self, term: &Term, question: &mut Question) -> Result<(String, TypedSubject)> {
        let found = self.observation(term)?;
        let listed = question.observations.iter().find(|known| known.name == found.name);
        let observation = listed.cloned().unwrap_or(found);
        let [subject] = observation.subjects[..] else {
            return Err(self.invalid(term.span, "only a single value of up to 64 bits is less or greater than another"));
        };
        let named = (observation.name.clone(), TypedSubject { subject, ty: observation.ty });
        self.observe(question, observation, term.span)?;
        Ok(named)
    }
}
