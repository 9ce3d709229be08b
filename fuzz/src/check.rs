//! Any input gets a report, and one that complies decodes without loss.

use panjpeg::{Checker, ErrorKind, StreamFormat};

use crate::decode::{Request, limited_decoder};
use crate::pipes::Manner;
use crate::{Choices, job, limits, show};

pub fn run(stream: &[u8], mut choices: Choices) {
    use StreamFormat::{Abbreviated, Interchange, Tables, Tiff};
    let mut checker = Checker::new();
    checker.set_limits(limits());
    checker.set_format(choices.sometimes(6, |c| c.pick(&[Interchange, Abbreviated, Tables, Tiff])));
    checker.set_profile(choices.sometimes(4, job::profile));
    let has_tables = choices.one_in(8);
    if has_tables {
        let tables = &stream[..stream.len().min(choices.word().into())];
        checker.set_tables(Some(tables)).unwrap_or_else(|error| show(&error));
    }
    let report = match checker.check(stream) {
        Ok(report) => report,
        Err(error) => return show(&error),
    };
    report.process_name().inspect(|name| show(name));
    report.violations.iter().take(20).for_each(|violation| show(violation));
    assert!(report.violations.is_sorted_by_key(|violation| violation.offset));
    assert!(report.length <= stream.len() as u64, "the stream is said to have {}", report.length);

    let is_whole = matches!(report.format, Interchange | Tiff) && report.unwalked_scans == 0;
    if report.is_compliant() && is_whole && report.scans > 0 && !has_tables {
        let mut decoder = limited_decoder();
        decoder.set_await_height(true);
        let mut request = Request::default();
        request.options.planes = true;
        let outcome = request.decode(&mut decoder, stream, Manner::plain());
        if let Some(error) = outcome.map_or_else(Some, |output| output.damage) {
            use ErrorKind::{Cancelled, Limit, Unsupported};
            assert!(
                matches!(error.kind(), Cancelled | Limit | Unsupported),
                "it complies: {error}"
            );
        }
    }
}
