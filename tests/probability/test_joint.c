/* The Nataf map against closed forms and two-dimensional Gauss-Hermite quadrature in SciPy. */
#include <math.h>

#include "numeric/dense.h"
#include "probability/joint.h"
#include "probability/laws.h"

static const char *const NAMES[] = {"a", "b", "c", "d"};
static const char NORMAL[] = "normal mean=5 std=2";
static const char SKEWED[] = "lognormal mean=1 cov=1";

/* `texts` ends with NULL. Constants get no axis. */
static keel_joint_spec spec_of(const char *const *texts, size_t pair_count, const keel_correlation *pairs)
{
    const keel_law **laws = KEEL_NEW(test_arena(), const keel_law *, 4);
    size_t *axes = KEEL_NEW(test_arena(), size_t, 4);
    keel_joint_spec spec = {0, NAMES, laws, 0, axes, pair_count, pairs};
    for (size_t k = 0; texts[k]; spec.variable_count = ++k) {
        laws[k] = law_of(texts[k]);
        if (!keel_law_is_constant(laws[k])) axes[spec.dimension++] = k;
    }
    return spec;
}

static const keel_joint *joint_of(keel_joint_spec spec)
{
    const keel_joint *joint;
    keel_error err;
    assert_ok(keel_joint_create(test_arena(), &spec, &joint, &err), err);
    return joint;
}

/* An entry of the Cholesky factor: the score of one axis at a unit step along another. */
static double factor_at(const keel_joint *joint, size_t row, size_t column)
{
    double u[4] = {0}, scores[4], slopes[4];
    u[column] = 1;
    keel_joint_scores(joint, u, scores, slopes);
    return scores[row];
}

static const char *refusal(keel_joint_spec spec)
{
    const keel_joint *joint;
    keel_error err;
    assert_int_equal(keel_joint_create(test_arena(), &spec, &joint, &err), KEEL_ERR_INPUT);
    return test_format("%s", err.message);
}

static double converted(const char *first, const char *second, double pearson)
{
    const keel_correlation pair = {1, 0, pearson};
    return factor_at(joint_of(spec_of((const char *[]){first, second, NULL}, 1, &pair)), 1, 0);
}

static void conversions_match_references(void **state)
{
    (void)state;
    const char *uniform = "uniform lower=0 upper=1";
    assert_near(converted(NORMAL, NORMAL, 0.9999), 0.9999, 0);
    assert_near(converted(NORMAL, SKEWED, 0.5), 0.5 / sqrt(log(2)), 1e-14);
    assert_near(converted(SKEWED, SKEWED, -0.3), log(0.7) / log(2), 1e-14);
    assert_near(converted(uniform, uniform, 0.5), 2 * sin(M_PI / 12), 1e-14);
    assert_near(converted(NORMAL, uniform, 0.5), 0.5 * sqrt(M_PI / 3), 1e-11);
    assert_near(converted("beta alpha=1 beta=1", uniform, -0.99), 2 * sin(-0.99 * M_PI / 6), 1e-10);
    assert_near(converted("lognormal mean=1 cov=1 upper=1e30", SKEWED, 0.9), log(1.9) / log(2), 1e-10);
    assert_near(converted("gumbel location=0 scale=1", "weibull shape=2.5 scale=1", 0.6), 0.61388161962803,
                1e-8);
    assert_near(converted("exponential rate=1", "exponential mean=1e9", -0.5), -0.7237675671603827, 1e-8);
    assert_near(converted("gamma shape=2 scale=1", uniform, 0.8), 0.8691376382044994, 1e-8);
    assert_near(converted("lognormal log_mean=0 log_std=0.5", "pareto shape=6 scale=1", 0.4),
                0.464049604265024, 1e-7);
    assert_near(converted("normal mean=0 std=1 lower=-1 upper=2", "gumbel-min location=0 scale=1", -0.7),
                -0.721717708197212, 1e-8);
    assert_true(converted("pareto shape=2.02 scale=1", "pareto shape=2.02 scale=1", 0.9) < 1);
}

static const keel_joint *mixed_joint(void)
{
    static const keel_correlation pairs[] = {{0, 2, 0.5}, {3, 2, -0.3}, {1, 3, 0.99}};
    return joint_of(spec_of((const char *[]){SKEWED, "constant value=4", "gumbel mean=3 std=1",
                                             "normal mean=1 std=1 lower=0", NULL},
                            3, pairs));
}

static void the_map_inverts_and_differentiates(void **state)
{
    (void)state;
    const keel_joint *joint = mixed_joint();
    double u[] = {1.5, -2, 0.7};
    const double weights[] = {0, 0, 0, 0, 9, 2, 100, -1, 3, 9};
    double x[4];
    double back[3];
    double gradients[6];
    keel_joint_map(joint, u, x);
    assert_true(x[1] == 4);
    keel_joint_unmap(joint, x, back);
    assert_near(keel_distance(3, u, back), 0, 1e-12);
    keel_joint_pull_back(joint, u, 2, weights, 5, gradients);
    for (size_t j = 0; j < 3; j++) {
        u[j] = back[j] + 1e-5;
        keel_joint_map(joint, u, x);
        double rise = keel_dot(4, weights + 5, x);
        u[j] = back[j] - 1e-5;
        keel_joint_map(joint, u, x);
        u[j] = back[j];
        assert_near(gradients[3 + j], (rise - keel_dot(4, weights + 5, x)) / 2e-5, 1e-7);
        assert_true(gradients[j] == 0);
    }
}

