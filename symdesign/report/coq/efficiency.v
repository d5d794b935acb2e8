(* The last step: from the inequality to the efficiency of the design, for each criterion. *)
Module Efficiency.
Import Checker Matrices Determinant Points.
Local Open Scope R_scope.

(** ** The data *)

(* The matrix that is the sum of c * u * transpose u, over the weights c and the rows u. *)
Record squares := Gram { weights : list frac; vectors : list (list frac) }.

Definition over (d : positive) : list number -> list frac := map (fun a => constant a d).

(* The certificate's N and B, and a matrix [floor] below the design's information matrix. Their
   difference is [tolerance] times p on the diagonal, but for errors of at most [tolerance]. *)
Record evidence := Evidence {
  form_squares : squares; form_bound : frac; floor : squares; tolerance : frac; is_exact : bool }.

(* The problem and the design, as the theorem writes them. An atom is a weight and a point. *)
Notation atom := (expr * list expr)%type.
Record text := Text {
  region_text : formula; terms_text : list expr; precision_text : expr; excess_text : expr;
  design_text : list atom; made_text : list atom; share_text : expr; gap_text : expr }.

Notation measure := (list (R * list R)).

Section Soundness.
Variables (F : field) (alpha : R) (data : algebraic) (hints : list frac) (p : nat).
Hypothesis alpha_ok : is_root F alpha.
Hypothesis roots_ok : has_roots F data = true.
Variables (words : text) (given : evidence).
Notation eval := (eval alpha).
Notation root := (root alpha data).
Notation real := (eval root).
Notation add := (add F). Notation sub := (sub F). Notation opp := (opp F).
Notation mul := (times (exactly F)). Notation total := (total F).
Notation is_nonneg := (is_nonneg F). Notation reduce := (reduce F data).
Notation range := (seq 0 p).
Hint Rewrite zero_ok one_ok add_ok times_ok opp_ok sub_ok power_ok total_ok reduce_ok
  using assumption : eval.

Ltac tests := repeat match goal with H : _ && _ = true |- _ => apply andb_prop in H as [? ?] end.

Lemma nonneg_ok f : is_nonneg f = true -> 0 <= real f.
Proof. now apply is_nonneg_ok. Qed.

Definition is_positive (f : frac) : bool := is_negative F (opp f).

Lemma positive_ok f : is_positive f = true -> 0 < real f.
Proof. intros H%(is_negative_ok _ _ alpha_ok root). autorewrite with eval in H. lra. Qed.

Definition natural (n : nat) : frac := constant [Z.of_nat n] 1.

Lemma natural_ok n : real (natural n) = INR n.
Proof. unfold natural. rewrite constant_ok, INR_IZR_INZ. simpl. field. Qed.

(** ** Tables of numbers *)

Definition fixed (f : frac) : frac := match fst f with Const _ => f | _ => zero end.
Definition entry (t : list (list frac)) (i j : nat) : frac := nth j (nth i t []) zero.
Definition table n (f : nat -> nat -> frac) := map (fun i => map (f i) range) (seq 0 n).
Definition cell (t : list (list frac)) (i j : nat) : R := real (fixed (entry t i j)).
Definition weight (s : squares) (k : nat) : R := real (fixed (nth k (weights s) zero)).
Definition indices (s : squares) : list nat := seq 0 (length (weights s)).
Definition crossed (s : squares) u v := outer (indices s) (weight s) (cell u) (cell v).
Definition matrix (s : squares) := crossed s (vectors s) (vectors s).
Definition delta (i j : nat) : frac := if Nat.eqb i j then one else zero.

Definition crossing (s : squares) (u v : list (list frac)) : nat -> nat -> frac :=
  let scaled := table (length (weights s))
                  (fun k i => mul (fixed (nth k (weights s) zero)) (fixed (entry u k i))) in
  fun i j => total (indices s) (fun k => mul (entry scaled k i) (fixed (entry v k j))).

Definition cross (s : squares) (u v : list (list frac)) := table p (crossing s u v).

Definition expanded (s : squares) := cross s (vectors s) (vectors s).
Definition is_psd (s : squares) : bool := forallb (fun c => is_nonneg (fixed c)) (weights s).

Definition quadratic (t : list (list frac)) (v : nat -> frac) : frac :=
  total range (fun i => mul (v i) (total range (fun j => mul (entry t i j) (v j)))).

Definition entrywise (test : nat -> nat -> bool) := forallb (fun i => forallb (test i) range) range.

Lemma fixed_ok x f : eval x (fixed f) = real (fixed f).
Proof. now destruct f as [[] d]. Qed.

Lemma delta_ok i j : real (delta i j) = identity i j.
Proof. unfold delta, identity. destruct (Nat.eqb i j); [apply one_ok|apply zero_ok]. Qed.

Lemma nth_range {A} (f : nat -> A) d n : forall start i,
  (i < n)%nat -> nth i (map f (seq start n)) d = f (start + i)%nat.
Proof. induction n; intros start [|i] I; simpl; rewrite ?IHn; f_equal; lia. Qed.

