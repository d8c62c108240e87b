(* What each operation of arithmetic.rs gives, as plain inequalities. A rate is a count of 2⁻⁴⁸. *)
Require Import Steps Kernels.
Ltac Zify.zify_post_hook ::= Z.div_mod_to_equations.

Notation U := 281474976710656 (only parsing).
Notation small a := (- 2^62 < a < 2^62) (only parsing).
Notation factor a := (0 <= a < 2^62) (only parsing).

#[global] Instance from_signed_spec a : Spec (Rate_from_signed a) (small a) (fun v => v = a).
Proof. start Rate_from_signed. now go. Qed.
#[global] Instance from_word_spec a : Spec (Rate_from_word a) (factor a) (fun v => v = a).
Proof. start Rate_from_word. go. lia. Qed.
#[global] Instance signed_spec a : Spec (Rate_signed a) (small a) (fun v => v = a).
Proof. start Rate_signed. go. lia. Qed.
#[global] Instance word_spec a : Spec (Rate_word a) (factor a) (fun v => v = a).
Proof. start Rate_word. go. lia. Qed.
#[global] Instance add_spec a b : Spec (Rate_add a b) (small a /\ small b /\ small (a + b)) (fun v => v = a + b).
Proof. start Rate_add. go. lia. Qed.
#[global] Instance sub_spec a b : Spec (Rate_sub a b) (small a /\ small b /\ small (a - b)) (fun v => v = a - b).
Proof. start Rate_sub. go. lia. Qed.
#[global] Instance twice_spec a : Spec (Rate_twice a) (small (2 * a)) (fun v => v = 2 * a).
Proof. start Rate_twice. go. lia. Qed.
#[global] Instance half_spec a : Spec (Rate_half a) (small a) (fun v => 2 * v <= a < 2 * v + 2).
Proof. start Rate_half. go. lia. Qed.

#[global] Instance order_spec a b : Spec (Rate_partial_cmp a b) (small a /\ small b) (fun v => v = Some (a ?= b)).
Proof. start Rate_partial_cmp. unfold Rate_cmp. now go. Qed.
Ltac compared name a b := start name; go; destruct (Z.compare_spec a b); simpl; lia.
#[global] Instance lt_spec a b : Spec (Rate_lt a b) (small a /\ small b) (fun v => v = (a <? b)).
Proof. compared Rate_lt a b. Qed.
#[global] Instance le_spec a b : Spec (Rate_le a b) (small a /\ small b) (fun v => v = (a <=? b)).
Proof. compared Rate_le a b. Qed.
#[global] Instance gt_spec a b : Spec (Rate_gt a b) (small a /\ small b) (fun v => v = (b <? a)).
Proof. compared Rate_gt a b. Qed.
#[global] Instance ge_spec a b : Spec (Rate_ge a b) (small a /\ small b) (fun v => v = (b <=? a)).
Proof. compared Rate_ge a b. Qed.

#[global] Instance times_spec a b : Spec (Rate_times a b) (factor a /\ factor b) (fun v => v = a * b).
Proof. start Rate_times. now go. Qed.
#[global] Instance squared_spec a : Spec (Rate_squared a) (factor a) (fun v => v = a * a).
Proof. start Rate_squared. now go. Qed.
#[global] Instance of_spec a b : Spec (Rate_of a b) (factor a /\ u64 b) (fun v => v = a * b).
Proof. start Rate_of. go. assert (0 <= a * b < 2^126) by nia. lia. Qed.
#[global] Instance above_spec a b : Spec (Area_above a b) True (fun v => v = Z.max 0 (a - b)).
Proof. start Area_above. now go. Qed.
#[global] Instance root_spec a :
  Spec (Area_root a) (0 <= a < 2^120) (fun v => 0 <= v < 2^60 /\ v * v <= a < (v + 1) * (v + 1)).
Proof. start Area_root. now go. Qed.

