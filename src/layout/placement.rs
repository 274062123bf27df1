//! Chooses the addresses that a `page_table_setup` names.
//!
//! No two are equal unless an assertion needs them to be. The three kinds start on boundaries of
//! 2 MiB, so that the Nth name of each kind lies at the same place in its block.

use super::builder::Builder;
use super::constraints::Wish;
use crate::error::Result;
use crate::limits;
use crate::litmus::{Action, Form, Mapping, Script, Setup, Term};
use crate::text::{Span, suggestion};
use crate::translation::{Address, LAST_LEVEL, PAGE, Space, bytes_at, page_of};
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::ops::Range;

/// Isla's range for names.
pub const NAMES: Range<u64> = 0x60_0000..1 << 32;
/// Left free after the root of a set of tables.
const ROOM_FOR_TABLES: u64 = 64 * PAGE;

fn start_of(space: Space) -> u64 {
    match space {
        Space::Virtual => NAMES.start,
        Space::Intermediate => 0x800_0000,
        Space::Physical => 0x1000_0000,
    }
}

#[derive(Clone, Copy)]
struct Declared {
    space: Space,
    alignment: u64,
    span: Span,
    /// The place of a name in `symbolic`, which fixes its address.
    position: Option<u64>,
    /// The statement that declares it. The names of one statement always differ.
    statement: Option<usize>,
}

/// The pages that are spoken for.
#[derive(Default)]
struct Taken {
    pages: BTreeSet<u64>,
    /// For each space and size, where the last search ended.
    resumes: IndexMap<(u64, u64), u64>,
}

impl Taken {
    fn take(&mut self, start: u64, bytes: u64) {
        self.pages.extend((0..bytes / PAGE).map(|index| page_of(start).wrapping_add(index * PAGE)));
    }

    /// The first free range of `bytes` among those at `start`, `start + stride` and so on.
    fn find(&mut self, start: u64, stride: u64, bytes: u64) -> Option<u64> {
        let resume = self.resumes.entry((start, stride)).or_insert(start);
        while *resume < NAMES.end {
            let address = *resume;
            *resume += stride;
            if self.pages.range(address..address + bytes).next().is_none() {
                return Some(address);
            }
        }
        None
    }
}

fn number_in(term: &Term) -> Option<u64> {
    match &term.form {
        Form::Number(value, _) => Some(*value),
        Form::Call(_, arguments) if arguments.len() == 1 => number_in(&arguments[0]),
        _ => None,
    }
}

/// The pages that a test gives by number.
fn numbered_pages(script: &Script, setup: &Setup) -> Taken {
    let mut taken = Taken::default();
    for (address, lines) in &script.sections {
        if let Some(start) = number_in(address) {
            taken.take(start, (start % PAGE + 4 * lines.len() as u64).next_multiple_of(PAGE));
        }
    }
    for statement in setup.flattened() {
        let (terms, bytes): (Vec<&Term>, u64) = match &statement.action {
            Action::Tables { root, .. } => (root.iter().collect(), ROOM_FOR_TABLES),
            Action::Map(mapping) => (mapping.output.iter().chain([&mapping.input]).collect(), PAGE),
            Action::Store { address, .. } => (vec![address], PAGE),
            _ => continue,
        };
        for start in terms.into_iter().filter_map(number_in) {
            taken.take(start, bytes);
        }
    }
    taken
}

impl Builder {
    pub fn choose_addresses(&mut self, script: &Script, setup: &Setup) -> Result<IndexMap<String, Address>> {
        let mut declared = self.declared_names(script, setup)?;
        // An output comes after its input, so that it can take the same place in a block.
        declared.sort_by(|_, a, _, b| (a.position.is_none(), a.space).cmp(&(b.position.is_none(), b.space)));
        let mut taken = numbered_pages(script, setup);
        let mut names: IndexMap<String, Address> = IndexMap::new();
        let mut blocks = setup.mappings();
        blocks.retain(|mapping| (1..LAST_LEVEL.into()).contains(&mapping.level));
        for (name, declared) in &declared {
            let Some(value) = Self::free_address(name, declared, &blocks, &names, &mut taken) else {
                return Err(self.invalid(declared.span, format!("no address below 2^32 is left for `{name}`")));
            };
            // An aligned name is meant to begin a block, so no other is put in the same table.
            taken.take(value, declared.alignment.min(bytes_at(2)));
            names.insert(name.clone(), Address { space: declared.space, value });
        }
        let mut wishes: Vec<Wish<'_>> = Vec::new();
        for ((name, declared), address) in declared.iter().zip(names.values()) {
            let Declared { alignment, position, statement, .. } = *declared;
            wishes.push(Wish { name, address: address.value, is_fixed: position.is_some(), alignment, statement });
        }
        for (address, value) in names.values_mut().zip(self.meet_assertions(setup, &wishes)?) {
            address.value = value;
        }
        Ok(names)
    }

