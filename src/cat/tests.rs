//! The cat language, by what small models say about five classic tests.

mod choices;
mod errors;

use crate::encode::State;
use crate::error::Result;
use crate::query::{Answer, Model, Options, Test, Verdict, check, states};

const CLASSICS: [&str; 5] = ["MP", "SB", "LB", "2+2W", "CoRR"];
// Which of their outcomes are allowed when `com` has no cycle together with each part of program order.
const NO_ORDER: &str = "MP SB LB 2+2W CoRR";
const AFTER_READS: &str = "MP SB 2+2W";
const AFTER_WRITES: &str = "MP LB CoRR";
const TSO: &str = "SB";
const SC: &str = "";

/// The first is the model.
fn model_of(files: &[(&str, &str)]) -> Result<Model> {
    Model::from_texts("model", &files.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect())
}

/// `body` starts on line 2.
fn model(body: &str) -> Result<Model> {
    model_of(&[("model.cat", &format!("\"title\" include \"cos.cat\" let com = rf | co | fr\n{body}"))])
}

fn answer(test: &str, model: &Model) -> Result<Answer> {
    check(&Test::bundled(test)?, model, &Options::default())
}

fn allowed_by(model: &Model) -> String {
    let is_allowed = |test: &&str| answer(test, model).unwrap().verdict == Verdict::Allowed;
    CLASSICS.into_iter().filter(is_allowed).collect::<Vec<&str>>().join(" ")
}

#[track_caller]
fn allows(body: &str, expected: &str) {
    assert_eq!(allowed_by(&model(body).unwrap()), expected, "{body}");
}

/// The final states of MP, each as the flag's value and then the data's.
fn mp_states(body: &str) -> String {
    let found = states(&Test::bundled("MP").unwrap(), &model(body).unwrap(), &Options::default()).unwrap();
    let digits = |state: &State| state.values().map(|(_, value)| value).collect::<String>();
    found.states.iter().map(digits).collect::<Vec<String>>().join(" ")
}

fn flags(test: &str, body: &str) -> String {
    answer(test, &model(body).unwrap()).unwrap().flags.join(" ")
}

#[test]
fn checks_and_their_negations() {
    allows("", NO_ORDER);
    allows("acyclic po | com", SC);
    allows("irreflexive (po | com)+", SC);
    allows("irreflexive po | com", NO_ORDER);
    allows("empty (po | com)+ & id", SC);
    allows("acyclic [R]; po | com", AFTER_READS);
    allows("acyclic [W]; po | com", AFTER_WRITES);
    assert_eq!(mp_states("acyclic po | com"), "00 01 11");
    assert_eq!(mp_states("~acyclic po | com"), "10");
    assert_eq!(mp_states("~irreflexive (po | com)+"), "10");
    assert_eq!(mp_states("~empty [IW]; rf"), "00 01 10");
}

#[test]
fn operators_and_their_precedence() {
    allows(r"acyclic po \ W * R | com", TSO);
    allows(r"acyclic po \ W * R \ W * W | com", AFTER_READS);
    allows(r"acyclic po \ W * R & ext | com", SC);
    allows("acyclic po & ~(W * R) | com", TSO);
    allows("acyclic [~W]; po | com", AFTER_READS);
    allows("irreflexive po; (com; po?)*; com", SC);
    allows("acyclic po | rf | co | rf^-1; co", SC);
    allows("acyclic po | rf | co | (rf) ^ -1; co", SC);
    allows("acyclic [domain(po; [W]) & range(rf)]; po | com", "MP SB 2+2W CoRR");
    assert_eq!(mp_states("empty different-values([R]; po; [R])"), "00 11");
}

#[test]
fn bindings_are_simultaneous_and_lexical() {
    allows("let a = [R]; po\nlet a = po and b = a\nacyclic b | com", AFTER_READS);
    allows("let a = [W]; po\nlet f x = a | x\nlet a = po\nacyclic f com", AFTER_WRITES);
    allows("let a = (let po = [R]; po in po)\nacyclic po | com", SC);
    allows("let (a, b) = ([R]; po, com)\nlet f(x, y) = x | y\nacyclic f(a, b)", AFTER_READS);
}

#[test]
fn functions_are_values() {
    let steps = "let twice f = fun x -> f (f x)\nlet double r = r | r; r\n";
    allows(&format!("{steps}irreflexive twice double (po | com)"), SC);
    allows(&format!("{steps}irreflexive double (po | com)"), NO_ORDER);
}

