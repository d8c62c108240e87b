(* [Line::average] is at most the mean price of its line, lowered by 30 units. *)
Require Import Rounding.

(* The amount reaches past the span, into the tail. *)
Lemma mean_long L drop span a share v : 0 < drop <= 2 -> 0 < span <= a -> L + 2 * u + drop <= 1 ->
  (share - u) * a <= span -> v <= L + drop * share / 2 -> v * a <= area (L + 2 * u + drop) (drop / span) (L + 2 * u) 0 a.
Proof.
  intros ? ? ? Share Mean. assert (Steep : 0 < drop / span) by (apply Rmult_lt_0_compat; [|apply Rinv_0_lt_compat]; lra).
  assert (Drop : drop = drop / span * span) by (field; lra). set (D := drop / span) in *. clearbody D.
  assert (D * span <= D * a) by (apply Rmult_le_compat_l; lra).
  pose proof (area_formula (L + 2 * u + drop) D (L + 2 * u) a Steep ltac:(lra) ltac:(lra)) as Formula. squares_in Formula.
  replace (area _ _ _ _ _) with (a * (L + 2 * u) + drop * span / 2) by (apply (Rmult_eq_reg_l (2 * D)); [subst drop|]; lra).
  apply (Rmult_le_compat_l drop) in Share; [|lra]. apply (Rmult_le_compat_l a) in Mean; [|lra].
  assert (drop * a <= 2 * a) by (apply Rmult_le_compat_r; lra). lra.
Qed.

Lemma mean_short S D L a fall first last v : 0 <= a -> 0 <= fall -> D * a <= fall + 2 * u -> L <= 1 ->
  first = 1 /\ 1 <= S \/ first = S /\ S <= 1 -> last = S - fall /\ L <= S - fall \/ last = L /\ S - fall <= L ->
  first <= last /\ v = first \/ last < first /\ (v - last) * fall <= (first - last) * (S - first + (first - last) / 2) ->
  v * a <= area (S + 2 * u) D (L + 2 * u) 0 a.
Proof.
  intros [Ha | <-] ? Fall ? First Last Mean; [|pose proof (area_split (S + 2 * u) D (L + 2 * u) 0 0 0); lra].
  assert (exists E, fall = E * a) as [E ->] by (exists (fall / a); field; lra).
  assert (HE : 0 <= E) by (apply (Rmult_le_reg_r a); lra). apply Rle_trans with (area S E L 0 a).
  - destruct Mean as [[? ->] | [? Mean]].
    + replace (first * a) with ((a - 0) * first) by ring. apply area_at_least; [lra|]. intros t ?.
      assert (E * t <= E * a) by (apply Rmult_le_compat_l; lra). cases; lra.
    + assert (Steep : 0 < E) by (apply (Rmult_lt_reg_r a); lra).
      pose proof (area_formula S E L a Steep ltac:(lra) ltac:(lra)) as Formula. apply (Rmult_le_reg_l (2 * E)); [lra|].
      destruct First as [[-> ?] | [-> ?]], Last as [[-> ?] | [-> ?]]; squares_in Formula; lra.
  - clear First Last Mean. apply area_le; [lra|]. intros t Ht.
    assert ((D - E) * t <= 2 * u) by (clear - Fall Ht; destruct (Rle_dec D E); nra). cases; lra.
Qed.

Definition is_mean start drop span lowest y amount v := rate v * (IZR amount / IZR y) <=
  area (rate start - 30 * u) (IZR drop / IZR span) (rate lowest - 30 * u) 0 (IZR amount / IZR y).

Lemma as_share amount y : (0 <= amount /\ 0 < y)%Z -> exists a, 0 <= a /\ IZR amount / IZR y = a /\ IZR amount = a * IZR y.
Proof.
  intros. reals. exists (IZR amount / IZR y). repeat split; [|field; lra]. apply Rmult_le_pos; [|left; apply Rinv_0_lt_compat]; lra.
Qed.

Lemma long_average drop span lowest y amount share above :
  (0 < drop <= 2 * U /\ 0 < span /\ lowest + drop <= U + 30 /\ 0 <= amount /\ 0 < y /\ span * y <= amount * U /\
   (share - 1) * amount <= span * y /\ above * (2 * U) <= drop * share)%Z ->
  is_mean (lowest + drop) drop span lowest y amount (lowest - 32 + above).
