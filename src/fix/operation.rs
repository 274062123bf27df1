//! What an instruction of a compiled program does about ordering.

use super::edit::Order;
use super::forms::{Form, relative_offset};
use super::signals::{self, Barrier};
use crate::program::{Process, Program};

/// The atomics that compilers call, and how their names end.
const OUTLINE_PREFIX: &str = "__aarch64_";
const OUTLINE_ORDERS: [(&str, &[Order]); 4] = [
    ("_acq_rel", &[Order::Acquire, Order::Release]),
    ("_relax", &[]),
    ("_acq", &[Order::Acquire]),
    ("_rel", &[Order::Release]),
];

#[derive(Clone)]
pub enum Operation {
    Access(Form),
    /// A call of an atomic, by its name up to its ordering.
    Outline {
        stem: String,
        orders: Vec<Order>,
    },
    Barrier(Barrier),
    Isb,
    Other,
}

impl Operation {
    fn calling(callee: &str) -> Self {
        for (ending, orders) in OUTLINE_ORDERS {
            if callee.starts_with(OUTLINE_PREFIX)
                && let Some(stem) = callee.strip_suffix(ending)
            {
                return Self::Outline { stem: stem.to_owned(), orders: orders.to_vec() };
            }
        }
        Self::Other
    }

    /// With the instruction's text.
    pub fn at(program: &Program, process: &Process, address: u64) -> Option<(Self, String)> {
        let text = program.instruction_text(program.initial_value(address, 4)?)?;
        if let Some(offset) = relative_offset(&text).filter(|_| text.starts_with("BL ")) {
            let callee = &process.symbol_at(address.wrapping_add_signed(offset))?.name;
            return Some((Self::calling(callee), format!("BL {callee}")));
        }
        let barrier = Barrier::every().find(|barrier| barrier.text() == text);
        let operation = match Form::parse(&text) {
            Some(form) => Self::Access(form),
            None if text == signals::ISB => Self::Isb,
            None => barrier.map_or(Self::Other, Self::Barrier),
        };
        Some((operation, text))
    }

    pub fn orders(&self) -> &[Order] {
        match self {
            Self::Access(form) => &form.orders,
            Self::Outline { orders, .. } => orders,
            _ => &[],
        }
    }

    /// Acquire-PC is left out, since C cannot ask for it.
    pub fn offers(&self) -> Vec<Order> {
        match self {
            Self::Access(form) => form.offers().filter(|&order| order != Order::AcquirePc).collect(),
            Self::Outline { .. } => vec![Order::Acquire, Order::Release],
            _ => Vec::new(),
        }
    }

    pub fn with(&self, orders: &[Order]) -> String {
        match self {
            Self::Access(form) => form.mnemonic(orders),
            Self::Outline { stem, .. } => {
                let ending = OUTLINE_ORDERS.into_iter().find(|&(_, known)| known == orders);
                format!("BL {stem}{}", ending.map_or("", |(ending, _)| ending))
            }
            _ => String::new(),
        }
    }
}
