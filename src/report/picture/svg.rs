//! Draws a layout as SVG, in a page or as a file of its own.

use super::arrows::Arrow;
use super::boxes::{Block, Heading, PADDING};
use super::drawing::Drawing;
use super::escape::escape;
use super::geometry::{Point, Rectangle};
use super::layout::OrderLine;
use super::palette::{KINDS, paint};
use super::role::Role;
use super::route::Route;
use super::sheet::{Caption, Face, Figure, Sheet};
use crate::explain::{Case, Explanation, Instruction, Rule};
use crate::report::sentences;

/// From the top of a label down to its baseline.
const LABEL_ASCENT: i32 = 10;

/// What a drawing stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Host {
    /// The elements carry what the page's script needs.
    Page,
    /// There is no script, so arrows have tooltips.
    File,
}

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let Sheet { width, height, captions, figures } = Sheet::new(rows);
    let mut body = String::new();
    for Caption { text, face, at } in captions {
        let class = match face {
            Face::Title => "title".to_owned(),
            Face::Body => "caption".to_owned(),
            Face::Key(kind) => format!("key {}", paint(kind).class),
        };
        body += &text_element(&class, at, &text);
        body.push('\n');
    }
    for Figure { origin: Point { x, y }, drawing } in figures {
        body += &format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", elements(&drawing, Host::File));
    }
    let titles: Vec<String> = rows.iter().flatten().take(2).map(sentences::title).collect();
    let title = escape(&titles.join("; "));
    let style = style();
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" class="drawing" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img">
<title>{title}</title>
<style>
{style}</style>
<rect class="ground" width="{width}" height="{height}" rx="8"/>
{body}</svg>
"#
    )
}

/// The style of a drawing, light and dark.
pub fn style() -> String {
    let rule = |class: &str, colour: &str| format!(".drawing .{class} {{ color: {colour}; }}\n");
    let mut light = include_str!("drawing.css").to_owned();
    let mut dark = include_str!("drawing-dark.css").to_owned();
    for paint in KINDS.map(paint) {
        light += &rule(paint.class, paint.on_light);
        dark += &rule(paint.class, paint.on_dark);
    }
    format!("{light}@media (prefers-color-scheme: dark) {{\n{dark}}}\n")
}

pub fn elements(Drawing { case, arrows, layout }: &Drawing<'_>, host: Host) -> String {
    let mut svg = String::new();
    for Heading { name, at } in &layout.headings {
        svg += &text_element("heading", *at, name);
        svg.push('\n');
    }
    for (instruction, block) in case.instructions.iter().zip(&layout.blocks) {
        svg += &instruction_group(case, instruction, block, host);
    }
    for OrderLine { x, top, bottom, .. } in &layout.program_order {
        svg += &format!("<path class=\"po\" d=\"M{x} {top}V{bottom}m-3 -5l3 5l3 -5\"/>\n");
    }
    // What is picked out comes first in the list, and is drawn on top.
    for (arrow, route) in arrows.iter().zip(&layout.routes).rev() {
        svg += &arrow_group(arrow, route, host);
    }
    svg
}

fn text_element(class: &str, Point { x, y }: Point, text: &str) -> String {
    format!(r#"<text class="{class}" x="{x}" y="{y}">{}</text>"#, escape(text))
}

fn instruction_group(case: &Case, instruction: &Instruction, block: &Block, host: Host) -> String {
    let role = match Role::of(instruction, case) {
        Role::End => "end",
        Role::Through => "through",
        Role::Plain => "plain",
    };
    let mut svg = format!(r#"<g class="instruction {role}""#);
    if let (Host::Page, Some(line)) = (host, instruction.line) {
        svg += &format!(r#" data-line="{line}""#);
    }
    let Rectangle { x, y, width, height } = block.frame;
    svg += &format!(r#"><rect x="{x}" y="{y}" width="{width}" height="{height}" rx="6"/>"#);
    for (index, line) in block.lines.iter().enumerate() {
        let mut add = |class: &str, indent: i32, text: &str| {
            if !text.is_empty() {
                svg += &text_element(class, Point { x: x + PADDING + indent, y: line.baseline }, text);
            }
        };
        if index == 0 {
            add("name", 0, &block.name);
            add("code", block.indent, &line.text);
        } else {
            add("effect", 0, &line.text);
        }
    }
    svg + "</g>\n"
}

fn arrow_group(arrow: &Arrow<'_>, route: &Route, host: Host) -> String {
    let line = line_path(route);
    let head = head_path(route);
    let picked = if arrow.is_picked_out { " picked" } else { "" };
    let mut svg = format!(r#"<g class="edge {}{picked}""#, paint(arrow.kind).class);
    svg += &match host {
        // The line is too thin to point at, so a wider one that cannot be seen lies under it.
        Host::Page => format!(r#"{} tabindex="0"><path class="reach" d="{line}"/>"#, data_attributes(arrow)),
        Host::File => format!("><title>{}</title>", tooltip(arrow)),
    };
    svg += &format!(r#"<path class="line" d="{line}"/><path class="head" d="{head}"/>"#);
    let Rectangle { x, y, .. } = route.label_frame;
    svg += &format!(r#"<text x="{x}" y="{}">{}</text>"#, y + LABEL_ASCENT, escape(&route.label));
    svg + "</g>\n"
}

fn data_attributes(arrow: &Arrow<'_>) -> String {
    let place = arrow.rule.map(Rule::place).unwrap_or_default();
    let within = arrow.rule.map(|rule| rule.within.join(" › ")).unwrap_or_default();
    let text = arrow.rule.map_or("", |rule| &rule.text);
    let data = [("name", arrow.name), ("words", &arrow.words), ("place", &place), ("within", &within), ("text", text)];
    data.map(|(key, value)| format!(r#" data-{key}="{}""#, escape(value))).concat()
}

fn tooltip(arrow: &Arrow<'_>) -> String {
    let place = arrow.rule.map(Rule::place).unwrap_or_default();
    escape(format!("{} {place}\n{}", arrow.name, arrow.words).trim())
}

fn coordinates(Point { x, y }: Point) -> String {
    format!("{x} {y}")
}

fn line_path(route: &Route) -> String {
    let mut path = format!("M{}", coordinates(route.start()));
    for curve in route.curves() {
        let end = coordinates(curve.end);
        if curve.is_straight() {
            path += &format!("L{end}");
        } else {
            let [first, second] = curve.controls.map(coordinates);
            path += &format!("C{first} {second} {end}");
        }
    }
    path
}

/// A triangle from the tip back to the neck. Every arrow arrives level.
fn head_path(route: &Route) -> String {
    let neck = route.neck();
    format!("M{}L{} {}v8Z", coordinates(route.tip()), neck.x, neck.y - 4)
}
