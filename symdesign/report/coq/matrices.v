(* Positive semidefinite matrices, and the variances that they give. *)
Module Matrices.
Local Open Scope R_scope.

(** ** Finite sums *)

Definition sum {A} (l : list A) (f : A -> R) : R := fold_right (fun a s => f a + s) 0 l.

Lemma sum_cons {A} (a : A) l f : sum (a :: l) f = f a + sum l f.
Proof. reflexivity. Qed.

Lemma sum_le {A} (l : list A) f g : (forall a, In a l -> f a <= g a) -> sum l f <= sum l g.
Proof. induction l; simpl; intro H; [lra|]. apply Rplus_le_compat; auto. Qed.

Lemma sum_ext {A} (l : list A) f g : (forall a, In a l -> f a = g a) -> sum l f = sum l g.
Proof. induction l; simpl; intro H; [easy|]. f_equal; auto. Qed.

Lemma sum_plus {A} (l : list A) f g : sum l (fun a => f a + g a) = sum l f + sum l g.
Proof. induction l; simpl; rewrite ?IHl; ring. Qed.

Lemma sum_scale {A} (l : list A) c f : sum l (fun a => c * f a) = c * sum l f.
Proof. induction l; simpl; rewrite ?IHl; ring. Qed.

Lemma sum_linear {A} (l : list A) x f y g h :
  (forall a, In a l -> h a = x * f a + y * g a) -> sum l h = x * sum l f + y * sum l g.
Proof. intro. rewrite <- !sum_scale, <- sum_plus. now apply sum_ext. Qed.

Lemma sum_zero {A} (l : list A) f : (forall a, In a l -> f a = 0) -> sum l f = 0.
Proof. induction l; simpl; intro H; [easy|]. rewrite H, IHl; auto; ring. Qed.

Lemma sum_nonneg {A} (l : list A) f : (forall a, In a l -> 0 <= f a) -> 0 <= sum l f.
Proof. intro. rewrite <- (sum_zero l (fun _ => 0)) by easy. now apply sum_le. Qed.

Lemma sum_member {A} (l : list A) f a : (forall a, In a l -> 0 <= f a) -> In a l -> f a <= sum l f.
Proof.
  induction l as [|b l IH]; simpl; intros H []; subst.
  - assert (0 <= sum l f) by (apply sum_nonneg; auto). lra.
  - assert (0 <= f b) by auto. assert (f a <= sum l f) by auto. lra.
Qed.

Lemma sum_swap {A B} (l : list A) (m : list B) f :
  sum l (fun a => sum m (f a)) = sum m (fun b => sum l (fun a => f a b)).
Proof. induction l; simpl; [now rewrite sum_zero|now rewrite sum_plus, IHl]. Qed.

Lemma sum_map {A B} (g : A -> B) l f : sum (map g l) f = sum l (fun a => f (g a)).
Proof. induction l; simpl; congruence. Qed.

Lemma sum_app {A} (l m : list A) f : sum (l ++ m) f = sum l f + sum m f.
Proof. induction l; simpl; rewrite ?IHl; ring. Qed.

Lemma sum_first n f : sum (seq 0 (S n)) f = f O + sum (seq 0 n) (fun i => f (S i)).
Proof. cbn [seq]. now rewrite sum_cons, <- seq_shift, sum_map. Qed.

Lemma sum_constant n c : sum (seq 0 n) (fun _ => c) = INR n * c.
Proof. induction n; [simpl; ring|]. rewrite sum_first, IHn, S_INR; ring. Qed.

Lemma below_iff i n : In i (seq 0 n) <-> (i < n)%nat.
Proof. rewrite in_seq; lia. Qed.

(** ** Vectors and matrices are functions, of which only the first n entries count *)

Definition tail (v : nat -> R) (i : nat) : R := v (S i).
Definition prefix (s : R) (v : nat -> R) (i : nat) : R := match i with O => s | S i => v i end.
Definition identity (i j : nat) : R := if Nat.eqb i j then 1 else 0.
Definition dot n (u v : nat -> R) : R := sum (seq 0 n) (fun i => u i * v i).
Definition image n (M : nat -> nat -> R) v (i : nat) : R := dot n (M i) v.
Definition form n M v : R := dot n v (image n M v).
Definition product n (A B : nat -> nat -> R) (i j : nat) : R := dot n (A i) (fun k => B k j).
Definition inner n (A B : nat -> nat -> R) : R := sum (seq 0 n) (fun i => dot n (A i) (B i)).
Definition agree n (A B : nat -> nat -> R) :=
  forall i j, (i < n)%nat -> (j < n)%nat -> A i j = B i j.
