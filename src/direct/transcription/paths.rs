//! The rows of the constraints that hold at all times.

use std::ops::Range;

use indexmap::IndexMap;

use super::layout::{Layout, Site};
use super::{Transcription, place, row};
use crate::direct::formulation::Path;
use crate::direct::program::{Block, RowScale};
use crate::direct::scheme::{ControlShape, MIDDLE};
use crate::expr::{Expr, Symbol};

pub struct PathRow {
    pub track: usize,
    pub row: usize,
    /// The samples that it stands for.
    pub samples: Range<usize>,
}

impl Layout<'_> {
    /// Where a path is imposed for a sample, and the row's stage. One that uses controls goes where they are.
    fn path_site(&self, path: &Path, sample: usize) -> Option<(Site, usize)> {
        let (node, interval) = (self.grid.samples[sample].node, self.grid.samples[sample].interval);
        let uses_controls = path.symbols.iter().any(|symbol| matches!(symbol, Symbol::Control(_)));
        match self.grid.shape {
            ControlShape::Centred if uses_controls => Some((self.site(interval, MIDDLE), interval + 1)),
            ControlShape::Stepped if uses_controls => {
                (node == interval).then(|| (self.sample_site(sample), node + 1))
            }
            _ => Some((self.sample_site(sample), node)),
        }
    }

    /// Whether a path would be the same row at both sites.
    fn repeats(&self, path: &Path, a: Site, b: Site) -> bool {
        path.symbols.iter().all(|&symbol| match symbol {
            Symbol::State(state) => {
                let offset = self.state_offsets[state];
                a.location == b.location && self.state_slot(a, offset) == self.state_slot(b, offset)
            }
            Symbol::Time => a.location == b.location,
            Symbol::Series(_) | Symbol::Lag(_) => a.location == b.location && a.segment == b.segment,
            Symbol::Control(control) => {
                self.controls.slots[control][a.samples[0]] == self.controls.slots[control][b.samples[0]]
            }
            _ => true,
        })
    }
}

impl Transcription<'_> {
    pub(super) fn add_paths(&mut self) {
        let (layout, program, path_rows) = (&self.layout, &mut self.program, &mut self.path_rows);
        let (formulation, weights) = (layout.formulation, layout.grid.weights());
        let mut blocks: IndexMap<Expr, Block, rustc_hash::FxBuildHasher> = IndexMap::default();
        // For each track, its latest row's index, expression and site.
        let mut latest: Vec<Option<(usize, Expr, Site)>> = vec![None; formulation.tracks.len()];
        for (sample, weight) in weights.iter().enumerate() {
            for path in &formulation.stages[layout.stage_of(layout.sample_site(sample))].paths {
                let Some((site, stage)) = layout.path_site(path, sample) else { continue };
                let density = |prices: &crate::direct::iterate::Prices| {
                    layout.reading(site).of(&prices.paths[path.track])
                };
                let price = weight * layout.guess.prices.as_ref().map_or(0.0, density);
                match latest[path.track] {
                    Some((index, expr, before))
                        if expr == path.expr
                            && path_rows[index].samples.end == sample
                            && layout.repeats(path, before, site) =>
                    {
                        path_rows[index].samples.end += 1;
                        program.rows[path_rows[index].row].price += price;
                    }
                    _ => {
                        let row = program.add_row(row(
                            path.relation,
                            RowScale::Path(path.track),
                            place(stage),
                            price,
                        ));
                        let block = blocks
                            .entry(path.expr)
                            .or_insert_with(|| Block::new(formulation.scalar(path.expr)));
                        block.add_point(
                            |symbol, terms| layout.resolve(site, symbol, terms),
                            |_, rows| rows.add(row, 1.0),
                        );
                        latest[path.track] = Some((path_rows.len(), path.expr, site));
                        path_rows.push(PathRow { track: path.track, row, samples: sample..sample + 1 });
                    }
                }
            }
        }
        program.blocks.extend(blocks.into_values());
    }
}
