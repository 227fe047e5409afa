//! What a user or a page asks for, the small files that it reads, and the CAD programs' files.

#![no_main]

use hubwright_fuzz::{collect, formats, requests};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    collect(input, || formats(input, &["txt", "fcstd"]));
    collect(input, || requests(input));
});
