// A stream that has kept only a window still answers demands for what it has dropped.
dim n ;;
var word = fby.n "" (if #.n % 5 == 0 then "" else word >> "ab" fi) ;;
var total = fby.n 0 (if word == "" then total + #.n else total fi) ;;
%%
total @ [n <- 150000] ;;
word @ [n <- 9] ;;
total @ [n <- 70001] ;;
word @ [n <- 149999] ;;