Definition symmetric (M : nat -> nat -> R) := forall i j, M i j = M j i.
Definition psd n M := symmetric M /\ forall v, 0 <= form n M v.
Definition dominates n A B := forall v, form n B v <= form n A v.

(* The sum of the matrices c * u * transpose v. *)
Definition outer {A} (l : list A) (c : A -> R) (u v : A -> nat -> R) (i j : nat) : R :=
  sum l (fun a => c a * u a i * v a j).
Notation gram l c u := (outer l c u u).

Lemma dot_comm n u v : dot n u v = dot n v u.
Proof. apply sum_ext; intros; ring. Qed.

Lemma dot_ext n u w v : (forall i, (i < n)%nat -> u i = w i) -> dot n u v = dot n w v.
Proof. intro H. apply sum_ext. intros i I%below_iff. now rewrite H. Qed.

Lemma dot_ext_r n u w v : (forall i, (i < n)%nat -> u i = w i) -> dot n v u = dot n v w.
Proof. rewrite !(dot_comm n v). apply dot_ext. Qed.

Lemma dot_linear n x u y w z v : (forall i, (i < n)%nat -> z i = x * u i + y * w i) ->
  dot n z v = x * dot n u v + y * dot n w v.
Proof. intro H. apply sum_linear. intros i I%below_iff. rewrite H by easy; ring. Qed.

Lemma dot_zero n u v : (forall i, (i < n)%nat -> u i = 0) -> dot n u v = 0.
Proof. intro H. apply sum_zero. intros i I%below_iff. rewrite H by easy; ring. Qed.

Lemma dot_first n u v : dot (S n) u v = u O * v O + dot n (tail u) (tail v).
Proof. apply sum_first. Qed.

Lemma dot_identity n : forall i v, (i < n)%nat -> dot n (identity i) v = v i.
Proof.
  induction n; intros i v I; [lia|]. rewrite dot_first. destruct i.
  - rewrite dot_zero by easy. cbn; ring.
  - change (tail (identity (S i))) with (identity i). rewrite IHn by lia. unfold tail; cbn; ring.
Qed.

Lemma dot_sum {A} n (l : list A) c u v :
  dot n (fun j => sum l (fun a => c a * u a j)) v = sum l (fun a => c a * dot n (u a) v).
Proof.
  induction l; simpl; [now apply dot_zero|].
  rewrite <- IHl, <- (Rmult_1_l (dot n (fun j => sum l _) v)). apply dot_linear; intros; ring.
Qed.

Lemma image_product n A B v i : dot n (product n A B i) v = image n A (image n B v) i.
Proof. apply (dot_sum n (seq 0 n) (A i) B). Qed.

Lemma form_outer {A} n (l : list A) c u w x y :
  dot n x (image n (outer l c u w) y) = sum l (fun a => c a * dot n (w a) y * dot n (u a) x).
Proof.
  rewrite dot_comm, <- dot_sum. apply dot_ext. intros i _. unfold image, outer.
  rewrite dot_sum. apply sum_ext; intros; ring.
Qed.

Lemma form_ext n A B v : agree n A B -> form n A v = form n B v.
Proof. intro H. apply dot_ext_r; intros. apply dot_ext; auto. Qed.

Lemma form_scale n t A v : form n (fun i j => t * A i j) v = t * form n A v.
Proof.
  unfold form, image, dot. rewrite <- sum_scale. apply sum_ext; intros.
  rewrite <- !sum_scale. apply sum_ext; intros; ring.
Qed.

Lemma inner_comm n A B : inner n A B = inner n B A.
Proof. apply sum_ext; intros; apply dot_comm. Qed.

Lemma inner_gram {A} n (l : list A) c u M :
  inner n (gram l c u) M = sum l (fun a => c a * form n M (u a)).
Proof.
  unfold inner, outer. erewrite sum_ext by (intros; apply dot_sum). rewrite sum_swap.
  apply sum_ext; intros. unfold form, dot at 2. rewrite <- sum_scale.
  apply sum_ext; intros. unfold image. rewrite dot_comm. ring.
Qed.

Lemma identity_symmetric : symmetric identity.
Proof. intros i j. unfold identity. now rewrite Nat.eqb_sym. Qed.

Lemma gram_symmetric {A} (l : list A) c u : symmetric (gram l c u).
Proof. intros i j. apply sum_ext; intros; ring. Qed.

Lemma gram_psd {A} n (l : list A) c u : (forall a, In a l -> 0 <= c a) -> psd n (gram l c u).
Proof.
  intro H. split; [apply gram_symmetric|intro].
  unfold form. rewrite form_outer. apply sum_nonneg. intros a I%H. nra.
