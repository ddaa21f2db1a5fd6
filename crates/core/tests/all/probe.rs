use majorant_core::internal::Probe;
use majorant_core::{Result, Shape};

/// The numbers come from a separate implementation of the generator. Checkpoints depend on them.
#[test]
fn a_seed_names_its_draws_for_ever() {
    let mut probe = Probe::new(1);
    assert_eq!(
        [(); 3].map(|()| probe.uniform()),
        [-0.8668768496554381, -0.5084364854745976, -0.057994492826407416]
    );
    assert_eq!([7, 1000, 1_000_000_000].map(|bound| probe.below(bound)), [3, 444, 762894391]);
}

#[test]
fn skipping_an_array_is_drawing_it() -> Result<()> {
    let (mut skipping, mut drawing) = (Probe::new(5), Probe::new(5));
    let array = skipping.array::<f64>(&Shape::new([7, 11])?)?;
    assert!(array.iter().all(|&value| value == drawing.uniform()));
    assert_eq!(skipping.uniform(), drawing.uniform());
    Ok(())
}
