//! Finding the scan under a path.

use std::path::Path;

use osteon_core::{Progress, Scan, Silent, Warning};
use osteon_formats::internal::{Fault, fault, printable};

use crate::dicom::Study;
use crate::files::{Entry, Files, is_zip};
use crate::volume::VolumeFile;
use crate::{ReadError, ReadErrorKind};

/// Options of [`read_scan_with`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Which of several series to read: its [`id`](crate::SeriesInfo::id), its UID, or words of its description.
    ///
    /// The default is the evident main one.
    pub series: Option<String>,
}

/// Reads the scan in a folder, a zip or a file.
///
/// It reads DICOM, NIfTI, NRRD and MetaImage, known by content. Memory peaks at little over the volume's size.
pub fn read_scan(path: impl AsRef<Path>) -> Result<Scan, ReadError> {
    read_scan_with(path, &ReadOptions::default(), &Silent)
}

/// [`read_scan`], with options and progress.
pub fn read_scan_with(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<Scan, ReadError> {
    let path = path.as_ref();
    let (files, found) = find(path, progress)?;
    let wanted = options.series.as_deref().map(str::trim);
    match found {
        Found::Dicom(study) => study.read(wanted, progress),
        Found::Volumes(volumes) => {
            let volume = pick(&volumes, wanted, path).map_err(|fault| fault.at(path))?;
            let note = (!files.single)
                .then(|| Warning::new("series-chosen", format!("read {}", label(&volume.entry, path))));
            Ok(volume.read(&files, progress)?.with_warnings(note))
        }
    }
}

/// What a path holds. DICOM images come before other kinds.
pub(crate) enum Found {
    Dicom(Study),
    Volumes(Vec<VolumeFile>),
}

pub(crate) fn find(path: &Path, progress: &dyn Progress) -> Result<(Files, Found), ReadError> {
    let files = Files::under(path)?;
    let study = Study::survey(path, &files, progress)?;
    if study.has_images() {
        return Ok((files, Found::Dicom(study)));
    }
    let volumes: Vec<_> = files.entries.iter().filter_map(VolumeFile::recognise).collect();
    if !volumes.is_empty() {
        return Ok((files, Found::Volumes(volumes)));
    }
    if study.has_structures() {
        return Ok((files, Found::Dicom(study)));
    }
    let cause = match files.entries.iter().find(|entry| is_zip(entry)) {
        Some(zip) => format!(
            "no images were found, but there is a zip; try {}",
            printable(&zip.name.to_string_lossy())
        ),
        None if files.single => "this is not a DICOM, NIfTI, NRRD or MetaImage scan".into(),
        None => {
            "no images were found; give a folder or zip of DICOM files, or a NIfTI, NRRD or MetaImage file"
                .into()
        }
    };
    Err(fault(ReadErrorKind::Absent, cause).at(path))
}

/// A file's name below the path that the user gave.
pub(crate) fn label(entry: &Entry, root: &Path) -> String {
    let below = entry.name.strip_prefix(root).ok().filter(|below| !below.as_os_str().is_empty());
    printable(&below.map_or(entry.name.file_name().unwrap_or_default(), Path::as_os_str).to_string_lossy())
}

fn pick<'a>(volumes: &'a [VolumeFile], wanted: Option<&str>, root: &Path) -> Result<&'a VolumeFile, Fault> {
    let names: Vec<_> = volumes.iter().map(|volume| label(&volume.entry, root)).collect();
    let list = names.iter().take(40).map(|name| format!("\n  {name}")).collect::<String>();
    match (wanted, volumes) {
        (None, [only]) => Ok(only),
        (None, _) => Err(fault(
            ReadErrorKind::Ambiguous,
            format!("it holds {} scans; choose one with --series:{list}", names.len()),
        )),
        (Some(wanted), _) => {
            let exact = names.iter().position(|name| name == wanted);
            let found =
                exact.or_else(|| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase()));
            let absent = || {
                fault(
                    ReadErrorKind::Absent,
                    format!("it has no series \"{}\"; it has:{list}", printable(wanted)),
                )
            };
            found.map(|n| &volumes[n]).ok_or_else(absent)
        }
    }
}
