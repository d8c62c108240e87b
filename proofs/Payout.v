(* [Curve::new] and [Curve::payout], from end to end. *)
Require Import Coquelicot.Rcomplements Rounding Kernels Lines Average StepCurve Statement Exact.
Open Scope Z_scope.

Definition is_valid '(Build_Params _ k most fl) := one <= 100 * k /\ k <= 100 * one /\ most <= one /\ fl <= one.

Definition derived '(Build_Params _ k most fl as p) :=
  Build_Curve p (k * U / one, k * U / one * (one - most) / one, (fl * U + (one - 1)) / one).

#[global] Instance check_spec p : Spec (Params_check p) True (fun v => if v then is_valid p else ~ is_valid p).
Proof. start Params_check. destruct p as [kind k most fl]. cbn [is_valid Params_min_slope_ Params_max_par_ Params_floor_]. go; lia. Qed.

#[global] Instance derive_spec p : Spec (Curve_derive p) (is_typed p /\ is_valid p) (fun v => v = derived p).
Proof.
  start Curve_derive. destruct p as [kind k most fl]. unfold named, is_typed, is_u64 in *.
  cbn [is_valid derived Params_min_slope_ Params_max_par_ Params_floor_] in *.
  assert (0 <= k * U / one <= 100 * U) by (Z.div_mod_to_equations; lia).
  assert (0 <= k * U / one * (one - most) <= 100 * U * one) by (split; [apply Z.mul_nonneg_nonneg|apply Z.mul_le_mono_nonneg]; lia).
  now go.
Qed.

Lemma new_curve p : is_typed p ->
  returns (Curve_new p) (fun v => match v with Ok c => is_valid p /\ c = derived p | Err _ => ~ is_valid p end).
Proof. intros. unfold Curve_new. go_with tauto; auto. Qed.

Lemma valid_is_allowed p : is_valid p <-> is_allowed (limits_of p).
Proof.
  destruct p as [kind k most fl]. unfold is_allowed.
  cbn [is_valid limits_of min_slope max_par floor Params_min_slope_ Params_max_par_ Params_floor_].
  split; intros; [reals; lra|]. repeat split; apply le_IZR; rewrite ?mult_IZR; lra.
Qed.

Theorem accepted : the_allowed_parameters_are_accepted.
Proof.
  intros p Typed. destruct (is_done (new_curve p Typed)) as ([c|] & -> & Known); rewrite <- valid_is_allowed; trivial.
  destruct Known as [Valid ->]. split; trivial. apply gives. unfold Curve_cache.
  assert (Same : Ok (E := Error) (Build_Curve p (Curve_cache_ (derived p))) = Ok (derived p)) by now destruct p.
  generalize dependent (Curve_cache_ (derived p)); intros cache Same.
  unfold Curve_from_cache, named. go_with ltac:(first [now split | lia]); first [assumption | reflexivity | contradiction].
Qed.

Open Scope R_scope.

Lemma rounded_state kind k most fl A F f x b y r D : (0 <= most <= one)%Z ->
  (0 <= f < r /\ r < U /\ 0 <= F <= A /\ 0 <= D <= A /\ A <= 100 * U /\ 0 <= x /\ 0 < y)%Z ->
  (A * one <= k * U < (A + 1) * one /\ A * (one - most) < (F + 1) * one /\ fl * U <= f * one /\ r * y <= U * b /\
  D * (x + y) <= A * y < (D + 1) * (x + y))%Z ->
  let m := market_of (limits_of (Build_Params kind k most fl)) (IZR x) (IZR y) (IZR b) in
  fits m r f D F /\ rate (U - A + D) <= 1 - gentle m * past m + u.
