// A hash of the first size decimal digits of pi, by Gibbons's spigot: three
// streams of ever larger integers that give one digit a step.

var size = 20 ;;

dim n ;;

var i = #.n + 2 ;;
var u = 3 * (3 * i + 1) * (3 * i + 2) ;;

var q = fby.n 1 (10 * i * (2 * i - 1) * q) ;;
var r = fby.n 180 (10 * u * ((5 * i - 2) * q + r - digit * t)) ;;
var t = fby.n 60 (u * t) ;;

var digit = ((27 * i - 12) * q + 5 * r) / (5 * t) ;;
var hash = fby.n 0 ((hash * 10 + digit) % 1000000007) ;;

%%

hash @ [n <- size] ;;
