//! Each caveat where it matters, beside the right idiom that must stay quiet.

use crate::isa::Isa;
use crate::query::{Model, Options, Test, Verdict, check, states};

const MANUAL: &str = include_str!("../../../docs/caveats.md");

fn has_entry(name: &str) -> bool {
    MANUAL.contains(&format!("| `{name}` |"))
}

/// Each thread is its instructions, separated by `;`.
fn test(header: &str, threads: &[&str], claim: &str) -> Test {
    let columns: Vec<Vec<&str>> = threads.iter().map(|code| code.split(';').collect()).collect();
    let headings: Vec<String> = (0..threads.len()).map(|thread| format!("P{thread}")).collect();
    let mut text = format!("AArch64 T\n{header}\n{};\n", headings.join("|"));
    for row in 0..columns.iter().map(Vec::len).max().unwrap() {
        let cells: Vec<&str> = columns.iter().map(|column| column.get(row).copied().unwrap_or("")).collect();
        text += &format!("{};\n", cells.join("|"));
    }
    Test::parse("T", &(text + claim)).unwrap()
}

/// The verdict, then each caveat's name with the text at its place.
fn under(model: &str, test: &Test) -> String {
    let answer = check(test, &Model::load(model, &[]).unwrap(), &Options::default()).unwrap();
    let mut words = answer.verdict.to_string();
    for caveat in &answer.caveats {
        assert!(has_entry(&caveat.name), "{caveat}");
        words += &format!(", {} at {}", caveat.name, caveat.place.as_ref().unwrap().text);
    }
    words
}

fn answer(header: &str, threads: &[&str], claim: &str) -> String {
    under("arm", &test(header, threads, claim))
}

#[test]
fn every_caveat_of_the_isa_has_an_entry_in_the_manual() {
    for caveat in &Isa::bundled().unwrap().caveats {
        assert!(has_entry(&caveat.name), "{}", caveat.name);
    }
}

#[test]
fn a_narrow_barrier_is_a_caveat_only_where_it_decides() {
    let passing = |writer: &str, reader: &str| {
        let threads = [format!("STR W0,[X1];{writer};STR W0,[X2]"), format!("LDR W0,[X2];{reader};LDR W3,[X1]")];
        answer("{0:X0=1; 0:X1=x; 0:X2=y; 1:X1=x; 1:X2=y;}", &[&threads[0], &threads[1]], "exists 1:X0=1 /\\ 1:X3=0")
    };
    assert_eq!(passing("DMB ISH", "DMB NSHLD"), "forbidden, narrow-scope at DMB NSHLD");
    assert_eq!(passing("DSB NSH", "DMB ISH"), "forbidden, narrow-scope at DSB NSH");
    assert_eq!(passing("DMB NSH;DMB ISH", "DMB OSH"), "forbidden");
    assert_eq!(passing("DMB NSH", "NOP"), "allowed");
}

const UNMAPPING: &str = "{x=1; 0:X0=(valid:0); 0:X1=PTE(x); 0:X4=x; 0:X3=f; 1:X3=f; 1:X4=x;}";

fn shootdown(invalidation: &str) -> String {
    let writer = format!("STR X0,[X1];LSR X5,X4,#12;{invalidation};MOV W2,#1;STR W2,[X3]");
    answer(UNMAPPING, &[&writer, "LDR W2,[X3];CBZ W2,E;ISB;LDR W9,[X4];E:"], "exists 1:X2=1 /\\ 1:X9=1")
}

#[test]
fn a_broadcast_tlbi_needs_wide_barriers_and_a_local_one_does_not() {
    assert_eq!(shootdown("DSB ISHST;TLBI VAE1IS,X5;DSB ISH"), "forbidden");
    assert_eq!(shootdown("DSB ISHST;TLBI VAE1IS,X5;DSB NSH"), "forbidden, narrow-scope at DSB NSH");
    assert_eq!(shootdown("DSB NSHST;TLBI VAE1IS,X5;DSB ISH"), "forbidden, narrow-scope at DSB NSHST");
    let local = "STR X0,[X1];DSB NSHST;LSR X5,X4,#12;TLBI VAE1,X5;DSB NSH;ISB;LDR W9,[X4]";
    assert_eq!(answer(UNMAPPING, &[local, "LDR W9,[X4]"], "exists 0:X9=1"), "forbidden");
}

