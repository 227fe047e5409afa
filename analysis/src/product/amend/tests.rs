//! An amended product against a fresh expansion of its hub.

use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{ElementId, Hub, Path, Report, Value};
use proptest::prelude::*;

use super::{Amender, Node, Product};

const MODEL: &str = "
class Hole { radius : mm = 2; centre : mm[2] = [1, 2]; depth : mm = 2 * radius; ref near : Hole[0..1] }
class Plate {
  width : mm = 4 [cm]
  hole : Hole { radius = width / 8; centre[1] = 5 }
  spare : Hole[0..1]
  holes : Hole[*]
  ref marked : Hole[*]
}
instance first : Plate
instance second : Plate { holes[0].radius = 7; holes[1].depth = width }
";

struct Subject {
    product: Product,
    amender: Amender,
}

fn subject(model: &str) -> Subject {
    let product = Product::of(hubwright_profiles::read(model).unwrap(), &mut Report::default());
    let product = product.unwrap();
    Subject { amender: Amender::of(&product).unwrap(), product }
}

fn class(hub: &Hub, name: &str) -> ElementId {
    hub.all::<Class>().find(|class| class.name() == name).unwrap().id()
}

fn described(product: &Product) -> Vec<String> {
    let describe = |node: Node| {
        let scope = node.formula().map(|formula| formula.scope.path().to_string());
        let object = node.instance().and_then(|it| product.object_of(it.id())).map(Node::path);
        // A default's instance stands for whichever of its objects comes first.
        let object = object.filter(|_| !node.path().to_string().ends_with(".hole"));
        let (path, spec) = (node.path(), node.spec().map(|it| it.id()));
        assert_eq!(product.find(&path).unwrap(), node);
        format!(
            "{path} = {} {:?} {} {scope:?} {spec:?} {object:?}",
            node.value(),
            node.kind(),
            node.status()
        )
    };
    product.nodes().map(describe).collect()
}

impl Subject {
    /// The specification at a path.
    fn spec(&mut self, path: &Path) -> ElementId {
        let root = self.product.find(&path.steps()[..1].iter().cloned().collect()).unwrap();
        let (root, rest) = (root.instance().unwrap().id(), path.steps()[1..].iter().cloned());
        let hub = Amender::hub_of(&mut self.product);
        let holder = hub.ensure_holder(root, &rest.collect()).unwrap();
        hub.ensure_whole(holder)
    }

    fn give(&mut self, path: &Path, number: f64) -> Option<()> {
        let spec = self.spec(path);
        Amender::hub_of(&mut self.product).give(spec, &Value::from(number), None).unwrap();
        self.amender.replace(&mut self.product, path)
    }

    fn hole(&mut self, path: &Path) -> ElementId {
        let (spec, hub) = (self.spec(path), Amender::hub_of(&mut self.product));
        hub.ensure_part(spec, class(hub, "Hole"))
    }

    fn refer(&mut self, path: &Path, target: &Path) -> Option<()> {
        let (hole, spec) = (self.hole(target), self.spec(path));
        Amender::hub_of(&mut self.product).write_instance(spec, hole);
        self.amender.identify(&mut self.product, target)?;
        self.amender.replace(&mut self.product, path)
    }

    fn pick(&self, class: &str, number: usize) -> Path {
        let is_wanted = |it: &Node| it.class().is_some_and(|of| of.name() == class);
        let all: Vec<_> = self.product.objects().filter(is_wanted).collect();
        all[number % all.len()].path()
    }

    fn end_of(&self, list: Path) -> Path {
        let length = self.product.find(&list).unwrap().children().len();
        list.with(length)
    }

    fn change(&mut self, kind: usize, one: usize, other: usize) -> Option<()> {
        let (plate, hole) = (self.pick("Plate", one), self.pick("Hole", other));
        match kind {
            0 => {
                let hub = Amender::hub_of(&mut self.product);
                let (model, name) = (hub.models().next()?.id(), format!("p{}", hub.id_bound()));
                let instance = hub.add_instance(model, &name, class(hub, "Plate"));
                self.amender.add_instance(&mut self.product, instance)
            }
            1..=3 => {
                let spare = plate.clone().with("spare");
                let is_free = self.product.find(&spare).unwrap().target().is_none();
                let path = if is_free { spare } else { self.end_of(plate.with("holes")) };
                self.hole(&path);
                self.amender.replace(&mut self.product, &path)
            }
            4 => self.refer(&self.end_of(plate.with("marked")), &hole),
            5 => self.refer(&self.pick("Hole", one).with("near"), &hole),
            6 => self.give(&hole.with("centre").with(one % 2), other as f64),
            _ => self.give(&hole.with(["radius", "depth"][one % 2]), other as f64),
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, failure_persistence: None, ..Default::default() })]

    #[test]
    fn amending_gives_what_expanding_does(
        changes in prop::collection::vec((0..8_usize, 0..50_usize, 0..50_usize), 1..60),
    ) {
        let mut subject = subject(MODEL);
        for (kind, one, other) in changes {
            prop_assert!(subject.change(kind, one, other).is_some(), "{kind} was refused");
            let fresh = Product::of(subject.product.hub().clone(), &mut Report::default()).unwrap();
            prop_assert_eq!(described(&subject.product), described(&fresh));
        }
    }
}

#[test]
fn amending_refuses_a_reference_that_another_leads_through() {
    let mut subject = subject(&format!(
        "{MODEL} class Gauge {{ ref at : Hole[0..1] = first.hole.near }}\ninstance gauge : Gauge"
    ));
    let [near, hole] = ["first.hole.near", "second.hole"].map(|it| it.parse().unwrap());
    assert_eq!(subject.refer(&near, &hole), None);
}
