//! What MATLAB, FreeCAD, Slurm and wrapped programs reply.

#![no_main]

use hubwright_fuzz::{collect, replies};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    collect(input, || replies(input));
});
