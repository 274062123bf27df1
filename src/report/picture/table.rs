//! A batch of answers as one page, with a table to sort and filter. It is written a row at a time.

use super::{escape, page};
use crate::report::AnswerReport;
use crate::report::text::warning;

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
        page::opening(&format!("Answers under {model}"), ""),
        escape(model)
    )
}

pub fn render(row: &AnswerReport<'_>) -> String {
    let (answer, verdict) = (row.answer(), row.verdict());
    let cut =
        answer.filter(|answer| answer.bounded).map(|_| format!("the loop bound (--unroll {}) cut a path", row.unroll));
    let flags = answer.iter().flat_map(|answer| &answer.flags).map(|flag| warning(flag));
    let states = row.states().into_iter().flat_map(|found| &found.states).map(ToString::to_string);
    let notes = row.found.as_ref().err().map(ToString::to_string).into_iter().chain(cut).chain(flags).chain(states);
    let test = row.test.map(|test| {
        format!(
            "<details><summary>{}</summary><pre>{}</pre></details>",
            escape(test.name()),
            escape(&test.program.source.text)
        )
    });
    format!(
        "<tr class=\"{verdict}{}\"><td>{}</td><td class=\"verdict\">{verdict}</td><td class=\"expected\">{}</td><td>{:.3}</td><td>{}</td><td>{}</td></tr>\n",
        if row.differs { " differs" } else { "" },
        test.unwrap_or_default(),
        row.expected.map(|expected| expected.to_string()).unwrap_or_default(),
        row.time.as_secs_f64(),
        escape(row.file),
        notes.map(|note| escape(&note)).collect::<Vec<String>>().join("<br>")
    )
}

pub fn closing() -> String {
    format!("</tbody>\n</table>\n</main>\n{}", page::closing(include_str!("table.js")))
}
