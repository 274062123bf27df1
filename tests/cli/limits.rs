//! Past a limit there is a refusal that names it.

use super::support::{MP, MP_TOML, Sandbox, edited};

/// `count` copies of `pattern`, with their numbers in place of `@`.
fn numbered(pattern: &str, count: usize) -> String {
    (0..count).map(|n| pattern.replace('@', &n.to_string())).collect()
}

#[test]
fn tests_past_a_limit_are_refused() {
    let sandbox = Sandbox::new();
    for (from, to, message) in [
        ("{", format!("{}{{", " ".repeat(1 << 20)), "t.litmus is too large: the limit is 1 MiB"),
        ("1:X4=0", format!("{}1:X4=0{}", "(".repeat(1000), ")".repeat(1000)), "nested too deeply: the limit is 1000"),
        ("1:X4=0", format!("{}1:X4=0", "~".repeat(50_000)), "nested too deeply: the limit is 1000"),
        ("1:X4=0", format!("{}true", "data=1 & ".repeat(70_000)), "too many values: the limit is 70000"),
        (" P0 ", numbered("P@|", 5000), "too many threads: the limit is 1024"),
        ("MOV", numbered("L@:", 5000) + "MOV", "too many labels: the limit is 4096"),
        ("{", format!("{{ {}", numbered("v@;", 17_000)), "too many locations: the limit is 16384"),
        ("{", "{ int a[10000000];".to_owned(), "an array's size in bytes"),
    ] {
        sandbox.write("t.litmus", edited(MP, from, &to)).run("check t.litmus").fails(2, message);
    }
    let setup = format!("page_table_setup = '{}'\nsymbolic", numbered("v@ |-> p@;", 3000));
    sandbox.write("t.toml", edited(MP_TOML, "symbolic", &setup)).run("check t.toml").fails(2, "the limit is 2048");
    sandbox.run("check /dev/zero").fails(2, "/dev/zero is too large: the limit is 32 MiB");
}

#[test]
fn nesting_within_the_limit_is_answered() {
    let deep = edited(MP, "1:X4=0", &format!("{}1:X4=0{}", "~(".repeat(990), ")".repeat(990)));
    assert_eq!(Sandbox::new().write("t.litmus", deep).run("check t.litmus").stdout, "MP: allowed under arm\n");
}

/// Each word may be old or new, so the closures of the model have a guard at every step.
#[test]
fn a_large_patch_of_another_threads_code_is_within_the_limits() {
    const WORDS: usize = 256;
    let each_line =
        |operation: &str| format!("MOV X2,X0\n1: {operation},X2\nADD X2,X2,#64\nCMP X2,X1\nB.LO 1b\nDSB ISH\n");
    let sandbox = Sandbox::new();
    for (invalidation, verdict) in [(each_line("IC IVAU"), "forbidden"), (String::new(), "allowed")] {
        let writer = format!(
            "ADD X1,X0,#{}\nMOV X2,X0\n1: STR W8,[X2],#4\nCMP X2,X1\nB.LO 1b\n{}{invalidation}STLR W9,[X3]",
            4 * WORDS,
            each_line("DC CVAU")
        );
        let runner =
            format!("LDAR W5,[X3]\nCBZ W5,End\nISB\nB Body\n.pagealign\nBody:\n{}End:", "MOV W4,#1\n".repeat(WORDS));
        let left = writer.lines().chain(std::iter::repeat(""));
        let rows: String = left.zip(runner.lines()).map(|(left, right)| format!("{left} | {right} ;\n")).collect();
        let start = "AArch64 P\n{ 0:X0=P1:Body; 0:X8=instr:\"ADD W6,W6,#1\"; 0:X9=1; 0:X3=go; 1:X3=go; }\nP0 | P1 ;\n";
        let run = sandbox
            .write("t.litmus", format!("{start}{rows}exists (1:X4=1)"))
            .run("check t.litmus --cache-line 64 --format json");
        assert_eq!(run.field("verdict"), [verdict], "{run:#?}");
    }
}

#[test]
fn a_huge_loop_bound_meets_the_limit_on_steps() {
    let sandbox = Sandbox::new();
    sandbox.write("t.litmus", edited(&edited(MP, "MOV W0,#1", "L: STR W0,[X1]"), "STR W0,[X2]", "B L"));
    sandbox.run("check t.litmus --unroll 4000000000").fails(2, "the test runs for too long");
}

#[test]
fn an_order_of_too_many_stores_is_unknown() {
    let stores = format!("AArch64 W\n{{ 0:X1=x; }}\nP0;\n{}", "STR W0,[X1];\n".repeat(2100));
    Sandbox::new().write("t.litmus", stores).run("check t.litmus").fails(3, "orders too many pairs of effects");
}

#[test]
fn models_past_a_limit_are_refused() {
    let sandbox = Sandbox::new();
    for n in 0..70 {
        sandbox.write(&format!("{n}.cat"), format!("include \"{}.cat\"", n + 1));
    }
    for (text, status, message) in [
        ("include \"0.cat\"".to_owned(), 2, "includes are nested too deeply: the limit is 64"),
        (numbered("include \"no@.cat\"\n", 300), 2, "too many includes in one file: the limit is 256"),
        (format!("acyclic {}po", "(".repeat(2000)), 2, "nested too deeply: the limit is 1000"),
        (format!("let a = po\n{}", "let a = (a, a)\n".repeat(60)), 2, "this tuple has too many items"),
        ("let rec f x = f x\nacyclic f(po)".to_owned(), 3, "this recursion does not end"),
    ] {
        sandbox.write("m.cat", text).run("check MP --model m.cat").fails(status, message);
    }
}

#[test]
fn a_model_that_takes_too_long_meets_the_timeout() {
    let doubling = format!("let f x = x\n{}acyclic f(po)", "let f x = f (f x)\n".repeat(60));
    Sandbox::new().write("m.cat", doubling).run("check MP --model m.cat --timeout 0.05").fails(3, "time limit ran out");
}

#[test]
fn lists_that_multiply_are_refused() {
    let sandbox = Sandbox::new();
    for n in 0..30 {
        sandbox.write(&n.to_string(), format!("@{0}\n@{0}\n", n + 1));
    }
    let run = sandbox.write("30", "MP\n").run("check @0 SB");
    run.fails(2, "too many lists: the limit is 10000");
    assert_eq!(run.stdout, "SB: allowed under arm\n");
}
