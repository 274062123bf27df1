//! Sets captions and drawings out on one sheet, for the formats that have no flow of their own.

use super::drawing::Drawing;
use super::font::{LINE, text_width};
use super::geometry::Point;
use super::legend;
use crate::explain::{Case, EdgeKind, Explanation};
use crate::report::fold::{Indent, fold};
use crate::report::sentences::{self, CASES_TOLD};

const MARGIN: i32 = 20;
const BETWEEN_ROWS: i32 = 2 * MARGIN;
const BETWEEN_PANELS: i32 = 3 * MARGIN;
/// A caption is folded at the width of its drawings, but at no fewer characters than this.
const CAPTION: i32 = 72;
/// From the bottom of a line up to its baseline.
const DESCENT: i32 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Face {
    Title,
    Body,
    /// An entry of the legend, in the colour that it explains.
    Key(EdgeKind),
}

/// One line of text.
pub struct Caption {
    pub text: String,
    pub face: Face,
    /// The left end of its baseline.
    pub at: Point,
}

pub struct Figure<'f> {
    /// Its top left corner.
    pub origin: Point,
    pub drawing: Drawing<'f>,
}

#[derive(Default)]
pub struct Sheet<'s> {
    pub width: i32,
    pub height: i32,
    pub captions: Vec<Caption>,
    pub figures: Vec<Figure<'s>>,
}

/// The part of a sheet that one explanation has filled so far.
struct Panel {
    left: i32,
    right: i32,
    bottom: i32,
    /// The length at which its captions are folded.
    characters: usize,
}

impl<'s> Sheet<'s> {
    pub fn new(rows: &'s [Vec<Explanation>]) -> Self {
        let mut sheet = Self::default();
        let mut right = MARGIN;
        // As if a row had ended just so far above the sheet that the first starts at the margin.
        let mut bottom = MARGIN - BETWEEN_ROWS;
        for row in rows {
            let mut corner = Point { x: MARGIN, y: bottom + BETWEEN_ROWS };
            for explanation in row {
                let panel = sheet.add_panel(explanation, corner);
                corner.x = panel.right + BETWEEN_PANELS;
                right = right.max(panel.right);
                bottom = bottom.max(panel.bottom);
            }
        }
        sheet.width = right + MARGIN;
        sheet.height = bottom.max(0) + MARGIN;
        sheet
    }

    fn add_panel(&mut self, explanation: &'s Explanation, corner: Point) -> Panel {
        let told = explanation.told().take(CASES_TOLD);
        let drawn: Vec<&Case> = told.clone().map(|(_, case)| case).filter(|case| !explanation.folds(case)).collect();
        let drawings = Drawing::all(&drawn);
        let keys = legend::keys(&drawings);
        let note = legend::note(&drawings);
        let widest = drawings.iter().map(|drawing| drawing.layout.width).max().unwrap_or(0);
        let characters = (10 * widest / text_width("ten chars.")).max(CAPTION) as usize;
        let mut panel = Panel { left: corner.x, right: corner.x + widest, bottom: corner.y, characters };

        self.add_caption(&mut panel, &sentences::title(explanation), Face::Title);
        self.add_caption(&mut panel, &sentences::summary(explanation), Face::Body);
        let mut drawings = drawings.into_iter();
        for (index, case) in told {
            if explanation.cases.len() > 1 {
                panel.bottom += MARGIN;
            }
            self.add_caption(&mut panel, &sentences::heading(explanation, index), Face::Body);
            if explanation.folds(case) {
                continue;
            }
            let Some(drawing) = drawings.next() else { break };
            let origin = Point { x: panel.left, y: panel.bottom + LINE / 2 };
            panel.bottom = origin.y + drawing.layout.height;
            self.figures.push(Figure { origin, drawing });
        }
        self.add_legend(&mut panel, &keys);
        self.add_caption(&mut panel, &note, Face::Body);
        for note in sentences::closing_notes(explanation) {
            panel.bottom += LINE / 2;
            self.add_caption(&mut panel, &note, Face::Body);
        }
        panel
    }

    fn add_legend(&mut self, panel: &mut Panel, keys: &[(EdgeKind, &str)]) {
        let mut x = panel.right;
        panel.bottom += LINE / 2;
        for &(kind, meaning) in keys {
            let text = format!("→ {meaning}");
            if x + text_width(&text) > panel.right {
                x = panel.left;
                panel.bottom += LINE;
            }
            let at = Point { x, y: panel.bottom - DESCENT };
            x += text_width(&text) + MARGIN;
            self.captions.push(Caption { text, face: Face::Key(kind), at });
        }
    }

    fn add_caption(&mut self, panel: &mut Panel, text: &str, face: Face) {
        let folded = fold(&text.replace('`', ""), panel.characters, Indent::NONE);
        for line in folded.lines().filter(|line| !line.is_empty()) {
            panel.bottom += LINE;
            panel.right = panel.right.max(panel.left + text_width(line));
            let at = Point { x: panel.left, y: panel.bottom - DESCENT };
            self.captions.push(Caption { text: line.to_owned(), face, at });
        }
    }
}
