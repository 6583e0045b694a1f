//! GraphML, read as a stream: declared attributes, nodes, and edges with their values.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use multistab_core::{Result, refuse};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::attributes::AttributeTable;
use super::packed::damaged;
use crate::message::{Summary, check_limit, examples, quoted};
use crate::options::{ImportOption, Options};
use crate::sheet::{EdgeTable, MAX_LINES};
use crate::vocabulary::{Sign, is_inhibitory_transmitter, sign_of_word};

/// The root element is looked for this far into the file.
const MAX_PROLOG_BYTES: usize = 1 << 16;
/// The attributes of nodes that may hold their names, in the order of preference.
const NAME_ATTRIBUTES: [&str; 2] = ["name", "label"];
/// The column that says which edges are undirected, if any is.
const DIRECTION_HEADING: &str = "edge direction";
/// The column of the signs that yEd's arrowheads give.
const ARROW_HEADING: &str = "arrowhead";

pub(super) fn is_graphml(text: &str) -> bool {
    let start = &text[..text.floor_char_boundary(MAX_PROLOG_BYTES)];
    start.trim_start().starts_with('<')
        && (start.contains("<graphml") || start.contains(":graphml "))
}

pub(super) fn read(text: &str, options: &Options, summary: &mut Summary) -> Result<EdgeTable> {
    let mut xml = Reader::from_str(text);
    xml.config_mut().expand_empty_elements = true;
    let mut document = Document::new();
    let mut line = 1;
    loop {
        let start = xml.buffer_position() as usize;
        let handled = match xml.read_event() {
            Ok(Event::Eof) => return document.finish(options, summary),
            Ok(event) => document.handle(&event, line),
            Err(error) => Err(damaged(error)),
        };
        handled.map_err(|error| error.within(format_args!("line {line}")))?;
        let passed = text.as_bytes().get(start..xml.buffer_position() as usize);
        line += passed
            .unwrap_or_default()
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
    }
}

/// A declared attribute.
#[derive(Clone)]
struct Key {
    name: Rc<str>,
    is_for_edges: bool,
}

struct Node {
    id: String,
    /// The value of each of the [`NAME_ATTRIBUTES`].
    names: [String; 2],
}

struct OpenEdge {
    line: usize,
    source: String,
    target: String,
    /// Each with its column.
    values: Vec<(usize, String)>,
    /// What yEd draws at the source and at the target.
    arrowheads: [Option<String>; 2],
}

/// An element that has started and not ended.
enum Open {
    Key(Key),
    /// The default of a key, with the text so far.
    Default(Key, String),
    Graph {
        is_directed: bool,
    },
    /// With its index.
    Node(usize),
    Edge(OpenEdge),
    /// The value of a key, with the text so far.
    Data(Key, String),
    Other,
}

struct Document {
    open: Vec<Open>,
    /// By their IDs. Several may have one name, as when some weights are integers.
    keys: HashMap<String, Key>,
    /// For edges, by column.
    defaults: HashMap<usize, String>,
    nodes: Vec<Node>,
    edges: AttributeTable,
    /// Each with the nodes at which its value suggests inhibition.
    other_node_attributes: BTreeMap<Rc<str>, Vec<(usize, String)>>,
    has_graph: bool,
    lacks_edge_default: bool,
}

impl Document {
    /// Real files nest groups of nodes a few deep.
    const MAX_DEPTH: usize = 200;

    fn new() -> Self {
        Self {
            open: Vec::new(),
            keys: HashMap::new(),
            defaults: HashMap::new(),
            nodes: Vec::new(),
            edges: AttributeTable::new(),
            other_node_attributes: BTreeMap::new(),
            has_graph: false,
            lacks_edge_default: false,
        }
    }

