(* From the code's integers to the reals, and what a line must be for its payouts to be safe. *)
Require Export Steps Arithmetic Areas Safety.

Notation rate z := (IZR z / 281474976710656) (only parsing).

Ltac push fact := repeat match type of fact with
  | context [IZR (?a + ?b)] => rewrite (plus_IZR a b) in fact
  | context [IZR (?a - ?b)] => rewrite (minus_IZR a b) in fact
  | context [IZR (?a * ?b)] => rewrite (mult_IZR a b) in fact
  end.

(* Restates every fact about integers over the reals. *)
Ltac reals :=
  repeat match goal with
  | fact : _ /\ _ |- _ => destruct fact
  | fact : (_ < _)%Z |- _ => apply Zlt_le_succ in fact; unfold Z.succ in fact
  | fact : (_ <= _)%Z |- _ => apply IZR_le in fact; push fact
  | fact : @eq Z _ _ |- _ => apply (f_equal IZR) in fact; push fact
  | fact : context [IZR _] |- _ => progress push fact
  | fact : _ \/ _ |- _ => destruct fact
  | |- context [IZR (?a + ?b)] => rewrite (plus_IZR a b)
  | |- context [IZR (?a - ?b)] => rewrite (minus_IZR a b)
  | |- context [IZR (?a * ?b)] => rewrite (mult_IZR a b)
  end.

(* How the code's ratio r, floor f, slope D and full drop F stand to the exact state. *)
Definition fits m r f D F :=
  (0 <= f < r /\ r < U /\ 0 <= D <= 100 * U /\ 0 <= F <= 100 * U)%Z /\
  bottom m <= rate f /\ rate r <= backing m /\ 0 <= past m /\ rate D <= gentle m <= rate D + 2 * u /\
  1 - rate F - 2 * u + gentle m <= longest m /\ 1 <= longest m + gentle m * past m.
Existing Class fits.
#[global] Typeclasses Opaque fits.

(* What keeps [Line_average] from overflowing. *)
Definition in_range start drop span lowest :=
  (- 2^57 < start < 2^57 /\ - 2^57 < lowest <= U /\ 0 <= drop <= 100 * U /\ 0 < span <= U /\
  (span < U -> start = lowest + drop /\ start <= U + 30 /\ 0 < drop <= 2 * U))%Z.

(* Finding the line may use 30 units of the margin. The average needs the other 2. *)
Definition is_safe m start drop span lowest := safe m (rate start - 30 * u) (IZR drop / IZR span) (rate lowest - 30 * u).

Definition sound m '(Build_Line _ start drop span lowest) := in_range start drop span lowest /\ is_safe m start drop span lowest.
