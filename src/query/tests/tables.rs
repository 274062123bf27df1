//! Real tables: how a set-up builds them, what the walk makes of them, and what is refused.

use crate::Witness;
use crate::bundled;
use crate::error::Result;
use crate::program::Program;
use crate::query::{Answer, Model, Options, Test, Verdict, check, states, verify};
use serde_json::Value;

const MODELS: [&str; 2] = ["arm", "vmsa-esop22"];

/// One thread at EL1 that ends at its first fault, and must always end as `claim` says.
fn text(setup: &str, registers: &str, code: &str, claim: &str) -> String {
    format!(
        "name = 'T'\nvariant = 'fatal'\nsymbolic = ['x', 'y']\npage_table_setup = '''\n{setup}'''\n\
         [thread.0]\ninit = {{ 'PSTATE.EL' = 1 }}\nreset = {{ {registers} }}\ncode = '{code}'\n\
         [final]\nkind = 'forall'\nassertion = '{claim}'\n"
    )
}

fn answer(text: &str, model: &str) -> Result<Answer> {
    check(&Test::parse("t", text)?, &Model::load(model, &[])?, &Options::default())
}

#[track_caller]
fn always(setup: &str, registers: &str, code: &str, claim: &str) {
    for model in MODELS {
        assert_eq!(answer(&text(setup, registers, code, claim), model).unwrap().verdict, Verdict::Required, "{model}");
    }
}

fn bundled_with(name: &str, from: &str, to: &str) -> String {
    let text = bundled::test(name).unwrap().text;
    assert!(text.contains(from), "{name} has no `{from}`");
    text.replace(from, to)
}

fn caveats(text: &str, model: &str) -> Vec<String> {
    answer(text, model).unwrap().caveats.into_iter().map(|caveat| caveat.name).collect()
}

#[test]
fn functions_give_what_isla_gives() {
    let setup = "physical pa1; assert pa1 == 0x700000; y |-> pa1 as w; s1table t 0x280000 { x |-> invalid at level 2; }\n\
                 *y = pte2(w);";
    for (value, expected) in [
        ("y", 0x60_1000_u64),
        ("pte0(y, page_table_base)", 0x30_0000),
        ("pte2(y, page_table_base)", 0x30_2018),
        ("pte3(y, page_table_base)", 0x30_3008),
        ("pte3(x, t)", 0),
        ("table3(w)", 0x30_3000),
        ("s2table3(w)", 0x20_3000),
        ("desc2(y, page_table_base)", 0x30_3003),
        ("desc3(y, page_table_base)", 0x70_0443),
        ("desc3(x, page_table_base)", 0),
        ("desc3(pa1, s2_page_table_base)", 0x70_04ff),
        ("desc3(0x400000, t)", 0x40_04c3),
        ("desc3(0x400000, s2_page_table_base)", 0x40_043f),
        ("pa(y, page_table_base)", 0x70_0000),
        ("mkdesc3(oa=pa1, AP=0b11, nG=0b1)", 0x70_0cc3),
        ("mkdesc2(oa=0x200000)", 0x20_0441),
        ("mkdesc1(table=t)", 0x28_0003),
        ("s2mkdesc3(oa=pa1, S2AP=0b01)", 0x70_047f),
        ("ttbr(base=t, asid=3)", 0x0003_0000_0028_0000),
        ("offset(level=2, va=y)", 24),
        ("index(level=3, ipa=y)", 1),
    ] {
        always(setup, &format!("X0 = '{value}'"), "NOP", &format!("0:X0 = {expected} & *pa1 = 0x302018"));
    }
}

#[test]
fn assertions_move_names_and_leave_the_rest_apart() {
    let setup = "virtual a b; physical p q; intermediate i; let next(u, v) = u[48..12] == add_bits_int(v[48..12], 1);\n\
                 assert next(a, b) && p == i; assert q[29..21] != p[29..21] && q[20..0] == 0x3000;";
    let registers = "X0 = 'a', X1 = 'b', X2 = 'q'";
    let claim = "0:X0 = 0x1000 & 0:X2 = 0x3000 & 0:X3 = i & ~(0:X1 = x | 0:X1 = y)";
    always(setup, registers, "SUB X0,X0,X1; AND X2,X2,#0x1fffff; LDR X3,=p", claim);
}

