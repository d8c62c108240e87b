(* The definition, seen from the current state: it exists, is ordered by the reserve, and keeps the floor. *)
Require Import Coquelicot.Coquelicot Areas Safety Statement.

Definition start_of c x y := 1 - slope c * (x / (x + y) - par c).
Definition drop_of c x y := slope c * (y / (x + y)).
Definition area_of c x y := area (start_of c x y) (drop_of c x y) (lowest c).

Lemma price_ahead c x y t : 0 < x + y ->
  price c ((x + y * t) / (x + y)) = clamp (start_of c x y) (drop_of c x y) (lowest c) t.
Proof. intros. unfold price, clamp, start_of, drop_of. do 2 f_equal. field. lra. Qed.

Lemma paid_area c x y amount : 0 < x + y -> paid c x y amount = y * area_of c x y 0 (amount / y).
Proof. intros. unfold paid, area_of, area. f_equal. apply RInt_ext. intros. now apply price_ahead. Qed.

Lemma through_area l x y b c : 0 <= x -> 0 < y -> is_through l x y b c <-> is_chosen l c /\ area_of c x y 0 1 = b / y.
Proof.
  intros. unfold is_through. rewrite paid_area by lra. replace (y / y) with 1 by (field; lra).
  split; intros [? Same]; (split; [trivial|]); [rewrite <- Same|rewrite Same]; field; lra.
Qed.

Lemma share_of amount y : 0 < y -> 0 <= amount <= y -> 0 <= amount / y <= 1.
Proof. split; [apply Rdiv_le_0_compat|apply Rle_div_l]; lra. Qed.

Lemma ratio_between l x y b : is_short l x y b -> floor l < b / y < 1.
Proof. unfold is_short. split; [apply Rlt_div_r|apply Rlt_div_l]; lra. Qed.

Definition market_of l x y b :=
  {| gentle := min_slope l * (y / (x + y)); longest := 1 - min_slope l * (x / (x + y) - max_par l);
     past := x / y; bottom := floor l; backing := b / y |}.

Lemma through_is_exact l x y b c : is_short l x y b -> is_through l x y b c ->
  is_exact (market_of l x y b) (start_of c x y) (drop_of c x y) (lowest c).
Proof.
  unfold is_short. intros Short [(? & ? & ? & _ & Case) Area]%through_area; try lra.
  pose proof (share_of y (x + y) ltac:(lra) ltac:(lra)). unfold is_exact, area_of in *. simpl. rewrite Area.
  unfold start_of, drop_of. repeat split; try lra.
  - apply Rmult_le_pos; lra.
  - apply Rmult_le_compat_r; lra.
  - replace (_ + _ * (x / y)) with (1 + slope c * par c) by (field; lra). pose proof (Rmult_le_pos (slope c) (par c)). lra.
  - destruct Case as [[-> ->]|]; auto.
Qed.

(* Any two chosen curves lie one under the other. *)
Definition is_under c c' := 0 < slope c' <= slope c /\ 0 <= par c <= par c' /\ lowest c <= lowest c'.

Lemma ordered l c c' : 0 < min_slope l -> is_chosen l c -> is_chosen l c' -> is_under c c' \/ is_under c' c.
Proof. unfold is_chosen, is_under. intros ? (? & ? & ? & [|] & [|]) (? & ? & ? & [|] & [|]); lra. Qed.

