//! The interpreter's own promises: the order of evaluation, what is cached, and how a demand ends.

use std::sync::Arc;

use translucid_frontend::{Library, Program};
use translucid_interpreter::{Caching, Interpreter};
use translucid_runtime::{Abort, Context, Limits, stack};

struct Machine {
    program: Program,
    interpreter: Interpreter,
    limits: Arc<Limits>,
}

impl Machine {
    fn new(caching: Caching, declarations: &str) -> Machine {
        let limits = Arc::<Limits>::default();
        let interpreter = Interpreter::new(caching, limits.clone());
        let mut machine = Machine { program: Program::new(Library::Standard), interpreter, limits };
        machine.declare(declarations);
        machine
    }

    fn declare(&mut self, declarations: &str) {
        for result in self.program.declare("test", declarations) {
            result.unwrap();
        }
        self.program.commit();
        self.interpreter.invalidate(self.program.now());
    }

    fn demand(&mut self, text: &str) -> Result<String, Abort> {
        let demand = self.program.expression("test", text).unwrap();
        let context = Context::initial(self.program.now(), []);
        let run = || self.interpreter.demand(&self.program, &demand.expr, &context);
        stack::run(&self.limits, run).map(|value| value.to_string())
    }

    /// A variable's demands, hits and cells.
    fn counts(&self, name: &str) -> (u64, u64, usize) {
        let row = self.interpreter.statistics().into_iter().find(|row| row.name == name).unwrap();
        (row.demands, row.hits, row.cells)
    }
}

/// Checks each demand with and without the warehouse, after declaring each instant in turn.
fn check(instants: &[&str], demands: &[(&str, &str)]) {
    for caching in [Caching::Warehouse, Caching::Off] {
        let mut machine = Machine::new(caching, instants[0]);
        for declarations in &instants[1..] {
            machine.program.advance();
            machine.declare(declarations);
        }
        for (demand, expected) in demands {
            let printed = machine.demand(demand).unwrap_or_else(|abort| format!("{abort:?}"));
            assert_eq!(printed, *expected, "{demand} with {caching:?}");
        }
    }
}

const FIBONACCI: &str = "dim d ;; dim e ;;
    var fib = if #.d < 2 then #.d else fib @ [d <- #.d - 1] + fib @ [d <- #.d - 2] fi ;;";

#[test]
fn a_recurrence_costs_one_evaluation_a_cell() {
    let mut machine = Machine::new(Caching::Warehouse, FIBONACCI);
    assert_eq!(machine.demand("fib @ [d <- 10]").unwrap(), "55");
    assert_eq!(machine.demand("fib @ [d <- 10, e <- 1]").unwrap(), "55");
    assert_eq!(machine.counts("fib"), (20, 9, 11));
}

#[test]
fn without_the_warehouse_nothing_is_kept() {
    let mut machine = Machine::new(Caching::Off, FIBONACCI);
    assert_eq!(machine.demand("fib @ [d <- 10]").unwrap(), "55");
    assert_eq!(machine.counts("fib"), (177, 0, 0));
}

#[test]
fn a_local_variable_is_shared_by_calls_that_capture_the_same_values() {
    let square = "fun f!a!b = square + b where var square = a * a ;; end ;;";
    let mut machine = Machine::new(Caching::Warehouse, square);
    assert_eq!(machine.demand("f!3!1 + f!3!2 + f!4!0").unwrap(), "37");
    assert_eq!(machine.counts("square"), (3, 1, 2));
}

#[test]
fn a_change_within_an_instant_drops_the_cells() {
    let mut machine = Machine::new(Caching::Warehouse, "var x = y ;;");
    assert_eq!(machine.demand("x").unwrap(), "spundef");
    machine.declare("var y = 1 ;;");
    assert_eq!(machine.demand("x").unwrap(), "1");
    machine.program.advance();
    machine.declare("var y = 2 ;;");
    assert_eq!(machine.demand("x * 10 + x @ [time <- 1]").unwrap(), "21");
    assert_eq!(machine.counts("x"), (4, 1, 2));
}

#[test]
fn only_what_the_rules_reach_is_evaluated() {
    let declarations = "dim d ;; var loop = loop + 1 ;;
        var ranked [priority : 1] = 1 ;; var ranked [d is loop] = 2 ;;
        fun lazy X Y [X is 0] = 5 ;;";
    let demands = [
        ("loop", "Loop"),
        ("1.(loop)", "spundef"),
        ("1!loop", "sptypeerror"),
        ("(\\_ a -> a).(sparith, loop)", "sparith"),
        ("(\\_ a -> a).(1, loop)", "Loop"),
        ("[spconst <- loop]", "spconst"),
        ("ranked", "1"),
        ("lazy 0 loop", "5"),
        ("lazy loop 0", "Loop"),
    ];
    check(&[declarations], &demands);
}

#[test]
fn each_entry_to_a_wheredim_makes_new_dimensions() {
    let declarations = "fun f!n!outer = if n == 0 then #.outer * 10 + #.d else f!0!d fi
        where dim d <- n + 1 ;; end ;;";
    check(&[declarations], &[("f!1!0", "21")]);
}

#[test]
fn bestfit_goes_by_priority_then_region_then_provenance() {
    let first = "fun f!a [a : 1..5] = 1 ;; fun f!a [a : 4..9] = 2 ;; fun f!a [a is 7] = 3 ;;";
    let second = "fun f!a [a : 6..20] = 4 ;; fun f!a [priority : 1, a : 9..99] = 5 ;;";
    let third = "fun f_bestselect.a.b = a * 10 + b ;;";
    let demands = [
        ("f!0", "spundef"),
        ("f!4", "12"),
        ("f!4 @ [time <- 2]", "spmultidef"),
        ("f!6", "4"),
        ("f!7", "3"),
        ("f!9", "5"),
    ];
    check(&[first, second, third], &demands);
}

#[test]
fn equations_are_those_of_the_time_that_the_body_sees() {
    let first = "fun base.a = 1 ;; fun value!a = 1 ;; fun reshaped!a = 1 ;;";
    let second = "fun base.a = 2 ;; fun value!a = 2 ;; var reshaped = 2 ;;";
    let demands = [
        ("(base @ [time <- 1]).0", "1"),
        ("(value @ [time <- 1])!0", "2"),
        ("(reshaped @ [time <- 1])!0", "spundef"),
        ("reshaped!0 @ [time <- 1]", "1"),
    ];
    check(&[first, second], &demands);
}

#[test]
fn a_long_chain_of_demands_fits_the_stack() {
    let count = "dim d ;; var count = fby.d 0 (count + 1) ;;";
    check(&[count], &[("count @ [d <- 100000]", "100000")]);
}

#[test]
fn an_interrupt_abandons_the_demand() {
    let mut machine = Machine::new(Caching::Warehouse, FIBONACCI);
    machine.limits.interrupt();
    assert_eq!(machine.demand("fib @ [d <- 10]"), Err(Abort::Interrupted));
    machine.limits.clear_interrupt();
    assert_eq!(machine.demand("fib @ [d <- 10]").unwrap(), "55");
}
