//! The room that text takes. The viewer chooses the font, so these allow for the widest common monospace one.

/// The height of a line.
pub const LINE: i32 = 19;
/// The advance of a character, in tenths of a pixel, in boxes and in the labels of arrows.
const TEXT_ADVANCE: i32 = 79;
const LABEL_ADVANCE: i32 = 67;
/// Longer text is cut short.
const CHARACTERS: usize = 72;

/// The text on one line of a bounded length.
pub fn clip(text: &str) -> String {
    let mut clipped: String = text.chars().take(CHARACTERS).map(|c| if c.is_whitespace() { ' ' } else { c }).collect();
    if text.chars().count() > CHARACTERS {
        clipped.push('…');
    }
    clipped
}

pub fn text_width(text: &str) -> i32 {
    width(text, TEXT_ADVANCE)
}

pub fn label_width(text: &str) -> i32 {
    width(text, LABEL_ADVANCE)
}

fn width(text: &str, advance: i32) -> i32 {
    // Characters beyond ASCII may come from another font, so they get room for two.
    let tenths: i32 = text.chars().map(|c| if c.is_ascii() { advance } else { 2 * advance }).sum();
    (tenths + 9) / 10
}
