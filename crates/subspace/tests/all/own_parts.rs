//! Directions, steps and majorants of a user's own, sound and mistaken.

use majorant_core::{Error, Real, Result, Status, Stop};
use majorant_subspace::directions::Columns;
use majorant_subspace::{
    Directions, GemanYang, Majorant, MethodExt, MmStep, Mms, NewtonSearch, Restriction, Solution, Start,
    Step, Tangent,
};

use crate::fixtures::*;
use crate::twin::*;

type Update<T> = fn(&mut Columns<'_, '_, T>) -> Result<()>;

#[derive(Clone)]
struct Own<T: Real> {
    count: usize,
    spare: usize,
    update: Update<T>,
}

impl<T: Real> Directions<T> for Own<T> {
    fn count(&self) -> usize {
        self.count
    }
    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
        (self.update)(d)
    }
    fn spare(&self) -> usize {
        self.spare
    }
}

fn own<T: Real>(count: usize, update: Update<T>) -> Mms<T> {
    Mms::new().directions(Own { count, spare: count.saturating_sub(1), update })
}

struct Search(fn(&mut Restriction<'_, f64>, &mut [f64]) -> Result<()>);

impl Step<f64> for Search {
    fn search(&self, f: &mut Restriction<'_, f64>, s: &mut [f64]) -> Result<()> {
        self.0(f, s)
    }
}

struct Curvature(fn(Tangent<'_, f64>, &mut [f64]) -> Result<()>);

impl Majorant<f64> for Curvature {
    fn curvature(&self, at: Tangent<'_, f64>, curvature: &mut [f64]) -> Result<()> {
        self.0(at, curvature)
    }
}

fn fill(values: &mut [f64], value: f64) -> Result<()> {
    values.fill(value);
    Ok(())
}

fn attempt(method: &Mms<f64>) -> Result<Solution<f64>> {
    method.solve(&Twin::new(Prior::Edges, 1).problem(), Start::auto(), Stop::default().tolerance(1e-8))
}

#[test]
fn the_full_space_is_the_half_quadratic_method() {
    let units = own::<f64>(SIZE, |d| {
        (0..SIZE)
            .try_for_each(|i| d.set(i, |_, _, out| fill(out, 0.0).and_then(|()| fill(&mut out[i..=i], 1.0))))
    });
    for prior in [Prior::Edges, Prior::Jumps] {
        let twin = Twin::new(prior, 1);
        for (yang, theta) in [(false, 1.0), (false, 1.5), (true, 0.7)] {
            let method = units.clone().step(MmStep::new().relaxation(theta).unwrap().predicted(false));
            let method = if yang { method.majorant(GemanYang) } else { method };
            for pair in iterates(&method, &twin.problem(), 6).windows(2) {
                assert!(
                    (twin.half_quadratic(&vector(&pair[0]), yang, theta) - vector(&pair[1])).norm() < 1e-11
                );
            }
        }
    }
}

/// 3MG's plane, spanned by a huge column, a zero one, a tiny one, a sum and the last step.
fn clumsy<T: Real>(d: &mut Columns<'_, '_, T>) -> Result<()> {
    let huge = T::EPSILON.powf(if d.iteration().is_multiple_of(3) { -1.5 } else { 1.0 });
    [0, 2, 3].into_iter().try_for_each(|column| d.add(column, -1.0, column))?;
    d.set_descent(3)?;
    d.add(0, huge, 3)?;
    d.add(2, -T::EPSILON, 4)?;
    d.add(3, 2.0, 4)
}

#[test]
fn dependent_vanishing_and_wildly_scaled_directions_do_not_hurt() {
    fn check<T: Real>() {
        let twin = Twin::new(Prior::Edges, 1);
        let (problem, optimum) = (twin.problem::<T>(), twin.optimum());
        let steps: [fn(Mms<T>) -> Mms<T>; 3] =
            [|mms| mms.step(MmStep::new().predicted(false)), |mms| mms.step(NewtonSearch::new()), |mms| mms];
        for (index, step) in steps.into_iter().enumerate() {
            let [plain, clumsy] =
                [Mms::new(), own(5, clumsy)].map(|mms| solve(&step(mms), &problem, Stop::default()));
            let case = format!("{} {index}: {}; {}", T::NAME, plain.report, clumsy.report);
            assert!(clumsy.report.converged() && (vector(&clumsy.x) - &optimum).norm() < 1e-3, "{case}");
            // A prediction is of no use for columns whose scale jumps.
            let allowed = if index == 2 { 2 * plain.report.iterations } else { plain.report.iterations + 1 };
            assert!(clumsy.report.iterations <= allowed, "{case}");
        }
    }
    check::<f64>();
    check::<f32>();
}

#[test]
fn sound_parts_reach_the_optimum() {
    let with_iterate = own(3, |d| d.set_descent(0).and_then(|()| d.set_iterate(1)));
    let line_search = Search(|f, s| {
        let slope = |length| {
            let mut slope = [0.0; 2];
            f.evaluate(&[length, 0.0], &mut slope).map(|_| slope[0]).unwrap()
        };
        s.copy_from_slice(&[bisect(0.0, 1e3, slope), 0.0]);
        Ok(())
    });
    let optimum = Twin::new(Prior::Edges, 1).optimum();
    for method in [with_iterate, Mms::new().step(line_search)] {
        let solution = attempt(&method).unwrap();
        assert!(solution.report.converged() && (vector(&solution.x) - &optimum).norm() < 1e-6);
    }
    let constant = Curvature(|at, curvature| fill(curvature, at.term as f64 / DELTA));
    let [own, yang] =
        [Mms::new().majorant(constant), Mms::new().majorant(GemanYang)].map(|mms| attempt(&mms).unwrap());
    assert!(own.x == yang.x && own.x != attempt(&Mms::new()).unwrap().x);
}

#[test]
fn the_taylor_model_has_the_derivatives_of_the_restriction() {
    let method = Mms::new().step(Search(|f, s| {
        let (model, h) = (f.taylor(&[0.02, 0.0])?, 1e-6);
        let [mut above, mut below] = [[0.0; 2]; 2];
        f.evaluate(&[0.02 + h, 0.0], &mut above)?;
        f.evaluate(&[0.02 - h, 0.0], &mut below)?;
        for i in 0..2 {
            let (slope, curvature) = ((above[i] + below[i]) / 2.0, (above[i] - below[i]) / (2.0 * h));
            assert!((model.slope()[i] - slope).abs() < 1e-6 * model.slope()[0].abs());
            assert!((model.curvature()[i] - curvature).abs() < 1e-5 * model.curvature()[0].abs());
        }
        s.copy_from_slice(&f.majorant(&[0.0; 2])?.minimizer());
        Ok(())
    }));
    for prior in [Prior::Edges, Prior::Spikes, Prior::Jumps] {
        let (problem, stop) = (Twin::new(prior, 1).problem(), Stop::default().max_iterations(3));
        assert_eq!(method.solve(&problem, Start::auto(), stop).unwrap().report.iterations, 3);
    }
}

#[test]
fn mistakes_are_errors() {
    let mistaken = [
        (own(0, |_| Ok(())), "the number of directions"),
        (own(usize::MAX, |_| Ok(())), "the number of directions"),
        (own(2, |d| d.set_descent(2)), "the column's number"),
        (own(2, |d| d.set_iterate(2)), "the column's number"),
        (own(2, |d| d.add(0, 1.0, 2)), "the column's number"),
        (own(2, |d| d.add(2, 1.0, 2)), "the column's number"),
        (own(2, |d| d.rotate(3..)), "the range of columns"),
        (own(2, |d| d.rotate(..=usize::MAX)), "the range of columns"),
        (own(2, |d| d.set(0, |_, _, _| Err(Error::invalid("mine")))), "mine"),
        (
            Mms::new().directions(Own { count: 2, spare: 2, update: |d| d.set_descent(0) }),
            "the column's number",
        ),
        (Mms::new().step(Search(|_, _| Err(Error::invalid("mine")))), "mine"),
        (Mms::new().step(Search(|f, s| f.evaluate(s, &mut []).map(drop))), "the length of the slope"),
        (Mms::new().step(Search(|f, _| f.taylor(&[0.0]).map(drop))), "the length of s"),
        (Mms::new().step(Search(|f, _| f.majorant(&[0.0; 3]).map(drop))), "the length of s"),
        (Mms::new().majorant(Curvature(|_, _| Err(Error::invalid("mine")))), "mine"),
    ];
    for (method, words) in mistaken {
        let error = attempt(&method).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    for set in Set::all(usize::MAX) {
        assert!(attempt(&set.method()).unwrap_err().to_string().contains("the number of directions"));
    }
}

#[test]
fn useless_values_end_the_run_at_a_finite_iterate() {
    let poisoned = own(2, |d| d.set(0, |_, _, out| fill(out, f64::NAN)));
    let cases = [
        (poisoned.clone(), Status::NotFinite),
        (poisoned.step(NewtonSearch::new()), Status::NotFinite),
        (own(2, |d| d.set_descent(0).and_then(|()| d.add(1, f64::INFINITY, 0))), Status::NotFinite),
        (Mms::new().step(Search(|_, s| fill(s, f64::NAN))), Status::NotFinite),
        (Mms::new().majorant(Curvature(|_, curvature| fill(curvature, f64::NAN))), Status::NotFinite),
        (own(2, |_| Ok(())), Status::Stalled),
        (Mms::new().step(Search(|_, s| fill(s, 0.0))), Status::Stalled),
        (Mms::new().majorant(Curvature(|_, curvature| fill(curvature, -1e3))), Status::Stalled),
    ];
    for (index, (method, status)) in cases.into_iter().enumerate() {
        let Solution { x, report, .. } = attempt(&method).unwrap();
        assert!(report.status == status && x.iter().all(|x| x.is_finite()), "{index}: {report}");
    }
}
