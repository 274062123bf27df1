//! The templates that give an instruction's spelling, such as `ADD {R d}, {R n}(, LSL {# amount})`.

/// The names that a template may choose from.
#[derive(Debug)]
pub struct Table {
    pub name: String,
    pub choices: Vec<Choice>,
}

#[derive(Debug)]
pub struct Choice {
    pub text: String,
    pub value: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Width {
    /// Whether the register is the 64-bit one.
    Fixed(bool),
    Variable(usize),
}

/// One to four vector registers in a row, in braces, such as `{V0.4S,V1.4S}`.
#[derive(Clone, Copy, Debug)]
pub struct List {
    /// The variables for the first register and for how many there are.
    pub first: usize,
    pub count: usize,
    /// The table of what may follow each dot, and the variable for that.
    pub table: usize,
    pub suffix: usize,
}

#[derive(Debug)]
pub enum Piece {
    Literal(String),
    Space,
    /// One of the names in a table.
    Choice {
        table: usize,
        variable: usize,
    },
    /// `stack` says that register 31 is SP and not the zero register.
    Register {
        variable: usize,
        width: Width,
        stack: bool,
    },
    Immediate(usize),
    /// The number of a vector register or of a lane: decimal digits, below 32.
    Number(usize),
    /// A decimal fraction, as the bits of a double.
    Float(usize),
    List(List),
    /// A label, or an offset from this instruction.
    Target(usize),
    /// The same, as the offset of its page from this instruction's page.
    Page(usize),
    /// The next so many pieces may be left out; their variables are then 0.
    Optional(usize),
}

impl Piece {
    pub fn variable(&self) -> Option<usize> {
        match self {
            Self::Choice { variable, .. }
            | Self::Register { variable, .. }
            | Self::Immediate(variable)
            | Self::Number(variable)
            | Self::Float(variable)
            | Self::List(List { first: variable, .. })
            | Self::Target(variable)
            | Self::Page(variable) => Some(*variable),
            Self::Literal(_) | Self::Space | Self::Optional(_) => None,
        }
    }
}

pub fn parse(mut text: &str, tables: &[Table], declare: &mut dyn FnMut(&str) -> usize) -> Option<Vec<Piece>> {
    let mut pieces: Vec<Piece> = Vec::new();
    // Where each optional part that is still open begins.
    let mut open: Vec<usize> = Vec::new();
    while let Some(first) = text.chars().next() {
        let mut length = 1;
        match first {
            ' ' => pieces.push(Piece::Space),
            '(' => {
                open.push(pieces.len());
                pieces.push(Piece::Optional(0));
            }
            ')' => {
                let start = open.pop()?;
                pieces[start] = Piece::Optional(pieces.len() - start - 1);
            }
            '{' => {
                length = text.find('}')? + 1;
                pieces.push(placeholder(&text[1..length - 1], tables, declare)?);
            }
            _ => {
                length =
                    text.find(|c: char| !c.is_ascii_alphanumeric() && !"._".contains(c)).unwrap_or(text.len()).max(1);
                pieces.push(Piece::Literal(text.get(..length)?.to_owned()));
            }
        }
        text = &text[length..];
    }
    open.is_empty().then_some(pieces)
}

fn placeholder(text: &str, tables: &[Table], declare: &mut dyn FnMut(&str) -> usize) -> Option<Piece> {
    let mut words = text.split(' ');
    let kind = words.next()?;
    let variable = declare(words.next()?);
    let register = |width: Width| Piece::Register { variable, width, stack: kind.ends_with("SP") };
    let table_named = |name: &str| tables.iter().position(|table| table.name == name);
    Some(match kind {
        "N" => Piece::Number(variable),
        "F" => Piece::Float(variable),
        "LIST" => Piece::List(List {
            first: variable,
            count: declare(words.next()?),
            table: table_named(words.next()?)?,
            suffix: declare(words.next()?),
        }),
        "#" => Piece::Immediate(variable),
        "@" => Piece::Target(variable),
        "@@" => Piece::Page(variable),
        "R" | "RSP" => register(Width::Variable(declare(words.next().unwrap_or("sf")))),
        "X" | "XSP" => register(Width::Fixed(true)),
        "W" => register(Width::Fixed(false)),
        _ => Piece::Choice { table: table_named(kind)?, variable },
    })
}

/// Every first word that a template can match.
pub fn mnemonics(pieces: &[Piece], tables: &[Table]) -> Vec<String> {
    let mut words = vec![String::new()];
    for piece in pieces {
        match piece {
            Piece::Literal(text) => words.iter_mut().for_each(|word| word.push_str(text)),
            Piece::Choice { table, .. } => {
                for start in std::mem::take(&mut words) {
                    words.extend(tables[*table].choices.iter().map(|choice| start.clone() + &choice.text));
                }
            }
            _ => break,
        }
    }
    words
}
