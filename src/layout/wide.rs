//! Values of 128 bits, and the vector registers that a test sets or observes.

use super::builder::Builder;
use crate::error::Result;
use crate::isa::VECTOR_REGISTERS;
use crate::litmus::{Form, Term, thread_number};
use crate::logic::low_bits;
use crate::program::{Observation, Subject, Type};
use crate::text::parse_wide_number;

/// A vector register as a test names it: `V0.4S` is four lanes, `S0` one, and `V0` or `Q0` one of 16 bytes.
pub struct VectorView {
    thread: usize,
    name: String,
    /// The number of its low half.
    register: usize,
    lane_bytes: u64,
    /// `None` for a scalar.
    lanes: Option<u64>,
}

fn bytes_of(letter: &str) -> Option<u64> {
    let size = ["B", "H", "S", "D", "Q"].iter().position(|known| *known == letter)?;
    Some(1 << size)
}

/// The lanes of an arrangement such as `4S`, and the bytes of each.
fn arrangement(text: &str) -> Option<(u64, u64)> {
    let (count, letter) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let lanes = u64::from(count.parse::<u8>().ok()?);
    let bytes = bytes_of(letter)?;
    (bytes <= 8 && [8, 16].contains(&(lanes * bytes))).then_some((lanes, bytes))
}

impl VectorView {
    fn lane(&self, offset: u64) -> Subject {
        Subject::Lane { thread: self.thread, register: self.register + offset as usize / 8, lowest: 8 * (offset % 8) }
    }

    pub fn observation(&self) -> Observation {
        let bytes = self.lane_bytes.min(8);
        let offsets = (0..self.lane_bytes * self.lanes.unwrap_or(1)).step_by(bytes as usize);
        Observation {
            name: format!("{}:{}", self.thread, self.name),
            subjects: offsets.map(|offset| self.lane(offset)).collect(),
            is_array: self.lanes.is_some(),
            is_wide: self.lane_bytes > 8,
            ty: Type { bytes, signed: false, declared: true },
        }
    }
}

/// Makes an observation of locations of a 128-bit type into one of their halves.
pub fn in_halves(mut observation: Observation) -> Observation {
    for subject in std::mem::take(&mut observation.subjects) {
        if let Subject::Memory { address } = subject {
            observation.subjects.extend([subject, Subject::Memory { address: address + 8 }]);
        }
    }
    Observation { is_wide: true, ty: Type { bytes: 8, ..observation.ty }, ..observation }
}

impl Builder {
    /// What `term` names, if it is such as `0:V1.4S`.
    pub fn vector_view(&self, term: &Term) -> Result<Option<VectorView>> {
        let Form::Keyed(thread, written) = &term.form else { return Ok(None) };
        let Some(thread) = thread_number(thread) else { return Ok(None) };
        let Some(name) = written.name().map(str::to_ascii_uppercase) else { return Ok(None) };
        let (register, suffix) = name.split_once('.').unwrap_or((&name, ""));
        let Some((letter, digits)) = register.split_at_checked(1) else { return Ok(None) };
        let Some(bytes) = bytes_of(if letter == "V" { "Q" } else { letter }) else { return Ok(None) };
        let Ok(index) = digits.parse::<usize>() else { return Ok(None) };
        self.require_thread(thread, term.span)?;
        let (lanes, lane_bytes) = match arrangement(suffix) {
            Some((lanes, lane_bytes)) if index < VECTOR_REGISTERS && letter == "V" => (Some(lanes), lane_bytes),
            None if index < VECTOR_REGISTERS && register == name => (None, bytes),
            _ => return Err(self.invalid(written.span, format!("unknown register `{name}`"))),
        };
        Ok(Some(VectorView { thread, register: self.isa.vector_register(index), name, lane_bytes, lanes }))
    }

    /// A value as 128 bits, in two halves with the low one first.
    pub fn wide_value(&mut self, term: &Term, thread: Option<usize>) -> Result<[u64; 2]> {
        let text = self.source.slice(term.span);
        let written = match text.strip_prefix('-') {
            Some(digits) => parse_wide_number(digits.trim()).map(u128::wrapping_neg),
            None => parse_wide_number(text),
        };
        let value = match written {
            Some(value) => value,
            None => self.value(term, thread, None)?.into(),
        };
        Ok([value as u64, (value >> 64) as u64])
    }

    /// The value is one for each lane, in braces, or else one number for all that the name covers.
    pub fn assign_vector(&mut self, view: &VectorView, value: &Term) -> Result<()> {
        let bits = 8 * view.lane_bytes;
        let mut halves = [0, 0];
        match &value.form {
            Form::List(elements) if view.lanes == Some(elements.len() as u64) => {
                for (index, element) in (0..).zip(elements) {
                    let lane = self.value(element, Some(view.thread), None)? & low_bits(bits);
                    halves[(index * bits / 64) as usize] |= lane << (index * bits % 64);
                }
            }
            Form::List(_) => return Err(self.invalid(value.span, "expected one value for each lane")),
            _ => {
                let width = bits * view.lanes.unwrap_or(1);
                let [low, high] = self.wide_value(value, Some(view.thread))?;
                halves = [low & low_bits(width), if width > 64 { high } else { 0 }];
            }
        }
        let registers = &mut self.program.threads[view.thread].registers;
        registers.resize(registers.len().max(view.register + 2), 0);
        registers[view.register..view.register + 2].copy_from_slice(&halves);
        Ok(())
    }
}