    fn handle(&mut self, event: &Event, line: usize) -> Result<()> {
        match event {
            Event::Start(tag) => {
                if self.open.len() == Self::MAX_DEPTH {
                    refuse!("elements are nested more than {} deep", Self::MAX_DEPTH);
                }
                let element = self.start(tag, line)?;
                self.open.push(element);
            }
            Event::End(_) => self.end()?,
            Event::Text(text) => self.add_text(text),
            Event::CData(text) => self.add_text(text),
            Event::GeneralRef(reference) => self.add_text(&resolve(reference)?),
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart, line: usize) -> Result<Open> {
        Ok(match (tag.local_name().as_ref(), self.open.last()) {
            ("key", _) => self.start_key(tag)?,
            ("default", Some(Open::Key(key))) => Open::Default(key.clone(), String::new()),
            ("graph", _) => self.start_graph(tag)?,
            ("node", Some(Open::Graph { .. })) => self.start_node(tag)?,
            ("edge", Some(&Open::Graph { is_directed })) => {
                self.start_edge(tag, is_directed, line)?
            }
            ("data", Some(Open::Node(_) | Open::Edge(_))) => {
                let id = required(tag, "key")?;
                let Some(key) = self.keys.get(&id) else {
                    refuse!("the key {} has not been declared", quoted(&id));
                };
                Open::Data(key.clone(), String::new())
            }
            // yEd keeps what the user typed among the graphics.
            ("NodeLabel" | "EdgeLabel", _) => {
                let key = Key {
                    name: "label".into(),
                    is_for_edges: true,
                };
                Open::Data(key, String::new())
            }
            ("Arrows", _) => {
                let arrowheads = [arrowhead(tag, "source")?, arrowhead(tag, "target")?];
                let is_edge = |open: &&mut Open| matches!(open, Open::Edge(_));
                if let Some(Open::Edge(edge)) = self.open.iter_mut().rfind(is_edge) {
                    edge.arrowheads = arrowheads;
                }
                Open::Other
            }
            ("hyperedge", _) => refuse!("hyperedges are not read; write an edge for each pair"),
            _ => Open::Other,
        })
    }

    fn start_key(&mut self, tag: &BytesStart) -> Result<Open> {
        let id = required(tag, "id")?;
        let domain = attribute(tag, "for")?;
        let key = Key {
            name: attribute(tag, "attr.name")?
                .as_deref()
                .unwrap_or(&id)
                .into(),
            is_for_edges: matches!(domain.as_deref(), None | Some("edge" | "all")),
        };
        self.keys.insert(id, key.clone());
        Ok(Open::Key(key))
    }

    fn start_graph(&mut self, tag: &BytesStart) -> Result<Open> {
        let is_nested = self
            .open
            .iter()
            .any(|open| matches!(open, Open::Graph { .. }));
        if self.has_graph && !is_nested {
            refuse!("the file holds several graphs; save the one that is meant by itself");
        }
        self.has_graph = true;
        let is_directed = match attribute(tag, "edgedefault")?.as_deref() {
            Some("directed") => true,
            Some("undirected") => false,
            Some(other) => refuse!("{} is neither `directed` nor `undirected`", quoted(other)),
            None => {
                self.lacks_edge_default = true;
                true
            }
        };
        Ok(Open::Graph { is_directed })
    }

    fn start_node(&mut self, tag: &BytesStart) -> Result<Open> {
        check_limit(self.nodes.len() + 1, MAX_LINES, "nodes")?;
        self.nodes.push(Node {
            id: required(tag, "id")?,
            names: Default::default(),
        });
        Ok(Open::Node(self.nodes.len() - 1))
    }

    fn start_edge(&mut self, tag: &BytesStart, by_default: bool, line: usize) -> Result<Open> {
        let is_directed = match attribute(tag, "directed")?.as_deref() {
            Some("true" | "1") => true,
            Some("false" | "0") => false,
            Some(other) => refuse!("`directed` is {}, and not `true` or `false`", quoted(other)),
            None => by_default,
        };
        let mut values = Vec::new();
        if !is_directed {
            values.push((self.edges.column(DIRECTION_HEADING), "undirected".into()));
        }
        Ok(Open::Edge(OpenEdge {
            line,
            source: required(tag, "source")?,
            target: required(tag, "target")?,
            values,
            arrowheads: [None, None],
        }))
    }

    fn add_text(&mut self, text: &str) {
        if let Some(Open::Default(_, value) | Open::Data(_, value)) = self.open.last_mut() {
            value.push_str(text);
        }
    }

    fn end(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Open::Default(key, value)) if key.is_for_edges => {
                let column = self.edges.column(&key.name);
                self.defaults.insert(column, value);
            }
            Some(Open::Data(key, value)) if !value.trim().is_empty() => self.set(key, value.trim()),
            Some(Open::Edge(edge)) => self.add_edge(&edge)?,
            _ => {}
        }
        Ok(())
    }

    /// An edge runs towards each of its arrowheads, and without any towards its target.
    fn add_edge(&mut self, edge: &OpenEdge) -> Result<()> {
        let [at_source, at_target] = &edge.arrowheads;
        let (source, target) = (edge.source.as_str(), edge.target.as_str());
        let forwards =
            (at_target.is_some() || at_source.is_none()).then_some(([source, target], at_target));
        let backwards = at_source.is_some().then_some(([target, source], at_source));
        for (ends, arrowhead) in forwards.into_iter().chain(backwards) {
            let arrowhead = arrowhead
                .as_ref()
                .map(|shape| (self.edges.column(ARROW_HEADING), shape));
            let defaults = self.defaults.iter().map(|(&column, value)| (column, value));
            let values = edge.values.iter().map(|(column, value)| (*column, value));
            let values = defaults.chain(values).chain(arrowhead);
            self.edges.add(
                edge.line,
                ends,
                values.map(|(column, value)| (column, value.as_str())),
            )?;
        }
        Ok(())
    }

    /// Gives a value to the innermost node or edge.
    fn set(&mut self, key: Key, value: &str) {
        let is_owner = |open: &&mut Open| matches!(open, Open::Node(_) | Open::Edge(_));
        match self.open.iter_mut().rfind(is_owner) {
            Some(Open::Edge(edge)) => edge
                .values
                .push((self.edges.column(&key.name), value.into())),
            Some(&mut Open::Node(node)) => {
                let is_key = |name: &&str| name.eq_ignore_ascii_case(&key.name);
                match NAME_ATTRIBUTES.iter().position(is_key) {
                    Some(index) => self.nodes[node].names[index] = value.into(),
                    None => {
                        let inhibits = is_inhibitory_transmitter(value)
                            || sign_of_word(value) == Some(Sign::Negative);
                        let nodes = self.other_node_attributes.entry(key.name).or_default();
                        nodes.extend(inhibits.then(|| (node, value.into())));
                    }
                }
            }
            _ => {}
        }
    }

    fn finish(mut self, options: &Options, summary: &mut Summary) -> Result<EdgeTable> {
        if !self.open.is_empty() || !self.has_graph {
            return Err(damaged("it has no complete `graph` element"));
        }
        if self.lacks_edge_default && !options.rows.all_undirected {
            let undirected = options.spelling.of(ImportOption::Undirected);
            summary.warn(format!(
                "the graph has no `edgedefault`, so its edges were read as directed; \
                 give {undirected} if they run both ways."
            ));
        }
        if !self.other_node_attributes.is_empty() {
            let names: Vec<Rc<str>> = self.other_node_attributes.keys().cloned().collect();
            summary.add(format!(
                "Left out the nodes' attributes {}.",
                examples(&names)
            ));
        }
        for (name, nodes) in &self.other_node_attributes {
            if !nodes.is_empty() {
                let values = nodes
                    .iter()
                    .map(|(node, value)| (&*self.nodes[*node].id, &**value));
                self.edges
                    .describe_sources(&format!("source_{name}"), &values.collect())?;
            }
        }

        let ids = self.nodes.iter().map(|node| node.id.as_str());
        let Some(names) = node_names(&self.nodes, summary) else {
            return self.edges.finish(ids.map(String::from).collect());
        };
        let name_of: HashMap<&str, &str> = ids.zip(names.iter().copied()).collect();
        if name_of.len() < names.len() {
            return Err(damaged("two nodes have the same ID"));
        }
        self.edges.rename(&name_of)?;
        self.edges
            .finish(names.into_iter().map(String::from).collect())
    }
}

