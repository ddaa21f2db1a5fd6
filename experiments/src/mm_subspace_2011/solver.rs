//! The paper's algorithms: each is a rule for the directions, and a search along them.

use std::fmt;

use majorant::classical::{Conjugacy, Lbfgs, LineSearch, Nlcg, TruncatedNewton};
use majorant::subspace::directions::{GradientSubspace, MemoryDescent, MemoryGradient, QuasiNewton, SesopTn};
use majorant::subspace::{MmStep, Mms, NewtonSearch, Step};
use majorant::{Method, Preconditioner, Report, Result};

/// The paper's `η`, at which conjugate gradients on Newton's equations end.
pub(super) const ETA: f64 = 0.5;

/// A subspace of Table I, or the direction of a rival. Whole numbers are the memory `m`, and real ones `η`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Directions {
    /// Supermemory gradient, which section IV calls SESOP.
    Smg(usize),
    /// Supermemory descent along the direction (22), which section IV calls PCD-SESOP.
    Pcd(usize),
    /// The gradient subspace.
    Gs(usize),
    /// The quasi-Newton subspace.
    Qns(usize),
    /// The truncated Newton subspace.
    SesopTn(usize, f64),
    /// Nonlinear conjugate gradients.
    Nlcg(Conjugacy),
    /// Limited-memory BFGS.
    Lbfgs(usize),
    /// Truncated Newton.
    Tn(f64),
}

/// How the step is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// `J` iterations of (17), which on a line is (15), with the majorant (10) and `θ = 1`.
    Mm(usize),
    /// Newton's method, as in section IV-A.
    Newton,
}

/// One algorithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solver(pub Directions, pub Search);

impl Directions {
    /// The memory gradient.
    pub const MG: Self = Self::Smg(1);

    /// These directions with `j` iterations of the MM search.
    pub const fn mm(self, j: usize) -> Solver {
        Solver(self, Search::Mm(j))
    }

    fn method(self, step: impl Step<f64> + 'static, p: Preconditioner<f64>) -> Result<Box<dyn Method<f64>>> {
        enum Family {
            Subspace(Mms<f64>),
            Line(LineSearch<f64>),
        }
        use Family::{Line, Subspace};
        let family = match self {
            Self::Smg(m) => Subspace(Mms::new().directions(MemoryGradient::new().memory(m))),
            Self::Pcd(m) => Subspace(Mms::new().directions(MemoryDescent::pcd(m))),
            Self::Gs(m) => Subspace(Mms::new().directions(GradientSubspace::new(m))),
            Self::Qns(m) => Subspace(Mms::new().directions(QuasiNewton::new(m))),
            Self::SesopTn(m, eta) => Subspace(Mms::new().directions(SesopTn::new(m, eta)?)),
            Self::Nlcg(formula) => Line(Nlcg::new().conjugacy(formula).into()),
            Self::Lbfgs(m) => Line(Lbfgs::new().memory(m).into()),
            // As in SESOP-TN, `η` alone ends the conjugate gradients.
            Self::Tn(eta) => Line(TruncatedNewton::new().forcing(eta)?.cg_iterations(usize::MAX)?.into()),
        };
        Ok(match family {
            Subspace(method) => Box::new(method.step(step).preconditioner(p)),
            Line(method) => Box::new(method.step(step).preconditioner(p)),
        })
    }
}

impl Solver {
    /// The algorithm with this preconditioner.
    pub fn method(self, preconditioner: Preconditioner<f64>) -> Result<Box<dyn Method<f64>>> {
        match self.1 {
            Search::Mm(j) => {
                self.0.method(MmStep::new().predicted(false).inner_iterations(j)?, preconditioner)
            }
            Search::Newton => self.0.method(NewtonSearch::new(), preconditioner),
        }
    }

    /// The tables' `K` for a run on a [`Restoration`](super::Restoration): its iterations, or for the truncated
    /// Newton methods all their steps of conjugate gradients.
    pub fn count(self, report: &Report) -> u64 {
        let iterations = report.iterations as u64;
        match self.0 {
            // Each such step applies `Hᵀ` once, and so does the gradient at each iterate.
            Directions::Tn(_) | Directions::SesopTn(..) => {
                report.products.adjoint.saturating_sub(iterations + 1)
            }
            _ => iterations,
        }
    }
}

impl fmt::Display for Directions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MG => f.write_str("MG"),
            Self::Smg(m) => write!(f, "SMG({m})"),
            Self::Pcd(m) => write!(f, "PCD({m})"),
            Self::Gs(m) => write!(f, "GS({m})"),
            Self::Qns(m) => write!(f, "QNS({m})"),
            Self::Lbfgs(m) => write!(f, "L-BFGS({m})"),
            Self::SesopTn(m, ETA) => write!(f, "SESOP-TN({m})"),
            Self::SesopTn(m, eta) => write!(f, "SESOP-TN({m}), η = {eta}"),
            Self::Tn(ETA) => f.write_str("TN"),
            Self::Tn(eta) => write!(f, "TN, η = {eta}"),
            Self::Nlcg(Conjugacy::FletcherReeves) => f.write_str("NLCG-FR"),
            Self::Nlcg(Conjugacy::DaiYuan) => f.write_str("NLCG-DY"),
            Self::Nlcg(Conjugacy::PolakRibiere) => f.write_str("NLCG-PRP"),
            Self::Nlcg(Conjugacy::HestenesStiefel) => f.write_str("NLCG-HS"),
            Self::Nlcg(Conjugacy::LiuStorey) => f.write_str("NLCG-LS"),
            Self::Nlcg(other) => write!(f, "NLCG-{other:?}"),
        }
    }
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mm(j) => write!(f, "J = {j}"),
            Self::Newton => f.write_str("Newton"),
        }
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.0, self.1)
    }
}
