//! 64-bit values. Most can take only a few values, and are kept as a table of cases, so that the
//! solver never sees their bits.

use super::blast;
use super::operator::{Operator, low_bits};
use super::propagate::Assignment;
use super::term::{Bit, Logic};
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

/// Past this many cases, a word is kept as bits.
const MOST_CASES: usize = 256;
const MOST_COMBINATIONS: usize = 4096;

/// A value that a word may take, and the condition for it to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Case {
    pub value: u64,
    pub holds: Bit,
}

impl Case {
    pub fn new(value: u64, holds: Bit) -> Self {
        Self { value, holds }
    }
}

pub type Cases = SmallVec<[Case; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    Constant(u64),
    /// Distinct values in order; exactly one condition holds.
    Cases(Arc<[Case]>),
    Bits(Arc<[Bit; 64]>),
}

/// One value for each of several words, and the condition for them to have those values together.
struct Combination {
    values: SmallVec<[u64; 4]>,
    holds: Bit,
}

/// The number that has a one at each position for which `is_set` holds.
fn number_from(is_set: impl Fn(usize) -> bool) -> u64 {
    let mut number = 0;
    for position in 0..64 {
        number |= u64::from(is_set(position)) << position;
    }
    number
}

impl Default for Word {
    fn default() -> Self {
        Self::Constant(0)
    }
}

impl From<Bit> for Word {
    fn from(bit: Bit) -> Self {
        match bit.constant() {
            Some(value) => Self::Constant(value.into()),
            None => Self::Cases(Arc::new([Case::new(0, !bit), Case::new(1, bit)])),
        }
    }
}

impl Word {
    /// A word that is free to be any of `values`.
    pub fn one_of(logic: &mut Logic, values: &[u64]) -> Self {
        let chosen = logic.one_of(values.len());
        let cases = values.iter().zip(chosen).map(|(&value, holds)| Case { value, holds }).collect();
        Self::from_cases(logic, cases)
    }

    /// A word whose lowest `width` bits are free.
    pub fn free(logic: &mut Logic, width: u64) -> Self {
        Self::from_bits(std::array::from_fn(|i| if (i as u64) < width { logic.variable() } else { Bit::FALSE }))
    }

    /// Exactly one of the conditions must hold; values may repeat.
    pub fn from_cases(logic: &mut Logic, mut cases: Cases) -> Self {
        cases.retain(|case| case.holds != Bit::FALSE);
        cases.sort_unstable();
        let groups: SmallVec<[&[Case]; 4]> = cases.chunk_by(|a, b| a.value == b.value).collect();
        let mut merge = |group: &[Case]| logic.any(group.iter().map(|case| case.holds));
        match groups[..] {
            [] => Self::Constant(0),
            [only] => Self::Constant(only[0].value),
            [a, b] => {
                let first = if a.len() <= b.len() { merge(a) } else { !merge(b) };
                match first.constant() {
                    Some(holds) => Self::Constant(if holds { a[0].value } else { b[0].value }),
                    None => Self::Cases(Arc::new([Case::new(a[0].value, first), Case::new(b[0].value, !first)])),
                }
            }
            _ => {
                let word = Self::Cases(groups.iter().map(|group| Case::new(group[0].value, merge(group))).collect());
                if groups.len() > MOST_CASES { Self::from_bits(word.bits(logic)) } else { word }
            }
        }
    }

    fn from_bits(bits: [Bit; 64]) -> Self {
        let value_if = |holds: Bit| number_from(|i| bits[i] == Bit::TRUE || bits[i] == holds);
        match bits.iter().find(|bit| bit.constant().is_none()) {
            None => Self::Constant(value_if(Bit::TRUE)),
            Some(&only) if bits.iter().all(|bit| [0, only.node()].contains(&bit.node())) => {
                let yes = Case::new(value_if(only), only);
                let no = Case::new(value_if(!only), !only);
                Self::Cases(Arc::new([yes.min(no), yes.max(no)]))
            }
            Some(_) => Self::Bits(Arc::new(bits)),
        }
    }

    pub fn constant(&self) -> Option<u64> {
        if let Self::Constant(value) = self { Some(*value) } else { None }
    }

    /// Every value with its condition, unless there are too many to list.
    pub fn cases(&self) -> Option<Cases> {
        match self {
            Self::Constant(value) => Some(smallvec![Case::new(*value, Bit::TRUE)]),
            Self::Cases(cases) => Some(Cases::from_slice(cases)),
            Self::Bits(_) => None,
        }
    }

    /// The same value, without its table of cases.
    pub fn as_bits(&self, logic: &mut Logic) -> Self {
        if self.constant().is_some() { self.clone() } else { Self::Bits(Arc::new(self.bits(logic))) }
    }

