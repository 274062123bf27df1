//! Compiled programs: the harness, each kind of failure, and each way of building one.

use super::support::{Run, Sandbox, edited};
use serde_json::{Value, json};
use std::process::Command;

const HEADERS: &str = "#include <assert.h>\n#include <pthread.h>\n#include <stdatomic.h>\n#include <stdlib.h>\n\
#include <stdio.h>\n#include <string.h>\n#include <sys/mman.h>\n\
int __VERIFIER_nondet_int(void); void __VERIFIER_assume(int);\n\
#define BESIDE(work) pthread_t other; pthread_create(&other, NULL, work, NULL)\n\
#define JOIN pthread_join(other, NULL)\n#line 1\n";

const SPINLOCK: &str = include_str!("../../programs/spinlock.c");

fn check(source: &str, options: &str) -> Run {
    Sandbox::new().write("a.c", format!("{HEADERS}{source}")).run(format!("check a.c --format json {options}").trim())
}

/// The kind of failure and its line, or `None` if the program cannot fail with any number of turns.
#[track_caller]
fn failure_with(source: &str, options: &str) -> Option<(String, usize)> {
    let run = check(source, options);
    let answer = &run.lines()[0];
    if answer["verdict"] == "forbidden" {
        assert!(run.status == 0 && answer["bounded"] == false, "{run:#?}");
        return None;
    }
    assert!(run.status == 1 && answer["verdict"] == "allowed", "{run:#?}");
    let line = answer["failure"]["place"].as_str().unwrap().split(':').nth(1).unwrap().parse().unwrap();
    Some((answer["failure"]["kind"].as_str().unwrap().to_owned(), line))
}

/// The same with and without optimisation.
#[track_caller]
fn fails(source: &str, kind: &str, line: usize) {
    for level in ["--cflags=-O0", "--cflags=-O2"] {
        assert_eq!(failure_with(source, level), Some((kind.to_owned(), line)), "{level}");
    }
}

#[track_caller]
fn cannot_fail(source: &str) {
    for level in ["--cflags=-O0", "--cflags=-O2"] {
        assert_eq!(failure_with(source, level), None, "{level}");
    }
}

/// Builds `output` in the sandbox with the cross compiler, or with the machine's own if that is for AArch64.
fn build(sandbox: &Sandbox, arguments: &str) {
    let compiler = if cfg!(target_arch = "aarch64") { "cc" } else { "aarch64-linux-gnu-gcc" };
    assert!(
        Command::new(compiler).args(arguments.split(' ')).current_dir(sandbox.path("")).status().unwrap().success()
    );
}

