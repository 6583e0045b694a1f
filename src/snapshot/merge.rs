//! Joining the shards of one job.

use std::path::PathBuf;

use super::{Origin, Snapshot};
use crate::base::error::{Result, refuse};
use crate::report::Shard;
use crate::sampling::{Coverage, Tally};

/// The joined snapshot, and a warning that names the shards which it still lacks.
pub(crate) fn merge(paths: &[PathBuf]) -> Result<(Snapshot, Option<String>)> {
    let mut joined: Option<(Snapshot, Tally)> = None;
    let mut parts: Vec<(&PathBuf, Coverage)> = Vec::new();
    for path in paths {
        let (mut shard, origin) = Snapshot::open(path)?;
        let (Origin::Snapshot(_), Some(tally)) = (origin, shard.tally.take()) else {
            refuse!(
                "{} is not a snapshot with sampled tallies; make one with `multistab report --save`",
                path.display()
            );
        };
        let covered = tally.covered.clone();
        match &mut joined {
            None => joined = Some((shard, tally)),
            Some((first, total)) => {
                if let Some(what) = difference((first, total), (&shard, &tally)) {
                    refuse!(
                        "{} and {} differ in their {what}, so they are not shards of one job",
                        paths[0].display(),
                        path.display()
                    );
                }
                if let Some((other, shared)) = parts
                    .iter()
                    .map(|(path, part)| (path, part.common(&covered)))
                    .find(|(_, c)| c.len() > 0)
                {
                    refuse!(
                        "{} and {} overlap: both hold the realizations {shared}",
                        other.display(),
                        path.display()
                    );
                }
                first.shards = first.shards.filter(|_| first.shards == shard.shards);
                total.absorb(&tally);
            }
        }
        parts.push((path, covered));
    }
    let Some((snapshot, tally)) = joined else {
        refuse!("there is no snapshot to merge")
    };

    let goal = snapshot.settings.realizations.unwrap_or(0);
    let missing = Coverage::from(0..goal).without(&tally.covered);
    let warning = (missing.len() > 0).then(|| {
        let count = snapshot.shards.unwrap_or(0);
        let lacking = (0..count).filter(|&index| missing.common(&Shard { index, count }.of(goal).into()).len() > 0);
        let names: Vec<String> = lacking.map(|index| format!("{index}/{count}")).collect();
        let shards = match names.as_slice() {
            [] => "some shards are".into(),
            [one] => format!("shard {one} is"),
            several => format!("shards {} are", several.join(", ")),
        };
        format!("{shards} missing or unfinished (realizations {missing}); merge again with them, or continue with --realizations {goal}")
    });
    Ok((
        Snapshot {
            tally: Some(tally),
            ..snapshot
        },
        warning,
    ))
}

fn difference(
    (a, a_tally): (&Snapshot, &Tally),
    (b, b_tally): (&Snapshot, &Tally),
) -> Option<&'static str> {
    let agreements = [
        ("networks", a.network.same_model(&b.network)),
        ("seeds", a.settings.seed == b.settings.seed),
        ("stimuli", a.settings.stimuli == b.settings.stimuli),
        (
            "numbers of realizations",
            a.settings.realizations == b.settings.realizations,
        ),
        (
            "rows (--state, --top)",
            a_tally.rows == b_tally.rows && a.settings.states == b.settings.states,
        ),
        (
            "quantities",
            a.settings.quantities == b.settings.quantities
                && a_tally.columns() == b_tally.columns(),
        ),
    ];
    agreements
        .into_iter()
        .find(|(_, agree)| !agree)
        .map(|(what, _)| what)
}
