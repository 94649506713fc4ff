/* Damage costs a store only the records that it touches, and the index agrees with a plain array. */
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "numeric/random.h"
#include "runs/cache.h"
#include "runs/index.h"
#include "support/support.h"

enum { RUNS = 40 };

static keel_status count_record(void *count, const keel_record *record, uint64_t offset, keel_error *err)
{
    (void)offset;
    (void)err;
    assert_near(keel_record_numbers(record)[0], sqrt((double)record->origin), 0);
    assert_string_equal(keel_record_tail(record), record->origin % 5 ? "" : "KEEL");
    ++*(size_t *)count;
    return KEEL_OK;
}

static const keel_record *append(keel_buffer *out, uint64_t number)
{
    keel_record header = {.origin = number, .number_count = 1, .tail_size = number % 5 ? 0 : 4};
    return keel_record_append(out, header, &(double){sqrt((double)number)}, "KEEL");
}

static void damage_loses_one_record(void **state)
{
    (void)state;
    keel_buffer sound = {.arena = test_arena()};
    for (uint64_t i = 0; i < RUNS; i++) append(&sound, i);
    const char *path = test_path("runs");
    keel_rng rng = {keel_stream_create(1, "damage")};
    for (int trial = 0; trial < 900; trial++) {
        char *bytes = keel_copy(test_arena(), sound.data, sound.size, 1);
        size_t at = keel_rng_below(&rng, sound.size);
        size_t record = sound.size / RUNS;
        size_t expected = RUNS - 1;
        FILE *file = fopen(path, "w");
        if (trial % 3 == 0) { /* one byte changed */
            bytes[at] = (char)(bytes[at] ^ (1 + keel_rng_below(&rng, 255)));
            fwrite(bytes, 1, sound.size, file);
        } else { /* torn, and perhaps followed by the records of another rank */
            fwrite(bytes, 1, at, file);
            if (trial % 3 == 1) fwrite(bytes, 1, sound.size, file);
            expected = at / record + (trial % 3 == 1 ? RUNS : 0);
        }
        fclose(file);
        size_t found = 0;
        keel_error err;
        assert_ok(keel_records_visit(test_arena(), path, &(uint64_t){0}, count_record, &found, &err), err);
        assert_int_equal(found, expected);
        keel_free(bytes);
    }
}

static void the_index_holds_the_best_run_of_each_point(void **state)
{
    (void)state;
    enum { POINTS = 3000 };
    keel_run_index index = {.path = test_path("index"), .descriptor = -1};
    keel_run_index_entry *best = KEEL_NEW(test_arena(), keel_run_index_entry, POINTS);
    keel_rng rng = {keel_stream_create(2, "index")};
    for (uint64_t i = 0; i < 2 * (uint64_t)POINTS; i++) {
        size_t point = keel_rng_below(&rng, POINTS);
        /* Keys that crowd, and wrap round the table's end. */
        keel_run_index_entry entry = {.key = UINT64_MAX - point / 3 * 1021 - point % 3,
                                      .offset = i,
                                      .outcome = 1 + keel_rng_below(&rng, 3)};
        keel_run_outcome before;
        keel_error err;
        assert_ok(keel_run_index_enter(&index, entry, &before, &err), err);
        assert_int_equal(before, best[point].outcome);
        if (entry.outcome > before || before == KEEL_RUN_FAILED) best[point] = entry;
    }
    keel_run_index_open(&index);
    for (size_t point = 0; point < POINTS; point++) {
        keel_run_index_entry found = keel_run_index_find(&index, UINT64_MAX - point / 3 * 1021 - point % 3);
        assert_memory_equal(&found, &best[point], sizeof found);
    }
    keel_run_index_close(&index);
}

static void the_cache_forgets_only_the_oldest(void **state)
{
    (void)state;
    keel_cache cache = {.arena = test_arena()};
    keel_buffer space = {.arena = test_arena()};
    const uint64_t count = 100000;
    for (uint64_t i = 0; i < count; i++) {
        space.size = 0;
        keel_cache_add(&cache, i * 7919, append(&space, i));
    }
    assert_null(keel_cache_find(&cache, 0));
    for (uint64_t i = count - 16000; i < count; i++)
        assert_int_equal(keel_cache_find(&cache, i * 7919)->origin, i);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(damage_loses_one_record),
                                       cmocka_unit_test(the_index_holds_the_best_run_of_each_point),
                                       cmocka_unit_test(the_cache_forgets_only_the_oldest)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
