//! `eyot diff` and `eyot gen`, from the command line.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

/// An empty directory of one test's own, to run commands in.
struct Folder {
    path: PathBuf,
}

impl Folder {
    fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("diff").join(name);
        let _ = std::fs::remove_dir_all(&path);
        std::fs::create_dir_all(&path).unwrap();
        Self { path }
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path.join(name), text).unwrap();
    }

    fn run(&self, program: &str, arguments: &str) -> Run {
        let output = Command::new(program).args(arguments.split(' ')).current_dir(&self.path).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().unwrap(), stdout, stderr }
    }

    fn eyot(&self, arguments: &str) -> Run {
        self.run(env!("CARGO_BIN_EXE_eyot"), arguments)
    }

    fn json(&self, arguments: &str) -> (i32, Vec<Value>) {
        let run = self.eyot(&format!("{arguments} --format json"));
        (run.status, run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
    }

    /// Runs the search, and the test that it prints under each side.
    fn verdicts_of_search(&self, first: &str, second: &str) -> [String; 2] {
        let against = second.replace("--variant", "--against-variant");
        let found = self.eyot(&format!("diff --model {first} --against {against}"));
        assert_eq!(found.status, 1, "{}", found.stderr);
        self.write("found.litmus", &found.stdout);
        [first, second].map(|side| {
            let (_, lines) = self.json(&format!("check found.litmus --model {side}"));
            lines[0]["verdict"].as_str().unwrap().to_owned()
        })
    }
}

#[test]
fn text_lists_the_tests_that_differ_smallest_first() {
    let run = Folder::new("text").eyot("diff IRIW CoRR MP --against sc");
    let headings: Vec<&str> = run.stdout.lines().filter(|line| !line.is_empty() && !line.starts_with(' ')).collect();
    assert_eq!(headings, ["MP", "IRIW", "arm and sc differ on 2 of 3 tests"]);
    assert!(run.stdout.contains("  only arm allows 1:X5=1; 1:X6=0;\n    it breaks the axiom `sc` of sc"));
    assert!(run.stdout.contains("back to P"), "{}", run.stdout);
    assert_eq!(run.status, 1);
}

#[test]
fn pictures_show_both_models_in_their_order() {
    let folder = Folder::new("pictures");
    for format in ["dot", "svg", "html"] {
        let run = folder.eyot(&format!("diff MP CoRR --model sc --against arm --format {format}"));
        let [first, second] = ["forbidden under sc", "allowed under arm"].map(|title| run.stdout.rfind(title).unwrap());
        assert!(run.status == 1 && first < second && !run.stdout.contains("CoRR"), "{format}");
    }
    assert!(folder.eyot("diff --against sc --format svg").stdout.contains("forbidden under sc"));
}

#[test]
fn each_witness_passes_under_its_own_model_alone() {
    let folder = Folder::new("witnesses");
    folder.write("old.cat", "\"no read sees a new value\" empty [W \\ IW]; rf as only-old");
    folder.write("new.cat", "\"some read does\" ~empty [W \\ IW]; rf as some-new");
    let (status, lines) = folder.json("diff MP --model old.cat --against new.cat --witness out");
    let side = |name: &str| {
        let entries = lines[0][name].as_array().unwrap().iter();
        entries
            .map(|entry| format!("{} {}", entry["state"], entry["violates"]).replace('"', ""))
            .collect::<Vec<String>>()
    };
    assert_eq!((status, &lines[0]["file"], &lines[0]["agree"]), (1, &"MP".into(), &false.into()));
    assert_eq!(side("only_first"), ["1:X5=0; 1:X6=0; some-new"]);
    assert_eq!(
        side("only_second"),
        ["1:X5=0; 1:X6=1; only-old", "1:X5=1; 1:X6=0; only-old", "1:X5=1; 1:X6=1; only-old"]
    );

    folder.write("inline.json", &lines[0]["only_first"][0]["witness"].to_string());
    let verified = folder.eyot("verify out inline.json");
    assert_eq!((verified.status, verified.stdout.lines().count()), (0, 5));
    assert_eq!(folder.eyot("verify out/MP.first.json --model new.cat").status, 1);
    assert_eq!(folder.eyot("verify out/MP.second.json --model old.cat").status, 1);
}

#[test]
fn a_model_keeps_its_own_choices() {
    let folder = Folder::new("choices");
    let model = |family: &str| format!("\"m\" with order from {family} acyclic order | rf | co | fr as ordered");
    folder.write("loads.cat", &model("{[R]; po}"));
    folder.write("either.cat", &model("{[R]; po, [W]; po}"));
    let (_, lines) = folder.json("diff MP SB LB --model loads.cat --against either.cat");
    assert_eq!(lines.iter().map(|line| line["agree"] == true).collect::<Vec<bool>>(), [true, true, false]);
    assert_eq!(lines[2]["only_second"][0]["violates"], "ordered");
}

#[test]
fn the_papers_models_differ_from_arms() {
    let folder = Folder::new("papers");
    let (_, lines) = folder.json("diff ISA2.F+dc-dmb+dsb-ic-dsb+ctrl-isb SM --model ifetch-esop20 --against arm");
    assert_eq!((&lines[0]["only_first"][0]["violates"], &lines[1]["agree"]), (&"external".into(), &true.into()));
    let (_, lines) = folder.json("diff MP+dmb+ctrl-elr --model exceptions-isca25 --against arm");
    assert_eq!(lines[0]["only_second"][0]["violates"], "external");
}