#[test]
fn each_example_fails_as_it_says_until_it_is_mended() {
    for (name, kind) in [("spinlock.c", "assertion"), ("lost-wakeup.c", "hang"), ("shared-pointer.cpp", "bad-access")] {
        let sandbox = Sandbox::new();
        sandbox.write(name, std::fs::read(format!("{}/programs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap());
        let broken = sandbox.run(&format!("check {name} --format json --witness w.json"));
        assert_eq!((broken.status, &broken.field("failure")[0]["kind"]), (1, &json!(kind)), "{broken:#?}");
        assert_eq!(
            sandbox.run(&format!("check {name} --cflags=-DMENDED --strict")).stdout,
            format!("{name}: cannot fail under arm\n")
        );
        assert_eq!(sandbox.run(&format!("check {name} --model sc")).status, 0);

        std::fs::remove_file(sandbox.path(name)).unwrap();
        assert_eq!(sandbox.run("verify w.json").status, 0);
        assert!(
            sandbox.run("verify w.json --model sc").stdout.contains("rejected: the execution breaks the axiom `sc`")
        );
    }
}

#[test]
fn every_way_of_building_gives_the_same_answer() {
    let sandbox = Sandbox::new();
    let with_locals = edited(SPINLOCK, "  count++;", "  static _Thread_local int step = 1;\n  count += step++;");
    sandbox.write("a.c", with_locals);
    let ways = [
        "-c -O2 -fno-pie",
        "-c -O2 -fpic",
        "-c -O1 -fPIC -ftls-model=initial-exec -fno-plt",
        "-c -Os -mcmodel=tiny",
        "-c -O2 -mcmodel=large -fno-pie -fcommon",
        "-c -O0 -fstack-protector-all -ffunction-sections -fdata-sections",
        "-c -O3 -march=armv8.4-a -mbranch-protection=standard",
        "-O2 -pie",
        "-O2 -no-pie -fstack-protector-all",
        "-O2 -static",
        "-O2 -s",
    ];
    for way in ways {
        build(&sandbox, &format!("a.c -o broken {way}"));
        build(&sandbox, &format!("a.c -o mended -DMENDED {way}"));
        let run = sandbox.run("check broken mended --format json");
        assert_eq!(run.field("verdict"), ["allowed", "forbidden"], "{way}: {run:#?}");
        assert_eq!(run.field("caveats")[1], json!([]), "{way}");
    }
    assert_eq!(
        sandbox.run("check broken mended --variant exclusives --format json").field("verdict"),
        ["allowed", "forbidden"]
    );
    build(&sandbox, "a.c -O2 -S -o a.s");
    build(&sandbox, "a.c -O2 -c -o a.o");
    assert!(sandbox.run("check a.s").stdout.contains("can fail under arm\n  a.s:"));
    assert!(sandbox.run("check a.o").stdout.contains("\n  a.o:main+"));
}

#[test]
fn a_function_that_would_run_at_exit_is_a_caveat() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", "__attribute__((destructor)) void last(void) { __builtin_trap(); }\nint main(void) {}\n");
    sandbox.write("b.c", "int atexit(void (*)(void));\nvoid last(void) {}\nint main(void) { atexit(last); }\n");
    build(&sandbox, "a.c -o linked");
    build(&sandbox, "a.c -s -o stripped");
    for file in ["a.c", "b.c", "linked", "stripped"] {
        let run = sandbox.run(&format!("check {file} --strict --format json"));
        assert_eq!((run.status, &run.field("caveats")[0][0]["name"]), (1, &json!("at-exit")), "{run:#?}");
    }
}

#[test]
fn a_barrier_too_narrow_for_the_threads_of_a_program_is_a_caveat() {
    let source = "volatile int x, y;\n\
        void *send(void *_) { x = 1; __asm__ volatile(\"dmb nsh\" ::: \"memory\"); y = 1; return _; }\n\
        int main(void) { BESIDE(send); if (__atomic_load_n(&y, __ATOMIC_ACQUIRE)) assert(x); JOIN; }";
    let narrow = check(source, "--strict");
    assert_eq!((narrow.status, &narrow.field("caveats")[0][0]["name"]), (1, &json!("narrow-scope")), "{narrow:#?}");
    assert_eq!(check(&edited(source, "nsh", "ish"), "--strict").status, 0);
}

#[test]
fn only_a_batch_sums_up_the_programs_that_can_fail() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.c", "int main(void) { __builtin_trap(); }").write("good.c", "int main(void) {}");
    assert_eq!(sandbox.run("check bad.c").stderr, "");
    assert!(sandbox.run("check bad.c good.c").stderr.ends_with("\n1 test that can fail: bad.c\n"));
}

#[test]
fn an_abort_and_a_trap_are_failed_assertions() {
    fails("int main(void) {\n abort();\n}", "assertion", 2);
    fails("int main(void) {\n __builtin_trap();\n}", "assertion", 2);
    let smash = "int main(void) { char a[8]; volatile char *volatile p = a;\n for (int i = 0; i < 16; i++) p[i] = 1; }";
    assert_eq!(failure_with(smash, "--cflags=-fstack-protector-all"), Some(("assertion".to_owned(), 2)));
}

#[test]
fn bad_accesses() {
    fails("int *volatile p;\nint main(void) { return *p; }", "bad-access", 2);
    fails("char *volatile p = \"a\";\nint main(void) { *p = 1; }", "bad-access", 2);
    fails("void (*volatile f)(void);\nint main(void) { f(); }", "bad-access", 2);
    let block = "volatile int *volatile p;\nint main(void) { p = malloc(8); p[1] = 1;\n";
    cannot_fail(&format!("{block} free((void *)p); }}"));
    fails(&format!("{block} p[2] = 1; }}"), "bad-access", 3);
    fails(&format!("{block} free((void *)(p + 1));\n }}"), "bad-access", 3);
    fails(&format!("{block} free((void *)p);\n return p[1]; }}"), "bad-access", 4);
    fails(&format!("{block} free((void *)p);\n p[0] = 1; }}"), "bad-access", 4);
    fails(&format!("{block} free((void *)p);\n free((void *)p); }}"), "bad-access", 4);
    let mapped = "int main(void) { volatile int *p = mmap(0, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);\n";
    cannot_fail(&format!("{mapped} assert(p[1023] == 0); }}"));
    fails(&format!("{mapped} *p = 1; }}"), "bad-access", 2);
}

#[test]
fn fresh_memory_holds_anything() {
    fails("int main(void) { volatile int *p = malloc(4);\n assert(*p != 123456); }", "assertion", 2);
    fails("int main(void) { volatile long unset;\n assert(unset != 7); }", "assertion", 2);
    cannot_fail("int main(void) { volatile int *p = malloc(4); int first = *p; assert(*p == first); }");
    cannot_fail("int main(void) { volatile int *p = calloc(9, 4); assert(p[8] == 0); }");
}

#[test]
fn the_zeros_of_calloc_are_writes_that_need_publishing() {
    let source = "int *_Atomic shared;\n\
        void *reader(void *_) { int *p = atomic_load_explicit(&shared, memory_order_relaxed);\n if (p) assert(*p == 0); return _; }\n\
        int main(void) { BESIDE(reader); atomic_store_explicit(&shared, calloc(1, 4), memory_order_relaxed); }";
    fails(source, "assertion", 3);
    // The reader needs no barrier, since its second address depends on its first load.
    cannot_fail(&edited(source, "4), memory_order_relaxed", "4), memory_order_release"));
}

#[test]
fn unknown_values_and_assumptions() {
    let source = "volatile int a[4] = {1, 2, 3, 4};\n\
        int main(void) { int i = __VERIFIER_nondet_int(); __VERIFIER_assume(i >= 0 && i < 4);\n assert(a[i] == i + 1); }";
    cannot_fail(source);
    fails(&edited(source, "3, 4}", "3, 5}"), "assertion", 3);
    assert_eq!(check(&edited(source, "i < 4", "i < 5"), "").field("failure")[0]["kind"], "bad-access");
    let vacuous = check("int main(void) { __VERIFIER_assume(0); abort(); }", "");
    assert_eq!(vacuous.field("caveats")[0][0]["name"], "no-execution");
}

#[test]
fn the_routines_for_memory_do_what_c_says() {
    cannot_fail(
        "char a[32], b[32]; volatile size_t n = 15;\n\
         int main(void) { memset(a, 'x', n); assert(strlen(a) == 15); for (int i = 0; i < 15; i++) a[i] = 'a' + i;\n\
         memcpy(b + 1, a, n); assert(b[0] == 0 && b[15] == 'o' && b[16] == 0 && memcmp(a, b + 1, n) == 0);\n\
         memmove(a + 1, a, n); assert(a[0] == 'a' && strcmp(a + 1, b + 1) == 0);\n\
         memmove(a, a + 1, n); assert(a[14] == 'o' && a[15] == 'o' && strcmp(a, b + 1) > 0);\n\
         char *p = malloc(n); memcpy(p, a, n); p = realloc(p, 2 * n); p[29] = 0; assert(p[14] == 'o'); free(p);\n\
         printf(\"%s\", a); fprintf(stderr, \"%d\", 1); }",
    );
}

#[test]
fn starting_and_joining_order_all_and_nothing_else_does() {
    let source = "volatile int x, y;\n\
        void *inner(void *_) { assert(x == 1); y = 1; return (void *)7; }\n\
        void *outer(void *_) { BESIDE(inner); void *result; pthread_join(other, &result); return result; }\n\
        int main(void) { x = 1; BESIDE(outer); void *result = 0; pthread_join(other, &result);\n assert(y == 1 && result == (void *)7); }";
    cannot_fail(source);
    fails(&edited(source, "x = 1; BESIDE(outer);", "BESIDE(outer); x = 1;"), "assertion", 2);
    fails(
        "volatile int y;\nvoid *work(void *_) { y = 1; return _; }\nint main(void) { BESIDE(work); assert(y); }",
        "assertion",
        3,
    );
}

#[test]
fn mutexes_exclude_and_can_deadlock() {
    let source = "pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; volatile int n;\n\
        void *work(void *_) { pthread_mutex_lock(&m); n++; pthread_mutex_unlock(&m); return _; }\n\
        int main(void) { BESIDE(work); work(0); JOIN;\n assert(n == 2); }";
    cannot_fail(source);
    fails(&edited(source, "pthread_mutex_unlock(&m);", ""), "hang", 2);
    fails(&edited(source, "pthread_mutex_lock(&m);", ""), "assertion", 4);
    let twice = edited(source, "n++;", "pthread_mutex_lock(&m); n++; pthread_mutex_unlock(&m);");
    fails(&twice, "hang", 2);
    let recursive = "pthread_mutexattr_t a; pthread_mutexattr_init(&a); pthread_mutexattr_settype(&a, 1); pthread_mutex_init(&m, &a); BESIDE";
    cannot_fail(&edited(&twice, "BESIDE", recursive));
}

#[test]
fn a_lock_that_spins_on_a_swap_can_hang_too() {
    let source = "atomic_int lock = 1;\nint main(void) {\n while (atomic_exchange(&lock, 1)) {} }";
    fails(source, "hang", 3);
    assert_eq!(failure_with(source, "--variant exclusives"), Some(("hang".to_owned(), 3)));
    // A store-exclusive succeeds in the end, and so does a toss of a coin.
    assert_eq!(failure_with(&edited(source, "lock = 1", "lock"), "--variant exclusives"), None);
    cannot_fail("int main(void) { while (__VERIFIER_nondet_int()) {} }");
}

#[test]
fn loops_deepen_until_they_fail_or_end() {
    let source = "atomic_int stop; void *work(void *_) { stop = 1; return _; }\n\
        int main(void) { BESIDE(work); volatile int turns = 0; while (!stop) turns++;\n assert(turns != 5); }";
    fails(source, "assertion", 3);
    let shallow = &check(source, "--unroll 2").lines()[0];
    assert_eq!((&shallow["verdict"], &shallow["bounded"]), (&json!("forbidden"), &json!(true)));

    cannot_fail("volatile int sum; int main(void) { for (int i = 0; i < 1000; i++) sum += 2; assert(sum == 2000); }");
    cannot_fail(
        "int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); } volatile int n = 9; int main(void) { assert(fib(n) == 34); }",
    );
    let long = "volatile int sum; int main(void) { int n = __VERIFIER_nondet_int(); __VERIFIER_assume(n == 20); while (n--) sum++;\n assert(sum != 20); }";
    fails(long, "assertion", 2);
    assert_eq!(check(long, "--unroll 3").field("verdict"), ["unknown"]);
}

#[test]
fn what_is_missing_is_refused_only_if_an_execution_reaches_it() {
    let source = "int absent(void); extern int nowhere; atomic_int flag; volatile int data;\n\
        void *work(void *_) { data = 1; flag = 1; return _; }\n\
        int main(void) { BESIDE(work); if (flag && !data)\n absent(); }";
    cannot_fail(source);
    let reached = edited(source, "&& !data", "");
    check(&reached, "").fails(2, "a.c:4:2: this calls `absent`");
    check(&edited(&reached, " absent();", " data = nowhere;"), "")
        .fails(2, "`nowhere`, which the program does not define");
    check(&edited(&reached, " absent();", " __asm__(\"fadd d0, d1, d2\");"), "").fails(2, "floating");
    check(&edited(&reached, " absent();", " __asm__(\"svc 0\");"), "").fails(2, "system calls");
}

#[test]
fn variables_can_be_asked_about_and_listed() {
    let sandbox = Sandbox::new();
    let source = "volatile int x, y; long seen[2]; unsigned char small = 200;\n\
        void *work(void *_) { x = 1; seen[0] = y; return _; }\n\
        int main(void) { BESIDE(work); y = 1; seen[1] = x; JOIN; }";
    sandbox.write("a.c", format!("{HEADERS}{source}"));
    let states = sandbox.run("states a.c --format json").field("states").remove(0);
    assert_eq!(states.as_array().unwrap().len(), 4);
    assert_eq!(states[0], "seen={0,0}; [small]=200; [x]=1; [y]=1;");
    let asked = sandbox.run("check a.c --outcome seen[0]=0/\\seen[1]=0 --witness w.json");
    assert_eq!((asked.status, &*asked.stdout), (0, "a.c: allowed under arm\n"));
    assert_eq!(sandbox.run("verify w.json").status, 0);
    assert_eq!(sandbox.run("check a.c --outcome seen[0]=0/\\seen[1]=0 --model sc").stdout, "a.c: forbidden under sc\n");
    sandbox.run("check a.c --outcome sean=0").fails(2, "seen");
    assert!(sandbox.run("diff a.c --against sc").stdout.contains("seen={0,0}"));
}

#[test]
fn a_forged_witness_is_rejected() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", include_str!("../../programs/lost-wakeup.c")).run("check a.c --witness w.json");
    let witness: Value = serde_json::from_slice(&std::fs::read(sandbox.path("w.json")).unwrap()).unwrap();
    assert_eq!(witness["version"], 2);
    let forgeries: [fn(&mut Value); 4] = [
        |witness| witness["failure"]["kind"] = json!("assertion"),
        |witness| witness["threads"][1]["stopped_after"] = json!(3),
        |witness| witness["program"]["entry"] = json!(4),
        |witness| witness["program"]["sections"][0]["initial"] = json!(""),
    ];
    for forge in forgeries {
        let mut forged = witness.clone();
        forge(&mut forged);
        assert_eq!(sandbox.write("f.json", forged.to_string()).run("verify f.json").status, 1);
    }
}

