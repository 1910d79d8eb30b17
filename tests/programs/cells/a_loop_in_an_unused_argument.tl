// A value argument is evaluated, even where its value is not used.
dim n ;; fun pick!c!a = if c then a else 1 fi ;;
var x = x + #.n ;;
var y = if #.n <= 0 then 0 else y @ [n <- #.n-1] + pick!(#.n*#.n==2)!x fi ;;
%%
y @ [n <- 50] ;;
