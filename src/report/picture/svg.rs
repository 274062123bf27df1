//! Draws a layout as SVG, in a page or as a file of its own.

use super::arrows::{Arrow, PALETTE, arrows, role};
use super::escape;
use super::layout::{LINE, Layout, PADDING, Point, Route, text_width};
use crate::explain::{Case, Explanation};
use crate::report::prose;
use std::fmt::Write;

const MARGIN: i32 = 20;
const CORNER: i32 = 10;
const HEAD: i32 = 9;
/// A caption is at least this many characters wide.
const CAPTION: i32 = 72;

/// The style of a drawing, light and dark.
pub fn style() -> String {
    let rule = |class: &str, colour: &str| format!(".drawing .{class} {{ color: {colour}; }}\n");
    let light: String = PALETTE.iter().map(|own| rule(own.1, own.2)).collect();
    let night: String = PALETTE.iter().map(|own| rule(own.1, own.3)).collect();
    let (shapes, dark_shapes) = (include_str!("drawing.css"), include_str!("drawing-dark.css"));
    format!("{shapes}{light}@media (prefers-color-scheme: dark) {{\n{dark_shapes}{night}}}\n")
}

/// The point `distance` from `from` on the way to `to`, which is level with it or straight above or below.
fn towards(from: Point, to: Point, distance: i32) -> Point {
    (from.0 + (to.0 - from.0).signum() * distance, from.1 + (to.1 - from.1).signum() * distance)
}

/// The line of an arrow, and its head.
fn outline(route: &Route) -> Option<(String, String)> {
    let [start, .., last, tip] = route.points[..] else { return None };
    let (mut line, neck) = (format!("M{} {}", start.0, start.1), towards(tip, last, HEAD));
    match route.points[..] {
        [_, a, b, _] if route.is_curved => {
            let middle = (a.0 + b.0) / 2;
            line += &format!("H{}C{middle} {} {middle} {} {} {}", a.0, a.1, b.1, b.0, b.1);
        }
        _ => {
            for turn in route.points.windows(3) {
                let gap = |other: Point| (other.0 - turn[1].0).abs() + (other.1 - turn[1].1).abs();
                let radius = CORNER.min(gap(turn[0]) / 2).min(gap(turn[2]) / 2);
                let [before, after] = [turn[0], turn[2]].map(|other| towards(turn[1], other, radius));
                line += &format!("L{} {}Q{} {} {} {}", before.0, before.1, turn[1].0, turn[1].1, after.0, after.1);
            }
        }
    }
    let head = format!("M{} {}L{} {}v8Z", tip.0, tip.1, neck.0, neck.1 - 4);
    Some((format!("{line}H{}", neck.0), head))
}