#[test]
fn bad_files_are_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.c", SPINLOCK)
        .write("none.c", "int f(void) { return 0; }")
        .write("wrong.c", "int main(void) { return x; }");
    sandbox.write("odd.s", ".global main\nmain: movz x0, #:prel_g0:main2\n ret\n.data\nmain2: .word 0\n");
    build(&sandbox, "a.c -O2 -c -o a.o");
    let object = std::fs::read(sandbox.path("a.o")).unwrap();
    let mut other_machine = object.clone();
    other_machine[18] = 62;
    sandbox.write("x86.o", other_machine).write("short.o", &object[..object.len() / 2]);
    sandbox.run("check x86.o").fails(2, "for the machine X86_64");
    sandbox.run("check short.o").fails(2, "truncated or damaged");
    sandbox.run("check odd.s").fails(2, "R_AARCH64_MOVW_PREL_G0");
    sandbox.run("check none.c").fails(2, "no function `main`");
    sandbox.run("check wrong.c").fails(2, "wrong.c:1:25: error:");
    sandbox.run("check a.c --cflags=-flto").fails(2, "-flto");
    sandbox.run("check a.c --model iflat").fails(2, "cannot run a compiled program");
    Run::of(sandbox.command("check a.c").env("PATH", "")).fails(2, "gcc-aarch64-linux-gnu");
    sandbox.run("check .").fails(2, "holds no .litmus or .toml file");
}

