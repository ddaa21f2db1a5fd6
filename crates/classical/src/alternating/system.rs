//! The linear system `Σ cₜ LₜᵀLₜ d = −g`, where `cₜ` is a block's `ρ` or a quadratic term's curvature.

use majorant_core::internal::{Buffer, kernels};
use majorant_core::{Basis, Context, Fit, Real, Result, State, Variable, elementwise, keep, vector};
use majorant_problem::engine::{CachedVector, Leaf, Pass, Spectral, Tree, Visit};

use super::part::{Kind, SplitTerm};

/// The largest share of its first residual at which conjugate gradients stop. That residual is the gradient of the
/// augmented Lagrangian at the last iterate, so the errors fall as the method converges.
const FORCING: f64 = 0.3;

/// The most conjugate-gradient steps in one iteration.
const MOST_STEPS: usize = 50;

/// See the module.
#[derive(Debug)]
pub(super) struct System<T: Real> {
    form: Form,
    inverse: Inverse<T>,
    forcing: f64,
    /// The direction of conjugate gradients, unless the inverse is exact.
    direction: Option<CachedVector<T>>,
}

#[derive(Debug)]
enum Inverse<T: Real> {
    Spectral(Box<Spectral<T>>),
    Diagonal(Buffer<T>),
}

/// What diagonalises the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// It is diagonal itself.
    Diagonal,
    /// The cosine or the Fourier basis.
    Spectral,
    /// Nothing that is known.
    General,
}

impl Form {
    pub(super) fn of<T: Real>(tree: &Tree<'_, T>) -> Result<Self> {
        let mut is_diagonal = true;
        'bases: for basis in [Basis::Cosine, Basis::Fourier] {
            let mut is_spectral = true;
            for leaf in tree.leaves.iter().filter(|leaf| Kind::of(leaf).is_some()) {
                let spectrum = leaf.term.operator().structure().spectrum(basis)?;
                let exact = spectrum.filter(|spectrum| spectrum.fit() == Fit::Exact && !is_uneven(leaf));
                is_spectral &= exact.is_some();
                is_diagonal &= is_pointwise(leaf) || exact.is_some_and(|exact| exact.values().len() == 1);
                if !is_spectral && !is_diagonal {
                    continue 'bases;
                }
            }
            return Ok(if is_diagonal { Self::Diagonal } else { Self::Spectral });
        }
        Ok(Self::General)
    }
}

/// Whether each output of the leaf's operator depends on one input.
fn is_pointwise<T: Real>(leaf: &Leaf<'_, T>) -> bool {
    leaf.term.operator().structure().reach().is_some_and(|reach| reach.iter().all(|&samples| samples == 0))
}

/// Whether the leaf's curvature differs from element to element.
fn is_uneven<T: Real>(leaf: &Leaf<'_, T>) -> bool {
    Kind::of(leaf) == Some(Kind::Quadratic) && leaf.term.penalty().weights().is_some()
}

impl<T: Real> System<T> {
    /// The solver for the present `ρ`s and weights.
    pub(super) fn new(
        tree: &Tree<'_, T>,
        parts: &[SplitTerm<T>],
        x: &CachedVector<T>,
        relaxation: f64,
        cx: &Context,
    ) -> Result<Self> {
        // Over-relaxed, a stiff block contracts by only `α − 1`, and the errors must not use up the rest.
        let forcing = FORCING.min(1.0 - 0.5 * relaxation);
        // No process holds all that a transform needs.
        let form = match Form::of(tree)? {
            Form::Spectral if tree.shape().slab().is_some() => Form::General,
            form => form,
        };
        let direction = (form == Form::General).then(|| tree.zero_vector()).transpose()?;
        Ok(Self { form, forcing, inverse: Inverse::new(form, tree, parts, x, cx)?, direction })
    }

    /// Follows a change of the `ρ`s or weights.
    pub(super) fn rebuild(
        &mut self,
        tree: &Tree<'_, T>,
        parts: &[SplitTerm<T>],
        x: &CachedVector<T>,
        cx: &Context,
    ) -> Result<()> {
        // Free the old one first.
        self.inverse = Inverse::Diagonal(Buffer::default());
        Inverse::new(self.form, tree, parts, x, cx).map(|inverse| self.inverse = inverse)
    }

    pub(super) fn is_exact(&self) -> bool {
        self.direction.is_none()
    }

