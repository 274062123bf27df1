//! The initial state of a test with real tables, whose locations are physical addresses.

use super::builder::Builder;
use crate::error::{Result, invalid};
use crate::limits;
use crate::litmus::{Action, Form, Script, Setup, Term};
use crate::program::{Type, Use, Variable};
use crate::translation::{Address, DEFAULT_STAGE1, DEFAULT_STAGE2, DESCRIPTOR_BYTES, LAST_LEVEL, Space};

impl Builder {
    pub fn initialise_with_tables(&mut self, script: &Script, setup: &Setup) -> Result<()> {
        let names = self.choose_addresses(script, setup)?;
        self.hierarchy().names = names.clone();
        self.build_tables(setup)?;
        for address in names.values().filter(|address| address.space != Space::Virtual) {
            self.hierarchy().add_memory(address.value, LAST_LEVEL);
        }
        let bases = &self.isa.known.registers;
        for thread in &mut self.program.threads {
            thread.registers[bases.table_base] = DEFAULT_STAGE1.root;
            thread.registers[bases.hypervisor_table_base] = DEFAULT_STAGE1.root;
            thread.registers[bases.stage2_table_base] = DEFAULT_STAGE2.root;
            thread.registers[bases.hypervisor_control] = self.isa.known.constants.stage2_enabled;
        }

        // Types first, since they say how much room a location takes.
        for declaration in &script.initial {
            if let Some(ty) = self.declared_type(declaration.ty.as_ref(), declaration.pointer)? {
                let address = self.physical_address(&declaration.target)?;
                self.locate_at(address, ty).map_err(self.source.locate(declaration.target.span))?;
            }
        }
        for address in names.values().filter(|address| address.space == Space::Physical) {
            self.locate_at(address.value, Type::UNDECLARED).map_err(self.source.locate(setup.span))?;
        }
        for declaration in &script.initial {
            match &declaration.value {
                Some(value) if declaration.target.name().is_some() => {
                    self.store_physical(&declaration.target, value)?
                }
                Some(_) => self.assign(declaration)?,
                None => {}
            }
        }
        for statement in &setup.statements {
            if let Action::Store { address, value } = &statement.action {
                self.store_physical(address, value)?;
            }
        }
        Ok(())
    }

    /// A value, with the kind of address that its spelling makes it. A number is physical.
    pub fn address(&mut self, term: &Term) -> Result<Address> {
        let value = self.number(term)?;
        Ok(Address { space: self.space_of(term), value })
    }

    fn space_of(&mut self, term: &Term) -> Space {
        match &term.form {
            Form::Name(name) => self.hierarchy().names.get(name).map_or(Space::Physical, |address| address.space),
            Form::Offset(base, _) => self.space_of(base),
            Form::Call(function, _) if function.ends_with("_to_va") => Space::Virtual,
            Form::Call(function, _) if function.ends_with("_to_ipa") => Space::Intermediate,
            Form::Call(function, arguments) if super::functions::operator_named(function).is_some() => {
                arguments.first().map_or(Space::Physical, |first| self.space_of(first))
            }
            _ => Space::Physical,
        }
    }

    fn physical_address(&mut self, term: &Term) -> Result<u64> {
        let address = self.address(term)?;
        let physical = self.hierarchy().physical(address);
        physical.ok_or_else(|| self.invalid(term.span, "no statement maps this to a physical address"))
    }

    /// The address of a location that the test sets or observes, which is made if it is new.
    pub fn physical_location(&mut self, term: &Term) -> Result<u64> {
        let address = self.physical_address(term)?;
        self.locate_at(address, Type::UNDECLARED).map_err(self.source.locate(term.span))?;
        Ok(address)
    }

    /// Makes a location at `address`, unless a descriptor or another location is there.
    fn locate_at(&mut self, address: u64, ty: Type) -> Result<()> {
        let program = &self.program;
        if program.tables.describes(address).is_some() || program.symbols.variable_at(address).is_some() {
            return Ok(());
        }
        let bytes = ty.storage();
        let is_free = |offset: u64| address.checked_add(offset).is_some_and(|at| program.image.use_at(at).is_none());
        if !address.is_multiple_of(bytes) || !(0..bytes).all(is_free) {
            return Err(invalid(format!(
                "a location at {address:#x} would be unaligned, or overlap code or another location"
            )));
        }
        if program.symbols.variables.len() >= limits::LOCATIONS {
            return Err(limits::too_large("too many locations", limits::LOCATIONS));
        }
        let name = program.address_name(address);
        let variables = &mut self.program.symbols.variables;
        let place = variables.partition_point(|_, variable| variable.address < address);
        variables.shift_insert(place, name, Variable { address, ty, length: None });
        self.program.image.reserve(address, bytes, Use::Data);
        Ok(())
    }

    fn store_physical(&mut self, target: &Term, value: &Term) -> Result<()> {
        let address = self.physical_location(target)?;
        let number = self.number(value)?;
        match self.program.symbols.variable_at(address) {
            Some((_, variable)) => {
                let room = variable.address + variable.bytes() - address;
                self.program.image.fill(address, &number.to_le_bytes()[..room as usize]);
            }
            None if address.is_multiple_of(DESCRIPTOR_BYTES) => {
                self.hierarchy().descriptors.insert(address, number);
                self.hierarchy().adopt_below(address, number);
            }
            None => return Err(self.invalid(target.span, "this is not the start of a descriptor")),
        }
        Ok(())
    }
}
