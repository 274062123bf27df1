//! `fix` as a user meets it: what goes to which stream, the exit status, and programs.

use super::support::Sandbox;

/// Two threads each store and then load, and at least one must see the other's store.
const STORE_BUFFERING: &str = "#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
atomic_int flags[2], seen[2];
static inline __attribute__((always_inline)) void take_turn(int own) {
  atomic_store_explicit(&flags[own], 1, ORDER);
  int other = atomic_load_explicit(&flags[!own], ORDER);
  atomic_store_explicit(&seen[own], other, memory_order_relaxed);
}
void *second(void *unused) { take_turn(1); return unused; }
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, second, 0);
  take_turn(0);
  pthread_join(thread, 0);
  assert(seen[0] + seen[1] >= LEAST);
}
";

#[test]
fn only_the_repaired_test_goes_to_standard_output() {
    let sandbox = Sandbox::new();
    let mended = sandbox.run("fix MP");
    assert_eq!(mended.status, 0);
    assert!(mended.stderr.contains("to STLR"), "{}", mended.stderr);
    assert_eq!(sandbox.write("mended.litmus", &mended.stdout).run("check mended.litmus --expect forbidden").status, 0);

    let json = sandbox.run("fix MP --format json").lines().remove(0);
    assert_eq!((json["cost"].as_u64(), json["text"].as_str()), (Some(5), Some(&*mended.stdout)));
    assert!(json["edits"][0]["place"].as_str().unwrap().contains("MP.litmus:"));
}

#[test]
fn a_lost_wake_up_is_mended_under_liveness() {
    let lost_wake_up = "AArch64 H\n{ 0:X0=1; 0:X1=x; 0:X2=y; 1:X0=1; 1:X1=x; 1:X2=y; }\n P0 | P1 ;\n\
        STR W0,[X1] | STR W0,[X2] ;\n LDR W3,[X2] | LDR W3,[X1] ;\n CBNZ W3,D | CBZ W3,E ;\n\
        L: LDR W4,[X1] | STR WZR,[X1] ;\n CBNZ W4,L | E: ;\n D: | ;\n";
    let sandbox = Sandbox::new();
    let mended = sandbox.write("h.litmus", lost_wake_up).run("fix --liveness h.litmus");
    assert!(mended.stderr.starts_with("H: cannot hang under arm with 4 edits"), "{mended:#?}");
    let checked = sandbox.write("mended.litmus", &mended.stdout).run("check --liveness h.litmus mended.litmus");
    assert!(checked.stdout.starts_with("H: can hang") && checked.stdout.ends_with("H: cannot hang under arm\n"));
}

#[test]
fn what_cannot_be_mended_has_its_own_status() {
    let sandbox = Sandbox::new();
    let beyond = sandbox.run("fix MP --outcome 1:X5=1");
    assert_eq!((beyond.status, &*beyond.stdout), (1, ""));
    assert!(
        beyond.stderr.contains("no barrier can help") && beyond.stderr.contains("reads flag=1"),
        "{}",
        beyond.stderr
    );
    assert_eq!(sandbox.run("fix --relax MP").status, 1);
    sandbox.run("fix MP --timeout 0").fails(3, "time limit");
    sandbox.run("fix MP --model iflat").fails(2, "written in cat");
    sandbox.write("costs.toml", "dbm = 3\n").run("fix MP --costs costs.toml").fails(2, "costs.toml:1:1: unknown cost");
}

#[test]
#[ignore = "needs a compiler for AArch64"]
fn a_program_is_mended_at_every_copy_of_a_line() {
    let sandbox = Sandbox::new();
    let fix = |order: &str, least: u8, more: &str| {
        sandbox.write("sb.c", format!("#define ORDER memory_order_{order}\n#define LEAST {least}\n{STORE_BUFFERING}"));
        sandbox.run(&format!("fix sb.c{more}"))
    };
    let mended = fix("relaxed", 1, "");
    let edits: Vec<&str> = mended.stdout.lines().collect();
    assert!(mended.status == 0 && mended.stderr.contains("not about C"), "{}", mended.stderr);
    assert!(edits.len() == 2 && edits[0].contains("sb.c:8: ") && edits[1].contains("sb.c:9: "), "{edits:?}");
    assert!(edits.iter().all(|edit| edit.ends_with("memory_order_seq_cst")), "{edits:?}");

    assert!(!fix("seq_cst", 1, " --relax").stdout.contains("sb.c:8: "));
    assert!(fix("seq_cst", 0, " --relax").stdout.contains("sb.c:8: weaken STLR"));
    let beyond = fix("relaxed", 2, "");
    assert!(beyond.status == 1 && beyond.stderr.contains("no barrier can help"), "{}", beyond.stderr);
}
