//! Runs the real program in temporary folders. One module for each topic.
#![allow(clippy::unwrap_used, reason = "a failed step should fail its test")]

mod activities;
mod simulate;
mod solids;
mod support;

mod aircraft;
mod apm;
mod cad;
mod cells;
mod check;
mod commands;
mod diagrams;
mod diff;
mod drafting;
mod edit;
mod examples;
mod families;
mod functions;
mod impact;
mod interests;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod mates;
mod notation;
mod odd_names;
mod operations;
mod optimize;
mod plan;
mod plant;
mod portability;
mod ratings;
mod render;
mod repeatable;
mod report;
mod satellite;
mod saved;
mod sheets;
mod simulink;
mod solving;
mod status;
mod step;
#[cfg(unix)]
mod strangers;
mod sweep;
mod sync;
mod tables;
mod transformer;
mod versions;
mod vrml;
mod watch;
mod xmi;
