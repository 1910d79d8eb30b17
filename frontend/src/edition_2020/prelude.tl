// The predeclared names, in the syntax of the 2020 edition. The last two call its library.

fun index.d = #d + 1
fun first.d X = X [d ← 0]
fun next.d X = X [d ← #d + 1]
fun prev.d X = X [d ← #d - 1]
fun fby.d X Y = if #d < 1 then X else prev.d Y
fun rotate.d.e X = X [d ← #e]

fun sum.d n X = Y [d ← n]
where
  var Y = 0 fby.d (X + Y)
end

// The paper's recursion searches from the start for each element. This gives the same values, and
// searches on from the element before. The tests pass on a special that stopped a search.
fun wvr.d X Y =
  if start < 0 ∨ #d < 1 then X [d ← start + #d]
  else if position < 0 then 0
  else X [d ← position]
where
  var start = search 0
  var position = if #d < 1 then start else search (prev.d position + 1)
  fun search i = if i < 0 ∨ Y [d ← i] then i else search (i + 1)
end

fun float x = checked_float x
fun ilog n = checked_ilog n
