//! Seeded damage to every kind of input. What still parses is answered, and nothing may panic,
//! hang, overflow the stack or set two of eyot's stages at odds.
//!
//! `EYOT_MUTATIONS=N` runs N times as many cases.

use super::support::{LOG, MP, SC, Sandbox};
use eyot::{ErrorKind, Model, Options, Test, Witness};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Duration;

const NUMBERS: &str = "0 1 2 3 4 7 8 16 31 32 63 64 65 255 4095 4096 65536 2147483648 4294967295 -1 -8 0x14000001 \
    9223372036854775808 18446744073709551615 18446744073709551616";
const PIECES: &str =
    "( ) [ ] { } (* *) \" ' \\ /\\ \\/ ~ | ; : , = # % @ * + - . ! \n \0 é ∧ \u{feff} XZR SP PTE(x) Fault(P0)";

struct Random {
    rng: fastrand::Rng,
}

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.rng.usize(..bound)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn word(&mut self, words: &'static str) -> &'static str {
        self.pick(&words.split(' ').collect::<Vec<&str>>())
    }
}

/// Words, and the single characters between them.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let (token, rest) = text.split_at(word.max(first.len_utf8()));
        tokens.push(token);
        text = rest;
    }
    tokens
}

/// Most edits put a like thing in a token's place, so that many results still parse.
fn mutate(text: &str, donor: &str, random: &mut Random) -> String {
    let mut mutant = tokens(text);
    let donated = tokens(donor);
    for _ in 0..=random.below(2) {
        let places: Vec<usize> = (0..mutant.len()).filter(|&at| mutant[at] != " ").collect();
        let numbers: Vec<usize> =
            places.iter().copied().filter(|&at| mutant[at].starts_with(char::is_numeric)).collect();
        if places.is_empty() {
            break;
        }
        let at = random.pick(&places);
        let class = |token: &str| token.chars().next().map(|c| (c.is_uppercase(), c.is_lowercase(), c.is_numeric()));
        let alike: Vec<&str> =
            donated.iter().chain(&mutant).copied().filter(|other| class(other) == class(mutant[at])).collect();
        match random.below(12) {
            0 => _ = mutant.remove(at),
            1 => mutant.insert(at, random.word(PIECES)),
            2 => mutant.truncate(at),
            3 => _ = mutant.splice(at..at, donated.iter().copied().skip(random.below(donated.len())).take(12)),
            4..8 if !numbers.is_empty() => mutant[random.pick(&numbers)] = random.word(NUMBERS),
            _ => mutant[at] = random.pick(&alike),
        }
    }
    mutant.concat()
}

/// Runs `answer`, which says whether it got to an answer, on `count` texts.
fn survive(count: usize, mut make: impl FnMut(&mut Random) -> String, answer: impl Fn(&str) -> bool) {
    let count = count * std::env::var("EYOT_MUTATIONS").map_or(1, |times| times.parse().unwrap());
    let mut answered = 0;
    let mut failed = Vec::new();
    for seed in 0..count {
        let text = make(&mut Random { rng: fastrand::Rng::with_seed(seed as u64) });
        match catch_unwind(AssertUnwindSafe(|| answer(&text))) {
            Ok(is_answered) => answered += usize::from(is_answered),
            Err(_) => {
                eprintln!("seed {seed} fails:\n{text}");
                failed.push(seed);
            }
        }
    }
    println!("{answered} of {count} answered");
    assert_eq!(failed, [0; 0]);
    assert!((count / 50..count).contains(&answered), "{answered} of {count} were answered");
}

fn damaged(samples: &[String]) -> impl FnMut(&mut Random) -> String {
    |random| mutate(&random.pick(samples), &random.pick(samples), random)
}

fn is_answered<T>(result: eyot::Result<T>) -> bool {
    assert!(!result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Internal), "{:?}", result.err());
    result.is_ok()
}

fn options() -> Options {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_secs(1));
    options
}

/// The repository's own files, without the comments that would take most of the damage.
fn samples(folder: &Path, extension: &str) -> Vec<String> {
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let read = |path: &Path| {
        let text = std::fs::read_to_string(path).unwrap();
        let parts = text.split("(*").map(|part| part.split_once("*)").map_or(part, |(_, after)| after));
        parts.collect::<String>().split_inclusive('\n').filter(|line| !line.starts_with('#')).collect()
    };
    let mut texts = Vec::new();
    for path in paths {
        if path.is_dir() {
            texts.extend(samples(&path, extension));
        } else if path.extension() == Some(extension.as_ref()) {
            texts.push(read(&path));
        }
    }
    texts
}

