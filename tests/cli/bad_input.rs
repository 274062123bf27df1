//! Each mistake gives its file, line and column, and exit status 2.

use super::support::{MP, MP_TOML, SC, Sandbox, edited};

fn assert_refused(file: &str, command: &str, sample: &str, cases: &[(&str, &str, &str)]) {
    let sandbox = Sandbox::new();
    for (from, to, message) in cases {
        sandbox.write(file, edited(sample, from, to)).run(command).fails(2, &format!("{file}:{message}"));
    }
    sandbox.write(file, "\n").run(command).fails(2, &format!("{file}:1:1: the file is empty"));
}

#[test]
fn mistakes_in_a_litmus_test() {
    let cases = [
        ("AArch64", "AArch46", "1:1: a test begins with `AArch64` and its name; did you mean `AArch64`?"),
        ("MP\n", "MP\nVariant=vmas\n", "2:9: unknown variant `vmas`; did you mean `vmsa`?"),
        ("MP\n", "MP\nVariant: vmsa\n", "2:1: expected `=` after `Variant`"),
        ("MP\n", "MP\nELO=P1\n", "2:1: unknown setting `ELO`; did you mean `EL0`?"),
        ("MP\n", "MP\nInterrupt=P1:L9\n", "2:14: unknown label `L9`"),
        ("{", "{ PTE(data)=(vaild:0);", "2:14: unknown descriptor field or attribute `vaild`; did you mean `valid`?"),
        ("{", "{ PTE(data)=(oa:5);", "2:17: this descriptor points at no page"),
        ("{", "{ 0:X1=flag;", "2:14: `0:X1` has two initial values"),
        ("LDR W3", "LRD W3", "4:16: unknown instruction `LRD`; did you mean `LDR`?"),
        ("LDR W3", "LDR W33", "4:16: unknown register `W33`"),
        ("MOV W0,#1", "B Nowhere", "4:2: unknown label `Nowhere`"),
        ("MOV W0,#1", "MSR ELR_E1,X0", "4:2: unknown system register `ELR_E1`; did you mean `ELR_EL1`?"),
        ("MOV W0,#1", "SVC #0", "4:2: this raises an exception, but the thread has no handler"),
        ("[X2] ;", "[X2]", "4:2: expected 2 columns, as in the heading, not 3"),
        ("exists", "exist", "7:1: unexpected `exist`; did you mean `exists`?"),
        ("/\\", "/", "7:16: unexpected `/`"),
        ("1:X4=0", "Data=0", "7:19: the test has no location `Data`; did you mean `data`?"),
        ("1:X4=0", "X4=0", "7:19: the test has no location `X4`; a register needs its thread"),
        ("1:X4=0", "Fault(P0,data,MMU:Translaton)", "7:33: unknown fault kind `MMU:Translaton`; did you mean"),
    ];
    assert_refused("t.litmus", "check t.litmus", MP, &cases);
}

#[test]
fn missing_features_are_refused_by_name() {
    let cases = [
        ("AArch64", "RISCV", "1:1: eyot models AArch64, not the architecture `RISCV`"),
        ("AArch64 MP", "C MP\nREAD_ONCE(*x)", "1:1: eyot models AArch64, not the architecture `C`"),
        ("MP\n{", "MP\nVariant=morello\n{ odd x;", "2:9: eyot does not model Morello"),
        ("{", "{ SS(stack,1);", "2:3: eyot does not model the guarded control stack"),
        ("MOV W0,#1", "MOV Z0.S,#1", "4:2: eyot does not model SVE"),
        ("MOV W0,#1", "FADD D0,D1,D2", "4:2: eyot does not model this SIMD or floating-point"),
        ("MOV W0,#1", "PACDZA X0", "4:2: eyot does not model pointer authentication"),
        ("1:X4=0", "Fault(P0,data,PacCheck)", "7:33: eyot does not model pointer authentication"),
    ];
    assert_refused("t.litmus", "check t.litmus", MP, &cases);
}

#[test]
fn mistakes_in_a_toml_test() {
    let cases = [
        ("AArch64", "x86-64", "1:9: eyot models AArch64, not the architecture `x86-64`"),
        ("\"MP\"", "\"\"", "2:8: expected the test's name"),
        ("symbolic", "variants = [\"exs\"]\nsymbolic", "3:1: unknown key `variants`; did you mean `variant`?"),
        ("[final]", "[finall]", "17:2: unknown key `finall`; did you mean `final`?"),
        ("[final]", "[Final]\n[final]", "18:2: `final` is also spelled in another letter case"),
        ("X1 =", "PSTATE.EL =", "5:10: expected a value; a name with a dot"),
        ("1:X3 = 1 & 1:X4 = 0", "", "18:13: the text ends too early"),
        ("LDR W4", "LRD W4", "15:3: unknown instruction `LRD`"),
    ];
    assert_refused("t.toml", "check t.toml", MP_TOML, &cases);
}

#[test]
fn mistakes_in_a_model() {
    let cases = [
        ("cos.cat", "coss.cat", "2:1: cannot find `coss.cat` beside the model or on the include path; did you mean"),
        ("rf^-1", "rff^-1", "3:17: undefined name `rff`; did you mean `rf`?"),
        ("M * M", "M * rf", "4:31: expected a set of effects, found a relation"),
        ("acyclic", "acylic", "5:1: unexpected `acylic`; did you mean `acyclic`?"),
    ];
    assert_refused("m.cat", "check MP --model m.cat", SC, &cases);
}

#[test]
fn mistakes_in_the_arguments() {
    let sandbox = Sandbox::new();
    sandbox.write("loop", "@loop\n").write("empty/notes.txt", "");
    for (arguments, message) in [
        ("check IRWI", "`IRWI` is neither a file nor a bundled test; did you mean `IRIW`?"),
        ("check d/t.litmus", "cannot read d/t.litmus"),
        ("check empty", "empty holds no .litmus or .toml file"),
        ("check @loop", "the list loop includes itself"),
        ("check MP --model amr", "did you mean `arm`?"),
        ("check MP --variant sve", "eyot does not model SVE"),
        ("check MP --expect alowed", "did you mean `allowed`?"),
        ("check MP -variant vmsa", "for '-variant', eyot has '--variant'"),
        ("states -cat m.cat MP", "for '-cat', eyot has '--model'"),
        ("MP", "a command comes first, as in 'eyot check MP'"),
        ("check MP --outcome 9:XZR=0", "the test has no thread 9"),
        ("check MP --timeout soon", "expected a number of seconds"),
    ] {
        sandbox.run(arguments).fails(2, message);
    }
}
