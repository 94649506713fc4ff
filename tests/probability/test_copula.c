/* Copulas as maps of normal scores: against exact values far in the tails, a peer, and each other. */
#include <math.h>
#include <string.h>

#include "numeric/random.h"
#include "probability/copula.h"
#include "support/support.h"

enum { SIZE = 4, COUNT = 700 };

static const keel_copula *create(keel_copula_parameters parameters)
{
    const keel_copula *copula;
    keel_error err;
    assert_ok(keel_copula_create(test_arena(), &parameters, NULL, &copula, &err), err);
    return copula;
}

/* Every pair has the same theta or rho. */
static const keel_copula *exchangeable(keel_copula_family family, size_t size, int rotation, double value,
                                       double dof)
{
    double rho[SIZE * SIZE];
    for (size_t i = 0; i < size * size; i++) rho[i] = i / size == i % size ? 1 : value;
    return create((keel_copula_parameters){family, size, rotation, value, rho, dof});
}

typedef void (*transform)(const keel_copula *, size_t, const double *const *, double *const *);

static double *apply(transform function, const keel_copula *copula, size_t count, const double *in)
{
    double *out = KEEL_NEW(test_arena(), double, (SIZE * count));
    const double *from[SIZE];
    double *to[SIZE];
    for (size_t k = 0; k < keel_copula_size(copula); k++) {
        from[k] = in + k * count;
        to[k] = out + k * count;
    }
    function(copula, count, from, to);
    return out;
}

static double *wide_points(double spread)
{
    double *u = KEEL_NEW(test_arena(), double, (size_t)SIZE *COUNT);
    keel_random_uniforms(keel_stream_create(1, "copula"), 0, COUNT, SIZE, COUNT, u);
    for (size_t i = 0; i < (size_t)SIZE * COUNT; i++) u[i] = spread * (2 * u[i] - 1);
    return u;
}

static void conditional_laws_are_exact_in_both_tails(void **state)
{
    (void)state;
    /* The score of the last member given the others, from the generators' derivatives and the incomplete beta
     * function in mpmath, at 60 digits or more. Student's copula has 4 degrees of freedom. */
    static const struct {
        keel_copula_family family;
        double parameter;
        size_t size;
        double z[SIZE], score;
    } cases[] = {
        {KEEL_COPULA_GUMBEL, 2.5, 2, {8.5, 8.9}, 3.7473932009472795},
        {KEEL_COPULA_GUMBEL, 2.5, 2, {8.5, -3}, -11.390948940028906},
        {KEEL_COPULA_GUMBEL, 2.5, 2, {-8.5, -9}, -5.189596619162563},
        {KEEL_COPULA_GUMBEL, 2.5, 2, {-8, 2}, 5.10921054223361},
        {KEEL_COPULA_GUMBEL, 2.5, 4, {1, 0.5, 2, 1.5}, 1.8222977843706016},
        {KEEL_COPULA_GUMBEL, 2.5, 4, {7, 7.5, 8, 9}, 8.552865485936243},
        {KEEL_COPULA_CLAYTON, 2.5, 2, {8.5, 8.9}, 8.759877078586525},
        {KEEL_COPULA_CLAYTON, 2.5, 2, {8.5, -3}, -6.376862920010537},
        {KEEL_COPULA_CLAYTON, 2.5, 2, {-8.5, -8.7}, -2.847285499375962},
        {KEEL_COPULA_CLAYTON, 2.5, 2, {-8, -7}, 5.666363596139399},
        {KEEL_COPULA_CLAYTON, 2.5, 4, {1, 0.5, 2, 1.5}, 0.9105712616704635},
        {KEEL_COPULA_CLAYTON, 2.5, 4, {-7, -7.5, -8, -8.2}, -4.796405053059618},
        {KEEL_COPULA_FRANK, 6, 2, {8.5, 8.9}, 8.698630698825676},
        {KEEL_COPULA_FRANK, 6, 2, {8.5, -9}, -9.450712175278383},
        {KEEL_COPULA_FRANK, 6, 2, {-8.5, -9}, -8.800863718415679},
        {KEEL_COPULA_FRANK, 6, 2, {-8, 9}, 9.450712175278383},
        {KEEL_COPULA_FRANK, 6, 4, {1, 0.5, 2, 1.5}, 0.9871364547199222},
        {KEEL_COPULA_FRANK, 6, 4, {7, -1, 8, 9}, 9.25863943728988},
        {KEEL_COPULA_STUDENT, 0.7, 2, {8.5, 8.9}, 2.965277985013376},
        {KEEL_COPULA_STUDENT, 0.7, 2, {8.5, -9}, -3.941008837912735},
        {KEEL_COPULA_STUDENT, 0.7, 2, {-8.5, 1}, 1.7512577920808707},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        size_t last = cases[i].size - 1;
        const keel_copula *copula = exchangeable(cases[i].family, cases[i].size, 0, cases[i].parameter, 4);
        double *u = apply(keel_copula_unmap, copula, 1, cases[i].z);
        assert_near(u[last], cases[i].score, 1e-11);
        u[last] = cases[i].score;
        assert_near(apply(keel_copula_map, copula, 1, u)[last], cases[i].z[last], 1e-10);
    }
}

