//! Seeded random instructions, made by filling each template of `isa/`.

use super::{isa, no_names};
use crate::isa::Instruction;
use crate::isa::definitions::Spelling as Line;
use crate::isa::syntax::Entry;
use crate::isa::template::{Choice, List, Piece, Width};
use fastrand::Rng;

const TRIES: usize = 20_000;

pub struct Sample {
    pub text: String,
    pub instruction: Instruction,
}

/// The samples of one `syntax` line.
pub struct Spelling {
    pub name: String,
    /// Texts that the assembler reads by this line.
    pub read: Vec<Sample>,
    /// Texts that fit the template, but are refused or are read by another line.
    pub others: Vec<String>,
}

pub type Targets = fn(&mut Rng) -> i64;

pub fn any_target(rng: &mut Rng) -> i64 {
    (rng.i64(..) >> rng.u32(35..62)) * if rng.u8(..8) == 0 { 1 } else { 4 }
}

/// Up to `count` samples of each spelling, with an encoding where the spelling can have one.
pub fn spellings(rng: &mut Rng, count: usize, targets: Targets) -> Vec<Spelling> {
    let mut all = Vec::new();
    for (index, entry) in isa().entries.iter().enumerate() {
        for (line, syntax) in entry.syntaxes.iter().enumerate() {
            // A line that stands for many operations gets more samples.
            let count = count * (1 + longest_mnemonic_table(&syntax.pieces) / 6);
            let mut read = Vec::new();
            let mut unencoded = Vec::new();
            let mut others = Vec::new();
            for _ in 0..TRIES {
                let text = fill(rng, entry, &syntax.pieces, targets);
                match isa().read_spelling(&text, &no_names) {
                    Ok((instruction, spelling)) if spelling == (Line { entry: index, line }) => {
                        if instruction.word.is_some() { &mut read } else { &mut unencoded }
                            .push(Sample { text, instruction })
                    }
                    _ => others.push(text),
                }
                if read.len() == count || (read.is_empty() && unencoded.len() == 2000) {
                    break;
                }
            }
            read.extend(unencoded.into_iter().take(count));
            others.truncate(count);
            let name = format!("{}/{}", entry.name, line + 1);
            assert!(!read.is_empty(), "no text is read by the spelling {name}");
            all.push(Spelling { name, read, others });
        }
    }
    all
}

fn longest_mnemonic_table(pieces: &[Piece]) -> usize {
    let mut longest = 0;
    for piece in pieces.iter().take_while(|piece| !matches!(piece, Piece::Space)) {
        if let Piece::Choice { table, .. } = *piece {
            longest = longest.max(isa().tables[table].choices.len());
        }
    }
    longest
}

/// Words with the fixed bits of `entry`; fields of all ones and all zeros select aliases.
pub fn word_of(rng: &mut Rng, entry: &Entry) -> u32 {
    entry.fields.iter().fold(entry.bits, |word, field| {
        let value = [0, u32::MAX].get(rng.usize(..8)).copied().unwrap_or_else(|| rng.u32(..));
        word | value >> (32 - field.width) << field.lowest
    })
}

fn immediate(rng: &mut Rng) -> i64 {
    match rng.u8(..12) {
        0 => rng.i64(0..5),
        1 | 2 => rng.i64(0..66),
        3 => 4 * rng.i64(-4..13),
        4 => rng.i64(-260..260),
        5 => rng.i64(-66..66) << rng.u32(..5),
        6 => rng.i64(-4100..4100) << [0, 1, 2, 3, 12][rng.usize(..5)],
        7 => (rng.i64(0..0x10000) << (16 * rng.u32(..4))) ^ [0, 0, -1, 0xffff_ffff][rng.usize(..4)],
        8 => (1 << rng.u32(..34)) - rng.i64(0..2),
        9 | 10 => {
            // A rotated run of ones, repeated.
            let size = 2 << rng.u32(..6);
            let repeated = (u64::MAX >> (64 - rng.u32(1..size))) * (u64::MAX / (u64::MAX >> (64 - size)));
            (repeated.rotate_left(rng.u32(..64)) >> (32 * rng.u32(..2))) as i64
        }
        _ => rng.i64(..) >> rng.u32(..64),
    }
}

