use crate::snapshot::{Origin, Snapshot};
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Glyphs {
    Braille,
}
pub(crate) fn run(
    _: Option<(Snapshot, Origin)>,
    _: &dyn Fn(&mut Snapshot) -> crate::Result<()>,
    _: Option<Glyphs>,
) -> crate::Result<()> {
    Err(crate::Error::input("the explorer is not built yet; use `multistab report`"))
}
