//! `run`. The first tests stand a script in for the machine. The ignored ones use QEMU, and assert
//! only what every run must do.

use super::support::{MP, Run, Sandbox, edited};
use serde_json::{Value, json};
use std::process::Command;
use std::time::{Duration, Instant};

const COUNTS: &str =
    "printf 'Test MP Allowed\\nHistogram (2 states)\\n7 :>1:X3=0; 1:X4=0; \\n3 *>1:X3=1; 1:X4=0; \\nRuns 10\\n'";

/// `run` on MP, with no compiler, and with `script` for a machine.
fn on_script(sandbox: &Sandbox, script: &str, options: &str) -> Command {
    sandbox.write("MP.litmus", MP).write("machine.sh", script);
    let mut command = sandbox.command(&format!("run MP.litmus --cc true {options}"));
    command.args(["--runner", "sh machine.sh"]);
    command
}

#[test]
fn states_are_marked_and_logged_for_audit() {
    let sandbox = Sandbox::new();
    let run =
        Run::of(&mut on_script(&sandbox, &format!("{COUNTS}; {COUNTS}"), "--iterations 20 --model sc --log MP.log"));
    assert_eq!(run.status, 1, "{run:?}");
    let rows: Vec<String> =
        run.stdout.lines().take(5).map(|row| row.split_whitespace().collect::<Vec<&str>>().join(" ")).collect();
    let expected = [
        "MP: inconsistent with sc; 20 runs at EL0 on sh machine.sh",
        "14 allowed 1:X3=0; 1:X4=0;",
        "6 forbidden 1:X3=1; 1:X4=0; <- the outcome",
        "never allowed 1:X3=0; 1:X4=1;",
        "never allowed 1:X3=1; 1:X4=1;",
    ];
    assert_eq!(rows, expected);
    let audit = sandbox.run("audit MP.litmus --log MP.log --model sc --format json");
    assert_eq!(audit.lines()[0]["forbidden"][0]["count"], 6);
    assert_eq!(Run::of(&mut on_script(&sandbox, COUNTS, "--iterations 10")).status, 0);
}

#[test]
fn a_machine_that_stops_early_is_reported_with_its_counts() {
    let sandbox = Sandbox::new();
    for (ending, status, result) in [
        ("echo 'out of cheese' >&2; exit 7", 2, "error"),
        ("echo 'hang: a thread did not finish'", 3, "hang"),
        ("exec sleep 60", 0, "consistent"),
    ] {
        let run = Run::of(&mut on_script(&sandbox, &format!("{COUNTS}; {ending}"), "--format json --timeout 3"));
        assert_eq!(
            (run.status, run.field("result"), run.field("runs")),
            (status, vec![json!(result)], vec![json!(10)])
        );
        assert_eq!(run.stderr.contains("out of cheese"), result == "error");
    }
}

#[test]
fn an_interrupt_keeps_the_counts() {
    let sandbox = Sandbox::new();
    let script = format!("{COUNTS}; sleep 1; touch started; exec sleep 60");
    let child = on_script(&sandbox, &script, "--log MP.log").spawn().unwrap();
    let start = Instant::now();
    while !sandbox.path("started").exists() && start.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let stdout = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(stdout.contains("10 runs") && stdout.contains("interrupted"), "{stdout}");
    assert!(std::fs::read_to_string(sandbox.path("MP.log")).unwrap().contains("Observation MP Sometimes 3 7"));
}

#[test]
fn a_missing_tool_names_its_package() {
    let sandbox = Sandbox::new();
    let without_path = |arguments: &str| Run::of(sandbox.command(arguments).env("PATH", sandbox.path("")));
    without_path("run MP").fails(2, "gcc-aarch64-linux-gnu");
    without_path("run LDR-invalid --cc /bin/true").fails(2, "qemu-system-arm");
    if !cfg!(target_arch = "aarch64") {
        without_path("run MP --cc /bin/true").fails(2, "qemu-user");
    }
}

const HOSTILE_NAME: &str = "a$(>owned)`id`=\\??/%n;'x";

#[test]
fn a_skipped_test_does_not_stop_the_batch_and_names_are_only_data() {
    let sandbox = Sandbox::new();
    sandbox.write("1.litmus", edited(MP, "#1  ", "#0x12345")).write("2.litmus", edited(MP, "MP", HOSTILE_NAME));
    let run = sandbox.run("run 1.litmus 2.litmus --emit out --format json");
    assert_eq!((run.status, run.field("result")), (0, vec![json!("skipped"), json!("written")]));
    let path = run.lines()[1]["path"].as_str().unwrap().to_owned();
    let source = std::fs::read_to_string(sandbox.path(&path)).unwrap();
    assert!(!(path + &source).contains(['$', '`', '?', '%', '\'']), "{source}");
    sandbox.write("theirs/Makefile", "all:").run("run MP --emit theirs").fails(2, "a Makefile that eyot did not write");
}