/// One of a table's names; mostly one that agrees with the value that its variable already has.
fn choice(rng: &mut Rng, table: usize, value: &mut Option<u64>) -> &'static str {
    let choices = &isa().tables[table].choices;
    let agreeing: Vec<&Choice> = choices.iter().filter(|choice| Some(choice.value) == *value).collect();
    let chosen = match rng.choice(agreeing) {
        Some(choice) if rng.u8(..8) != 0 => choice,
        _ => rng.choice(choices).unwrap(),
    };
    *value = Some(chosen.value);
    &chosen.text
}

fn register_list(rng: &mut Rng, list: List, values: &mut [Option<u64>]) -> String {
    let count = values[list.count].unwrap_or_else(|| rng.u64(1..=4));
    let first = rng.u64(..32);
    let suffix = choice(rng, list.table, &mut values[list.suffix]);
    if count > 1 && first + count <= 32 && rng.bool() {
        return format!("{{V{first}.{suffix}-V{}.{suffix}}}", first + count - 1);
    }
    let registers: Vec<String> = (first..first + count).map(|number| format!("V{}.{suffix}", number % 32)).collect();
    format!("{{{}}}", registers.join(", "))
}

fn fill(rng: &mut Rng, entry: &Entry, mut pieces: &[Piece], targets: Targets) -> String {
    let wide: Vec<bool> = (0..entry.locals).map(|_| rng.bool()).collect();
    let mut values: Vec<Option<u64>> = vec![None; entry.locals];
    let mut text = String::new();
    let mut last = rng.u32(..32);
    // CASP needs two even registers, each followed by the next.
    let mut neighbours = (rng.u8(..8) == 0).then(|| 2 * rng.u32(..15));
    while let Some((piece, rest)) = pieces.split_first() {
        pieces = rest;
        match *piece {
            Piece::Literal(ref literal) => text += literal,
            Piece::Space => text.push(' '),
            Piece::Choice { table, variable } => text += choice(rng, table, &mut values[variable]),
            Piece::Number(_) => {
                let bits = if text.ends_with('[') { rng.u32(1..5) } else { 5 };
                text += &rng.u32(..1 << bits).to_string();
            }
            Piece::Float(_) => text += &format!("#{:?}", f64::from(rng.i32(-40..40)) / f64::from(1 << rng.u32(..8))),
            Piece::List(list) => text += &register_list(rng, list, &mut values),
            Piece::Register { width, stack, .. } => {
                last = neighbours.unwrap_or([31, last].get(rng.usize(..8)).copied().unwrap_or_else(|| rng.u32(..31)));
                neighbours = neighbours.map(|number| (number + 1) % 32);
                let wide = match width {
                    Width::Fixed(wide) => wide,
                    Width::Variable(variable) => wide[variable],
                };
                let letter = if wide { 'X' } else { 'W' };
                // Now and then, register 31 is the wrong one of its two meanings.
                text += &match (last, stack != (rng.u8(..8) == 0)) {
                    (31, true) => if wide { "SP" } else { "WSP" }.to_owned(),
                    (31, false) => format!("{letter}ZR"),
                    _ => format!("{letter}{last}"),
                };
            }
            Piece::Immediate(_) => text += &format!("#{}", immediate(rng)),
            Piece::Target(_) => text += &format!(".{:+}", targets(rng)),
            Piece::Page(_) => text += &format!(".{:+}", rng.i64(-1 << 18..1 << 18) << 12),
            Piece::Optional(length) => pieces = &pieces[if rng.bool() { length } else { 0 }..],
        }
    }
    text
}
