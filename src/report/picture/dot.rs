//! Explanations for Graphviz. Left to itself, dot reorders the threads and prints labels over each
//! other, so the graph carries our own positions and asks for the engine that keeps them.

use super::arrows::role;
use super::layout::{Point, Rectangle, text_width};
use super::printable;
use super::sheet::{Drawing, Sheet};
use crate::explain::{EdgeKind, Explanation};
use std::fmt::Write;

const OPENING: &str = r##"digraph explanation {
  graph [layout=nop2, splines=true, pad=0.25];
  node [fontname=monospace, fontsize=12.5, shape=box, style="rounded,filled", color="#8c959f", fixedsize=true, margin="0.12,0"];
  edge [fontname=monospace, fontsize=11, arrowsize=0.8];
"##;

/// A quoted string whose lines are set flush left. Graphviz reads escapes and entities inside one.
fn quoted(text: &str) -> String {
    let plain: String = printable(text).collect();
    format!("\"{}\"", plain.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\l"))
}

/// Graphviz counts upwards.
fn point(origin: Point, (x, y): Point) -> String {
    format!("{},{}", origin.0 + x, -origin.1 - y)
}

fn middle(frame: Rectangle) -> Point {
    (frame.x + frame.width / 2, frame.y + frame.height / 2)
}

fn node(dot: &mut String, id: &str, label: &str, origin: Point, frame: Rectangle, style: &str) {
    let (label, at) = (quoted(label), point(origin, middle(frame)));
    let [width, height] = [frame.width, frame.height].map(|points| f64::from(points) / 72.0);
    let _ = writeln!(dot, "  {id} [label={label}, pos=\"{at}\", width={width:.3}, height={height:.3}, {style}];");
}

fn text(dot: &mut String, id: &str, text: &str, origin: Point, (x, y): Point) {
    let frame = Rectangle { x, y: y - 14, width: text_width(text), height: 18 };
    node(dot, id, &format!("{text}\n"), origin, frame, "shape=plaintext, style=solid, margin=0");
}

fn drawing(dot: &mut String, id: &str, origin: Point, Drawing { case, arrows, layout }: &Drawing<'_>) {
    for (index, (name, (x, y))) in layout.headings.iter().enumerate() {
        text(dot, &format!("{id}_column{index}"), name, origin, (x - text_width(name) / 2, *y));
    }
    for (index, block) in layout.blocks.iter().enumerate() {
        let lines: String = block.lines.iter().map(|line| format!("{}\n", line.0)).collect();
        let fill = match role(case, index) {
            "end" => "fillcolor=\"#eaf3ff\"",
            "through" => "fillcolor=\"#fff8d6\"",
            _ => "fillcolor=\"#f6f8fa\"",
        };
        node(dot, &format!("{id}_{index}"), &format!("{} {lines}", block.name), origin, block.frame, fill);
    }
    for (index, x, top, bottom) in layout.program_order(case) {
        let [start, neck, tip] = [top, bottom - 6, bottom].map(|y| point(origin, (x, y)));
        let style = format!("color=\"#8c959f\", arrowsize=0.5, pos=\"e,{tip} {start} {start} {neck} {neck}\"");
        let _ = writeln!(dot, "  {id}_{index} -> {id}_{} [{style}];", index + 1);
    }
    let holder =
        |effect: usize| case.instructions.iter().position(|own| own.effects.iter().any(|own| own.id == effect));
    for (arrow, route) in arrows.iter().zip(&layout.routes) {
        let Some((from, to)) = holder(arrow.from).zip(holder(arrow.to)) else { continue };
        let (label, colour, width) =
            (quoted(&route.label), arrow.paint().1, if arrow.is_picked_out { 2.5 } else { 1.0 });
        let style = if arrow.kind == EdgeKind::Unordered { "dashed" } else { "solid" };
        let spline = [route.tip(), route.points[0]].into_iter().chain(route.curves().into_iter().flatten());
        let spline = spline.map(|own| point(origin, own)).collect::<Vec<String>>().join(" ");
        let _ = writeln!(
            dot,
            "  {id}_{from} -> {id}_{to} [label={label}, color=\"{colour}\", fontcolor=\"{colour}\", penwidth={width}, \
             style={style}, lp=\"{}\", pos=\"e,{spline}\"];",
            point(origin, middle(route.label_frame))
        );
    }
}

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let (sheet, mut dot) = (Sheet::new(rows), OPENING.to_owned());
    for (index, caption) in sheet.captions.iter().enumerate() {
        text(&mut dot, &format!("caption{index}"), &caption.text, (0, 0), caption.at);
    }
    for (index, (origin, own)) in sheet.drawings.iter().enumerate() {
        drawing(&mut dot, &format!("case{index}"), *origin, own);
    }
    dot + "}\n"
}
