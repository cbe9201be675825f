//! Boxes and arrows. Each box stands one rank after those that lead to it. Each arrow, and then each
//! label, takes whichever of a few places is clearest.

use super::{HEADING, LINE, SMALL};
use crate::report::plot::drawing::{Anchor, Area, Drawing, Point, Shape};
use crate::report::plot::{Diagram, Link, Pattern, Pen, palette};

const BOX_HEIGHT: f64 = 32.0;
const PADDING: f64 = 12.0;
/// The distance between ranks across the page, at least and at most. With less, they run down it.
const PITCH: (f64, f64) = (120.0, 220.0);
/// The distance between boxes that stand over each other.
const ROW_PITCH: f64 = 104.0;
/// The length of an arrow from or to the outside.
const STUB: f64 = 30.0;
/// How far the middle of an arrow may bow out.
const BOWS: [f64; 11] = [0.0, -18.0, 18.0, -44.0, 44.0, -70.0, 70.0, -96.0, 96.0, -122.0, 122.0];
const DIRECTIONS: [Point; 8] =
    [(0.0, 1.0), (0.0, -1.0), (1.0, 0.0), (-1.0, 0.0), (0.7, 0.7), (-0.7, 0.7), (0.7, -0.7), (-0.7, -0.7)];
const LABEL_WIDTH: f64 = 130.0;
/// The extra length that counts as one unit of clutter.
const DETOUR: f64 = 12.0;
const POINTS: usize = 48;

/// What has been placed, with the first rank at a height near 0.
struct Sketch {
    page: (f64, f64),
    boxes: Vec<Area>,
    paths: Vec<Vec<Point>>,
    labels: Vec<(String, Area)>,
}

/// Draws at the top of `cell`, and gives the area taken.
pub fn draw(drawing: &mut Drawing, diagram: &Diagram, cell: &Area) -> Area {
    let (page, boxes) = ((cell.left, cell.right), place_boxes(diagram, cell));
    let mut sketch = Sketch { page, boxes, paths: Vec::new(), labels: Vec::new() };
    let mut links: Vec<&Link> = diagram.links.iter().collect();
    links.sort_by_key(|link| (link.ends.contains(&None), link.ends[0] == link.ends[1]));
    links.iter().for_each(|link| sketch.add_path(link));
    links.iter().enumerate().for_each(|(path, link)| sketch.add_label(path, link));

    let areas = sketch.boxes.iter().chain(sketch.labels.iter().map(|label| &label.1));
    let heights = areas
        .flat_map(|area| [area.top, area.bottom])
        .chain(sketch.paths.iter().flatten().map(|point| point.1));
    let (top, bottom) = heights.fold((0.0_f64, 0.0_f64), |(top, bottom), y| (top.min(y), bottom.max(y)));
    let lower = |(x, y): Point| (x, y + cell.top - top);
    for path in &sketch.paths {
        draw_arrow(drawing, path.iter().copied().map(lower).collect());
    }
    for (name, area) in diagram.boxes.iter().zip(&sketch.boxes) {
        let middle = lower(area.centre());
        drawing.block(around(middle, area.width(), BOX_HEIGHT), palette::tint(palette::BLUE, 0.18));
        drawing.text(
            &HEADING.shorten(name, area.width() - 4.0),
            middle,
            Anchor::Middle,
            HEADING,
            palette::INK,
        );
    }
    for (text, area) in &sketch.labels {
        drawing.text(text, lower(area.centre()), Anchor::Middle, SMALL, palette::INK);
    }
    Area { bottom: cell.top + bottom - top - LINE, ..*cell }
}

fn targets(diagram: &Diagram, from: usize) -> impl Iterator<Item = usize> {
    diagram.links.iter().filter(move |link| link.ends[0] == Some(from)).filter_map(|link| link.ends[1])
}

/// The longest way to each box, over the links that close no cycle.
fn ranks(diagram: &Diagram) -> Vec<usize> {
    fn visit(diagram: &Diagram, from: usize, seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[from], true) {
            targets(diagram, from).for_each(|to| visit(diagram, to, seen, finished));
            finished.push(from);
        }
    }
    let count = diagram.boxes.len();
    let (mut seen, mut finished, mut ranks) = (vec![false; count], Vec::new(), vec![0; count]);
    (0..count).for_each(|from| visit(diagram, from, &mut seen, &mut finished));
    while let Some(from) = finished.pop() {
        for to in targets(diagram, from).filter(|to| finished.contains(to)) {
            ranks[to] = ranks[to].max(ranks[from] + 1);
        }
    }
    ranks
}

