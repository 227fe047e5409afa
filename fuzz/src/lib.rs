//! What the fuzz targets do with an input, and what must hold whatever it is.
//!
//! Any input may be refused with a diagnostic. A panic, a hang or a broken invariant is a fault.

mod bundle;
mod changing;
mod code;
mod findings;
mod project;
mod reading;
mod replies;
mod requests;

use hubwright_metamodel::File;

pub use code::code;
pub use findings::collect;
pub use project::project;
pub use replies::replies;
pub use requests::requests;

/// Reads, writes and changes the files of a bundle, which must all have one of `extensions`.
pub fn formats(input: &[u8], extensions: &[&str]) {
    let is_meant = |file: &File| {
        file.name.rsplit_once('.').is_some_and(|(_, ending)| extensions.contains(&ending))
    };
    let files = bundle::files(input);
    let Some(subject) = files.last().filter(|_| files.iter().all(is_meant)) else { return };
    let choice = Choice::of(input);
    reading::inspect(&files, subject);
    changing::patch_then_get(subject, choice);
    if let Some(product) = reading::product(&files) {
        reading::write_then_read(&files, subject, &product);
        changing::give_then_read(&files, subject, &product, choice);
        changing::restructure(subject, product.hub(), choice);
        reading::solve_and_export(product, choice);
    }
}

/// Picks among addresses, values and formats, in the same way each time for one input.
#[derive(Clone, Copy)]
struct Choice(usize);

impl Choice {
    fn of(input: &[u8]) -> Self {
        Self(input.iter().map(|&byte| usize::from(byte)).sum())
    }

    fn among<T>(self, items: &[T]) -> Option<&T> {
        items.get(self.0.checked_rem(items.len())?)
    }
}
