//! Places boxes, arrows and labels so that none can overlap. Heights come first, from `boxes`; they say which
//! arrows can share a lane, and so `lanes` gives the widths.

use super::arrows::Arrow;
use super::boxes::{Block, Boxes, Column, Heading};
use super::font::clip;
use super::lanes::{BORDER, Lanes};
use super::port::Ends;
use super::route::Route;
use crate::explain::Case;

pub struct Layout {
    pub width: i32,
    pub height: i32,
    pub headings: Vec<Heading>,
    /// One for each instruction, in their order.
    pub blocks: Vec<Block>,
    /// One for each arrow, in their order.
    pub routes: Vec<Route>,
    pub program_order: Vec<OrderLine>,
}

/// The line from one box of a thread down to the next.
pub struct OrderLine {
    /// The box above it.
    pub block: usize,
    pub x: i32,
    pub top: i32,
    pub bottom: i32,
}

impl Layout {
    pub fn new(case: &Case, arrows: &[Arrow<'_>], columns: &mut [Column]) -> Self {
        let mut boxes = Boxes::of(case, columns);
        let mut ends: Vec<Ends> = arrows.iter().map(|arrow| boxes.ends(arrow)).collect();
        let tallest = boxes.stack(&mut ends);

        let labels: Vec<String> = arrows.iter().map(|arrow| clip(arrow.name)).collect();
        let mut lanes = Lanes::new(&boxes, &ends, &labels);
        let right_end = lanes.spread(&mut boxes, columns);
        let routes = labels.into_iter().enumerate().map(|(arrow, label)| lanes.route(arrow, ends[arrow], label));
        Self {
            width: right_end + BORDER,
            height: tallest.max(lanes.lowest_level) + BORDER,
            routes: routes.collect(),
            program_order: program_order(case, &boxes.blocks),
            headings: boxes.headings,
            blocks: boxes.blocks,
        }
    }
}

fn program_order(case: &Case, blocks: &[Block]) -> Vec<OrderLine> {
    let mut lines = Vec::new();
    for (block, (above, below)) in blocks.iter().zip(blocks.iter().skip(1)).enumerate() {
        let is_in_thread = case.instructions[block].column.starts_with('P');
        if is_in_thread && above.column == below.column {
            let x = above.frame.middle().x;
            lines.push(OrderLine { block, x, top: above.frame.bottom(), bottom: below.frame.y - 1 });
        }
    }
    lines
}
