(* Which clamped lines never pay more than the exact curve. No lemma asks which region is the true one. *)
Require Import Areas.

(* A state in shares of the present supply. [past] is x ÷ y. The line of the least slope falls by [gentle],
   and starts at [longest] after the longest par segment. *)
Record market := { gentle : R; longest : R; past : R; bottom : R; backing : R }.

(* What is needed of the exact curve. *)
Definition is_exact m S D L :=
  bottom m <= L /\ 0 <= gentle m <= D /\ 1 <= S + D * past m /\
  (S = longest m /\ D = gentle m \/ L = bottom m) /\ backing m <= area S D L 0 1.

Definition safe m S D L := forall S' D' L' a, is_exact m S' D' L' -> 0 <= a <= 1 -> area S D L 0 a <= area S' D' L' 0 a.

Lemma safe_under m S D L S' D' L' : safe m S' D' L' ->
  (forall t, 0 <= t <= 1 -> clamp S D L t <= clamp S' D' L' t) -> safe m S D L.
Proof. intros Safe Under ? ? ? a ? ?. eapply Rle_trans; [|now apply Safe]. apply area_le; [|intros; apply Under]; lra. Qed.

(* Pro rata. *)
Lemma safe_flat m v : v <= backing m -> safe m v 0 v.
Proof.
  intros ? S D L a (_ & ? & _ & _ & ?) ?. apply single_crossing; [trivial| |rewrite area_flat; lra].
  intros s t ? ?. assert (D * s <= D * t) by nra. cases; lra.
Qed.

(* A line that the reserve affords above the floor is safe if it stays under the line of case I, and is
   either no steeper than the least slope or no higher than a line that leaves par at level 0. *)
Lemma safe_line m S D L : 0 <= past m -> bottom m <= L -> area S D L 0 1 <= backing m ->
  D <= gentle m \/ S + D * past m <= 1 ->
  (forall t, 0 <= t <= 1 -> L < S - D * t -> S - D * t <= longest m - gentle m * t) -> safe m S D L.
Proof.
  intros ? ? ? Steepness Under S' D' L' a (? & ? & ? & Case & ?) ?. apply single_crossing; [trivial| |lra].
  intros s t ? ?. assert (D' * s <= D' * t) by nra. destruct Case as [[-> ->] | ->].
  - specialize (Under s ltac:(lra)). clear Steepness. cases; lra.
  - assert (S' - D' * s < S - D * s -> S' - D' * t <= S - D * t).
    { destruct (Rle_dec D D'); [nra|]. destruct Steepness; nra. }
    clear Steepness Under. cases; lra.
Qed.

Lemma area_shift S D L S' L' : S <= S' -> L <= L' -> area S D L 0 1 <= area S' D L' 0 1.
Proof. intros. apply area_le; intros; cases; lra. Qed.

Lemma area_triangle S D L : 0 < D -> L <= 1 -> L <= S -> 2 * D * (area S D L 0 1 - L) <= (S - L) * (S - L).
Proof.
  intros. rewrite <- (Rmult_1_l L) at 2. rewrite area_formula by lra. unfold square_above. cases; nra.
Qed.

Lemma area_mean r h : 0 <= h -> r <= 1 -> area (r + h) (2 * h) (r - h) 0 1 <= r.
Proof.
  intros [? | <-] ?.
  - pose proof (area_triangle (r + h) (2 * h) (r - h)). nra.
  - eapply Rle_trans; [apply (area_at_most _ _ _ _ _ r); intros; cases|]; lra.
Qed.

(* The radicand in [capped]. *)
Lemma area_tail S D L r : 0 < D -> let P := Rmin 1 S in S - D <= 1 -> r <= P -> S - D <= L ->
  (L - (S - D)) * (L - (S - D)) <= (P - (S - D)) * (P - (S - D)) - 2 * (P - r) * D -> area S D L 0 1 <= r.
Proof.
  intros ? P ? ? ? Radicand. assert (S - D <= P <= 1 /\ P <= S) by (unfold P; cases; lra).
  assert (L <= P) by (assert (0 <= (P - r) * D) by nra; nra).
  assert (Formula := area_formula S D L 1 ltac:(lra) ltac:(lra) ltac:(lra)).
  apply (Rmult_le_reg_l (2 * D)); [lra|]. unfold square_above, P in *. cases; nra.
Qed.

Notation u := (/ 281474976710656) (only parsing).

(* The rounded ratio r, floor f and slope D, for which the code's comparisons are exact. *)
Section Rounded.
  Variables r f D : R.
  Hypothesis Short : f < r < 1.

  Definition affords p := D <= 2 * (r - f) /\ p <= r + D / 2 \/
    2 * (r - f) < D /\ (p <= f \/ (p - f) * (p - f) <= 2 * (r - f) * D).

  Lemma afforded p : 0 <= D -> affords p -> area p D f 0 1 <= r.
  Proof.
    intros ? [[? ?] | [? Low]].
    - apply Rle_trans with (2 := area_mean r (D / 2) ltac:(lra) ltac:(lra)).
      replace (2 * (D / 2)) with D by lra. apply area_shift; lra.
    - destruct (Rle_dec p f).
      + eapply Rle_trans; [apply (area_at_most _ _ _ _ _ r); intros; cases; nra|lra].
      + pose proof (area_triangle p D f). destruct Low; nra.
  Qed.

  Lemma high_par s : affords 1 -> 0 <= s <= 1 - f -> 2 * (1 - r) * D <= s * s -> area (1 - s + D) D (1 - s) 0 1 <= r.
  Proof.
    intros Par ? ?. assert (0 < D) by (destruct Par; lra). destruct (Rle_dec s D).
    - apply area_tail; cases; nra.
    - destruct Par as [[? ?] | [? [? | ?]]]; [|nra..].
      apply Rle_trans with (2 := area_mean r (D / 2) ltac:(lra) ltac:(lra)).
      replace (2 * (D / 2)) with D by lra. apply area_shift; lra.
  Qed.

  Lemma low_par drop : affords 1 -> (1 - f) * (1 - f) <= 2 * (1 - r) * D ->
    2 * (1 - r) * D + (1 - f) * (1 - f) <= 2 * (1 - f) * drop -> area (1 - drop + D) D f 0 1 <= r.
  Proof.
    intros Par ? ?. assert (0 < D) by (destruct Par; lra).
    assert ((1 - f) * (1 - f) <= 2 * (r - f) * D) by (destruct Par as [[? ?] | [? [? | ?]]]; nra).
    set (k := (2 * (1 - r) * D + (1 - f) * (1 - f)) / (2 * (1 - f))).
    assert (2 * (1 - f) * k = 2 * (1 - r) * D + (1 - f) * (1 - f)) by (unfold k; field; lra). clearbody k.
    assert (1 - f <= k <= D /\ k <= drop) by (repeat split; apply (Rmult_le_reg_l (2 * (1 - f))); lra).
    apply Rle_trans with (area (1 - k + D) D f 0 1); [apply area_shift; lra|]. apply area_tail; cases; lra.
  Qed.
End Rounded.

(* Case III. The line of the least slope that leaves par at level 0 starts n above the floor, and the
   code has found that the reserve does not afford it. *)
Definition is_steep m r f D n :=
  f < r < 1 /\
  (bottom m <= f /\ r <= backing m /\ 0 <= f /\ f + u <= r) /\
  (0 <= past m /\ 0 <= gentle m <= D + 2 * u /\ f + n + gentle m * past m = 1 /\ f + n <= longest m) /\
  (r - f + gentle m / 2 <= n + 2 * u \/ 2 * (r - f) <= D /\ 0 <= n + u /\ 2 * (r - f) * D <= (n + u) * (n + u)).

Lemma steep_high m r f D n half : is_steep m r f D n -> half <= r - f -> 0 <= half ->
  (half - u) * (1 + 2 * past m) <= 1 - r <= (half + 2 * u) * (1 + 2 * past m) ->
  safe m (r + half - 30 * u) (2 * half) (r - half - 30 * u).
Proof.
  intros (Short & Rounding & Pivot & Steep) ? ? ?. set (h := (1 - r) / (1 + 2 * past m)).
  assert (h * (1 + 2 * past m) = 1 - r) by (unfold h; field; lra). clearbody h.
  assert (half - u <= h <= half + 2 * u /\ 0 <= h) by (clear Steep; repeat split; apply (Rmult_le_reg_r (1 + 2 * past m)); lra).
  set (spare := n - (r - f) - gentle m / 2).
  assert (Shared : (h - gentle m / 2) * (1 + 2 * past m) = spare) by (unfold spare; lra).
  assert (Between : 0 <= h - gentle m / 2 <= spare \/ spare <= h - gentle m / 2 <= 0).
  { clear - Shared Pivot. destruct (Rle_dec 0 (h - gentle m / 2)); [left|right]; nra. }
  assert (- 8 * u <= spare).
  { unfold spare in *. destruct Steep as [? | (Least & Positive & Square)]; [lra|]. destruct Between; [lra|].
    assert (Low : 2 * (r - f) <= n + u) by (clear - Least Positive Square Short; nra).
    assert (High : n + u <= 2 * (r - f) + 3 * u) by lra.
    assert (2 * (r - f) * D <= (2 * (r - f) + 3 * u) * (2 * (r - f) + 3 * u)) by (clear - Positive High Square; nra).
    assert (D <= 2 * (r - f) + 11 * u) by (apply (Rmult_le_reg_l (2 * (r - f))); lra). lra. }
  clear Steep Shared. unfold spare in *. set (k := Rmin h (r - f)).
  assert (h - 2 * u <= k <= h /\ 0 <= k <= r - f /\ half - u <= k) by (unfold k; cases; lra). clearbody k.
  apply (safe_under _ _ _ _ (r + k - 20 * u) (2 * k) (r - k)).
  - apply safe_line; try lra.
    + apply Rle_trans with (area (r + k) (2 * k) (r - k) 0 1); [apply area_shift|pose proof (area_mean r k)]; lra.
    + right. assert (k * past m <= h * past m) by (apply Rmult_le_compat_r; lra). lra.
    + intros t Ht _. assert (r + k - 20 * u <= longest m /\ r - k - 20 * u <= longest m - gentle m) as [Start End] by lra.
      clear - Start End Ht. nra.
  - intros t ?. assert (- 4 * u <= (2 * half - 2 * k) * t) by (assert (- 4 * u <= 2 * half - 2 * k) by lra; nra). cases; lra.
Qed.

(* The exact height of the slope, from the code's rounded weight. *)
Lemma exact_height m r f D n weight height : is_steep m r f D n -> 0 <= weight ->
  let whole := r - f + 2 * (1 - f) * past m in
  (2 * u <= weight -> (weight - 2 * u) * (weight - 2 * u) * whole <= r - f) ->
  r - f <= (weight + 4 * u) * (weight + 4 * u) * whole ->
  height * (1 + weight) <= 2 * (1 - f) * weight <= (height + u) * (1 + weight) ->
  exists exact, 0 < exact /\ 2 * (r - f) * exact + exact * exact * past m = 2 * (r - f) * (1 - f) /\
    exact - 9 * u <= height <= exact + 4 * u.
Proof.
  intros (Short & Rounding & Pivot & _) Weight whole Upper Lower Height. assert (0 < whole) by (assert (0 <= (1 - f) * past m) by (apply Rmult_le_pos; lra); unfold whole; lra).
  assert (Positive : 0 < (r - f) / whole) by (apply Rdiv_lt_0_compat; lra).
  pose proof (sqrt_lt_R0 _ Positive). pose proof (sqrt_sqrt _ (Rlt_le _ _ Positive)) as Root.
  generalize dependent (sqrt ((r - f) / whole)); intros w Hw Root.
  assert (Square : w * w * whole = r - f) by (rewrite Root; field; lra). clear Root Positive.
  assert (Near : weight - 2 * u <= w <= weight + 4 * u).
  { split.
    - destruct (Rle_dec (2 * u) weight) as [Large|]; [|lra]. specialize (Upper Large).
      assert (Squares : (weight - 2 * u) * (weight - 2 * u) <= w * w) by (apply (Rmult_le_reg_r whole); lra). clear - Squares Hw. nra.
    - assert (Squares : w * w <= (weight + 4 * u) * (weight + 4 * u)) by (apply (Rmult_le_reg_r whole); lra). clear - Squares Weight. nra. }
  exists (2 * (1 - f) * w / (1 + w)). split; [apply Rdiv_lt_0_compat; [apply Rmult_lt_0_compat|]; lra|]. split.
  - apply (Rmult_eq_reg_r ((1 + w) * (1 + w))); [|clear - Hw; nra]. unfold whole in Square.
    transitivity (4 * (r - f) * (1 - f) * w * (1 + w) + 2 * (1 - f) * (w * w * (2 * (1 - f) * past m))); [field; lra|].
    replace (w * w * (2 * (1 - f) * past m)) with ((r - f) * (1 - w * w)) by lra. ring.
  - set (rounded := 2 * (1 - f) * weight / (1 + weight)).
    assert (height <= rounded <= height + u).
    { assert (rounded * (1 + weight) = 2 * (1 - f) * weight) by (unfold rounded; field; lra).
      split; apply (Rmult_le_reg_r (1 + weight)); lra. }
    set (gain := (1 - f) / ((1 + w) * (1 + weight))).
    assert (Gain : 0 <= gain <= 1).
    { assert (1 <= (1 + w) * (1 + weight)) by (clear - Hw Weight; nra).
      assert (gain * ((1 + w) * (1 + weight)) = 1 - f) by (unfold gain; field; lra).
      split; apply (Rmult_le_reg_r ((1 + w) * (1 + weight))); lra. }
    replace (2 * (1 - f) * w / (1 + w)) with (rounded + 2 * (gain * (w - weight))) by (unfold rounded, gain; field; lra).
    assert (- 2 * u <= gain * (w - weight) <= 4 * u) by (clearbody gain; clear - Gain Near; nra). lra.
Qed.

Lemma steep_low m r f D n exact height drop : is_steep m r f D n -> 2 * (r - f) <= exact ->
  2 * (r - f) * exact + exact * exact * past m = 2 * (r - f) * (1 - f) ->
  exact - 9 * u <= height <= exact + 4 * u -> height * height <= 2 * (r - f) * drop ->
  safe m (f + height - 30 * u) drop (f - 30 * u).
Proof.
  intros (Short & Rounding & Pivot & Steep) Tall Exact Near Drop. set (e := 2 * (r - f)) in *. assert (He : 2 * u <= e) by (unfold e; lra).
  assert (Root : 0 <= n + 2 * u /\ e * gentle m <= (n + 2 * u) * (n + 2 * u)).
  { destruct Steep as [High | (Low & Positive & Square)].
    - assert (Sum : 0 <= (e + gentle m) / 2 <= n + 2 * u) by (unfold e; lra). split; [lra|].
      pose proof (Rle_0_sqr (e - gentle m)) as Square. unfold Rsqr in Square. clear - Sum Square. nra.
    - assert (e <= n + u) by (clear - Low Positive Square He; nra). assert (e * gentle m <= e * (D + 2 * u)) by (apply Rmult_le_compat_l; lra). lra. }
  clear Steep. assert (Ends : exact <= n + 2 * u /\ e * gentle m <= (n + 6 * u) * exact).
  { assert (Balance : e * (exact - n) = past m * (e * gentle m - exact * exact)).
    { replace (1 - f) with (n + gentle m * past m) in Exact by lra. lra. }
    destruct Pivot as (Past & Gentle & _), Root as [Positive Root]. assert (Product : 0 <= e * gentle m) by (apply Rmult_le_pos; lra).
    set (square := e * gentle m) in *. clearbody square e. clear - Past Tall He Positive Root Balance Product.
    destruct (Rle_dec square (exact * exact)).
    - assert (exact <= n) by nra. nra.
    - assert (n <= exact) by nra. assert (exact <= n + 2 * u) by nra. split; trivial. destruct (Rle_dec (2 * u) n); nra. }
  set (fall := exact * exact / e). assert (Fall : e * fall = exact * exact) by (unfold fall; field; lra). clearbody fall.
  assert (0 < fall) by (clear - Fall Tall He; clearbody e; nra).
  apply (safe_under _ _ _ _ (f + exact - 6 * u) fall f).
  - apply safe_line; try lra.
    + apply Rle_trans with (area (f + exact) fall f 0 1); [apply area_shift; lra|].
      assert (Triangle := area_triangle (f + exact) fall f ltac:(lra) ltac:(lra) ltac:(lra)).
      apply Rle_trans with r; [apply (Rmult_le_reg_l (2 * fall)); unfold e in *|]; lra.
    + right. rewrite <- Fall in Exact. assert (exact + fall * past m = 1 - f) by (apply (Rmult_eq_reg_l e); lra). lra.
    + intros t [Ht _] Above. set (part := exact * t / e). assert (Part : e * part = exact * t) by (unfold part; field; lra). clearbody part.
      assert (Fallen : fall * t = exact * part) by (apply (Rmult_eq_reg_l e); [rewrite <- Rmult_assoc, Fall, Rmult_assoc, <- Part|]; lra).
      assert (Range : 0 <= part <= 1) by (clear - Part Fallen Above Ht Tall He; nra).
      assert (Gentle : gentle m * t <= (n + 6 * u) * part).
      { apply (Rmult_le_reg_l e); [lra|]. replace (e * ((n + 6 * u) * part)) with ((n + 6 * u) * (e * part)) by ring.
        rewrite Part. clear - Ends Ht. nra. }
      assert ((exact - n - 6 * u) * (1 - part) <= 0) by (clear - Ends Range; nra). lra.
  - intros t [Ht _]. enough (0 < height - 30 * u - drop * t -> height - 30 * u - drop * t <= exact - 6 * u - fall * t) by (cases; lra).
    intros Above. set (s := t / e). assert (Scaled : t = e * s) by (unfold s; field; lra). clearbody s.
    assert (Hs : 0 <= s) by (apply (Rmult_le_reg_l e); lra). replace (fall * t) with (exact * exact * s) by (rewrite Scaled, <- Fall; ring).
    assert (Steeper : height * height * s <= drop * t) by (rewrite Scaled; clear - Drop Hs; nra).
    assert (Large : 30 * u < height) by (assert (0 <= height * height * s) by (apply Rmult_le_pos; [apply Rle_0_sqr|trivial]); lra).
    assert (Within : 0 <= height * s <= 1) by (split; [apply Rmult_le_pos; lra|apply (Rmult_le_reg_l height); lra]).
    destruct (Rle_dec exact height).
    + assert (exact * exact * s <= height * height * s) by (apply Rmult_le_compat_r, Rmult_le_compat; lra). lra.
    + assert ((exact + height) * s <= 2 * height * s + height * s) by (rewrite <- Rmult_plus_distr_r; apply Rmult_le_compat_r; lra).
      assert ((exact - height) * ((exact + height) * s) <= (exact - height) * 3) by (apply Rmult_le_compat_l; lra). lra.
Qed.
