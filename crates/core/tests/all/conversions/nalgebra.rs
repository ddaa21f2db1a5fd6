use majorant_core::{Array, Result};
use nalgebra::{DMatrix, DVector, DVectorView, DVectorViewMut, Matrix2x3};

use super::labelled;
use crate::assert_refused;

#[test]
fn vectors_keep_the_memory() -> Result<()> {
    let mut ours = labelled()?;
    let address = ours.as_ptr();
    let view = DVectorView::from(&ours);
    assert_eq!((view.as_ptr(), view.len()), (address, 6));
    DVectorViewMut::from(&mut ours)[3] = -1.0;
    assert_eq!(ours[3], -1.0);
    let back = Array::try_from(DVector::from(ours))?;
    assert_eq!((back.as_ptr(), back.shape().dims()), (address, &[6][..]));
    Ok(())
}

#[test]
fn matrices_keep_rows_and_columns() -> Result<()> {
    let theirs = Matrix2x3::new(0.0, 1.0, 2.0, 10.0, 11.0, 12.0);
    assert_eq!(DMatrix::try_from(&labelled()?)?, theirs);
    assert_eq!(Array::try_from(&theirs)?, labelled()?);
    assert_eq!(Array::try_from(&theirs.columns(1, 2))?.as_slice(), [1.0, 2.0, 11.0, 12.0]);
    Ok(())
}

#[test]
fn other_extents_are_refused() -> Result<()> {
    assert_refused(DMatrix::try_from(&labelled()?.reshaped([6])?), "two axes");
    assert_refused(Array::try_from(&DMatrix::<f32>::zeros(0, 3)), "at least one element");
    assert_refused(Array::try_from(DVector::<f32>::zeros(0)), "at least one element");
    Ok(())
}
