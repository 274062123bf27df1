//! herd's `.litmus` format: a header, the initial state in braces, columns of code, a condition.

use super::architecture::{refuse_others, require_aarch64};
use super::code::read_code;
use super::names::{test_name, thread_number};
use super::parse;
use super::script::{Declaration, Format, Line, Script, ThreadScript, Written};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::text::lexer::block_comment_length;
use crate::text::{Source, Span, on_one_line, suggestion};
use rustc_hash::FxHashMap;

const SETTINGS: [&str; 5] = ["Variant", "EL0", "TTHM", "CacheType", "Interrupt"];

struct Column<'s> {
    heading: &'s str,
    code: Vec<Line>,
}

struct Reader<'s> {
    source: &'s Source,
    /// The source with spaces in place of its comments, so that offsets agree.
    text: &'s str,
    script: Script,
}

pub fn read(source: &Source) -> Result<Script> {
    // Before anything else, since in C `(*x)` opens no comment.
    let first = source.text.split_whitespace().next().unwrap_or("");
    refuse_others(source, first, Span::within(&source.text, first))?;
    let text = &blank_comments(source)?;
    let mut reader = Reader { source, text, script: Script::default() };
    let (header, rest) = reader.split_header()?;
    let (initial, rest) = reader.split_initial(rest)?;
    let (code, claim) = rest.split_at(start_of_claim(rest));
    reader.title(header)?;
    let blanked = Source { name: source.name.clone(), text: text.as_str().into() };
    reader.script.initial = parse::initial(&blanked, reader.span(initial))?;
    reader.refuse_second_values()?;
    reader.threads(code.trim_start().trim_start_matches(';'))?;
    reader.script.claim = parse::claim(&blanked, reader.span(claim), Format::Herd)?;
    reader.script.code_span = reader.span(code);
    reader.script.claim_text = claim_text(claim);
    reader.script.claim_span = Some(reader.span(claim.trim()));
    for line in header.trim_start().lines().skip(1) {
        reader.header_line(line)?;
    }
    Ok(reader.script)
}

fn blank_comments(source: &Source) -> Result<String> {
    let mut text = String::with_capacity(source.text.len());
    let mut rest = &*source.text;
    let blank = |text: &mut String, comment: &str| {
        text.extend(comment.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    };
    // Above the header, other languages' comments cannot be anything else.
    while rest.trim_start().starts_with(['#', '%', ';', '"']) {
        let line = rest.trim_start();
        let (comment, after) = rest.split_at(rest.len() - line.len() + line.find('\n').unwrap_or(line.len()));
        blank(&mut text, comment);
        rest = after;
    }
    while let Some(at) = rest.find(['(', '/', '"', '<']) {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        let line = || rest.find('\n').unwrap_or(rest.len());
        let length = match rest.get(..2) {
            // herd7 skips what it cannot read in the header, so a comment there may lack its end.
            Some("(*") if !text.contains('{') => block_comment_length(rest).or(Some(line())),
            Some("(*") => block_comment_length(rest),
            Some("/*") => rest.find("*/").map(|end| end + 2),
            Some("<<") if !is_shift(&text, &rest[2..]) => rest.find(">>").map(|end| end + 2),
            Some("//") => Some(line()),
            _ => {
                let (kept, after) = rest.split_at(quotation_length(rest).unwrap_or(1));
                text.push_str(kept);
                rest = after;
                continue;
            }
        };
        let opener = Span::within(&source.text, &rest[..2]);
        let length = length.ok_or_else(|| source.error(ErrorKind::Syntax, opener, "this comment is never closed"))?;
        blank(&mut text, &rest[..length]);
        rest = &rest[length..];
    }
    Ok(text + rest)
}

/// Whether `<<` between these texts is in an operand of an instruction, where it opens no comment.
fn is_shift(before: &str, after: &str) -> bool {
    let cell = before.rsplit([';', '\n']).next().unwrap_or(before);
    let follows_value = cell.trim_end().ends_with(|c: char| c.is_ascii_alphanumeric() || c == ')');
    let precedes_value = after.trim_start_matches([' ', '\t']).starts_with(|c: char| c.is_ascii_digit() || c == '(');
    follows_value && precedes_value && (cell.contains([',', '#']) || cell.contains(".inst"))
}

/// The cells of a row. Inside brackets, `|` is an operator.
fn cells(row: &str) -> Vec<&str> {
    let mut depth = 0_usize;
    let separates = |c: char| {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == '|' && depth == 0
    };
    let cells: Vec<&str> = row.split(separates).collect();
    if depth == 0 { cells } else { row.split('|').collect() }
}

/// The length of the quotation at the start of `text`, if it is closed on its line.
fn quotation_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('"')?;
    let end = inside.find(['"', '\n'])?;
    inside[end..].starts_with('"').then_some(end + 2)
}

