//! The patterns of large populations, above their classes.

use ratatui::layout::Rect;
use ratatui::text::Line;

use crate::output::patterns::{headline, table};
use crate::tui::canvas::{Canvas, PENDING, SEPARATOR, inside};
use crate::tui::engine::Activity;
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM, PLAIN};

pub(super) fn draw(canvas: &mut Canvas, explorer: &ExplorerState, area: Rect) {
    if area.is_empty() {
        return;
    }
    let Some(patterns) = explorer.patterns.get().and_then(|found| found.as_ref()) else {
        let area = canvas.panel(area, "patterns");
        let error = explorer.patterns.error().map(ToString::to_string);
        return canvas.write(area, Line::styled(error.unwrap_or(PENDING.into()), DIM));
    };
    let Rect { width, height, .. } = inside(area);
    let rows = usize::from(height.saturating_sub(1));
    let mut title = headline(patterns);
    if let Some(hidden @ 1..) = patterns.list.len().checked_sub(rows) {
        title += &format!("{SEPARATOR}{hidden} more in `multistab report`");
    }
    let area = canvas.panel(area, &title);

    let is_stable = patterns
        .list
        .iter()
        .map(|pattern| pattern.point.stability.holds_under(patterns.update));
    let styles = [BOLD]
        .into_iter()
        .chain(is_stable.map(|is_stable| if is_stable { PLAIN } else { DIM }));
    let lines = table(
        explorer.network(),
        patterns,
        rows,
        usize::from(width).saturating_sub(2),
    );
    let styled = |(line, style)| Line::styled(format!("  {line}"), style);
    canvas.lines(area, lines.into_aligned().zip(styles).map(styled));
}