Qed.

Lemma image_symmetric n M u v :
  symmetric M -> dot n u (image n M v) = dot n v (image n M u).
Proof.
  intro H. rewrite (dot_comm n v). etransitivity; [symmetry; apply (dot_sum n (seq 0 n) u M)|].
  apply dot_ext; intros. apply sum_ext; intros. rewrite H; ring.
Qed.

(* Errors of at most e in all entries are made up for by n * e on the diagonal. *)
Lemma nearly_equal n A B e :
  (forall i j, (i < n)%nat -> (j < n)%nat ->
     - e <= A i j - B i j - INR n * e * identity i j <= e) -> dominates n A B.
Proof.
  intros H v. set (q := dot n v v).
  apply Rplus_le_reg_r with (sum (seq 0 n) (fun i => INR n * e / 2 * (v i * v i) + - (e / 2) * q)).
  rewrite sum_plus at 2. rewrite sum_scale, sum_constant. fold (dot n v v). fold q.
  apply Rle_trans with (form n A v); [|lra].
  unfold form at 1, dot at 1. rewrite <- sum_plus. apply sum_le. intros i I%below_iff.
  assert (E : sum (seq 0 n) (fun j => v i * (B i j * v j) + INR n * e * v i * (identity i j * v j)
                + (- (e / 2) * (v j * v j) + - (e / 2) * (v i * v i)))
              <= sum (seq 0 n) (fun j => v i * (A i j * v j))).
  { apply sum_le. intros j J%below_iff. destruct (H i j I J) as [L U].
    set (d := A i j - B i j - INR n * e * identity i j) in *.
    assert (0 <= (e + d) * (v i + v j) ^ 2) by (apply Rmult_le_pos; [lra|apply pow2_ge_0]).
    assert (0 <= (e - d) * (v i - v j) ^ 2) by (apply Rmult_le_pos; [lra|apply pow2_ge_0]).
    subst d. lra. }
  rewrite !sum_plus, sum_constant, !sum_scale in E. fold (dot n (identity i) v) in E.
  rewrite dot_identity in E by easy. unfold image, q, dot. lra.
Qed.

(** ** One step of symmetric elimination *)

Lemma no_slope b t : (forall s, s * b <= t) -> b = 0.
Proof.
  intro H. destruct (Req_dec b 0); [easy|]. specialize (H ((t + 1) / b)).
  replace ((t + 1) / b * b) with (t + 1) in H by now field. lra.
Qed.

Definition schur (M : nat -> nat -> R) (m : nat -> R) (i j : nat) : R :=
  M (S i) (S j) - M O O * m i * m j.

Lemma form_first n M v : symmetric M ->
  form (S n) M v = M O O * v O * v O + 2 * v O * dot n (tail (M O)) (tail v)
                   + form n (fun i => tail (M (S i))) (tail v).
Proof.
  intro H. unfold form. rewrite dot_first, (dot_comm n (tail v)).
  rewrite (dot_linear n (v O) (tail (M O)) 1 (image n (fun i => tail (M (S i))) (tail v))).
  - unfold image at 1. rewrite dot_first, (dot_comm n (image _ _ _)). ring.
  - intros i _. unfold tail at 1 2, image. rewrite dot_first, (H O). ring.
Qed.

Lemma pivot n M : psd (S n) M -> exists m,
  (forall j, (j < n)%nat -> M O (S j) = M O O * m j) /\ 0 <= M O O /\ psd n (schur M m) /\
  forall v, form (S n) M v = M O O * (v O + dot n m (tail v)) ^ 2 + form n (schur M m) (tail v).
Proof.
  intros [Y P]. set (m j := M O (S j) / M O O). exists m.
  assert (Q : forall s v, 0 <= M O O * s * s + 2 * s * dot n v (tail (M O))
                               + form n (fun i => tail (M (S i))) v).
  { intros s v. specialize (P (prefix s v)). now rewrite form_first, dot_comm in P. }
  assert (A : forall j, (j < n)%nat -> M O (S j) = M O O * m j).
  { intros j J. destruct (Req_dec (M O O) 0) as [Z|]; [|unfold m; now field].
    rewrite Z, Rmult_0_l. apply (no_slope _ (form n (fun i => tail (M (S i))) (identity j))).
    intro s. specialize (Q (- s / 2) (identity j)). rewrite dot_identity, Z in Q by easy.
    unfold tail at 1 in Q. lra. }
  assert (E : forall v,
    form (S n) M v = M O O * (v O + dot n m (tail v)) ^ 2 + form n (schur M m) (tail v)).
  { intro v. rewrite form_first by easy. set (w := tail v).
    rewrite (dot_linear n (M O O) m 0 m) by (intros; unfold tail; rewrite A by easy; ring).
    unfold form. rewrite !(dot_comm n w).
    rewrite (dot_linear n 1 (image n (schur M m) w) (M O O * dot n m w) m (image _ _ _)); [ring|].
    intros i _. unfold image. rewrite (dot_linear n 1 (schur M m i) (M O O * m i) m); [ring|].
    intros; unfold schur, tail; ring. }
  repeat split; auto.
  - specialize (Q 1 (fun _ => 0)). unfold form in Q. rewrite !dot_zero in Q by easy. lra.
  - intros i j. unfold schur. rewrite Y; ring.
  - intro v. specialize (P (prefix (- dot n m v) v)). rewrite E in P.
    change (tail (prefix _ v)) with v in P. cbn [prefix] in P. lra.
