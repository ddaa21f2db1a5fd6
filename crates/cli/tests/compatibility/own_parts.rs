//! An operator, a potential, a set and a method of a user's own, with only what their traits require.

use majorant::penalties::{
    Described, Excess, Facts, Function, Potential, Proximal, Tile, check_gradient, check_majorant,
};
use majorant::prelude::*;
use majorant::{Plan, Progress, Result, Run, check_adjoint};

/// Reverses a signal.
struct Flip(Shape);

impl Shaped for Flip {
    fn domain(&self) -> &Shape {
        &self.0
    }

    fn codomain(&self) -> &Shape {
        &self.0
    }
}

impl Operator<f64> for Flip {
    fn apply(&self, x: &[f64], out: &mut [f64], _: &Context) -> Result<()> {
        out.iter_mut().zip(x.iter().rev()).for_each(|(out, x)| *out = *x);
        Ok(())
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64], cx: &Context) -> Result<()> {
        self.apply(y, out, cx)
    }
}

/// `t²`.
struct Square;

impl Potential for Square {
    fn value<T: Real>(&self, t: T) -> T {
        t * t
    }

    fn weight<T: Real>(&self, _: T) -> T {
        T::of(2.0)
    }
}

/// No element is above 2.
struct Ceiling;

impl Described for Ceiling {
    fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        (facts.convex, facts.indicator) = (true, true);
        facts
    }
}

impl Function<f64> for Ceiling {
    fn total(&self, _: Tile<'_, f64>, _: &Context) -> Result<f64> {
        Ok(0.0)
    }

    fn proximal(&self) -> Option<&dyn Proximal<f64>> {
        Some(self)
    }
}

impl Proximal<f64> for Ceiling {
    fn prox(&self, z: Tile<'_, f64>, _: f64, out: &mut [f64], _: &Context) -> Result<()> {
        out.iter_mut().zip(z.values()).for_each(|(out, z)| *out = z.min(2.0));
        Ok(())
    }

    fn excess(&self, z: Tile<'_, f64>, _: &Context) -> Result<Excess> {
        Ok(Excess::new(z.values().iter().fold(0.0, |most, z| (z - 2.0).max(most)), 2.0))
    }
}

/// Tries a step each way along each axis, and halves the step when none helps.
struct Compass;

type Objective<'p> = dyn Fn(&[f64], &Context) -> Result<f64> + Send + 'p;

struct Search<'p> {
    value: Box<Objective<'p>>,
    x: Vec<f64>,
    least: f64,
    step: f64,
}

impl Method<f64> for Compass {
    fn name(&self) -> &str {
        "compass"
    }

    fn plan(&self, problem: &Problem<'_, f64>) -> Result<Plan> {
        Ok(Plan::holding::<f64>(problem.shape().size()))
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, f64>,
        from: Start<'_, f64>,
        cx: &Context,
    ) -> Result<Box<dyn Run<f64> + 'p>> {
        let mut x = vec![0.0; problem.shape().size()];
        from.write(problem, &mut x, cx)?;
        let value = Box::new(|x: &[f64], cx: &Context| Ok(problem.evaluate(x, cx)?.objective));
        Ok(Box::new(Search { least: value(&x, cx)?, value, x, step: 1.0 }))
    }
}

impl Run<f64> for Search<'_> {
    fn step(&mut self, cx: &Context) -> Result<()> {
        let before = self.least;
        for (axis, sign) in (0..self.x.len()).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let mut trial = self.x.clone();
            trial[axis] += sign * self.step;
            let value = (self.value)(&trial, cx)?;
            if value < self.least {
                (self.x, self.least) = (trial, value);
            }
        }
        self.step *= if self.least < before { 1.0 } else { 0.5 };
        Ok(())
    }

    fn progress(&self) -> Progress {
        Progress::new(self.least, self.step)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}

#[test]
fn own_parts_work_with_each_other_and_with_ours() -> Result<()> {
    let y = Array::new([3], vec![3.0, 6.0, 10.0])?;
    check_adjoint(&Flip(y.shape().clone()), 1)?;
    check_gradient::<f64>(&Square.into_penalty(), y.shape(), 1)?;
    check_majorant::<f64>(&Square.into_penalty(), y.shape(), 1)?;
    let problem = Problem::new(y.shape())
        .term(Flip(y.shape().clone()), Quadratic.around(&y))?
        .term(Identity::new(y.shape()), Square)?;
    for method in [&Compass as &dyn Method<f64>, &MemoryGradient::new()] {
        let solution = method.solve(&problem, Start::auto(), Stop::default())?;
        assert!(solution.report.converged());
        assert!(solution.x.iter().zip(y.iter().rev()).all(|(x, y)| (x - y / 3.0).abs() < 1e-3));
    }
    let bounded = problem.constraint(Identity::new(y.shape()), Ceiling)?;
    assert_eq!(bounded.evaluate(&y, &Context::new())?.violation, 4.0);
    assert!(bounded.solve()?.x.iter().zip([2.0, 2.0, 1.0]).all(|(x, best)| (x - best).abs() < 1e-2));
    Ok(())
}
