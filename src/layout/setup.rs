//! Builds the tables of a `page_table_setup`, in the order and at the addresses that Isla does.

use super::builder::{Builder, NamedWalk};
use crate::error::{Result, invalid};
use crate::limits;
use crate::litmus::{Action, Attributes, Form, Mapping, Setup, Statement, Term, Written};
use crate::text::suggestion;
use crate::translation::{
    ADDRESS_BITS, Address, DEFAULT_STAGE1, DEFAULT_STAGE2, DefaultTables, Hierarchy, LAST_LEVEL, PAGE, Space, bytes_at,
    code_attributes, default_attributes, page_of,
};

/// What a mapping puts in its entry.
#[derive(Clone, Copy)]
enum Target {
    Leaf(Address),
    Descriptor(u64),
}

/// What is known while the statements run.
struct Progress {
    maps_sets_into_themselves: bool,
    /// The sets that enclose the statement, outermost first.
    enclosing: Vec<usize>,
    thread_pages: Vec<u64>,
    /// Each entry with a value that it may take. A set that such a value points into may be declared later.
    values: Vec<(u64, u64)>,
}

impl Builder {
    pub fn hierarchy(&mut self) -> &mut Hierarchy {
        let isa = self.isa;
        self.program.tables.hierarchy.get_or_insert_with(|| Hierarchy::new(isa))
    }

    pub fn build_tables(&mut self, setup: &Setup) -> Result<()> {
        let mut progress = Progress {
            maps_sets_into_themselves: self.option(setup, "self_map")?,
            enclosing: Vec::new(),
            thread_pages: self.thread_pages(),
            values: Vec::new(),
        };
        if self.option(setup, "default_tables")? {
            for (stage, DefaultTables { name, root }) in [(1, DEFAULT_STAGE1), (2, DEFAULT_STAGE2)] {
                progress.enclosing.push(self.hierarchy().add_set(name, stage, root)?);
            }
        }
        for statement in &setup.statements {
            self.run(statement, &mut progress).map_err(self.source.locate(statement.span))?;
        }
        self.finish_default_sets(&progress).map_err(self.source.locate(setup.span))?;
        for (entry, descriptor) in progress.values {
            self.hierarchy().adopt_below(entry, descriptor);
        }
        self.check_tables().map_err(self.source.locate(setup.span))
    }

    /// Both options hold unless the test says otherwise.
    fn option(&self, setup: &Setup, wanted: &str) -> Result<bool> {
        const OPTIONS: [&str; 2] = ["default_tables", "self_map"];
        let mut holds = true;
        for statement in &setup.statements {
            let Action::Option { name, value } = &statement.action else { continue };
            if !OPTIONS.contains(&name.text.as_str()) {
                return Err(self
                    .invalid(name.span, format!("unknown option `{}`{}", name.text, suggestion(&name.text, OPTIONS))));
            }
            let value = value.text.parse().map_err(|_| self.invalid(value.span, "an option is `true` or `false`"))?;
            if name.text == wanted {
                holds = value;
            }
        }
        Ok(holds)
    }

    fn thread_pages(&self) -> Vec<u64> {
        let mut pages: Vec<u64> = Vec::new();
        for thread in &self.program.threads {
            let end = self.program.image.ends.iter().copied().filter(|&end| end >= thread.entry).min();
            pages.extend((thread.entry..=end.unwrap_or(thread.entry)).step_by(PAGE as usize));
        }
        pages
    }

    fn run(&mut self, statement: &Statement, progress: &mut Progress) -> Result<()> {
        match &statement.action {
            Action::Map(mapping) => self.map(mapping, progress)?,
            Action::Tables { stage, name, root, body } => {
                self.run_in_set(*stage, name, root.as_ref(), body, progress)?
            }
            _ => {}
        }
        self.check_tables()
    }

    fn check_tables(&self) -> Result<()> {
        let tables = &self.program.tables;
        for (count, page) in tables.hierarchy.iter().flat_map(Hierarchy::table_pages).enumerate() {
            if count == limits::TABLES {
                return Err(limits::too_large("too many translation tables", limits::TABLES));
            }
            if tables.holds_code_or_data(page) {
                return Err(invalid(format!("the table at {page:#x} overlaps code")));
            }
        }
        Ok(())
    }