#[test]
fn only_a_wrong_level_hint_is_a_caveat() {
    let hinted = |hint: u8| shootdown(&format!("DSB ISHST;MOV X6,#({hint} << 44);ORR X5,X5,X6;TLBI VAE1IS,X5;DSB ISH"));
    assert_eq!(hinted(0b0111), "forbidden");
    assert_eq!(hinted(0b0110), "forbidden, wrong-level-hint at TLBI VAE1IS,X5");
    assert_eq!(hinted(0b1011), "forbidden, wrong-level-hint at TLBI VAE1IS,X5");
}

#[test]
fn a_local_invalidation_serves_only_its_own_thread() {
    let patching = |model: &str, writer: &str, reader: &str| {
        let writer = format!("STR W0,[X1];DC CVAU,X1;DSB ISH;{writer};DSB ISH;MOV W2,#1;STR W2,[X3]");
        let reader = format!("LDR W2,[X3];CBZ W2,E;{reader};ISB;L: B E;MOV W9,#1;E:");
        under(model, &test("{0:X0=NOP; 0:X1=P1:L; 0:X3=f; 1:X3=f;}", &[&writer, &reader], "exists 1:X2=1 /\\ 1:X9=0"))
    };
    for model in ["arm", "ifetch-esop20"] {
        assert_eq!(patching(model, "IC IALLU", "NOP"), "forbidden, narrow-scope at IC IALLU");
        assert_eq!(patching(model, "IC IALLUIS", "NOP"), "forbidden");
        assert_eq!(patching(model, "NOP", "DSB ISH;IC IALLU;DSB ISH"), "forbidden");
    }
}

#[test]
fn one_flush_of_a_large_buffer_leans_on_the_size_of_a_line() {
    let flushing = |offset: u32| {
        let header = format!("{{ins_t buf[64]; 0:X9=buf; 0:X1=buf+{offset}; 0:X7=instr:\"RET\";}}");
        let code = "STR W7,[X1];DC CVAU,X9;DSB ISH;IC IVAU,X9;DSB ISH;ISB;BLR X1";
        answer(&header, &[code], "exists Fault(P0)")
    };
    assert_eq!(flushing(60), "forbidden");
    assert_eq!(flushing(64), "forbidden, cache-line at DC CVAU,X9");
}

#[test]
fn code_is_invalidated_at_the_address_that_it_runs_at() {
    let through = |register: &str| {
        let header = "{ins_t buf[1]; [PTE(alias)]=(oa:PA(buf)); 0:X1=buf; 0:X2=alias; 0:X7=instr:\"RET\";}";
        let code = format!("STR W7,[X1];DC CVAU,X1;DSB ISH;IC IVAU,{register};DSB ISH;ISB;BLR X2");
        answer(header, &[&code], "exists Fault(P0)")
    };
    assert_eq!(through("X2"), "forbidden");
    assert_eq!(through("X1"), "forbidden, instruction-alias at IC IVAU,X1");
}

#[test]
fn a_system_register_needs_an_isb_before_it_is_used() {
    let reading = |between: &str| {
        let code = format!("AT S1E1R,X1;{between};MRS X2,PAR_EL1;AND X2,X2,#1");
        answer("{[PTE(x)]=(valid:0); 0:X1=x;}", &[&code], "forall 0:X2=1")
    };
    assert_eq!(reading("ISB"), "required");
    assert_eq!(reading("NOP"), "required, unsynchronised-register at MRS X2,PAR_EL1");

    let calling = |between: &str| {
        let text = format!(
            "name='T'\n[thread.0]\nreset={{VBAR_EL1='0x1000',R1='0x2000','PSTATE.EL'='1'}}\ncode='MSR VBAR_EL1,X1;{between};SVC #0'\n\
             [section.old]\naddress='0x1000'\ncode='MOV X9,#1'\n[section.new]\naddress='0x2000'\ncode='MOV X9,#2'\n\
             [final]\nkind='forall'\nassertion='0:X9=2'"
        );
        under("arm", &Test::parse("T", &text).unwrap())
    };
    assert_eq!(calling("ISB"), "required");
    assert_eq!(calling("NOP"), "required, unsynchronised-register at SVC #0");
}

