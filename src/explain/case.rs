//! Studies one concrete execution, allowed or not.

use super::breach::{Breach, unconfirmed};
use super::communication::Communication;
use super::derive::{Deriver, Hop};
use super::names::Names;
use super::narrate::Narrator;
use super::rules::Rules;
use super::scene::Scene;
use super::{Case, Show, Violation, reorder};
use crate::cat::{Check, Id};
use crate::error::Result;
use crate::logic::Assignment;
use crate::query::setup::Setup;
use crate::witness::Concrete;

pub struct Studied<'m> {
    pub case: Case,
    pub axiom: Option<&'m Check>,
    /// Any execution with all of these cells breaks the axiom in the same way.
    pub cells: Vec<(Id, usize, usize)>,
    /// The choices that the breach rests on, in words and as edges.
    pub premises: Vec<(String, Vec<Hop>)>,
}

/// Finds the shortest breach of any of `suspects`, of which there must be one. With no suspects,
/// the execution is an allowed one. `execution` has every choice made.
pub fn study<'m>(
    setup: &Setup,
    rules: &Rules<'m>,
    execution: &Concrete,
    suspects: &[&'m Check],
    show: &Show,
) -> Result<Studied<'m>> {
    let (program, communication) = (&*setup.program, Communication::of(execution));
    let names = Names::new(program, execution);
    let narrator = Narrator { names: &names, rules };
    execution.evaluate(program, rules.model, &execution.choices, setup.deadline, |evaluator, executions| {
        let state = executions.final_state(evaluator.logic).read(program, &Assignment::new(evaluator.logic, |_| false));
        let mut deriver = Deriver::new(evaluator, names.effects);
        let breaches =
            suspects.iter().map(|axiom| Breach::find(&mut deriver, rules, axiom)).collect::<Result<Vec<_>>>()?;
        let breach = breaches.into_iter().flatten().min_by_key(|breach| (breach.legs.is_empty(), breach.legs.len()));
        let reordering = match &breach {
            None if suspects.is_empty() => reorder::find(&mut deriver, rules, &communication)?,
            None => return Err(unconfirmed()),
            Some(_) => reorder::Reordering::default(),
        };
        let mut case = Case {
            assumes: Vec::new(),
            violation: breach.as_ref().map(|breach| Violation {
                axiom: rules.at(&breach.axiom.name, breach.axiom.site),
                shape: breach.shape,
                steps: breach.legs.iter().map(|leg| narrator.step(leg)).collect(),
            }),
            reordered: reordering.pairs,
            stale: reordering.stale,
            held: reordering.held.iter().map(|leg| narrator.step(leg)).collect(),
            state: state.to_string(),
            instructions: Vec::new(),
            edges: Vec::new(),
            #[cfg(test)]
            replay: (setup.clone(), execution.clone()),
        };
        Scene { names: &names, rules, communication: &communication, show }.fill(&mut deriver, &mut case)?;
        Ok(Studied {
            case,
            axiom: breach.as_ref().map(|breach| breach.axiom),
            cells: breach.as_ref().map(Breach::cells).unwrap_or_default(),
            premises: breach.iter().flat_map(|breach| &breach.legs).flat_map(|leg| narrator.premises(leg)).collect(),
        })
    })
}
