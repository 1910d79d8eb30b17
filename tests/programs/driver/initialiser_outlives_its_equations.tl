// An initialiser is evaluated once, and a function that it gives keeps working in later instants.
var k = 2 ;;
dim fixed <- k * 100 ;;
dim later <- #.fixed + 1 ;;
dim scale <- \x -> x * k ;;
%%
#.later ;;
(#.scale)!10 ;;
$$
var k = 3 ;;
%%
#.fixed ;;
(#.scale)!10 ;;
(#.scale)!10 @ [time <- 1] ;;
