use std::collections::HashMap;

use super::*;
use crate::Special;

fn fill(keys: impl Iterator<Item = i64> + Clone) -> Table {
    let table = Table::new(1);
    keys.clone().for_each(|key| table.put([Value::Int(key)].iter(), &Value::Int(!key)));
    for key in keys {
        assert_eq!(table.get([Value::Int(key)].iter()), Some(Value::Int(!key)), "at {key}");
    }
    table
}

#[test]
fn runs_are_dense_in_either_direction() {
    assert_eq!(fill(0..5000).census(), (5000, 0));
    assert_eq!(fill((-2500..2500).rev()).census(), (5000, 0));
    assert_eq!(fill(i64::MAX - 999..=i64::MAX).census(), (1000, 0));
    assert_eq!(fill((i64::MIN..i64::MIN + 1000).rev()).census(), (1000, 0));
}

#[test]
fn scattered_keys_are_hashed() {
    let (dense, hashed) = fill((0..62).map(|power| 1 << power)).census();
    assert!(dense < 16 && dense + hashed == 62, "{dense} dense, {hashed} hashed");
}

#[test]
fn a_run_far_from_the_first_key_becomes_dense() {
    let (dense, hashed) = fill([1 << 40].into_iter().chain(0..5000)).census();
    assert!(hashed < 50 && dense + hashed == 5001, "{dense} dense, {hashed} hashed");
}

#[test]
fn any_keys_and_values_agree_with_a_hash_map() {
    let mut seed = 1u64;
    let mut next = |bound: u64| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) % bound
    };
    let mut value = || match next(12) {
        0 => Value::string(next(3).to_string()),
        1 => Value::Float(next(3) as f64),
        2 => Special::Undef.into(),
        3 => Value::Int((DISGUISE + next(3)) as i64),
        4 => Value::Int(next(1 << 30) as i64),
        _ => Value::Int(next(300) as i64 - 100),
    };
    let (table, mut model) = (Table::new(2), HashMap::new());
    for _ in 0..60_000 {
        let (keys, fresh) = ([value(), value()], value());
        let expected = model.entry(keys.clone()).or_insert(fresh.clone());
        assert_eq!(table.demand(keys.iter(), || Ok(fresh)).as_ref(), Ok(&*expected));
    }
    let (dense, hashed) = table.census();
    assert_eq!(dense + hashed, model.len());
}

#[test]
fn an_open_cell_is_a_loop_and_is_left_empty() {
    let table = Table::new(0);
    let again = || table.demand([].iter(), || Ok(Value::Int(1)));
    assert_eq!(table.demand([].iter(), again), Err(Abort::Loop));
    assert_eq!(again(), Ok(Value::Int(1)));
}

#[test]
fn a_memo_without_hits_is_given_up() {
    for recalls in [false, true] {
        let store = Store::new(1);
        for key in (0..40_000).map(|key| [Value::Int(key)]) {
            store.memoise(key.iter(), &key[0]);
            if recalls {
                assert_eq!(store.recall(key.iter()).as_ref(), Some(&key[0]));
            }
        }
        assert_eq!(store.is_memoising(), recalls);
    }
}
