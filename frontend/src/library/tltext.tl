// Where `tltext` follows the original interpreter. These replace the declarations of the same names.

// The least k for which 2 to the k is at least n.
fun ilog.n = digits!(n - 1)!0
where
  fun digits!rest!count = if rest <= 0 then count else digits!(rest / 2)!(count + 1) fi ;;
end ;;

// A float64 prints as a typed literal.
fun print!c = primitive"print_tltext" ;;

fun canonical_print!c = show!c
where
  fun show!x [x imp special] = print!x ;;
  fun show!x =
    if print_is_atom.x then print_atom_tltext.(x, print_typename!x, print!x)
    else print_assemble.(x, texts!0) fi ;;
  fun texts!i =
    if intmp_lt.(i, print_component_count.c)
    then [0 <- canonical_print!(print_component.(c, i)), 1 <- texts!(intmp_plus.(i, 1))]
    else [] fi ;;
end ;;
