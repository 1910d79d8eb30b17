// A calculator made of parser combinators, run on a sum of size copies of one
// phrase with different digits: its value modulo a prime.  A parser is a
// function from a position in the text to a result.

var size = 3 ;;

data Result ;;
constructor Failed = Result ;;
constructor Parsed value rest = Result ;;

// The text has a digit wherever the phrase has a d, and stops before its last +.
var phrase = "d*(d+d*(d+d)*d)+d*d+" ;;
fun character.p = if p < 20 * size - 1 then string_at!phrase!(p % 20) else '$' fi ;;

fun symbol.c = \_ p -> if character.p == c then Parsed.(p * p % 1009 % 10).(p + 1) else Failed fi ;;

fun either.a.b = \_ p -> (if r == Failed then b.p else r fi where var r = a.p ;; end) ;;

fun both.combine.a.b = \_ p ->
  (if r == Failed || s == Failed then Failed
   else Parsed.(combine.(r.arg0).(s.arg0)).(s.arg1) fi
   where
     var r = a.p ;;
     var s = b.(r.arg1) ;;
   end) ;;

// One a and then any number of b, folded from the left.
fun chain.combine.a.b = \_ p -> more.(a.p)
where
  fun more.r =
    if r == Failed || s == Failed then r
    else more.(Parsed.(combine.(r.arg0).(s.arg0)).(s.arg1)) fi
  where
    var s = b.(r.arg1) ;;
  end ;;
end ;;

fun former.x.y = x ;;
fun latter.x.y = y ;;
fun add.x.y = (x + y) % 1000000007 ;;
fun multiply.x.y = x * y % 1000000007 ;;

fun separated.combine.c.a = chain.combine.a.(both.latter.(symbol.c).a) ;;
fun bracketed.a = both.latter.(symbol.'(').(both.former.a.(symbol.')')) ;;

var factor = either.(symbol.'d').(bracketed.(\_ p -> expression.p)) ;;
var term = separated.multiply.'*'.factor ;;
var expression = separated.add.'+'.term ;;

%%

expression.(0).arg0 ;;
