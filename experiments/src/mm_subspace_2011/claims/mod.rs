//! What the paper says of its experiments.

mod restoration;
mod synthesis;

use super::cost::{Cost, Measure};
use crate::harness::{Claim, Finding, Verdict};

const K: Measure = Cost::count;
const T: Measure = Cost::seconds;

/// A measure, and how to tell that one cost is less than another by it.
type Contest = (Measure, fn(&Cost, &Cost) -> (Verdict, String));
const BY_K: Contest =
    (K, |ours, theirs| ((K(ours) < K(theirs)).into(), format!("{} against {}", K(ours), K(theirs))));
const BY_T: Contest = (T, |ours, theirs| {
    (ours.timing().beats(theirs.timing()), format!("{} against {}", ours.timing(), theirs.timing()))
});

/// The cases of one claim, each with its figures.
#[derive(Default)]
struct Cases(Vec<(Verdict, String)>);

impl Cases {
    fn add(&mut self, holds: impl Into<Verdict>, evidence: String) {
        self.0.push((holds.into(), evidence));
    }

    fn finding(self) -> Finding {
        let (holds, evidence): (Vec<_>, Vec<_>) = self.0.into_iter().unzip();
        Finding::of(holds, evidence.join("; "))
    }
}

/// The smallest and the largest value.
fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

pub(super) const ALL: &[Claim] = &[
    Claim::asserted(
        "Theorem 1: with the MM search the objective never rises (beyond 1e-12 of itself, for rounding)",
        synthesis::monotone,
    ),
    Claim::asserted(
        "IV-B: for equal iterations PCD-SESOP has a lower objective than SESOP, with either search",
        synthesis::pcd_lowers_objective,
    ),
    Claim::asserted(
        "IV-B: for equal iterations SESOP has the smaller gradient, with either search",
        synthesis::sesop_lowers_gradient,
    ).expecting(Verdict::HoldsInPart, Verdict::HoldsInPart).because("the exception is tomography, whose data the paper does not give; ours are rebuilt from its source"),
    Claim::timed(
        "IV-B: the two subspaces take similar times (within a factor of 1.5) to a common objective",
        synthesis::subspaces_tie,
    ),
    Claim::timed(
        "IV-B: the MM search reaches a common objective sooner than Newton's",
        synthesis::mm_is_faster,
    )
    .main(),
    Claim::timed(
        "V-B, V-C: in SMG, GS and QNS, one MM iteration is faster than Newton's search",
        restoration::mm_is_faster,
    )
    .main(),
    Claim::timed(
        "V-B, V-C: in those subspaces J = 1 is the fastest search",
        restoration::one_iteration_is_fastest,
    )
    .main(),
    Claim::asserted(
        "V-B: in SMG, a longer search than J = 1 saves no iterations (but for 5%)",
        restoration::one_iteration_suffices,
    ).expecting(Verdict::Holds, Verdict::HoldsInPart),
    Claim::asserted(
        "V-B: more memory does not speed SMG up (it saves at most a tenth of K)",
        restoration::smg_needs_no_memory,
    ),
    Claim::asserted(
        "V-B: GS needs fewer iterations with each increase of its memory",
        restoration::gs_needs_memory,
    ),
    Claim::timed("V-B: GS is fastest with m = 15", restoration::gs_is_fastest_at_15).because("m = 15 does need the fewest products, but our blur is so cheap that the work in the subspace, which grows as m², outweighs them"),
    Claim::asserted(
        "V-B: the conjugacy formula matters much to NLCG (K varies by over a half)",
        restoration::conjugacy_matters,
    ),
    Claim::asserted("V-B: with J = 1, MG needs fewer iterations than all five NLCG", |lab| {
        restoration::mg_beats_nlcg(lab, BY_K)
    })
    .main(),
    Claim::timed("V-B: it also needs less time", |lab| restoration::mg_beats_nlcg(lab, BY_T)),
    Claim::asserted(
        "V-B: on `peppers`, MG with J = 1 needs no more iterations than NLCG with any J (but for 5%)",
        restoration::mg_matches_tuned_nlcg,
    ),
    Claim::timed("V-B: it is also faster than NLCG with any J", restoration::mg_outruns_tuned_nlcg),
    Claim::asserted(
        "V-C: the memory matters to L-BFGS but not to QNS (K varies by over a tenth, or not)",
        restoration::only_lbfgs_needs_memory,
    ),
    Claim::asserted("V-C: QNS(1) needs fewer iterations than L-BFGS with its best memory", |lab| {
        restoration::qns_beats_lbfgs(lab, BY_K)
    })
    .main(),
    Claim::timed("V-C: it also needs less time", |lab| restoration::qns_beats_lbfgs(lab, BY_T)),
    Claim::timed("V-D: TN is fastest with η = 0.5", restoration::tn_is_fastest_at_half).because("on our stand-in a looser η needs fewer products; the paper chose its η on `peppers`"),
    Claim::asserted(
        "V-D: SESOP-TN gains from a long search: J = 10 needs fewer steps than J = 1",
        restoration::sesop_tn_needs_a_long_search,
    ),
    Claim::timed(
        "V-D: in SESOP-TN, the MM search with J ≥ 5 is faster than Newton's",
        restoration::long_mm_is_faster,
    ).because("Newton's search has our MM search's kernels, so it costs little beside the conjugate gradients, and its more exact step saves products"),
    Claim::timed("V-D: SESOP-TN is fastest with m = 2", restoration::sesop_tn_is_fastest_at_2).because("m = 2 needs fewer products, but with our cheap blur the smaller subspace takes less time"),
    Claim::asserted(
        "V-D: SESOP-TN gains little over TN (it saves at most a quarter of K)",
        restoration::sesop_tn_gains_little,
    ).expecting(Verdict::HoldsInPart, Verdict::Holds).because("it saves more on the stand-in for `peppers`, where K swings by as much between neighbouring cells of Table IX"),
    Claim::timed("VI: MG with J = 1 is the fastest of all the subspace methods", restoration::mg_is_fastest)
        .main(),
];
