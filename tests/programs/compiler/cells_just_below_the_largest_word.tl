// The cells fit a machine word and their running difference does not, so its range is nearly
// as wide as a word's.
dim k ;;
fun fold.d.n.f.start X = F @ [d <- n] where var F = fby.d start (f!F!X) ;; end ;;
fun cell.i.j = if i >= 1 && i < 8 && j >= 1 then cell.(i - 2).j else 9223372036854775722 fi ;;
%%
fold.k.(3).minus.(1) (cell.(7).(#.k)) ;;