/// The code ends at the first row that begins with a word of the final section.
fn start_of_claim(text: &str) -> usize {
    let begins_claim = |row: &str| {
        let row = row.trim_start().trim_start_matches('~').trim_start();
        let (word, rest) =
            row.split_at(row.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(row.len()));
        // `NOT V0.8B,V1.8B` is an instruction.
        let is_negation = word.eq_ignore_ascii_case("not") && !rest.trim_start().starts_with(['V', 'v']);
        let keywords = ["exists", "forall", "locations", "filter"];
        (is_negation || keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))) && !rest.starts_with(':')
    };
    for row in text.split_inclusive([';', '\n']) {
        if begins_claim(row) || row.trim() == "~" {
            return Span::within(text, row).start;
        }
    }
    // Text after the last row is a condition, however it is misspelt.
    match text.rfind(';') {
        Some(end) if text[end..].contains(['=', '<', '>']) => end + 1,
        _ => text.len(),
    }
}

pub(super) fn claim_text(claim: &str) -> String {
    let lower = claim.to_ascii_lowercase();
    let Some(keyword) = lower.find("exists").or_else(|| lower.find("forall")) else {
        return "forall (true)".to_owned();
    };
    let keyword_end = keyword + "exists".len();
    let before = lower[..keyword].trim_end();
    let negation = if before.ends_with('~') || before.ends_with("not") { "~" } else { "" };
    let written = on_one_line(claim[keyword_end..].trim_end().trim_end_matches(';'));
    let proposition = written.replace("&&", "/\\").replace("||", "\\/");
    format!("{negation}{} {proposition}", &lower[keyword..keyword_end])
}

impl<'s> Reader<'s> {
    fn span(&self, part: &str) -> Span {
        Span::within(self.text, part)
    }

    fn error(&self, kind: ErrorKind, part: &str, message: impl Into<String>) -> Error {
        self.source.error(kind, self.span(part), message)
    }

    fn word(&self, text: &str) -> Written {
        Written { text: text.to_owned(), span: self.span(text) }
    }

    fn split_header(&mut self) -> Result<(&'s str, &'s str)> {
        let mut quoted = false;
        let brace = self.text.find(|c| {
            match c {
                '"' => quoted = !quoted,
                '\n' => quoted = false,
                _ => {}
            }
            c == '{' && !quoted
        });
        let Some(brace) = brace else {
            self.title(self.text)?;
            return Err(self.error(
                ErrorKind::Syntax,
                &self.text[self.text.len()..],
                "expected the initial state, in `{` and `}`",
            ));
        };
        Ok(self.text.split_at(brace))
    }

    fn split_initial(&self, text: &'s str) -> Result<(&'s str, &'s str)> {
        let mut depth = 0;
        let end = text.find(|c| {
            match c {
                '{' => depth += 1,
                '}' => depth -= 1,
                _ => {}
            }
            depth == 0
        });
        let end = end.ok_or_else(|| self.error(ErrorKind::Syntax, &text[..1], "this `{` is never closed"))?;
        Ok((&text[1..end], &text[end + 1..]))
    }

    fn refuse_second_values(&self) -> Result<()> {
        let mut values = FxHashMap::default();
        for Declaration { target, value, .. } in &self.script.initial {
            let Some(value) = value.as_ref().map(|value| self.source.slice(value.span)) else { continue };
            let name = self.source.slice(target.span);
            if values.insert(name, value).is_some_and(|first| first != value) {
                return Err(self.source.error(
                    ErrorKind::Invalid,
                    target.span,
                    format!("`{name}` has two initial values"),
                ));
            }
        }
        Ok(())
    }

    fn title(&mut self, header: &str) -> Result<()> {
        let mut words = header.trim_start().lines().next().unwrap_or("").split_whitespace();
        let architecture = words.next().unwrap_or(&header[..0]);
        require_aarch64(self.source, architecture, self.span(architecture))?;
        let name = words
            .next()
            .ok_or_else(|| self.error(ErrorKind::Syntax, architecture, "expected the test's name after this"))?;
        self.script.name = test_name(name).to_owned();
        Ok(())
    }

