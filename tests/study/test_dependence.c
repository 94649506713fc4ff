/* Conditional laws and copulas as a study states them, through the joint law and through the methods. */
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "study/plan.h"
#include "support/support.h"

#define NORMAL "{distribution: normal, mean: 0, std: 1}"
#define ABC "variables: {a: " NORMAL ", b: " NORMAL ", c: " NORMAL "}\n"
#define ANY_G "limit_states: {g: 9 - a}\n"

enum { MOST = 8 };

static const keel_joint *joint_of(const char *text)
{
    keel_plan *plan;
    const keel_joint *joint;
    keel_error err;
    keel_plan_source source = {.path = test_path("study.yaml"), .text = test_format("%s" ANY_G, text)};
    assert_ok(keel_plan_load(test_arena(), &source, &keel_idle_host, &plan, &err), err);
    assert_ok(keel_problem_joint(plan->problem, test_arena(), NULL, 0, &joint, &err), err);
    return joint;
}

static void assert_chain_rule(const keel_joint *joint, double *u)
{
    const double weights[MOST] = {0.7, -1.3, 0.4, 2, -0.5, 1}, step = 1e-5;
    size_t n = keel_joint_spec_of(joint)->dimension;
    double x[MOST], above[MOST], below[MOST], du[MOST], dx[MOST], moved[MOST];
    keel_joint_map(joint, u, x);
    keel_joint_unmap(joint, x, moved);
    for (size_t j = 0; j < n; j++) assert_near(moved[j], u[j], 1e-8);
    keel_joint_pull_back(joint, u, 1, weights, MOST, du);
    keel_joint_push_forward(joint, u, du, dx);
    for (size_t j = 0; j < n; j++) {
        assert_near(dx[j], weights[j], 1e-9);
        memcpy(moved, u, n * sizeof *u);
        moved[j] = u[j] + step;
        keel_joint_map(joint, moved, above);
        moved[j] = u[j] - step;
        keel_joint_map(joint, moved, below);
        double slope = 0;
        for (size_t k = 0; k < n; k++) {
            bool marked[MOST] = {0};
            marked[k] = true;
            assert_true(above[k] == below[k] || keel_joint_moves(joint, j, marked));
            slope += weights[k] * (above[k] - below[k]) / (2 * step);
        }
        assert_near(du[j], slope, 1e-7 * (1 + fabs(slope)));
        double change = keel_joint_shift(joint, u, j, 0.01, moved);
        keel_joint_map(joint, moved, above);
        for (size_t k = 0; k < n; k++) assert_near(above[k], x[k] + (k == j ? change : 0), 1e-8);
    }
}

/* Each law is mapped with its parent, and again with the parent's value as a parameter. */
static void a_conditional_law_is_the_plain_law_of_its_keys(void **state)
{
    (void)state;
    static const char *const laws[] = {"normal, mean: -p, cov: 0.1",
                                       "normal, mean: 1e-9*p, std: p",
                                       "gumbel, mean: p, std: p/7",
                                       "gumbel-min, location: p, rate: p",
                                       "lognormal, mean: 4 + sqrt(p), cov: 0.1",
                                       "lognormal, mean: 3*p, std: 1, location: p",
                                       "lognormal, log_mean: p, log_std: 1/p",
                                       "weibull, scale: p, shape: 1 + p",
                                       "weibull-max, scale: 2, shape: p, location: p",
                                       "frechet, scale: p, shape: 2 + p",
                                       "pareto, scale: p, shape: 2 + p",
                                       "weibull, mean: p, cov: 0.3",
                                       "weibull, mean: p, std: 1",
                                       "gamma, shape: p, scale: 2",
                                       "gamma, shape: 3, rate: p",
                                       "exponential, mean: p",
                                       "exponential, mean: p, std: 1",
                                       "rayleigh, scale: p",
                                       "uniform, lower: -p, upper: p^2",
                                       "beta, upper: p, alpha: 2, beta: 3",
                                       "beta, alpha: p, beta: 2",
                                       "triangular, lower: 0, mode: p, upper: 20",
                                       "student, dof: 5, mean: p, std: 2",
                                       "gev, location: p, scale: 1, shape: p/50",
                                       "normal, mean: p, std: 2, truncate_lower: 0"};
    for (size_t i = 0; i < sizeof laws / sizeof *laws; i++) {
        print_message("%s\n", laws[i]);
        const keel_joint *joint = joint_of(test_format(
            "variables: {a: {distribution: %s}, p: {distribution: lognormal, mean: 3, cov: 0.2}}\n",
            laws[i]));
        double u[] = {1.5, -2.5, 0, 0.7, -2, 3}, x[6], plain, point[2];
        keel_joint_map_block(joint, 3, u, 3, x, 3);
        for (size_t k = 0; k < 3; k++) {
            keel_joint_map(
                joint_of(test_format("parameters: {p: %.17g}\nvariables: {a: {distribution: %s}}\n", x[3 + k],
                                     laws[i])),
                &u[k], &plain);
            assert_near(x[k], plain, 1e-9 * (1 + fabs(plain)));
            keel_joint_map(joint, (double[]){u[k], u[3 + k]}, point);
            assert_true(point[0] == x[k]);
            assert_chain_rule(joint, (double[]){u[k], u[3 + k]});
        }
    }
}

