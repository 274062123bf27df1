//! Plans and the reading of counts. `tests/cli/run.rs` runs the harnesses.

use super::watch::Reader;
use super::{Complaint, Ending, Harness, Plan, Unplanned};
use crate::{Model, Options, Test};

fn plan(header: &str, initial: &str, code: &str) -> Result<Plan, Unplanned> {
    let text = format!("AArch64 T\n{header}\n{{ 0:X1=x; 0:X2=y; {initial} }}\nP0;\n{code};\nexists 0:X0=0");
    let model = Model::load("exceptions-isca25", &[]).unwrap();
    let model = if header.contains("Interrupt") { model } else { Model::load("arm", &[]).unwrap() };
    Plan::new(&Test::parse("T.litmus", &text).unwrap(), &model, &Options::default(), Harness::User)
}

#[test]
fn a_test_gets_the_least_harness_that_can_run_it() {
    for (header, initial, code, harness) in [
        ("", "", "LDR W0,[X1]", Harness::User),
        ("", "0:X3=P0:L; 0:X4=NOP", "STR W4,[X3]; DC CVAU,X3; IC IVAU,X3; L: B .+4", Harness::User),
        ("", "", "IC IALLU", Harness::Kernel),
        ("", "", "MRS X0,CURRENTEL", Harness::Kernel),
        ("", "", "MSR DAIFSET,#2", Harness::Kernel),
        ("Variant=fatal", "", "SVC #0", Harness::Kernel),
        ("", "[PTE(x)]=(valid:0)", "LDR W0,[X1]", Harness::Kernel),
    ] {
        assert_eq!(plan(header, initial, code).unwrap().harness, harness, "{code}");
    }
}

#[test]
fn locations_move_only_if_the_test_cannot_tell() {
    for (initial, code, moves) in [
        ("", "LDR W0,[X1]", true),
        ("", "EOR X3,X1,X1; ADD X4,X2,X3; LDR W0,[X4]", true),
        ("int *p=x; 0:X3=p", "LDR X4,[X3]; LDR W0,[X4]; STR X2,[X3]", true),
        ("", "SUB X0,X2,X1", false),
        ("", "AND X0,X1,#0xfff", false),
        ("", "STRH W1,[X2]; LDR W0,[X2]", false),
        ("", "ADRP X3,x; LDR W0,[X3,:lo12:x]", false),
    ] {
        assert_eq!(!plan("", initial, code).unwrap().areas.is_empty(), moves, "{code}");
    }
    assert_eq!(plan("", "int *p=x", "NOP").unwrap().pointers.len(), 1);
    let patching = plan("", "0:X3=P0:L; 0:X4=NOP", "STR W4,[X3]; L: B .+4").unwrap();
    assert!(patching.areas.iter().any(|area| area.is_code));
}

#[test]
fn the_harness_keeps_only_registers_that_the_test_leaves() {
    let reserved = plan("", "", "MOV W29,#1").unwrap().reserved;
    assert_eq!([reserved.context, reserved.target, reserved.spare], [28, 27, 26]);
}

#[test]
fn what_no_machine_can_run_is_skipped_with_its_reason() {
    let every_register: Vec<String> = (3..30).map(|number| format!("MOV X{number},#1")).collect();
    for (header, code, reason) in [
        ("", "MOV X0,#0x123456789", "no encoding holds `MOV X0,#0x123456789`"),
        ("Interrupt=P0:L", "MSR DAIFSET,#2; L: NOP", "an interrupt at a label"),
        ("", "MRS X0,CTR_EL0", "its own value of CTR_EL0"),
        ("", "MSR VBAR_EL1,X1", "needs VBAR_EL1"),
        ("", &every_register.join(";"), "needs three of"),
    ] {
        let Err(Unplanned::Skipped(error)) = plan(header, "", code) else { panic!("{code} is not skipped") };
        assert!(error.message().contains(reason), "{error}");
    }
    assert!(matches!(plan("", "", "LDR W0,[X5]"), Err(Unplanned::Failed(_))));
}

#[test]
fn counts_add_up_and_half_a_block_is_left_out() {
    let mut reader = Reader::default();
    let output = "Test T Allowed\nHistogram (2 states)\n3 :>x=0; \n4 *>x=1; \nRuns 8\n\nqemu: a remark\n\
        Test T Allowed\nHistogram (1 states)\n5 *>x=1;\r\nRuns 5\nTest T Allowed\nHistogram (2 states)\n9 :>x=";
    assert!(output.lines().all(|line| reader.read(line).is_none()));
    let seen: Vec<(&str, u64, bool)> =
        reader.counts.states.iter().map(|(state, seen)| (state.as_str(), seen.count, seen.satisfies)).collect();
    assert_eq!((reader.counts.runs, seen), (13, vec![("x=0;", 3, false), ("x=1;", 9, true)]));
    let complaint = Complaint { message: "no such thing".to_owned(), pc: Some(0x40) };
    assert_eq!(reader.read("skipped: no such thing at 0x40"), Some(Ending::Skipped(complaint)));
}
