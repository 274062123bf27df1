//! Files as editors save them and as people paste them give the clean file's answer.

use super::support::{LOG, MP, MP_TOML, Run, SC, Sandbox, edited};

/// `command` reads the file `f`.
fn assert_same(command: &str, clean: &str, variants: impl IntoIterator<Item = impl AsRef<[u8]>>) {
    let sandbox = Sandbox::new();
    let expected = sandbox.write("d/t.litmus", MP).write("f", clean).run(command);
    assert!(expected.status < 2, "{expected:?}");
    for variant in variants {
        let run = sandbox.write("f", &variant).run(command);
        assert_eq!(run, expected, "{}", String::from_utf8_lossy(variant.as_ref()));
    }
}

#[test]
fn every_kind_of_file_is_read_however_it_was_saved() {
    for (command, text, comment) in [
        ("states f", MP, "(* caf\u{e9} *)"),
        ("states f", MP_TOML, "# caf\u{e9}"),
        ("states MP --model f", SC, "(* caf\u{e9} *)"),
        ("check @f", "d/t.litmus\nSB\n", "# caf\u{e9}"),
        ("check MP SB --kinds f", "MP Forbidden\nSB Allowed\n", "# caf\u{e9}"),
        ("audit d --log f", LOG, "% caf\u{e9}"),
    ] {
        let wide = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{text}");
        let commented = format!("\n\n{comment}\n{text}");
        let plain = [
            marked.clone(),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \t\n\n"),
            text.replace(' ', "\t"),
            text.replace(' ', "\u{a0}"),
            text.trim_end().to_owned(),
            format!("```text\n{text}```\n"),
            format!("\x1b[1;32m{}", text.replacen('\n', "\x1b[0m\n", 1)),
        ];
        let latin_1 = commented.chars().map(|c| c as u8).collect();
        let encoded =
            [wide(&marked, u16::to_le_bytes), wide(&marked, u16::to_be_bytes), wide(text, u16::to_le_bytes), latin_1];
        assert_same(command, text, plain.map(String::into_bytes).into_iter().chain(encoded));
    }
    assert_same("check @f", "d/t.litmus\n", ["\"d\\t.litmus\"\r\n"]);
}

#[test]
fn a_list_finds_a_file_whose_name_has_typography() {
    let sandbox = Sandbox::new();
    let plain = edited(MP, "MP", "Plain");
    sandbox
        .write("“a”–b.litmus", MP)
        .write("c-d.litmus", plain)
        .write("list", "\u{feff}“a”–b.litmus\r\n“c–d.litmus”\r\n");
    assert_eq!(sandbox.run("check @list --format json").field("test"), ["MP", "Plain"]);
}

#[test]
fn a_witness_opens_whatever_typography_its_strings_hold() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.write("“t”.litmus", MP).run("check “t”.litmus --outcome 1:X3=1∧1:X4=0 --witness w").status, 0);
    assert_eq!(sandbox.run("verify w").stdout, "w: valid, an execution of MP that arm allows\n");
    assert!(sandbox.run("explain w").stdout.starts_with("MP: this execution is allowed under arm\n"));
    let written = std::fs::read_to_string(sandbox.path("w")).unwrap();
    assert_same("verify f", &written, [format!("```json\n{written}```\n")]);
    sandbox.run("check MP --witness plain");
    let plain = std::fs::read_to_string(sandbox.path("plain")).unwrap();
    assert_same("verify f", &plain, [plain.replace("  ", "\u{a0} ")]);
}

#[test]
fn a_litmus_test_is_read_in_any_case_and_typography() {
    let edits = [
        ("AArch64", "# from a script\naarch64"),
        ("AArch64", "\"A title\"\nAARCH64"),
        ("P0 ", "p0:"),
        ("MOV W0,#1", "mov w0，＃1"),
        ("0:X1", "P0:x1"),
        ("exists ", "EXISTS "),
        ("exists ", "¬∃"),
        ("/\\", "∧"),
        ("/\\", "&&"),
        ("1:X4=0", "¬(1:X4≠0 ∨ FALSE)"),
    ];
    assert_same("states f", MP, edits.map(|(from, to)| edited(MP, from, to)));
    let descriptor = |fields: &str| edited(MP, "{", &format!("{{ {fields};"));
    let clean = "PTE(data)=(oa:PA(flag),attrs:(Normal))";
    let upper = "pte(data)=(OA:pa(flag),ATTRS:(NORMAL))";
    assert_same("states f", &descriptor(clean), [descriptor(upper)]);
}

#[test]
fn a_toml_test_is_read_in_any_case_and_typography() {
    let edits = [
        ("[final]", "[Final]"),
        ("assertion", "ASSERTION"),
        ("code", "Code"),
        ("symbolic", "addresses"),
        ("\"data\"", "“data”"),
        (" & ", " ∧ "),
        (" & ", " /\\\\ "),
        ("1:X4 = 0", "(1:X4 = 0 ∨ false)"),
        ("MOV W0,#1\n", "mov w0,#1 //\\n"),
    ];
    assert_same("states f", MP_TOML, edits.map(|(from, to)| edited(MP_TOML, from, to)));
}

#[test]
fn a_model_is_read_in_any_case_and_typography() {
    let edits = [
        ("acyclic", "Acyclic"),
        ("let program", "LET program"),
        ("as sc", "AS sc"),
        ("include \"cos.cat\"", "Include “cos.cat”"),
        ("rf^-1", "rf⁻¹"),
        ("rf^-1", "rf^{-1}"),
        ("& (M * M)", "∩ (M × M) ∖ 0"),
        ("| rf", "∪ rf"),
        (")+", ")⁺"),
        // These are names, as they are for herd7.
        ("let from-read = rf", "let Flag = rf\nlet from-read = Flag"),
        ("let program-order = po", "LET program-order = [IF]; 0 | po"),
    ];
    assert_same("states MP --model f", SC, edits.map(|(from, to)| edited(SC, from, to)));
}

#[test]
fn an_outcome_takes_every_spelling_of_its_quantifier() {
    let sandbox = Sandbox::new();
    for outcome in ["~exists (1:X5=1)", "~ EXISTS (1:X5=1)", "not exists (1:X5=1)", "¬∃(1:X5=1)"] {
        let log = Run::of(sandbox.command("check MP --format herd --outcome").arg(outcome)).stdout;
        assert!(log.starts_with("Test MP Forbidden\n") && log.contains("\nCondition ~exists (1:X5=1)\n"), "{log}");
    }
    let run = sandbox.write("t", MP.replace("flag", "exists_now")).run("check t --outcome exists_now=1");
    assert_eq!(run.stdout, "MP: allowed under arm\n");
}