fn place_boxes(diagram: &Diagram, cell: &Area) -> Vec<Area> {
    let ranks = ranks(diagram);
    let depth = ranks.iter().max().map_or(1, |last| last + 1);
    // Each box's place across its rank, from the middle. It follows those of the boxes that lead to it.
    let (mut across, mut breadth) = (vec![0.0; ranks.len()], 1);
    for rank in 0..depth {
        let pull = |to: usize| {
            let sources = (0..ranks.len())
                .filter(|&from| ranks[from] < rank && targets(diagram, from).any(|end| end == to));
            sources.map(|from| across[from]).sum::<f64>()
        };
        let mut peers: Vec<(f64, usize)> =
            (0..ranks.len()).filter(|&to| ranks[to] == rank).map(|to| (pull(to), to)).collect();
        peers.sort_by(|a, b| a.0.total_cmp(&b.0));
        peers
            .iter()
            .enumerate()
            .for_each(|(place, peer)| across[peer.1] = place as f64 - 0.5 * (peers.len() - 1) as f64);
        breadth = breadth.max(peers.len());
    }
    let widest = HEADING.widest(&diagram.boxes) + PADDING;
    let is_level = cell.width() / depth as f64 >= PITCH.0.max(widest + STUB) || breadth > depth;
    let pitch = (cell.width() / if is_level { depth } else { breadth } as f64).min(PITCH.1);
    let area = |((name, rank), across): ((&String, usize), f64)| {
        let (x, y) =
            if is_level { (rank as f64 - 0.5 * (depth - 1) as f64, across) } else { (across, rank as f64) };
        let width = (HEADING.width(name) + PADDING)
            .max(44.0)
            .min(pitch - if is_level { STUB } else { PADDING })
            .max(PADDING);
        around((cell.centre().0 + x * pitch, y * ROW_PITCH), width, BOX_HEIGHT)
    };
    diagram.boxes.iter().zip(ranks).zip(across).map(area).collect()
}

impl Sketch {
    fn add_path(&mut self, link: &Link) {
        let candidates: Vec<Vec<Point>> = match link.ends.map(|end| end.map(|end| self.boxes[end])) {
            [Some(from), Some(to)] if from == to => DIRECTIONS.iter().map(|&way| ring(&from, way)).collect(),
            [Some(from), Some(to)] => BOWS.iter().map(|&bow| arc(from.centre(), to.centre(), bow)).collect(),
            [Some(from), None] => {
                DIRECTIONS.iter().map(|&way| arc(from.centre(), beyond(&from, way), 0.0)).collect()
            }
            [None, Some(to)] => {
                DIRECTIONS.iter().map(|&(x, y)| arc(beyond(&to, (-x, -y)), to.centre(), 0.0)).collect()
            }
            [None, None] => Vec::new(),
        };
        let outside_ends = |mut path: Vec<Point>| {
            path.retain(|&point| !link.ends.iter().flatten().any(|&end| holds(&self.boxes[end], point, 2.0)));
            path
        };
        let clutter = |path: &Vec<Point>| {
            let hidden = path
                .iter()
                .filter(|&&point| self.is_off_page(point.0) || self.is_on_other_box(link, point))
                .count();
            let is_near = |a: Point| self.paths.iter().flatten().any(|b| (a.0 - b.0).hypot(a.1 - b.1) < 8.0);
            // A crossing is better than a long way round.
            let span = |(a, b): (&Point, &Point)| (a.0 - b.0).hypot(a.1 - b.1);
            let length: f64 = path.iter().zip(path.iter().skip(1)).map(span).sum();
            let detour = length - path.first().zip(path.last()).map_or(0.0, span);
            (detour / DETOUR) as usize
                + 100 * hidden
                + path.iter().filter(|&&point| is_near(point)).count() * POINTS / path.len().max(1) / 4
        };
        self.paths.push(clearest(candidates.into_iter().map(outside_ends), clutter).unwrap_or_default());
    }

    fn is_off_page(&self, x: f64) -> bool {
        x < self.page.0 || x > self.page.1
    }

    fn is_on_other_box(&self, link: &Link, point: Point) -> bool {
        self.boxes
            .iter()
            .enumerate()
            .any(|(other, area)| !link.ends.contains(&Some(other)) && holds(area, point, 10.0))
    }

