(* The one-root formula is the price on the curve through the state, in every region. So the anchor is unique. *)
Require Import Coquelicot.Coquelicot Areas Safety Statement Exact.

Lemma first_price S D L r : 0 <= D -> r < 1 -> area S D L 0 1 = r -> Rmax L (Rmin 1 S) = Rmin 1 (Rmax r S).
Proof.
  intros ? ? Area. assert (Falls : forall t, 0 <= t <= 1 -> 0 <= D * t) by (intros; nra).
  assert ((1 - 0) * L <= r) by (rewrite <- Area; apply area_at_least; intros; cases; lra).
  assert (r <= (1 - 0) * Rmax L S) by (rewrite <- Area; apply area_at_most; [lra|]; intros t ?%Falls; cases; lra).
  cases; lra.
Qed.

(* The highest start g that the ratio r affords to a line that drops by D, over the floor f. *)
Definition is_highest r f D g := D <= 2 * (r - f) /\ g = r + D / 2 \/ 2 * (r - f) < D /\ r < g /\ (g - f) * (g - f) = 2 * (r - f) * D.

Lemma highest r f D : f < r -> is_highest r f D (if Rle_dec D (2 * (r - f)) then r + D / 2 else f + sqrt (2 * (r - f) * D)).
Proof.
  intros. destruct (Rle_dec _ _); [now left|right].
  pose proof (sqrt_sqrt (2 * (r - f) * D) ltac:(nra)). pose proof (sqrt_pos (2 * (r - f) * D)). repeat split; nra.
Qed.

Lemma against_highest r f D g p : f < r < 1 -> 0 < D -> p <= 1 -> is_highest r f D g ->
  (area p D f 0 1 <= r -> p <= g) /\ (r <= area p D f 0 1 -> g <= p).
Proof.
  intros ? ? ? Highest. pose proof (area_formula p D f 1 ltac:(lra) ltac:(lra) ltac:(lra)) as Formula.
  generalize dependent (area p D f 0 1); intros total Formula.
  assert (total <= r -> D * total <= D * r) by nra. assert (r <= total -> D * r <= D * total) by nra.
  assert (0 < (r - f) * D) by nra.
  destruct (Rle_dec p f); [|destruct (Rle_dec (p - D) f)]; squares_in Formula; destruct Highest as [[? ->] | (? & ? & ?)];
    split; intros Side; try lra; nra.
Qed.

(* Case III, for a slope k and x + y = 1. *)
Lemma steep_slope r f x y k : f < r < 1 -> 0 <= x -> 0 < y -> x + y = 1 -> 0 < k -> is_highest r f (k * y) (1 - k * x) ->
  let e := (r - f) * y in let high := (1 - r) / (x + y / 2) in
  k = if Rle_dec high (1 - f) then high else (1 - f) * (1 - f) / ((1 - f) * x + e + sqrt (e * (e + 2 * (1 - f) * x))).
Proof.
  intros Short Hx Hy Sum Hk Highest e high. assert (Whole : k * x + k * y = k) by nra.
  destruct Highest as [[? ?] | (Low & Above & Root)].
  - replace high with k by (unfold high; apply (Rmult_eq_reg_r (x + y / 2)); [field_simplify|]; lra).
    destruct (Rle_dec _ _); lra.
  - set (h := 1 - k * x - f) in *. assert (Tall : 2 * (r - f) < h) by (assert (Hh : 0 < h) by (unfold h; lra); clearbody h; clear - Hh Low Root Short; nra).
    destruct (Rle_dec _ _) as [Gentle|_].
    + exfalso. apply Rle_div_l in Gentle; [|lra]. unfold h in Tall. clear Root. replace x with (1 - y) in * by lra.
      assert (1 - f <= k) by (apply (Rmult_le_reg_r y); lra). assert ((1 - f) * (1 - y) <= k * (1 - y)) by (apply Rmult_le_compat_r; lra). lra.
    + assert (Square : h * h = 2 * e * k) by (unfold e; lra). assert (0 < e) by (apply Rmult_lt_0_compat; lra).
      assert (0 <= h * x /\ 0 <= k * x * x) by (split; repeat apply Rmult_le_pos; lra).
      replace (1 - f) with (h + k * x) by (unfold h; lra). clearbody h e.
      replace (e * (e + 2 * (h + k * x) * x)) with ((e + h * x) * (e + h * x)) by (apply (f_equal (Rmult (x * x))) in Square; lra).
      rewrite sqrt_square by lra. apply (Rmult_eq_reg_r ((h + k * x) * x + e + (e + h * x))); [field_simplify|]; lra.
