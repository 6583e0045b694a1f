//! The description of a network: the tables and values of its file, whether or not it has one.

use std::ops::Range;

/// Bytes of the file. It is empty for what does not come from a file.
pub(in crate::network) type Span = Range<usize>;

#[derive(Debug, Clone)]
pub(in crate::network) struct Node {
    pub value: Value,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(in crate::network) enum Value {
    Number(f64),
    Boolean(bool),
    Text {
        text: Box<str>,
        /// Whether the file spells it without escapes.
        is_verbatim: bool,
    },
    List(Vec<Node>),
    Table(Box<Table>),
    Edges(Box<EdgeList>),
    /// No key takes one.
    Date,
}

impl Value {
    pub fn numbers(numbers: &[f64]) -> Self {
        numbers.iter().copied().map(Self::Number).collect()
    }

    pub fn texts(texts: impl IntoIterator<Item: AsRef<str>>) -> Self {
        texts.into_iter().map(|text| text.as_ref().into()).collect()
    }

    /// The entries of a list. Anything else has none.
    pub fn entries(&self) -> &[Node] {
        match self {
            Self::List(entries) => entries,
            _ => &[],
        }
    }

    pub fn as_table(&self) -> Option<&Table> {
        match self {
            Self::Table(table) => Some(table),
            _ => None,
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text {
            text: text.into(),
            is_verbatim: false,
        }
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        Self::Table(Box::new(table))
    }
}

impl From<toml::Value> for Value {
    fn from(value: toml::Value) -> Self {
        match value {
            toml::Value::String(text) => text.as_str().into(),
            toml::Value::Integer(integer) => Self::Number(integer as f64),
            toml::Value::Float(number) => Self::Number(number),
            toml::Value::Boolean(boolean) => Self::Boolean(boolean),
            toml::Value::Datetime(date) => date.to_string().as_str().into(),
            toml::Value::Array(entries) => entries.into_iter().map(Self::from).collect(),
            toml::Value::Table(table) => Table::from(table).into(),
        }
    }
}

impl From<toml::Table> for Table {
    fn from(items: toml::Table) -> Self {
        let mut table = Self::default();
        for (key, value) in items {
            table.set(&key, value.into());
        }
        table
    }
}

impl FromIterator<Self> for Value {
    fn from_iter<I: IntoIterator<Item = Self>>(values: I) -> Self {
        Self::List(values.into_iter().map(Node::from).collect())
    }
}

impl From<Value> for Node {
    fn from(value: Value) -> Self {
        Self { value, span: 0..0 }
    }
}

#[derive(Debug, Clone, Default)]
pub(in crate::network) struct Table {
    pub items: Vec<Item>,
    /// Each with the key above which it is written, or with none for the whole table.
    pub comments: Vec<(Option<String>, String)>,
}

#[derive(Debug, Clone)]
pub(in crate::network) struct Item {
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

impl Table {
    pub fn get(&self, key: &str) -> Option<&Value> {
        let item = self.items.iter().find(|item| item.key == key)?;
        Some(&item.node.value)
    }

    /// The value of a key, which is added with the `default` if it is missing.
    pub fn get_or(&mut self, key: &str, default: Value) -> &mut Value {
        let found = self.items.iter().position(|item| item.key == key);
        let index = found.unwrap_or(self.items.len());
        if found.is_none() {
            self.items.push(Item {
                key: key.into(),
                key_span: 0..0,
                node: default.into(),
            });
        }
        &mut self.items[index].node.value
    }

    pub fn set(&mut self, key: &str, value: Value) {
        *self.get_or(key, Value::Boolean(false)) = value;
    }

    /// Sets a key of an inner `table`.
    pub fn set_within(&mut self, table: &str, key: &str, value: Value) {
        if let Value::Table(table) = self.get_or(table, Self::default().into()) {
            table.set(key, value);
        }
    }

    /// Adds to the list under a key.
    pub fn push(&mut self, key: &str, value: impl Into<Value>) {
        if let Value::List(entries) = self.get_or(key, Value::List(Vec::new())) {
            entries.push(value.into().into());
        }
    }

    pub fn add_comment(&mut self, key: Option<&str>, text: &str) {
        self.comments.push((key.map(String::from), text.into()));
    }
}

/// A block's `edges`, column by column.
#[derive(Debug, Clone, Default)]
pub(in crate::network) struct EdgeList {
    /// What the list calls its neurons.
    pub names: Vec<String>,
    /// Each edge's source and target, as indices into `names`.
    pub ends: Vec<[u32; 2]>,
    pub columns: Vec<Column>,
    /// Where the list is in the file, if it is spelled without escapes.
    pub text: Option<Span>,
}

/// One parameter of each edge.
#[derive(Debug, Clone)]
pub(in crate::network) struct Column {
    pub key: String,
    /// Of its heading.
    pub span: Span,
    pub numbers: Vec<f64>,
    /// The cells that hold no plain number, each with its edge and in that order.
    pub expressions: Vec<(usize, Box<str>)>,
}

impl Column {
    pub fn new(key: &str, numbers: Vec<f64>) -> Self {
        Self {
            key: key.into(),
            span: 0..0,
            numbers,
            expressions: Vec::new(),
        }
    }
}
