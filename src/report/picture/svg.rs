//! Draws a layout as SVG, in a page or as a file of its own.

use super::arrows::{Arrow, PALETTE, role};
use super::escape;
use super::layout::PADDING;
use super::route::Route;
use super::sheet::{Caption, Drawing, Sheet};
use crate::explain::Explanation;
use crate::report::prose;
use std::fmt::Write;

/// The style of a drawing, light and dark.
pub fn style() -> String {
    let rule = |class: &str, colour: &str| format!(".drawing .{class} {{ color: {colour}; }}\n");
    let light: String = PALETTE.iter().map(|own| rule(own.1, own.2)).collect();
    let night: String = PALETTE.iter().map(|own| rule(own.1, own.3)).collect();
    let (shapes, dark_shapes) = (include_str!("drawing.css"), include_str!("drawing-dark.css"));
    format!("{shapes}{light}@media (prefers-color-scheme: dark) {{\n{dark_shapes}{night}}}\n")
}

/// The line of an arrow, and its head.
fn outline(route: &Route) -> (String, String) {
    let curves = route.curves().into_iter().map(|[a, b, end]| match a == end {
        true => format!("L{} {}", end.0, end.1),
        false => format!("C{} {} {} {} {} {}", a.0, a.1, b.0, b.1, end.0, end.1),
    });
    let (start, neck, tip) = (route.points[0], route.neck(), route.tip());
    let line = format!("M{} {}{}", start.0, start.1, curves.collect::<String>());
    (line, format!("M{} {}L{} {}v8Z", tip.0, tip.1, neck.0, neck.1 - 4))
}

fn arrow(svg: &mut String, arrow: &Arrow<'_>, route: &Route, in_page: bool) {
    let (line, head) = outline(route);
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

/// In a page, the elements carry what its script needs.
pub fn elements(Drawing { case, arrows, layout }: &Drawing<'_>, in_page: bool) -> String {
    let mut svg = String::new();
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
        for (class, indent, text, y) in name.into_iter().chain(lines).filter(|line| !line.2.is_empty()) {
            let _ =
                write!(svg, r#"<text class="{class}" x="{}" y="{y}">{}</text>"#, x + PADDING + indent, escape(text));
        }
        svg += "</g>\n";
    }
    for (_, x, top, bottom) in layout.program_order(case) {
        let _ = writeln!(svg, r#"<path class="po" d="M{x} {top}V{bottom}m-3 -5l3 5l3 -5"/>"#);
    }
    // What is picked out comes first in the list, and is drawn on top.
    arrows.iter().zip(&layout.routes).rev().for_each(|(own, route)| arrow(&mut svg, own, route, in_page));
    svg
}

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let (Sheet { width, height, captions, drawings }, mut body, style) = (Sheet::new(rows), String::new(), style());
    for Caption { text, is_title, at: (x, y) } in captions {
        let class = if is_title { "title" } else { "caption" };
        let _ = writeln!(body, r#"<text class="{class}" x="{x}" y="{y}">{}</text>"#, escape(&text));
    }
    for ((x, y), drawing) in drawings {
        let _ = writeln!(body, "<g transform=\"translate({x} {y})\">\n{}</g>", elements(&drawing, false));
    }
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
