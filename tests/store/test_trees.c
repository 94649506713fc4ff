/* Seeded random trees survive packing and HDF5; damaged files are refused; JSON is JSON. */
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "numeric/random.h"
#include "store/hdf5_file.h"
#include "store/json.h"
#include "store/replace.h"
#include "support/support.h"

static void grow(keel_value *parent, keel_rng *rng, int depth)
{
    size_t count = keel_rng_below(rng, depth == 0 ? 80 : 6);
    for (size_t i = 0; i < count; i++) {
        const char *key = test_format("\u03c3 %d.%zu", (int)keel_rng_below(rng, 1000), i);
        double numbers[6] = {keel_rng_normal(rng), NAN, -INFINITY, 1e-310};
        size_t rows = keel_rng_below(rng, 4);
        switch (keel_rng_below(rng, depth < 3 ? 10 : 8)) {
        case 0:
            keel_set_real(parent, key, numbers[rows]);
            break;
        case 1:
            keel_set_integer(parent, key, INT64_MAX - (int64_t)rows);
            break;
        case 2:
            keel_set_bool(parent, key, rows % 2);
            break;
        case 3:
            keel_set_text(parent, key, rows ? key : "");
            break;
        case 4:
            keel_set_reals(parent, key, numbers, rows, keel_rng_below(rng, 3));
            break;
        case 5:
            keel_set_integers(parent, key, (int64_t[]){-1, 2, 3}, rows, 0);
            break;
        case 6:
            keel_set_bytes(parent, key, "a\0b", rows);
            break;
        case 7:
            keel_set(parent, key, KEEL_NULL);
            break;
        case 8:
            grow(keel_set(parent, key, KEEL_LIST), rng, depth + 1);
            break;
        default:
            grow(keel_set(parent, key, KEEL_MAP), rng, depth + 1);
        }
    }
}

static keel_value *random_tree(uint64_t seed)
{
    keel_value *tree = keel_value_create(test_arena(), KEEL_MAP);
    grow(tree, &(keel_rng){keel_stream_create(seed, "tree")}, 0);
    return tree;
}

static void trees_come_back_whole(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 30; seed++) {
        keel_value *tree = random_tree(seed);
        for (size_t i = 0; i < tree->count; i++)
            assert_ptr_equal(keel_get(tree, tree->items[i]->key), tree->items[i]);
        keel_buffer packed = {test_arena()};
        keel_value_pack(tree, &packed);
        keel_value *copy = keel_value_create(test_arena(), KEEL_NULL);
        assert_false(keel_value_unpack(copy, packed.data, packed.size - 1));
        assert_true(keel_value_unpack(copy, packed.data, packed.size));
        assert_true(keel_value_equal(tree, copy));
        assert_false(keel_value_equal(tree, random_tree(seed + 100)));

        keel_error err;
        assert_ok(keel_hdf5_write(test_path("tree.h5"), tree, NULL, &err), err);
        keel_hdf5_file *file;
        assert_ok(keel_hdf5_open(test_arena(), test_path("tree.h5"), &file, &err), err);
        assert_ok(keel_hdf5_read(file, test_arena(), true, &copy, &err), err);
        assert_true(keel_value_equal(tree, copy));
    }
}

static void any_damage_is_noticed(void **state)
{
    (void)state;
    const char *path = test_path("damaged.h5");
    keel_error err;
    keel_file file;
    assert_ok(keel_hdf5_write(path, random_tree(1), NULL, &err), err);
    assert_ok(keel_file_read(&(keel_files){test_arena()}, path, NULL, SIZE_MAX, &file, &err), err);
    keel_rng rng = {keel_stream_create(2, "damage")};
    for (int i = 0; i < 60; i++) {
        size_t at = keel_rng_below(&rng, i % 3 ? file.size : 600);
        file.data[at] ^= 4;
        assert_ok(keel_replace_file(path, file.data, i % 2 ? at : file.size, &err), err);
        file.data[at] ^= 4;
        keel_hdf5_file *opened;
        assert_int_equal(keel_hdf5_open(test_arena(), path, &opened, &err), KEEL_ERR_INPUT);
        assert_contains(err.message, "damaged");
    }
}

static void json_escapes_text_and_has_no_nan(void **state)
{
    (void)state;
    keel_value *tree = keel_value_create(test_arena(), KEEL_MAP);
    keel_set_text(tree, "a\"b", "\\\n\x01\xff\u00e9");
    keel_set_reals(tree, "x", (double[]){0.1, NAN, INFINITY}, 3, 0);
    keel_buffer text = {test_arena()};
    keel_json_print(tree, &text);
    assert_string_equal(text.data,
                        "{\n  \"a\\\"b\": \"\\\\\\n\\u0001\\ufffd\u00e9\",\n  \"x\": [0.1, null, null]\n}\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(trees_come_back_whole),
                                       cmocka_unit_test(any_damage_is_noticed),
                                       cmocka_unit_test(json_escapes_text_and_has_no_nan)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
