//! Chouzenoux, Martin and Pesquet (2022), "A local MM subspace method for solving constrained variational
//! problems in image recovery".

mod course;
mod data;
mod entrants;
mod frame;
mod illustrations;
mod parameters;
mod pet;
mod phantom;
mod pictures;
mod race;
mod tuned;

pub use frame::FrameRestoration;
pub use pet::PetReconstruction;

use course::{BLOCK, FRAME, PET};
use entrants::Form::{CondatVu, Fista, Global, Ppxa};
use pictures::{RECONSTRUCTION, RESTORATION};
use race::{BY_PRODUCTS, BY_TIME, outruns};

use crate::harness::{Claim, Exhibit, Paper, Verdict};

/// The paper's seven figures, the tables behind them, and its claims.
pub const PAPER: Paper = Paper {
    name: "local-mms-2022",
    title: "Chouzenoux, Martin and Pesquet (2022): a local MM subspace method for constrained problems",
    datasets: &[&data::FRAME, &data::FRAME_128, &data::FRAME_32, &data::PET],
    parameters: parameters::ALL,
    exhibits: EXHIBITS,
    claims: CLAIMS,
};

const EXHIBITS: &[Exhibit] = &[
    Exhibit::new("fig1", "A nonconvex function with a penalty added", illustrations::figure_1),
    Exhibit::new("fig2", "Restoration in a frame", pictures::figure_2).solving(|lab| RESTORATION.export(lab)),
    Exhibit::new("fig3", "The race on the frame problem", |lab| race::figure(lab, &FRAME))
        .racing(|lab| RESTORATION.export(lab)),
    Exhibit::new("fig3-block", "That race on one block, which SciPy's trust-constr can join", |lab| {
        race::figure(lab, &BLOCK)
    })
    .racing(|lab| Ok(vec![BLOCK.export(lab, ":max-iterations=10000")?])),
    Exhibit::new("fig4", "What a PET scanner measures", illustrations::figure_4),
    Exhibit::new("fig5", "Two majorants for the Anscombe term", illustrations::figure_5),
    Exhibit::new("fig6", "PET reconstructions", pictures::figure_6).solving(|lab| RECONSTRUCTION.export(lab)),
    Exhibit::new("fig7", "The race on the PET problem", |lab| race::figure(lab, &PET))
        .racing(|lab| RECONSTRUCTION.export(lab)),
    Exhibit::new("printed", "Where the runs of Figures 3 and 7 end", race::table).racing(|lab| {
        Ok([RESTORATION.export(lab)?, RECONSTRUCTION.export(lab)?].into_iter().flatten().collect())
    }),
    Exhibit::new("bounds", "Quality against each model's parameter", pictures::bounds),
    Exhibit::new("tuned", "Tuned methods and the library's, against one optimum", tuned::figure)
        .racing(tuned::problems),
    Exhibit::new("standings", "Where each run of that race ends", tuned::standings).racing(tuned::problems),
    Exhibit::new("tuning", "Nine settings of each of the paper's methods", entrants::tuning).tuning(),
];

const CLAIMS: &[Claim] = &[
    Claim::asserted(
        "Figure 1: F is convex on C only, and γ = 2 makes the sum convex",
        illustrations::penalty_convexifies,
    )
    .expecting(Verdict::HoldsInPart, Verdict::HoldsInPart)
    .because("F″ is −2.52 just left of −ρ, so it takes γ ≥ 2.52. The dent is too slight to see"),
    Claim::asserted(
        "Figure 2: the restoration gains 1.68 dB (less 0.5 at most)",
        pictures::restoration_gains,
    ).expecting(Verdict::Holds, Verdict::DoesNotHold)
    .main(),
    Claim::timed("Figure 3: local P-MMS is faster than Condat-Vũ, PPXA+ and FISTA", |lab| {
        outruns(lab, &FRAME, &[CondatVu, Ppxa, Fista], BY_TIME)
    })
    .main(),
    Claim::asserted("Figure 3: it also needs fewer operator products (by 5%)", |lab| {
        outruns(lab, &FRAME, &[CondatVu, Ppxa, Fista], BY_PRODUCTS)
    }).expecting(Verdict::Holds, Verdict::HoldsInPart),
    Claim::timed("Figure 3: local P-MMS is faster than P-MMS", |lab| {
        outruns(lab, &FRAME, &[Global], BY_TIME)
    }).because("a local majorant drops the curvature of slack constraints, and under the printed schedule nearly every block is violated")
    .main(),
    Claim::asserted("Figure 3: it also needs fewer products than P-MMS (by 5%)", |lab| {
        outruns(lab, &FRAME, &[Global], BY_PRODUCTS)
    }).expecting(Verdict::DoesNotHold, Verdict::DoesNotHold).because("a local majorant drops the curvature of slack constraints, and under the printed schedule nearly every block is violated"),
    Claim::asserted(
        "Figure 5: Proposition 3 gives a closer majorant than the descent lemma",
        illustrations::majorant_is_tighter,
    ),
    Claim::asserted("Figure 6: model (131) does better than Tikhonov's", pictures::beats_tikhonov).main(),
    Claim::timed("Figure 7: local P-MMS is faster than P-MMS and all three rivals", |lab| {
        outruns(lab, &PET, &[Global, CondatVu, Ppxa, Fista], BY_TIME)
    }).because("PPXA+ solves a linear system in each step. With weights that are tuned, which the paper's may not have been, that pays")
    .main(),
    Claim::asserted("Figure 7: it also needs fewer operator products (by 5%)", |lab| {
        outruns(lab, &PET, &[Global, CondatVu, Ppxa, Fista], BY_PRODUCTS)
    }).expecting(Verdict::HoldsInPart, Verdict::HoldsInPart).because("as above"),
];
