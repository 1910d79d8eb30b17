// Machine code reads fields and parameters without counting them, while their holders come and go.

data Box ;;
constructor Empty = Box ;;
constructor Pair a b = Box ;;

var big = 100000000000000000000 ;;
fun range.n = if n == 0 then Nil else big + n :: range.(n - 1) fi ;;

// The field is returned, or handed to a tail call, as its record dies.
fun second.n = (Pair.n.(range.n)).arg1 ;;
fun fresh.n = if n % 2 == 0 then Pair.(big * n).(range.3) else Pair.n.Nil fi ;;
fun total.sum.l = if isNil.l then sum else total.(sum + head.l).(tail.l) fi ;;
fun inside.n = total.(p.arg0).(p.arg1) where var p = fresh.n ;; end ;;

// One value is both lent and given up in a call.
fun both.x.y.n = if n == 0 then x + 1 else (if y == big then 0 else 1 fi) + both.(x + 1).y.(n - 1) fi ;;
fun twice.n = both.x.x.3 + 1 where var x = big + n ;; end ;;

// The lists change places, and one is made anew.
fun swap.a.b.n = if n == 0 then head.a - head.b else swap.b.(n :: a).(n - 1) fi ;;

// A tuple that is no record has fields too, or lacks them.
fun loose.n = (if n < 40 then Pair.n.n elsif n < 45 then [arg1 <- big + n, 7 <- 1] else Empty fi).arg1 ;;

// Guesses that fail late: no head, no tuple, and nothing to compare.
fun late.n = if n < 30 then range.1 elsif n < 40 then Nil else n fi ;;
fun isEmpty.n = if (if n < 35 then Pair.n.n elsif n < 45 then Empty else n fi) == Empty then 1 else 2 fi ;;

// Functions of two arguments, which are made and applied at once.
fun add.x.y = x + y ;;
fun former.x.y = x ;;
fun pick.n = if n % 3 == 0 then add else former fi ;;

dim n ;;

%%

sum.n.50 (total.(0).(second.(#.n))) ;;
sum.n.50 (inside.(#.n)) ;;
sum.n.50 (twice.(#.n)) ;;
sum.n.50 (swap.(range.2).(range.3).(#.n)) ;;
sum.n.45 (loose.(#.n)) ;;
sum.n.50 (loose.(#.n)) ;;
sum.n.50 (if late.(#.n) == Nil then 0 else head.(late.(#.n)) fi) ;;
sum.n.30 (head.(late.(#.n))) ;;
sum.n.40 (head.(late.(#.n))) ;;
sum.n.45 (isEmpty.(#.n)) ;;
sum.n.50 (isEmpty.(#.n)) ;;
sum.n.50 (pick.(#.n).(big + #.n).(#.n)) ;;
