//! Spells the addresses and descriptors of real tables, as Isla's tests do.

use super::whole::Program;
use crate::translation::{
    ADDRESS_BITS, DEFAULT_STAGE1, DESCRIPTOR_BYTES, Describes, Field, Hierarchy, LAST_LEVEL, PAGE, Space, bytes_at,
    default_attributes, page_of,
};

fn with_offset(name: &str, offset: u64) -> String {
    if offset == 0 { name.to_owned() } else { format!("{name}+{offset}") }
}

impl Hierarchy {
    /// By the name that the test gives its page. A physical name comes before another with the same address.
    pub(super) fn given_name(&self, address: u64) -> Option<String> {
        let here = self.names.iter().filter(|(_, named)| named.value == page_of(address));
        let (name, _) = here.min_by_key(|(_, named)| std::cmp::Reverse(named.space))?;
        Some(with_offset(name, address % PAGE))
    }

    /// Such as `pte3(x)` in the default tables of stage 1, and `pte2(ipa1,guest)` elsewhere.
    pub(super) fn entry_name(&self, address: u64) -> Option<String> {
        let Describes { page, stage, level } = self.describes(address)?;
        let mut inputs = self.names.iter().filter(|(_, named)| named.value.wrapping_sub(page) < bytes_at(level));
        let input = inputs.clone().find(|(_, named)| named.space == Space::input_of(stage)).or_else(|| inputs.next());
        let input = input.map_or_else(|| format!("{page:#x}"), |(name, _)| name.clone());
        let set = &self.set_at(address)?.name;
        let name = if set == DEFAULT_STAGE1.name {
            format!("pte{level}({input})")
        } else {
            format!("pte{level}({input},{set})")
        };
        Some(with_offset(&name, address % DESCRIPTOR_BYTES))
    }
}

impl Program {
    /// A value as a descriptor, or as the contents of a table base register.
    pub(super) fn table_value_name(&self, hierarchy: &Hierarchy, value: u64) -> Option<String> {
        let bits = &self.isa.known.descriptor;
        let output = value & bits.output_address;
        let identifier = value >> ADDRESS_BITS;
        if let Some(set) = hierarchy.sets.iter().find(|set| set.root == output)
            && value.is_multiple_of(PAGE)
        {
            let kind = if set.stage == 1 { "asid" } else { "vmid" };
            return Some(format!("ttbr(base={},{kind}={identifier})", set.name));
        }
        if let Some(below) = hierarchy.describes(output).filter(|below| below.level > 0)
            && value == output | bits.page | bits.valid
        {
            return Some(format!("mkdesc{}(table={output:#x})", below.level - 1));
        }
        let name = hierarchy.given_name(output).or_else(|| hierarchy.set_at(output).map(|_| format!("{output:#x}")))?;
        if value & bits.valid == 0 || value & !bits.output_address & !bits.page == bits.valid {
            return None;
        }
        // The bits alone do not say which stage or which size of block, so the shortest spelling is taken.
        let level = if value & bits.page != 0 { LAST_LEVEL } else { LAST_LEVEL - 1 };
        [1, 2]
            .into_iter()
            .filter_map(|stage| self.leaf_name(value, &name, stage, level))
            .min_by_key(|name| name.split(',').count())
    }

    fn leaf_name(&self, descriptor: u64, output: &str, stage: u8, level: u8) -> Option<String> {
        let mut differences =
            (descriptor ^ default_attributes(self.isa, stage, level)) & !self.isa.known.descriptor.output_address;
        let mut text = format!("{}mkdesc{level}(oa={output}", if stage == 1 { "" } else { "s2" });
        for field in Field::all(self.isa, stage) {
            if differences & field.mask != 0 {
                text +=
                    &format!(",{}=0b{:0width$b}", field.name, field.get(descriptor), width = field.width() as usize);
                differences &= !field.mask;
            }
        }
        (differences == 0).then(|| text + ")")
    }
}
