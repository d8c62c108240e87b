(* The line of each branch is safe wherever the code's rounded comparisons choose it. *)
Require Import Rounding.

Definition can_afford r f D p :=
  (D <= 2 * (r - f) /\ 2 * p <= 2 * r + D \/ 2 * (r - f) < D /\ (p <= f \/ (p - f) * (p - f) <= 2 * (r - f) * D))%Z.

Lemma really_affords r f D p price : can_afford r f D p -> price = rate p -> affords (rate r) (rate f) (rate D) price.
Proof. unfold can_afford, affords. intros ? ->. reals; lra. Qed.

(* Cases I and II: it is enough that the reserve pays for some line that is nearly as high. *)
Lemma gentle_line m r f D F S L S' L' : fits m r f D F -> (S <= U - F + D)%Z -> area S' (rate D) L' 0 1 <= rate r ->
  rate S - 30 * u <= S' /\ rate L - 30 * u <= L' /\ rate f <= L' -> is_safe m S D U L.
Proof.
  unfold fits. intros. reals. apply (safe_under _ _ _ _ (rate S - 30 * u) (rate D) L'); [|intros; cases; lra].
  apply safe_line; try lra.
  - pose proof (area_shift (rate S - 30 * u) (rate D) L' S' L'). lra.
  - intros t ? _. assert (0 <= (gentle m - rate D) * (1 - t)) by (apply Rmult_le_pos; lra). lra.
Qed.

Lemma flat_line m r f D F : fits m r f D F -> is_safe m r 0 U r.
Proof. intros (_ & _ & ? & _). apply (safe_under _ _ _ _ (rate r) 0 (rate r)); [now apply safe_flat|intros; cases; lra]. Qed.

Lemma high_slope_line m r f D F half : fits m r f D F ->
  (2 * half <= D < 2 * half + 2 /\ D <= 2 * (r - f) /\ r + half <= U - F + D)%Z -> is_safe m (r + half) D U (r - half).
Proof.
  intros Fits ?. pose proof (proj1 Fits). apply (gentle_line m r f D F _ _ (rate r + rate D / 2) (rate r - rate D / 2)); [trivial|lia| |reals; lra].
  replace (rate D) with (2 * (rate D / 2)) at 2 by lra. apply area_mean; reals; lra.
Qed.

Lemma floor_line m r f D F S : fits m r f D F -> can_afford r f D S -> (S <= U - F + D)%Z -> is_safe m S D U f.
Proof.
  intros Fits ? ?. pose proof (proj1 Fits). apply (gentle_line m r f D F _ _ (rate S) (rate f)); trivial; [|lra].
  apply afforded; [reals; lra..|now apply (really_affords _ _ _ S)].
Qed.

Lemma high_par_area r f D s : can_afford r f D U ->
  (0 <= f < r /\ r < U /\ 0 <= s /\ 2 * (U - r) * D <= (U - f) * (U - f) /\ 2 * (U - r) * D <= s * s)%Z ->
  exists L, rate f <= L /\ 1 - rate s <= L /\ area (L + rate D) (rate D) L 0 1 <= rate r.
Proof.
  intros Par%(really_affords _ _ _ _ 1) Facts; [|lra].
  assert (exists k, 0 <= k <= s /\ k <= U - f /\ 2 * (U - r) * D <= k * k)%Z as [k ?]
    by (destruct (Z_le_gt_dec s (U - f)); [exists s|exists (U - f)%Z]; lia).
  exists (1 - rate k). reals. repeat split; try lra. apply (high_par _ (rate f)); trivial; lra.
Qed.

Lemma low_par_area r f D k : can_afford r f D U ->
  (0 <= f < r /\ r < U /\ (U - f) * (U - f) <= 2 * (U - r) * D /\ 2 * (U - r) * D + (U - f) * (U - f) <= 2 * (U - f) * k)%Z ->
  area (1 - rate k + rate D) (rate D) (rate f) 0 1 <= rate r.
Proof. intros Par%(really_affords _ _ _ _ 1) Facts; [|lra]. reals. apply low_par; trivial; lra. Qed.

Lemma high_par_line m r f D F root : fits m r f D F -> can_afford r f D U ->
  (F <= root /\ 2 * (U - r) * D <= (U - f) * (U - f) /\ 2 * (U - r) * D < (root + 1) * (root + 1))%Z ->
  is_safe m (U - root + D) D U (U - root).
Proof.
  intros Fits Par ?. pose proof (proj1 Fits). destruct (high_par_area r f D (root + 1) Par) as (L & ? & ? & ?); [lia|].
  apply (gentle_line m r f D F _ _ (L + rate D) L); trivial; [lia|reals; lra].
Qed.

Lemma low_par_line m r f D F drop : fits m r f D F -> can_afford r f D U ->
  (F <= drop /\ (U - f) * (U - f) <= 2 * (U - r) * D /\ 2 * (U - r) * D + (U - f) * (U - f) <= 2 * (U - f) * (drop + 2))%Z ->
  is_safe m (U - drop + D) D U f.
Proof.
  intros Fits Par ?. pose proof (proj1 Fits).
  eapply (gentle_line m r f D F); [trivial|lia|apply (low_par_area r f D (drop + 2) Par); lia|reals; lra].
Qed.

(* What the code has found when it keeps the longest par segment. *)
Definition keeps_longest r f D F := (let (depth, shortfall) := (U - f, 2 * (U - r) * D) in
  D < F /\ can_afford r f D (U - F + D) \/
  F <= D /\ can_afford r f D U /\
    (shortfall <= depth * depth /\ shortfall <= F * F \/
     depth * depth <= shortfall /\ shortfall + depth * depth <= 2 * depth * (F + 2)))%Z.

Lemma longest_area r f D F : (0 <= f < r /\ r < U /\ 0 <= D /\ 0 <= F)%Z -> keeps_longest r f D F ->
  area (rate (U - F + D) - 2 * u) (rate D) (rate f) 0 1 <= rate r.
Proof.
  intros ? [[_ ?] | (_ & Par & [? | ?])].
  - eapply Rle_trans; [|apply (afforded (rate r) (rate f) (rate D)); [reals; lra..|now apply (really_affords _ _ _ (U - F + D))]].
    apply area_shift; lra.
  - destruct (high_par_area r f D F Par) as (L & ? & ? & Area); [lia|]. apply Rle_trans with (2 := Area), area_shift; reals; lra.
  - eapply Rle_trans; [|apply (low_par_area r f D (F + 2) Par); lia]. apply area_shift; reals; lra.
Qed.

(* The root may be far from the exact one. It is safe because the area under its line is at most the reserve. *)
Lemma capped_line m r f D F price root : fits m r f D F -> keeps_longest r f D F ->
  (price = Z.min U (U - F + D) /\ r < price /\ 0 <= root /\
   root * root <= Z.max 0 ((price - (U - F)) * (price - (U - F)) - 2 * (price - r) * D))%Z ->
  is_safe m (U - F + D) D U (U - F + root).
Proof.
  intros Fits Keeps (Price & Above & Positive & Root). pose proof (proj1 Fits) as Ranges.
  destruct (Z_le_gt_dec (U - F + root) (f + 30)) as [|High].
  { eapply (gentle_line m r f D F); [trivial|lia|apply (longest_area r f D F); trivial; lia|clear Price Root; reals; lra]. }
  assert (0 < D /\ (2 * (price - r) * D <= (price - (U - F)) * (price - (U - F)) \/ U - F <= f + 2))%Z as [Falls Either].
  { clear Root High Fits. destruct Keeps as [[? [[? ?] | [? [? | ?]]]] | (? & Par & [? | ?])]; try unfold can_afford in Par.
    1-3: replace price with (U - F + D)%Z in * by lia. 4-5: replace price with U%Z in * by lia. all: clear Price; split; try lia.
    - left. nia.
    - right. assert (2 * (r - f) * D <= D * D)%Z by (apply Z.mul_le_mono_nonneg_r; lia).
      assert (U - F + D - f <= D)%Z by (apply Z.square_le_simpl_nonneg; lia). lia.
    - right. assert (U - f <= F + 2)%Z by (apply (Z.mul_le_mono_pos_l _ _ (U - f)); lia). lia. }
  assert (Radicand : (root * root <= (price - (U - F)) * (price - (U - F)) - 2 * (price - r) * D)%Z)
    by (assert (0 < root -> 0 < root * root)%Z by (clear; nia); lia).
  assert (Least : (price = U /\ F <= D \/ price = U - F + D /\ D <= F)%Z) by lia. apply Z.gt_lt in High. clear Price Root Either Keeps.
  apply (gentle_line m r f D F _ _ (rate (U - F + D)) (rate (U - F + root))); [trivial|lia| |clear Least; reals; lra].
  apply area_tail; try replace (Rmin _ _) with (rate price) by (reals; cases; lra); clear Least; reals; lra.
Qed.

(* Case III. *)
Definition too_steep m r f D := exists start, ~ can_afford r f D start /\ rate start <= 1 - gentle m * past m + u.

Lemma really_steep m r f D F : fits m r f D F -> too_steep m r f D -> exists n, is_steep m (rate r) (rate f) (rate D) n.
Proof.
  unfold fits, too_steep, can_afford, is_steep. intros Fits (p & Not & Start). exists (1 - gentle m * past m - rate f).
  assert (2 * r + D < 2 * p \/ 2 * (r - f) < D /\ f < p /\ 2 * (r - f) * D < (p - f) * (p - f))%Z as [?|?] by (clear - Not; lia);
    clear Not; reals; repeat split; try lra.
  set (n := 1 - gentle m * past m - rate f + u). right. repeat split; try (unfold n; lra).
  assert ((rate p - rate f) * (rate p - rate f) <= n * n) by (apply Rmult_le_compat; unfold n; lra). lra.
Qed.

Lemma steep_high_line m r f D F x y half : fits m r f D F -> too_steep m r f D -> IZR x = past m * IZR y ->
  (0 < y /\ 0 <= half <= r - f /\ (half - 1) * (2 * x + y) <= (U - r) * y < (half + 2) * (2 * x + y))%Z ->
  is_safe m (r + half) (2 * half) U (r - half).
Proof.
  intros Fits [n Steep]%(really_steep _ _ _ _ _ Fits) Past ?. unfold is_safe. reals. rewrite Past in *.
  eapply safe_under; [apply (steep_high _ _ _ _ _ (rate half) Steep); try lra|intros; cases; lra].
  split; apply (Rmult_le_reg_r (IZR y)); lra.
Qed.

Lemma steep_low_line m r f D F x y weight height drop span : fits m r f D F -> too_steep m r f D -> IZR x = past m * IZR y ->
  let whole := ((r - f) * y + 2 * (U - f) * x)%Z in
  (2 <= weight -> (weight - 2) * (weight - 2) * whole <= (r - f) * y * U * U)%Z ->
  (0 < y /\ (r - f) * (2 * x + y) <= (U - r) * y /\ 0 <= weight /\ (r - f) * y * U * U < (weight + 4) * (weight + 4) * whole /\
   height * (U + weight) <= 2 * (U - f) * weight < (height + 1) * (U + weight) /\ 0 < span /\ span * drop <= 2 * (r - f) * U)%Z ->
  drop = Z.max (2 * (r - f)) height -> is_safe m (f + drop) drop span f.
Proof.
  intros Fits [n Steep]%(really_steep _ _ _ _ _ Fits) Past whole Upper Facts Drop. subst whole. pose proof Steep as (Short & _ & (? & _) & _).
  destruct (exact_height _ _ _ _ _ (rate weight) (rate height) Steep) as (exact & Positive & Exact & Near).
  2: intros Large; specialize (Upper (le_IZR 2 weight ltac:(lra))).
  1-4: clear Drop; reals; rewrite Past in *; try lra; apply (Rmult_le_reg_r (IZR y)); lra.
  assert (Greater : (drop = height /\ 2 * (r - f) <= height \/ drop = 2 * (r - f) /\ height <= drop)%Z) by (clear - Drop; lia). clear Upper Drop.
  assert (Tall : 2 * (rate r - rate f) <= exact).
  { assert (Low : (rate r - rate f) * (1 + 2 * past m) <= 1 - rate r)
      by (clear Greater; reals; rewrite Past in *; apply (Rmult_le_reg_r (IZR y)); lra).
    set (e := 2 * (rate r - rate f)) in *. assert (0 < e) by (unfold e; lra). apply Rnot_lt_le. intros Less.
    assert (exact * exact * past m <= e * e * past m) by (apply Rmult_le_compat_r, Rmult_le_compat; lra).
    assert (e * exact < e * e) by (apply Rmult_lt_compat_l; lra).
    apply (Rmult_le_compat_l e) in Low; unfold e in *; lra. }
  unfold is_safe. assert (Close : exact - 9 * u <= rate drop <= exact + 4 * u /\ 0 <= IZR drop) by (reals; lra). clear Greater. reals.
  eapply safe_under; [apply (steep_low _ _ _ _ _ exact (rate drop) (IZR drop / IZR span) Steep); try lra|intros; cases; lra].
  assert (0 <= IZR drop / IZR span) by (apply Rmult_le_pos; [|left; apply Rinv_0_lt_compat]; lra).
  replace (rate drop * rate drop) with (rate span * rate drop * (IZR drop / IZR span)) by (field; lra). apply Rmult_le_compat_r; lra.
Qed.
