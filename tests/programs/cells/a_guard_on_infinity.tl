// A guard tells integers from infty.
dim n;;
fun g!x = 0;; fun g!x [x imp intmp] = x;; var v = if #.n%3==0 then infty else #.n fi;;
%%
sum.n.50 (g!v);;
