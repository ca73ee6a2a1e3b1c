use osteon::nalgebra::Point3;
use osteon::prelude::*;
use osteon::{Modality, Units};

use crate::{Desk, point};

const CONTOURS: &str =
    r#"{"contours": [[[0, 0, 0], [10, 0, 0], [10, 10, 0]], [[0, 0, 2], [10, 0, 2], [10, 10, 2]]]}"#;

fn with_ball() -> Desk {
    let (desk, grid) = (Desk::new(), Grid::axial([30; 3], Point3::origin(), [1.0; 3]).unwrap());
    let ball = osteon::phantom::shapes::ball(&grid, Point3::new(15.0, 15.0, 15.0), 6.0)
        .map(|depth| (200.0 + 150.0 * depth).max(-1000.0));
    osteon::ct_io::write_dicom_series(desk.path("ball"), &Scan::new(ball, Modality::Ct, Units::Hounsfield))
        .unwrap();
    std::fs::write(desk.path("prism.json"), CONTOURS).unwrap();
    desk
}

#[test]
fn the_demo_plans_the_phantom_from_dicom_files() {
    let desk = Desk::new();
    let run = desk.ok(&["demo"]);
    assert!(run.out.contains("report.html") && run.err.is_empty(), "{}", run.err);
    let plan = desk.json("osteon-demo/plan.json");
    assert!(plan["format"] == "osteon-plan" && plan["version"] == 1 && plan["femur"]["side"] == "left");
    assert!(
        plan["stem"]["size"].is_string()
            && plan["fit"]["overlap_mm3"].is_number()
            && plan["stem"]["stem_to_patient"][3][3] == 1.0
    );
    assert!(
        plan["femur"]["anteversion_deg"].is_null()
            && plan["unavailable"]["femur.anteversion_deg"].is_string()
    );
    assert!(
        (point(&plan["femur"]["head_center_mm"]) - osteon::phantom::Hip::default().head_center()).norm()
            < 1.0
    );
    for name in ["femur", "canal", "pelvis", "stem"] {
        assert!(
            read_mesh(desk.path(&format!("osteon-demo/{name}.stl"))).unwrap().validity().is_valid(),
            "{name}"
        );
    }
    desk.refused(&["plan", "osteon-demo/dicom", "--side", "right", "-o", "out"], "no right femur");
}

#[test]
fn a_scan_is_described_converted_and_reconstructed() {
    let desk = with_ball();
    let info: serde_json::Value = serde_json::from_str(&desk.ok(&["info", "ball", "--json"]).out).unwrap();
    assert!(info["format"] == "osteon-info" && info["series"][0]["size"][2] == 30);
    desk.ok(&["convert", "ball", "ball.nrrd"]);
    desk.ok(&["reconstruct", "ball.nrrd", "-o", "bone.ply"]);
    desk.ok(&["reconstruct", "ball.nrrd", "--threshold", "-400", "-o", "wide.obj"]);
    let volume = |name| read_mesh(desk.path(name)).unwrap().volume();
    assert!(
        (volume("bone.ply") / 904.8 - 1.0).abs() < 0.06 && (volume("wide.obj") / 4188.8 - 1.0).abs() < 0.04
    );
}

#[test]
fn contours_are_tiled() {
    let desk = with_ball();
    desk.ok(&["tile", "prism.json", "-o", "prism.stl", "--cap", "0.25"]);
    assert!(desk.ok(&["info", "prism.stl"]).out.contains("a valid solid of 0.150 ml"));
}

#[test]
fn bad_input_gets_one_message_and_no_output() {
    let desk = with_ball();
    std::fs::create_dir(desk.path("empty")).unwrap();
    desk.refused(&["plan", "gone", "-o", "out"], "no such file");
    desk.refused(&["plan", "empty", "-o", "out/deep"], "no images");
    desk.refused(&["plan", "ball", "-o", "out"], "no femur");
    desk.refused(&["plan", "ball", "-o", "prism.json/out"], "cannot write");
    desk.refused(&["convert", "ball", "ball.xyz"], ".nii.gz");
    desk.refused(&["reconstruct", "ball", "--threshold", "5000", "-o", "a.stl"], "nothing lies above 5000");
    desk.refused(&["tile", "ball", "-o", "a.stl"], "no RT structure set");
    desk.refused(&["tile", "prism.json", "-o", "a.step"], ".stl");
    for wrong in
        [&["plan", "ball"][..], &["reconstruct", "ball", "-o", "a.stl", "--threshold", "nan"], &["fly"]]
    {
        assert_eq!(desk.run(wrong).code, 2);
    }
}