static double log_density(const keel_copula *copula, const double *z)
{
    return keel_copula_log_density(copula, 1, (const double *[]){z, z + 1, z + 2});
}

static void densities_agree_with_openturns(void **state)
{
    (void)state;
    const double z[] = {0.3, -1.2, 2.1}, rho[] = {1, 0.6, -0.3, 0.6, 1, 0.2, -0.3, 0.2, 1};
    assert_near(log_density(exchangeable(KEEL_COPULA_GUMBEL, 2, 0, 2.5, 0), z), -1.2965232892864833, 1e-9);
    assert_near(log_density(exchangeable(KEEL_COPULA_CLAYTON, 2, 0, 2.5, 0), z), -2.4928514550469467, 1e-9);
    assert_near(log_density(exchangeable(KEEL_COPULA_FRANK, 2, 0, 2.5, 0), z), -0.34829973360666466, 1e-9);
    const keel_copula *opposed = exchangeable(KEEL_COPULA_FRANK, 2, 0, -2.5, 0);
    assert_near(log_density(opposed, z), 0.12585684925507307, 1e-9);
    assert_near(apply(keel_copula_unmap, opposed, 1, z)[1], -1.1461197542844888, 1e-12);
    const keel_copula *student =
        create((keel_copula_parameters){KEEL_COPULA_STUDENT, 3, .rho = rho, .dof = 3.5});
    assert_near(log_density(student, z), -2.4472363931055385, 1e-8);
    assert_near(apply(keel_copula_unmap, student, 1, z)[2], 2.787437272691633, 1e-11);
}

static void maps_invert_and_keep_their_bits_at_any_strength(void **state)
{
    (void)state;
    static const double strengths[] = {1e-6, 0.1, 0.5, 0.9, KEEL_COPULA_MOST_KENDALL};
    const double *u = wide_points(10);
    for (keel_copula_family family = 0; family < KEEL_COPULA_INDEPENDENT; family++)
        for (size_t s = 0; s < 2 * sizeof strengths / sizeof *strengths; s++) {
            size_t size = s % 2 ? SIZE : 2;
            double parameter = keel_copula_parameter(family, strengths[s / 2]);
            assert_relative(keel_copula_kendall(family, parameter), strengths[s / 2], 1e-9);
            const keel_copula *copula =
                exchangeable(family, size, s % 3 ? 0 : 180, parameter, 1.5 + (double)s);
            const double *z = apply(keel_copula_map, copula, COUNT, u),
                         *back = apply(keel_copula_unmap, copula, COUNT, z);
            for (size_t i = 0; i < size * COUNT; i++) assert_near(back[i], u[i], 1e-9);
            for (size_t i = 0; i < COUNT; i += 53) {
                double point[SIZE];
                for (size_t k = 0; k < size; k++) point[k] = u[k * COUNT + i];
                assert_true(apply(keel_copula_map, copula, 1, point)[size - 1] == z[(size - 1) * COUNT + i]);
            }
            assert_true(isnan(apply(keel_copula_map, copula, 1, (double[SIZE]){NAN})[size - 1]));
            assert_true(isfinite(apply(keel_copula_map, copula, 1, (double[SIZE]){40, -40})[1]));
        }
}

