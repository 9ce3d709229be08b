//! Images that are large enough for threads, and for more than one batch of rows.

use crate::shell::Shell;

#[test]
fn any_number_of_threads_gives_the_bytes_of_cjpeg_and_djpeg() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pnmtile 2100 1900 rgb.ppm > large.ppm");
    for (flags, peer) in [("", ""), ("--progressive", "-progressive")] {
        shell.ok(&format!("cjpeg {peer} large.ppm > large.jpg && djpeg large.jpg > decoded.ppm"));
        for threads in [1, 2, 5] {
            shell.ok(&format!(
                "panjpeg encode large.ppm - {flags} --threads {threads} | cmp - large.jpg"
            ));
            shell
                .ok(&format!("panjpeg decode large.jpg - --threads {threads} | cmp - decoded.ppm"));
        }
    }
}

#[test]
fn threads_that_write_their_own_rows_keep_regions_damage_and_failures_as_they_are() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pnmtile 2100 1900 rgb.ppm | cjpeg -quality 95 > large.jpg; head -c 700000 large.jpg > cut.jpg");
    for (arguments, status) in [
        ("large.jpg --region 31,333,1500,1400", 0),
        ("large.jpg --scale 3/8", 0),
        ("large.jpg --pixels gray", 0),
        ("large.jpg --format png", 0),
        ("cut.jpg", 3),
    ] {
        let outcomes = [1, 2, 5].map(|threads| {
            let outcome = shell.run(&format!("panjpeg decode {arguments} - --threads {threads}"));
            (outcome.status, outcome.stderr, outcome.stdout)
        });
        assert_eq!(outcomes[0].0, Some(status), "{arguments}");
        assert!(outcomes.iter().all(|other| *other == outcomes[0]), "{arguments}");
    }
    let confined = "trap '' XFSZ; ulimit -f 4000; panjpeg decode large.jpg out.ppm --threads 3";
    shell.says(confined, 1, "out.ppm: ");
    shell.ok("test ! -e out.ppm");
}
