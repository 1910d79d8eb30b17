// edition: 2008
// Each of these takes exponential time if a result is stored under a thunk.
dimension ustring<n> ;;
dimension ustring<w> ;;
dimension ustring<time> ;;
infixn ustring<<> ustring<lt> int<5> ;;
infixl ustring<+> ustring<plus> int<10> ;;
infixl ustring<-> ustring<minus> int<10> ;;
spin = spin @ [time : #time + 1] ;;
count = if #n < 1 then 0 else (count @ [n : #n - 1]) + 1 fi ;;
back = [n : count - 1] ;;
fib = if #n < 2 then #n else (fib @ back) + (fib @ back @ back) fi ;;
paths = if #n < 1 then mod(#w, 2) else (paths @ [n : #n - 1]) + (paths @ [n : #n - 1, w : #w + count]) fi ;;
%%
fib @ [n : 80] ;;
paths @ [n : 40, w : 0, time : spin] ;;
[time : 1, time : #time] @ [time : 99] ;;