Qed.

Lemma price_of_one l x y b c : x + y = 1 -> is_short l x y b -> is_through l x y b c -> price c x = one_root l x y b.
Proof.
  intros Sum Short. pose proof (ratio_between _ _ _ _ Short) as Ratio. unfold is_short in Short. rewrite through_area by lra.
  unfold is_chosen, area_of, start_of, drop_of, price, one_root. rewrite Sum. replace (x / 1) with x by lra. replace (y / 1) with y by lra.
  destruct l as [a most f], c as [k p L]; simpl in *. replace (b - f * y) with ((b / y - f) * y) by (field; lra).
  generalize dependent (b / y); intros r Ratio [(Slope & Par & Lowest & Either & Case) Area].
  assert (Drops : 0 < a * y <= k * y) by (split; [apply Rmult_lt_0_compat|apply Rmult_le_compat_r]; lra).
  rewrite (first_price _ (k * y) _ r) by (trivial; lra).
  set (g := if Rle_dec (a * y * y / 2) _ then _ else _). assert (Highest : is_highest r f (a * y) g).
  { pose proof (highest r f (a * y) ltac:(lra)) as Highest. unfold g. replace (2 * a * _) with (2 * (r - f) * (a * y)) by ring.
    assert (Hy : 0 < y) by lra. destruct (Rle_dec (a * y) _) as [Side|Side], (Rle_dec _ _) as [Other|Other]; trivial; exfalso; clear - Hy Side Other; nra. }
  clearbody g. set (S := 1 - k * (x - p)) in *. assert (r <= g) by (destruct Highest; lra).
  assert (0 <= a * x <= k * x /\ 0 <= a * p <= a * most) by (repeat split; first [apply Rmult_le_pos|apply Rmult_le_compat]; lra).
  assert (Affords : k = a -> Rmin 1 S <= g).
  { intros ->. apply (against_highest r f (a * y) g _ Ratio (proj1 Drops) (Rmin_l 1 S) Highest). rewrite <- Area. apply area_shift; [apply Rmin_r|lra]. }
  assert (Spends : L = f -> S <= 1 -> g <= S).
  { intros -> Sloping. apply (against_highest r f (a * y) g S Ratio (proj1 Drops) Sloping Highest). rewrite <- Area. apply area_le; [lra|]. intros t ?.
    assert (a * y * t <= k * y * t) by (apply Rmult_le_compat_r; lra). cases; lra. }
  assert (Steep : p = 0 -> L = f -> is_highest r f (k * y) (1 - k * x)).
  { intros -> ->. pose proof (highest r f (k * y) ltac:(lra)) as Steep.
    destruct (against_highest _ _ _ _ S Ratio (Rlt_le_trans _ _ _ (proj1 Drops) (proj2 Drops)) ltac:(unfold S; lra) Steep) as [Under Over].
    replace (1 - k * x) with S by (unfold S; ring). now rewrite (Rle_antisym _ _ (Under (Req_le _ _ Area)) (Over (Req_le_sym _ _ Area))). }
  clear Area Highest.
  assert (k = a /\ (p = most \/ L = f) \/ p = 0 /\ L = f) as [[-> [-> | ->]] | [-> ->]] by (destruct Either, Case; lra); clear Either Case.
  1, 2: specialize (Affords eq_refl); clear Steep; set (rest := if Rle_dec (_ / _) _ then _ else _); clearbody rest; subst S; cases; lra.
  rewrite <- (steep_slope r f x y k) by (auto; lra). clear Steep Affords. subst S. cases; lra.
Qed.

Theorem one_root_price : its_price_is_the_one_root_formula.
Proof.
  intros l x y b c Short. unfold is_short in Short. rewrite through_area by lra. intros [Chosen Area].
  assert (Scale : 0 < / (x + y)) by (apply Rinv_0_lt_compat; lra).
  assert (0 <= x / (x + y) /\ 0 < y / (x + y)) by (split; [apply Rdiv_le_0_compat|apply Rdiv_lt_0_compat]; lra).
  apply price_of_one; [field; lra| |].
  - unfold is_short, Rdiv in *. rewrite <- Rmult_assoc. repeat split; try apply Rmult_lt_compat_r; lra.
  - apply through_area; try lra. split; trivial. replace (b / (x + y) / _) with (b / y) by (field; lra).
    rewrite <- Area. unfold area_of, start_of, drop_of. f_equal; field; lra.
