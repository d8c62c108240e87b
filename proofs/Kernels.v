(* The kernels in wide.rs are exact. *)
Require Import Steps List.
Ltac Zify.zify_post_hook ::= Z.div_mod_to_equations.

Lemma lor_add k a b : 0 <= k -> a mod 2^k = 0 -> 0 <= b < 2^k -> Z.lor a b = a + b.
Proof.
  intros Hk Ha Hb.
  assert (Z.land a b = 0); [|now rewrite <- Z.lxor_lor, <- Z.add_nocarry_lxor].
  apply Z.bits_inj'; intros n Hn. rewrite Z.land_spec, Z.bits_0.
  destruct (Z_lt_le_dec n k).
  - now rewrite <- (Z.mod_pow2_bits_low a k), Ha, Z.bits_0.
  - now rewrite <- (Z.mod_small b (2^k)), Z.mod_pow2_bits_high, andb_false_r by lia.
Qed.

Lemma low_32 a : Z.land a 4294967295 = a mod 2^32. Proof. now apply (Z.land_ones a 32). Qed.
Lemma low_24 a : Z.land a 16777215 = a mod 2^24. Proof. now apply (Z.land_ones a 24). Qed.
Lemma low_16 a : Z.land a 65535 = a mod 2^16. Proof. now apply (Z.land_ones a 16). Qed.

Lemma halves a b : 0 <= a < 2^32 -> 0 <= b < 2^32 -> 0 <= a * b <= (2^32 - 1) * (2^32 - 1).
Proof. nia. Qed.

#[global] Instance mul_spec a b : Spec (wide_mul a b) (u64 a /\ u64 b) (fun v => v = a * b).
Proof.
  start wide_mul. go. rewrite low_32 in *.
  pose proof (halves a_high b_high ltac:(lia) ltac:(lia)). pose proof (halves a_high b_low ltac:(lia) ltac:(lia)).
  pose proof (halves a_low b_high ltac:(lia) ltac:(lia)). pose proof (halves a_low b_low ltac:(lia) ltac:(lia)).
  replace (a * b) with (a_high * b_high * 2^64 + (a_high * b_low + a_low * b_high) * 2^32 + a_low * b_low)
    by (replace a with (a_high * 2^32 + a_low) by lia; replace b with (b_high * 2^32 + b_low) by lia; ring).
  clear H Ea_high Ea_low Eb_high Eb_low.
  generalize dependent (a_high * b_high); generalize dependent (a_high * b_low);
    generalize dependent (a_low * b_high); generalize dependent (a_low * b_low); intros ll ? lh ? ? hl ? ? hh ? ?.
  rewrite (Z.mod_small ll), (Z.mod_small hl), Z.mod_small in Einner by lia.
  rewrite (Z.mod_small lh), (Z.mod_small (lh + _)) in Eouter by lia.
  rewrite (Z.mod_small hh), (Z.mod_small (hh + _)), Z.mod_small in Ehigh by lia.
  rewrite (Z.mod_small (high * _)), (lor_add 64) by lia. lia.
Qed.

#[global] Instance checked_mul_spec a b :
  Spec (wide_checked_mul a b) (u128 a /\ u64 b) (fun v => v = if a * b <? 2^128 then Some (a * b) else None).
Proof.
  start wide_checked_mul. rewrite (Z.mod_small (a / 2^64)) by lia.
  assert (0 <= a mod 2^64 * b <= (2^64 - 1) * (2^64 - 1)) by (assert (u64 (a mod 2^64)) by lia; nia).
  assert (0 <= a / 2^64 * b) by (apply Z.mul_nonneg_nonneg; lia).
  assert (Split : a * b = a / 2^64 * b * 2^64 + a mod 2^64 * b) by (rewrite (Z.div_mod a (2^64)) at 1 by lia; ring).
  go; rewrite ?(lor_add 64) by lia; destruct (a * b <? 2^128) eqn:?; try f_equal; try lia.
  all: replace (a / 2^64) with 0 in Split by lia; lia.
Qed.

(* The number of bits in n. *)
Definition is_length n v := 0 <= v /\ n < 2^v /\ (0 < n -> 2^v <= 2 * n) /\ (n = 0 -> v = 0).

