//! Which way each shell faces: an outer shell must enclose volume, and a cavity must lie in the solid.

use nalgebra::Point3;
use rayon::prelude::*;

use super::predicates::{side, turn};
use super::topology::Shells;
use crate::Mesh;
use crate::bvh::{Bounds, Bvh};

pub(super) fn inverted_shells(mesh: &Mesh, bvh: &Bvh, shells: &Shells) -> usize {
    let mut found: Vec<Option<(Point3<f64>, f64)>> = vec![None; shells.count];
    for ([a, b, c], &shell) in mesh.faces().zip(&shells.of_triangle) {
        let (apex, volume) = found[shell as usize].get_or_insert((a, 0.0));
        *volume += (a - *apex).dot(&(b - a).cross(&(c - a)));
    }
    let inverted = |(shell, found): &(usize, &Option<(Point3<f64>, f64)>)| {
        found.is_some_and(|(vertex, volume)| {
            let around = winding_number(mesh, bvh, &vertex, |t| shells.of_triangle[t] as usize != *shell);
            around != i32::from(volume <= 0.0)
        })
    };
    found.par_iter().enumerate().filter(inverted).count()
}

/// How often the `wanted` triangles wrap around a point: 1 inside a solid, 0 outside.
///
/// It counts crossings of a ray along +z, which is moved by (ε, ε²) so that it meets no edge.
pub fn winding_number(mesh: &Mesh, bvh: &Bvh, point: &Point3<f64>, wanted: impl Fn(usize) -> bool) -> i32 {
    let mut ray = Bounds::of(&[*point]);
    ray.max[2] = f32::INFINITY;
    let passes = |a: &Point3<f64>, b: &Point3<f64>| match turn(a, b, point, 2) {
        0 if a.y != b.y => 2 * i8::from(a.y > b.y) - 1,
        0 => i8::from(b.x > a.x) - i8::from(b.x < a.x),
        way => way,
    };
    let mut winding = 0;
    let count = |triangle: u32| {
        let [a, b, c] = mesh.triangles()[triangle as usize].map(|v| &mesh.vertices()[v as usize]);
        let way = passes(a, b);
        if wanted(triangle as usize)
            && passes(b, c) == way
            && passes(c, a) == way
            && side(a, b, c, point) == -way
        {
            winding += i32::from(way);
        }
    };
    bvh.visit(|bounds| bounds.touches(&ray), count);
    winding
}