fn arrow(svg: &mut String, arrow: &Arrow<'_>, route: &Route, in_page: bool) {
    let Some((line, head)) = outline(route) else { return };
    let (place, text) = arrow.rule.map(|rule| (rule.place(), &*rule.text)).unwrap_or_default();
    let _ = write!(svg, r#"<g class="edge {}{}""#, arrow.paint().0, if arrow.is_picked_out { " picked" } else { "" });
    if in_page {
        let within = arrow.rule.map(|rule| rule.within.join(" › ")).unwrap_or_default();
        for (key, value) in
            [("name", arrow.name), ("words", &arrow.words), ("place", &place), ("within", &within), ("text", text)]
        {
            let _ = write!(svg, r#" data-{key}="{}""#, escape(value));
        }
        let _ = write!(svg, r#" tabindex="0"><path class="reach" d="{line}"/>"#);
    } else {
        let _ = write!(svg, "><title>{}</title>", escape(format!("{} {place}\n{}", arrow.name, arrow.words).trim()));
    }
    let (x, y, label) = (route.label_frame.x, route.label_frame.y + 10, escape(&route.label));
    let _ = writeln!(
        svg,
        r#"<path class="line" d="{line}"/><path class="head" d="{head}"/><text x="{x}" y="{y}">{label}</text></g>"#
    );
}

/// The elements of one case, and their size.
pub fn drawing(case: &Case, in_page: bool) -> (String, Point) {
    let (arrows, mut svg) = (arrows(case), String::new());
    let layout = Layout::new(case, &arrows);
    for (name, (x, y)) in &layout.headings {
        let _ = writeln!(svg, r#"<text class="heading" x="{x}" y="{y}">{}</text>"#, escape(name));
    }
    for (index, block) in layout.blocks.iter().enumerate() {
        let (x, y, width, height) = (block.frame.x, block.frame.y, block.frame.width, block.frame.height);
        let line = case.instructions[index].line.filter(|_| in_page).map(|line| format!(r#" data-line="{line}""#));
        let _ = write!(svg, r#"<g class="instruction {}"{}>"#, role(case, index), line.unwrap_or_default());
        let _ = write!(svg, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="6"/>"#);
        let name = block.lines.first().map(|first| ("name", 0, &block.name, first.1));
        let lines = block.lines.iter().enumerate().map(|(place, (text, y))| match place {
            0 => ("code", block.indent, text, *y),
            _ => ("effect", 0, text, *y),
        });
        for (class, indent, text, y) in name.into_iter().chain(lines) {
            let _ =
                write!(svg, r#"<text class="{class}" x="{}" y="{y}">{}</text>"#, x + PADDING + indent, escape(text));
        }
        svg += "</g>\n";
        let next = layout.blocks.get(index + 1).filter(|next| next.column == block.column);
        if let Some(next) = next.filter(|_| case.instructions[index].column.starts_with('P')) {
            let (middle, end) = (x + width / 2, next.frame.y - 1);
            let _ = writeln!(svg, r#"<path class="po" d="M{middle} {}V{end}m-3 -5l3 5l3 -5"/>"#, y + height);
        }
    }
    // What is picked out comes first in the list, and is drawn on top.
    arrows.iter().zip(&layout.routes).rev().for_each(|(own, route)| arrow(&mut svg, own, route, in_page));
    (svg, (layout.width, layout.height))
}

/// One explanation from `top` down, with its captions. It gives the far corner.
fn panel(svg: &mut String, explanation: &Explanation, (left, mut top): Point) -> Point {
    let drawings: Vec<(String, Point)> = explanation.cases.iter().map(|case| drawing(case, false)).collect();
    let widest = drawings.iter().map(|own| own.1.0).max().unwrap_or(0);
    let (columns, mut width) = ((10 * widest / text_width("ten chars.")).max(CAPTION), widest);
    let mut caption = |svg: &mut String, top: &mut i32, class: &str, text: &str| {
        let mut folded = String::new();
        prose::fold_at(columns as usize, &mut folded, "", "", text);
        for line in folded.lines().filter(|line| !line.is_empty()) {
            (*top, width) = (*top + LINE, width.max(text_width(line)));
            let _ = writeln!(svg, r#"<text class="{class}" x="{left}" y="{}">{}</text>"#, *top - 5, escape(line));
        }
    };
    caption(svg, &mut top, "title", &prose::title(explanation));
    caption(svg, &mut top, "caption", &prose::summary(explanation));
    for (index, (elements, (_, height))) in drawings.iter().enumerate() {
        top += if index == 0 && drawings.len() == 1 { 0 } else { MARGIN };
        caption(svg, &mut top, "caption", &prose::heading(explanation, index));
        let _ = writeln!(svg, "<g transform=\"translate({left} {})\">\n{elements}</g>", top + 10);
        top += height + 10;
    }
    for note in prose::notes(explanation) {
        top += LINE / 2;
        caption(svg, &mut top, "caption", &note);
    }
    (left + width, top)
}

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let (mut body, mut width, mut height) = (String::new(), MARGIN, -MARGIN);
    for row in rows {
        let (mut left, top) = (MARGIN, height + 2 * MARGIN);
        for explanation in row {
            let (right, bottom) = panel(&mut body, explanation, (left, top));
            (left, width, height) = (right + 3 * MARGIN, width.max(right), height.max(bottom));
        }
    }
    let (width, height, style) = (width + MARGIN, height.max(0) + MARGIN, style());
    let title = escape(&rows.iter().flatten().take(2).map(prose::title).collect::<Vec<String>>().join("; "));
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
