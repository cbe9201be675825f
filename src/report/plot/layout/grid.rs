//! Arranges panels in rows, so that the elements of indexed names line up in columns.

use super::{MARGIN, Width};
use crate::report::plot::{Content, Panel, families};

const COLUMN_GAP: f64 = 14.0;
const MOST_COLUMNS: usize = 6;

pub struct Grid<'a> {
    pub rows: Vec<Vec<&'a Panel>>,
    pub cell_width: f64,
}

impl<'a> Grid<'a> {
    pub fn new(panels: &'a [Panel], width: Width) -> Self {
        let columns = column_count(panels, width);
        let mut rows: Vec<Vec<&Panel>> = Vec::new();
        for family in families(panels) {
            match rows.last_mut() {
                Some(row) if row.len() + family.len() <= columns => row.extend(family),
                _ => rows.extend(family.chunks(columns).map(|row| row.iter().collect())),
            }
        }
        let pitch = (width.pixels() - 2.0 * MARGIN + COLUMN_GAP) / columns as f64;
        Self { rows, cell_width: pitch.floor() - COLUMN_GAP }
    }

    pub fn left(&self, column: usize) -> f64 {
        MARGIN + column as f64 * (self.cell_width + COLUMN_GAP)
    }
}

fn column_count(panels: &[Panel], width: Width) -> usize {
    let has_map = panels.iter().any(|panel| matches!(panel.content, Content::Map(_)));
    let is_detailed = |panel: &Panel| match &panel.content {
        Content::Lines(lines) => lines.named || lines.beneath.is_some(),
        Content::Map(_) | Content::Strips(_) | Content::Diagram(_) | Content::Tornado(_) => false,
    };
    let has_groups = panels.iter().any(Panel::shows_groups);
    let has_detail = panels.iter().any(is_detailed);
    let longest_family = families(panels).map(<[Panel]>::len).max().unwrap_or(1);
    match (width, panels.len()) {
        (Width::Phone, count) if has_map || has_detail || has_groups || count <= 6 => 1,
        (Width::Phone, _) => 2,
        (Width::Desktop, ..=1) => 1,
        (Width::Desktop, _) if has_map => 2,
        (Width::Desktop, ..=2) if has_detail => 1,
        (Width::Desktop, 3) if has_detail && has_groups => 1,
        (Width::Desktop, _) if has_groups => 2,
        (Width::Desktop, ..=8) if has_detail => 2,
        (Width::Desktop, _) if has_detail => 3,
        (Width::Desktop, count) if longest_family > 1 && longest_family < count => {
            indexed_columns(longest_family, count)
        }
        (Width::Desktop, 2 | 4) => 2,
        (Width::Desktop, ..=9) => 3,
        (Width::Desktop, ..=24) => 4,
        (Width::Desktop, _) => 5,
    }
}

/// A row holds whole families if they are short; a long family leaves the fewest cells empty.
fn indexed_columns(family: usize, panels: usize) -> usize {
    match family {
        2 if panels > 6 => 4,
        3 if panels > 18 => 6,
        ..=MOST_COLUMNS => family,
        _ => (4..=MOST_COLUMNS).rev().min_by_key(|&columns| family.next_multiple_of(columns)).unwrap_or(4),
    }
}