Proof.
  intros. unfold is_mean. destruct (as_share amount y) as (a & ? & -> & Amount); [lia|]. reals. rewrite Amount in *.
  eapply Rle_trans; [apply (mean_long (rate lowest - 32 * u) (rate drop) (rate span) a (rate share))|right; f_equal; field]; try lra.
  - split; [|apply (Rmult_le_reg_r (IZR y))]; lra.
  - apply (Rmult_le_reg_r (IZR y)); lra.
Qed.

Lemma short_average start drop span lowest y amount fall first last v :
  first = Z.min U (start - 32) -> last = Z.max (lowest - 32) (start - 32 - fall) ->
  (first <= last /\ v = first \/ last < first /\ 2 * (v - last) * fall <= (first - last) * (2 * (start - 32) - first - last))%Z ->
  (0 < span /\ lowest <= U /\ 0 <= amount /\ 0 < y /\ 0 <= fall /\ drop * amount * U < (fall + 2) * (span * y))%Z ->
  is_mean start drop span lowest y amount v.
Proof.
  intros First Last Mean Facts. unfold is_mean. destruct (as_share amount y) as (a & ? & -> & Amount); [lia|].
  assert (First' : (first = U /\ U <= start - 32 \/ first = start - 32 /\ start - 32 <= U)%Z) by (clear - First; lia).
  assert (Last' : (last = start - 32 - fall /\ lowest <= start - fall \/ last = lowest - 32 /\ start - fall <= lowest)%Z) by (clear - Last; lia).
  eapply Rle_trans; [apply (mean_short (rate start - 32 * u) (IZR drop / IZR span) (rate lowest - 32 * u) a (rate fall) (rate first) (rate last))|right; f_equal; lra].
  1-4: clear First Last First' Last' Mean; reals; try lra.
  - rewrite Amount in *. apply (Rmult_le_reg_r (IZR span * IZR y)); [apply Rmult_lt_0_compat; lra|].
    replace (IZR drop / IZR span * a * _) with (IZR drop * a * IZR y) by (field; lra). lra.
  - clear - First'. reals; lra.
  - clear - Last'. reals; lra.
  - clear - Mean. reals; lra.
Qed.

Open Scope Z_scope.

#[global] Instance average_spec region start drop span lowest y amount :
  Spec (Line_average (Build_Line region start drop span lowest) y amount)
    (in_range start drop span lowest /\ 0 <= amount <= y /\ 0 < y < 2^64)
    (fun v => small v /\ is_mean start drop span lowest y amount v).
Proof.
  intros [Range Sizes]. unfold in_range in Range. unfold Line_average, named. cbn [Line_start_ Line_drop_ Line_span_ Line_lowest_].
  assert (0 < span * y <= U * y) by (split; [apply Z.mul_pos_pos|apply Z.mul_le_mono_nonneg_r]; lia).
  assert (0 <= drop * amount <= 100 * U * amount) by (split; [apply Z.mul_nonneg_nonneg|apply Z.mul_le_mono_nonneg_r]; lia).
  assert (Products : forall a b most, 0 <= a -> 0 <= b <= most -> 0 <= a * b <= a * most) by (clear; intros; nia).
  do 15 step lia.
  - assert (span < U) by (apply (Z.mul_lt_mono_pos_r y); lia).
    go_with ltac:(try (pose proof (Products drop v (2^58) ltac:(lia) ltac:(lia))); lia).
    split; [lia|]. replace start with (lowest + drop) by lia. apply (long_average _ _ _ _ _ v). lia.
  - go_with ltac:(try match goal with |- 0 <= ?a * ?b < _ /\ _ => pose proof (Products a b (2^59) ltac:(lia) ltac:(lia)) end; lia).
    all: split; [lia|]; eapply (short_average _ _ _ _ _ _ v); try reflexivity; try lia.
    set (first := Z.min U _) in *. set (last := Z.max _ _) in *.
    pose proof (Products (first - last) (2 * v0) (first - last) ltac:(lia) ltac:(lia)). clearbody first last. lia.
Qed.