#[test]
fn attributes_that_are_not_coherent_are_a_caveat() {
    let aliased = |attributes: &str| {
        let header = format!("{{[PTE(u)]=(oa:PA(x){attributes}); 0:X0=1; 0:X1=x; 0:X2=u;}}");
        answer(&header, &["STR W0,[X1];DSB SY;LDR W3,[X2]"], "exists 0:X3=0")
    };
    assert_eq!(aliased(""), "forbidden");
    assert_eq!(aliased(",attrs:(iNC,oNC)"), "forbidden, mismatched-attributes at LDR W3,[X2]");

    let header = "{[PTE(x)]=(attrs:(NSH)); 0:X0=1; 0:X1=x; 1:X1=x;}";
    let threads = ["STR W0,[X1]", "LDR W2,[X1];LDR W3,[X1]"];
    assert_eq!(answer(header, &threads, "exists 1:X2=1 /\\ 1:X3=0"), "forbidden, non-shareable at LDR W2,[X1]");
}

#[test]
fn exclusives_promise_less_than_the_model() {
    let header = "{uint64_t x[2]; 0:X0=1; 0:X1=x; 0:X2=y; 1:X1=x; 1:X5=1;}";
    let elsewhere = answer(header, &["LDXR W3,[X1];STXR W5,W0,[X2]", ""], "exists y=1");
    assert_eq!(elsewhere, "forbidden, exclusive-mismatch at STXR W5,W0,[X2]");
    let overlapping = answer(header, &["LDXR W3,[X1];STXR W0,W0,[X1]", ""], "forall 0:X3=0");
    assert_eq!(overlapping, "required, unpredictable at STXR W0,W0,[X1]");

    let tears = |reader: &str| {
        answer(header, &["LDXP X6,X7,[X1];STXP W5,X0,X0,[X1]", reader], "exists 1:X5=0 /\\ 1:X2=1 /\\ 1:X3=0")
    };
    assert_eq!(tears("LDXP X2,X3,[X1];MOV W5,#0"), "forbidden, torn-pair at LDXP X6,X7,[X1]");
    assert_eq!(tears("LDXP X2,X3,[X1];STXP W5,X2,X3,[X1]"), "forbidden");
}

#[test]
fn an_alignment_fault_that_is_not_taken_is_a_caveat() {
    let loading = |load: &str| answer("{uint64_t a[4]; 0:X1=a+14; 0:SP=a+8;}", &[load], "forall 0:X0=0");
    assert_eq!(loading("LDR W0,[X1]"), "required");
    assert_eq!(loading("LDAR W0,[X1]"), "required, alignment-fault at LDAR W0,[X1]");
    assert_eq!(loading("LDR W0,[SP]"), "required, alignment-fault at LDR W0,[SP]");
}

#[test]
fn the_upper_half_of_a_register_with_no_type() {
    let moving = |header: &str, code: &str, claim: &str| answer(header, &[code], claim);
    assert_eq!(moving("{}", "MOV X0,#(1 << 32)", "exists 0:X0=0"), "allowed, upper-half at exists 0:X0=0");
    assert_eq!(moving("{}", "MOV X0,#(1 << 32)", "forall 0:X0<1"), "required, upper-half at forall 0:X0<1");
    assert_eq!(moving("{}", "MOV W0,#-1", "forall 0:X0=-1 /\\ 0:X0<0"), "required");
    assert_eq!(moving("{}", "MOV X0,#-1", "forall 0:X0=-1 /\\ 0:X0<0"), "required");
    assert_eq!(moving("{x=-1; 0:X1=x;}", "STR WZR,[X1]", "forall x=0"), "required");
    assert_eq!(moving("{unit64_t 0:X0;}", "NOP", "forall 0:X0=0"), "required, unknown-type at unit64_t");

    let listed = states(
        &test("{}", &["MOV X0,#(1 << 32)"], "locations [0:X0]"),
        &Model::load("arm", &[]).unwrap(),
        &Options::default(),
    );
    assert_eq!(listed.unwrap().answer.caveats[0].name, "upper-half");
}