fn single(header: &str, initial: &str, code: &str, claim: &str) -> String {
    format!("AArch64 T\n{header}\n{{ 0:X1=x; {initial} }}\nP0;\n{code};\n{claim}\n")
}

fn on_qemu(test: &str) -> Value {
    let sandbox = Sandbox::new();
    let run = sandbox.write("T.litmus", test).run("run T.litmus --iterations 300 --format json");
    run.lines().pop().unwrap_or_else(|| panic!("{run:?}"))
}

#[test]
#[ignore = "needs gcc-aarch64-linux-gnu, qemu-user and qemu-system-arm"]
fn a_thread_alone_ends_in_its_one_state() {
    let flush = "STR W4,[X3]; DC CVAU,X3; DSB ISH; IC IVAU,X3; DSB ISH; ISB";
    let remap = "LDR W0,[X1]; STR X4,[X3]; DSB ISH";
    let tables = "x=1; y=2; 0:X3=PTE(x); 0:X4=(oa:PA(y))";
    for (level, test, state) in [
        (
            0,
            single("", "int *p=x; 0:X2=p", "LDR X0,[X2]; ADD X3,X0,#4; STR W3,[X2]", "forall 0:X0=x /\\ p!=x"),
            "0:X0=x; [p]=x+4;",
        ),
        (
            0,
            single("", "int8_t x[2]={-3,4}", "LDRSB W0,[X1]; STRB W0,[X1,#1]", "forall 0:X0<-2 /\\ x={-3,-3}"),
            "0:X0=-3; x={-3,-3};",
        ),
        (
            0,
            single("", "__int128 x=-5; 0:V2.2D={0,1}", "LDR Q0,[X1]; STR Q2,[X1]", "forall x!=0 /\\ 0:S0!=0"),
            "0:S0=4294967291; [x]=18446744073709551616;",
        ),
        (
            0,
            single(
                "",
                "0:X3=P0:L; 0:X4=NOP",
                &format!("LDR W5,[X3]; {flush}; L: B .+8; MOV W0,#1; NOP"),
                "forall 0:X0=1 /\\ 0:X5!=NOP",
            ),
            "0:X0=1; 0:X5=instr:\"B .+8\";",
        ),
        (
            1,
            single("EL0=P0", "[PTE(x)]=(el0:0)", "L: LDR W0,[X1]", "forall Fault(P0:L,x)"),
            "Fault(P0:L,x,D-MMU:Permission);",
        ),
        (1, single("Variant=faultToNext", "", "UDF #0; SVC #0; MOV W0,#1", "forall 0:X0=1"), "0:X0=1;"),
        (
            1,
            single("TTHM=HD", "[PTE(x)]=(db:0,dbm:1)", "STR W0,[X1]", "forall [PTE(x)]=(dbm:1)"),
            "[PTE(x)]=(oa:PA(x), dbm:1);",
        ),
        // An emulator keeps a translation until it is invalidated.
        (1, single("", tables, &format!("{remap}; ISB; LDR W2,[X1]"), "exists 0:X2=1"), "0:X2=1;"),
        (
            1,
            single("", tables, &format!("{remap}; TLBI VMALLE1; DSB ISH; ISB; LDR W2,[X1]"), "forall 0:X2=2"),
            "0:X2=2;",
        ),
    ] {
        let line = on_qemu(&test);
        let histogram = json!([{ "state": state, "count": 300, "verdict": "allowed", "satisfies": true }]);
        assert_eq!((&line["level"], &line["histogram"]), (&json!(level), &histogram), "{test}{line}");
    }
}

#[test]
#[ignore = "needs gcc-aarch64-linux-gnu, qemu-user and qemu-system-arm"]
fn a_filter_a_hang_and_a_missing_instruction_are_reported() {
    let filtered = on_qemu(&single("", "", "MOV W2,#1", "filter 0:X2=2\nexists 0:X0=0"));
    assert_eq!((&filtered["runs"], &filtered["histogram"]), (&json!(300), &json!([])));
    for header in ["", "Variant=vmsa"] {
        assert_eq!(on_qemu(&single(header, "", "L: LDR W0,[X1]; CBZ W0,L", "exists 0:X0=1"))["result"], "hang");
        let lacking = on_qemu(&single(header, "uint64_t x[2]", "LDAP X2,X3,[X1]", "exists 0:X2=0"));
        assert!(lacking["reason"].as_str().unwrap().contains("5:1: the machine lacks this instruction"), "{lacking}");
    }
}

