//! Corners of the instruction cycle and the encoding, each with its whole set of states.

use crate::error::{ErrorKind, Result};
use crate::query::{Model, Options, States, Test, states};

fn answer(model: &str, text: &str) -> Result<States> {
    let mut names = model.split('+');
    let model = Model::load(names.next().unwrap(), &[])?.with_variants(names)?;
    states(&Test::parse("T", &format!("AArch64 T\n{text}"))?, &model, &Options::default())
}

fn listed(model: &str, text: &str) -> Vec<String> {
    answer(model, text).unwrap().states.iter().map(ToString::to_string).collect()
}

#[test]
fn hardware_sets_the_access_flag_of_a_page_that_nothing_uses() {
    let text = "TTHM=HA\n{[PTE(x)]=(af:0);}\nP0;\nNOP;\nlocations [PTE(x)]";
    assert_eq!(listed("arm", text), ["[PTE(x)]=(oa:PA(x), af:0);", "[PTE(x)]=(oa:PA(x));"]);
}

#[test]
fn a_failed_cas_may_or_may_not_dirty_its_page() {
    let text = "TTHM=HD\n{0:X1=x; 0:X0=5; [PTE(x)]=(db:0,dbm:1);}\nP0;\nCAS W0,W2,[X1];\nlocations [PTE(x)]";
    assert_eq!(listed("arm", text), ["[PTE(x)]=(oa:PA(x), dbm:1);", "[PTE(x)]=(oa:PA(x), db:0, dbm:1);"]);
}

#[test]
fn remapping_a_read_only_page_warns_if_the_contents_differ_even_unread() {
    let flags = |y: u8| {
        let text = format!("{{y={y}; [PTE(x)]=(db:0); 0:X1=PTE(x); 0:X0=(oa:PA(y),db:0);}}\nP0;\nSTR X0,[X1];");
        answer("arm", &text).unwrap().answer.flags
    };
    assert_eq!((flags(0), flags(1)), (vec![], vec!["Warning-BBM-expected".to_owned()]));
}

#[test]
fn a_halfword_under_translation_is_part_of_its_word() {
    assert_eq!(listed("arm+vmsa", "{x=0x1020304; 0:X1=x;}\nP0;\nLDRH W0,[X1,#2];\nlocations [0:X0]"), ["0:X0=258;"]);
}

#[test]
fn an_undefined_word_faults_without_a_cmodx_warning_and_is_otherwise_an_error() {
    let text = "{0:X1=P1:L;}\nP0|P1;\nSTR WZR,[X1]|L: NOP;\n|MOV W0,#1;\nlocations [1:X0]";
    let found = answer("arm+fatal", text).unwrap();
    assert_eq!((found.states.len(), found.answer.flags), (2, vec![]));
    let error = answer("arm", text).unwrap_err().to_string();
    assert!(error.contains("no instruction") && error.contains("P0 wrote 0x00000000"), "{error}");
}

#[test]
fn a_store_waits_for_a_return_address_even_if_the_return_does_not_synchronise() {
    let text = "{0:X1=x; 0:X2=y; 1:X1=y; 1:X2=x; 0:X3=1; 1:X3=1;}\nP0|P1|P1.F;\nLDR W0,[X1]|SVC #0|LDR W0,[X1];\n\
                DMB SY|STR W3,[X2]|MRS X4,ELR_EL1;\nSTR W3,[X2]||ADD X4,X4,X0,LSR #8;\n||MSR ELR_EL1,X4;\n||ERET;\n\
                exists 0:X0=1 /\\ 1:X0=1";
    assert_eq!(answer("exceptions-isca25+exs", text).unwrap().satisfying, 0);
}

#[test]
fn the_fetch_paper_counts_only_dc_cvau() {
    let stale = |operation: &str| {
        let text = format!(
            "{{0:X0=NOP; 0:X1=P0:L;}}\nP0;\nSTR W0,[X1];\nDC {operation},X1;\nDSB ISH;\nIC IVAU,X1;\nDSB ISH;\nISB;\nL: B E;\nMOV W2,#1;\nE:;\nexists 0:X2=0"
        );
        answer("ifetch-esop20", &text).unwrap().satisfying
    };
    assert_eq!((stale("CVAU"), stale("CIVAC")), (0, 1));
}

#[test]
fn a_misspelt_location_in_a_condition_is_an_error_and_not_forbidden() {
    let error = answer("arm", "{0:X1=count;}\nP0;\nNOP;\nexists cuont=1").unwrap_err();
    assert_eq!(
        (error.kind(), error.message()),
        (ErrorKind::Invalid, "the test has no location `cuont`; did you mean `count`?")
    );
}

#[test]
fn a_wild_pointer_is_an_error_only_if_an_allowed_execution_follows_it() {
    let text = |barrier: &str| {
        format!(
            "{{int64_t p=8; 0:X0=x; 0:X1=p; 0:X2=f; 0:X3=1; 1:X1=p; 1:X2=f;}}\nP0|P1;\nSTR X0,[X1]|LDAR W3,[X2];\n{barrier}|CBZ W3,E;\nSTR W3,[X2]|LDR X4,[X1];\n|LDR W5,[X4];\n|E:;\nlocations [1:X4]"
        )
    };
    assert_eq!(listed("arm", &text("DMB ST")), ["1:X4=0;", "1:X4=x;"]);
    assert_eq!(answer("arm", &text("NOP")).unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_counted_loop_runs_to_its_end() {
    let counted =
        answer("arm", "{}\nP0;\nMOV W0,#9;\nL: ADD W1,W1,#2;\nSUBS W0,W0,#1;\nB.NE L;\nforall 0:X1=18").unwrap();
    assert_eq!((counted.satisfying, counted.states.len(), counted.answer.bounded), (1, 1, false));
}

#[test]
fn a_faulting_load_leaves_its_base_register() {
    let text = "Variant=faultToNext\n{int x[2]; 0:X1=x; [PTE(x)]=(valid:0);}\nP0;\nLDR W0,[X1,#4]!;\nlocations [0:X1]";
    assert_eq!(listed("arm", text), ["0:X1=x;"]);
}

#[test]
fn a_location_with_too_many_values_to_list_is_still_exact() {
    let adds: String = (0..10).map(|bit| format!("MOV W0,#{};\nSTADD W0,[X1];\n", 1 << bit)).collect();
    assert_eq!(listed("arm", &format!("{{0:X1=x;}}\nP0;\n{adds}locations [x]")), ["[x]=1023;"]);
}
