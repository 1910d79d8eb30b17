//! PNG pictures: a heat map of two axes, and a line plot of one.

use std::io::{self, Write};

use translucid_runtime::grid::{Grid, each_index};
use translucid_runtime::{Operation, Special, Type, Value};

use super::WriteError;

pub const RULE: &str = "a picture shows numbers and Booleans, and leaves a gap for spundef";

/// A small heat map is enlarged until its longer side is about this many pixels.
const MAP_SIDE: usize = 512;
const PLOT: (usize, usize) = (800, 400);
/// The margins in pixels to the left of a plot, above it and below it.
const MARGINS: (usize, usize, usize) = (104, 16, 32);

type Colour = [u8; 4];

const CLEAR: Colour = [0, 0, 0, 0];
const PAPER: Colour = [255, 255, 255, 255];
const INK: Colour = [70, 70, 80, 255];
const RULED: Colour = [205, 205, 212, 255];
const LINE: Colour = [31, 105, 180, 255];
/// The colours of a heat map, from low to high. Each is lighter than the last, so the map also
/// reads in grey.
const RAMP: [[f64; 3]; 6] = [
    [12.0, 8.0, 50.0],
    [75.0, 18.0, 115.0],
    [160.0, 42.0, 105.0],
    [228.0, 90.0, 55.0],
    [250.0, 170.0, 25.0],
    [252.0, 250.0, 170.0],
];

/// The font for labels. A glyph is three pixels by five, with the top row in the highest bits.
const GLYPHS: [(char, u16); 13] = [
    ('0', 0o75557),
    ('1', 0o26227),
    ('2', 0o71747),
    ('3', 0o71317),
    ('4', 0o55711),
    ('5', 0o74717),
    ('6', 0o74757),
    ('7', 0o71122),
    ('8', 0o75757),
    ('9', 0o75717),
    ('-', 0o00700),
    ('.', 0o00002),
    ('e', 0o02743),
];
const DOT: usize = 2;

/// The number that is plotted for a value: NaN for a gap, and `None` if a picture cannot show the
/// value.
pub fn height(value: &Value) -> Option<f64> {
    match *value {
        Value::Float(number) => Some(number),
        Value::Int(number) => Some(number as f64),
        Value::Bool(truth) => Some(f64::from(u8::from(truth))),
        Value::Special(Special::Undef) | Value::Infinity(_) => Some(f64::NAN),
        Value::Special(_) => None,
        _ => match Operation::Convert.apply(&[Value::Type(Type::Float64), value.clone()]) {
            Value::Float(number) => Some(number),
            _ => None,
        },
    }
}

pub fn holds(value: &Value) -> bool {
    height(value).is_some()
}

/// The least and the greatest of some heights.
#[derive(Clone, Copy)]
struct Scale(f64, f64);

impl Scale {
    fn of(heights: &[f64]) -> Scale {
        let finite = heights.iter().copied().filter(|height| height.is_finite());
        let ends =
            finite.map(|height| (height, height)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        ends.map_or(Scale(0.0, 0.0), |(low, high)| Scale(low, high))
    }

    /// Where a height lies in the range, from 0 to 1. The operands are halved so that even the
    /// widest range stays finite.
    fn share(self, height: f64) -> Option<f64> {
        let span = self.1 / 2.0 - self.0 / 2.0;
        height
            .is_finite()
            .then(|| if span > 0.0 { (height / 2.0 - self.0 / 2.0) / span } else { 0.5 })
    }
}

fn colour(share: f64) -> Colour {
    let along = share * (RAMP.len() - 1) as f64;
    let below = (along as usize).min(RAMP.len() - 2);
    let blend = |part: usize| {
        let (from, to) = (RAMP[below][part], RAMP[below + 1][part]);
        (from + (to - from) * (along - below as f64)).round() as u8
    };
    [blend(0), blend(1), blend(2), 255]
}

struct Canvas {
    width: usize,
    pixels: Vec<Colour>,
}

impl Canvas {
    /// Fills the rectangle between two corners, which may come in either order.
    fn fill(&mut self, a: (usize, usize), b: (usize, usize), colour: Colour) {
        for row in self.pixels.chunks_mut(self.width).take(a.1.max(b.1) + 1).skip(a.1.min(b.1)) {
            row.iter_mut()
                .take(a.0.max(b.0) + 1)
                .skip(a.0.min(b.0))
                .for_each(|pixel| *pixel = colour);
        }
    }

