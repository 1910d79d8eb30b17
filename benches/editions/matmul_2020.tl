// edition: 2020
// The product of two size by size matrices: the sum of its squared entries.

var size = 800

dim row
dim col

fun sum.d n X = S [d ← n]
where
  var S = 0.0 fby.d S + X
end

fun multiply.r.c n X Y = sum.k n (rotate.c.k X × rotate.r.k Y)
where
  dim k ← 0
end

var A = float ((#row × 7 + #col × #col) mod 23) / 23.0 - 0.5
var B = float ((#row × #col + #col × 5 + 3) mod 19) / 19.0 - 0.25
var C = multiply.row.col size A B

%%

sum.row size (sum.col size (C × C)) ;;
