//! All the tests of the package, in one binary because each binary links Cranelift.

mod build;
mod cli;
mod documentation;
mod editions;
mod embedding;
mod explain;
mod fuzzing;
mod generator;
mod hyperdatons;
mod limits;
mod loops;
mod newcomers;
mod process;
mod programs;
mod property;
mod tltext;
