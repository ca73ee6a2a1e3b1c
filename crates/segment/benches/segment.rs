//! Benchmarks on phantoms.
#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use criterion::{Criterion, criterion_group, criterion_main};
use osteon_core::with_volume;
use osteon_phantom::{Hip, Scanner};
use osteon_segment::{isolate_bone, segment_hip};

fn run(criterion: &mut Criterion) {
    let scan = Hip::default().scan(&Scanner::default()).unwrap();
    criterion.bench_function("segment a hip", |b| {
        b.iter(|| with_volume!(scan, |volume| segment_hip(volume)).unwrap())
    });
    criterion
        .bench_function("isolate bone", |b| b.iter(|| with_volume!(scan, |volume| isolate_bone(volume))));
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = run);
criterion_main!(benches);
