//! Tests of the discrete methods, against brute force.

mod cut;
mod energy;
mod messages;
mod model;
mod moves;