    /// Adds `d` to `x` and to `moved`, where `g` has this `norm` and is used up. An exact solve changes only their roots.
    pub(super) fn solve(
        &mut self,
        (tree, parts): (&Tree<'_, T>, &[SplitTerm<T>]),
        (g, norm): (&mut [T], f64),
        [x, moved]: [&mut CachedVector<T>; 2],
        cx: &Context,
    ) -> Result<()> {
        let mut work = cx.scratch(g.len())?;
        let Some(direction) = &mut self.direction else {
            self.inverse.descend(g, norm, &mut work, cx)?;
            let [] = vector::pass(work.len(), [x.root_mut(), moved.root_mut()], cx, |range, sums| {
                sums.into_iter().for_each(|sum| kernels::add_scaled(sum, T::ONE, &work[range.clone()]));
                []
            })?;
            return Ok(());
        };
        let (mut left, mut energy) = (norm, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            if left <= self.forcing * norm {
                break;
            }
            self.inverse.descend(g, left, &mut work, cx)?;
            let before = std::mem::replace(&mut energy, -vector::dot(g, &work, cx)?);
            vector::mix(direction.root_mut(), energy / before, 1.0, &work, cx)?;
            tree.apply_operators(direction, cx)?;
            tree.apply_adjoints(&mut work, cx, |index, accumulator| {
                parts[index].curvature_product(&tree.leaves[index], direction, accumulator, cx)
            })?;
            let length = energy / vector::dot(direction.root(), &work, cx)?;
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            x.combine(1.0, &[(length, direction)], cx)?;
            moved.combine(1.0, &[(length, direction)], cx)?;
            vector::add_scaled(g, length, &work, cx)?;
            left = vector::norm(g, cx)?;
        }
        Ok(())
    }
}

impl<T: Real> Variable for System<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: direction; except form, inverse, forcing)
    }
}

impl<T: Real> Inverse<T> {
    fn new(
        form: Form,
        tree: &Tree<'_, T>,
        parts: &[SplitTerm<T>],
        x: &CachedVector<T>,
        cx: &Context,
    ) -> Result<Self> {
        let curvatures: Vec<f64> = parts.iter().map(|part| part.curvature).collect();
        let spectral = if form == Form::Diagonal {
            None
        } else {
            Spectral::new(tree, &curvatures, form == Form::Spectral, cx)?
        };
        if let Some(spectral) = spectral {
            return Ok(Self::Spectral(Box::new(spectral)));
        }
        let mut diagonal = Buffer::zeros(x.root().len())?;
        for (leaf, part) in tree.leaves.iter().zip(parts).filter(|(_, part)| part.kind.is_some()) {
            add_diagonal(leaf, part, x, &mut diagonal, cx)?;
        }
        // A sample that no term sees has no gradient but rounding errors, which must not be amplified.
        let largest =
            Some(vector::max_abs(&diagonal, cx)?).filter(|largest| largest.is_normal()).unwrap_or(1.0);
        let (unseen, top) = (T::of(4.0 * T::EPSILON * largest), T::of(largest));
        vector::update(&mut diagonal, cx, |_, entries| {
            elementwise!(entries = |entry| -T::ONE / if entry > unseen { entry } else { top })
        })?;
        Ok(Self::Diagonal(diagonal))
    }

    /// Writes `−P g`.
    fn descend(&self, g: &[T], norm: f64, out: &mut [T], cx: &Context) -> Result<()> {
        match self {
            Self::Spectral(spectral) => spectral.apply(g, norm, -1.0, out, cx),
            Self::Diagonal(negated) => vector::product(out, negated, g, cx),
        }
    }
}

/// Adds the leaf's diagonal to `total`; or its mean, if the operator does not tell it.
fn add_diagonal<T: Real>(
    leaf: &Leaf<'_, T>,
    part: &SplitTerm<T>,
    x: &CachedVector<T>,
    total: &mut [T],
    cx: &Context,
) -> Result<()> {
    let (mut weights, mut share) = (cx.scratch(leaf.size())?, cx.scratch(total.len())?);
    if is_uneven(leaf) {
        leaf.sweep(Pass::new(2).states([&mut weights]), cx, &|Visit { at, mut spare, states, .. }| {
            at.majorant(at.point(x, spare.take()), spare.take(), states[0])
        })?;
        let ordered = leaf.untiled(&weights, leaf.weight);
        weights.copy_from_slice(&ordered);
    } else {
        vector::fill(&mut weights, part.curvature, cx)?;
    }
    let (operator, stored) = (leaf.term.operator(), u64::from(leaf.is_stored()));
    let structure = operator.structure();
    let spectrum = structure.spectrum(Basis::Cosine)?.filter(|_| !is_uneven(leaf));
    let flat = spectrum.filter(|spectrum| spectrum.fit() == Fit::Exact && spectrum.values().len() == 1);
    if let Some(flat) = flat {
        vector::fill(&mut share, part.curvature * flat.values()[0].to_f64(), cx)?;
    } else if is_pointwise(leaf) {
        // A diagonal matrix shows its entries on a vector of ones.
        let mut image = cx.scratch(leaf.size())?;
        vector::fill(&mut share, 1.0, cx)?;
        operator.apply(&share, &mut image, cx)?;
        vector::update(&mut image, cx, |range, image| kernels::multiply(image, &weights[range]))?;
        operator.adjoint(&image, &mut share, cx)?;
        cx.count_products(stored, stored);
    } else if structure.diagonal(&weights, &mut share, cx)? {
        cx.count_products(0, stored);
    } else {
        vector::fill(&mut share, part.curvature * part.gain, cx)?;
    }
    vector::add_scaled(total, 1.0, &share, cx)
}
