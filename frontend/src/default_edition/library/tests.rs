use super::*;
use crate::core::EquationForm;

/// Runs `check` on each declaration of each library, with the names that it uses.
fn each_definition(mut check: impl FnMut(&Loaded, &str, &[Rc<str>])) {
    for library in [Library::Standard, Library::Tltext, Library::None] {
        let loaded = Loaded::new(library, &mut Sources::default());
        for name in loaded.index.keys() {
            if let Some((operator, _)) = loaded.operator(name) {
                check(&loaded, name, std::slice::from_ref(&operator.function));
                continue;
            }
            let mut symbols = Symbols::default();
            let entry = loaded.entry(name, &mut symbols).expect(name);
            assert_eq!(&*entry.definition.name, *name);
            assert!(!symbols.mentions_context, "`{name}` would slow every program that uses it");
            let names = symbols.names.values().filter(|used| !used.ends_with("_bestselect"));
            check(&loaded, name, &names.cloned().collect::<Vec<_>>());
        }
    }
}

#[test]
fn every_declaration_lowers_and_names_only_what_exists() {
    each_definition(|loaded, name, uses| {
        for used in uses {
            let exists = loaded.declares(used)
                || constant(used).is_some()
                || [COMMAND_LINE, CATALOGUE].contains(&&**used);
            assert!(exists, "`{name}` uses `{used}`");
            assert!(!["nat", "pos", "neg", "nonpos"].contains(&&**used), "`{name}` uses `{used}`");
        }
    });
}

#[test]
fn the_index_has_every_declaration() {
    let mut declarations = 0;
    for (_, text) in &FILES[..FILES.len() - 1] {
        let mut splitter = Splitter::new(SourceId::default(), 0);
        declarations +=
            std::iter::from_fn(|| splitter.next(Input { text, finished: true })).count();
    }
    assert_eq!(index(FILES.len() - 1).len(), declarations);
    assert_eq!(index(FILES.len()).len(), declarations);
}

#[test]
fn an_equation_is_a_primitive_of_the_right_arity_or_is_unguarded() {
    each_definition(|loaded, name, _| {
        let Some(entry) = loaded.entry(name, &mut Symbols::default()) else { return };
        let equation = &entry.definition.equations[0];
        match &equation.form {
            EquationForm::Primitive(operation) => {
                assert_eq!(operation.arity(), entry.parameters.len())
            }
            EquationForm::Written(written) => {
                let text = &FILES[equation.span.source.0 as usize].1[equation.span.range()];
                assert!(!text.contains("primitive\""), "`{name}` names no operation");
                assert!(written.region.is_empty() || name == "Cons", "`{name}` has a guard");
            }
        }
    });
}
