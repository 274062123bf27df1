//! Places boxes, arrows and labels so that none can overlap.
//!
//! Each side of a column has two strips. The inner one holds only level lines, one for each end of
//! an arrow, with each label on the line where its arrow starts. The outer one holds the upright
//! lanes. Arrows between neighbours curve across the gap that is left, and those that skip a column
//! pass under it.

use super::arrows::Arrow;
use super::route::Route;
use crate::explain::Case;
use rustc_hash::FxHashMap;

/// The advance of a character, in tenths of a pixel: that of the widest common monospace font, in boxes and labels.
const TEXT_ADVANCE: i32 = 79;
const LABEL_ADVANCE: i32 = 67;
pub const LINE: i32 = 19;
pub const PADDING: i32 = 9;
const HEADING: i32 = 26;
const BOX_GAP: i32 = 20;
const LANE: i32 = 12;
const CROSSING: i32 = 64;
/// Longer text is cut short.
const CHARACTERS: usize = 72;

pub type Point = (i32, i32);

#[derive(Clone, Copy, Debug, Default)]
pub struct Rectangle {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

#[derive(Default)]
pub struct Block {
    pub frame: Rectangle,
    pub column: usize,
    /// Each line with its baseline; the first is the instruction's text.
    pub lines: Vec<(String, i32)>,
    /// How far the text of the first line stands from the instruction's name.
    pub indent: i32,
    pub name: String,
}

#[derive(Default)]
pub struct Layout {
    pub width: i32,
    pub height: i32,
    /// Each column's name and its middle.
    pub headings: Vec<(String, Point)>,
    /// One for each instruction, and one for each arrow, in their orders.
    pub blocks: Vec<Block>,
    pub routes: Vec<Route>,
}

fn clip(text: &str) -> String {
    let mut clipped: String = text.chars().take(CHARACTERS).map(|c| if c.is_whitespace() { ' ' } else { c }).collect();
    clipped.extend(text.chars().nth(CHARACTERS).map(|_| '…'));
    clipped
}

/// Characters beyond ASCII may come from another font, so they get room for two.
fn measure(text: &str, advance: i32) -> i32 {
    (text.chars().map(|c| if c.is_ascii() { advance } else { 2 * advance }).sum::<i32>() + 9) / 10
}

pub fn text_width(text: &str) -> i32 {
    measure(text, TEXT_ADVANCE)
}

/// Some lines of a box, which arrows may start or end beside.
struct Band {
    block: usize,
    lines: Vec<String>,
}

/// One end of an arrow. Side 0 is the left.
#[derive(Clone, Copy)]
struct Port {
    row: usize,
    column: usize,
    side: usize,
    y: i32,
}

#[derive(Clone, Default)]
struct Side {
    labels: i32,
    /// The stretches of each lane that are taken.
    lanes: Vec<Vec<(i32, i32)>>,
    /// Where the boxes end.
    edge: i32,
}

impl Side {
    fn claim(&mut self, a: i32, b: i32) -> usize {
        let (top, bottom) = (a.min(b), a.max(b));
        let is_free = |lane: &Vec<(i32, i32)>| lane.iter().all(|taken| taken.1 < top || bottom < taken.0);
        let lane = self.lanes.iter().position(is_free).unwrap_or(self.lanes.len());
        self.lanes.resize(self.lanes.len().max(lane + 1), Vec::new());
        self.lanes[lane].push((top, bottom));
        lane
    }

