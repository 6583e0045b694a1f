//! The regions of the mean diagram: the parts of the plane that have the same stationary states.

use std::collections::HashMap;
use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::plane::Plane;
use super::raster::Rectangle;
use crate::base::number::significant;
use crate::network::{Network, State};

/// A region keeps the names of this many of its states.
const MAX_NAMES: usize = 4;
/// The widths to which a long name is shortened.
const NAME_WIDTHS: [usize; 4] = [40, 24, 16, 10];
/// Boxes that cover more points than this in all take long to tell apart, and leave no region
/// large enough for a name.
const MAX_COVERED_POINTS: usize = 20_000_000;

/// The spellings of a state, from the fullest to the shortest.
#[derive(Debug, PartialEq)]
pub struct StateName(Vec<String>);

impl StateName {
    /// By the names of the active neurons if they have any, by bits if those are few, and else by
    /// the active counts of the populations.
    pub fn new(network: &Network, state: &State) -> Self {
        if let Some(names) = network.state_names(state) {
            return Self(NAME_WIDTHS.map(|width| names.shortened(width)).into());
        }
        let counts = network.active_counts(state);
        let active: u32 = counts.iter().sum();
        let mut spellings = Vec::new();
        if !network.has_classes() && !network.has_long_states() {
            spellings.push(network.label(state));
        }
        if active == 0 {
            spellings.extend(["all silent".into(), "silent".into()]);
            return Self(spellings);
        }

        let mut terms = Vec::new();
        // In these, a population's name alone says that all of it is active.
        let mut short_terms = Vec::new();
        for (population, count) in network.populations().iter().zip(counts) {
            let term = format!("{}={count}", population.name);
            if count as usize == population.size() {
                short_terms.push(population.name.clone());
            } else if count > 0 {
                short_terms.push(term.clone());
            }
            terms.extend((count > 0).then_some(term));
        }
        spellings.push(terms.join(","));
        if active as usize == network.neurons() {
            spellings.extend(["all active".into(), "all".into()]);
        }
        spellings.push(short_terms.join(","));
        for shown in (1..short_terms.len().min(MAX_NAMES + 1)).rev() {
            let left_out = short_terms.len() - shown;
            spellings.push(format!("{} +{left_out}", short_terms[..shown].join(",")));
        }
        Self(spellings)
    }

    /// The fullest spelling within this width.
    fn within(&self, width: usize) -> Option<&str> {
        let mut spellings = self.0.iter().map(String::as_str);
        spellings.find(|spelling| spelling.width() <= width)
    }

    /// The spelling that leaves out least.
    pub fn fullest(&self) -> &str {
        &self.0[0]
    }
}

/// What a number of stationary states is called.
pub fn stability_word(degree: f64) -> &'static str {
    match degree {
        0.0 => "none",
        1.0 => "monostable",
        2.0 => "bistable",
        _ => "multistable",
    }
}

/// The points of a plane that the same mean boxes cover.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Region {
    /// The number of its stationary states.
    pub degree: f64,
    /// The number of boxes that cover it. One box can stand for a whole class.
    boxes: usize,
    names: Vec<Arc<StateName>>,
    /// Whether the boxes are those of a partial list, so that it may have more states.
    is_partial: bool,
}

impl Region {
    /// The lines that say most about the region within this room. There are none if not even its
    /// degree fits.
    pub fn label(&self, width: usize, height: usize) -> Vec<String> {
        let degree = significant(self.degree, 3);
        let heading = match self.degree {
            0.0 if self.is_partial => "none found".into(),
            _ if self.is_partial => format!("at least {degree}"),
            0.0 | 2.0 => stability_word(self.degree).into(),
            1.0 => "1 state".into(),
            _ => format!("{degree} states"),
        };
        let names = self.names.iter().map_while(|name| name.within(width));
        let mut names: Vec<String> = names.map(String::from).collect();

        let mut choices = Vec::new();
        if !names.is_empty() {
            if names.len() < self.boxes {
                names.push(format!("+{} more", self.boxes - names.len()));
            }
            let is_counted_by_names = self.degree == self.boxes as f64;
            for lines in [names.clone(), vec![names.join(" | ")]] {
                if self.degree > 1.0 {
                    choices.push([vec![heading.clone()], lines.clone()].concat());
                }
                if is_counted_by_names {
                    choices.push(lines);
                }
            }
        }
        choices.push(vec![heading]);
        choices.push(vec![degree]);
        let fits = |lines: &Vec<String>| {
            lines.len() <= height && lines.iter().all(|line| line.width() <= width)
        };
        choices.into_iter().find(fits).unwrap_or_default()
    }

    /// How much of its label fits this room, for comparing rooms: names count most.
    pub fn label_rank(&self, width: usize, height: usize) -> usize {
        let named = self.names.iter().take(height);
        let characters: usize = named
            .filter_map(|name| name.within(width))
            .map(str::len)
            .sum();
        2 * characters + usize::from(height > self.names.len() && characters > 0)
    }
}

