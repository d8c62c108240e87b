(* [Line::through] never overflows, and its line is sound. *)
Require Import Rounding Regions.
Open Scope Z_scope.

#[global] Instance new_spec region start drop lowest :
  Spec (Line_new region start drop lowest) True (fun v => v = Build_Line region start drop U lowest).
Proof. red; intros; unfold Line_new. now go. Qed.
#[global] Instance min_slope_spec p A F f : Spec (Curve_min_slope (Build_Curve p (A, F, f))) (factor A) (fun v => v = A).
Proof. start Curve_min_slope. cbn [Curve_cache_ fst snd]. now go. Qed.
#[global] Instance full_drop_spec p A F f : Spec (Curve_full_drop (Build_Curve p (A, F, f))) (factor F) (fun v => v = F).
Proof. start Curve_full_drop. cbn [Curve_cache_ fst snd]. now go. Qed.
#[global] Instance floor_spec p A F f : Spec (Curve_floor (Build_Curve p (A, F, f))) (factor f) (fun v => v = f).
Proof. start Curve_floor. cbn [Curve_cache_ fst snd]. now go. Qed.
#[global] Instance anchor_supply_spec x b y : Spec (State_anchor_supply (Build_State x b y)) (u64 (x + y)) (fun v => v = x + y).
Proof. start State_anchor_supply. cbn [State_level_ State_supply_]. now go. Qed.

Lemma product a b : 0 <= a < 2^56 -> 0 <= b < 2^56 -> 0 <= a * b < 2^112.
Proof. nia. Qed.

Lemma root_at_most root a : 0 <= a -> root * root <= a * a -> root <= a.
Proof. nia. Qed.

Lemma root_at_least root a : 0 <= root -> a * a < (root + 1) * (root + 1) -> a <= root.
Proof. nia. Qed.

#[global] Instance affords_spec r f D p : Spec (Line_through_affords (r - f) f (D <=? 2 * (r - f)) r D p)
  (0 <= f < r /\ r < U /\ 0 <= D <= 100 * U /\ - 2^57 < p < 2^57) (fun v => v = true <-> can_afford r f D p).
Proof. start Line_through_affords. unfold can_afford. go; lia. Qed.

#[global] Instance capped_spec m r f D F (Fits : fits m r f D F) :
  Spec (Line_capped (U - F + D) r D) (keeps_longest r f D F) (sound m).
Proof.
  intros Keeps. pose proof (proj1 Fits). unfold Line_capped, named. rewrite ?Z.add_simpl_r.
  set (price := Z.min U (U - F + D)). pose proof (product (price - (U - F)) (price - (U - F)) ltac:(lia) ltac:(lia)).
  do 3 step lia. { go. split; [red; lia|now apply (flat_line m r f D F)]. }
  pose proof (product (2 * (price - r)) D ltac:(lia) ltac:(lia)).
  go_with ltac:(rewrite ?Z.add_simpl_r; fold price; lia); rewrite ?Z.add_simpl_r in *; fold price in V.
  all: assert (v <= price - (U - F)) by (apply root_at_most; lia).
  all: split; [red; lia|apply (capped_line m r f D F price); trivial; lia].
Qed.

#[global] Instance shortened_par_spec m p A r f D F (Fits : fits m r f D F) :
  Spec (Line_shortened_par (Build_Curve p (A, F, f)) r D) (F <= D /\ can_afford r f D U)
    (fun v => match v with Some line => sound m line | None => keeps_longest r f D F end).
Proof.
  intros [? Par]. pose proof (proj1 Fits) as Ranges. unfold Line_shortened_par, named.
  pose proof (product (2 * (U - r)) D ltac:(lia) ltac:(lia)).
  assert (Shortfall : 2 * (U - r) * D <= 2 * (U - f) * D) by (apply Z.mul_le_mono_nonneg_r; lia).
  assert (2 * (U - f) * D <= 2 * (U - f) * (100 * U)) by (apply Z.mul_le_mono_nonneg_l; lia).
  go.
  3, 4: assert (v <= D) by (apply (Z.mul_le_mono_pos_l _ _ (2 * (U - f))); lia).
  3, 4: assert ((U - f) * (U - f) <= (U - f) * (2 * v0 + 2)) by (apply Z.mul_le_mono_nonneg_l; lia).
  - assert (F <= v <= U - f) by (split; [apply root_at_least|apply root_at_most]; lia).
    split; [red; lia|apply (high_par_line m r f D F); trivial; lia].
  - right. repeat split; trivial. lia.
  - split; [red; lia|apply (low_par_line m r f D F); trivial; lia].
  - assert ((U - f) * (v + v0) <= (U - f) * F) by (apply Z.mul_le_mono_nonneg_l; lia). right. repeat split; trivial. lia.
