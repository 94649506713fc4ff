/* Marginal laws against 70-digit values from mpmath, closed forms and their own identities. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "probability/laws.h"

static const double SCORES[] = {-12, -3, 0.53, 3, 12};
static const struct {
    const char *law;
    double x[5]; /* at SCORES */
    double pdf;  /* at the middle one */
} CASES[] = {
    {"lognormal log_mean=1 log_std=0.5",
     {0.006737946999085, 0.6065306597126, 3.543092736109, 12.1824939607, 1096.633158428},
     0.1956865073289},
    {"gumbel location=3 rate=0.5",
     {-5.645897633483, -0.7764792079817, 5.077472735986, 16.21410178511, 153.8213460031},
     0.1242095588012},
    {"gumbel-min location=3 scale=2",
     {-147.8213460031, -10.21410178511, 3.382024048062, 6.776479207982, 11.64589763348},
     0.1803944993368},
    {"weibull shape=2.5 scale=4",
     {3.176028031595e-13, 0.2846411554022, 4.317597747984, 8.512964209843, 22.54411120216},
     0.2089060976338},
    {"weibull-max shape=3 scale=2",
     {-8.449693085558, -3.753018246145, -1.41467769047, -0.2210860875345, -2.422238718854e-11},
     0.5268036372014},
    {"frechet shape=5 scale=2 location=1",
     {1.842448637683, 2.370943597098, 3.461804097582, 8.497407986973, 7097704.087537},
     0.504546884633},
    {"uniform lower=-2 upper=0",
     {-2.0, -1.997300203937, -0.5961119307898, -0.00269979606326, -3.552964224155e-33},
     0.5},
    {"exponential rate=4",
     {4.441205280194e-34, 0.000337702491187, 0.3026185016928, 1.651931555378, 18.85266825039},
     1.19222386158},
    {"rayleigh scale=3",
     {1.788202393953e-16, 0.1559313290056, 4.667818775604, 10.9059191262, 36.84280274393},
     0.1545856923834},
    {"gamma shape=25 scale=2",
     {1.016541508094, 25.23454915312, 54.78233563353, 85.37429310866, 278.5816346446},
     0.03259000802157},
    {"gamma shape=0.5 rate=2",
     {1.239314592286e-66, 7.155866474408e-7, 0.2707179909676, 2.56825451626, 36.34422629067},
     0.8923574278914},
    {"gamma shape=0.125 scale=1",
     {6.136840123833e-263, 6.8212789716e-24, 0.03769787249408, 3.337970937819, 69.66569944338},
     2.250756622288},
    {"beta alpha=2 beta=5",
     {1.088265320614e-17, 0.00960904400111, 0.3614339433405, 0.8069524014309, 0.9999998030836},
     1.802907765551},
    {"beta alpha=0.5 beta=0.75 lower=-3 upper=0",
     {-3.0, -2.999992152374, -1.147040872295, -0.0009778689086119, -1.410373876324e-43},
     0.2250890638671},
    {"beta alpha=300 beta=40",
     {0.5879249817402, 0.8242342426033, 0.892128471164, 0.9285605241644, 0.9920551521103},
     20.84764445748},
    {"triangular lower=0 mode=1 upper=4",
     {8.429666925989e-17, 0.07348191700358, 2.108790972754, 3.872725586312, 4.0},
     0.3152015045411},
    {"triangular lower=0 mode=0 upper=4",
     {3.552964224155e-33, 0.002700707791082, 1.816219918051, 3.853036165993, 4.0},
     0.2729725102436},
    {"logistic location=1 scale=2",
     {-149.8213460031, -12.21275082309, 2.713144811704, 14.21275082309, 151.8213460031},
     0.1046093034437},
    {"student dof=5 location=1 scale=2",
     {-11131983.70919, -10.01415942494, 2.131171814514, 12.01415942494, 11131985.70919},
     0.1575819787884},
    {"student dof=1",
     {-1.791798994314e+32, -235.8014979605, 0.7359154578105, 235.8014979605, 1.791798994314e+32},
     0.2064840155511},
    {"gev location=1 scale=2 shape=0.125",
     {-5.679464164287, -2.36388768061, 3.218376240496, 21.54228502213, 198560.140181},
     0.1090850751233},
    {"gev location=1 scale=2 shape=-0.25",
     {-14.57480945219, -3.826347357806, 2.829638354816, 7.466306592034, 8.999999948063},
     0.1610402319263},
    {"pareto shape=6 scale=2",
     {2.0, 2.000450320678, 2.447073567456, 6.0160739822, 574693.8141496},
     0.7308058965422},
    {"normal mean=3 std=1 truncate_lower=0",
     {4.003034123623e-31, 0.217605928301, 3.531160964875, 6.000411419651, 15.00011180101},
     0.3469225549442},
    {"normal mean=0 std=1 lower=-1 upper=2",
     {-1.0, -0.9954436324709, 0.6227112631927, 1.979939721013, 2.0},
     0.4014561778884},
    {"normal mean=-50 std=1 lower=0",
     {3.551544740487e-35, 2.700539847007e-5, 0.02419395913685, 0.131927815284, 1.485559477259},
     14.91596290734},
    {"gumbel location=-30 scale=1 lower=0",
     {1.776482112078e-33, 0.001350809964748, 1.210474006771, 6.60772622151, 75.41067300157},
     0.2980559653949},
    {"weibull shape=2 scale=4 upper=3",
     {1.105819599156e-16, 0.09640896375525, 2.398397893451, 2.99728216165, 3.0},
     0.4864140996142},
    {"gamma shape=3 scale=1 lower=1 upper=40",
     {1.0, 1.006726915282, 3.767895183405, 10.97006042984, 40.0},
     0.1782978133053},
    {"student dof=1 lower=0 upper=1000",
     {2.788715094749e-33, 0.002119068143898, 1.974073695006, 320.6078978711, 1000.0},
     0.1300856879812},
};
enum { CASE_COUNT = sizeof CASES / sizeof *CASES };

