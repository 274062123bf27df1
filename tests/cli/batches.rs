//! Shards, colour, Ctrl-C and closed pipes.

use super::support::{LOG, MP, Run, Sandbox, endless_test};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

#[test]
fn shards_join_into_the_whole_batch() {
    let sandbox = Sandbox::new();
    let batch = "check MP SB CoRR IRIW 2+2W --format json";
    for count in [1, 2, 7] {
        let shards: Vec<Run> = (1..=count).map(|k| sandbox.run(&format!("{batch} --shard {k}/{count}"))).collect();
        assert!(shards.iter().all(|shard| shard.status == 0));
        assert_eq!(shards.into_iter().map(|shard| shard.stdout).collect::<String>(), sandbox.run(batch).stdout);
    }
    for shard in ["0/2", "3/2", "1/0", "2"] {
        sandbox.run(&format!("{batch} --shard {shard}")).fails(2, "K from 1 to N");
    }
}

#[test]
fn colour_is_for_text_and_gives_way_to_no_color() {
    let sandbox = Sandbox::new();
    let is_coloured = |arguments: &str, variables: &[&str]| {
        let run = Run::of(sandbox.command(arguments).envs(variables.iter().map(|name| (name, "1"))));
        run.stdout.contains('\x1b')
    };
    assert!(!is_coloured("check MP", &[]));
    assert!(is_coloured("check MP", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("check MP", &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(!is_coloured("check MP --format json", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("check MP --format herd", &["CLICOLOR_FORCE"]));
}

/// Runs two workers, and sends Ctrl-C once one of them has reached the input `fifo`.
fn interrupted(sandbox: &Sandbox, arguments: &str) -> Run {
    assert!(Command::new("mkfifo").arg(sandbox.path("fifo")).arg(sandbox.path("stuck")).status().unwrap().success());
    let child = sandbox.command(&format!("{arguments} -j 2")).spawn().unwrap();
    let _fifo = std::fs::File::create(sandbox.path("fifo")).unwrap();
    assert!(Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(2));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: 0, stdout, stderr }
}

// In these, one worker never gets past the second input, so the other has finished the third when it opens the pipe.
#[test]
fn ctrl_c_keeps_even_the_results_held_behind_a_slow_test() {
    let sandbox = Sandbox::new();
    let run =
        interrupted(sandbox.write("endless", endless_test()), "states MP endless SB fifo --format json --timeout 600");
    assert_eq!(run.stderr, "stopped after 2 of 4 tests: 2 allowed\n");
    assert_eq!(run.field("test"), ["MP", "SB"]);
}

#[test]
fn ctrl_c_keeps_the_pictures_drawn_so_far() {
    let run = interrupted(&Sandbox::new(), "explain MP stuck SB fifo --format svg");
    assert_eq!(run.stdout, Sandbox::new().run("explain MP SB --format svg").stdout);
}

#[test]
fn ctrl_c_closes_an_audit_without_calling_unread_tests_missing() {
    let sandbox = Sandbox::new();
    sandbox.write("t", MP).write("log", format!("{LOG}{}", LOG.replace("MP", "Unread")));
    let run = interrupted(&sandbox, "audit t stuck SB fifo --log log --format json");
    assert_eq!(run.stderr, "stopped after 2 of 4 tests: 1 consistent, 1 not in the log\n");
    assert_eq!(run.field("test"), ["MP", "SB"]);
}

#[test]
fn a_closed_pipe_ends_the_batch_without_waiting_for_slow_tests() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.write("endless.litmus", endless_test()).command("states MP - endless.litmus -j 3 --timeout 600");
    let mut child = command.stdin(std::process::Stdio::piped()).spawn().unwrap();
    // Reads all five lines about MP, and closes the pipe before the second test arrives.
    let lines: Vec<String> = BufReader::new(child.stdout.take().unwrap()).lines().take(5).map(Result::unwrap).collect();
    assert_eq!(lines[0], "MP: allowed under arm, 4 final states");
    child.stdin.take().unwrap().write_all(MP.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    assert_eq!(String::from_utf8(output.stderr).unwrap(), "stopped after 2 of 3 tests: 2 allowed\n");
}
