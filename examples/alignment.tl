// The best global alignment of two made-up sequences, which are rows of a CSV file.
// Run it in this folder: translucid run alignment.tl

dim row ;;
dim field ;;
dim i ;;
dim j ;;

hd Sequences [row : nat, field : ustring] = HdIn."data/sequences.csv" ;;

var a = Sequences @ [row <- 0, field <- "bases"] ;;
var b = Sequences @ [row <- 1, field <- "bases"] ;;

fun size.s = asa.i (#.i) (substring!s!(#.i)!1 == "") ;;
fun letter.s.n = substring!s!(n - 1)!1 ;;

// Of the first i letters of a against the first j of b: 1 for a match, and ~1 for any change or gap.
var score [i is 0, j : nat] = -(#.j) ;;
var score [i : pos, j is 0] = -(#.i) ;;
var score [i : pos, j : pos] = max!paired!(max!(prev.i score)!(prev.j score) - 1) ;;
var paired = prev.i (prev.j score) + if string_at!a!(#.i - 1) == string_at!b!(#.j - 1) then 1 else ~1 fi ;;

// One line of the alignment. Of the two letters, that of the other line is given as "".
fun line First Second = L
where
  var L =
    if #.i == 0 && #.j == 0 then ""
    elsif #.i > 0 && #.j > 0 && score == paired then prev.i (prev.j L) >> if First == "" then Second else First fi
    elsif #.i > 0 && score == prev.i score - 1 then prev.i L >> if First == "" then "-" else First fi
    else prev.j L >> if Second == "" then "-" else Second fi
    fi ;;
end ;;

var whole = [i <- size.a, j <- size.b] ;;

%%

score @ whole ;;
(line (letter.a.(#.i)) "") @ whole ;;
(line "" (letter.b.(#.j))) @ whole ;;
