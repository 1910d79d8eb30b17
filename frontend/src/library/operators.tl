// The operators, from tightest to loosest.

op ¬ = OpPrefix."negate".false ;;
op √ = OpPrefix."sqrt".false ;;

op * = OpInfix."times".false.AssocLeft.200 ;;
op × = OpInfix."times".false.AssocLeft.200 ;;
op / = OpInfix."divide".false.AssocLeft.200 ;;
op % = OpInfix."modulus".false.AssocLeft.200 ;;

op + = OpInfix."plus".false.AssocLeft.100 ;;
op - = OpInfix."minus".false.AssocLeft.100 ;;
op − = OpInfix."minus".false.AssocLeft.100 ;;
op >> = OpInfix."concatenate".false.AssocLeft.100 ;;

op < = OpInfix."lt".false.AssocNon.50 ;;
op <= = OpInfix."lte".false.AssocNon.50 ;;
op ≤ = OpInfix."lte".false.AssocNon.50 ;;
op > = OpInfix."gt".false.AssocNon.50 ;;
op >= = OpInfix."gte".false.AssocNon.50 ;;
op ≥ = OpInfix."gte".false.AssocNon.50 ;;

op == = OpInfix."eq".false.AssocNon.25 ;;
op ≡ = OpInfix."eq".false.AssocNon.25 ;;
op != = OpInfix."ne".false.AssocNon.25 ;;
op ≠ = OpInfix."ne".false.AssocNon.25 ;;

op && = OpInfix."bool_and".true.AssocLeft.20 ;;
op ∧ = OpInfix."bool_and".true.AssocLeft.20 ;;

op || = OpInfix."bool_or".true.AssocLeft.15 ;;
op ∨ = OpInfix."bool_or".true.AssocLeft.15 ;;

op .. = OpInfix."range_construct".false.AssocLeft.0 ;;

op :: = OpInfix."cons_list".false.AssocRight.~10 ;;
op <> = OpInfix."append_list".false.AssocRight.~10 ;;

op ∪ = OpInfix."union_construct".false.AssocLeft.~100 ;;
