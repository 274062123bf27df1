//! Memory tagging, in the corners that herd7 does not reach.

use super::as_written::{ends, refusal, run};
use crate::query::{Model, Options, Test, check, verify};

const TWO_GRANULES: &str = "{uint64_t a[4]={1,2,3,4}; [tag(a+16)]=:red; 0:X1=a; 0:X2=a:red; 0:SP=a:blue;}";

#[test]
fn each_granule_of_an_access_is_checked() {
    for access in ["LDR X0,[X1,#12]", "STR X0,[X1,#12]", "LDP X0,X3,[X1,#8]", "STP X0,X3,[X1,#8]", "LDR Q0,[X1,#8]"] {
        assert_eq!(ends(TWO_GRANULES, access, "Fault(P0)"), "Fault(P0,a+16,TagCheck);", "{access}");
    }
    assert_eq!(ends(TWO_GRANULES, "LDP X0,X3,[X2,#16]", "0:X3; Fault(P0)"), "0:X3=4; ~Fault(P0);");
}

#[test]
fn only_a_fixed_offset_from_sp_or_the_pc_is_unchecked() {
    for access in ["LDR X0,[SP,#8]", "STP X0,X0,[SP]", "LDADD X0,X0,[SP]", "LDR X0,a+16", "DC CVAU,X2"] {
        assert_eq!(ends(TWO_GRANULES, access, "Fault(P0)"), "~Fault(P0);", "{access}");
    }
    for access in ["LDR X0,[SP],#16", "LDR X0,[SP,X0]", "LDP X0,X3,[SP],#16", "LDR X0,[SP];LDR X0,[X2]"] {
        assert!(ends(TWO_GRANULES, access, "Fault(P0)").contains("TagCheck"), "{access}");
    }
}

#[test]
fn tag_stores_in_each_form() {
    assert_eq!(
        ends(TWO_GRANULES, "STZ2G SP,[X1],#32", "0:X1; a; tag(a+16)"),
        "0:X1=a+32; a={0,0,0,0}; [tag(a+16)]=:blue;"
    );
    let paired = ends(TWO_GRANULES, "MOV X5,#7;ADD X2,X2,#16;STGP X5,XZR,[X2,#-16]!", "0:X2; a; tag(a)");
    assert_eq!(paired, "0:X2=a:red; a={7,0,3,4}; [tag(a)]=:red;");
    assert_eq!(ends(TWO_GRANULES, "ADD X3,X1,#20;LDG X1,[X3]", "0:X1"), "0:X1=a:red;");
}

#[test]
fn arithmetic_on_tags() {
    assert_eq!(ends(TWO_GRANULES, "ADDG X3,X2,#16,#1;SUBG X4,X3,#16,#7", "0:X3; 0:X4"), "0:X3=a:blue+16; 0:X4=a:red;");
    assert_eq!(ends(TWO_GRANULES, "GMI X3,X2,XZR;GMI X3,SP,X3;SUBP X4,X2,X1", "0:X3; 0:X4"), "0:X3=6; 0:X4=0;");
    assert_eq!(ends(TWO_GRANULES, "MOV X3,#0xf9;IRG X3,X1,X3", "0:X3"), "0:X3=a:red; or 0:X3=a:blue;");
}

#[test]
fn a_handler_sees_the_syndrome_and_a_thread_its_recorded_fault() {
    let text = "AArch64 T\n{0:X1=x:red;}\nP0|P0.F;\nSTR W0,[X1]|MRS X2,ESR_EL1;\n|MRS X3,FAR_EL1;\nforall 0:X2=0x96000051 /\\ 0:X3=x:red";
    let answer =
        check(&Test::parse("T", text).unwrap(), &Model::load("arm", &[]).unwrap(), &Options::default()).unwrap();
    assert_eq!(answer.verdict.to_string(), "required");
    let witness = answer.witness().unwrap();
    assert!(witness.to_json().contains("tag(x)"));
    verify(&witness, None, &Options::default()).unwrap();

    let caveats = |between: &str| {
        let code = format!("LDR W0,[X1];{between};MRS X2,TFSR_EL1");
        let answer = run("Variant=async\n{0:X1=x:red;}", &code, "forall 0:X2=1").unwrap().answer;
        (answer.verdict.to_string(), answer.caveats.len())
    };
    assert_eq!([caveats("DSB SY;ISB"), caveats("NOP")], [("required".to_owned(), 0), ("required".to_owned(), 1)]);
}

#[test]
fn mistakes_about_tags_have_a_message() {
    assert!(refusal("{0:X1=x:red+8;}", "STG X1,[X1]").contains("tag store to x:red+8, which is not a multiple of 16"));
    assert!(refusal("{0:X1=x:rde;}", "NOP").contains("unknown colour `rde`; did you mean `red`?"));
    assert!(refusal("{[tag(x)]=red;}", "NOP").contains("as in `:red`"));
    let caveats = |header: &str, code: &str| run(header, code, "").unwrap().answer.caveats;
    assert_eq!(caveats("{0:X1=x:turquoise;}", "NOP")[0].name, "unknown-colour");
    assert_eq!(caveats("Variant=vmsa\n{0:X1=x:red;}", "STG X1,[X1]")[0].name, "untagged-page");
    assert_eq!(caveats("{[PTE(x)]=(attrs:(TaggedNormal)); 0:X1=x:red;}", "STG X1,[X1]"), []);

    let test = Test::parse("T", "AArch64 T\n{0:X1=x:red;}\nP0;\nNOP;\nSTG X1,[X1];").unwrap();
    let error = check(&test, &Model::load("ifetch-esop20", &[]).unwrap(), &Options::default()).unwrap_err();
    assert_eq!(error.headline(), "T:5:1: the model ifetch-esop20 has no rules for memory tagging; arm has them");
    let error = check(&test, &Model::load("iflat", &[]).unwrap(), &Options::default()).unwrap_err();
    assert!(error.message().contains("memory tagging"), "{error}");
}

#[test]
fn generated_tests_of_tags_are_forbidden_by_sc() {
    let models = ["arm", "sc"].map(|name| Model::load(name, &[]).unwrap());
    for (cycle, under_arm) in [
        ("T DMB.SYdWW Rfe DpAddrdR Fre", "forbidden"),
        ("T DMB.SYdWW Rfe DpCtrldR Fre", "allowed"),
        ("T DMB.SYdWW Rfe DpAddrdR TagStore Fre", "forbidden"),
        ("DMB.SYdWW T Rfe DpAddrdR Fre", "allowed"),
        ("DMB.SYdWW T Rfe T DpAddrdR Fre", "forbidden"),
        ("T DMB.SYdWW T Coe T PodWW T Coe", "allowed"),
        ("T DpDatadW T Rfe T DpDatadW T Rfe", "forbidden"),
    ] {
        let test = Test::parse("T", &crate::generate::from_cycle(cycle).unwrap().text).unwrap();
        let answers = models.each_ref().map(|model| check(&test, model, &Options::default()).unwrap());
        assert_eq!(answers.each_ref().map(|answer| answer.verdict.to_string()), [under_arm, "forbidden"], "{cycle}");
        assert_eq!(answers[1].caveats, [], "{cycle}");
    }
}
