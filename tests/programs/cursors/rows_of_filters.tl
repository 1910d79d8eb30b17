// Each row filters the one before it, so a row's frame keeps the address of that row's.
dim row ;; dim n ;;
var S = fby.row (#.n + 2) (wvr.n S (S % first.n S != 0)) ;;
var words = fby.row "a" (if first.n S % 4 == 1 then words >> "b" else words fi) ;;
%%
S @ [row <- 70, n <- 3] ;;
sum.row.60 (first.n S) ;;
words @ [row <- 25] ;;