Qed.

(** ** Linear systems *)

Definition solves n M u (h : nat -> R) := forall i, (i < n)%nat -> image n M u i = h i.

(* This says that h is in the range of M, and that its variance is at most t. *)
Definition variance_le n M h t := forall v, 2 * dot n h v - form n M v <= t.

Lemma solvable n : forall M h t, psd n M -> variance_le n M h t -> exists u, solves n M u h.
Proof.
  induction n; intros M h t P B; [exists h; intros i I; lia|].
  destruct (pivot n M P) as (m & A & _ & P' & E). set (g j := tail h j - h O * m j).
  assert (G : forall s v, 2 * h O * s - M O O * s ^ 2 + 2 * dot n g v - form n (schur M m) v <= t).
  { intros s v. specialize (B (prefix (s - dot n m v) v)). rewrite E, dot_first in B.
    change (tail (prefix _ v)) with v in B. cbn [prefix] in B.
    rewrite (dot_linear n 1 (tail h) (- h O) m g) by (intros; unfold g; ring). lra. }
  destruct (IHn _ g t P') as [u U]; [intro v; specialize (G 0 v); lra|].
  assert (exists s, M O O * s = h O) as [s H].
  { destruct (Req_dec (M O O) 0) as [Z|]; [exists 0|exists (h O / M O O); now field].
    rewrite Rmult_0_r. symmetry. apply (no_slope _ (t - 2 * dot n g u + form n (schur M m) u)).
    intro s. specialize (G (s / 2) u). rewrite Z in G. lra. }
  exists (prefix (s - dot n m u) u). intros i I. unfold image. rewrite dot_first.
  change (tail (prefix _ u)) with u. cbn [prefix]. destruct i.
  - rewrite (dot_linear n (M O O) m 0 m (tail _)) by (intros; unfold tail; rewrite A by easy; ring).
    lra.
  - rewrite (dot_linear n 1 (schur M m i) (M O O * m i) m (tail _))
      by (intros; unfold schur, tail; ring).
    fold (image n (schur M m) u i). rewrite U, (proj1 P (S i)), A by lia.
    unfold g, tail. rewrite <- H. ring.
Qed.

Lemma solution_le n M u h t : solves n M u h -> variance_le n M h t -> dot n h u <= t.
Proof.
  intros U B. specialize (B u). unfold form in B.
  rewrite (dot_ext_r _ _ _ _ U), (dot_comm n u) in B.
  lra.
Qed.

(* The Cauchy-Schwarz inequality, as a tangent. *)
Lemma solution_ge n M u h s v : psd n M -> solves n M u h ->
  2 * s * dot n h v - s * s * form n M v <= dot n h u.
Proof.
  intros [Y P] U. set (z i := 1 * u i + - s * v i). specialize (P z). unfold form in *.
  rewrite (dot_linear n 1 u (- s) v z), (image_symmetric n M u z), (image_symmetric n M v z),
    !(dot_linear n 1 u (- s) v z), (image_symmetric n M u v), !(dot_ext_r _ _ _ _ U),
    !(dot_comm n _ h) in P by easy.
  lra.
Qed.

Lemma variance_by_squares {A} n M (l : list A) c u w h :
  (forall a, In a l -> 0 <= c a) -> dominates n M (gram l c u) -> solves n (outer l c u w) h h ->
  variance_le n M h (form n (gram l c w) h).
Proof.
  intros C D H v. specialize (D v). rewrite <- (dot_ext _ _ _ _ H), dot_comm.
  enough (2 * dot n v (image n (outer l c u w) h) <= form n (gram l c w) h + form n (gram l c u) v)
    by lra.
  unfold form. rewrite !form_outer, <- sum_scale, <- sum_plus. apply sum_le. intros a I%C.
  pose proof (Rmult_le_pos _ _ I (pow2_ge_0 (dot n (w a) h - dot n (u a) v))). lra.
Qed.

(* Row i of M G - I. *)
Definition defect n M G i (j : nat) : R := 1 * product n M G i j + -1 * identity i j.

Lemma defect_ok n M G i v :
  (i < n)%nat -> dot n (defect n M G i) v = image n M (image n G v) i - v i.
Proof.
  intro. rewrite (dot_linear n 1 (product n M G i) (-1) (identity i)) by easy.
  rewrite image_product, dot_identity by easy. ring.
Qed.

(* One matrix solves finitely many systems. Each new one changes it by a matrix of rank one. *)
Lemma generalised_inverse {A} n M (l : list A) h :
  (forall a, In a l -> exists u, solves n M u (h a)) ->
  exists G, forall a, In a l -> solves n M (image n G (h a)) (h a).
Proof.
  induction l as [|b l IH]; intro H; [now exists M|].
  destruct IH as [G O]; [auto with datatypes|]. destruct (H b) as [u U]; [now left|].
  destruct (classic (exists i, (i < n)%nat /\ dot n (defect n M G i) (h b) <> 0))
    as [(i & I & D)|D].
  - set (r := dot n (defect n M G i) (h b)) in *.
    exists (fun k j => 1 * G k j + (u k - image n G (h b) k) / r * defect n M G i j).
    intros a J k K.
    assert (E : forall k, dot n (fun j => 1 * G k j + (u k - image n G (h b) k) / r
                                          * defect n M G i j) (h a)
              = 1 * image n G (h a) k
                + (u k - image n G (h b) k) / r * dot n (defect n M G i) (h a))
      by (intro; now apply dot_linear).
    destruct J as [<-|J]; [rewrite <- (U k K)|rewrite <- (O a J k K)];
      apply dot_ext_r; intros j _; unfold image at 1; rewrite E.
    + fold r. now field.
    + rewrite defect_ok, (O a J) by easy. ring.
  - exists G. intros a [<-|J]; auto. intros i I. apply NNPP. intro N. apply D. exists i.
    rewrite defect_ok by easy. split; [easy|lra].
Qed.

(* A linear criterion: v is the trace of G K, for a generalised inverse G of M that reaches K. *)
Definition linear_value n K M (v : R) := exists G,
  agree n (product n M (product n G K)) K /\ v = sum (seq 0 n) (fun i => product n G K i i).

Lemma linear_value_iff {A} n K M (l : list A) d h v :
  agree n K (gram l d h) -> (forall a, In a l -> 0 < d a) ->
  linear_value n K M v <-> exists G, (forall a, In a l -> solves n M (image n G (h a)) (h a))
                                     /\ v = sum l (fun a => d a * form n G (h a)).
Proof.
  intros E D.
  assert (C : forall g j, (j < n)%nat -> dot n g (fun i => K i j) = dot n (gram l d h j) g).
  { intros. rewrite dot_comm. apply dot_ext; intros. rewrite E by easy.
    apply sum_ext; intros; ring. }
  assert (T : forall G,
    sum (seq 0 n) (fun i => product n G K i i) = sum l (fun a => d a * form n G (h a))).
  { intro. rewrite <- inner_gram. apply sum_ext. intros i I%below_iff. now apply C. }
  assert (Z : forall G i j, (i < n)%nat -> (j < n)%nat ->
    image n (gram l d h) (defect n M G i) j = product n M (product n G K) i j - K i j).
  { intros. unfold image. now rewrite <- C, defect_ok. }
  split; intros (G & H & ->); exists G; (split; [|now rewrite T]).
  - intros a J i I. apply Rminus_diag_uniq. rewrite <- defect_ok, dot_comm by easy.
    assert (Q : form n (gram l d h) (defect n M G i) = 0).
    { unfold form. rewrite dot_comm. apply dot_zero; intros. rewrite Z, H by easy; ring. }
    unfold form in Q. rewrite form_outer in Q. apply Rsqr_0_uniq, Rle_antisym; [|apply Rle_0_sqr].
    apply (Rmult_le_reg_l (d a)); auto. rewrite Rmult_0_r, <- Q. unfold Rsqr.
    rewrite <- Rmult_assoc. set (g := defect n M G i).
    apply (sum_member l (fun b => d b * dot n (h b) g * dot n (h b) g)); auto. intros b B%D. nra.
  - intros i j I J. apply Rminus_diag_uniq. rewrite <- Z by easy. unfold image, outer.
    rewrite dot_sum. apply sum_zero; intros. rewrite dot_comm, defect_ok, H by easy. ring.
Qed.

End Matrices.