    fn bits(&self, logic: &mut Logic) -> [Bit; 64] {
        match self {
            Self::Constant(value) => std::array::from_fn(|i| Bit::from(value >> i & 1 == 1)),
            Self::Cases(cases) => std::array::from_fn(|i| {
                let set = cases.iter().filter(|case| case.value >> i & 1 == 1);
                if set.clone().count() == cases.len() { Bit::TRUE } else { logic.any(set.map(|case| case.holds)) }
            }),
            Self::Bits(bits) => **bits,
        }
    }

    /// Applies `function` to each combination of the words' cases, if there are few enough.
    pub fn pointwise(logic: &mut Logic, words: &[&Word], mut function: impl FnMut(&[u64]) -> u64) -> Option<Self> {
        let mut combinations: SmallVec<[Combination; 4]> =
            smallvec![Combination { values: SmallVec::new(), holds: Bit::TRUE }];
        for (i, word) in words.iter().enumerate() {
            // A word that comes twice has the same value both times.
            if let Some(twin) = words[..i].iter().position(|other| other == word) {
                for combination in &mut combinations {
                    combination.values.push(combination.values[twin]);
                }
                continue;
            }
            let cases = word.cases()?;
            if combinations.len() * cases.len() > MOST_COMBINATIONS {
                return None;
            }
            for so_far in std::mem::take(&mut combinations) {
                for case in &cases {
                    let holds = logic.and(so_far.holds, case.holds);
                    if holds != Bit::FALSE {
                        let mut values = SmallVec::from_slice(&so_far.values);
                        values.push(case.value);
                        combinations.push(Combination { values, holds });
                    }
                }
            }
        }
        let cases = combinations.iter().map(|combination| Case::new(function(&combination.values), combination.holds));
        Some(Self::from_cases(logic, cases.collect()))
    }

    pub fn apply(&self, logic: &mut Logic, operator: Operator, other: &Self) -> Self {
        if let (Self::Constant(a), Self::Constant(b)) = (self, other) {
            return Self::Constant(operator.apply(*a, *b));
        }
        if let Some(word) = Self::pointwise(logic, &[self, other], |values| operator.apply(values[0], values[1])) {
            return word;
        }
        let a = self.bits(logic);
        let b = other.bits(logic);
        Self::from_bits(blast::apply(logic, operator, &a, &b))
    }

    /// `width` bits, from bit `lowest` upwards.
    pub fn field(&self, logic: &mut Logic, lowest: u64, width: u64) -> Self {
        if let Some(word) = Self::pointwise(logic, &[self], |value| value[0] >> lowest & low_bits(width)) {
            return word;
        }
        let shifted = self.apply(logic, Operator::ShiftRight, &Self::Constant(lowest));
        shifted.apply(logic, Operator::And, &Self::Constant(low_bits(width)))
    }

    pub fn select(logic: &mut Logic, condition: Bit, then: &Self, otherwise: &Self) -> Self {
        if then == otherwise || condition == Bit::TRUE {
            return then.clone();
        }
        if condition == Bit::FALSE {
            return otherwise.clone();
        }
        if let (Some(yes), Some(no)) = (then.cases(), otherwise.cases()) {
            let mut cases = Cases::with_capacity(yes.len() + no.len());
            for case in &yes {
                cases.push(Case::new(case.value, logic.and(condition, case.holds)));
            }
            for case in &no {
                cases.push(Case::new(case.value, logic.and(!condition, case.holds)));
            }
            return Self::from_cases(logic, cases);
        }
        let yes = then.bits(logic);
        let no = otherwise.bits(logic);
        Self::from_bits(std::array::from_fn(|i| logic.select(condition, yes[i], no[i])))
    }

    pub fn is(&self, logic: &mut Logic, value: u64) -> Bit {
        match self {
            Self::Constant(constant) => (*constant == value).into(),
            Self::Cases(cases) => cases.iter().find(|case| case.value == value).map_or(Bit::FALSE, |case| case.holds),
            Self::Bits(bits) => logic.all((0..64).map(|i| if value >> i & 1 == 1 { bits[i] } else { !bits[i] })),
        }
    }

    pub fn equals(&self, logic: &mut Logic, other: &Self) -> Bit {
        self.apply(logic, Operator::Equal, other).is(logic, 1)
    }

    pub fn evaluate(&self, assignment: &Assignment) -> u64 {
        match self {
            Self::Constant(value) => *value,
            Self::Cases(cases) => cases.iter().find(|case| assignment.holds(case.holds)).map_or(0, |case| case.value),
            Self::Bits(bits) => number_from(|i| assignment.holds(bits[i])),
        }
    }
}
