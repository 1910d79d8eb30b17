// Numbers, Booleans, strings and sets.

// A body `primitive"name"` stands for one equation for each list of types that the operation
// accepts, guarded by those types. A program adds its own types with equations of its own.

fun plus!a!b = primitive"plus" ;;
fun minus!a!b = primitive"minus" ;;
fun times!a!b = primitive"times" ;;
fun divide!a!b = primitive"divide" ;;
fun modulus!a!b = primitive"modulus" ;;
fun uminus!a = primitive"uminus" ;;
fun abs!a = primitive"abs" ;;
fun sqrt!a = primitive"sqrt" ;;
fun convert!t!x = primitive"convert" ;;

fun lt!a!b = primitive"lt" ;;
fun lte!a!b = primitive"lte" ;;
fun gt!a!b = primitive"gt" ;;
fun gte!a!b = primitive"gte" ;;
fun eq!a!b = primitive"eq" ;;
fun ne!a!b = primitive"ne" ;;

fun concatenate!a!b = primitive"concatenate" ;;
fun string_at!s!i = primitive"string_at" ;;
fun substring!s!start!length = primitive"substring" ;;

fun range_construct!a!b = primitive"range_construct" ;;
fun union_construct!a!b = primitive"union_construct" ;;

// Every other function has one unguarded equation, so that a program's own always wins.

fun bool_and A B = if A then B else false fi ;;
fun bool_or A B = if A then true else B fi ;;
fun negate!a = if a then false else true fi ;;
fun not!b = if b then false else true fi ;;

// A NaN is neither less nor greater than anything, so without its own test one in `b` would be lost.
fun min!a!b = if b < a then b elsif is_nan!b then b else a fi
where
  fun is_nan!x [x imp float64] = float64_ne.(x, x) ;;
  fun is_nan!x [x imp float32] = float32_ne.(x, x) ;;
  fun is_nan!x = false ;;
end ;;

fun max!a!b = if a < b then b elsif is_nan!b then b else a fi
where
  fun is_nan!x [x imp float64] = float64_ne.(x, x) ;;
  fun is_nan!x [x imp float32] = float32_ne.(x, x) ;;
  fun is_nan!x = false ;;
end ;;

// The number of binary digits of n.
fun ilog.n = digits!n!0
where
  fun digits!rest!count = if rest <= 0 then count else digits!(rest / 2)!(count + 1) fi ;;
end ;;

fun exp!x = float64_exp.x ;;
fun log!x = float64_log.x ;;
fun sin!x = float64_sin.x ;;
fun cos!x = float64_cos.x ;;
fun tan!x = float64_tan.x ;;
fun atan2!y!x = float64_atan2.(y, x) ;;
fun powf!x!y = float64_powf.(x, y) ;;
fun floor!x = float64_floor.x ;;
fun ceil!x = float64_ceil.x ;;

// The user manual's names.

fun div!a!b = a / b ;;
fun mod!a!b = a % b ;;
fun le!a!b = a <= b ;;
fun ge!a!b = a >= b ;;
fun andalso A B = A && B ;;
fun orelse A B = A || B ;;

// No function of the library uses these four, because programs often declare their own.

var nat = 0..infty ;;
var pos = 1..infty ;;
var neg = neginfty..~1 ;;
var nonpos = neginfty..0 ;;

var sint = sint8 ∪ sint16 ∪ sint32 ∪ sint64 ;;
var uint = uint8 ∪ uint16 ∪ uint32 ∪ uint64 ;;
var fint = sint8 ∪ sint16 ∪ sint32 ∪ sint64 ∪ uint8 ∪ uint16 ∪ uint32 ∪ uint64 ;;
var float = float32 ∪ float64 ;;
