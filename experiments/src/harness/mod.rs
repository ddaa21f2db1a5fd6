//! What the papers' binaries share: data sets, parameters, stored results, verdicts, pages and the command line.

mod arguments;
mod claim;
mod command;
mod dataset;
mod entrant;
mod export;
mod lab;
mod page;
mod paper;
mod parameter;
mod record;
mod recorder;
mod table;
mod timing;

pub use claim::{Claim, Finding, Verdict};
pub use command::{remake_datasets, reproduce};
pub use dataset::{Dataset, Photograph, Picture, Source, StandIn};
pub use entrant::Entrant;
pub use export::Export;
pub use lab::Lab;
pub use paper::{Drawing, Exhibit, Paper};
pub use parameter::{Parameter, Settings};
pub use record::Record;
use record::make_folder;
pub use recorder::Recorder;
pub use table::Table;
pub use timing::{Timing, repeated};
