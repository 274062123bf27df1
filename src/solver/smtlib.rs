//! Writes a formula as SMT-LIB, for a stand-alone solver.

use crate::logic::{Bit, Logic};
use std::fmt::Write;

/// A script that is satisfiable exactly if the facts and the goals are. Each goal has a comment.
pub fn smtlib(logic: &Logic, goals: &[(String, Bit)]) -> String {
    let mut needed = vec![false; logic.node_count()];
    for fact in logic.facts() {
        needed[fact.node()] = true;
    }
    for (_, goal) in goals {
        needed[goal.node()] = true;
    }
    for node in (1..needed.len()).rev() {
        if needed[node] {
            for child in logic.children(node) {
                needed[child.node()] = true;
            }
        }
    }
    let name = |bit: Bit| match bit.constant() {
        Some(value) => value.to_string(),
        None if bit.is_negated() => format!("(not b{})", bit.node()),
        None => format!("b{}", bit.node()),
    };
    let mut script = String::from("(set-logic QF_UF)\n");
    for node in (1..needed.len()).filter(|&node| needed[node]) {
        let _ = writeln!(script, "(declare-const b{node} Bool)");
        let conjuncts: Vec<String> = logic.children(node).iter().map(|&child| name(child)).collect();
        if !conjuncts.is_empty() {
            let _ = writeln!(script, "(assert (= b{node} (and {})))", conjuncts.join(" "));
        }
    }
    script += "; the execution is well-formed\n";
    for &fact in logic.facts() {
        let _ = writeln!(script, "(assert {})", name(fact));
    }
    for (comment, goal) in goals {
        let _ = writeln!(script, "; {}\n(assert {})", comment.replace('\n', " "), name(*goal));
    }
    script + "(check-sat)\n"
}
