//! Writes a proposition in the syntax of tests.

use super::question::{Condition, Subject};
use super::whole::Program;

pub fn spell(program: &Program, condition: &Condition) -> String {
    match condition {
        Condition::Is { text, .. } | Condition::Less { text, .. } => text.clone(),
        Condition::Same([left, right]) => format!("{}={}", name(program, left.subject), name(program, right.subject)),
        Condition::Fault(pattern) => program.pattern_name(pattern),
        Condition::Fails => "it fails".to_owned(),
        Condition::Not(inner) => format!("~{}", operand(program, inner)),
        Condition::All(parts) if parts.is_empty() => "true".to_owned(),
        Condition::Any(parts) if parts.is_empty() => "false".to_owned(),
        Condition::All(parts) => joined(program, parts, " /\\ "),
        Condition::Any(parts) => joined(program, parts, " \\/ "),
    }
}

/// In brackets, if it needs them.
fn operand(program: &Program, condition: &Condition) -> String {
    let text = spell(program, condition);
    match condition {
        Condition::All(parts) | Condition::Any(parts) if parts.len() > 1 => format!("({text})"),
        _ => text,
    }
}

fn joined(program: &Program, parts: &[Condition], operator: &str) -> String {
    let mut texts: Vec<String> = parts.iter().map(|part| operand(program, part)).collect();
    // The elements of an array share one text.
    texts.dedup();
    texts.join(operator)
}

fn name(program: &Program, subject: Subject) -> String {
    let observations = &program.question.observations;
    if let Some(observation) = observations.iter().find(|observation| observation.subjects.contains(&subject)) {
        return observation.name.clone();
    }
    match subject {
        Subject::Register { thread, register: Some(register) } | Subject::Lane { thread, register, .. } => {
            format!("{thread}:{}", program.isa.register_name(register))
        }
        Subject::Register { thread, register: None } => format!("{thread}:XZR"),
        Subject::Memory { address } => format!("[{}]", program.address_name(address)),
    }
}
