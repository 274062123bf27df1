//! `verify` accepts what eyot wrote, today or earlier, and nothing that has been edited.

use crate::schema::Schema;
use crate::{files_under, read};
use eyot::{ErrorKind, Model, Options, Test, Witness, check, verify};
use serde_json::{Value, json};

fn witness_of(test: &str) -> Value {
    let answer = check(&Test::bundled(test).unwrap(), &Model::load("arm", &[]).unwrap(), &Options::default());
    serde_json::from_str(&answer.unwrap().witness().unwrap().to_json()).unwrap()
}

fn verdict(witness: &Value, model: Option<&Model>) -> eyot::Result<()> {
    verify(&Witness::from_json(&witness.to_string())?, model, &Options::default())
}

/// The reason for which the witness of `test`, valid as it is, is rejected after `edit`.
fn rejection(test: &str, edit: impl FnOnce(&mut Value)) -> String {
    let mut witness = witness_of(test);
    verdict(&witness, None).unwrap();
    edit(&mut witness);
    let error = verdict(&witness, None).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Rejected, "{error}");
    error.to_string()
}

/// The last access of this kind that a thread makes.
fn last_access<'w>(witness: &'w mut Value, thread: usize, kind: &str) -> &'w mut Value {
    let steps = witness["threads"][thread]["instructions"].as_array_mut().unwrap();
    let mut effects = steps.iter_mut().flat_map(|step| step["effects"].as_array_mut().unwrap());
    effects.rfind(|effect| effect["kind"] == kind).unwrap()
}

#[test]
fn sequential_consistency_rejects_the_witness_of_mp() {
    let error = verdict(&witness_of("MP"), Some(&Model::load("sc", &[]).unwrap())).unwrap_err();
    assert!(error.kind() == ErrorKind::Rejected && error.to_string().contains("axiom `sc`"), "{error}");
}

#[test]
fn an_edited_loaded_value_is_rejected() {
    let why = rejection("MP", |witness| last_access(witness, 1, "read")["value"] = json!(1));
    assert!(why.contains("not what the program does"), "{why}");
}

#[test]
fn an_edited_reads_from_edge_is_rejected() {
    let why = rejection("MP", |witness| {
        let stale = last_access(witness, 1, "read")["id"].clone();
        let store = witness["final_writes"][0].clone();
        let edges = witness["reads_from"].as_array_mut().unwrap();
        edges.iter_mut().find(|edge| edge[1] == stale).unwrap()[0] = store;
    });
    assert!(why.contains("cannot take its value"), "{why}");
    let why = rejection("MP", |witness| drop(witness["reads_from"].as_array_mut().unwrap().pop()));
    assert!(why.contains("exactly one source"), "{why}");
}

#[test]
fn an_edited_coherence_edge_is_rejected() {
    for test in ["MP", "2+2W"] {
        let edges = witness_of(test)["choices"]["co"].as_array().unwrap().len();
        assert!(edges > 0);
        for edge in 0..edges {
            rejection(test, |witness| witness["choices"]["co"][edge].as_array_mut().unwrap().reverse());
            rejection(test, |witness| drop(witness["choices"]["co"].as_array_mut().unwrap().remove(edge)));
        }
    }
}

#[test]
fn an_edited_final_state_is_rejected() {
    let why = rejection("MP", |witness| witness["final_state"]["1:X6"] = json!("1"));
    assert!(why.contains("final state"), "{why}");
    rejection("MP", |witness| witness["satisfies_outcome"] = json!(false));
}

#[test]
fn the_schema_and_the_reader_refuse_the_same_malformed_witnesses() {
    let schema = Schema::of_witnesses();
    let valid = witness_of("MP");
    schema.check(&valid.to_string()).unwrap();
    for (pointer, value) in [
        ("/version", json!(3)),
        ("/reads_from/0", json!([1])),
        ("/final_writes/0", json!(-1)),
        ("/initial_writes/0/kind", json!("load")),
        ("/initial_writes/0/address", json!("data")),
        ("/test", json!({ "name": "MP" })),
        ("/threads/0", json!({ "instructions": [], "colour": 1 })),
    ] {
        let mut edited = valid.clone();
        *edited.pointer_mut(pointer).unwrap() = value;
        assert!(schema.check(&edited.to_string()).is_err(), "{pointer}");
        assert!(Witness::from_json(&edited.to_string()).is_err(), "{pointer}");
    }
}

/// Users keep witnesses. If this fails, the change needs a new version of the format, not new files.
#[test]
fn stored_witnesses_of_version_1_still_verify() {
    let schema = Schema::of_witnesses();
    let files = files_under("tests/witnesses");
    assert!(!files.is_empty());
    for file in files {
        schema.check(&read(&file)).unwrap_or_else(|why| panic!("{}: {why}", file.display()));
        let result = verify(&Witness::open(&file).unwrap(), None, &Options::default());
        result.unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    }
}
