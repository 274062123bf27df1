//! Lays a cycle that has real tables out in Isla's format.

use super::column::Column;
use super::descriptor::{page_name, spare_root};
use super::error::GenerateError;
use super::event::Kind;
use super::location::Space;
use super::plan::Plan;
use super::tables::{Entry, OWN_ASID, Tables};

/// The whole test but for its name.
pub fn body(plan: &Plan, tables: Tables, columns: &[Column], conditions: &[String]) -> Result<String, GenerateError> {
    check(plan, columns)?;
    let mut text =
        format!("cycle = \"{}\"\nvariant = [\"vmsa\", \"faultToNext\"]\n\npage_table_setup = \"\"\"\n", plan.cycle);
    for statement in setup(plan, tables) {
        text += &format!("    {statement}\n");
    }
    text += "\"\"\"\n";
    for column in columns {
        text += &format!("\n[thread.{}]\ncode = \"\"\"\n", column.thread);
        for line in &column.code {
            text += &format!("    {line}\n");
        }
        text += &format!(
            "\"\"\"\n\n[thread.{}.reset]\n\"PSTATE.EL\" = {}\n",
            column.thread,
            1 + u8::from(column.is_hypervisor)
        );
        if tables.asid {
            text += &format!("TTBR0_EL1 = \"ttbr(base=page_table_base, asid={OWN_ASID})\"\n");
        }
        for constant in &column.constants {
            text += &format!("X{} = \"{}\"\n", constant.register.number, constant.value);
        }
    }
    Ok(text + &format!("\n[final]\nassertion = \"{}\"\n", conditions.join(" & ")))
}

fn check(plan: &Plan, columns: &[Column]) -> Result<(), GenerateError> {
    let cycle = plan.cycle;
    let reason = if !plan.locations.has(Space::Descriptor) {
        "no event of the cycle translates, so it has no use for tables"
    } else if plan.locations.has(Space::Code) || columns.iter().any(|column| !column.handler.is_empty()) {
        "real tables do not combine with fetches, `Svc` or `Eret`"
    } else if cycle.has(Kind::AccessFlagUpdate) || cycle.has(Kind::DirtyUpdate) {
        "hardware updates only the flat table"
    } else {
        return Ok(());
    };
    Err(cycle.refuse(0, reason))
}

fn setup(plan: &Plan, tables: Tables) -> Vec<String> {
    let mut statements: Vec<String> = Vec::new();
    for (index, location) in plan.locations.all.iter().enumerate() {
        let name = location.name;
        if location.space == Space::Descriptor {
            statements.extend(descriptor_setup(plan, tables, index));
        } else {
            statements.push(format!("virtual {name}; physical {name}page0; {name} |-> {name}page0;"));
        }
    }
    statements
}

fn descriptor_setup(plan: &Plan, tables: Tables, index: usize) -> Vec<String> {
    let name = plan.locations.all[index].name;
    let versions = &plan.descriptors[index];
    let input = tables.input(name);
    let aligned = if tables.level() == 2 { "aligned 2097152 " } else { "" };
    let mut statements = vec![format!("{aligned}virtual {name};")];
    if tables.stage2 {
        statements.push(format!("{aligned}intermediate {input}; {name} |-> {input};"));
    }
    for page in 0..=versions.iter().map(|version| version.page).max().unwrap_or(0) {
        let frame = page_name(name, page, Some(tables));
        statements.push(format!(
            "{aligned}physical {frame}; *{frame} = {page}; {input} ?-> {frame} at level {};",
            tables.level()
        ));
    }
    if tables.entry == Entry::Table {
        for (number, version) in versions.iter().enumerate() {
            let stage = 1 + u8::from(tables.stage2);
            let leaf = version.spell_leaf(name, tables, 3);
            let root = spare_root(plan.spare_sets_before(index) + number);
            statements.push(format!("s{stage}table {name}tables{number} {root:#x} {{ {input} |-> raw({leaf}); }}"));
        }
    }
    statements.push(format!("{input} |-> raw({}) at level {};", plan.spell(index, 0), tables.level()));
    statements
}