static void every_kind_of_dependence_obeys_the_chain_rule(void **state)
{
    (void)state;
    const keel_joint *joint = joint_of(
        "variables:\n  a: {distribution: gumbel, mean: b + c, std: 1 + e^2}\n  b: {distribution: lognormal, "
        "mean: 2 + d^2, cov: 0.2}\n"
        "  c: " NORMAL "\n  d: " NORMAL "\n  e: " NORMAL "\n  f: {distribution: weibull, mean: 2, cov: 0.3}\n"
        "copulas:\n- {variables: [c, f], given: d, type: student, rho: 0.3, dof: 4}\n"
        "- {variables: [f, d], type: gumbel, rotation: 270, kendall: -0.4}\n- {variables: [d, c], type: "
        "clayton, theta: 1}\n");
    keel_rng rng = {keel_stream_create(3, "chain"), 0};
    for (int trial = 0; trial < 20; trial++) {
        double u[6];
        for (size_t j = 0; j < 6; j++) u[j] = 1.5 * keel_rng_normal(&rng);
        assert_chain_rule(joint, u);
    }
}

/* b given a is N(2 a, 1), so b is N(0, 5), with a correlation of 2 / sqrt(5). */
static void a_normal_hierarchy_has_its_closed_forms(void **state)
{
    (void)state;
    const char *variables = "variables: {b: {distribution: normal, mean: 2*a, std: 1}, a: " NORMAL "}\n";
    const keel_joint *joint = joint_of(variables);
    const keel_law *marginal = keel_joint_spec_of(joint)->laws[0];
    assert_near(keel_law_std(marginal), sqrt(5), 1e-10);
    assert_near(keel_law_from_normal(marginal, -4), -4 * sqrt(5), 1e-6);
    assert_near(keel_joint_log_density(joint, (double[]){3, 1}), -1 - log(2 * M_PI), 1e-12);
    test_run run =
        converged(run_text("%slimit_states: {g: 12 - a - b}\nanalyses: [form, fosm, perturbation, chaos,"
                           " {name: grace, method: form, algorithm: grace}]",
                           variables));
    for (const char *const *name = (const char *const[]){"form", "fosm", "grace", NULL}; *name; name++)
        assert_near(result_number(run, "%s/limit_states/g/beta", *name), 12 / sqrt(10), 1e-6);
    assert_near(result_number(run, "perturbation/limit_states/g/std"), sqrt(10), 1e-8);
    assert_near(result_number(run, "chaos/limit_states/g/std"), sqrt(10), 1e-8);
    assert_near(result_number(run, "form/limit_states/g/importance/a"), 0.9, 1e-8);
    assert_near(result_number(run, "form/limit_states/g/sensitivity_mean/a"), -3 / sqrt(10), 1e-6);
    assert_near(result_number(run, "form/limit_states/g/sensitivity_mean/b"), -1 / sqrt(10), 1e-6);
    assert_near(result_number(run, "form/limit_states/g/characteristic/b"), 1.6448536269514722 * sqrt(5),
                1e-7);
}

