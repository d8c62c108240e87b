(* The model as OCaml, for compare.ml. No proof rests on this. *)
Require Import Rust Model ExtrOcamlBasic ExtrOcamlNatInt ExtrOcamlZBigInt.

Extract Constant Z.pow => "let twos = Array.init 129 (Big_int_Z.power_int_positive_int 2) in fun b n ->
  Big_int_Z.(if int_of_big_int b = 2 then twos.(int_of_big_int n) else power_big_int_positive_big_int b n)".
Extract Constant Z.land => "Big_int_Z.and_big_int".
Extract Constant Z.lor => "Big_int_Z.or_big_int".
Extract Constant Z.sqrt => "Big_int_Z.sqrt_big_int".
Extract Constant Z.to_nat => "Big_int_Z.int_of_big_int".
Extraction Inline bind named required.

Definition payout params level reserve supply amount :=
  do curve <- Curve_new params; okay curve <- curve;
  do cache <- Curve_cache curve; do curve <- Curve_from_cache params cache; okay curve <- curve;
  do state <- State_new level reserve supply; okay state <- state;
  Curve_payout curve state amount.

Extraction "extracted.ml" payout.
