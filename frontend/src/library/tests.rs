use super::*;
use crate::core::EquationForm;

/// Runs `check` on each declaration of each library, with the names that it uses.
fn each_definition(mut check: impl FnMut(&Loaded, &str, &[Rc<str>])) {
    let libraries = [Library::Tltext, Library::None].map(|library| (library, Edition::Default));
    for (library, edition) in
        libraries.into_iter().chain(Edition::ALL.map(|edition| (Library::Standard, edition)))
    {
        let mut loaded = Loaded::new(library, &mut Sources::default());
        loaded.extend(edition);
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
                || loaded.constant(used).is_some()
                || [COMMAND_LINE, CATALOGUE].contains(&&**used);
            assert!(exists, "`{name}` uses `{used}`");
            assert!(!["nat", "pos", "neg", "nonpos"].contains(&&**used), "`{name}` uses `{used}`");
        }
    });
}

#[test]
fn the_index_has_every_declaration() {
    let count = |file: usize| {
        let mut splitter = Splitter::new(SourceId::default(), 0);
        std::iter::from_fn(|| splitter.next(Input { text: FILES[file].1, finished: true })).count()
    };
    for more in [&[][..], &[CHECKED, OF_2020], &[CHECKED, OF_2008]] {
        let files = || (0..TLTEXT).chain(more.iter().copied());
        assert_eq!(index(files()).len(), files().map(count).sum());
    }
    assert_eq!(index(0..=TLTEXT).len(), index(0..TLTEXT).len());
}

#[test]
fn each_edition_has_the_routines_that_it_calls() {
    let (of_2020, of_2008) =
        (index([CHECKED, OF_2020].into_iter()), index([CHECKED, OF_2008].into_iter()));
    assert!(
        edition_2020::Routine::ALL.iter().all(|&each| of_2020.contains_key(<&str>::from(each)))
    );
    assert!(
        edition_2008::Routine::ALL.iter().all(|&each| of_2008.contains_key(<&str>::from(each)))
    );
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