/* The design moves the parent, which g does not read: beta = (2 d - 10) / sqrt(5). */
static void design_methods_follow_a_law_through_its_parent(void **state)
{
    (void)state;
    static const char *const methods[] = {"ria", "pma", "sora", "sla",       "ama",
                                          "osf", "kkt", "rbdo", "chaos-rbdo"};
    for (size_t i = 0; i < 2 * sizeof methods / sizeof *methods; i++) {
        print_message("%s\n", methods[i / 2]);
        bool is_sampled = strstr(methods[i / 2], "rbdo");
        if (is_sampled && i % 2) continue;
        test_run run = converged(run_text(
            "design: {d: {start: 10, lower: 1, upper: 20}}\nobjective: b\nlimit_states: {g: b - 10}\n"
            "variables: {b: {distribution: normal, mean: 2*a, std: 1}, a: {distribution: normal, mean: d, "
            "std: 1}}\n"
            "analyses: [{name: it, method: %s, target_beta: 3%s}]",
            methods[i / 2], i % 2 ? ", gradient: finite-difference" : ""));
        assert_near(result_number(run, "it/design/d"), 5 + 1.5 * sqrt(5), is_sampled ? 0.04 : 2e-3);
    }
}

static void a_gaussian_copula_of_normal_laws_is_their_correlation(void **state)
{
    (void)state;
    const char *rest = "limit_states: {g: 9 - a - 2*b + c/2}\nanalyses: [form, fosm]";
    test_run typed = converged(run_text(ABC "correlation: [[a, b, 0.5], [b, c, -0.3]]\n%s", rest));
    test_run joined = converged(run_text(
        ABC "copulas: [{variables: [c, a, b], type: gaussian, rho: [[1], [0, 1], [-0.3, 0.5, 1]]}]\n%s",
        rest));
    for (const char *const *path =
             (const char *const[]){"form/%s/beta", "fosm/%s/beta", "form/%s/importance/b",
                                   "form/%s/sensitivity_mean/c", "form/%s/sensitivity_std/a", NULL};
         *path; path++) {
        const char *slash = strchr(*path, '%');
        const char *name = test_format("%.*slimit_states/g%s", (int)(slash - *path), *path, slash + 2);
        assert_near(result_number(joined, "%s", name), result_number(typed, "%s", name), 1e-6);
    }
}

/* Both of two variables pass 8 with the probability 1 - 2 u + C(u, u), or C(p, p) at the lower end. */
static void joint_extremes_have_their_exact_probability(void **state)
{
    (void)state;
    double p = keel_normal_cdf(-8);
    const struct {
        const char *copula, *g;
        double pf;
    } cases[] = {{"gumbel, theta: 2", "8 - min(a, b)", (2 - sqrt(2)) * p},
                 {"gumbel, theta: 2", "8 + max(a, b)", pow(p, sqrt(2))},
                 {"clayton, kendall: 0.5", "8 + max(a, b)", p / sqrt(2)},
                 {"clayton, theta: 2, rotation: 180", "8 - min(a, b)", p / sqrt(2)},
                 {"clayton, kendall: -0.5, rotation: 90", "8 - min(a, -b)", p / sqrt(2)},
                 {"gumbel, kendall: -0.5, rotation: 270", "8 - min(a, -b)", (2 - sqrt(2)) * p},
                 {"frank, theta: 4", "8 - min(a, b)", 4 / -expm1(-4) * p * p},
                 /* The coefficient of tail dependence, 2 T_5(-sqrt(5 / 3)). */
                 {"student, rho: 0.5, dof: 4", "8 - min(a, b)", 0.25317 * p}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        print_message("%s: %s\n", cases[i].copula, cases[i].g);
        test_run run =
            converged(run_text(ABC "copulas: [{variables: [a, b], type: %s}]\nlimit_states: {g: '%s'}\n"
                                   "analyses: [{method: auto, target_cov: 0.02}]",
                               cases[i].copula, cases[i].g));
        assert_relative(result_number(run, "auto/limit_states/g/pf"), cases[i].pf, 0.08);
    }
}

