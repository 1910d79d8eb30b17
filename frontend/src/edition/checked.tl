// The operators of the 2020 and 2008 editions. Each is the default language's own, with a test of
// its result, so code that knows its types keeps none of the rest. When the result is a special,
// the edition's `blame` chooses which.

fun checked_plus!a!b = checked_number!(a + b)!a!b ;;
fun checked_minus!a!b = checked_number!(a - b)!a!b ;;
fun checked_times!a!b = checked_number!(a * b)!a!b ;;
fun checked_divide!a!b = checked_number!(a / b)!a!b ;;
fun checked_modulus!a!b = checked!(a % b)!a!b ;;
fun checked_uminus!a = checked!(uminus!a)!a!a ;;
fun checked_float!a = checked_number!(convert!float64!a)!a!a ;;

fun checked_lt!a!b = checked!(a < b)!a!b ;;
fun checked_lte!a!b = checked!(a <= b)!a!b ;;
fun checked_gt!a!b = checked!(a > b)!a!b ;;
fun checked_gte!a!b = checked!(a >= b)!a!b ;;
fun checked_eq!a!b = checked!(a == b)!a!b ;;
fun checked_ne!a!b = checked!(a != b)!a!b ;;

fun checked!result!a!b = check!result
where
  fun check!x [x imp special] = blame!x!a!b ;;
  fun check!x = x ;;
end ;;

fun checked_number!result!a!b = check!result
where
  fun check!x [x imp special] = blame!x!a!b ;;
  fun check!x [x imp float64] = finite!x ;;
  fun check!x = x ;;
end ;;

fun finite!x = primitive"finite" ;;

fun is_special!value = test!value
where
  fun test!x [x imp special] = true ;;
  fun test!x = false ;;
end ;;

fun is_of!t!value = test!value
where
  fun test!x [x imp t] = true ;;
  fun test!x = false ;;
end ;;
