//! Lays a cycle out as a `.litmus` file.

use super::column::Column;
use super::cycle::Cycle;
use super::descriptor::page_name;
use super::edge::Edge;
use super::error::GenerateError;
use super::event::Kind;
use super::location::Space;
use super::plan::Plan;
use super::step::Action;
use super::thread::{Thread, patch_placeholder};

/// The whole test but for its first line, which has the name.
pub fn body(cycle: &Cycle) -> Result<String, GenerateError> {
    let plan = Plan::of(cycle)?;
    let sized = plan.locations.first_in(Space::Mixed);
    if let Some(sized) = sized.filter(|_| needs_translation(&plan)) {
        let reason = "sized accesses do not combine with descriptors or TLBI";
        return Err(cycle.refuse(plan.locations.all[sized].events[0], reason));
    }
    let columns = columns(&plan)?;
    let mut lines = vec![format!("\"{cycle}\"")];
    lines.extend(settings(&plan));
    lines.push("{".into());
    let state = std::iter::once(initial_memory(&plan)).chain(columns.iter().map(initial_registers));
    let state = state.filter(|items| !items.is_empty());
    lines.extend(state.map(|items| format!(" {};", items.join("; "))));
    lines.push("}".into());
    lines.extend(table(&columns));
    lines.push(format!("exists ({})\n", outcome(&plan, &columns)));
    Ok(lines.join("\n"))
}

fn columns(plan: &Plan) -> Result<Vec<Column>, GenerateError> {
    let (mut columns, mut patches) = (Vec::new(), Vec::new());
    for events in plan.cycle.threads() {
        let (column, own_patches) = Thread::new(plan, columns.len()).write(events)?;
        columns.push(column);
        patches.extend(own_patches);
    }
    for (index, location) in plan.locations.all.iter().enumerate() {
        if location.needs_observer(plan.cycle) {
            columns.push(Thread::new(plan, columns.len()).observe(index)?);
        }
    }
    for patch in patches {
        let placeholder = patch_placeholder(patch.location);
        let constants = columns.iter_mut().flat_map(|column| &mut column.constants);
        for (_, value) in constants.filter(|(_, value)| *value == placeholder) {
            *value = format!("instr:\"{}\"", patch.instruction);
        }
    }
    Ok(columns)
}

fn needs_translation(plan: &Plan) -> bool {
    let orders = plan.cycle.edges.iter().filter_map(Edge::order);
    let invalidates = orders.flat_map(|order| order.actions()).any(|action| {
        matches!(action, Action::InvalidatePage(_))
            || matches!(action, Action::Instruction(text) if text.starts_with("TLBI"))
    });
    invalidates || plan.locations.first_in(Space::Descriptor).is_some()
}

fn settings(plan: &Plan) -> Vec<String> {
    let uses = |space| plan.locations.first_in(space).is_some();
    let variants = [
        (uses(Space::Mixed), "mixed"),
        (uses(Space::Code), "ifetch"),
        (needs_translation(plan), "vmsa"),
        // The events after a fault have to happen too.
        (uses(Space::Descriptor), "faultToNext"),
    ];
    let updates = [(plan.cycle.has(Kind::AccessFlagUpdate), "HA"), (plan.cycle.has(Kind::DirtyUpdate), "HD")];
    let line = |key: &str, options: &[(bool, &str)], separator: &str| {
        let chosen: Vec<_> = options.iter().filter(|o| o.0).map(|o| o.1).collect();
        (!chosen.is_empty()).then(|| format!("{key}={}", chosen.join(separator)))
    };
    let lines = [line("Variant", &variants, ","), line("TTHM", &updates, " ")];
    lines.into_iter().flatten().collect()
}

fn initial_memory(plan: &Plan) -> Vec<String> {
    let mut items = Vec::new();
    for (index, location) in plan.locations.all.iter().enumerate() {
        let name = location.name;
        match location.space {
            Space::Mixed => items.push(format!("uint64_t {name}")),
            Space::Descriptor => {
                let pages = plan.descriptors[index].iter().map(|version| version.page);
                let pages = 0..=pages.max().unwrap_or(0);
                items.extend(pages.map(|page| format!("int {}={page}", page_name(name, page))));
                items.push(format!("[PTE({name})]={}", plan.spell(index, 0)));
            }
            Space::Data | Space::Code => {}
        }
    }
    items
}

fn initial_registers(column: &Column) -> Vec<String> {
    let constants = column.constants.iter().map(|(register, value)| {
        // An untyped number would be cut to 32 bits.
        let long = register.wide && value.starts_with("0x");
        let prefix = if long { "uint64_t " } else { "" };
        format!("{prefix}{}={value}", column.qualified(*register))
    });
    constants.chain(column.declarations.clone()).collect()
}

fn table(columns: &[Column]) -> Vec<String> {
    let threads = columns.iter().map(|c| (format!("P{}", c.thread), &c.code));
    let handlers = columns.iter().filter(|column| !column.handler.is_empty());
    let handlers = handlers.map(|c| (format!("P{}.F", c.thread), &c.handler));
    let columns: Vec<Vec<String>> =
        threads.chain(handlers).map(|(heading, code)| std::iter::once(heading).chain(code.clone()).collect()).collect();
    let width = |column: &Vec<String>| column.iter().map(String::len).max().unwrap_or(0);
    let widths: Vec<_> = columns.iter().map(width).collect();
    let height = columns.iter().map(Vec::len).max().unwrap_or(0);
    let row = |row: usize| {
        let cells = columns
            .iter()
            .zip(&widths)
            .map(|(column, &width)| format!(" {:width$} ", column.get(row).map_or("", String::as_str)));
        cells.collect::<Vec<_>>().join("|") + ";"
    };
    (0..height).map(row).collect()
}

fn outcome(plan: &Plan, columns: &[Column]) -> String {
    let mut conditions: Vec<_> = columns.iter().flat_map(|c| c.conditions.clone()).collect();
    for (index, location) in plan.locations.all.iter().enumerate() {
        let writes = location.writes.len();
        if writes > 1 && location.space != Space::Code {
            let value = plan.spell(index, writes);
            conditions.push(format!("[{}]={value}", plan.address(index)));
        }
    }
    conditions.join(" /\\ ")
}
