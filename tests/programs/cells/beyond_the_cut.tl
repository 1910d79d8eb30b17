// The first cells go back further than the plan does, so they alone are evaluated lazily.
dim row ;;
hd Out [row : nat] = HdOut."-" ;;
fun absent!x = false ;;
fun absent!x [x imp special] = true ;;
var reading | #.row * #.row % 23 == 2 = #.row ;;
var filled = if absent!reading then prev.row filled else reading fi ;;
assign Out [row : 0..29] := filled ;;
