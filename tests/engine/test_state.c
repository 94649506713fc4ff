/* Saved state: named and typed fields, which a resume takes only if all of them match. */
#include <math.h>
#include <string.h>
#include <time.h>

#include "engine/engine.h"
#include "engine/loop.h"
#include "engine/tasks.h"
#include "store/hdf5_file.h"
#include "support/support.h"

typedef struct {
    float share;
    uint16_t marks[2];
} inner;

typedef struct {
    double x;
    bool is_on;
    int level;
    uint64_t key;
    inner parts[2];
    char name[8];
} outer;

static const keel_datatype inner_type = KEEL_STRUCT(inner, KEEL_MEMBERS(inner, share, marks));
static const keel_datatype outer_type =
    KEEL_STRUCT(outer, KEEL_MEMBERS(outer, x, is_on, level, key), KEEL_NESTED(outer, parts, &inner_type),
                KEEL_MEMBERS(outer, name));

static keel_status save_nothing(void *context, keel_error *err)
{
    (void)context;
    (void)err;
    return KEEL_OK;
}

static keel_analysis *begin(const keel_value *progress)
{
    keel_error err;
    keel_engine *engine;
    keel_engine_settings settings = {.ranks_per_model = 1, .checkpoint_every = -1};
    assert_ok(keel_engine_create(test_arena(), &settings, &engine, &err), err);
    keel_engine_on_checkpoint(engine, save_nothing, NULL);
    keel_analysis *analysis = KEEL_NEW(test_arena(), keel_analysis, 1);
    *analysis = (keel_analysis){.arena = test_arena(), .name = "test"};
    assert_ok(keel_engine_begin(engine, analysis, progress, false, &err), err);
    return analysis;
}

/* The progress as it comes back from a file. */
static keel_value *progress_of(const keel_analysis *analysis)
{
    keel_error err;
    keel_value *tree = keel_value_clone(test_arena(), read_results("whole.h5"));
    keel_engine_write_progress(analysis->engine, keel_map(tree, "saved"));
    assert_ok(keel_hdf5_write(test_path("progress.h5"), tree, NULL, &err), err);
    return keel_get(read_results("progress.h5"), "saved");
}

typedef struct {
    outer items[2];
    bool is_done;
    keel_buffer rows;
    keel_value *history;
    keel_kept kept[4];
    keel_analysis *analysis;
    keel_loop *loop;
} method;

static method *open_method(const keel_value *progress)
{
    keel_error err;
    method *m = KEEL_NEW(test_arena(), method, 1);
    m->rows.arena = test_arena();
    m->history = keel_value_create(test_arena(), KEEL_MAP);
    m->kept[0] = KEEL_KEEP_AS("items", m->items, 2, &outer_type);
    m->kept[1] = KEEL_KEEP_BUFFER("rows", &m->rows, 3, &keel_double_type);
    m->kept[2] = KEEL_KEEP_TREE("history", m->history);
    m->kept[3] = KEEL_KEEP("is_done", &m->is_done, 1);
    m->analysis = begin(progress);
    assert_ok(keel_loop_open(m->analysis, "search", m->kept, 4, &m->loop, &err), err);
    return m;
}

static keel_value *committed_progress(void)
{
    keel_error err;
    method *m = open_method(NULL);
    m->items[0] = (outer){1.5, true, -7, UINT64_MAX, {{0.1F, {1, 2}}, {0.25F, {3, 4}}}, "first"};
    m->items[1] = (outer){-INFINITY, false, 9, 5, {{0.5F, {5, 6}}, {0.75F, {7, 65535}}}, ""};
    m->is_done = true;
    keel_buffer_append(&m->rows, (double[]){1, 2, 3, 4, 5, NAN}, 6 * sizeof(double));
    keel_append_real(m->history, "cost", 42);
    m->analysis->calls = (keel_calls){.model = 11, .gradient = 3};
    keel_warn(m->analysis, "take care");
    keel_note(m->analysis, "by the way");
    assert_ok(keel_loop_commit(m->loop, &err), err);
    m->items[0].x = 99; /* after the commit, so not saved */
    return progress_of(m->analysis);
}

static void assert_array(const keel_value *value, keel_value_type type, size_t rows, size_t columns,
                         const void *numbers)
{
    assert_non_null(value);
    assert_int_equal(value->type, type);
    assert_int_equal(value->count, rows);
    assert_int_equal(value->columns, columns);
    assert_memory_equal(value->data, numbers, keel_value_data_size(value));
}

