//! A run of the machine on a page: its steps, and beside them the queues and caches after each.

use super::escape::escape;
use crate::iflat::{Row, Snapshot, Story};
use crate::report::runs;

pub const STYLE: &str = include_str!("stepper.css");
pub const SCRIPT: &str = include_str!("stepper.js");

pub fn render(story: &Story) -> String {
    let mut steps = "<li><button>The machine has fetched and decoded what it can.</button></li>\n".to_owned();
    let mut frames = frame(&story.start, "", false);
    for step in &story.steps {
        let line = step.line.map(|line| format!(" data-line=\"{line}\"")).unwrap_or_default();
        let [name, text, words] = [&step.name, &step.text, &step.words].map(|part| escape(part));
        steps += &format!("<li{line}><button><strong>{name}</strong> <code>{text}</code> {words}</button></li>\n");
        frames += &frame(&step.after, &step.name, true);
    }
    format!(
        r#"<div class="run" tabindex="0">
<p class="controls"><button class="back">Back</button><button class="next">Next</button><output></output></p>
<div class="frames">
{frames}</div>
<ol start="0">
{steps}</ol>
<p>{}</p>
</div>
"#,
        escape(&runs::ending(story))
    )
}

fn frame(snapshot: &Snapshot, acting: &str, is_hidden: bool) -> String {
    let mut threads = String::new();
    for (number, thread) in snapshot.threads.iter().enumerate() {
        threads += &format!(
            "<div>{}{}{}</div>\n",
            part(&format!("P{number}"), &rows(&thread.decoded, acting)),
            part("fetch queue", &rows(&thread.queue, acting)),
            part("instruction cache", &entries(&thread.instruction_cache)),
        );
    }
    format!(
        "<div class=\"frame\"{}>\n<div class=\"threads\">\n{threads}</div>\n{}{}</div>\n",
        if is_hidden { " hidden" } else { "" },
        part("data cache", &entries(&snapshot.data_cache)),
        part("memory", &entries(&snapshot.memory)),
    )
}

fn part(heading: &str, items: &str) -> String {
    format!("<div class=\"part\"><h4>{heading}</h4><ul>{items}</ul></div>")
}

fn rows(rows: &[Row], acting: &str) -> String {
    let mut items = String::new();
    for Row { name, text, status } in rows {
        let class = if name == acting {
            "acting"
        } else if *status == "finished" {
            "finished"
        } else {
            "open"
        };
        items += &format!(
            "<li class=\"{class}\"><span>{} {}</span><small>{status}</small></li>",
            escape(name),
            escape(text)
        );
    }
    items
}

fn entries(entries: &[String]) -> String {
    entries.iter().map(|entry| format!("<li>{}</li>", escape(entry))).collect()
}
