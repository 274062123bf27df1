//! `--expect` and `--kinds`.

use super::support::{MP, Sandbox, edited};
use serde_json::{Value, json};

#[test]
fn a_kind_takes_the_place_of_the_quantifier() {
    let sandbox = Sandbox::new();
    for quantifier in ["exists", "~exists", "forall"] {
        // Never, sometimes and always.
        for (proposition, holding) in [("data=2", "Forbidden"), ("1:X3=1", "Allowed"), ("data=1", "Allowed Required")] {
            sandbox.write("t.litmus", edited(MP, "exists (1:X3=1 /\\ 1:X4=0)", &format!("{quantifier} {proposition}")));
            let verdict = sandbox.run("check t.litmus").stdout;
            for kind in ["Allowed", "Forbidden", "Required"] {
                let run = sandbox.write("kinds", format!("MP {kind}\n")).run("check t.litmus --kinds kinds");
                assert_eq!(run.status, i32::from(!holding.contains(kind)), "{quantifier} {proposition} as {kind}");
                assert_eq!(run.stdout, verdict);
            }
        }
    }
}

#[test]
fn the_summary_names_the_tests_that_differ_or_have_no_kind() {
    let sandbox = Sandbox::new();
    sandbox.write("kinds", "# Arm's\nMP.litmus  Allow % short\nSB\tforbid\nCoRR ???\nAlone\nElsewhere \"Required\"");
    let run = sandbox.run("states MP SB CoRR --kinds kinds --format json");
    assert_eq!(run.field("as_expected"), [json!(true), json!(false), Value::Null]);
    let expected = "SB: expected forbidden, but the outcome is allowed\n3 tests: 2 allowed, 1 forbidden\n\
        1 test not as expected: SB\n1 test without a kind: CoRR\n";
    assert_eq!((run.status, run.stderr.as_str()), (1, expected));
    assert_eq!(sandbox.run("check MP CoRR --kinds kinds --expect forbidden").status, 0);
    assert_eq!(sandbox.run("check MP CoRR --kinds kinds --expect allowed").status, 1);
}

#[test]
fn a_bad_kinds_file_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    for (text, message) in [
        ("SB Allowed\nMP Forbiden\n", "kinds:2:4: expected Allowed, Forbidden or Required; did you mean `Forbidden`?"),
        ("MP Allowed\nMP Forbidden\n", "kinds:2:1: an earlier line gives `MP` another kind"),
        ("MP Allowed SB Allowed\n", "kinds:1:12: a line holds one name and one kind"),
        ("MP,Allowed\n", "kinds:1:1: no line gives a test's name"),
    ] {
        sandbox.write("kinds", text).run("check MP --kinds kinds").fails(2, message);
    }
    sandbox.run("check MP --kinds nowhere").fails(2, "cannot read nowhere");
}
