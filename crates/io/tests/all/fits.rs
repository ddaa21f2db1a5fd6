use majorant_core::ErrorKind::InvalidInput;
use majorant_io::{load, read};

use crate::{assert_refused, fixture, ramp};

#[test]
fn every_depth_is_read_signed_or_unsigned() {
    for name in ["uint8", "int8", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"] {
        let loaded = load::<f64>(fixture(&format!("several.fits:/{name}"))).unwrap();
        let shift = if name.starts_with('u') { 0.0 } else { 20.0 };
        assert_eq!(loaded.array, ramp(&[2, 3], 100).map(|value| value - shift), "{name}");
        assert_eq!(loaded.metadata.sample_type().unwrap().to_string(), name);
    }
}

#[test]
fn extensions_are_scaled_and_found_by_version_or_number() {
    for (name, last) in [("SCI,1", 11.5), ("SCI,2", 13.0), ("12", 13.0)] {
        let image = read::<f64>(fixture(&format!("several.fits:/{name}"))).unwrap();
        assert!(image[0].is_nan() && image[1..] == [10.0, last], "{image:?}");
    }
    assert_refused(read::<f64>(fixture("several.fits")), InvalidInput, &["several", "/INT8 [2, 3]"]);
    assert_refused(read::<f64>(fixture("several.fits:/SCI")), InvalidInput, &["/SCI,1", "/SCI,2"]);
}