static const char *const BY_MOMENTS[] = {"normal",
                                         "lognormal",
                                         "gumbel",
                                         "gumbel-min",
                                         "weibull",
                                         "weibull-max location=20",
                                         "frechet",
                                         "uniform",
                                         "exponential",
                                         "gamma",
                                         "beta lower=2 upper=30",
                                         "triangular",
                                         "rayleigh",
                                         "logistic",
                                         "student dof=6",
                                         "gev shape=0.1",
                                         "gev shape=-1e-9",
                                         "pareto",
                                         "lognormal location=4"};
enum { BY_MOMENTS_COUNT = sizeof BY_MOMENTS / sizeof *BY_MOMENTS };

static void expect(const char *law, const char *what, double z, double value, double expected,
                   double tolerance)
{
    if (!(fabs(value - expected) <= tolerance))
        fail_msg("%s: %s at %g is %.15g, not %.15g", law, what, z, value, expected);
}

static void quantiles_and_densities_match_references(void **state)
{
    (void)state;
    for (size_t c = 0; c < CASE_COUNT; c++) {
        const keel_law *law = law_of(CASES[c].law);
        for (size_t i = 0; i < 5; i++)
            expect(CASES[c].law, "x", SCORES[i], keel_law_from_normal(law, SCORES[i]), CASES[c].x[i],
                   1e-9 * fabs(CASES[c].x[i]));
        expect(CASES[c].law, "pdf", SCORES[2], keel_law_pdf(law, CASES[c].x[2]), CASES[c].pdf,
               1e-10 * CASES[c].pdf);
        expect(CASES[c].law, "cdf", -3, keel_law_cdf(law, CASES[c].x[1]), 1.349898031630e-3, 1e-9);
        expect(CASES[c].law, "survival", 3, keel_law_survival(law, CASES[c].x[3]), 1.349898031630e-3, 1e-9);
    }
}

