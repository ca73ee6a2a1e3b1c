//! What a path holds, for people to choose from.

use std::path::Path;

use osteon_core::{Grid, Modality, Silent, Units, Warning};

use crate::read::{Found, find, label};
use crate::{ReadError, Structure};

/// The series and structures under a path.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contents {
    /// The series, by number.
    pub series: Vec<SeriesInfo>,
    /// The structures of all structure sets.
    pub structures: Vec<Structure>,
}

/// One stack of images.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeriesInfo {
    /// What [`ReadOptions::series`](crate::ReadOptions::series) calls it: its series number, with a letter where
    /// several share one, or a file's name.
    pub id: String,
    /// Its description, which may be empty.
    pub description: String,
    /// The kind of machine that made it.
    pub modality: Modality,
    /// What its values mean.
    pub units: Units,
    /// How many images it has.
    pub images: usize,
    /// Whether it is the one that is read when none is named.
    pub is_main: bool,
    /// Where its voxels will lie, or why it cannot be read.
    pub grid: Result<Grid, ReadError>,
    /// What reading it repairs or assumes.
    pub warnings: Vec<Warning>,
}

/// Lists what a folder, zip or file holds. Of DICOM images it reads the headers alone.
pub fn inspect(path: impl AsRef<Path>) -> Result<Contents, ReadError> {
    let path = path.as_ref();
    let (files, found) = find(path, &Silent)?;
    let volumes = match found {
        Found::Dicom(study) => {
            return Ok(Contents { series: study.describe(), structures: study.structures()? });
        }
        Found::Volumes(volumes) => volumes,
    };
    let describe = |volume: &crate::volume::VolumeFile| {
        let scan = volume.read(&files, &Silent);
        let read = scan.as_ref().ok();
        SeriesInfo {
            id: label(&volume.entry, path),
            description: String::new(),
            modality: read.map_or(Modality::Unknown, |scan| scan.modality()),
            units: read.map_or(Units::Unknown, |scan| scan.units()),
            images: read.map_or(0, |scan| scan.grid().size()[2]),
            is_main: volumes.len() == 1,
            warnings: read.map_or_else(Vec::new, |scan| scan.warnings().to_vec()),
            grid: scan.map(|scan| scan.grid().clone()),
        }
    };
    Ok(Contents { series: volumes.iter().map(describe).collect(), structures: Vec::new() })
}