static void each_member_is_a_named_column(void **state)
{
    (void)state;
    const keel_value *step = keel_find(committed_progress(), "steps/0"), *saved = keel_get(step, "state");
    assert_string_equal(keel_get_text(step, "label"), "search");
    assert_string_equal(keel_find(step, "warnings/0")->text, "take care");
    assert_array(keel_get(step, "calls"), KEEL_INTEGERS, 2, 0, (int64_t[]){11, 3});
    assert_array(keel_find(saved, "items/x"), KEEL_REALS, 2, 0, (double[]){1.5, -INFINITY});
    assert_array(keel_find(saved, "items/level"), KEEL_INTEGERS, 2, 0, (int64_t[]){-7, 9});
    assert_array(keel_find(saved, "items/parts/share"), KEEL_REALS, 2, 2, (double[]){0.1F, 0.25, 0.5, 0.75});
    assert_array(keel_find(saved, "items/parts/marks"), KEEL_INTEGERS, 2, 4,
                 (int64_t[]){1, 2, 3, 4, 5, 6, 7, 65535});
    assert_string_equal(keel_find(saved, "items/name/0")->text, "first");
    assert_array(keel_get(saved, "rows"), KEEL_REALS, 2, 3, (double[]){1, 2, 3, 4, 5, NAN});
    assert_array(keel_find(saved, "history/cost"), KEEL_REALS, 1, 0, (double[]){42});
    assert_int_equal(keel_get(saved, "is_done")->type, KEEL_BOOL);
}

static void a_resume_restores_every_field(void **state)
{
    (void)state;
    keel_value *progress = committed_progress();
    method *m = open_method(progress);
    assert_true(m->is_done && m->items[0].is_on && m->items[0].key == UINT64_MAX);
    assert_true(m->items[0].x == 1.5 && m->items[0].parts[0].share == 0.1F);
    assert_int_equal(m->items[0].level, -7);
    assert_int_equal(m->items[1].parts[1].marks[1], 65535);
    assert_int_equal(m->rows.size, 6 * sizeof(double));
    assert_int_equal(m->analysis->calls.model, 11);
    assert_true(keel_value_equal(progress_of(m->analysis), progress));
}

static void a_step_that_differs_restores_nothing(void **state)
{
    (void)state;
    const keel_value *original = committed_progress();
    for (int change = 0; change < 12; change++) {
        keel_value *progress = keel_value_clone(test_arena(), original);
        keel_value *step = keel_find(progress, "steps/0"), *saved = keel_get(step, "state");
        keel_value *items = keel_get(saved, "items");
        if (change == 0) keel_get(items, "level")->key = keel_strdup(test_arena(), "depth");
        if (change == 1) keel_set_reals(items, "level", NULL, 2, 0);
        if (change == 2) keel_set_integers(items, "level", NULL, 3, 0);
        if (change == 3) keel_set_integers(items, "level", (int64_t[]){0, INT64_MAX}, 2, 0);
        if (change == 4) keel_set_integers(items, "added", NULL, 2, 0);
        if (change == 5) keel_set_text(keel_get(items, "name"), NULL, "third");
        if (change == 6) keel_set_reals(saved, "rows", NULL, 3, 2);
        if (change == 7) keel_set_integer(saved, "is_done", 1);
        if (change == 8) keel_remove(saved, "history");
        if (change == 9) keel_set_real(saved, "added", 0);
        if (change == 10) keel_set_text(step, "label", "another search");
        if (change == 11) keel_set_integer(progress, "version", 2);
        method *m = open_method(progress);
        assert_true(m->items[0].x == 0 && !m->is_done);
        assert_int_equal(m->rows.size + m->history->count + (size_t)m->analysis->calls.model, 0);
    }
}

static void assert_cannot_keep(keel_kept kept, const char *reason)
{
    keel_error err;
    keel_loop *loop;
    keel_kept all[] = {KEEL_KEEP("taken", &(double){0}, 1), kept};
    assert_int_equal(keel_loop_open(begin(NULL), "search", all, 2, &loop, &err), KEEL_ERR_ANALYSIS);
    assert_contains(err.message, reason);
}

static void a_table_that_forgets_a_member_is_refused(void **state)
{
    (void)state;
    outer item = {0};
    keel_datatype gap = KEEL_STRUCT(outer, KEEL_MEMBERS(outer, x, key));
    keel_datatype cut = KEEL_STRUCT(outer, KEEL_MEMBERS(outer, x, is_on, level, key));
    keel_datatype headless = KEEL_STRUCT(outer, KEEL_MEMBERS(outer, is_on, level, key));
    assert_cannot_keep(KEEL_KEEP_AS("item", &item, 1, &gap), "'key' does not follow");
    assert_cannot_keep(KEEL_KEEP_AS("item", &item, 1, &cut), "'key' is not the last");
    assert_cannot_keep(KEEL_KEEP_AS("item", &item, 1, &headless), "'is_on' does not follow");
    assert_cannot_keep(KEEL_KEEP_AS("item", &item.parts[0], 1, &outer_type), "size of its type");
    assert_cannot_keep(KEEL_KEEP("taken", &item.x, 1), "kept twice");
    assert_cannot_keep((keel_kept){.name = "bytes", .data = &item, .count = 1, .row_size = sizeof item},
                       "has no type");
    assert_cannot_keep((keel_kept){.data = &item, .count = sizeof item}, "has no name");
}

