//! Code, values and conditions mean what their authors meant.

use crate::error::Result;
use crate::query::{Model, Options, States, Test, Verdict, check, states};

/// One thread; `;` separates its instructions.
pub fn run(header: &str, code: &str, claim: &str) -> Result<States> {
    let text = format!("AArch64 T\n{header}\nP0;\n{};\n{claim}", code.replace(';', ";\n"));
    states(&Test::parse("T", &text)?, &Model::load("arm", &[])?, &Options::default())
}

#[track_caller]
pub fn ends(header: &str, code: &str, shown: &str) -> String {
    let found = run(header, code, &format!("locations [{shown}]")).unwrap();
    found.states.iter().map(ToString::to_string).collect::<Vec<String>>().join(" or ")
}

#[track_caller]
pub fn refusal(header: &str, code: &str) -> String {
    run(header, code, "").unwrap_err().message().to_owned()
}

#[test]
fn immediates_are_expressions_with_gnu_precedence() {
    let values = [
        ("#(1 << 16)", 65536),
        ("#1<<2+1", 5),
        ("#(6 | 1) * 2", 14),
        ("#2 + 3 & 1", 3),
        ("#~0xf", -16),
        ("#-7/2", -3),
        ("#7%4", 3),
        ("#010", 8),
        ("(64 >> 3)", 8),
        ("#(End - .)", 4),
    ];
    for (immediate, value) in values {
        assert_eq!(ends("{}", &format!("MOV X0,{immediate};End:"), "0:X0"), format!("0:X0={value};"), "{immediate}");
    }
    assert!(refusal("{}", "MOV X0,#09").contains("octal"));
    assert!(refusal("{}", "MOV X0,#1/0").contains("divides by zero"));
    assert!(refusal("{}", &format!("MOV X0,#{}1", "(".repeat(5000))).contains("nested too deeply"));
}

#[test]
fn code_names_locations() {
    let header = "{int a[2]={4,42};}";
    for code in ["ADRP X1,a;ADD X1,X1,:lo12:a+4;LDR W0,[X1]", "ADRP X1,a+4;LDR W0,[X1,#:lo12:a+4]"] {
        assert_eq!(ends(header, code, "0:X0"), "0:X0=42;");
    }
    for code in ["ADR X1,a;LDR W0,[X1,#4]", "LDR X1,=a+4;LDR W0,[X1]", "LDR W0,=42", "LDR W0,a+4"] {
        assert_eq!(ends(header, code, "0:X0"), "0:X0=42;");
    }
    assert_eq!(run("{}", "ADRP X1,x;MOV W0,#1;STR W0,[X1]", "forall x=1").unwrap().answer.verdict, Verdict::Required);
    assert!(refusal("{count=0;}", "LDR X1,=cuont").contains("did you mean `count`"));
    assert!(refusal("{}", "B Nowhere").contains("unknown label"));
}

#[test]
fn a_numeric_label_is_the_nearest_on_its_side() {
    let code = "B 1f;MOV W0,#9;1: ADD W0,W0,#1;B 1f;MOV W0,#9;1: ADD W0,W0,#2;CMP W0,#5;B.LT 1b";
    assert_eq!(ends("{}", code, "0:X0"), "0:X0=5;");
}

#[test]
fn inst_gives_words() {
    assert_eq!(ends("{}", ".inst 0x52800020, 0x11000400 + (1 << 10)", "0:X0"), "0:X0=3;");
    assert_eq!(ends("{}", ".inst 0xffffffff", "Fault(P0)"), "Fault(P0,UndefinedInstruction);");
}

#[test]
fn a_return_with_no_caller_ends_the_thread() {
    assert_eq!(ends("{}", "MOV X19,X30;BL F;MOV X30,X19;RET;F: MOV W0,#1;RET", "0:X0"), "0:X0=1;");
    assert!(refusal("{}", "BL F;F: MOV X30,#0;RET").contains("where there is no code"));
    assert_eq!(ends("Variant=telechat\n{}", "BL F;MOV W0,#1;F: RET", "0:X0"), "0:X0=0;");
}

#[test]
fn an_initial_value_keeps_its_upper_half_and_a_label_its_address() {
    assert_eq!(ends("{x=-1; 0:X1=x; int64_t 0:X0;}", "LDR X0,[X1]", "0:X0"), "0:X0=-1;");
    assert_eq!(ends("{0:X1=There;}", "BR X1;MOV W0,#1;There:", "0:X0"), "0:X0=0;");
}

#[test]
fn conditions_order_numbers_by_their_types() {
    let header = "{int8_t a=-1; uint64_t b=-1; c=3; 0:X0=3;}";
    for truth in ["a<0", "a>=-1", "a>-200", "a<[b]", "b>0", "b>-1", "c<=0:X0", "~0:X0<[c]", "c<0x100000000"] {
        assert_eq!(
            run(header, "NOP", &format!("forall {truth}")).unwrap().answer.verdict,
            Verdict::Required,
            "{truth}"
        );
    }
}

