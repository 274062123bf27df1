//! Sets captions and drawings out on one sheet, for the formats that have no flow of their own.

use super::arrows::{Arrow, arrows};
use super::layout::{LINE, Layout, Point, text_width};
use crate::explain::{Case, Explanation};
use crate::report::prose;

const MARGIN: i32 = 20;
/// A caption is folded at the width of its drawings, but at no fewer characters than this.
const CAPTION: i32 = 72;

pub struct Drawing<'d> {
    pub case: &'d Case,
    pub arrows: Vec<Arrow<'d>>,
    pub layout: Layout,
}

impl<'d> Drawing<'d> {
    pub fn new(case: &'d Case) -> Self {
        let arrows = arrows(case);
        Self { case, layout: Layout::new(case, &arrows), arrows }
    }
}

pub struct Caption {
    pub text: String,
    pub is_title: bool,
    /// The left end of its baseline.
    pub at: Point,
}

#[derive(Default)]
pub struct Sheet<'s> {
    pub width: i32,
    pub height: i32,
    pub captions: Vec<Caption>,
    pub drawings: Vec<(Point, Drawing<'s>)>,
}

/// The part of a sheet that one explanation has filled so far.
struct Panel {
    left: i32,
    right: i32,
    bottom: i32,
    characters: usize,
}

impl<'s> Sheet<'s> {
    pub fn new(rows: &'s [Vec<Explanation>]) -> Self {
        let mut sheet = Self { width: MARGIN, height: -MARGIN, ..Self::default() };
        for row in rows {
            let (mut left, top) = (MARGIN, sheet.height + 2 * MARGIN);
            for explanation in row {
                let Panel { right, bottom, .. } = sheet.panel(explanation, (left, top));
                (left, sheet.width, sheet.height) =
                    (right + 3 * MARGIN, sheet.width.max(right), sheet.height.max(bottom));
            }
        }
        Self { width: sheet.width + MARGIN, height: sheet.height.max(0) + MARGIN, ..sheet }
    }

    fn caption(&mut self, panel: &mut Panel, text: &str, is_title: bool) {
        let mut folded = String::new();
        prose::fold_at(panel.characters, &mut folded, "", "", text);
        for line in folded.lines().filter(|line| !line.is_empty()) {
            (panel.bottom, panel.right) = (panel.bottom + LINE, panel.right.max(panel.left + text_width(line)));
            self.captions.push(Caption { text: line.to_owned(), is_title, at: (panel.left, panel.bottom - 5) });
        }
    }

    fn panel(&mut self, explanation: &'s Explanation, (left, top): Point) -> Panel {
        let drawings: Vec<Drawing<'s>> = explanation.cases.iter().take(prose::CASES_TOLD).map(Drawing::new).collect();
        let widest = drawings.iter().map(|own| own.layout.width).max().unwrap_or(0);
        let characters = (10 * widest / text_width("ten chars.")).max(CAPTION) as usize;
        let mut panel = Panel { left, right: left + widest, bottom: top, characters };
        self.caption(&mut panel, &prose::title(explanation), true);
        self.caption(&mut panel, &prose::summary(explanation), false);
        for (index, drawing) in drawings.into_iter().enumerate() {
            panel.bottom += if explanation.cases.len() == 1 { 0 } else { MARGIN };
            self.caption(&mut panel, &prose::heading(explanation, index), false);
            let top = panel.bottom + LINE / 2;
            panel.bottom = top + drawing.layout.height;
            self.drawings.push(((left, top), drawing));
        }
        for note in prose::untold(explanation).into_iter().chain(prose::notes(explanation)) {
            panel.bottom += LINE / 2;
            self.caption(&mut panel, &note, false);
        }
        panel
    }
}
