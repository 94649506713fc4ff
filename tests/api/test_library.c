/* The public C interface, in this process. */
#include <math.h>
#include <stdio.h>

#include "keel/study.h"
#include "support/support.h"

typedef struct {
    int64_t points, stop_after;
    int closed;
    double refuse_above;
} tally;

/* y = 3 a + 4 b, so that P(y > 10) = Phi(-2) for standard normal a and b. */
static int add_up(void *context, int64_t count, const double *x, double *y, double *dydx, char *message)
{
    tally *seen = context;
    seen->points += count;
    for (int64_t i = 0; i < count; i++) {
        y[i] = 3 * x[2 * i] + 4 * x[2 * i + 1];
        if (y[i] > seen->refuse_above) return snprintf(message, KEEL_PLUGIN_MESSAGE_SIZE, "out of range");
        for (int j = 0; dydx && j < 2; j++) dydx[2 * i + j] = 3 + j;
    }
    return 0;
}

static void count_close(void *context)
{
    ((tally *)context)->closed++;
}

static int has_seen_enough(void *context)
{
    const tally *seen = context;
    return seen->stop_after > 0 && seen->points >= seen->stop_after;
}

static keel_study *study_of(tally *seen, const char *analyses, int has_gradient)
{
    keel_study *study;
    keel_error err;
    assert_ok(keel_study_parse("variables: {a: &n {distribution: normal, mean: 0, std: 1}, b: *n}\n"
                               "limit_states: {g: 10 - sum.y}\n",
                               &study, &err),
              err);
    assert_ok(keel_study_set(study, "analyses", analyses, &err), err);
    keel_plugin sum = {"a, b", "y", add_up, count_close, seen, .has_gradient = has_gradient};
    assert_ok(keel_study_add_model(study, "sum", &sum, &err), err);
    return study;
}

static double number_at(const keel_results *results, const char *path)
{
    double x;
    keel_error err;
    assert_ok(keel_results_number(results, path, &x, &err), err);
    return x;
}

static void a_callback_is_a_model(void **state)
{
    (void)state;
    for (int has_gradient = 0; has_gradient < 2; has_gradient++) {
        tally seen = {.refuse_above = INFINITY};
        keel_study *study = study_of(&seen, "[form, subset]", has_gradient);
        keel_results *results;
        keel_error err;
        assert_ok(keel_study_check(study, &err), err);
        assert_int_equal(seen.points, 0);
        assert_ok(keel_study_run_alone(study, &results, &err), err);
        keel_study_destroy(study);
        assert_int_equal(seen.closed, 1);
        assert_near(number_at(results, "analyses/form/limit_states/g/beta"), 2, 1e-6);
        assert_int_equal(number_at(results, "analyses/form/gradient_calls") > 0, has_gradient);
        assert_int_equal(keel_results_count(results, "analyses"), 2);
        assert_string_equal(keel_results_name(results, "analyses", 1), "subset");
        assert_null(keel_results_name(results, "analyses", 2));
        const double *levels;
        size_t rows;
        size_t columns;
        assert_ok(keel_results_array(results, "analyses/subset/limit_states/g/levels/threshold", &levels,
                                     &rows, &columns, &err),
                  err);
        assert_near(levels[0], 10 - 5 * 1.28155, 0.5); /* the 10 % quantile of g */
        double missing;
        assert_int_equal(keel_results_number(results, "analyses/from/model_calls", &missing, &err),
                         KEEL_ERR_INPUT);
        assert_true(isnan(missing));
        assert_int_equal(keel_results_number(results, "status", &missing, NULL), KEEL_ERR_INPUT);
        keel_results_destroy(results);
    }
}

static void a_stopped_run_resumes_from_its_file(void **state)
{
    (void)state;
    tally seen = {.stop_after = 300000, .refuse_above = INFINITY};
    keel_study *study = study_of(&seen, "[{method: monte-carlo, samples: 2e7}]", 0);
    keel_results *results;
    keel_error err;
    const char *status;
    assert_ok(keel_study_set_output(study, test_path("api.h5"), KEEL_RESUME, &err), err);
    keel_study_watch(study, NULL, has_seen_enough, &seen);
    assert_int_equal(keel_study_run_alone(study, &results, &err), KEEL_STOPPED);
    assert_ok(keel_results_text(results, "status", &status, &err), err);
    assert_string_equal(status, "stopped");
    keel_results_destroy(results);
    seen.stop_after = 0;
    assert_ok(keel_study_run_alone(study, &results, &err), err);
    keel_results_destroy(results);
    keel_study_destroy(study);
    assert_in_range(seen.points, 20000000, 20100000);
    assert_ok(keel_results_open(test_path("api.h5"), &results, &err), err);
    assert_relative(number_at(results, "analyses/monte-carlo/limit_states/g/pf"), 0.0227501, 0.006);
    keel_results_destroy(results);
}

