//! Arguments, formats and exit status.

use super::support::{MP, MP_TOML, Run, SC, Sandbox, edited, endless_test};
use serde_json::json;

#[test]
fn one_test_has_one_line_and_no_summary() {
    let run = Sandbox::new().run("check MP");
    assert_eq!(run, Run { status: 0, stdout: "MP: allowed under arm\n".into(), stderr: String::new() });
}

#[test]
fn every_way_of_naming_a_test_is_answered_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("d/b.toml", MP_TOML).write("d/a.litmus", MP).write("d/notes.txt", "no test");
    sandbox.write("d/list", "# tests\nb.toml\t# beside the list\n@inner\n").write("d/inner", "SB\n");
    let stdin = std::fs::File::open(sandbox.path("d/b.toml")).unwrap();
    let run = Run::of(sandbox.command("check --format json -j 3 d @d/list - MP").stdin(stdin));
    assert_eq!(run.field("file"), ["d/a.litmus", "d/b.toml", "d/b.toml", "SB", "-", "MP"]);
    assert_eq!((run.status, run.stderr.as_str()), (0, "6 tests: 6 allowed\n"));
}

#[test]
fn a_json_line_has_the_fields_of_the_contract() {
    let run = Sandbox::new().write("t.litmus", MP).write("m.cat", SC).run("check t.litmus --model m.cat --format json");
    let line = json!({"file": "t.litmus", "test": "MP", "model": "m.cat", "verdict": "forbidden", "flags": [], "bounded": false, "caveats": []});
    assert_eq!(run.lines(), [line]);
}

#[test]
fn the_verdict_is_about_the_proposition() {
    let sandbox = Sandbox::new();
    for (condition, verdict) in [
        ("~exists (1:X3=1)", "allowed"),
        ("exists (1:X3=2)", "forbidden"),
        ("exists (data=1)", "allowed"),
        ("forall (data=1)", "required"),
        ("forall (1:X3=1)", "allowed"),
        ("", "required"),
    ] {
        sandbox.write("t.litmus", edited(MP, "exists (1:X3=1 /\\ 1:X4=0)", condition));
        assert_eq!(sandbox.run("check t.litmus --format json").field("verdict"), [verdict], "{condition}");
    }
    assert_eq!(sandbox.run("check t.litmus --format json --outcome 1:X4=7").field("verdict"), ["forbidden"]);
}

#[test]
fn a_bad_test_stops_no_other_and_the_highest_status_applies() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("check MP --expect forbidden").status, 1);
    let run = sandbox.run("check nothing.litmus MP --expect forbidden --format json");
    assert_eq!((run.status, run.field("verdict")), (2, vec![json!("error"), json!("allowed")]));
    let run = sandbox.write("t.litmus", endless_test()).run("states t.litmus nothing --timeout 0.05 --format json");
    assert_eq!((run.status, run.field("verdict")), (3, vec![json!("unknown"), json!("error")]));
    assert!(run.stderr.ends_with("2 tests: 1 unknown, 1 error\n"), "{run:?}");
}

#[test]
fn the_herd_format_is_herd7s_log() {
    let run = Sandbox::new().write("t.litmus", MP).run("states t.litmus --model sc --format herd");
    let lines: Vec<&str> = run.stdout.lines().filter(|line| !line.starts_with("Time MP ")).collect();
    let expected = "Test MP Allowed\nStates 3\n1:X3=0; 1:X4=0;\n1:X3=0; 1:X4=1;\n1:X3=1; 1:X4=1;\nNo\nWitnesses\n\
        Positive: 0 Negative: 3\nCondition exists (1:X3=1 /\\ 1:X4=0)\nObservation MP Never 0 3\nHash=NOHASH\n";
    assert_eq!(lines.join("\n"), expected);
}

#[test]
fn witnesses_go_to_a_file_or_a_directory_and_verify() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("check MP --witness w.json").status, 0);
    assert_eq!(sandbox.run("verify w.json --model sc").status, 1);
    assert_eq!(sandbox.run("check MP SB MP --witness all").status, 0);
    let run = sandbox.run("verify all --format json");
    assert_eq!(run.field("file"), ["all/MP-2.json", "all/MP.json", "all/SB.json"]);
    assert_eq!((run.status, run.stderr.as_str()), (0, "3 witnesses: 3 valid\n"));
}

#[test]
fn a_witness_that_cannot_be_written_leaves_nothing_behind() {
    let sandbox = Sandbox::new();
    sandbox.write("all/MP.json/in-the-way", "").run("check MP SB --witness all").fails(2, "cannot write all/MP.json");
    assert_eq!(std::fs::read_dir(sandbox.path("all")).unwrap().count(), 2);
}

#[test]
fn a_witness_is_written_through_a_link() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(sandbox.write("real.json", "old").path("real.json"), sandbox.path("link.json")).unwrap();
    sandbox.run("check MP --witness link.json");
    assert!(sandbox.path("link.json").is_symlink());
    assert_eq!(sandbox.run("verify real.json").status, 0);
}

#[test]
fn completions_and_the_man_page_know_the_options() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.run(&format!("completions {shell}")).stdout.contains("shard"), "{shell}");
    }
    let page = sandbox.run("man").stdout;
    for part in [".TH eyot 1", ".SH \"EYOT AUDIT\"", "\\-\\-kinds", ".SH \"EXIT STATUS\""] {
        assert!(page.contains(part), "{part}");
    }
}
