//! What a format can do at all, found by asking it, so that no list has to be kept in step.

use hubwright_analysis::Product;
use hubwright_metamodel::{Failure, File, Report};

use crate::{Output, Reader, Transformer};

/// Whether files of a format can be read into a hub.
pub fn can_read(transformer: &dyn Transformer) -> bool {
    let (mut folder, mut report) = (Vec::<File>::new(), Report::default());
    let mut reader = Reader::new(&mut folder, &mut report);
    let refusal = transformer.format().unreadable("");
    !is_same(transformer.read(&File::new("", &[][..]), &mut reader).err(), &refusal)
}

/// Whether files of a format can be made from a product.
pub fn can_write(transformer: &dyn Transformer) -> bool {
    let product = Product::unexpanded(hubwright_profiles::hub());
    let written = transformer.write_files(&product, &Output::default(), &mut Report::default());
    !is_same(written.err(), &transformer.format().unwritable(""))
}

fn is_same(failure: Option<Failure>, refusal: &Failure) -> bool {
    failure.is_some_and(|failure| failure.diagnostics() == refusal.diagnostics())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::registry;

    #[test]
    fn every_format_answers() {
        let answer = |&it: &&dyn Transformer| (it.format().name, (can_read(it), can_write(it)));
        let abilities: BTreeMap<_, _> = registry::ALL.iter().map(answer).collect();
        assert_eq!([abilities["stl"], abilities["x3d"]], [(true, true), (false, true)]);
        // An equation file's values can be bound, and that is all.
        assert_eq!(abilities[registry::for_file("a.txt").unwrap().format().name], (false, false));
    }
}
