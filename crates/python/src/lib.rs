//! `multistab._native`: the program's commands for the Python package in `python/`.
//!
//! It converts values and waits. `python/multistab/_native.pyi` has its types.

mod convert;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;
    use std::sync::Arc;

    use multistab::cli::embedded::{self, respect_memory_limits};
    use multistab::import::Input;
    use multistab::model::{BUNDLED, RealizationId};
    use multistab::permanent::{block_permanent_with, permanent_with};
    use multistab::{DynamicsQuery, Network, NetworkBuilder};
    use pyo3::prelude::*;
    use pyo3::pybacked::PyBackedBytes;
    use pyo3::types::{PyByteArray, PyDict};

    use crate::convert::{self, float_array, floats, indices};
    use crate::waiting::{pool, wait_for};

    type Options = Vec<(String, Vec<String>)>;
    type Values = Vec<(String, f64)>;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        respect_memory_limits();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("BUNDLED", BUNDLED.map(|(name, _)| name))
    }

    #[pyfunction]
    fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| multistab::cli::run(words))
    }

    #[pyfunction]
    fn threads(py: Python<'_>, number: Option<usize>) -> PyResult<usize> {
        Ok(pool(py, number)?.current_num_threads())
    }

    #[pyfunction]
    fn permanent(
        py: Python<'_>,
        matrix: Vec<Vec<f64>>,
        blocks: Option<(Vec<usize>, Vec<usize>)>,
    ) -> PyResult<(f64, f64, f64)> {
        let found = wait_for(py, None, move |call| match blocks {
            Some((rows, columns)) => block_permanent_with(&matrix, &rows, &columns, &call.control),
            None => permanent_with(&matrix, &call.control),
        })?;
        Ok((found.value(), found.log10(), found.relative_error()))
    }

    #[pyclass(frozen)]
    struct Work(Arc<embedded::Work>);

    impl Work {
        fn made(
            py: Python<'_>,
            make: impl FnOnce(&embedded::Call) -> multistab::Result<embedded::Work> + Send + 'static,
        ) -> PyResult<Self> {
            wait_for(py, None, make).map(|work| Self(Arc::new(work)))
        }
    }

    #[pymethods]
    impl Work {
        #[staticmethod]
        fn open(py: Python<'_>, path: PathBuf, options: Options) -> PyResult<Self> {
            Self::made(py, move |_| embedded::Work::open(&path, &options))
        }

        #[staticmethod]
        fn from_toml(py: Python<'_>, text: String) -> PyResult<Self> {
            Self::made(py, move |_| Network::from_toml(&text).map(Into::into))
        }

        #[staticmethod]
        fn from_snapshot(py: Python<'_>, text: String) -> PyResult<Self> {
            Self::made(py, move |_| embedded::Work::from_snapshot(&text))
        }

        #[staticmethod]
        fn from_tables(tables: &Bound<'_, PyDict>) -> PyResult<Self> {
            let builder = NetworkBuilder::from(convert::table(tables)?);
            Self::made(tables.py(), move |_| builder.build().map(Into::into))
        }

        /// From the rows, the columns and the values of a matrix's entries. Without a size, they
        /// are the sources, the targets and the weights of edges.
        #[staticmethod]
        fn from_entries(
            py: Python<'_>,
            size: Option<usize>,
            entries: [PyBackedBytes; 3],
            names: Option<Vec<String>>,
            options: Options,
        ) -> PyResult<Self> {
            Self::made(py, move |_| {
                let [rows, columns, values] = entries;
                let places = indices(&rows).zip(indices(&columns));
                let entries = places.zip(floats(&values));
                let entries = entries.map(|((row, column), value)| (row, column, value));
                let input = match size {
                    Some(size) => Input::matrix("matrix", size, entries, names)?,
                    None => Input::edges("graph", names.unwrap_or_default(), entries)?,
                };
                embedded::Work::import(&input, &options)
            })
        }

        #[staticmethod]
        fn from_cells(py: Python<'_>, rows: Vec<Vec<String>>, options: Options) -> PyResult<Self> {
            Self::made(py, move |_| {
                embedded::Work::import(&Input::cells("edges", rows)?, &options)
            })
        }

        #[staticmethod]
        fn merge(py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<Self> {
            Self::made(py, move |call| embedded::Work::merge(&paths, call))
        }

        fn observations(&self) -> Vec<String> {
            let given = self.0.network().given().iter();
            given.map(ToString::to_string).collect()
        }

        fn changes(&self) -> Vec<String> {
            let interventions = self.0.network().interventions().iter();
            interventions.map(ToString::to_string).collect()
        }

        fn with_options(&self, py: Python<'_>, options: Options) -> PyResult<Self> {
            let work = Arc::clone(&self.0);
            Self::made(py, move |call| work.with(&options, call))
        }

        fn run(
            &self,
            py: Python<'_>,
            command: String,
            options: Options,
            progress: Option<&Bound<'_, PyAny>>,
        ) -> PyResult<Option<Reply>> {
            let work = Arc::clone(&self.0);
            let reply = wait_for(py, progress, move |call| work.run(&command, &options, call))?;
            Ok(reply.map(|reply| Reply(Arc::new(reply))))
        }

        fn graph(&self, py: Python<'_>, output: Option<PathBuf>) -> PyResult<String> {
            let work = Arc::clone(&self.0);
            wait_for(py, None, move |call| work.graph(output.as_deref(), call))
        }

        /// The target, the source and the weight of each connection in turn, and the thresholds.
        fn realization<'py>(
            &self,
            py: Python<'py>,
            number: u64,
            seed: u64,
        ) -> PyResult<[Bound<'py, PyByteArray>; 2]> {
            let ensemble = self.0.ensemble();
            let id = RealizationId { seed, number };
            let arrays = wait_for(py, None, move |_| {
                let drawn = ensemble.ask(&DynamicsQuery::weights(id))?.realization;
                let mut entries = Vec::new();
                for source in 0..drawn.neurons() {
                    for (target, weight) in drawn.outputs(source) {
                        entries.extend([target as f64, source as f64, weight]);
                    }
                }
                Ok([entries, ensemble.network().draw_thresholds(id)])
            })?;
            Ok(arrays.map(|numbers| float_array(py, numbers)))
        }

        fn to_toml(&self, py: Python<'_>) -> PyResult<String> {
            let work = Arc::clone(&self.0);
            wait_for(py, None, move |_| work.to_toml())
        }

        fn to_snapshot(&self, py: Python<'_>) -> PyResult<String> {
            let work = Arc::clone(&self.0);
            wait_for(py, None, move |_| work.to_snapshot())
        }

        fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
            let work = Arc::clone(&self.0);
            wait_for(py, None, move |call| work.save(&path, call))
        }

        fn name(&self) -> &str {
            self.0.network().name()
        }

        fn summary(&self) -> Option<&str> {
            self.0.summary.as_deref()
        }

        fn neurons(&self) -> Vec<String> {
            let network = self.0.network();
            (0..network.neurons())
                .map(|neuron| network.neuron_name(neuron))
                .collect()
        }

        fn populations(&self) -> Vec<(&str, usize)> {
            let populations = self.0.network().populations().iter();
            populations
                .map(|one| (one.name.as_str(), one.size()))
                .collect()
        }

        fn stimuli(&self) -> Values {
            let names = self.0.network().stimulus_names().map(String::from);
            names.zip(self.0.ensemble().stimuli().to_vec()).collect()
        }

        fn parameters(&self) -> Vec<(&str, f64)> {
            self.0.network().parameter_values().collect()
        }
    }

    #[pyclass(frozen)]
    struct Reply(Arc<embedded::Reply>);

    #[pymethods]
    impl Reply {
        fn json(&self, py: Python<'_>) -> PyResult<String> {
            let reply = Arc::clone(&self.0);
            wait_for(py, None, move |_| reply.json())
        }

        fn text(&self, py: Python<'_>) -> PyResult<String> {
            let reply = Arc::clone(&self.0);
            wait_for(py, None, move |_| reply.text())
        }

        fn svg(&self, py: Python<'_>) -> PyResult<Option<String>> {
            let reply = Arc::clone(&self.0);
            wait_for(py, None, move |_| Ok(reply.svg()))
        }

        fn columns<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
            let reply = Arc::clone(&self.0);
            let columns = wait_for(py, None, move |_| Ok(reply.columns()))?.into_iter();
            columns
                .map(|(name, cells)| Ok((name, convert::column(py, cells)?)))
                .collect()
        }
    }
}
