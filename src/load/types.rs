//! The size and sign of the numbers in each global variable, from DWARF.

use super::debug::Reader;
use crate::program::Element;
use addr2line::gimli::{self, AttributeValue, DebuggingInformationEntry, Dwarf, Operation, Unit};
use rustc_hash::FxHashMap;

/// How many typedefs, qualifiers and wrappers are looked through.
const DEEPEST: usize = 32;

type Entry<'d> = DebuggingInformationEntry<Reader<'d>>;

pub fn elements_by_address(dwarf: &Dwarf<Reader<'_>>) -> gimli::Result<FxHashMap<u64, Element>> {
    let mut elements = FxHashMap::default();
    let mut headers = dwarf.units();
    while let Some(header) = headers.next()? {
        let unit = dwarf.unit(header)?;
        let mut entries = unit.entries();
        while let Some(entry) = entries.next_dfs()? {
            if entry.tag() == gimli::DW_TAG_variable
                && let Some(address) = address_of(dwarf, &unit, entry)
                && let Some(element) = element_of(&unit, entry.clone())
            {
                elements.insert(address, element);
            }
        }
    }
    Ok(elements)
}

fn address_of<'d>(dwarf: &Dwarf<Reader<'d>>, unit: &Unit<Reader<'d>>, variable: &Entry<'d>) -> Option<u64> {
    let expression = variable.attr_value(gimli::DW_AT_location)?.exprloc_value()?;
    let mut operations = expression.operations(unit.encoding());
    let first = operations.next().ok()??;
    match (first, operations.next().ok()?) {
        (Operation::Address { address }, None) => Some(address),
        (Operation::AddressIndex { index }, None) => dwarf.address(unit, index).ok(),
        _ => None,
    }
}

/// `None` for a structure.
fn element_of<'d>(unit: &Unit<Reader<'d>>, mut entry: Entry<'d>) -> Option<Element> {
    for _ in 0..DEEPEST {
        match entry.tag() {
            gimli::DW_TAG_pointer_type | gimli::DW_TAG_reference_type => {
                return Some(Element { bytes: 8, signed: false });
            }
            gimli::DW_TAG_base_type => {
                let bytes = entry.attr_value(gimli::DW_AT_byte_size)?.udata_value()?;
                let signed = matches!(
                    entry.attr_value(gimli::DW_AT_encoding)?,
                    AttributeValue::Encoding(gimli::DW_ATE_signed | gimli::DW_ATE_signed_char)
                );
                return bytes.is_power_of_two().then_some(Element { bytes: bytes.min(8), signed });
            }
            _ => {}
        }
        let next = entry.attr_value(gimli::DW_AT_type).or_else(|| entry.attr_value(gimli::DW_AT_specification))?;
        let AttributeValue::UnitRef(offset) = next else { return None };
        entry = unit.entry(offset).ok()?;
    }
    None
}
