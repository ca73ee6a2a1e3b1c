//! NIfTI, NRRD and MetaImage, which are known by their content.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = osteon::ct_io::read_scan(osteon_fuzz::file("input", bytes));
});