    fn columns<'c>(&self, code: &'c str) -> Result<Vec<Column<'c>>> {
        let mut rows = code.split(';').filter(|row| !row.trim().is_empty());
        let headings: Vec<&str> =
            rows.next().unwrap_or(&code[..0]).split('|').map(|heading| heading.trim().trim_end_matches(':')).collect();
        if headings.len() > 3 * limits::THREADS {
            return Err(
                limits::too_large("too many threads", limits::THREADS).at(self.source.place(self.span(headings[0])))
            );
        }
        let mut columns: Vec<Column<'_>> =
            headings.iter().map(|heading| Column { heading, code: Vec::new() }).collect();
        for row in rows {
            let cells = cells(row);
            let count = cells.len();
            if count != headings.len() {
                let message =
                    format!("expected {} columns, as in the heading, not {count}; a row ends with `;`", headings.len());
                return Err(self.error(ErrorKind::Syntax, row.trim_start(), message));
            }
            for (text, column) in cells.into_iter().zip(&mut columns) {
                read_code(text, &mut |part| self.span(part), &mut column.code);
            }
        }
        Ok(columns)
    }

    fn threads(&mut self, code: &str) -> Result<()> {
        let is_handler = |column: &Column<'_>| column.heading.contains('.');
        let (handlers, threads): (Vec<Column<'_>>, Vec<Column<'_>>) =
            self.columns(code)?.into_iter().partition(is_handler);
        for (index, Column { heading, code }) in threads.into_iter().enumerate() {
            if !heading.starts_with(['P', 'p']) || thread_number(heading) != Some(index) {
                return Err(self.error(ErrorKind::Syntax, heading, format!("expected the column heading `P{index}`")));
            }
            self.script.threads.push(ThreadScript { code, ..ThreadScript::default() });
        }
        for Column { heading, code } in handlers {
            let (thread, role) = heading.split_once('.').unwrap_or((heading, ""));
            let thread = self.thread(thread)?;
            match role {
                "F" | "f" if thread.handler.is_none() => thread.handler = Some(code),
                "I" | "i" if thread.interrupt_handler.is_none() => thread.interrupt_handler = Some(code),
                _ => {
                    let message = "a thread has at most one `.F` column and one `.I` column";
                    return Err(self.error(ErrorKind::Syntax, heading, message));
                }
            }
        }
        Ok(())
    }

    fn thread(&mut self, name: &str) -> Result<&mut ThreadScript> {
        match thread_number(name) {
            Some(number) if number < self.script.threads.len() => Ok(&mut self.script.threads[number]),
            _ => Err(self.error(ErrorKind::Invalid, name, format!("the test has no thread `{name}`"))),
        }
    }

    fn header_line(&mut self, line: &str) -> Result<()> {
        let first = line.trim_start().split([' ', '\t', ':']).next().unwrap_or(line);
        match line.split_once('=') {
            Some((key, value)) => self.setting(key.trim(), value),
            None if SETTINGS.iter().any(|setting| setting.eq_ignore_ascii_case(first)) => {
                Err(self.error(ErrorKind::Syntax, line.trim(), format!("expected `=` after `{first}`")))
            }
            None => Ok(()),
        }
    }

    /// Other keys, such as `Cycle` and `Hash`, are notes for other tools.
    fn setting(&mut self, key: &str, value: &str) -> Result<()> {
        let Some(&setting) = SETTINGS.iter().find(|setting| setting.eq_ignore_ascii_case(key)) else {
            // A misspelt setting would silently change the verdict.
            let hint = suggestion(key, SETTINGS);
            return if hint.is_empty() {
                Ok(())
            } else {
                Err(self.error(ErrorKind::Invalid, key, format!("unknown setting `{key}`{hint}")))
            };
        };
        for item in value.split([' ', '\t', ',', ';']).filter(|item| !item.is_empty()) {
            let (thread, name) = match item.split_once(':') {
                Some((thread, name)) => (Some(thread), name),
                None => (None, item),
            };
            let word = self.word(name);
            match (setting, thread, name.to_ascii_uppercase().as_str()) {
                ("Variant", ..) => self.script.variants.push(self.word(item)),
                ("EL0", None, _) => self.thread(item)?.at_el0 = true,
                ("Interrupt", Some(thread), _) => self.thread(thread)?.interrupt_labels.push(word),
                // The architecture allows DIC only together with IDC.
                ("CacheType", None, "DIC") => {
                    self.script.variants.extend([Written { text: "idc".to_owned(), ..word }, self.word(name)])
                }
                ("CacheType", None, "IDC") => self.script.variants.push(word),
                ("TTHM", _, kind @ ("HA" | "HD" | "SW")) => {
                    let threads = match thread {
                        Some(thread) => std::slice::from_mut(self.thread(thread)?),
                        None => &mut self.script.threads[..],
                    };
                    for thread in threads {
                        thread.updates_access_flag = kind != "SW";
                        thread.updates_dirty_bit = kind == "HD" || (kind == "HA" && thread.updates_dirty_bit);
                    }
                }
                _ => return Err(self.error(ErrorKind::Invalid, item, format!("`{item}` is not a value of {setting}"))),
            }
        }
        Ok(())
    }
}
