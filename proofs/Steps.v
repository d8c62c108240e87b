(* Walks through the model one step at a time, and leaves what each step requires. *)
Require Export Rust Model Lia Psatz ZifyBool.

Definition returns {A} (computation : run A) (good : A -> Prop) :=
  match computation with Done value => good value | Panic => False end.

(* What is known of a call. The tactic [step] finds it by itself. *)
Class Spec {A} (call : run A) (needs : Prop) (gives : A -> Prop) := spec : needs -> returns call gives.
#[global] Hint Mode Spec + ! - - : typeclass_instances.

Lemma by_spec {A} {call : run A} {needs gives} (known : Spec call needs gives) (good : A -> Prop) :
  needs -> (forall value, gives value -> good value) -> returns call good.
Proof. intros H%known. destruct call; simpl in *; auto. Qed.

Lemma weaken {A} (call : run A) (known good : A -> Prop) :
  returns call known -> (forall value, known value -> good value) -> returns call good.
Proof. destruct call; simpl; auto. Qed.

Lemma is_done {A} {call : run A} {good} : returns call good -> exists value, call = Done value /\ good value.
Proof. destruct call; simpl; [eauto|easy]. Qed.

Lemma gives {A} (call : run A) value : returns call (fun v => v = value) -> call = Done value.
Proof. now intros (? & -> & ->)%is_done. Qed.

Lemma by_bind {A B} (first : run A) (next : A -> run B) good :
  returns first (fun value => returns (next value) good) -> returns (bind first next) good.
Proof. now destruct first. Qed.

Lemma by_name {A B} (value : A) (next : A -> run B) good :
  (forall x, x = value -> returns (next x) good) -> returns (named value next) good.
Proof. now intros H; apply H. Qed.

Lemma by_requirement {A} test (next : run A) good :
  test = true -> returns next good -> returns (required test next) good.
Proof. now intros ->. Qed.

Lemma by_value {A} (value : A) (good : A -> Prop) : good value -> returns (Done value) good.
Proof. easy. Qed.

Lemma is_some_if {A} (test : bool) (value : A) : is_some (if test then Some value else None) = test.
Proof. now destruct test. Qed.

Lemma pick_min a b : pick (a <? b) a b = Done (Z.min a b).
Proof. unfold pick. f_equal. destruct (a <? b) eqn:?; lia. Qed.

Lemma pick_max a b : pick (a <? b) b a = Done (Z.max a b).
Proof. unfold pick. f_equal. destruct (a <? b) eqn:?; lia. Qed.

(* Whatever [side] cannot prove is left as a goal. A name from the source keeps its equation. *)
Ltac step side :=
  lazymatch goal with
  | |- returns (bind _ _) _ => apply by_bind
  | |- returns (Done _) _ => apply by_value; cbv beta
  | |- returns (named ?value (fun x => _)) _ =>
      let x := fresh x in let equation := fresh "E" x in
      apply by_name; intros x equation;
      try (is_var value; first [subst value | subst x])
  | |- returns (required _ _) _ => apply by_requirement; [try reflexivity; rewrite ?is_some_if; try side|]
  | |- returns (pick (?a <? ?b) ?a ?b) _ => rewrite (pick_min a b)
  | |- returns (pick (?a <? ?b) ?b ?a) _ => rewrite (pick_max a b)
  | |- returns (pick _ _ _) _ => unfold pick at 1
  | |- returns (match (if ?test then _ else _) with _ => _ end) _ => destruct test eqn:?
  | |- returns (match ?value with _ => _ end) _ =>
      first [progress cbv beta iota | destruct value eqn:?]
  | |- returns ?call ?good =>
      first
        [ is_const call; let done := eval vm_compute in call in change (returns done good)
        | eapply by_spec; [typeclasses eauto|..];
          [ cbv beta; try side
          | let value := fresh "v" in let fact := fresh "V" in
            intros value fact; cbv beta in fact |- *;
            try lazymatch type of fact with value = _ => subst value end ] ]
  end.

Ltac go_with side := repeat step side.
Ltac go := go_with lia.
Ltac start name := red; intros; unfold name.

Notation u64 n := (0 <= n < 2^64) (only parsing).
Notation u128 n := (0 <= n < 2^128) (only parsing).
