//! Whatever the data and the names, every shape is on the page and no two labels touch.

use fastrand::Rng;

use super::*;
use crate::report::plot::drawing::{Label, Shape};
use crate::report::plot::*;

const NAMES: [&str; 6] = [
    "S",
    "I[60+]",
    "I[0-5]",
    "β<&>\u{7}",
    "感染者の数",
    "hospitalised_and_waiting_for_a_ventilator[the northern and the eastern districts, over sixty]",
];

fn name(rng: &mut Rng) -> String {
    NAMES[rng.usize(..NAMES.len())].to_owned()
}

/// Samples of any size and spread, among them constant, missing and infinite ones.
fn values(rng: &mut Rng, count: usize) -> Vec<f64> {
    let offset = [0.0, 1.0, -5e7, 1e-9, 1e300, f64::MAX, f64::NAN][rng.usize(..7)];
    let spread = [0.0, 1e-320, 1e-12, 1e-5, 1.0, 40.0, 1e13, -1e308][rng.usize(..8)];
    let value = |_| match rng.u8(..40) {
        0 => f64::NAN,
        1 => f64::INFINITY,
        _ => offset + spread * rng.f64(),
    };
    (0..count).map(value).collect()
}

fn chart(rng: &mut Rng, (start, end): (f64, f64)) -> Chart {
    let curve = |rng: &mut Rng| {
        let count = [0, 1, 2, 12][rng.usize(..4)];
        let times = (0..count).map(|index| start + (end - start) * index as f64 / 11.0);
        let points = times.zip(values(rng, count)).collect();
        Curve {
            optional: rng.bool(),
            ..Curve::new(&name(rng), [Pen::RESULT, Pen::LIMIT][rng.usize(..2)], points)
        }
    };
    let curves = (0..rng.usize(..3)).map(|_| curve(rng)).collect();
    let fill = |rng: &mut Rng| {
        let [lower, upper] = [curve(rng).points, curve(rng).points];
        Fill { label: name(rng), colour: palette::SKY, lower, upper }
    };
    let fills = (0..rng.usize(..3)).map(|_| fill(rng)).collect();
    Chart { y_title: name(rng), fills, curves, reaches: values(rng, 1), marks_zero: rng.bool() }
}

fn periods(rng: &mut Rng, (start, end): (f64, f64), most: usize) -> Vec<Period> {
    let mut times: Vec<f64> =
        (0..rng.usize(..most)).map(|_| start + (end - start) * rng.f64().powi(3)).collect();
    times.extend([start, end]);
    times.sort_by(f64::total_cmp);
    times.windows(2).map(|pair| Period { from: pair[0], to: pair[1], name: name(rng) }).collect()
}

fn lines(rng: &mut Rng, named: bool) -> Content {
    let x_range = [(0.0, 365.0), (0.0, 0.2), (2020.0, 2020.5), (3.0, 3.0), (-1e7, 1e9)][rng.usize(..5)];
    let arcs = periods(rng, x_range, 50);
    Content::Lines(Lines {
        x_range,
        logarithmic: rng.u8(..8) == 0,
        dates: dates(rng),
        keyed: rng.u8(..8) == 0,
        chart: chart(rng, x_range),
        beneath: named.then(|| chart(rng, x_range)),
        switches: arcs.iter().skip(1).map(|arc| (arc.from, format!("{:.2}", arc.from))).collect(),
        bands: arcs
            .into_iter()
            .map(|period| Band { period, kind: "upper bound", colour: palette::SKY })
            .collect(),
        stages: periods(rng, x_range, 4),
        named,
        failures: Vec::new(),
    })
}

fn dates(rng: &mut Rng) -> Option<Dates> {
    let origin = chrono::NaiveDate::from_yo_opt(2021, rng.u32(1..366)).filter(|_| rng.bool())?;
    Some(Dates { origin, days_a_unit: [1.0, 7.0, 365.25][rng.usize(..3)] })
}

fn strips(rng: &mut Rng) -> Content {
    let rows = (0..rng.usize(..120)).map(|_| (name(rng), values(rng, 3))).collect();
    Content::Strips(Strips { edges: vec![0.0, 7.0, 14.0, 90.0], dates: dates(rng), y_title: name(rng), rows })
}