/* Wherever x still tells scores apart, the inverse finds the score again and the slope is phi / pdf. */
static void inverse_and_slope_agree_far_into_both_tails(void **state)
{
    (void)state;
    for (size_t c = 0; c < CASE_COUNT; c++) {
        const keel_law *law = law_of(CASES[c].law);
        double previous = keel_law_from_normal(law, -INFINITY);
        for (int step = -170; step <= 170; step++) {
            double z = 0.2937 * step;
            double x = keel_law_from_normal(law, z);
            double slope = keel_law_slope(law, z);
            assert_true(x >= previous && slope >= 0);
            previous = x;
            if (fabs(z) > 37 && strstr(CASES[c].law, "triangular")) continue; /* its tail underflows */
            if (!(slope > 1e-5 * fabs(x)) || fabs(x) < 1e-290 || fabs(x) > 1e290) continue;
            expect(CASES[c].law, "score", z, keel_law_to_normal(law, x), z, 2e-9);
            expect(CASES[c].law, "log slope", z, log(slope),
                   -0.5 * (z * z + log(2 * M_PI)) - keel_law_log_pdf(law, x), 1e-7);
        }
        assert_true(keel_law_from_normal(law, INFINITY) >= previous);
        assert_true(isnan(keel_law_from_normal(law, NAN)));
        expect(CASES[c].law, "cdf", -DBL_MAX, keel_law_cdf(law, -DBL_MAX), 0, 1e-300);
        expect(CASES[c].law, "survival", DBL_MAX, keel_law_survival(law, DBL_MAX), 0, 1e-300);
    }
}

static void a_block_has_the_bits_of_single_points(void **state)
{
    (void)state;
    enum { COUNT = 601 };
    for (size_t c = 0; c < CASE_COUNT; c++) {
        const keel_law *law = law_of(CASES[c].law);
        double x[COUNT];
        for (int i = 0; i < COUNT; i++) x[i] = (i % 50 ? 5 : 40) * sin(i);
        keel_law_map(law, COUNT, x, x);
        for (int i = 0; i < COUNT; i++)
            assert_true(x[i] == keel_law_from_normal(law, (i % 50 ? 5 : 40) * sin(i)));
    }
}

static void integrate(const keel_law *law, double centre, double *mean, double *std)
{
    double first = 0;
    double second = 0;
    for (int i = -1500; i <= 1500; i++) {
        double x = keel_law_from_normal(law, 0.01 * i) - centre;
        first += 0.01 * keel_normal_pdf(0.01 * i) * x;
        second += 0.01 * keel_normal_pdf(0.01 * i) * x * x;
    }
    *mean = centre + first;
    *std = sqrt(second - first * first);
}

static void laws_have_the_moments_asked_for_however_small_the_cov(void **state)
{
    (void)state;
    const double covs[] = {0.3, 0.02, 1e-3, 1e-8};
    for (size_t c = 0; c < BY_MOMENTS_COUNT; c++)
        for (size_t k = 0; k < 4; k++) {
            const keel_law *law = law_of(test_format("%s mean=10 cov=%g", BY_MOMENTS[c], covs[k]));
            double mean;
            double std;
            integrate(law, 10, &mean, &std);
            expect(BY_MOMENTS[c], "mean", covs[k], mean, 10, 1e-5 * covs[k]);
            expect(BY_MOMENTS[c], "std", covs[k], std, 10 * covs[k], 1e-5 * covs[k]);
            expect(BY_MOMENTS[c], "score", covs[k], keel_law_to_normal(law, keel_law_from_normal(law, 2)), 2,
                   1e-6);
        }
}

