//! Explanations for Graphviz: one graph, with a cluster for each case and within it for each thread.

use super::arrows::{arrows, role};
use super::printable;
use crate::explain::{Case, EdgeKind, Explanation};
use crate::report::prose;
use std::fmt::Write;

/// A quoted string whose lines are set flush left. Graphviz reads escapes and entities inside one.
fn quoted(text: &str) -> String {
    let plain: String = printable(text).collect();
    format!("\"{}\"", plain.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\l"))
}

fn caption(sentences: &[String]) -> String {
    let mut text = String::new();
    sentences.iter().filter(|own| !own.is_empty()).for_each(|own| prose::fold_at(80, &mut text, "", "", own));
    quoted(&text)
}

fn case(dot: &mut String, id: &str, case: &Case) {
    let mut index = 0;
    for (column, instructions) in case.instructions.chunk_by(|a, b| a.column == b.column).enumerate() {
        let _ = writeln!(dot, "      subgraph cluster_{id}_t{column} {{");
        let _ = writeln!(dot, "        label={}; labeljust=c;", quoted(&instructions[0].column));
        for (place, instruction) in instructions.iter().enumerate() {
            let effects = instruction.effects.iter().filter(|effect| !effect.words.is_empty());
            let lines: String = effects.map(|effect| format!("{}\n", effect.words)).collect();
            let label = quoted(&format!("{}  {}\n{lines}", instruction.name, instruction.text));
            let fill = match role(case, index) {
                "end" => "#eaf3ff",
                "through" => "#fff8d6",
                _ => "#f6f8fa",
            };
            let _ = writeln!(dot, "        {id}_{index} [label={label}, fillcolor=\"{fill}\"];");
            if place > 0 {
                let style = if instruction.column.starts_with('P') { "solid" } else { "invis" };
                let _ = writeln!(
                    dot,
                    "        {id}_{} -> {id}_{index} [color=\"#8c959f\", weight=100, style={style}];",
                    index - 1
                );
            }
            index += 1;
        }
        *dot += "      }\n";
    }
    let node = |effect: usize| case.instructions.iter().position(|own| own.effects.iter().any(|own| own.id == effect));
    for arrow in arrows(case) {
        let Some((from, to)) = node(arrow.from).zip(node(arrow.to)) else { continue };
        let (label, colour, width) = (quoted(arrow.name), arrow.paint().1, if arrow.is_picked_out { 2.5 } else { 1.0 });
        let style = if arrow.kind == EdgeKind::Unordered { "dashed" } else { "solid" };
        let _ = writeln!(
            dot,
            "      {id}_{from} -> {id}_{to} [label={label}, color=\"{colour}\", fontcolor=\"{colour}\", \
             penwidth={width}, style={style}, constraint=false];"
        );
    }
}

pub fn render(rows: &[Vec<Explanation>]) -> String {
    let mut dot = "digraph explanation {
  graph [fontname=monospace, fontsize=11, labeljust=l, peripheries=0, nodesep=0.6, ranksep=0.25];
  node [fontname=monospace, fontsize=11, shape=box, style=\"rounded,filled\", color=\"#8c959f\"];
  edge [fontname=monospace, fontsize=10, arrowsize=0.7];
"
    .to_owned();
    for (number, explanation) in rows.iter().flatten().enumerate() {
        let sentences = [vec![prose::title(explanation), prose::summary(explanation)], prose::notes(explanation)];
        let _ = writeln!(dot, "  subgraph cluster_e{number} {{\n    label={};", caption(&sentences.concat()));
        for (index, own) in explanation.cases.iter().enumerate() {
            let id = format!("e{number}c{index}");
            let _ = writeln!(
                dot,
                "    subgraph cluster_{id} {{\n      label={};",
                caption(&[prose::heading(explanation, index)])
            );
            case(&mut dot, &id, own);
            dot += "    }\n";
        }
        // Graphviz does not draw a cluster with no node.
        if explanation.cases.iter().all(|case| case.instructions.is_empty()) {
            let _ = writeln!(dot, "    e{number} [style=invis];");
        }
        dot += "  }\n";
    }
    dot + "}\n"
}
