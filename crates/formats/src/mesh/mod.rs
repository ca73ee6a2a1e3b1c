//! Mesh files, whose format follows their extension.

mod stl;

use std::io;
use std::path::Path;

use osteon_core::Mesh;

use crate::atomic::{check_writable, write_atomically};
use crate::error::{Fault, ReadError, WriteError, write_error};
use crate::text::read_limited;

const LIMIT_MIB: u64 = 4096;

/// A format of mesh files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshFormat {
    /// `.stl`: written as binary, and read as binary or text.
    Stl,
}

impl MeshFormat {
    /// The format that a path's extension names, in any letter case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        path.as_ref().extension()?.eq_ignore_ascii_case("stl").then_some(Self::Stl)
    }

    /// The format to write at a path. Call it before long work, to learn early that the path will not do.
    pub fn for_output(path: impl AsRef<Path>) -> Result<Self, WriteError> {
        let unknown = || io::Error::new(io::ErrorKind::Unsupported, "a mesh's name must end in .stl");
        let format = Self::of(&path).ok_or_else(|| write_error(path.as_ref(), unknown()))?;
        check_writable(path.as_ref()).map(|()| format)
    }
}

/// Reads a mesh file of up to 4 GiB. Vertices at one position are merged.
pub fn read_mesh(path: impl AsRef<Path>) -> Result<Mesh, ReadError> {
    let read = || match MeshFormat::of(&path) {
        Some(MeshFormat::Stl) => stl::read(&read_limited(path.as_ref(), LIMIT_MIB)?),
        None => Err(Fault::unsupported("a mesh's name must end in .stl")),
    };
    read().map_err(|fault| fault.at(path.as_ref()))
}

/// Writes a mesh in LPS millimetres.
pub fn write_mesh(path: impl AsRef<Path>, mesh: &Mesh) -> Result<(), WriteError> {
    MeshFormat::for_output(&path)?;
    write_atomically(path.as_ref(), |out| stl::write(out, mesh))
}
