//! Problem files and tasks.
#![allow(clippy::unwrap_used)]

mod checkpoints;
mod compare;
mod deblur;
mod files;
mod frontier;
mod kinds;
mod limits;
mod methods;
mod optima;
mod optimality;
mod processes;
mod slabs;
mod tasks;
mod tomography;