static void a_block_has_the_bits_of_single_points(void **state)
{
    (void)state;
    enum { COUNT = 301, STRIDE = 311 };
    const keel_joint *joint = mixed_joint();
    double u[3 * COUNT];
    double x[4 * STRIDE];
    for (int i = 0; i < 3 * COUNT; i++) u[i] = 5 * sin(i);
    keel_joint_map_block(joint, COUNT, u, COUNT, x, STRIDE);
    for (int i = 0; i < COUNT; i++) {
        double point[4];
        keel_joint_map(joint, (double[]){u[i], u[COUNT + i], u[2 * COUNT + i]}, point);
        for (int k = 0; k < 4; k++) assert_true(point[k] == x[k * STRIDE + i]);
    }
}

/* For g = 3 a + 4 c with equal stds, the shares are 9/25 and 16/25 whatever the correlations. */
static void importance_does_not_depend_on_order(void **state)
{
    (void)state;
    const keel_correlation pairs[] = {{0, 2, 0.6}, {2, 3, 0.4}};
    const keel_joint *joint =
        joint_of(spec_of((const char *[]){NORMAL, "constant value=1", NORMAL, NORMAL, NULL}, 2, pairs));
    double alpha[3];
    double importance[4];
    keel_joint_pull_back(joint, (double[3]){0}, 1, (double[]){3, 7, 4, 0}, 4, alpha);
    keel_joint_importance(joint, (double[3]){0}, alpha, importance);
    assert_near(keel_distance(4, importance, (double[]){0.36, 0, 0.64, 0}), 0, 1e-14);
}

static void bad_pairs_are_explained(void **state)
{
    (void)state;
    const char *const laws[] = {SKEWED, SKEWED, "student dof=2", "constant value=1", NULL};
    assert_contains(refusal(spec_of(laws, 1, &(keel_correlation){0, 0, 0.5})), "with itself");
    assert_contains(refusal(spec_of(laws, 1, &(keel_correlation){0, 1, 1.5})), "between -1 and 1");
    assert_contains(refusal(spec_of(laws, 1, &(keel_correlation){0, 1, -0.6})), "between -0.5 and 1");
    assert_contains(refusal(spec_of(laws, 1, &(keel_correlation){0, 1, 1})), "as a formula");
    assert_contains(refusal(spec_of(laws, 1, &(keel_correlation){0, 2, 0.1})),
                    "'c' has an infinite variance");
    assert_contains(refusal(spec_of(laws, 2, (keel_correlation[]){{0, 1, 0.5}, {1, 0, 0.5}})), "twice");
    const keel_joint *apart = joint_of(spec_of(laws, 2, (keel_correlation[]){{0, 3, 1}, {1, 2, 0}}));
    assert_false(keel_joint_moves(apart, 0, (bool[]){false, true, true, true}));
    const char *const exponentials[] = {"exponential rate=1", "exponential rate=2", NULL};
    assert_contains(refusal(spec_of(exponentials, 1, &(keel_correlation){0, 1, -0.7})), "-0.644934 and 1");
}

static void bad_matrices_are_explained(void **state)
{
    (void)state;
    const keel_correlation strong[] = {{0, 1, -0.6}, {0, 3, -0.6}, {1, 3, -0.6}};
    const char *message = refusal(spec_of((const char *[]){NORMAL, NORMAL, NORMAL, NORMAL, NULL}, 3, strong));
    assert_contains(message, "as typed is not positive definite: its least eigenvalue is -0.2,");
    assert_contains(message, "'a', 'b', 'd';");
    const keel_correlation mild[] = {{0, 1, -0.4}, {0, 2, -0.4}, {1, 2, -0.4}};
    message = refusal(spec_of((const char *[]){SKEWED, SKEWED, SKEWED, NULL}, 3, mild));
    assert_contains(message, "not after the Nataf conversion");
    assert_contains(message, "-0.4739"); /* 1 + 2 log(0.6) / log(2) */
}

/* The example of Higham (2002). */
static void a_repair_finds_the_nearest_matrix(void **state)
{
    (void)state;
    const keel_correlation pairs[] = {{0, 1, 1}, {1, 2, 1}};
    keel_joint_spec spec = spec_of((const char *[]){NORMAL, NORMAL, NORMAL, NULL}, 2, pairs);
    spec.repair = true;
    const keel_joint *joint = joint_of(spec);
    assert_near(factor_at(joint, 1, 0), 0.7607, 1e-4);
    assert_near(factor_at(joint, 2, 0), 0.1573, 1e-4);
    assert_near(keel_joint_repaired(joint), 0.2393, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(conversions_match_references),
                                       cmocka_unit_test(the_map_inverts_and_differentiates),
                                       cmocka_unit_test(a_block_has_the_bits_of_single_points),
                                       cmocka_unit_test(importance_does_not_depend_on_order),
                                       cmocka_unit_test(bad_pairs_are_explained),
                                       cmocka_unit_test(bad_matrices_are_explained),
                                       cmocka_unit_test(a_repair_finds_the_nearest_matrix)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