    /// Writes a number that ends at `right`.
    fn label(&mut self, text: &str, right: usize, top: usize) {
        for (place, character) in text.chars().rev().enumerate() {
            let glyph = GLYPHS.iter().find(|glyph| glyph.0 == character).map_or(0, |glyph| glyph.1);
            let Some(left) = right.checked_sub(4 * DOT * (place + 1)) else { return };
            for dot in (0..15).filter(|dot| glyph >> (14 - dot) & 1 == 1) {
                let (x, y) = (left + DOT * (dot % 3), top + DOT * (dot / 3));
                self.fill((x, y), (x + DOT - 1, y + DOT - 1), INK);
            }
        }
    }

    fn encode(&self, out: &mut dyn Write) -> Result<(), WriteError> {
        let side = |pixels: usize| u32::try_from(pixels).unwrap_or(u32::MAX);
        let mut encoder =
            png::Encoder::new(out, side(self.width), side(self.pixels.len() / self.width));
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header().map_err(io::Error::from)?;
        writer.write_image_data(self.pixels.as_flattened()).map_err(io::Error::from)?;
        Ok(writer.finish().map_err(io::Error::from)?)
    }
}

fn heat_map(heights: &[f64], columns: usize) -> Canvas {
    let (scale, zoom) =
        (Scale::of(heights), (MAP_SIDE / columns.max(heights.len() / columns)).max(1));
    let mut pixels = Vec::with_capacity(heights.len() * zoom * zoom);
    for row in heights.chunks(columns).flat_map(|row| std::iter::repeat_n(row, zoom)) {
        let colours = row.iter().map(|&height| scale.share(height).map_or(CLEAR, colour));
        pixels.extend(colours.flat_map(|colour| std::iter::repeat_n(colour, zoom)));
    }
    Canvas { width: columns * zoom, pixels }
}

fn figure(number: f64) -> String {
    match number.abs() {
        0.0 | 1e-3..1e7 => {
            format!("{number:.4}").trim_end_matches('0').trim_end_matches('.').into()
        }
        _ => format!("{number:.3e}"),
    }
}

fn line_plot(heights: &[f64], first: i64) -> Canvas {
    let mut canvas = Canvas { width: PLOT.0, pixels: vec![PAPER; PLOT.0 * PLOT.1] };
    let (left, top, right, bottom) = (MARGINS.0, MARGINS.1, PLOT.0 - MARGINS.1, PLOT.1 - MARGINS.2);
    let scale = Scale::of(heights);
    for (y, share) in [(top, 1.0), ((top + bottom) / 2, 0.5), (bottom, 0.0)] {
        canvas.fill((left, y), (right, y), RULED);
        canvas.label(&figure(scale.0 * (1.0 - share) + scale.1 * share), left - 6, y - 2 * DOT);
    }
    let (start, end) =
        (first.to_string(), (i128::from(first) + heights.len() as i128 - 1).to_string());
    canvas.label(&start, left + 4 * DOT * start.len(), bottom + 10);
    canvas.label(&end, right, bottom + 10);
    let mut previous: Option<(f64, f64)> = None;
    for (at, &height) in heights.iter().enumerate() {
        let x = left as f64 + (right - left) as f64 * at as f64 / (heights.len() - 1).max(1) as f64;
        let point =
            scale.share(height).map(|share| (x, bottom as f64 - (bottom - top) as f64 * share));
        if let Some(to) = point {
            let from = previous.unwrap_or(to);
            let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).ceil().max(1.0);
            for share in (0..=steps as usize).map(|step| step as f64 / steps) {
                let (x, y) = (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share);
                canvas.fill((x as usize, y as usize), (x as usize + 1, y as usize + 1), LINE);
            }
        }
        previous = point;
    }
    canvas
}

/// Writes a grid as a picture. `first` is the ordinate of a line plot's first cell.
pub fn write(grid: &Grid, first: i64, out: &mut dyn Write) -> Result<(), WriteError> {
    let (shape, mut heights) = (grid.shape(), Vec::new());
    each_index(&shape, |index| {
        let value = grid.get(index);
        height(&value)
            .map(|height| heights.push(height))
            .ok_or_else(|| WriteError::cell(index, value, RULE))
    })?;
    match shape[..] {
        _ if heights.is_empty() => Err(WriteError::Shape("a picture needs at least one cell")),
        [_] => line_plot(&heights, first).encode(out),
        [_, columns] => heat_map(&heights, columns).encode(out),
        _ => Err(WriteError::Shape("a picture has one axis or two")),
    }
}
