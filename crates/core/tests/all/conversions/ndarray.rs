use majorant_core::{Array, Result};
use ndarray::{Array2, ArrayD, ArrayViewD, ArrayViewMutD, arr0, array, s};

use super::labelled;
use crate::assert_refused;

#[test]
fn views_and_moves_keep_the_memory() -> Result<()> {
    let mut ours = labelled()?;
    let address = ours.as_ptr();
    assert_eq!(ArrayViewD::from(&ours).as_ptr(), address);
    assert_eq!(ArrayViewD::from(&ours), array![[0.0, 1.0, 2.0], [10.0, 11.0, 12.0]].into_dyn());
    ArrayViewMutD::from(&mut ours)[[1, 0]] = -1.0;
    assert_eq!(ours[3], -1.0);
    let back = Array::try_from(ArrayD::from(ours))?;
    assert_eq!((back.as_ptr(), back.shape().dims()), (address, &[2, 3][..]));
    Ok(())
}

#[test]
fn every_layout_comes_in_row_major_order() -> Result<()> {
    let transposed = array![[0.0, 10.0], [1.0, 11.0], [2.0, 12.0]];
    assert_eq!(Array::try_from(transposed.t())?, labelled()?);
    assert_eq!(Array::try_from(transposed.reversed_axes())?, labelled()?);
    let tall = array![[7.0, 7.0, 7.0], [0.0, 1.0, 2.0], [10.0, 11.0, 12.0], [8.0, 8.0, 8.0]];
    assert_eq!(Array::try_from(tall.slice(s![2, ..;-2]))?.as_slice(), [12.0, 10.0]);
    assert_eq!(Array::try_from(tall.slice_move(s![1..3, ..]))?, labelled()?);
    Ok(())
}

#[test]
fn extents_that_are_no_shape_are_refused() {
    assert_refused(Array::try_from(arr0(1.0_f32)), "1 to 16 axes");
    assert_refused(Array::try_from(Array2::<f32>::zeros((0, 3)).view()), "at least one element");
}
