// What the lowering of the 2008 edition calls. `laziness.rs` describes signals and thunks, and
// `builtins.rs` has the functions that are written in Rust.

fun is_signal!value = is_of!region!value ;;
fun is_fault!value = is_signal!value || is_special!value ;;

fun blame!result!a!b = primitive"least_fault" ;;

// A signal, or else the least special, or else the second.
fun worse!a!b = blame!b!a!b ;;

// Operators.

fun checked_abs!a = checked!(abs!a)!a!a ;;
fun checked_same!a!b = if is_signal!a then a else checked_eq!a!b fi ;;
fun checked_different!a!b = if is_signal!a then a else checked_ne!a!b fi ;;

fun checked_min!a!b = choose!(b < a)!a!b ;;
fun checked_max!a!b = choose!(a < b)!a!b ;;
fun choose!test!a!b = if is_special!test then blame!test!a!b elsif test then b else a fi ;;

fun checked_and!a!b = if are_booleans!a!b then a && b else blame!spundef!a!b fi ;;
fun checked_or!a!b = if are_booleans!a!b then a || b else blame!spundef!a!b fi ;;
fun checked_not!a = if is_of!bool!a then not!a else blame!spundef!a!a fi ;;
fun are_booleans!a!b = is_of!bool!a && is_of!bool!b ;;

fun lone_plus!a = if is_of!ustring!a then a else lone_times!a fi ;;
fun lone_times!a = if is_of!intmp!a || is_of!float64!a then a else blame!spundef!a!a fi ;;

// Types. `rest` converts what has no instruction of its own.

fun to_integer!rest!a =
  if is_of!float64!a then convert!intmp!a elsif is_of!intmp!a then a else converted!rest!a fi ;;
fun to_float!rest!a =
  if is_of!intmp!a then checked_float!a elsif is_of!float64!a then a else converted!rest!a fi ;;
fun converted!rest!a = if is_fault!a then a else rest.a fi ;;

fun has_type!t!a = if is_signal!a then a else is_of!t!a fi ;;
fun is_this_special!name!a = if is_signal!a then a else is_special!a && print!a == name fi ;;

// Tuples and contexts.

fun with_entry!entries!d!value =
  if is_special!value then with_special.(entries, d, print!value) else with_value.(entries, d, value) fi ;;

fun opened!ordinate = if is_of!basefun!ordinate then ordinate.0 else ordinate fi ;;

fun forced!value = if is_of!tuple!value then forced_from!value!0!value else value fi ;;
fun forced_from!entries!i!done =
  if i == entry_count.entries then done
  else forced_from!entries!(i + 1)!(forced_at!entries!(entry_dimension.(entries, i))!done) fi ;;
fun forced_at!entries!d!done = with_entry!done!d!(forced!(opened!(entries.d))) ;;

fun look_up!d = if is_signal!d then d else opened!(#.(forced!d)) fi ;;

fun is_same_signal!value!signal = is_signal!value && value == signal ;;

// `body @ change`, where the change may hold thunks.
fun within!change!body =
  if is_signal!change then change
  elsif is_of!tuple!change then attempt!change!body!(masked.change)
  else ↓body @ change fi ;;
fun attempt!change!body!given = answer!change!body!given!(↓body @ given) ;;
fun answer!change!body!given!result =
  if is_signal!result && is_masked.(given, result)
  then attempt!change!body!(revealed!change!given!result!(signal_dimension.result))
  else result fi ;;
fun revealed!change!given!signal!d =
  with_entry!given!d!(if is_need.signal then opened!(change.d) else change.d fi) ;;

fun thunk_in!context!body = thunk_unless!(first_to_keep.context)!context!body ;;
fun thunk_unless!signal!context!body =
  if is_signal!signal then signal else (\_ unused -> ↓body @ context) fi ;;
