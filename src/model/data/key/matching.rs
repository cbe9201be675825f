//! Which labels of a set the texts of a column or a header stand for.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::model::data::Labels;
use crate::model::data::bands::{Band, widen_lower_limits};
use crate::model::data::labels::{as_r_column, loosely};

pub struct Matcher<'l> {
    pub labels: &'l Labels,
    /// The position of each loose spelling; `None` where two labels share it.
    resembling: FxHashMap<String, Option<usize>>,
    has_numbers: bool,
    /// The labels that are age bands, with their positions.
    pub bands: Vec<(usize, Band)>,
}

/// One distinct text, and what it stands for.
#[derive(Clone, Debug, Default)]
pub struct Key {
    pub text: String,
    pub band: Option<Band>,
    /// The labels that it counts toward.
    pub positions: Vec<usize>,
    /// Whether it is one of the finer bands that make up a label.
    pub is_finer: bool,
}

impl Key {
    pub fn part(&self) -> usize {
        self.band.filter(|_| self.is_finer).map_or(0, |band| usize::from(band.first) + 1)
    }
}

/// How well some texts fit a set, by the labels found. The better fit is the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    /// Those that a text names, in any spelling.
    named: usize,
    /// Those, and the ones that finer bands make up.
    pub covered: usize,
    /// Those that a text spells.
    spelt: usize,
}

impl<'l> Matcher<'l> {
    pub fn new(labels: &'l Labels) -> Self {
        let mut resembling: FxHashMap<String, Option<usize>> = FxHashMap::default();
        for (position, label) in labels.iter().enumerate() {
            for spelling in [loosely(label), loosely(&as_r_column(label))] {
                let found = resembling.entry(spelling).or_insert(Some(position));
                *found = found.filter(|&other| other == position);
            }
        }
        // `A1` is a name, not an age.
        let is_age = |&(position, band): &(usize, Band)| {
            !band.is_one_year() || !labels.get(position).starts_with(char::is_alphabetic) || band.first == 0
        };
        let bands = Band::of_all(labels.iter()).into_iter().enumerate();
        let bands = bands.filter_map(|(position, band)| Some((position, band?))).filter(is_age).collect();
        let has_numbers = resembling.keys().any(|spelling| spelling.parse::<f64>().is_ok());
        Self { labels, resembling, has_numbers, bands }
    }

    /// The label that `text` spells: exactly, or as the only one that it resembles.
    pub fn spelt(&self, text: &str) -> Option<usize> {
        if !self.has_numbers && text.parse::<f64>().is_ok() {
            return None;
        }
        self.labels.position(text).or_else(|| *self.resembling.get(&loosely(text))?)
    }

    /// Whether `text` could count toward a label, whatever the other texts are.
    pub fn may_match(&self, text: &str) -> bool {
        self.spelt(text).is_some() || (!self.bands.is_empty() && Band::of(text).is_some())
    }

    /// What each of the distinct `texts` stands for. If `gaps_allowed`, finer bands need not fill a label.
    pub fn keys<'t>(
        &self,
        texts: impl Iterator<Item = &'t str> + Clone,
        gaps_allowed: bool,
    ) -> (Vec<Key>, Fit) {
        let key = |text: &str| Key {
            text: text.to_owned(),
            positions: Vec::from_iter(self.spelt(text)),
            ..Key::default()
        };
        let mut keys: Vec<Key> = texts.clone().map(key).collect();
        let spelt = found(&keys).len();
        if !self.bands.is_empty() {
            let mut bands = Band::of_all(texts);
            if self.bands.iter().any(|(_, band)| !band.is_one_year()) {
                widen_lower_limits(&mut bands);
            }
            keys.iter_mut().zip(bands).for_each(|(key, band)| key.band = band);
            self.match_equal_bands(&mut keys);
        }
        let named = found(&keys).len();
        self.match_finer_bands(&mut keys, gaps_allowed);
        let covered = found(&keys).len();
        (keys, Fit { named, covered, spelt })
    }

    fn match_equal_bands(&self, keys: &mut [Key]) {
        for key in keys.iter_mut().filter(|key| key.positions.is_empty() && key.band.is_some()) {
            let equal = self.bands.iter().filter(|&&(_, band)| Some(band) == key.band);
            key.positions.extend(equal.map(|&(position, _)| position));
        }
    }

    fn match_finer_bands(&self, keys: &mut [Key], gaps_allowed: bool) {
        let (named, bands) = (found(keys), keys.iter().filter_map(|key| key.band).collect::<BTreeSet<_>>());
        let wanted =
            self.bands.iter().filter(|(position, band)| !named.contains(position) && !band.is_one_year());
        for &(position, band) in wanted.filter(|_| !bands.is_empty()) {
            let tiles = band.tiled_by(&bands).or_else(|| scattered_in(band, &bands).filter(|_| gaps_allowed));
            let tiles = tiles.unwrap_or_default();
            for key in keys.iter_mut().filter(|key| key.band.is_some_and(|band| tiles.contains(&band))) {
                key.positions.push(position);
                key.is_finer = true;
            }
        }
    }
}

/// The positions of the labels that some key counts toward.
pub fn found(keys: &[Key]) -> BTreeSet<usize> {
    keys.iter().flat_map(|key| &key.positions).copied().collect()
}

/// The `bands` inside `whole`, if none reaches out of it and no two overlap.
fn scattered_in(whole: Band, bands: &BTreeSet<Band>) -> Option<Vec<Band>> {
    let touching: Vec<Band> = bands.iter().copied().filter(|band| band.overlaps(whole)).collect();
    let are_apart = touching.windows(2).all(|pair| !pair[0].overlaps(pair[1]));
    (are_apart && touching.iter().all(|&band| whole.contains(band))).then_some(touching)
}