static keel_status square_slowly(void *context, uint64_t index, void *result, keel_error *err)
{
    (void)err;
    ++*(int *)context;
    nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
    *(double *)result = (double)(index * index);
    return KEEL_OK;
}

static void finished_tasks_are_not_run_again(void **state)
{
    (void)state;
    keel_error err;
    int runs = 0;
    keel_tasks tasks = {.label = "squares",
                        .count = 4,
                        .result_size = sizeof(double),
                        .result_type = &keel_double_type,
                        .run = square_slowly,
                        .context = &runs};
    const double squares[] = {0, 1, 4, 9};
    const keel_value *progress = NULL;
    for (int start = 0; start < 2; start++) {
        double results[4] = {0};
        keel_analysis *analysis = begin(progress);
        assert_ok(keel_tasks_map(analysis, &tasks, results, &err), err);
        assert_memory_equal(results, squares, sizeof squares);
        assert_int_equal(runs, 4);
        progress = progress_of(analysis);
        assert_array(keel_find(progress, "steps/0/state/results"), KEEL_REALS, 4, 0, squares);
    }
}

static const char *const study_text = "parameters: {n: 1e12}\n"
                                      "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
                                      "limit_states: {a: 2 - x, b: 3 - x}\n"
                                      "analyses: [{method: monte-carlo, samples: n}]\n";

static int set_up(void **state)
{
    (void)state;
    test_write("study.yaml", study_text);
    assert_succeeded(run_keel(1, "run study.yaml -o whole.h5 --set n=100"));
    return 0;
}

static keel_value *totals_in(const keel_value *tree)
{
    return keel_find(tree, "checkpoint/analyses/monte-carlo/progress/steps/0/state/total");
}

/* The count of failures is falsified each time, so the result shows whether the field was read. */
static void a_stopped_file_holds_the_counts_and_a_changed_one_is_computed_again(void **state)
{
    (void)state;
    assert_int_equal(run_keel(1, "run study.yaml -o stopped.h5 --time-limit 0.2s").exit_code, 75);
    const keel_value *stopped = read_results("stopped.h5");
    long long samples = keel_get_integer(keel_get(totals_in(stopped), "progress"), "samples");
    assert_true(samples > 0);
    assert_succeeded(run_keel(1, "run study.yaml -o whole.h5 --set n=%lld", samples));
    test_run whole = {KEEL_OK, "", read_results("whole.h5")};
    const int64_t failures[] = {(int64_t)result_number(whole, "monte-carlo/limit_states/a/failures"),
                                (int64_t)result_number(whole, "monte-carlo/limit_states/b/failures")};
    assert_array(keel_find(totals_in(stopped), "events/total/failures"), KEEL_INTEGERS, 2, 0, failures);

    for (int change = 0; change < 4; change++) {
        keel_error err;
        keel_value *tree = keel_value_clone(test_arena(), stopped);
        keel_set_integer(keel_find(tree, "checkpoint/analyses/monte-carlo/budgets"), "samples", samples);
        keel_value *counts = keel_find(totals_in(tree), "events/total");
        keel_set_integers(counts, "failures", (int64_t[]){7, 7, 7}, change == 1 ? 3 : 2, 0);
        if (change == 2) keel_set_reals(counts, "failures", (double[]){7, 7}, 2, 0);
        if (change == 3) keel_get(counts, "failures")->key = keel_strdup(test_arena(), "hits");
        assert_ok(keel_hdf5_write(test_path("changed.h5"), tree, NULL, &err), err);
        assert_succeeded(run_keel(1, "run study.yaml -o changed.h5 --set n=%lld --resume", samples));
        test_run resumed = {KEEL_OK, "", read_results("changed.h5")};
        if (change == 0)
            assert_near(result_number(resumed, "monte-carlo/limit_states/a/failures"), 7, 0);
        else
            assert_same_results(whole.tree, resumed.tree);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_member_is_a_named_column),
        cmocka_unit_test(a_resume_restores_every_field),
        cmocka_unit_test(a_step_that_differs_restores_nothing),
        cmocka_unit_test(a_table_that_forgets_a_member_is_refused),
        cmocka_unit_test(finished_tasks_are_not_run_again),
        cmocka_unit_test(a_stopped_file_holds_the_counts_and_a_changed_one_is_computed_again)};
    return cmocka_run_group_tests(tests, set_up, NULL);
}
