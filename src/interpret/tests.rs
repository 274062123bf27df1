//! The interpreter on its own: with a host made for the test, and on a program that is only bytes.

use super::{Destination, Environment, Host, Interpreter, Path, Step};
use crate::bundled;
use crate::isa::Isa;
use crate::logic::{Assignment, Bit, Logic, Word};
use crate::program::{Program, Thread, Use};
use crate::text::Source;
use crate::trace::{Cells, Extent, Kind, Settings, Trace};
use proptest::prelude::*;

const CODE: u64 = 0x1000;
const DATA: u64 = 0x2000;

/// Every read returns the next of some words.
struct Scripted {
    reads: Vec<Word>,
}

impl Host for Scripted {
    fn begin(&mut self, _: Option<usize>) {}

    fn read(&mut self, _: &mut Logic, _: Extent) -> Word {
        self.reads.remove(0)
    }

    fn receive(&mut self, _: &mut Logic) -> Word {
        Word::default()
    }

    fn choose(&mut self, _: &mut Logic) -> Bit {
        Bit::FALSE
    }

    fn speculate(&mut self, _: &mut Logic, holds: bool) -> Bit {
        holds.into()
    }
}

/// The bundled ISA, edited.
fn isa_with(edit: impl Fn(&str) -> String) -> crate::Result<Isa> {
    Isa::read(bundled::ISA.iter().map(|file| Source::new(file.path, &edit(file.text))))
}

/// An ISA whose cycle is `body`, with `functions` declared before it.
fn isa_that_runs(functions: &str, body: &str) -> &'static Isa {
    let cycle = format!("{functions}\nfn cycle() {{ {body}; halt() }}\nfn unused_cycle()");
    Box::leak(Box::new(isa_with(|text| text.replace("fn cycle()", &cycle)).unwrap()))
}

fn program_of_bytes(isa: &'static Isa, code: &[u32]) -> Program {
    let mut program = Program::empty("bytes".to_owned(), isa, Source::new("bytes", ""));
    program.image.reserve(CODE, 4 * code.len() as u64, Use::Code);
    program.image.fill(CODE, &code.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>());
    program.image.reserve(DATA, 16, Use::Data);
    let mut registers = vec![0; isa.register_count()];
    registers[1] = DATA;
    program.threads.push(Thread { entry: CODE, registers, ..Thread::default() });
    program
}

fn one_step(program: &Program, logic: &mut Logic, reads: Vec<Word>) -> (Trace, Path, Destination) {
    let settings = Settings::default();
    let cells = Cells::default();
    let mut host = Scripted { reads };
    let environment = Environment { program, settings: &settings, cells: &cells, interrupts_offered: &[] };
    let mut interpreter = Interpreter::new(environment, logic, &mut host);
    let step = Step { thread: Some(0), pc: CODE, blamed_pc: CODE };
    let path = Path::new(Bit::TRUE, &program.threads[0].registers);
    let mut exits = interpreter.run(step, path, program.isa.known.functions.cycle, &[]).unwrap();
    assert_eq!(exits.len(), 1);
    let exit = exits.remove(0);
    (interpreter.trace, exit.path, exit.destination)
}

#[test]
fn an_instruction_runs_from_its_bytes_alone() {
    let ldr_x0_x1 = 0xf940_0020;
    let program = program_of_bytes(Isa::bundled().unwrap(), &[ldr_x0_x1]);
    let (trace, path, destination) = one_step(&program, &mut Logic::new(Default::default()), vec![Word::Constant(7)]);
    let kinds: Vec<Kind> = trace.effects.iter().map(|effect| effect.kind).collect();
    assert_eq!(kinds, [Kind::RegisterRead, Kind::Read, Kind::RegisterWrite]);
    assert_eq!(path.registers[0].word, Word::Constant(7));
    assert!(matches!(destination, Destination::Address { target, .. } if target == CODE + 4));
}

#[test]
fn one_instruction_may_depend_on_hundreds_of_its_own_effects() {
    let isa = isa_that_runs("", "let sum = 0; for i in 0..300 { sum = sum + signal(0, i); } set(0, sum)");
    let (trace, path, _) = one_step(&program_of_bytes(isa, &[0]), &mut Logic::new(Default::default()), Vec::new());
    assert_eq!(path.registers[0].word, Word::Constant(299 * 300 / 2));
    assert_eq!(trace.effects[300].data.len(), 300);
}

#[test]
fn a_name_that_rust_relies_on_cannot_be_renamed_in_silence() {
    for name in ["TakeInterrupt", "spontaneous_update", "ACCESS_FLAG", "FAULT_TO_NEXT"] {
        let error = isa_with(|text| text.replace(name, &format!("{name}2"))).err().unwrap();
        assert!(error.message().contains(&format!("does not declare `{name}`")), "{error}");
    }
}

#[test]
fn the_right_side_of_a_conjunction_may_not_make_an_effect() {
    let error = isa_with(|text| text.replace("may_receive() && choose()", "may_receive() && get(0, 0)")).err().unwrap();
    assert!(error.message().contains("may only peek and choose"), "{error}");
}

#[test]
fn numbers_and_symbolic_words_give_an_expression_one_meaning() {
    let expressions = ["a && b", "a || b", "!a && (b || a & 4)", "if a && 2 { b } else { a >> b }"];
    for expression in expressions {
        // X0 comes from the evaluator of numbers, and X2 from the interpreter.
        let body = format!(
            "let a = read({DATA}, 8, 0); let b = read({DATA}, 8, 0); set(0, pure_form(a, b)); set(2, {expression})"
        );
        let isa = isa_that_runs(&format!("pure fn pure_form(a, b) {{ {expression} }}"), &body);
        let program = program_of_bytes(isa, &[0]);
        let config = ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        };
        proptest!(config, |(values in proptest::array::uniform4(0_u64..6), pick_high: bool)| {
            let mut logic = Logic::new(Default::default());
            let reads = values.chunks(2).map(|two| Word::one_of(&mut logic, two)).collect();
            let (_, path, _) = one_step(&program, &mut logic, reads);
            let assignment = Assignment::new(&logic, |_| pick_high);
            prop_assert_eq!(path.registers[0].word.evaluate(&assignment), path.registers[2].word.evaluate(&assignment));
        });
    }
}
