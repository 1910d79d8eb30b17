//! What must hold of the data readers for any bytes.
//!
//! - Nothing panics, and every cell within the shape can be read.
//! - What was read can be written. A `.npy` file then reads back the same.

use translucid_runtime::grid::{Grid, each_index};
use translucid_runtime::hyperdaton::Sheet;

use super::csv::{self, Form, Header, Separator};
use super::npy;

pub fn check_csv(bytes: &[u8]) {
    for form in [Form::Table, Form::Grid, Form::Line] {
        for separator in [Separator::Comma, Separator::Tab] {
            let Ok((sheet, _)) = csv::read(bytes, form, separator, None) else { continue };
            match &sheet {
                Sheet::Array(grid) => drop(cells(grid)),
                Sheet::Table(columns) => columns.iter().for_each(|column| drop(cells(&column.1))),
            }
            csv::write(&sheet, (separator, Header::Written), None, &mut Vec::new(), &|_, _| ())
                .expect("what was read can be written");
        }
    }
}

pub fn check_npy(bytes: &[u8]) {
    let Ok(grid) = npy::read(Vec::from(bytes)) else { return };
    let mut written = Vec::new();
    npy::write(&grid, &mut written).expect("what was read can be written");
    let again = npy::read(written).expect("what was written can be read");
    assert_eq!((grid.shape(), cells(&grid)), (again.shape(), cells(&again)));
}

/// As text, since a NaN is not equal to itself.
fn cells(grid: &Grid) -> Vec<String> {
    let mut cells = Vec::new();
    let Ok(()) = each_index::<std::convert::Infallible>(&grid.shape(), |index| {
        cells.push(grid.get(index).to_string());
        Ok(())
    });
    cells
}