    fn run_in_set(
        &mut self,
        stage: u8,
        name: &Written,
        root: Option<&Term>,
        body: &[Statement],
        progress: &mut Progress,
    ) -> Result<()> {
        let set = self.find_or_add_set(stage, name, root)?;
        progress.enclosing.push(set);
        for statement in body {
            if !matches!(statement.action, Action::Map(_) | Action::Tables { .. }) {
                return Err(self.invalid(statement.span, "only mappings and tables go inside braces"));
            }
            self.run(statement, progress).map_err(self.source.locate(statement.span))?;
        }
        progress.enclosing.pop();
        self.map_threads(set, progress)?;
        for &outer in &progress.enclosing {
            self.map_set_into(set, outer)?;
        }
        if root.is_some() && progress.maps_sets_into_themselves {
            self.map_set_into(set, set)?;
        }
        Ok(())
    }

    fn find_or_add_set(&mut self, stage: u8, name: &Written, root: Option<&Term>) -> Result<usize> {
        let known_as = match name.text.as_str() {
            "s1_default" => DEFAULT_STAGE1.name,
            "s2_default" => DEFAULT_STAGE2.name,
            other => other,
        };
        let problem = match (self.hierarchy().set_named(known_as), root) {
            (Some(set), None) if self.hierarchy().sets[set].stage == stage => return Ok(set),
            (None, Some(root)) if !self.hierarchy().names.contains_key(known_as) => {
                let address = self.number(root)?;
                return self.hierarchy().add_set(known_as, stage, address);
            }
            (Some(_), None) => "is a table of the other stage",
            (_, Some(_)) => "is declared twice",
            (None, None) => "is new, and needs an address",
        };
        Err(self.invalid(name.span, format!("`{}` {problem}", name.text)))
    }

    fn finish_default_sets(&mut self, progress: &Progress) -> Result<()> {
        for &set in &progress.enclosing {
            self.map_threads(set, progress)?;
        }
        // Stage 1 comes first, since stage 2 must map every table that it gains.
        for &into in &progress.enclosing {
            for &set in &progress.enclosing {
                self.map_set_into(set, into)?;
            }
        }
        Ok(())
    }

    fn map_threads(&mut self, set: usize, progress: &Progress) -> Result<()> {
        let attributes = code_attributes(self.isa, self.hierarchy().sets[set].stage, LAST_LEVEL);
        progress.thread_pages.iter().try_for_each(|&page| self.map_unless_mapped(set, page, attributes))
    }

    fn map_set_into(&mut self, set: usize, into: usize) -> Result<()> {
        let attributes = default_attributes(self.isa, self.hierarchy().sets[into].stage, LAST_LEVEL);
        let mut page = self.hierarchy().sets[set].root;
        // A set that is mapped into itself grows on the way.
        while page < self.hierarchy().sets[set].end {
            self.map_unless_mapped(into, page, attributes)?;
            page += PAGE;
        }
        self.check_tables()
    }

    /// Maps a page to itself, unless the test has said what it maps to.
    fn map_unless_mapped(&mut self, set: usize, page: u64, attributes: u64) -> Result<()> {
        let hierarchy = self.hierarchy();
        if hierarchy.leaf(hierarchy.sets[set].root, page).is_none() {
            let entry = hierarchy.make_entry(set, page, LAST_LEVEL)?;
            hierarchy.descriptors.entry(entry).or_insert(page | attributes);
        }
        Ok(())
    }

    /// The innermost set of a stage.
    fn current(&mut self, stage: u8, progress: &Progress) -> Option<usize> {
        let sets = &self.hierarchy().sets;
        progress.enclosing.iter().copied().rfind(|&set| sets[set].stage == stage)
    }

    fn target(&mut self, output: &Term, level: u8) -> Result<Target> {
        match &output.form {
            Form::Name(name) if name.eq_ignore_ascii_case("invalid") => Ok(Target::Descriptor(0)),
            Form::Call(function, _) if function.eq_ignore_ascii_case("table") && level == LAST_LEVEL => {
                Err(self.invalid(output.span, "a table descriptor needs `at level` 0, 1 or 2"))
            }
            Form::Call(function, _) if is_descriptor_function(function) => Ok(Target::Descriptor(self.number(output)?)),
            _ if level == 0 => Err(self.invalid(output.span, "level 0 has no blocks")),
            _ => Ok(Target::Leaf(self.address(output)?)),
        }
    }