/// The values of the first attribute that gives each node a name of its own.
fn node_names<'a>(nodes: &'a [Node], summary: &mut Summary) -> Option<Vec<&'a str>> {
    for (index, attribute) in NAME_ATTRIBUTES.iter().enumerate() {
        let names: Vec<&str> = nodes
            .iter()
            .map(|node| node.names[index].as_str())
            .collect();
        if names.iter().all(|name| name.is_empty()) {
            continue;
        }
        let distinct: HashSet<&str> = names.iter().copied().collect();
        if distinct.len() == names.len() && !distinct.contains("") {
            summary.add(format!("Named the neurons by the nodes' `{attribute}`."));
            return Some(names);
        }
        summary.add(format!(
            "Left out the nodes' `{attribute}`: some are missing or repeated."
        ));
    }
    None
}

/// The sign that yEd draws at one end of an edge: an arrow, a bar, or a shape of unknown meaning.
fn arrowhead(tag: &BytesStart, end: &str) -> Result<Option<String>> {
    let sign = match attribute(tag, end)?.as_deref() {
        None | Some("none") => return Ok(None),
        Some("standard" | "delta" | "white_delta" | "plain" | "short") => "->",
        Some("t_shape") => "-|",
        Some(_) => "?",
    };
    Ok(Some(sign.into()))
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let Some(attribute) = tag.try_get_attribute(name).map_err(damaged)? else {
        return Ok(None);
    };
    let value = attribute.normalized_value(XmlVersion::Implicit1_0);
    Ok(Some(value.map_err(damaged)?.trim().into()))
}

fn required(tag: &BytesStart, name: &str) -> Result<String> {
    match attribute(tag, name)? {
        Some(value) => Ok(value),
        None => refuse!(
            "the element {} has no `{name}`",
            quoted(tag.local_name().as_ref())
        ),
    }
}

/// The text of `&amp;` or `&#233;`. Entities that a file defines itself are never expanded.
fn resolve(reference: &BytesRef) -> Result<String> {
    if let Some(c) = reference.resolve_char_ref().map_err(damaged)? {
        return Ok(c.into());
    }
    match resolve_xml_entity(reference) {
        Some(text) => Ok(text.into()),
        None => refuse!("the entity {} is not one of XML's own", quoted(reference)),
    }
}