#[test]
fn a_fault_reports_its_cause_and_level() {
    let syndrome = |setup: &str, address: &str, code: &str, expected: u64| {
        always(setup, &format!("X1 = '{address}'"), code, &format!("0:ESR_EL1 = {expected} & 0:FAR_EL1 = {address}"));
    };
    syndrome("x |-> p;", "y", "LDR X0,[X1]", 0x9600_0007);
    syndrome("x |-> invalid at level 2;", "x", "LDR X0,[X1]", 0x9600_0006);
    syndrome("x |-> p;", "0x40000000", "STR X0,[X1]", 0x9600_0045);
    syndrome("x |-> p;", "0x1000000600000", "LDR X0,[X1]", 0x9600_0004);
    syndrome("x |-> raw(0x10000441);", "x", "LDR X0,[X1]", 0x9600_0007);
    syndrome("x |-> p with [AF = 0b0] and default at level 2;", "x", "LDR X0,[X1]", 0x9600_000a);
    syndrome("x |-> p with [AP = 0b10];", "x", "STR X0,[X1]", 0x9600_004f);
    // APTable forbids writes to all that is below it.
    syndrome(
        "x |-> p as w; x |-> raw(table(table3(w)) | 0x4000000000000000) at level 2;",
        "x",
        "STR X0,[X1]",
        0x9600_004f,
    );
}

#[test]
fn code_that_no_table_maps_runs_with_a_caveat() {
    let unmapped = bundled_with("hypercall", "identity 0x1000", "identity 0x2000");
    assert_eq!(answer(&unmapped, "arm").unwrap().verdict, Verdict::Required);
    assert_eq!(caveats(&unmapped, "arm"), ["unmapped-code"]);
}

#[test]
fn a_block_keeps_the_low_bits_of_the_address() {
    let setup =
        "aligned 1073741824 virtual g; aligned 1073741824 physical p; g |-> p at level 1; *(p + 0x12345678) = 7;";
    always(setup, "X1 = 'g+0x12345678'", "LDR X0,[X1]", "0:X0 = 7");
    always("y |-> p at level 2; *p = 7;", "X1 = 'y'", "LDR X0,[X1]", "0:X0 = 7");
}

#[test]
fn code_may_build_a_table_in_a_plain_page() {
    let setup =
        "aligned 2097152 virtual far; physical fresh p; x |-> fresh; y |-> p; far |-> invalid at level 2; *p = 7;";
    let registers = "X1 = 'x', X2 = 'mkdesc3(oa=p)', X3 = 'pte2(far)', X4 = 'mkdesc2(table=fresh)', X5 = 'far'";
    always(setup, registers, "STR X2,[X1]; DSB ISHST; STR X4,[X3]; DSB ISH; ISB; LDR X0,[X5]", "0:X0 = 7");
}

#[test]
fn code_may_be_written_through_one_mapping_and_run_through_another() {
    let registers = r#"X0 = 'instr:"MOV X5,#1"', X1 = 'x', X3 = 'y'"#;
    let jit = |flush: &str| {
        let code = format!("STR W0,[X1]; DC CVAU,X1; DSB ISH; {flush}; DSB ISH; ISB; BR X3");
        text("x |-> p; y |-> p with [AP = 0b11];", registers, &code, "0:X5 = 1")
    };
    assert_eq!(answer(&jit("IC IVAU,X3"), "arm").unwrap().verdict, Verdict::Required);
    assert_eq!(answer(&jit("NOP"), "arm").unwrap().verdict, Verdict::Allowed);
}

