// A record is hashed when it first becomes a key, however deep it is and however much it shares.

data Tree ;;
constructor Fork a b = Tree ;;

fun upTo.n.l = if n == 0 then l else upTo.(n - 1).(n :: l) fi ;;
fun doubled.n.t = if n == 0 then t else doubled.(n - 1).(Fork.t.t) fi ;;

dim key ;;
var size = length.(#.key) ;;

%%

size @ [key <- upTo.(20000).Nil] + size @ [key <- upTo.(20000).Nil] ;;
upTo.(20000).Nil == upTo.(20000).(0 :: Nil) ;;
doubled.(200).Nil == doubled.(200).Nil ;;
doubled.(200).Nil == doubled.(200).(1 :: Nil) ;;
