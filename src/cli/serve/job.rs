//! One run of the playground, in a process of its own. Its program can reach no file.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, setrlimit};
use serde::{Deserialize, Serialize};
use translucid_frontend::Ambient;
use translucid_runtime::Limits;

use crate::cli::console::Console;
use crate::cli::input::Input;
use crate::cli::invocation::Invocation;
use crate::cli::script::Script;
use crate::cli::{Stop, table};
use crate::engine::Evaluator;
use crate::engine::compiled::{Settings, View};
use crate::hyperdatons::Access;
use translucid_formats::picture;

/// The hidden command that carries out a job from standard input.
pub const COMMAND: &str = "playground-job";

const TIME_FOR_A_DEMAND: Duration = Duration::from_secs(10);
const MEMORY: u64 = 512 << 20;
const MOST_CELLS: usize = 100_000;
const LONGEST_CELL: usize = 60;

#[derive(Serialize, Deserialize)]
pub struct Job {
    program: String,
    task: Task,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase", tag = "show")]
enum Task {
    Results,
    Explain,
    /// Each range is `NAME=RANGE`. The output is a [`Table`] as JSON.
    Table {
        expression: String,
        ranges: Vec<String>,
    },
}

#[derive(Serialize)]
struct Table {
    axes: Vec<Axis>,
    /// Row by row, each with its height if it is a number.
    cells: Vec<(String, Option<f64>)>,
}

#[derive(Serialize)]
struct Axis {
    dimension: String,
    ordinates: Vec<String>,
}

/// Sets the operating system's resource limits, which hold even if the runtime's own limits fail or
/// the server ends. Call it before the stack is reserved.
pub fn confine() {
    let limits = [
        (Resource::As, 4 * MEMORY),
        (Resource::Cpu, 120),
        (Resource::Fsize, 0),
        (Resource::Core, 0),
    ];
    for (resource, most) in limits {
        // The call fails only where the limit is lower already.
        let _ = setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) });
    }
}

pub fn run(limits: &Arc<Limits>) -> Result<u8, Stop> {
    let failed = |error: serde_json::Error| Stop::Failed(error.to_string());
    let Job { program, task } = serde_json::from_reader(io::stdin().lock()).map_err(failed)?;
    let invocation = Invocation {
        timeout: Some(TIME_FOR_A_DEMAND),
        max_memory: Some(MEMORY),
        ..Invocation::default()
    };
    let evaluator = Evaluator::compiled(Settings::default(), limits);
    let mut script = invocation.open(
        Input::text("program", &program, None),
        Console::standard(),
        evaluator,
        limits,
    );
    script.driver.hyperdatons.access = Access::Refused;
    match task {
        Task::Results => script.run(&[])?,
        Task::Explain => script.explain_all(&[], View::Summary)?,
        Task::Table { expression, ranges } => {
            if let Some(table) = tabulate(&mut script, &expression, &ranges)? {
                script.console.line(serde_json::to_string(&table).map_err(failed)?)?;
            }
        }
    }
    script.finish()
}

fn tabulate(
    script: &mut Script,
    expression: &str,
    ranges: &[String],
) -> Result<Option<Table>, Stop> {
    let over: Vec<_> = ranges
        .iter()
        .map(|range| table::over(range))
        .collect::<Result<_, _>>()
        .map_err(|why| Stop::Failed(why.into()))?;
    if !(1..=2).contains(&over.len()) {
        return Err(Stop::Failed("a table needs one or two ranges, as in x=0..9".into()));
    }
    for (name, _) in &over {
        script.driver.program.add_ambient_dimension(name, Ambient::Environment);
    }
    script.declare_all()?;
    let Some(tabulation) = script.tabulation(expression, &over)? else { return Ok(None) };
    let (headings, grid) = match tabulation.evaluate(&mut script.driver, MOST_CELLS) {
        Ok(table) => table,
        Err(fault) => return script.report(&fault).map(|()| None),
    };
    script.explain_table(&tabulation, &headings, &grid)?;
    let mut text = |value: &_| {
        let text = script.driver.text(value);
        text.char_indices()
            .nth(LONGEST_CELL)
            .map(|(end, _)| format!("{}…", &text[..end]))
            .unwrap_or(text)
    };
    let cells = (0..grid.shape().iter().product()).map(|position| grid.cells.get(position));
    let cells = cells
        .map(|value| (text(&value), picture::height(&value).filter(|height| height.is_finite())))
        .collect();
    let axes = headings.into_iter().map(|each| Axis {
        ordinates: each.ordinates.iter().map(&mut text).collect(),
        dimension: each.dimension,
    });
    Ok(Some(Table { axes: axes.collect(), cells }))
}
