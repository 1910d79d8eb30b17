//! Tuples and closures as native code sees them: through a word and the published offsets.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::rc::Rc;

use translucid_runtime::raw::{self, Raw, Tag};
use translucid_runtime::{
    Constructor, Context, Counted, FreshDimension, HostObject, HostType, HostTypeId, Reads, Region,
    Shape, Test,
};

use super::*;

/// # Safety
/// A live allocation holds a `T` at that place.
unsafe fn load<T>(word: u64, offset: i32) -> T {
    let at = std::ptr::with_exposed_provenance::<T>(word as usize);
    // SAFETY: the caller's promise.
    unsafe { at.byte_offset(offset as isize).read() }
}

fn word(value: &Value) -> u64 {
    Raw::borrow(value).bits
}

fn count(value: &Value) -> usize {
    assert!(Raw::borrow(value).tag >= Tag::FIRST_COUNTED);
    // SAFETY: the value is counted.
    unsafe { load(word(value), raw::COUNT_OFFSET) }
}

/// The ids of `type` and `cons`, and the arguments.
fn as_native(tuple: &Value) -> (u64, u64, Vec<Value>) {
    assert_eq!(Raw::borrow(tuple).tag, Tag::TUPLE);
    // SAFETY: every tuple has a shape, and at least as many fields as its arity.
    unsafe {
        let shape = load(word(tuple), Tuple::SHAPE_OFFSET);
        let field = |n| load::<Raw>(word(tuple), Tuple::FIELDS_OFFSET + 16 * n as i32).to_value();
        let fields = (0..load::<u64>(shape, Shape::ARITY_OFFSET)).map(field).collect();
        (load(shape, Shape::TYPE_OFFSET), load(shape, Shape::CONS_OFFSET), fields)
    }
}

fn keys(arity: usize) -> Vec<Value> {
    let arguments = (0..arity).map(|n| dim(&format!("arg{n}")));
    [dim("type"), dim("cons")].into_iter().chain(arguments).collect()
}

fn constructor(name: &str, arity: usize) -> Constructor {
    Constructor::for_keys(&keys(arity), &Value::string("List"), &Value::string(name)).unwrap()
}

fn intension(parts: &[Value]) -> Value {
    closure(ClosureKind::Intension, 7, parts)
}

#[test]
fn a_record_is_the_same_however_it_is_built() {
    for arity in [0, 2, 12] {
        let arguments: Vec<_> = (0..arity).map(|n| list((0..n as i64).map(int))).collect();
        let names = [Value::string("List"), Value::string("Node")];
        let entries = keys(arity).into_iter().zip(names.into_iter().chain(arguments.clone()));
        let overridden = [(dim("cons"), int(0))].into_iter().chain(entries.collect::<Vec<_>>());
        let raws: Vec<_> = arguments.iter().cloned().map(Raw::own).collect();
        let records = [
            construct("Node", &arguments),
            Tuple::make(overridden),
            constructor("Node", arity).build(&arguments),
            // SAFETY: the record has room for the arguments, each of which owns a count.
            unsafe {
                let bits = constructor("Node", arity).blank();
                let fields = bits as usize + Tuple::FIELDS_OFFSET as usize;
                std::ptr::with_exposed_provenance_mut::<Raw>(fields)
                    .copy_from(raws.as_ptr(), arity);
                Raw { tag: Tag::TUPLE, bits }.into_value()
            },
        ];
        for record in &records {
            let expected = (Shape::name_id("List"), Shape::name_id("Node"), arguments.clone());
            assert_eq!(as_native(record), expected);
            assert_eq!((record, record.fingerprint()), (&records[0], records[0].fingerprint()));
            let Value::Tuple(tuple) = record else { panic!("{record} is no tuple") };
            assert!(tuple.entries().map(|entry| entry.0).eq(keys(arity)));
            assert_eq!(Tuple::make(tuple.entries().collect::<Vec<_>>().into_iter().rev()), *record);
            assert_eq!(tuple.get(&dim(&format!("arg{arity}"))), None);
        }
    }
}

#[test]
fn other_tuples_have_names_but_no_arguments() {
    let text = |dimension, text| (dim(dimension), Value::string(text));
    let (list, cons) = (Shape::name_id("List"), Shape::name_id("Cons"));
    let named = [text("type", "List"), text("cons", "Cons")];
    for extra in ["arg1", "arg00", "arg+0", "time"] {
        let tuple = Tuple::make(named.iter().cloned().chain([(dim(extra), int(1))]));
        assert_eq!(as_native(&tuple), (list, cons, vec![]), "{extra}");
    }
    let untyped = Tuple::make([(dim("type"), int(1)), text("cons", "List"), text("arg0", "")]);
    assert_eq!(as_native(&untyped), (0, list, vec![]));
    assert_eq!(as_native(&Tuple::make([])), (0, 0, vec![]));
    let snapshot = Context::initial(Instant(1), named).to_tuple(&Reads::default());
    assert_eq!(as_native(&snapshot), (list, cons, vec![]));
    assert!(list != cons && list != 0 && Shape::name_id("") != 0);
}

