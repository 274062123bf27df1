//! A batch of answers as one page, with a table to sort and filter. It is written a row at a time.

use super::escape::escape;
use super::html;
use crate::query::Test;
use crate::report::answer::AnswerReport;
use crate::report::words::{caveat, warning};

pub fn opening(model: &str) -> String {
    let columns = ["Test", "Verdict", "Expected", "Seconds", "File", "Notes"];
    let headings: String = columns.map(|name| format!("<th><button>{name}</button></th>")).concat();
    format!(
        r#"{}<main>
<h2>Answers under {}</h2>
<p class="controls"><input id="filter" type="search" placeholder="Filter" aria-label="Filter">
<select id="verdict" aria-label="Verdict"><option value="">every verdict</option></select>
<output id="count"></output></p>
<table>
<thead><tr>{headings}</tr></thead>
<tbody>
"#,
        html::opening(&format!("Answers under {model}"), ""),
        escape(model)
    )
}

pub fn render(report: &AnswerReport<'_>) -> String {
    let verdict = report.verdict();
    let differs = if report.differs { " differs" } else { "" };
    let test = report.test.map(source_under_name).unwrap_or_default();
    let expected = report.expected.map(|expected| expected.to_string()).unwrap_or_default();
    let seconds = report.time.as_secs_f64();
    let file = escape(report.file);
    let notes: Vec<String> = notes(report).iter().map(|note| escape(note)).collect();
    format!(
        "<tr class=\"{verdict}{differs}\"><td>{test}</td><td class=\"verdict\">{verdict}</td>\
         <td class=\"expected\">{expected}</td><td>{seconds:.3}</td><td>{file}</td><td>{}</td></tr>\n",
        notes.join("<br>")
    )
}

fn source_under_name(test: &Test) -> String {
    let name = escape(test.name());
    let source = escape(&test.program.source.text);
    format!("<details><summary>{name}</summary><pre>{source}</pre></details>")
}

fn notes(report: &AnswerReport<'_>) -> Vec<String> {
    let answer = match report.found {
        Ok(found) => found.answer(),
        Err(error) => return vec![error.to_string()],
    };
    let mut notes = Vec::new();
    if answer.bounded {
        notes.push(format!("the loop bound (--unroll {}) cut a path", answer.unroll));
    }
    notes.extend(answer.flags.iter().map(|flag| warning(flag)));
    notes.extend(answer.caveats.iter().map(caveat));
    if let Some(found) = report.states() {
        notes.extend(found.states.iter().map(ToString::to_string));
    }
    notes
}

pub fn closing() -> String {
    format!("</tbody>\n</table>\n</main>\n{}", html::closing(include_str!("table.js")))
}
