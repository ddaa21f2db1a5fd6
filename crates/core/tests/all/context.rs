use std::sync::Arc;

use majorant_core::{Context, Error, ErrorKind, Group, Result, group::Communicator, vector};

use crate::assert_refused;

/// Stands for one other process, which gives these values to every total. Too few make the total fail.
struct Neighbour(Vec<f64>);

impl Communicator for Neighbour {
    fn rank(&self) -> usize {
        0
    }

    fn count(&self) -> usize {
        2
    }

    fn exchange(&self, _: Option<(usize, &[u8])>, receive: Option<(usize, &mut [u8])>) -> Result<()> {
        let Some((_, bytes)) = receive else { return Ok(()) };
        let values = self.0.get(..bytes.len() / 8).ok_or_else(|| Error::external("the neighbour is gone"))?;
        bytes.copy_from_slice(bytemuck::cast_slice(values));
        Ok(())
    }
}

pub(crate) fn beside(values: &[f64]) -> Context {
    Context::new().among(&Group::new(Arc::new(Neighbour(values.to_vec()))))
}

#[test]
fn totals_include_other_processes_once() -> Result<()> {
    let (cx, x) = (&beside(&[9.0]), vec![-2.0; 100_000]);
    assert_eq!(vector::sum(&x, cx)?, -199_991.0);
    assert_eq!(vector::norm(&x[..4], cx)?, 5.0);
    assert_eq!(vector::max_abs(&x, cx)?, 9.0);
    assert_eq!(vector::sum(&x[..0], cx)?, 9.0);
    Ok(())
}

#[test]
fn a_lost_process_fails_totals_but_not_local_work() {
    let (cx, mut x) = (&beside(&[]), [1.0, 2.0]);
    vector::scale(&mut x, 2.0, cx).unwrap();
    assert_refused(vector::sum(&x, cx), "the neighbour is gone");
    assert_refused(vector::max_abs(&x, cx), "the neighbour is gone");
}

/// New memory holds zeros, so a mark shows that a buffer came back.
#[test]
fn scratch_is_reused_by_requests_of_like_size() -> Result<()> {
    let cx = Context::new();
    cx.scratch::<f64>(50_000)?.fill(7.0);
    assert_eq!(cx.scratch::<f64>(10)?[0], 0.0, "a small request leaves it alone");
    assert_eq!(cx.scratch::<f64>(50_001)?[0], 0.0, "it is too short");
    assert_eq!(cx.scratch::<f32>(50_000)?[0], 0.0, "it has the other precision");
    {
        let (first, second) = (cx.scratch::<f64>(40_000)?, cx.scratch::<f64>(40_000)?);
        assert_eq!((first.len(), first[0]), (40_000, 7.0), "the tightest fit is lent first");
        assert_eq!(second[0], 0.0, "it is lent once");
    }
    cx.release_scratch();
    assert_eq!(cx.scratch::<f64>(50_000)?[0], 0.0);
    Ok(())
}

#[test]
fn scratch_starts_on_a_cache_line() {
    let cx = Context::new();
    let loans: Vec<_> = (0..20).map(|len| cx.scratch::<f32>(len).unwrap()).collect();
    assert!(loans.iter().all(|loan| loan.as_ptr().addr() % 64 == 0));
}

#[test]
fn impossible_requests_are_refused() {
    assert_refused(Context::with_threads(0), "threads is 0");
    assert_refused(Context::with_threads(usize::MAX), "expected 1 to 1024");
    let cx = Context::new();
    drop(cx.scratch::<f64>(1));
    assert_eq!(cx.scratch::<f64>(usize::MAX).unwrap_err().kind(), ErrorKind::OutOfMemory);
}

#[test]
fn the_error_of_one_part_comes_back() {
    for threads in [1, 2] {
        let cx = Context::with_threads(threads).unwrap();
        assert_eq!(cx.threads(), threads);
        let task = |part| if part == 5 { Err(Error::invalid("part 5")) } else { Ok(()) };
        assert_refused(cx.for_each(1 << 20, 0..9, task), "part 5");
    }
}
