//! STL, PLY and OBJ, and the validity check on whatever they give.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["input.stl", "input.ply", "input.obj"] {
        _ = osteon::formats::read_mesh(osteon_fuzz::file(name, bytes)).map(|mesh| mesh.validity());
    }
});
