// A result that several choices use is computed once.
// loops: r
dim n;;
fun f.a.x = if a <= 0 then x else (if a % 7 != 0 then r else 0.0 fi) + (if x > 0.0 then r else 1.0 fi)
  where var r = f.(a - 1).(x * 0.5);; end fi;;
%%
sum.n.20 (f.(#.n + 40).(1.0));;
