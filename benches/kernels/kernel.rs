//! A kernel with its operands, ready to be timed.

use std::fmt;
use std::rc::Rc;

use majorant::penalties::IntoPenalty;
use majorant::penalties::internal::Applied;
use majorant::simulate::noise;
use majorant::{Array, Context, Operator, Real, Result, Shape};

/// An operator's two directions, or a set's projection.
pub type Kernel<T> = Vec<Pass<T>>;

type Map<T> = Box<dyn Fn(&Array<T>, &mut Array<T>, &Context) -> Result<()>>;

/// One direction of a kernel.
pub struct Pass<T> {
    /// `forward` or `adjoint`.
    pub direction: &'static str,
    /// The result of the latest run.
    pub output: Array<T>,
    input: Array<T>,
    map: Map<T>,
}

impl<T> Pass<T> {
    /// Computes the output.
    pub fn run(&mut self, cx: &Context) -> Result<()> {
        (self.map)(&self.input, &mut self.output, cx)
    }
}

impl<T> fmt::Debug for Pass<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pass({})", self.direction)
    }
}

/// The arrays that a kernel is made from and applied to, by name. A peer gets the same ones.
#[derive(Debug)]
pub struct Inputs<T: Real>(pub Vec<(&'static str, Array<T>)>);

impl<T: Real> Inputs<T> {
    /// Records an array.
    pub fn keep(&mut self, name: &'static str, array: Array<T>) -> Array<T> {
        self.0.push((name, array.clone()));
        array
    }

    /// Records standard normal values, from a seed of their own.
    pub fn random(&mut self, name: &'static str, shape: impl majorant::Extents) -> Result<Array<T>> {
        let values = noise::gaussian(&Array::zeros(shape)?, 1.0, self.0.len() as u64)?;
        Ok(self.keep(name, values))
    }

    pub(crate) fn linear(&mut self, operator: impl Operator<T> + 'static) -> Result<Kernel<T>> {
        let (domain, codomain) = (&operator.domain().clone(), &operator.codomain().clone());
        let first: Rc<dyn Operator<T>> = Rc::new(operator);
        let second = Rc::clone(&first);
        Ok(vec![
            self.pass("forward", domain, codomain, Box::new(move |x, out, cx| first.apply(x, out, cx)))?,
            self.pass("adjoint", codomain, domain, Box::new(move |y, out, cx| second.adjoint(y, out, cx)))?,
        ])
    }

    /// The projection as a solver calls it, without the copies of `Penalty::prox`.
    pub(crate) fn projection(
        &mut self,
        set: impl IntoPenalty<'static, T>,
        dims: [usize; 2],
    ) -> Result<Kernel<T>> {
        let (penalty, shape) = (set.into_penalty(), &Shape::new(dims)?);
        let project: Map<T> = Box::new(move |z, out, cx| {
            let applied = Applied::new(&penalty, z.shape())?;
            applied.prox(applied.whole(), z, 1.0, out, cx)
        });
        Ok(vec![self.pass("forward", shape, shape, project)?])
    }

    fn pass(&mut self, direction: &'static str, from: &Shape, to: &Shape, map: Map<T>) -> Result<Pass<T>> {
        Ok(Pass { direction, input: self.random(direction, from)?, output: Array::zeros(to)?, map })
    }
}