Proof.
  intros ? ? ? m. unfold fits. rewrite and_assoc. split; [lia|]. subst m.
  cbn [market_of limits_of gentle longest past bottom backing min_slope max_par floor Params_min_slope_ Params_max_par_ Params_floor_].
  reals. set (a := IZR k / 1000000000000). set (p := IZR most / 1000000000000). set (part := IZR y / (IZR x + IZR y)).
  replace (a * part * (IZR x / IZR y)) with (a * (1 - part)) by (unfold part; field; lra).
  replace (IZR x / (IZR x + IZR y)) with (1 - part) by (unfold part; field; lra).
  assert (Part : 0 <= part <= 1) by (apply share_of; lra).
  assert (Scaled : IZR A * part * (IZR x + IZR y) = IZR A * IZR y) by (unfold part; field; lra). clearbody part.
  assert (IZR D <= IZR A * part <= IZR D + 1) by (split; apply (Rmult_le_reg_r (IZR x + IZR y)); lra).
  assert (Lost : forall s, 0 <= s <= 1 -> 0 <= (a - rate A) * s <= u)
    by (assert (Gap : 0 <= a - rate A <= u) by (unfold a; lra); clearbody a; clear - Gap; intros; nra).
  pose proof (Lost part Part). pose proof (Lost (1 - part) ltac:(lra)). pose proof (Lost (1 - p) ltac:(unfold p; lra)).
  assert (0 <= a * p) by (apply Rmult_le_pos; unfold a, p; lra).
  assert (0 <= IZR x / IZR y) by (apply Rdiv_le_0_compat; lra).
  assert (rate r <= IZR b / IZR y) by (apply -> Rle_div_r; lra). unfold p in *. repeat split; lra.
Qed.