static void samples_have_the_kendall_tau_that_was_asked_for(void **state)
{
    (void)state;
    enum { SAMPLES = 200000 };
    double *u = KEEL_NEW(test_arena(), double, (size_t)2 * SAMPLES);
    keel_random_normals(keel_stream_create(2, "copula"), 0, SAMPLES, 2, SAMPLES, u);
    for (keel_copula_family family = 0; family < KEEL_COPULA_INDEPENDENT; family++)
        for (int rotation = 0; rotation < (family <= KEEL_COPULA_STUDENT ? 90 : 360); rotation += 90) {
            const keel_copula *copula =
                exchangeable(family, 2, rotation, keel_copula_parameter(family, 0.4), 3);
            double *z = apply(keel_copula_map, copula, SAMPLES, u), balance = 0;
            for (size_t i = 1; i < SAMPLES; i++)
                balance += copysign(1, (z[i] - z[i - 1]) * (z[SAMPLES + i] - z[SAMPLES + i - 1]));
            assert_near(balance / SAMPLES, rotation % 180 ? -0.4 : 0.4, 0.01);
            keel_free(z);
        }
}

static void the_jacobian_of_a_gaussian_copula_is_its_factor(void **state)
{
    (void)state;
    double jacobian[9];
    const double factor[] = {1, 0, 0, 0.5, sqrt(0.75), 0, 0.5, sqrt(1.0 / 12), sqrt(2.0 / 3)};
    keel_copula_jacobian(exchangeable(KEEL_COPULA_GAUSSIAN, 3, 0, 0.5, 0), (double[]){8, -3, 1}, jacobian);
    for (size_t i = 0; i < 9; i++) assert_near(jacobian[i], factor[i], 1e-11);
}

/* Clayton's and Student's copulas are vines of their own family, whose parameters change from tree to tree
 * (Stoeber, Joe and Czado, 2013). */
static void vines_of_any_shape_reproduce_the_whole_copula(void **state)
{
    (void)state;
    static const size_t shapes[2][6][4] = {{{0, 1}, {2, 1}, {2, 3}, {0, 2, 1}, {3, 1, 2}, {0, 3, 2, 1}},
                                           {{0, 3}, {3, 1}, {2, 3}, {1, 0, 3}, {2, 0, 3}, {2, 1, 0, 3}}};
    const double *u = wide_points(6);
    for (size_t variant = 0; variant < 4; variant++) {
        keel_copula_family family = variant / 2 ? KEEL_COPULA_STUDENT : KEEL_COPULA_CLAYTON;
        keel_vine_pair pairs[6];
        for (size_t i = 0; i < 6; i++) {
            const size_t *members = shapes[variant % 2][i];
            size_t tree = i < 3 ? 0 : i < 5 ? 1 : 2;
            pairs[i] = (keel_vine_pair){
                {members[0], members[1]},
                tree,
                members + 2,
                exchangeable(family, 2, 0, 0.6 / (1 + 0.6 * (double)tree), 3 + (double)tree)};
        }
        const keel_copula *vine;
        size_t order[SIZE];
        keel_error err;
        assert_ok(keel_vine_create(test_arena(), SIZE, (const char *[]){"a", "b", "c", "d"}, 6, pairs, order,
                                   &vine, &err),
                  err);
        const double *z = apply(keel_copula_map, vine, COUNT, u),
                     *back = apply(keel_copula_unmap, vine, COUNT, z);
        const double *whole = apply(keel_copula_map, exchangeable(family, SIZE, 0, 0.6, 3), COUNT, u);
        for (size_t i = 0; i < (size_t)SIZE * COUNT; i++) {
            assert_near(z[i], whole[i], 1e-9);
            assert_near(back[i], u[i], 1e-9);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(conditional_laws_are_exact_in_both_tails),
                                       cmocka_unit_test(densities_agree_with_openturns),
                                       cmocka_unit_test(maps_invert_and_keep_their_bits_at_any_strength),
                                       cmocka_unit_test(samples_have_the_kendall_tau_that_was_asked_for),
                                       cmocka_unit_test(the_jacobian_of_a_gaussian_copula_is_its_factor),
                                       cmocka_unit_test(vines_of_any_shape_reproduce_the_whole_copula)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
