//! Caveats in each format, `--strict`, and what `verify` claims of a witness.

use super::support::{MP, Sandbox, edited};
use serde_json::{Value, json};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("mp.litmus", MP).write("slip.litmus", edited(MP, "1:X4=0", "1:X4=7"));
    sandbox
}

#[test]
fn every_format_has_the_caveat() {
    let sandbox = sandbox();
    for command in ["check", "states", "check --format html", "explain", "explain --format html"] {
        let run = sandbox.run(&format!("{command} slip.litmus"));
        assert!(run.status == 0 && run.stdout.contains("caveat: slip.litmus:7:1: no ordering gives 1:X4=7"), "{run:?}");
    }
    sandbox.run("check slip.litmus --format herd").fails(0, "caveat: slip.litmus:7:1");
    for command in ["check", "explain"] {
        let caveats = sandbox.run(&format!("{command} mp.litmus absent slip.litmus --format json")).field("caveats");
        assert_eq!(caveats[..2], [json!([]), json!([])]);
        assert_eq!([&caveats[2][0]["name"], &caveats[2][0]["place"]], ["unreachable-outcome", "slip.litmus:7:1"]);
    }
}

#[test]
fn explain_does_not_blame_the_program_for_a_simplification() {
    let sandbox = sandbox();
    sandbox.write("t.litmus", "AArch64 T\n{0:X0=1; 0:X1=x; 0:X2=y;}\nP0;\nLDXR W3,[X1];\nSTXR W5,W0,[X2];\nexists y=1");
    let text = sandbox.run("explain t.litmus").stdout;
    assert!(text.contains("exclusive-mismatch") && !text.contains("cannot produce"), "{text}");
}

#[test]
fn strict_fails_on_a_caveat_a_cut_and_kinds_that_match_nothing() {
    let sandbox = sandbox();
    assert_eq!(sandbox.run("check mp.litmus --strict").status, 0);
    sandbox.run("check slip.litmus --strict").fails(1, "the answer has the caveat unreachable-outcome");
    sandbox.run("explain slip.litmus --strict").fails(1, "the answer has the caveat unreachable-outcome");

    let spinning = edited(MP, "| LDR W3,[X2] ;", "| L: SWPA WZR,W3,[X2] ;\n | CBZ W3,L ;");
    sandbox.write("spin.litmus", &spinning);
    assert_eq!(sandbox.run("check spin.litmus --strict").status, 0);
    sandbox.write("spin.litmus", edited(&spinning, "STR W0,[X2]", "STLR W0,[X2]"));
    sandbox.run("check spin.litmus --strict").fails(1, "forbidden only within the loop bound");

    sandbox.write("kinds.txt", "SB Allowed\n");
    assert_eq!(sandbox.run("check mp.litmus --kinds kinds.txt").status, 0);
    sandbox.run("check mp.litmus --kinds kinds.txt --strict").fails(1, "no line of this file names a test");
    assert_eq!(sandbox.run("check mp.litmus SB --kinds kinds.txt --strict").status, 0);
}

#[test]
fn an_option_of_herd7_is_not_a_request_for_help() {
    let sandbox = sandbox();
    sandbox.run("check mp.litmus --expect forbidden -hexa true").fails(2, "unexpected argument '-hexa'");
    assert_eq!(sandbox.run("check -h").status, 0);
}

fn forged(sandbox: &Sandbox, arguments: &str, forge: impl Fn(&mut Value)) {
    assert_eq!(sandbox.run(&format!("check {arguments} --witness w.json")).status, 0);
    let mut witness: Value = serde_json::from_slice(&std::fs::read(sandbox.path("w.json")).unwrap()).unwrap();
    forge(&mut witness);
    sandbox.write("w.json", witness.to_string());
}

#[test]
fn verify_claims_no_more_than_the_witness_shows() {
    let sandbox = sandbox();
    let says = |words: &str, status: i32| {
        let run = sandbox.run("verify w.json");
        assert!(run.status == status && run.stdout.contains(words), "{run:?}");
    };
    sandbox.write("weak.cat", "\"weak\"\ninclude \"cos.cat\"\n");
    forged(&sandbox, "MP+dmb.sys --model weak.cat", |_| {});
    says("that weak.cat allows, as the witness embeds it", 0);
    forged(&sandbox, "MP+dmb.sys --model weak.cat", |witness| witness["model"]["name"] = "arm".into());
    says("embeds a model of its own under the name `arm`", 1);
    forged(&sandbox, "MP-TTD", |witness| witness["model"]["name"] = "exceptions-isca25".into());
    says("breaks the assertion", 1);
    forged(&sandbox, "MP+dmb+ctrl-svc --variant exs", |_| {});
    says("that arm allows, with --variant exs", 0);
    forged(&sandbox, "mp.litmus", |witness| {
        witness["test"]["outcome"] = "1:X4=7".into();
        witness["satisfies_outcome"] = false.into();
    });
    says("it does not satisfy the test's outcome", 0);
}

#[test]
fn a_model_with_no_axioms_lets_two_threads_prevent_each_other_s_fault() {
    let test = "AArch64 T\n{ [PTE(x)]=0; [PTE(y)]=0; x=1; y=1;\n\
        0:X1=x; 0:X2=(oa:PA(y)); 0:X3=PTE(y); 1:X1=y; 1:X2=(oa:PA(x)); 1:X3=PTE(x); }\n\
        P0 | P1 ;\nLDR W0,[X1] | LDR W0,[X1] ;\nSTR X2,[X3] | STR X2,[X3] ;\nexists (0:X0=1 /\\ 1:X0=1)\n";
    let sandbox = Sandbox::new();
    sandbox.write("T.litmus", test).write("none.cat", "\"none\"\ninclude \"cos.cat\"\n");
    assert_eq!(sandbox.run("check T.litmus --model none.cat").stdout, "T: allowed under none.cat\n");
}
