//! A description as a network file, laid out for people to read and edit.

use toml_writer::{ToTomlKey, ToTomlValue};

use super::NetworkBuilder;
use super::tree::{EdgeList, Item, Node, Table, Value};
use crate::base::number::lossless;
use crate::base::text::{escaped, printable};
use crate::network::{NEURON_COLUMNS, edges_as_toml, quoted_if_needed};

/// Lists longer than this many bytes are broken into lines.
const LINE_WIDTH: usize = 96;

/// The tables of a file, in the order in which they follow its plain keys.
const TABLES: [&str; 6] = [
    "parameters",
    "stimuli",
    "readouts",
    "protocol",
    "population",
    "connection",
];

impl NetworkBuilder {
    /// The description as a network file. It is not checked, which saves building a large network.
    pub fn to_toml(&self) -> String {
        let mut writer = Writer {
            text: String::new(),
            neurons: neuron_names(&self.root).unwrap_or_default(),
        };
        writer.comments(&self.root, None);
        let items = self.root.items.iter();
        for Item { key, node, .. } in items.filter(|item| !TABLES.contains(&&*item.key)) {
            writer.text += &format!("{key} = {}{}\n", inline(&node.value), legend(key, node));
        }
        for key in TABLES {
            match self.root.get(key) {
                Some(Value::Table(table)) => writer.table(&format!("[{key}]"), table),
                Some(list) => writer.tables(key, list.entries()),
                None => {}
            }
        }
        writer.text
    }
}

/// The text of a file with more `[[change]]` tables at its end.
pub(in crate::network) fn with_tables(text: String, tables: [(&str, &[Node]); 2]) -> String {
    let mut writer = Writer {
        text,
        neurons: Vec::new(),
    };
    for (key, nodes) in tables {
        writer.tables(key, nodes);
    }
    writer.text
}

/// What a top-level key means, as a comment beside it.
fn legend(key: &str, node: &Node) -> &'static str {
    match (key, &node.value) {
        ("ties", _) => "  # input exactly at threshold: fire, silent or keep",
        ("spins", _) => "  # a silent neuron sends -1",
        ("update", Value::Text { text, .. }) if &**text == "async" => "  # one neuron at a time",
        _ => "",
    }
}

/// The names of all neurons, if all have one.
fn neuron_names(root: &Table) -> Option<Vec<&Node>> {
    let mut names = Vec::new();
    for population in root.get("population")?.entries() {
        names.extend(population.value.as_table()?.get("neurons")?.entries());
    }
    Some(names)
}

struct Writer<'a> {
    text: String,
    /// For the comments beside the rows of a matrix.
    neurons: Vec<&'a Node>,
}

impl Writer<'_> {
    fn comments(&mut self, table: &Table, key: Option<&str>) {
        let comments = table.comments.iter();
        for (_, comment) in comments.filter(|(above, _)| above.as_deref() == key) {
            for line in printable(comment).lines() {
                self.text += &format!("# {line}\n");
            }
        }
    }

    fn tables(&mut self, key: &str, nodes: &[Node]) {
        for table in nodes.iter().filter_map(|node| node.value.as_table()) {
            self.table(&format!("[[{key}]]"), table);
        }
    }

    fn table(&mut self, header: &str, table: &Table) {
        self.text.push('\n');
        self.comments(table, None);
        self.text += &format!("{header}\n");
        let mut items = Vec::from_iter(&table.items);
        let is_block = header.starts_with("[[");
        if is_block {
            items.sort_by_key(|item| match item.key.as_str() {
                "from" | "to" => 0,
                "edges" => 2,
                _ => 1,
            });
        }
        for Item { key, node, .. } in items {
            self.comments(table, Some(key));
            self.text += &format!("{} = ", key.to_toml_key());
            match node.value.entries() {
                [] => self.text += &inline(&node.value),
                [name] if NEURON_COLUMNS.contains(&&**key) => self.text += &inline(&name.value),
                rows @ [first, ..] if matches!(first.value, Value::List(_)) => {
                    self.matrix(rows, table.get("to").is_none());
                }
                entries => self.list(entries),
            }
            self.text.push('\n');
        }
    }

    fn list(&mut self, entries: &[Node]) {
        let entries = each_inline(entries);
        let joined = entries.join(", ");
        if joined.len() <= LINE_WIDTH {
            self.text += &format!("[{joined}]");
            return;
        }
        self.text.push('[');
        // The first entry starts a new line too.
        let mut line_length = LINE_WIDTH;
        for entry in entries {
            if line_length + entry.len() > LINE_WIDTH {
                self.text += "\n ";
                line_length = 0;
            }
            self.text += &format!(" {entry},");
            line_length += entry.len() + " ,".len();
        }
        self.text += "\n]";
    }

    fn matrix(&mut self, rows: &[Node], has_all_targets: bool) {
        let entries = rows.iter().flat_map(|row| row.value.entries());
        let widths = entries.map(|entry| inline(&entry.value).len());
        let width = widths.max().unwrap_or(0);
        let has_named_rows = has_all_targets && rows.len() == self.neurons.len();
        self.text += "[\n";
        for (index, row) in rows.iter().enumerate() {
            let cells = each_inline(row.value.entries());
            let cells = Vec::from_iter(cells.iter().map(|cell| format!("{cell:>width$}")));
            self.text += &format!("  [{}],", cells.join(", "));
            if has_named_rows && let Value::Text { text, .. } = &self.neurons[index].value {
                self.text += &format!("  # {}", escaped(text));
            }
            self.text.push('\n');
        }
        self.text.push(']');
    }
}

fn each_inline(nodes: &[Node]) -> Vec<String> {
    nodes.iter().map(|node| inline(&node.value)).collect()
}

fn inline(value: &Value) -> String {
    match value {
        Value::Number(number) => lossless(*number),
        Value::Boolean(boolean) => boolean.to_string(),
        Value::Text { text, .. } => text.to_toml_value(),
        Value::Date => unreachable!("a description with a date has a file of its own"),
        Value::List(entries) => format!("[{}]", each_inline(entries).join(", ")),
        Value::Table(table) => {
            let item =
                |item: &Item| format!("{} = {}", item.key.to_toml_key(), inline(&item.node.value));
            let items = Vec::from_iter(table.items.iter().map(item));
            format!("{{ {} }}", items.join(", "))
        }
        Value::Edges(edges) => edges_as_toml(&edge_table(edges)),
    }
}

/// A cell that the list lacks is left out, so that reading the table refuses it.
fn edge_table(edges: &EdgeList) -> String {
    let word = |name: &String| quoted_if_needed(&escaped(name)).into_owned();
    let words = Vec::from_iter(edges.names.iter().map(word));
    let mut table = NEURON_COLUMNS.join(" ");
    for column in &edges.columns {
        table.extend([" ", &column.key]);
    }
    table.push('\n');
    for (edge, ends) in edges.ends.iter().enumerate() {
        let [source, target] = ends.map(|end| words.get(end as usize).map_or("", String::as_str));
        table.extend([source, " ", target]);
        for &number in edges.columns.iter().filter_map(|one| one.numbers.get(edge)) {
            table.extend([" ", &lossless(number)]);
        }
        table.push('\n');
    }
    table
}