#[test]
fn a_model_agrees_with_itself() {
    let run = Folder::new("itself").eyot("diff MP SM MP+dmb+svc --against arm");
    assert_eq!((run.status, run.stdout.as_str()), (0, "arm and arm differ on 0 of 3 tests\n"));
}

#[test]
fn the_spelling_of_a_number_is_no_difference() {
    let folder = Folder::new("spelling");
    // The value is also the encoding of NOP.
    folder.write("t.litmus", "AArch64 T\n{ 0:X0=0xd503201f; }\nP0;\nMOV W1,W0;\nexists (0:X1=0)\n");
    assert_eq!(folder.eyot("diff t.litmus --against ifetch-esop20").status, 0);
}

#[test]
fn an_execution_that_the_other_side_lacks_is_said_to_be_so() {
    let folder = Folder::new("lacking");
    folder.write("t.litmus", "AArch64 T\n{}\nP0;\nMRS X0,CTR_EL0;\nexists (0:X0=0)\n");
    let (status, lines) = folder.json("diff t.litmus --against-variant dic");
    assert_eq!(status, 1);
    assert!(lines[0]["only_first"][0]["violates"].as_str().unwrap().starts_with("it has no such execution"));
}

#[test]
fn a_test_that_one_side_cannot_answer_is_no_agreement() {
    let folder = Folder::new("unanswered");
    let (status, lines) = folder.json("diff SM CoRR --against exceptions-isca25");
    assert_eq!((status, &lines[0]["agree"], &lines[1]["agree"]), (2, &Value::Null, &true.into()));
    assert!(lines[0]["error"].as_str().unwrap().contains("under exceptions-isca25"));
    let run = folder.eyot("diff MP --against sc --timeout 0");
    assert_eq!(
        (run.status, run.stdout.as_str()),
        (3, "arm and sc differ on 0 of 0 tests; 1 more could not be compared\n")
    );
}

#[test]
fn the_search_prints_a_test_that_separates() {
    let folder = Folder::new("search");
    let paper = "exceptions-isca25";
    for second in ["sc", "arm --variant dic,idc", "arm --variant ets2"] {
        assert_eq!(folder.verdicts_of_search("arm", second), ["allowed", "forbidden"], "{second}");
    }
    for variant in ["sea_r", "sea_w"] {
        assert_eq!(folder.verdicts_of_search(paper, &format!("{paper} --variant {variant}")), ["allowed", "forbidden"]);
    }
    assert_eq!(folder.verdicts_of_search(paper, &format!("{paper} --variant exs")), ["forbidden", "allowed"]);
    let plain = folder.eyot("diff --against sc --leave-out mixed,ifetch,vmsa");
    assert!(plain.status == 1 && !plain.stdout.contains("Variant="), "{}", plain.stdout);
}

#[test]
fn the_search_rewrites_an_outcome_that_both_sides_forbid() {
    let folder = Folder::new("rewritten");
    folder.write("stronger.cat", "\"m\" include \"sc.cat\" empty rfi as no-forwarding");
    assert_eq!(folder.verdicts_of_search("sc", "stronger.cat"), ["allowed", "forbidden"]);
}

#[test]
fn a_search_that_finds_nothing_says_how_far_it_looked() {
    let folder = Folder::new("nothing");
    let run = folder.eyot("diff --against arm --max-tests 150");
    assert_eq!((run.status, run.stdout.as_str()), (0, ""));
    assert!(run.stderr.contains("150 generated tests: every candidate of up to 2 edges"), "{}", run.stderr);
    assert!(run.stderr.contains("proves nothing"));
    let (status, lines) = folder.json("diff --against arm --timeout 0.05");
    assert_eq!((status, &lines[0]["agree"], &lines[0]["search"]["out_of_time"]), (3, &Value::Null, &true.into()));
}

#[test]
fn a_search_under_a_model_that_answers_nothing_is_bad_input() {
    let folder = Folder::new("broken");
    folder.write("misspelt.cat", "\"m\" acyclic pox");
    folder.write("refusing.cat", "\"m\" assert empty W as no-writes");
    for arguments in ["diff", "diff --against misspelt.cat", "diff --against refusing.cat --max-tests 5"] {
        let run = folder.eyot(arguments);
        assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{arguments}");
    }
}

#[test]
fn sequential_consistency_forbids_every_candidate_of_up_to_five_edges() {
    let folder = Folder::new("sc");
    assert_eq!(folder.eyot("gen --candidates 4500 --out tests").stdout, "wrote 4500 tests to tests\n");
    let run = folder.eyot("check tests --model sc --expect forbidden");
    assert_eq!((run.status, run.stdout.matches(": forbidden under sc").count()), (0, 4500), "{}", run.stderr);
}

/// herd7's own model is Arm's, which `arm` restates.
#[test]
#[ignore = "needs herd7 7.58"]
fn herd7_gives_our_verdicts_on_generated_tests() {
    let folder = Folder::new("herd7");
    folder.eyot("gen --candidates 4500 --out tests");
    let (_, ours) = folder.json("check tests");
    let files: Vec<&str> = ours.iter().map(|line| line["file"].as_str().unwrap()).collect();
    let log = folder.run("herd7", &format!("-speedcheck fast {}", files.join(" ")));
    assert_eq!(log.stderr, "");
    for line in &ours {
        let observation = format!("Observation {} ", line["test"].as_str().unwrap());
        let theirs = log.stdout.lines().find_map(|logged| logged.strip_prefix(&observation)).expect(&observation);
        assert_eq!(theirs.starts_with("Never"), line["verdict"] == "forbidden", "{observation}");
    }
}
