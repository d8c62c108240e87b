(* The curve of Klages-Mundt and Schuldenzucker, and all that is proved of it and of crates/curve.
   Checked.v proves each claim. Names such as [Curve_payout] are the translated Rust, in which
   [Done v] means that a call gives v, with no overflow, panic or failed debug_assert!. *)
Require Import Reals Coquelicot.Coquelicot Rust Model.
Open Scope R_scope.

(* The definition. Redemptions are shares of the supply at level 0, which is x + y. *)

(* The paper's ᾱ, x̄_U and θ̄. *)
Record limits := { min_slope : R; max_par : R; floor : R }.
(* Its α and x_U, and a price that the slope does not pass. The paper's r_L is [price c 1]. *)
Record curve := { slope : R; par : R; lowest : R }.

(* Par up to x_U, then a straight slope down to the lowest price. *)
Definition price c share := Rmax (lowest c) (Rmin 1 (1 - slope c * (share - par c))).

(* The paper's three cases. I: the least slope, the longest par segment and any tail. II: a shorter par
   segment. III: none, and a steeper slope. In II and III the slope runs on to the floor or the last coin.
   [the_parameters_are_the_papers] below ties this to the paper's formulas. *)
Definition is_chosen l c :=
  min_slope l <= slope c /\ 0 <= par c <= max_par l /\ floor l <= lowest c <= 1 /\
  (slope c = min_slope l \/ par c = 0) /\
  (slope c = min_slope l /\ par c = max_par l \/ lowest c = floor l).

(* What the next [amount] of y coins fetch at the level x. *)
Definition paid c (x y amount : R) : R := y * RInt (fun t => price c ((x + y * t) / (x + y))) 0 (amount / y).

(* The tail pays the reserve ratio, so a state lies on the curve on which its coins fetch its reserve b. *)
Definition is_through l x y b c := is_chosen l c /\ paid c x y y = b.

(* The reserve ratio at level 0. *)
Definition anchor c := paid c 0 1 1.

(* The step curve pays par for as long as x̄_U and the floor allow, and then the reserve ratio. *)
Definition step_paid l x y b amount :=
  let room := Rmax 0 (Rmin (max_par l * (x + y) - x) ((b - floor l * y) / (1 - floor l))) in
  if Rle_dec amount room then amount else room + (amount - room) * (b - room) / (y - room).

Definition is_payout kind l x y b amount value :=
  if Rle_dec y b then value = amount
  else if Rle_dec b (floor l * y) then value = amount * b / y
  else match kind with
       | Kind_Linear => exists c, is_through l x y b c /\ value = paid c x y amount
       | Kind_Step => value = step_paid l x y b amount
       end.

(* Claims about the definition, for a reserve ratio between the floor and 1. *)

Definition is_short l x y b :=
  0 < min_slope l /\ 0 <= max_par l <= 1 /\ 0 <= floor l /\ 0 <= x /\ 0 < y /\ floor l * y < b < y.

(* The price of the next coin as docs/curve.md gives it, for x + y = 1. *)
Definition one_root l x y b :=
  let '(a, r, e, depth) := (min_slope l, b / y, b - floor l * y, 1 - floor l) in
  let g := if Rle_dec (a * y * y / 2) e then r + a * y / 2 else floor l + sqrt (2 * a * e) in
  if Rle_dec (1 - a * (x - max_par l)) g then Rmin 1 (Rmax r (1 - a * (x - max_par l)))
  else if Rle_dec (1 - a * x) g then Rmin 1 g
  else let high := (1 - r) / (x + y / 2) in
    1 - x * if Rle_dec high depth then high else depth * depth / (depth * x + e + sqrt (e * (e + 2 * depth * x))).

(* The paper's propositions on α̂ and x̂_U, with y_a = 1. *)
Definition the_parameters_are_the_papers := forall l c, 0 < min_slope l -> is_chosen l c -> floor l < anchor c < 1 ->
  let '(r, depth, a) := (anchor c, 1 - floor l, slope c) in
  a = Rmax (min_slope l) (if Rle_dec ((1 + floor l) / 2) r then 2 * (1 - r) else depth * depth / (2 * (r - floor l))) /\
  par c = Rmin (max_par l) (1 -
    if Rle_dec (a * (1 - r)) (depth * depth / 2) then sqrt (2 * (1 - r) / a) else (1 - r) / depth + depth / (2 * a)).

Definition a_curve_exists := forall l x y b, is_short l x y b -> exists c, is_through l x y b c.

Definition its_price_is_the_one_root_formula := forall l x y b c, is_short l x y b -> is_through l x y b c ->
  price c (x / (x + y)) = one_root l (x / (x + y)) (y / (x + y)) (b / (x + y)).

Definition the_anchor_is_unique := forall l x y b c c', is_short l x y b ->
  is_through l x y b c -> is_through l x y b c' -> anchor c = anchor c'.

(* With b = b', this also says that the payout is unique. *)
Definition a_larger_reserve_never_pays_less := forall l x y b b' c c' amount, is_short l x y b ->
  is_through l x y b c -> is_through l x y b' c' -> b <= b' -> 0 <= amount <= y ->
  paid c x y amount <= paid c' x y amount.

Definition the_floor_holds := forall l x y b c amount, is_short l x y b ->
  is_through l x y b c -> 0 <= amount <= y -> floor l * (y - amount) <= b - paid c x y amount.

(* Claims about the Rust. *)

Definition is_u64 n := (0 <= n < 2^64)%Z.

Definition the_kernels_are_exact := (forall a b n, is_u64 a -> is_u64 b -> 0 <= n < 2^128 ->
  wide_mul a b = Done (a * b) /\
  wide_checked_mul n b = Done (if n * b <? 2^128 then Some (n * b) else None) /\
  wide_checked_div n b = Done (if n <? b * 2^64 then Some (n / b) else None) /\
  wide_checked_div_rem n b = Done (if b =? 0 then None else Some (n / b, n mod b)) /\
  (a < 64 -> wide_shr n a = Done (n / 2^a)) /\
  (n < 2^120 -> wide_sqrt n = Done (Z.sqrt n)))%Z.

Definition limits_of params :=
  let real count := IZR count / 1000000000000 in
  {| min_slope := real (Params_min_slope_ params); max_par := real (Params_max_par_ params);
     floor := real (Params_floor_ params) |}.

Definition is_typed params :=
  is_u64 (Params_min_slope_ params) /\ is_u64 (Params_max_par_ params) /\ is_u64 (Params_floor_ params).

Definition is_allowed l := 1 / 100 <= min_slope l <= 100 /\ max_par l <= 1 /\ floor l <= 1.

(* The curve that a trade loads from the market's cache is the one that was checked. *)
Definition the_allowed_parameters_are_accepted := forall params, is_typed params ->
  match Curve_new params with
  | Done (Ok c) => is_allowed (limits_of params) /\ bind (Curve_cache c) (Curve_from_cache params) = Done (Ok c)
  | Done (Err _) => ~ is_allowed (limits_of params)
  | Panic => False
  end.

(* The theorem. Outside the curve's own range of reserve ratios, the payout is the exact one rounded down. *)
Definition the_payout_is_at_most_the_exact_one := forall params c level reserve supply amount,
  is_typed params -> Curve_new params = Done (Ok c) ->
  is_u64 level -> is_u64 reserve -> is_u64 (level + supply) -> (0 <= amount <= supply)%Z ->
  let '(l, x, y, b) := (limits_of params, IZR level, IZR supply, IZR reserve) in
  exists state payout, State_new level reserve supply = Done (Ok state) /\ Curve_payout c state amount = Done (Ok payout) /\
    (exists exact, is_payout (Params_kind_ params) l x y b (IZR amount) exact) /\
    forall exact, is_payout (Params_kind_ params) l x y b (IZR amount) exact ->
      IZR payout <= exact /\ (y <= b \/ b <= floor l * y -> exact < IZR payout + 1).
