(* A line clamped between par and a lowest price, and the area under it. [t] is a share of the present supply. *)
Require Export Reals Lra Psatz.
Require Import Classical Coquelicot.Coquelicot.
Open Scope R_scope.

Definition clamp start drop lowest t := Rmax lowest (Rmin 1 (start - drop * t)).
Definition area start drop lowest from to : R := RInt (clamp start drop lowest) from to.

(* Splits on every Rmax and Rmin. *)
Ltac cases := unfold clamp, Rmax, Rmin in *; repeat match goal with
  | |- context [Rle_dec ?a ?b] => lazymatch constr:((a, b)) with context [Rle_dec] => fail | _ => destruct (Rle_dec a b) end
  | H : context [Rle_dec ?a ?b] |- _ => lazymatch constr:((a, b)) with context [Rle_dec] => fail | _ => destruct (Rle_dec a b) end
  end.

Lemma lipschitz f k : 0 <= k -> (forall s t, s <= t -> - k * (t - s) <= f t - f s <= k * (t - s)) -> continuity f.
Proof.
  intros Hk Near s gap Hgap. exists (gap / (k + 1)). split; [apply Rdiv_lt_0_compat; lra|].
  intros t [_ Close]. simpl in *. unfold R_dist in *. apply Rlt_div_r in Close; [|lra].
  destruct (Rle_dec s t); [specialize (Near s t)|specialize (Near t s)]; revert Close; split_Rabs; nra.
Qed.

Lemma integrable S D L a b : ex_RInt (clamp S D L) a b.
Proof.
  apply (ex_RInt_continuous (V := R_CompleteNormedModule)). intros t _. apply continuity_pt_filterlim.
  apply (lipschitz _ (Rabs D) (Rabs_pos D)). intros s s' ?.
  assert (- Rabs D * (s' - s) <= D * s - D * s' <= Rabs D * (s' - s)) by (split_Rabs; nra). cases; lra.
Qed.

Lemma area_split S D L a b c : area S D L a c = area S D L a b + area S D L b c.
Proof. symmetry. apply (RInt_Chasles (V := R_CompleteNormedModule)); apply integrable. Qed.

Lemma area_le S D L S' D' L' a b : a <= b ->
  (forall t, a <= t <= b -> clamp S D L t <= clamp S' D' L' t) -> area S D L a b <= area S' D' L' a b.
Proof. intros ? Under. apply RInt_le; trivial using integrable. intros; apply Under; lra. Qed.

Lemma area_straight S D L a b p q : a <= b ->
  (forall t, a < t < b -> clamp S D L t = p - q * t) -> area S D L a b = (b - a) * (p - q * (a + b) / 2).
Proof.
  intros ? Same. unfold area. rewrite (RInt_ext _ (fun t => p - q * t)) by (rewrite Rmin_left, Rmax_right by trivial; exact Same).
  apply is_RInt_unique. set (F t := p * t - q * t * t / 2).
  replace ((b - a) * _) with (minus (F b) (F a)) by (unfold minus, plus, opp, F; simpl; field).
  apply (is_RInt_derive F); intros t _.
  - unfold F. auto_derive; [trivial|field].
  - apply (ex_derive_continuous (fun t => p - q * t)). now auto_derive.
Qed.

Lemma area_flat v a b : a <= b -> area v 0 v a b = (b - a) * v.
Proof. intros. rewrite (area_straight _ _ _ _ _ v 0); [lra..|intros; cases; lra]. Qed.

Lemma area_at_least S D L a b v : a <= b -> (forall t, a <= t <= b -> v <= clamp S D L t) -> (b - a) * v <= area S D L a b.
Proof. intros ? Over. rewrite <- area_flat by trivial. apply area_le; trivial. intros t ?%Over. cases; lra. Qed.

Lemma area_at_most S D L a b v : a <= b -> (forall t, a <= t <= b -> clamp S D L t <= v) -> area S D L a b <= (b - a) * v.
Proof. intros ? Under. rewrite <- area_flat by trivial. apply area_le; trivial. intros t ?%Under. cases; lra. Qed.

Definition square_above x := Rmax 0 x * Rmax 0 x.

Ltac squares_in fact := repeat match type of fact with context [square_above ?x] =>
  first [ replace (square_above x) with (x * x) in fact by (unfold square_above; rewrite Rmax_right; lra)
        | replace (square_above x) with 0 in fact by (unfold square_above; rewrite Rmax_left; lra) ] end.

(* In closed form: the triangle above the lowest price, less the triangle above par. *)
Lemma area_formula S D L a : 0 < D -> 0 <= a -> L <= 1 -> 2 * D * (area S D L 0 a - a * L) =
  square_above (S - L) - square_above (S - 1) - square_above (S - D * a - L) + square_above (S - D * a - 1).
Proof.
  intros HD Ha HL. set (reach v := Rmax 0 (Rmin a ((S - v) / D))).
  assert (Reach : forall v, D * reach v = Rmax 0 (Rmin (D * a) (S - v))).
  { intros v. unfold reach. assert (D * ((S - v) / D) = S - v) by (field; lra). generalize dependent ((S - v) / D); intros. cases; nra. }
  pose proof (Reach 1) as One. pose proof (Reach L) as Low. generalize dependent (reach 1); generalize dependent (reach L); intros j Low i One.
  clear Reach reach. assert (0 <= D * a) by nra. assert (0 <= D * i <= D * j /\ D * j <= D * a) by (cases; lra).
  assert (0 <= i <= j /\ j <= a) by (repeat split; apply (Rmult_le_reg_l D); lra).
  assert (Scale : forall s t, s < t -> D * s < D * t) by (intros; nra).
  rewrite (area_split _ _ _ 0 i a), (area_split _ _ _ i j a).
  rewrite (area_straight _ _ _ 0 i 1 0), (area_straight _ _ _ i j S D), (area_straight _ _ _ j a L 0);
    try lra; try (intros t [?%Scale ?%Scale]; cases; lra).
  replace (2 * D * _) with (2 * (D * i) * (1 - S) + 2 * (D * j) * (S - L) - (D * j) * (D * j) + (D * i) * (D * i)) by field.
  rewrite One, Low. clear - H HL. unfold square_above. generalize dependent (D * a); intros. cases; nra.
Qed.

(* If q is above p only from some point on, and pays no more in all, then it pays no more for any amount. *)
Lemma single_crossing S D L S' D' L' a : 0 <= a <= 1 ->
  (forall s t, 0 <= s <= t -> t <= 1 -> clamp S' D' L' s < clamp S D L s -> clamp S' D' L' t <= clamp S D L t) ->
  area S D L 0 1 <= area S' D' L' 0 1 -> area S D L 0 a <= area S' D' L' 0 a.
Proof.
  intros Ha Once. rewrite (area_split S D L 0 a 1), (area_split S' D' L' 0 a 1). intros Total.
  destruct (classic (exists s, 0 <= s <= a /\ clamp S' D' L' s < clamp S D L s)) as [(s & ? & ?)|Never].
  - enough (area S' D' L' a 1 <= area S D L a 1) by lra. apply area_le; [lra|]. intros. apply (Once s); lra.
  - apply area_le; [lra|]. intros t ?. apply Rnot_lt_le. eauto.
Qed.
