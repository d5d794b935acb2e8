(* Proofs that a polynomial is nonnegative on the region. *)
Module Checker.
Local Open Scope R_scope.

(** ** The number field *)

(* A number is the list of the integer coefficients of the powers of a real number alpha. *)
Definition number := list Z.

Fixpoint horner (t : R) (a : number) : R :=
  match a with [] => 0 | c :: r => IZR c + t * horner t r end.

Fixpoint hornerQ (t : Q) (a : number) : Q :=
  match a with [] => 0%Q | c :: r => ((c # 1) + t * hornerQ t r)%Q end.

(* alpha is a root of the monic polynomial [modulus], within 1/scale of centre/scale. *)
Record field := Field { modulus : number; centre : Z; scale : positive }.

Definition is_root (F : field) (t : R) :=
  horner t (modulus F) = 0 /\ -1 <= t * IZR (Zpos (scale F)) - IZR (centre F) <= 1.

Definition changes_sign (F : field) : bool :=
  Qle_bool (hornerQ (centre F - 1 # scale F) (modulus F)
            * hornerQ (centre F + 1 # scale F) (modulus F)) 0.

Lemma positive_pos d : 0 < IZR (Zpos d).
Proof. now apply IZR_lt. Qed.

Lemma hornerQ_ok t a : Q2R (hornerQ t a) = horner (Q2R t) a.
Proof.
  induction a; cbn [hornerQ horner]; rewrite ?Q2R_plus, ?Q2R_mult, ?IHa; unfold Q2R; simpl; lra.
Qed.

Lemma horner_continuous a : continuity (fun t => horner t a).
Proof.
  induction a; simpl; [now apply continuity_const|].
  apply continuity_plus; [now apply continuity_const|].
  apply continuity_mult; [apply derivable_continuous, derivable_id|assumption].
Qed.

Lemma root F : changes_sign F = true -> {t | is_root F t}.
Proof.
  intros H%Qle_bool_imp_le%Qle_Rle. rewrite Q2R_mult, !hornerQ_ok in H.
  unfold Q2R in H; cbn [Qnum Qden] in H. rewrite minus_IZR, plus_IZR, Rmult_0_l in H.
  pose proof (positive_pos (scale F)) as P. pose proof (Rinv_0_lt_compat _ P).
  apply (IVT_cor _ _ _ (horner_continuous _)) in H; [|lra].
  destruct H as (t & [A B] & E). exists t. split; [exact E|].
  apply (Rmult_le_compat_r _ _ _ (Rlt_le _ _ P)) in A, B.
  rewrite Rmult_assoc, Rinv_l in A, B; lra.
Qed.

Definition ncons (c : Z) (r : number) : number :=
  match c, r with Z0, [] => [] | _, _ => c :: r end.

Fixpoint nadd (a b : number) : number :=
  match a, b with
  | [], _ => b
  | _, [] => a
  | c :: r, d :: s => ncons (c + d) (nadd r s)
  end.

Fixpoint nscale (c : Z) (a : number) : number :=
  match a with [] => [] | d :: r => ncons (c * d) (nscale c r) end.

(** ** At least k of some conditions *)

Definition at_least (k : nat) (conditions : list Prop) : Prop := exists marks : list bool,
  Forall2 (fun mark (c : Prop) => mark = true -> c) marks conditions
  /\ (k <= count_occ bool_dec marks true)%nat.

Lemma at_least_0 l : at_least 0 l.
Proof.
  exists (map (fun _ => false) l). split; [|lia]. induction l; constructor; easy.
Qed.

Lemma at_least_length k l : at_least k l -> (k <= length l)%nat.
Proof.
  intros (m & H & K). revert k K. induction H as [|[] c m l _ _ IH]; simpl; intros k K; auto.
  specialize (IH (pred k)). lia.
Qed.

Lemma at_least_cons k (c : Prop) l :
  at_least k (c :: l) <-> c /\ at_least (pred k) l \/ at_least k l.
Proof.
  split.
  - intros (m & H & K). inversion H as [|[] ? n]; subst; simpl in K; [left; split; auto|right];
      exists n; (split; [easy|lia]).
  - intros [(C & m & H & K)|(m & H & K)]; [exists (true :: m)|exists (false :: m)];
      (split; [now constructor|simpl; lia]).
Qed.

Lemma at_least_impl l m :
  Forall2 (fun a b : Prop => a -> b) l m -> forall k, at_least k l -> at_least k m.
Proof. induction 1; intro k; [easy|]. rewrite !at_least_cons. intros [[]|]; auto. Qed.

(** ** The data that the checker works on *)

(* In the variables from k on, [Node p q] is p + x_k * q, where p is free of x_k. *)
Inductive poly := Const (a : number) | Node (p q : poly).

(* A polynomial with its common denominator. *)
Definition frac := (poly * positive)%type.

(* Coq's own principle of induction is too weak for a type that holds a list of itself. *)
Local Unset Elimination Schemes.

Inductive fact :=
| Nonneg (g : frac) | Ratio (n d : frac) | Zero (h : frac) | Nonzero (h : frac)
| Both (a b : fact) | Either (a b : fact) | Count (k : nat) (parts : list fact).

Lemma fact_ind (P : fact -> Prop) :
  (forall g, P (Nonneg g)) -> (forall n d, P (Ratio n d)) -> (forall h, P (Zero h)) ->
  (forall h, P (Nonzero h)) -> (forall a, P a -> forall b, P b -> P (Both a b)) ->
  (forall a, P a -> forall b, P b -> P (Either a b)) ->
  (forall k parts, Forall P parts -> P (Count k parts)) -> forall a, P a.
Proof.
  intros ? ? ? ? B E C. fix IH 1.
  intros [| | | | | |k l]; [clear IH; auto..|apply B|apply E|apply C];
    try apply IH. induction l; constructor; [apply IH|assumption].
Qed.

Record context := Cell { inequalities : list frac; equalities : list frac; choices : list fact }.

(* A sum of weighted squares over one denominator, times some of the inequalities. *)
Record sum := Sum { factors : list nat; divisor : positive; rows : list (number * list number) }.

(* |x| <= rho follows from these multiples of two inequalities. *)
Record radius := Radius { rho : frac; below : nat; below_by : frac; above : nat; above_by : frac }.

(* The rules of a certificate. [Choose] puts a choice on top of the others, where [Branch],
   [Assume], [Fix] and [Each] find it. [Tally] puts each part of its choice there in turn. *)
Inductive proof :=
| Substitute (v : nat) (e inverse : frac) (p : proof)
| Eliminate (v k : nat) (multiplier : frac) (p : proof)
| Inequality (g : frac) (why p : proof)
| Equality (h : frac) (why p : proof)
| Tally (k : nat) (shares : list (frac * proof * proof)) (p : proof)
| Split (f : frac) (p q : proof)
| Choose (k : nat) (p : proof)
| Branch (p q : proof)
| Assume (p : proof)
| Fix (vs : list nat) (p : proof)
| Each (vs : list nat) (p : proof)
| Empty (p : proof)
| Evaluate
| Squares (monomials : list (list nat)) (sums : list sum) (multiples : list (nat * frac))
          (radii : list (option radius)).

Local Set Elimination Schemes.

(* The syntax of the theorems. *)
Inductive expr :=
| Int (z : Z) | Decimal (q : Q) | Alpha | Var (v : nat)
| Add (a b : expr) | Sub (a b : expr) | Mul (a b : expr) | Div (a b : expr)
| Opp (a : expr) | Pow (a : expr) (k : nat) | Sqrt (a : expr) | Root (a : expr) (k : positive).

Local Unset Elimination Schemes.

Inductive formula :=
| Le (a b : expr) | Ge (a b : expr) | Eq (a b : expr)
| Guard (b : expr) (f : formula) | And (f g : formula) | Or (f g : formula)
| AtLeast (k : nat) (parts : list formula).

Local Set Elimination Schemes.

Inductive claim := Given (f : formula) (c : claim) | AtMost (a b : expr).

Section Soundness.
Variables (F : field) (alpha : R).
Hypothesis alpha_ok : is_root F alpha.
Notation value := (horner alpha).

(** ** Numbers *)

Definition times_alpha (a : number) : number :=
  let b := ncons 0 a in
  match nth (pred (length (modulus F))) b Z0 with
  | Z0 => b
  | top => nadd b (nscale (- top) (modulus F))
  end.

Fixpoint nmul (a b : number) : number :=
  match a with
  | [] => []
  | [c] => nscale c b
  | c :: r => nadd (nscale c b) (times_alpha (nmul r b))
  end.

(* Integers m, e and d such that d times the number is within e of m. *)
Fixpoint enclose (a : number) : Z * Z * positive :=
  match a with
  | [] => (Z0, Z0, xH)
  | c :: r =>
      let '(m, e, d) := enclose r in
      let d := (scale F * d)%positive in
      (Zpos d * c + centre F * m, (Z.abs (centre F) + 1) * e + Z.abs m, d)%Z
  end.

Definition nnonneg (a : number) : bool := let '(m, e, _) := enclose a in (e <=? m)%Z.

Lemma ncons_ok c r : value (ncons c r) = IZR c + alpha * value r.
Proof. destruct c, r; simpl; ring. Qed.

Lemma nadd_ok a : forall b, value (nadd a b) = value a + value b.
Proof. induction a; destruct b; simpl; rewrite ?ncons_ok, ?plus_IZR, ?IHa; ring. Qed.

Lemma nscale_ok c a : value (nscale c a) = IZR c * value a.
Proof. induction a; simpl; rewrite ?ncons_ok, ?mult_IZR, ?IHa; ring. Qed.

Lemma times_alpha_ok a : value (times_alpha a) = alpha * value a.
Proof.
  unfold times_alpha.
  destruct (nth _ _ _); rewrite ?nadd_ok, ?nscale_ok, ?(proj1 alpha_ok), ncons_ok; ring.
Qed.

Lemma nmul_ok a b : value (nmul a b) = value a * value b.
Proof.
  induction a as [|c r IH]; cbn [nmul horner]; [ring|].
  destruct r; rewrite ?nadd_ok, nscale_ok, ?times_alpha_ok, ?IH; simpl; ring.
Qed.

Lemma product_bound x y a b : - a <= x <= a -> - b <= y <= b -> - (a * b) <= x * y <= a * b.
Proof. nra. Qed.

Lemma abs_bound x : - Rabs x <= x <= Rabs x.
Proof. unfold Rabs; destruct (Rcase_abs x); lra. Qed.

Lemma enclose_ok a :
  let '(m, e, d) := enclose a in - IZR e <= IZR (Zpos d) * value a - IZR m <= IZR e.
Proof.
  induction a as [|c r IH]; cbn [enclose horner]; [lra|].
  destruct (enclose r) as [[m e] d], alpha_ok as [_ A].
  rewrite Pos2Z.inj_mul, !plus_IZR, !mult_IZR, plus_IZR, !abs_IZR.
  pose proof (abs_bound (IZR (centre F))).
  assert (B : - (Rabs (IZR (centre F)) + 1) <= alpha * IZR (Zpos (scale F))
              <= Rabs (IZR (centre F)) + 1) by lra.
  pose proof (product_bound _ _ _ _ B IH).
  pose proof (product_bound _ _ 1 _ A (abs_bound (IZR m))). lra.
Qed.

Lemma nnonneg_ok a : nnonneg a = true -> 0 <= value a.
Proof.
  unfold nnonneg. pose proof (enclose_ok a). destruct (enclose a) as [[m e] d].
  intros L%Z.leb_le%IZR_le. pose proof (positive_pos d). nra.
Qed.

(** ** Polynomials *)

Fixpoint peval (x : nat -> R) (k : nat) (p : poly) : R :=
  match p with Const a => value a | Node p q => peval x (S k) p + x k * peval x k q end.

Definition node (p q : poly) : poly :=
  match p, q with Const _, Const [] => p | _, _ => Node p q end.

Fixpoint pplus (a : number) (p : poly) : poly :=
  match p with Const b => Const (nadd a b) | Node p q => Node (pplus a p) q end.

Fixpoint padd (p r : poly) : poly :=
  match p, r with
  | Const a, _ => pplus a r
  | _, Const a => pplus a p
  | Node p q, Node r s => node (padd p r) (padd q s)
  end.

Fixpoint pscale (a : number) (p : poly) : poly :=
  match p with Const b => Const (nmul a b) | Node p q => node (pscale a p) (pscale a q) end.

Fixpoint pshift (v : nat) (p : poly) {struct v} : poly :=
  match v with
  | O => node (Const []) p
  | S v => (fix each p := match p with
            | Const _ => node (pshift v p) (Const [])
            | Node p q => node (pshift v p) (each q)
            end) p
  end.

Fixpoint pmul (k : nat) (p r : poly) : poly :=
  match p with
  | Const [] => p
  | Const a => pscale a r
  | Node p q => padd (pmul (S k) p r) (pshift k (pmul k q r))
  end.

Lemma node_ok x k p q : peval x k (node p q) = peval x (S k) p + x k * peval x k q.
Proof. destruct p, q as [[|]|]; simpl; ring. Qed.

Lemma pplus_ok x a p : forall k, peval x k (pplus a p) = value a + peval x k p.
Proof. induction p; intro; simpl; rewrite ?nadd_ok, ?IHp1; ring. Qed.

Lemma padd_ok x p : forall k r, peval x k (padd p r) = peval x k p + peval x k r.
Proof.
  induction p; intros k [|]; cbn [padd]; rewrite ?pplus_ok, ?node_ok, ?IHp1, ?IHp2; simpl; ring.
Qed.

Lemma pscale_ok x a p : forall k, peval x k (pscale a p) = value a * peval x k p.
Proof. induction p; intro; simpl; rewrite ?nmul_ok, ?node_ok, ?IHp1, ?IHp2; ring. Qed.

Lemma pshift_ok x v : forall k p, peval x k (pshift v p) = x (v + k)%nat * peval x k p.
Proof.
  induction v; intros; [cbn [pshift]; rewrite node_ok; simpl; ring|].
  induction p; cbn [pshift] in *; rewrite node_ok, IHv, ?IHp2, Nat.add_succ_r; simpl; ring.
Qed.

Lemma pmul_ok x r p : forall k, peval x 0 (pmul k p r) = peval x k p * peval x 0 r.
Proof.
  induction p as [[|]|]; intro; cbn [pmul];
    rewrite ?pscale_ok, ?padd_ok, ?pshift_ok, ?IHp1, ?IHp2, ?Nat.add_0_r; simpl; ring.
Qed.

Definition eval (x : nat -> R) (f : frac) : R := peval x 0 (fst f) / IZR (Zpos (snd f)).

Definition constant (a : number) (d : positive) : frac := (Const (nscale 1 a), d).
Definition zero := constant [] 1.
Definition one := constant [1%Z] 1.
Definition variable (v : nat) : frac := (pshift v (Const [1%Z]), xH).
Definition enlarge (d : positive) (p : poly) := if (d =? 1)%positive then p else pscale [Zpos d] p.

Definition add (f g : frac) : frac :=
  let '(_, (a, b)) := Pos.ggcd (snd f) (snd g) in
  (padd (enlarge b (fst f)) (enlarge a (fst g)), (b * snd f)%positive).

Definition mul (f g : frac) : frac := (pmul 0 (fst f) (fst g), (snd f * snd g)%positive).
Definition opp (f : frac) : frac := (pscale [(-1)%Z] (fst f), snd f).
Definition sub (f g : frac) : frac := add f (opp g).
Fixpoint power (f : frac) (k : nat) : frac := match k with O => one | S k => mul f (power f k) end.

Definition is_zero (f : frac) : bool := match fst f with Const [] => true | _ => false end.
Definition same (f g : frac) : bool := is_zero (sub f g).
Definition is_nonneg (f : frac) : bool := match fst f with Const a => nnonneg a | _ => false end.

Definition is_negative (f : frac) : bool :=
  match fst f with Const a => let '(m, e, _) := enclose a in (m + e <? 0)%Z | _ => false end.

Lemma positive_nonzero d : IZR (Zpos d) <> 0.
Proof. pose proof (positive_pos d); lra. Qed.

Ltac fractions := field; repeat split; apply positive_nonzero.

Lemma constant_ok x a d : eval x (constant a d) = value a / IZR (Zpos d).
Proof. unfold eval; cbn [constant fst snd peval]. rewrite nscale_ok. fractions. Qed.

Lemma zero_ok x : eval x zero = 0.
Proof. unfold eval; simpl; field. Qed.

Lemma one_ok x : eval x one = 1.
Proof. unfold eval; simpl; field. Qed.

Lemma variable_ok x v : eval x (variable v) = x v.
Proof. unfold eval; simpl. rewrite pshift_ok, Nat.add_0_r; simpl; field. Qed.

Lemma enlarge_ok x d p : peval x 0 (enlarge d p) = IZR (Zpos d) * peval x 0 p.
Proof. unfold enlarge; destruct (Pos.eqb_spec d 1); subst; rewrite ?pscale_ok; simpl; ring. Qed.

Lemma add_ok x f g : eval x (add f g) = eval x f + eval x g.
Proof.
  unfold add, eval. pose proof (Pos.ggcd_correct_divisors (snd f) (snd g)) as H.
  destruct (Pos.ggcd _ _) as [c [a b]], H as [-> ->]; cbn [fst snd].
  rewrite padd_ok, !enlarge_ok, !Pos2Z.inj_mul, !mult_IZR. fractions.
Qed.

Lemma mul_ok x f g : eval x (mul f g) = eval x f * eval x g.
Proof. unfold eval; cbn [mul fst snd]. rewrite pmul_ok, Pos2Z.inj_mul, mult_IZR. fractions. Qed.

Lemma opp_ok x f : eval x (opp f) = - eval x f.
Proof. unfold eval; simpl. rewrite pscale_ok; simpl. fractions. Qed.

Lemma sub_ok x f g : eval x (sub f g) = eval x f - eval x g.
Proof. unfold sub. now rewrite add_ok, opp_ok. Qed.

Lemma power_ok x f k : eval x (power f k) = eval x f ^ k.
Proof. induction k; cbn [power pow]; now rewrite ?one_ok, ?mul_ok, ?IHk. Qed.

Hint Rewrite zero_ok one_ok variable_ok add_ok mul_ok opp_ok sub_ok power_ok : eval.

Lemma is_zero_ok x f : is_zero f = true -> eval x f = 0.
Proof. destruct f as [[[|]|] d]; try discriminate. unfold eval; simpl; lra. Qed.

Lemma same_ok x f g : same f g = true -> eval x f = eval x g.
Proof. intros H%(is_zero_ok x). rewrite sub_ok in H; lra. Qed.

Lemma over_nonneg a d : 0 <= a -> 0 <= a / IZR (Zpos d).
Proof. pose proof (Rinv_0_lt_compat _ (positive_pos d)). unfold Rdiv; nra. Qed.

Lemma is_nonneg_ok x f : is_nonneg f = true -> 0 <= eval x f.
Proof. destruct f as [[a|] d]; try discriminate. intro; now apply over_nonneg, nnonneg_ok. Qed.

Lemma is_negative_ok x f : is_negative f = true -> eval x f < 0.
Proof.
  destruct f as [[a|] d]; try discriminate. unfold is_negative, eval; simpl.
  pose proof (enclose_ok a). destruct (enclose a) as [[m e] s].
  intros L%Z.ltb_lt%IZR_lt. rewrite plus_IZR in L. pose proof (positive_pos s).
  assert (value a < 0) by nra. pose proof (Rinv_0_lt_compat _ (positive_pos d)). unfold Rdiv; nra.
Qed.

Fixpoint compose (v : nat) (e : frac) (k : nat) (p : poly) : frac :=
  match p with
  | Const _ => (p, xH)
  | Node p q =>
      add (compose v e (S k) p) (mul (if Nat.eqb k v then e else variable k) (compose v e k q))
  end.

(* Among many factors, most polynomials are free of the one that is replaced. *)
Fixpoint is_free (v k : nat) (p : poly) : bool :=
  match p with
  | Const _ => true
  | Node p (Const []) => is_free v (S k) p
  | Node p q => if Nat.eqb k v then false else is_free v (S k) p && is_free v k q
  end.

Definition replace (v : nat) (e f : frac) : frac :=
  if is_free v 0 (fst f) then f
  else let g := compose v e 0 (fst f) in (fst g, (snd g * snd f)%positive).

Lemma is_free_ok x y v t p : (forall k, y k = if Nat.eqb k v then t else x k) ->
  forall k, is_free v k p = true -> peval x k p = peval y k p.
Proof.
  intro H. induction p as [|p IHp q IHq]; intros k E; [easy|]. cbn [is_free peval] in *.
  rewrite H. destruct q as [[|]|]; [rewrite IHp by easy; simpl; ring|..];
    (destruct (Nat.eqb k v); [easy|]); apply andb_prop in E as []; now rewrite IHp, IHq.
Qed.

Lemma replace_ok x y v e f :
  (forall k, y k = if Nat.eqb k v then eval x e else x k) -> eval x (replace v e f) = eval y f.
Proof.
  intro H. assert (A : forall p k, eval x (compose v e k p) = peval y k p).
  { induction p; intro k; cbn [compose peval]; [unfold eval; simpl; field|].
    rewrite add_ok, mul_ok, IHp1, IHp2, H. destruct (Nat.eqb k v); now rewrite ?variable_ok. }
  unfold replace. destruct (is_free _ _ _) eqn:E;
    [unfold eval; now rewrite (is_free_ok x y v _ _ H)|].
  unfold eval at 2. rewrite <- A. unfold eval; cbn [fst snd].
  rewrite Pos2Z.inj_mul, mult_IZR. fractions.
Qed.

Definition eliminate (v : nat) (h : frac) : frac -> frac := replace v (sub (variable v) h).

Lemma eliminate_ok x v h f : eval x h = 0 -> eval x (eliminate v h f) = eval x f.
Proof.
  intro. apply replace_ok. intro k.
  destruct (Nat.eqb_spec k v); subst; autorewrite with eval; lra.
Qed.

(** ** Sums of squares *)

Fixpoint times_monomial (v : nat) (m : list nat) (p : poly) : poly :=
  match m with [] => p | e :: m => Nat.iter e (pshift v) (times_monomial (S v) m p) end.

Definition term (a : number) (m : list nat) : poly := times_monomial 0 m (Const (nscale 1 a)).

(* A polynomial as the data below give it: a denominator, and coefficients with exponents. *)
Definition polynomial (d : positive) (terms : list (number * list nat)) : frac :=
  (fold_right (fun t => padd (term (fst t) (snd t))) (Const []) terms, d).

(* A polynomial q and c * q^2, with each mixed product computed once. *)
Fixpoint square (c : number) (row : list number) (ms : list (list nat)) : poly * poly :=
  match row, ms with
  | [] :: row, _ :: ms => square c row ms
  | a :: row, m :: ms =>
      let '(q, s) := square c row ms in
      let r := padd (term a m) q in
      (r, padd (times_monomial 0 m (pscale (nmul c a) (padd r q))) s)
  | _, _ => (Const [], Const [])
  end.

Lemma times_monomial_ok x m : forall v, exists t, forall p,
  peval x 0 (times_monomial v m p) = t * peval x 0 p.
Proof.
  induction m as [|e m IH]; intro v; [exists 1; intro; simpl; ring|].
  destruct (IH (S v)) as [t H]. exists (x v ^ e * t). intro p; simpl.
  induction e; simpl; rewrite ?H, ?pshift_ok, ?IHe, ?Nat.add_0_r; ring.
Qed.

Lemma square_ok x c row : forall ms,
  peval x 0 (snd (square c row ms)) = value c * peval x 0 (fst (square c row ms)) ^ 2.
Proof.
  induction row as [|a row IH]; intro ms; [simpl; ring|].
  destruct a, ms as [|m ms]; try (simpl; ring); [apply IH|].
  cbn [square]. specialize (IH ms). destruct (square c row ms) as [q s]; cbn [fst snd] in *.
  destruct (times_monomial_ok x m 0%nat) as [t H]. unfold term.
  rewrite !padd_ok, !H, pscale_ok, !padd_ok, H, nmul_ok, IH. cbn [peval]. rewrite nscale_ok. ring.
Qed.

Definition squares (ms : list (list nat)) (rs : list (number * list number)) : poly :=
  fold_right (fun r s => if nnonneg (fst r) then padd (snd (square (fst r) (snd r) ms)) s else s)
    (Const []) rs.

Definition expand (gs : list frac) (ms : list (list nat)) (s : sum) : frac :=
  mul (fold_right (fun j => mul (nth j gs zero)) one (factors s)) (squares ms (rows s), divisor s).

Lemma nth_ok {A} (P : A -> Prop) l d k : Forall P l -> P d -> P (nth k l d).
Proof. rewrite Forall_forall. destruct (nth_in_or_default k l d) as [| ->]; auto. Qed.

Notation all_nonneg x := (Forall (fun g => 0 <= eval x g)).
Notation all_zero x := (Forall (fun h => eval x h = 0)).

Lemma inequality_ok x gs j : all_nonneg x gs -> 0 <= eval x (nth j gs zero).
Proof. intro H. apply (nth_ok _ _ _ _ H). rewrite zero_ok; lra. Qed.

Lemma equality_ok x hs k : all_zero x hs -> eval x (nth k hs zero) = 0.
Proof. intro H. apply (nth_ok _ _ _ _ H), zero_ok. Qed.

Lemma expand_ok x gs ms s : all_nonneg x gs -> 0 <= eval x (expand gs ms s).
Proof.
  intro H. unfold expand. rewrite mul_ok. apply Rmult_le_pos.
  - induction (factors s); cbn [fold_right]; autorewrite with eval; [lra|].
    apply Rmult_le_pos; auto using inequality_ok.
  - apply over_nonneg; cbn [fst]. induction (rows s) as [|r l IH]; simpl; [lra|].
    destruct (nnonneg (fst r)) eqn:E; [|assumption]. apply nnonneg_ok in E.
    rewrite padd_ok, square_ok. nra.
Qed.

(** ** Remainders *)

(* A bound on |f|. Where nothing better is known it is 1 + f^2, which is true but of no use. *)
Definition magnitude (f : frac) : frac :=
  if is_nonneg f then f else if is_nonneg (opp f) then opp f else add one (mul f f).

Definition follows (gs : list frac) (f : frac) (j : nat) (c : frac) : bool :=
  is_nonneg c && is_nonneg (sub f (mul c (nth j gs zero))).

Definition reach (gs : list frac) (v : nat) (r : option radius) : frac :=
  match r with
  | Some r =>
      if follows gs (add (rho r) (variable v)) (below r) (below_by r)
         && follows gs (sub (rho r) (variable v)) (above r) (above_by r)
      then rho r else magnitude (variable v)
  | None => magnitude (variable v)
  end.

Fixpoint reaches (gs : list frac) (v : nat) (rs : list (option radius)) : list frac :=
  match rs with [] => [] | r :: rs => reach gs v r :: reaches gs (S v) rs end.

Fixpoint spread (rs : list frac) (v : nat) (p : poly) : frac :=
  match p with
  | Const _ => magnitude (p, xH)
  | Node p q => add (spread (tl rs) (S v) p) (mul (hd (magnitude (variable v)) rs) (spread rs v q))
  end.

Fixpoint margin (rs : list frac) (v : nat) (p : poly) : frac :=
  match p with
  | Const _ => (p, xH)
  | Node p q => sub (margin (tl rs) (S v) p) (mul (hd (magnitude (variable v)) rs) (spread rs v q))
  end.

Notation within x r t := (- eval x r <= t <= eval x r).

Lemma magnitude_ok x f : within x (magnitude f) (eval x f).
Proof.
  unfold magnitude. destruct (is_nonneg f) eqn:A; [apply (is_nonneg_ok x) in A; lra|].
  destruct (is_nonneg (opp f)) eqn:B; [apply (is_nonneg_ok x) in B|];
    autorewrite with eval in *; nra.
Qed.

Lemma follows_ok x gs f j c : all_nonneg x gs -> follows gs f j c = true -> 0 <= eval x f.
Proof.
  intros H%(inequality_ok _ _ j) [A%(is_nonneg_ok x) B%(is_nonneg_ok x)]%andb_prop.
  autorewrite with eval in B. nra.
Qed.

Lemma reaches_ok x gs v rs : all_nonneg x gs ->
  within x (hd (magnitude (variable v)) (reaches gs v rs)) (x v).
Proof.
  intro H. pose proof (magnitude_ok x (variable v)) as M. rewrite variable_ok in M.
  destruct rs as [|[r|] rs]; cbn [reaches hd reach]; auto. destruct (_ && _) eqn:E; auto.
  apply andb_prop in E as [A%(follows_ok x) B%(follows_ok x)]; auto.
  autorewrite with eval in A, B. lra.
Qed.

Lemma reaches_tail gs v rs : tl (reaches gs v rs) = reaches gs (S v) (tl rs).
Proof. now destruct rs. Qed.

Lemma margin_ok x gs p : all_nonneg x gs -> forall v rs,
  within x (spread (reaches gs v rs) v p) (peval x v p)
  /\ eval x (margin (reaches gs v rs) v p) <= peval x v p.
Proof.
  intro H. induction p; intros; cbn [spread margin peval].
  - pose proof (magnitude_ok x (Const a, xH)).
    assert (eval x (Const a, xH) = value a) by (unfold eval; simpl; field). lra.
  - rewrite reaches_tail, add_ok, sub_ok, mul_ok. specialize (IHp1 (S v) (tl rs)).
    pose proof (product_bound _ _ _ _ (reaches_ok x gs v rs H) (proj1 (IHp2 v rs))). lra.
Qed.

(** ** Proofs *)

Fixpoint true_at (x : nat -> R) (a : fact) : Prop :=
  match a with
  | Nonneg g => 0 <= eval x g
  | Ratio n d => 0 <= eval x n /\ 0 <= eval x d \/ eval x n <= 0 /\ eval x d <= 0
  | Zero h => eval x h = 0
  | Nonzero h => eval x h <> 0
  | Both a b => true_at x a /\ true_at x b
  | Either a b => true_at x a \/ true_at x b
  | Count k parts => at_least k (map (true_at x) parts)
  end.

Definition inside (x : nat -> R) (c : context) : Prop :=
  all_nonneg x (inequalities c) /\ all_zero x (equalities c) /\ Forall (true_at x) (choices c).

Fixpoint assume (a : fact) (c : context) : context :=
  let '(Cell gs hs cs) := c in
  match a with
  | Nonneg g => Cell (gs ++ [g]) hs cs
  | Ratio n d =>
      if same d one then Cell (gs ++ [n]) hs cs
      else Cell gs hs (cs ++ [Either (Both (Nonneg n) (Nonneg d))
                                     (Both (Nonneg (opp n)) (Nonneg (opp d)))])
  | Zero h => Cell gs (hs ++ [h]) cs
  | Nonzero _ => c
  | Both a b => assume b (assume a c)
  | Either _ _ => Cell gs hs (cs ++ [a])
  | Count k parts =>
      if Nat.eqb k (length parts) then fold_left (fun c a => assume a c) parts c
      else Cell gs hs (cs ++ [a])
  end.

Fixpoint map_fact (t : frac -> frac) (a : fact) : fact :=
  match a with
  | Nonneg g => Nonneg (t g)
  | Ratio n d => Ratio (t n) (t d)
  | Zero h => Zero (t h)
  | Nonzero h => Nonzero (t h)
  | Both a b => Both (map_fact t a) (map_fact t b)
  | Either a b => Either (map_fact t a) (map_fact t b)
  | Count k parts => Count k (map (map_fact t) parts)
  end.

Definition map_context (t : frac -> frac) (c : context) : context :=
  Cell (map t (inequalities c)) (map t (equalities c)) (map (map_fact t) (choices c)).

Definition push (a : fact) (c : context) := Cell (inequalities c) (equalities c) (a :: choices c).
Definition top (c : context) : fact := hd (Zero zero) (choices c).
Definition pop (c : context) := Cell (inequalities c) (equalities c) (tl (choices c)).

(* Put in the values that a conjunction of equalities gives to these variables. *)
Fixpoint setting (vs : list nat) (a : fact) (f : frac) : frac :=
  match vs, a with
  | v :: _, Zero h => eliminate v h f
  | v :: vs, Both (Zero h) a => setting vs a (eliminate v h f)
  | _, _ => f
  end.

Fixpoint every (test : fact -> bool) (a : fact) : bool :=
  match a with Either a b => every test a && every test b | _ => test a end.

Fixpoint refuted (a : fact) : bool :=
  match a with
  | Nonneg g => is_negative g
  | Ratio n d => is_negative (mul n d)
  | Zero h => is_negative h || is_negative (opp h)
  | Nonzero h => is_zero h
  | Both a b => refuted a || refuted b
  | Either a b => refuted a && refuted b
  | Count k parts => Nat.ltb (length (filter negb (map refuted parts))) k
  end.

(* The first alternative of a choice, and the choice among the others. *)
Definition alternatives (a : fact) : option (fact * fact) :=
  match a with
  | Either a b => Some (a, b)
  | Count k (a :: parts) =>
      Some (if Nat.eqb k 1 then a else Both a (Count (pred k) parts), Count k parts)
  | _ => None
  end.

Fixpoint disjuncts (n : nat) (a : fact) : list fact :=
  match n, a with S n, Either a b => a :: disjuncts n b | _, _ => [a] end.

(* A choice as at least k of n parts. *)
Definition counted (n : nat) (a : fact) : nat * list fact :=
  match a with Count k parts => (k, parts) | _ => (1%nat, disjuncts (pred n) a) end.

Definition pairwise {A B} (test : A -> B -> bool) : list A -> list B -> bool :=
  fix each l m := match l, m with
  | [], [] => true
  | a :: l, b :: m => test a b && each l m
  | _, _ => false
  end.

Definition surplus (shares : list (frac * proof * proof)) (k : nat) : frac :=
  fold_right (fun s => add (fst (fst s))) (constant [(- Z.of_nat k)%Z] 1) shares.

Fixpoint check (p : proof) (c : context) (goal : frac) : bool :=
  let change p t c := check p (map_context t c) (t goal) in
  match p with
  | Substitute v e inverse p =>
      same (replace v inverse e) (variable v) && change p (replace v e) c
  | Eliminate v k m p => change p (eliminate v (mul m (nth k (equalities c) zero))) c
  | Inequality g why p => check why c g && check p (assume (Nonneg g) c) goal
  | Equality h why p => check why c (opp (mul h h)) && check p (assume (Zero h) c) goal
  | Tally j shares p =>
      let (k, parts) := counted (length shares) (nth j (choices c) (Zero zero)) in
      pairwise (fun '(g, q, r) a => check q c g && check r (push a c) (sub g one)) shares parts
      && check p (assume (Nonneg (surplus shares k)) c) goal
  | Split f p q =>
      check p (assume (Nonneg f) c) goal && check q (assume (Nonneg (opp f)) c) goal
  | Choose k p => check p (push (nth k (choices c) (Zero zero)) c) goal
  | Branch p q =>
      match alternatives (top c) with
      | Some (a, b) => check p (push a (pop c)) goal && check q (push b (pop c)) goal
      | None => false
      end
  | Assume p => check p (assume (top c) (pop c)) goal
  | Fix vs p => change p (setting vs (top c)) (pop c)
  | Each vs p => every (fun a => change p (setting vs a) (pop c)) (top c)
  | Empty p => check p c (opp one)
  | Evaluate => is_nonneg goal || existsb refuted (choices c)
  | Squares ms sums multiples radii =>
      let gs := inequalities c in
      let rest := fold_right (fun s f => sub f (expand gs ms s)) goal sums in
      let rest := fold_right (fun m f => sub f (mul (nth (fst m) (equalities c) zero) (snd m)))
                    rest multiples in
      is_nonneg (margin (reaches gs 0 radii) 0 (fst rest))
  end.

Lemma assume_ok x a : forall c, true_at x a -> inside x c -> inside x (assume a c).
Proof.
  induction a as [| | | | | |k parts IH] using fact_ind; intros [gs hs cs] A I; cbn [assume]; auto;
    try (destruct I as (G & H & C); repeat split; auto; apply Forall_app; now auto).
  - destruct I as (G & H & C). cbn [true_at] in A.
    destruct (same d one) eqn:E; repeat split; auto; apply Forall_app; split; auto; constructor;
      auto; [apply (same_ok x) in E|cbn [true_at]]; autorewrite with eval in *; lra.
  - destruct A; auto.
  - destruct (Nat.eqb_spec k (length parts)) as [->|];
      [|destruct I as (G & H & C); repeat split; auto; apply Forall_app; now auto].
    revert I. generalize (Cell gs hs cs). cbn [true_at] in A.
    induction IH as [|a l Ha _ IH]; intros c I; [easy|].
    apply at_least_cons in A as [[]|A%at_least_length]; [apply IH; auto|].
    exfalso. revert A. clear. induction l; simpl in *; lia.
Qed.

Lemma map_ok x y t c :
  (forall f, eval y (t f) = eval x f) -> inside x c -> inside y (map_context t c).
Proof.
  intros T (G & H & C). repeat split; apply Forall_map; (eapply Forall_impl; [|eassumption]);
    intro a; cbv beta; rewrite ?T; auto.
  induction a as [| | | | | |k parts IH] using fact_ind; simpl; rewrite ?T; try tauto.
  apply at_least_impl. induction IH; constructor; auto.
Qed.

Lemma push_ok x a c : true_at x a -> inside x c -> inside x (push a c).
Proof. intros A (G & H & C). repeat split; simpl; auto. Qed.

Lemma pop_ok x c : inside x c -> true_at x (top c) /\ inside x (pop c).
Proof.
  intros (G & H & C). unfold top, pop, inside; simpl.
  destruct C; simpl; repeat split; auto using zero_ok.
Qed.

Lemma setting_ok x vs : forall a f, true_at x a -> eval x (setting vs a f) = eval x f.
Proof.
  induction vs; intros [| | | |[] ?| |] f H; cbn [setting]; auto using eliminate_ok.
  destruct H. rewrite IHvs; auto using eliminate_ok.
Qed.

Lemma every_ok x test a :
  true_at x a -> every test a = true -> exists b, true_at x b /\ test b = true.
Proof.
  induction a using fact_ind; intros A E; try (eexists; split; [exact A|exact E]).
  apply andb_prop in E as []. destruct A; auto.
Qed.

Lemma refuted_ok x a : refuted a = true -> ~ true_at x a.
Proof.
  induction a as [| | | | | |k parts IH] using fact_ind; cbn [refuted true_at].
  - intros H%(is_negative_ok x); lra.
  - intros H%(is_negative_ok x). rewrite mul_ok in H; nra.
  - intros [H%(is_negative_ok x)|H%(is_negative_ok x)]%orb_prop; rewrite ?opp_ok in H; lra.
  - intros H%(is_zero_ok x); lra.
  - intros H%orb_prop; tauto.
  - intros H%andb_prop; tauto.
  - rewrite Nat.ltb_lt. revert k. induction IH as [|a l Ha _ IH]; cbn [map filter]; intros k K A.
    + apply at_least_length in A. simpl in *. lia.
    + apply at_least_cons in A as [[A B]|B]; revert B; apply IH;
        destruct (refuted a); simpl in K; try lia. now destruct Ha.
Qed.

Lemma alternatives_ok x a b c :
  alternatives a = Some (b, c) -> true_at x a -> true_at x b \/ true_at x c.
Proof.
  destruct a as [| | | | | |k [|]]; try discriminate; intros [= <- <-]; auto.
  intros [[]|]%at_least_cons; auto. left. now destruct (Nat.eqb k 1).
Qed.

Lemma counted_ok x n a : true_at x a -> true_at x (Count (fst (counted n a)) (snd (counted n a))).
Proof.
  assert (D : forall n a, true_at x a -> true_at x (Count 1 (disjuncts n a))).
  { clear. induction n; intros [] A; apply at_least_cons; auto using at_least_0.
    destruct A; [auto using at_least_0|right; now apply IHn]. }
  destruct a; try apply D. easy.
Qed.

Lemma surplus_ok x shares parts k :
  Forall2 (fun s a => 0 <= eval x (fst (fst s)) /\ (true_at x a -> 1 <= eval x (fst (fst s))))
    shares parts -> true_at x (Count k parts) -> 0 <= eval x (surplus shares k).
Proof.
  intro H. enough (forall j, true_at x (Count j parts) ->
    INR j - INR k <= eval x (surplus shares k))
    as E by (intros A%E; lra).
  induction H as [|s a l m [G T] _ IH]; intros j A; cbn [surplus fold_right].
  - apply at_least_length, le_INR in A. rewrite constant_ok. cbn [horner].
    rewrite opp_IZR, <- INR_IZR_INZ. simpl in A. lra.
  - rewrite add_ok. fold (surplus l k). apply at_least_cons in A as [[A%T B%IH]|B%IH]; [|lra].
    destruct j; rewrite ?S_INR; cbn [pred] in B; lra.
Qed.

Lemma check_ok : forall p x c goal, inside x c -> check p c goal = true -> 0 <= eval x goal.
Proof.
  assert (K : forall p x y c t goal,
    (forall x c goal, inside x c -> check p c goal = true -> 0 <= eval x goal) ->
    check p (map_context t c) (t goal) = true -> inside x c ->
    (forall f, eval y (t f) = eval x f) -> 0 <= eval x goal).
  { intros q x y c t goal IH E I T. rewrite <- T. exact (IH _ _ _ (map_ok _ _ _ _ T I) E). }
  fix IH 1. intro p. destruct p; intros x c goal I E; cbn [check] in E;
    pose proof I as (G & H & C); destruct (pop_ok _ _ I) as [T P].
  - apply andb_prop in E as [A%(same_ok x) E].
    set (y k := if Nat.eqb k v then eval x inverse else x k).
    rewrite variable_ok, (replace_ok x y) in A by reflexivity.
    apply (K _ x y _ _ _ (IH p) E I). intro f. apply replace_ok. intro k.
    rewrite A. unfold y. destruct (Nat.eqb_spec k v); now subst.
  - apply (K _ x x _ _ _ (IH p) E I). intro. apply eliminate_ok.
    rewrite mul_ok, equality_ok; auto; ring.
  - apply andb_prop in E as [A%(IH p1 x) E]; auto. apply (IH p2 x) in E; auto using assume_ok.
  - apply andb_prop in E as [A%(IH p1 x) E]; auto. apply (IH p2 x) in E; auto.
    apply assume_ok; auto. autorewrite with eval in A. cbn [true_at]. nra.
  - pose proof (counted_ok x (length shares) _ (nth_ok _ _ (Zero zero) k C (zero_ok x))) as N.
    destruct (counted _ _) as [j parts]. apply andb_prop in E as [A E]. apply (IH p x) in E; auto.
    apply assume_ok; auto. refine (surplus_ok x _ parts _ _ N). clear N E. revert parts A.
    induction shares as [|[[g q] r] l IHl]; intros [|a parts] A; try discriminate; constructor;
      apply andb_prop in A as [[A B]%andb_prop A']; auto.
    split; [exact (IH q x _ _ I A)|]. intro. apply (IH r x) in B; auto using push_ok.
    rewrite sub_ok, one_ok in B. simpl. lra.
  - apply andb_prop in E as [A B]. destruct (Rle_dec 0 (eval x f)).
    + apply (IH p1 x) in A; auto using assume_ok.
    + apply (IH p2 x) in B; auto. apply assume_ok; auto. cbn [true_at]. rewrite opp_ok; lra.
  - apply (IH p x) in E; auto. apply push_ok; auto. apply nth_ok; auto. apply zero_ok.
  - destruct (alternatives _) as [[a b]|] eqn:O; [|discriminate]. apply andb_prop in E as [A B].
    destruct (alternatives_ok _ _ _ _ O T);
      [apply (IH p1 x) in A|apply (IH p2 x) in B]; auto using push_ok.
  - apply (IH p x) in E; auto using assume_ok.
  - apply (K _ x x _ _ _ (IH p) E P). auto using setting_ok.
  - apply (every_ok x) in E as (a & A & E); auto.
    apply (K _ x x _ _ _ (IH p) E P). auto using setting_ok.
  - apply (IH p x) in E; auto. autorewrite with eval in E. lra.
  - apply orb_prop in E as [E|(a & A & E%(refuted_ok x))%existsb_exists]; auto using is_nonneg_ok.
    rewrite Forall_forall in C. now apply C in A.
  - apply (is_nonneg_ok x) in E. set (rest := fold_right _ _ multiples) in E.
    apply Rle_trans with (eval x rest).
    + apply over_nonneg. eapply Rle_trans; [exact E|now apply margin_ok].
    + clear E; subst rest. induction multiples; cbn [fold_right].
      * induction sums as [|s]; cbn [fold_right]; [lra|].
        rewrite sub_ok. pose proof (expand_ok x _ monomials s G). lra.
      * rewrite sub_ok, mul_ok, equality_ok; auto; lra.
Qed.

(** ** From a theorem's own words to polynomials *)

Fixpoint denote (x : nat -> R) (e : expr) : R :=
  match e with
  | Int z => IZR z
  | Decimal q => Q2R q
  | Alpha => alpha
  | Var v => x v
  | Add a b => denote x a + denote x b
  | Sub a b => denote x a - denote x b
  | Mul a b => denote x a * denote x b
  | Div a b => denote x a / denote x b
  | Opp a => - denote x a
  | Pow a k => denote x a ^ k
  | Sqrt a => sqrt (denote x a)
  | Root a k => Rpower (denote x a) (1 / IZR (Zpos k))
  end.

Fixpoint holds (x : nat -> R) (f : formula) : Prop :=
  match f with
  | Le a b => denote x a <= denote x b
  | Ge a b => denote x a >= denote x b
  | Eq a b => denote x a = denote x b
  | Guard b f => denote x b <> 0 /\ holds x f
  | And f g => holds x f /\ holds x g
  | Or f g => holds x f \/ holds x g
  | AtLeast k parts => at_least k (map (holds x) parts)
  end.

Fixpoint states (x : nat -> R) (c : claim) : Prop :=
  match c with Given f c => holds x f -> states x c | AtMost a b => denote x a <= denote x b end.

(* The values of roots and of inverses are looked for among these, and verified. *)
Variable hints : list frac.

Definition bind {A B} (a : option A) (f : A -> option B) :=
  match a with Some a => f a | None => None end.

Fixpoint all_of {A} (l : list (option A)) : option (list A) :=
  match l with [] => Some [] | a :: l => bind a (fun a => option_map (cons a) (all_of l)) end.

Definition inverse (f : frac) : option frac :=
  find (fun i => same (mul i f) one)
    match fst f with
    | Const [Zpos n] => [constant [Zpos (snd f)] n]
    | Const [Zneg n] => [constant [Zneg (snd f)] n]
    | _ => hints
    end.

Definition radical (sign : frac -> bool) (k : nat) (q : frac * frac) : option (frac * frac) :=
  bind (find (fun r => sign r && same (mul (power r k) (snd q)) (fst q)) hints)
    (fun r => Some (r, one)).

Definition plus (q r : frac * frac) : frac * frac :=
  if same (snd q) (snd r) then (add (fst q) (fst r), snd q)
  else (add (mul (fst q) (snd r)) (mul (fst r) (snd q)), mul (snd q) (snd r)).

(* Numerator and denominator, given polynomials that are known not to be zero. *)
Fixpoint quotient (known : list frac) (e : expr) : option (frac * frac) :=
  let both a b f := bind (quotient known a) (fun q => bind (quotient known b) (f q)) in
  match e with
  | Int z => Some (constant [z] 1, one)
  | Decimal q => Some (constant [Qnum q] (Qden q), one)
  | Alpha => Some (constant (times_alpha [1%Z]) 1, one)
  | Var v => Some (variable v, one)
  | Add a b => both a b (fun q r => Some (plus q r))
  | Sub a b => both a b (fun q r => Some (plus q (opp (fst r), snd r)))
  | Mul a b => both a b (fun q r => Some (mul (fst q) (fst r), mul (snd q) (snd r)))
  | Div a b => both a b (fun q r =>
      if existsb (same (fst r)) known then Some (mul (fst q) (snd r), mul (snd q) (fst r))
      else bind (inverse (fst r)) (fun i => Some (mul i (mul (fst q) (snd r)), snd q)))
  | Opp a => bind (quotient known a) (fun q => Some (opp (fst q), snd q))
  | Pow a k => bind (quotient known a) (fun q => Some (power (fst q) k, power (snd q) k))
  | Sqrt a => bind (quotient known a) (radical is_nonneg 2)
  | Root a k => bind (quotient known a) (radical (fun r => is_negative (opp r)) (Pos.to_nat k))
  end.

Fixpoint translate (known : list frac) (f : formula) : option fact :=
  let both f g join :=
    bind (translate known f) (fun a => bind (translate known g) (fun b => Some (join a b))) in
  match f with
  | Le b a | Ge a b => bind (quotient known (Sub a b)) (fun q => Some (Ratio (fst q) (snd q)))
  | Eq a b => bind (quotient known (Sub a b)) (fun q => Some (Zero (fst q)))
  | Guard b f => bind (quotient known b) (fun q =>
      bind (translate (fst q :: known) f) (fun a => Some (Both (Nonzero (fst q)) a)))
  | And f g => both f g Both
  | Or f g => both f g Either
  | AtLeast k parts => option_map (Count k) (all_of (map (translate known) parts))
  end.

(* The hypotheses become the first choices. *)
Fixpoint proves (p : proof) (given : list fact) (c : claim) : bool :=
  match c with
  | Given f c => match translate [] f with Some a => proves p (given ++ [a]) c | None => false end
  | AtMost a b =>
      match quotient [] (Sub b a) with
      | Some (n, d) => same d one && check p (Cell [] [] given) n
      | None => false
      end
  end.

Definition stands_for x (q : frac * frac) (t : R) :=
  eval x (snd q) <> 0 /\ eval x (fst q) = t * eval x (snd q).

Notation all_nonzero x := (Forall (fun h => eval x h <> 0)).

Lemma bind_some {A B} (a : option A) (f : A -> option B) b :
  bind a f = Some b -> exists c, a = Some c /\ f c = Some b.
Proof. destruct a; [eauto|discriminate]. Qed.

Lemma some_same {A} (a b : A) : Some a = Some b -> a = b.
Proof. congruence. Qed.

Ltac binds := repeat match goal with
  | H : bind _ _ = Some _ |- _ => apply bind_some in H as (? & ? & H)
  | H : Some _ = Some _ |- _ => apply some_same in H; subst
  end.

Lemma plus_ok x q r s t : stands_for x q s -> stands_for x r t -> stands_for x (plus q r) (s + t).
Proof.
  intros [A B] [C D]. unfold plus, stands_for.
  destruct (same _ _) eqn:E; [apply (same_ok x) in E|]; cbn [fst snd]; autorewrite with eval;
    (split; [auto|rewrite B, D, ?E; ring]).
Qed.

Lemma radical_ok x sign k q r t : stands_for x q t -> radical sign k q = Some r ->
  sign (fst r) = true /\ t = eval x (fst r) ^ k /\ stands_for x r (eval x (fst r)).
Proof.
  intros [A B] (f & [_ [S E%(same_ok x)]%andb_prop]%find_some & <-%some_same)%bind_some.
  unfold stands_for; cbn [fst snd]. autorewrite with eval in *. repeat split; auto; try lra.
  apply (Rmult_eq_reg_r (eval x (snd q))); lra.
Qed.

Lemma quotient_ok x known e : all_nonzero x known ->
  forall q, quotient known e = Some q -> stands_for x q (denote x e).
Proof.
  intro K. induction e; intros r E; cbn [quotient denote] in *; binds;
    repeat match goal with
    | IH : forall q, quotient _ ?e = Some q -> _, H : quotient _ ?e = Some _ |- _ =>
        specialize (IH _ H); clear H
    end.
  1-4: split; cbn [fst snd]; rewrite ?constant_ok, ?times_alpha_ok; autorewrite with eval;
    unfold Q2R; simpl; lra.
  - now apply plus_ok.
  - apply plus_ok; auto. destruct IHe2. split; cbn [fst snd]; rewrite ?opp_ok; lra.
  - destruct IHe1 as [A B], IHe2 as [C D]. split; cbn [fst snd]; autorewrite with eval; auto.
    rewrite B, D; ring.
  - destruct IHe1 as [A B], IHe2 as [C D]. destruct (existsb _ _) eqn:N; binds.
    + apply existsb_exists in N as (h & I & N%(same_ok x)).
      rewrite Forall_forall in K. apply K in I. rewrite <- N in I.
      split; cbn [fst snd]; autorewrite with eval; auto.
      rewrite B, D in *. field. intro Z; rewrite Z in I; lra.
    + apply find_some in H as [_ I%(same_ok x)]. autorewrite with eval in I.
      split; cbn [fst snd]; autorewrite with eval; auto. rewrite B. rewrite D in I.
      rewrite <- (Rmult_1_r (_ / _)), <- I. field. intro Z; rewrite Z in I; lra.
  - destruct IHe. split; cbn [fst snd]; rewrite ?opp_ok; lra.
  - destruct IHe as [A B]. split; cbn [fst snd]; rewrite !power_ok; auto using pow_nonzero.
    rewrite B. apply Rpow_mult_distr.
  - destruct (radical_ok _ _ _ _ _ _ IHe E) as (S%(is_nonneg_ok x) & -> & A).
    now rewrite sqrt_pow2.
  - destruct (radical_ok _ _ _ _ _ _ IHe E) as (S%(is_negative_ok x) & -> & A).
    rewrite opp_ok in S. rewrite <- Rpower_pow, Rpower_mult, INR_IZR_INZ, positive_nat_Z by lra.
    replace (_ * (1 / _)) with 1 by fractions. rewrite Rpower_1; auto; lra.
Qed.

Lemma ratio_ok x q t : stands_for x q t -> 0 <= t <-> true_at x (Ratio (fst q) (snd q)).
Proof.
  intros [D N]. cbn [true_at]. rewrite N. destruct (Rdichotomy _ _ D); split; nra.
Qed.

Lemma translate_ok x : forall f known a,
  all_nonzero x known -> translate known f = Some a -> holds x f <-> true_at x a.
Proof.
  fix IH 1. intros [a b|a b|a b|b f|f g|f g|k parts] known r K E; cbn [translate holds] in *; binds;
    try (apply (quotient_ok x) in H; [cbn [denote] in H|assumption]).
  1-2: rewrite <- (ratio_ok _ _ _ H); clear IH; split; lra.
  - destruct H as [D N]. cbn [true_at]. rewrite N. clear IH.
    split; [intros ->; ring|intros []%Rmult_integral; [lra|easy]].
  - destruct H as [D N]. cbn [true_at].
    assert (Z : denote x b <> 0 <-> eval x (fst x0) <> 0).
    { rewrite N. split; [auto|intros M Z; apply M; rewrite Z; ring]. }
    pose proof (fun N => IH f _ _ (Forall_cons _ N K) H0) as G. clear IH. cbv beta in G. tauto.
  - cbn [true_at]. now rewrite (IH f _ _ K H), (IH g _ _ K H0).
  - cbn [true_at]. now rewrite (IH f _ _ K H), (IH g _ _ K H0).
  - destruct (all_of _) as [l|] eqn:L; [|discriminate]. injection E as <-. cbn [true_at].
    revert k l L. induction parts as [|f parts IHl]; intros k l L; cbn [map all_of] in L; binds;
      [easy|].
    destruct (all_of _) as [m|]; [|discriminate]. injection L as <-. cbn [map].
    now rewrite !at_least_cons, (IH f _ _ K H), !(IHl _ m eq_refl).
Qed.

Lemma proves_ok x p c : forall given,
  Forall (true_at x) given -> proves p given c = true -> states x c.
Proof.
  induction c; intros given G E; cbn [proves states] in *.
  - destruct (translate [] f) eqn:T; [|discriminate]. intro A. refine (IHc _ _ E).
    apply Forall_app. split; [easy|]. constructor; [|easy]. now apply (translate_ok x f []).
  - destruct (quotient [] (Sub b a)) as [[n d]|] eqn:Q; [|discriminate].
    apply (quotient_ok x) in Q as [_ Q]; auto. cbn [fst snd denote] in Q.
    apply andb_prop in E as [D%(same_ok x) E%(check_ok _ x)]; [|now repeat split; simpl].
    rewrite Q, D, one_ok in E. lra.
Qed.

Theorem sound p xs c : proves p [] c = true -> states (fun v => nth v xs 0) c.
Proof. now apply proves_ok. Qed.

End Soundness.

(** ** Reading a goal. These tactics need no trust: Coq checks the term that they build. *)

Ltac position x xs :=
  lazymatch xs with x :: _ => uconstr:(O) | _ :: ?xs => let k := position x xs in uconstr:(S k) end.

Ltac read_expr alpha xs e :=
  let one f a := let a := read_expr alpha xs a in uconstr:(f a) in
  let two f a b := let f := one f a in one f b in
  lazymatch e with
  | IZR ?z => uconstr:(Int z)
  | Q2R ?q => uconstr:(Decimal q)
  | ?a + ?b => two Add a b
  | ?a - ?b => two Sub a b
  | ?a * ?b => two Mul a b
  | ?a / ?b => two Div a b
  | - ?a => one Opp a
  | ?a ^ ?k => let f := one Pow a in uconstr:(f k)
  | sqrt ?a => one Sqrt a
  | Rpower ?a (1 / IZR (Zpos ?k)) => let f := one Root a in uconstr:(f k)
  | alpha => uconstr:(Alpha)
  | nth ?v _ _ => uconstr:(Var v)
  | _ ?v => uconstr:(Var v)
  | _ => let v := position e xs in uconstr:(Var v)
  end.

Ltac read_list read l :=
  lazymatch l with
  | [] => uconstr:([])
  | ?a :: ?l => let a := read a in let l := read_list read l in uconstr:(a :: l)
  end.

Ltac read_formula alpha xs f :=
  let expr := read_expr alpha xs in
  let formula := read_formula alpha xs in
  lazymatch f with
  | ?a <= ?b => let a := expr a in let b := expr b in uconstr:(Le a b)
  | ?a >= ?b => let a := expr a in let b := expr b in uconstr:(Ge a b)
  | ?a = ?b => let a := expr a in let b := expr b in uconstr:(Eq a b)
  | ?b <> 0 /\ ?f => let b := expr b in let f := formula f in uconstr:(Guard b f)
  | ?f /\ ?g => let f := formula f in let g := formula g in uconstr:(And f g)
  | ?f \/ ?g => let f := formula f in let g := formula g in uconstr:(Or f g)
  | _ ?k ?parts => let parts := read_list formula parts in uconstr:(AtLeast k parts)
  end.

Ltac read_claim alpha xs c :=
  lazymatch c with
  | ?f -> ?c =>
      let f := read_formula alpha xs f in let c := read_claim alpha xs c in uconstr:(Given f c)
  | ?a <= ?b =>
      let a := read_expr alpha xs a in let b := read_expr alpha xs b in uconstr:(AtMost a b)
  end.

Ltac certify_from xs alpha_ok hints p :=
  lazymatch goal with
  | |- forall _ : R, _ =>
      let x := fresh "x" in intro x; certify_from (xs ++ [x]) alpha_ok hints p
  | |- ?goal =>
      let xs := eval cbv [app] in xs in
      lazymatch type of alpha_ok with is_root ?F ?alpha =>
        let c := read_claim alpha xs goal in
        refine (sound F alpha alpha_ok hints p xs c _); vm_cast_no_check (eq_refl true)
      end
  end.

Ltac certify := certify_from (@nil R).

End Checker.
