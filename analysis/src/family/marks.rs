//! What the family profile makes of each node: whether it varies, and whether it is a choice.

use std::cell::RefCell;
use std::rc::Rc;

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::uml::{Class, Property};
use hubwright_metamodel::{Diagnostic, ElementId, Hub, Result, Value};
use hubwright_profiles::family::{self as profile, Candidate, Case};
use rustc_hash::FxHashMap;

use super::Question;
use super::cast::{Cast, Standing, candidate_classes, class_named, class_of};
use crate::product::switch::Variation;
use crate::{Kind, Node, Status};

/// What the profile says about one property.
pub(super) struct Marks<'h> {
    pub(super) values: Option<Rc<[Value]>>,
    pub(super) condition: Option<Code>,
    pub(super) cases: Vec<Case<'h>>,
    pub(super) among: Option<Vec<Candidate<'h>>>,
    /// For a part, its alternatives.
    pub(super) classes: Vec<Class<'h>>,
}

pub(super) struct Surveyor<'h> {
    pub(super) hub: &'h Hub,
    pub(super) cast: &'h Cast,
    /// `None` when one variant is resolved.
    pub(super) question: Option<&'h Question>,
    pub(super) depth: usize,
    pub(super) marks: RefCell<FxHashMap<ElementId, Option<Rc<Marks<'h>>>>>,
}

impl<'h> Surveyor<'h> {
    pub(super) fn variation(&self, node: Node) -> Result<Variation> {
        let Some(marks) = self.marks(node)? else { return Ok(Variation::None) };
        let is_single = is_single(node);
        let is_part = node.property().is_some_and(Property::is_part);
        Ok(match node.scalar() {
            Some(_) if is_single && marks.values.is_some() => Variation::Option,
            Some(_) if is_single => Variation::None,
            _ if is_single
                && is_part
                && (!marks.cases.is_empty() || self.is_open(node, &marks)) =>
            {
                let classes = marks.classes.iter().filter(|_| !self.is_cut(node));
                Variation::Classes(classes.map(|class| class.id()).collect())
            }
            _ if is_single && !is_part && marks.is_component() => Variation::Declared,
            _ if marks.condition.is_some() && is_whole(node) => Variation::Declared,
            _ => Variation::None,
        })
    }

    /// Whether `select` is to pick it.
    pub(super) fn is_open(&self, node: Node, marks: &Marks) -> bool {
        marks.among.is_some()
            && self.question.is_some_and(|it| it.selects && !it.fixed.contains(&node.path()))
            && !node.product().is_fixed(node.id())
            && self.cast.standing(node) != Standing::Bystander
    }

    pub(super) fn is_cut(&self, node: Node) -> bool {
        let above = node.ancestors().skip(1).filter(|it| it.kind() == Kind::Object);
        above.filter(|it| it.property() == node.property()).count() >= self.depth
    }

    /// Whether an option is a choice, and if so whether `select` makes it.
    pub(super) fn freedom(&self, leaf: Node, standing: Standing) -> Result<Option<bool>> {
        if leaf.product().is_fixed(leaf.id()) || leaf.formula().is_some() {
            return Ok(None);
        }
        let is_given = leaf.status() == Status::Input;
        let Some(question) = self.question else {
            return Ok((!is_given && standing == Standing::Subject).then_some(false));
        };
        let mut is_in_component = false;
        for above in leaf.ancestors() {
            is_in_component |= self.marks(above)?.is_some_and(|marks| marks.among.is_some());
        }
        Ok(match standing {
            _ if is_given && question.fixed.contains(&leaf.path()) => None,
            Standing::Bystander => None,
            Standing::Row(_) => (question.selects && !is_given).then_some(true),
            Standing::Subject if is_in_component => question.selects.then_some(true),
            Standing::Subject => (question.frees_options || !is_given).then_some(false),
        })
    }

    pub(super) fn marks(&self, node: Node) -> Result<Option<Rc<Marks<'h>>>> {
        let Some(id) = node.property().map(|property| property.id()) else { return Ok(None) };
        if let Some(known) = self.marks.borrow().get(&id) {
            return Ok(known.clone());
        }
        let property = self.hub.element(id).view().filter(|it| profile::is_marked(*it));
        let marks = property.map(Marks::of).transpose()?.map(Rc::new);
        self.marks.borrow_mut().insert(id, marks.clone());
        Ok(marks)
    }
}

impl<'h> Marks<'h> {
    fn of(property: Property<'h>) -> Result<Self> {
        let mut marks = Self {
            values: profile::option(property)?.map(Rc::from),
            condition: profile::condition(*property)?,
            cases: profile::cases(property)?,
            among: profile::select(property),
            classes: Vec::new(),
        };
        let refusal = |why: &str, hint: &str| {
            let error = Diagnostic::error(format!("`{}` {why}", property.name()));
            Err(error.at(property.place()).hint(hint).into())
        };
        match &marks.among {
            _ if marks.is_component() && class_of(property).is_none() => {
                return refusal(
                    "is a value, not a component",
                    "use `@option`, or `if` in its formula",
                );
            }
            Some(_) if !marks.cases.is_empty() => {
                return refusal("has both `@select` and `@case`", "keep one of them");
            }
            _ if !property.is_part() => {}
            Some(among) => marks.classes = candidate_classes(property, among)?,
            None => {
                for case in &marks.cases {
                    let class = class_named(property, &case.candidate)?;
                    marks.classes.extend((!marks.classes.contains(&class)).then_some(class));
                }
            }
        }
        Ok(marks)
    }

    pub(super) fn is_component(&self) -> bool {
        self.among.is_some() || !self.cases.is_empty()
    }
}

/// Whether a node is all of its property's value, rather than an item.
pub(super) fn is_whole(node: Node) -> bool {
    node.parent().is_some_and(|parent| parent.kind() == Kind::Object)
}

/// Whether a node is no list, whatever it holds so far.
pub(super) fn is_single(node: Node) -> bool {
    let level = node.ancestors().skip(1).take_while(|above| above.kind() == Kind::List).count();
    node.property().is_some_and(|property| property.lengths().len() == level)
}

pub(super) fn is_optional(node: Node) -> bool {
    is_whole(node) && node.property().is_some_and(|property| property.multiplicity().lower == 0)
}
