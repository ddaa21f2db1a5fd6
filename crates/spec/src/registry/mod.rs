//! Every name, with its keys and their defaults. Each kind of part has a list of rows: a name, its keys, and a
//! function that builds the part from a table with those keys.

mod functions;
pub(crate) mod methods;
pub(crate) mod operators;
pub(crate) mod penalties;
pub(crate) mod potentials;
pub(crate) mod request;
mod sets;
pub(crate) mod wavelets;