#[test]
fn recursive_definitions() {
    allows("let rec r = po | com | r; r\nirreflexive r", SC);
    allows("let rec r = com | r; [R]; po | r; com\nirreflexive r", AFTER_READS);
    allows("let rec a = com | b; a and b = po | a; b\nirreflexive a", SC);
    allows("let rec r = po | com | r; r when irreflexive r", SC);
    // The reads that follow a read of a new value may not read an old one.
    let tainted = "let rec S = range([W \\ IW]; rf) | range([S]; po)\nempty [IW]; rf; [S]";
    assert_eq!(mp_states(tainted), "00 01 11");
}

/// In the state 11, each of MP's reads would keep the other in a fixpoint that was not the least.
#[test]
fn fixpoints_are_the_least_under_negation_and_in_flags() {
    let set = "let rec S = range([IW]; rf) | range([S]; (po | po^-1))\n";
    let relation = "let rec r = [IW]; rf | r; (po | po^-1)\nlet S = range(r)\n";
    let mutual = "let rec S = range([IW]; rf) | T and T = range([S]; (po | po^-1))\n";
    for definition in [set, relation, mutual] {
        assert_eq!(mp_states(&format!("{definition}empty R \\ S")), "00 01 10", "{definition}");
        assert_eq!(mp_states(&format!("{definition}~empty S")), "00 01 10", "{definition}");
        let only_11 = format!("{definition}empty [IW]; rf\nflag ~empty S as some\nflag empty S as none");
        assert_eq!(flags("MP", &only_11), "none", "{definition}");
    }
}

#[test]
fn flags_come_from_any_allowed_execution_and_forbid_nothing() {
    let both = "flag acyclic po | com as strong\nflag ~acyclic po | com as weak\n";
    allows(both, NO_ORDER);
    assert_eq!(flags("MP", both), "strong weak");
    assert_eq!(flags("MP", &format!("{both}acyclic po | com")), "strong");
    assert_eq!(flags("MP", "undefined_unless acyclic po | com as racy"), "racy");
    assert_eq!(flags("MP", "undefined_unless acyclic po as racy"), "");
}

#[test]
fn tags_and_enumerations() {
    let kinds = "enum kinds = 'load || 'store\nlet of kind = match kind with || 'load -> R || _ -> W end\n";
    allows(&format!("{kinds}acyclic [of 'load]; po | com"), AFTER_READS);
    allows(&format!("{kinds}acyclic [of 'store]; po | com"), AFTER_WRITES);
    allows(&format!("{kinds}forall kind in kinds do acyclic [of kind]; po | com end"), "MP");
    allows(&format!("{kinds}forall kind in kinds \\ {{'load}} do acyclic [of kind]; po | com end"), AFTER_WRITES);
    allows(&format!("{kinds}acyclic (if 'load in kinds then po else 0) | com"), SC);
    allows("match 'b with || 'a -> acyclic po | com || 'b -> acyclic [R]; po | com end", AFTER_READS);
}

#[test]
fn matching_and_folding_over_sets() {
    let unite = "let rec unite s = match s with || {} -> 0 || r ++ rest -> r | unite rest end\n";
    allows(&format!("{unite}acyclic unite {{[R]; po, rf, co, fr}}"), AFTER_READS);
    let fold = "let fold f = let rec go (s, so-far) = match s with
        || {} -> so-far || e ++ rest -> go (rest, f (e, so-far)) end in go\n";
    allows(&format!("{fold}acyclic fold (fun (e, r) -> [{{e}}]; po | r) (W, com)"), AFTER_WRITES);
    allows(&format!("{fold}acyclic fold (fun (pair, r) -> pair ++ r) ([R]; po, com)"), AFTER_READS);
    allows("acyclic po | rf | co | map (fun (w, r) -> (r, w)) rf; co", SC);
    // Program order counts only where every read is of an initial value.
    let unless_new = "acyclic (match [W \\ IW]; rf with || {} -> po || _ ++ _ -> 0 end) | com";
    allows(unless_new, "MP LB CoRR");
}

#[test]
fn conditions_on_the_execution() {
    allows("acyclic (if [W \\ IW]; rf = 0 then po else 0) | com", "MP LB CoRR");
    allows("acyclic (if R subset range([IW]; rf) then 0 else po) | com", "SB 2+2W");
}

#[test]
fn procedures() {
    let procedure = "procedure consistent(order) = let all = order | com\nacyclic all end\n";
    allows(procedure, NO_ORDER);
    allows(&format!("{procedure}call consistent([R]; po)"), AFTER_READS);
    allows(&format!("{procedure}call consistent([R]; po)\ncall consistent([W]; po)"), "MP");
    assert_eq!(mp_states("call inclusion(rf, IW * R)"), "00");
}

