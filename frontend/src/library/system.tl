// What every program has, even without the rest of the library. So there are no operators here.

var RETURN = 0 ;;

var CLARGS = argument!(command_line.(#.arg0))
where
  fun argument!text [text imp special] = "" ;;
  fun argument!text = text ;;
end ;;

fun extent.name.d = catalogue.(name, d, #.time) ;;
