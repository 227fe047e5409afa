//! The built-in profiles, each a `.hub` file, with typed accessors for their stereotypes.

pub mod apm;
pub mod binding;
pub mod cad;
pub mod family;
pub mod functions;
pub mod geometry;
pub mod mates;
pub mod simulation;
pub mod simulink;
pub mod step;
pub mod vrml;

use std::sync::LazyLock;

use hubwright_metamodel::notation::Document;
use hubwright_metamodel::{ElementId, Hub, Result, Source};

macro_rules! embedded {
    ($($file:literal),* $(,)?) => { &[$((concat!("<built-in>/", $file), include_str!($file))),*] };
}

/// Each profile may use those before it.
const PROFILES: &[(&str, &str)] = embedded![
    // One line for each profile.
    "core.hub",
    "binding.hub",
    "excel.hub",
    "geometry.hub",
    "mates.hub",
    "mating.hub",
    "vrml.hub",
    "vrml97.hub",
    "vrml1.hub",
    "apm.hub",
    "solver.hub",
    "simulation.hub",
    "kernel.hub",
    "family.hub",
    "express.hub",
    "express_types.hub",
    "step.hub",
    "cad.hub",
    "simulink.hub",
    "simulink_blocks.hub",
    "simmechanics.hub",
    "functions.hub",
    "impact.hub",
    "interests.hub",
    "planning.hub",
    "relations.hub",
    "cad_model.hub",
    "cad_parts.hub",
    "catia.hub",
    "solidworks.hub",
];

static HUB: LazyLock<Hub> = LazyLock::new(|| {
    let mut hub = Hub::new();
    for (name, text) in PROFILES {
        let root = add(&mut hub, name, text).unwrap_or_else(|error| panic!("{error}"));
        hub.make_library(root);
    }
    hub
});

/// A hub that holds the built-in profiles as libraries, and no model yet.
pub fn hub() -> Hub {
    HUB.clone()
}

/// Does the work of the first [`hub`], for a thread that has nothing else to do.
pub fn prepare() {
    LazyLock::force(&HUB);
}

/// A hub with the built-in profiles and one model in the notation, which imports nothing.
pub fn read(text: &str) -> Result<Hub> {
    let mut hub = hub();
    add(&mut hub, "model.hub", text)?;
    Ok(hub)
}

fn add(hub: &mut Hub, name: &str, text: &str) -> Result<ElementId> {
    Document::parse(&Source::new(name, text))?.lower(hub)
}
