//! Studies an execution that has been through the concrete check.

use super::account::Case;
use super::case::study;
use super::hop::{Hop, Link};
use super::rules::Rules;
use super::show::Show;
use crate::cat::Check;
use crate::cat::syntax::Role;
use crate::error::Result;
use crate::query::formula::Checked;
use crate::witness::Concrete;

pub fn judged(checked: &Checked, rules: &Rules<'_>, show: &Show) -> Result<Case> {
    let Checked { setup, execution, judgement } = checked;
    let settled = Concrete { choices: judgement.choices.clone(), ..execution.clone() };
    let violated = judgement.violated.as_deref();
    let suspects: Vec<&Check> =
        rules.model.checks_of(Role::Axiom).filter(|axiom| Some(&*axiom.name) == violated).collect();
    let studied = study(setup, rules, &settled, &suspects, show)?;

    // Reads-from and coherence belong to the execution; any other order is the model's choice.
    let is_chosen = |hop: &Hop| rules.link(hop) == Link::Choice && !rules.is_coherence(hop);
    let mut case = studied.case;
    for premise in studied.premises {
        if premise.hops.iter().any(is_chosen) {
            case.assumes.push(premise.words);
        }
    }
    Ok(case)
}