#[test]
fn an_outcome_that_no_ordering_gives() {
    let threads = ["STR W0,[X1]", "LDR W0,[X1]"];
    let header = "{0:X0=1; 0:X1=x; 1:X1=x;}";
    assert_eq!(answer(header, &threads, "exists 1:X0=2"), "forbidden, unreachable-outcome at exists 1:X0=2");
    assert_eq!(answer(header, &threads, "filter 1:X0=2"), "forbidden, no-execution at filter 1:X0=2");

    let unmapped = "{[PTE(y)]=(valid:0); 0:X0=1; 0:X1=x; 0:X2=y;}";
    let faulting = answer(unmapped, &["LDR W3,[X2];STR W0,[X1]"], "exists x=1");
    assert_eq!(faulting, "forbidden, unreachable-outcome at LDR W3,[X2]");
    let retrying = answer(&format!("Variant=handled\n{unmapped}"), &["LDR W3,[X2]"], "exists x=0");
    assert_eq!(retrying, "forbidden, dropped-executions at LDR W3,[X2], no-execution at exists x=0");

    let copying = ["LDR W0,[X1];STR W0,[X2]", "LDR W0,[X2];STR W0,[X1]"];
    assert_eq!(answer("{X1=x; X2=y;}", &copying, "exists 0:X0=7"), "forbidden, thin-air at exists 0:X0=7");
}

#[test]
fn it_is_the_model_that_forbids_two_threads_to_prevent_each_other_s_fault() {
    let mapping = "{[PTE(x)]=0; [PTE(y)]=0; x=1; y=1; 0:X1=x; 0:X2=(oa:PA(y)); 0:X3=PTE(y); \
                   1:X1=y; 1:X2=(oa:PA(x)); 1:X3=PTE(x);}";
    let tagging = "{x=1; y=1; 0:X1=x:red; 0:X3=y:red; 1:X1=y:red; 1:X3=x:red;}";
    for (header, code) in [(mapping, "LDR W0,[X1];STR X2,[X3]"), (tagging, "LDR W0,[X1];STG X3,[X3]")] {
        assert_eq!(answer(header, &[code, code], "exists 0:X0=1 /\\ 1:X0=1"), "forbidden");
    }
}

#[test]
fn a_branch_to_nowhere_does_not_end_a_thread_in_silence() {
    assert_eq!(answer("Variant=vmsa\n{0:X1=64;}", &["BR X1"], "forall 0:X0=0"), "required, wild-branch at BR X1");
}

#[test]
fn a_list_of_states_has_a_caveat_where_the_verdict_needs_none() {
    let threads = ["STR W0,[X1];DMB NSH;STR W0,[X2]", "LDAR W0,[X2];LDR W3,[X1]"];
    let test = test("{0:X0=1; X1=x; X2=y;}", &threads, "exists 1:X0=1 /\\ 1:X3=1");
    assert_eq!(under("arm", &test), "allowed");
    let answer = states(&test, &Model::load("arm", &[]).unwrap(), &Options::default()).unwrap().answer;
    assert_eq!((answer.verdict, &*answer.caveats[0].name), (Verdict::Allowed, "narrow-scope"));
}

