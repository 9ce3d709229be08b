//! Rewrites from TIFF to TIFF, as GDAL and tifffile read them. The cases are in `tiff_trees.py`.

use std::process::Command;
use std::sync::LazyLock;

use crate::shell::Shell;

/// Runs one test of the script. Debian's packages need its own Python interpreter.
pub fn run_script(test: &str) {
    static HAS_PEERS: LazyLock<bool> = LazyLock::new(|| {
        let imports = ["-c", "import PIL, osgeo_utils, tifffile"];
        Command::new("/usr/bin/python3").args(imports).status().is_ok_and(|it| it.success())
    });
    let peers = testkit::required(
        "GDAL, Pillow and tifffile for /usr/bin/python3",
        HAS_PEERS.then_some(()),
    );
    let Some(shell) = peers.and_then(|()| Shell::new()) else { return };
    shell.write("tiff_trees.py", include_str!("tiff_trees.py"));
    shell.ok(&format!("/usr/bin/python3 tiff_trees.py {test}"));
}

#[test]
fn map_keeps_its_place_mask_overviews_and_order_under_every_flag() {
    run_script("maps");
}

#[test]
fn map_with_partial_mcus_stays_true_or_warns() {
    run_script("partial_edges");
}

#[test]
fn satellite_image_keeps_its_place_by_rational_polynomials() {
    run_script("polynomials");
}

#[test]
fn level_or_mask_of_a_map_can_be_taken_alone() {
    run_script("map_level_and_alpha");
}

#[test]
fn ome_file_keeps_its_subifds_fields_and_series() {
    run_script("ome");
}

#[test]
fn array_shape_stays_only_while_it_is_true() {
    run_script("shaped");
}

#[test]
fn raw_tile_is_a_jpeg_file_with_the_pixels_that_gdal_reads() {
    run_script("raw_tiles");
}
