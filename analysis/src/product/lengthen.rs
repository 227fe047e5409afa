//! Lists of values that take their length from an equation.

use hubwright_metamodel::{Result, Value};

use super::{Body, Kind, Node, NodeId, Product, Record, Status};

impl Node<'_> {
    /// Whether it is a list of values that nothing is given for, and may grow to this length.
    pub(crate) fn can_have_length(self, length: usize) -> bool {
        let lengths = self.property().map(|property| property.multiplicity());
        self.scalar().is_some()
            && self.parent().is_some_and(|parent| parent.kind() == Kind::Object)
            && lengths.is_some_and(|lengths| lengths.is_list() && lengths.allows(length))
            && length > self.children().len()
            && self.leaves().all(|leaf| leaf.status() != Status::Input && leaf.formula().is_none())
    }
}

impl Product {
    /// Gives a list for which [`Node::can_have_length`] holds this many unknown items.
    pub(crate) fn lengthen(&mut self, list: NodeId, length: usize) -> Result<()> {
        let field = self.records[list.index()].field;
        let columns = self.fields[field as usize].lengths.get(1).map(|columns| columns.lower);
        let added = length.saturating_mul(columns.unwrap_or(0).saturating_add(1));
        self.check_size(self.records.len().saturating_add(added), list)?;
        self.is_lengthened = true;
        self.add_unknown_items(list, length);
        if let Some(columns) = columns {
            for row in self.records[list.index()].children.clone() {
                self.add_unknown_items(NodeId(row), columns);
            }
        }
        Ok(())
    }

    fn add_unknown_items(&mut self, list: NodeId, count: usize) {
        let start = self.records.len() as u32;
        let record = &mut self.records[list.index()];
        (record.body, record.children) = (Body::List, start..start + count as u32);
        let body = Body::Leaf(Value::Unknown, Status::Unconstrained);
        let item =
            Record { parent: Some(list), field: record.field, children: 0..0, spec: None, body };
        self.records.extend(std::iter::repeat_n(item, count));
    }
}