    /// A label that has no room is shortened.
    fn add_label(&mut self, path: usize, link: &Link) {
        let points = &self.paths[path];
        let shares: &[f64] = match link.ends {
            [Some(_), None] => &[1.0, 0.6],
            [None, Some(_)] => &[0.0, 0.4],
            _ => &[0.5, 0.35, 0.65, 0.2, 0.8],
        };
        let mut candidates = Vec::new();
        for room in [LABEL_WIDTH, 0.7 * LABEL_WIDTH, 0.45 * LABEL_WIDTH] {
            let text = SMALL.shorten(&link.label, room);
            let (width, height) = (SMALL.width(&text), 0.75 * LINE);
            for &(x, y) in
                shares.iter().filter_map(|share| points.get((share * (points.len() as f64 - 1.0)) as usize))
            {
                let beside = |&(right, down): &Point| {
                    let offset = |side: f64, size: f64| {
                        if side == 0.0 { 0.0 } else { -side.signum() * (0.5 * size + 4.0 * side.abs()) }
                    };
                    (
                        text.clone(),
                        around((x + offset(right, width), y + offset(down, height)), width, height),
                    )
                };
                candidates.extend(DIRECTIONS.iter().map(beside));
            }
        }
        let clutter = |(_, area): &(String, Area)| {
            let taken = self.boxes.iter().chain(self.labels.iter().map(|label| &label.1));
            let off_page = [area.left, area.right].into_iter().filter(|&x| self.is_off_page(x)).count();
            let crossed = |(other, points): (usize, &Vec<Point>)| {
                points
                    .iter()
                    .filter(|&&point| holds(area, point, if other == path { 1.0 } else { 6.0 }))
                    .count()
            };
            1000 * off_page
                + 100 * taken.filter(|other| overlap(area, other)).count()
                + self.paths.iter().enumerate().map(crossed).sum::<usize>()
        };
        let label = clearest(candidates.into_iter(), clutter);
        self.labels.extend(label);
    }
}

/// The first of the candidates with the least clutter.
fn clearest<T>(candidates: impl Iterator<Item = T>, clutter: impl Fn(&T) -> usize) -> Option<T> {
    candidates.min_by_key(clutter)
}

/// A parabola whose middle is `bow` from the straight line, with a point every few pixels.
fn arc(from: Point, to: Point, bow: f64) -> Vec<Point> {
    let (x, y) = (to.0 - from.0, to.1 - from.1);
    let (length, count) = (x.hypot(y), (x.hypot(y) / 3.0) as usize + 2);
    let point = |step: usize| {
        let share = step as f64 / count as f64;
        let out = 4.0 * bow * share * (1.0 - share) / length;
        (from.0 + share * x - out * y, from.1 + share * y + out * x)
    };
    (0..=count).map(point).collect()
}

/// A loop out of a box and back, on the side `way`.
fn ring(area: &Area, way: Point) -> Vec<Point> {
    const RADIUS: f64 = 13.0;
    let ((x, y), start) = (edge(area, way, 0.5 * RADIUS), (-way.1).atan2(-way.0));
    let angles = (0..=POINTS).map(|step| start + std::f64::consts::TAU * step as f64 / POINTS as f64);
    angles.map(|angle| (x + RADIUS * angle.cos(), y + RADIUS * angle.sin())).collect()
}

fn beyond(area: &Area, way: Point) -> Point {
    edge(area, way, STUB)
}

/// The point `distance` outside the side or the corner `way` of a box.
fn edge(area: &Area, way: Point, distance: f64) -> Point {
    let (x, y) = area.centre();
    (x + way.0 * (0.5 * area.width() + distance), y + way.1 * (0.5 * area.height() + distance))
}

fn around((x, y): Point, width: f64, height: f64) -> Area {
    Area { left: x - 0.5 * width, top: y - 0.5 * height, right: x + 0.5 * width, bottom: y + 0.5 * height }
}

fn holds(area: &Area, point: Point, margin: f64) -> bool {
    overlap(area, &around(point, 2.0 * margin, 2.0 * margin))
}

fn overlap(a: &Area, b: &Area) -> bool {
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
}

fn draw_arrow(drawing: &mut Drawing, mut path: Vec<Point>) {
    const HEAD: f64 = 8.0;
    let Some(&tip) = path.last() else { return };
    let distance = |point: &Point| (tip.0 - point.0).hypot(tip.1 - point.1);
    while path.pop_if(|last| distance(last) < 0.6 * HEAD).is_some() {}
    let Some(base) = path.last() else { return };
    let (x, y) = (HEAD * (tip.0 - base.0) / distance(base), HEAD * (tip.1 - base.1) / distance(base));
    let barbs = [-0.45, 0.45].map(|side| (tip.0 - x - side * y, tip.1 - y + side * x));
    drawing.line(path, Pen::new(palette::SLATE, 1.3, Pattern::Solid));
    drawing.shapes.push(Shape::Polygon(vec![tip, barbs[0], barbs[1]], palette::SLATE));
}
