// Smooths a sensor's readings, of which some are missing. A gap keeps the last level.
dim t ;;
var size = 10 ;;

var seed [t is 0] = 42 ;;
var seed [t : pos] = (prev.t seed * 1103515245 + 12345) % 2147483648 ;;

// There is no reading at all when the sensor drops out.
var reading | seed % 11 != 0 = convert!float64!(seed % 1000) / 10.0 ;;

fun update!old!x = 0.9 * old + 0.1 * x ;;
fun update!old!x [x imp special] = old ;;

var level [t is 0] = 50.0 ;;
var level [t : pos] = update!(prev.t level)!reading ;;
var total [t is 0] = 0.0 ;;
var total [t : pos] = prev.t total + level ;;
%%
total @ [t <- size] ;;
