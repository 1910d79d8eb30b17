// Dye drifts and spreads along a pipe, in single precision. Gives the amount left in the pipe.
dim t ;; dim x ;;
var size = 10 ;;

var spread = float32"0.2" ;;
var drift = float32"0.1" ;;

var dye = float32"1" ;;
var dye [t is 0, x : 1..size] = convert!float32!(#.x * 53 % 97 + 1) / float32"10" ;;
var dye [t : pos, x : 1..size] =
  prev.t (dye + spread * (prev.x dye - float32"2" * dye + next.x dye) - drift * (dye - prev.x dye)) ;;
%%
convert!float64!(sum.x.size (next.x dye) @ [t <- size]) ;;
