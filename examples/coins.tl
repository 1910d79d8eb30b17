// A table: the number of ways to pay an amount with the first few kinds of coin.
// Try another amount with --set amount=5000.

dim amount <- 200 ;;
dim kinds <- 8 ;;

var coin = [1 <- 1, 2 <- 2, 3 <- 5, 4 <- 10, 5 <- 20, 6 <- 50, 7 <- 100, 8 <- 200].(#.kinds) ;;

// Where equations overlap, the one with the smallest region applies.
var ways = 0 ;;
var ways [amount is 0] = 1 ;;
var ways [amount : pos, kinds : pos] = prev.kinds ways + ways @ [amount <- #.amount - coin] ;;

%%

ways ;;
ways @ [kinds <- 2] ;;
