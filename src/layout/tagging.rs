//! Colours, tagged pointers and allocation tags, as a test writes them.

use super::builder::Builder;
use crate::error::{Result, invalid};
use crate::litmus::{Form, Term};
use crate::program::{COLOURS, TAG_SHIFT, Use};
use crate::text::suggestion;
use crate::translation::{PAGE, page_of};

/// The colour in `:red`.
fn bare_colour(term: &Term) -> Option<&Term> {
    match &term.form {
        Form::Keyed(key, colour) if key.is_empty() => Some(colour),
        _ => None,
    }
}

impl Builder {
    /// A colour is a name, or the number of any tag.
    pub fn tag(&mut self, colour: &Term) -> Result<u64> {
        self.program.tagging.is_used = true;
        let name = match &colour.form {
            Form::Number(tag @ ..16, _) => return Ok(*tag),
            Form::Name(name) => name,
            _ => return Err(self.invalid(colour.span, "expected a colour, such as `red`, or a tag from 0 to 15")),
        };
        if let Some(tag) = self.program.tagging.tag_named(name) {
            return Ok(tag);
        }
        // herd7 takes any name for a colour of its own, but a slip must not become one.
        let hint = suggestion(name, COLOURS);
        let is_new = hint.is_empty() && !self.locations_fixed;
        let added = if is_new { self.program.tagging.add_colour(name) } else { None };
        let tag = added.ok_or_else(|| self.invalid(colour.span, format!("unknown colour `{name}`{hint}")))?;
        let message = format!("unknown colour `{name}`: it is taken for the tag {tag}, and memory starts green");
        self.note("unknown-colour", message, colour.span);
        Ok(tag)
    }

    /// `x:red`, where `address` is that of `x`.
    pub fn tagged_pointer(&mut self, address: u64, colour: &Term) -> Result<u64> {
        let tag = self.tag(colour)?;
        if tag == 0 {
            self.program.tagging.written_green.insert(page_of(address));
        }
        Ok(address | tag << TAG_SHIFT)
    }

    /// `{:red,:blue}`, as IRG takes it: a bit for each tag.
    pub fn set_of_tags(&mut self, members: &[Term]) -> Result<u64> {
        let mut set = 0;
        for member in members {
            set |= 1 << self.tag(bare_colour(member).ok_or_else(|| invalid("expected a single value"))?)?;
        }
        Ok(set)
    }

    /// `tag(x)`, where `address` is that of `x`.
    pub fn tag_of(&mut self, address: u64) -> Result<u64> {
        self.program.tagging.is_used = true;
        let location = self.program.tag_location(address);
        self.program
            .granule_of(location)
            .map(|_| location)
            .ok_or_else(|| invalid("no location of the test is at this address"))
    }

    /// The value of an allocation tag, which is `:red` or a number.
    pub fn allocation_tag(&mut self, value: &Term) -> Result<u64> {
        if matches!(value.form, Form::Name(_)) {
            return Err(self.invalid(value.span, "a colour has a colon before it, as in `:red`"));
        }
        self.tag(bare_colour(value).unwrap_or(value))
    }

    /// Takes note of the instructions for tags. A tag store zeroes whole granules, so it reaches past the end of a small location.
    pub fn find_tag_instructions(&mut self) {
        let program = &mut self.program;
        let entries = &program.isa.known.entries;
        let stores_tags = program.has_written(&entries.store_tag) || program.has_written(&entries.store_tag_pair);
        let makers = [&entries.load_tag, &entries.random_tag, &entries.next_tag];
        program.tagging.colours_pointers = makers.iter().any(|entries| program.has_written(entries));
        program.tagging.is_used |= stores_tags || program.tagging.colours_pointers;
        if stores_tags {
            for variable in program.symbols.variables.values() {
                program.image.reserve(variable.address, variable.bytes().next_multiple_of(PAGE), Use::Data);
            }
        }
    }
}