#[global] Instance portion_spec a : Spec (Portion_from a) True (fun v => v = a * U).
Proof. start Portion_from. now go. Qed.
#[global] Instance bits_spec a : Spec (Portion_bits a) (u128 a) (fun v => v = a).
Proof. start Portion_bits. go. lia. Qed.
#[global] Instance portion_add_spec a b : Spec (Portion_add a b) (0 <= a + b < 2^127) (fun v => v = a + b).
Proof. start Portion_add. go. lia. Qed.
#[global] Instance rounded_down_spec a : Spec (Portion_rounded_down a) (u128 a) (fun v => v * U <= a).
Proof. start Portion_rounded_down. go. lia. Qed.

#[global] Instance portion_length_spec a : Spec (Portion_length a) (u128 a) (fun v => v <= 128 /\ is_length a v).
Proof.
  start Portion_length. rewrite ?Z.mod_small by lia. go_with ltac:(unfold is_length in *; lia); subst.
  all: rewrite Z.mod_small in V by lia; split; [lia|]; try apply length_above; try apply V; lia.
Qed.

Ltac Zify.zify_post_hook ::= idtac.

#[global] Instance scaled_spec a part whole : Spec (Rate_scaled a part whole)
  (factor a /\ 0 <= part <= whole /\ 0 < whole < 2^64) (fun v => 0 <= v <= a /\ v * whole <= a * part < (v + 1) * whole).
Proof.
  start Rate_scaled. assert (0 <= a * part <= a * whole) by nia.
  do 5 step lia. step nia. divide (a * part) whole as q r. assert (0 <= q <= a) by nia. go. lia.
Qed.

#[global] Instance over_spec a d :
  Spec (Area_over a d) (0 <= a < d * 2^60 /\ factor d) (fun v => 0 <= v < 2^60 /\ v * d <= a < (v + 1) * d).
Proof. start Area_over. do 4 step lia. divide a d as q r. assert (0 <= q < 2^60) by nia. go. lia. Qed.

(* Only the leading 64 bits of the divisor count, so the quotient can be a unit too high. *)
#[global] Instance portion_over_spec a whole : Spec (Portion_over a whole) (0 <= a <= 256 * whole /\ 0 < whole < 2^118)
  (fun v => 0 <= v < 2^58 /\ (v - 1) * whole <= a * U < (v + 2) * whole).
Proof.
  start Portion_over. do 3 step lia. divide whole (2^64) as upper lower. rewrite (Z.mod_small upper) by lia.
  do 3 step lia. destruct V as (Short & Positive & Above & Below & Zero).
  assert (spare < 64).
  { destruct (Z.eq_dec upper 0); [lia|]. apply (Z.pow_lt_mono_r_iff 2); lia. }
  do 4 step lia. assert (Pp : 0 < 2^spare) by (apply Z.pow_pos_nonneg; lia).
  assert (Exact : upper = 0 -> 2^spare = 1) by (intros ->%Zero; reflexivity).
  do 6 step lia. clear Zero Positive Short. generalize dependent (2^spare); intros p; intros.
  divide whole p as w r. divide a p as s r'.
  assert (Word : 0 < w < 2^64 /\ (p = 1 \/ 2^63 <= w)).
  { destruct (Z.eq_dec upper 0); [assert (p = 1) as -> by lia; lia|]. assert (2^63 <= w < 2^64) by nia. lia. }
  assert (Part : 0 <= s < 256 * (w + 1)) by nia.
  rewrite Z.mod_small in Edividend by lia. rewrite Z.mod_small by lia. subst dividend. clear Above Below Exact Division.
  do 2 step lia. divide (s * 2^48) w as q rest. assert (0 <= q < 2^57) by (split; [apply Z.lt_succ_r|]; apply (Z.mul_lt_mono_pos_r w); lia). go.
  split; [lia|]. destruct Word as [? [-> | ?]]; [lia|]. split.
  - destruct (Z.eq_dec q 0); [subst q; lia|]. assert ((q - 1) * r <= w * p) by (apply Z.mul_le_mono_nonneg; lia).
    assert (q * w * p <= s * U * p) by (apply Z.mul_le_mono_nonneg_r; lia). lia.
  - assert ((s + 1) * U <= (q + 2) * w) by lia. assert ((s + 1) * U * p <= (q + 2) * w * p) by nia. assert (0 <= (q + 2) * r) by nia. lia.