#[global] Instance byte_spec n : Spec (byte_length n) (0 <= n < 256) (fun v => v <= 8 /\ is_length n v).
Proof.
  start byte_length. go.
  set (test k := let (n, v) := (Z.of_nat k, nth k byte_lengths 0) in
    (v <=? 8) && (0 <=? v) && (n <? 2^v) && (if n =? 0 then v =? 0 else 2^v <=? 2 * n)).
  assert (All : forallb test (seq 0 256) = true) by (vm_compute; reflexivity).
  rewrite forallb_forall in All. specialize (All (Z.to_nat n) ltac:(apply in_seq; lia)).
  unfold test in All. rewrite Z2Nat.id in All by lia. unfold is_length.
  generalize dependent (nth (Z.to_nat n) byte_lengths 0); intros v.
  generalize (2^v); intros. destruct (n =? 0) eqn:?; lia.
Qed.

Lemma length_above n bit v : 0 <= bit -> 0 <= n -> (0 < bit -> 2^bit <= n) ->
  is_length (n / 2^bit) v -> is_length n (bit + v).
Proof.
  intros Hbit Hn Large (Hv & Above & Below & Zero). unfold is_length.
  destruct (Z.eq_dec bit 0) as [->|]. { now rewrite Z.div_1_r in *. }
  rewrite Z.pow_add_r by lia. specialize (Large ltac:(lia)).
  assert (0 < 2^bit) by (apply Z.pow_pos_nonneg; lia).
  generalize dependent (2^bit); generalize dependent (2^v); intros p q; intros.
  pose proof (Z.div_mod n q ltac:(lia)). pose proof (Z.mod_pos_bound n q ltac:(lia)).
  generalize dependent (n / q); generalize dependent (n mod q); intros r ? d; intros.
  assert (0 < d) by nia. repeat split; nia.
Qed.

#[global] Instance length_spec n : Spec (wide_length n) (u64 n) (fun v => v <= 64 /\ is_length n v).
Proof.
  start wide_length. unfold wide_length_from_pair, wide_length_from. cbn [fst snd].
  go_with ltac:(unfold is_length in *; lia).
  all: rewrite Z.mod_small in V by lia; split; [lia|].
  all: apply length_above; [lia|lia|lia|apply V].
Qed.

Lemma length_bounds n v least most : is_length n v -> 0 <= most -> n < 2^most -> 0 <= least -> 2^least <= n ->
  least < v <= most.
Proof.
  intros (Hv & Above & Below & _) ? ? ? ?. assert (0 < 2^least) by (apply Z.pow_pos_nonneg; lia).
  split; [|apply Z.lt_succ_r]; apply (Z.pow_lt_mono_r_iff 2); rewrite ?Z.pow_succ_r by lia; try lia.
Qed.

(* 2^a and 2^b as plain numbers, of which only the product is known. *)
Lemma powers a b total : 0 <= a -> 0 <= b -> a + b = total -> 0 < 2^a /\ 0 < 2^b /\ 2^a * 2^b = 2^total.
Proof. intros ? ? <-. rewrite Z.pow_add_r by lia. repeat split; apply Z.pow_pos_nonneg; lia. Qed.

Ltac Zify.zify_post_hook ::= idtac.

Lemma quotient a d : 0 < d -> a = a / d * d + a mod d /\ 0 <= a mod d < d.
Proof. intros. split; [rewrite Z.mul_comm; apply Z.div_mod|apply Z.mod_pos_bound]; lia. Qed.

(* Replaces a / d and a mod d by q and r. *)
Tactic Notation "divide" constr(a) constr(d) "as" ident(q) ident(r) :=
  let fact := fresh "Division" in
  assert (fact := quotient a d ltac:(lia)); set (q := a / d) in *; set (r := a mod d) in *; clearbody q r.

