use majorant_io::load;

use crate::fixture;

/// Decoders may round their transforms and interpolate colours differently. A wrong turn is off by 70 or more.
#[test]
fn each_orientation_is_shown_as_pillow_shows_it() {
    for orientation in 1..=8 {
        let [ours, shown] =
            ["jpg", "png"].map(|end| load::<f64>(fixture(&format!("turned-{orientation}.{end}"))).unwrap());
        assert_eq!((ours.array.shape(), ours.metadata.axes()), (shown.array.shape(), shown.metadata.axes()));
        let gap = ours.array.iter().zip(shown.array.iter()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(gap <= 4.0, "orientation {orientation} is off by {gap}");
    }
}
