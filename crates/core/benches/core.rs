//! Benchmarks on phantoms.
#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use criterion::{Criterion, criterion_group, criterion_main};
use osteon_core::nalgebra::Point3;
use osteon_core::with_volume;
use osteon_phantom::{Hip, Scanner, shapes};

fn run(criterion: &mut Criterion) {
    let scan = Hip::default().scan(&Scanner::default()).unwrap();
    let ball = shapes::sphere(Point3::origin(), 50.0, 320).unwrap();
    criterion.bench_function("validity of 100k triangles", |b| b.iter(|| ball.validity()));
    criterion.bench_function("resample a hip", |b| {
        b.iter(|| with_volume!(scan, |volume| volume.resampled(scan.grid().clone(), 0.0)))
    });
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = run);
criterion_main!(benches);
