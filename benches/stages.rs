//! The cost of each stage. From `trace` on, each includes the stages before it, except reading.

use criterion::{Criterion, criterion_group, criterion_main};
use eyot::{Model, Options, Test, stages};

const TESTS: [&str; 5] = ["MP", "IRIW+addrs", "spinlock", "patch-and-publish-no-isb", "tlb-shootdown-local"];

fn model(criterion: &mut Criterion) {
    let arm = Model::load("arm", &[]).expect("a bundled model");
    criterion.bench_function("model/parse", |b| b.iter(|| Model::load("arm", &[])));
    criterion.bench_function("model/compile", |b| b.iter(|| stages::compile(&arm)));
}

fn tests(criterion: &mut Criterion) {
    let arm = Model::load("arm", &[]).expect("a bundled model");
    let options = Options::default();
    for name in TESTS {
        let test = Test::bundled(name).expect("a bundled test");
        let mut group = criterion.benchmark_group(name);
        group.bench_function("read", |b| b.iter(|| Test::bundled(name)));
        group.bench_function("trace", |b| b.iter(|| stages::trace(&test, &arm)));
        group.bench_function("encode", |b| b.iter(|| stages::encode(&test, &arm)));
        group.bench_function("solve", |b| b.iter(|| stages::solve(&test, &arm)));
        group.bench_function("check", |b| b.iter(|| eyot::check(&test, &arm, &options)));
        group.bench_function("states", |b| b.iter(|| eyot::states(&test, &arm, &options)));
        if let Some(witness) = eyot::check(&test, &arm, &options).expect("an answer").witness() {
            group.bench_function("verify", |b| b.iter(|| eyot::verify(&witness, Some(&arm), &options)));
        }
    }
}

criterion_group!(benches, model, tests);
criterion_main!(benches);
