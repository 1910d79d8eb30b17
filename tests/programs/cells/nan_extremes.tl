// A NaN in either argument of min or max is the result.
// loops: highest lowest
dim i ;;
var nan = 0.0 / 0.0 ;;
var level = if #.i == 30 then nan else convert!float64!(#.i % 7) fi ;;
var highest = fby.i level (max!(next.i level)!highest) ;;
var lowest = fby.i level (min!lowest!(next.i level)) ;;
%%
max!5.0!nan ;;
max!nan!5.0 ;;
min!float32"5"!(convert!float32!nan) ;;
min!0.0!(~0.0) ;;
highest @ [i <- 29] ;;
highest @ [i <- 60] ;;
lowest @ [i <- 60] ;;
sum.i.30 (max!level!3.0) ;;
sum.i.60 (min!3.0!level) ;;
