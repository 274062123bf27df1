//! Shards, colour, Ctrl-C and closed pipes.

use super::support::{Run, Sandbox, endless_test};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

#[test]
fn shards_join_into_the_whole_batch() {
    let (sandbox, batch) = (Sandbox::new(), "check MP SB CoRR IRIW 2+2W --format json");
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

#[test]
fn ctrl_c_keeps_even_the_results_held_behind_a_slow_test() {
    let sandbox = Sandbox::new();
    assert!(Command::new("mkfifo").arg(sandbox.path("fifo.litmus")).status().unwrap().success());
    let arguments = "states MP endless.litmus SB fifo.litmus -j 2 --format json --timeout 600";
    let child = sandbox.write("endless.litmus", endless_test()).command(arguments).spawn().unwrap();
    // One worker is in the endless test, so the other has finished MP and SB by the time that it opens the pipe.
    let _fifo = std::fs::File::create(sandbox.path("fifo.litmus")).unwrap();
    assert!(Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.signal(), Some(2));
    assert_eq!(stderr, "stopped after 2 of 4 tests: 2 allowed\n");
    assert_eq!(Run { status: 0, stdout, stderr }.field("test"), ["MP", "SB"]);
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
    child.stdin.take().unwrap().write_all(super::support::MP.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    assert_eq!(String::from_utf8(output.stderr).unwrap(), "stopped after 2 of 3 tests: 2 allowed\n");
}
