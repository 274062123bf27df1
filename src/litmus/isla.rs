//! Isla's TOML format.

use super::architecture::require_aarch64;
use super::code::read_code;
use super::page_tables::Setup;
use super::parse;
use super::script::{Declaration, Form, Format, Line, Quantifier, Script, Term, ThreadScript, Written};
use crate::error::{Error, ErrorKind, Result};
use crate::text::{Source, Span, on_one_line, suggestion};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

type Value<'t> = Spanned<DeValue<'t>>;

pub fn recognises(source: &Source) -> bool {
    let first =
        source.text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
    let assigns =
        first.split_once('=').is_some_and(|(key, _)| key.trim().chars().all(|c| c.is_ascii_alphanumeric() || c == '_'));
    source.name.to_ascii_lowercase().ends_with(".toml") || assigns || first.starts_with('[')
}

struct Reader<'s> {
    source: &'s Source,
    script: Script,
}

fn span_of<T>(item: &Spanned<T>) -> Span {
    Span::new(item.span().start, item.span().end)
}

/// The keys that decide an answer. Others, such as `hash`, are notes for other tools.
const KEYS: [&str; 12] = [
    "addresses",
    "arch",
    "name",
    "symbolic",
    "addrs",
    "types",
    "locations",
    "variant",
    "page_table_setup",
    "thread",
    "section",
    "final",
];

/// Isla's tables of notes, of options for pictures, and of the code that a test modifies, which we find ourselves.
const HARMLESS_KEYS: [&str; 3] = ["meta", "graph", "self_modify"];

const QUANTIFIERS: [(&str, Quantifier); 3] =
    [("exists", Quantifier::Exists), ("~exists", Quantifier::NotExists), ("forall", Quantifier::Forall)];

/// The value of a key, in any letter case.
fn get<'v, 't>(table: &'v Value<'t>, key: &str) -> Option<&'v Value<'t>> {
    if let Some(value) = table.get_ref().get(key) {
        return Some(value);
    }
    let (_, value) =
        table.get_ref().as_table()?.iter().find(|(written, _)| written.get_ref().eq_ignore_ascii_case(key))?;
    Some(value)
}

/// TOML would read the backslash of `/\` and `\/` as an escape. Offsets are kept.
fn without_backslashes(source: &Source) -> Source {
    if !source.text.contains('\\') {
        return source.clone();
    }
    let spellings = [("/\\\\", "&  "), ("\\\\/", "|  "), ("/\\", "& "), ("\\/", "| ")];
    // An empty comment before `\n` is no conjunction.
    let mut text = source.text.replace("//\\n", "  \\n");
    for (from, to) in spellings {
        text = text.replace(from, to);
    }
    Source { name: source.name.clone(), text: text.into() }
}

fn as_herd_spells_it(assertion: &str) -> String {
    let single = on_one_line(assertion).replace("&&", "&").replace("||", "|");
    single.replace('&', "/\\").replace('|', "\\/").replace('*', "")
}

pub fn read(source: &Source) -> Result<Script> {
    let source = &without_backslashes(source);
    let document = DeTable::parse(&source.text).map_err(|error| {
        let span = error.span().unwrap_or(0..0);
        source.error(ErrorKind::Syntax, Span::new(span.start, span.end), error.message())
    })?;
    let mut reader = Reader { source, script: Script { format: Format::Isla, ..Script::default() } };
    let document = Spanned::new(0..0, DeValue::Table(document.into_inner()));
    reader.refuse_archsem(&document)?;
    if let Some(architecture) = get(&document, "arch") {
        // ArchSem calls AArch64 `Arm`.
        if reader.string(architecture)? != "Arm" {
            require_aarch64(source, reader.string(architecture)?, reader.inside(architecture)?)?;
        }
    }
    reader.check_keys(&document, &KEYS, true)?;
    for (key, value) in reader.entries(&document)? {
        let is_known = KEYS.iter().chain(&HARMLESS_KEYS).any(|known| known.eq_ignore_ascii_case(&key.text));
        if !is_known && !value.get_ref().is_str() {
            reader.script.ignored.push(key);
        }
    }
    let name = reader.required(&document, "name")?;
    reader.script.name = reader.string(name)?.trim().to_owned();
    if reader.script.name.is_empty() {
        return Err(reader.expected("the test's name", name));
    }
    reader.memory(&document)?;

    let mut threads = reader.entries(reader.required(&document, "thread")?)?;
    threads.sort_by_key(|(key, _)| key.text.parse::<usize>().ok());
    for (index, (key, thread)) in threads.into_iter().enumerate() {
        if key.text.parse() != Ok(index) {
            return Err(source.error(ErrorKind::Invalid, key.span, format!("expected thread {index}")));
        }
        reader.thread(index, thread)?;
    }
    for (name, section) in reader.optional_entries(&document, "section")? {
        reader.check_keys(section, &["address", "code"], false)?;
        let address = reader.term(reader.required(section, "address")?)?;
        let mut code = reader.code(reader.required(section, "code")?)?;
        if reader.is_branched_to(&name.text) {
            code.insert(0, Line::Label(name));
        }
        reader.script.sections.push((address, code));
    }
    reader.claim(&document)?;
    Ok(reader.script)
}

