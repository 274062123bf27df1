//! The actions of the ISA grammar: they resolve names and fill an [`Isa`].

use super::syntax::{Binding, Entry, Expr, Field, Function, Primitive, Setting, Slot, Syntax, Table};
use super::template::{self, Piece};
use super::{Isa, SP};
use crate::error::ErrorKind;
use crate::logic::Operator;
use crate::text::Span;
use crate::text::lexer::{Failure, fault};
use rustc_hash::FxHashMap;

pub type Parsed<T> = (T, Span);
type Built<'s, T> = Result<T, Failure<'s>>;

#[derive(Default)]
pub struct Builder {
    isa: Isa,
    constants: FxHashMap<String, u64>,
    /// The variables of the function or instruction being read.
    locals: Vec<String>,
    entry: Entry,
    pieces: Vec<Piece>,
}

pub fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
    match (&left, &right) {
        (Expr::Constant(a), Expr::Constant(b)) => Expr::Constant(operator.apply(*a, *b)),
        _ => Expr::Binary(operator, Box::new([left, right])),
    }
}

pub fn negation(value: Expr) -> Expr {
    binary(Operator::Equal, value, Expr::Constant(0))
}

fn unknown<'s>(what: &str, (name, span): Parsed<&str>) -> Failure<'s> {
    fault(ErrorKind::Invalid, span, format!("unknown {what} `{name}`"))
}

impl Builder {
    pub fn finish(self) -> Isa {
        self.isa
    }

    pub fn constant(&mut self, name: &str, value: &Expr) {
        self.constants.insert(name.to_owned(), self.isa.evaluate(value, &mut []));
    }

    pub fn registers(&mut self, names: &[&str]) {
        for &name in names {
            self.isa.registers.push(name.to_owned());
            self.constants.insert(name.to_owned(), (SP + self.isa.registers.len()) as u64);
        }
    }

    pub fn tags<'s>(&mut self, family: Parsed<&str>, names: &[&str]) -> Built<'s, ()> {
        let tags = match family.0 {
            "access" => &mut self.isa.access_tags,
            "signal" => &mut self.isa.signal_tags,
            _ => return Err(unknown("family of tags", family)),
        };
        tags.extend(names.iter().map(|&name| name.to_owned()));
        if tags.len() > 64 { Err(fault(ErrorKind::TooLarge, family.1, "a family has at most 64 tags")) } else { Ok(()) }
    }

    pub fn table(&mut self, name: &str, rows: &[(&str, Expr)]) {
        let rows = rows.iter().map(|(text, value)| ((*text).to_owned(), self.isa.evaluate(value, &mut []))).collect();
        self.isa.tables.push(Table { name: name.to_owned(), rows });
    }

    pub fn class<'s>(&mut self, name: &str, test: Parsed<&str>) -> Built<'s, ()> {
        let function = self.isa.function_names.get(test.0).filter(|&&f| self.isa.functions[f].pure);
        self.isa.classes.push((name.to_owned(), *function.ok_or_else(|| unknown("pure function", test))?));
        Ok(())
    }

    pub fn missing(&mut self, feature: &str, forms: &[&str]) {
        self.isa.missing.push((feature.to_owned(), forms.iter().map(|&form| form.to_owned()).collect()));
    }

    pub fn unallocated(&mut self, patterns: &[&str]) {
        self.isa.unallocated.extend(patterns.iter().map(|&pattern| pattern.to_owned()));
    }