#[test]
fn a_descriptor_bit_that_is_ignored() {
    let with_bit = |bit: u32| {
        let code = format!("LDR X0,[X1];ORR X0,X0,#(1 << {bit});STR X0,[X1];LDR W3,[X2]");
        answer("{0:X1=PTE(x); 0:X2=x;}", &[&code], "forall 0:X3=0")
    };
    assert_eq!(with_bit(55), "required");
    assert_eq!(with_bit(48), "required, ignored-descriptor-bit at LDR W3,[X2]");
}

#[test]
fn device_memory_takes_only_aligned_accesses() {
    let loading = |load: &str| answer("{[PTE(x)]=(attrs:(Device-nGnRE)); 0:X1=x;}", &[load], "exists 0:X0=0");
    assert_eq!(loading("LDRB W0,[X1,#1];LDR W0,[X1]"), "allowed");
    assert_eq!(loading("LDRH W0,[X1,#1]"), "allowed, alignment-fault at LDRH W0,[X1,#1]");
}

#[test]
fn the_details_of_a_translation_are_missing() {
    let reading = |claim: &str| answer("{0:X1=x;}", &["AT S1E1R,X1;ISB;MRS X2,PAR_EL1;LSR X3,X2,#56"], claim);
    assert_eq!(reading("forall 0:X2=(parel1_t:(oa:PA(x)))"), "required");
    assert_eq!(reading("forall 0:X3=0"), "required, partial-register at MRS X2,PAR_EL1");
}

#[test]
fn what_reading_a_test_passes_over() {
    assert_eq!(answer("{uint8_t x=-128;}", &["NOP"], "forall x=128"), "required");
    assert_eq!(answer("{uint8_t x;}", &["NOP"], "forall x=256"), "required, value-too-wide at 256");
    assert_eq!(answer("{uint8_t x=257;}", &["NOP"], "forall x=1"), "required, value-too-wide at 257");
    let with_key =
        |key: &str| under("arm", &Test::parse("T", &format!("name='T'\n{key}\n[thread.0]\ncode='NOP'")).unwrap());
    assert_eq!(with_key("hash='0'"), "required");
    assert_eq!(with_key("[registers]\nR0=1"), "required, ignored-key at registers");
}

#[test]
fn the_page_of_simplifications_names_only_caveats_that_exist() {
    let page = include_str!("../../../docs/not-modelled.md");
    let table = page.split("###").find(|section| section.starts_with(" With a caveat")).unwrap();
    for cell in table.lines().filter_map(|row| row.rsplit(" | ").next()).filter(|cell| cell.starts_with('`')) {
        assert!(cell.split('`').skip(1).step_by(2).all(has_entry), "{cell}");
    }
}

fn with_tables(setup: &str, registers: &str, code: &str, claim: &str) -> String {
    let text = format!(
        "name='T'\npage_table_setup='virtual x; physical p; {setup}'\n[thread.0]\ncode='{code}'\n\
         reset={{R1='x','PSTATE.EL'='1',{registers}}}\n[section.vector]\naddress='0x1400'\ncode='MRS X2,ESR_EL2;LSR X3,X2,#26'\n\
         [final]\nkind='forall'\nassertion='{claim}'"
    );
    under("arm", &Test::parse("T", &text).unwrap())
}

#[test]
fn el1_runs_code_that_el0_may_write() {
    let calling = |permissions: &str| {
        with_tables(
            &format!("x |-> p with [AP = {permissions}] and default; *p = 0xd65f03c0;"),
            "R0='0'",
            "BLR X1",
            "0:X0=0",
        )
    };
    assert_eq!(calling("0b11"), "required");
    assert_eq!(calling("0b01"), "required, writable-code at BLR X1");
}

#[test]
fn the_syndrome_of_a_guest_does_not_describe_its_access() {
    let setup = "intermediate i; x |-> i; i |-> invalid; identity 0x1000 with code;";
    let trapping = |claim: &str| with_tables(setup, "VBAR_EL2='0x1000'", "LDR X0,[X1]", claim);
    assert_eq!(trapping("0:X3=0x24"), "required");
    assert!(trapping("0:X2=0x92000007").ends_with("partial-register at MRS X2,ESR_EL2"));
}