#[test]
#[ignore = "needs gcc-aarch64-linux-gnu, qemu-user and qemu-system-arm"]
fn threads_that_race_reach_only_allowed_states() {
    let sandbox = Sandbox::new();
    for arguments in [
        "SB+dmb.sys IRIW CAS-one-winner exclusive-increment patch-and-publish tlb-shootdown demand-paging dual-mapped-jit",
        "RCU-MP+dsb.st MPviaSGI MP+dmb+ctrl-eret --model exceptions-isca25",
    ] {
        let run = sandbox.run(&format!("run {arguments} --iterations 200 --format json"));
        assert!(run.status == 0 && run.field("result").iter().all(|result| result == "consistent"), "{run:?}");
    }
}

#[test]
#[ignore = "needs gcc-aarch64-linux-gnu and qemu-system-arm"]
fn a_thread_that_has_ended_answers_an_interrupt() {
    let line = on_qemu(
        "AArch64 T\n{ 0:X1=x; 1:X1=x; }\nP0 | P1 | P1.I;
        MOV X2,#2 | NOP | MOV W0,#1; MSR ICC_SGI1R_EL1,X2 | | STLR W0,[X1]; L: LDAR W0,[X1] | | ERET; CBZ W0,L | | ;
        forall 0:X0=1",
    );
    assert_eq!((&line["result"], &line["histogram"][0]["count"]), (&json!("consistent"), &json!(300)), "{line}");
}

#[test]
#[ignore = "needs gcc-aarch64-linux-gnu"]
fn a_compiled_program_is_skipped() {
    let run = Sandbox::new().write("p.c", "int main(void) { return 0; }").run("run p.c");
    assert!(run.status == 0 && run.stdout.contains("skipped: `run` takes litmus tests"), "{run:?}");
}

#[test]
#[ignore = "needs make, gcc-aarch64-linux-gnu, qemu-user and qemu-system-arm"]
fn an_emitted_folder_makes_a_log_without_eyot() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.litmus", edited(MP, "MP", HOSTILE_NAME));
    assert_eq!(sandbox.run("run odd.litmus MP-TTD --iterations 100 --emit out").status, 0);
    let make = Run::of(Command::new("make").arg("run").current_dir(sandbox.path("out")));
    assert!(make.status == 0 && !sandbox.path("out/owned").exists(), "{make:?}");
    let audit = sandbox.run("audit odd.litmus MP-TTD --log out/run.log --format json");
    assert_eq!(audit.field("result"), ["consistent", "consistent"], "{audit:?}");
}

/// A guest reads a page, has its hypervisor replace that page's stage 2 descriptor, and reads it again.
fn guest(descriptor: &str, maintenance: &str) -> String {
    format!(
        r#"arch = "AArch64"
name = "T"
symbolic = ["x"]
page_table_setup = """
physical old new; intermediate frame;
x |-> frame; frame |-> old; frame ?-> new;
*old = 1; *new = 2;
"""
[thread.0]
code = "LDR X0,[X1]\nHVC #0\nLDR X2,[X1]"
[thread.0.reset]
R1 = "x"
R3 = "pte3(frame, s2_page_table_base)"
R4 = "{descriptor}"
R5 = "page(frame)"
VBAR_EL2 = "0x2000"
"PSTATE.EL" = "0b01"
[section.hypervisor]
address = "0x2400"
code = "CBNZ X6,fault\nMOV X6,#1\nSTR X4,[X3]\nDSB ISH\n{maintenance}\nERET\nfault: MRS X2,HPFAR_EL2"
[final]
assertion = "0:X0=1 & 0:X2=2"
"#
    )
}

#[test]
#[ignore = "needs gcc-aarch64-linux-gnu and qemu-system-arm"]
fn a_hypervisor_changes_the_second_stage() {
    let flush = r"TLBI IPAS2E1IS,X5\nDSB ISH\nTLBI VMALLE1IS\nDSB ISH";
    for (descriptor, maintenance, second_read) in
        [("s2mkdesc3(oa=new)", flush, 2), ("s2mkdesc3(oa=new)", "NOP", 1), ("0", flush, 0x800_0000 >> 8)]
    {
        let sandbox = Sandbox::new();
        let run =
            sandbox.write("T.toml", guest(descriptor, maintenance)).run("run T.toml --iterations 50 --format json");
        assert_eq!((run.field("level"), run.field("result")), (vec![json!(2)], vec![json!("consistent")]), "{run:?}");
        let histogram = &run.lines()[0]["histogram"];
        assert_eq!(histogram[0]["state"], format!("0:X0=1; 0:X2={second_read};"), "{histogram}");
        assert_eq!(histogram[0]["count"], 50);
    }
}