/// A plane divided into regions.
#[derive(Debug, Clone, PartialEq)]
pub struct Regions {
    /// For each point of the plane, its region's place in the list.
    pub indices: Vec<usize>,
    /// The regions.
    pub list: Arc<[Region]>,
}

impl Regions {
    /// Partition refinement: each box splits off the part that it covers of every region so far.
    pub(super) fn new(
        network: &Network,
        plane: &Plane,
        boxes: &[(&State, Rectangle)],
        is_partial: bool,
    ) -> Option<Self> {
        let covered: usize = boxes.iter().map(|(_, rectangle)| rectangle.area()).sum();
        if covered > MAX_COVERED_POINTS {
            return None;
        }
        let mut indices = vec![0; plane.len()];
        let mut list = vec![Region {
            is_partial,
            ..Region::default()
        }];
        for (state, rectangle) in boxes {
            let name = Arc::new(StateName::new(network, state));
            let states = network.ln_multiplicity(state).exp().round();
            let mut parts = HashMap::new();
            for row in rectangle.rows.clone() {
                let points = &mut indices[row * plane.x.points..][rectangle.columns.clone()];
                for run in points.chunk_by_mut(|a, b| a == b) {
                    let whole = run[0];
                    let part = *parts.entry(whole).or_insert_with(|| {
                        let mut part = list[whole].clone();
                        part.degree += states;
                        part.boxes += 1;
                        if part.names.len() < MAX_NAMES {
                            part.names.push(name.clone());
                        }
                        list.push(part);
                        list.len() - 1
                    });
                    run.fill(part);
                }
            }
        }
        Some(Self {
            indices,
            list: list.into(),
        })
    }
}

/// For each of `count` owners of a grid's points, the rectangle of its own points that has the
/// highest `rank`, and among those the largest.
pub fn best_rectangles(
    owners: &[Option<usize>],
    columns: usize,
    count: usize,
    rank: impl Fn(usize, &Rectangle) -> usize,
) -> Vec<Option<Rectangle>> {
    let mut best = vec![None; count];
    let mut best_scores = vec![(0, 0); count];
    // How many points of the same owner end at each point of this row.
    let mut heights = vec![0; columns];
    for (row, points) in owners.chunks(columns).enumerate() {
        for (column, height) in heights.iter_mut().enumerate() {
            let continues = row > 0 && owners[(row - 1) * columns + column] == points[column];
            *height = if continues { *height + 1 } else { 1 };
        }
        for (column, &owner) in points.iter().enumerate() {
            let Some(owner) = owner else { continue };
            let height = heights[column];
            let is_repeated =
                column > 0 && points[column - 1] == Some(owner) && heights[column - 1] == height;
            if is_repeated {
                continue;
            }
            let is_inside =
                |&other: &usize| points[other] == Some(owner) && heights[other] >= height;
            let left = (0..column).rev().take_while(is_inside).count();
            let right = (column..columns).take_while(is_inside).count();
            let rectangle = Rectangle {
                columns: column - left..column + right,
                rows: row + 1 - height..row + 1,
            };
            let score = (rank(owner, &rectangle), rectangle.area());
            if score > best_scores[owner] {
                best_scores[owner] = score;
                best[owner] = Some(rectangle);
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::{Axis, MeanBoxes};
    use crate::exact::Exact;
    use crate::network::Rows;

    #[test]
    fn a_region_names_the_boxes_that_cover_it() {
        let network = Network::bundled("four-neurons").unwrap();
        let [x, y] = [0, 1].map(|variable| Axis::around(&network, variable, 0.0, None, 45));
        let plane = Plane::new(x, Some(y), &[0.0, 0.0]).unwrap();
        let boxes = MeanBoxes::exact(&Exact::new(&network), &Rows::All(16)).unwrap();
        let regions = boxes.regions(&network, &plane, false).unwrap();
        let degrees = boxes.map(&network, &plane).values;
        for (point, &index) in regions.indices.iter().enumerate() {
            let region = &regions.list[index];
            assert_eq!(region.degree, degrees[point]);
            let label = region.label(20, 5);
            for covering in boxes.at(&network, &plane.stimuli_at(point)) {
                assert!(label.contains(&network.label(&covering.state)), "{label:?}");
            }
        }
    }

    #[test]
    fn a_label_says_what_fits() {
        let network = Network::bundled("large-ei").unwrap();
        let name = |text| Arc::new(StateName::new(&network, &network.state(text).unwrap()));
        let region = Region {
            degree: 2.0,
            boxes: 2,
            names: vec![name("E=0,I=0"), name("E=640,I=0")],
            is_partial: false,
        };
        assert_eq!(region.label(12, 3), ["bistable", "all silent", "E=640"]);
        assert_eq!(region.label(6, 2), ["silent", "E=640"]);
        assert_eq!(region.label(20, 1), ["all silent | E=640"]);
        assert_eq!(region.label(9, 1), ["bistable"]);
        assert_eq!(region.label(3, 2), ["2"]);
        let partial = Region {
            is_partial: true,
            ..region
        };
        assert_eq!(partial.label(12, 1), ["at least 2"]);
    }
}
