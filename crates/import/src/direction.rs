//! Which way a matrix runs: as the user says, or else as the file states. Otherwise it is asked.

use multistab_core::number::lossless;
use multistab_core::{Error, Result};

use super::graph::{Edge, Graph, Twin};
use super::message::{Summary, answer, ask, quoted};
use super::options::{ImportOption, Keyword, Options, Rows};
use super::roles::{NEURON_WORDS, SOURCE, TARGET, words};
use super::vocabulary::is_among;

const ROW_WORDS: [&str; 2] = ["row", "rows"];
const COLUMN_WORDS: [&str; 4] = ["col", "cols", "column", "columns"];
/// These add nothing to a label such as `pre_pt_root_id` or `rows are the sources`.
const FILLERS: [&str; 13] = [
    "are", "is", "in", "as", "the", "and", "synaptic", "body", "root", "pt", "type", "class",
    "instance",
];

/// A text in a file that says what the rows are.
#[derive(Clone)]
pub(super) struct Statement {
    rows: Rows,
    text: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Term {
    Rows,
    Columns,
    /// A word for the sources or for the targets.
    End(Rows),
    Other,
}

impl Statement {
    /// Of a corner cell or another label of the rows: `pre`, `bodyId_pre` or `to\from`.
    pub fn of_row_label(label: &str) -> Option<Self> {
        if let Some(statement) = Self::of_sentence(label) {
            return Some(statement);
        }
        let (of_rows, of_columns) = label.split_once(['\\', '/']).unwrap_or((label, ""));
        let rows = match (&terms(of_rows)[..], &terms(of_columns)[..]) {
            (&[Term::End(rows)], []) => rows,
            ([] | [Term::Other], &[Term::End(columns)]) => columns.opposite(),
            (&[Term::End(rows)], &[Term::End(columns)])
            | (&[Term::End(rows), Term::End(columns)], [])
                if rows != columns =>
            {
                rows
            }
            _ => return None,
        };
        Some(Self::new(rows, label))
    }

    /// Of a label above the names of the columns.
    pub fn of_column_label(label: &str) -> Option<Self> {
        match terms(label)[..] {
            [Term::End(columns)] => Some(Self::new(columns.opposite(), label)),
            _ => None,
        }
    }

    /// Of a text in which each word for an axis stands beside one for an end, as in `rows are
    /// targets` or `cols regulators/rows targets`.
    pub fn of_sentence(text: &str) -> Option<Self> {
        let terms = terms(text);
        let mut said = Vec::new();
        let mut rest = &terms[..];
        while let [first, others @ ..] = rest {
            rest = match rest {
                [Term::Rows, Term::End(end), rest @ ..]
                | [Term::End(end), Term::Rows, rest @ ..] => {
                    said.push(*end);
                    rest
                }
                [Term::Columns, Term::End(end), rest @ ..]
                | [Term::End(end), Term::Columns, rest @ ..] => {
                    said.push(end.opposite());
                    rest
                }
                _ if matches!(first, Term::Rows | Term::Columns) => return None,
                _ => others,
            };
        }
        // In `rows from Smith`, a preposition is no end.
        let has_preposition = words(text)
            .iter()
            .any(|word| is_among(word, &["from", "to"]));
        let is_doubtful = said.len() == 1 && terms.len() > 2 && has_preposition;
        let rows = *said.first()?;
        let is_clear = !is_doubtful && said.iter().all(|&other| other == rows);
        is_clear.then(|| Self::new(rows, text))
    }