(* Two words, moved right by k bits, where j + k is a word's width. *)
Lemma funnel high low j k width : 0 <= j -> 0 <= k -> j + k = width -> 0 <= low < 2^width ->
  Z.lor (high * 2^j) (low / 2^k) = (high * 2^width + low) / 2^k.
Proof.
  intros Hj Hk Sum Low. destruct (powers j k width Hj Hk Sum) as (Pj & Pk & Product).
  rewrite (lor_add j), <- Product, Z.mul_assoc, Z.div_add_l; try lia.
  - apply Z.mod_mul; lia.
  - split; [apply Z.div_pos|apply Z.div_lt_upper_bound]; lia.
Qed.

#[global] Instance digit_spec top next divisor :
  Spec (wide_digit top next divisor) (0 <= top < divisor /\ 0 <= next < 2^32 /\ 2^63 <= divisor < 2^64)
    (fun v => top * 2^32 + next = fst v * divisor + snd v /\ 0 <= snd v < divisor).
Proof.
  start wide_digit. change ((1 * 2^31) mod 2^64) with (2^31).
  assert (Top : Z.lor (divisor / 2^32) (2^31) = divisor / 2^32).
  { replace (divisor / 2^32) with (Z.lor (2^31) (divisor / 2^32 - 2^31)).
    - now rewrite Z.lor_comm, Z.lor_assoc, Z.lor_diag.
    - rewrite (lor_add 31); try reflexivity; Z.div_mod_to_equations; lia. }
  rewrite Top; clear Top. do 2 step lia. step lia.
  assert (Lead : 2^31 <= leading < 2^32) by (Z.div_mod_to_equations; lia).
  do 8 step lia. rewrite low_32. do 2 step lia. subst leading.
  divide divisor (2^32) as leading tail. subst guess. divide top leading as guess left.
  assert (0 <= guess <= 2^32 + 1) by nia.
  assert (0 <= guess * tail < 2^64) by nia.
  rewrite Z.mod_small, (lor_add 32) in Ehave by (try apply Z.mod_mul; lia).
  rewrite Z.mod_small in Eneed by lia.
  assert (Miss : top * 2^32 + next - guess * divisor = have - need) by nia.
  assert (0 <= have < divisor) by lia.
  assert (guess = 0 -> need = 0) by nia. assert (guess = 1 -> need < divisor) by nia.
  go; cbn [fst snd]; rewrite ?(Z.mod_small (guess - _)) by lia; Z.div_mod_to_equations; lia.
Qed.

#[global] Instance long_division_spec high low divisor :
  Spec (wide_long_division high low divisor) (0 <= high < divisor /\ u64 low /\ u64 divisor)
    (fun v => v = (high * 2^64 + low) / divisor).
Proof.
  start wide_long_division. change ((1 * 2^40) mod 2^64) with (2^40).
  step lia. { go. f_equal; lia. }
  do 2 step lia.
  - go. rewrite low_24, low_16 in *.
    divide first divisor as q1 r1. divide second divisor as q2 r2. divide third divisor as q3 r3.
    rewrite (Z.mod_small (high * _)), (lor_add 24) in Efirst by (try apply Z.mod_mul; Z.div_mod_to_equations; lia).
    rewrite (Z.mod_small (r1 * _)), (lor_add 24) in Esecond by (try apply Z.mod_mul; Z.div_mod_to_equations; lia).
    rewrite (Z.mod_small (r2 * _)), (lor_add 16) in Ethird by (try apply Z.mod_mul; Z.div_mod_to_equations; lia).
    assert (Low : low = low / 2^40 * 2^40 + (low / 2^16) mod 2^24 * 2^16 + low mod 2^16
      /\ 0 <= low / 2^40 < 2^24 /\ 0 <= (low / 2^16) mod 2^24 < 2^24 /\ 0 <= low mod 2^16 < 2^16)
      by (clear - H; Z.div_mod_to_equations; lia).
    generalize dependent (low / 2^40); generalize dependent ((low / 2^16) mod 2^24); generalize dependent (low mod 2^16); intros.
    assert (Digit : forall q r bound, 0 <= r < divisor -> 0 <= q * divisor + r < bound * divisor -> 0 <= q < bound) by (clear; intros; nia).
    assert (0 <= q1 < 2^24) by (apply (Digit q1 r1); lia).
    assert (0 <= q2 < 2^24) by (apply (Digit q2 r2); lia).
    assert (0 <= q3 < 2^16) by (apply (Digit q3 r3); lia). clear Digit.
    rewrite !Z.mod_small, (lor_add 40 (q1 * _)), (lor_add 16) by (Z.div_mod_to_equations; lia).
    apply (Z.div_unique_pos _ _ _ r3); lia.
  - do 2 step lia. step ltac:(Z.div_mod_to_equations; lia). do 2 step lia. destruct V as [_ V].
    assert (Spare : 8 < spare <= 32) by (apply (length_bounds _ _ _ _ V); Z.div_mod_to_equations; lia).
    rewrite Z.mod_small in Eshift by lia. rewrite (Z.mod_small shift), (Z.mod_small spare) by lia.
    destruct V as (_ & Above & Below & _). specialize (Below ltac:(Z.div_mod_to_equations; lia)).
    destruct (powers shift spare 32) as (Pp & Pq & Product); try lia.
    assert (Normal : 2^63 <= divisor * 2^shift < 2^64).
    { divide divisor (2^32) as leading tail. generalize dependent (2^shift); generalize dependent (2^spare); intros q ? ? ? p; intros.
      assert (2^31 <= leading * p /\ (leading + 1) * p <= 2^32) by nia. nia. }
    assert (high * 2^shift + 2^shift <= divisor * 2^shift) by (clear - H Pp; nia).
    assert (0 <= high * 2^shift) by (clear - H Pp; nia).
    rewrite (Z.mod_small (divisor * _)), (Z.mod_small (high * _)) by lia.
    assert (Upper : low / 2^32 / 2^spare = low * 2^shift / 2^64).
    { rewrite Z.div_div, <- (Z.div_mul_cancel_r low _ (2^shift)) by lia. f_equal; lia. }
    assert (0 <= low * 2^shift / 2^64 < 2^shift) by (split; [apply Z.div_pos|apply Z.div_lt_upper_bound]; clear - H Pp; nia).
    rewrite Upper, (lor_add shift) by (try apply Z.mod_mul; lia). clear Upper Above Below Product Pq Eshift Spare.
    generalize dependent (2^shift); intros p; intros. divide (low * p) (2^64) as upper lower.
    go_with ltac:(rewrite ?low_32; Z.div_mod_to_equations; lia). rewrite low_32 in *. subst.
    divide low' (2^32) as next last. destruct v as [q1 r1], v0 as [q2 r2]; cbn [fst snd] in *.
    assert (Digit : forall q r bound, 0 <= r < divisor * p -> 0 <= q * (divisor * p) + r < bound * (divisor * p) -> 0 <= q < bound)
      by (clear; generalize (divisor * p); intros; nia).
    assert (0 <= q1 < 2^32) by (apply (Digit q1 r1); lia).
    assert (0 <= q2 < 2^32) by (apply (Digit q2 r2); lia). clear Digit.
    rewrite Z.mod_small, (lor_add 32), <- (Z.div_mul_cancel_r _ divisor p) by (try apply Z.mod_mul; lia).
    apply (Z.div_unique_pos _ _ _ r2); lia.
Qed.

Ltac Zify.zify_post_hook ::= Z.div_mod_to_equations.

#[global] Instance div_spec n d : Spec (wide_div n d) (0 <= n < d * 2^64 /\ u64 d) (fun v => v = n / d).
Proof. start wide_div. go. f_equal; lia. Qed.

#[global] Instance checked_div_spec n d :
  Spec (wide_checked_div n d) (u128 n /\ u64 d) (fun v => v = if n <? d * 2^64 then Some (n / d) else None).
Proof. start wide_checked_div. go; destruct (n <? d * 2^64) eqn:?; trivial; lia. Qed.

Ltac Zify.zify_post_hook ::= idtac.

#[global] Instance checked_div_rem_spec n d :
  Spec (wide_checked_div_rem n d) (u128 n /\ u64 d) (fun v => v = if d =? 0 then None else Some (n / d, n mod d)).
Proof.
  start wide_checked_div_rem. step lia; [now go|]. divide n (2^64) as upper lower. rewrite (Z.mod_small upper) by lia.
  do 5 step lia. divide high d as q r. rewrite (Z.mod_small (r * _)), (lor_add 64) by (try apply Z.mod_mul; lia).
  go. subst. divide (r * 2^64 + low) d as q' r'.
  assert (0 <= q < 2^64) by nia. assert (0 <= q' < 2^64) by nia.
  rewrite (Z.mod_small (q * _)), (lor_add 64), Zminus_mod_idemp_r by (try apply Z.mod_mul; lia).
  do 2 f_equal.
  - apply (Z.div_unique_pos _ _ _ r'); lia.
  - transitivity r'; [symmetry; apply (Z.mod_unique_pos _ _ (- r))|apply (Z.mod_unique_pos _ _ (q * 2^64 + q'))]; lia.
