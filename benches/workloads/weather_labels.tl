// The weather is a chain of labels, each day drawn from the day before. Adds up a stall's takings.
dim day ;;
var size = 10 ;;

var seed = fby.day 7 (seed * 48271 % 2147483647) ;;
var roll = seed % 100 ;;

fun tomorrow.w.r [w is "sunny"] = if r < 70 then "sunny" else "cloudy" fi ;;
fun tomorrow.w.r [w is "cloudy"] = if r < 30 then "sunny" elsif r < 60 then "cloudy" else "rain" fi ;;
fun tomorrow.w.r [w is "rain"] = if r < 45 then "cloudy" elsif r < 85 then "rain" else "storm" fi ;;
fun tomorrow.w.r [w is "storm"] = if r < 60 then "rain" else "sunny" fi ;;

var weather = fby.day "sunny" (tomorrow.weather.roll) ;;

var takings =
  if weather == "storm" then 0
  elsif weather == "sunny" then 120
  elsif weather == next.day weather then 30
  else 55 fi ;;
%%
sum.day.size takings ;;
