use super::account::{Case, Explanation, Pair, Rule, Shape, Step, Unreachable, Violation};
use super::show::Show;
use super::verdict::outcome;
use crate::cat::syntax::Role;
use crate::cat::{Compiled, Evaluator, Id};
use crate::encode::Executions;
use crate::logic::Bit;
use crate::query::setup::Setup;
use crate::query::{Model, Options, Test, Verdict, check};
use crate::report::prose;

fn explained(test: &str, model: &str) -> Explanation {
    let test = Test::bundled(test).unwrap();
    let model = Model::load(model, &[]).unwrap();
    outcome(&test, &model, &Options::default(), &Show::default()).unwrap()
}

fn under(cat: &str, test: &str) -> Explanation {
    let model = Model::from_texts("mine.cat", &[("mine.cat".to_owned(), cat.to_owned())].into()).unwrap();
    let explanation = outcome(&Test::bundled(test).unwrap(), &model, &Options::default(), &Show::default()).unwrap();
    confirm(&explanation);
    explanation
}

fn rule_names(case: &Case) -> Vec<&str> {
    case.violation.iter().flat_map(|violation| &violation.steps).map(|step| &*step.rule.name).collect()
}

/// The nodes that a step's rule may mean: those with its name and text, or else the built-in of that name.
fn nodes_of(model: &Compiled, rule: &Rule) -> Vec<Id> {
    let mut nodes = Vec::new();
    for definition in &model.definitions {
        let text = model.sources[definition.site.file].slice(definition.site.span);
        if *definition.name == rule.name && text == rule.text {
            nodes.push(definition.node);
        }
    }
    if nodes.is_empty() {
        let is_built_in = |&node: &Id| model.built_in_name(node).is_some_and(|name| name == rule.name);
        nodes.extend((0..model.graph.size()).filter(is_built_in));
    }
    nodes
}

/// Evaluates the model afresh, and looks for each step in the relation that its rule names. It gives their number.
fn confirm(explanation: &Explanation) -> usize {
    for case in &explanation.cases {
        let (Setup { program, compiled: model, deadline, .. }, execution) = &case.replay;
        let look = |evaluator: &mut Evaluator<'_>, _: &Executions<'_>| {
            for Step { from, to, rule, .. } in case.steps() {
                let nodes = nodes_of(model, rule);
                let holds = nodes.iter().any(|&node| evaluator.value(node).unwrap().get(*from, *to) == Bit::TRUE);
                assert!(holds, "{}: {from} to {to} is not in {}", explanation.test, rule.name);
            }
            let axioms = model.checks_of(Role::Axiom).filter(|axiom| evaluator.holds(axiom).unwrap() != Bit::TRUE);
            let broken: Vec<String> = axioms.map(|axiom| axiom.name.to_string()).collect();
            match &case.violation {
                Some(violation) => assert!(broken.contains(&violation.axiom.name), "{}", explanation.test),
                None => assert!(broken.is_empty(), "{}", explanation.test),
            }
            Ok(())
        };
        execution.evaluate(program, model, &execution.choices, *deadline, look).unwrap();
        if let Some(Violation { shape: Shape::Cycle, steps, .. }) = &case.violation {
            assert!(steps.iter().zip(steps.iter().cycle().skip(1)).all(|(step, next)| step.to == next.from));
        }
    }
    explanation.cases.iter().flat_map(Case::steps).count()
}

#[test]
fn every_step_for_the_bundled_tests_holds_in_the_concrete_model() {
    let options = Options::default();
    let mut steps = 0;
    for name in ["arm", "ifetch-esop20", "exceptions-isca25", "sc"] {
        let model = Model::load(name, &[]).unwrap();
        for file in crate::bundled::LITMUS {
            let test = Test::read(file.source()).unwrap();
            let explanation = outcome(&test, &model, &options, &Show::default());
            let answer = check(&test, &model, &options);
            let verdict = explanation.as_ref().map(|explanation| explanation.verdict);
            assert_eq!(verdict, answer.as_ref().map(|answer| answer.verdict), "{}", file.path);
            let Ok(explanation) = explanation else { continue };
            assert_eq!(explanation.cases.is_empty(), explanation.unreachable.is_some(), "{}", file.path);
            steps += confirm(&explanation);
        }
    }
    assert!(steps > 1000, "{steps}");
}

#[test]
fn the_text_fits_a_screen_and_names_what_does_the_work() {
    let tests: [(&str, &str, &[&str]); 4] = [
        ("MP+dmb.sy+addr", "arm", &["through DMB SY (P0:3) [dmb-full,", "an address dependency, through EOR"]),
        ("SM+cachesync-isb", "arm", &["DC CVAU", "IC IVAU", "through DSB ISH (P0:3)", "DSB ISH (P0:5) and ISB (P0:6)"]),
        (
            "RCU-MP+dsb.st",
            "exceptions-isca25",
            &["DSB ST", "if P1 takes the interrupt before P1:3,", "interrupt after P1:2,"],
        ),
        ("tlb-shootdown", "arm", &["through DSB ISHST", "through DSB ISH (P0:5)", "if the TLBI at P0:4 comes before"]),
    ];
    for (test, model, phrases) in tests {
        let text = prose::render(&explained(test, model));
        assert!(text.lines().count() <= 36 && text.lines().all(|line| line.len() <= 100), "{text}");
        for phrase in phrases {
            assert!(text.contains(phrase), "no `{phrase}` in {text}");
        }
    }
}

