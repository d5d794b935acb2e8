(* Numbers and conditions at a design's points, which may lie outside the number field. *)
Module Points.
Import Checker Matrices.
Local Open Scope R_scope.

(** ** Newton's identities, for a polynomial with as many distinct real roots as its degree *)

Fixpoint at_real (t : R) (f : list R) : R :=
  match f with [] => 0 | c :: r => c + t * at_real t r end.

(* The quotient of c :: r by the variable minus t. *)
Fixpoint deflate (t : R) (r : list R) : list R :=
  match r with [] => [] | _ :: s => at_real t r :: deflate t s end.

Lemma deflate_ok s t f : at_real t f = at_real s f + (t - s) * at_real t (deflate s (tl f)).
Proof.
  destruct f as [|c r]; simpl; [ring|]. revert c.
  induction r as [|d r IH]; intro; simpl; [ring|]. rewrite (IH d). ring.
Qed.

Lemma deflate_skip s j : forall r, skipn j (deflate s r) = deflate s (skipn j r).
Proof. induction j; intros []; simpl; auto. Qed.

Lemma skip_more {A} j : forall l : list A, skipn (S j) l = tl (skipn j l).
Proof. induction j; intros []; auto. apply IHj. Qed.

Lemma newton ts : forall f, NoDup ts -> length f = S (length ts) ->
  (forall t, In t ts -> at_real t f = 0) ->
  forall j, sum ts (fun t => at_real t (skipn j f)) = INR j * hd 0 (skipn j f).
Proof.
  induction ts as [|s ts IH]; intros f N L Z [|j]; try (rewrite sum_zero by easy; simpl; ring);
    destruct f as [|c r]; try discriminate.
  { destruct r, j; try discriminate; simpl; ring. }
  inversion N; subst. cbn [skipn].
  assert (G : forall j, sum ts (fun t => at_real t (deflate s (skipn j r)))
                        = INR j * hd 0 (deflate s (skipn j r))).
  { intro i. rewrite <- deflate_skip. apply IH; auto.
    - injection L as <-. clear. induction r; simpl; auto.
    - intros t T. pose proof (deflate_ok s t (c :: r)) as E. rewrite !Z in E by auto with datatypes.
      apply (Rmult_eq_reg_l (t - s)); [simpl in E; lra|]. now intros ->%Rminus_diag_uniq. }
  pose proof (G (S j)) as G'. rewrite skip_more in G'. specialize (G j). set (l := skipn j r) in *.
  rewrite sum_cons, (sum_linear ts 1 (fun t => at_real t (deflate s l))
                       (- s) (fun t => at_real t (deflate s (tl l)))), G, G', S_INR.
  - destruct l as [|a [|]]; simpl; ring.
  - intros t _. rewrite (deflate_ok s t l). destruct l; simpl; ring.
Qed.

Lemma at_real_continuous f : continuity (fun t => at_real t f).
Proof.
  induction f; simpl; [now apply continuity_const|].
  apply continuity_plus; [now apply continuity_const|].
  apply continuity_mult; [apply derivable_continuous, derivable_id|assumption].
Qed.

(* A root between a and b, if the polynomial changes its sign there. *)
Definition root_between (f : list R) (a b : R) : R :=
  match Rle_dec a b, Rle_dec (at_real a f * at_real b f) 0 with
  | left L, left E => proj1_sig (IVT_cor _ a b (at_real_continuous f) L E)
  | _, _ => 0
  end.

Lemma root_between_ok f a b : a <= b -> at_real a f * at_real b f <= 0 ->
  a <= root_between f a b <= b /\ at_real (root_between f a b) f = 0.
Proof.
  intros. unfold root_between. do 2 (destruct (Rle_dec _ _); [|easy]).
  now destruct (IVT_cor _ _ _ _ _ _).
Qed.

(** ** The data *)

(* Balls are counted in units of 2^-bits. Each of the roots is given by its polynomial and by the
   centre of a ball of radius 1. A family lists the indices of all roots of one polynomial. *)
Record algebraic := Algebraic {
  bits : positive; roots : list (list number * Z); families : list (list nat) }.

(* Sums and products of some kind of value that stands for a real number. *)
Record arithmetic (T : Type) := Arithmetic {
  of_number : number -> positive -> T; join : T -> T -> T; times : T -> T -> T }.
Arguments of_number {T}. Arguments join {T}. Arguments times {T}.

Lemma all_ok {A} (test : A -> bool) l a : forallb test l = true -> In a l -> test a = true.
Proof. rewrite forallb_forall. auto. Qed.

Section Soundness.
Variables (F : field) (alpha : R) (data : algebraic).
Hypothesis alpha_ok : is_root F alpha.
Notation value := (horner alpha).
Notation eval := (eval alpha).
Notation add := (add F). Notation sub := (sub F). Notation mul := (mul F). Notation opp := (opp F).
Notation is_nonneg := (is_nonneg F). Notation is_negative := (is_negative F).
Hint Rewrite zero_ok one_ok variable_ok constant_ok add_ok mul_ok opp_ok sub_ok
  using assumption : eval.

(** ** Polynomials in any arithmetic *)

Definition models {T} (A : arithmetic T) (near : T -> R -> Prop) :=
  (forall a d, near (of_number A a d) (value a / IZR (Zpos d))) /\
  forall a b s t, near a s -> near b t -> near (join A a b) (s + t) /\ near (times A a b) (s * t).

Fixpoint run {T} (A : arithmetic T) (x : nat -> T) (d : positive) (k : nat) (p : poly) : T :=
  match p with
  | Const a => of_number A a d
  | Node p (Const []) => run A x d (S k) p
  | Node p q => join A (run A x d (S k) p) (times A (x k) (run A x d k q))
  end.

Definition compute {T} (A : arithmetic T) (x : nat -> T) (f : frac) : T :=
  run A x (snd f) 0 (fst f).

Lemma compute_ok {T} (A : arithmetic T) near x y f :
  models A near -> (forall k, near (x k) (y k)) -> near (compute A x f) (eval y f).
Proof.
  intros [O M] X. destruct f as [p d]. unfold compute, Checker.eval; cbn [fst snd].
  generalize 0%nat.
  induction p as [|p IHp q IHq]; intro k; [apply O|].
  assert (near (join A (run A x d (S k) p) (times A (x k) (run A x d k q)))
               (peval alpha y k (Node p q) / IZR (Zpos d))).
  { cbn [peval]. unfold Rdiv. rewrite Rmult_plus_distr_r, Rmult_assoc.
    apply M; [apply IHp|apply M; [apply X|apply IHq]]. }
  destruct q as [[|]|]; auto. simpl. rewrite Rmult_0_r, Rplus_0_r. apply IHp.
Qed.

Definition exactly : arithmetic frac :=
  Arithmetic _ constant (fun f g => if is_zero f then g else if is_zero g then f else add f g)
    (fun f g => if is_zero f || is_zero g then zero else mul f g).

Lemma join_ok x f g : eval x (join exactly f g) = eval x f + eval x g.
Proof.
  cbn. destruct (is_zero f) eqn:A; [rewrite (is_zero_ok _ _ _ A); ring|].
  destruct (is_zero g) eqn:B; [rewrite (is_zero_ok _ _ _ B); ring|now apply add_ok].
Qed.

Lemma times_ok x f g : eval x (times exactly f g) = eval x f * eval x g.
Proof.
  cbn. destruct (_ || _) eqn:E; [|now apply mul_ok].
  apply orb_prop in E as [E|E]; rewrite zero_ok, (is_zero_ok _ _ _ E); ring.
Qed.

Lemma exactly_ok x : models exactly (fun f t => eval x f = t).
Proof. split; intros; subst; [apply constant_ok|split; [apply join_ok|apply times_ok]]. Qed.

(** ** Balls. Exact products of long decimals would take Coq minutes. *)

Definition unit : positive := (2 ^ bits data)%positive.
Definition ball := (Z * Z)%type.
Definition contains (b : ball) (t : R) :=
  - IZR (snd b) <= IZR (Zpos unit) * t - IZR (fst b) <= IZR (snd b).

Definition roughly : arithmetic ball :=
  let up z := Z.shiftl z (Zpos (bits data)) in
  let down z := Z.shiftr z (Zpos (bits data)) in
  Arithmetic ball
    (fun a d => let '(m, e, s) := enclose F a in (up m / Zpos (s * d), up e / Zpos (s * d) + 2))%Z
    (fun '(m, r) '(n, s) => (m + n, r + s))%Z
    (fun '(m, r) '(n, s) => (down (m * n), down (s * Z.abs m + r * (Z.abs n + s)) + 2))%Z.

Lemma unit_ok : Zpos unit = (2 ^ Zpos (bits data))%Z.
Proof. apply Pos2Z.inj_pow. Qed.

Lemma shrink_ok m e d t : - IZR e <= IZR (Zpos d) * (IZR (Zpos unit) * t) - IZR m <= IZR e ->
  contains (m / Zpos d, e / Zpos d + 2)%Z t.
Proof.
  assert (B : forall z, IZR (Zpos d) * IZR (z / Zpos d) <= IZR z
                        <= IZR (Zpos d) * (IZR (z / Zpos d) + 1)).
  { intro z. rewrite <- plus_IZR, <- !mult_IZR. pose proof (Z.div_mod z (Zpos d)).
    pose proof (Z.mod_pos_bound z (Zpos d)). split; apply IZR_le; lia. }
  intro. pose proof (B m). pose proof (B e). pose proof (positive_pos d). unfold contains.
  cbn [fst snd]. rewrite plus_IZR. split; apply (Rmult_le_reg_l (IZR (Zpos d))); lra.
Qed.

Lemma roughly_ok : models roughly contains.
Proof.
  split; cbn [roughly of_number join times].
  - intros a d. pose proof (enclose_ok _ _ alpha_ok a) as H. destruct (enclose F a) as [[m e] s].
    apply shrink_ok. rewrite !Z.shiftl_mul_pow2, <- unit_ok, Pos2Z.inj_mul, !mult_IZR by easy.
    replace (_ * (_ * (_ / _))) with (IZR (Zpos s) * value a * IZR (Zpos unit))
      by (field; apply positive_nonzero).
    pose proof (positive_pos unit). nra.
  - intros [m r] [n q] s t A B. unfold contains in A, B; cbn [fst snd] in A, B. split.
    + unfold contains; cbn [fst snd]. rewrite !plus_IZR. lra.
    + rewrite !Z.shiftr_div_pow2, <- unit_ok by easy. apply shrink_ok.
      rewrite plus_IZR, !mult_IZR, plus_IZR, !abs_IZR. pose proof (product_bound _ _ _ _ A B).
      pose proof (product_bound _ _ _ _ A (abs_bound (IZR n))).
      pose proof (product_bound _ _ _ _ B (abs_bound (IZR m))). lra.
Qed.

(** ** Real roots outside the field. They are the variables of a design's coordinates. *)

Definition equation (v : nat) : list number := fst (nth v (roots data) ([], Z0)).
Definition middle (v : nat) : Z := snd (nth v (roots data) ([], Z0)).
Definition position (v : nat) (side : Z) : R := IZR (middle v + side) / IZR (Zpos unit).
Definition root (v : nat) : R :=
  root_between (map value (equation v)) (position v (-1)) (position v 1).
Definition root_ball (v : nat) : ball := (middle v, 1%Z).

Definition at_frac (t : frac) (f : list number) : frac :=
  fold_right (fun a r => add (constant a 1) (mul t r)) zero f.

Definition crosses (v : nat) : bool :=
  let near side := at_frac (constant [middle v + side]%Z unit) (equation v) in
  let (a, b) := (near (-1)%Z, near 1%Z) in
  is_nonneg a && is_nonneg (opp b) || is_nonneg (opp a) && is_nonneg b.

Fixpoint apart (vs : list nat) : bool :=
  match vs with
  | [] => true
  | v :: ws => forallb (fun w => middle v + 2 <? middle w)%Z ws && apart ws
  end.

Definition is_family (vs : list nat) : bool :=
  let f := equation (hd O vs) in
  Nat.eqb (length f) (S (length vs)) && apart vs
  && forallb (fun v =>
    if list_eq_dec (list_eq_dec Z.eq_dec) (equation v) f then true else false) vs.

Definition has_roots : bool :=
  forallb crosses (seq 0 (length (roots data))) && forallb is_family (families data).

Hypothesis roots_ok : has_roots = true.

Lemma at_frac_ok x t f : eval x (at_frac t f) = at_real (eval x t) (map value f).
Proof.
  induction f; cbn [at_frac fold_right map at_real]; autorewrite with eval; [easy|].
  fold (at_frac t f). rewrite IHf. field.
Qed.

Lemma root_ok v : contains (root_ball v) (root v) /\ at_real (root v) (map value (equation v)) = 0.
Proof.
  pose proof (positive_pos unit) as U.
  assert (P : forall side, IZR (Zpos unit) * position v side = IZR (middle v) + IZR side)
    by (intro; unfold position; rewrite plus_IZR; field; lra).
  pose proof (P 1%Z). pose proof (P (-1)%Z).
  destruct (root_between_ok (map value (equation v)) (position v (-1)) (position v 1)) as [B Z].
  - nra.
  - destruct (le_lt_dec (length (roots data)) v) as [L|L%below_iff].
    { unfold equation. rewrite nth_overflow by easy. simpl; lra. }
    destruct (andb_prop _ _ roots_ok) as [C _]. apply (all_ok _ _ _ C) in L.
    apply orb_prop in L as [[A B]%andb_prop|[A B]%andb_prop];
      apply (is_nonneg_ok _ _ alpha_ok root) in A, B;
      revert A B; rewrite opp_ok, !at_frac_ok, !constant_ok by easy; cbn [horner];
      rewrite Rmult_0_r, !Rplus_0_r; unfold position; nra.
  - split; [|exact Z]. fold (root v) in B. unfold contains; cbn [root_ball fst snd]. nra.
Qed.

Lemma apart_ok vs : apart vs = true -> NoDup (map root vs).
Proof.
  induction vs as [|v vs IH]; [constructor|]. intros [A B]%andb_prop. constructor; auto.
  intros (w & E & W%(all_ok _ _ _ A)%Z.ltb_lt%IZR_lt)%in_map_iff. rewrite plus_IZR in W.
  destruct (root_ok v) as [V _], (root_ok w) as [X _]. unfold contains in *.
  cbn [root_ball fst snd] in *. rewrite E in X. lra.
Qed.

Definition total {A} (l : list A) (f : A -> frac) : frac :=
  fold_right (fun a => join exactly (f a)) zero l.

Lemma total_ok {A} x (l : list A) f : eval x (total l f) = sum l (fun a => eval x (f a)).
Proof.
  induction l; cbn [total fold_right]; [apply zero_ok|]. rewrite join_ok, sum_cons. now f_equal.
Qed.

(* Polynomials that are 0 at the roots. They cancel each power of a root from its degree up to
   [top] more, and then each sum of lower powers over a family, the highest first. *)
Definition relations (top : nat) : list frac :=
  flat_map (fun v => let f := at_frac (variable v) (equation v) in
                     map (fun e => mul (power F (variable v) e) f) (rev (seq 0 top)))
    (seq 0 (length (roots data)))
  ++ flat_map (fun vs => map (fun j =>
       let f := skipn j (equation (hd O vs)) in
       sub (total vs (fun v =>
         at_frac (variable v) f)) (constant (nscale (Z.of_nat j) (hd [] f)) 1))
       (seq 1 (length vs))) (families data).

Lemma relations_ok top h : In h (relations top) -> eval root h = 0.
Proof.
  intros [H|H]%in_app_or; apply in_flat_map in H as (v & V & (j & <- & _)%in_map_iff).
  { cbv zeta. rewrite mul_ok, at_frac_ok, variable_ok, (proj2 (root_ok v)) by easy. ring. }
  destruct (andb_prop _ _ roots_ok) as [_ C]. apply (all_ok _ _ _ C) in V. cbv zeta.
  apply andb_prop in V as [[L%Nat.eqb_eq A%apart_ok]%andb_prop E]. set (f := equation _) in *.
  rewrite sub_ok, total_ok, constant_ok, nscale_ok, <- INR_IZR_INZ by easy.
  erewrite sum_ext by (intros; now rewrite at_frac_ok, variable_ok, <- skipn_map).
  rewrite <- (sum_map root v (fun t => at_real t _)), newton, skipn_map; auto.
  - destruct (skipn j f); simpl; field.
  - revert L. clearbody f. clear. revert v.
    enough (forall A B (g : A -> B) l, length (map g l) = length l) as M by (intro; now rewrite !M).
    induction l; simpl; auto.
  - intros t (w & <- & W%(all_ok _ _ _ E))%in_map_iff.
    destruct (list_eq_dec _ _ _) as [<-|]; [apply root_ok|easy].
Qed.

(* The multiple of h that cancels its leading monomial in g. A wrong one would do no harm. *)
Fixpoint cofactor (h g : poly) (d : positive) : frac :=
  match h, g with
  | Const [Zpos n], Const a => constant a (n * d)
  | Const [Zpos n], Node _ _ =>
      (fix low g := match g with Const a => constant a (n * d) | Node g _ => low g end) g
  | Node h (Const []), Node g _ => cofactor h g d
  | Node _ h, Node _ g => cofactor h g d
  | _, _ => zero
  end.

Fixpoint depth (p : poly) : nat :=
  match p with Const _ => O | Node p q => Nat.max (depth p) (S (depth q)) end.

Definition reduce (g : frac) : frac :=
  fold_left (fun g h => let c := cofactor (fst h) (fst g) (snd g) in
                        if is_zero c then g else sub g (mul (mul c (constant [Zpos (snd h)] 1)) h))
    (relations (depth (fst g))) g.

Lemma reduce_ok g : eval root (reduce g) = eval root g.
Proof.
  unfold reduce. generalize (relations_ok (depth (fst g))). generalize (relations (depth (fst g))).
  intro l. revert g. induction l as [|h l IH]; intros g H; [easy|]. cbn [fold_left].
  rewrite IH by auto with datatypes. destruct (is_zero _); [easy|].
  rewrite sub_ok, mul_ok, (H h) by auto with datatypes. ring.
Qed.

(** ** Conditions at a point *)

Definition surely_negative (g : frac) : bool :=
  if is_negative g then true else let (m, r) := compute roughly root_ball g in (m + r <? 0)%Z.

Definition surely_nonneg (g : frac) : bool :=
  if is_nonneg (reduce g) then true else surely_negative (opp g).

Lemma surely_negative_ok g : surely_negative g = true -> eval root g < 0.
Proof.
  unfold surely_negative. destruct (is_negative g) eqn:E; [intros _; now apply (is_negative_ok F)|].
  pose proof (compute_ok _ _ _ _ g roughly_ok (fun v => proj1 (root_ok v))) as [_ H].
  destruct (compute _ _ _) as [m r]. intros L%Z.ltb_lt%IZR_lt. rewrite plus_IZR in L.
  cbn [fst snd] in H. pose proof (positive_pos unit). nra.
Qed.

Lemma surely_nonneg_ok g : surely_nonneg g = true -> 0 <= eval root g.
Proof.
  unfold surely_nonneg. destruct (is_nonneg _) eqn:E.
  - intros _. rewrite <- reduce_ok. now apply (is_nonneg_ok F).
  - intros H%surely_negative_ok. rewrite opp_ok in H by easy. lra.
Qed.

(* Coq evaluates both sides of && and of ||, so the tests here are written with if. *)
Fixpoint met (x : nat -> frac) (a : fact) : bool :=
  let here := compute exactly x in
  let both f g := if surely_nonneg f then surely_nonneg g else false in
  match a with
  | Nonneg g => surely_nonneg (here g)
  | Ratio n d => let (n, d) := (here n, here d) in if both d n then true else both (opp d) (opp n)
  | Zero h => is_zero (reduce (here h))
  | Nonzero h => surely_negative (here h) || surely_negative (opp (here h))
  | Both a b => if met x a then met x b else false
  | Either a b => if met x a then true else met x b
  | Count k parts => Nat.leb k (count_occ bool_dec (map (met x) parts) true)
  end.

Lemma met_ok x y a : (forall k, eval root (x k) = y k) -> met x a = true -> true_at alpha y a.
Proof.
  intro X. pose proof (fun f => compute_ok _ _ x y f (exactly_ok root) X) as E. cbv beta in E.
  induction a as [| | | | | |k parts IH] using fact_ind; cbn [met true_at]; rewrite <- ?E.
  - apply surely_nonneg_ok.
  - intros [[D N]%andb_prop|[D N]%andb_prop]%orb_prop; apply surely_nonneg_ok in D, N;
      autorewrite with eval in D, N; lra.
  - rewrite <- reduce_ok. apply is_zero_ok.
  - intros [H|H]%orb_prop; apply surely_negative_ok in H; rewrite ?opp_ok in H by easy; lra.
  - intros []%andb_prop; auto.
  - intros []%orb_prop; auto.
  - intros K%Nat.leb_le. exists (map (met x) parts). split; [clear K|easy].
    induction IH; constructor; auto.
Qed.

Definition confirms (hints : list frac) (f : formula) : bool :=
  match translate F hints [] f with Some a => met variable a | None => false end.

Theorem confirmed hints f : confirms hints f = true -> holds alpha root f.
Proof.
  unfold confirms. destruct (translate _ _ _ _) as [a|] eqn:T; [|easy].
  intros H%(met_ok _ root); [|apply variable_ok].
  now apply (translate_ok _ _ alpha_ok hints _ f [] a).
Qed.

End Soundness.

(* Proves a condition on the roots. *)
Ltac confirm alpha_ok data roots_ok hints :=
  lazymatch type of alpha_ok with is_root ?F ?alpha =>
    lazymatch goal with |- ?goal =>
      let f := read_formula alpha (@nil R) goal in
      refine (confirmed F alpha data alpha_ok roots_ok hints f _); vm_cast_no_check (eq_refl true)
    end
  end.

End Points.
