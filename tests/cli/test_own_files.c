/* Keel replaces only files that it wrote. */
#include "support/support.h"

static int write_study(void **state)
{
    (void)state;
    test_write("block.yaml",
               "models:\n  m:\n    type: finite-element\n    grid: {size: [1, 1], cells: [1, 1]}\n"
               "    material: {young: 1, poisson: 0}\n    supports: [{group: left, fix: all}]\n"
               "    loads: [{group: right, force: [1, 0]}]\n    outputs: {u: {displacement: x}}\n");
    return 0;
}

static void force_replaces_no_other_file(void **state)
{
    (void)state;
    assert_succeeded(
        run_shell("cp block.yaml other.yaml; printf '\\211HDF\\r\\n' > mesh.h5; ln -s other.yaml link"));
    for (const char *const *name = (const char *const[]){"block.yaml", "other.yaml", "mesh.h5", "link", NULL};
         *name; name++) {
        const char *before = test_read(test_path(*name));
        assert_int_equal(run_keel(1, "run block.yaml --force -o %s", *name).exit_code, 2);
        assert_int_equal(run_keel(1, "run block.yaml --force --resume -o %s", *name).exit_code, 2);
        assert_string_equal(test_read(test_path(*name)), before);
    }
}

static void force_sets_a_damaged_file_aside(void **state)
{
    (void)state;
    assert_succeeded(run_keel(1, "run block.yaml -o cut.h5 && truncate -s 2000 cut.h5 && cp cut.h5 copy"));
    assert_succeeded(run_keel(1, "run block.yaml -o cut.h5 --force && cmp cut.1.h5 copy"));
}

static void files_beside_the_results_are_kept(void **state)
{
    (void)state;
    const char *const names[] = {"a.xdmf", "a.h5.part", "a.h5.lock", "a.html"};
    for (size_t i = 0; i < 4; i++) test_write(names[i], "<?xml version=\"1.0\"?>\n<Xdmf/>\n");
    for (int run = 0; run < 2; run++)
        assert_contains(assert_succeeded(run_keel(1, "run block.yaml -o a.h5")).err, "a.keel-1.xdmf");
    assert_contains(test_read(test_path("a.keel-1.xdmf")), "a.h5:/fields/");
    const char *report = source_path("tools/keel-report");
    assert_int_equal(run_shell("'%s' a.h5", report).exit_code, 2);
    assert_int_equal(run_shell("'%s' a.h5 -o block.yaml", report).exit_code, 2);
    assert_succeeded(run_shell("for i in 1 2; do '%s' a.h5 -o page.html || exit; done", report));
    for (size_t i = 0; i < 4; i++)
        assert_string_equal(test_read(test_path(names[i])), "<?xml version=\"1.0\"?>\n<Xdmf/>\n");
    assert_contains(test_read(test_path("block.yaml")), "finite-element");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(force_replaces_no_other_file),
                                       cmocka_unit_test(force_sets_a_damaged_file_aside),
                                       cmocka_unit_test(files_beside_the_results_are_kept)};
    return cmocka_run_group_tests(tests, write_study, NULL);
}