#[test]
fn no_damaged_object_causes_a_panic() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", SPINLOCK);
    let mut random = fastrand::Rng::with_seed(1);
    let rounds: usize = std::env::var("EYOT_MUTATIONS").map_or(1, |count| count.parse().unwrap());
    let mut names = Vec::new();
    for way in ["-c -fpic", "-pie -Wl,-z,max-page-size=4096"] {
        build(&sandbox, &format!("a.c -O2 -g -o sound {way}"));
        let sound = std::fs::read(sandbox.path("sound")).unwrap();
        let filled: Vec<usize> = (0..sound.len()).filter(|&at| sound[at] != 0).collect();
        for _ in 0..60 * rounds {
            let mut damaged = sound.clone();
            for _ in 0..random.usize(1..12) {
                let at = (filled[random.usize(..filled.len())] + random.usize(..8)).min(sound.len() - 1);
                damaged[at] = [0, 0xff, 0x80, random.u8(..)][random.usize(..4)];
            }
            names.push(format!("{}.o", names.len()));
            sandbox.write(names.last().unwrap(), damaged);
        }
    }
    let run = sandbox.run(&format!("check --format json --timeout 2 {}", names.join(" ")));
    let verdicts = run.field("verdict");
    assert_eq!(verdicts.len(), names.len(), "{}", run.stderr);
    assert!(verdicts.contains(&json!("error")) && verdicts.contains(&json!("allowed")));
    assert!(!run.stderr.contains("panicked") && !run.stderr.contains("a fault in eyot"), "{}", run.stderr);
}

