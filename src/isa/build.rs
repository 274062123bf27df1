//! The actions of the ISA grammar: they resolve names and fill the [`Definitions`].

use super::definitions::{Definitions, Spelling};
use super::syntax::{
    Binding, Class, DeclaredCaveat, Entry, Expr, Field, Function, FunctionId, MissingFeature, Primitive, Setting, Slot,
    Syntax,
};
use super::template::{self, Choice, Piece, Table};
use crate::error::ErrorKind;
use crate::text::Span;
use crate::text::lexer::{Failure, fault};

#[derive(Clone, Copy)]
pub struct Placed<T> {
    pub value: T,
    pub span: Span,
}

type Built<'s, T> = Result<T, Failure<'s>>;

#[derive(Default)]
pub struct Builder {
    isa: Definitions,
    /// The variables of the function or instruction being read.
    locals: Vec<String>,
    entry: Entry,
    pieces: Vec<Piece>,
}

fn unknown<'s>(what: &str, name: Placed<&str>) -> Failure<'s> {
    fault(ErrorKind::Invalid, name.span, format!("unknown {what} `{}`", name.value))
}

fn declared_twice<'s>(name: Placed<&str>) -> Failure<'s> {
    fault(ErrorKind::Invalid, name.span, format!("`{}` is declared twice", name.value))
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn declare(locals: &mut Vec<String>, name: &str) -> usize {
    locals.iter().position(|local| local == name).unwrap_or_else(|| {
        locals.push(name.to_owned());
        locals.len() - 1
    })
}

impl Builder {
    pub fn finish(self) -> Definitions {
        self.isa
    }

    pub fn constant<'s>(&mut self, name: Placed<&str>, value: &Expr) -> Built<'s, ()> {
        let value = self.isa.evaluate(value, &mut []);
        match self.isa.constants.insert(name.value.to_owned(), value) {
            Some(_) => Err(declared_twice(name)),
            None => Ok(()),
        }
    }

    pub fn registers<'s>(&mut self, names: &[Placed<&str>]) -> Built<'s, ()> {
        for &name in names {
            self.constant(name, &Expr::Constant(self.isa.register_count() as u64))?;
            self.isa.registers.push(name.value.to_owned());
        }
        Ok(())
    }

    pub fn tags<'s>(&mut self, family: Placed<&str>, names: &[&str]) -> Built<'s, ()> {
        let tags = match family.value {
            "access" => &mut self.isa.access_tags,
            "signal" => &mut self.isa.signal_tags,
            _ => return Err(unknown("family of tags", family)),
        };
        tags.extend(owned(names));
        if tags.len() > 64 {
            return Err(fault(ErrorKind::TooLarge, family.span, "a family has at most 64 tags"));
        }
        Ok(())
    }

    pub fn table(&mut self, name: &str, rows: &[(&str, Expr)]) {
        let mut choices: Vec<Choice> = Vec::new();
        for (text, value) in rows {
            choices.push(Choice { text: (*text).to_owned(), value: self.isa.evaluate(value, &mut []) });
        }
        self.isa.tables.push(Table { name: name.to_owned(), choices });
    }

    pub fn class<'s>(&mut self, name: &str, test: Placed<&str>) -> Built<'s, ()> {
        match self.isa.function_names.get(test.value) {
            Some(&function) if self.isa.function(function).pure => {
                self.isa.classes.push(Class { name: name.to_owned(), test: function });
                Ok(())
            }
            _ => Err(unknown("pure function", test)),
        }
    }

    pub fn missing(&mut self, feature: &str, forms: &[&str]) {
        self.isa.missing.push(MissingFeature { name: feature.to_owned(), forms: owned(forms) });
    }

    pub fn unallocated(&mut self, patterns: &[&str]) {
        self.isa.unallocated.extend(owned(patterns));
    }

    pub fn caveat(&mut self, name: &str, message: &str, is_doubt: bool) -> Expr {
        self.isa.caveats.push(DeclaredCaveat { name: name.to_owned(), message: message.to_owned(), is_doubt });
        Expr::Caveat(self.isa.caveats.len() - 1)
    }

    fn is_pure(&self, body: &Expr) -> bool {
        !body.contains(&|expr| match expr {
            Expr::Call { function, .. } => !self.isa.function(*function).pure,
            Expr::Setting(_) | Expr::Primitive { .. } | Expr::Fail { .. } | Expr::Caveat(_) => true,
            _ => false,
        })
    }

    fn acts(&self, body: &Expr) -> bool {
        body.contains(&|expr| match expr {
            Expr::Call { function, .. } => self.isa.function(*function).acts,
            Expr::Primitive { primitive, .. } => !matches!(primitive, Primitive::Peek | Primitive::Choose),
            Expr::Fail { .. } => true,
            _ => false,
        })
    }

    /// `&&` does not split the path, so its right side must leave the path as it is.
    fn check_conjunctions<'s>(&self, name: Placed<&str>, body: &Expr) -> Built<'s, ()> {
        if body.contains(&|expr| matches!(expr, Expr::AndAlso { right, .. } if self.acts(right))) {
            return Err(fault(ErrorKind::Invalid, name.span, "the right side of `&&` may only peek and choose"));
        }
        Ok(())
    }

    pub fn function<'s>(&mut self, name: Placed<&str>, pure: bool, parameters: usize, body: Expr) -> Built<'s, ()> {
        if pure && !self.is_pure(&body) {
            return Err(fault(ErrorKind::Invalid, name.span, "a pure function makes no effect and reads no setting"));
        }
        self.check_conjunctions(name, &body)?;
        let id = FunctionId { index: self.isa.functions.len() };
        if self.isa.function_names.insert(name.value.to_owned(), id).is_some() {
            return Err(declared_twice(name));
        }
        let acts = self.acts(&body);
        self.isa.functions.push(Function { pure, acts, parameters, locals: self.locals.len(), body });
        self.locals.clear();
        Ok(())
    }

    pub fn encoding<'s>(&mut self, slots: Placed<Vec<Slot>>) -> Built<'s, ()> {
        let wrong_length = || fault(ErrorKind::Invalid, slots.span, "an encoding has 32 bits");
        let mut lowest: u32 = 32;
        for slot in &slots.value {
            let (Slot::Fixed { width, .. } | Slot::Field { width, .. }) = *slot;
            lowest = lowest.checked_sub(width).ok_or_else(wrong_length)?;
            match *slot {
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

    pub fn template<'s>(&mut self, text: Placed<&str>) -> Built<'s, ()> {
        let pieces = template::parse(text.value, &self.isa.tables, &mut |name| declare(&mut self.locals, name));
        self.pieces = pieces.ok_or_else(|| fault(ErrorKind::Syntax, text.span, "this is not a syntax template"))?;
        Ok(())
    }

    pub fn finish_syntax(&mut self, bindings: Vec<Binding>, condition: Option<Expr>) {
        let spelling = Spelling { entry: self.isa.entries.len(), line: self.entry.syntaxes.len() };
        for mnemonic in template::mnemonics(&self.pieces, &self.isa.tables) {
            self.isa.mnemonics.entry(mnemonic).or_default().push(spelling);
        }
        self.entry.syntaxes.push(Syntax { pieces: std::mem::take(&mut self.pieces), bindings, condition });
    }

    pub fn instruction<'s>(&mut self, name: Placed<&str>, body: Expr) -> Built<'s, ()> {
        self.check_conjunctions(name, &body)?;
        let entry = std::mem::take(&mut self.entry);
        self.isa.entries.push(Entry { name: name.value.to_owned(), locals: self.locals.len(), body, ..entry });
        self.locals.clear();
        Ok(())
    }

    pub fn declare(&mut self, name: &str) -> usize {
        declare(&mut self.locals, name)
    }

    pub fn local<'s>(&self, name: Placed<&str>) -> Built<'s, usize> {
        self.locals.iter().position(|local| local == name.value).ok_or_else(|| unknown("name", name))
    }

    pub fn name<'s>(&self, name: Placed<&str>) -> Built<'s, Expr> {
        match self.isa.constants.get(name.value) {
            Some(&value) => Ok(Expr::Constant(value)),
            None => self.local(name).map(Expr::Local),
        }
    }

    pub fn tag<'s>(&self, name: Placed<&str>) -> Built<'s, Expr> {
        let tag = self.isa.tag(name.value).ok_or_else(|| unknown("tag", name))?;
        Ok(Expr::Constant(tag.bit))
    }

    pub fn setting<'s>(name: Placed<&str>) -> Built<'s, Expr> {
        let (setting, _) = Setting::named(name.value).ok_or_else(|| unknown("setting", name))?;
        Ok(Expr::Setting(setting))
    }

    pub fn call<'s>(&self, name: Placed<&str>, arguments: Vec<Expr>) -> Built<'s, Expr> {
        let given = arguments.len();
        let (call, wanted) = if let Some(&function) = self.isa.function_names.get(name.value) {
            (Expr::Call { function, arguments }, self.isa.function(function).parameters)
        } else {
            let (primitive, arity) = Primitive::named(name.value).ok_or_else(|| unknown("function", name))?;
            (Expr::Primitive { primitive, arguments }, arity)
        };
        if given != wanted {
            return Err(fault(ErrorKind::Invalid, name.span, format!("this takes {wanted} arguments")));
        }
        Ok(call)
    }
}
