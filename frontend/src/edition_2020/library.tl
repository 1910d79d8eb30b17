// What the lowering of the 2020 edition calls. `lower/functions.rs` describes its function values.

fun blame!result!a!b = primitive"first_fault" ;;

fun as_ordinate!value = if is_of!lambda!value then sptypeerror else value fi ;;

fun unless_special!head!value = if is_special!head then head else value fi ;;

fun checked_ilog!n = if checked_lt!n!0 then sparith else ilog.n fi ;;

fun expect_dimensions!given!wanted!call = if given == wanted then call else sptypeerror fi ;;

fun supply!call!value = if is_special!call then call else call!value fi ;;

fun pass_argument!call!first!later =
  supply!(supply!(if is_of!intension!call then supply!(↓call)!0 else call fi)!first)!later ;;

fun finish_call!call = if is_special!call then call else ↓call fi ;;
