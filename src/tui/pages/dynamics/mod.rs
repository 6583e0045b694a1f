//! The Dynamics tab: one realization's attractors, trajectories and weights, and a census of many.

mod panes;

use ratatui::layout::Rect;

use super::{Export, Page, is_table};
use crate::base::error::{Result, refuse};
use crate::diagram::Kind;
use crate::dynamics::{Attractor, Update, bit_string};
use crate::platform::files;
use crate::report::{raster_figure, weights_csv};
use crate::sampling::MAX_REALIZATIONS;
use crate::snapshot::Tab;
use crate::tui::actions::{STATE_ADVICE, whole};
use crate::tui::canvas::Canvas;
use crate::tui::dialog::{Prompt, Reply};
use crate::tui::engine::{Activity, Attract, Cycle, Realize, Slot, TakeCensus, Trace};
use crate::tui::keys::{Action, Move};
use crate::tui::work::ExplorerState;

#[derive(Default)]
pub(super) struct DynamicsPage {
    realization: Slot<Realize>,
    attractors: Slot<Attract>,
    cycle: Slot<Cycle>,
    trace: Slot<Trace>,
    census: Slot<TakeCensus>,
    /// The selected attractor's place in the list.
    place: usize,
    /// The selected neuron, and in the weights the selected source.
    neuron: [usize; 2],
    is_in_picture: bool,
    shows_weights: bool,
}

impl DynamicsPage {
    /// The state that the user has given, or the selected attractor's, or failing any the selected row's.
    fn start(&self, work: &ExplorerState) -> Option<Vec<bool>> {
        let network = work.network();
        work.view
            .start
            .as_ref()
            .and_then(|bits| network.parse_neurons(bits).ok())
            .or_else(|| {
                let found = self.attractors.get()?;
                let attractor = self.listed(work).nth(self.place);
                attractor
                    .map(|one| found.first(one, network.neurons()))
                    .or_else(|| Some(network.neurons_of(&work.selected()?)))
            })
    }

    /// Asynchronous updates have the same fixed points, and none of the cycles.
    fn listed<'a>(&'a self, work: &'a ExplorerState) -> impl Iterator<Item = Attractor> {
        let all = self
            .attractors
            .get()
            .into_iter()
            .flat_map(|found| &found.list);
        all.copied()
            .filter(|one| work.view.update == Update::Sync || one.period == 1)
    }
}

impl Page for DynamicsPage {
    fn refresh(&mut self, work: &mut ExplorerState, body: Rect) {
        let engine = &work.engine;
        let model = || work.model.clone();
        let neurons = work.network().neurons();
        let stimuli = || work.settings.stimuli.clone();
        self.realization.want(
            engine,
            Realize {
                model: model(),
                id: work.id(),
            },
        );
        let task = self.realization.get().cloned().map(|realization| Attract {
            model: model(),
            realization,
            stimuli: stimuli(),
        });

        // Asynchronous time runs one neuron a step, so a column of a large network takes many.
        let update = work.view.update;
        let columns = panes::raster_columns(body, work.network());
        let stride = if update == Update::Async {
            (8 * neurons / columns).max(1)
        } else {
            1
        };
        self.attractors.want(engine, task.clone());

        if self.attractors.get().is_some() {
            self.place = self.place.min(self.listed(work).count().saturating_sub(1));
        }
        self.neuron = self.neuron.map(|at| at.min(neurons - 1));
        self.trace.want(
            engine,
            task.clone().zip(self.start(work)).map(|(of, start)| Trace {
                of,
                start,
                update,
                columns,
                stride,
            }),
        );
        let selected = task
            .zip(self.attractors.get().cloned())
            .zip(self.listed(work).nth(self.place));
        self.cycle.want(
            engine,
            selected.map(|((of, found), attractor)| Cycle {
                of,
                found,
                attractor,
            }),
        );
        let may_run = !work.pauses_all && self.attractors.finished().is_some();
        self.census.want_if(
            may_run,
            engine,
            TakeCensus {
                model: model(),
                stimuli: stimuli(),
                quota: work.quota(),
            },
        );
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![
            &mut self.realization,
            &mut self.trace,
            &mut self.attractors,
            &mut self.cycle,
            &mut self.census,
        ]
    }

