// Typed literals and printing. A program can extend all four functions.

fun construct_literal!t!v = primitive"construct_literal" ;;
fun print!c = primitive"print" ;;
fun print_typename!c = primitive"print_typename" ;;

// The local functions take value parameters, so that `print` sees the caller's context.
fun canonical_print!c = show!c
where
  fun show!x [x imp special] = print!x ;;
  fun show!x =
    if print_is_atom.x then print_atom.(x, print_typename!x, print!x)
    else print_assemble.(x, texts!0) fi ;;
  fun texts!i =
    if intmp_lt.(i, print_component_count.c)
    then [0 <- canonical_print!(print_component.(c, i)), 1 <- texts!(intmp_plus.(i, 1))]
    else [] fi ;;
end ;;
