(* The step curve: the code's room at par is at most the exact one, and less room never pays more. *)
Require Import Rounding Kernels Lines Statement.

Definition with_room y b amount room := if Rle_dec amount room then amount else room + (amount - room) * (b - room) / (y - room).

Lemma more_room y b amount room room' : room <= room' <= b -> b < y -> amount <= y ->
  with_room y b amount room <= with_room y b amount room'.
Proof.
  intros. unfold with_room.
  assert (Loss : forall v, v <= b -> v + (amount - v) * (b - v) / (y - v) = amount - (y - b) * (1 - (y - amount) * / (y - v))) by (intros; field; lra).
  rewrite !Loss by lra. clear Loss. assert (0 < / (y - room)) by (apply Rinv_0_lt_compat; lra).
  destruct (Rle_dec amount room), (Rle_dec amount room'); try lra.
  - assert ((y - amount) * / (y - room) <= (y - room) * / (y - room)) as Share by (apply Rmult_le_compat_r; lra).
    rewrite Rinv_r in Share by lra. apply (Rmult_le_compat_l (y - b)) in Share; lra.
  - assert (/ (y - room) <= / (y - room')) as Share by (apply Rinv_le_contravar; lra).
    apply (Rmult_le_compat_l ((y - b) * (y - amount))) in Share; [|apply Rmult_le_pos]; lra.
Qed.

Lemma step_at_least l x y b amount room : is_short l x y b -> amount <= y ->
  room = 0 \/ room <= max_par l * (x + y) - x /\ room * (1 - floor l) <= b - floor l * y ->
  with_room y b amount room <= step_paid l x y b amount.
Proof.
  unfold is_short. intros ? ? ?. assert (floor l < 1) by (apply (Rmult_lt_reg_r y); lra).
  assert (0 <= floor l * b <= floor l * y) by (split; [apply Rmult_le_pos; [|pose proof (Rmult_le_pos (floor l) y)]|apply Rmult_le_compat_l]; lra).
  apply more_room; try lra. set (most := (b - floor l * y) / (1 - floor l)).
  assert (most * (1 - floor l) = b - floor l * y) by (unfold most; field; lra). clearbody most.
  assert (0 <= most <= b) by (split; apply (Rmult_le_reg_r (1 - floor l)); lra).
  assert (room * (1 - floor l) <= b - floor l * y -> room <= most) by (intros; apply (Rmult_le_reg_r (1 - floor l)); lra). cases; lra.
Qed.

Open Scope Z_scope.
Notation one := 1000000000000 (only parsing).

#[global] Instance par_room_spec kind k most fl x b y : Spec (step_par_room (Build_Params kind k most fl) (Build_State x b y))
  (0 <= most <= one /\ 0 <= fl < one /\ 0 <= x /\ 0 <= b < y /\ u64 (x + y))
  (fun v => 0 <= v <= b /\ (v = 0 \/ (v + x) * one <= most * (x + y) /\ v * (one - fl) <= b * one - fl * y)).
Proof.
  start step_par_room. unfold named. cbn [Params_floor_ Params_max_par_ State_level_ State_reserve_ State_supply_].
  assert (0 <= most * (x + y) <= one * (x + y) /\ 0 <= fl * b <= fl * y) by nia.
  go; try (Z.div_mod_to_equations; lia).
  divide (most * (x + y)) one as cap rest. divide (b * one - fl * y) (one - fl) as afforded left.
  assert (0 <= afforded <= b) by (split; [apply Z.lt_succ_r|]; [apply (Z.mul_lt_mono_pos_r (one - fl))|apply (Z.mul_le_mono_pos_r _ _ (one - fl))]; lia).
  set (room := Z.min _ _). assert (room * (one - fl) <= afforded * (one - fl)) by (apply Z.mul_le_mono_nonneg_r; lia). lia.
Qed.

#[global] Instance step_payout_spec x b y room amount : Spec (step_payout (Build_State x b y) room amount)
  (0 <= room <= b /\ b < y < 2^64 /\ 0 <= amount <= y) (fun v => IZR v <= with_room (IZR y) (IZR b) (IZR amount) (IZR room))%R.
Proof.
  start step_payout. unfold named, with_room. cbn [State_reserve_ State_supply_].
  step lia. { go. destruct (Rle_dec _ _) as [|[]]; [lra|apply IZR_le; lia]. }
  assert (More : room < amount) by lia. assert (0 <= (amount - room) * (b - room) <= (y - room) * (b - room)) by nia.
  assert ((y - room) * (b - room) < (y - room) * 2^64) by nia.
  assert (Division := quotient ((amount - room) * (b - room)) (y - room) ltac:(lia)).
  remember ((amount - room) * (b - room) / (y - room)) as rest eqn:Rest in Division.
  assert (0 <= rest <= b - room) by (split; [apply Z.lt_succ_r; apply (Z.mul_lt_mono_pos_r (y - room))|apply (Z.mul_le_mono_pos_r _ _ (y - room))]; lia).
  go. rewrite <- Rest. clear Rest. reals. destruct (Rle_dec _ _); [lra|].
  apply Rplus_le_compat_l, (Rmult_le_reg_r (IZR y - IZR room)); [lra|]. unfold Rdiv. rewrite Rmult_assoc, Rinv_l; lra.
Qed.