impl Reader<'_> {
    fn expected(&self, what: &str, value: &Value<'_>) -> Error {
        self.source.error(ErrorKind::Syntax, span_of(value), format!("expected {what}"))
    }

    fn required<'v, 't>(&self, table: &'v Value<'t>, key: &str) -> Result<&'v Value<'t>> {
        get(table, key).ok_or_else(|| self.expected(&format!("a key `{key}`"), table))
    }

    /// A misspelt key would silently change the verdict, so even a table with `notes` may not have one.
    fn check_keys(&self, table: &Value<'_>, known: &[&str], notes: bool) -> Result<()> {
        let mut seen = Vec::new();
        for (Written { text, span }, _) in self.entries(table)? {
            let message = match known.iter().find(|key| key.eq_ignore_ascii_case(&text)) {
                Some(key) if seen.contains(&key) => format!("`{key}` is also spelled in another letter case"),
                Some(key) => {
                    seen.push(key);
                    continue;
                }
                None => match suggestion(&text, known) {
                    hint if hint.is_empty() && notes => continue,
                    hint => format!("unknown key `{text}`{hint}"),
                },
            };
            return Err(self.source.error(ErrorKind::Invalid, span, message));
        }
        Ok(())
    }

    /// ArchSem reads these files too. We read its `CurrentEL` and its undeclared names, but not its own keys.
    fn refuse_archsem(&self, document: &Value<'_>) -> Result<()> {
        let mut keys = self.entries(document)?;
        keys.retain(|(key, _)| ["sizes", "memory"].contains(&key.text.as_str()));
        for (_, thread) in self.optional_entries(document, "thread")? {
            keys.extend(
                self.entries(thread)?
                    .into_iter()
                    .filter(|(key, _)| ["breakpoints", "regs"].contains(&key.text.as_str())),
            );
        }
        let Some((key, _)) = keys.first() else { return Ok(()) };
        let message = format!("eyot does not read `{}`, which belongs to ArchSem's dialect", key.text);
        Err(self.source.error(ErrorKind::Unsupported, key.span, message))
    }

    /// Whether a thread names a section as ArchSem's do, in place of a label.
    fn is_branched_to(&self, section: &str) -> bool {
        let mut lines = self.script.threads.iter().flat_map(|thread| &thread.code);
        let branches_there = |line: &Line| match line {
            Line::Instruction(written) => written.text.split_once(' ').is_some_and(|(mnemonic, target)| {
                ["B", "BL"].iter().any(|branch| branch.eq_ignore_ascii_case(mnemonic)) && target.trim() == section
            }),
            _ => false,
        };
        lines.any(branches_there) && !self.source.text.contains(&format!("{section}:"))
    }

    fn string<'v>(&self, value: &'v Value<'_>) -> Result<&'v str> {
        value.get_ref().as_str().ok_or_else(|| self.expected("a string", value))
    }

    /// One value alone counts as an array of it.
    fn array<'v, 't>(table: &'v Value<'t>, key: &str) -> &'v [Value<'t>] {
        let Some(value) = get(table, key) else { return &[] };
        value.get_ref().as_array().map_or(std::slice::from_ref(value), |array| &array[..])
    }

    /// A table's entries, in the order of the file.
    fn entries<'v, 't>(&self, value: &'v Value<'t>) -> Result<Vec<(Written, &'v Value<'t>)>> {
        let table = value.get_ref().as_table().ok_or_else(|| self.expected("a table", value))?;
        let mut entries: Vec<(Written, &Value<'_>)> = table
            .iter()
            .map(|(key, value)| (Written { text: key.get_ref().to_string(), span: span_of(key) }, value))
            .collect();
        entries.sort_by_key(|(key, _)| key.span.start);
        Ok(entries)
    }

    fn optional_entries<'v, 't>(&self, table: &'v Value<'t>, key: &str) -> Result<Vec<(Written, &'v Value<'t>)>> {
        get(table, key).map_or(Ok(Vec::new()), |value| self.entries(value))
    }

    /// The span of a string between its quotes, or of a number.
    fn inside(&self, value: &Value<'_>) -> Result<Span> {
        if !value.get_ref().is_integer() {
            self.string(value)?;
        }
        let written = self.source.slice(span_of(value));
        // A quote of the other kind belongs to the string, as in `'instr:"NOP"'`.
        let quote = if written.starts_with('\'') { '\'' } else { '"' };
        Ok(Span::within(&self.source.text, written.trim_matches(quote)))
    }

    fn term(&self, value: &Value<'_>) -> Result<Term> {
        let span = self.inside(value)?;
        let Some(label) = self.source.slice(span).trim().strip_suffix(':') else {
            return parse::term(self.source, span);
        };
        let name = Term::made(Form::Quoted(label.to_owned()), span);
        Ok(Term::made(Form::Keyed("label".to_owned(), Box::new(name)), span))
    }

    fn code(&self, value: &Value<'_>) -> Result<Vec<Line>> {
        let text = self.string(value)?;
        let whole = self.inside(value)?;
        // Escapes move the text, so each part is found again in the file.
        let mut cursor = whole.start;
        let mut span_of = |part: &str| {
            let Some(offset) = self.source.slice(Span::new(cursor, whole.end)).find(part) else {
                cursor = whole.end;
                return whole;
            };
            let start = cursor + offset;
            cursor = start + part.len();
            Span::new(start, cursor)
        };
        let mut lines = Vec::new();
        for line in text.lines() {
            if line.trim_start().starts_with(['#', ';']) {
                continue;
            }
            let uncommented = line.split("//").next().unwrap_or(line);
            for statement in uncommented.split(';') {
                read_code(statement, &mut span_of, &mut lines);
            }
        }
        Ok(lines)
    }

    fn declare(&mut self, name: Written, ty: Option<Written>, value: Option<Term>) {
        self.script.initial.push(Declaration {
            ty,
            pointer: false,
            target: Term::made(Form::Name(name.text), name.span),
            value,
        });
    }

    fn word(&self, value: &Value<'_>) -> Result<Written> {
        Ok(Written { text: self.string(value)?.to_owned(), span: self.inside(value)? })
    }

    fn memory(&mut self, document: &Value<'_>) -> Result<()> {
        for name in ["symbolic", "addresses", "addrs"].iter().flat_map(|key| Self::array(document, key)) {
            self.declare(self.word(name)?, None, None);
        }
        for (name, ty) in self.optional_entries(document, "types")? {
            self.declare(name, Some(self.word(ty)?), None);
        }
        for (name, value) in self.optional_entries(document, "locations")? {
            self.declare(name, None, Some(self.term(value)?));
        }
        for variant in Self::array(document, "variant") {
            self.script.variants.push(self.word(variant)?);
        }
        if let Some(setup) = get(document, "page_table_setup") {
            self.script.setup = Setup::read(self.source, self.inside(setup)?)?;
        }
        Ok(())
    }

    fn thread(&mut self, index: usize, table: &Value<'_>) -> Result<()> {
        self.check_keys(table, &["code", "init", "reset", "interrupt"], false)?;
        let mut thread =
            ThreadScript { code: self.code(self.required(table, "code")?)?, at_el0: true, ..ThreadScript::default() };
        for (label, interrupt) in Self::array(table, "interrupt").iter().enumerate() {
            self.check_keys(interrupt, &["at", "reset"], false)?;
            thread.interrupt_labels.push(self.word(self.required(interrupt, "at")?)?);
            thread
                .interrupt_resets
                .extend(self.registers(index, interrupt, "reset")?.into_iter().map(|reset| (label, reset)));
        }
        self.script.threads.push(thread);
        for key in ["init", "reset"] {
            let registers = self.registers(index, table, key)?;
            self.script.initial.extend(registers);
        }
        Ok(())
    }

    /// The values that the table under `key` gives to registers of a thread.
    fn registers(&self, thread: usize, table: &Value<'_>, key: &str) -> Result<Vec<Declaration>> {
        let mut declarations: Vec<Declaration> = Vec::new();
        for (register, value) in self.optional_entries(table, key)? {
            // Keys that begin with two underscores tune Isla's own engine.
            if register.text.starts_with("__") {
                continue;
            }
            if value.get_ref().is_table() {
                return Err(self.expected("a value; a name with a dot, such as \"PSTATE.EL\", needs quotes", value));
            }
            let is_level = register.text.eq_ignore_ascii_case("CurrentEL");
            let name =
                Term::made(Form::Name(if is_level { "PSTATE.EL".to_owned() } else { register.text }), register.span);
            let target = Term::made(Form::Keyed(thread.to_string(), Box::new(name)), register.span);
            declarations.push(Declaration { ty: None, pointer: false, target, value: Some(self.term(value)?) });
        }
        Ok(declarations)
    }

    fn claim(&mut self, document: &Value<'_>) -> Result<()> {
        let Some(table) = get(document, "final") else {
            self.script.claim_text = "forall (true)".to_owned();
            return Ok(());
        };
        let span = self.inside(self.required(table, "assertion")?)?;
        self.script.claim.proposition = parse::proposition(self.source, span)?;
        self.check_keys(table, &["assertion", "kind", "expect"], false)?;
        let (word, quantifier) = match get(table, "kind") {
            Some(kind) => self.quantifier(kind)?,
            None => QUANTIFIERS[0],
        };
        self.script.claim.quantifier = quantifier;
        self.script.claim_text = format!("{word} ({})", as_herd_spells_it(self.source.slice(span)));
        self.script.claim_span = Some(span);
        Ok(())
    }

    fn quantifier(&self, kind: &Value<'_>) -> Result<(&'static str, Quantifier)> {
        let written = self.string(kind)?;
        let known = QUANTIFIERS.into_iter().find(|(word, _)| word.eq_ignore_ascii_case(written.trim()));
        known.ok_or_else(|| self.expected("`exists`, `~exists` or `forall`", kind))
    }
}