Lemma entry_table n f i j : (i < n)%nat -> (j < p)%nat -> entry (table n f) i j = f i j.
Proof. intros. unfold entry, table. now rewrite !nth_range. Qed.

Lemma crossing_ok x s u v i j : (i < p)%nat -> eval x (crossing s u v i j) = crossed s u v i j.
Proof.
  intro. unfold crossing. rewrite total_ok by easy. apply sum_ext.
  intros k K%below_iff. now rewrite entry_table, !times_ok, !(fixed_ok x).
Qed.

Lemma cross_ok x s u v : agree p (fun i j => eval x (entry (cross s u v) i j)) (crossed s u v).
Proof. intros i j I J. unfold cross. now rewrite entry_table, crossing_ok. Qed.

Lemma is_psd_ok s k : is_psd s = true -> 0 <= weight s k.
Proof.
  intro H. unfold weight. destruct (nth_in_or_default k (weights s) zero) as [I| ->].
  - now apply nonneg_ok, (all_ok _ _ _ H).
  - change (0 <= real zero). rewrite zero_ok; lra.
Qed.

Lemma quadratic_ok x s u w v y : (forall i, eval x (v i) = y i) ->
  eval x (quadratic (cross s u w) v) = form p (crossed s u w) y.
Proof.
  intro V. rewrite <- (form_ext _ _ _ _ (cross_ok x s u w)). unfold quadratic.
  rewrite total_ok by easy. apply sum_ext; intros. rewrite times_ok, total_ok, V by easy. f_equal.
  apply sum_ext; intros. now rewrite times_ok, V.
Qed.

Lemma entrywise_ok test i j :
  entrywise test = true -> (i < p)%nat -> (j < p)%nat -> test i j = true.
Proof. intros H I%below_iff J%below_iff. now apply (all_ok _ _ _ (all_ok _ _ _ H I)). Qed.

(* [near] gives each entry of a symmetric matrix as a centre and a radius. *)
Definition above (near : nat -> nat -> frac * frac) (e : frac) (s : squares) : bool :=
  let (t, shift) := (crossing s (vectors s) (vectors s), mul (natural p) e) in
  is_psd s && entrywise (fun i j =>
    if Nat.ltb i j then true else
    let (centre, radius) := near i j in
    let (error, room) := (sub (sub centre (t i j)) (mul shift (delta i j)), sub e radius) in
    is_nonneg (add room error) && is_nonneg (sub room error)).

Definition encloses (near : nat -> nat -> frac * frac) (M : nat -> nat -> R) :=
  forall i j, (i < p)%nat -> (j < p)%nat ->
  - real (snd (near i j)) <= M i j - real (fst (near i j)) <= real (snd (near i j)).

Lemma above_ok near M e s : symmetric M -> encloses near M -> above near e s = true ->
  (forall k, 0 <= weight s k) /\ dominates p M (matrix s).
Proof.
  intros Y N [P H]%andb_prop. split; [auto using is_psd_ok|]. apply (nearly_equal _ _ _ (real e)).
  assert (L : forall i j, (i < p)%nat -> (j < p)%nat -> (j <= i)%nat ->
    - real e <= M i j - matrix s i j - INR p * real e * identity i j <= real e).
  { intros i j I J O%Nat.ltb_ge. pose proof (entrywise_ok _ i j H I J) as E. specialize (N i j I J).
    cbv beta in E. rewrite O in E. destruct (near i j) as [c r].
    apply andb_prop in E as [A%nonneg_ok B%nonneg_ok]. autorewrite with eval in A, B.
    rewrite natural_ok, delta_ok, (crossing_ok root s _ _ i j I) in A, B.
    unfold matrix. simpl in N. lra. }
  intros i j I J. destruct (Nat.le_ge_cases j i); [auto|].
  unfold matrix, crossed. rewrite Y, gram_symmetric, identity_symmetric. now apply L.
Qed.