fn survive_tests(count: usize, make: impl FnMut(&mut Random) -> String) {
    let models = ["arm", "exceptions-isca25", "ifetch-esop20"].map(|name| Model::load(name, &[]).unwrap());
    survive(count, make, |text| {
        let model = &models[text.len() % models.len()];
        let answer = Test::parse("t", text).and_then(|test| eyot::check(&test, model, &options()));
        if let Ok(answer) = &answer
            && let Some(witness) = answer.witness()
        {
            let copy = Witness::from_json(&witness.to_json()).unwrap();
            if let Err(error) = eyot::verify(&copy, None, &options()) {
                assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            }
        }
        is_answered(answer)
    });
}

#[test]
fn litmus_tests() {
    survive_tests(400, damaged(&samples("litmus".as_ref(), "litmus")));
}

#[test]
fn toml_tests() {
    survive_tests(300, damaged(&samples("litmus".as_ref(), "toml")));
}

#[test]
fn assembly() {
    let tests = samples("litmus".as_ref(), "litmus").concat();
    let is_instruction =
        |cell: &&str| cell.starts_with(char::is_uppercase) && cell.contains([' ', ',']) && !cell.contains(['=', '\n']);
    let mut instructions: Vec<String> =
        tests.split(['|', ';']).map(str::trim).filter(is_instruction).map(str::to_owned).collect();
    let operands = ["LSL X0,X3,#3", "UBFX X0,X3,#4,#8", "MOVK X0,#1,LSL #16", "LDP W0,W3,[X1,#0]!", "TBZ X3,#1,.+4"];
    instructions.extend(operands.iter().cycle().take(200).map(|&text| text.to_owned()));
    let mut instruction = damaged(&instructions);
    survive_tests(600, |random| {
        MP.replace("LDR W4,[X1]", &instruction(random)).replace('{', "{ 1:X10=data; 1:X11=flag;")
    });
}

#[test]
fn models() {
    let sandbox = Sandbox::new();
    let tests = ["MP", "CAS-one-winner", "SM"].map(|name| Test::bundled(name).unwrap());
    let mut models = samples("cat".as_ref(), "cat");
    models.push(SC.to_owned());
    survive(300, damaged(&models), |text| {
        let model = Model::load(sandbox.write("m.cat", text).path("m.cat").to_str().unwrap(), &[]);
        is_answered(model.and_then(|model| eyot::check(&tests[text.len() % tests.len()], &model, &options())))
    });
}

#[test]
fn witnesses() {
    let arm = Model::load("arm", &[]).unwrap();
    let witness = |text: &String| eyot::check(&Test::parse("t", text).ok()?, &arm, &options()).ok()?.witness();
    let tests = samples("litmus".as_ref(), "litmus");
    let witnesses: Vec<String> = tests.iter().step_by(4).filter_map(witness).map(|witness| witness.to_json()).collect();
    survive(300, damaged(&witnesses), |text| {
        let verified = Witness::from_json(text).and_then(|witness| eyot::verify(&witness, None, &options()));
        verified.as_ref().is_err_and(|error| error.kind() == ErrorKind::Rejected) || is_answered(verified)
    });
}

#[test]
fn lists_kinds_and_logs() {
    let sandbox = Sandbox::new();
    sandbox.write("d/t.litmus", MP).write("inner", "SB\n");
    for (command, sample) in [
        // Without a slash or a dot in the sample, no damage can name a directory outside the sandbox.
        ("check @f", "# a list\nMP\n\"d\" # quoted\n@inner\n"),
        ("check MP SB --kinds f", "# kinds\nMP Allowed\nSB \"Required\" % 1\nCoRR Forbid\n"),
        ("audit d --model sc --log f", LOG),
    ] {
        let samples = [sample.to_owned()];
        let is_list = command.contains('@');
        let mut make = damaged(&samples);
        let make =
            |random: &mut Random| if is_list { make(random).replace(['/', '\\', '.'], "") } else { make(random) };
        survive(40, make, |text| {
            let run = sandbox.write("f", text).run(command);
            assert!((0..=2).contains(&run.status) && !run.stderr.contains("fault in eyot"), "{run:?}");
            run.status < 2
        });
    }
}