Lemma price_under c c' share : is_under c c' -> price c share <= price c' share.
Proof.
  intros (? & ? & ?). unfold price.
  assert (slope c' * (share - par c') <= 0 \/ slope c' * (share - par c') <= slope c * (share - par c))
    by (destruct (Rle_dec share (par c')); [left|right]; nra).
  cases; lra.
Qed.

Lemma area_under c c' x y from to : 0 < x + y -> from <= to -> is_under c c' -> area_of c x y from to <= area_of c' x y from to.
Proof. intros. apply area_le; trivial. intros. rewrite <- !price_ahead by trivial. now apply price_under. Qed.

Theorem larger_reserve : a_larger_reserve_never_pays_less.
Proof.
  intros l x y b b' c c' amount Short. unfold is_short in Short.
  rewrite !through_area, !paid_area by lra. intros [Chosen Area] [Chosen' Area'] ? Amount%share_of; [|lra].
  apply Rmult_le_compat_l; [lra|]. destruct (ordered l c c') as [Under|Over]; trivial; [lra|apply area_under; trivial; lra|].
  apply (area_under _ _ x y (amount / y) 1) in Over; try lra.
  assert (b / y <= b' / y) by (apply Rmult_le_compat_r; [left; apply Rinv_0_lt_compat|]; lra).
  unfold area_of in *. rewrite (area_split _ _ _ 0 (amount / y) 1) in Area. rewrite (area_split _ _ _ 0 (amount / y) 1) in Area'. lra.
Qed.

Theorem floor_kept : the_floor_holds.
Proof.
  intros l x y b c amount Short. unfold is_short in Short.
  rewrite through_area, paid_area by lra. intros [(_ & _ & ? & _) Area] Amount%share_of; [|lra].
  assert (Rest : (1 - amount / y) * floor l <= area_of c x y (amount / y) 1) by (apply area_at_least; intros; cases; lra).
  unfold area_of in *. rewrite (area_split _ _ _ 0 (amount / y) 1) in Area.
  replace b with (y * (b / y)) by (field; lra). replace (floor l * _) with (y * ((1 - amount / y) * floor l)) by (field; lra).
  rewrite <- Area. apply (Rmult_le_compat_l y) in Rest; lra.
Qed.

Lemma area_near S D L S' D' L' k : (forall t, 0 <= t <= 1 -> clamp S D L t <= clamp S' D' L' t + k) ->
  area S D L 0 1 - area S' D' L' 0 1 <= k.
Proof.
  intros Near. replace k with (RInt (fun _ => k) 0 1) by (rewrite RInt_const; cbv - [Rmult Rminus IZR]; lra).
  change (_ - _) with (minus (area S D L 0 1) (area S' D' L' 0 1)). unfold area.
  rewrite <- (RInt_minus (V := R_CompleteNormedModule)) by apply integrable. apply RInt_le; [lra| |apply ex_RInt_const|].
  - apply (ex_RInt_minus (V := R_NormedModule)); apply integrable.
  - intros t ?. specialize (Near t ltac:(lra)). unfold minus, plus, opp; simpl. lra.
Qed.

(* Between a line that pays too little and one that pays too much lies one that pays r. *)
Lemma area_between S D L dS dD dL r : area (S + dS) (D + dD) (L + dL) 0 1 <= r <= area S D L 0 1 ->
  exists s, 0 <= s <= 1 /\ area (S + s * dS) (D + s * dD) (L + s * dL) 0 1 = r.
Proof.
  intros Between. destruct (IVT_gen (fun s => area (S + s * dS) (D + s * dD) (L + s * dL) 0 1) 0 1 r) as (s & Range & ?).
  - pose proof (Rabs_pos dS). pose proof (Rabs_pos dD). pose proof (Rabs_pos dL).
    apply (lipschitz _ (Rabs dS + Rabs dD + Rabs dL)); [lra|]. intros s s' Order.
    assert (Move : forall d t, 0 <= t <= 1 -> - (Rabs d * (s' - s)) <= (s' - s) * d * t <= Rabs d * (s' - s)).
    { clear - Order. intros d t ?. assert (0 <= (s' - s) * t <= s' - s) by nra. split_Rabs; nra. }
    pose proof (Move dS 1 ltac:(lra)). pose proof (Move dL 1 ltac:(lra)).
    enough (Both : forall a b, a = s /\ b = s' \/ a = s' /\ b = s -> area (S + a * dS) (D + a * dD) (L + a * dL) 0 1
      - area (S + b * dS) (D + b * dD) (L + b * dL) 0 1 <= (Rabs dS + Rabs dD + Rabs dL) * (s' - s))
      by (pose proof (Both s s' ltac:(auto)); pose proof (Both s' s ltac:(auto)); lra).
    intros a b [[-> ->] | [-> ->]]; apply area_near; intros t ?%(Move dD); clear Between Move; cases; lra.
  - rewrite !Rmult_0_l, !Rplus_0_r, !Rmult_1_l. cases; lra.
  - exists s. split; [clear - Range; cases; lra|trivial].
Qed.

(* Only one of the slope and the par segment may move. *)
Lemma curve_between x y r k p L k' p' L' : k = k' \/ p = p' ->
  area_of (Build_curve k' p' L') x y 0 1 <= r <= area_of (Build_curve k p L) x y 0 1 ->
  exists s, 0 <= s <= 1 /\ area_of (Build_curve (k + s * (k' - k)) (p + s * (p' - p)) (L + s * (L' - L))) x y 0 1 = r.
Proof.
  intros One Between. set (c := Build_curve k p L) in *. set (c' := Build_curve k' p' L') in *.
  destruct (area_between (start_of c x y) (drop_of c x y) L
    (start_of c' x y - start_of c x y) (drop_of c' x y - drop_of c x y) (L' - L) r) as (s & ? & <-).
  - now rewrite !Rplus_minus.
  - exists s. split; trivial. unfold area_of, start_of, drop_of; simpl. destruct One as [-> | ->]; f_equal; ring.
Qed.

Theorem curve_exists : a_curve_exists.
Proof.
  intros l x y b Short. pose proof (ratio_between _ _ _ _ Short) as Ratio. unfold is_short in Short.
  enough (exists c, is_chosen l c /\ area_of c x y 0 1 = b / y) as [c ?] by (exists c; apply through_area; trivial; lra).
  generalize dependent (b / y); intros r Ratio. destruct l as [k p f]; simpl in *.
  assert (Part : forall s d, 0 <= s <= 1 -> 0 <= d -> 0 <= s * d <= d) by (clear; intros; nra).
  destruct (Rle_dec (area_of (Build_curve k p f) x y 0 1) r); [|destruct (Rle_dec (area_of (Build_curve k 0 f) x y 0 1) r)].
  - destruct (curve_between x y r k p 1 k p f) as (s & Range%(Part _ (1 - f)) & Found); auto; try lra.
    + split; trivial. apply Rle_trans with ((1 - 0) * 1); [lra|]. apply area_at_least; simpl; intros; cases; lra.
    + eexists. split; [|exact Found]. unfold is_chosen; simpl. lra.
  - destruct (curve_between x y r k p f k 0 f) as (s & Range%(Part _ p) & Found); auto; try lra.
    eexists. split; [|exact Found]. unfold is_chosen; simpl. lra.
  - set (more := (x + y) / y / (r - f)). assert (0 < more) by (repeat apply Rdiv_lt_0_compat; lra).
    destruct (curve_between x y r k 0 f (k + more) 0 f) as (s & Range%(Part _ more) & Found); auto; try lra.
    + split; [|lra]. assert (Steep : 0 < / (r - f)) by (apply Rinv_0_lt_compat; lra).
      apply Rle_trans with (area 1 (/ (r - f)) f 0 1).
      * apply area_le; [lra|]. intros t ?. unfold start_of, drop_of; simpl.
        replace ((k + more) * (y / (x + y))) with (k * (y / (x + y)) + / (r - f)) by (unfold more; field; lra).
        pose proof (share_of x (x + y) ltac:(lra) ltac:(lra)). pose proof (share_of y (x + y) ltac:(lra) ltac:(lra)).
        assert (0 <= (k + more) * (x / (x + y)) /\ 0 <= k * (y / (x + y)) * t) by (split; [|apply Rmult_le_pos; [|lra]]; apply Rmult_le_pos; lra).
        cases; lra.
      * pose proof (area_triangle 1 (/ (r - f)) f Steep ltac:(lra) ltac:(lra)).
        assert (/ (r - f) * (r - f) = 1) by (field; lra). pose proof (Part (1 - f) (1 - f)).
        apply (Rmult_le_reg_l (/ (r - f))); lra.
    + eexists. split; [|exact Found]. unfold is_chosen; simpl. lra.
Qed.