#[test]
fn each_case_says_what_it_assumes() {
    let explanation = explained("tlb-shootdown", "arm");
    let mut cases: Vec<_> = explanation.cases.iter().map(|case| (case.assumes.join(", "), rule_names(case))).collect();
    cases.sort();
    let expected = [
        ("the TLBI at P0:4 comes before the translation for P1:1".to_owned(), vec!["dsb-store", "tlbi-before-update"]),
        ("the translation for P1:1 comes before the TLBI at P0:4".to_owned(), vec!["reads-from", "access-before-tlbi"]),
    ];
    assert!(explanation.complete);
    assert_eq!(cases, expected);
}

#[test]
fn an_allowed_execution_names_what_nothing_holds() {
    let names = |test: &str, pairs: fn(&Case) -> &Vec<Pair>| {
        let case = &explained(test, "arm").cases[0];
        let subject = |effect: usize| &case.find(effect).unwrap().effect.subject;
        pairs(case).iter().map(|pair| format!("{}, {}", subject(pair.from), subject(pair.to))).collect::<Vec<String>>()
    };
    assert_eq!(names("MP", |case| &case.reordered), ["P0:2, P0:3", "P1:1, P1:2"]);
    assert_eq!(names("MP+dmb.sy+po", |case| &case.reordered), ["P1:1, P1:2"]);
    assert_eq!(names("MP.RF+dmb+ctrl-isb", |case| &case.reordered), [""; 0]);
    assert_eq!(names("MP.RF+dmb+ctrl-isb", |case| &case.stale), ["the fetch of P1:7, P0:1"]);
    assert_eq!(names("tlb-shootdown-local", |case| &case.stale), ["the translation for P1:1, P0:1"]);
}

#[test]
fn an_outcome_that_nothing_reaches_is_cut_down_to_its_impossible_part() {
    let arm = Model::load("arm", &[]).unwrap();
    for (asked, blamed) in
        [("1:X6=0 /\\ 1:X5=7", &["1:X5=7"][..]), ("1:X5=1 /\\ 1:X6=0 /\\ 1:X5=0", &["1:X5=1", "1:X5=0"])]
    {
        let test = Test::bundled("MP").unwrap().with_outcome(asked).unwrap();
        let found = outcome(&test, &arm, &Options::default(), &Show::default()).unwrap().unreachable;
        assert!(matches!(found, Some(Unreachable::Parts(parts)) if parts == blamed), "{asked}");
    }
}

#[test]
fn a_choice_with_no_members_is_not_blamed_on_the_program() {
    let cat = "\"\"\ninclude \"cos.cat\"\nwith order from linearisations(M, po | rf | co | fr)";
    assert!(matches!(under(cat, "MP").unreachable, Some(Unreachable::Choices(names)) if names == ["co", "order"]));
}

#[test]
fn the_steps_follow_any_model() {
    let recursive = "\"\"\ninclude \"cos.cat\"\nlet fence = po; [DMB.SY]; po\nlet rec a = addr | (a; b) | b\n\
                     and b = fence | (b; a)\nlet kept = [M]; a; [M]\nirreflexive (kept | rfe)+; fr? as mine";
    let explanation = under(recursive, "MP+dmb.sy+addr");
    assert_eq!(rule_names(&explanation.cases[0]), ["kept", "rfe", "kept", "fr"]);
    assert!(prose::render(&explanation).contains("through DMB SY (P0:3) [kept, mine.cat:6]"));

    let shape = |cat: &str| under(cat, "MP").cases[0].violation.as_ref().unwrap().shape;
    assert!(matches!(shape("\"\"\nlet late = [W \\ IW]; rf\nempty late as mine"), Shape::Pair(_)));
    assert!(matches!(shape("\"\"\nempty R as mine"), Shape::Member(_)));
    assert_eq!(shape("\"\"\n~empty rfi as mine"), Shape::Absence);
}

#[test]
fn a_witness_is_explained_under_its_own_model_and_another() {
    let options = Options::default();
    let show = Show::default();
    let answer = check(&Test::bundled("MP").unwrap(), &Model::load("arm", &[]).unwrap(), &options).unwrap();
    let explain = |model| super::evidence(&answer.witness().unwrap().judge(model, &options).unwrap(), &show).unwrap();
    assert_eq!(explain(None).verdict, Verdict::Allowed);
    let sc = Model::load("sc", &[]).unwrap();
    let rejected = explain(Some(&sc));
    assert_eq!((rejected.verdict, confirm(&rejected)), (Verdict::Forbidden, 4));
    assert_eq!(rule_names(&rejected.cases[0]), ["po", "communication", "po", "communication"]);
}

#[test]
fn registers_and_named_relations_are_shown_only_on_request() {
    let test = Test::bundled("MP+dmb.sy+ctrl").unwrap();
    let arm = Model::load("arm", &[]).unwrap();
    let has_edge = |show: &str, name: &str| {
        let explanation = outcome(&test, &arm, &Options::default(), &Show { words: vec![show.to_owned()] });
        explanation.map(|explanation| explanation.cases[0].edges.iter().any(|edge| edge.name == name))
    };
    assert_eq!([has_edge("initial", "rf-reg"), has_edge("registers", "rf-reg")], [Ok(false), Ok(true)]);
    assert_eq!([has_edge("registers", "iico_data"), has_edge("all", "iico_data")], [Ok(false), Ok(true)]);
    assert_eq!(has_edge("ctrl", "ctrl"), Ok(true));
    assert!(has_edge("ctrll", "").unwrap_err().message().contains("did you mean `ctrl`"));
}