Qed.

#[global] Instance shr_spec n shift : Spec (wide_shr n shift) (u128 n /\ 0 <= shift < 64) (fun v => v = n / 2^shift).
Proof.
  start wide_shr. divide n (2^64) as upper lower. rewrite (Z.mod_small upper), (Z.mod_small shift) by lia.
  replace (((-1 - shift) mod 2^32) mod 64) with (63 - shift) by (Z.div_mod_to_equations; lia). go.
  destruct (powers (64 - shift) shift 64) as (Pp & Pq & Product); try lia.
  assert (Carried : carried = high mod 2^shift * 2^(64 - shift)).
  { rewrite Ecarried, Zmult_mod_idemp_l, <- Z.mul_assoc, <- Z.pow_add_r by lia.
    replace (1 + (63 - shift)) with (64 - shift) by lia.
    rewrite <- Product, (Z.mul_comm (2^(64 - shift))). apply Z.mul_mod_distr_r; lia. }
  rewrite Carried, (Z.lor_comm (low / _)), (funnel _ _ _ _ 64) by lia. clear Carried Ecarried Product Pp.
  generalize dependent (2^shift); intros p ?. divide high p as q r.
  assert (0 <= q < 2^64) by nia.
  rewrite Z.mod_small, (lor_add 64), <- Z.div_add_l; try (try apply Z.mod_mul; lia).
  - f_equal; lia.
  - split; [apply Z.div_pos|apply Z.div_lt_upper_bound]; lia.
