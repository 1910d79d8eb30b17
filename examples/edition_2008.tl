// edition: 2008
// A header that declares the notation, a recurrence, and an endless list of lazy tuples.

delimiters type<ustring> uchar<"> uchar<"> ;;
dimension ustring<n> ;;
dimension ustring<head> ;;
dimension ustring<tail> ;;
infixp ustring<<> ustring<lt> int<5> ;;
infixm ustring<+> ustring<plus> int<10> ;;
infixl ustring<-> ustring<minus> int<15> ;;

fib = if #n < 2 then #n else (fib @ [n : #n - 1]) + (fib @ [n : #n - 2]) fi ;;
fibs = [head : fib, tail : fibs @ [n : #n + 1]] ;;

%%

fib @ [n : 100] ;;
#head @ #tail @ #tail @ fibs @ [n : 10] ;;
"F(12) = " + convert<ustring> fib @ [n : 12] ;;
50 < fib < 60 @ [n : 10] ;;