#[test]
fn an_array_may_have_a_thousand_pages() {
    let text = "AArch64 T\n{ uint64_t a[524288]; 0:X1=a+4190208; 0:X2=PTE(a+4190208); }\nP0;\n\
                STR XZR,[X2];\nDSB ISH;\nTLBI VMALLE1;\nDSB ISH;\nISB;\nLDR X0,[X1];\nforall (Fault(P0))";
    assert_eq!(answer(text, "arm").unwrap().verdict, Verdict::Required);
}

#[test]
fn at_translates_one_stage_or_both() {
    let setup = "intermediate i; x |-> i; i |-> p with [S2AP = 0b01];";
    let code = "AT S1E1W,X1; ISB; MRS X2,PAR_EL1; AT S12E1R,X1; ISB; MRS X3,PAR_EL1; AT S12E1W,X1; ISB; MRS X4,PAR_EL1";
    always(setup, "X1 = 'x', 'PSTATE.EL' = 2", code, "0:X2 = i+0x800 & 0:X3 = p+0x800 & 0:X4 = 0x801");
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let load = "LDR X0,[X1]";
    for (setup, registers, code, line, message) in [
        ("s1table t 0x301000 {}", "", "NOP", 5, "the tables of `page_table_base` overlap those of `t`"),
        ("s1table t 0x400000 {}", "", "NOP", 5, "overlaps code"),
        (
            "x |-> table(0x900000) at level 2;",
            "X1 = 'x', TTBR0_EL1 = 0x990000, HCR_EL2 = 0",
            load,
            9,
            "walk leaves memory",
        ),
        ("x |-> invalid;", "X1 = 'x', VBAR_EL1 = 0x1000", load, 9, "vector 0x1000 points at no code"),
        ("x |-> p with [APP = 0b11];", "", "NOP", 5, "unknown attribute `APP`; did you mean `AP`?"),
        ("x |-> p with device;", "", "NOP", 5, "unknown attributes `device`"),
        ("x |-> p with [AP = 0b111];", "", "NOP", 5, "`AP` has 2 bits"),
        ("intermediate i; i |-> p with [AP = 0b11];", "", "NOP", 5, "`AP` is an attribute of stage 1"),
        ("x |-> p;", "TCR_EL1 = 0x80004010", "NOP", 8, "a granule other than 4 KiB"),
        ("x |-> p;", "VTCR_EL2 = 0x50058", "NOP", 8, "an address size other than 48 bits"),
        ("x |-> p;", "X1 = 0x80000019", "MSR TCR_EL1,X1", 9, "an address size other than 48 bits"),
        ("x |-> 0x1000000000000;", "", "NOP", 5, "more than 48 bits"),
        ("x |-> p at level 4;", "", "NOP", 5, "a level is 0, 1, 2 or 3"),
        ("x |-> p at level 2;\ny |-> q;", "", "NOP", 6, "lies in a block of level 2"),
        ("x |-> y;", "", "NOP", 5, "a mapping goes from a virtual address"),
        ("x |-> invalud;", "", "NOP", 5, "did you mean `invalid`?"),
        ("physcal p;", "", "NOP", 5, "did you mean `physical`?"),
        ("physical p q;\nassert p == q;", "", "NOP", 6, "no choice of addresses"),
        ("let f(a) = f(a);\nassert f(x);", "", "NOP", 5, "the assertions are too long"),
        ("option default_tables = false;\nx |-> p;", "", "NOP", 6, "no tables of stage 1"),
        ("x |-> p;\n*y = 1;", "", "NOP", 6, "no statement maps this"),
        ("", "X1 = 'pte2(x, page_table_base)'", "NOP", 8, "needs the tables of a `page_table_setup`"),
        ("", "X1 = 0x300000", "MSR TTBR0_EL1,X1", 9, "needs the tables of a `page_table_setup`"),
    ] {
        let error = answer(&text(setup, registers, code, "true"), "arm").unwrap_err();
        assert!(error.message().contains(message), "{setup}: {error}");
        assert_eq!(error.place().unwrap().line, line, "{setup}: {error}");
    }
}