(* A payout in the curve's own range, where it is at most what any exact curve pays. *)
Definition is_fair kind l x y b amount payout :=
  match kind with
  | Kind_Linear => forall c, is_through l x y b c -> payout <= paid c x y amount
  | Kind_Step => payout <= step_paid l x y b amount
  end.

Lemma safe_is_fair l x y b amount S D L payout : is_short l x y b -> 0 <= amount <= y -> safe (market_of l x y b) S D L ->
  payout <= y * area S D L 0 (amount / y) -> is_fair Kind_Linear l x y b amount payout.
Proof.
  intros Short ? Safe Paid c Exact%through_is_exact; trivial. unfold is_short in Short. rewrite paid_area by lra.
  apply Rle_trans with (1 := Paid), Rmult_le_compat_l; [lra|]. apply Safe; trivial. apply share_of; lra.
Qed.

Lemma pro_rata_is_fair kind l x y b amount payout : is_short l x y b -> 0 <= amount <= y -> payout <= amount * b / y ->
  is_fair kind l x y b amount payout.
Proof.
  intros Short ? Paid. assert (0 < y) by apply Short. destruct kind.
  - apply (safe_is_fair _ _ _ _ _ (b / y) 0 (b / y)); trivial; [apply safe_flat, Rle_refl|].
    rewrite area_flat by now apply share_of. apply Rle_trans with (1 := Paid). right. field. lra.
  - apply Rle_trans with (with_room y b amount 0); [|apply step_at_least; auto; lra].
    unfold with_room. rewrite !Rminus_0_r. destruct (Rle_dec _ _); [replace amount with 0 in *|]; lra.
Qed.

#[global] Instance pro_rata_spec x b y amount : Spec (State_pro_rata (Build_State x b y) amount)
  (0 <= amount <= y /\ 0 <= b < y /\ y < 2^64)%Z (fun v => IZR v <= IZR amount * IZR b / IZR y < IZR v + 1).
Proof.
  start State_pro_rata. cbn [State_reserve_ State_supply_]. assert (0 <= amount * b < y * 2^64)%Z by nia. go.
  divide (amount * b)%Z y as q rest. reals. split; [apply -> Rle_div_r|apply Rlt_div_l]; lra.
Qed.

Lemma payout_cases p x b y amount : is_typed p -> is_valid p -> (0 <= x /\ 0 <= b /\ 0 <= amount <= y /\ x + y < 2^64)%Z ->
  let l := limits_of p in
  returns (Curve_payout (derived p) (Build_State x b y) amount) (fun v => exists payout, v = Ok payout /\
    ((y <= b)%Z /\ payout = amount \/
     (b < y)%Z /\ IZR payout <= IZR amount * IZR b / IZR y < IZR payout + 1 \/
     is_short l (IZR x) (IZR y) (IZR b) /\ is_fair (Params_kind_ p) l (IZR x) (IZR y) (IZR b) (IZR amount) (IZR payout))).
Proof.
  destruct p as [kind k most fl]. unfold is_typed, is_u64, derived.
  cbn [is_valid Params_kind_ Params_min_slope_ Params_max_par_ Params_floor_]. intros Typed Valid Sizes.
  divide (k * U)%Z one as A lost. divide (A * (one - most))%Z one as F lost'. divide (fl * U + (one - 1))%Z one as f gained.
  assert (0 <= A * (one - most) <= A * one)%Z by (split; [apply Z.mul_nonneg_nonneg|apply Z.mul_le_mono_nonneg_l]; lia).
  unfold Curve_payout, Curve_shape, named. cbn [State_supply_ State_reserve_ Curve_params_ Params_kind_].
  step lia; [lia|]. do 2 step lia. { go. exists amount. split; trivial. left. lia. }
  assert (Below : (b < y)%Z) by lia. do 5 step lia. rename v into r. do 6 step lia. { go. eauto 6. }
  assert (Ratio : (0 <= f < r /\ r < U)%Z) by (split; [|apply (Z.mul_lt_mono_pos_r y)]; lia).
  assert (Above : (fl * y < b * one)%Z) by (assert (fl * U * y < r * one * y)%Z by (apply Z.mul_lt_mono_pos_r; lia); lia).
  set (l := limits_of _). assert (Short : is_short l (IZR x) (IZR y) (IZR b)).
  { unfold is_short, l. cbn [limits_of min_slope max_par floor Params_min_slope_ Params_max_par_ Params_floor_].
    clear - Typed Valid Sizes Above Below. reals. lra. }
  assert (Amount : 0 <= IZR amount <= IZR y) by (split; apply IZR_le; lia). assert (0 < IZR y) by apply Short.
  destruct kind; go.
  - eapply weaken; [apply (through_sound (market_of l (IZR x) (IZR y) (IZR b)))|].
    + lia.
    + simpl. field. lra.
    + intros D ?. apply rounded_state; lia.
    + intros [region start drop span lowest] [Range Safe]. cbv beta.
      assert (Product : forall v, (0 <= v < 2^62 -> 0 <= v * amount < 2^128)%Z) by (clear - Sizes; intros; nia).
      clear Division Division0 Division1 V Above H.
      go_with ltac:(first [split; [assumption|lia] | apply Product; lia | lia]); [|eauto 6].
      eexists. split; trivial. do 2 right. split; trivial. eapply safe_is_fair; [trivial..|exact Safe|].
      destruct V as [_ Mean]. unfold is_mean in Mean. apply IZR_le in V0. push V0.
      apply Rle_trans with (IZR y * (rate v * (IZR amount / IZR y))); [|apply Rmult_le_compat_l; lra].
      replace (IZR y * _) with (rate v * IZR amount) by (field; lra). lra.
  - eexists. split; trivial. do 2 right. split; trivial. apply Rle_trans with (1 := V1), step_at_least; trivial; [lra|].
    unfold l. cbn [limits_of max_par floor Params_max_par_ Params_floor_]. clear - V0. reals; lra.
Qed.

Theorem never_overpays : the_payout_is_at_most_the_exact_one.
Proof.
  intros p c x b y amount Typed New Level Reserve Supply Amount. unfold is_u64 in *.
  pose proof (new_curve p Typed) as Known. rewrite New in Known. destruct Known as [Valid ->]. clear New.
  exists (Build_State x b y).
  destruct (is_done (payout_cases p x b y amount Typed Valid ltac:(lia))) as (? & -> & payout & -> & Cases).
  exists payout. split; [apply gives; unfold State_new; go; [trivial|lia]|]. split; trivial. set (l := limits_of p) in *.
  assert (Limits : 0 < min_slope l /\ 0 <= max_par l <= 1 /\ 0 <= floor l).
  { destruct p as [kind k most fl]. unfold l, is_typed, is_u64 in *.
    cbn [is_valid limits_of min_slope max_par floor Params_min_slope_ Params_max_par_ Params_floor_] in Typed, Valid |- *.
    clear - Typed Valid. reals. lra. }
  clearbody l. clear Typed Valid. unfold is_payout.
  assert (Short : ~ IZR y <= IZR b -> ~ IZR b <= floor l * IZR y -> is_short l (IZR x) (IZR y) (IZR b))
    by (clear Cases; unfold is_short; reals; lra).
  destruct (Rle_dec (IZR y) _) as [Par|Par]; [|destruct (Rle_dec (IZR b) _) as [Low|Low]].
  1, 2: split; [eauto|]; intros ? ->; clear Short; unfold is_short in Cases; reals; lra.
  specialize (Short Par Low).
  assert (Fair : is_fair (Params_kind_ p) l (IZR x) (IZR y) (IZR b) (IZR amount) (IZR payout))
    by (reals; trivial; [lra|apply pro_rata_is_fair; trivial; lra]).
  destruct (curve_exists _ _ _ _ Short) as [curve ?], (Params_kind_ p); (split; [eauto|]).
  - intros ? (other & ?%Fair & ->). lra.
  - intros ? ->. simpl in Fair. lra.
Qed.
