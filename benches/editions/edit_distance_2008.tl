// edition: 2008
// The Levenshtein distance between two pseudo-random words of size letters
// over a four-letter alphabet.

dimension ustring<i> ;;
dimension ustring<j> ;;
infixn ustring<==> ustring<eq> int<5> ;;
infixl ustring<+> ustring<plus> int<10> ;;
infixl ustring<-> ustring<minus> int<10> ;;
infixl ustring<*> ustring<times> int<20> ;;
infixl ustring</> ustring<div> int<20> ;;
infixl ustring<%> ustring<mod> int<20> ;;

size = 10000 ;;

seedA = if #i == 0 then 1 else ((seedA @ [i : #i - 1]) * 1103515245 + 12345) % 2147483648 fi ;;
seedB = if #j == 0 then 2 else ((seedB @ [j : #j - 1]) * 1103515245 + 12345) % 2147483648 fi ;;
A = seedA / 65536 % 4 ;;
B = seedB / 65536 % 4 ;;

mismatch = if A == B then 0 else 1 fi ;;

D = if #i == 0 then #j
    elsif #j == 0 then #i
    else min((D @ [i : #i - 1]) + 1, (D @ [j : #j - 1]) + 1, D + mismatch @ [i : #i - 1, j : #j - 1])
    fi ;;

%%

D @ [i : size, j : size] ;;
