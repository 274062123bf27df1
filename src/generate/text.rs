//! Lays a cycle out as a `.litmus` file.

use super::column::{Column, Constant};
use super::cycle::Cycle;
use super::descriptor::page_name;
use super::error::GenerateError;
use super::event::Kind;
use super::location::Space;
use super::plan::Plan;
use super::{toml, writer};
use crate::program::COLOURS;

/// The whole test but for its first line, which has the name.
pub fn body(cycle: &Cycle) -> Result<String, GenerateError> {
    let plan = Plan::of(cycle)?;
    let columns = writer::columns(&plan)?;
    let conditions = outcome(&plan, &columns);
    if let Some(tables) = cycle.tables {
        return toml::body(&plan, tables, &columns, &conditions);
    }
    let mut lines = vec![format!("\"{cycle}\"")];
    lines.extend(settings(&plan));
    lines.extend(initial_state(&plan, &columns));
    lines.extend(table(&columns));
    lines.push(format!("exists ({})\n", conditions.join(" /\\ ")));
    Ok(lines.join("\n"))
}

fn settings(plan: &Plan) -> Vec<String> {
    let mut variants = Vec::new();
    if plan.locations.has(Space::Mixed) {
        variants.push("mixed");
    }
    if plan.locations.has(Space::Code) {
        variants.push("ifetch");
    }
    if plan.locations.has(Space::Tag) {
        variants.push("memtag");
    }
    if plan.needs_translation() {
        variants.push("vmsa");
    }
    if plan.locations.has(Space::Descriptor) {
        // The events after a fault have to happen too.
        variants.push("faultToNext");
    }
    let mut updates = Vec::new();
    if plan.cycle.has(Kind::AccessFlagUpdate) {
        updates.push("HA");
    }
    if plan.cycle.has(Kind::DirtyUpdate) {
        updates.push("HD");
    }

    let mut lines = Vec::new();
    if !variants.is_empty() {
        lines.push(format!("Variant={}", variants.join(",")));
    }
    if !updates.is_empty() {
        lines.push(format!("TTHM={}", updates.join(" ")));
    }
    lines
}

/// A line for memory, and one for the registers of each thread.
fn initial_state(plan: &Plan, columns: &[Column]) -> Vec<String> {
    let mut groups = vec![initial_memory(plan)];
    groups.extend(columns.iter().map(initial_registers));
    let mut lines = vec!["{".to_owned()];
    for items in groups {
        if !items.is_empty() {
            lines.push(format!(" {};", items.join("; ")));
        }
    }
    lines.push("}".to_owned());
    lines
}

fn initial_memory(plan: &Plan) -> Vec<String> {
    let mut items = Vec::new();
    for (index, location) in plan.locations.all.iter().enumerate() {
        let name = location.name;
        match location.space {
            Space::Mixed => items.push(format!("uint64_t {name}")),
            Space::Descriptor => {
                let last_page = plan.descriptors[index].iter().map(|version| version.page).max().unwrap_or(0);
                for page in 0..=last_page {
                    items.push(format!("int {}={page}", page_name(name, page, None)));
                }
                items.push(format!("[PTE({name})]={}", plan.spell(index, 0)));
            }
            Space::Data | Space::Code | Space::Tag => {}
        }
    }
    items
}

fn initial_registers(column: &Column) -> Vec<String> {
    let mut items = Vec::new();
    for Constant { register, value } in &column.constants {
        // An untyped number would be cut to 32 bits.
        let prefix = if register.wide && value.starts_with("0x") { "uint64_t " } else { "" };
        items.push(format!("{prefix}{}={value}", column.qualified(*register)));
    }
    items.extend_from_slice(&column.declarations);
    items
}

/// The code of the threads and then of their handlers, side by side.
fn table(columns: &[Column]) -> Vec<String> {
    let headed = |heading: String, code: &[String]| [&[heading], code].concat();
    let mut listings = Vec::new();
    for column in columns {
        listings.push(headed(format!("P{}", column.thread), &column.code));
    }
    for column in columns {
        if !column.handler.is_empty() {
            listings.push(headed(format!("P{}.F", column.thread), &column.handler));
        }
    }
    side_by_side(&listings)
}

fn side_by_side(listings: &[Vec<String>]) -> Vec<String> {
    let height = listings.iter().map(Vec::len).max().unwrap_or(0);
    let mut lines = vec![String::new(); height];
    for (index, listing) in listings.iter().enumerate() {
        let width = listing.iter().map(String::len).max().unwrap_or(0);
        let end = if index + 1 == listings.len() { ';' } else { '|' };
        for (row, line) in lines.iter_mut().enumerate() {
            let text = listing.get(row).map_or("", String::as_str);
            line.push_str(&format!(" {text:width$} {end}"));
        }
    }
    lines
}

fn outcome(plan: &Plan, columns: &[Column]) -> Vec<String> {
    let mut conditions: Vec<String> = columns.iter().flat_map(|column| column.conditions.clone()).collect();
    for (index, location) in plan.locations.all.iter().enumerate() {
        let writes = location.writes.len();
        if writes > 1 && location.space == Space::Tag {
            conditions.push(format!("[tag({})]=:{}", location.name, COLOURS[writes]));
        } else if writes > 1 && location.space != Space::Code {
            let value = plan.spell(index, writes);
            conditions.push(format!("[{}]={value}", plan.address(index)));
        }
    }
    conditions
}
