//! Memory whose attributes promise less than the models take for granted.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::logic::Bit;
use crate::trace::{Effect, Kind};
use crate::translation::{Address, Describes, Hierarchy, Space, page_of};
use std::collections::{BTreeMap, BTreeSet};

/// One way in which an access may reach its page.
struct View<'f> {
    access: &'f Effect,
    /// Its place in the trace.
    number: usize,
    descriptor: u64,
    happens: Bit,
}

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    if !inquiry.formula.setup.settings.vmsa {
        return Ok(());
    }
    let views = views_by_page(inquiry);
    if let Some(access) = first_unaligned_to_device(inquiry, &views)? {
        let message = "this access to Device memory is not aligned, so hardware takes an alignment fault";
        caveats.push(Caveat::new("alignment-fault", message, inquiry.place_of(access)));
    }
    if !inquiry.rules_out() {
        return Ok(());
    }
    if let Some(hierarchy) = &inquiry.program().tables.hierarchy {
        check_real_tables(inquiry, hierarchy, caveats);
        return Ok(());
    }
    let isa = inquiry.program().isa;
    let bits = &isa.known.descriptor;
    let attributes = |view: &View<'_>| {
        (isa.apply(isa.known.functions.memory_type, &[view.descriptor]), view.descriptor & bits.shareability)
    };
    let is_private = |view: &View<'_>| isa.apply(isa.known.functions.is_private, &[view.descriptor]) != 0;
    if let Some(access) = first_conflict(inquiry, &views, |a, b| attributes(a) != attributes(b))? {
        let message = "this accesses a page that is also written with other memory attributes, \
                       so hardware need not keep it coherent as the model does";
        caveats.push(Caveat::new("mismatched-attributes", message, inquiry.place_of(access)));
    } else if let Some(access) =
        first_conflict(inquiry, &views, |a, b| is_private(a) && a.access.thread != b.access.thread)?
    {
        let message = "this accesses non-shareable memory that another thread writes, \
                       so hardware need not keep it coherent as the model does";
        caveats.push(Caveat::new("non-shareable", message, inquiry.place_of(access)));
    }
    Ok(())
}

/// Most walks of real tables make no effect, so this looks at the descriptors. Isla leaves them all non-shareable.
fn check_real_tables(inquiry: &Inquiry<'_, '_>, hierarchy: &Hierarchy, caveats: &mut Vec<Caveat>) {
    let executions = inquiry.formula.executions;
    let bits = &inquiry.program().isa.known.descriptor;
    let stores = || inquiry.trace().accesses().filter(|(_, access)| access.kind == Kind::Write);
    let mut values: Vec<(u64, u64)> = hierarchy.descriptors.iter().map(|(&entry, &value)| (entry, value)).collect();
    for (entry, store) in stores() {
        values.extend(store.value.cases().unwrap_or_default().iter().map(|case| (entry, case.value)));
    }
    let mut attributes_by_page = BTreeMap::<u64, BTreeSet<u64>>::new();
    for (entry, value) in values {
        let Some(Describes { stage: 1, level, .. }) = hierarchy.describes(entry) else { continue };
        let page = executions.as_flat_page(value, 1, level);
        let output = Address { space: Space::Intermediate, value: page & bits.output_address };
        if page & bits.valid != 0 && hierarchy.table_below(value, level).is_none() {
            let physical = hierarchy.physical(output).unwrap_or(output.value);
            attributes_by_page.entry(physical).or_default().insert(page & (bits.memory_type | bits.shareability));
        }
    }
    let is_mismatched = |address: u64| attributes_by_page.get(&page_of(address)).is_some_and(|all| all.len() > 1);
    if let Some((_, store)) = stores().find(|&(address, _)| is_mismatched(address)) {
        let message = "this writes a page that is mapped with different memory attributes, \
                       so hardware need not keep it coherent as the model does";
        caveats.push(Caveat::new("mismatched-attributes", message, inquiry.place_of(store)));
    }
}

/// By physical page. The descriptor of an access is the last that its instruction read before it.
fn views_by_page<'f>(inquiry: &mut Inquiry<'_, 'f>) -> BTreeMap<u64, Vec<View<'f>>> {
    let known = &inquiry.program().isa.known;
    let mut views = BTreeMap::<u64, Vec<View<'f>>>::new();
    let mut end = 0;
    for instruction in inquiry.trace().effects.chunk_by(|a, b| a.instance == b.instance) {
        let start = end;
        end += instruction.len();
        let is_walk = |effect: &&Effect| {
            effect.kind == Kind::Read && effect.accesses_descriptor() && effect.has(known.tags.implicit)
        };
        for (index, access) in instruction.iter().enumerate() {
            if !access.kind.is_memory() || access.accesses_descriptor() || access.has(known.tags.implicit) {
                continue;
            }
            let Some(walk) = instruction[..index].iter().rfind(is_walk) else { continue };
            let page = page_of(access.address.unwrap_or(0));
            for case in walk.value.cases().unwrap_or_default() {
                if case.value & known.descriptor.valid != 0 && case.value & known.descriptor.output_address == page {
                    let happens = inquiry.formula.logic.and(access.guard, case.holds);
                    views.entry(page).or_default().push(View {
                        access,
                        number: start + index,
                        descriptor: case.value,
                        happens,
                    });
                }
            }
        }
    }
    views
}

/// An access that is not aligned is in the trace as a run of bytes, each atomic by itself.
fn first_unaligned_to_device<'f>(
    inquiry: &mut Inquiry<'_, 'f>,
    views: &BTreeMap<u64, Vec<View<'f>>>,
) -> Result<Option<&'f Effect>> {
    let isa = inquiry.program().isa;
    let effects = &inquiry.trace().effects;
    for view in views.values().flatten() {
        let byte = view.access;
        let is_next_byte = |next: &Effect| {
            next.group != byte.group && next.kind == byte.kind && next.instance == byte.instance && next.bytes == 1
        };
        let is_unaligned = byte.bytes == 1 && effects.get(view.number + 1).is_some_and(is_next_byte);
        if is_unaligned
            && isa.apply(isa.known.functions.is_device, &[view.descriptor]) != 0
            && inquiry.matters(view.happens)?.is_some()
        {
            return Ok(Some(byte));
        }
    }
    Ok(None)
}

/// The first access that is in conflict with a write to its page, in an execution that matters.
fn first_conflict<'f>(
    inquiry: &mut Inquiry<'_, 'f>,
    views: &BTreeMap<u64, Vec<View<'f>>>,
    conflict: impl Fn(&View<'f>, &View<'f>) -> bool,
) -> Result<Option<&'f Effect>> {
    for of_page in views.values() {
        for view in of_page {
            let writes = of_page.iter().filter(|other| other.access.kind == Kind::Write && conflict(view, other));
            let is_written = inquiry.formula.logic.any(writes.map(|write| write.happens));
            let both = inquiry.formula.logic.and(view.happens, is_written);
            if inquiry.matters(both)?.is_some() {
                return Ok(Some(view.access));
            }
        }
    }
    Ok(None)
}
