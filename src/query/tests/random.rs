//! Random programs. One that fails a test is shrunk to fewer and simpler instructions.

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};
use std::fmt;

/// A few instructions each, simplest first. X1 and X2 hold addresses, and W3 to W5 hold data.
const PLAIN: [&str; 12] = [
    "{load} W{data},[X{at}]",
    "{load} W{data},[X{at}]",
    "MOV W9,#{number}; {store} W9,[X{at}]",
    "MOV W9,#{number}; {store} W9,[X{at}]",
    "{barrier}",
    "ADD W9,W{data},#{number}; {store} W9,[X{at}]",
    "EOR W9,W{other},W{other}; LDR W{data},[X{at},W9,SXTW]",
    "CBZ W{data},{label}; MOV W9,#{number}; STR W9,[X{at}]; {label}:",
    "CMP W{data},#1; CSEL X10,X1,X2,EQ; LDR W{other},[X10]",
    "MOV W9,#{number}; {atomic}{order} W9,W{data},[X{at}]",
    "MOV W9,#{number}; CAS{order} W{data},W9,[X{at}]",
    "{label}: LDXR W{data},[X{at}]; STXR W9,W{other},[X{at}]; CBNZ W9,{label}",
];
/// X6 and X7 hold descriptors, and X8 the address of one.
const TRANSLATING: [&str; 3] = ["STR X6,[X8]", "STR X7,[X8]", "DSB ISH; LSR X9,X1,#12; TLBI VAAE1IS,X9; DSB ISH"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Family {
    Plain,
    /// The threads are identical, and the question treats them alike.
    Identical,
    Translating,
}

#[derive(Clone, Debug)]
struct Column {
    /// Any may be left out, which is how a thread shrinks.
    fragments: Vec<Option<String>>,
    /// Its part of the question, such as `X3=1`.
    asked: String,
}

/// A test of two or three threads.
struct Program {
    family: Family,
    threads: Vec<Column>,
    /// Whether hardware sets access flags, if addresses are translated.
    updates_flags: bool,
    quantifier: &'static str,
    /// What joins the threads' parts of the question.
    connective: &'static str,
    /// A final value of `x` that the question rules out.
    not_x: u8,
}

prop_compose! {
    /// Its `{label}` is left for when its place is known.
    fn fragment(templates: Vec<&'static str>)(
        template in select(templates),
        at in select(&["1", "2"]),
        data in select(&["3", "4", "5"]),
        other in select(&["3", "4", "5"]),
        number in select(&["1", "2"]),
        load in select(&["LDR", "LDR", "LDAR", "LDAPR", "LDRH"]),
        store in select(&["STR", "STR", "STLR", "STRB"]),
        atomic in select(&["SWP", "LDADD"]),
        order in select(&["", "A", "L", "AL"]),
        barrier in select(&["DMB SY", "DMB LD", "DMB ST", "DSB SY", "ISB"]),
    ) -> String {
        template
            .replace("{at}", at)
            .replace("{data}", data)
            .replace("{other}", other)
            .replace("{number}", number)
            .replace("{load}", load)
            .replace("{store}", store)
            .replace("{atomic}", atomic)
            .replace("{order}", order)
            .replace("{barrier}", barrier)
    }
}

fn thread(family: Family) -> impl Strategy<Value = Column> {
    let mut templates = PLAIN.to_vec();
    if family == Family::Translating {
        templates.extend(TRANSLATING);
    }
    let fragments = vec(weighted(0.98, fragment(templates)), 3);
    (fragments, 3..6, 0..2)
        .prop_map(|(fragments, register, value)| Column { fragments, asked: format!("X{register}={value}") })
}

prop_compose! {
    fn program(family: Family)(
        mut threads in vec(thread(family), 2..=3),
        updates_flags in any::<bool>(),
        quantifier in select(&["exists", "forall"]),
        connective in select(&[" /\\ ", " \\/ "]),
        not_x in 0..4u8,
    ) -> Program {
        if family == Family::Identical {
            threads = vec![threads[0].clone(); threads.len()];
        }
        // Six fragments in all are quick to answer.
        let length = 6 / threads.len();
        for thread in &mut threads {
            thread.fragments.truncate(length);
        }
        Program { family, threads, updates_flags, quantifier, connective, not_x }
    }
}

impl Column {
    fn instructions(&self, id: usize) -> Vec<String> {
        let mut instructions = Vec::new();
        for (index, fragment) in self.fragments.iter().flatten().enumerate() {
            let labelled = fragment.replace("{label}", &format!("L{id}{index}"));
            instructions.extend(labelled.split("; ").map(str::to_owned));
        }
        instructions
    }
}

impl Program {
    fn initial_state(&self) -> String {
        let mut text = String::new();
        for id in 0..self.threads.len() {
            text += &format!("{id}:X1=x; {id}:X2=y;\n");
            if self.family == Family::Translating {
                text += &format!("{id}:X6=(oa:PA(x),af:0); {id}:X7=(oa:PA(y)); {id}:X8=PTE(x);\n");
            }
        }
        text
    }

    fn code(&self) -> String {
        let mut columns = Vec::new();
        for (id, thread) in self.threads.iter().enumerate() {
            let mut column = vec![format!("P{id}")];
            column.extend(thread.instructions(id));
            columns.push(column);
        }
        let mut text = String::new();
        for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            let line: Vec<&str> = columns.iter().map(|column| column.get(row).map_or("", String::as_str)).collect();
            text += &format!("{};\n", line.join("|"));
        }
        text
    }

    fn question(&self) -> String {
        let parts: Vec<String> =
            self.threads.iter().enumerate().map(|(id, thread)| format!("{id}:{}", thread.asked)).collect();
        format!("{} (({}) /\\ ~x={})", self.quantifier, parts.join(self.connective), self.not_x)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "AArch64 random")?;
        if self.family == Family::Translating && self.updates_flags {
            writeln!(f, "TTHM=HA")?;
        }
        write!(f, "{{\n{}}}\n{}", self.initial_state(), self.code())?;
        writeln!(f, "locations [y; 0:X3; 1:X4;]\n{}", self.question())
    }
}

/// A failing program is printed ready to run.
impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

/// The same programs in every run; `EYOT_SEEDS` says how many, in place of `usual`.
pub fn config(usual: u32) -> ProptestConfig {
    ProptestConfig {
        cases: std::env::var("EYOT_SEEDS").map_or(usual, |count| count.parse().unwrap()),
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        max_shrink_iters: 1000,
        ..ProptestConfig::default()
    }
}

/// Holds the text of each program to `property`.
pub fn for_all_programs(property: impl Fn(&str) -> TestCaseResult) {
    let programs = prop_oneof![
        2 => program(Family::Plain),
        1 => program(Family::Identical),
        1 => program(Family::Translating),
    ];
    if let Err(failure) = TestRunner::new(config(48)).run(&programs, |program| property(&program.to_string())) {
        panic!("{failure}");
    }
}
