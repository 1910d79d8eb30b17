// Traffic on a ring road. A cell is Empty or a Car with the time it has waited; a car moves when
// the cell ahead is empty and the lights allow. Adds up the waiting.
dim t ;; dim x ;;
var size = 10 ;;

data Spot ;;
constructor Empty = Spot ;;
constructor Car waited = Spot ;;

fun isCar.s [s : Car] = true ;;
fun isCar.s [s is Empty] = false ;;
fun waiting.s [s : Car] = s.arg0 ;;
fun waiting.s [s is Empty] = 0 ;;

fun behind X = X @ [x <- (#.x + size - 1) % size] ;;
fun ahead X = X @ [x <- (#.x + 1) % size] ;;

var red = #.x % 25 == 0 && #.t % 10 < 4 ;;
var moves = isCar.road && not!(isCar.(ahead road)) && not!red ;;

var road [t is 0] = if (#.x * #.x + 3 * #.x) % 17 < 7 then Car.0 else Empty fi ;;
var road [t : pos] = prev.t (
  if moves then Empty
  elsif isCar.road then Car.(waiting.road + 1)
  elsif behind moves then behind road
  else Empty fi) ;;
%%
sum.x.size (waiting.road) @ [t <- size] ;;