Qed.

(* A step of Newton's method never passes under the root s, and squares the error. *)
Lemma newton n s guess error : 0 < s -> s * s <= n < (s + 1) * (s + 1) -> s <= guess <= s + error ->
  0 <= n / guess <= s + 2 /\ s <= (guess + n / guess) / 2 /\ 2 * s * ((guess + n / guess) / 2 - s - 1) <= error * error.
Proof.
  intros. divide n guess as q r. divide (guess + q) 2 as next odd.
  assert (0 <= q <= s + 2) by nia.
  assert (s <= next) by (pose proof (Z.square_nonneg (guess - s)); nia).
  assert (2 * guess * (next - s) <= (guess - s) * (guess - s) + 2 * s) by nia.
  assert ((guess - s) * (guess - s) <= error * error) by nia.
  assert (2 * s * (next - s) <= 2 * guess * (next - s)) by nia. lia.
Qed.

Lemma sqrt_step top guess error smaller : 2^62 <= top < 2^64 -> error < 2^32 -> 0 < smaller -> error * error < smaller * 2^32 ->
  Z.sqrt top <= guess <= Z.sqrt top + error ->
  returns (wide_sqrt_step top guess) (fun v => Z.sqrt top <= v <= Z.sqrt top + smaller).
Proof.
  intros Top ? ? ? Guess. pose proof (Z.sqrt_spec top ltac:(lia)) as Root. cbv zeta in Root. unfold Z.succ in Root.
  pose proof (Z.sqrt_nonneg top). generalize dependent (Z.sqrt top); intros s; intros.
  assert (2^31 <= s < 2^32) by nia.
  unfold wide_sqrt_step. replace (1 <? guess) with true by lia. go.
  destruct (newton top s guess error) as (? & ? & ?); try lia.
  rewrite Z.mod_small by lia. generalize dependent ((guess + top / guess) / 2); intros. nia.
Qed.

#[global] Instance sqrt_spec n :
  Spec (wide_sqrt n) (0 <= n < 2^120) (fun v => 0 <= v < 2^60 /\ v * v <= n < (v + 1) * (v + 1)).
Proof.
  start wide_sqrt. change ((1 * 2^120) mod 2^128) with (2^120). change ((1 * 2^31) mod 2^64) with (2^31).
  pose proof (Z.sqrt_spec n ltac:(lia)) as Root. cbv zeta in Root. unfold Z.succ in Root. pose proof (Z.sqrt_nonneg n).
  assert (Z.sqrt n < 2^60) by nia.
  divide n (2^64) as upper lower. rewrite (Z.mod_small upper) by lia.
  do 6 step lia. { go. replace low with n by lia. lia. }
  do 4 step lia. destruct V as [_ V].
  assert (Length : 0 < v <= 56) by (apply (length_bounds _ _ _ _ V); lia).
  assert (Half : 1 <= half <= 28 /\ v <= 2 * half <= v + 1) by (Z.div_mod_to_equations; lia). clear Ehalf.
  assert (Upper : high < 2^(2 * half) <= 4 * high).
  { destruct V as (_ & ? & Below & _). specialize (Below ltac:(lia)).
    destruct (Z.eq_dec (2 * half) v) as [->|]; [|replace (2 * half) with (Z.succ v) by lia; rewrite Z.pow_succ_r by lia]; lia. }
  clear V. rewrite !(Z.mod_small _ 64) by lia. do 4 step lia.
  destruct (powers (64 - 2 * half) (2 * half) 64) as (Pp & Pq & Product); try lia.
  rewrite Z.mod_small, (funnel _ _ _ _ 64) in Etop by (try lia; generalize dependent (2^(64 - 2 * half)); generalize dependent (2^(2 * half)); intros; nia).
  replace (high * 2^64 + low) with n in Etop by lia. clear Pp Product.
  destruct (powers half half (2 * half)) as (Ph & _ & Square); try lia. rewrite <- Square in *. clear Square Pq.
  assert (2^half <= 2^28) by (apply Z.pow_le_mono_r; lia). clear Half Length.
  generalize dependent (2^half); intros p; intros. clear half v.
  assert (Scaled : top * (p * p) <= n < (top + 1) * (p * p)) by (subst top; divide n (p * p) as q r; lia). clear Etop.
  assert (Top : 2^62 <= top < 2^64) by (assert (0 < p * p) by lia; generalize dependent (p * p); intros; nia).
  clear Upper Division Heqb.
  pose proof (Z.sqrt_spec top ltac:(lia)) as Small. cbv zeta in Small. unfold Z.succ in Small. pose proof (Z.sqrt_nonneg top) as Positive.
  assert (Size : 2^31 <= Z.sqrt top < 2^32) by (clear - Top Small Positive; nia).
  assert (First : Z.sqrt top <= top / 2^33 + 2^31 <= Z.sqrt top + (2^29 + 1)).
  { clear - Small Size. divide top (2^33) as q r. pose proof (Z.square_nonneg (2^32 - Z.sqrt top)). nia. }
  do 4 step lia.
  eapply weaken; [apply (sqrt_step _ _ (2^29 + 1) (2^26 + 1)); lia|]; cbv beta; intros g1 G1. step lia.
  eapply weaken; [apply (sqrt_step _ _ (2^26 + 1) (2^20 + 1)); lia|]; cbv beta; intros g2 G2. step lia.
  eapply weaken; [apply (sqrt_step _ _ (2^20 + 1) (2^8 + 1)); lia|]; cbv beta; intros g3 G3. step lia.
  eapply weaken; [apply (sqrt_step _ _ (2^8 + 1) 1); lia|]; cbv beta; intros g4 G4.
  clear First G1 G2 G3. generalize dependent (Z.sqrt top); generalize dependent (Z.sqrt n); intros S ? ? ? s; intros.
  assert (Between : s * p <= S < (s + 1) * p).
  { assert ((s * p) * (s * p) <= n < ((s + 1) * p) * ((s + 1) * p)) by (clear - Small Scaled; pose proof (Z.square_nonneg p); nia).
    assert (0 <= s * p /\ 0 <= (s + 1) * p) by nia.
    split; [apply Z.lt_succ_r|]; apply Z.square_lt_simpl_nonneg; lia. }
  assert (Guess : S < (g4 + 1) * p <= S + 2 * p) by (clear - Between G4 Ph; nia).
  assert (Wide : 2^31 * p <= S) by (clear - Between Size Ph; nia). clear Small Scaled Between Top.
  rewrite (Z.mod_small ((g4 + 1) * p)) by lia. do 2 step lia. rewrite <- Eguess' in Guess. clear Eguess'.
  destruct (newton n S guess' (2 * p)) as (? & Above & Near); try lia.
  step lia. step nia. rewrite (Z.mod_small (guess' + _)) by lia. do 2 step lia. rewrite <- Eroot in *. clear Eroot.
  assert (root <= S + 1) by nia. go.
  assert (Either : root = S \/ root = S + 1) by lia.
  destruct Either as [-> | ->]; [replace (n <? _) with false by lia|replace (n <? _) with true by lia];
    cbn [Z.b2z]; rewrite Z.mod_small by lia; lia.
Qed.
