//! Pictures that are large enough for threads, and for more than one batch of rows.

use crate::shell::Shell;

#[test]
fn any_number_of_threads_gives_the_bytes_of_cjpeg_and_djpeg() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pnmtile 2100 1900 rgb.ppm > large.ppm");
    for (own, peer) in [("", ""), ("--progressive", "-progressive")] {
        shell.ok(&format!("cjpeg {peer} large.ppm > large.jpg && djpeg large.jpg > decoded.ppm"));
        for threads in [1, 2, 5] {
            shell.ok(&format!(
                "panjpeg encode large.ppm - {own} --threads {threads} | cmp - large.jpg"
            ));
            shell
                .ok(&format!("panjpeg decode large.jpg - --threads {threads} | cmp - decoded.ppm"));
        }
    }
}
