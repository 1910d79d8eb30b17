// Builds a pseudo-random formula with size leaves, differentiates it
// symbolically, and evaluates the derivative at a point, modulo a prime.

var size = 10 ;;

data Formula ;;
constructor Unknown = Formula ;;
constructor Number n = Formula ;;
constructor Add a b = Formula ;;
constructor Multiply a b = Formula ;;

var prime = 1000000007 ;;

fun build.leaves.seed =
  if leaves == 1 then if choice % 2 == 0 then Unknown else Number.(choice % 100) fi
  elsif choice % 3 == 0 then Add.left.right
  else Multiply.left.right fi
where
  var choice = seed / 65536 ;;
  var split = (leaves + 1 + seed / 256 % leaves) / 3 ;;
  var left = build.split.((seed * 1103515245 + 12345) % 2147483648) ;;
  var right = build.(leaves - split).((seed * 22695477 + 1) % 2147483648) ;;
end ;;

fun derive.f [f : Unknown] = Number.1 ;;
fun derive.f [f : [cons is "Number"]] = Number.0 ;;
fun derive.f [f : [cons is "Add"]] = Add.(derive.(f.arg0)).(derive.(f.arg1)) ;;
fun derive.f [f : [cons is "Multiply"]] =
  Add.(Multiply.(derive.(f.arg0)).(f.arg1)).(Multiply.(f.arg0).(derive.(f.arg1))) ;;

fun value.x.f [f : Unknown] = x ;;
fun value.x.f [f : [cons is "Number"]] = f.arg0 ;;
fun value.x.f [f : [cons is "Add"]] = (value.x.(f.arg0) + value.x.(f.arg1)) % prime ;;
fun value.x.f [f : [cons is "Multiply"]] = value.x.(f.arg0) * value.x.(f.arg1) % prime ;;

%%

value.(12345).(derive.(build.size.(1618))) ;;
