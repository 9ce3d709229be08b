//! Aperio slides, as `OpenSlide` and tifffile read them. The cases are in `tiff_trees.py`.

fn run_script(test: &str) {
    if testkit::peers::program("openslide-show-properties").is_some() {
        super::tree::run_script(test);
    }
}

#[test]
fn slide_keeps_its_levels_and_named_images() {
    run_script("aperio");
}

#[test]
fn info_names_each_image_and_page_numbers_follow_the_chain() {
    run_script("slide_pages");
}

#[test]
fn crop_of_a_whole_slide_reads_only_the_tiles_that_it_touches() {
    run_script("large_crop");
}

#[test]
fn check_accepts_a_slide_beyond_the_pixel_limit() {
    run_script("large_check");
}
