//! The theory of the MM methods, held against the code.
#![allow(clippy::unwrap_used)]

mod constrained;
mod cost;
mod counts;
mod fixtures;
mod nonconvex;
mod online;
mod own_parts;
mod penalised;
#[cfg(feature = "faer")]
mod rates;
mod sets;
mod stopping;
mod theory;
mod twin;
