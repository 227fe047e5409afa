//! What a variable holds, with where each part of it is written.

use std::ops::Range;
use std::rc::Rc;

use hubwright_metamodel::{Diagnostic, Limit};

use indexmap::IndexMap;

use super::address::Step;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) data: Data,
    pub(super) span: Range<usize>,
    /// Whether `span` holds this and nothing else, so that other text there is another value.
    pub(super) is_literal: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Data {
    Number(f64),
    /// Of a type such as `int32`, whose arithmetic rounds.
    Integer(f64),
    Boolean(bool),
    /// In single quotes, which brackets join into one text.
    Characters(String),
    /// In double quotes.
    String(String),
    Array(Array),
    Struct(Box<IndexMap<String, Node>>),
    /// Only running the script would tell, for this reason.
    Opaque(Rc<Diagnostic>),
}

/// A matrix, a cell array or an array of structs.
#[derive(Clone, Debug, Default)]
pub(super) struct Array {
    /// Row by row.
    pub(super) items: Vec<Node>,
    pub(super) columns: usize,
    pub(super) is_cell: bool,
    /// Whether its rows are written as columns, with `'` after the brackets.
    pub(super) is_transposed: bool,
}

impl Node {
    pub(super) fn literal(data: Data, span: Range<usize>) -> Self {
        Self { data, span, is_literal: true }
    }

    pub(super) fn computed(data: Data, span: Range<usize>) -> Self {
        Self { data, span, is_literal: false }
    }

    pub(super) fn opaque(why: Diagnostic, span: Range<usize>) -> Self {
        Self::computed(Data::Opaque(Rc::new(why)), span)
    }

    /// The same value as the result of the expression at `span`. `None` if it nests too deep, or
    /// has more nodes than are `left` to spend.
    pub(super) fn copy(&self, span: &Range<usize>, depth: usize, left: &mut usize) -> Option<Self> {
        let length = self.text().map_or(0, str::len);
        *left = left.checked_sub(1 + length).filter(|_| depth < Limit::ListDepth.get())?;
        let mut copy = |node: &Self| node.copy(span, depth + 1, left);
        let data = match &self.data {
            Data::Array(array) => {
                let items = array.items.iter().map(copy).collect::<Option<_>>()?;
                Data::Array(Array { items, ..*array })
            }
            Data::Struct(fields) => {
                let fields = fields.iter().map(|(name, node)| Some((name.clone(), copy(node)?)));
                Data::Struct(Box::new(fields.collect::<Option<_>>()?))
            }
            data => data.clone(),
        };
        Some(Self::computed(data, span.clone()))
    }

    pub(super) fn text(&self) -> Option<&str> {
        match &self.data {
            Data::Characters(text) | Data::String(text) => Some(text),
            _ => None,
        }
    }

    /// What a `Simulink.Parameter` holds. Anything else stands for itself.
    pub(super) fn parameter_value(&self) -> &Self {
        let Data::Struct(fields) = &self.data else { return self };
        fields.get("Value").unwrap_or(self)
    }

    /// The first part of it that the script computes, if any.
    pub(super) fn first_formula(&self) -> Option<&Self> {
        match &self.data {
            Data::Array(array) if !array.items.is_empty() => {
                array.items.iter().find_map(Self::first_formula)
            }
            _ => (!self.is_literal).then_some(self),
        }
    }

    /// A field or an item. What is opaque has only opaque parts.
    pub(super) fn part(&self, step: &Step) -> Option<&Self> {
        match (&self.data, step) {
            (Data::Opaque(_), _) => Some(self),
            (Data::Struct(fields), Step::Field(name)) => fields.get(name.as_str()),
            (Data::Array(array), Step::Field(_)) if array.items.len() == 1 && !array.is_cell => {
                array.items[0].part(step)
            }
            (Data::Array(array), Step::Index(indexes)) => {
                let (row, column) = array.coordinates(indexes)?;
                let is_inside = row < array.rows() && column < array.columns;
                is_inside.then(|| &array.items[row * array.columns + column])
            }
            (Data::Characters(_), _) | (_, Step::Field(_)) => None,
            (_, Step::Index(indexes)) => indexes.iter().all(|&index| index == 1).then_some(self),
        }
    }

