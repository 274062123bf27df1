//! The horizontal half of a layout: the room beside each column, and each arrow's way through it.
//!
//! Each side of a column has two strips. The inner one holds only level lines, one for each end of
//! an arrow, with each label on the line where its arrow starts. The outer one holds the upright
//! lanes. Arrows between neighbours curve across the gap that is left, and those that skip a column
//! pass under it.

use super::boxes::{Block, Boxes, Column};
use super::font::label_width;
use super::geometry::{Point, Rectangle};
use super::port::{Ends, Port, Side, Sides};
use super::route::Route;

/// The space that keeps the outermost lines inside the picture.
pub const BORDER: i32 = 2;
const LANE: i32 = 12;
/// The gap between the lanes of neighbouring columns.
const CROSSING: i32 = 64;
/// From a box to the label of an arrow that leaves it, and from the label to the lanes.
const BEFORE_LABEL: i32 = 11;
const AFTER_LABEL: i32 = 3;
const LABEL_HEIGHT: i32 = 13;
/// From an arrow's line up to the top of its label.
const LABEL_RISE: i32 = 15;

/// A part of a lane that an arrow has taken.
#[derive(Clone, Copy)]
struct Stretch {
    top: i32,
    bottom: i32,
}

/// The two strips on one side of a column.
#[derive(Clone, Default)]
struct Margin {
    /// Where the boxes end.
    edge: i32,
    /// The width of the inner strip.
    labels: i32,
    /// From the innermost outwards.
    lanes: Vec<Vec<Stretch>>,
}

impl Margin {
    fn fit_label(&mut self, width: i32) {
        self.labels = self.labels.max(BEFORE_LABEL + width + AFTER_LABEL);
    }

    /// Takes the innermost lane that is free between two heights, and gives its distance from the boxes.
    fn claim_lane(&mut self, from: i32, to: i32) -> i32 {
        let wanted = Stretch { top: from.min(to), bottom: from.max(to) };
        let is_clear = |taken: &Stretch| taken.bottom < wanted.top || wanted.bottom < taken.top;
        let lane = self.lanes.iter().position(|lane| lane.iter().all(is_clear)).unwrap_or(self.lanes.len());
        if lane == self.lanes.len() {
            self.lanes.push(Vec::new());
        }
        self.lanes[lane].push(wanted);
        self.labels + LANE * (lane as i32 + 1)
    }

    fn width(&self) -> i32 {
        self.labels + LANE * self.lanes.len() as i32
    }
}

/// How an arrow gets from its tail to its head. A lane is given as its distance from the boxes.
#[derive(Clone, Copy)]
enum Way {
    /// Up or down beside its own column.
    Beside { lane: i32 },
    /// Across the gap to the next column.
    Across,
    /// Down one lane, under the columns between, and up another.
    Under { tail_lane: i32, level: i32, head_lane: i32 },
}

pub struct Lanes {
    /// By column.
    margins: Vec<Sides<Margin>>,
    /// By arrow.
    ways: Vec<Way>,
    /// The level of the lowest arrow that passes under a column, or 0.
    pub lowest_level: i32,
}

impl Lanes {
    /// Finds a way for each arrow. The boxes must be stacked already.
    pub fn new(boxes: &Boxes, arrows: &[Ends], labels: &[String]) -> Self {
        let margins = vec![Sides::default(); boxes.headings.len()];
        let mut lanes = Self { margins, ways: vec![Way::Across; arrows.len()], lowest_level: 0 };
        for (ends, label) in arrows.iter().zip(labels) {
            lanes.margin_mut(ends.tail).fit_label(label_width(label));
            lanes.margin_mut(ends.head).fit_label(0);
        }
        // Short arrows choose first, so that the longer ones go round them.
        let mut shortest_first: Vec<(usize, &Ends)> = arrows.iter().enumerate().collect();
        shortest_first.sort_by_key(|(_, ends)| (ends.columns_apart(), ends.tail.y.abs_diff(ends.head.y)));
        for (arrow, ends) in shortest_first {
            lanes.ways[arrow] = lanes.claim_way(ends, &boxes.blocks);
        }
        lanes
    }

    fn margin(&self, port: Port) -> &Margin {
        &self.margins[port.column][port.side]
    }

    fn margin_mut(&mut self, port: Port) -> &mut Margin {
        &mut self.margins[port.column][port.side]
    }

    fn claim_way(&mut self, ends: &Ends, blocks: &[Block]) -> Way {
        let Ends { tail, head } = *ends;
        match ends.columns_apart() {
            0 => Way::Beside { lane: self.margin_mut(tail).claim_lane(tail.y, head.y) },
            1 => Way::Across,
            _ => {
                let passed = tail.column.min(head.column) + 1..tail.column.max(head.column);
                for block in blocks.iter().filter(|block| passed.contains(&block.column)) {
                    self.lowest_level = self.lowest_level.max(block.frame.bottom() + LANE);
                }
                self.lowest_level += LANE;
                let level = self.lowest_level;
                let tail_lane = self.margin_mut(tail).claim_lane(tail.y, level);
                let head_lane = self.margin_mut(head).claim_lane(head.y, level);
                Way::Under { tail_lane, level, head_lane }
            }
        }
    }

    /// Sets the columns side by side with their margins, and gives the right end of the last.
    /// Each of `columns` grows to what this case needs.
    pub fn spread(&mut self, boxes: &mut Boxes, columns: &mut [Column]) -> i32 {
        let mut end = 0;
        for (number, (Sides { left, right }, column)) in self.margins.iter_mut().zip(columns).enumerate() {
            let gap = if number == 0 { BORDER } else { CROSSING };
            column.margins.left = column.margins.left.max(left.width());
            column.margins.right = column.margins.right.max(right.width());
            left.edge = end + gap + column.margins.left;
            column.width = boxes.place_column(number, left.edge, column.width);
            right.edge = left.edge + column.width;
            end = right.edge + column.margins.right;
        }
        end
    }

    /// The point that is level with a port, `distance` out from its box.
    fn out_from(&self, port: Port, distance: i32) -> Point {
        let edge = self.margin(port).edge;
        let x = if port.side == Side::Left { edge - distance } else { edge + distance };
        Point { x, y: port.y }
    }

    /// The line of an arrow. The columns must be spread already.
    pub fn route(&self, arrow: usize, Ends { tail, head }: Ends, label: String) -> Route {
        let way = self.ways[arrow];
        let mut points = vec![self.out_from(tail, 0)];
        match way {
            Way::Beside { lane } => points.extend([self.out_from(tail, lane), self.out_from(head, lane)]),
            Way::Across => points.extend([tail, head].map(|port| self.out_from(port, self.margin(port).width()))),
            Way::Under { tail_lane, level, head_lane } => {
                let down = self.out_from(tail, tail_lane);
                let up = self.out_from(head, head_lane);
                points.extend([down, Point { y: level, ..down }, Point { y: level, ..up }, up]);
            }
        }
        points.push(self.out_from(head, 0));

        let width = label_width(&label);
        let near = self.out_from(tail, BEFORE_LABEL);
        let far = self.out_from(tail, BEFORE_LABEL + width);
        let label_frame = Rectangle { x: near.x.min(far.x), y: tail.y - LABEL_RISE, width, height: LABEL_HEIGHT };
        Route { points, is_curved: matches!(way, Way::Across), label, label_frame }
    }
}
