//! An array with a value for each pixel or voxel, such as a mask, that serves all colours and planes.

use majorant_core::{Array, Error, Real, Result, Shape};

/// `map` repeated to this `shape`, whose colours are last if it has any. Errors call it `name`.
pub(crate) fn spread_over<T: Real>(
    name: &str,
    map: &Array<T>,
    shape: &Shape,
    has_colours: bool,
) -> Result<Array<T>> {
    let whole = shape.whole();
    let long = |dims: &[usize]| Vec::from_iter(dims.iter().copied().filter(|&extent| extent > 1));
    let (own, space) = (long(map.shape().dims()), &whole.dims()[..whole.ndim() - usize::from(has_colours)]);
    let repeats = match own {
        _ if own == long(whole.dims()) => 1,
        _ if long(space).ends_with(&own) && own.len() >= long(space).len().min(2) => {
            whole.size() / space.iter().product::<usize>()
        }
        _ => {
            let expected = format_args!("the spatial axes of a frame, {space:?}, or the last two of them");
            return Err(Error::argument(&format!("the shape of {name}"), map.shape(), expected));
        }
    };
    let places = shape.spans().flatten();
    Array::new(shape, places.map(|place| map[place / repeats % map.len()]).collect())
}
