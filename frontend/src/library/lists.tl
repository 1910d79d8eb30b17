// Lists, and the end of data.
//
// The guards are on local functions, so that a program's own equation for one of these names
// always wins. They spell out their regions, so that a program's own `Nil` changes none of them.

data List ;;
constructor Nil = List ;;
constructor Cons a l [l : [type is "List"]] = List ;;

fun cons_list!a!l = Cons.a.l ;;

fun append_list!a!b = join.b.a
where
  fun join.back.front [front : [type is "List", cons is "Nil"], back : [type is "List"]] = back ;;
  fun join.back.front [front : [type is "List", cons is "Cons"]] =
    Cons.(front.arg0).(join.back.(front.arg1)) ;;
end ;;

fun head.l = field.l
where
  fun field.cell [cell : [type is "List", cons is "Cons"]] = cell.arg0 ;;
end ;;

fun tail.l = field.l
where
  fun field.cell [cell : [type is "List", cons is "Cons"]] = cell.arg1 ;;
end ;;

fun length.l = count.0.l
where
  fun count.n.rest [rest : [type is "List", cons is "Nil"]] = n ;;
  fun count.n.rest [rest : [type is "List", cons is "Cons"]] = count.(n + 1).(rest.arg1) ;;
end ;;

fun isNil.l = test.l
where
  fun test.x [x : [type is "List", cons is "Nil"]] = true ;;
  fun test.x = false ;;
end ;;

fun isList.l = test.l
where
  fun test.x [x : [type is "List"]] = true ;;
  fun test.x = false ;;
end ;;

data Stream ;;
constructor EOD = Stream ;;

fun is_eod.x = test.x
where
  fun test.y [y : [type is "Stream", cons is "EOD"]] = true ;;
  fun test.y = false ;;
end ;;
