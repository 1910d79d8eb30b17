// A shop's stock is a whole number after a count or a delivery, and a float once some has spoiled.
// Adds up the stock over all the days.
dim day ;;
var size = 10 ;;

var seed = fby.day 99 (seed * 48271 % 2147483647) ;;
var sold = seed % 20 ;;

fun real!x [x imp intmp] = convert!float64!x ;;
fun real!x [x imp float64] = x ;;
fun sell!s!n [s imp intmp] = max!0!(s - n) ;;
fun sell!s!n [s imp float64] = max!0.0!(s - real!n) ;;

var stock [day is 0] = 200 ;;
var stock [day : pos] =
  if #.day % 7 == 0 then min!500!(convert!intmp!(floor!(real!yesterday)) + 80)
  elsif seed % 3 == 0 then real!yesterday * exp!(~0.01 * real!sold)
  else sell!yesterday!sold fi ;;
var yesterday = prev.day stock ;;
%%
sum.day.size (real!stock) ;;
