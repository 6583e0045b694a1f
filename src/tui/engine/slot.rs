//! One request at a time: the latest wins, and its results arrive on a latest-value channel.

use std::sync::Arc;

use multistab_core::answer::Shared;
use multistab_core::query::Progress;
use multistab_core::{Control, Error, Job, Result};
use tokio::sync::{Mutex, watch};

use super::runtime::Engine;
use crate::tui::engine::Task;

/// The latest result of a request, and how it has ended if it has.
struct News<V> {
    value: Option<Shared<V>>,
    end: Option<Result<()>>,
}

impl<V> News<V> {
    fn partial(value: V) -> Self {
        Self {
            value: Some(Shared::new(value)),
            end: None,
        }
    }

    fn last(outcome: Result<V>) -> Self {
        match outcome {
            Ok(value) => Self {
                value: Some(Shared::new(value)),
                end: Some(Ok(())),
            },
            Err(error) => Self {
                value: None,
                end: Some(Err(error)),
            },
        }
    }
}

fn compute<T: Task>(request: &T, job: &mut Job<T::Output>) -> Result<T::Output> {
    job.control.check()?;
    if T::IS_BULKY {
        rayon::scope(|_| request.run(job))
    } else {
        request.run(job)
    }
}

enum Status<V> {
    Waiting,
    Running(Control, watch::Receiver<News<V>>),
    Ended(Result<()>),
}

/// The current request of one kind, and what it has found so far.
pub(crate) struct Slot<T: Task> {
    request: Option<T>,
    value: Option<Shared<T::Output>>,
    status: Status<T::Output>,
    /// Held by the job that computes, so that a successor waits until it has noticed its
    /// cancellation.
    lane: Arc<Mutex<()>>,
}

impl<T: Task> Default for Slot<T> {
    fn default() -> Self {
        Self {
            request: None,
            value: None,
            status: Status::Waiting,
            lane: Arc::default(),
        }
    }
}

impl<T: Task> Drop for Slot<T> {
    fn drop(&mut self) {
        self.pause();
    }
}

impl<T: Task> Slot<T> {
    /// Shows what is known from elsewhere, until the request has found anything.
    pub fn hold(&mut self, known: impl FnOnce(&T) -> Option<T::Output>) {
        if let (Some(request), None) = (&self.request, &self.value) {
            self.value = known(request).map(Shared::new);
        }
    }

    /// Makes `request` the current request, and lets it run.
    pub fn want(&mut self, engine: &Engine, request: impl Into<Option<T>>) {
        self.want_if(true, engine, request);
    }

    /// Makes `request` the current request, and lets it run or wait.
    pub fn want_if(&mut self, may_run: bool, engine: &Engine, request: impl Into<Option<T>>) {
        let request = request.into();
        self.receive();
        if request != self.request {
            self.pause();
            let follows = match (&request, &self.request, &self.value) {
                (Some(new), Some(old), Some(answer)) => new.follows(old, answer),
                _ => false,
            };
            if !follows {
                self.value = None;
            }
            self.request = request;
            self.status = Status::Waiting;
        }
        match (&self.request, &self.status) {
            _ if !may_run => self.pause(),
            (Some(request), Status::Waiting) => self.status = self.start(engine, request.clone()),
            _ => {}
        }
    }

    /// Makes `request` the current request, and answers it on this thread.
    pub fn answer_now(&mut self, request: T) {
        if self.request.as_ref() == Some(&request) {
            return;
        }
        self.pause();
        let News { value, end } = News::last(request.answer(&Control::default()));
        self.request = Some(request);
        self.value = value;
        self.status = end.map_or(Status::Waiting, Status::Ended);
    }

