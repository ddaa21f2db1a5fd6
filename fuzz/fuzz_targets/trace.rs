//! Trace files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    majorant_fuzz::with_file(bytes, |path| drop(majorant::compare::TraceFile::read(path)));
});
