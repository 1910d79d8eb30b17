//! Sound inputs, from which mutation starts.

use std::fs;
use std::path::Path;

use translucid_frontend::Edition;

use super::npy;
use crate::editions::{programs_2008, programs_2020};
use crate::generator;

/// The test programs and examples under `root` that are in this edition, and some generated ones.
pub fn programs(root: &Path, edition: Edition) -> Vec<Vec<u8>> {
    let mut texts =
        [texts_in(&root.join("tests/programs")), texts_in(&root.join("examples"))].concat();
    texts.retain(|text| {
        let is_named = |edition: &Edition| text.contains(&format!("// edition: {edition}"));
        Edition::ALL.into_iter().find(is_named).unwrap_or_default() == edition
    });
    texts.extend((1..=20).map(|seed| match edition {
        Edition::Default => generator::program(seed).to_string(),
        Edition::Of2020 => programs_2020::case(seed).0,
        Edition::Of2008 => programs_2008::case(seed).0,
    }));
    texts.into_iter().map(String::into_bytes).collect()
}

fn texts_in(folder: &Path) -> Vec<String> {
    let mut paths =
        Vec::from_iter(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    let texts = |path: &Path| match path.extension() {
        _ if path.is_dir() => texts_in(path),
        Some(extension) if extension == "tl" => vec![fs::read_to_string(path).unwrap()],
        _ => Vec::new(),
    };
    paths.iter().flat_map(|path| texts(path)).collect()
}

pub fn csv_files() -> Vec<Vec<u8>> {
    let texts = [
        include_str!("../../../examples/data/plate.csv"),
        include_str!("../../../examples/data/weather.csv"),
        "\u{FEFF}sep=;\r\nname;price\r\n\"a \"\"b\"\"\";1.234,5\r\n'=c;-2,5e3\r\n",
        "Sales, 2020\n\n# a\tb\tc\n1\ttrue\tNA\n99999999999999999999\tFALSE\t-inf\n",
        "# comment\n1.5  2 nan\n 3 +4 .5\n\n",
        "a|b|\n\"1,000\"|50%|\n007|$3|\n\u{2212}1|\"x\ny\"|\n",
        "1\r\"\"\r2\r\u{1A}",
    ];
    let utf16 = "\u{FEFF}é\tb\n1\t2\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let others = [utf16, b"caf\xE9,n\nx,1\n".to_vec()];
    texts.into_iter().map(Vec::from).chain(others).collect()
}

pub fn npy_files() -> Vec<Vec<u8>> {
    let file = |(descr, order, shape, size): (&str, &str, &str, u8)| {
        let header =
            format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}}}\n");
        let cells = Vec::from_iter((0..size).map(|at| at.wrapping_mul(73)));
        [npy::MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes(), &cells].concat()
    };
    Vec::from(
        [
            ("<i8", "False", "(2, 3)", 48),
            (">u8", "True", "(2L, 2L)", 32),
            ("<f2", "False", "(5,)", 10),
            (">f4", "True", "(1, 2, 3)", 24),
            ("<f8", "False", "()", 8),
            ("|b1", "False", "(4,)", 4),
            ("=i2", "True", "(4294967296, 0, 4294967296)", 0),
            (">i8", "False", "(1099511627776, 0)", 0),
            ("|u1", "False", "(0, 9223372036854775807, 3)", 0),
        ]
        .map(file),
    )
}
