//! Workbooks, and the classes that their sheets fill.

#![no_main]

use hubwright_fuzz::{collect, formats};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    collect(input, || formats(input, &["xlsx", "ods", "xls", "hub"]));
});