static void native_parameters_give_their_moments(void **state)
{
    (void)state;
    for (size_t c = 0; c < CASE_COUNT; c++) {
        const keel_law *law = law_of(CASES[c].law);
        if (isinf(keel_law_std(law))) continue;
        double mean;
        double std;
        integrate(law, CASES[c].x[2], &mean, &std);
        expect(CASES[c].law, "mean", 0, keel_law_mean(law), mean, 1e-7 * std);
        expect(CASES[c].law, "std", 0, keel_law_std(law), std, 1e-7 * std);
    }
    assert_true(isnan(keel_law_mean(law_of("student dof=1"))));
    assert_true(isinf(keel_law_std(law_of("pareto shape=1.5 scale=1 lower=3"))));
    assert_true(isinf(keel_law_mean(law_of("frechet shape=0.8 scale=1"))));
    assert_relative(keel_law_mean(law_of("pareto shape=1 scale=1 upper=1e6")), log(1e6) / (1 - 1e-6), 1e-10);
    assert_relative(keel_law_mean(law_of("normal mean=0 std=1 lower=0")), sqrt(2 / M_PI), 1e-12);
}

/* Rojas (2008), annex B, and Aoues (2008). */
static void published_conventions_hold(void **state)
{
    (void)state;
    const struct {
        const char *law;
        double low, high;
    } rows[] = {{"normal", 4, 16},
                {"lognormal", 5.41324, 17.76271},
                {"logistic", 2.71543, 17.28457},
                {"uniform", 6.54525, 13.45475},
                {"exponential", 8.00270, 21.21545},
                {"rayleigh", 6.33256, 17.27174},
                {"Gumbel", 6.15538, 19.40289},
                {"gumbel_min", 0.59711, 13.84462},
                {"frechet", 7.00333, 22.55707},
                {"weibull", 3.45515, 14.95772},
                {"WEIBULL-MAX location=20", 5.04228, 16.54485}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const keel_law *law = law_of(test_format("%s mean=10 std=2", rows[i].law));
        expect(rows[i].law, "x", -3, keel_law_from_normal(law, -3), rows[i].low, 2e-5);
        expect(rows[i].law, "x", 3, keel_law_from_normal(law, 3), rows[i].high, 2e-5);
    }
    assert_near(keel_law_from_normal(law_of("gumbel mean=100 std=20"), 8), 636.996235, 1e-6);
    assert_near(keel_law_from_normal(law_of("weibull mean=100 std=20"), 8), 199.425459, 1e-6);
    assert_relative(keel_law_survival(law_of("gumbel location=0 scale=1"), 43.628149), 1.12859e-19, 1e-5);
}

/* Values from SciPy, past the shape at which the saddlepoint formula takes over. */
static void large_shapes_keep_their_tails(void **state)
{
    (void)state;
    const keel_law *gamma = law_of("gamma shape=3e5 scale=1");
    assert_relative(keel_law_cdf(gamma, 298000), 1.2659034276665395e-4, 1e-9);
    assert_relative(keel_law_survival(gamma, 305000), 5.474348978903426e-20, 1e-9);
    assert_relative(keel_law_cdf(law_of("beta alpha=2e5 beta=6e5"), 0.247), 2.5988214341120186e-10, 1e-8);
    assert_near(keel_law_from_normal(law_of("student dof=1e9"), 5), 5 + 130 / 4e9, 1e-11);
}

static void keys_mean_what_they_say(void **state)
{
    (void)state;
    assert_near(keel_law_std(law_of("gumbel mean=-50 cov=0.1")), 5, 1e-14);
    assert_true(keel_law_from_normal(law_of("rayleigh mean=3"), -INFINITY) == 0);
    assert_relative(keel_law_survival(law_of("exponential mean=5 location=1"), 9), exp(-2), 1e-13);
    assert_near(keel_law_mean(law_of("triangular lower=1 upper=2")), 1.5, 0);
    const char *const constants[] = {"constant value=7", "constant mean=7", "weibull mean=7 std=0",
                                     "uniform lower=7 upper=7", "gamma mean=7 cov=1e-30 lower=0"};
    for (size_t i = 0; i < 5; i++) {
        const keel_law *law = law_of(constants[i]);
        assert_true(keel_law_is_constant(law) && keel_law_from_normal(law, 3) == 7 &&
                    keel_law_slope(law, 3) == 0);
    }
    keel_value *facts = keel_value_create(test_arena(), KEEL_MAP);
    keel_law_describe(law_of("normal mean=0 std=1 lower=-1 upper=2"), facts);
    assert_near(keel_get_real(facts, "mean"), 0.22963717909132902, 1e-12);
    assert_near(keel_get_real(facts, "std"), sqrt(0.5197625392115339), 1e-12);
    assert_near(keel_get_real(facts, "untruncated_std"), 1, 0);
    keel_law_describe(law_of("weibull mean=1 cov=0.1"), facts);
    assert_near(keel_get_real(facts, "shape"), 12.1534342, 1e-7);
}