Qed.

#[global] Instance root_over_spec a whole : Spec (Portion_root_over a whole) (0 < a <= whole /\ whole < 2^118)
  (fun v => 0 <= v <= U + 2 /\ (2 <= v -> (v - 2) * (v - 2) * whole <= a * U * U) /\ a * U * U < (v + 4) * (v + 4) * whole).
Proof.
  start Portion_root_over. do 4 step lia.
  destruct V as (? & ? & WholeAbove & WholeBelow & _), V0 as (? & ? & PartAbove & PartBelow & _).
  specialize (WholeBelow ltac:(lia)). specialize (PartBelow ltac:(lia)).
  assert (v0 < Z.succ v) by (apply (Z.pow_lt_mono_r_iff 2); rewrite ?Z.pow_succ_r; lia).
  assert (v < 119) by (apply (Z.pow_lt_mono_r_iff 2); lia).
  do 3 step lia. assert (Gap : 0 <= gap < 60 /\ 2 * gap <= v - v0 <= 2 * gap + 1) by (Z.div_mod_to_equations; lia). clear Egap.
  destruct (powers gap gap (2 * gap)) as (Pg & _ & Square); try lia.
  assert (Near : whole < 4 * (a * 2^(2 * gap)) /\ a * 2^(2 * gap) < 2 * whole).
  { assert (Lengths : 2^v = 2^v0 * 2^(2 * gap) \/ 2^v = 2 * (2^v0 * 2^(2 * gap))).
    { rewrite <- Z.pow_add_r, <- Z.pow_succ_r by lia. destruct (Z.eq_dec (v - v0) (2 * gap)); [left|right]; f_equal; lia. }
    assert (0 < 2^(2 * gap)) by lia. clear Square Pg.
    generalize dependent (2^(2 * gap)); generalize dependent (2^v0); generalize dependent (2^v); intros. nia. }
  clear WholeAbove WholeBelow PartAbove PartBelow. rewrite <- Square in *. clear Square.
  generalize dependent (2^gap); intros g; intros. rewrite Z.mod_small, Z.add_simpl_r by lia.
  do 5 step lia. destruct V as (Range & Low & High).
  assert (Quarter : U / 4 - 2 < quotient <= 2 * U + 1) by (change (U / 4) with 70368744177664; generalize dependent (a * (g * g)); intros; nia).
  change (U / 4) with 70368744177664 in Quarter.
  do 9 step lia. rename v1 into root. destruct V as (? & Root). divide root g as w rest.
  assert (140737488355328 - 4 <= root) by nia. assert (0 <= w <= root) by (assert (Positive : 0 <= root) by lia; clear - Positive Division Pg; nia). go.
  assert (Upper : 2 <= w -> (w - 2) * (w - 2) * whole <= a * U * U).
  { intros Two. assert (0 <= (w - 2) * g <= root - 2) by (clear - Two Division Pg; nia).
    assert (Step : (w - 2) * g * ((w - 2) * g) <= (quotient - 1) * U) by (generalize dependent ((w - 2) * g); intros; nia).
    apply (Z.mul_le_mono_nonneg_r _ _ whole) in Step; [|lia]. apply (Z.mul_le_mono_pos_r _ _ (g * g)); nia. }
  repeat split; try lia.
  - destruct (Z_le_gt_dec w (U + 2)); trivial. specialize (Upper ltac:(lia)).
    assert ((w - 2) * (w - 2) <= U * U) by (apply (Z.mul_le_mono_pos_r _ _ whole); lia). nia.
  - assert (root + 4 <= (w + 4) * g) by lia.
    assert (Step : (quotient + 2) * U <= (w + 4) * g * ((w + 4) * g)) by (clear Upper; generalize dependent ((w + 4) * g); intros; nia).
    apply (Z.mul_le_mono_nonneg_r _ _ whole) in Step; [|lia]. apply (Z.mul_lt_mono_pos_r (g * g)); lia.
Qed.