#[test]
fn an_explanation_fits_a_screen_in_every_format() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", SPINLOCK).write("racy.c", edited(SPINLOCK, "&free, 1)", "&free, 0)"));
    let lines_of = |arguments: &str| {
        let run = sandbox.run(arguments);
        assert!(run.stdout.lines().count() <= 24 && run.stderr.is_empty(), "{run:#?}");
        run.stdout
    };
    for level in ["-O0", "-O2"] {
        let broken = lines_of(&format!("explain a.c --cflags={level}"));
        let pair = broken.split("takes effect before the first").nth(1).unwrap();
        assert!(
            pair.lines().nth(1).unwrap().contains("a.c:17  count++;")
                && pair.lines().nth(2).unwrap().contains("a.c:18"),
            "{broken}"
        );
    }
    assert!(lines_of("explain racy.c --cflags=-DMENDED").contains("needs no reordering"));
    let mended = sandbox.run("explain a.c --cflags=-DMENDED --format json").lines().remove(0);
    let orderings = mended["program"]["orderings"].as_array().unwrap();
    let needed = orderings.iter().filter(|ordering| ordering["needed"] == true);
    let needed: Vec<String> = needed.map(|ordering| format!("{} {}", ordering["kind"], ordering["place"])).collect();
    assert_eq!(needed, [r#""acquire" "a.c:16""#, r#""release" "a.c:18""#]);

    for format in ["svg", "dot", "html"] {
        assert!(sandbox.run(&format!("explain a.c --format {format}")).stdout.contains("a.c:18"), "{format}");
        assert_eq!(sandbox.run(&format!("explain a.c --cflags=-DMENDED --format {format}")).status, 0, "{format}");
    }
    sandbox.write("wake.c", include_str!("../../programs/lost-wakeup.c"));
    let hang = lines_of("explain wake.c");
    assert!(
        hang.contains("since nothing changes `alarm_bell`") && hang.contains("since thread 1 does not finish"),
        "{hang}"
    );
    sandbox.run("check a.c --witness w.json");
    assert!(lines_of("explain w.json").contains("the assertion `count == 2` fails"));
}
