//! `reconstruct` and `tile`.

use osteon::ct_io::{Structure, StructureKind, read_structures};
use osteon::formats::{Frame, MeshFormat, MeshOptions, read_contours, write_meshes};
use osteon::tiling::{TileOptions, Tiling, tile_with};
use osteon::workflow::{Preset, ReconstructOptions, Target, reconstruct_with};
use osteon::{ContourStack, Mesh};

use crate::Outcome;
use crate::args::{MeshArgs, PresetArg, ReconstructArgs, TileArgs, set};
use crate::console::{Console, about, shown};

pub(crate) fn reconstruct(args: &ReconstructArgs, console: &Console) -> Outcome {
    MeshFormat::for_output(&args.mesh.output)?;
    let mut options = ReconstructOptions::default();
    set(&mut options.target, args.preset.map(|PresetArg::Bone| Target::Preset(Preset::Bone)));
    set(&mut options.target, args.threshold.map(Target::Above));
    options.tolerance_mm = args.tolerance;
    let tiling =
        reconstruct_with(&args.scan.read(console)?, &options, console).map_err(about(&args.scan.input))?;
    console.warn(tiling.warnings());
    save(
        &args.mesh,
        &[(args.threshold.map_or("bone".into(), |level| format!("above {level}")), tiling)],
        console,
    )
}

pub(crate) fn tile(args: &TileArgs, console: &Console) -> Outcome {
    let format = MeshFormat::for_output(&args.mesh.output)?;
    let mut options = TileOptions::default();
    set(&mut options.gap_steps, args.gap);
    set(&mut options.bridge_steps, args.bridge);
    set(&mut options.cap_steps, args.cap);
    set(&mut options.single_step_mm, args.thickness);
    if crate::info::is_json(&args.input) {
        if !args.roi.is_empty() {
            return Err(about(&args.input)("a contour file has no named structures; leave out --roi").into());
        }
        let stack = ContourStack::from_contours_within(&read_contours(&args.input)?, args.plane_tolerance)
            .map_err(about(&args.input))?;
        let tiling = tile_with(&stack, &options, console).map_err(about(&args.input))?;
        console.warn(tiling.warnings());
        return save(&args.mesh, &[("contours".into(), tiling)], console);
    }

    let all = read_structures(&args.input)?;
    let chosen = select(&all, &args.roi).map_err(about(&args.input))?;
    let closed: Vec<_> =
        chosen.iter().copied().filter(|structure| structure.kind() == StructureKind::Closed).collect();
    if closed.len() > 1 && format.is_some_and(|format| !format.holds_several()) {
        let advice = format!(
            "{} structures do not fit one such file; choose one with --roi, or write .3mf, .glb or a folder:{}",
            closed.len(),
            names(closed)
        );
        return Err(about(&args.input)(advice).into());
    }
    let (mut solids, mut failures) = (Vec::new(), Vec::new());
    for structure in chosen {
        let name = structure.name();
        let attempt = || -> Result<Tiling, Box<dyn std::error::Error>> {
            match structure.kind() {
                StructureKind::Closed => {
                    Ok(tile_with(&structure.stack_within(args.plane_tolerance)?, &options, console)?)
                }
                other => Err(format!("it is {}", crate::info::kind(other)).into()),
            }
        };
        match attempt() {
            Ok(tiling) => {
                console.warn(tiling.warnings().iter().map(|warning| format!("{name}: {warning}")));
                solids.push((name.to_owned(), tiling));
            }
            Err(error) => failures.push(format!("\"{name}\" gives no solid: {error}")),
        }
    }
    if solids.is_empty() {
        return Err(about(&args.input)(if failures.is_empty() {
            "it has no structures".into()
        } else {
            failures.join("; ")
        })
        .into());
    }
    console.warn(&failures);
    save(&args.mesh, &solids, console)
}

fn names<'a>(structures: impl IntoIterator<Item = &'a Structure>) -> String {
    structures.into_iter().map(|structure| format!("\n  {}", structure.name())).collect()
}

/// An exact name comes before one that differs in letter case.
fn select<'a>(all: &'a [Structure], wanted: &[String]) -> Result<Vec<&'a Structure>, String> {
    let mut taken = vec![wanted.is_empty(); all.len()];
    for name in wanted.iter().map(|name| name.trim()) {
        let exact = all.iter().any(|structure| structure.name() == name);
        let is = |structure: &Structure| {
            if exact {
                structure.name() == name
            } else {
                structure.name().to_lowercase() == name.to_lowercase()
            }
        };
        if !all.iter().any(is) {
            return Err(format!("it has no structure {name:?}; it has:{}", names(all)));
        }
        taken.iter_mut().zip(all).for_each(|(taken, structure)| *taken |= is(structure));
    }
    Ok(all.iter().zip(taken).filter(|(_, taken)| *taken).map(|(structure, _)| structure).collect())
}

fn save(args: &MeshArgs, solids: &[(String, Tiling)], console: &Console) -> Outcome {
    let meshes: Vec<(&str, &Mesh)> =
        solids.iter().map(|(name, tiling)| (name.as_str(), &**tiling.solid())).collect();
    let mut options = MeshOptions::default();
    options.frame = if args.ras { Frame::Ras } else { Frame::Lps };
    write_meshes(&args.output, &meshes, &options)?;
    for (name, mesh) in meshes {
        console.say(format_args!(
            "{name}: {} triangles, {:.3} ml, a valid solid",
            mesh.triangles().len(),
            mesh.volume() / 1000.0
        ))?;
    }
    console.say(format_args!("wrote {}", shown(&args.output)))
}
