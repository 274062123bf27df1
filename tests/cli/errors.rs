//! How an error looks.

use super::support::{MP, Run, SC, Sandbox, edited};

const MESSAGE: &str = "t.litmus:7:19: the test has no location `dta`; did you mean `data`?";
const EXCERPT: &str = r"  |
7 | exists (1:X3=1 /\ dta=0)
  |                   ^^^
";

fn with_misspelt_test() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t.litmus", edited(MP, "1:X4=0", "dta=0"));
    sandbox
}

#[test]
fn every_command_shows_the_source_line() {
    let sandbox = with_misspelt_test();
    for command in ["check", "states", "explain", "diff --against sc", "check --dump traces"] {
        let run = sandbox.run(&format!("{command} t.litmus"));
        assert_eq!(run.stderr, format!("error: {MESSAGE}\n{EXCERPT}"), "{command}");
    }
}

#[test]
fn json_quotes_the_text_in_place_of_the_line() {
    let sandbox = Sandbox::new();
    let run = sandbox.write("t", edited(MP, "{", "{ PTE(data)=(oa:5);")).run("check t --format json");
    assert_eq!(run.field("error"), ["t:2:17: this descriptor points at no page, at `5`"]);
    run.fails(2, "error: t:2:17: this descriptor points at no page\n  |\n2 | { PTE(data)=(oa:5);");
}

#[test]
fn a_test_from_a_pipe_shows_its_line() {
    let sandbox = with_misspelt_test();
    let stdin = std::fs::File::open(sandbox.path("t.litmus")).unwrap();
    Run::of(sandbox.command("check -").stdin(stdin)).fails(2, EXCERPT);
}

#[test]
fn an_error_in_a_model_shows_the_models_line() {
    let sandbox = Sandbox::new();
    // The first is found when the model is loaded, and the second when it is compiled for a test.
    sandbox.write("m.cat", edited(SC, "let from-read =", "let from-read = ="));
    sandbox.run("check MP --model m.cat").fails(2, "3 | let from-read = = rf^-1; co\n  |                 ^\n");
    sandbox.write("m.cat", edited(SC, "rf^-1", "rff^-1"));
    let run = sandbox.run("check MP --model m.cat");
    run.fails(2, "error: MP: m.cat:3:17: ");
    run.fails(2, "3 | let from-read = rff^-1; co\n  |                 ^^^\n");
}

#[test]
fn an_error_with_no_place_is_one_line() {
    let run = Sandbox::new().run("check IRWI");
    assert_eq!(run.stderr, "error: `IRWI` is neither a file nor a bundled test; did you mean `IRIW`?\n");
}

#[test]
fn an_error_has_colour_only_where_it_is_wanted() {
    let sandbox = with_misspelt_test();
    let is_coloured = |variables: &[&str]| {
        let run = Run::of(sandbox.command("check t.litmus").envs(variables.iter().map(|name| (name, "1"))));
        run.fails(2, MESSAGE);
        run.stderr.contains('\x1b')
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}
