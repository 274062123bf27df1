//! Explanations as one HTML file that needs nothing else.

use super::arrows::arrows;
use super::sheet::Drawing;
use super::{escape, svg};
use crate::explain::Explanation;
use crate::report::prose;
use std::fmt::Write;

/// Everything before a page's content. The policy keeps it from loading anything.
pub fn opening(title: &str, style: &str) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{}</title>
<style>
{}{style}</style>
</head>
<body>
"#,
        escape(title),
        include_str!("page.css")
    )
}

pub fn closing(script: &str) -> String {
    format!("<script>\n{script}</script>\n</body>\n</html>\n")
}

fn source(page: &mut String, explanation: &Explanation) {
    *page += r#"<pre class="source" aria-label="The test">"#;
    for (index, line) in explanation.source.lines().enumerate() {
        let _ = writeln!(page, r#"<span data-line="{}">{}</span>"#, index + 1, escape(line));
    }
    *page += "</pre>\n";
}

/// A switch for each relation that any case draws.
fn switches(page: &mut String, explanation: &Explanation) {
    let all: Vec<_> = explanation.cases.iter().flat_map(arrows).collect();
    let relations: indexmap::IndexMap<&str, &str> = all.iter().map(|own| (own.name, own.paint().0)).collect();
    *page += r#"<p class="switches drawing">"#;
    for (name, class) in relations {
        let _ = write!(
            page,
            r#"<label class="{class}"><input type="checkbox" checked value="{0}">{0}</label>"#,
            escape(name)
        );
    }
    *page += "</p>\n";
}

fn article(page: &mut String, explanation: &Explanation) {
    let _ = writeln!(page, r#"<article class="{}">"#, explanation.verdict);
    let _ = writeln!(
        page,
        "<h2>{}</h2>\n<p>{}</p>",
        escape(&prose::title(explanation)),
        escape(&prose::summary(explanation))
    );
    for note in prose::notes(explanation) {
        let _ = writeln!(page, r#"<p class="note">{}</p>"#, escape(&note));
    }
    switches(page, explanation);
    for (index, case) in explanation.cases.iter().enumerate() {
        let drawing = Drawing::new(case);
        let (elements, width, height) = (svg::elements(&drawing, true), drawing.layout.width, drawing.layout.height);
        let _ = writeln!(page, "<h3>{}</h3>\n<figure>", escape(&prose::heading(explanation, index)));
        let _ =
            writeln!(page, r#"<svg class="drawing" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#);
        let _ = writeln!(page, "{elements}</svg>\n</figure>\n<pre>{}</pre>", escape(&prose::body(case)));
    }
    *page += "</article>\n";
}

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let mut explanations = rows.iter().flatten();
    let title = match (explanations.next(), explanations.next()) {
        (Some(only), None) => prose::title(only),
        _ => "eyot".to_owned(),
    };
    let mut page = opening(&title, &svg::style());
    for row in rows.iter().filter(|row| !row.is_empty()) {
        let _ = writeln!(page, r#"<section class="{}">"#, if row.len() == 1 { "alone" } else { "compared" });
        source(&mut page, &row[0]);
        row.iter().for_each(|explanation| article(&mut page, explanation));
        page += "</section>\n";
    }
    if rows.iter().all(Vec::is_empty) {
        page += "<main><p>There is nothing to show.</p></main>\n";
    }
    page + r#"<aside id="definition" hidden><h4></h4><p></p><small></small><pre></pre></aside>"#
        + &closing(include_str!("page.js"))
}
