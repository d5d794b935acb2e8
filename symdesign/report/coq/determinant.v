(* Bounds from above and below on the determinant of a positive semidefinite matrix. *)
Module Determinant.
Import Matrices.
Local Open Scope R_scope.

(** ** Laplace's expansion, over a list of columns. Here row operations are easy. *)

Fixpoint expand (row : nat -> R) (rest : list nat -> R) (columns : list nat) : R :=
  match columns with
  | [] => 0
  | j :: others => row j * rest others - expand row (fun s => rest (j :: s)) others
  end.

Fixpoint minor (n : nat) (M : nat -> nat -> R) (columns : list nat) : R :=
  match n with
  | O => match columns with [] => 1 | _ => 0 end
  | S n => expand (M O) (minor n (fun i => M (S i))) columns
  end.

Lemma expand_linear f l : forall x k y m r, (forall s, r s = x * k s + y * m s) ->
  expand f r l = x * expand f k l + y * expand f m l.
Proof.
  induction l as [|j l IH]; intros x k y m r H; simpl; [ring|].
  rewrite H, (IH x (fun s => k (j :: s)) y (fun s => m (j :: s))) by auto. ring.
Qed.

Lemma expand_ext f l k r : (forall s, r s = k s) -> expand f r l = expand f k l.
Proof. intro H. rewrite (expand_linear f l 1 k 0 k); intros; rewrite ?H; ring. Qed.

Lemma expand_zero f l r : (forall s, r s = 0) -> expand f r l = 0.
Proof. intro H. rewrite (expand_linear f l 0 r 0 r); intros; rewrite ?H; ring. Qed.

Lemma expand_row f g t l : forall k,
  expand (fun j => g j - t * f j) k l = expand g k l - t * expand f k l.
Proof. induction l; intro; simpl; rewrite ?IHl; ring. Qed.

Lemma expand_swap f g l : forall k, expand f (expand g k) l = - expand g (expand f k) l.
Proof.
  induction l as [|j l IH]; intro k; simpl; [ring|].
  rewrite (expand_linear f l (g j) k (-1) (expand g (fun s => k (j :: s))) (fun s => _ - _)),
    (expand_linear g l (f j) k (-1) (expand f (fun s => k (j :: s))) (fun s => _ - _)), IH;
    intros; ring.
Qed.

Lemma row_operations f n : forall M t l,
  expand f (minor n (fun i j => M i j - t i * f j)) l = expand f (minor n M) l.
Proof.
  induction n; intros; [easy|]. cbn [minor].
  set (k := minor n (fun i j => M (S i) j - t (S i) * f j)).
  rewrite (expand_linear f l 1 (expand (M O) k) (- t O) (expand f k))
    by (intro; rewrite expand_row; ring).
  pose proof (expand_swap f f l k) as Z. replace (expand f (expand f k) l) with 0 by lra.
  rewrite !(expand_swap f (M O)). unfold k.
  rewrite (expand_ext _ _ _ _ (IHn (fun i => M (S i)) (tail t))). ring.
Qed.

Lemma zero_column j n : forall M l, (forall i, (i < n)%nat -> M i j = 0) -> minor n M (j :: l) = 0.
Proof.
  induction n; intros M l H; [easy|]. simpl. rewrite H, expand_zero; [ring| |lia].
  intro. apply IHn. intros; apply H; lia.
Qed.

Definition skip (j c : nat) : nat := if Nat.ltb c j then c else S c.

Fixpoint without (j : nat) (l : list nat) : list nat :=
  match l, j with [], _ => [] | _ :: l, O => l | a :: l, S j => a :: without j l end.

Lemma without_nth l : forall j c, nth c (without j l) O = nth (skip j c) l O.
Proof.
  induction l; intros [|j] [|c]; try easy; [now destruct (skip _ _)|].
  cbn [without nth]. rewrite IHl. unfold skip. change (Nat.ltb (S c) (S j)) with (Nat.ltb c j).
  now destruct (Nat.ltb c j).
Qed.

Lemma without_length l : forall j, (j < length l)%nat -> S (length (without j l)) = length l.
Proof. induction l; intros [|j] H; simpl in *; rewrite ?IHl; lia. Qed.

Lemma expand_sum f l : forall k,
  expand f k l = sum (seq 0 (length l)) (fun j => (-1) ^ j * f (nth j l O) * k (without j l)).
Proof.
  induction l; intro k; [easy|]. cbn [length expand]. rewrite sum_first, IHl. unfold Rminus.
  f_equal; [simpl; ring|]. rewrite <- (Rmult_1_l (sum _ _)), Ropp_mult_distr_l, <- sum_scale.
  apply sum_ext; intros; simpl; ring.
Qed.

(** ** The determinant. The theorems define it for themselves, by these two equations. *)

Definition is_determinant (det : nat -> (nat -> nat -> R) -> R) :=
  (forall M, det O M = 1) /\ forall n M, det (S n) M =
    sum (seq 0 (S n)) (fun j => (-1) ^ j * M O j * det n (fun r c => M (S r) (skip j c))).

Fixpoint prod (n : nat) (c : nat -> R) : R :=
  match n with O => 1 | S n => c O * prod n (tail c) end.

Definition unit_lower n (L : nat -> nat -> R) :=
  forall i j, (i <= j < n)%nat -> L i j = identity i j.

Lemma prod_nonneg n : forall c, (forall i, (i < n)%nat -> 0 <= c i) -> 0 <= prod n c.
Proof.
  induction n; intros c H; simpl; [lra|].
  apply Rmult_le_pos; [|apply IHn; intros]; apply H; lia.
Qed.

(* The standard library has this under a name that changes with its version. *)
Lemma range_length n : forall start, length (seq start n) = n.
Proof. induction n; simpl; auto. Qed.

Section Bounds.
Variable det : nat -> (nat -> nat -> R) -> R.
Hypothesis det_ok : is_determinant det.

Lemma det_minor n : forall A M l, length l = n ->
  agree n A (fun i j => M i (nth j l O)) -> det n A = minor n M l.
Proof.
  destruct det_ok as [Z E]. induction n; intros A M l L H; [destruct l; [apply Z|easy]|].
  cbn [minor]. rewrite E, expand_sum, L. apply sum_ext. intros j J%below_iff.
  rewrite H by lia. f_equal. apply IHn.
  - pose proof (without_length l j). lia.
  - intros r c I C. rewrite without_nth. apply H; unfold skip; destruct (Nat.ltb c j); lia.
Qed.

Lemma det_pivot n M m : symmetric M ->
  (forall j, (j < n)%nat -> M O (S j) = M O O * m j) -> det (S n) M = M O O * det n (schur M m).
Proof.
  intros Y A. rewrite (det_minor (S n) M M (seq 0 (S n)));
    [|apply range_length|intros i j I J; now rewrite seq_nth].
  cbn [minor]. rewrite <- (row_operations _ _ _ m). cbn [seq expand].
  rewrite expand_zero, Rminus_0_r.
  - f_equal. symmetry. apply det_minor; [apply range_length|].
    intros i j I J. rewrite seq_nth by easy. unfold schur. simpl. rewrite A by easy. ring.
  - intro. apply zero_column. intros. rewrite Y, A by easy. ring.
Qed.

(* A pivot is the least value of the form on the vectors that end in a 1 at its place. So this is
   Hadamard's inequality, and the inequality of the means in the form x <= exp (x - 1). *)
Lemma det_upper n : forall M c L, psd n M -> unit_lower n L -> (forall i, (i < n)%nat ->
  0 <= c i) ->
  0 <= det n M /\ det n M * prod n c <= exp (sum (seq 0 n) (fun i => c i * form n M (L i)) - INR n).
Proof.
  induction n; intros M c L P T C.
  { rewrite (proj1 det_ok). simpl. rewrite Rminus_0_r, exp_0. lra. }
  destruct (pivot n M P) as (m & A & N & P' & E). rewrite (det_pivot n M m (proj1 P) A).
  assert (C' : forall i, (i < n)%nat -> 0 <= tail c i) by (intros; apply C; lia).
  destruct (IHn _ (tail c) (fun i => tail (L (S i))) P') as [D U]; auto.
  { intros i j I. apply (T (S i) (S j)). lia. }
  split; [now apply Rmult_le_pos|]. cbn [prod]. set (s := sum _ _ - INR n) in U.
  assert (C0 : 0 <= c O) by (apply C; lia).
  apply Rle_trans with (exp (c O * M O O - 1) * exp s).
  - replace (_ * (c O * _)) with (c O * M O O * (det n (schur M m) * prod n (tail c))) by ring.
    apply Rmult_le_compat; auto using Rmult_le_pos, prod_nonneg.
    pose proof (exp_ineq1_le (c O * M O O - 1)). lra.
  - rewrite <- exp_plus. set (t := sum _ _ - INR (S n)).
    enough (c O * M O O - 1 + s <= t) as [H| ->]; [now left; apply exp_increasing|lra|].
    subst s t. rewrite sum_first, S_INR, E, (T O O), dot_comm, dot_zero
      by (try lia; intros; apply (T O); lia).
    pose proof (Rmult_le_pos _ _ C0 (proj2 P' (tail (L O)))). change (identity 0 0) with 1.
    enough (sum (seq 0 n) (fun i => tail c i * form n (schur M m) (tail (L (S i))))
            <= sum (seq 0 n) (fun i => c (S i) * form (S n) M (L (S i)))) by lra.
    apply sum_le. intros i I%below_iff. apply Rmult_le_compat_l; [now apply C'|]. rewrite E.
    pose proof (Rmult_le_pos _ _ N (pow2_ge_0 (L (S i) O + dot n m (tail (L (S i)))))). lra.
Qed.

Lemma det_lower n : forall M c U, psd n M -> unit_lower n (fun i j => U j i) ->
  (forall i, (i < n)%nat -> 0 <= c i) -> dominates n M (gram (seq 0 n) c U) -> prod n c <= det n M.
Proof.
  induction n; intros M c U P T C D; [rewrite (proj1 det_ok); simpl; lra|].
  destruct (pivot n M P) as (m & A & N & P' & E). rewrite (det_pivot n M m (proj1 P) A).
  assert (C' : forall i, (i < n)%nat -> 0 <= tail c i) by (intros; apply C; lia).
  assert (C0 : 0 <= c O) by (apply C; lia). set (V i := tail (U (S i))).
  assert (B : forall s v, c O * (s + dot n v (tail (U O))) ^ 2
    + form n (gram (seq 0 n) (tail c) V) v
                          <= M O O * (s + dot n v m) ^ 2 + form n (schur M m) v).
  { intros s v. specialize (D (prefix s v)). rewrite E in D. rewrite !(dot_comm n v).
    eapply Rle_trans; [right|exact D]. unfold form. rewrite !form_outer, sum_first. f_equal.
    - rewrite dot_first, (T O O) by lia. change (tail (prefix s v)) with v. cbn [prefix].
      change (identity 0 0) with 1. ring.
    - apply sum_ext. intros i I%below_iff. rewrite dot_first, (T O (S i)) by lia.
      change (tail (prefix s v)) with v. change (identity 0 (S i)) with 0. unfold V, tail. ring. }
  cbn [prod]. apply Rmult_le_compat; auto using prod_nonneg.
  - specialize (B 1 (fun _ => 0)). unfold form in B. rewrite !dot_zero in B by easy. lra.
  - apply (IHn _ _ V); auto; [intros i j I; apply (T (S i) (S j)); lia|].
    intro v. specialize (B (- dot n v m) v).
    pose proof (Rmult_le_pos _ _ C0 (pow2_ge_0 (- dot n v m + dot n v (tail (U O))))). lra.
Qed.

End Bounds.
End Determinant.
