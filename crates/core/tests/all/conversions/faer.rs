use faer::{ColMut, ColRef, Mat, MatMut, MatRef, mat};
use majorant_core::{Array, Result};

use super::labelled;
use crate::assert_refused;

#[test]
fn views_keep_the_memory() -> Result<()> {
    let mut ours = labelled()?;
    let view = MatRef::try_from(&ours)?;
    assert_eq!((view.as_ptr(), view.shape()), (ours.as_ptr(), (2, 3)));
    assert_eq!((view[(0, 2)], view[(1, 0)]), (2.0, 10.0));
    assert_eq!(ColRef::from(&ours).as_ptr(), ours.as_ptr());
    MatMut::try_from(&mut ours)?[(1, 0)] = -1.0;
    ColMut::from(&mut ours)[5] = -2.0;
    assert_eq!(ours.as_slice(), [0.0, 1.0, 2.0, -1.0, 11.0, -2.0]);
    Ok(())
}

#[test]
fn every_layout_comes_in_row_major_order() -> Result<()> {
    let theirs: Mat<f64> = mat![[0.0, 1.0, 2.0], [10.0, 11.0, 12.0]];
    assert_eq!(Array::try_from(theirs.as_ref())?, labelled()?);
    assert_eq!(Array::try_from(theirs.transpose())?, labelled()?.permuted(&[1, 0])?);
    assert_eq!(Array::try_from(theirs.col(1))?, Array::new([2], vec![1.0, 11.0])?);
    Ok(())
}

#[test]
fn other_extents_are_refused() -> Result<()> {
    assert_refused(MatRef::try_from(&labelled()?.reshaped([1, 2, 3])?), "two axes");
    assert_refused(Array::try_from(Mat::<f32>::zeros(0, 3).as_ref()), "at least one element");
    Ok(())
}