    pub fn new(rows: Rows, text: &str) -> Self {
        // A long comment is quoted by the sentence that matters.
        let sentence = text
            .split(". ")
            .find(|part| terms(part).contains(&Term::Rows));
        Self {
            rows,
            text: quoted(sentence.unwrap_or(text).trim()),
        }
    }
}

impl Rows {
    fn opposite(self) -> Self {
        match self {
            Self::Sources => Self::Targets,
            Self::Targets => Self::Sources,
        }
    }
}

fn terms(text: &str) -> Vec<Term> {
    // Beside an arrow down the rows, one to the right points along the columns.
    let mut text = text.to_owned();
    if text.contains('\u{2193}') {
        text = text
            .replace('\u{2193}', " rows ")
            .replace('\u{2192}', " columns ");
    }
    let term = |word: &String| {
        let singular = word.strip_suffix('s').unwrap_or(word);
        Some(match word {
            _ if is_among(word, &ROW_WORDS) => Term::Rows,
            _ if is_among(word, &COLUMN_WORDS) => Term::Columns,
            _ if SOURCE.is_any_word(singular) => Term::End(Rows::Sources),
            _ if TARGET.is_any_word(singular) => Term::End(Rows::Targets),
            _ if word.is_empty() || is_among(word, &FILLERS) => return None,
            _ if is_among(singular, &NEURON_WORDS) => return None,
            _ => Term::Other,
        })
    };
    words(&text).iter().filter_map(term).collect()
}

/// A weight matrix, before its direction is settled.
pub(super) struct WeightMatrix {
    /// Each edge has its row as the target, and its column as the source.
    pub graph: Graph,
    pub statements: Vec<Statement>,
}

impl WeightMatrix {
    pub fn into_graph(self, options: &Options, summary: &mut Summary) -> Result<Graph> {
        let Self {
            mut graph,
            statements,
        } = self;
        let is_triangle = has_one_triangle(&graph) && !options.rows.all_undirected;
        if options.rows.all_undirected {
            let all: Vec<usize> = (0..graph.edges.len()).collect();
            graph.add_reverses(&all, Twin::Any, summary)?;
        }

        let given = options
            .direction
            .or(options.transpose.then_some(Rows::Sources));
        let saying_other = |rows| statements.iter().find(|statement| statement.rows != rows);
        let rows = match (given, statements.first()) {
            (Some(rows), _) => {
                summary.add(format!("Rows are {}.", rows.name()));
                if let Some(Statement { text, .. }) = saying_other(rows) {
                    summary.warn(format!("the file's {text} says the opposite."));
                }
                rows
            }
            (None, Some(Statement { rows, text })) if saying_other(*rows).is_none() => {
                summary.add(format!("Rows are {}, as {text} says.", rows.name()));
                *rows
            }
            _ => match graph.asymmetric_edge() {
                Some(edge) => return Err(question(&graph, edge, is_triangle)),
                None => {
                    summary.add("The matrix is symmetric.");
                    Rows::Targets
                }
            },
        };
        if is_triangle {
            let undirected = options.spelling.of(ImportOption::Undirected);
            summary.add(format!(
                "One triangle of the matrix is empty; give {undirected} if it mirrors the other."
            ));
        }
        if rows == Rows::Sources {
            graph.transpose();
        }
        Ok(graph)
    }
}

/// Whether there are entries on just one side of the diagonal.
fn has_one_triangle(graph: &Graph) -> bool {
    let has_upper = graph.edges.iter().any(|edge| edge.source > edge.target);
    let has_lower = graph.edges.iter().any(|edge| edge.source < edge.target);
    has_upper != has_lower
}

/// Shows one entry, read both ways.
fn question(graph: &Graph, entry: Edge, is_triangle: bool) -> Error {
    let row = quoted(&graph.names[entry.target]);
    let column = quoted(&graph.names[entry.source]);
    let weight = lossless(entry.weight);
    let reading = |rows: Rows, source: &str, target: &str, tools: &str| {
        let name = rows.name();
        let meaning = format!("{source} sends {weight} to {target}: rows are {name}, as {tools}");
        answer(meaning, ImportOption::Rows, name)
    };
    let mut answers = vec![
        reading(
            Rows::Sources,
            &row,
            &column,
            "in NetworkX, igraph, R's xtabs, the Brain Connectivity Toolbox and Cook's worm sheets",
        ),
        reading(
            Rows::Targets,
            &column,
            &row,
            "in W @ x, PyTorch, Nengo, The Virtual Brain, GRNsight and network files",
        ),
    ];
    if is_triangle {
        let meaning = "each connection runs both ways, as the empty triangle suggests";
        answers.push(answer(meaning, ImportOption::Undirected, ""));
    }
    let question = format!(
        "the matrix does not state its direction: row {row} has {weight} in column {column}"
    );
    ask(question, answers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_states_the_direction_only_if_it_is_plain() {
        let rows = |label| Statement::of_row_label(label).map(|statement| statement.rows);
        let sources = [
            "pre",
            "bodyId_pre",
            "from\\to",
            "from_to",
            "Source / Target",
            "Pre-synaptic",
            "source_id",
            "neuron\\post",
            "rows regulators/cols targets",
            "columns: post, rows: pre",
            "from row to column",
            "post \u{2192} pre \u{2193}",
        ];
        for label in sources {
            assert_eq!(rows(label), Some(Rows::Sources), "{label}");
        }
        let targets = [
            "post",
            "to\\from",
            "targets",
            "sources in columns",
            "cols regulators/rows targets",
            "Yeast (Li, 2004). Rows are targets.",
        ];
        for label in targets {
            assert_eq!(rows(label), Some(Rows::Targets), "{label}");
        }
        let open = [
            "",
            "id",
            "Row",
            "data from Smith",
            "rows from Smith",
            "rows to columns",
            "rows are not sources",
            "Source: our lab",
            "post hoc",
            "prefrontal",
        ];
        for label in open {
            assert_eq!(rows(label), None, "{label}");
        }
    }
}