#[test]
fn archsem_is_read_as_far_as_it_is_isla() {
    let shared = "name = 'T'\npage_table_setup = 'x |-> pa_x; *pa_x = 3;'\n[thread.0]\ncode = 'LDR X0,[X1]; MRS X2,CurrentEL'\n\
                  init = { X1 = 'x', SCTLR_EL1 = 1, CurrentEL = 1 }\n[final]\nassertion = '0:X0 = 3 & 0:X2 = 4'\n";
    assert_eq!(answer(shared, "arm").unwrap().verdict, Verdict::Allowed);
    let calling = shared.replace("LDR X0,[X1];", "BL helper;").replace("name =", "arch = 'Arm'\nname =");
    let calling = calling + "[section.helper]\naddress = 0x1000\ncode = 'LDR X0,[X1]; RET'\n";
    assert_eq!(answer(&calling, "arm").unwrap().verdict, Verdict::Allowed);
    let own = shared.replace("[final]", "breakpoints = [0x1000]\n[final]");
    assert!(answer(&own, "arm").unwrap_err().message().contains("ArchSem's dialect"));
}

#[test]
fn reads_that_are_left_out_change_no_final_state() {
    let mut compared = 0;
    for file in bundled::LITMUS.iter().filter(|file| file.text.contains("page_table_setup")) {
        let test = Test::bundled(file.name()).unwrap();
        let mut program = Program::clone(&test.program);
        program.tables.hierarchy.as_mut().unwrap().reads_every_level = true;
        let complete = Test { program: program.into() };
        for (model, variants) in [("arm", ["ets2"]), ("vmsa-esop22", ["ets"])] {
            if !file.text.contains(&format!("{model}:")) {
                continue;
            }
            let model = Model::load(model, &[]).unwrap().with_variants(variants).unwrap();
            let [few, all] = [&test, &complete].map(|test| states(test, &model, &Options::default()).unwrap().states);
            assert_eq!(few, all, "{} under {}", file.path, model.name());
            compared += 1;
        }
    }
    assert!(compared >= 40);
}

#[test]
fn a_test_pays_only_for_what_it_can_change() {
    let walked = |name: &str| {
        let witness = answer(bundled::test(name).unwrap().text, "arm").unwrap().witness().unwrap();
        let json: Value = serde_json::from_str(&witness.to_json()).unwrap();
        let effects = json["threads"][1]["instructions"][0]["effects"].as_array().unwrap();
        let reads = effects.iter().filter(|effect| effect["kind"] == "read");
        reads.filter_map(|read| Some(read["context"].as_str()?.to_owned())).collect::<Vec<String>>()
    };
    assert_eq!(walked("free-table-last-level"), ["stage 1, level 2, ASID 0"]);
    assert_eq!(walked("reclaim-wrong-vmid"), ["stage 2, level 3, VMID 7"]);
}

#[test]
fn a_change_of_size_or_at_an_upper_level_needs_a_break() {
    let warns = |text: &str| {
        let [first, second] = MODELS.map(|model| answer(text, model).unwrap().flags == ["Warning-BBM-expected"]);
        assert_eq!(first, second, "{text}");
        first
    };
    let split = |code: &str| bundled_with("split-huge-page", "STR X1,[X0]", code);
    assert!(warns(&split("STR X1,[X0]")));
    assert!(warns(&split("STR XZR,[X0]; DSB ISH; STR X1,[X0]")));
    assert!(!warns(&split("STR XZR,[X0]; DSB ISH; TLBI VMALLE1IS; DSB ISH; STR X1,[X0]")));

    let setup = "aligned 2097152 virtual far; far |-> p; s1table t 0x280000 { far |-> q; }";
    let registers = "X0 = 'pte2(far)', X1 = 'desc2(far)', X2 = 'pte3(far)', X3 = 'mkdesc3(oa=q)', X4 = 'desc2(far, t)'";
    let flush = "STR XZR,[X0]; DSB ISH; TLBI VMALLE1IS; DSB ISH";
    let changing = |code: &str| warns(&text(setup, registers, code, "true"));
    assert!(changing("STR X4,[X0]"));
    assert!(changing("STR X3,[X2]"));
    assert!(!changing(&format!("{flush}; STR X3,[X2]; DSB ISH; STR X1,[X0]")));
    assert!(changing(&format!("{flush}; STR X1,[X0]; DSB ISH; STR X3,[X2]")));
}