static void every_sampler_agrees_with_quadrature(void **state)
{
    (void)state;
    static const char *const methods[] = {"importance",
                                          "subset, samples: 20000",
                                          "line",
                                          "directional",
                                          "monte-carlo, samples: 3e6",
                                          "sorm",
                                          "hbrm",
                                          "kriging"};
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
        print_message("%s\n", methods[i]);
        test_run run = converged(run_shipped("reliability/wind-and-waves", NULL,
                                             test_format("[{name: it, method: %s}]", methods[i])));
        assert_relative(result_number(run, "it/limit_states/shear/pf"), 3.5885e-5, 0.25);
    }
    const char *path = test_write("storm.yaml", test_format("%sanalyses: [auto, sorm]\n",
                                                            shipped_problem("reliability/wind-and-waves")));
    assert_same_on_ranks(path, 3);
}

/* Three columns of a Gumbel copula of theta 2, by a shared stable variable (Marshall and Olkin, 1988). */
static void write_storms(const char *name, size_t count, const char *format)
{
    keel_rng rng = {keel_stream_create(4, "storms"), 0};
    keel_buffer text = {test_arena()};
    keel_buffer_print(&text, format[0] == ';' ? "Storms\na (m/s);B;c;opposed\n" : "a,b,c,opposed\n");
    for (size_t i = 0; i < count; i++) {
        double stable = 0.5 / pow(keel_rng_normal(&rng), 2), x[4];
        for (size_t k = 0; k < 3; k++) x[k] = 20 - log(-log(keel_rng_uniform(&rng)) / stable);
        x[3] = -x[1];
        for (size_t k = 0; k < 4; k++) {
            char *cell = test_format("%.4f", x[k]);
            if (format[0] == ';') *strchr(cell, '.') = ',';
            keel_buffer_print(&text, "%s%s", i == 7 && k == 1 ? "" : cell, k < 3 ? format : "\r\n");
        }
    }
    test_write(name, text.data);
}

static const keel_value *fitted(const char *copula)
{
    return keel_find(converged(run_text(ABC ANY_G "copulas: [%s]\nanalyses: [form]", copula)).tree,
                     "inputs/copulas");
}

static void paired_data_choose_their_family(void **state)
{
    (void)state;
    write_storms("storms.csv", 1000, ",");
    write_storms("sheet.csv", 1000, ";");
    const keel_value *pair = fitted("{variables: [a, b], fit: storms.csv}")->items[0];
    assert_string_equal(keel_get_text(pair, "type"), "gumbel");
    assert_null(keel_get(pair, "rotation"));
    assert_near(keel_get_real(pair, "theta"), 2, 0.15);
    assert_int_equal(keel_find(pair, "fit/count")->integer, 999);
    assert_true(keel_value_equal(pair, fitted("{variables: [a, b], fit: sheet.csv}")->items[0]));
    const keel_value *opposed =
        fitted("{variables: [a, b], type: [gumbel, frank], fit: {file: storms.csv, columns: [a, opposed]}}")
            ->items[0];
    assert_int_equal(keel_get_integer(opposed, "rotation"), 270);
    assert_near(keel_get_real(opposed, "kendall"), -keel_get_real(pair, "kendall"), 1e-3);
    assert_near(
        keel_get_real(fitted("{variables: [a, b, c], type: gumbel, fit: storms.csv}")->items[0], "theta"), 2,
        0.15);
    /* Given b, the other two stay dependent, but far less than their own 0.5. */
    const keel_value *vine = fitted("{variables: [a, b, c], fit: storms.csv}");
    assert_int_equal(vine->count, 3);
    assert_string_equal(keel_find(vine, "2/given/0")->text, "b");
    assert_near(keel_find(vine, "2/kendall")->real, 0.25, 0.06);
    /* Of the 45 pairs, 39 agree, 4 differ, and one is tied in each column. */
    test_write("few.csv", "a,b\n1,2\n2,1\n3,4\n4,3\n5,5\n5,6\n7,8\n8,7\n9,7\n10,10\n");
    assert_near(keel_find(fitted("{variables: [a, b], type: frank, fit: few.csv}"), "0/fit/kendall")->real,
                35.0 / 44, 1e-12);
    assert_contains(
        result_warnings(run_text(ABC ANY_G "copulas: [{variables: [a, b], fit: few.csv}]"), "auto"),
        "rests on 10 rows");
}