#[test]
fn forall_over_events_pairs_and_classes() {
    allows("forall w in W do empty [{w}]; (po | com)+; [{w}] end", SC);
    allows("forall pair in rfe do irreflexive {pair}; po; fr; po? end", "SB LB 2+2W");
    allows("forall place in classes-loc(M) do acyclic (po | com) & place * place end", "MP SB LB 2+2W");
}

#[test]
fn try_catches_undefined_names_and_type_errors() {
    allows("acyclic (try no-such-name with po) | com", SC);
    allows("acyclic (try [R]; po with po) | com", AFTER_READS);
    allows("acyclic (try R; po with [W]; po) | com", AFTER_WRITES);
}

#[test]
fn variants_select_expressions_and_statements() {
    let text = r#"let loads = if "loads" && not "weak" then [R]; po else 0
        if "Strong" acyclic po | com else acyclic loads | com end"#;
    let under = |variants: &[&str]| allowed_by(&model(text).unwrap().with_variants(variants).unwrap());
    assert_eq!(under(&[]), NO_ORDER);
    assert_eq!(under(&["loads"]), AFTER_READS);
    assert_eq!(under(&["loads", "weak"]), NO_ORDER);
    assert_eq!(under(&["strong"]), SC);
    allows(&format!("variant \"strong\"\n{text}"), SC);
    allows(&format!("variant \"Strong\"\n{text}"), SC);
}

#[test]
fn a_file_is_included_once_and_the_users_own_comes_first() {
    let narrowing = [
        ("model.cat", r#""m" include "order.cat" let order = [R]; order include "order.cat" acyclic order | rf | ca"#),
        ("order.cat", r#""o" include "model.cat" include "cos.cat" let order = po"#),
    ];
    assert_eq!(allowed_by(&model_of(&narrowing).unwrap()), AFTER_READS);
    let own_coherence = [
        ("model.cat", r#""m" include "cos.cat" acyclic po | rf | co | fr"#),
        ("cos.cat", r#""c" include "cross.cat" with co from generate_cos(co0) let fr = 0"#),
    ];
    assert_eq!(allowed_by(&model_of(&own_coherence).unwrap()), "MP SB CoRR");
}

#[test]
fn arm_keeps_its_dependencies_when_it_is_included() {
    let wrapper = model_of(&[("model.cat", r#""m" include "arm.cat""#)]).unwrap();
    assert_eq!(answer("MP+dmb.sy+addr", &wrapper).unwrap().verdict, Verdict::Forbidden);
}

#[test]
fn the_prelude_supplies_what_a_model_does_not_define() {
    let bare = model_of(&[("model.cat", "\"m\" acyclic po | rf | co | fr")]).unwrap();
    assert_eq!(allowed_by(&bare), SC);
    let dependencies = "flag ~empty addr as addr\nflag ~empty data as data\nflag ~empty ctrl as ctrl";
    assert_eq!(flags("MP", dependencies), "");
    assert_eq!(flags("MP+dmb.sy+addr", dependencies), "addr");
    assert_eq!(flags("LB+datas", dependencies), "data");
    assert_eq!(flags("LB+ctrls", dependencies), "ctrl");
    // These two are herd7's answers.
    assert_eq!(flags("MP+dmb.sy+csel", dependencies), "");
    assert_eq!(flags("CAS-one-winner", dependencies), "data ctrl");
}

#[test]
fn the_functions_of_arms_earlier_releases_pick_descriptor_writes() {
    let raised = |new: &str| {
        let text = format!(
            "AArch64 T\n{{ int x=0; int y=0; [PTE(x)]=(oa:PA(x), db:0); 0:X0={new}; 0:X1=PTE(x); }}\nP0;\nSTR X0,[X1];\n"
        );
        let body = "flag ~empty oa-changes(PTE, co^-1) \\ IW as moved
            flag ~empty at-least-one-writable(PTE, co^-1) \\ IW as writable";
        let answer = check(&Test::parse("t.litmus", &text).unwrap(), &model(body).unwrap(), &Options::default());
        answer.unwrap().flags.join(" ")
    };
    assert_eq!(raised("(oa:PA(x), db:0)"), "");
    assert_eq!(raised("(oa:PA(x))"), "writable");
    assert_eq!(raised("(oa:PA(y), db:0)"), "moved");
}