#[test]
fn data_is_fetched_through_its_descriptor() {
    let buffer = "ins_t buf[2]={instr:\"MOV W9,#1\",instr:\"RET\"}; 0:X0=instr:\"MOV W9,#2\"; 0:X1=buf;";
    assert_eq!(ends(&format!("{{{buffer}}}"), "STR W0,[X1];BLR X1", "0:X9"), "0:X9=1; or 0:X9=2;");
    let aliased = format!("{{{buffer} [PTE(alias)]=(oa:PA(buf)); [PTE(buf)]=(x:0); 0:X2=alias;}}");
    assert_eq!(ends(&aliased, "BLR X2", "0:X9"), "0:X9=1;");
    assert!(ends(&aliased, "BLR X1", "Fault(P0)").contains("I-MMU:Permission"));
    let racing = run(&format!("{{{buffer}}}"), "STR W0,[X1];BLR X1", "").unwrap();
    assert_eq!(racing.answer.flags, ["violates-CMODX-requirements"]);
}

#[test]
fn each_page_of_an_access_is_translated() {
    let moved = "{uint8_t a[8192]; uint64_t b=0x0504030201; [PTE(a+4096)]=(oa:PA(b)); 0:X1=a+4094; 0:X2=a+4092;}";
    assert_eq!(ends(moved, "LDR W0,[X1]", "0:X0"), format!("0:X0={};", 0x0201_0000));
    assert_eq!(ends(moved, "LDR S0,[X1];FMOV W0,S0", "0:X0"), format!("0:X0={};", 0x0201_0000));
    assert_eq!(ends(moved, "LDP W0,W3,[X2]", "0:X3"), format!("0:X3={};", 0x0403_0201));
    assert_eq!(ends(moved, "STR WZR,[X1]", "b"), format!("[b]={};", 0x05_0403_0000_u64));

    let unmapped = "{uint8_t a[8192]; [PTE(a+4096)]=(valid:0); 0:X0=-1; 0:X1=a+4092;}";
    for store in ["STR X0,[X1]", "STP W0,W0,[X1]"] {
        assert_eq!(ends(unmapped, store, "a[4095]; a[4096]"), "a[4095]=0; a[4096]=0; or a[4095]=255; a[4096]=0;");
    }
}

#[test]
fn a_wild_atomic_is_not_blamed_on_alignment() {
    assert!(refusal("{0:X1=1;}", "LDXR W0,[X1]").contains("outside every location"));
    assert!(refusal("{0:X1=x+1;}", "LDXR W0,[X1]").contains("alignment fault"));
}

fn verdict(model: &str, text: &str) -> Result<Verdict> {
    Ok(check(&Test::parse("T", text)?, &Model::load(model, &[])?, &Options::default())?.verdict)
}

#[test]
fn a_fault_on_cache_maintenance_reports_a_write() {
    let text = "AArch64 T\n{[PTE(x)]=(valid:0); 0:X1=x;}\nP0|P0.F;\nIC IVAU,X1|MRS X2,ESR_EL1;\n|AND X2,X2,#0x1c0;\nforall 0:X2=0x140";
    assert_eq!(verdict("arm", text), Ok(Verdict::Required));
}

#[test]
fn no_key_of_an_isla_test_is_dropped() {
    let text = "name='T'\n[thread.0]\ninterrupt=[{at='L',reset={R5='7'}}]\nreset={VBAR_EL1='0x1000'}\ncode='L: NOP'\n\
                [section.irq]\naddress='0x1480'\ncode='MOV X9,X5'\n[final]\nkind='forall'\nassertion='0:X9=7'\n";
    assert_eq!(verdict("exceptions-isca25", text), Ok(Verdict::Required));
    for (key, with_more) in [("kind=", "sort='a'\nkind="), ("at=", "priority=1,at="), ("address=", "align=4\naddress=")]
    {
        let error = verdict("exceptions-isca25", &text.replace(key, with_more)).unwrap_err();
        assert!(error.message().contains("unknown key"), "{error}");
    }
}

#[test]
fn the_manuals_tso_allows_store_buffering_past_a_branch() {
    let manual = include_str!("../../../docs/cat.md");
    let texts = [("tso.cat".to_owned(), manual.split("```").nth(1).unwrap().to_owned())];
    let tso = Model::from_texts("tso.cat", &texts.into()).unwrap();
    let between = |instruction: &str| {
        let text = format!(
            "AArch64 T\n{{X0=1; 0:X1=x; 0:X2=y; 1:X1=y; 1:X2=x; X4=z;}}\nP0|P1;\nSTR W0,[X1]|STR W0,[X1];\n\
             {instruction}|{instruction};\nLDR W3,[X2]|LDR W3,[X2];\nexists 0:X3=0 /\\ 1:X3=0"
        );
        check(&Test::parse("T", &text).unwrap(), &tso, &Options::default()).unwrap().verdict
    };
    assert_eq!(["CBZ W0,.+4", "DMB ISHST"].map(between), [Verdict::Allowed; 2]);
    assert_eq!(["DMB ISH", "SWP W0,W5,[X4]"].map(between), [Verdict::Forbidden; 2]);
}
