//! One request at a time: the latest wins, and its results arrive on a latest-value channel.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{Mutex, watch};

use super::{Engine, Shared};
use crate::base::control::{Control, Progress};
use crate::base::error::{Error, Result};
use crate::sampling::{Coverage, Estimator};

/// The least time between two partial results, which keeps a slow link free.
const PACE: Duration = Duration::from_millis(200);

/// A request. It holds everything that its answer depends on.
pub(crate) trait Task: Clone + PartialEq + Send + Sync + 'static {
    type Output: Send + Sync + 'static;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output>;

    /// Whether it allocates so much that it should run within the pool. The allocator keeps freed memory
    /// for each thread, and the pool has few.
    const IS_BULKY: bool = false;

    /// Whether what an earlier task found still holds, so that it stays on the screen and can be built on.
    fn follows(&self, _earlier: &Self) -> bool {
        false
    }
}

struct News<V> {
    value: Option<Shared<V>>,
    end: Option<Result<()>>,
}

/// A running task's link to its slot.
pub(crate) struct Job<V> {
    pub control: Control,
    /// What this task found before it was paused, or the task that it follows.
    pub earlier: Option<Shared<V>>,
    news: watch::Sender<News<V>>,
    wake: Arc<dyn Fn() + Send + Sync>,
    due: Instant,
}

impl<V: Send + Sync> Job<V> {
    /// A job that nobody watches, to run a task as part of another.
    pub fn unwatched(control: &Control) -> Self {
        let news = watch::Sender::new(News {
            value: None,
            end: None,
        });
        Self {
            control: control.clone(),
            earlier: None,
            news,
            wake: Arc::new(|| ()),
            due: Instant::now(),
        }
    }

    /// Shows a partial result, if one is due.
    pub fn show(&mut self, make: impl FnOnce() -> V) {
        let now = Instant::now();
        if now >= self.due && !self.news.is_closed() {
            self.news.send_replace(News {
                value: Some(Shared::new(make())),
                end: None,
            });
            (self.wake)();
            self.due = now + PACE.max(10 * now.elapsed());
        }
    }

    /// Holds partial results back for a moment, since the whole one may come as quickly.
    pub fn hold_back(&mut self) {
        self.due = Instant::now() + PACE / 2;
    }

    /// Adds the realizations below `goal` that `covered` lacks to `total`, and shows it as it grows.
    pub fn sample<S: Estimator, T: Send>(
        &mut self,
        survey: &S,
        (mut total, covered): (T, Coverage),
        goal: u64,
        absorb: impl Fn(&mut T, &S::Count) + Sync,
        output: impl Fn(&T) -> V + Sync,
    ) -> Result<V> {
        let control = self.control.clone();
        let missing = Coverage::from(0..goal).without(&covered);
        control.resume("realizations", goal - missing.len(), goal);
        for mut range in missing.ranges().iter().cloned() {
            while !range.is_empty() {
                // Each wave queues for the pool anew, so that other tasks get their turn.
                range = rayon::scope(|_| {
                    let rest = survey.wave(range, &control, |block| absorb(&mut total, &block));
                    rest.inspect(|_| self.show(|| output(&total)))
                })?;
            }
        }
        Ok(output(&total))
    }
}

enum Status<V> {
    Waiting,
    Running(Control, watch::Receiver<News<V>>),
    Ended(Result<()>),
}

/// The current request of one kind, and what it has found so far.
pub(crate) struct Slot<T: Task> {
    task: Option<T>,
    value: Option<Shared<T::Output>>,
    status: Status<T::Output>,
    /// Held by the job that computes, so that a successor waits until it has noticed its cancellation.
    lane: Arc<Mutex<()>>,
}

impl<T: Task> Default for Slot<T> {
    fn default() -> Self {
        Self {
            task: None,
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
    /// A slot whose task has already found this much.
    pub fn holding(task: T, value: Shared<T::Output>) -> Self {
        let mut slot = Self::default();
        slot.task = Some(task);
        slot.value = Some(value);
        slot
    }

    /// Makes `task` the current request, and lets it run.
    pub fn want(&mut self, engine: &Engine, task: impl Into<Option<T>>) {
        self.want_if(true, engine, task);
    }

    /// Makes `task` the current request, and lets it run or wait.
    pub fn want_if(&mut self, may_run: bool, engine: &Engine, task: impl Into<Option<T>>) {
        let task = task.into();
        self.receive();
        if task != self.task {
            self.pause();
            let follows = task
                .as_ref()
                .zip(self.task.as_ref())
                .is_some_and(|(new, old)| new.follows(old));
            self.value.take_if(|_| !follows);
            self.task = task;
            self.status = Status::Waiting;
        }
        match (&self.task, &self.status) {
            _ if !may_run => self.pause(),
            (Some(task), Status::Waiting) => self.status = self.start(engine, task.clone()),
            _ => {}
        }
    }

    fn start(&self, engine: &Engine, task: T) -> Status<T::Output> {
        let control = Control::default();
        let lane = Arc::clone(&self.lane);
        let mut job = Job {
            earlier: self.value.clone(),
            wake: engine.wake.clone(),
            ..Job::unwatched(&control)
        };
        let news = job.news.subscribe();
        engine.handle.spawn(async move {
            let _turn = lane.lock().await;
            let compute = move || {
                let mut run = || job.control.check().and_then(|()| task.run(&mut job));
                let (value, end) = match if T::IS_BULKY {
                    rayon::scope(|_| run())
                } else {
                    run()
                } {
                    Ok(value) => (Some(Shared::new(value)), Ok(())),
                    Err(error) => (None, Err(error)),
                };
                if job
                    .news
                    .send(News {
                        value,
                        end: Some(end),
                    })
                    .is_ok()
                {
                    (job.wake)();
                }
            };
            // The panic hook has already reported any failure of this.
            let _ = tokio::task::spawn_blocking(compute).await;
        });
        Status::Running(control, news)
    }

    /// Takes in what the task has found since the last look.
    pub fn receive(&mut self) {
        let Status::Running(_, news) = &self.status else {
            return;
        };
        let (value, end) = {
            let news = news.borrow();
            (news.value.clone(), news.end.clone())
        };
        self.value = value.or(self.value.take());
        if let Some(end) = end {
            self.status = Status::Ended(end);
        }
    }

    pub fn task(&self) -> Option<&T> {
        self.task.as_ref()
    }

    /// What is known so far.
    pub fn get(&self) -> Option<&Shared<T::Output>> {
        self.value.as_ref()
    }

    /// The whole answer, once it is there.
    pub fn finished(&self) -> Option<&Shared<T::Output>> {
        self.get()
            .filter(|_| matches!(self.status, Status::Ended(Ok(()))))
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
