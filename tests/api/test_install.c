/* The installed copy and the Debian package, used from outside the source tree. */
#include <string.h>

#include "support/support.h"

static const char *build_folder(void)
{
    return test_format("%.*s", (int)(strrchr(keel_command(), '/') - keel_command()), keel_command());
}

static int install(void **state)
{
    (void)state;
    return run_shell("cmake --install '%s' --prefix \"$PWD/my prefix\" && ln -s 'my prefix' prefix",
                     build_folder())
        .exit_code;
}

static const char *compiler_flags(void)
{
    return test_is_sanitized() ? "-fsanitize=address,undefined" : "";
}

static void an_outside_program_builds_with_pkg_config(void **state)
{
    (void)state;
    test_output run = assert_succeeded(
        run_shell("export PKG_CONFIG_PATH=$(dirname $(find $PWD/prefix/ -name keel.pc))\n"
                  "cc %s -Wall -Werror prefix/share/keel/examples/library/column.c $(pkg-config --cflags "
                  "--libs keel) -lm "
                  "-Wl,-rpath,$(pkg-config --variable=libdir keel) -o column && %s ./column | sort",
                  compiler_flags(), test_launcher(3)));
    assert_string_equal(run.out, "rank 0: beta = 3.0415\nrank 1: beta = 3.0415\nrank 2: beta = 3.0415\n");
    assert_string_equal(run.err, "");
}

static void a_program_without_a_communicator_needs_no_mpi_header(void **state)
{
    (void)state;
    test_write("alone.c", "#include <keel/keel.h>\n"
                          "keel_status run(keel_study *study, keel_results **results)\n"
                          "{ return keel_study_run_launched(study, results, 0); }\n");
    assert_succeeded(
        run_shell("cc -Wall -Werror -nostdinc -ffreestanding -isystem $(cc -print-file-name=include) "
                  "-I prefix/include -c alone.c"));
}

static void an_outside_program_builds_with_cmake(void **state)
{
    (void)state;
    if (test_is_sanitized()) return; /* the same library as above */
    test_output run = assert_succeeded(run_shell(
        "cmake -S prefix/share/keel/examples/library -B outside -DCMAKE_PREFIX_PATH=$PWD/prefix >&2 && "
        "cmake --build outside >&2 && %s outside/column",
        test_launcher(2)));
    assert_contains(run.out, "rank 1: beta = 3.0415");
}

static void the_library_exports_its_headers_names_and_never_exits_or_prints(void **state)
{
    (void)state;
    test_output exported = assert_succeeded(
        run_shell("nm -D --defined-only $(find prefix/ -name libkeel.so.0) | awk '$2 != \"A\" {print $3}' | "
                  "cut -d@ -f1 | sort"));
    test_output declared = run_shell("cat prefix/include/keel/*.h | grep -v '^ *[/]\\?\\*' | "
                                     "grep -o 'keel_[a-z_]*(' | tr -d '(' | grep -v keel_plugin_ | sort -u");
    assert_contains(exported.out, "keel_study_run\n");
    assert_string_equal(exported.out, declared.out);
    assert_string_equal(run_shell("nm -D --undefined-only $(find prefix/ -name libkeel.so.0) | "
                                  "grep -wE 'exit|abort|printf|puts|putchar|stdout|stderr|MPI_Abort'")
                            .out,
                        "");
}

static void assert_usable(const char *prefix)
{
    test_output run = assert_succeeded(
        run_shell("%s %s/bin/keel run %s/share/keel/studies/reliability/grace-frame.yaml -o frame.h5 && "
                  "%s/bin/keel-report frame.h5 && test -x %s/share/keel/jobs/sweep",
                  test_launcher(2), prefix, prefix, prefix, prefix));
    assert_contains(run.out, "3.422");
    assert_contains(run.out, "frame.html");
    if (test_is_sanitized()) return; /* an interpreter cannot load that library */
    run = assert_succeeded(
        run_shell("PYTHONPATH=%s/lib/python3/dist-packages /usr/bin/python3 -Bc 'import keel; "
                  "print(keel.run(\"%s/share/keel/studies/reliability/grace-frame.yaml\"))'",
                  prefix, prefix));
    assert_contains(run.out, "3.422");
}

static void the_installed_command_runs_the_frame(void **state)
{
    (void)state;
    assert_usable("prefix");
}

static void the_debian_package_names_its_dependencies(void **state)
{
    (void)state;
    if (test_is_sanitized()) return; /* nobody packages that build */
    test_require(run_shell("command -v dpkg-shlibdeps").exit_code == 0, "dpkg-dev");
    assert_succeeded(
        run_shell("cpack --config '%s/CPackConfig.cmake' && dpkg -x keel_*.deb root", build_folder()));
    const char *depends = run_shell("dpkg -f keel_*.deb Depends").out;
    const char *needed[] = {"openmpi-bin", "libpetsc-real", "libhdf5",
                            "libfyaml",    "libnlopt",      "python3-h5py"};
    for (size_t i = 0; i < sizeof needed / sizeof *needed; i++) assert_contains(depends, needed[i]);
    assert_succeeded(
        run_shell("ls root/usr/share/man/man1/keel.1* root/usr/share/bash-completion/completions/keel"));
    assert_usable("root/usr");
}

static void pip_installs_the_commands_and_the_package(void **state)
{
    (void)state;
    if (test_is_sanitized()) return; /* an interpreter cannot load that library */
    test_require(run_shell("/usr/bin/python3 -c 'import pip'").exit_code == 0, "python3-pip");
    assert_succeeded(
        run_shell("/usr/bin/python3 -m venv --system-site-packages --without-pip venv && "
                  "KEEL_BUILD='%s' venv/bin/python -Bm pip install --no-index --no-cache-dir '%s'",
                  build_folder(), source_path(".")));
    test_output run =
        assert_succeeded(run_shell("frame=venv/share/keel/studies/reliability/grace-frame.yaml\n"
                                   "venv/bin/keel run $frame -o pip.h5 && venv/bin/keel-report pip.h5 && "
                                   "venv/bin/python -c \"import keel; print(keel.run('$frame'))\""));
    assert_contains(run.out, "pip.html");
    assert_contains(strstr(run.out, "pip.html"), "3.422");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_outside_program_builds_with_pkg_config),
        cmocka_unit_test(a_program_without_a_communicator_needs_no_mpi_header),
        cmocka_unit_test(an_outside_program_builds_with_cmake),
        cmocka_unit_test(the_library_exports_its_headers_names_and_never_exits_or_prints),
        cmocka_unit_test(the_installed_command_runs_the_frame),
        cmocka_unit_test(pip_installs_the_commands_and_the_package),
        cmocka_unit_test(the_debian_package_names_its_dependencies)};
    return cmocka_run_group_tests(tests, install, NULL);
}
