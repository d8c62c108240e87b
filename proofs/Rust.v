(* What the translator's output means. Every number is a Z, kept in its type's range by hand. *)
Require Export ZArith Bool.
Require Import List.
Open Scope bool_scope.
Open Scope Z_scope.

(* A computation gives a value or panics. A failed debug_assert! counts as a panic. *)
Inductive run (A : Type) := Done (value : A) | Panic.
Arguments Done {A}.
Arguments Panic {A}.

Inductive result (A E : Type) := Ok (value : A) | Err (error : E).
Arguments Ok {A E}.
Arguments Err {A E}.

Definition bind {A B} (first : run A) (next : A -> run B) :=
  match first with Done value => next value | Panic => Panic end.
Definition named {A B} (value : A) (next : A -> run B) := next value.
Definition required {A} (test : bool) (next : run A) := if test then next else Panic.
Definition pick {A} (test : bool) (yes no : A) := Done (if test then yes else no).

Notation "'do' x <- first ; next" := (bind first (fun x => next))
  (at level 200, x name, first at level 100, next at level 200).
Notation "'let*' x := value 'in' next" := (named value (fun x => next))
  (at level 200, x name, next at level 200).
Notation "'require' test ; next" := (required test next)
  (at level 200, test at level 100, next at level 200).
(* The operator ?, on an Option and on a Result. *)
Notation "'some' x <- value ; next" := (match value with Some x => next | None => Done None end)
  (at level 200, x name, value at level 100, next at level 200, only parsing).
Notation "'okay' x <- value ; next" := (match value with Ok x => next | Err e => Done (Err e) end)
  (at level 200, x name, value at level 100, next at level 200, only parsing).

Definition is_some {A} (value : option A) := match value with Some _ => true | None => false end.
Definition is_lt order := match order with Some Lt => true | _ => false end.
Definition is_le order := match order with Some (Lt | Eq) => true | _ => false end.
Definition is_gt order := match order with Some Gt => true | _ => false end.
Definition is_ge order := match order with Some (Gt | Eq) => true | _ => false end.

(* The table OF_BYTE in wide.rs, built as its loop builds it. *)
Definition byte_lengths : list Z :=
  fold_left (fun lengths byte => lengths ++ (nth (Nat.div2 byte) lengths 0 + 1 :: nil)) (seq 1 255) (0 :: nil).
Definition byte_length (index : Z) : run Z :=
  require (index <? 256); Done (nth (Z.to_nat index) byte_lengths 0).
#[global] Typeclasses Opaque byte_length pick.
