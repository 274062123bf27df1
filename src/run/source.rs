//! Writes a plan as the `struct test` of `harness/eyot.h`. Text from a test appears only inside string literals.

use super::observed::{Format, Meaning, Place, Reported, Step, Watch};
use super::plan::{Harness, Plan, Region, Reserved, ThreadPlan};
use crate::isa::SP;
use crate::logic::low_bits;
use crate::program::Program;
use crate::trace::OnFault;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub struct Counting {
    pub iterations: u64,
    /// Whether the harness prints its counts as they come.
    pub streams: bool,
}

/// A C string. Everything but plain characters is in octal, so no input can end it, or make a trigraph.
fn literal(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        if byte.is_ascii_alphanumeric() || b" +-_.,:;=()[]{}".contains(&byte) {
            text.push(byte.into());
        } else {
            text += &format!("\\{byte:03o}");
        }
    }
    text + "\""
}

fn string(text: &str) -> String {
    literal(text.as_bytes())
}

fn number(value: u64) -> String {
    if value < 10 { value.to_string() } else { format!("{value:#x}") }
}

fn or_any(value: Option<u64>) -> String {
    value.map_or_else(|| "ANY".to_owned(), number)
}

/// The elements of an array that are not 0, by their indices.
fn sparse(values: impl IntoIterator<Item = (u64, u64)>) -> String {
    let given = values.into_iter().filter(|&(_, value)| value != 0);
    let items: Vec<String> = given.map(|(index, value)| format!("[{index}] = {}", number(value))).collect();
    if items.is_empty() { "{0}".to_owned() } else { format!("{{{}}}", items.join(", ")) }
}

fn array(ty: &str, items: &[String]) -> String {
    format!("(const {ty}[]){{\n{}    }}", items.iter().map(|item| format!("        {item},\n")).collect::<String>())
}

/// The two fields of a `LIST`; nothing for an empty one.
fn list(name: &str, ty: &str, items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    if items.is_empty() {
        return String::new();
    }
    format!("    .{name}_count = {},\n    .{name} = {},\n", items.len(), array(ty, &items))
}

fn pairs(name: &str, pairs: &BTreeMap<u64, u64>) -> String {
    list(name, "struct pair", pairs.iter().map(|(&key, &value)| format!("{{{}, {}}}", number(key), number(value))))
}

fn thread(thread: &ThreadPlan) -> String {
    let mut fields = vec![format!(".entry = {}", number(thread.entry))];
    fields.push(format!(".x = {}", sparse((0..).zip(thread.registers[..SP].iter().copied()))));
    fields.push(format!(".vectors = {}", sparse((0..).zip(thread.vectors.iter().copied()))));
    fields.push(format!(".targets = {}", sparse(thread.targets.clone())));
    let named = ["sp", "nzcv", "tpidr_el0"].into_iter().zip(thread.registers[SP..].iter().copied());
    let others =
        [("pointers", thread.pointers), ("pstate", thread.pstate), ("acknowledges", thread.acknowledges.into())];
    for (name, value) in named.chain(others).filter(|&(_, value)| value != 0) {
        fields.push(format!(".{name} = {}", number(value)));
    }
    for (name, &value) in thread.system.iter().filter(|&(_, &value)| value != 0) {
        fields.push(format!(".system.{} = {}", name.to_ascii_lowercase(), number(value)));
    }
    format!("{{{}}}", fields.join(",\n         "))
}

fn region(region: &Region) -> String {
    let given = region.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let initial = literal(&region.bytes[..given]);
    format!("{{{}, {}, {given}, {initial}, {}}}", number(region.address), region.bytes.len(), u8::from(region.is_code))
}

fn word(program: &Program, word: &Reported) -> String {
    let place = match word.place {
        Place::Zero => "ZERO, 0, 0".to_owned(),
        Place::Register { thread, index } => format!("REGISTER, {}, {thread}", 8 * index),
        Place::Vector { thread, offset } => format!("REGISTER, SAVED(vectors) + {offset}, {thread}"),
        Place::System { thread, register } => {
            format!("REGISTER, SAVED(system.{}), {thread}", program.isa.register_name(register).to_ascii_lowercase())
        }
        Place::Memory { address } => format!("MEMORY, {}, 0", number(address)),
    };
    let meaning = match word.meaning {
        Meaning::Plain => "PLAIN",
        Meaning::Pointer => "POINTER",
        Meaning::Translation => "TRANSLATION",
    };
    let format = match word.format {
        Format::Hidden => "HIDDEN",
        Format::Unsigned => "UNSIGNED",
        Format::Signed => "SIGNED",
        Format::LowHalf => "LOW_HALF",
        Format::WideUnsigned => "WIDE_UNSIGNED",
        Format::WideSigned => "WIDE_SIGNED",
    };
    let sizes = format!("{}, {}", word.ty.storage(), word.ty.bytes);
    format!("{{{place}, {sizes}, {meaning}, {format}, {}, {}}}", string(&word.before), string(word.after))
}

