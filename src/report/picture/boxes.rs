//! The vertical half of a layout: a box for each instruction, stacked in columns, and tall enough that each
//! arrow has a line of its own to start or end on.

use super::arrows::Arrow;
use super::font::{LINE, clip, text_width};
use super::geometry::{Point, Rectangle};
use super::port::{Ends, Port, Side, Sides};
use crate::explain::{Case, Instruction};
use rustc_hash::FxHashMap;

/// Between a box's frame and its text.
pub const PADDING: i32 = 9;
/// The room for the names of the columns.
const HEADING: i32 = 26;
const BOX_GAP: i32 = 20;
/// From the middle of a line down to its baseline.
const BASELINE: i32 = 4;

/// The name of a column.
pub struct Heading {
    pub name: String,
    /// The middle of its baseline.
    pub at: Point,
}

/// The room that one column takes in every case of an explanation, so that it stays where it is.
#[derive(Default)]
pub struct Column {
    pub name: String,
    pub margins: Sides<i32>,
    pub width: i32,
}

/// The box of one instruction.
#[derive(Default)]
pub struct Block {
    pub frame: Rectangle,
    pub column: usize,
    pub name: String,
    /// How far the text of the first line stands from the instruction's name.
    pub indent: i32,
    /// The first is the instruction's text.
    pub lines: Vec<TextLine>,
}

pub struct TextLine {
    pub text: String,
    pub baseline: i32,
}

/// Some lines of a box, which arrows may start or end beside.
struct Band {
    block: usize,
    lines: Vec<String>,
}

#[derive(Default)]
pub struct Boxes {
    pub headings: Vec<Heading>,
    /// One for each instruction.
    pub blocks: Vec<Block>,
    /// Column by column, from the top down.
    bands: Vec<Band>,
    band_of_effect: FxHashMap<usize, usize>,
}

/// An arrow as the band at one of its ends sees it.
#[derive(Clone, Copy)]
struct Attachment {
    arrow: usize,
    is_tail: bool,
    far_end: Port,
}

/// Where the far end of an arrow is. The arrows beside a band go in this order, so that they need not cross.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Bearing {
    Above,
    OtherColumn,
    Below,
}

impl Boxes {
    /// The boxes with their text, but no sizes or places yet.
    pub fn of(case: &Case, columns: &[Column]) -> Self {
        let heading = |column: &Column| Heading { name: column.name.clone(), at: Point { x: 0, y: HEADING - 10 } };
        let mut boxes = Self { headings: columns.iter().map(heading).collect(), ..Self::default() };
        for instruction in &case.instructions {
            boxes.add(instruction);
        }
        boxes
    }

    fn add(&mut self, instruction: &Instruction) {
        let block = self.blocks.len();
        let column = self.headings.iter().position(|heading| heading.name == instruction.column).unwrap_or(0);
        let name = clip(&instruction.name);
        self.blocks.push(Block { column, indent: text_width(&name) + PADDING, name, ..Block::default() });

        // A lone effect shares the band of the instruction's text. Several get a band each.
        let told = instruction.effects.iter().filter(|effect| !effect.words.is_empty()).count();
        let text_band = self.bands.len();
        self.bands.push(Band { block, lines: vec![clip(&instruction.text)] });
        for effect in &instruction.effects {
            let band = if effect.words.is_empty() {
                text_band
            } else if told == 1 {
                self.bands[text_band].lines.push(clip(&effect.words));
                text_band
            } else {
                self.bands.push(Band { block, lines: vec![clip(&effect.words)] });
                self.bands.len() - 1
            };
            self.band_of_effect.insert(effect.id, band);
        }
    }

    /// The band and the side at each end of an arrow.
    pub fn ends(&self, arrow: &Arrow<'_>) -> Ends {
        let mut tail = self.port_on_left(arrow.from);
        let mut head = self.port_on_left(arrow.to);
        if tail.column < head.column {
            tail.side = Side::Right;
        } else if tail.column > head.column {
            head.side = Side::Right;
        } else if self.loops_on_right(tail, head) {
            tail.side = Side::Right;
            head.side = Side::Right;
        }
        Ends { tail, head }
    }

