// A tank fills by amounts drawn with a modular power, and drains by the square root of its level,
// found by Newton's iteration. Gives the mean level.
dim t ;;
var size = 10 ;;

fun powMod.b.e.m =
  if e == 0 then 1
  elsif e % 2 == 0 then powMod.(b * b % m).(e / 2).m
  else b * powMod.b.(e - 1).m % m fi ;;

fun newton.a.guess =
  if abs!(guess * guess - a) < 1e-9 then guess else newton.a.((guess + a / guess) / 2.0) fi ;;

var inflow = convert!float64!(powMod.3.(#.t).1000003 % 100) / 10.0 ;;
var level = fby.t (100.0) (level + inflow - 0.5 * newton.level.(1.0)) ;;
%%
sum.t.size level / convert!float64!size ;;