    fn map(&mut self, mapping: &Mapping, progress: &mut Progress) -> Result<()> {
        let level = u8::try_from(mapping.level).ok().filter(|&level| level <= LAST_LEVEL);
        let level = level.ok_or_else(|| invalid("a level is 0, 1, 2 or 3"))?;
        let input = self.address(&mapping.input)?;
        let target = self.target(mapping.output.as_ref().unwrap_or(&mapping.input), level)?;
        let output = if let Target::Leaf(output) = target { Some(output) } else { None };
        self.check_sides(mapping, input, output)?;

        let stage = if input.space == Space::Intermediate { 2 } else { 1 };
        let Some(set) = self.current(stage, progress) else {
            return Err(invalid(format!("no tables of stage {stage} enclose this mapping")));
        };
        // A physical address is reached through stage 2, which then maps it to itself.
        let passes_through = stage == 1 && output.is_some_and(|output| output.space == Space::Physical);
        let second_set = if passes_through { self.current(2, progress) } else { None };
        let descriptor = match target {
            Target::Leaf(output) => self.leaf(mapping, stage, second_set.is_some(), output.value, level)?,
            Target::Descriptor(_) if !mapping.attributes.is_empty() => {
                return Err(invalid("only a page or a block takes attributes"));
            }
            Target::Descriptor(descriptor) => descriptor,
        };
        let mut walk = NamedWalk::default();
        let entry = self.hierarchy().make_entry(set, input.value, level)?;
        if mapping.is_initial {
            self.hierarchy().descriptors.insert(entry, descriptor);
        }
        progress.values.push((entry, descriptor));
        walk.entries[usize::from(stage - 1)] = self.entries_of(set, input.value);

        if let Some(output) = output {
            self.hierarchy().add_memory(output.value, level);
            if mapping.output.is_some() {
                let within = page_of(input.value % bytes_at(level));
                let page = Address { value: output.value & !(bytes_at(level) - 1) | within, ..output };
                self.hierarchy().first_targets.entry(Address { value: page_of(input.value), ..input }).or_insert(page);
            }
            if let Some(second_set) = second_set {
                self.pass_through(mapping, second_set, output.value, level)?;
                walk.entries[1] = self.entries_of(second_set, output.value);
            }
        }
        if let Some(name) = &mapping.name {
            self.walks.insert(name.text.clone(), walk);
        }
        Ok(())
    }

    fn check_sides(&self, mapping: &Mapping, input: Address, output: Option<Address>) -> Result<()> {
        let is_in_high_half = input.space != Space::Intermediate && !input.value >> ADDRESS_BITS == 0;
        let is_too_wide = |address: Address| address.value >> ADDRESS_BITS != 0;
        if is_too_wide(input) && !is_in_high_half || output.is_some_and(is_too_wide) {
            return Err(crate::features::lacking("addresses of more than 48 bits"));
        }
        // A number on the left of an arrow is a virtual address; a physical name there is a slip.
        let goes_down = match output {
            _ if input.space == Space::Physical => mapping.input.name().is_none(),
            Some(output) => input.space < output.space,
            None => true,
        };
        if mapping.output.is_some() && !goes_down {
            return Err(invalid(
                "a mapping goes from a virtual address to an intermediate or physical one, or from an intermediate to a physical one",
            ));
        }
        Ok(())
    }

    fn pass_through(&mut self, mapping: &Mapping, set: usize, output: u64, level: u8) -> Result<()> {
        let descriptor = self.leaf(mapping, 2, true, output, level)?;
        let is_plain = descriptor & (PAGE - 1) == default_attributes(self.isa, 2, level);
        let hierarchy = self.hierarchy();
        let root = hierarchy.sets[set].root;
        let is_in_block = hierarchy.leaf(root, output).is_some_and(|leaf| leaf.level < level);
        if !(is_plain && is_in_block && hierarchy.output(root, output) == Some(output)) {
            let entry = hierarchy.make_entry(set, output, level)?;
            hierarchy.descriptors.insert(entry, descriptor);
        }
        Ok(())
    }

    fn entries_of(&mut self, set: usize, input: u64) -> Vec<u64> {
        let hierarchy = self.hierarchy();
        hierarchy.walk(hierarchy.sets[set].root, input).iter().map(|step| step.entry).collect()
    }

    /// The page or block descriptor that a mapping makes at one stage.
    fn leaf(&mut self, mapping: &Mapping, stage: u8, maps_both: bool, output: u64, level: u8) -> Result<u64> {
        let output = output & !(bytes_at(level) - 1);
        let attributes = if stage == 1 { mapping.attributes.first() } else { mapping.attributes.last() };
        let usual = output | default_attributes(self.isa, stage, level);
        match attributes {
            None => Ok(usual),
            Some(Attributes::Code) => Ok(output | code_attributes(self.isa, stage, level)),
            Some(Attributes::Fields(fields)) => {
                self.with_fields(usual, stage, fields, maps_both && mapping.attributes.len() == 1)
            }
        }
    }
}

fn is_descriptor_function(function: &str) -> bool {
    let name = function.to_ascii_lowercase();
    name == "raw" || name == "table" || name.contains("desc")
}