static void faults_are_explained(void **state)
{
    (void)state;
#define COPULAS(entries) ABC "copulas: [" entries "]\n"
#define PAIR(names) "{variables: " names ", type: frank, theta: 2}"
    static const char *const faults[][2] = {
        {COPULAS("{variables: [a, b], type: gumbel, kendall: -0.3}"), "'rotation: 90'"},
        {COPULAS("{variables: [a, b], type: gumbel, kendall: 0.3, rotation: 90}"), "from -0.98 to 0"},
        {COPULAS("{variables: [a, b], type: gumbel, theta: 0.5}"), "from 1 to 50"},
        {COPULAS("{variables: [a, b], type: gumbel, rho: 0.5}"), "take 'theta' or 'kendall'"},
        {COPULAS("{variables: [a, b], type: gumbel, theta: 2, kendall: 0.5}"), "not both"},
        {COPULAS("{variables: [a, b], type: gumbel}"), "no strength"},
        {COPULAS("{variables: [a, b], type: gumble, theta: 2}"), "gumbel"},
        {COPULAS("{variables: [a, b], kendall: 0.5}"), "one 'type'"},
        {COPULAS("{variables: [a, b], type: student, rho: 0.5}"), "needs 'dof'"},
        {COPULAS("{variables: [a, b, c], type: gaussian, rho: -0.6}"), "not positive definite"},
        {COPULAS("{variables: [a, b], type: gaussian, rho: [0.5, 0.5]}"), "2 rows"},
        {COPULAS(PAIR("[a]")), "from 2 to 100"},
        {COPULAS(PAIR("[a, a]")), "stands twice"},
        {COPULAS(PAIR("[a, b]") "," PAIR("[b, a]")), "repeats another"},
        {COPULAS(PAIR("[a, b]") "," PAIR("[b, c]") "," PAIR("[a, c]")), "closes a loop"},
        {COPULAS(PAIR("[a, b]") "," PAIR("[a, c], given: [b]")), "the law of 'c' given 'b'"},
        {COPULAS(PAIR("[a, b, c]") "," PAIR("[a, b]")), "only pairs"},
        {COPULAS(PAIR("[a, b]")) "correlation: [[a, c, 0.2]]\n", "under 'correlation' too"},
        {"variables: {a: {distribution: normal, mean: b, std: 1}, b: {distribution: normal, mean: a, std: "
         "1}}\n",
         "in the end itself"},
        {"variables: {a: {distribution: normal, mean: b, std: 0}, b: " NORMAL "}\n", "under 'define'"},
        {"variables: {a: {distribution: lognormal, mean: 1 + b, std: 1}, b: " NORMAL "}\n", "% of the cases"},
        {"variables: {a: {distribution: normal, mean: b, std: 1}, b: " NORMAL
         "}\ncorrelation: [[a, b, 0.1]]\n",
         "already sets"},
        {"variables: {a: {distribution: normal, mean: b, std: 1}}\nprocesses: {b: {mean: 0, std: 1, "
         "pulse_rate: 1}}\n",
         "reads the process"},
        {"variables: {a: " NORMAL "}\nprocesses: {b: {mean: a, std: 1, pulse_rate: 1}}\n",
         "the law of the process"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        assert_refused(run_text("%s" ANY_G, faults[i][0]), faults[i][1]);
}

static void a_sample_without_a_law_is_never_counted(void **state)
{
    (void)state;
    test_run run = run_text("variables: {a: {distribution: lognormal, mean: 3 + b, cov: 0.1}, b: " NORMAL
                            "}\n" ANY_G "analyses: [monte-carlo]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "monte-carlo"), "not a number");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_conditional_law_is_the_plain_law_of_its_keys),
        cmocka_unit_test(every_kind_of_dependence_obeys_the_chain_rule),
        cmocka_unit_test(a_normal_hierarchy_has_its_closed_forms),
        cmocka_unit_test(design_methods_follow_a_law_through_its_parent),
        cmocka_unit_test(a_gaussian_copula_of_normal_laws_is_their_correlation),
        cmocka_unit_test(joint_extremes_have_their_exact_probability),
        cmocka_unit_test(every_sampler_agrees_with_quadrature),
        cmocka_unit_test(paired_data_choose_their_family),
        cmocka_unit_test(faults_are_explained),
        cmocka_unit_test(a_sample_without_a_law_is_never_counted)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