    fn free_address(
        name: &str,
        declared: &Declared,
        blocks: &[&Mapping],
        names: &IndexMap<String, Address>,
        taken: &mut Taken,
    ) -> Option<u64> {
        let start = start_of(declared.space);
        if let Some(position) = declared.position {
            return Some(start + position * PAGE);
        }
        for block in blocks.iter().filter(|block| block.output.as_ref().and_then(Term::name) == Some(name)) {
            let input = block.input.name().and_then(|input| names.get(input)).map(|input| input.value);
            let bytes = bytes_at(block.level as u8).max(declared.alignment);
            if let Some(offset) = input.or_else(|| number_in(&block.input)).map(|input| input % bytes)
                && offset.is_multiple_of(declared.alignment)
            {
                return taken.find(start.next_multiple_of(bytes) + offset, bytes, PAGE);
            }
        }
        taken.find(start.next_multiple_of(declared.alignment), declared.alignment, declared.alignment)
    }

    fn declared_names(&self, script: &Script, setup: &Setup) -> Result<IndexMap<String, Declared>> {
        let plain =
            |space: Space, span: Span| Declared { space, alignment: PAGE, span, position: None, statement: None };
        let mut declared: IndexMap<String, Declared> = IndexMap::new();
        for symbolic in
            script.initial.iter().filter(|declaration| declaration.ty.is_none() && declaration.value.is_none())
        {
            if let Some(name) = symbolic.target.name() {
                let position = Some(declared.len() as u64);
                declared
                    .entry(name.to_owned())
                    .or_insert(Declared { position, ..plain(Space::Virtual, symbolic.target.span) });
            }
        }
        for (index, statement) in setup.statements.iter().enumerate() {
            let Action::Declare { space, alignment, names } = &statement.action else { continue };
            let alignment = alignment.unwrap_or(PAGE);
            if !alignment.is_power_of_two() || alignment >= NAMES.end {
                return Err(self.invalid(statement.span, "an alignment is a power of two, below 2^32"));
            }
            for name in names {
                let new =
                    Declared { alignment: alignment.max(PAGE), statement: Some(index), ..plain(*space, name.span) };
                if declared.insert(name.text.clone(), new).is_some_and(|old| old.position.is_none()) {
                    return Err(self.invalid(name.span, format!("`{}` is declared twice", name.text)));
                }
            }
        }
        // As in ArchSem, a mapping declares its two sides.
        let is_set = |name: &str| {
            let names_it = |action: &Action| matches!(action, Action::Tables { name: set, .. } if set.text == name);
            name.ends_with("page_table_base") || setup.flattened().iter().any(|statement| names_it(&statement.action))
        };
        for mapping in setup.mappings() {
            for (side, space) in [(Some(&mapping.input), Space::Virtual), (mapping.output.as_ref(), Space::Physical)] {
                let Some(Term { form: Form::Name(name), span, .. }) = side else { continue };
                if declared.contains_key(name) || name.eq_ignore_ascii_case("invalid") || is_set(name) {
                    continue;
                }
                let hint = suggestion(name, ["invalid"]);
                if !hint.is_empty() {
                    return Err(self.invalid(*span, format!("`{name}` is not declared{hint}")));
                }
                declared.insert(name.clone(), plain(space, *span));
            }
        }
        if declared.len() > limits::LOCATIONS {
            return Err(self.at(setup.span, limits::too_large("too many locations", limits::LOCATIONS)));
        }
        Ok(declared)
    }
}