    fn start(&self, engine: &Engine, request: T) -> Status<T::Output> {
        let control = Control::default();
        let lane = Arc::clone(&self.lane);
        let (sender, receiver) = watch::channel(News {
            value: None,
            end: None,
        });
        let wake = Arc::clone(&engine.wake);
        let publish = move |news| {
            if sender.send(news).is_ok() {
                wake();
            }
        };
        let publish_partial = publish.clone();
        let watcher = move |value| publish_partial(News::partial(value));
        let mut job = Job::new(control.clone())
            .building_on(self.value.clone())
            .watching(watcher);
        let work = move || publish(News::last(compute(&request, &mut job)));
        engine.spawn_in_turn(lane, Box::new(work));
        Status::Running(control, receiver)
    }

    /// Takes in what the request has found since the last look.
    pub fn receive(&mut self) {
        let Status::Running(_, news) = &self.status else {
            return;
        };
        let latest = news.borrow();
        let end = latest.end.clone();
        if latest.value.is_some() {
            self.value = latest.value.clone();
        }
        drop(latest);
        if let Some(end) = end {
            self.status = Status::Ended(end);
        }
    }

    /// Empties the slot if its request has ended, and returns the result.
    pub fn take_outcome(&mut self) -> Option<Result<T::Output>>
    where
        T::Output: Clone,
    {
        self.receive();
        let outcome = match self.error() {
            Some(error) => Err(error.clone()),
            None => Ok(T::Output::clone(self.finished()?)),
        };
        *self = Self::default();
        Some(outcome)
    }

    pub fn request(&self) -> Option<&T> {
        self.request.as_ref()
    }

    /// What is known so far.
    pub fn get(&self) -> Option<&Shared<T::Output>> {
        self.value.as_ref()
    }

    /// The whole answer, once it is there.
    pub fn finished(&self) -> Option<&Shared<T::Output>> {
        match self.status {
            Status::Ended(Ok(())) => self.get(),
            _ => None,
        }
    }
}

/// What can be said of any slot.
pub(crate) trait Activity {
    fn is_busy(&self) -> bool;
    fn progress(&self) -> Option<Progress>;
    fn error(&self) -> Option<&Error>;
    /// Stops the work, and keeps what it has shown.
    fn pause(&mut self);
}

impl<T: Task> Activity for Slot<T> {
    fn is_busy(&self) -> bool {
        matches!(self.status, Status::Running(..))
    }

    fn progress(&self) -> Option<Progress> {
        if let Status::Running(control, _) = &self.status {
            control.progress()
        } else {
            None
        }
    }

    fn error(&self) -> Option<&Error> {
        if let Status::Ended(Err(error)) = &self.status {
            Some(error)
        } else {
            None
        }
    }

    fn pause(&mut self) {
        if let Status::Running(control, _) = &self.status {
            control.cancel();
            self.status = Status::Waiting;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::time::Duration;

    use super::*;

    /// Shows its number and, unless that is 0, runs until it is cancelled.
    #[derive(Clone, PartialEq)]
    struct Echo(u32);

    impl Task for Echo {
        type Output = u32;

        fn run(&self, job: &mut Job<u32>) -> Result<u32> {
            job.show(|| self.0);
            while self.0 > 0 && job.control.check().is_ok() {
                std::thread::yield_now();
            }
            Ok(0)
        }
    }

    #[test]
    fn a_new_request_hides_and_stops_the_old_one() {
        let (wake, woken) = mpsc::channel();
        let engine = Engine::start(move || wake.send(()).unwrap_or(())).unwrap();
        let mut slot = Slot::default();
        slot.want(&engine, Echo(7));
        woken.recv().unwrap();
        slot.want(&engine, Echo(7));
        assert_eq!(
            (slot.get().map(|value| **value), slot.is_busy()),
            (Some(7), true)
        );

        slot.want(&engine, Echo(0));
        assert!(slot.get().is_none());
        while slot.is_busy() {
            woken.recv_timeout(Duration::from_secs(30)).unwrap();
            slot.want(&engine, Echo(0));
        }
        assert_eq!(slot.finished().map(|value| **value), Some(0));
    }
}