Qed.

#[global] Instance steep_spec m x b y r f D F (Fits : fits m r f D F) : Spec (Line_steep (Build_State x b y) r f)
  (too_steep m r f D /\ IZR x = (past m * IZR y)%R /\ 0 <= x /\ 0 < y /\ u64 (x + y)) (sound m).
Proof.
  intros (Steep & Past & Sizes). pose proof (proj1 Fits) as Ranges. unfold Line_steep, named. cbn [State_level_ State_supply_].
  assert (0 <= (U - r) * y <= U * y /\ 0 < (r - f) * y <= U * y /\ 0 <= (U - f) * x <= U * x) by (clear - Sizes Ranges; repeat split; nia).
  go_with ltac:(lazymatch goal with
    | weight : 0 <= ?w <= U + 2 /\ _ |- _ => apply proj1 in weight; assert (Product : 0 <= (U - f) * w <= U * w) by (clear - weight Ranges; nia);
        repeat match goal with fact : context [y] |- _ => clear fact end
    | _ => idtac end; lia).
  - split; [red; lia|apply (steep_high_line m r f D F x y); trivial; lia].
  - rename v into half, v0 into weight, v1 into height, v2 into span. set (drop := Z.max _ height) in *.
    assert ((r - f) * (2 * x + y) <= (half - 1) * (2 * x + y)) by (apply Z.mul_le_mono_nonneg_r; lia).
    assert (0 <= (r - f) * x) by (apply Z.mul_nonneg_nonneg; lia).
    assert (r - f <= U - r) by (apply (Z.mul_le_mono_pos_r _ _ y); lia).
    assert (Height : height <= U - f + 2) by (destruct V0 as [Weight _]; clear - Weight V1 Ranges; nia).
    assert (Drop : 2 * (r - f) <= drop <= U - f + 2) by lia.
    assert (0 < span <= U) by (clearbody drop; clear - Drop V2 Ranges; nia).
    split; [red; lia|apply (steep_low_line m r f D F x y weight height); trivial; lia].
Qed.

Lemma through_sound m p A F f x b y r : 0 <= f < r /\ r < U /\ 0 <= A <= 100 * U /\ 0 <= x /\ 0 < y /\ u64 (x + y) ->
  IZR x = (past m * IZR y)%R ->
  (forall D, 0 <= D <= A /\ D * (x + y) <= A * y < (D + 1) * (x + y) ->
    fits m r f D F /\ (rate (U - A + D) <= 1 - gentle m * past m + u)%R) ->
  returns (Line_through (Build_Curve p (A, F, f)) (Build_State x b y) r) (sound m).
Proof.
  intros Sizes Past Slope. unfold Line_through, named. cbn [State_supply_]. do 10 step lia.
  destruct (Slope v V) as [Fits Start]. rename v into D. assert (D <= A) by lia. clear V Slope. pose proof (proj1 Fits).
  pose proof (product (2 * (r - f)) D ltac:(lia) ltac:(lia)).
  go_with ltac:(first [assumption | lia]); trivial.
  - rewrite Z.min_l in V by lia. split; [lia|now apply V].
  - rewrite Z.min_r in V by lia. left. split; [lia|now apply V].
  - repeat split; trivial; try lia. exists (U - A + D). split; trivial. rewrite <- V0. now destruct v0.
  - unfold can_afford in V. replace v2 with v1 by lia. split; [red; lia|apply (high_slope_line m r f D F); trivial; lia].
  - unfold can_afford in V. assert (v1 <= Z.min U (U - F + D) - f) by (apply root_at_most; lia).
    split; [red; lia|apply (floor_line m r f D F); trivial; [red|]; lia].
Qed.