fn map(rng: &mut Rng) -> Content {
    let mut labels =
        || (0..rng.i32(1..30)).map(|index| format!("{}", 0.125 * f64::from(index))).collect::<Vec<_>>();
    let (columns, rows) = (labels(), labels());
    let values = values(rng, columns.len() * rows.len());
    let range = crate::report::words::span(values.iter().copied()).unwrap_or((0.0, 1.0));
    let cells =
        values.into_iter().map(|value| if value.is_finite() { Cell::Value(value) } else { Cell::Failed });
    Content::Map(HeatMap { columns, rows, y_title: name(rng), range, cells: cells.collect() })
}

fn figure(rng: &mut Rng) -> Figure {
    let kind = rng.u8(..4);
    let panel = |rng: &mut Rng| {
        let content = match kind {
            0 => map(rng),
            2 if rng.u8(..4) == 0 => strips(rng),
            _ => lines(rng, kind == 1),
        };
        Panel { title: name(rng), note: name(rng), content }
    };
    let count = [0, 1, 2, 3, 7, 30][rng.usize(..if kind == 0 { 4 } else { 6 })];
    let panels = (0..count).map(|_| panel(rng)).collect();
    Figure {
        title: name(rng),
        subtitle: NAMES.join(" ").repeat(3),
        x_title: name(rng),
        panels,
        ..Figure::default()
    }
}

/// The room that a label's ink takes, from its descenders to its capitals.
fn extent(label: &Label) -> Area {
    let ((x, y), width, size) = (label.at, label.font.width(&label.text), label.font.size);
    let (above, below) = (0.5 * size, 0.48 * size);
    let level = |left: f64| Area { left, top: y - above, right: left + width, bottom: y + below };
    match label.anchor {
        Anchor::Start => level(x),
        Anchor::Middle => level(x - 0.5 * width),
        Anchor::End => level(x - width),
        Anchor::Upward => {
            Area { left: x - above, top: y - 0.5 * width, right: x + below, bottom: y + 0.5 * width }
        }
    }
}

fn assert_tidy(drawing: &Drawing, seed: u64) {
    let on_page =
        |&(x, y): &(f64, f64)| (0.0..=drawing.width).contains(&x) && (0.0..=drawing.height).contains(&y);
    let corners = |area: Area| vec![(area.left, area.top), (area.right, area.bottom)];
    let mut labels: Vec<(Area, &str)> = Vec::new();
    for shape in &drawing.shapes {
        let points = match shape {
            Shape::Line(points, _) | Shape::Polygon(points, _) => points.clone(),
            Shape::Block(area, _) => corners(*area),
            Shape::Text(label) => corners(extent(label)),
        };
        assert!(points.iter().all(on_page), "seed {seed}: {shape:?} is off the page");
        let Shape::Text(label) = shape else { continue };
        let a = extent(label);
        let touches = |(b, _): &&(Area, &str)| {
            a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
        };
        assert_eq!(labels.iter().find(touches), None, "seed {seed}: {label:?} overlaps");
        labels.push((a, &label.text));
    }
}

#[test]
fn no_figure_is_clipped_and_no_labels_overlap() {
    for seed in 0..300 {
        let figure = figure(&mut Rng::with_seed(seed));
        for width in [Width::Desktop, Width::Phone] {
            assert_tidy(&lay_out(&figure, width), seed);
        }
    }
}

#[test]
fn any_figure_can_be_painted() {
    for seed in 0..12 {
        let drawing = lay_out(&figure(&mut Rng::with_seed(seed)), Width::Phone);
        let svg = to_svg(&drawing).unwrap();
        assert!(!svg.contains("β<") && !svg.contains('\u{7}') && svg.trim_end().ends_with("</svg>"));
        let png = png::Decoder::new(std::io::Cursor::new(to_png(&drawing).unwrap())).read_info().unwrap();
        assert_eq!(f64::from(png.info().height), 2.0 * drawing.height);
    }
}