    pub fn function<'s>(
        &mut self,
        (name, span): Parsed<&str>,
        pure: bool,
        parameters: usize,
        body: Expr,
    ) -> Built<'s, ()> {
        if pure && !self.isa.is_pure(&body) {
            return Err(fault(ErrorKind::Invalid, span, "a pure function makes no effect and reads no setting"));
        }
        self.isa.function_names.insert(name.to_owned(), self.isa.functions.len());
        self.isa.functions.push(Function { pure, parameters, locals: self.locals.len(), body });
        self.locals.clear();
        Ok(())
    }

    pub fn encoding<'s>(&mut self, (slots, span): Parsed<Vec<Slot>>) -> Built<'s, ()> {
        let wrong_length = || fault(ErrorKind::Invalid, span, "an encoding has 32 bits");
        let mut lowest: u32 = 32;
        for slot in slots {
            let (Slot::Fixed { width, .. } | Slot::Field { width, .. }) = slot;
            lowest = lowest.checked_sub(width).ok_or_else(wrong_length)?;
            match slot {
                Slot::Field { variable, .. } => self.entry.fields.push(Field { variable, lowest, width }),
                Slot::Fixed { bits, .. } => {
                    self.entry.bits |= bits << lowest;
                    self.entry.mask |= u32::MAX >> (32 - width) << lowest;
                }
            }
        }
        self.entry.operands = self.locals.len();
        if lowest == 0 { Ok(()) } else { Err(wrong_length()) }
    }

    pub fn operand(&mut self, decoded: Binding, encoded: Vec<Binding>) {
        self.entry.decoded.push(decoded);
        self.entry.encoded.extend(encoded);
        self.entry.operands = self.locals.len();
    }

    pub fn restrict(&mut self, restriction: Expr) {
        self.entry.restriction = Some(restriction);
    }

    pub fn template<'s>(&mut self, (text, span): Parsed<&str>) -> Built<'s, ()> {
        let Self { isa, locals, .. } = self;
        let pieces = template::parse(text, &isa.tables, &mut |name| declare(locals, name));
        self.pieces = pieces.ok_or_else(|| fault(ErrorKind::Syntax, span, "this is not a syntax template"))?;
        Ok(())
    }

    pub fn finish_syntax(&mut self, bindings: Vec<Binding>, condition: Option<Expr>) {
        let key = (self.isa.entries.len() as u16, self.entry.syntaxes.len() as u16);
        for mnemonic in template::mnemonics(&self.pieces, &self.isa.tables) {
            self.isa.mnemonics.entry(mnemonic).or_default().push(key);
        }
        self.entry.syntaxes.push(Syntax { pieces: std::mem::take(&mut self.pieces), bindings, condition });
    }

    pub fn instruction(&mut self, name: &str, body: Expr) {
        let entry = std::mem::take(&mut self.entry);
        self.isa.entries.push(Entry { name: name.to_owned(), locals: self.locals.len(), body: Some(body), ..entry });
        self.locals.clear();
    }

    pub fn declare(&mut self, name: &str) -> usize {
        declare(&mut self.locals, name)
    }

    pub fn local<'s>(&self, name: Parsed<&str>) -> Built<'s, usize> {
        self.locals.iter().position(|own| own == name.0).ok_or_else(|| unknown("name", name))
    }

    pub fn name<'s>(&self, name: Parsed<&str>) -> Built<'s, Expr> {
        match self.constants.get(name.0) {
            Some(&value) => Ok(Expr::Constant(value)),
            None => self.local(name).map(Expr::Local),
        }
    }

    pub fn tag<'s>(&self, name: Parsed<&str>) -> Built<'s, Expr> {
        self.isa.tag(name.0).map(|(_, bit)| Expr::Constant(bit)).ok_or_else(|| unknown("tag", name))
    }

    pub fn setting<'s>(name: Parsed<&str>) -> Built<'s, Expr> {
        Setting::named(name.0).map(|(setting, _)| Expr::Setting(setting)).ok_or_else(|| unknown("setting", name))
    }

    pub fn call<'s>(&self, name: Parsed<&str>, arguments: Vec<Expr>) -> Built<'s, Expr> {
        let given = arguments.len();
        let (call, wanted) = match (self.isa.function_names.get(name.0), Primitive::named(name.0)) {
            (Some(&function), _) => (Expr::Call(function, arguments), self.isa.functions[function].parameters),
            (None, Some((primitive, arity))) => (Expr::Primitive(primitive, arguments), arity),
            (None, None) => return Err(unknown("function", name)),
        };
        if given == wanted {
            Ok(call)
        } else {
            Err(fault(ErrorKind::Invalid, name.1, format!("this takes {wanted} arguments")))
        }
    }
}

fn declare(locals: &mut Vec<String>, name: &str) -> usize {
    locals.iter().position(|own| own == name).unwrap_or_else(|| {
        locals.push(name.to_owned());
        locals.len() - 1
    })
}
