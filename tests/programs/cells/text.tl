// Text that is built from numbers, compared, used as an ordinate and read by character.
// loops: balance first common
dim row ;; dim who ;; dim k ;;
var account = "a" + print!(#.row * #.row % 13) ;;
var balance = fby.row 0 (if account == #.who then balance + #.row else balance fi) ;;
var first = fby.row "z" (if account < first && account > "a1" then account else first fi) ;;
var word = letters @ [k <- 300] ;;
var letters = fby.k "" (letters >> substring!"abc"!(#.k * #.k % 7 % 3)!1) ;;
var common = fby.row 0 (common + if string_at!word!(#.row) == 'b' then 1 else 0 fi) ;;
%%
sum.row.60 (balance @ [who <- account]) ;;
first @ [row <- 60] ;;
common @ [row <- 300] ;;
