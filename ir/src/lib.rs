//! the intensional IR and its passes