#[test]
fn a_constructor_needs_its_keys_in_order_and_two_strings() {
    let name = Value::string("List");
    let swapped = [dim("cons"), dim("type")];
    assert_eq!(Constructor::for_keys(&swapped, &name, &name), None);
    assert_eq!(Constructor::for_keys(&keys(0)[..1], &name, &name), None);
    assert_eq!(Constructor::for_keys(&keys(1), &name, &int(0)), None);
    assert_eq!(constructor("Cons", 2), constructor("Cons", 2));
    assert_ne!(constructor("Cons", 2), constructor("Cons", 3));
    assert_ne!(constructor("Cons", 2), constructor("Snoc", 2));
}

#[test]
fn arguments_know_their_positions() {
    for n in [0, 4, 1000] {
        let name = DimensionName::new(&format!("arg{n}"));
        assert_eq!((name, name.arg_position()), (DimensionName::arg(n), Some(n)));
        assert_eq!(name.as_str(), format!("arg{n}"));
    }
    for text in ["arg", "arg01", "arg+1", "arg4294967295", "type"] {
        let name = DimensionName::new(text);
        assert_eq!((name.as_str(), name.arg_position()), (text, None));
    }
}

#[test]
fn every_counted_value_keeps_its_count_in_one_place() {
    let values = [
        lit("intmp", "99999999999999999999"),
        lit("floatmp", "1.5"),
        Value::string("text"),
        construct("Nil", &[]),
        range(0, 1),
        union(&[int(0), int(1)]),
        Region::make([(int(0), Test::Is, int(0))]),
        intension(&[]),
        FreshDimension::make(DimensionName::new("d")),
        Value::uuid(1),
        Value::Context(Counted::new(Context::initial(Instant(1), []))),
    ];
    for (value, tag) in values.iter().zip(Tag::FIRST_COUNTED.0..) {
        assert_eq!((Raw::borrow(value).tag, count(value)), (Tag(tag), 1));
        let holders = [
            constructor("Cons", 2).build(&[value.clone(), value.clone()]),
            Tuple::make([(value.clone(), value.clone())]),
            intension(std::slice::from_ref(value)),
            intension(std::slice::from_ref(value)),
        ];
        assert_eq!(count(value), 6, "{value}");
        drop(holders);
        assert_eq!(count(value), 1, "{value}");
    }
}

#[test]
fn a_closure_is_its_key_its_kind_and_its_parts() {
    let (kind, code, time) = (ClosureKind::Base, CodeId(u32::MAX), Instant(3));
    let parts = [Value::string("x"), dim("d"), int(5), time.to_value()];
    let value = Closure::from_parts(kind, code, 1, &parts, time, None);
    let Value::Closure(closure) = &value else { panic!("{value} is no closure") };
    assert_eq!((closure.kind(), closure.code(), closure.time()), (kind, code, time));
    assert_eq!((closure.captured(0), closure.part(3)), (parts[0].clone(), None));
    assert!(closure.frozen().eq([(dim("d"), int(5))]));
    let raws: Vec<_> = parts[..3].iter().cloned().map(Raw::own).collect();
    // SAFETY: the closure has three parts, and each of `raws` owns a count.
    unsafe {
        assert_eq!(load::<u64>(word(&value), Closure::KEY_OFFSET), Closure::key(code, time));
        assert_eq!(load::<u8>(word(&value), Closure::KIND_OFFSET), kind as u8);
        assert_eq!(load::<[Raw; 3]>(word(&value), Closure::FIELDS_OFFSET), raws[..]);
        assert_eq!(Closure::from_raw_parts(kind, code, 1, &raws, time, None).into_value(), value);
    }
    assert_ne!(value, Closure::from_parts(kind, code, 3, &parts[..3], time, None));
}

#[test]
fn a_rebuilt_chain_of_intensions_is_the_same_allocation() {
    let link = |inner, n: i64| intension(&[inner, Value::string("s"), construct("Box", &[int(n)])]);
    let build = || (0..1000).fold(int(0), link);
    let (first, second) = (build(), build());
    assert_eq!((word(&first), count(&first)), (word(&second), 2));
    drop((first, second));
    assert_eq!(count(&build()), 1);
}

#[test]
fn intensions_that_are_not_shared_are_still_identical() {
    let build = || intension(&[list((0..100).map(int))]);
    let (first, second) = (build(), build());
    assert!(word(&first) != word(&second) && first == second);

    let of = Rc::new(HostType {
        id: HostTypeId::named("alike"),
        name: "alike".into(),
        print: Box::new(|contents| contents.downcast_ref::<u8>().unwrap().to_string()),
        equal: Box::new(|_, _| true),
    });
    let both = [1u8, 2].map(|n| intension(&[HostObject::make(of.clone(), Box::new(n))]));
    let Value::Closure(later) = &both[1] else { panic!("no closure") };
    assert_eq!((&both[0], later.captured(0).to_string()), (&both[1], "alike\"2\"".into()));
}

#[test]
fn values_can_be_made_and_dropped_while_a_thread_exits() {
    fn build() -> Value {
        intension(&[list((0..3).map(int))])
    }
    struct Late(Value, std::sync::mpsc::Sender<bool>);
    impl Drop for Late {
        fn drop(&mut self) {
            self.1.send(word(&self.0) == word(&build())).unwrap();
        }
    }
    thread_local!(static LATE: RefCell<Option<Late>> = const { RefCell::new(None) });
    let (sender, receiver) = std::sync::mpsc::channel();
    let work = || LATE.with(|late| *late.borrow_mut() = Some(Late(build(), sender)));
    std::thread::spawn(work).join().unwrap();
    assert_eq!(receiver.recv(), Ok(true));
}
