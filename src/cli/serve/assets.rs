//! The playground's files and examples, which are in the binary.

use serde::Serialize;

/// The media type and the text of the file at a path.
pub fn file(path: &str) -> Option<(&'static str, &'static str)> {
    const SCRIPT: &str = "text/javascript; charset=utf-8";
    Some(match path {
        "/" => ("text/html; charset=utf-8", include_str!("page/index.html")),
        "/style.css" => ("text/css; charset=utf-8", include_str!("page/style.css")),
        "/main.js" => (SCRIPT, include_str!("page/main.js")),
        "/editor.js" => (SCRIPT, include_str!("page/editor.js")),
        "/grid.js" => (SCRIPT, include_str!("page/grid.js")),
        _ => return None,
    })
}

#[derive(Serialize)]
struct Example {
    title: &'static str,
    program: &'static str,
    /// The expression that the example's table shows at first.
    expression: &'static str,
    down: &'static str,
    across: &'static str,
}

macro_rules! example {
    ($title:literal, $file:literal, $expression:literal, $down:literal, $across:literal) => {
        Example {
            title: $title,
            program: include_str!(concat!("../../../examples/", $file, ".tl")),
            expression: $expression,
            down: $down,
            across: $across,
        }
    };
}

/// The list of examples, as JSON.
pub fn examples() -> Vec<u8> {
    let all = [
        example!("Fibonacci numbers", "fibonacci", "fib", "", "n=0..15"),
        example!("Ways to pay", "coins", "ways", "kinds=0..4", "amount=0..20"),
        example!(
            "Newton's method",
            "newton",
            "root.(\\_ {n} x -> x * x - convert!float64!(#.n)).(\\_ x -> 2.0 * x).(1.0)",
            "",
            "n=1..6"
        ),
        example!("The Mandelbrot set", "mandelbrot", "steps", "y=0..199", "x=0..279"),
        example!("A reactive system", "stock", "stock", "", "time=1..3"),
        example!("The 2020 edition", "edition_2020", "pascal", "row=0..8", "col=0..8"),
        example!("The 2008 edition", "edition_2008", "fib", "", "n=0..15"),
    ];
    serde_json::to_vec(&all).unwrap_or_default()
}
