//! Explanations as one HTML file that needs nothing else.

use super::arrows::arrows;
use super::drawing::Drawing;
use super::escape::escape;
use super::html;
use super::legend;
use super::palette::paint;
use super::stepper;
use super::svg::{self, Host};
use crate::explain::{Case, Explanation};
use crate::report::{prose, runs, sentences};
use indexmap::IndexMap;

/// Where the script shows the rule behind an arrow.
const DEFINITION_PANEL: &str = r#"<aside id="definition" hidden><h4></h4><p></p><small></small><pre></pre></aside>"#;

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let explanations: Vec<&Explanation> = rows.iter().flatten().collect();
    let title = match explanations.as_slice() {
        [only] => sentences::title(only),
        _ => "eyot".to_owned(),
    };
    let has_runs = explanations.iter().any(|explanation| explanation.machine.is_some());
    let (style, script) = if has_runs { (stepper::STYLE, stepper::SCRIPT) } else { ("", "") };
    let mut page = html::opening(&title, &(svg::style() + style));
    for row in rows {
        let Some(first) = row.first() else { continue };
        let class = if row.len() == 1 { "alone" } else { "compared" };
        page += &format!("<section class=\"{class}\">\n");
        page += &source(first);
        page.extend(row.iter().map(article));
        page += "</section>\n";
    }
    if explanations.is_empty() {
        page += "<main><p>There is nothing to show.</p></main>\n";
    }
    page + DEFINITION_PANEL + &html::closing(&(include_str!("page.js").to_owned() + script))
}

/// The test, with its lines numbered for the script to point at.
fn source(explanation: &Explanation) -> String {
    let mut lines = String::new();
    for (index, line) in explanation.source.lines().enumerate() {
        lines += &format!("<span data-line=\"{}\">{}</span>\n", index + 1, escape(line));
    }
    format!("<pre class=\"source\" aria-label=\"The test\">{lines}</pre>\n")
}

fn article(explanation: &Explanation) -> String {
    let mut article = format!("<article class=\"{}\">\n", explanation.verdict);
    article += &format!("<h2>{}</h2>\n", escape(&sentences::title(explanation)));
    article += &format!("<p>{}</p>\n", with_code(&sentences::summary(explanation)));
    for note in sentences::notes(explanation) {
        article += &format!("<p class=\"note\">{}</p>\n", with_code(&note));
    }
    if let Some(machine) = &explanation.machine {
        article.extend(machine.stories.iter().map(stepper::render));
        if !machine.states.is_empty() {
            article += &format!("<pre>{}</pre>\n", escape(&runs::states(machine)));
        }
    }
    article += &switches(explanation);
    let drawings = Drawing::all(&explanation.told().map(|(_, case)| case).collect::<Vec<&Case>>());
    article += &key(&drawings);
    for ((index, case), drawing) in explanation.told().zip(&drawings) {
        let heading = with_code(&sentences::heading(explanation, index));
        let body = format!("{}<pre>{}</pre>\n", figure(drawing), escape(&prose::body(case)));
        article += &if explanation.folds(case) {
            format!("<details><summary>{heading}</summary>\n{body}</details>\n")
        } else {
            format!("<h3>{heading}</h3>\n{body}")
        };
    }
    article.extend(sentences::advice(explanation).map(|advice| format!("<p>{}</p>\n", with_code(advice))));
    article + "</article>\n"
}

/// A switch for each relation that any case draws.
fn switches(explanation: &Explanation) -> String {
    let mut classes = IndexMap::new();
    for arrow in explanation.told().flat_map(|(_, case)| arrows(case)) {
        classes.insert(arrow.name, paint(arrow.kind).class);
    }
    let mut labels = String::new();
    for (relation, class) in classes {
        let name = escape(relation);
        labels += &format!(r#"<label class="{class}"><input type="checkbox" checked value="{name}">{name}</label>"#);
    }
    format!("<p class=\"switches drawing\">{labels}</p>\n")
}

/// Escapes a sentence, and sets what it has between backticks as code.
fn with_code(sentence: &str) -> String {
    let part = |(index, part)| if index % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part) };
    sentence.split('`').enumerate().map(part).collect()
}

fn key(drawings: &[Drawing<'_>]) -> String {
    let entry = |(kind, meaning)| format!("<span class=\"{}\">→ {meaning}</span> ", paint(kind).class);
    let entries: String = legend::keys(drawings).into_iter().map(entry).collect();
    format!("<p class=\"legend drawing\">{entries}<span>{}</span></p>\n", legend::note(drawings))
}

fn figure(drawing: &Drawing<'_>) -> String {
    let width = drawing.layout.width;
    let height = drawing.layout.height;
    let elements = svg::elements(drawing, Host::Page);
    format!(
        r#"<figure>
<svg class="drawing" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
{elements}</svg>
</figure>
"#
    )
}