static void perturbing_moves_the_moments_alone(void **state)
{
    (void)state;
    keel_error err;
    const keel_law *moved;
    for (size_t c = 0; c < BY_MOMENTS_COUNT; c++) {
        const keel_law *law = law_of(test_format("%s mean=10 std=2 truncate_lower=8", BY_MOMENTS[c]));
        const keel_law *direct = law_of(test_format("%s mean=10.5 std=1.75 truncate_lower=8", BY_MOMENTS[c]));
        assert_ok(keel_law_perturb(test_arena(), law, 0.5, -0.25, &moved, &err), err);
        assert_relative(keel_law_from_normal(moved, 1), keel_law_from_normal(direct, 1), 1e-12);
    }
    assert_int_equal(keel_law_perturb(test_arena(), law_of("student dof=2"), 1, 0, &moved, &err),
                     KEEL_ERR_INPUT);
}

static void bad_parameters_are_explained(void **state)
{
    (void)state;
    const char *const rows[][2] = {{"normal mean=1", "`std` or `cov` is missing"},
                                   {"normal std=1", "`mean` is missing"},
                                   {"normal mean=1 std=1 cov=1", "not both"},
                                   {"normal mean=1 std=-1", "cannot be negative"},
                                   {"normal mean=nan std=1", "finite"},
                                   {"normal mean=0 std=1 lower=2 upper=1", "must be below"},
                                   {"normal mean=0 std=0 lower=2", "outside its truncation"},
                                   {"lognormal mean=-1 std=1", "above its lower end"},
                                   {"lognormal log_mean=3e7 log_std=1", "mean of the logarithm"},
                                   {"lognormal mean=1 std=1 upper=0", "no probability"},
                                   {"gumbel mean=1 std=1 scale=2", "`scale` cannot go with"},
                                   {"gamma shape=2 scale=1 rate=1", "not both"},
                                   {"gamma shape=0 scale=1", "above 0"},
                                   {"weibull shape=2", "`scale` is missing"},
                                   {"weibull mean=1 std=1e300", "range"},
                                   {"weibull-max mean=10 std=1", "upper end"},
                                   {"uniform lower=2 upper=1", "must be below"},
                                   {"beta mean=0.5 std=0.6", "std must be below"},
                                   {"triangular lower=0 mode=3 upper=2", "mode <= upper"},
                                   {"student mean=0 std=1 dof=2", "above 2"},
                                   {"gev mean=0 std=1 shape=0.6", "below 0.5"},
                                   {"constant mean=1 std=1", "no scatter"},
                                   {"exponential mean=-1", "lower end"}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        assert_contains(law_refusal(rows[i][0]), rows[i][1]);
    assert_null(keel_law_type_find("gumbe"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantiles_and_densities_match_references),
        cmocka_unit_test(inverse_and_slope_agree_far_into_both_tails),
        cmocka_unit_test(a_block_has_the_bits_of_single_points),
        cmocka_unit_test(laws_have_the_moments_asked_for_however_small_the_cov),
        cmocka_unit_test(native_parameters_give_their_moments),
        cmocka_unit_test(published_conventions_hold),
        cmocka_unit_test(large_shapes_keep_their_tails),
        cmocka_unit_test(keys_mean_what_they_say),
        cmocka_unit_test(perturbing_moves_the_moments_alone),
        cmocka_unit_test(bad_parameters_are_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
