// edition: 2020
// The Levenshtein distance between two pseudo-random words of size letters
// over a four-letter alphabet.

var size = 10000

dim i
dim j

var seedA = 1 fby.i (seedA × 1103515245 + 12345) mod 2147483648
var seedB = 2 fby.j (seedB × 1103515245 + 12345) mod 2147483648
var A = seedA / 65536 mod 4
var B = seedB / 65536 mod 4

var mismatch = if A = B then 0 else 1

fun min a b = if b < a then b else a

var D =
  if #i = 0 then #j
  else if #j = 0 then #i
  else min (min (prev.i D) (prev.j D) + 1) (prev.i (prev.j (D + mismatch)))

%%

D [i ← size, j ← size] ;;
