//! Every test in `litmus/` has the verdicts that it states.

use crate::schema::Schema;
use crate::{files_under, read};
use eyot::{Model, Options, Test, Verdict, Witness, check, verify};
use std::collections::HashMap;

/// The items of the `Expect=` line, or of the `verdicts` key: `model+variant:verdict`.
fn expectations(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let line = text.lines().find_map(|line| line.strip_prefix("Expect=").or(line.strip_prefix("verdicts = ")));
    line.unwrap_or("").trim_matches('"').split_whitespace().map(|item| item.split_once(':').unwrap())
}

#[test]
fn every_bundled_test_has_its_verdicts_and_a_witness_that_stands_alone() {
    let options = Options::default();
    let schema = Schema::of_witnesses();
    let mut models = HashMap::<String, Model>::new();
    let mut faults = Vec::new();
    for file in files_under("litmus") {
        let text = read(&file);
        let name = file.file_stem().unwrap().to_str().unwrap();
        let test = Test::bundled(name).unwrap();
        assert_eq!(test.name(), name, "a test is named after its file");
        assert!(expectations(&text).count() > 0, "{name} states no verdict");
        for (title, expected) in expectations(&text) {
            let mut parts = title.split('+');
            let base = parts.next().unwrap();
            let model = models.entry(base.to_owned()).or_insert_with(|| Model::load(base, &[]).unwrap());
            let answer = check(&test, &model.with_variants(parts).unwrap(), &options);
            let answer = answer.unwrap_or_else(|error| panic!("{name} under {title}: {error}"));
            if answer.verdict.to_string() != expected {
                faults.push(format!("{name} under {title} is {}, not {expected}", answer.verdict));
            }
            assert_eq!(answer.witness().is_none(), answer.verdict == Verdict::Forbidden, "{name} under {title}");
            let Some(witness) = answer.witness() else { continue };
            let json = witness.to_json();
            let copy = Witness::from_json(&json).unwrap();
            assert_eq!(copy, witness, "{name} under {title}");
            if let Err(why) = verify(&copy, None, &options) {
                faults.push(format!("{name} under {title}: {why}"));
            }
            if let Err(why) = schema.check(&json) {
                faults.push(format!("{name} under {title}: {why}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn no_two_bundled_tests_share_a_name() {
    let mut names: Vec<_> = files_under("litmus").iter().map(|file| file.file_stem().unwrap().to_owned()).collect();
    names.sort();
    assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
}
