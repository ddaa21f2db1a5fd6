//! Steps that meet the condition of Theorem 3.5, `β ‖A‖² < 1/α − L/2`.
//!
//! Its two sides are called the *room* here. With several blocks `‖A‖² ≤ Σ ‖A_b‖²`. Unless `β` is given, each block
//! has its own and takes an equal share of the room, which is the paper's algorithm on rescaled blocks.

use majorant_core::{Context, Error, Real, Result};
use majorant_problem::engine::{Leaf, Side, Split};
use majorant_problem::{Problem, Start};

use crate::{CondatVu, Sequence};

/// The share of the room that is used, since the inequality is strict.
const SHARE: f64 = 0.99;

/// The best room is about `‖A‖ ‖y‖` over the distance that the unknown must move, and an automatic start lies
/// about this many times nearer the minimiser than zero does.
const NEARNESS: f64 = 10.0;

/// `L` at the largest weights of the run; or the number of a term of `f` that has none.
pub(crate) fn lipschitz<T: Real>(
    split: &mut Split<'_, T>,
    varied: &[(usize, Sequence)],
    cx: &Context,
) -> Result<Result<f64, usize>> {
    for (term, sequence) in varied {
        let leaf = &mut split.tree.leaves[*term];
        leaf.weight = sequence.weights().iter().copied().fold(leaf.weight, f64::max);
    }
    let number = |leaf: &Leaf<'_, T>| {
        split.tree.leaves.iter().position(|other| std::ptr::addr_eq(other, leaf)).unwrap_or_default()
    };
    Ok(split.lipschitz(cx)?.map_err(number))
}

/// `α`, and `β` for each term. The `varied` terms are left with other weights.
pub(crate) fn choose<T: Real>(
    given: CondatVu,
    lipschitz: f64,
    split: &mut Split<'_, T>,
    problem: &Problem<'_, T>,
    varied: &[(usize, Sequence)],
    cx: &Context,
) -> Result<(f64, Vec<f64>)> {
    let mut squares = vec![0.0; split.sides.len()];
    for (term, leaf) in split.leaves(Side::Dual) {
        squares[term] = leaf.norm(cx)?.powi(2);
    }
    let (square, half) = (squares.iter().sum::<f64>(), lipschitz / 2.0);
    let room = match (given.alpha, given.beta) {
        (Some(alpha), _) => 1.0 / alpha - half,
        (None, Some(beta)) if square > 0.0 => beta * square / SHARE,
        _ if square == 0.0 && half > 0.0 => half,
        _ => half.max(NEARNESS * stiffness(split, problem, varied, lipschitz > 0.0, cx)?),
    };
    let (alpha, beta) = (given.alpha.unwrap_or(1.0 / (half + room)), given.beta.unwrap_or(0.0));
    if beta * square >= room {
        return Err(Error::invalid(format!(
            "the steps must meet β ‖A‖² < 1/α − L/2, but α is {alpha}, β {}, L is {lipschitz:.6e} and ‖A‖² is \
             {square:.6e}",
            given.beta.map_or("is free".into(), |beta| format!("is {beta}"))
        )));
    }
    let each = SHARE * room / split.leaves(Side::Dual).count().max(1) as f64;
    let own = |&square: &f64| given.beta.unwrap_or(if square > 0.0 { each / square } else { each });
    Ok((alpha, squares.iter().map(own).collect()))
}

/// The subgradients of `h` over the size of the unknown, at the automatic start and at each sequence's geometric mean.
/// The multiplier of a constraint is not known beforehand, so without an `f` every term stands in.
fn stiffness<T: Real>(
    split: &mut Split<'_, T>,
    problem: &Problem<'_, T>,
    varied: &[(usize, Sequence)],
    has_f: bool,
    cx: &Context,
) -> Result<f64> {
    for (term, sequence) in varied {
        let (weights, first) = (sequence.weights(), sequence.at(0));
        let mean = weights.iter().map(|weight| (weight / first).ln()).sum::<f64>() / weights.len() as f64;
        split.tree.leaves[*term].weight = first * mean.exp();
    }
    let weights: Vec<f64> = split.tree.leaves.iter().map(|leaf| leaf.weight).collect();
    for (leaf, &side) in split.tree.leaves.iter_mut().zip(&split.sides) {
        if leaf.is_set() || (has_f && side != Side::Dual) {
            leaf.weight = 0.0;
        }
    }
    let stiffness = match has_f && split.tree.leaves.iter().all(|leaf| leaf.weight == 0.0) {
        true => 0.0,
        false => split.stiffness(&split.start(problem, Start::auto(), cx)?, cx)?,
    };
    split.tree.leaves.iter_mut().zip(weights).for_each(|(leaf, weight)| leaf.weight = weight);
    Ok(stiffness)
}