#[test]
fn old_entries_get_a_caveat_until_they_are_invalidated() {
    for model in MODELS {
        let is_doubted = |text: &str| caveats(text, model).contains(&"stale-after-switch".to_owned());
        let switch = |from: &str, to: &str| bundled_with("switch-tables", from, to);
        assert!(!is_doubted(&switch("asid=2", "asid=3")));
        assert!(is_doubted(&switch("asid=2", "asid=0")));
        assert!(is_doubted(&switch("first with [nG = 0b1]", "first")));
        assert!(!is_doubted(&switch("asid=2", "asid=0").replace("    ISB\n", "ISB; TLBI ASIDE1,X2; DSB NSH; ISB\n")));
        assert!(is_doubted(&switch("asid=2", "asid=0").replace("    MSR", "TLBI ASIDE1,X2; DSB NSH; MSR")));

        let guest = |from: &str, to: &str| bundled_with("reuse-vmid", from, to);
        assert!(!is_doubted(&guest("vmid=0", "vmid=1")));
        assert!(is_doubted(&guest("ERET", "TLBI VMALLE1; DSB NSH; ERET")));
        assert!(!is_doubted(&guest("ERET", "TLBI VMALLS12E1; DSB NSH; ERET")));
    }
}

#[test]
fn arm_says_where_it_goes_beyond_the_published_rules() {
    let of = |name: &str, model: &str| caveats(bundled::test(name).unwrap().text, model);
    assert_eq!(of("reclaim", "arm"), ["unpublished-rules"]);
    assert_eq!(of("free-table", "arm"), ["unpublished-rules"]);
    assert_eq!(of("patch-by-ipi", "arm"), ["draft-interrupt-rules"]);
    for (name, model) in [("reclaim", "vmsa-esop22"), ("unmap-at-el2", "arm"), ("dirty-logging", "arm")] {
        assert_eq!(of(name, model), [""; 0], "{name}");
    }
}

#[test]
fn the_two_execute_bits_are_apart_unless_a_test_names_herds() {
    let runs = |field: &str, level: &str| {
        let text = format!("AArch64 T\n{level}\n{{ [PTE(P0:L)]=({field}); }}\nP0;\nL: MOV W0,#1;\nexists (0:X0=1)");
        check(&Test::parse("t", &text).unwrap(), &Model::load("arm", &[]).unwrap(), &Options::default())
            .unwrap()
            .verdict
            == Verdict::Allowed
    };
    for (field, at_el0, at_el1) in [("pxn:1", true, false), ("uxn:1", false, true), ("x:0", false, false)] {
        assert_eq!([runs(field, "EL0=P0"), runs(field, "")], [at_el0, at_el1], "{field}");
    }
}

#[test]
fn a_witness_says_which_tables_it_was_made_with() {
    let text = text("physical p; x |-> p; *p = 1;", "X1 = 'x'", "LDR X0,[X1]", "0:X0 = 1");
    let real = answer(&text, "arm").unwrap().witness().unwrap();
    verify(&Witness::from_json(&real.to_json()).unwrap(), None, &Options::default()).unwrap();

    let program = crate::layout::read_flat(crate::text::Source::new("t.toml", &text)).unwrap();
    let flat = check(&Test { program: program.into() }, &Model::load("arm", &[]).unwrap(), &Options::default());
    let flat = flat.unwrap().witness().unwrap();
    assert!(!flat.to_json().contains("real_tables") && flat.to_json().contains("0x6e000000"));
    verify(&flat, None, &Options::default()).unwrap();
    let flat = Witness::from_json(&flat.to_json().replace("x |-> p", "x |-> p with code")).unwrap();
    assert!(verify(&flat, None, &Options::default()).unwrap_err().message().contains("flat table"));
}
