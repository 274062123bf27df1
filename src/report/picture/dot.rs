//! Explanations for Graphviz. Left to itself, dot reorders the threads and prints labels over each
//! other, so the graph carries our own positions and asks for the engine that keeps them.

use super::arrows::Arrow;
use super::boxes::{Block, Heading};
use super::drawing::Drawing;
use super::escape::printable;
use super::font::text_width;
use super::geometry::{Point, Rectangle};
use super::layout::OrderLine;
use super::palette::paint;
use super::role::Role;
use super::route::Route;
use super::sheet::{Face, Sheet};
use crate::explain::{EdgeKind, Explanation};

const OPENING: &str = r##"digraph explanation {
  graph [layout=nop2, splines=true, pad=0.25];
  node [fontname=monospace, fontsize=12.5, shape=box, style="rounded,filled", color="#8c959f", fixedsize=true, margin="0.12,0"];
  edge [fontname=monospace, fontsize=11, arrowsize=0.8];
"##;

const INK: &str = "black";

/// Graphviz takes positions in points but sizes in inches.
const POINTS_PER_INCH: f64 = 72.0;

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let sheet = Sheet::new(rows);
    let mut graph = Graph { dot: OPENING.to_owned(), origin: Point::default() };
    for (index, caption) in sheet.captions.iter().enumerate() {
        let colour = if let Face::Key(kind) = caption.face { paint(kind).on_light } else { INK };
        graph.add_text(&format!("caption{index}"), &caption.text, caption.at, colour);
    }
    for (index, figure) in sheet.figures.iter().enumerate() {
        graph.origin = figure.origin;
        graph.add_drawing(&format!("case{index}"), &figure.drawing);
    }
    graph.dot + "}\n"
}

/// A graph that is being written.
struct Graph {
    dot: String,
    /// The point of the sheet from which positions are counted.
    origin: Point,
}

impl Graph {
    /// The names of its nodes start with `prefix`.
    fn add_drawing(&mut self, prefix: &str, Drawing { case, arrows, layout }: &Drawing<'_>) {
        let node = |block: usize| format!("{prefix}_{block}");
        for (index, Heading { name, at }) in layout.headings.iter().enumerate() {
            let start = Point { x: at.x - text_width(name) / 2, y: at.y };
            self.add_text(&format!("{prefix}_column{index}"), name, start, INK);
        }
        for (index, block) in layout.blocks.iter().enumerate() {
            self.add_block(&node(index), block, Role::of(&case.instructions[index], case));
        }
        for line in &layout.program_order {
            self.add_edge(&node(line.block), &node(line.block + 1), &self.order_attributes(line));
        }
        let block_of =
            |effect: usize| case.instructions.iter().position(|instruction| instruction.effect(effect).is_some());
        for (arrow, route) in arrows.iter().zip(&layout.routes) {
            if let (Some(from), Some(to)) = (block_of(arrow.from), block_of(arrow.to)) {
                self.add_edge(&node(from), &node(to), &self.arrow_attributes(arrow, route));
            }
        }
    }

    /// One line of text, whose baseline begins at `start`.
    fn add_text(&mut self, id: &str, text: &str, start: Point, colour: &str) {
        let frame = Rectangle { x: start.x, y: start.y - 14, width: text_width(text), height: 18 };
        self.add_node(
            id,
            &format!("{text}\n"),
            frame,
            &format!("shape=plaintext, style=solid, margin=0, fontcolor=\"{colour}\""),
        );
    }

    fn add_block(&mut self, id: &str, block: &Block, role: Role) {
        let lines: String = block.lines.iter().map(|line| format!("{}\n", line.text)).collect();
        let fill = match role {
            Role::End => "#eaf3ff",
            Role::Through => "#fff8d6",
            Role::Plain => "#f6f8fa",
        };
        self.add_node(id, &format!("{} {lines}", block.name), block.frame, &format!("fillcolor=\"{fill}\""));
    }

    fn add_node(&mut self, id: &str, label: &str, frame: Rectangle, style: &str) {
        let label = quoted(label);
        let at = self.position(frame.middle());
        let width = f64::from(frame.width) / POINTS_PER_INCH;
        let height = f64::from(frame.height) / POINTS_PER_INCH;
        self.dot += &format!("  {id} [label={label}, pos=\"{at}\", width={width:.3}, height={height:.3}, {style}];\n");
    }

    fn add_edge(&mut self, from: &str, to: &str, attributes: &str) {
        self.dot += &format!("  {from} -> {to} [{attributes}];\n");
    }

    fn order_attributes(&self, &OrderLine { x, top, bottom, .. }: &OrderLine) -> String {
        let [start, neck, tip] = [top, bottom - 6, bottom].map(|y| self.position(Point { x, y }));
        format!("color=\"#8c959f\", arrowsize=0.5, pos=\"e,{tip} {start} {start} {neck} {neck}\"")
    }

    fn arrow_attributes(&self, arrow: &Arrow<'_>, route: &Route) -> String {
        let label = quoted(&route.label);
        let label_at = self.position(route.label_frame.middle());
        let colour = paint(arrow.kind).on_light;
        let width = if arrow.is_picked_out { 2.5 } else { 1.0 };
        let style = if arrow.kind == EdgeKind::Unordered { "dashed" } else { "solid" };
        let spline = self.spline(route);
        format!(
            "label={label}, color=\"{colour}\", fontcolor=\"{colour}\", penwidth={width}, style={style}, \
             lp=\"{label_at}\", pos=\"{spline}\""
        )
    }

    /// Graphviz wants the tip first, marked `e`, then the start, and then three points for each curve.
    fn spline(&self, route: &Route) -> String {
        let mut points = vec![route.tip(), route.start()];
        for curve in route.curves() {
            points.extend(curve.controls);
            points.push(curve.end);
        }
        let positions: Vec<String> = points.into_iter().map(|point| self.position(point)).collect();
        format!("e,{}", positions.join(" "))
    }

    /// Graphviz counts upwards.
    fn position(&self, point: Point) -> String {
        format!("{},{}", self.origin.x + point.x, -(self.origin.y + point.y))
    }
}

/// A quoted string whose lines are set flush left. Graphviz reads escapes and entities inside one.
fn quoted(text: &str) -> String {
    let plain: String = printable(text).collect();
    format!("\"{}\"", plain.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\l"))
}
