//! Turns the bytes of a file, however an editor saved it, into plain text.

/// Decodes UTF-8, UTF-16 or UTF-32. Bytes that are not UTF-8 are read as Windows-1252: no input
/// language gives a meaning to such letters, so the choice of code page cannot change an answer.
pub fn decode(bytes: &[u8]) -> String {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => bytes.utf8_chunks().fold(String::with_capacity(bytes.len()), |mut text, chunk| {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| windows_1252(byte)));
            text
        }),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<u16>>())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    bytes.as_chunks().0.iter().map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn windows_1252(byte: u8) -> char {
    match byte {
        0x91 | 0x92 => '\'',
        0x93 | 0x94 => '"',
        0x96 => '-',
        _ => char::from(byte),
    }
}

/// Replaces line endings, and the typography of text pasted from a paper, by their ASCII forms.
/// Drops a terminal's colour codes and the fences of text pasted from Markdown. Lines keep their numbers.
pub fn normalise(text: &str) -> String {
    // Without a branch the loop is vectorised, and most files end here.
    if !text.bytes().fold(false, |found, byte| found | matches!(byte, b'\r' | 0x1a | 0x1b | 0x80..)) {
        return without_fences(text.to_owned());
    }
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '\u{feff}' | '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{ad}' | '\x1a' => {}
            '\r' if rest.starts_with('\n') || rest.starts_with("\r\n") => {}
            '\r' | '\u{2028}' | '\u{2029}' => plain.push('\n'),
            '\x1b' => rest = after_colour_code(rest).unwrap_or(rest),
            '⁻' if rest.starts_with('¹') => {
                plain.push_str("^-1");
                rest = &rest['¹'.len_utf8()..];
            }
            c if c.is_ascii() => plain.push(c),
            c if c.is_whitespace() => plain.push(' '),
            // Full-width forms, from East Asian keyboards.
            '！'..='～' => plain.extend(char::from_u32(u32::from(c) - 0xfee0)),
            c => plain.push_str(ascii_form(c).unwrap_or(c.encode_utf8(&mut [0; 4]))),
        }
    }
    without_fences(plain)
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