    /// Assigns `value` to the part at `steps`, making what is missing on the way. Where that is
    /// beyond us, the part reached so far becomes `unknown`.
    pub(super) fn assign(&mut self, steps: &[Step], value: Self, unknown: &Self) {
        let Some((step, rest)) = steps.split_first() else { return *self = value };
        let part = match step {
            Step::Field(name) => self.field_mut(name, &value.span),
            // With an array on the right, `a(2) = ...` would delete or spread.
            Step::Index(_)
                if rest.is_empty() && matches!(value.data, Data::Array(_)) && !self.is_cell() =>
            {
                None
            }
            Step::Index(indexes) => self.item_mut(indexes, &value.span),
        };
        if let Some(part) = part {
            part.assign(rest, value, unknown);
        } else if !matches!(self.data, Data::Opaque(_)) {
            *self = unknown.clone();
        }
    }

    fn is_cell(&self) -> bool {
        matches!(&self.data, Data::Array(array) if array.is_cell)
    }

    fn field_mut(&mut self, name: &str, span: &Range<usize>) -> Option<&mut Self> {
        match &self.data {
            Data::Array(array) if array.items.is_empty() => {
                self.data = Data::Struct(Box::default())
            }
            // An object such as a `Simulink.Parameter` takes fields as a struct does.
            Data::Opaque(_) => self.data = Data::Struct(Box::default()),
            _ => {}
        }
        match &mut self.data {
            Data::Array(array) if array.items.len() == 1 => array.items[0].field_mut(name, span),
            Data::Struct(fields) => {
                let empty = || Self::computed(Data::Array(Array::default()), span.clone());
                Some(fields.entry(name.into()).or_insert_with(empty))
            }
            _ => None,
        }
    }

    fn item_mut(&mut self, indexes: &[usize], span: &Range<usize>) -> Option<&mut Self> {
        match self.data {
            Data::Opaque(_) | Data::Characters(_) => return None,
            Data::Array(_) => {}
            _ => self.data = Data::Array(Array::new(vec![self.clone()], 1)),
        }
        self.is_literal = false;
        let Data::Array(array) = &mut self.data else { return None };
        let (row, column) = array.coordinates(indexes)?;
        let (rows, columns) = (array.rows().max(row + 1), array.columns.max(column + 1));
        rows.checked_mul(columns).filter(|&count| count <= Limit::ScriptItems.get())?;
        array.grow(rows, columns, span);
        Some(&mut array.items[row * columns + column])
    }
}

impl Array {
    pub(super) fn new(items: Vec<Node>, columns: usize) -> Self {
        Self { columns: if items.is_empty() { 0 } else { columns }, items, ..Self::default() }
    }

    pub(super) fn rows(&self) -> usize {
        self.items.len().checked_div(self.columns).unwrap_or(0)
    }

    pub(super) fn transposed(self) -> Self {
        let column = |column| self.items.iter().skip(column).step_by(self.columns).cloned();
        let items = (0..self.columns).flat_map(column).collect();
        Self { items, columns: self.rows(), is_transposed: !self.is_transposed, ..self }
    }

    /// The row and the column, from 0, that MATLAB's indexes mean. One index counts down columns.
    fn coordinates(&self, indexes: &[usize]) -> Option<(usize, usize)> {
        match *indexes {
            [row, column] => Some((row - 1, column - 1)),
            [index] if self.rows() <= 1 => Some((0, index - 1)),
            [index] if self.columns == 1 => Some((index - 1, 0)),
            [index] if index <= self.items.len() => {
                Some(((index - 1) % self.rows(), (index - 1) / self.rows()))
            }
            _ => None,
        }
    }

    /// New items of a matrix are 0, and those of other arrays empty.
    fn grow(&mut self, rows: usize, columns: usize, span: &Range<usize>) {
        let is_matrix =
            self.items.first().is_some_and(|first| matches!(first.data, Data::Number(_)));
        let filler = if is_matrix && !self.is_cell {
            Data::Number(0.0)
        } else {
            Data::Array(Self::default())
        };
        let filler = Node::computed(filler, span.clone());
        if columns != self.columns && self.rows() > 1 {
            let padding = std::iter::repeat_n(&filler, columns - self.columns);
            let padded =
                self.items.chunks(self.columns).flat_map(|row| row.iter().chain(padding.clone()));
            self.items = padded.cloned().collect();
        }
        self.items.resize(rows * columns, filler);
        self.columns = columns;
    }
}