Qed.

(* Two chosen curves that meet above the floor agree on everything before. *)
Lemma same_before l c c' z share : is_chosen l c -> is_chosen l c' -> is_under c c' ->
  floor l < price c z -> price c z = price c' z -> share <= z -> price c' share <= price c share.
Proof.
  intros (_ & _ & ? & _ & Case) (_ & _ & ? & _ & Case') (Slope & Par & ?) Above Same ?. unfold price in *.
  assert (slope c * share <= slope c * z) by (apply Rmult_le_compat_l; lra).
  destruct Case as [[Gentle Long] | ?].
  1: destruct Case' as [[Gentle' Long'] | ?]; [rewrite Gentle, Long, Gentle', Long' in *; cases; lra|].
  all: destruct (Rle_dec 0 (slope c * (par c - z))) as [|Past]; [cases; lra|].
  all: assert (Falls : slope c * (z - par c) <= slope c' * (z - par c')) by (cases; lra).
  all: assert (slope c' = slope c /\ par c' = par c) as [Equal Equal'] by
    (clear - Slope Par Past Falls; assert (par c < z) by nra; assert (par c' < z) by nra; assert (par c' = par c) by nra; nra).
  all: rewrite Equal, Equal' in *; cases; lra.
Qed.

Lemma same_anchor l x y b c c' : is_short l x y b -> is_through l x y b c -> is_through l x y b c' -> is_under c c' -> anchor c = anchor c'.
Proof.
  intros Short Through Through' Under. pose proof (ratio_between _ _ _ _ Short) as Ratio.
  assert (Same : price c (x / (x + y)) = price c' (x / (x + y))) by (now rewrite !(one_root_price l x y b)).
  unfold is_short in Short. set (z := x / (x + y)) in *. assert (Range : 0 <= z <= 1) by (apply share_of; lra).
  assert (Above : floor l < price c z).
  { apply through_area in Through; try lra. unfold price. fold (start_of c x y).
    rewrite (first_price _ (drop_of c x y) _ (b / y)); [cases; lra| |lra|apply Through].
    apply Rmult_le_pos; [unfold is_under in Under|apply share_of]; lra. }
  assert (Split : forall c, anchor c = area_of c 0 1 0 z + paid c x y y / (x + y)).
  { intros d. unfold anchor. rewrite paid_area by lra. replace (1 / 1) with 1 by lra. rewrite Rmult_1_l.
    unfold area_of. rewrite (area_split _ _ _ 0 z 1). f_equal. unfold paid, area. replace (y / y) with 1 by (field; lra).
    set (whole := clamp (start_of d 0 1) (drop_of d 0 1) (lowest d)). set (part := y / (x + y)).
    replace (RInt whole z 1) with (RInt whole (part * 0 + z) (part * 1 + z)) by (f_equal; unfold part, z; field; lra).
    rewrite <- (RInt_comp_lin whole) by apply integrable.
    rewrite (RInt_ext _ (fun t => scal part (clamp (start_of d x y) (drop_of d x y) (lowest d) t))).
    - rewrite (RInt_scal (V := R_CompleteNormedModule)) by apply integrable.
      rewrite (RInt_ext (fun t => price d _) (clamp (start_of d x y) (drop_of d x y) (lowest d))) by (intros; apply price_ahead; lra).
      unfold scal; simpl; unfold mult; simpl. unfold part. field. lra.
    - intros t _. f_equal. unfold whole, clamp, start_of, drop_of, part, z. do 2 f_equal. field. lra. }
  destruct Through as [Chosen Paid], Through' as [Chosen' Paid']. rewrite !Split, Paid, Paid'. f_equal.
  apply Rle_antisym; [apply area_under; trivial; lra|]. apply area_le; [lra|]. intros t ?.
  rewrite <- !price_ahead by lra. apply (same_before l _ _ z); trivial. lra.
Qed.

Theorem unique_anchor : the_anchor_is_unique.
Proof.
  intros l x y b c c' Short Through Through'.
  destruct (ordered l c c' (proj1 Short) (proj1 Through) (proj1 Through')); [|symmetry]; now apply (same_anchor l x y b).
Qed.