    fn act(
        &mut self,
        action: Action,
        work: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        let neurons = work.network().neurons();
        let page = usize::from(body.height / 2);
        let in_weights = self.is_in_picture && self.shows_weights;
        let mut begin = None;
        match (action, self.is_in_picture) {
            (Action::Move(Move::Right), false) => self.is_in_picture = true,
            (Action::Move(step), false) => {
                (self.place, work.view.start) = (
                    step.along(self.place, self.listed(work).count(), page),
                    None,
                )
            }
            (Action::Move(Move::Left), true) if !in_weights || self.neuron[1] == 0 => {
                self.is_in_picture = false
            }
            (Action::Move(step), true) if in_weights => {
                self.neuron = step.across(self.neuron, neurons)
            }
            (Action::Move(step), true) => {
                self.neuron[0] = step.along(self.neuron[0], neurons, page.max(neurons / 16))
            }
            (Action::Back, true) => self.is_in_picture = false,
            (Action::Enter, false) => begin = self.cycle.get().map(|cycle| cycle.0[0].clone()),
            (Action::Enter | Action::Flip, _) => {
                begin = self.start(work);
                begin
                    .iter_mut()
                    .for_each(|state| state[self.neuron[0]] ^= true);
            }
            (Action::Continue, _) => {
                begin = self
                    .trace
                    .get()
                    .and_then(|traced| traced.states.last().cloned())
            }
            (Action::View, _) => self.shows_weights ^= true,
            (Action::Update, _) => {
                work.view.update = [Update::Async, Update::Sync][work.view.update as usize]
            }
            (Action::OwnDiagram, _) => {
                (work.view.tab, work.view.kind) = (Tab::Diagram, Kind::Single)
            }
            (Action::TypeStart, _) => {
                return Ok(Some(Reply::Ask(Prompt::new(
                    "start from",
                    "",
                    STATE_ADVICE,
                    |work, text| {
                        work.view.start = Some(bit_string(&work.network().parse_neurons(text)?));
                        Ok(Reply::Done)
                    },
                ))));
            }
            (Action::TypeRealization, _) => {
                let now = work.view.realization.to_string();
                return Ok(Some(Reply::Ask(Prompt::new(
                    "realization",
                    now,
                    "counted from 0",
                    |work, text| {
                        work.view.realization = whole(text, MAX_REALIZATIONS - 1)?;
                        Ok(Reply::Done)
                    },
                ))));
            }
            _ => return Ok(None),
        }
        if let Some(state) = begin {
            work.view.start = Some(bit_string(&state));
            self.shows_weights = false;
        }
        Ok(Some(Reply::Done))
    }

    fn draw(&self, canvas: &mut Canvas, work: &ExplorerState, body: Rect) {
        panes::draw(canvas, self, work, body);
    }

    fn selection(&self, _: &ExplorerState) -> Option<String> {
        let states = if self.is_in_picture {
            &self.trace.get()?.states[..1]
        } else {
            &self.cycle.get()?.0
        };
        Some(
            states
                .iter()
                .map(|state| bit_string(state))
                .collect::<Vec<_>>()
                .join(" "),
        )
    }

    fn export(&self, work: &ExplorerState) -> Result<Export> {
        let (Some(task), Some(traced)) = (self.trace.task().cloned(), self.trace.get().cloned())
        else {
            refuse!("there is no realization to export");
        };
        let network = work.network().clone();
        let write = move |path: &std::path::Path, _: &_| {
            let Attract {
                realization,
                stimuli,
                ..
            } = &task.of;
            if is_table(path) {
                return files::write(path, &weights_csv(&network, realization))
                    .map(|()| String::new());
            }
            let shown = traced
                .settled
                .map_or(usize::MAX, |(first, period)| first + 3 * period + 2)
                .min(traced.states.len());
            raster_figure(
                &network,
                realization.id,
                stimuli,
                &traced.states[..shown],
                task.stride,
            )
            .save(path)
            .map(|()| String::new())
        };
        let name = if self.shows_weights {
            "weights.csv"
        } else {
            "raster.png"
        };
        Ok(Export {
            name,
            picture: "the raster",
            table: "the weights",
            write: Box::new(write),
        })
    }
}
