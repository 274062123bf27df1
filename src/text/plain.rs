//! Undoes what editors, terminals and papers do to a text. Lines keep their numbers.

pub fn normalise(text: &str) -> String {
    with_plain_typography(with_plain_layout(text))
}

/// Makes every line end in `\n`, and drops a terminal's colour codes and the fences of text pasted from Markdown.
pub fn with_plain_layout(text: &str) -> String {
    // Without a branch the loop is vectorised, and most files end here.
    if !text.bytes().fold(false, |found, byte| found | matches!(byte, b'\r' | 0x1a | 0x1b | 0x80..)) {
        return without_fences(text.to_owned());
    }
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '\u{feff}' | '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{ad}' | '\x1a' => {}
            '\r' if rest.starts_with('\n') || rest.starts_with("\r\n") => {}
            '\r' | '\u{2028}' | '\u{2029}' => plain.push('\n'),
            '\x1b' => rest = after_colour_code(rest).unwrap_or(rest),
            c => plain.push(c),
        }
    }
    without_fences(plain)
}

fn with_plain_typography(text: String) -> String {
    if text.is_ascii() {
        return text;
    }
    let mut plain = String::with_capacity(text.len());
    for c in text.replace("⁻¹", "^-1").chars() {
        match c {
            c if c.is_ascii() => plain.push(c),
            c if c.is_whitespace() => plain.push(' '),
            // Full-width forms, from East Asian keyboards.
            '！'..='～' => plain.extend(char::from_u32(u32::from(c) - 0xfee0)),
            c => plain.push_str(ascii_form(c).unwrap_or(c.encode_utf8(&mut [0; 4]))),
        }
    }
    plain
}

fn ascii_form(c: char) -> Option<&'static str> {
    Some(match c {
        '‘' | '’' | '′' => "'",
        '“' | '”' | '„' => "\"",
        '−' | '–' | '—' | '‐' | '‑' => "-",
        '∧' | '⋀' => "/\\",
        '∨' | '⋁' => "\\/",
        '¬' | '∼' | '˜' => "~",
        '∃' => "exists ",
        '∀' => "forall ",
        '≠' => "!=",
        '⇒' | '⟹' => "=>",
        '→' => "->",
        '↦' => "|->",
        '∗' | '×' => "*",
        '∣' | '∪' | '│' => "|",
        '∩' => "&",
        '∖' => "\\",
        'ˆ' => "^",
        '⁺' => "^+",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        _ => return None,
    })
}

fn after_colour_code(text: &str) -> Option<&str> {
    text.strip_prefix('[')?.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix(['m', 'K'])
}

fn without_fences(text: String) -> String {
    if !text.trim_start().starts_with("```") {
        return text;
    }
    text.split_inclusive('\n').map(|line| if line.trim_start().starts_with("```") { "\n" } else { line }).collect()
}
