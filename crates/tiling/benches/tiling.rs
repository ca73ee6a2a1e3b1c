//! Benchmarks on phantoms.
#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use criterion::{Criterion, criterion_group, criterion_main};
use osteon_core::with_volume;
use osteon_phantom::{Hip, Scanner};

fn run(criterion: &mut Criterion) {
    let scan = Hip::default().scan(&Scanner::default()).unwrap();
    let stack = with_volume!(scan, |volume| osteon_contour::trace(volume, 200.5)).unwrap();
    criterion.bench_function("tile a hip", |b| b.iter(|| osteon_tiling::tile(&stack)));
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = run);
criterion_main!(benches);
