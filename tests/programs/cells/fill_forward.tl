// Only the data ends this recursion, and the first moving sums have no value.
// loops: price
dim row ;; dim k ;;
hd Out [row : nat] = HdOut."-" ;;
fun absent!x = false ;;
fun absent!x [x imp special] = true ;;
var close [row : nat] | #.row % 5 != 3 = #.row * #.row % 17 ;;
var price = if absent!close then prev.row price else close fi ;;
var total | #.row >= 3 && #.row % 7 != 0 = sum.k.4 (price @ [row <- #.row - #.k]) ;;
assign Out [row : 0..19] := total ;;