fn watch(watch: &Watch) -> String {
    let (start, bytes) = watch.range.unzip();
    let range = format!("{}, {}", or_any(start), bytes.unwrap_or(0));
    let text = watch.text.as_deref().map_or_else(|| "NULL".to_owned(), string);
    let is_pattern = u8::from(watch.pattern.is_some());
    format!("{{{}, {}, {}, {range}, {is_pattern}, {text}}}", watch.thread, number(watch.kinds), or_any(watch.pc))
}

fn proposition(name: &str, steps: &[Step]) -> String {
    let spell = |step: &Step| match *step {
        Step::Is { word, value, mask } => format!("{{IS, {word}, {}, {}}}", number(value), number(mask)),
        Step::Same(a, b) => format!("{{SAME, {a}, {b}, 0}}"),
        Step::Faulted(watch) => format!("{{FAULTED, {watch}, 0, 0}}"),
        Step::Number { value, is_negative } => format!("{{NUMBER, {}, {}, 0}}", u8::from(is_negative), number(value)),
        Step::Value { word, ty } => {
            let sign = u64::from(ty.signed) << (8 * ty.bytes - 1);
            format!("{{VALUE, {word}, {}, {}}}", number(sign), number(low_bits(8 * ty.bytes)))
        }
        Step::Less { or_equal } => format!("{{LESS, {}, 0, 0}}", u8::from(or_equal)),
        Step::Not => "{NOT, 0, 0, 0}".to_owned(),
        Step::All(count) => format!("{{ALL, {count}, 0, 0}}"),
        Step::Any(count) => format!("{{SOME, {count}, 0, 0}}"),
    };
    let items: Vec<String> = steps.iter().map(spell).chain(["{END, 0, 0, 0}".to_owned()]).collect();
    format!("    .{name} = {},\n", array("struct step", &items))
}

/// The harness's assembly, with the registers that this test leaves to it.
fn assembly(plan: &Plan) -> String {
    let Reserved { context, target, spare } = plan.reserved;
    let lines = [
        format!("context .req x{context}"),
        format!("target .req x{target}"),
        format!("spare .req x{spare}"),
        format!(".equ HARNESS_OWNS, {:#x}", 1_u32 << context | 1 << target | 1 << spare),
        format!(".equ LEVEL, {}", plan.harness.level()),
        format!(".include \\\"{}.s\\\"", if plan.harness == Harness::User { "user" } else { "system" }),
    ];
    format!("__asm__(\n{});\n", lines.map(|line| format!("    \"{line}\\n\"\n")).concat())
}

pub fn test_source(plan: &Plan, counting: Counting) -> String {
    let program = &*plan.program;
    let observed = &plan.observed;
    let system = &plan.system;
    let rule = match system.on_fault {
        OnFault::Unspecified => "NO_RULE",
        OnFault::Fatal => "FATAL",
        OnFault::Handled => "RETRY",
        OnFault::FaultToNext => "SKIP",
    };
    let scalars = [
        ("name", string(&program.name)),
        ("claim", string(program.question.quantifier.claim())),
        ("iterations", format!("{}u", counting.iterations)),
        ("streams", u8::from(counting.streams).to_string()),
        ("has_vectors", u8::from(plan.has_vectors).to_string()),
        ("modifies_code", u8::from(plan.modifies_code).to_string()),
        ("needs", if plan.needs.is_empty() { "0".to_owned() } else { plan.needs.join(" | ") }),
        ("sends_interrupts", u8::from(system.sends_interrupts).to_string()),
        ("on_fault", rule.to_owned()),
    ];
    let areas = plan.areas.iter();
    let areas =
        areas.map(|area| format!("{{{}, {}, {}}}", number(area.address), number(area.bytes), u8::from(area.is_code)));
    let names = observed.names.iter().map(|(&value, name)| format!("{{{}, {}}}", number(value), string(name)));
    let fields = [
        scalars.map(|(name, value)| format!("    .{name} = {value},\n")).concat(),
        list("threads", "struct thread", plan.threads.iter().map(thread)),
        list("regions", "struct region", plan.regions.iter().map(region)),
        list("areas", "struct area", areas),
        list("pointers", "u64", plan.pointers.iter().copied().map(number)),
        pairs("descriptors", &system.descriptors),
        pairs("aliases", &system.aliases),
        list("warm", "u64", system.warm.iter().copied().map(number)),
        list("undefined", "u64", system.undefined.iter().copied().map(number)),
        list("words", "struct word", observed.words.iter().map(|each| word(program, each))),
        list("names", "struct name", names),
        list("watches", "struct watch", observed.watches.iter().map(watch)),
        proposition("filter", &observed.filter),
        proposition("condition", &observed.condition),
    ];
    let head = "/* A litmus test, written by eyot. */\n\n#include \"eyot.h\"\n";
    format!("{head}\n{}\nconst struct test test = {{\n{}}};\n", assembly(plan), fields.concat())
}
