use std::collections::HashMap;
use std::rc::Rc;

use super::*;
use crate::Counted;
use crate::Special;

fn get(table: &Table, keys: &[Value]) -> Option<Value> {
    table.demand(keys.iter(), || Err(Abort::Stack)).ok()
}

fn fill(keys: impl Iterator<Item = i64> + Clone) -> Rc<Store> {
    let store = Store::new(1);
    keys.clone().for_each(|key| store.table.put([Value::Int(key)].iter(), &Value::Int(!key)));
    for key in keys {
        assert_eq!(get(&store.table, &[Value::Int(key)]), Some(Value::Int(!key)), "at {key}");
    }
    store
}

fn random(mut seed: u64) -> impl FnMut(u64) -> u64 {
    move |bound| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) % bound
    }
}

#[test]
fn runs_are_dense_in_either_direction() {
    assert_eq!(fill(0..5000).table.census(), (5000, 0));
    assert_eq!(fill((-2500..2500).rev()).table.census(), (5000, 0));
    assert_eq!(fill((1 << 61..(1 << 61) + 1000).rev()).table.census(), (1000, 0));
    assert_eq!(
        fill((i64::MAX - 99..=i64::MAX).chain(i64::MIN..i64::MIN + 100)).table.census(),
        (0, 200)
    );
}

#[test]
fn scattered_keys_are_hashed() {
    let (dense, hashed) = fill((0..62).map(|power| 1 << power)).table.census();
    assert!(dense < 16 && dense + hashed == 62, "{dense} dense, {hashed} hashed");
}

#[test]
fn a_run_far_from_the_first_key_becomes_dense() {
    let (dense, hashed) = fill([1 << 40].into_iter().chain(0..5000)).table.census();
    assert!(hashed < 50 && dense + hashed == 5001, "{dense} dense, {hashed} hashed");
}

#[test]
fn any_keys_and_values_agree_with_a_hash_map() {
    let mut next = random(1);
    let mut value = || match next(12) {
        0 => Value::string(next(3).to_string()),
        1 => Value::Float(next(3) as f64),
        2 => Special::Undef.into(),
        3 => Value::Int((cell::DISGUISE + next(3)) as i64),
        4 => Value::Int(next(1 << 30) as i64),
        _ => Value::Int(next(300) as i64 - 100),
    };
    let (store, mut model) = (Store::new(2), HashMap::new());
    for _ in 0..60_000 {
        let (keys, fresh) = ([value(), value()], value());
        let expected = model.entry(keys.clone()).or_insert(fresh.clone());
        assert_eq!(store.table.demand(keys.iter(), || Ok(fresh)).as_ref(), Ok(&*expected));
    }
    let (dense, hashed) = store.table.census();
    assert_eq!(dense + hashed, model.len());
}

/// Reads a stream in order, each cell looking back by `lag`. Returns how many cells were computed.
fn read_stream(table: &Table, steps: i64, value: &Value, mut lag: impl FnMut(i64) -> i64) -> i64 {
    let mut computed = 0;
    for key in (0..steps).flat_map(|step| [step, (step - lag(step)).max(0)]) {
        let found = table.demand([Value::Int(key)].iter(), || {
            computed += 1;
            Ok(value.clone())
        });
        assert_eq!(found.as_ref(), Ok(value));
    }
    computed
}

#[test]
fn a_stream_read_in_order_keeps_a_window_and_frees_the_rest() {
    let (store, text, mut next) = (Store::new(1), Counted::new(String::new()), random(2));
    assert_eq!(
        read_stream(&store.table, 1_000_000, &Value::String(text.clone()), |_| next(1000) as i64),
        1_000_000
    );
    assert!(
        store.table.slides() && store.table.census().0 <= 1 << 15,
        "{:?}",
        store.table.census()
    );
    assert_eq!(Counted::reference_count(&text), 1 + store.table.census().0 as u64);
    drop(store);
    assert_eq!(Counted::reference_count(&text), 1);
}

#[test]
fn a_stream_that_is_read_from_far_back_is_kept_whole() {
    let store = Store::new(1);
    assert_eq!(read_stream(&store.table, 400_000, &Value::Int(1), |step| step / 2), 400_000);
    assert_eq!(store.table.census(), (400_000, 0));
}

#[test]
fn a_second_pass_computes_a_stream_once_more_and_no_more() {
    let store = Store::new(1);
    let passes = [(); 3].map(|()| read_stream(&store.table, 400_000, &Value::Int(1), |_| 1));
    assert!(passes[0] == 400_000 && passes[1] > 399_000 && passes[2] == 0, "{passes:?}");
}

#[test]
fn rows_that_are_done_with_are_freed() {
    let store = Store::new(2);
    for keys in
        (0..5000).flat_map(|row| (0..200).rev().map(move |key| [Value::Int(row), Value::Int(key)]))
    {
        store.table.put(keys.iter(), &keys[1]);
    }
    assert!(store.table.census().0 <= 4 * 200, "{:?}", store.table.census());
}

#[test]
fn a_climb_starts_above_the_highest_cell() {
    let store = Store::new(1);
    let climb = |key: i64| {
        let keys = store.table.climb([Value::Int(key)].iter(), 0);
        (keys.start..=key)
            .for_each(|key| store.table.put([Value::Int(key)].iter(), &Value::Int(1)));
        keys.start
    };
    assert_eq!([1000, 1001, 1010, 5000, 300, -5].map(climb), [0, 1001, 1002, 1011, 300, -5]);
}

#[test]
fn an_open_cell_is_a_loop_and_is_left_empty() {
    let store = Store::new(0);
    let again = || store.table.demand([].iter(), || Ok(Value::Int(1)));
    assert_eq!(store.table.demand([].iter(), again), Err(Abort::Loop));
    assert_eq!(again(), Ok(Value::Int(1)));
}

#[test]
fn a_function_without_hits_rests_and_is_tried_again() {
    for has_hits in [false, true] {
        let store = Store::new(1);
        let cached = (0..200_000).filter(|_| store.is_cached_call()).inspect(|_| {
            store.hits.set(store.hits.get() + u64::from(has_hits));
            store.gain();
        });
        assert_eq!(cached.count(), if has_hits { 200_000 } else { 4096 });
    }
}