    fn port_on_left(&self, effect: usize) -> Port {
        let band = self.band_of_effect.get(&effect).copied().unwrap_or(0);
        Port { column: self.blocks[self.bands[band].block].column, band, side: Side::Left, y: 0 }
    }

    /// An arrow within a column keeps to the outer side. In a lone column, those that go back take the right.
    fn loops_on_right(&self, tail: Port, head: Port) -> bool {
        if self.headings.len() == 1 {
            return head.band < tail.band;
        }
        let first_thread = if self.headings[0].name == "initially" { 1 } else { 0 };
        tail.column > first_thread
    }

    /// Gives each box its size, and each box and port its `y`. The result is the height of the tallest column.
    pub fn stack(&mut self, arrows: &mut [Ends]) -> i32 {
        let attachments = self.attachments(arrows);
        let mut bottoms = vec![HEADING - BOX_GAP; self.headings.len()];
        for (band, beside) in self.bands.iter().zip(attachments) {
            let block = &mut self.blocks[band.block];
            if block.lines.is_empty() {
                block.frame.y = bottoms[block.column] + BOX_GAP;
                block.frame.height = PADDING;
            }
            let top = block.frame.bottom() - PADDING / 2;
            let height = LINE * band.lines.len().max(beside.left.len()).max(beside.right.len()) as i32;
            // The middle of one of `count` lines that are centred in the band.
            let middle = |place: usize, count: usize| {
                let first_top = top + (height - LINE * count as i32) / 2;
                first_top + LINE * place as i32 + LINE / 2
            };
            for (place, text) in band.lines.iter().enumerate() {
                block.add_line(text, middle(place, band.lines.len()) + BASELINE);
            }
            for side in [beside.left, beside.right] {
                for (place, attachment) in side.iter().enumerate() {
                    let ends = &mut arrows[attachment.arrow];
                    let port = if attachment.is_tail { &mut ends.tail } else { &mut ends.head };
                    port.y = middle(place, side.len());
                }
            }
            block.frame.height += height;
            bottoms[block.column] = block.frame.bottom();
        }
        bottoms.into_iter().max().unwrap_or(0)
    }

    /// For each band, the arrows beside it from the top down.
    fn attachments(&self, arrows: &[Ends]) -> Vec<Sides<Vec<Attachment>>> {
        let mut attachments = vec![Sides::<Vec<Attachment>>::default(); self.bands.len()];
        for (arrow, &Ends { tail, head }) in arrows.iter().enumerate() {
            attachments[tail.band][tail.side].push(Attachment { arrow, is_tail: true, far_end: head });
            attachments[head.band][head.side].push(Attachment { arrow, is_tail: false, far_end: tail });
        }
        for (band, beside) in attachments.iter_mut().enumerate() {
            let column = self.blocks[self.bands[band].block].column;
            let rank = |&Attachment { far_end, .. }: &Attachment| {
                let far_band = far_end.band as i64;
                if far_end.column != column {
                    return (Bearing::OtherColumn, far_band);
                }
                // Each loop goes outside the shorter ones, so its far end comes in the opposite order.
                let bearing = if far_end.band < band { Bearing::Above } else { Bearing::Below };
                (bearing, -far_band)
            };
            beside.left.sort_by_key(rank);
            beside.right.sort_by_key(rank);
        }
        attachments
    }

    /// Puts a column's boxes at `x`, all as wide as the widest and as `least`, and gives that width.
    pub fn place_column(&mut self, column: usize, x: i32, least: i32) -> i32 {
        let mut blocks: Vec<&mut Block> = self.blocks.iter_mut().filter(|block| block.column == column).collect();
        let width = blocks.iter().map(|block| block.frame.width).fold(least, i32::max);
        for block in &mut blocks {
            block.frame.x = x;
            block.frame.width = width;
        }
        self.headings[column].at.x = x + width / 2;
        width
    }
}

impl Block {
    fn add_line(&mut self, text: &str, baseline: i32) {
        let indent = if self.lines.is_empty() { self.indent } else { 0 };
        self.frame.width = self.frame.width.max(indent + text_width(text) + 2 * PADDING);
        self.lines.push(TextLine { text: text.to_owned(), baseline });
    }
}