static void faults_come_back_as_statuses(void **state)
{
    (void)state;
    tally seen = {.refuse_above = 8};
    keel_study *study = study_of(&seen, "[{method: monte-carlo, samples: 1000}]", 0);
    keel_results *results;
    keel_error err;
    const char *json;
    assert_int_equal(keel_study_run_alone(study, &results, &err), KEEL_ERR_ANALYSIS);
    assert_near(number_at(results, "analyses/monte-carlo/converged"), 0, 0);
    assert_ok(keel_results_json(results, "analyses/monte-carlo/warnings", &json, &err), err);
    assert_contains(json, "out of range");
    keel_results_destroy(results);

    assert_int_equal(keel_study_set(study, "variables/c", "{unclosed", &err), KEEL_ERR_INPUT);
    assert_ok(keel_study_set(study, "limit_states/h", "a - sum.z", &err), err);
    assert_int_equal(keel_study_run_alone(study, &results, &err), KEEL_ERR_INPUT);
    assert_null(results);
    assert_contains(err.message, "sum.y");
    keel_study_destroy(study);
    assert_int_equal(keel_study_load(test_path("absent.yaml"), &study, NULL), KEEL_ERR_INPUT);
    assert_null(study);
    assert_int_equal(keel_results_open(test_write("notes.h5", "notes"), &results, &err), KEEL_ERR_INPUT);
    assert_null(results);
}

static double sampled_pf(keel_study *study, keel_status expected)
{
    keel_results *results;
    keel_error err;
    assert_int_equal(keel_study_run_alone(study, &results, &err), expected);
    double pf = expected == KEEL_OK ? number_at(results, "analyses/monte-carlo/limit_states/g/pf") : NAN;
    keel_results_destroy(results);
    return pf;
}

static void the_flags_of_the_command_have_setters(void **state)
{
    (void)state;
    tally seen = {.refuse_above = INFINITY};
    keel_study *study = study_of(&seen, "[{method: monte-carlo, samples: 1e5}]", 0);
    keel_error err;
    double usual = sampled_pf(study, KEEL_OK);
    assert_ok(keel_study_set(study, "seed", "77", &err), err);
    double written = sampled_pf(study, KEEL_OK);
    assert_true(written != usual);
    assert_ok(keel_study_set(study, "seed", "78", &err), err);
    keel_study_set_seed(study, 77);
    assert_true(sampled_pf(study, KEEL_OK) == written);

    keel_study_set_time_limit(study, 1e-9);
    sampled_pf(study, KEEL_STOPPED);
    keel_study_set_time_limit(study, 0);
    keel_study_set_ranks_per_model(study, 0);
    sampled_pf(study, KEEL_ERR_INPUT);
    keel_study_set_ranks_per_model(study, 2);
    sampled_pf(study, KEEL_ERR_INPUT);
    keel_study_set_ranks_per_model(study, 1);
    assert_true(sampled_pf(study, KEEL_OK) == written);
    keel_study_destroy(study);
}

typedef struct {
    tally seen;
    bool has_looked, found;
} lookout;

/* Looks once, past half of the samples, for progress in the file. It never asks for a stop. */
static int look_for_checkpoint(void *context)
{
    lookout *look = context;
    keel_results *saved;
    double done;
    if (look->has_looked || look->seen.points < 1000) return 0;
    look->has_looked = true;
    if (keel_results_open(test_path("interval.h5"), &saved, NULL) != KEEL_OK) return 0;
    look->found = keel_results_number(saved, "progress/fraction", &done, NULL) == KEEL_OK && done > 0;
    keel_results_destroy(saved);
    return 0;
}

static void checkpoints_follow_the_interval(void **state)
{
    (void)state;
    for (int is_eager = 0; is_eager < 2; is_eager++) {
        lookout look = {{.refuse_above = INFINITY}};
        keel_study *study = study_of(&look.seen, "[{method: monte-carlo, samples: 2000}]", 0);
        keel_error err;
        remove(test_path("interval.h5"));
        assert_ok(keel_study_set_output(study, test_path("interval.h5"), 0, &err), err);
        keel_study_set_checkpoint_interval(study, is_eager ? 0 : 3600);
        keel_study_watch(study, NULL, look_for_checkpoint, &look);
        sampled_pf(study, KEEL_OK);
        keel_study_destroy(study);
        assert_true(look.has_looked);
        assert_int_equal(look.found, is_eager);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_callback_is_a_model),
                                       cmocka_unit_test(a_stopped_run_resumes_from_its_file),
                                       cmocka_unit_test(faults_come_back_as_statuses),
                                       cmocka_unit_test(the_flags_of_the_command_have_setters),
                                       cmocka_unit_test(checkpoints_follow_the_interval)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