    fn reach(&self, lanes: usize) -> i32 {
        self.labels + LANE * lanes as i32
    }
}

impl Layout {
    pub fn new(case: &Case, arrows: &[Arrow<'_>]) -> Self {
        let mut layout = Self::default();
        let (rows, row_of) = layout.make_blocks(case);
        let mut ports: Vec<[Port; 2]> = arrows.iter().map(|arrow| layout.ends(&rows, &row_of, arrow)).collect();
        layout.stack(&rows, &mut ports);
        layout.route(arrows, &ports);
        layout
    }

    /// From each box of a thread down to the next: the box, and the line's place, top and bottom.
    pub fn program_order<'l>(&'l self, case: &'l Case) -> impl Iterator<Item = (usize, i32, i32, i32)> + 'l {
        let in_thread = |(index, pair): &(usize, &[Block])| {
            pair[0].column == pair[1].column && case.instructions[*index].column.starts_with('P')
        };
        self.blocks.windows(2).enumerate().filter(in_thread).map(|(index, pair)| {
            let Rectangle { x, y, width, height } = pair[0].frame;
            (index, x + width / 2, y + height, pair[1].frame.y - 1)
        })
    }

    /// The rows of all the boxes, and the row of each effect.
    fn make_blocks(&mut self, case: &Case) -> (Vec<Band>, FxHashMap<usize, usize>) {
        let (mut rows, mut row_of) = (Vec::<Band>::new(), FxHashMap::default());
        for (block, instruction) in case.instructions.iter().enumerate() {
            if self.headings.last().is_none_or(|last| last.0 != instruction.column) {
                self.headings.push((instruction.column.clone(), (0, HEADING - 10)));
            }
            let name = clip(&instruction.name);
            let column = self.headings.len() - 1;
            self.blocks.push(Block { column, indent: text_width(&name) + PADDING, name, ..Block::default() });
            let (first, has_one) =
                (rows.len(), instruction.effects.iter().filter(|own| !own.words.is_empty()).count() == 1);
            rows.push(Band { block, lines: vec![clip(&instruction.text)] });
            for effect in &instruction.effects {
                match effect.words.is_empty() {
                    true => {}
                    false if has_one => rows[first].lines.push(clip(&effect.words)),
                    false => rows.push(Band { block, lines: vec![clip(&effect.words)] }),
                }
                row_of.insert(effect.id, if effect.words.is_empty() { first } else { rows.len() - 1 });
            }
        }
        (rows, row_of)
    }

    fn ends(&self, rows: &[Band], row_of: &FxHashMap<usize, usize>, arrow: &Arrow<'_>) -> [Port; 2] {
        let [from, to] = [arrow.from, arrow.to].map(|effect| row_of.get(&effect).copied().unwrap_or(0));
        let [start, end] = [from, to].map(|row| self.blocks[rows[row].block].column);
        // An arrow within a column keeps to the outer side; in a lone column, those that go back take the right.
        let outer =
            if self.headings.len() == 1 { to < from } else { start > usize::from(self.headings[0].0 == "initially") };
        let sides = if start == end { [outer; 2] } else { [start < end, start > end] };
        [(from, start, sides[0]), (to, end, sides[1])].map(|(row, column, side)| Port {
            row,
            column,
            side: side.into(),
            y: 0,
        })
    }

    /// Gives every box and port its height.
    fn stack(&mut self, rows: &[Band], ports: &mut [[Port; 2]]) {
        let mut beside: Vec<[Vec<(usize, usize)>; 2]> = vec![Default::default(); rows.len()];
        for (arrow, ends) in ports.iter().enumerate() {
            ends.iter().enumerate().for_each(|(end, port)| beside[port.row][port.side].push((arrow, end)));
        }
        let mut bottoms = vec![HEADING - BOX_GAP; self.headings.len()];
        for (index, (row, beside)) in rows.iter().zip(&mut beside).enumerate() {
            let block = &mut self.blocks[row.block];
            if block.lines.is_empty() {
                block.frame = Rectangle { y: bottoms[block.column] + BOX_GAP, height: PADDING, ..block.frame };
            }
            let top = block.frame.y + block.frame.height - PADDING / 2;
            let height = LINE * row.lines.len().max(beside[0].len()).max(beside[1].len()) as i32;
            let middle =
                |place: usize, count: usize| top + (height - LINE * count as i32) / 2 + LINE * place as i32 + LINE / 2;
            for (place, line) in row.lines.iter().enumerate() {
                let indent = if block.lines.is_empty() { block.indent } else { 0 };
                block.frame.width = block.frame.width.max(indent + text_width(line) + 2 * PADDING);
                block.lines.push((line.clone(), middle(place, row.lines.len()) + 4));
            }
            for side in beside {
                // Loops upwards first, then arrows to other columns, then loops downwards; each loop outside the shorter ones.
                side.sort_by_key(|&(arrow, end)| match ports[arrow][1 - end] {
                    other if other.column != block.column => (1, other.row as i64, arrow),
                    other => (if other.row < index { 0 } else { 2 }, -(other.row as i64), arrow),
                });
                side.iter()
                    .enumerate()
                    .for_each(|(place, &(arrow, end))| ports[arrow][end].y = middle(place, side.len()));
            }
            block.frame.height += height;
            bottoms[block.column] = block.frame.y + block.frame.height;
        }
        self.height = bottoms.into_iter().max().unwrap_or(0);
    }

    /// Sets the columns side by side, with room for what is beside each.
    fn spread(&mut self, sides: &mut [[Side; 2]]) {
        for (column, [left, right]) in sides.iter_mut().enumerate() {
            let own = |block: &&mut Block| block.column == column;
            let width = self.blocks.iter_mut().filter(own).map(|block| block.frame.width).max().unwrap_or(0);
            left.edge = self.width + if column == 0 { 2 } else { CROSSING } + left.reach(left.lanes.len());
            right.edge = left.edge + width;
            self.blocks
                .iter_mut()
                .filter(own)
                .for_each(|block| (block.frame.x, block.frame.width) = (left.edge, width));
            self.headings[column].1.0 = left.edge + width / 2;
            self.width = right.edge + right.reach(right.lanes.len());
        }
        (self.width, self.height) = (self.width + 2, self.height + 2);
    }

    fn route(&mut self, arrows: &[Arrow<'_>], ports: &[[Port; 2]]) {
        let mut sides = vec![[Side::default(), Side::default()]; self.headings.len()];
        let labels: Vec<String> = arrows.iter().map(|arrow| clip(arrow.name)).collect();
        for (label, [start, end]) in labels.iter().zip(ports) {
            for (port, width) in [(start, measure(label, LABEL_ADVANCE)), (end, 0)] {
                let side = &mut sides[port.column][port.side];
                side.labels = side.labels.max(width + 14);
            }
        }
        // For each arrow that needs them: the lane at each end, and the level at which it passes under other columns.
        let (mut ways, mut order) = (vec![([0; 2], 0); ports.len()], (0..ports.len()).collect::<Vec<usize>>());
        order.sort_by_key(|&arrow| {
            (ports[arrow][0].column.abs_diff(ports[arrow][1].column), ports[arrow][0].y.abs_diff(ports[arrow][1].y))
        });
        let mut level = 0;
        for arrow in order {
            let [start, end] = ports[arrow];
            let passed = start.column.min(end.column) + 1..start.column.max(end.column);
            if start.column == end.column {
                ways[arrow].0 = [sides[start.column][start.side].claim(start.y, end.y); 2];
            } else if !passed.is_empty() {
                let under = self.blocks.iter().filter(|block| passed.contains(&block.column));
                level = under.map(|block| block.frame.y + block.frame.height + LANE).fold(level, i32::max) + LANE;
                ways[arrow] = ([start, end].map(|port| sides[port.column][port.side].claim(port.y, level)), level);
            }
        }
        self.height = self.height.max(level);
        self.spread(&mut sides);

        for ((label, &[start, end]), (lanes, level)) in labels.into_iter().zip(ports).zip(ways) {
            let side = |port: Port| &sides[port.column][port.side];
            let out = |port: Port, distance: i32| side(port).edge + if port.side == 0 { -distance } else { distance };
            let is_curved = start.column.abs_diff(end.column) == 1;
            let [near, far] = [(start, lanes[0]), (end, lanes[1])].map(|(port, lane)| {
                out(port, side(port).reach(if is_curved { side(port).lanes.len() } else { lane + 1 }))
            });
            let under = if level > 0 { &[(near, level), (far, level)][..] } else { &[] };
            let points =
                [&[(out(start, 0), start.y), (near, start.y)], under, &[(far, end.y), (out(end, 0), end.y)]].concat();
            let width = measure(&label, LABEL_ADVANCE);
            let label_frame =
                Rectangle { x: out(start, 11).min(out(start, 11 + width)), y: start.y - 15, width, height: 13 };
            self.routes.push(Route { points, is_curved, label, label_frame });
        }
    }
}