(** ** From the theorem's words to polynomials *)

Definition read (e : expr) : frac :=
  match quotient F hints [] e with Some q => fst q | None => zero end.

Definition readable (e : expr) : bool :=
  match quotient F hints [] e with Some q => same F (snd q) one | None => false end.

Lemma read_ok x e : readable e = true -> eval x (read e) = denote alpha x e.
Proof.
  unfold readable, read. destruct (quotient _ _ _ _) eqn:Q; [|easy].
  apply (quotient_ok _ _ alpha_ok _ x) in Q as [_ ->]; [|easy].
  intros ->%(same_ok _ _ alpha_ok x). rewrite one_ok; ring.
Qed.

Definition coordinates (u : list R) (v : nat) : R := nth v u 0.

Lemma read_all x l i : forallb readable l = true ->
  eval x (nth i (map read l) zero) = nth i (map (denote alpha x) l) 0.
Proof.
  revert i. induction l; intros [|i] H; simpl in *; tests; auto using zero_ok, read_ok.
Qed.

Definition meaning (a : atom) : R * list R :=
  (denote alpha root (fst a), map (denote alpha root) (snd a)).

Definition readable_atom (a : atom) : bool := readable (fst a) && forallb readable (snd a).

Definition place (a : atom) : nat -> frac := let l := map read (snd a) in fun v => nth v l zero.

Lemma place_ok a v : readable_atom a = true -> real (place a v) = coordinates (snd (meaning a)) v.
Proof. intros [_ H]%andb_prop. now apply read_all. Qed.

Lemma value_ok a e : readable_atom a = true ->
  real (compute (exactly F) (place a) e) = eval (coordinates (snd (meaning a))) e.
Proof.
  intro. apply (compute_ok _ _ _ _ _ _ (exactly_ok _ _ alpha_ok root)). auto using place_ok.
Qed.

(** ** The problem *)

Definition region (u : list R) : Prop := holds alpha (coordinates u) (region_text words).
Definition precision (u : list R) : R := denote alpha (coordinates u) (precision_text words).
Definition terms (u : list R) (i : nat) : R :=
  nth i (map (denote alpha (coordinates u)) (terms_text words)) 0.
Definition design : measure := map meaning (design_text words).
Definition made : measure := map meaning (made_text words).
Definition share : R := denote alpha root (share_text words).
Definition gap : R := denote alpha root (gap_text words).

Definition is_design (d : measure) : Prop :=
  (forall w u, In (w, u) d -> 0 <= w /\ region u) /\ sum d fst = 1.

Definition moments (d : measure) :=
  gram d (fun a => fst a * precision (snd a)) (fun a => terms (snd a)).

(* A design, with the runs that are already made. *)
Definition runs (d : measure) : measure := made ++ map (fun a => (share * fst a, snd a)) d.

Notation N := (matrix (form_squares given)).
Notation B := (real (fixed (form_bound given))).

(* What the theorems before this one have shown. *)
Definition is_bounded := forall u, region u ->
  0 <= precision u /\ 0 <= denote alpha (coordinates u) (excess_text words).

(** ** The design's information matrix, in any arithmetic *)

Definition tabulate {T} (A : arithmetic T) (x : nat -> T) (atoms : list (frac * atom))
  : nat -> nat -> T :=
  let (nought, fs) := (of_number A [] 1, map read (terms_text words)) in
  let lambda := read (precision_text words) in
  let rows := map (fun '(scale, a) =>
    let u := map (compute A x) (map read (snd a)) in
    let here := compute A (fun v => nth v u nought) in
    let mass := times A (compute A x (mul scale (read (fst a)))) (here lambda) in
    let values := map here fs in (map (times A mass) values, values)) atoms in
  fun i j => fold_right (fun r =>
    join A (times A (nth i (fst r) nought) (nth j (snd r) nought))) nought rows.

Definition all_runs : list (frac * atom) :=
  map (pair one) (made_text words) ++ map (pair (read (share_text words))) (design_text words).

Definition own : nat -> nat -> frac * frac :=
  if is_exact given
  then let t := tabulate (exactly F) variable all_runs in fun i j => (reduce (t i j), zero)
  else let t := tabulate (roughly F data) (root_ball data) all_runs in
       fun i j => let (m, r) := t i j in (constant [m] (unit data), constant [r] (unit data)).

Definition is_readable : bool :=
  forallb readable (terms_text words) && readable (precision_text words)
  && forallb readable_atom (made_text words) && forallb readable_atom (design_text words)
  && readable (share_text words) && readable (gap_text words).

Lemma tabulate_ok {T} (A : arithmetic T) near x i j :
  models alpha A near -> (forall v, near (x v) (root v)) -> is_readable = true ->
  near (tabulate A x all_runs i j) (moments (runs design) i j).
Proof.
  intros M X H. unfold is_readable in H. tests. pose proof M as [O J].
  assert (Z : near (of_number A [] 1) 0) by (rewrite <- (Rmult_0_l (/ 1)); apply O).
  assert (L : forall (g : frac -> T) c y l k, (forall f, near (g f) (c * eval y f)) ->
    forallb readable l = true ->
    near (nth k (map g (map read l)) (of_number A [] 1)) (c * nth k (map (denote alpha y) l) 0)).
  { intros g c y l k G. revert k. induction l; intros [|k] R; simpl in *; tests;
      rewrite ?Rmult_0_r, <- ?read_ok by easy; auto. }
  replace (runs design)
    with (map (fun s => (real (fst s) * fst (meaning (snd s)), snd (meaning (snd s)))) all_runs).
  2: { unfold all_runs, runs, made, design, share. rewrite map_app, !map_map.
       f_equal; apply map_ext; intro; cbn [fst snd]; now rewrite ?one_ok, ?Rmult_1_l, ?read_ok. }
  assert (R : Forall (fun s => readable_atom (snd s) = true) all_runs).
  { apply Forall_app; split; apply Forall_map, Forall_forall; intro; now apply all_ok. }
  induction R as [|[s a] l [W U]%andb_prop _ IH]; [exact Z|]. apply J; [clear IH|exact IH].
  cbn [fst snd] in *. set (y := coordinates (snd (meaning a))).
  set (here := compute A (fun v => _)).
  assert (C : forall f, near (here f) (1 * eval y f)).
  { intro. rewrite Rmult_1_l. apply compute_ok; [easy|]. intro k. rewrite <- (Rmult_1_l (y k)).
    apply L; [|easy]. intro. rewrite Rmult_1_l. now apply compute_ok. }
  apply J; [rewrite map_map|rewrite <- (Rmult_1_l (terms _ _))]; apply L; auto.
  intro f. rewrite <- (Rmult_1_l (eval _ f)). apply J; [apply J|apply C].
  - cbn [meaning fst]. rewrite <- read_ok, <- (times_ok F) by easy. now apply compute_ok.
  - unfold precision. rewrite <- read_ok, <- (Rmult_1_l (eval _ _)) by easy. apply C.
Qed.

Lemma own_ok : is_readable = true -> encloses own (moments (runs design)).
Proof.
  intros H i j _ _. unfold own. destruct (is_exact given).
  - cbn [fst snd]. autorewrite with eval.
    rewrite (tabulate_ok _ _ variable i j (exactly_ok _ _ alpha_ok root) (variable_ok _ _) H). lra.
  - pose proof (tabulate_ok _ _ _ i j (roughly_ok _ _ data alpha_ok)
                  (fun v => proj1 (root_ok _ _ _ alpha_ok roots_ok v)) H) as C.
    destruct (tabulate _ _ _ _ _) as [m r]. unfold contains in C. cbn [fst snd] in *.
    rewrite !constant_ok. cbn [horner]. pose proof (positive_pos (unit data)).
    split; apply (Rmult_le_reg_l (IZR (Zpos (unit data)))); try easy; field_simplify; lra.
Qed.

(** ** What all criteria share *)

Definition lies_inside : bool :=
  match translate F hints [] (region_text words) with
  | Some where_ =>
      forallb (fun a => surely_nonneg F data (read (fst a)) && met F data (place a) where_)
        (design_text words)
      && is_zero (reduce (sub (total (design_text words) (fun a => read (fst a))) one))
  | None => false
  end.

Lemma lies_inside_ok : is_readable = true -> lies_inside = true -> is_design design.
Proof.
  unfold is_readable, lies_inside. destruct (translate _ _ _ _) eqn:T; [|easy].
  intros [[[_ R]%andb_prop _]%andb_prop _]%andb_prop [A S%(is_zero_ok alpha root)]%andb_prop. split.
  - intros w u (a & [= <- <-] & I)%in_map_iff. pose proof (all_ok _ _ _ R I) as Ra.
    apply (all_ok _ _ _ A), andb_prop in I as [W M]. split.
    + apply andb_prop in Ra as []. rewrite <- read_ok by easy. now apply (surely_nonneg_ok F).
    + apply (translate_ok _ _ alpha_ok _ _ _ _ _ (Forall_nil _) T).
      apply (met_ok _ _ _ alpha_ok roots_ok (place a)); [|easy]. intro. now apply place_ok.
  - autorewrite with eval in S. apply Rminus_diag_uniq in S as <-. unfold design. rewrite sum_map.
    apply sum_ext. intros a [I _]%(all_ok _ _ _ R)%andb_prop. symmetry. now apply read_ok.
Qed.

Definition sensitivity : frac :=
  let fs := map read (terms_text words) in
  mul (read (precision_text words))
    (quadratic (expanded (form_squares given)) (fun i => nth i fs zero)).

(* A bound on the trace of N M, for the information matrix M of any design. *)
Definition ceiling (s : frac) : frac :=
  add (total (made_text words) (fun a => mul (read (fst a)) (compute (exactly F) (place a) s)))
    (mul (read (share_text words)) (fixed (form_bound given))).

Definition common (last : frac -> bool) : bool :=
  let s := sensitivity in
  is_readable && lies_inside && above own (tolerance given) (floor given)
  && readable (excess_text words)
  && same F (read (excess_text words)) (sub (fixed (form_bound given)) s)
  && is_nonneg (read (share_text words)) && is_nonneg (sub one (read (gap_text words)))
  && forallb (fun a => is_nonneg (mul (read (fst a))
                         (compute (exactly F) (place a) (read (precision_text words)))))
                           (made_text words)
  && last (ceiling s).

Record established (top : R) : Prop := {
  design_ok : is_design design;
  gap_ok : real (read (gap_text words)) = gap /\ 0 <= 1 - gap;
  floor_ok : (forall k, 0 <= weight (floor given) k)
             /\ dominates p (moments (runs design)) (matrix (floor given));
  point_ok : forall u, region u -> 0 <= precision u /\ precision u * form p N (terms u) <= B;
  mass_ok : forall d, is_design d -> forall a, In a (runs d) -> 0 <= fst a * precision (snd a);
  trace_ok : forall d, is_design d -> inner p (moments (runs d)) N <= top }.

Lemma common_ok last : is_bounded -> common last = true ->
  exists top, established (real top) /\ last top = true.
Proof.
  intros Bd [[[[[[[[R I]%andb_prop A]%andb_prop X]%andb_prop E]%andb_prop S%nonneg_ok]%andb_prop
    G%nonneg_ok]%andb_prop P]%andb_prop L]%andb_prop.
  exists (ceiling sensitivity). split; [clear L|easy]. pose proof R as R'. unfold is_readable in R'.
  apply andb_prop in R' as [[[[[Rt Rp]%andb_prop Rm]%andb_prop _]%andb_prop Rs]%andb_prop Rg].
  autorewrite with eval in G. rewrite read_ok in S, G by easy.
  assert (V : forall u, eval (coordinates u) sensitivity = precision u * form p N (terms u)).
  { intro. unfold sensitivity. rewrite times_ok, read_ok by easy. f_equal.
    unfold expanded, matrix. apply quadratic_ok. intro. now apply read_all. }
  assert (U : forall u, region u -> 0 <= precision u /\ precision u * form p N (terms u) <= B).
  { intros u [W Y]%Bd. apply (same_ok _ _ alpha_ok (coordinates u)) in E.
    rewrite read_ok, sub_ok, V, fixed_ok in E by easy. lra. }
  split; [now apply lies_inside_ok|split; [now apply read_ok|exact G]| |exact U| |].
  - apply (above_ok _ _ _ _ (gram_symmetric _ _ _) (own_ok R) A).
  - intros d [D _] b [(a & <- & J)%in_map_iff|([w u] & <- & [W [Y _]%U]%D)%in_map_iff]%in_app_or.
    + pose proof (all_ok _ _ _ Rm J) as Ra. apply (all_ok _ _ _ P), nonneg_ok in J.
      rewrite times_ok, value_ok, !read_ok in J by (auto; now apply andb_prop in Ra). exact J.
    + cbn [fst snd]. auto using Rmult_le_pos.
  - intros d [D T]. unfold moments, runs, ceiling, made. rewrite inner_gram, sum_app, !sum_map.
    autorewrite with eval. apply Rplus_le_compat.
    + right. apply sum_ext. intros a Ra%(all_ok _ _ _ Rm).
      rewrite times_ok, value_ok, V, read_ok by (auto; now apply andb_prop in Ra).
      apply Rmult_assoc.
    + rewrite read_ok, <- (Rmult_1_r (_ * B)), <- T, <- sum_scale by easy. apply sum_le.
      intros [w u] [W [_ Y]%U]%D. cbn [fst snd]. fold share in S |- *.
      pose proof (Rmult_le_compat_l _ _ _ (Rmult_le_pos _ _ S W) Y). lra.
Qed.

(* Whether the squares lie below t times N. *)
Definition below_form (t e : frac) (s : squares) : bool :=
  let n := expanded (form_squares given) in
  is_nonneg t && above (fun i j => (mul t (entry n i j), zero)) e s.

Lemma below_form_ok t e s : below_form t e s = true ->
  0 <= real t /\ (forall k, 0 <= weight s k)
    /\ forall v, form p (matrix s) v <= real t * form p N v.
Proof.
  intros [T%nonneg_ok H]%andb_prop. apply (above_ok _ (fun i j => real t * N i j)) in H as [W D].
  - repeat split; auto. intro. now rewrite <- form_scale.
  - intros i j. f_equal. apply gram_symmetric.
  - intros i j I J. cbn [fst snd]. autorewrite with eval. unfold expanded, matrix.
    rewrite (cross_ok root _ _ _ i j I J). lra.
Qed.

(* The theorem's own definition of the information matrix. *)
Variable information : measure -> nat -> nat -> R.

Definition is_information := forall d i j,
  let run '(w, u) := w * precision u * terms u i * terms u j in
  information d i j = sum made run + share * sum d run.

Lemma information_ok : is_information -> information = fun d => moments (runs d).
Proof.
  intro H. do 3 (apply functional_extensionality; intro). rewrite H. unfold moments, outer, runs.
  rewrite sum_app, sum_map, <- sum_scale. f_equal; apply sum_ext; intros [] _; cbn [fst snd]; ring.
Qed.

(** ** D *)

Definition volume (s : squares) : frac := fold_right (fun c => mul (fixed c)) one (weights s).

Lemma volume_ok s : real (volume s) = prod (length (weights s)) (weight s).
Proof.
  destruct s as [l u]. unfold volume, weight; cbn [weights].
  induction l; cbn [fold_right length prod]; [apply one_ok|]. now rewrite times_ok, IHl.
Qed.

Definition triangular (u : nat -> nat -> frac) : bool :=
  entrywise (fun i j => Nat.ltb j i || same F (fixed (u i j)) (delta i j)).

Lemma triangular_ok u : triangular u = true -> unit_lower p (fun i j => real (fixed (u i j))).
Proof.
  intros H i j I. destruct (orb_prop _ _ (entrywise_ok _ i j H ltac:(lia) ltac:(lia)))
    as [L%Nat.ltb_lt|E]; [lia|].
  rewrite <- delta_ok. now apply (same_ok F).
Qed.

(* The squares s lie below t N, and are triangular the other way from those of [floor]. *)
Definition check_D (t e : frac) (s : squares) : bool := common (fun top =>
  below_form t e s && is_nonneg (sub (natural p) (mul t top))
  && Nat.eqb (length (weights s)) p && triangular (entry (vectors s))
  && Nat.eqb (length (weights (floor given))) p
  && triangular (fun i j => entry (vectors (floor given)) j i)
  && is_positive (volume (floor given))
  && is_nonneg (sub (mul (volume s) (volume (floor given)))
                    (power F (sub one (read (gap_text words))) p))).

Theorem D_efficient det t e s : is_determinant det -> is_bounded -> is_information ->
  check_D t e s = true ->
  is_design design /\ 0 < det p (information design) /\ forall rival, is_design rival ->
  (1 - gap) ^ p * det p (information rival) <= det p (information design).
Proof.
  intros Det Bd ->%information_ok (top & [Ds [G _] [W Fl] _ Ms Tr] & H)%common_ok; [|easy].
  apply andb_prop in H as [[[[[[[(T & C & S)%below_form_ok P%nonneg_ok]%andb_prop
    Ls%Nat.eqb_eq]%andb_prop
    Ts%triangular_ok]%andb_prop Lf%Nat.eqb_eq]%andb_prop Tf%triangular_ok]%andb_prop
    V%positive_ok]%andb_prop E%nonneg_ok].
  autorewrite with eval in P, E. rewrite natural_ok in P. rewrite !volume_ok, Lf in *.
  rewrite Ls, G in E.
  assert (Low : prod p (weight (floor given)) <= det p (moments (runs design))).
  { apply (det_lower det Det _ _ _ (cell (vectors (floor given)))); auto; [now apply gram_psd, Ms|].
    unfold matrix, crossed, indices in Fl. now rewrite Lf in Fl. }
  split; [easy|split; [lra|]]. intros d D. set (M := moments (runs d)).
  destruct (det_upper det Det p M (weight s) (cell (vectors s))) as [Z Up]; auto;
    [now apply gram_psd, Ms|].
  assert (Q : inner p (matrix s) M <= real t * inner p M N).
  { rewrite inner_comm. unfold M, moments. rewrite !inner_gram, <- sum_scale. apply sum_le.
    intros a A%(Ms d D). pose proof (Rmult_le_compat_l _ _ _ A (S (terms (snd a)))). lra. }
  unfold matrix at 1, crossed, indices in Q. rewrite inner_gram, Ls in Q.
  pose proof (Rmult_le_compat_l _ _ _ T (Tr d D)) as Q'. fold M in Q'. set (x := _ - INR p) in Up.
  assert (X : exp x <= 1).
  { rewrite <- exp_0.
    assert (x <= 0) as [| ->] by (unfold x; lra); [now left; apply exp_increasing|lra]. }
  pose proof (Rmult_le_pos _ _ Z E).
  pose proof (Rmult_le_compat_l _ _ _ (Rlt_le _ _ V) (Rle_trans _ _ _ Up X)). lra.
Qed.

(** ** Variances *)

(* With the weights of [floor], the rows [duals] give a matrix above the inverse of the design's. *)
Lemma design_solves {A} top duals (l : list A) h : established top ->
  (forall a, In a l ->
    solves p (crossed (floor given) (vectors (floor given)) duals) (h a) (h a)) ->
  exists G, forall a, In a l -> solves p (moments (runs design)) (image p G (h a)) (h a).
Proof.
  intros [Ds _ [W Fl] _ Ms _] H. apply generalised_inverse. intros a I%H.
  eapply solvable; [now apply gram_psd, Ms|]. eapply variance_by_squares; [|exact Fl|exact I]. auto.
Qed.

Lemma design_variance top duals G h : established top ->
  solves p (crossed (floor given) (vectors (floor given)) duals) h h ->
  solves p (moments (runs design)) (image p G h) h ->
  form p G h <= form p (crossed (floor given) duals duals) h.
Proof.
  intros [_ _ [W Fl] _ _ _] H S. apply (solution_le _ _ _ _ _ S).
  eapply variance_by_squares; [|exact Fl|exact H]. auto.
Qed.

(** ** A, I and c *)

(* The squares k sum to K. The j-th is paired with the j-th of N, at the j-th of the [slopes]. *)
Definition check_linear (duals : list (list frac)) (k : squares) (slopes : list frac) (t : frac)
    (K : list (list expr)) : bool := common (fun top =>
  let (n, f) := (form_squares given, floor given) in
  let d j := fixed (nth j (weights k) zero) in
  let h j i := fixed (entry (vectors k) j i) in
  let s j := nth j slopes zero in
  let (stated, projection) := (expanded k, cross f (vectors f) duals) in
  let inverse := cross f duals duals in
  entrywise (fun i j => let e := nth j (nth i K []) (Int 0) in
                        readable e && same F (read e) (entry stated i j))
  && forallb (fun j =>
       is_positive (d j)
       && is_nonneg (sub (mul t (fixed (nth j (weights n) zero))) (mul (d j) (mul (s j) (s j))))
       && forallb (fun i => same F (total range (fun m =>
         mul (entry projection i m) (h j m))) (h j i))
            range) (indices k)
  && is_psd n && is_nonneg t && Nat.leb (length (weights k)) (length (weights n))
  && is_nonneg (sub
       (total (indices k) (fun j => mul (d j) (sub
          (mul (add (s j) (s j)) (total range (fun i =>
            mul (h j i) (fixed (entry (vectors n) j i)))))
          (mul (sub one (read (gap_text words))) (quadratic inverse (h j))))))
       (mul t top))).

Definition tabled (K : nat -> nat -> R) := map (fun i => map (K i) range) range.

Theorem linear_efficient K duals k slopes t rows : is_bounded -> is_information ->
  tabled K = map (map (denote alpha root)) rows -> check_linear duals k slopes t rows = true ->
  is_design design /\ exists v, linear_value p K (information design) v /\
  forall rival v', is_design rival -> linear_value p K (information rival) v' ->
    (1 - gap) * v <= v'.
Proof.
  intros Bd ->%information_ok Tb (top & Est & H)%common_ok; [|easy].
  pose proof Est as [Ds [G G'] _ _ Ms Tr]. set (n := form_squares given) in *.
  apply andb_prop in H as [[[[[EK Each]%andb_prop Pn]%andb_prop T%nonneg_ok]%andb_prop
    L%Nat.leb_le]%andb_prop E%nonneg_ok].
  set (h := cell (vectors k)). set (s j := real (nth j slopes zero)).
  assert (Ag : agree p K (matrix k)).
  { intros i j I J.
    destruct (andb_prop _ _ (entrywise_ok _ i j EK I J)) as [R S%(same_ok _ _ alpha_ok root)].
    unfold matrix. rewrite <- (cross_ok root _ _ _ i j I J). fold (expanded k).
    rewrite <- S, read_ok, <- (map_nth (denote alpha root)),
      <- (map_nth (map (denote alpha root))), <- Tb by easy.
    unfold tabled. now rewrite !nth_range. }
  assert (All : forall j, In j (indices k) -> 0 < weight k j
    /\ weight k j * (s j * s j) <= real t * weight n j
    /\ solves p (crossed (floor given) (vectors (floor given)) duals) (h j) (h j)).
  { intros j [[D%positive_ok S%nonneg_ok]%andb_prop P]%(all_ok _ _ _ Each)%andb_prop.
    autorewrite with eval in S. repeat split; [easy|unfold weight, s; lra|].
    intros i I. pose proof I as I'%below_iff.
    apply (all_ok _ _ _ P), (same_ok _ _ alpha_ok root) in I'.
    rewrite total_ok in I' by easy. etransitivity; [|exact I']. apply sum_ext. intros m M%below_iff.
    now rewrite times_ok, (cross_ok root _ _ _ i m I M). }
  pose proof (fun M v => linear_value_iff p K M _ _ _ v Ag (fun j J => proj1 (All j J))) as Iff.
  destruct (design_solves _ duals (indices k) h Est) as [Gd Sd]; [apply All|].
  split; [easy|]. eexists. split; [apply Iff; exists Gd; split; [exact Sd|reflexivity]|].
  intros d v' D (Gr & Sr & ->)%Iff. set (M := moments (runs d)) in *.
  assert (Psd : psd p M) by now apply gram_psd, Ms.
  set (q j := weight n j * form p M (cell (vectors n) j)).
  assert (Q : sum (indices k) q <= real top).
  { eapply Rle_trans; [|exact (Tr d D)]. rewrite inner_comm. unfold matrix, crossed, indices.
    rewrite inner_gram. replace (length (weights n))
      with (length (weights k) + (length (weights n) - length (weights k)))%nat by lia.
    rewrite seq_app, sum_app, <- (Rplus_0_r (sum _ q)). apply Rplus_le_compat_l, sum_nonneg. intros.
    apply Rmult_le_pos; [now apply is_psd_ok|apply Psd]. }
  apply (Rmult_le_compat_l _ _ _ T) in Q. autorewrite with eval in E. set (gain := sum _ _) in E.
  enough (gain + (1 - gap) * sum (indices k) (fun j => weight k j * form p Gd (h j))
          <= sum (indices k) (fun j => weight k j * form p Gr (h j)) + real t * sum (indices k) q)
    by (unfold h in *; lra).
  unfold gain. rewrite <- !sum_scale, <- !sum_plus. apply sum_le. intros j J.
  destruct (All j J) as (W%Rlt_le & S & P). autorewrite with eval.
  rewrite G, (quadratic_ok _ _ _ _ _ (h j)) by easy.
  rewrite (sum_ext _ _ (fun i => h j i * cell (vectors n) j i)) by (intros; now apply times_ok).
  pose proof (solution_ge _ _ _ _ (s j) (cell (vectors n) j) Psd (Sr j J)) as Cs.
  apply (Rmult_le_compat_l _ _ _ W) in Cs.
  apply (Rmult_le_compat_r _ _ _ (proj2 Psd (cell (vectors n) j))) in S.
  pose proof (Rmult_le_compat_l _ _ _ (Rmult_le_pos _ _ G' W)
    (design_variance _ _ _ _ Est P (Sd j J))).
  fold (weight k j) (s j). unfold q. change (form p Gr (h j)) with (dot p (h j) (image p Gr (h j))).
  unfold dot at 1 in Cs. unfold h in *. lra.
Qed.

(** ** G *)

Definition variance_at_most (M : nat -> nat -> R) (v : R) := exists G,
  agree p (product p M G) identity /\ forall u, region u -> precision u * form p G (terms u) <= v.

(* The inverse of the design's matrix lies below t N. *)
Definition check_G (duals : list (list frac)) (t e : frac) : bool := common (fun _ =>
  let projection := cross (floor given) (vectors (floor given)) duals in
  entrywise (fun i j => same F (entry projection i j) (delta i j))
  && below_form t e (Gram (weights (floor given)) duals)
  && is_nonneg (sub (natural p)
                    (mul (sub one (read (gap_text words))) (mul t (fixed (form_bound given)))))).

Theorem G_efficient duals t e : is_bounded -> is_information -> made = [] /\ share = 1 ->
  check_G duals t e = true ->
  is_design design /\ exists v, variance_at_most (information design) v /\
  forall rival v', is_design rival -> variance_at_most (information rival) v' ->
    (1 - gap) * v <= v'.
Proof.
  intros Bd Inf%information_ok Plain (top & Est & H)%common_ok; [|easy].
  pose proof Est as [Ds [G _] _ Pt _ _].
  apply andb_prop in H as [[P (T & _ & S)%below_form_ok]%andb_prop E%nonneg_ok].
  autorewrite with eval in E. rewrite G, natural_ok in E.
  assert (Id : forall h, solves p (crossed (floor given) (vectors (floor given)) duals) h h).
  { intros h i I. rewrite <- (dot_identity p i h I). apply dot_ext. intros j J.
    rewrite <- (cross_ok root _ _ _ i j I J), <- delta_ok.
    now apply (same_ok F), (entrywise_ok _ i j P). }
  split; [easy|]. exists (real t * B). split.
  - destruct (design_solves _ duals range identity Est) as [Gd Sd]; [auto|].
    assert (Inv : agree p (product p (moments (runs design)) Gd) identity).
    { intros i j I J. rewrite identity_symmetric.
      rewrite <- (Sd j (proj2 (below_iff _ _) J) i I). apply dot_ext_r. intros m _. unfold image.
      now rewrite dot_comm, dot_identity. }
    exists Gd. rewrite Inf. split; [easy|]. intros u [W U]%Pt.
    assert (V : form p Gd (terms u) <= real t * form p N (terms u)).
    { eapply Rle_trans; [|apply S]. apply (design_variance _ _ _ _ Est (Id _)). intros i I.
      rewrite <- image_product, <- (dot_identity p i (terms u) I). apply dot_ext; auto. }
    pose proof (Rmult_le_compat_l _ _ _ W V). pose proof (Rmult_le_compat_l _ _ _ T U). lra.
  - rewrite Inf. intros d v' [D One] (Gr & Inv & V). replace (runs d) with d in Inv.
    2: { unfold runs. destruct Plain as [-> ->]. rewrite <- (map_id d) at 1.
         apply map_ext. intros []. now rewrite Rmult_1_l. }
    enough (INR p <= v') by lra. apply Rle_trans with (inner p (moments d) Gr).
    + rewrite <- (Rmult_1_r (INR p)), <- sum_constant. unfold inner, dot. rewrite sum_swap. right.
      apply sum_ext. intros i I%below_iff. transitivity (identity i i).
      * unfold identity. now rewrite Nat.eqb_refl.
      * rewrite <- Inv by easy. apply sum_ext; intros. f_equal. apply gram_symmetric.
    + unfold moments. rewrite inner_gram, <- (Rmult_1_r v'), <- One, <- sum_scale. apply sum_le.
      intros [w u] [W U%V]%D. cbn [fst snd]. pose proof (Rmult_le_compat_l _ _ _ W U). lra.
Qed.

End Soundness.

Lemma no_prior x : x = 0 + 1 * x.
Proof. ring. Qed.

Lemma excess a b : a <= b -> 0 <= b - a.
Proof. lra. Qed.

(** ** Reading the definitions. As before, Coq checks the terms that these tactics build. *)

Ltac read_number alpha := read_expr alpha (@nil R).

Ltac read_atom alpha a :=
  lazymatch a with (?w, ?u) =>
    let w := read_number alpha w in let u := read_list ltac:(read_number alpha) u in
    uconstr:((w, u))
  end.

(* The argument is a tuple in the order of [text], with the user's names unfolded. *)
Ltac read_text alpha parts :=
  lazymatch parts with (?region, ?terms, ?precision, ?excess, ?design, ?made, ?share, ?gap) =>
    let number := read_number alpha in
    let region := read_formula alpha (@nil R) region in
    let terms := read_list number terms in
    let precision := number precision in
    let excess := number excess in
    let design := read_list ltac:(read_atom alpha) design in
    let made := read_list ltac:(read_atom alpha) made in
    let share := number share in
    let gap := number gap in
    constr:(Text region terms precision excess design made share gap)
  end.

Ltac read_matrix alpha rows :=
  let rows := read_list ltac:(read_list ltac:(read_number alpha)) rows in
  constr:(rows : list (list expr)).

End Efficiency.
