(* A chosen curve has the slope and the par segment that the paper derives from its anchor. *)
Require Import Coquelicot.Coquelicot Areas Safety Statement Exact OneRoot.

Lemma papers_slope r f k g : f < r < 1 -> is_highest r f k g -> 1 <= g ->
  let least := if Rle_dec ((1 + f) / 2) r then 2 * (1 - r) else (1 - f) * (1 - f) / (2 * (r - f)) in
  least <= k /\ (g <= 1 -> least = k).
Proof.
  intros Short [[? ?] | (Low & ? & Root)] ? least; subst least; destruct (Rle_dec _ _); try lra.
  - split; [lra|]. intros. replace g with 1 in Root by lra. nra.
  - assert ((1 - f) * (1 - f) <= (g - f) * (g - f)) by (apply Rmult_le_compat; lra).
    split; [apply Rle_div_l; lra|]. intros. replace g with 1 in Root by lra. rewrite Root. field. lra.
Qed.

(* The par segment leaves w of the supply, and the slope may fall by h. *)
Lemma papers_par short depth k w h : 0 < k -> 0 < w -> 0 < h <= depth ->
  k * w <= h /\ 2 * k * short = k * w * (k * w) \/ h < k * w /\ 2 * k * short = 2 * h * (k * w) - h * h ->
  let least := if Rle_dec (k * short) (depth * depth / 2) then sqrt (2 * short / k) else short / depth + depth / (2 * k) in
  least <= w /\ (h = depth -> least = w).
Proof.
  intros Hk Hw Hh Area least. subst least. assert (Fall : 0 < k * w) by nra.
  assert (Most : 2 * k * short <= k * w * (k * w)) by (pose proof (Rle_0_sqr (k * w - h)); unfold Rsqr in *; lra).
  destruct (Rle_dec _ _) as [High|Low].
  - assert (Root : 2 * short / k = 2 * k * short / (k * k)) by (field; lra). split.
    + rewrite <- (sqrt_square w), Root by lra. apply sqrt_le_1_alt, Rle_div_l; [nra|lra].
    + intros ->. destruct Area as [[_ Area] | [? ?]]; [|exfalso; nra].
      rewrite <- (sqrt_square w), Root, Area by lra. f_equal. field. lra.
  - assert (Long : depth < k * w) by (generalize dependent (k * w); intros; nra).
    destruct Area as [? | [_ Area]]; [lra|].
    replace (short / depth + _) with (w - (depth - h) * (2 * (k * w) - depth - h) / (2 * k * depth))
      by (apply (Rmult_eq_reg_r (2 * k * depth)); [field_simplify; lra|nra]).
    split; [|intros ->; lra]. enough (0 <= (depth - h) * (2 * (k * w) - depth - h) / (2 * k * depth)) by lra.
    apply Rdiv_le_0_compat; [apply Rmult_le_pos|apply Rmult_lt_0_compat]; lra.
Qed.

Theorem papers_parameters : the_parameters_are_the_papers.
Proof.
  intros [a most f] [k p L] Ha (Slope & Par & Lowest & Either & Case). simpl in *.
  assert (Area : area (1 + k * p) k L 0 1 = anchor (Build_curve k p L)).
  { unfold anchor. rewrite paid_area, Rmult_1_l by lra. unfold area_of, start_of, drop_of; simpl. f_equal; lra. }
  generalize dependent (anchor (Build_curve k p L)); intros r Area Short.
  assert (Hk : 0 < k) by lra. assert (0 <= k * p) by (apply Rmult_le_pos; lra). split.
  - pose proof (highest r f k ltac:(lra)) as Highest. set (g := if Rle_dec k _ then _ else _) in Highest. clearbody g.
    destruct (against_highest r f k g 1 Short Hk (Rle_refl 1) Highest) as [Under Over].
    destruct (papers_slope r f k g Short Highest) as [Least Equal]; [apply Under; rewrite <- Area; apply area_shift; lra|].
    assert (k = a \/ p = 0 /\ L = f) as [-> | [-> ->]] by (clear - Either Case; lra); [now rewrite Rmax_left|].
    rewrite Equal, Rmax_right; trivial. apply Over. rewrite <- Area. apply area_shift; lra.
  - pose proof (area_formula (1 + k * p) k L 1 Hk ltac:(lra) ltac:(lra)) as Formula. rewrite Area in Formula.
    assert (Falls : k * p < k /\ L < 1).
    { enough (k <= k * p \/ 1 <= L -> (1 - 0) * 1 <= r) by lra. intros Flat. rewrite <- Area. apply area_at_least; [lra|].
      intros t ?. assert (k * t <= k * 1) by (apply Rmult_le_compat_l; lra). cases; lra. }
    destruct (papers_par (1 - r) (1 - f) k (1 - p) (1 - L)) as [Least Equal]; try lra.
    + apply (Rmult_lt_reg_l k); lra.
    + destruct (Rle_dec (k * (1 - p)) (1 - L)); squares_in Formula; [left|right]; lra.
    + destruct Case as [[_ ?] | ?]; [rewrite Rmin_left|rewrite Equal, Rmin_right]; lra.
Qed.
