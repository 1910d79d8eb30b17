//! A generated program, as items that shrinking can drop.

use std::fmt;

use super::term::Term;

#[derive(Clone)]
pub struct Program {
    /// Each is a declaration or a demand, and starts a line.
    pub(super) items: Vec<Item>,
    /// What it needs on the command line.
    pub arguments: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Item {
    pub instant: i64,
    pub is_demand: bool,
    pub term: Term,
}

impl Program {
    pub fn demands(&self) -> usize {
        self.items.iter().filter(|item| item.is_demand).count()
    }

    /// The text with the parts between `⟦` and `⟧`, which change only its cost to the interpreter.
    pub fn for_oracle(&self) -> String {
        self.marked().replace(['⟦', '⟧'], "")
    }

    fn marked(&self) -> String {
        let (mut text, mut instant, mut in_demands) = (String::new(), 1, false);
        for item in &self.items {
            while instant < item.instant {
                text += "$$\n";
                (instant, in_demands) = (instant + 1, false);
            }
            if item.is_demand && !in_demands {
                text += "%%\n";
                in_demands = true;
            }
            text += &format!("{}\n", item.term);
        }
        text
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.marked().split(['⟦', '⟧']).step_by(2).try_for_each(|text| out.write_str(text))
    }
}
