//! What an outside program replies: a bundle's last file, whose extension names the program.
//!
//! The files before it are a model, whose operations declare the results.

use hubwright_analysis::geometry::{Body, Scene, Shape};
use hubwright_metamodel::{Element, File, Report, Result};
use hubwright_profiles::functions::{self, Parameter};
use hubwright_project::study::{Queue, Slurm};
use hubwright_project::{FreeCadReply, MatlabReply, find_result};

use crate::{bundle, reading};

/// Reads a bundle's reply.
pub fn replies(input: &[u8]) {
    let files = bundle::files(input);
    let [model @ .., reply] = &files[..] else { return };
    let text = String::from_utf8_lossy(&reply.bytes);
    match &*reply.name {
        "reply.freecad" => _ = measure(reply),
        "reply.slurm" => _ = (Slurm::job_in(&text), Queue::read(&text)),
        "reply.matlab" => {
            _ = for_each_function(model, |results| {
                if let MatlabReply::Returned(Ok(values)) = MatlabReply::read(&text, results) {
                    assert_eq!(values.len(), results.len(), "a result was dropped");
                }
            });
        }
        "reply.log" => {
            _ = for_each_function(model, |results| {
                results.iter().for_each(|result| _ = find_result(reply, result));
            });
        }
        _ => {}
    }
}

fn for_each_function(model: &[File], read: impl Fn(&[Parameter])) -> Result<()> {
    let product = reading::read(model)?;
    let elements = product.hub().own_models().flat_map(Element::descendants);
    for operation in elements.filter(|&element| functions::is_function(element)) {
        if let Some(function) = functions::function(operation)? {
            read(&function.results);
        }
    }
    Ok(())
}

fn measure(reply: &File) -> Result<()> {
    let shape = Shape::Brep(FreeCadReply::read(&reply.bytes, "part")?.whole().into());
    let scene = Scene { bodies: vec![Body::new("part", shape, Default::default())] };
    scene.measure(&mut Report::default());
    _ = scene.mesh();
    Ok(())
}
