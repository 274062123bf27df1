//! Studies one concrete execution, allowed or not.

use super::account::{Case, Violation};
use super::breach::Breach;
use super::communication::Communication;
use super::derive::{Deriver, unconfirmed};
use super::hop::Fact;
use super::names::Names;
use super::narrate::{Narrator, Premise};
use super::reorder;
use super::rules::Rules;
use super::scene::Scene;
use super::show::Show;
use crate::cat::Check;
use crate::error::Result;
use crate::logic::Assignment;
use crate::query::setup::Setup;
use crate::witness::Concrete;

pub struct Studied<'m> {
    pub case: Case,
    pub axiom: Option<&'m Check>,
    /// Any execution in which all of these hold breaks the axiom in the same way.
    pub facts: Vec<Fact>,
    /// The choices that the breach rests on.
    pub premises: Vec<Premise>,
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
    let program = &*setup.program;
    let communication = Communication::of(execution);
    let names = Names::new(program, execution);
    let narrator = Narrator { names: &names, rules };
    let scene = Scene { names: &names, rules, communication: &communication, show };
    execution.evaluate(program, rules.model, &execution.choices, setup.deadline, |evaluator, executions| {
        let final_state = executions.final_state(evaluator.logic);
        let state = final_state.read(program, &Assignment::new(evaluator.logic, |_| false));
        let case = Case {
            assumes: Vec::new(),
            is_minor: false,
            violation: None,
            reordered: Vec::new(),
            stale: Vec::new(),
            held: Vec::new(),
            state: state.to_string(),
            instructions: Vec::new(),
            edges: Vec::new(),
            #[cfg(test)]
            replay: (setup.clone(), execution.clone()),
        };
        let mut studied = Studied { case, axiom: None, facts: Vec::new(), premises: Vec::new() };
        let mut deriver = Deriver::new(evaluator, names.effects);
        if suspects.is_empty() {
            let reordering = reorder::find(&mut deriver, rules, &communication)?;
            studied.case.reordered = reordering.pairs;
            studied.case.stale = reordering.stale;
            studied.case.held = narrator.steps(&reordering.held);
        } else {
            let breach = shortest_breach(&mut deriver, rules, suspects)?;
            studied.case.violation = Some(Violation {
                axiom: rules.at(&breach.axiom.name, breach.axiom.site),
                shape: breach.shape,
                steps: narrator.steps(&breach.legs),
            });
            studied.axiom = Some(breach.axiom);
            studied.facts = breach.facts();
            studied.premises = breach.legs.iter().flat_map(|leg| narrator.premises(leg)).collect();
        }
        scene.fill(&mut deriver, &mut studied.case)?;
        Ok(studied)
    })
}

fn shortest_breach<'m>(deriver: &mut Deriver<'_, '_>, rules: &Rules<'m>, suspects: &[&'m Check]) -> Result<Breach<'m>> {
    let mut breaches = Vec::new();
    for axiom in suspects {
        if let Some(breach) = Breach::find(deriver, rules, axiom)? {
            breaches.push(breach);
        }
    }
    // A breach with no legs has nothing to tell, so it comes last.
    breaches.into_iter().min_by_key(|breach| (breach.legs.is_empty(), breach.legs.len())).ok_or_else(unconfirmed)
}
