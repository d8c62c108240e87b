(* Every claim of Statement.v, with the axioms that they rest on. *)
Require Import Steps Kernels Statement Exact OneRoot Paper Payout.
Open Scope Z_scope.

Theorem exact_kernels : the_kernels_are_exact.
Proof.
  intros a b n ? ? ?. unfold is_u64 in *. repeat split; intros; apply gives; step lia; trivial.
  symmetry. apply Z.sqrt_unique. lia.
Qed.

Theorem every_claim :
  the_parameters_are_the_papers /\
  a_curve_exists /\ its_price_is_the_one_root_formula /\ the_anchor_is_unique /\ a_larger_reserve_never_pays_less /\
  the_floor_holds /\ the_kernels_are_exact /\ the_allowed_parameters_are_accepted /\ the_payout_is_at_most_the_exact_one.
Proof.
  exact (conj papers_parameters (conj curve_exists (conj one_root_price (conj unique_anchor (conj larger_reserve
    (conj floor_kept (conj exact_kernels (conj accepted never_overpays)))))))).
Qed.

Redirect "axioms" Print Assumptions every_claim.
