//! An error as standard error shows it: the message, and under it the source line with the place underlined.

use crate::error::{Excerpt, Place};
use crate::report::Colours;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// `message` names the place itself, so the first line stands alone for `grep` and for editors.
/// A source line that is wider than `width` is cut down to the part around the place.
pub fn render(message: &str, place: Option<&Place>, colours: Colours, width: usize) -> String {
    let mut group = Group::with_title(Level::ERROR.primary_title(printable(message)));
    if let Some(place) = place
        && !place.excerpt.is_blank()
    {
        let Excerpt { before, marked, after } = &place.excerpt;
        let mut line = printable(before);
        let start = line.len();
        line += &printable(marked);
        let underline = AnnotationKind::Primary.span(start..line.len());
        line += &printable(after);
        group = group.element(Snippet::source(line).line_start(place.line).annotation(underline));
    }
    let renderer = if colours.are_on { Renderer::styled() } else { Renderer::plain() };
    renderer.term_width(width).render(&[group]) + "\n"
}

/// The renderer has symbols for ASCII's control characters, but would let Latin-1's drive the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !c.is_ascii(), "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::{Source, Span};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn shown(before: &str, marked: &str, after: &str, width: usize) -> String {
        let source = Source { name: "f".into(), text: format!("{before}{marked}{after}").into() };
        let place = source.place(Span::new(before.len(), before.len() + marked.len()));
        render("wrong", Some(&place), Colours { are_on: false }, width)
    }

    /// The source line and its underline, at a width of 40.
    fn rows(before: &str, marked: &str, after: &str) -> Vec<String> {
        shown(before, marked, after, 40).lines().skip(2).map(str::to_owned).collect()
    }

    #[test]
    fn the_underline_allows_for_tabs_and_wide_characters() {
        assert_eq!(rows("\ta ", "bad", " z"), ["1 |     a bad z", "  |       ^^^"]);
        assert_eq!(rows("漢字 ", "誤", " z"), ["1 | 漢字 誤 z", "  |      ^^"]);
        assert_eq!(rows("e\u{301} ", "bad", ""), ["1 | e\u{301} bad", "  |   ^^^"]);
    }

    #[test]
    fn control_characters_are_shown_as_symbols() {
        assert_eq!(rows("\x07\u{9b}", "\x08", "\u{202e}"), ["1 | ␇\u{fffd}␈\u{fffd}", "  |   ^"]);
        assert_eq!(render("no \x1b[2J\u{9b}", None, Colours { are_on: false }, 40), "error: no ␛[2J\u{fffd}\n");
    }

    #[test]
    fn only_the_first_line_of_a_place_is_shown() {
        assert_eq!(rows("one\ntwo ", "bad\nworse", " z"), ["2 | two bad", "  |     ^^^"]);
    }

    #[test]
    fn a_point_gets_one_caret_and_a_blank_line_none() {
        assert_eq!(rows("a +", "", ""), ["1 | a +", "  |    ^"]);
        assert_eq!(shown("a\n ", "", "\n", 40), "error: wrong\n");
    }

    #[test]
    fn a_long_line_is_cut_around_the_place() {
        let rows = rows(&"a".repeat(100_000), "bad", &"z".repeat(100_000));
        assert!(rows[0].starts_with("1 | ...a") && rows[0].ends_with("z...") && rows[0].len() <= 40, "{rows:?}");
        assert_eq!(rows[0].find("bad"), rows[1].find("^^^"));
    }

    #[test]
    fn a_cut_is_marked_however_wide_the_terminal() {
        let long = "a".repeat(1000);
        assert!(shown(&long, "bad", &long, 2000).contains("1 | ...aaa"));
        assert!(shown(&long, "bad", &long, 2000).contains("aaa...\n"));
        // What follows a cut place must not seem to follow the part that is shown.
        assert!(shown("", &long, " z", 2000).contains("aaa...\n"));
    }

    const PART: &str = "[a \t漢é\u{301}🙂\x00\x1b\u{9b}\u{200d}\u{202e}]{0,8}|[a \t漢\u{301}\x00]{0,300}|[ \t]{0,300}";

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(0),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn no_line_and_no_width_lets_a_control_character_through(
            before in PART,
            marked in PART,
            after in PART,
            width in 0..200usize,
        ) {
            let shown = shown(&before, &marked, &after, width);
            prop_assert!(shown.lines().count() <= 4, "{shown}");
            prop_assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{shown}");
        }
    }
}
